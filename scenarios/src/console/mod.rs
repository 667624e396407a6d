//! A Forth prompt on a simulated board. It has no terminal of its own: the command line and the
//! desktop app each give it lines and show its replies. The `forth:` step runs lines the same way.

mod commands;

use std::path::PathBuf;

use marc4_files::{Diagnostic, Diagnostics, printable};
use marc4_qforth::Source;
use marc4_sdk::{Number, Unit};
use marc4_sim::{Fault, Input, Observer, Simulation, Time};

use self::commands::{COMMANDS, Command};
use crate::plan::Plan;
use crate::plan::forth::Jobs;
use crate::plan::values::{clock_of, parse_input};
use crate::run::Follower;
use crate::run::caller::{self, Caller};

/// What the console says to a line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// What to show. It is safe for a terminal.
    pub text: String,
    /// The compiler's warnings, and the findings that the line raised.
    pub warnings: Vec<Diagnostic>,
    /// Why the line failed. The board is then as it was before the line.
    pub errors: Diagnostics,
    /// The user asked to leave.
    pub wants_to_leave: bool,
}

/// A prompt for one board.
#[derive(Clone)]
pub struct Console {
    jobs: Jobs,
    caller: Caller,
    /// `$INCLUDE` looks beside this.
    path: PathBuf,
}

/// The board that a line runs on.
struct Bench<'a> {
    simulation: &'a mut Simulation,
    observer: &'a mut dyn Follower,
    should_stop: &'a mut dyn FnMut(Time) -> bool,
    start: Time,
}

fn refusal(fault: Fault) -> Diagnostic {
    Diagnostic::error(fault.cause)
}

impl Bench<'_> {
    /// Runs a little way towards `until`.
    fn advance(&mut self, until: Time, caller: &mut Caller) -> Result<(), Diagnostic> {
        // Short strides, as a sleeping board would pass any length of time in one.
        const STRIDE: Time = Time::from_millis(100);
        let (now, is_waiting) = (self.simulation.now(), !caller.is_busy());
        if (self.should_stop)(if is_waiting { Time::ZERO } else { now - self.start }) {
            return Err(Diagnostic::error(format!("stopped after {}", now - self.start)));
        }
        let until = if is_waiting { until } else { until.min(now + STRIDE) };
        let until = until.min(self.observer.next_stop());
        self.simulation.run_slice(until, &mut (&mut *self.observer, caller)).map(drop).map_err(refusal)
    }

    fn apply(&mut self, input: Input) -> Result<(), Diagnostic> {
        self.simulation.apply(&[input]).map_err(refusal)?;
        _ = self.simulation.show(self.observer);
        Ok(())
    }
}

impl Console {
    /// A prompt that knows the words of the plan's firmware.
    pub fn new(plan: &Plan) -> Result<Self, Diagnostics> {
        let jobs = Jobs::new(plan.board(), plan.compiled().map(|compiled| &**compiled))?;
        Ok(Self { jobs, caller: Caller::default(), path: plan.scenario().path().to_owned() })
    }

    /// Whether `text` stops inside a definition, so that the next line should be joined to it.
    pub fn is_unfinished(&self, text: &str) -> bool {
        commands::parse(text, &self.jobs.prompt).is_none() && self.jobs.prompt.is_unfinished(text)
    }

    /// Every word and command, for completion.
    pub fn names(&self) -> Vec<String> {
        let words = self.jobs.prompt.names().map(|(name, _)| name);
        words.chain(COMMANDS.map(|(name, _)| name)).map(str::to_owned).collect()
    }

    /// Compiles and runs `text` on a simulation of the plan's board, which `observer` follows.
    ///
    /// `should_stop` is asked every few milliseconds, and is told for how much simulated time
    /// the line's code has run. A line that is stopped, or fails, is undone: the simulation goes
    /// back to a snapshot from before it.
    pub fn enter(
        &mut self,
        text: &str,
        simulation: &mut Simulation,
        mut observer: &mut dyn Observer,
        should_stop: &mut dyn FnMut(Time) -> bool,
    ) -> Reply {
        self.enter_followed(text, simulation, &mut observer, should_stop)
    }

    /// [`Console::enter`], with stops wherever `observer` needs them.
    #[doc(hidden)]
    pub fn enter_followed(
        &mut self,
        text: &str,
        simulation: &mut Simulation,
        observer: &mut dyn Follower,
        should_stop: &mut dyn FnMut(Time) -> bool,
    ) -> Reply {
        let mut reply = Reply::default();
        let (snapshot, caller) = (simulation.snapshot(), self.caller.clone());
        let counts: Vec<u64> = simulation.findings().iter().map(|finding| finding.count).collect();
        let mut bench = Bench { start: simulation.now(), simulation, observer, should_stop };
        match self.obey(text, &mut bench, &mut reply) {
            Ok(text) => {
                reply.text = text;
                let raised = simulation
                    .findings()
                    .iter()
                    .enumerate()
                    .filter(|(index, finding)| counts.get(*index) != Some(&finding.count));
                reply.warnings.extend(
                    raised.map(|(_, finding)| {
                        Diagnostic::warning(format!("{}: {}", finding.kind, finding.cause))
                    }),
                );
            }
            Err(errors) => {
                reply.errors = errors;
                if self.caller.is_busy() {
                    reply.text = self.caller.printed.trim_end().to_owned();
                }
                self.caller.abandon(simulation);
                self.caller = caller;
                if let Some(Err(error)) = snapshot.ok().map(|snapshot| simulation.restore(&snapshot)) {
                    reply.errors.0.push(Diagnostic::error(format!("the line could not be undone: {error}")));
                }
            }
        }
        reply
    }

    fn obey(&mut self, text: &str, bench: &mut Bench, reply: &mut Reply) -> Result<String, Diagnostics> {
        let Some((command, arguments)) = commands::parse(text, &self.jobs.prompt) else {
            return self.run(text, bench, reply).or_else(|errors| {
                let (before, command) = commands::split(text, &errors, &self.jobs.prompt).ok_or(errors)?;
                self.run(before, bench, reply)?;
                Ok(self.caller.printed.clone() + &self.obey(command, bench, reply)?)
            });
        };
        let needs = |what: &str| {
            Diagnostic::error(format!("this command needs {what}")).help("`HELP` shows how each is used")
        };
        Ok(match command {
            Command::Help if arguments.is_empty() => commands::HELP.to_owned(),
            Command::See if arguments.is_empty() => return Err(needs("a name").into()),
            Command::See | Command::Help => self.jobs.prompt.see(arguments)?,
            Command::Words => commands::words(&self.jobs.prompt, arguments),
            Command::Dump => {
                // At power-on there is nothing to see yet.
                if bench.start == Time::ZERO {
                    self.run("", bench, reply)?;
                }
                let core = bench.simulation.core().ok_or_else(|| needs("a core"))?;
                commands::dump(core, &self.jobs.prompt.variables(), arguments)?
            }
            Command::Cycles if arguments.is_empty() => return Err(needs("words to run").into()),
            Command::Cycles => {
                let text = self.run(arguments, bench, reply)?;
                format!(
                    "{} cycles ({})\n{text}",
                    self.caller.cycles,
                    bench.simulation.span_of_cycles(self.caller.cycles)
                )
            }
            Command::Clear => {
                self.run("", bench, reply)?;
                self.caller.clear_stack(bench.simulation);
                "<0> ok".to_owned()
            }
            Command::Wait => {
                let duration =
                    Unit::Time.parse(arguments, clock_of(bench.simulation)).map_err(Diagnostic::error)?;
                let until = bench.start + Time::from_steps(duration.max(0));
                if until > Time::from_nanos(i64::MAX as u64) {
                    return Err(needs("a shorter time").into());
                }
                while bench.simulation.now() < until {
                    bench.advance(until, &mut self.caller)?;
                }
                format!("the time is {until}  ok")
            }
            Command::Get => {
                let found = bench.simulation.signal(arguments);
                let signal = found
                    .map_err(|error| Diagnostic { help: error.help, ..Diagnostic::error(error.cause) })?;
                let value = bench.simulation.read(signal).map_err(refusal)?;
                printable(&value.display(signal.shape()).to_string()).into_owned()
            }
            Command::Set => {
                let (name, value) =
                    arguments.split_once(char::is_whitespace).ok_or_else(|| needs("a signal and a value"))?;
                bench.apply(parse_input(name, value, bench.simulation)?)?;
                "ok".to_owned()
            }
            Command::Reset => {
                self.caller = Caller::default();
                bench.apply(Input::Reset)?;
                self.run("", bench, reply)?
            }
            Command::Bye => {
                reply.wants_to_leave = true;
                String::new()
            }
        })
    }

    fn run(&mut self, text: &str, bench: &mut Bench, reply: &mut Reply) -> Result<String, Diagnostics> {
        let job =
            self.jobs.compile(&Source { path: Some(self.path.clone()), ..Source::new("<line>", text) })?;
        reply.warnings.extend_from_slice(&job.line.warnings);
        self.caller.start(job.clone(), bench.simulation.now());
        let undone = |error: Diagnostic| error.note("the board is as it was before this line");
        while let Some(until) =
            self.caller.poll(bench.simulation).map_err(|cause| undone(Diagnostic::error(cause)))?
        {
            bench.advance(until, &mut self.caller).map_err(undone)?;
        }
        let mut printed = self.caller.printed.trim_end().to_owned();
        // `.S` by itself says all that there is to say.
        let stack = caller::show_stack(self.caller.stack());
        if printed == stack {
            printed.clear();
        }
        let ccr = self.caller.registers.ccr() & job.line.exact_flags;
        let flags: String = [(2, " B"), (8, " C")]
            .into_iter()
            .filter(|(bit, _)| ccr & bit != 0)
            .map(|(_, name)| name)
            .collect();
        let flags = if flags.is_empty() || job.line.is_empty() {
            String::new()
        } else {
            format!("  [{} set]", flags.trim())
        };
        Ok(format!("{printed}{}{stack}{flags} ok", if printed.is_empty() { "" } else { "\n" }))
    }
}
