//! A Forth prompt on a simulated board. It has no terminal of its own: the command line and the
//! desktop app each give it lines and show its replies. The `forth:` step runs lines the same way.

mod chips;
mod commands;
mod look;

use std::path::PathBuf;

use marc4_files::{Diagnostic, Diagnostics, printable};
use marc4_qforth::Source;
use marc4_sdk::{Number, Unit};
use marc4_sim::{ChipId, Fault, Input, Observer, Simulation, Time};

use self::commands::{COMMANDS, Command, Invocation};
#[doc(hidden)]
pub use self::look::Look;
use crate::plan::Plan;
use crate::plan::forth::LineCompiler;
use crate::plan::values::{clock_of, parse_input};
use crate::run::Follower;
use crate::run::line_runner::{self, LineRunner};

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
    /// The chip that lines run on, and its compiler.
    chip: ChipId,
    compiler: LineCompiler,
    /// Each chip's compiler, as it was when the console last turned away from it.
    compilers: Vec<LineCompiler>,
    line_runner: LineRunner,
    /// `$INCLUDE` looks beside this.
    path: PathBuf,
    /// Whether it refuses the commands that act on the board.
    only_looks: bool,
}

/// The board that a line runs on.
struct Target<'a> {
    simulation: &'a mut Simulation,
    observer: &'a mut dyn Follower,
    should_stop: &'a mut dyn FnMut(Time) -> bool,
    start: Time,
}

fn refusal(fault: Fault) -> Diagnostic {
    Diagnostic::error(fault.cause)
}

impl Target<'_> {
    /// Runs a little way towards `until`.
    fn advance(&mut self, until: Time, line_runner: &mut LineRunner) -> Result<(), Diagnostic> {
        // Short slices, as a sleeping board would pass any length of time in one.
        const LONGEST_SLICE: Time = Time::from_millis(100);
        let now = self.simulation.now();
        let is_waiting = !line_runner.is_busy();
        let running_for = if is_waiting { Time::ZERO } else { now - self.start };
        if (self.should_stop)(running_for) {
            return Err(Diagnostic::error(format!("stopped after {}", now - self.start)));
        }
        let until = if is_waiting { until } else { until.min(now + LONGEST_SLICE) };
        let until = until.min(self.observer.next_stop());
        self.simulation.run_slice(until, &mut (&mut *self.observer, line_runner)).map(drop).map_err(refusal)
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
        let mut compilers = Vec::new();
        for (mcu, compiled) in plan.board().chips().iter().zip(&plan.compiled) {
            compilers.push(LineCompiler::new(mcu, compiled.as_deref())?);
        }
        let first = compilers.first().cloned();
        Ok(Self {
            chip: ChipId::FIRST,
            compiler: first
                .ok_or_else(|| Diagnostic::error("qFORTH needs a board with an `mcu` to run on"))?,
            compilers,
            line_runner: LineRunner::default(),
            path: plan.scenario().path().to_owned(),
            only_looks: false,
        })
    }

    /// Whether `text` stops inside a definition, so that the next line should be joined to it.
    pub fn is_unfinished(&self, text: &str) -> bool {
        commands::parse(text, &self.compiler.prompt).is_none() && self.compiler.prompt.is_unfinished(text)
    }

    /// Every word and command, for completion.
    pub fn names(&self) -> Vec<String> {
        let words = self.compiler.prompt.names().map(|(name, _)| name);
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
        simulation.choose_chip(Some(self.chip));
        let snapshot = simulation.snapshot();
        let line_runner = self.line_runner.clone();
        let counts: Vec<u64> = simulation.findings().iter().map(|finding| finding.count).collect();
        let mut target = Target { start: simulation.now(), simulation, observer, should_stop };
        match self.execute(text, &mut target, &mut reply) {
            Ok(text) => {
                reply.text = text;
                for (index, finding) in simulation.findings().iter().enumerate() {
                    if counts.get(index) != Some(&finding.count) {
                        reply
                            .warnings
                            .push(Diagnostic::warning(format!("{}: {}", finding.kind, finding.cause)));
                    }
                }
            }
            Err(errors) => {
                reply.errors = errors;
                if self.line_runner.is_busy() {
                    reply.text = self.line_runner.printed.trim_end().to_owned();
                }
                self.line_runner.abandon(simulation);
                self.line_runner = line_runner;
                self.line_runner.turn_to(self.chip);
                if let Ok(snapshot) = snapshot
                    && let Err(error) = simulation.restore(&snapshot)
                {
                    reply.errors.0.push(Diagnostic::error(format!("the line could not be undone: {error}")));
                }
            }
        }
        reply
    }

    fn execute(&mut self, text: &str, target: &mut Target, reply: &mut Reply) -> Result<String, Diagnostics> {
        let Some(Invocation { command, arguments }) = commands::parse(text, &self.compiler.prompt) else {
            return self.run(text, target, reply).or_else(|errors| {
                let start = commands::find_command(text, &errors, &self.compiler.prompt).ok_or(errors)?;
                let (before, command) = text.split_at(start);
                self.run(before, target, reply)?;
                Ok(self.line_runner.printed.clone() + &self.execute(command, target, reply)?)
            });
        };
        let needs = |what: &str| {
            Diagnostic::error(format!("this command needs {what}")).help("`HELP` shows how each is used")
        };
        Ok(match command {
            Command::Wait | Command::Set | Command::Reset | Command::Clear if self.only_looks => {
                self.line_runner.has_written = true;
                String::new()
            }
            Command::Help if arguments.is_empty() => commands::HELP.to_owned(),
            Command::See if arguments.is_empty() => return Err(needs("a name").into()),
            Command::See | Command::Help => self.compiler.prompt.see(arguments)?,
            Command::Words => commands::words(&self.compiler.prompt, arguments),
            Command::Dump => {
                // At power-on there is nothing to see yet.
                if target.start == Time::ZERO {
                    self.run("", target, reply)?;
                }
                let core = target.simulation.core().ok_or_else(|| needs("a core"))?;
                commands::dump(core, &self.compiler.prompt.variables(), arguments)?
            }
            Command::Cycles if arguments.is_empty() => return Err(needs("words to run").into()),
            Command::Cycles => {
                let text = self.run(arguments, target, reply)?;
                format!(
                    "{} cycles ({})\n{text}",
                    self.line_runner.cycles,
                    target.simulation.span_of_cycles(self.line_runner.cycles)
                )
            }
            Command::Clear => {
                self.run("", target, reply)?;
                self.line_runner.clear_stack(target.simulation);
                "<0> ok".to_owned()
            }
            Command::Wait => {
                let duration =
                    Unit::Time.parse(arguments, clock_of(target.simulation)).map_err(Diagnostic::error)?;
                let until = target.start + Time::from_steps(duration.max(0));
                if until > Time::from_nanos(i64::MAX as u64) {
                    return Err(needs("a shorter time").into());
                }
                while target.simulation.now() < until {
                    target.advance(until, &mut self.line_runner)?;
                }
                format!("the time is {until}  ok")
            }
            Command::Get => {
                let found = target.simulation.signal(arguments);
                let signal = found
                    .map_err(|error| Diagnostic { help: error.help, ..Diagnostic::error(error.cause) })?;
                let value = target.simulation.read(signal).map_err(refusal)?;
                printable(&value.display(signal.shape()).to_string()).into_owned()
            }
            Command::Set => {
                let (name, value) =
                    arguments.split_once(char::is_whitespace).ok_or_else(|| needs("a signal and a value"))?;
                target.apply(parse_input(name, value, target.simulation)?)?;
                "ok".to_owned()
            }
            Command::Reset => {
                self.line_runner.forget();
                let chip = target.simulation.mcu().ok_or_else(|| needs("a core"))?;
                target.apply(chip.input(Input::Reset))?;
                self.run("", target, reply)?
            }
            Command::Mcu => self.mcu_command(arguments, target.simulation)?,
            Command::Bye => {
                reply.wants_to_leave = true;
                String::new()
            }
        })
    }

    fn run(&mut self, text: &str, target: &mut Target, reply: &mut Reply) -> Result<String, Diagnostics> {
        let compiled = self
            .compiler
            .compile(&Source { path: Some(self.path.clone()), ..Source::new("<line>", text) })?;
        reply.warnings.extend_from_slice(&compiled.line.warnings);
        self.line_runner.start(compiled.clone(), target.simulation.now());
        let undone = |error: Diagnostic| error.note("the board is as it was before this line");
        while let Some(until) =
            self.line_runner.poll(target.simulation).map_err(|cause| undone(Diagnostic::error(cause)))?
        {
            target.advance(until, &mut self.line_runner).map_err(undone)?;
        }
        let mut printed = self.line_runner.printed.trim_end().to_owned();
        // `.S` by itself says all that there is to say.
        let stack = line_runner::show_stack(self.line_runner.stack());
        if printed == stack {
            printed.clear();
        }
        let ccr = self.line_runner.registers.ccr() & compiled.line.exact_flags;
        let flags = if compiled.line.is_empty() { "" } else { describe_flags(ccr) };
        Ok(format!("{printed}{}{stack}{flags} ok", if printed.is_empty() { "" } else { "\n" }))
    }
}

fn describe_flags(ccr: u8) -> &'static str {
    let branch = ccr & 0b0010 != 0;
    let carry = ccr & 0b1000 != 0;
    match (branch, carry) {
        (true, true) => "  [B C set]",
        (true, false) => "  [B set]",
        (false, true) => "  [C set]",
        (false, false) => "",
    }
}
