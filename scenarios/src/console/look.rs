//! What a debugger needs of the console: lines that run where the core stands, or only look.

use marc4_cpu::Core;
use marc4_sim::{Simulation, Time, Unobserved};

use super::{Console, Reply};

/// What a line would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Look {
    /// What the console would say. It is empty for a command that acts, such as `SET`.
    pub reply: Reply,
    /// The items that the line adds to the stack.
    pub pushed: Vec<u8>,
    /// Whether it would change the board, or define something.
    pub would_change: bool,
}

impl Console {
    /// Makes lines run where an awake core stands, on its stack, and not wait for it to sleep.
    #[doc(hidden)]
    pub fn run_in_place(&mut self, runs_in_place: bool) {
        self.line_runner.runs_in_place = runs_in_place;
    }

    /// Tries `text` on `copy`, a simulation that is thrown away afterwards.
    #[doc(hidden)]
    pub fn look(&self, text: &str, mut copy: Simulation, should_stop: &mut dyn FnMut(Time) -> bool) -> Look {
        let mut trial = Self { only_looks: true, ..self.clone() };
        // At power-on the firmware has yet to set up its stacks.
        trial.run_in_place(copy.now() > Time::ZERO);
        trial.line_runner.has_written = false;
        let depth = copy.core().map_or(0, Core::stack_depth);
        let reply = trial.enter_followed(text, &mut copy, &mut Unobserved, should_stop);
        let has_defined = trial.compiler.prompt.definitions() != self.compiler.prompt.definitions();
        let pushed = trial.line_runner.stack().get(depth.into()..).unwrap_or_default().to_vec();
        let would_change = reply.errors.0.is_empty() && (trial.line_runner.has_written || has_defined);
        Look { reply, pushed, would_change }
    }
}
