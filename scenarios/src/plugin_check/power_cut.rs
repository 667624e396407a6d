//! What a device must do after a power cut: start again, and behave as a new one does.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_sdk::declaration::PropertyKind;
use marc4_sdk::{Drive, Property, Time};
use marc4_sim::{DeviceSpec, Input, Observer, Simulation, Watch};

use super::Result;
use super::probe::{Sample, view};
use super::random::REFUSES_ITS_STATE;
use super::test_board::{DEVICE, TestBoard};

const WATCHED_FOR: Time = Time::from_secs(3);
const MOST_EVENTS: u32 = 2000;

/// Something that a device does by itself once it has power.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Activity {
    DrivesPin(String),
    RequestsInterrupt(u8),
    LetsChipRun,
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DrivesPin(pin) => write!(f, "drives pin `{pin}`"),
            Self::RequestsInterrupt(level) => write!(f, "requests interrupt {level}"),
            Self::LetsChipRun => f.write_str("lets the chip run"),
        }
    }
}

#[derive(Default)]
struct ActivityLog {
    seen: BTreeSet<Activity>,
    events: u32,
}

impl Observer for ActivityLog {
    fn watch(&self) -> Watch {
        Watch::Events
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let device = view(simulation, DEVICE);
        for (index, pin) in (0..).zip(&device.declaration().pins) {
            if device.drive(index) != Drive::Release {
                self.seen.insert(Activity::DrivesPin(pin.name.clone()));
            }
        }
        for event in &simulation.changes().interrupts {
            self.seen.insert(Activity::RequestsInterrupt(event.level));
        }
        if simulation.is_core_busy() {
            self.seen.insert(Activity::LetsChipRun);
        }
        self.events += 1;
        if self.events < MOST_EVENTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

fn activity_after(inputs: &[Input], simulation: &mut Simulation) -> Result<BTreeSet<Activity>> {
    let mut log = ActivityLog::default();
    simulation.apply(inputs).map_err(|fault| fault.to_string())?;
    _ = simulation.show(&mut log);
    simulation.run_until(simulation.now() + WATCHED_FOR, &mut log).map_err(|fault| fault.to_string())?;
    Ok(log.seen)
}

/// A cut releases a device's pins and stops its timers. One that takes them to be as it left them stays dead.
pub(super) fn check_restart(device: &DeviceSpec, announce: &dyn Fn(&str)) -> Result<()> {
    announce("the first power-on");
    let board = TestBoard::plain(device)?;
    let simulation = &mut board.start()?;
    let at_first = activity_after(&[], simulation)?;
    announce("a reset");
    let after_reset = activity_after(&[Input::Reset], simulation)?;
    if at_first.contains(&Activity::LetsChipRun) && !after_reset.contains(&Activity::LetsChipRun) {
        return Err("it never lets the chip run after a reset".into());
    }
    announce("a power cut");
    activity_after(&[Input::Power(false)], simulation)?;
    announce("the return of the power");
    let after_cut = activity_after(&[Input::Power(true)], simulation)?;
    // What keeps running was never stopped, and may simply have finished.
    let must_return = |lost: &&Activity| !board.declaration.keeps_running || **lost == Activity::LetsChipRun;
    match at_first.difference(&after_cut).find(must_return) {
        Some(lost) => Err(format!(
            "it {lost} after the first power-on, but not after a power cut\n\
             a cut releases its pins and stops its timers, so `power` must set them again"
        )),
        None => Ok(()),
    }
}

/// Two copies of a board whose power is off. They differ in one device alone.
pub(super) struct AfterCut {
    /// It has the device that was in use.
    pub(super) used: Simulation,
    /// It has a new device, with what may outlast a cut.
    pub(super) new: Simulation,
}

/// Memories may outlast a cut. So may each writable property whose write `is_from_outside`.
pub(super) fn cut(
    simulation: &Simulation,
    device: usize,
    is_from_outside: &dyn Fn(&Input) -> bool,
) -> Result<AfterCut> {
    let snapshot = simulation.snapshot().map_err(|fault| fault.to_string())?;
    let new_board = || Simulation::new(Arc::clone(simulation.board())).map_err(|error| error.cause);
    let switched_off = |mut simulation: Simulation| -> Result<Simulation> {
        simulation.apply(&[Input::Power(false)]).map_err(|fault| fault.to_string())?;
        Ok(simulation)
    };
    let copy = || -> Result<Simulation> {
        let mut copy = new_board()?;
        copy.restore(&snapshot).map_err(|_| REFUSES_ITS_STATE)?;
        switched_off(copy)
    };
    let used = copy()?;
    let mut new = copy()?;
    new.swap_device(device, &mut switched_off(new_board()?)?);

    let used_device = view(&used, device);
    for (index, property) in (0..).zip(&used_device.declaration().properties) {
        let Some(signal) = used_device.signal(Property(index)) else { continue };
        if !property.kind.is_writable() {
            continue;
        }
        let value = used.read(signal).map_err(|fault| fault.to_string())?;
        let must_change = new.read(signal).as_ref() != Ok(&value) && new.check_write(signal, &value).is_ok();
        let write = Input::Write(signal, value);
        if must_change && (matches!(property.kind, PropertyKind::Memory { .. }) || is_from_outside(&write)) {
            new.apply(&[write]).map_err(|fault| fault.to_string())?;
        }
    }
    Ok(AfterCut { used, new })
}

/// Compares the outputs of the two boards of an [`AfterCut`].
pub(super) fn compare(used: &Sample, new: &Sample) -> Result<()> {
    let Some(difference) = used.difference(new) else { return Ok(()) };
    Err(format!(
        "after a power cut, it differs from a new device in {difference}\n\
         `power` must clear its latches and registers; declare what is non-volatile as a memory"
    ))
}
