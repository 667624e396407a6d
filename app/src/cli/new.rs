//! `marc4twin new`.

use std::path::PathBuf;

use clap::Args;
use marc4_files::{Diagnostic, printable, write_atomic};
use marc4_scenarios::json_schema;

use super::output::print;
use super::{Outcome, Plugins, Status};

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
    ]
    .map(|(name, text)| (arguments.folder.join(name), text));
    if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Diagnostic::error(format!("{} already exists", taken.display()))
            .help("choose another folder")
            .into());
    }
    let folder = arguments.folder.display().to_string();
    std::fs::create_dir_all(&arguments.folder)
        .map_err(|error| Diagnostic::error(format!("cannot make {folder}: {error}")))?;
    files.iter().try_for_each(|(path, text)| write_atomic(path, text.as_bytes()))?;
    let board = files[0].0.display().to_string();
    let [folder, board] = [&folder, &board].map(|path| printable(path));
    print(&format!(
        "Wrote a starter board in {folder}. Next:\n  marc4twin run {folder}\n  marc4twin gui {board}\n"
    ));
    Ok(Status::Success)
}
