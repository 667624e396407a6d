//! `marc4twin gui`: the desktop app.

use std::path::PathBuf;

use marc4_files::Diagnostic;

use super::{Outcome, Plugins};

const WITHOUT_A_WINDOW: &str =
    "`marc4twin run SCENARIO` runs a board without a window, and can write its waveforms with `--vcd`";

#[derive(clap::Args, Default)]
pub(super) struct Arguments {
    /// A scenario, a board's folder, qFORTH source or a ROM image; without it, the examples show
    scenario: Option<PathBuf>,
    /// Run plugins in this process, so that a debugger sees a crash
    #[arg(long)]
    in_process: bool,
}

#[cfg(feature = "gui")]
pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    // A file that is there but broken is shown in the window, where saving a fix reloads it.
    for path in arguments.scenario.iter().chain(&plugins.libraries) {
        path.metadata()
            .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
    }
    let is_unset = |variable: &str| std::env::var_os(variable).is_none_or(|value| value.is_empty());
    if cfg!(all(unix, not(target_os = "macos")))
        && ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().all(is_unset)
    {
        return Err(Diagnostic::error("there is no display to open a window on")
            .help(WITHOUT_A_WINDOW)
            .into());
    }
    let is_child = super::subprocess::is_child();
    if !is_child && !arguments.in_process && !plugins.all().is_empty() {
        return supervise();
    }
    let examples = marc4_scenarios::examples::user_folder().unwrap_or_else(|| "marc4twin-examples".into());
    let options = crate::gui::Options {
        open: arguments.scenario.clone(),
        plugins: crate::gui::session::Plugins { with_installed: true, named: plugins.libraries.clone() },
        examples,
    };
    crate::gui::run(options).map_err(|cause| {
        Diagnostic::error("cannot open a window on the display").note(cause).help(WITHOUT_A_WINDOW)
    })?;
    if is_child {
        std::process::exit(crate::gui::recovery::CLOSED);
    }
    Ok(super::Status::Success)
}

#[cfg(feature = "gui")]
fn supervise() -> Outcome {
    use crate::gui::recovery;

    match recovery::supervise(&super::subprocess::command) {
        Ok(recovery::CLOSED) => Ok(super::Status::Success),
        // The child has said why.
        Ok(_) => Ok(super::Status::BadInput),
        Err(error) => Err(Diagnostic::error("the desktop app has ended").note(error.to_string()).into()),
    }
}

#[cfg(not(feature = "gui"))]
pub(super) fn run(_: &Arguments, _: &Plugins) -> Outcome {
    let error = Diagnostic::error("this marc4twin was built without the desktop app");
    Err(error.note("it needs the `gui` feature").help(WITHOUT_A_WINDOW).into())
}
