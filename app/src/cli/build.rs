//! `marc4twin build`.

use std::path::PathBuf;

use clap::Args;
use marc4_cpu::image::Format;
use marc4_files::{Diagnostic, write_atomic};
use marc4_qforth::{Options, Source, compile};

use super::output::eprint;
use super::{Outcome, Plugins, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// The qFORTH source
    source: PathBuf,
    /// The image to write: .hex, .s19 or .bin
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let format = Format::of_extension(&arguments.output)
        .ok_or_else(|| Diagnostic::error("the image's name must end in .hex, .s19 or .bin"))?;
    let mut options = Options::default();
    options.libraries = plugins.registry()?.drivers();
    let compiled = compile(&Source::read(&arguments.source)?, &options)?;
    compiled.warnings.iter().for_each(|warning| eprint(&(warning.render(true) + "\n")));
    write_atomic(&arguments.output, &format.write(compiled.rom.bytes()))?;
    Ok(Status::Success)
}
