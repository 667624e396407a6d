//! Checkpoints, and going back by them.

use std::sync::Arc;

use marc4_sim::{Time, Unobserved};

use super::traps::Traps;
use super::{Analysis, CHECKPOINT_WORK, Grain, OBSERVATION_WORK, Session, Step, Stop, write};

const INSTANT: Time = Time::from_nanos(1);

impl Session {
    /// The earliest time that can be gone back to.
    pub fn oldest(&self) -> Time {
        self.checkpoints.front().map_or(self.head, |checkpoint| checkpoint.time())
    }

    fn work(&self) -> u64 {
        self.simulation().core().map_or(0, |core| core.cycles())
            + OBSERVATION_WORK * self.recorder.observations
    }

    /// Makes the present the head, and keeps the history within its budget.
    pub(super) fn move_head(&mut self) {
        (self.head, self.analysis_at_head) = (self.now(), None);
        if self.work().abs_diff(self.work_at_checkpoint) >= CHECKPOINT_WORK && self.machine.fault.is_none() {
            self.work_at_checkpoint = self.work();
            self.checkpoints.extend(self.machine.checkpoint());
        }
        let mut kept: usize = self.checkpoints.iter().map(|checkpoint| checkpoint.bytes).sum();
        let mut history = write(&self.history);
        self.recorder.hand_over(&mut history, &self.machine.simulation);
        while self.checkpoints.len() > 1
            && kept + history.traces().map(|trace| trace.bytes()).sum::<usize>() > self.budget
        {
            kept -= self.checkpoints.pop_front().map_or(0, |checkpoint| checkpoint.bytes);
            history.traces().for_each(|trace| trace.forget_before(self.checkpoints[0].time()));
        }
    }

    pub(super) fn forget_future(&mut self) {
        let now = self.now();
        self.head = now;
        self.journal.truncate(self.machine.entries_done());
        self.checkpoints.retain(|checkpoint| checkpoint.time() <= now);
        self.forget_traces_after_now();
    }

    pub(super) fn forget_traces_after_now(&mut self) {
        write(&self.history).traces().for_each(|trace| trace.forget_after(self.now()));
        self.recorder.start_at(&self.machine.simulation);
        self.start_filling();
    }

    /// Takes the board to a moment of its history, or as near to it as there is history.
    pub fn seek(&mut self, time: Time) {
        let time = time.clamp(self.oldest(), self.head);
        self.aim(None);
        if self.analysis_at_head.is_none() {
            self.analysis_at_head = Some(Arc::new(Analysis::of(self.simulation())));
        }
        let checkpoint =
            &self.checkpoints[self.checkpoints.partition_point(|other| other.time() <= time) - 1];
        // A new machine each time, as a device that has failed cannot be trusted to restore.
        if !(checkpoint.time()..=time).contains(&self.now())
            && let Ok(machine) = self.machine.fork(checkpoint)
        {
            self.machine = machine;
            self.machine.settle(&self.journal, &mut Unobserved);
        }
        self.machine.simulation.set_breakpoints([]);
        while !self.machine.has_reached(time) {
            self.machine.advance(&self.journal, time, &mut Unobserved);
        }
        self.traps.arm(&mut self.machine.simulation);
    }

    /// The last place after `from` and up to `to` at which `traps` stop the run.
    fn last_stop(&mut self, from: Time, to: Time, traps: &mut Traps) -> Option<(Time, Stop)> {
        self.seek(from);
        traps.arm(&mut self.machine.simulation);
        let mut last = None;
        while !self.machine.has_reached(to) {
            let is_on_code = self.machine.advance(&self.journal, to, traps);
            last = traps
                .take(is_on_code, self.simulation())
                .map(|stop| (self.now(), stop))
                .filter(|(time, _)| *time <= to)
                .or(last);
        }
        last
    }

    /// Goes back to where the line or the instruction before this one began.
    pub fn step_back(&mut self, grain: Grain) -> Stop {
        let mut traps = Traps::default();
        traps.aim(Some((Step::Into, grain)), self.simulation());
        let (mut to, mut reach) = (self.now() - INSTANT, self.simulation().span_of_cycles(64));
        // The core may have slept for long, so the search widens as it goes.
        while to > self.oldest() && reach > Time::ZERO {
            let from = to - reach;
            if let Some((time, stop)) = self.last_stop(from, to, &mut traps) {
                self.seek(time);
                return stop;
            }
            (to, reach) = (from, reach * 4);
        }
        self.seek(Time::ZERO);
        Stop::Oldest
    }

    /// Goes some of the way back to the last breakpoint, and says if there is a reason to stop.
    pub fn run_back(&mut self) -> Option<Stop> {
        self.aim(None);
        let to = self.now() - INSTANT;
        let earlier =
            self.checkpoints.iter().rev().map(|checkpoint| checkpoint.time()).find(|&time| time < to);
        let Some(from) = earlier.filter(|_| self.traps.has_breakpoints()) else {
            self.seek(Time::ZERO);
            return Some(Stop::Oldest);
        };
        let mut traps = std::mem::take(&mut self.traps);
        let found = self.last_stop(from, to, &mut traps);
        self.traps = traps;
        self.seek(found.as_ref().map_or(from + INSTANT, |(time, _)| *time));
        // A console line cannot be entered half way.
        if self.now() > to {
            self.seek(from);
        }
        found.map(|(_, stop)| stop)
    }
}
