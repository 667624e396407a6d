//! `marc4twin bounds`.

use std::path::{Path, PathBuf};

use clap::Args;
use marc4_files::{Diagnostic, STANDARD_OUTPUT, check_output, write_atomic};
use marc4_sim::Board;

use super::output::{eprint, print};
use super::{Outcome, Plugins, Status, scenario_or_firmware};

const EXAMPLES: &str = "\
Examples:
  marc4twin bounds board.yaml           with the scenario's clock, arrivals and limits
  marc4twin bounds main.scr --json      of source on a bare chip, for a tool
  marc4twin bounds dump.bin --part ATAR862";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A scenario or board (.yaml), qFORTH source or a ROM image
    #[arg(required_unless_present = "json")]
    path: Option<PathBuf>,
    /// The part that source or an image is for: a name, or a part file
    #[arg(long, value_name = "PART")]
    part: Option<String>,
    /// The one of the board's `mcus` to bound
    #[arg(long, value_name = "NAME")]
    mcu: Option<String>,
    /// Write the bounds as JSON; without FILE, print that in place of the tables
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = STANDARD_OUTPUT)]
    json: Option<PathBuf>,
    /// Show every line of each longest path
    #[arg(short, long)]
    verbose: bool,
}

/// The position of the chip that `--mcu` names, which a board with several needs.
fn position_of(name: Option<&str>, board: &Board) -> Result<usize, Diagnostic> {
    let names: Vec<&str> = board.mcus.iter().filter_map(|chip| chip.name.as_deref()).collect();
    let cause = match name {
        None if names.len() < 2 => return Ok(0),
        None => "the board has several chips, so `--mcu` must say which".to_owned(),
        Some(name) => match names.iter().position(|known| *known == name) {
            Some(position) => return Ok(position),
            None => format!("there is no chip `{name}`"),
        },
    };
    Err(Diagnostic::error(cause).help(match names[..] {
        [] => "only the chips in a board's `mcus` have names".to_owned(),
        _ => format!("the chips are {}", names.join(", ")),
    }))
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let (path, json) = match (arguments.path.as_deref(), arguments.json.as_deref()) {
        (Some(path), json) => (path, json),
        // In `bounds --json main.scr`, the flag has taken the path for its own.
        (None, Some(path)) if path != STANDARD_OUTPUT => (path, Some(Path::new(STANDARD_OUTPUT))),
        (None, _) => return Err(Diagnostic::error("name a scenario, qFORTH source or a ROM image").into()),
    };
    let mut inputs = vec![path.to_owned()];
    let scenario = scenario_or_firmware(path, arguments.part.as_deref())?;
    let plan = scenario.plan_noting_files(&plugins.registry()?, &mut inputs)?;
    for warning in plan.warnings() {
        eprint(&(warning.render(true) + "\n\n"));
    }
    let no_firmware =
        || Diagnostic::error(format!("{} has no `mcu`, so there is no firmware to bound", path.display()));
    let bounds =
        plan.bounds_of(position_of(arguments.mcu.as_deref(), plan.board())?).ok_or_else(no_firmware)?;
    if let Some(json) = json {
        check_output(json, "json", &inputs)?;
        write_atomic(json, bounds.json().as_bytes())?;
    }
    if json.is_none_or(|json| json != STANDARD_OUTPUT) {
        print(&bounds.text(arguments.verbose));
    }
    Ok(Status::Success)
}
