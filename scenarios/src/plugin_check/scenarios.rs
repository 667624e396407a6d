//! The checks that take the author's scenarios as stimulus.

use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_sim::{Halt, Input, Observer, Simulation, Time, Unobserved, Watch};

use super::power_cut::{self, AfterCut};
use super::probe::{Detail, Probe, Sample, view};
use super::random::{REFUSES_ITS_STATE, STATE_IS_LEFT_OUT};
use super::rng::Rng;
use super::{Checker, Result};
use crate::run::Ending;
use crate::{Plan, Progress, Runner};

/// Memories, displays and the saved state are compared at one restore in this many.
const EVERYTHING_EVERY: usize = 24;
/// The power cuts in a scenario, and the events that are compared after each.
const CUTS: usize = 12;
const EVENTS_AFTER_A_CUT: u32 = 5000;
/// After a cut, outputs are compared once in this many events.
const EVENTS_IN_A_SAMPLE: u32 = 10;

/// One run of a scenario. Of a sweep, it takes the first point.
struct Run {
    runner: Runner,
    simulation: Simulation,
    probe: Probe,
    ending: Option<Ending>,
}

/// Picks evenly among the instants at which a device is called, which is when its state can change.
struct CallSampler {
    device: usize,
    rng: Rng,
    wanted: usize,
    picked: Vec<Time>,
    seen: u64,
    latest: Option<Time>,
}

impl Observer for CallSampler {
    fn watch(&self) -> Watch {
        Watch::Events
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let now = simulation.now();
        if view(simulation, self.device).was_called() && self.latest.replace(now) != Some(now) {
            self.seen += 1;
            // Reservoir sampling
            if self.picked.len() < self.wanted {
                self.picked.push(now);
            } else if let Some(slot) = self.picked.get_mut(self.rng.below(self.seen) as usize) {
                *slot = now;
            }
        }
        ControlFlow::Continue(())
    }
}

impl Run {
    fn new(plan: &Arc<Plan>, simulation: Simulation, device: usize) -> Self {
        let probe = Probe::new(&simulation, device);
        Self { runner: Runner::new(Arc::clone(plan)), simulation, probe, ending: None }
    }

    /// Runs to `time`, unless the scenario ends or the probe has seen enough events.
    fn run_until(&mut self, time: Time, observer: &mut dyn Observer, show_progress: &dyn Fn()) -> Result<()> {
        while self.ending.is_none() {
            match self.runner.advance(&mut self.simulation, time, &mut (&mut self.probe, &mut *observer)) {
                Progress::Paused(Halt::Reached | Halt::Observer) => break,
                Progress::Paused(_) | Progress::AtSweep => show_progress(),
                Progress::Passed => self.ending = Some(Ok(())),
                Progress::Failed(failure) => self.ending = Some(Err(failure)),
            }
        }
        self.probe.check()
    }

    fn sample(&self, detail: Detail) -> Result<Sample> {
        self.probe.sample(&self.simulation, detail)
    }

    fn restore_into_new_device(&mut self) -> Result<()> {
        let snapshot = self.simulation.snapshot().map_err(|fault| fault.to_string())?;
        let mut copy = Simulation::new(Arc::clone(self.simulation.board())).map_err(|error| error.cause)?;
        copy.restore(&snapshot).map_err(|_| REFUSES_ITS_STATE)?;
        // The rest stays, as a snapshot does not hold the words that `forth` steps have compiled.
        self.simulation.swap_device(self.probe.device, &mut copy);
        Ok(())
    }
}

/// The checks of one device in one scenario.
struct ScenarioCheck<'a> {
    checker: &'a Checker<'a>,
    plan: &'a Arc<Plan>,
    device: usize,
}

impl Checker<'_> {
    pub(super) fn check_in_scenario(&self, plan: &Arc<Plan>, device: usize) -> Result<()> {
        let check = ScenarioCheck { checker: self, plan, device };
        let instants = check.pick_instants()?;
        check.restore_at(&instants)?;
        check.cut_power_at_some_of(&instants)
    }
}

impl ScenarioCheck<'_> {
    fn start(&self) -> Result<Run> {
        Ok(Run::new(self.plan, self.plan.start().map_err(|error| error.message)?, self.device))
    }

    /// Does `work`, which is given a way to show that it has not hung. An error gains its place.
    fn at(&self, moment: &str, work: impl FnOnce(&dyn Fn()) -> Result<()>) -> Result<()> {
        let scenario = self.plan.scenario();
        let file = scenario.path().display();
        let place = format!("{moment} of `{}` ({file}:{})", scenario.name(), scenario.line());
        let show_progress = || (self.checker.announce)(&place);
        show_progress();
        work(&show_progress).map_err(|cause| format!("{cause}\nat {place}"))
    }

    /// Runs the scenario as it is, and returns the instants to test at.
    fn pick_instants(&self) -> Result<Vec<Time>> {
        let mut sampler = CallSampler {
            device: self.device,
            rng: Rng::new(self.checker.seed, "scenarios"),
            wanted: self.checker.steps,
            picked: Vec::new(),
            seen: 0,
            latest: None,
        };
        self.at("a plain run", |show_progress| {
            let mut run = self.start()?;
            run.run_until(Time::MAX, &mut sampler, show_progress)?;
            let must_pass = self.plan.sweep().is_none_or(|sweep| !sweep.finds);
            match run.ending {
                Some(Err(failure)) if must_pass => {
                    Err(format!("the scenario fails as it is: at {}, {}", failure.time, failure.message))
                }
                _ => Ok(()),
            }
        })?;
        sampler.picked.sort_unstable();
        Ok(sampler.picked)
    }

    fn restore_at(&self, instants: &[Time]) -> Result<()> {
        let mut plain = self.start()?;
        let mut restored = self.start()?;
        for (index, &instant) in instants.iter().chain([&Time::MAX]).enumerate() {
            let is_end = instant == Time::MAX;
            let moment = if is_end { "the end".to_owned() } else { instant.to_string() };
            self.at(&moment, |show_progress| {
                plain.run_until(instant, &mut Unobserved, show_progress)?;
                restored.run_until(instant, &mut Unobserved, show_progress)?;
                restored.restore_into_new_device()?;
                let is_thorough = is_end || index.is_multiple_of(EVERYTHING_EVERY);
                let detail = if is_thorough { Detail::Everything } else { Detail::Properties };
                let sample = plain.sample(detail)?;
                self.checker.coverage.borrow_mut().note_sample(&sample);
                let verdict = (plain.ending != restored.ending).then(|| "the scenario's result".to_owned());
                match sample.difference(&restored.sample(detail)?).or(verdict) {
                    Some(difference) => Err(format!(
                        "a plain run and one that is restored into new devices differ in {difference}\n\
                         {STATE_IS_LEFT_OUT}"
                    )),
                    None => Ok(()),
                }
            })?;
        }
        self.checker.coverage.borrow_mut().note_end_of_run(&plain.simulation, &plain.probe);
        Ok(())
    }

    fn cut_power_at_some_of(&self, instants: &[Time]) -> Result<()> {
        let mut run = self.start()?;
        if view(&run.simulation, self.device).declaration().keeps_running {
            return Ok(());
        }
        let spacing = instants.len().div_ceil(CUTS).max(1);
        for &instant in instants.iter().rev().step_by(spacing).rev() {
            self.at(&format!("a power cut at {instant}"), |show_progress| {
                run.run_until(instant, &mut Unobserved, show_progress)?;
                if run.probe.takes_commands {
                    self.compare_after_cut(&run.simulation, show_progress)?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The stimulus after the cut is the scenario again, for as long as its checks hold.
    fn compare_after_cut(&self, simulation: &Simulation, show_progress: &dyn Fn()) -> Result<()> {
        // A scenario can set any writable property, in more ways than are worth following.
        let AfterCut { used, new } = power_cut::cut(simulation, self.device, &|_| true)?;
        let mut runs = [used, new].map(|simulation| Run::new(self.plan, simulation, self.device));
        for run in &mut runs {
            run.simulation.apply(&[Input::Power(true)]).map_err(|fault| fault.to_string())?;
        }
        for _ in 0..EVENTS_AFTER_A_CUT / EVENTS_IN_A_SAMPLE {
            let [used, new] = &runs;
            power_cut::compare(&used.sample(Detail::Outputs)?, &new.sample(Detail::Outputs)?)?;
            if used.ending.is_some() || new.ending.is_some() {
                break;
            }
            for run in &mut runs {
                run.probe.events_left = EVENTS_IN_A_SAMPLE;
                run.run_until(Time::MAX, &mut Unobserved, show_progress)?;
            }
        }
        Ok(())
    }
}
