//! `marc4twin disasm`.

use std::path::PathBuf;

use clap::Args;
use marc4_files::{check_output, write_atomic};
use marc4_scenarios::inspect::Dump;

use super::build::BankPort;
use super::output::print;
use super::{Outcome, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// Write the source here instead of printing it
    #[arg(short, long, value_name = "SOURCE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    dump: DumpArguments,
}

/// The arguments that `disasm` and `inspect` share.
#[derive(Args)]
pub(super) struct DumpArguments {
    /// A ROM image: Intel HEX, S-records, raw binary or plain hex text
    image: PathBuf,
    /// The part that it is for, whose registers get their names: a name, or a part file
    #[arg(long, value_name = "PART")]
    part: Option<String>,
    /// A file of names for its words and variables, with lines such as `Sub_0A0: Show`
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    #[command(flatten)]
    bank: BankPort,
}

impl DumpArguments {
    pub(super) fn dump(&self) -> Dump {
        Dump {
            path: self.image.clone(),
            part: self.part.clone(),
            names: self.names.clone(),
            bank_port: self.bank.port,
        }
    }
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let dump = arguments.dump.dump();
    let source = dump.disassemble()?;
    match &arguments.output {
        Some(path) => {
            check_output(path, "scr", dump.inputs())?;
            write_atomic(path, source.as_bytes())?;
        }
        None => print(&source),
    }
    Ok(Status::Success)
}
