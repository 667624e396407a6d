//! The command line. Each command is a module with its `Arguments` and a `run`.

mod bounds;
mod build;
mod console;
mod devices;
mod disasm;
mod gui;
mod inspect;
mod new;
mod output;
mod parts;
mod plugin;
#[cfg(test)]
mod reference;
mod run;
mod scaffold;
mod serial;
mod signals;
mod subprocess;
mod table;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{Args, CommandFactory, Parser, Subcommand};
use marc4_files::{Diagnostic, Diagnostics};
use marc4_host::Registry;
use marc4_scenarios::{PartFile, Scenario, is_yaml, json_schema, read_firmware, standard_registry};

use output::{eprint, print};
pub use run::coverage;

/// How a command ended, if its input was good.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success = 0,
    CheckFailed = 1,
    BadInput = 2,
    Interrupted = 130,
}

/// What a command returns. An error is printed, and exits with [`Status::BadInput`].
type Outcome = Result<Status, Diagnostics>;

const EXAMPLES: &str = "\
Examples:
  marc4twin new demo && marc4twin run demo    write a starter board and test it
  marc4twin gui demo/board.yaml               open it in the desktop app
  marc4twin run boards --junit report.xml     run every scenario under a folder
  marc4twin build main.scr -o main.hex        compile qFORTH
  marc4twin inspect dump.bin -o dump.yaml     see what a ROM dump needs, and write a scenario
  marc4twin bounds demo/board.yaml            prove the worst interrupt latency

Exit codes: 0 on success, 1 when a check fails, 2 on bad input.
Set NO_COLOR to turn colours off.";

/// A digital twin for boards built on the MARC4, a 4-bit Forth microcontroller.
///
/// With no command, it opens the desktop app.
#[derive(Parser)]
#[command(name = "marc4twin", version, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    plugins: Plugins,
}

#[derive(Subcommand)]
enum Command {
    /// Open the desktop app
    Gui(gui::Arguments),
    /// Run scenario files, or every scenario under a folder
    Run(Box<run::Arguments>),
    /// Compile qFORTH to a ROM image
    Build(build::Arguments),
    /// Turn a ROM image into source that builds back to the same bytes
    Disasm(disasm::Arguments),
    /// Find what a ROM image uses and which parts fit it, and write a scenario for it
    Inspect(inspect::Arguments),
    /// Prove the longest that handlers, words and interrupt latencies can take
    Bounds(bounds::Arguments),
    /// Open a Forth prompt on a simulated board
    Console(console::Arguments),
    /// List the device types, or show one's settings, pins, registers, signals and rules
    Devices(devices::Arguments),
    /// List the real parts, or show one's pins and registers
    Parts(parts::Arguments),
    /// List the signals of a scenario's board
    Signals(signals::Arguments),
    /// Write a starter board with firmware and tests
    New(new::Arguments),
    /// Start a device plugin, or test one
    #[command(subcommand)]
    Plugin(plugin::Command),
    /// Print the JSON Schema of the scenario format
    Schema,
    /// Print a script that completes marc4twin's arguments in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The option that every command with devices shares.
#[derive(Args, Clone, Default)]
struct Plugins {
    /// Load device types from a shared library, which is trusted native code; can be repeated
    #[arg(long = "plugin", value_name = "LIBRARY", global = true)]
    libraries: Vec<PathBuf>,
}

impl Plugins {
    /// The installed libraries, and then those that are named.
    fn all(&self) -> Vec<PathBuf> {
        [marc4_host::installed_libraries(), self.libraries.clone()].concat()
    }

    fn registry(&self) -> Result<Registry, Diagnostic> {
        standard_registry(&self.libraries)
    }
}

/// The first scenario or board in a file.
fn first_scenario(path: &Path) -> Result<Scenario, Diagnostic> {
    let first = Scenario::read_file(path)?.into_iter().next();
    first.ok_or_else(|| Diagnostic::error(format!("{} is empty", path.display())))
}

/// The first scenario in a YAML file, or else a bare chip with the file as its firmware.
fn scenario_or_firmware(path: &Path, part: Option<&str>) -> Result<Scenario, Diagnostic> {
    if is_yaml(path) {
        return match part {
            Some(_) => Err(Diagnostic::error("a scenario names its own part, so `--part` cannot be given")),
            None => first_scenario(path),
        };
    }
    // These are read here, so that a fault in them is not shown against the made-up scenario.
    read_firmware(path)?;
    part.map(PartFile::find).transpose()?;
    let quoted = |text: &str| format!("'{}'", text.replace('\'', "''"));
    let part = part.map(|part| format!(", part: {}", quoted(part))).unwrap_or_default();
    made_up_scenario(&format!("firmware: {}{part}", quoted(&path.to_string_lossy())))
}

/// A scenario that has nothing but these keys of `mcu`.
fn made_up_scenario(mcu: &str) -> Result<Scenario, Diagnostic> {
    let mut scenarios = Scenario::parse(Path::new("<command line>"), &format!("mcu: {{{mcu}}}"))?;
    scenarios.pop().ok_or_else(|| Diagnostic::error("there is no board"))
}

/// The command that starts marc4twin, if another program is its host.
static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// A command that starts another marc4twin.
fn own_command() -> std::io::Result<std::process::Command> {
    let Some([host, arguments @ ..]) = LAUNCHER.get().map(Vec::as_slice) else {
        return std::env::current_exe().map(std::process::Command::new);
    };
    let mut command = std::process::Command::new(host);
    command.args(arguments);
    Ok(command)
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    ExitCode::from(execute(CommandLine::parse()))
}

/// Runs a command inside a host, such as Python, and gives its exit code. `launcher` starts it again.
pub fn main_in_host(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    LAUNCHER.get_or_init(|| launcher);
    subprocess::HOSTED_ARGUMENTS.get_or_init(|| arguments.clone());
    execute(CommandLine::parse_from(["marc4twin".into()].into_iter().chain(arguments)))
}

fn execute(CommandLine { command, plugins }: CommandLine) -> u8 {
    let outcome = dispatch(command, &plugins).and_then(|status| {
        output::finish()?;
        Ok(status)
    });
    let status = outcome.unwrap_or_else(|errors| {
        eprint(&(errors.render(true) + "\n"));
        Status::BadInput
    });
    status as u8
}

fn dispatch(command: Option<Command>, plugins: &Plugins) -> Outcome {
    match command {
        Some(Command::Run(arguments)) => return run::run(&arguments, plugins),
        Some(Command::Build(arguments)) => return build::run(&arguments, plugins),
        Some(Command::Disasm(arguments)) => return disasm::run(&arguments),
        Some(Command::Inspect(arguments)) => return inspect::run(&arguments),
        Some(Command::Bounds(arguments)) => return bounds::run(&arguments, plugins),
        Some(Command::Console(arguments)) => return console::run(&arguments, plugins),
        Some(Command::Devices(arguments)) => return devices::run(&arguments, plugins),
        Some(Command::Parts(arguments)) => return parts::run(&arguments),
        Some(Command::Signals(arguments)) => return signals::run(&arguments, plugins),
        Some(Command::New(arguments)) => return new::run(&arguments, plugins),
        Some(Command::Plugin(command)) => return plugin::run(&command, plugins),
        Some(Command::Schema) => print(&json_schema(&plugins.registry()?)),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "marc4twin", &mut script);
            print(&String::from_utf8_lossy(&script));
        }
        Some(Command::Gui(arguments)) => return gui::run(&arguments, plugins),
        None => return gui::run(&gui::Arguments::default(), plugins),
    }
    Ok(Status::Success)
}
