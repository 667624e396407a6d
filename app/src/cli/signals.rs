//! `marc4twin signals`.

use std::path::PathBuf;

use clap::Args;
use marc4_files::printable;
use marc4_sim::Shape;

use super::output::print;
use super::{Outcome, Plugins, Status, first_scenario};

#[derive(Args)]
pub(super) struct Arguments {
    /// A scenario or board file
    scenario: PathBuf,
    /// List only the signals whose names contain this
    text: Option<String>,
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let simulation = first_scenario(&arguments.scenario)?.plan(&plugins.registry()?)?.start()?;
    let wanted = arguments.text.as_deref().unwrap_or_default().to_lowercase();
    for name in simulation.signal_names().iter().filter(|name| name.to_lowercase().contains(&wanted)) {
        let Ok(signal) = simulation.signal(name) else { continue };
        let kind = match signal.shape() {
            Shape::Flag => "true or false".to_owned(),
            Shape::Number(unit) => unit.noun().to_owned(),
            Shape::Bits(bits) => format!("{bits}-bit number"),
            Shape::Level => "0, 1, z, x or a voltage".to_owned(),
            Shape::Cells(bits) => format!("{bits}-bit cells"),
            _ => "text".to_owned(),
        };
        print(&format!(
            "{:36} {kind}{}\n",
            printable(name),
            if simulation.is_writable(signal) { ", writable" } else { "" }
        ));
    }
    Ok(Status::Success)
}
