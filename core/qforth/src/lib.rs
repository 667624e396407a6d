//! A qFORTH compiler and a disassembler for the MARC4.
//!
//! [`compile`] turns source into a ROM image, and [`disassemble`] turns an image back into source.
//! A [`Prompt`] compiles typed lines into a program that is already running.
//!
//! ```
//! use marc4_qforth::{Options, Source, compile};
//!
//! // After a reset, set up the two stacks and write 5 to port 1.
//! let source = Source::new("main.scr", ": $RESET  >RP FCh >SP S0  5 1 OUT ;");
//! let compiled = compile(&source, &Options::default())?;
//!
//! assert!(compiled.warnings.is_empty());
//! assert_eq!(compiled.rom.bytes().len(), 4096);
//! assert!(compiled.listing().contains("LIT_5"));
//! # Ok::<(), marc4_files::Diagnostics>(())
//! ```
//!
//! # Layers
//!
//! Each layer imports only from those above it in this table.
//!
//! | Modules | Job |
//! |---|---|
//! | `source`, `options`, `switches`, `report` | The text, the settings, and the messages that point into the text |
//! | `ir` | The intermediate representation: words of core instructions with symbolic operands |
//! | `front` | Reads source into `ir`. The next three layers do not import it |
//! | `analysis` | Stack effects, flag liveness, the call graph, and the warnings that follow from them |
//! | `optimise` | Makes the code small |
//! | `link` | Gives variables their RAM and words their ROM, and encodes the bytes |
//! | `flow` | Follows a linked image: its code, its ports, its stacks and its longest paths |
//! | `debug`, `usage`, `listing`, `tokens`, `disasm`, `prompt` | What is made from a linked program |

mod analysis;
mod debug;
mod disasm;
#[doc(hidden)]
pub mod flow;
mod front;
mod glossary;
mod ir;
mod link;
mod listing;
mod optimise;
mod options;
mod prompt;
mod report;
mod source;
mod switches;
mod tokens;
mod usage;

use std::sync::Arc;

use marc4_cpu::{AUTOSLEEP, DebugInfo, FILLER, RESET, Rom, check_sum};
use marc4_files::{Diagnostic, Diagnostics};

pub use analysis::bounds::{StackUse, TaskUse};
pub use disasm::disassemble;
#[doc(hidden)]
pub use disasm::{Disassembly, Rename, RenameError};
pub use options::Options;
pub use prompt::{Line, Prompt};
pub use source::Source;
#[doc(hidden)]
pub use tokens::TokenSpan;
pub use usage::Usage;

use crate::analysis::registers::Regs;
use crate::front::Front;
use crate::ir::{Place, R0, Role, Unit, Word, WordId};
use crate::link::{Linked, Placed, ram};
use crate::switches::Switches;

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
    ram::allocate(unit, R0, report);
    let words = link::prepare(unit, options.optimize);
    if !unit.target.verbatim {
        analysis::checks::check_words(&words, None, report);
        analysis::vectors::check_return_pointer(unit, &words, report);
        analysis::tasks::check(unit, &words, report);
        if !words.iter().any(|word| word.role == Role::Reset || covers(word, RESET)) {
            let error =
                Diagnostic::error(format!("{} does not define `$RESET`, where the core starts", source.name));
            report.add_general(error.help("add `: $RESET >RP FCh >SP S0 ;`"));
        }
    }
    report.check()?;

    let roots = roots(&words, unit.target.verbatim);
    let live_out = vec![Regs::NONE; words.len()];
    let free = vec![true; unit.target.rom_size];
    let linked = link::link(unit, words, &roots, &live_out, &free, report)?;
    let rom = Rom::new(image(&linked, unit.target.rom_size)).unwrap_or_default();
    let debug = debug::info(unit, &linked, report);
    let mut warnings = report.take();
    warnings.extend(flow::Image { rom: &rom, bank_port: options.bank_port, debug: &debug }.idle_limits());
    Ok(Compiled {
        rom,
        debug,
        warnings,
        usage: usage(unit, &linked),
        placed: linked.placed.into(),
        optimized: options.optimize,
        has_check_sum: linked.has_check_sum,
        front: Arc::new(front),
    })
}

fn image(linked: &Linked, size: usize) -> Vec<u8> {
    let mut image = vec![FILLER; size];
    for word in &linked.placed {
        for (cell, byte) in image[word.offset.into()..].iter_mut().zip(&word.bytes) {
            *cell = byte.value;
        }
    }
    if linked.has_check_sum
        && let Some((body, end)) = image.split_last_chunk_mut()
    {
        *end = check_sum(body);
    }
    image
}

fn usage(unit: &Unit, linked: &Linked) -> Usage {
    // Variables may overlap, so their sizes cannot simply be added.
    let mut ram_in_use = [false; 256];
    for (variable, address) in ram::on_chip(unit) {
        for used in ram_in_use.iter_mut().skip(address.into()).take(variable.size.into()) {
            *used = true;
        }
    }
    Usage {
        rom_used: linked.placed.iter().map(|word| word.bytes.len()).sum(),
        rom_size: unit.target.rom_size,
        ram_used: ram_in_use.iter().filter(|&&used| used).count(),
        ram_size: usize::from(unit.target.highest_ram) + 1,
        expression_stack: linked.stacks.expression,
        return_stack: linked.stacks.returns,
        tasks: linked.stacks.tasks,
    }
}

/// Whether `AT` puts the word over `address`.
fn covers(word: &Word, address: u16) -> bool {
    matches!(word.place, Place::At(start) if start <= address && usize::from(address - start) < word.size())
}

/// The words that go into ROM whether or not anything calls them.
fn roots(words: &[Word], verbatim: bool) -> Vec<WordId> {
    let has_own_sleep = verbatim || words.iter().any(|word| covers(word, AUTOSLEEP));
    let is_root = |word: &Word| {
        if word.library {
            word.role == Role::Autosleep && !has_own_sleep
        } else {
            word.role.vector().is_some()
                || matches!(word.place, Place::At(_))
                || !word.switches.has(Switches::DROP_UNUSED)
        }
    };
    WordId::all(words).filter(|&id| is_root(&words[id])).collect()
}
