//! `marc4twin console`: a terminal, or a pipe, in front of the Forth prompt.

use std::io::{BufRead, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::Args;
use directories::ProjectDirs;
use marc4_files::{Diagnostic, Text};
use marc4_scenarios::Scenario;
use marc4_scenarios::console::Console;
use marc4_sim::{Simulation, Time, Unobserved};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::output::{eprint, print};
use super::{Outcome, Plugins, Status, made_up_scenario, scenario_or_firmware};

/// Nobody is there to stop a piped line that never ends.
const PIPED_TIMEOUT: Time = Time::from_secs(10);
const LONGEST_INPUT: u64 = 64 << 10;
const BARE_CHIP: &str = "VARIABLE R0 63 ALLOT VARIABLE S0 63 ALLOT : $RESET >RP FCh >SP S0 ;";

static IS_RUNNING: AtomicBool = AtomicBool::new(false);
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

const EXAMPLES: &str = "\
Examples:
  marc4twin console                            a bare chip
  marc4twin console demo/board.yaml            the firmware's words, on its board
  echo '200 D->BCD' | marc4twin console        piped lines

At the prompt, HELP lists the commands.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A scenario or board (.yaml), qFORTH source or a ROM image
    scenario: Option<PathBuf>,
    /// Stop a line after this much of the board's time [default: 10s if input is piped]
    #[arg(long, value_name = "TIME", value_parser = super::run::duration)]
    timeout: Option<Time>,
    /// The one of the board's `mcus` to start on [default: the first by name]
    #[arg(long, value_name = "NAME")]
    mcu: Option<String>,
}

fn scenario(path: Option<&Path>) -> Result<Scenario, Diagnostic> {
    match path {
        Some(path) => scenario_or_firmware(path, None),
        None => made_up_scenario(&format!("source: '{BARE_CHIP}'")),
    }
}

struct Session {
    console: Console,
    simulation: Simulation,
    timeout: Option<Time>,
    /// The lines of a definition that is still open.
    unfinished: String,
    has_failed: bool,
    wants_to_leave: bool,
}

impl Session {
    fn take(&mut self, line: &str) {
        self.unfinished += line;
        if self.unfinished.len() < LONGEST_INPUT as usize && self.console.is_unfinished(&self.unfinished) {
            self.unfinished.push('\n');
        } else {
            self.enter();
        }
    }

    fn enter(&mut self) {
        let text = std::mem::take(&mut self.unfinished);
        if text.trim().is_empty() {
            return;
        }
        let mut should_stop =
            |elapsed| INTERRUPTED.load(Relaxed) || self.timeout.is_some_and(|timeout| elapsed >= timeout);
        INTERRUPTED.store(false, Relaxed);
        IS_RUNNING.store(true, Relaxed);
        let reply = self.console.enter(&text, &mut self.simulation, &mut Unobserved, &mut should_stop);
        IS_RUNNING.store(false, Relaxed);
        for warning in &reply.warnings {
            eprint(&(warning.render(true) + "\n"));
        }
        if !reply.text.is_empty() {
            print(&(reply.text + "\n"));
        }
        for error in &reply.errors.0 {
            eprint(&(error.render(true) + "\n"));
        }
        self.has_failed |= !reply.errors.0.is_empty();
        self.wants_to_leave = reply.wants_to_leave;
    }
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let plan = scenario(arguments.scenario.as_deref())?.plan(&plugins.registry()?)?;
    for warning in plan.warnings() {
        eprint(&(warning.render(true) + "\n"));
    }
    let is_terminal = std::io::stdin().is_terminal();
    let mut session = Session {
        console: Console::new(&plan)?,
        simulation: plan.start()?,
        timeout: arguments.timeout.or((!is_terminal).then_some(PIPED_TIMEOUT)),
        unfinished: String::new(),
        has_failed: false,
        wants_to_leave: false,
    };
    if let Some(name) = &arguments.mcu {
        session.console.turn_to_named(name, &session.simulation)?;
    }
    // Ctrl-C stops a line. A second one ends a stuck plugin, and so does one while a pipe is read.
    _ = ctrlc::set_handler(move || {
        let is_fatal = if IS_RUNNING.load(Relaxed) { INTERRUPTED.swap(true, Relaxed) } else { !is_terminal };
        if is_fatal {
            std::process::exit(Status::Interrupted as i32);
        }
    });
    let unreadable =
        |error: &dyn std::error::Error| Diagnostic::error(format!("cannot read the input: {error}"));
    if is_terminal {
        read_terminal(&mut session).map_err(|error| unreadable(&error))?;
        return Ok(Status::Success);
    }
    read_pipe(&mut session).map_err(|error| unreadable(&error))?;
    Ok(if session.has_failed { Status::CheckFailed } else { Status::Success })
}

fn read_pipe(session: &mut Session) -> std::io::Result<()> {
    let mut input = std::io::stdin().lock();
    let mut line = Vec::new();
    while !session.wants_to_leave && input.by_ref().take(LONGEST_INPUT).read_until(b'\n', &mut line)? > 0 {
        if line.len() as u64 == LONGEST_INPUT {
            return Err(std::io::Error::other(format!("a line is longer than {} KB", LONGEST_INPUT >> 10)));
        }
        session.take(Text::decode(&std::mem::take(&mut line)).content.trim_end());
    }
    session.enter();
    Ok(())
}

/// The names that Tab completes.
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, end: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = line[..end].rsplit(char::is_whitespace).next().unwrap_or_default();
        let fits =
            |name: &&String| name.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed));
        Ok((end - typed.len(), self.0.iter().filter(fits).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

fn read_terminal(session: &mut Session) -> rustyline::Result<()> {
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
    let mut editor: Editor<Names, FileHistory> = Editor::with_config(config)?;
    let folder = ProjectDirs::from("", "", "marc4twin").map(|folders| folders.data_local_dir().to_owned());
    // The prompt works as well without a history.
    let history = folder
        .filter(|folder| std::fs::create_dir_all(folder).is_ok())
        .map(|folder| folder.join("console-history"));
    if let Some(path) = &history {
        _ = editor.load_history(path);
    }
    print("qFORTH on the MARC4. HELP lists the commands, and BYE or Ctrl-D leaves.\n");
    while !session.wants_to_leave {
        editor.set_helper(Some(Names([session.console.names(), session.simulation.signal_names()].concat())));
        match editor.readline(if session.unfinished.is_empty() { "> " } else { "  " }) {
            Ok(line) => session.take(&line),
            Err(ReadlineError::Interrupted) => session.unfinished.clear(),
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(error),
        }
        if let Some(path) = &history {
            _ = editor.append_history(path);
        }
    }
    Ok(())
}
