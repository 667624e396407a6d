//! Runs a job in a child process, so that a crash or a hang is reported and not suffered.
//!
//! The child reports on its standard output, a line at a time. A plugin may print there too, so each
//! report has a mark, and the rest is passed on to standard error.

use std::io::{BufRead, BufReader, Read};
use std::process::{ChildStdout, Stdio};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use clap::ValueEnum;
use marc4_files::printable;
use wait_timeout::ChildExt;

use super::check::Arguments;
use super::job::{Answer, Job};
use crate::cli::output::{eprint, print};

const MARK: &str = "@marc4twin-check ";
const LONGEST_LINE: u64 = 1 << 16;
/// A plugin that prints at every call would otherwise bury the report.
const LINES_PASSED_ON: usize = 20;

fn report(kind: &str, text: &str) {
    print(&format!("\n{MARK}{kind} {}\n", printable(text)));
}

/// The child's side.
pub(super) fn serve(job: Job, arguments: &Arguments) {
    let name = arguments.only.as_deref().unwrap_or_default();
    match job.perform(arguments, name, &|doing| report("doing", doing)) {
        Ok(lines) => lines.iter().for_each(|line| report("answer", line)),
        Err(cause) => cause.lines().for_each(|line| report("cause", line)),
    }
    report("end", "");
}

fn read_reports(output: ChildStdout, reports: &SyncSender<String>) {
    let (mut output, mut line, mut passed_on) = (BufReader::new(output), Vec::new(), 0);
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

/// The parent's side. The outer error is a crash or a hang, and the inner one the job's own.
pub(super) fn supervise(job: Job, arguments: &Arguments, name: &str) -> Result<Answer, String> {
    let cannot_start = |error| format!("cannot start a child process: {error}");
    let mut child = crate::cli::own_command()
        .map_err(cannot_start)?
        .args(["plugin", "check", "--job"])
        .args(job.to_possible_value().map(|value| value.get_name().to_owned()))
        .args([
            format!("--type={name}"),
            format!("--seed={}", arguments.seed),
            format!("--steps={}", arguments.steps),
        ])
        .arg("--")
        .arg(&arguments.library)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(cannot_start)?;
    let (sender, reports) = sync_channel(1024);
    if let Some(output) = child.stdout.take() {
        std::thread::spawn(move || read_reports(output, &sender));
    }
    let patience = Duration::from_nanos(arguments.timeout.as_nanos());
    let (mut doing, mut lines, mut cause) = ("its start".to_owned(), Vec::new(), Vec::new());
    let ending = loop {
        let report = match reports.recv_timeout(patience) {
            Ok(report) => report,
            Err(silence) => break Err(silence),
        };
        match report.split_once(' ') {
            Some(("doing", text)) => doing = text.to_owned(),
            Some(("answer", text)) => lines.push(text.to_owned()),
            Some(("cause", text)) => cause.push(text.to_owned()),
            _ => break Ok(if cause.is_empty() { Ok(lines) } else { Err(cause.join("\n")) }),
        }
    };
    let is_dying = matches!(ending, Err(RecvTimeoutError::Disconnected));
    let status = if is_dying { child.wait_timeout(patience).ok().flatten() } else { None };
    // It has ended, has said all that it will, or is stuck.
    _ = child.kill();
    _ = child.wait();
    ending.map_err(|_| match status {
        Some(status) => format!("it crashed ({status})\nat {doing}"),
        None => format!("it hung: there was no progress for {}\nat {doing}", arguments.timeout),
    })
}
