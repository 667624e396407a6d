//! Runs a job in a child process, so that a crash or a hang is reported and not suffered.
//!
//! The child reports on its standard output, a line at a time. A plugin may print there too, so each
//! report has a mark, and the rest is passed on to standard error.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use clap::ValueEnum;
use marc4_files::printable;
use wait_timeout::ChildExt;

use super::check::Check;
use super::job::{Answer, Job};
use crate::cli::output::{eprint, print};

const MARK: &str = "@marc4twin-check ";
const LONGEST_LINE: u64 = 1 << 16;
/// A plugin that prints at every call would otherwise bury the report.
const LINES_PASSED_ON: usize = 20;
/// How long a child that has closed its output may take to end.
const TIME_TO_DIE: Duration = Duration::from_secs(5);

fn report(kind: &str, text: &str) {
    print(&format!("\n{MARK}{kind} {}\n", printable(text)));
}

/// The child's side.
pub(super) fn serve(job: Job, check: Check<'_>) {
    let name = check.arguments.only.as_deref().unwrap_or_default();
    match job.perform(check, name, &|doing| report("doing", doing)) {
        Ok(answer) => {
            for line in &answer.lines {
                report("answer", line);
            }
            for line in &answer.not_reached {
                report("not-reached", line);
            }
        }
        Err(cause) => {
            for line in cause.lines() {
                report("cause", line);
            }
        }
    }
    report("end", "");
}

fn read_reports(output: ChildStdout, reports: &SyncSender<String>) {
    let mut output = BufReader::new(output);
    let mut line = Vec::new();
    let mut passed_on = 0;
    while output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
        let text = String::from_utf8_lossy(&line);
        let text = text.trim_end_matches(['\r', '\n']);
        if let Some(report) = text.strip_prefix(MARK) {
            _ = reports.send(report.to_owned());
        } else if !text.is_empty() && passed_on < LINES_PASSED_ON {
            passed_on += 1;
            eprint(&format!("{}\n", printable(text)));
        }
        line.clear();
    }
}

/// How a job ended.
pub(super) enum Ending {
    Passed(Answer),
    /// The job says why.
    Failed(String),
    /// It crashed or hung, or could not be started.
    Died(String),
}

fn start(job: Job, check: Check<'_>, name: &str) -> std::io::Result<Child> {
    let arguments = check.arguments;
    let mut command = crate::cli::own_command()?;
    command.args(["plugin", "check", "--job"]);
    command.args(job.to_possible_value().map(|value| value.get_name().to_owned()));
    command.arg(format!("--type={name}"));
    command.arg(format!("--seed={}", arguments.seed));
    command.arg(format!("--steps={}", arguments.steps));
    for library in check.other_libraries {
        command.arg("--plugin").arg(library);
    }
    command.arg("--").arg(&arguments.library).args(&arguments.scenarios);
    command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()
}

/// The parent's side.
pub(super) fn supervise(job: Job, check: Check<'_>, name: &str) -> Ending {
    let timeout = check.arguments.timeout;
    let mut child = match start(job, check, name) {
        Ok(child) => child,
        Err(error) => return Ending::Died(format!("cannot start a child process: {error}")),
    };
    let (sender, reports) = sync_channel(1024);
    if let Some(output) = child.stdout.take() {
        std::thread::spawn(move || read_reports(output, &sender));
    }
    // A chip's fuel ends an endless loop, so one that takes long is only slow.
    let patience =
        if check.arguments.is_chip() { Duration::MAX } else { Duration::from_nanos(timeout.as_nanos()) };
    let mut doing = "its start".to_owned();
    let mut answer = Answer::default();
    let mut cause = Vec::new();
    let ending = loop {
        let report = match reports.recv_timeout(patience) {
            Ok(report) => report,
            Err(silence) => break Err(silence),
        };
        match report.split_once(' ') {
            Some(("doing", text)) => doing = text.to_owned(),
            Some(("answer", text)) => answer.lines.push(text.to_owned()),
            Some(("not-reached", text)) => answer.not_reached.push(text.to_owned()),
            Some(("cause", text)) => cause.push(text.to_owned()),
            _ if cause.is_empty() => break Ok(Ending::Passed(answer)),
            _ => break Ok(Ending::Failed(cause.join("\n"))),
        }
    };
    let is_dying = matches!(ending, Err(RecvTimeoutError::Disconnected));
    let status = if is_dying { child.wait_timeout(TIME_TO_DIE).ok().flatten() } else { None };
    // It has ended, has said all that it will, or is stuck.
    _ = child.kill();
    _ = child.wait();
    ending.unwrap_or_else(|_| match status {
        Some(status) => Ending::Died(format!("it crashed ({status})\nat {doing}")),
        None => Ending::Died(format!("it hung: there was no progress for {timeout}\nat {doing}")),
    })
}
