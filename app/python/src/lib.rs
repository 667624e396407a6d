//! `marc4twin._native`, on which the Python package is built. It only converts values and errors, and
//! lets go of the interpreter while a board runs.
#![cfg(feature = "extension")]

mod board;
mod convert;
mod interrupt;
mod scenarios;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::board::Script;
    #[pymodule_export]
    use crate::scenarios::{Scenario, find_scenarios};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and gives its exit code.
    #[pyfunction]
    fn main(python: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
        python.detach(|| marc4twin::cli::main_in_host(launcher, arguments))
    }
}
