//! The worker's side: runs scenarios on request.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, select};
use marc4_files::{Diagnostic, Diagnostics};
use marc4_host::{CallLog, Registry};

use super::messages::{self, Reply, Report, Request};
use crate::batch::{Batch, Job, RunOptions};
use crate::report::{Outcome, Verdict};

const PROGRESS_EVERY: Duration = Duration::from_millis(20);
/// How long a worker whose supervisor has gone may take to end, should a plugin have hung.
const TIME_TO_END: Duration = Duration::from_secs(2);

/// Serves a supervisor until it has gone. `prepare` loads the plugins and selects the scenarios.
pub fn serve(options: &RunOptions, prepare: impl FnOnce() -> Result<(Registry, Vec<Job>), Diagnostic>) {
    CallLog::keep();
    let requests = listen();
    let (registry, jobs) = match prepare() {
        Ok(prepared) => prepared,
        Err(error) => {
            _ = reply(&Reply::Refused(error.into()));
            return;
        }
    };
    _ = reply(&Reply::Ready);
    for request in &requests {
        // Any other request was for a scenario that has ended since.
        let Request::Run { index, name } = request else { continue };
        let job =
            jobs.get(index).filter(|job| matches!(job, Job::Scenario(scenario) if scenario.name() == name));
        let Some(job) = job else {
            _ = reply(&Reply::Refused(Diagnostic::error("the scenario files changed during the run").into()));
            continue;
        };
        let cancelled = AtomicBool::new(false);
        // It has no threads to spare until the supervisor lends it some.
        let batch = Batch::new(&registry, options, &cancelled, jobs.len(), usize::MAX);
        let mut outcome = run(&batch, index, job, &requests);
        if let Err(error) = reply(&Reply::Finished(Box::new(Report::of(outcome.clone())))) {
            let error = Diagnostic::error(format!("cannot hand on the results: {error}"));
            outcome.verdict = Verdict::Invalid(Diagnostics::from(error));
            outcome.summary = None;
            _ = reply(&Reply::Finished(Box::new(Report::of(outcome))));
        }
    }
}

fn reply(reply: &Reply) -> io::Result<()> {
    messages::send(reply, io::stderr().lock())
}

fn listen() -> Receiver<Request> {
    let (sender, requests) = channel::unbounded();
    std::thread::spawn(move || {
        while let Some(request) = messages::receive(&mut io::stdin().lock(), io::sink()) {
            _ = sender.send(request);
        }
        drop(sender);
        std::thread::sleep(TIME_TO_END);
        std::process::exit(1);
    });
    requests
}

/// Runs one scenario on another thread, and meanwhile talks to the supervisor on this one.
fn run(batch: &Batch<'_>, index: usize, job: &Job, requests: &Receiver<Request>) -> Outcome {
    let (running, has_ended) = channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        let scenario = scope.spawn(move || {
            let _running = running;
            batch.run_one(index, job)
        });
        while !batch.cancelled.load(Relaxed) {
            select! {
                recv(has_ended) -> _ => break,
                recv(requests) -> request => match request {
                    Ok(Request::AddThread) => _ = batch.idle_sender.send(()),
                    Ok(Request::TimeOut(limit)) => {
                        batch.timed_out_after.get_or_init(|| limit);
                        batch.cancelled.store(true, Relaxed);
                    }
                    _ => batch.cancelled.store(true, Relaxed),
                },
                default(PROGRESS_EVERY) => {
                    let thousandths = batch.progress[index].load(Relaxed);
                    _ = reply(&Reply::Progress { thousandths, is_sweeping: batch.is_sweeping.load(Relaxed) });
                }
            }
        }
        scenario.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
