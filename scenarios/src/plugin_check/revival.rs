//! Whether a device that is left alone does after a power cut or a reset what it did at first.
//!
//! It need not be in the same state, as a memory or a counter is not. But the host releases its pins
//! and stops its timers at a cut, and a device that takes them to be as it left them stays dead.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_host::DeviceType;
use marc4_sdk::{Level, Time};
use marc4_sim::{Input, Observer, Simulation, Watch};

use super::Rig;

const WATCHED_FOR: Time = Time::from_secs(3);
const MOST_EVENTS: u32 = 2000;
const RUNS: &str = "lets the chip run";

struct SignsOfLife<'a> {
    rig: &'a Rig,
    signs: BTreeSet<String>,
    events: u32,
}

impl Observer for SignsOfLife<'_> {
    fn watch(&self) -> Watch {
        Watch::Events
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let pins = self.rig.declaration.pins.iter().zip(&self.rig.nets);
        let driven = pins.filter(|&(_, &net)| simulation.level(net) != Some(Level::Floating));
        self.signs.extend(driven.map(|(pin, _)| format!("drives pin `{}`", pin.name)));
        let interrupts = simulation.changes().interrupts.iter();
        self.signs.extend(interrupts.map(|event| format!("requests interrupt {}", event.level)));
        self.signs.extend(simulation.is_core_busy().then(|| RUNS.to_owned()));
        self.events += 1;
        if self.events < MOST_EVENTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

fn signs_after(inputs: &[Input], rig: &Rig, simulation: &mut Simulation) -> Result<BTreeSet<String>, String> {
    let mut watcher = SignsOfLife { rig, signs: BTreeSet::new(), events: 0 };
    simulation.apply(inputs).map_err(|fault| fault.to_string())?;
    _ = simulation.show(&mut watcher);
    simulation.run_until(simulation.now() + WATCHED_FOR, &mut watcher).map_err(|fault| fault.to_string())?;
    Ok(watcher.signs)
}

pub(super) fn check(device_type: &Arc<DeviceType>, announce: &dyn Fn(&str)) -> Result<(), String> {
    announce("the first power-on");
    let rig = Rig::plain(device_type)?;
    let simulation = &mut rig.start()?;
    let at_first = signs_after(&[], &rig, simulation)?;
    announce("a reset");
    if !signs_after(&[Input::Reset], &rig, simulation)?.contains(RUNS) && at_first.contains(RUNS) {
        return Err("it never lets the chip run after a reset".into());
    }
    announce("a power cut");
    signs_after(&[Input::Power(false)], &rig, simulation)?;
    announce("the return of the power");
    let afterwards = signs_after(&[Input::Power(true)], &rig, simulation)?;
    // What keeps running was never stopped, and may simply have finished.
    match at_first.difference(&afterwards).find(|sign| !rig.declaration.keeps_running || *sign == RUNS) {
        Some(sign) => Err(format!(
            "it {sign} after the first power-on, but not after a power cut\n\
             a cut releases its pins and stops its timers, so `power` must set them again"
        )),
        None => Ok(()),
    }
}
