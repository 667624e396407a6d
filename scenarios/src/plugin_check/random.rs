//! The checks that use random stimulus.

use marc4_sim::{Input, Simulation, Snapshot};

use super::power_cut::{self, AfterCut};
use super::probe::{Detail, Probe, Sample};
use super::rng::Rng;
use super::stimulus::{self, Step, Supply};
use super::test_board::{DEVICE, TestBoard};
use super::{Checker, Result};

/// The first board has the default settings, and the others random ones.
const BOARDS: u32 = 3;
/// One step in this many is a moment to save, and to compare even memories and displays.
const SAVE_EVERY: u64 = 24;
/// The steps that a device takes between a save and a restore into the same instance.
const STEPS_BEFORE_GOING_BACK: usize = 8;
/// The power is cut once in this many steps, and the next so many are compared.
const CUT_EVERY: usize = 60;

pub(super) const STATE_IS_LEFT_OUT: &str = "some of its state is left out when it is saved or restored";
pub(super) const REFUSES_ITS_STATE: &str = "it refuses the state that it has just saved";

/// How the second run of a pair differs from the first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    Identical,
    Restored,
}

/// One run of a test board.
pub(super) struct Run {
    pub(super) simulation: Simulation,
    probe: Probe,
}

impl Run {
    pub(super) fn new(simulation: Simulation) -> Self {
        Self { probe: Probe::new(&simulation, DEVICE), simulation }
    }

    pub(super) fn take(&mut self, step: &Step) -> Result<()> {
        /// A wait ends after this many events, so that a fast device takes no longer to check than a slow one.
        const EVENTS_IN_A_STEP: u32 = 40;

        self.simulation.apply(&step.inputs).map_err(|fault| fault.to_string())?;
        self.probe.events_left = EVENTS_IN_A_STEP;
        _ = self.simulation.show(&mut self.probe);
        let until = self.simulation.now() + step.wait;
        self.simulation.run_until(until, &mut self.probe).map_err(|fault| fault.to_string())?;
        self.probe.check()
    }

    fn sample(&self, detail: Detail) -> Result<Sample> {
        self.probe.sample(&self.simulation, detail)
    }

    fn save(&self) -> Result<Snapshot> {
        self.simulation.snapshot().map_err(|fault| fault.to_string())
    }

    /// As opening a snapshot does.
    fn restore_into_new_device(&mut self, board: &TestBoard) -> Result<()> {
        let snapshot = self.save()?;
        self.simulation = board.start()?;
        self.simulation.restore(&snapshot).map_err(|_| REFUSES_ITS_STATE.into())
    }

    /// As stepping back does.
    fn go_on_and_back(&mut self, steps: &[Step]) -> Result<()> {
        let snapshot = self.save()?;
        let probe = self.probe.clone();
        steps.iter().take(STEPS_BEFORE_GOING_BACK).try_for_each(|step| self.take(step))?;
        self.probe = probe;
        self.simulation.restore(&snapshot).map_err(|_| REFUSES_ITS_STATE.into())
    }
}

impl Comparison {
    fn at_a_save(self) -> &'static str {
        match self {
            Self::Identical => ", then save",
            Self::Restored => ", then save and restore",
        }
    }

    fn explain(self, difference: &str) -> String {
        match self {
            Self::Identical => format!(
                "two runs of the same stimulus differ in {difference}\n\
                 a device must not use the wall clock, global variables or its own random numbers"
            ),
            Self::Restored => {
                format!(
                    "a plain run and a saved and restored one differ in {difference}\n{STATE_IS_LEFT_OUT}"
                )
            }
        }
    }
}

impl Checker<'_> {
    fn random_board(&self, number: u32, rng: &mut Rng) -> Result<TestBoard> {
        (self.announce)("making it with no settings");
        let mut board = TestBoard::random(&self.device, rng)?;
        if number > 0 {
            board.vary_settings(rng, self.announce)?;
        }
        (self.announce)(&format!("powering it on, {board}"));
        Ok(board)
    }

    /// Takes two runs through the same steps, and gives `record` a sample of the first after each.
    pub(super) fn compare_random_runs(
        &self,
        purpose: &str,
        supply: Supply,
        comparison: Comparison,
        record: &mut dyn FnMut(&Sample),
    ) -> Result<()> {
        let mut rng = Rng::new(self.seed, purpose);
        for number in 0..BOARDS {
            let board = self.random_board(number, &mut rng)?;
            let steps = stimulus::generate(&board, &mut rng, self.steps, supply)?;
            let mut first = Run::new(board.start()?);
            let mut second = Run::new(board.start()?);
            for (index, step) in steps.iter().enumerate() {
                let saves = rng.one_in(SAVE_EVERY) || index + 1 == steps.len();
                let then = if saves { comparison.at_a_save() } else { "" };
                let place = format!("step {} ({}{then}), {board}", index + 1, step.text);
                (self.announce)(&place);
                let mut take_step = || -> Result<()> {
                    first.take(step)?;
                    second.take(step)?;
                    if saves && comparison == Comparison::Restored {
                        if rng.one_in(2) {
                            second.go_on_and_back(&steps[rng.below(steps.len() as u64) as usize..])?;
                        } else {
                            second.restore_into_new_device(&board)?;
                        }
                    }
                    let detail = if saves { Detail::Everything } else { Detail::Properties };
                    let sample = first.sample(detail)?;
                    record(&sample);
                    self.coverage.borrow_mut().note_sample(&sample);
                    let difference = sample.difference(&second.sample(detail)?);
                    difference.map_or(Ok(()), |difference| Err(comparison.explain(&difference)))
                };
                take_step().map_err(|cause| format!("{cause}\nat {place}"))?;
            }
            self.coverage.borrow_mut().note_end_of_run(&first.simulation, &first.probe);
            (self.announce)(&format!("destroying it, {board}"));
        }
        Ok(())
    }

    /// Cuts the power now and then, and compares the device with a new one over the next steps.
    pub(super) fn cut_random_runs(&self) -> Result<()> {
        let mut rng = Rng::new(self.seed, "power cuts");
        for number in 0..BOARDS {
            let board = self.random_board(number, &mut rng)?;
            if board.declaration.keeps_running {
                continue;
            }
            let steps = stimulus::generate(&board, &mut rng, self.steps, Supply::Steady)?;
            let mut run = Run::new(board.start()?);
            for (index, step) in steps.iter().enumerate() {
                let taken = index + 1;
                let place = format!("step {taken} ({}), {board}", step.text);
                (self.announce)(&place);
                run.take(step).map_err(|cause| format!("{cause}\nat {place}"))?;
                let is_due = taken.is_multiple_of(CUT_EVERY) || taken == steps.len();
                if is_due && run.probe.takes_commands {
                    let place = format!("a power cut after {place}");
                    (self.announce)(&place);
                    let (earlier, later) = steps.split_at(taken);
                    compare_after_cut(&run.simulation, earlier, later)
                        .map_err(|cause| format!("{cause}\nat {place}"))?;
                }
            }
        }
        Ok(())
    }
}

fn compare_after_cut(simulation: &Simulation, earlier: &[Step], later: &[Step]) -> Result<()> {
    // A property that still has a value which was set from outside is the world around the device.
    let was_set = |write: &Input| earlier.iter().any(|step| step.inputs.contains(write));
    let AfterCut { used, new } = power_cut::cut(simulation, DEVICE, &was_set)?;
    let mut used = Run::new(used);
    let mut new = Run::new(new);
    let power_on = Step::power_on();
    for step in [&power_on].into_iter().chain(later).chain(earlier).take(CUT_EVERY) {
        used.take(step)?;
        new.take(step)?;
        power_cut::compare(&used.sample(Detail::Outputs)?, &new.sample(Detail::Outputs)?)?;
    }
    Ok(())
}
