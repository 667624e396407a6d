//! The time from one signal's change to another's.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use super::Spread;
use crate::{BoardError, Culprit, Edge, Needs, Signal, Simulation, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ResponseState {
    pub(crate) times: Spread,
    pub(crate) started: Option<Time>,
}

struct Trigger {
    signal: Signal,
    edge: Edge,
    last: Option<Value>,
}

impl Trigger {
    fn fires(&mut self, simulation: &Simulation) -> bool {
        if !self.signal.may_have_changed(simulation.changes()) {
            return false;
        }
        let value = simulation.read(self.signal).ok();
        let old = std::mem::replace(&mut self.last, value);
        let [before, after] = [&old, &self.last].map(|value| value.as_ref().and_then(Value::magnitude));
        match self.edge {
            Edge::Any => old != self.last,
            Edge::Rising => after > before,
            Edge::Falling => after < before,
        }
    }
}

#[derive(Default)]
pub(crate) struct Responses {
    triggers: Vec<[Trigger; 2]>,
    pub(crate) states: Vec<ResponseState>,
}

impl Responses {
    pub(crate) fn new(simulation: &Simulation) -> Result<Self, BoardError> {
        let mut responses = Self::default();
        for (index, spec) in simulation.board.responses.iter().enumerate() {
            let trigger = |(name, edge): &(String, Edge)| match simulation.signal(name) {
                Ok(signal) => Ok(Trigger { signal, edge: *edge, last: simulation.read(signal).ok() }),
                Err(error) => Err(BoardError {
                    culprit: Culprit::Response(index),
                    cause: error.cause,
                    help: error.help,
                }),
            };
            responses.triggers.push([trigger(&spec.from)?, trigger(&spec.to)?]);
            responses.states.push(ResponseState::default());
        }
        Ok(responses)
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.triggers.is_empty()
    }

    pub(crate) fn needs(&self, needs: &mut Needs<'_>) {
        for trigger in self.triggers.iter().flatten() {
            needs.changes_of(trigger.signal);
        }
    }

    /// Takes in the latest changes, and returns whether a response has ended.
    pub(crate) fn follow(&mut self, simulation: &Simulation) -> bool {
        let mut ended = false;
        for ([from, to], state) in self.triggers.iter_mut().zip(&mut self.states) {
            let starts = from.fires(simulation);
            let ends = to.fires(simulation);
            // From a signal to itself is its period, so there an end comes before the new start.
            if starts && from.signal != to.signal {
                state.started = Some(simulation.now());
            }
            if let Some(started) = state.started.take_if(|_| ends) {
                state.times.add(simulation.now() - started);
                ended = true;
            }
            if starts && from.signal == to.signal {
                state.started = Some(simulation.now());
            }
        }
        ended
    }

    pub(crate) fn restore(&mut self, saved: &[ResponseState], simulation: &Simulation) {
        for (index, state) in self.states.iter_mut().enumerate() {
            *state = saved.get(index).copied().unwrap_or_default();
        }
        for trigger in self.triggers.iter_mut().flatten() {
            trigger.last = simulation.read(trigger.signal).ok();
        }
    }
}

impl Simulation {
    /// Each of the board's responses, with the times measured so far.
    pub fn responses(&self) -> impl Iterator<Item = (&str, Spread)> {
        self.board
            .responses
            .iter()
            .zip(&self.responses.states)
            .map(|(spec, state)| (spec.name.as_str(), state.times))
    }
}
