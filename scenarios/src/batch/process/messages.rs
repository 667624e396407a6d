//! What a supervisor and its worker say to each other.
//!
//! Requests go to the worker's standard input, and replies come on its standard error, as its
//! standard output may carry a trace. A plugin may write to standard error too, so each message
//! begins with a mark, and whatever else comes is passed on.

use std::ffi::OsString;
use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;

use marc4_files::{Diagnostic, Diagnostics};
use marc4_sim::Time;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::report::{Outcome, Summary, Unreported, Verdict};

/// It ends a line. After it come the length, in eight bytes, and the message as MessagePack.
const MARK: &[u8] = b"\0marc4twin message\n";
/// What is not a message is passed on in pieces of at most this size.
const LONGEST_LINE: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    /// Run the scenario at this position, which must have this name.
    Run { index: usize, name: String },
    /// Another core is free for the sweep.
    AddThread,
    /// End the scenario as skipped.
    Cancel,
    /// End the scenario as failed, as it has taken longer than this.
    TimeOut(Time),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// It has loaded the plugins.
    Ready,
    /// It cannot run anything.
    Refused(Diagnostics),
    Progress {
        thousandths: u64,
        is_sweeping: bool,
    },
    Finished(Box<Report>),
}

/// The part of an [`Outcome`] that the supervisor does not know.
#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    verdict: Verdict,
    warnings: Vec<Diagnostic>,
    /// Not paths, which serde takes only if they are Unicode.
    inputs: Vec<OsString>,
    summary: Option<Summary>,
    unreported: Option<Unreported>,
}

impl Report {
    pub(super) fn of(outcome: Outcome) -> Self {
        let Outcome { name: _, file: _, line: _, wall_time: _, verdict, warnings, inputs, mut summary } =
            outcome;
        let unreported = summary.as_mut().map(Summary::take_unreported);
        let inputs = inputs.into_iter().map(PathBuf::into_os_string).collect();
        Self { verdict, warnings, inputs, summary, unreported }
    }

    pub(super) fn fill_in(self, outcome: &mut Outcome) {
        outcome.verdict = self.verdict;
        outcome.warnings = self.warnings;
        outcome.inputs = self.inputs.into_iter().map(PathBuf::from).collect();
        outcome.summary = self.summary;
        if let Some((summary, unreported)) = outcome.summary.as_mut().zip(self.unreported) {
            summary.put_back(unreported);
        }
    }
}

pub(super) fn send(message: &impl Serialize, mut pipe: impl Write) -> io::Result<()> {
    let body = rmp_serde::to_vec_named(message).map_err(io::Error::other)?;
    // In one write, so that another thread's output does not come in between.
    pipe.write_all(&[MARK, &(body.len() as u64).to_le_bytes(), &body].concat())
}

/// The next message; `None` once the pipe is closed or a message is damaged.
pub(super) fn receive<T: DeserializeOwned>(pipe: &mut impl BufRead, mut rest: impl Write) -> Option<T> {
    loop {
        let mut line = Vec::new();
        if pipe.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let before_mark = line.strip_suffix(MARK);
        _ = rest.write_all(before_mark.unwrap_or(&line));
        if before_mark.is_some() {
            break;
        }
    }
    let mut length = [0; 8];
    pipe.read_exact(&mut length).ok()?;
    let mut body = Vec::new();
    pipe.take(u64::from_le_bytes(length)).read_to_end(&mut body).ok()?;
    rmp_serde::from_slice(&body).ok()
}
