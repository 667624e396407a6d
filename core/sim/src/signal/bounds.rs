//! The signals of what is proven about the firmware.

use marc4_cpu::LEVELS;
use marc4_sdk::{Time, Unit};

use super::{Shape, Signal, Source};
use crate::proof::{Subject, time_of_cycles};
use crate::{ChipView, Simulation};

impl Signal {
    /// Whether it is a proven bound, which can be [`Value::Unbounded`](super::Value::Unbounded).
    #[doc(hidden)]
    pub fn is_bound(self) -> bool {
        matches!(self.source, Source::Bound(_))
    }
}

impl Simulation {
    /// Why a signal is [`Value::Unbounded`](super::Value::Unbounded), if it is.
    #[doc(hidden)]
    pub fn why_unbounded(&self, signal: Signal) -> Option<String> {
        let Source::Bound(subject) = signal.source else { return None };
        self.chip_of(signal)?.bound(subject)?.err()
    }

    /// [`ChipView::bound`] of the chosen chip.
    #[doc(hidden)]
    pub fn bound(&self, subject: Subject) -> Option<Result<Time, String>> {
        self.mcu()?.bound(subject)
    }
}

impl ChipView<'_> {
    /// The signal whose name is `bound.` and then `rest`. The error is the cause.
    pub(super) fn bound_signal(&self, rest: &str) -> Result<Option<Signal>, String> {
        let level = |text: &str| text.parse().ok().filter(|&level| usize::from(level) < LEVELS);
        let subject = match rest.split_once('.') {
            None => (rest == "disabled").then_some(Subject::Disabled),
            Some(("word", name)) => {
                let position = self.debug().all_words().position(|word| word.name.eq_ignore_ascii_case(name));
                Some(Subject::Word(
                    position.ok_or_else(|| format!("the firmware has no code for a word `{name}`"))?,
                ))
            }
            Some((number, "handler")) => level(number).map(Subject::Handler),
            Some((number, "latency")) => level(number).map(Subject::Latency),
            Some(_) => None,
        };
        match subject.map(|subject| (subject, self.bound(subject))) {
            Some((subject, Some(_))) => {
                Ok(Some(Signal::new(Source::Bound(subject), Shape::Number(Unit::Time))))
            }
            Some((Subject::Handler(level) | Subject::Latency(level), None)) => {
                Err(format!("the firmware has no handler for level {level}, so there is no `bound.{rest}`"))
            }
            _ => Ok(None),
        }
    }

    /// The names of the bounds, apart from those of words.
    pub(super) fn bound_names(&self) -> Vec<String> {
        let levels = (0..LEVELS as u8).filter(|&level| self.bound(Subject::Handler(level)).is_some());
        let mut names: Vec<String> = levels
            .flat_map(|level| ["handler", "latency"].map(|what| format!("bound.{level}.{what}")))
            .collect();
        names.extend(self.bound(Subject::Disabled).map(|_| "bound.disabled".to_owned()));
        names.retain(|_| {
            self.name().is_some() || self.simulation.devices().all(|device| device.name() != "bound")
        });
        names
    }

    /// The longest that `subject` can take, or why there is no limit. `None` if there is no such thing.
    #[doc(hidden)]
    pub fn bound(&self, subject: Subject) -> Option<Result<Time, String>> {
        let chip = self.chip;
        let prover = chip.spec.prover.as_ref()?;
        // A plugin can slow the clock in ways that the prover cannot foresee.
        let rate = match (chip.spec.assumptions.slowest_clock, self.slowest_clock()) {
            (None, Some(seen)) => prover.clock().min(seen),
            _ => prover.clock(),
        };
        Some(prover.cycles(subject, rate)?.and_then(|cycles| {
            time_of_cycles(cycles, rate).ok_or_else(|| "it is too long to count".to_owned())
        }))
    }

    /// The slowest rate that the system clock has been changed to, if it has been changed.
    #[doc(hidden)]
    pub fn slowest_clock(&self) -> Option<marc4_sdk::Frequency> {
        self.chip.state.assumed.slowest_clock
    }
}
