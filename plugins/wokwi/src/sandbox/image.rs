//! A machine's saved state. Most of a chip's memory never changes, so only what did is kept.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wasmi::{F32, F64, Val, ValType};

use super::program::PAGE_BYTES;
use super::{Machine, Program};
use crate::packed;

const BLOCK_BYTES: usize = 256;
type Block = [u8; BLOCK_BYTES];

#[derive(Serialize, Deserialize)]
pub(crate) struct Image {
    pages: u64,
    /// The numbers of the blocks of memory that differ from a new instance's, as runs.
    changed: Vec<std::ops::Range<usize>>,
    /// What those blocks hold.
    #[serde(with = "packed")]
    content: Vec<u8>,
    /// The bits of each mutable global.
    globals: Vec<u64>,
}

impl Image {
    pub(super) fn of(machine: &Machine) -> Self {
        let initial: &[Block] = machine.program.initial_memory().as_chunks().0;
        let blocks: &[Block] = machine.memory().as_chunks().0;
        let mut changed: Vec<std::ops::Range<usize>> = Vec::new();
        let mut content = Vec::new();
        for (number, block) in blocks.iter().enumerate() {
            if block == initial.get(number).unwrap_or(&[0; BLOCK_BYTES]) {
                continue;
            }
            content.extend_from_slice(block);
            match changed.last_mut() {
                Some(run) if run.end == number => run.end += 1,
                _ => changed.push(number..number + 1),
            }
        }
        let globals = machine.globals.iter().map(|global| to_bits(&global.get(&machine.store))).collect();
        Self { pages: (machine.memory().len() / PAGE_BYTES) as u64, changed, content, globals }
    }

    /// A machine in this state; `None` if the state does not fit the program.
    pub(crate) fn start(&self, program: &Arc<Program>) -> Option<Machine> {
        let mut machine = Machine::new(program).ok()?;
        let growth = self.pages.checked_sub(machine.memory.size(&machine.store))?;
        machine.memory.grow(&mut machine.store, growth).ok()?;

        let blocks: &mut [Block] = machine.memory_mut().as_chunks_mut().0;
        let mut content: &[Block] = self.content.as_chunks().0;
        for run in &self.changed {
            let blocks = blocks.get_mut(run.clone())?;
            blocks.copy_from_slice(content.split_off(..blocks.len())?);
        }
        if self.globals.len() != machine.globals.len() {
            return None;
        }
        for (global, &bits) in machine.globals.iter().zip(&self.globals) {
            let kind = global.ty(&machine.store).content();
            global.set(&mut machine.store, from_bits(bits, kind)).ok()?;
        }
        Some(machine)
    }
}

fn to_bits(value: &Val) -> u64 {
    match value {
        Val::I32(number) => number.cast_unsigned().into(),
        Val::I64(number) => number.cast_unsigned(),
        Val::F32(number) => number.to_bits().into(),
        Val::F64(number) => number.to_bits(),
        _ => 0,
    }
}

fn from_bits(bits: u64, kind: ValType) -> Val {
    match kind {
        ValType::I32 => Val::I32(bits as i32),
        ValType::I64 => Val::I64(bits.cast_signed()),
        ValType::F32 => Val::F32(F32::from_bits(bits as u32)),
        ValType::F64 => Val::F64(F64::from_bits(bits)),
        _ => Val::default_for_ty(kind),
    }
}
