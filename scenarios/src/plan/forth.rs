//! Lines of qFORTH, compiled for the firmware of a board.

use std::sync::Arc;

use marc4_cpu::Rom;
use marc4_files::{Diagnostic, Diagnostics};
use marc4_qforth::{Compiled, Line, Options, Prompt, Source};
use marc4_sim::{Board, Time};

use crate::file::yaml::Node;

/// A line to run, and the stack that it should leave.
pub(crate) struct Forth {
    pub(crate) job: Arc<Job>,
    pub(crate) timeout: Time,
    pub(crate) leaves: Option<(Node, Vec<u8>)>,
}

/// A word that prints. The core has nowhere to print to, so the console does it for the word
/// when it sees its `NOP` run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Printer {
    Stack,
    /// This many nibbles, in decimal.
    Decimal(usize),
    Hex,
    Character,
    NewLine,
}

const PRINTERS: [(&str, &str, Printer); 7] = [
    (".S", "", Printer::Stack),
    (".", "DROP", Printer::Decimal(1)),
    ("D.", "2DROP", Printer::Decimal(2)),
    ("T.", "3DROP", Printer::Decimal(3)),
    ("H.", "2DROP", Printer::Hex),
    ("EMIT", "2DROP", Printer::Character),
    ("CR", "", Printer::NewLine),
];

/// A line that is ready to run.
pub(crate) struct Job {
    pub(crate) line: Line,
    /// The ROM to leave in place afterwards.
    pub(crate) rom_after: Rom,
    /// The offsets of the printing words.
    pub(crate) printers: Vec<(u16, Printer)>,
}

/// Compiles one line after another.
#[derive(Clone)]
pub(crate) struct Jobs {
    pub(crate) prompt: Prompt,
    /// The printing words whose names the firmware does not use itself.
    printers: Vec<(&'static str, Printer)>,
}

impl Jobs {
    pub(crate) fn new(board: &Board, compiled: Option<&Compiled>) -> Result<Self, Diagnostics> {
        let mcu = board
            .mcu
            .as_ref()
            .ok_or_else(|| Diagnostic::error("qFORTH needs a board with an `mcu` to run on"))?;
        let mut prompt = match compiled {
            Some(compiled) => Prompt::new(compiled, &mcu.rom),
            None => {
                let mut options = Options::default();
                options.bank_port = mcu.bank_port;
                Prompt::for_image(&mcu.rom, &options)?
            }
        };
        let unused: Vec<_> = PRINTERS.into_iter().filter(|(name, ..)| !prompt.knows(name)).collect();
        let definitions: String =
            unused.iter().map(|(name, rest, _)| format!(": {name} NOP {rest} ;\n")).collect();
        prompt.define(&Source::new(
            "<console>",
            format!("$OPTIMIZE -INLINE\n{definitions}$OPTIMIZE +INLINE"),
        ))?;
        Ok(Self { prompt, printers: unused.into_iter().map(|(name, _, printer)| (name, printer)).collect() })
    }

    pub(crate) fn knows(&self, name: &str) -> bool {
        self.prompt.knows(name)
    }

    pub(crate) fn compile(&mut self, source: &Source) -> Result<Arc<Job>, Diagnostics> {
        let line = self.prompt.compile(source)?;
        let printers = self
            .printers
            .iter()
            .flat_map(|&(name, printer)| line.offsets_of(name).map(move |offset| (offset, printer)));
        Ok(Arc::new(Job { printers: printers.collect(), rom_after: self.prompt.rom().clone(), line }))
    }
}
