//! `marc4twin inspect`.

use std::path::PathBuf;

use clap::Args;
use marc4_files::{STANDARD_OUTPUT, check_output, write_atomic};

use super::disasm::DumpArguments;
use super::output::{eprint, print};
use super::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  marc4twin inspect dump.bin                 what it uses, and which parts have that
  marc4twin inspect dump.bin -o dump.yaml    and a scenario that runs it";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Write a scenario to start from
    #[arg(short, long, value_name = "SCENARIO")]
    output: Option<PathBuf>,
    #[command(flatten)]
    dump: DumpArguments,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let dump = arguments.dump.dump();
    let inspection = dump.inspect()?;
    let Some(path) = &arguments.output else {
        print(&inspection.text());
        return Ok(Status::Success);
    };
    check_output(path, "yaml", dump.inputs())?;
    write_atomic(path, inspection.scenario(path).as_bytes())?;
    if path == STANDARD_OUTPUT {
        eprint(&inspection.text());
    } else {
        print(&format!("{}\nNext: marc4twin run {} --io-log io.txt\n", inspection.text(), path.display()));
    }
    Ok(Status::Success)
}
