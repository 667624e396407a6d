//! `marc4twin new`.

use std::path::PathBuf;

use clap::Args;
use marc4_files::printable;
use marc4_scenarios::json_schema;

use super::output::print;
use super::{Outcome, Plugins, Status, scaffold};

#[derive(Args)]
pub(super) struct Arguments {
    /// The folder to write it in
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let schema = json_schema(&plugins.registry()?);
    let files = [
        ("board.yaml", include_str!("../../starter/board.yaml")),
        ("blinker.scr", include_str!("../../starter/blinker.scr")),
        ("tests.yaml", include_str!("../../starter/tests.yaml")),
        ("marc4twin.schema.json", &schema),
    ];
    scaffold::write(&arguments.folder, &files)?;
    let folder = arguments.folder.display().to_string();
    let folder = printable(&folder);
    let board = arguments.folder.join("board.yaml").display().to_string();
    let board = printable(&board);
    print(&format!(
        "Wrote a starter board in {folder}. Next:\n  marc4twin run {folder}\n  marc4twin gui {board}\n"
    ));
    Ok(Status::Success)
}
