//! Constant folding. The calculations are run on a model of the core, so they cannot differ from it.

use std::collections::HashMap;

use marc4_cpu::{Bus, Core, Op, Pace, Program, RESET, Ram, Rom};

use super::{Context, Rewrite};
use crate::analysis::registers::Regs;
use crate::ir::{Arg, Ins, Kind, Word, WordId};

/// The most instructions in one calculation.
const LONGEST: usize = 40;

/// What a calculation leaves.
struct Outcome {
    stack: Vec<u8>,
    branch: bool,
    carry: bool,
}

#[derive(Default)]
pub(super) struct Folder {
    outcomes: HashMap<Vec<u8>, Outcome>,
}

/// Instructions that use nothing but the constants they push themselves.
#[derive(Clone, Default)]
struct Calculation {
    opcodes: Vec<u8>,
    depth: u8,
    written: Regs,
}

impl Calculation {
    /// Adds an instruction, or gives `None` if it is no part of a calculation.
    fn add(&mut self, kind: Kind) -> Option<()> {
        use Op::*;
        let Kind::Op(op, _) = kind else { return None };
        let operand = match op {
            Lit => kind.nibble()?,
            Add | Addc | Sub | Subb | Xor | And | Or | Shl | Rol | Shr | Ror | Inc | Dec | Daa | Not => 0,
            CmpEq | CmpNe | CmpLt | CmpLe | CmpGt | CmpGe | TogBf | Swap | Over | Rot | Dup | Drop => 0,
            _ => return None,
        };
        if Regs::read_by(op) - self.written != Regs::NONE || self.opcodes.len() >= LONGEST {
            return None;
        }
        self.depth = self.depth.checked_sub(op.spec().pops)? + op.spec().pushes;
        self.written = self.written | Regs::written_by(op);
        self.opcodes.push(op.spec().code | operand);
        Some(())
    }

    /// Adds an instruction, or all the code of a library word that it calls.
    fn add_through_call(&mut self, kind: Kind, words: &[Word]) -> Option<()> {
        match kind {
            Kind::Op(Op::Call, Arg::Word(id)) if words[id].library => {
                let (last, body) = words[id].code.split_last()?;
                for ins in body {
                    self.add(ins.kind)?;
                }
                last.kind.is(Op::Exit).then_some(())
            }
            _ => self.add(kind),
        }
    }
}

struct NoPorts;

impl Bus for NoPorts {
    fn read(&mut self, _: u64, _: u8) -> u8 {
        0
    }

    fn write(&mut self, _: u64, _: u8, _: u8) {}
}

fn evaluate(opcodes: &[u8]) -> Outcome {
    let image = [&[0; RESET as usize], opcodes].concat();
    let mut program = Program::new(Rom::new(image).unwrap_or_default());
    let mut core = Core::new(Ram::unwritten(|| 0));
    // One step more, for the reset call.
    for _ in 0..=opcodes.len() {
        core.run(&mut program, u64::MAX, Pace::Step, &mut NoPorts);
    }
    Outcome { stack: core.stack(), branch: core.registers().branch, carry: core.registers().carry }
}

impl Folder {
    pub(super) fn run(&mut self, words: &[Word], id: WordId, context: &Context) -> Vec<Ins> {
        let code = &words[id].code;
        let live = context.live(&words[id]);
        let mut folded = Vec::with_capacity(code.len());
        let mut index = 0;
        while let Some(&ins) = code.get(index) {
            match self.best(words, &code[index..], &live[index..]) {
                Some(Rewrite { length, replacement }) => {
                    folded.extend(replacement.into_iter().map(|kind| Ins { kind, at: ins.at }));
                    index += length;
                }
                None => {
                    folded.push(ins);
                    index += 1;
                }
            }
        }
        folded
    }

    /// The calculation at the start of `code` whose folding saves most, and what replaces it.
    fn best(&mut self, words: &[Word], code: &[Ins], live: &[Regs]) -> Option<Rewrite<Kind>> {
        let mut calculation = Calculation::default();
        let mut size = 0;
        let mut best_saving = 0;
        let mut best = None;
        for (index, ins) in code.iter().enumerate() {
            if calculation.add_through_call(ins.kind, words).is_none() {
                break;
            }
            size += ins.kind.size();
            if size <= usize::from(calculation.depth) + best_saving {
                continue;
            }
            let Outcome { stack, branch, carry } = self
                .outcomes
                .entry(calculation.opcodes.clone())
                .or_insert_with_key(|opcodes| evaluate(opcodes));
            let mut kinds: Vec<Kind> = stack.iter().map(|&nibble| Kind::literal(nibble)).collect();
            let needed = live[index] & calculation.written;
            if needed != Regs::NONE {
                // SET_BCF is the only cheap way to a known flag, and it sets C.
                if live[index].meets(Regs::C) && !(needed.meets(Regs::C) && *carry) {
                    continue;
                }
                kinds.push(Kind::op(Op::SetBcf));
                if !*branch {
                    kinds.push(Kind::op(Op::TogBf));
                }
            }
            if size > kinds.len() + best_saving {
                best_saving = size - kinds.len();
                best = Some(Rewrite { length: index + 1, replacement: kinds });
            }
        }
        best
    }
}
