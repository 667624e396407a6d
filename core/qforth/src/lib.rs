//! A qFORTH compiler and a disassembler for the MARC4.
//!
//! [`compile`] reads source into words of core instructions (`front`), gives variables their RAM
//! and checks stack effects (`analysis`), makes the code small (`optimise`) and lays it out in ROM
//! (`link`). A [`Prompt`] compiles more into a running program, and [`disassemble`] goes the other way.

mod analysis;
mod debug;
mod disasm;
mod front;
mod glossary;
mod ir;
mod link;
mod listing;
mod optimise;
mod prompt;
mod report;
mod source;
mod switches;
mod usage;

use std::sync::Arc;

use marc4_cpu::{AUTOSLEEP, DebugInfo, FILLER, Program, RESET, Rom, check_sum};
use marc4_files::{Diagnostic, Diagnostics};

pub use analysis::bounds::StackUse;
pub use disasm::disassemble;
pub use prompt::{Line, Prompt};
pub use source::Source;
pub use usage::Usage;

use crate::analysis::registers::Regs;
use crate::front::Front;
use crate::ir::{Place, Role, Word, WordId};
use crate::link::{Placed, ram};
use crate::switches::Switches;

/// How to compile.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether to make the code small. `false` overrides `$OPTIMIZE` in the source.
    pub optimize: bool,
    /// Names and texts that `$INCLUDE` finds when no such file lies beside the source.
    pub libraries: Vec<(String, String)>,
    /// The port of the ROM bank register.
    pub bank_port: u8,
}

impl Default for Options {
    fn default() -> Self {
        Self { optimize: true, libraries: Vec::new(), bank_port: Program::DEFAULT_BANK_PORT }
    }
}

/// A compiled program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The image.
    pub rom: Rom,
    /// Its source lines, words and variables.
    pub debug: DebugInfo,
    /// What is probably not what was meant.
    pub warnings: Vec<Diagnostic>,
    /// The space that it takes.
    pub usage: Usage,
    front: Arc<Front>,
    placed: Arc<[Placed]>,
    optimized: bool,
    has_check_sum: bool,
}

/// Compiles a whole program. A failure holds the warnings too.
pub fn compile(source: &Source, options: &Options) -> Result<Compiled, Diagnostics> {
    let mut front = Front::new(options);
    front.read(source);
    let Front { unit, report, .. } = &mut front;
    report.check()?;
    ram::allocate(unit, 0, report);
    let words = link::prepare(unit, options.optimize);
    if !unit.target.verbatim {
        analysis::bounds::check_words(&words, 0, report);
        analysis::vectors::check_return_pointer(unit, &words, report);
        if !words.iter().any(|word| word.role == Role::Reset || covers(word, RESET)) {
            let error =
                Diagnostic::error(format!("{} does not define `$RESET`, where the core starts", source.name));
            report.add_general(error.help("add `: $RESET >RP FCh >SP S0 ;`"));
        }
    }
    report.check()?;

    let (roots, wanted) = (roots(&words, unit.target.verbatim), vec![Regs::NONE; words.len()]);
    let linked = link::link(unit, words, &roots, &wanted, &vec![true; unit.target.rom_size], report)?;
    let mut image = vec![FILLER; unit.target.rom_size];
    for word in &linked.placed {
        image[word.offset.into()..].iter_mut().zip(&word.bytes).for_each(|(byte, (value, _))| *byte = *value);
    }
    if let Some((body, end)) = image.split_last_chunk_mut().filter(|_| linked.has_check_sum) {
        *end = check_sum(body);
    }

    let mut ram_in_use = [false; 256];
    for (variable, address) in ram::on_chip(unit) {
        ram_in_use.iter_mut().skip(address.into()).take(variable.size.into()).for_each(|used| *used = true);
    }
    let usage = Usage {
        rom_used: linked.placed.iter().map(|word| word.bytes.len()).sum(),
        rom_size: image.len(),
        ram_used: ram_in_use.iter().filter(|&&used| used).count(),
        ram_size: usize::from(unit.target.highest_ram) + 1,
        expression_stack: linked.stacks[0],
        return_stack: linked.stacks[1],
    };
    Ok(Compiled {
        rom: Rom::new(image).unwrap_or_default(),
        debug: debug::info(unit, &linked, report),
        warnings: report.take(),
        usage,
        placed: linked.placed.into(),
        optimized: options.optimize,
        has_check_sum: linked.has_check_sum,
        front: Arc::new(front),
    })
}

/// Whether `AT` puts the word over `address`.
fn covers(word: &Word, address: u16) -> bool {
    matches!(word.place, Place::At(start) if start <= address && usize::from(address - start) < word.size())
}

/// The words that go into ROM whether or not anything calls them.
fn roots(words: &[Word], verbatim: bool) -> Vec<WordId> {
    let has_own_sleep = verbatim || words.iter().any(|word| covers(word, AUTOSLEEP));
    let is_root = |word: &Word| match word.library {
        true => word.role == Role::Autosleep && !has_own_sleep,
        false => {
            word.role.vector().is_some()
                || matches!(word.place, Place::At(_))
                || !word.switches.has(Switches::DROP_UNUSED)
        }
    };
    (0..words.len()).filter(|&id| is_root(&words[id])).collect()
}
