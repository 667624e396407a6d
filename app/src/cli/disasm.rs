//! `marc4twin disasm`.

use std::path::PathBuf;

use clap::Args;
use marc4_cpu::image::read_rom;
use marc4_files::{MAX_TEXT_BYTES, check_output, read_bytes, write_atomic};

use super::build::BankPort;
use super::output::print;
use super::{Outcome, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// A ROM image: Intel HEX, S-records, raw binary or plain hex text
    image: PathBuf,
    /// Write the source here instead of printing it
    #[arg(short, long, value_name = "SOURCE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    bank: BankPort,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let content = read_bytes(&arguments.image, MAX_TEXT_BYTES)?;
    let rom = read_rom(&arguments.image.display().to_string(), &content)?;
    let source = marc4_qforth::disassemble(&rom, arguments.bank.port);
    match &arguments.output {
        Some(path) => {
            check_output(path, "scr", [&arguments.image])?;
            write_atomic(path, source.as_bytes())?;
        }
        None => print(&source),
    }
    Ok(Status::Success)
}
