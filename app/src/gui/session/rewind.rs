//! Checkpoints, and going back by them.

use std::sync::Arc;

use marc4_sim::{Time, Unobserved};

use super::stops::StopConditions;
use super::{
    Analysis, Breakpoint, CHECKPOINT_WORK, Granularity, OBSERVATION_WORK, Session, Step, Stop, write,
};

const INSTANT: Time = Time::from_nanos(1);

/// A place where a run stopped, and why.
struct StopPoint {
    time: Time,
    reason: Stop,
}

/// A search back through the history for the last write of a signal.
pub struct WriteSearch {
    signal: String,
    /// Where the board goes back to if there is none.
    origin: Time,
    /// All after this has been searched.
    searched_from: Time,
}

/// How a [`WriteSearch`] is going.
pub enum SearchProgress {
    /// There is more to search.
    Unfinished(WriteSearch),
    /// The board is about to run the instruction, or at the change if no instruction made it.
    Found(Stop),
    /// This signal was not written in all the history.
    NotFound(String),
}

impl Session {
    /// The earliest time that can be gone back to.
    pub fn oldest(&self) -> Time {
        self.checkpoints.front().map_or(self.head, |checkpoint| checkpoint.time())
    }

    fn work(&self) -> u64 {
        self.simulation().mcus().map(|chip| chip.core().cycles()).sum::<u64>()
            + OBSERVATION_WORK * self.recorder.observations
    }

    /// Makes the present the head, and keeps the history within its budget.
    pub(super) fn move_head(&mut self) {
        self.head = self.now();
        self.analysis_at_head = None;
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
            for trace in history.traces() {
                trace.forget_before(self.checkpoints[0].time());
            }
        }
    }

    pub(super) fn forget_traces_after_now(&mut self) {
        for trace in write(&self.history).traces() {
            trace.forget_after(self.now());
        }
        self.recorder.start_at(&self.machine.simulation);
        self.start_backfill();
    }

    /// Takes the board to a moment of its history, or as near to it as there is history.
    pub fn seek(&mut self, time: Time) {
        let time = time.clamp(self.oldest(), self.head);
        self.cancel_step();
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
        self.stops.arm(&mut self.machine.simulation);
    }

    /// The last place after `from` and up to `to` at which `stops` stop the run.
    fn last_stop(&mut self, from: Time, to: Time, stops: &mut StopConditions) -> Option<StopPoint> {
        self.seek(from);
        stops.arm(&mut self.machine.simulation);
        let mut last = None;
        while !self.machine.has_reached(to) {
            let is_on_code = self.machine.advance(&self.journal, to, stops);
            if let Some(reason) = stops.take(is_on_code, self.simulation())
                && self.now() <= to
            {
                last = Some(StopPoint { time: self.now(), reason });
            }
        }
        last
    }

    /// Undoes the step that led here, however much it ran. If none did, it goes back to where the
    /// word, the line or the instruction before this one began.
    pub fn step_back(&mut self, granularity: Granularity) -> Stop {
        let now = self.now();
        let oldest = self.oldest();
        match self.steps_made.pop_if(|step| step.end == now && step.start >= oldest) {
            Some(step) => {
                self.seek(step.start);
                Stop::Stepped
            }
            None => self.go_to_previous(granularity),
        }
    }

    fn go_to_previous(&mut self, granularity: Granularity) -> Stop {
        let mut stops = StopConditions::default();
        stops.begin_step(Step::Into, granularity, &self.overview.words, self.simulation());
        let mut to = self.now() - INSTANT;
        let mut reach = self.simulation().span_of_cycles(64);
        // The core may have slept for long, so the search widens as it goes.
        while to > self.oldest() && reach > Time::ZERO {
            let from = to - reach;
            if let Some(found) = self.last_stop(from, to, &mut stops) {
                self.seek(found.time);
                return found.reason;
            }
            to = from;
            reach = reach * 4;
        }
        self.seek(Time::ZERO);
        Stop::Oldest
    }

    /// Begins to look for what last wrote a signal.
    pub fn find_last_write(&self, signal: &str) -> WriteSearch {
        WriteSearch { signal: signal.to_owned(), origin: self.now(), searched_from: self.now() }
    }

    /// Searches back to the next checkpoint.
    pub fn search_back(&mut self, search: WriteSearch) -> SearchProgress {
        let to = search.searched_from;
        let earlier =
            self.checkpoints.iter().rev().map(|checkpoint| checkpoint.time()).find(|&time| time < to);
        let Some(from) = earlier else {
            self.seek(search.origin);
            return SearchProgress::NotFound(search.signal);
        };
        let mut stops = StopConditions::default();
        // A store counts even if it leaves the value as it was, and so does a change with no store.
        let mut causes = vec![Breakpoint::Change(search.signal.clone())];
        if self.simulation().signal(&search.signal).is_ok_and(|signal| signal.ram_bit(0).is_some()) {
            causes.push(Breakpoint::Write(search.signal.clone()));
        }
        stops.set(causes, self.simulation());
        let Some(found) = self.last_stop(from, to, &mut stops) else {
            return SearchProgress::Unfinished(WriteSearch { searched_from: from, ..search });
        };
        self.seek(found.time);
        if stops.follows_access {
            self.go_to_previous(Granularity::Instruction);
        }
        SearchProgress::Found(Stop::LastWrite(search.signal))
    }

    /// Goes some of the way back to the last breakpoint, and says if there is a reason to stop.
    pub fn run_back(&mut self) -> Option<Stop> {
        self.cancel_step();
        let to = self.now() - INSTANT;
        let earlier =
            self.checkpoints.iter().rev().map(|checkpoint| checkpoint.time()).find(|&time| time < to);
        let Some(from) = earlier.filter(|_| self.stops.has_breakpoints()) else {
            self.seek(Time::ZERO);
            return Some(Stop::Oldest);
        };
        let mut stops = std::mem::take(&mut self.stops);
        let found = self.last_stop(from, to, &mut stops);
        self.stops = stops;
        self.seek(found.as_ref().map_or(from + INSTANT, |found| found.time));
        // A console line cannot be entered half way.
        if self.now() > to {
            self.seek(from);
        }
        found.map(|found| found.reason)
    }
}
