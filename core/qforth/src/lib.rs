//! A qFORTH compiler for the MARC4.

mod source;

use marc4_cpu::{DebugInfo, Program, Rom};
use marc4_files::{Diagnostic, Diagnostics};

pub use source::Source;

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
}

/// Compiles a whole program.
pub fn compile(source: &Source, _options: &Options) -> Result<Compiled, Diagnostics> {
    Err(Diagnostic::error(format!("cannot compile {}: there is no code generator yet", source.name)).into())
}
