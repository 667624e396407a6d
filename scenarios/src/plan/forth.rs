//! Lines of qFORTH, compiled for the firmware of a board.

use std::sync::Arc;

use marc4_cpu::Rom;
use marc4_files::Diagnostics;
use marc4_qforth::{Compiled, Line, Options, Prompt, Source};
use marc4_sim::{ChipId, McuSpec};

use super::delay::Delay;
use crate::file::yaml::Node;

/// A line to run, and the stack that it should leave.
pub(crate) struct Forth {
    pub(crate) chip: ChipId,
    pub(crate) line: Arc<CompiledLine>,
    pub(crate) timeout: Delay,
    pub(crate) leaves: Option<ExpectedStack>,
}

pub(crate) struct ExpectedStack {
    /// Where it is written.
    pub(crate) node: Node,
    /// The top is last.
    pub(crate) items: Vec<u8>,
}

/// A word that prints. The core has nowhere to print to, so the console does it for the word
/// when it sees its `NOP` run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PrintWord {
    Stack,
    Nibble,
    Byte,
    ThreeNibbles,
    Hex,
    Character,
    NewLine,
}

impl PrintWord {
    const ALL: [Self; 7] = [
        Self::Stack,
        Self::Nibble,
        Self::Byte,
        Self::ThreeNibbles,
        Self::Hex,
        Self::Character,
        Self::NewLine,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Stack => ".S",
            Self::Nibble => ".",
            Self::Byte => "D.",
            Self::ThreeNibbles => "T.",
            Self::Hex => "H.",
            Self::Character => "EMIT",
            Self::NewLine => "CR",
        }
    }

    /// Its source: the `NOP`, and then it drops what was printed.
    fn definition(self) -> String {
        let drop = match self {
            Self::Stack | Self::NewLine => "",
            Self::Nibble => "DROP",
            Self::Byte | Self::Hex | Self::Character => "2DROP",
            Self::ThreeNibbles => "3DROP",
        };
        format!(": {} NOP {drop} ;\n", self.name())
    }
}

/// Where a printing word is in the ROM.
pub(crate) struct PrintSite {
    pub(crate) offset: u16,
    pub(crate) word: PrintWord,
}

/// A line that is ready to run.
pub(crate) struct CompiledLine {
    pub(crate) line: Line,
    /// The ROM to leave in place afterwards.
    pub(crate) rom_after: Rom,
    pub(crate) print_sites: Vec<PrintSite>,
}

/// Compiles one line after another.
#[derive(Clone)]
pub(crate) struct LineCompiler {
    pub(crate) prompt: Prompt,
    /// The printing words whose names the firmware does not use itself.
    print_words: Vec<PrintWord>,
}

impl LineCompiler {
    pub(crate) fn new(mcu: &McuSpec, compiled: Option<&Compiled>) -> Result<Self, Diagnostics> {
        let mut prompt = match compiled {
            Some(compiled) => Prompt::new(compiled, &mcu.rom),
            None => {
                let mut options = Options::default();
                options.bank_port = mcu.bank_port;
                match mcu.debug.disassembly() {
                    Some(file) => Prompt::for_disassembly(&mcu.rom, &file.text, &options)?,
                    None => Prompt::for_image(&mcu.rom, &options)?,
                }
            }
        };
        let print_words: Vec<PrintWord> =
            PrintWord::ALL.into_iter().filter(|word| !prompt.knows(word.name())).collect();
        let definitions: String = print_words.iter().map(|word| word.definition()).collect();
        let source = format!("$OPTIMIZE -INLINE\n{definitions}$OPTIMIZE +INLINE");
        prompt.define(&Source::new("<console>", source))?;
        Ok(Self { prompt, print_words })
    }

    pub(crate) fn knows(&self, name: &str) -> bool {
        self.prompt.knows(name)
    }

    pub(crate) fn compile(&mut self, source: &Source) -> Result<Arc<CompiledLine>, Diagnostics> {
        let line = self.prompt.compile(source)?;
        let mut print_sites = Vec::new();
        for &word in &self.print_words {
            print_sites.extend(line.offsets_of(word.name()).map(|offset| PrintSite { offset, word }));
        }
        Ok(Arc::new(CompiledLine { print_sites, rom_after: self.prompt.rom().clone(), line }))
    }
}
