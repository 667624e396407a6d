//! `marc4twin run --serial`: one board in real time, with its terminals on pseudo-terminals.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use marc4_files::{Diagnostic, printable};
use marc4_scenarios::Scenario;
use marc4_scenarios::batch::linked::{self, Exchange, Link};
use marc4_sim::{Observer, Simulation, Time, Watch};

use crate::pace::Pace;
use crate::serial::{Port, Ports};

/// How often the board catches up with the wall clock and takes input.
const TICK: Duration = Duration::from_millis(2);
/// Closing a port throws away what has not been read, so a reader is given this long.
const READING_TIME: Duration = Duration::from_millis(500);

#[derive(Args)]
#[group(id = "port")]
pub(super) struct Arguments {
    /// Join this terminal to a pseudo-terminal, with a link to it at PATH, and run in real time; can be repeated
    #[arg(long, value_name = "DEVICE[=PATH]", value_parser = request, conflicts_with = "shard", help_heading = "Serial port")]
    serial: Vec<Request>,
    /// Write what came in as a scenario that repeats the run [default: NAME-serial.repro.yaml beside it]
    #[arg(long, value_name = "FILE", requires = "serial", help_heading = "Serial port")]
    pub(super) record: Option<PathBuf>,
}

#[derive(Clone)]
struct Request {
    device: String,
    link: Option<PathBuf>,
}

fn request(text: &str) -> Result<Request, String> {
    match text.split_once('=') {
        Some((_, "")) => Err("a path must follow the `=`".to_owned()),
        Some((device, link)) => Ok(Request { device: device.to_owned(), link: Some(link.into()) }),
        None => Ok(Request { device: text.to_owned(), link: None }),
    }
}

impl Arguments {
    pub(super) fn is_wanted(&self) -> bool {
        !self.serial.is_empty()
    }

    pub(super) fn recording(&self, scenario: &Scenario) -> Result<PathBuf, Diagnostic> {
        if let Some(path) = &self.record {
            return Ok(path.clone());
        }
        let path = linked::usual_recording(scenario);
        // A link of this name could lead anywhere, and the user has not named it.
        if path.is_symlink() {
            return Err(Diagnostic::error(format!("cannot write {}: it is a link", path.display())));
        }
        Ok(path)
    }
}

pub(super) struct RealTime<'a> {
    requests: &'a [Request],
    recording: &'a Path,
    say: fn(&str),
    ports: Ports,
    pace: Pace,
}

impl<'a> RealTime<'a> {
    pub(super) fn new(arguments: &'a Arguments, recording: &'a Path, say: fn(&str)) -> Self {
        let pace = Pace::new(1.0, Instant::now(), Time::ZERO);
        Self { requests: &arguments.serial, recording, say, ports: Ports::default(), pace }
    }

    pub(super) fn close(self) {
        let deadline = Instant::now() + READING_TIME;
        while self.ports.0.iter().any(Port::has_unread_output) && Instant::now() < deadline {
            std::thread::sleep(TICK);
        }
    }
}

impl Link for RealTime<'_> {
    fn connect(&mut self, simulation: &Simulation) -> Result<(), Diagnostic> {
        for Request { device, link } in self.requests {
            if self.ports.0.iter().any(|port| port.device == *device) {
                return Err(Diagnostic::error(format!("`--serial` names `{device}` twice")));
            }
            self.ports.0.push(Port::open(device, link.as_deref(), simulation)?);
        }
        for port in &self.ports.0 {
            (self.say)(&format!("{} is on {}\n", printable(&port.device), port.path().display()));
        }
        let recording = self.recording.to_string_lossy();
        (self.say)(&format!("Recording to {}. Ctrl-C ends the run.\n", printable(&recording)));
        self.pace = Pace::new(1.0, Instant::now(), simulation.now());
        Ok(())
    }

    fn exchange(&mut self, simulation: &Simulation) -> Exchange {
        self.pace.note(Instant::now(), simulation.now());
        let lag = self.pace.target(Instant::now()) - simulation.now();
        std::thread::sleep(TICK.saturating_sub(Duration::from_nanos(lag.as_nanos())));
        let typed = self.ports.0.iter_mut().filter_map(|port| port.take_input(simulation)).collect();
        Exchange { typed, until: self.pace.target(Instant::now()) }
    }

    fn answers(&self) -> Vec<String> {
        self.ports.0.iter().map(|port| port.output_name().to_owned()).collect()
    }
}

impl Observer for RealTime<'_> {
    fn watch(&self) -> Watch {
        self.ports.watch()
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        self.ports.observe(simulation)
    }
}
