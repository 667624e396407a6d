//! The supervisor's side: hands scenarios to workers, and reports on those that die.

use std::io::{self, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use marc4_files::{Diagnostic, Diagnostics};
use marc4_host::{CallLog, OpenCall, Registry};
use marc4_sim::Time;

use super::messages::{self, Reply, Request};
use crate::batch::one::timed_out;
use crate::batch::{Batch, Job, RunOptions, Update};
use crate::file::yaml::{Content, Node};
use crate::report::{Outcome, Verdict};
use crate::{Failure, Scenario};

/// How often a wait looks at the clock and for Ctrl-C.
const TICK: Duration = Duration::from_millis(20);
/// How long a worker may take to stop before it is killed.
const TIME_TO_STOP: Duration = Duration::from_secs(1);

/// Like [`run`](crate::batch::run), in the workers that `command` starts. A scenario that takes
/// longer than `timeout` of wall time fails. The error is why no worker can start.
pub fn run_in_workers(
    jobs: &[Job],
    command: &(dyn Fn() -> io::Result<Command> + Sync),
    timeout: Option<Time>,
    options: &RunOptions,
    cancelled: &AtomicBool,
    listener: impl FnMut(Update),
) -> Result<(), Diagnostics> {
    let no_devices = Registry::default();
    let batch = Batch::new(&no_devices, options, cancelled, jobs.len(), jobs.len());
    let supervisor = Supervisor { batch: &batch, command, timeout, idle: Mutex::default() };
    // A plugin that cannot be loaded is one error, and not one for each scenario.
    match supervisor.start_worker() {
        Ok(worker) => supervisor.idle().push(worker),
        Err(_) if cancelled.load(Relaxed) => {}
        Err(errors) => return Err(errors),
    }
    batch.share_out(jobs, &|index, job| supervisor.run(index, job), listener);
    Ok(())
}

struct Supervisor<'a> {
    batch: &'a Batch<'a>,
    command: &'a (dyn Fn() -> io::Result<Command> + Sync),
    timeout: Option<Time>,
    idle: Mutex<Vec<Worker>>,
}

struct Worker {
    process: Child,
    replies: Receiver<Reply>,
    /// `None` if there is no temporary folder to keep it in.
    log: Option<CallLog>,
}

/// Why a worker gave no answer.
struct Death {
    message: String,
    /// The call that it was in.
    call: Option<OpenCall>,
}

/// A request to stop that has been sent.
struct Stopping {
    since: Instant,
    /// The calls that were under way then.
    calls: Vec<OpenCall>,
}

impl Worker {
    fn start(mut command: Command) -> io::Result<Self> {
        let log = CallLog::of_child(&mut command).ok();
        let mut process = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (sender, replies) = channel::unbounded();
        if let Some(mut pipe) = process.stderr.take().map(BufReader::new) {
            std::thread::spawn(move || {
                while let Some(reply) = messages::receive(&mut pipe, io::stderr()) {
                    _ = sender.send(reply);
                }
            });
        }
        Ok(Self { process, replies, log })
    }

    /// A worker that cannot be reached has died, which waiting for its reply then finds.
    fn send(&mut self, request: &Request) {
        if let Some(pipe) = &mut self.process.stdin {
            _ = messages::send(request, pipe);
        }
    }

    fn open_calls(&self) -> Vec<OpenCall> {
        self.log.as_ref().map(CallLog::open_calls).unwrap_or_default()
    }

    /// Its replies have ended.
    fn explain_crash(&mut self) -> Death {
        // A process that is dying keeps its own cause of death.
        let deadline = Instant::now() + TIME_TO_STOP;
        while matches!(self.process.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        _ = self.process.kill();
        let status = self.process.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        let call = self.open_calls().into_iter().next();
        let message = match &call {
            Some(call) => format!("{} ({status})", call.blame("crashed")),
            None => format!(
                "the simulator crashed outside any device's callback ({status}); \
                 a plugin may have written to memory that is not its own"
            ),
        };
        Death { message, call }
    }

    /// It has not stopped when it was asked to.
    fn explain_hang(&mut self, stopping: &Stopping, timeout: Time) -> Death {
        let call = self.open_calls().into_iter().find(|call| stopping.calls.contains(call));
        _ = self.process.kill();
        let message = match &call {
            Some(call) => format!("{}; {}", call.blame("hung"), timed_out(timeout)),
            None => timed_out(timeout),
        };
        Death { message, call }
    }
}

impl Drop for Worker {
    /// It ends by itself when its input closes, which flushes what plugins have printed.
    fn drop(&mut self) {
        self.process.stdin = None;
        let deadline = Instant::now() + TIME_TO_STOP;
        while self.replies.recv_deadline(deadline).is_ok() {}
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

impl Supervisor<'_> {
    fn idle(&self) -> std::sync::MutexGuard<'_, Vec<Worker>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start_worker(&self) -> Result<Worker, Diagnostics> {
        let mut worker = (self.command)()
            .and_then(Worker::start)
            .map_err(|error| Diagnostic::error(format!("cannot start a worker process: {error}")))?;
        match self.await_answer(&mut worker, &mut |_, _| {}) {
            Ok(Reply::Refused(errors)) => Err(errors),
            Ok(_) => Ok(worker),
            Err(death) => Err(Diagnostic::error(death.message).into()),
        }
    }

    /// Waits for a reply other than progress. It stops the worker at Ctrl-C or at the time limit.
    fn await_answer(
        &self,
        worker: &mut Worker,
        on_progress: &mut dyn FnMut(&mut Worker, Reply),
    ) -> Result<Reply, Death> {
        let started = Instant::now();
        let mut stopping: Option<Stopping> = None;
        loop {
            match worker.replies.recv_timeout(TICK) {
                Ok(progress @ Reply::Progress { .. }) => on_progress(worker, progress),
                Ok(answer) => return Ok(answer),
                Err(RecvTimeoutError::Disconnected) => return Err(worker.explain_crash()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(stopping) = &stopping {
                if stopping.since.elapsed() > TIME_TO_STOP {
                    return Err(worker.explain_hang(stopping, self.timeout.unwrap_or_default()));
                }
                continue;
            }
            let passed = self.timeout.filter(|limit| started.elapsed().as_nanos() > limit.as_nanos().into());
            let cancel = self.batch.cancelled.load(Relaxed).then_some(Request::Cancel);
            if let Some(request) = cancel.or(passed.map(Request::TimeOut)) {
                worker.send(&request);
                stopping = Some(Stopping { since: Instant::now(), calls: worker.open_calls() });
            }
        }
    }

    fn run(&self, index: usize, job: &Job) -> Outcome {
        let scenario = match job {
            Job::Scenario(scenario) if !self.batch.cancelled.load(Relaxed) => scenario,
            // These need no devices.
            _ => return self.batch.run_one(index, job),
        };
        let mut outcome = Outcome::of(scenario);
        let idle = self.idle().pop();
        match idle.map_or_else(|| self.start_worker(), Ok) {
            Ok(worker) => self.run_in(worker, index, scenario, &mut outcome),
            Err(_) if self.batch.cancelled.load(Relaxed) => {}
            Err(errors) => outcome.verdict = Verdict::Invalid(errors),
        }
        outcome
    }

    fn run_in(&self, mut worker: Worker, index: usize, scenario: &Scenario, outcome: &mut Outcome) {
        let started = Instant::now();
        worker.send(&Request::Run { index, name: scenario.name().to_owned() });
        let mut threads_lent = 0;
        let answer = self.await_answer(&mut worker, &mut |worker, progress| {
            let Reply::Progress { thousandths, is_sweeping } = progress else { return };
            self.batch.progress[index].store(thousandths, Relaxed);
            while is_sweeping && self.batch.idle_threads.try_recv().is_ok() {
                threads_lent += 1;
                worker.send(&Request::AddThread);
            }
        });
        outcome.wall_time = started.elapsed();
        for _ in 0..threads_lent {
            _ = self.batch.idle_sender.send(());
        }
        match answer {
            Ok(Reply::Finished(report)) => {
                report.fill_in(outcome);
                self.idle().push(worker);
            }
            Ok(Reply::Refused(errors)) => outcome.verdict = Verdict::Invalid(errors),
            Ok(Reply::Ready | Reply::Progress { .. }) => {}
            Err(death) => {
                let root = scenario.resolved(&mut outcome.inputs);
                let root = root.as_ref().unwrap_or(&scenario.document);
                add_named_files(root, &mut outcome.inputs);
                if !self.batch.cancelled.load(Relaxed) {
                    let latest = worker.log.as_ref().map(CallLog::latest_time).unwrap_or_default();
                    outcome.verdict = Verdict::Failed(Box::new(failure(death, root, latest)));
                }
            }
        }
    }
}

/// It points at the device, if one is to blame. `latest` is the last simulated time that is known.
fn failure(death: Death, root: &Node, latest: Time) -> Failure {
    let device = death.call.as_ref().and_then(|call| root.get("devices")?.entry(&call.name));
    Failure {
        message: death.message,
        location: device.map_or(root, |(name, _)| name).span.location(),
        time: death.call.map_or(latest, |call| call.time),
        wanted: None,
        actual: None,
        difference: None,
        core: None,
        calls: Vec::new(),
        signal: None,
        values: None,
    }
}

/// No report may replace a scenario's inputs, and a worker that died has not said what they were.
fn add_named_files(node: &Node, files: &mut Vec<PathBuf>) {
    match &node.content {
        Content::List(items) => {
            for item in items {
                add_named_files(item, files);
            }
        }
        Content::Map(entries) => {
            for (_, value) in entries {
                add_named_files(value, files);
            }
        }
        _ => files.extend(node.path().ok().filter(|path| path.is_file())),
    }
}
