//! A bare core to run compiled programs on.

use marc4_cpu::{Bus, Core, Event, Mistake, Pace, Program, Ram};
use marc4_qforth::{Compiled, Options, Source, compile};

pub(crate) const STACKS: &str = "VARIABLE R0 47 ALLOT VARIABLE S0 39 ALLOT\n";

pub(crate) fn options(optimize: bool) -> Options {
    let mut options = Options::default();
    options.optimize = optimize;
    options
}

pub(crate) fn build(text: &str, optimize: bool) -> Compiled {
    compile(&Source::new("test.scr", text), &options(optimize))
        .unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

/// The messages for a program that must not build.
#[track_caller]
pub(crate) fn errors(text: &str) -> String {
    compile(&Source::new("test.scr", text), &options(true))
        .err()
        .unwrap_or_else(|| panic!("this builds:\n{text}"))
        .to_string()
}

/// How many seeds a test tries.
pub(crate) fn runs(usual: u64) -> u64 {
    usual * std::env::var("FUZZ_FACTOR").map_or(1, |factor| factor.parse().unwrap())
}

/// A whole program that runs `main` after `definitions`.
pub(crate) fn program(definitions: &str, main: &str) -> String {
    format!("{STACKS}{definitions}\n: $RESET >RP FCh >SP S0 {main} ;\n")
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PortWrite {
    pub(crate) port: u8,
    pub(crate) value: u8,
}

/// The deepest that each stack has been.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Depths {
    pub(crate) nibbles: usize,
    pub(crate) levels: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Ports {
    pub(crate) writes: Vec<PortWrite>,
    pub(crate) mistakes: Vec<Mistake>,
}

impl Bus for Ports {
    fn read(&mut self, _: u64, port: u8) -> u8 {
        port ^ 5
    }

    fn write(&mut self, _: u64, port: u8, value: u8) {
        self.writes.push(PortWrite { port, value });
    }

    fn notice(&mut self, _: u64, _: u16, event: Event<'_>) {
        if let Event::Mistake(mistake) = event {
            self.mistakes.push(mistake);
        }
    }
}

#[derive(Clone)]
pub(crate) struct Bench {
    pub(crate) compiled: Compiled,
    pub(crate) core: Core,
    pub(crate) ports: Ports,
    pub(crate) deepest: Depths,
    program: Program,
}

impl Bench {
    pub(crate) fn new(text: &str, optimize: bool) -> Self {
        let compiled = build(text, optimize);
        let program = Program::new(compiled.rom.clone()).with_allotments(compiled.debug.allotments.clone());
        Self {
            compiled,
            core: Core::new(Ram::unwritten(|| 0)),
            ports: Ports::default(),
            deepest: Depths::default(),
            program,
        }
    }

    /// Runs for `cycles`, or until the core sleeps.
    pub(crate) fn run(&mut self, cycles: u64) {
        let limit = self.core.cycles() + cycles;
        while self.core.cycles() < limit && !self.core.is_asleep() {
            self.core.run(&mut self.program, limit, Pace::Step, &mut self.ports);
            if self.core.instructions() >= 2 {
                self.deepest.nibbles = self.deepest.nibbles.max(self.core.stack_depth().into());
                self.deepest.levels = self.deepest.levels.max(self.core.return_depth().into());
            }
        }
    }

    /// Runs until the core sleeps, and checks that it made no mistake and kept within the bounds.
    pub(crate) fn finish(&mut self) -> &mut Self {
        self.run(2_000_000);
        assert!(self.core.is_asleep(), "the program does not end");
        assert_eq!(self.ports.mistakes, []);
        let usage = self.compiled.usage;
        assert!(
            usage.expression_stack.bound.is_none_or(|bound| bound >= self.deepest.nibbles),
            "{usage}\n{:?}",
            self.deepest
        );
        assert!(
            usage.return_stack.bound.is_none_or(|bound| bound >= self.deepest.levels),
            "{usage}\n{:?}",
            self.deepest
        );
        self
    }

    pub(crate) fn address(&self, variable: &str) -> u8 {
        self.compiled.debug.variable(variable).unwrap().address
    }

    pub(crate) fn nibbles(&self, variable: &str) -> Vec<u8> {
        let variable = self.compiled.debug.variable(variable).unwrap();
        (0..variable.size).map(|index| self.core.ram().get(variable.address + index as u8)).collect()
    }
}

/// The stack that `main` leaves, which must not depend on the optimiser.
pub(crate) fn stack(definitions: &str, main: &str) -> Vec<u8> {
    let text = program(definitions, main);
    let [plain, optimised] = [false, true].map(|optimize| Bench::new(&text, optimize).finish().core.stack());
    assert_eq!(plain, optimised, "{text}");
    plain
}

/// The messages of the warnings for a program, which must not depend on the optimiser.
pub(crate) fn warning_messages(definitions: &str, main: &str) -> Vec<String> {
    let [plain, optimised] = [false, true].map(|optimize| {
        let compiled = build(&program(definitions, main), optimize);
        compiled.warnings.into_iter().map(|warning| warning.message).collect::<Vec<_>>()
    });
    assert_eq!(plain, optimised, "{definitions} {main}");
    plain
}
