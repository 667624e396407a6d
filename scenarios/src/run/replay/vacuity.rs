//! Finds a `compare` that could not have failed.

use std::collections::BTreeSet;

use marc4_files::Diagnostic;
use marc4_sim::{Level, Simulation};

use super::Playhead;
use crate::file::recording::Transition;
use crate::file::yaml::Node;
use crate::plan::replay::{Compared, Replay};
use crate::run::vacuity::vacuous;

/// The compared nets, by position, that a `sample` has checked against a known level.
#[derive(Clone, Default)]
pub(in crate::run) struct Sampled(BTreeSet<usize>);

/// A while for which a channel keeps a known level.
struct Stretch {
    level: Level,
    /// Whether it has an edge at each end.
    is_pulse: bool,
    /// Whether some of it lies outside the tolerance.
    is_compared: bool,
}

/// `x` matches anything.
fn is_known(level: Level) -> bool {
    level != Level::Contention
}

fn has_two_levels<'a>(mut stretches: impl Iterator<Item = &'a Stretch>) -> bool {
    stretches.next().is_some_and(|first| stretches.any(|other| other.level != first.level))
}

impl Replay {
    /// The nets that it compares, as they were written.
    pub(in crate::run) fn compared_names(&self) -> impl Iterator<Item = &Node> {
        self.compared.iter().map(|compared| &compared.name)
    }

    /// A warning for each comparison that no run could fail. `step` is the step that it was read from.
    pub(in crate::run) fn vacuous_comparisons(&self, step: &Node) -> Vec<Diagnostic> {
        if !self.compares() {
            let entries = step.get("replay").and_then(|replay| replay.entries().ok()).unwrap_or_default();
            let mut keys = entries.iter().map(|(key, _)| key);
            let idle = keys.find(|key| ["compare", "sample", "tolerance"].contains(&key.name()));
            return Vec::from_iter(idle.map(|key| vacuous(key, "the replay names no net to compare")));
        }
        let throughout = self.compared.iter().filter(|_| self.sample.is_none());
        throughout
            .filter_map(|compared| Some(vacuous(&compared.name, &self.why_vacuous(compared)?)))
            .collect()
    }

    /// Why a net that ignored the recording would agree with it.
    fn why_vacuous(&self, compared: &Compared) -> Option<String> {
        let stretches = self.stretches(compared);
        if stretches.is_empty() {
            return Some("its channel never has a known level, so nothing was compared".into());
        }
        let seen = || stretches.iter().filter(|stretch| stretch.is_compared);
        if seen().next().is_none() {
            return Some(format!(
                "a `tolerance` of {} hides every pulse and level, so nothing was compared",
                self.tolerance
            ));
        }
        let hides_pulses =
            stretches.iter().any(|stretch| stretch.is_pulse) && !seen().any(|stretch| stretch.is_pulse);
        let passes_a_stuck_net = !has_two_levels(seen());
        (has_two_levels(stretches.iter()) && (hides_pulses || passes_a_stuck_net))
            .then(|| format!("a `tolerance` of {} hides every pulse of its channel", self.tolerance))
    }

    fn stretches(&self, compared: &Compared) -> Vec<Stretch> {
        let channel = &compared.channel;
        let stretch = |(index, &Transition { time: begins, level }): (usize, &Transition)| {
            let next_edge = channel.get(index + 1).map(|next| next.time);
            let firm_until = next_edge.map_or(self.duration, |edge| edge - self.tolerance);
            (is_known(level) && begins < next_edge.unwrap_or(self.duration)).then(|| Stretch {
                level,
                is_pulse: index > 0 && next_edge.is_some() && is_known(channel[index - 1].level),
                is_compared: begins + self.tolerance < firm_until,
            })
        };
        channel.iter().enumerate().filter_map(stretch).collect()
    }

    /// Notes what [`Replay::compare`] is about to check, if this is an edge to sample on.
    pub(in crate::run) fn note_sample(
        &self,
        playhead: &Playhead,
        simulation: &Simulation,
        sampled: &mut Sampled,
    ) {
        let Some(edge) = self.sample else { return };
        let is_edge =
            playhead.clock_is_high != edge.is_rising && self.clock_is_high(simulation) == edge.is_rising;
        if !is_edge || sampled.0.len() == self.compared.len() {
            return;
        }
        let instant = simulation.now() - playhead.start;
        for (position, compared) in self.compared.iter().enumerate() {
            if compared.level_before(instant).is_some_and(is_known) {
                sampled.0.insert(position);
            }
        }
    }

    /// A warning for each net that no sample checked.
    pub(in crate::run) fn vacuous_samples(&self, sampled: &Sampled) -> Vec<Diagnostic> {
        let reason = "its channel had no known level at any `sample`, so nothing was compared";
        let names = self.compared_names().enumerate();
        let missed = names.filter(|(position, _)| self.sample.is_some() && !sampled.0.contains(position));
        missed.map(|(_, name)| vacuous(name, reason)).collect()
    }
}
