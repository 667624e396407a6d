//! The settings of a build.

use marc4_cpu::Program;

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

impl Options {
    /// What `$INCLUDE` finds even with no `libraries`.
    #[doc(hidden)]
    pub fn built_in_libraries() -> Vec<(String, String)> {
        vec![("tasks.inc".to_owned(), include_str!("library/tasks.inc").to_owned())]
    }
}
