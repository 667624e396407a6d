//! Brings the app back to its board after a native plugin has crashed or hung.
//!
//! With plugins, the window is a child process. It notes in a file which board it has open. Its
//! parent only waits, and if a plugin ends the child, starts another that is told why.

use std::io;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use marc4_host::{CallLog, OpenCall};
use marc4_sim::Time;
use wait_timeout::ChildExt;

use super::session::Target;

const NOTE_VARIABLE: &str = "MARC4TWIN_BOARD_NOTE";
const CAUSE_VARIABLE: &str = "MARC4TWIN_CRASH";
/// Set if the plugin failed at time 0, so that opening the board would only crash again.
const AT_START_VARIABLE: &str = "MARC4TWIN_CRASH_AT_START";

const LOOK_EVERY: Duration = Duration::from_secs(1);
/// A call that is seen this many times in a row has hung. They are counted, as a computer can sleep.
const LOOKS_AT_A_HANG: u32 = 10;

/// What ended the last window.
pub(super) struct Crash {
    pub(super) cause: String,
    pub(super) target: Target,
    pub(super) is_at_start: bool,
}

/// How a window's process ended.
enum Ending {
    Exited(ExitStatus),
    Failed { cause: String, time: Time },
}

/// Starts windows until one ends for a reason other than a board's plugin, and returns its exit code.
pub fn supervise(command: &dyn Fn() -> io::Result<Command>) -> io::Result<i32> {
    let note = tempfile::Builder::new().prefix("marc4twin-board-").tempfile()?;
    let mut next = command()?;
    loop {
        let log = CallLog::of_child(&mut next)?;
        let child = next.env(NOTE_VARIABLE, note.path()).stdin(Stdio::piped()).spawn()?;
        let (cause, time) = match wait(child, &log)? {
            Ending::Exited(status) => {
                return status.code().ok_or_else(|| io::Error::other(format!("it crashed ({status})")));
            }
            Ending::Failed { cause, time } => (cause, time),
        };
        if note.as_file().metadata()?.len() == 0 {
            return Err(io::Error::other(cause));
        }
        eprintln!("at {time}, {cause}");
        next = command()?;
        next.env(CAUSE_VARIABLE, format!("at {time}, {cause}"));
        if time == Time::ZERO {
            next.env(AT_START_VARIABLE, "1");
        }
    }
}

fn wait(mut child: Child, log: &CallLog) -> io::Result<Ending> {
    // The child ends when this closes.
    let _input = child.stdin.take();
    let mut watched: Option<OpenCall> = None;
    let mut looks = 0;
    loop {
        let status = child.wait_timeout(LOOK_EVERY)?;
        let call = log.open_calls().into_iter().next();
        looks = if call == watched { looks + 1 } else { 0 };
        match (status, &call) {
            (Some(status), Some(call)) if status.code() != Some(CLOSED) => {
                return Ok(Ending::Failed {
                    cause: format!("{} ({status})", call.blame("crashed")),
                    time: call.time,
                });
            }
            (Some(status), _) => return Ok(Ending::Exited(status)),
            (None, Some(call)) if looks >= LOOKS_AT_A_HANG => {
                child.kill()?;
                child.wait()?;
                return Ok(Ending::Failed { cause: call.blame("hung"), time: call.time });
            }
            (None, _) => watched = call,
        }
    }
}

/// The exit code of a child whose user has closed it. It is not 0, which a plugin could exit with.
pub const CLOSED: i32 = 86;

/// Makes this process a supervisor's child. Returns what ended the child before it.
pub(super) fn join_supervisor() -> Option<Crash> {
    let note = note_path()?;
    CallLog::keep();
    std::thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        _ = note_path().map(std::fs::remove_file);
        std::process::exit(CLOSED);
    });
    let text = std::fs::read_to_string(note).ok()?;
    note_board(None);
    let (index, path) = text.split_once(' ')?;
    Some(Crash {
        cause: std::env::var(CAUSE_VARIABLE).ok()?,
        target: Target { path: path.into(), index: index.parse().ok()? },
        is_at_start: std::env::var_os(AT_START_VARIABLE).is_some(),
    })
}

fn note_path() -> Option<PathBuf> {
    std::env::var_os(NOTE_VARIABLE).map(PathBuf::from)
}

/// Notes the board to come back to, if there is a supervisor.
pub(super) fn note_board(target: Option<&Target>) {
    if let Some(note) = note_path() {
        let text = target.map(|target| format!("{} {}", target.index, target.path.display()));
        _ = std::fs::write(note, text.unwrap_or_default());
    }
}
