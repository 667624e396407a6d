//! Following a run as it happens.

use std::ops::ControlFlow;

use marc4_cpu::{Loss, Operation};
use marc4_sdk::{Level, Time};

use crate::analysis::Latency;
use crate::hardware::DeviceSet;
use crate::{Needs, Simulation};

/// How closely a run is followed. Each is slower than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Watch {
    /// Not at all.
    Nothing,
    /// As `Events`, but a port access does not stop the core. So nets may be seen late, and what
    /// accesses do to devices may be missed. It serves for traces of nets and interrupts.
    Batches,
    /// After each instant at which a device, a net or the interrupt controller did something.
    Events,
    /// After each operation of the core too.
    Instructions,
}

/// Something that follows a run.
pub trait Observer {
    /// How closely it needs to. It is asked once, at the start of each `run_until`.
    fn watch(&self) -> Watch;

    /// Says more exactly what it needs to see, so that the run need not stop for the rest. It must
    /// still be right if it is only given its `watch`, as an observer that wraps it may not pass this on.
    #[doc(hidden)]
    fn needs(&self, needs: &mut Needs<'_>) {
        needs.watch(self.watch());
    }

    /// Looks at the board, on which [`Simulation::changes`] says what is new. `Break` halts the run.
    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()>;
}

/// The observer of a run that nobody follows.
pub struct Unobserved;

impl Observer for Unobserved {
    fn watch(&self) -> Watch {
        Watch::Nothing
    }

    fn observe(&mut self, _: &Simulation) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl<T: Observer + ?Sized> Observer for &mut T {
    fn watch(&self) -> Watch {
        (**self).watch()
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        (**self).needs(needs);
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        (**self).observe(simulation)
    }
}

impl<T: Observer> Observer for Option<T> {
    fn watch(&self) -> Watch {
        self.as_ref().map_or(Watch::Nothing, T::watch)
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        if let Some(observer) = self {
            observer.needs(needs);
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        self.as_mut().map_or(ControlFlow::Continue(()), |observer| observer.observe(simulation))
    }
}

/// All see everything, even if one halts the run.
impl<T: Observer> Observer for Vec<T> {
    fn watch(&self) -> Watch {
        self.iter().map(T::watch).max().unwrap_or(Watch::Nothing)
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        for observer in self {
            observer.needs(needs);
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let mut flow = ControlFlow::Continue(());
        for observer in self {
            if observer.observe(simulation).is_break() {
                flow = ControlFlow::Break(());
            }
        }
        flow
    }
}

/// Both see everything, even if the first halts the run.
impl<A: Observer, B: Observer> Observer for (A, B) {
    fn watch(&self) -> Watch {
        self.0.watch().max(self.1.watch())
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        self.0.needs(needs);
        self.1.needs(needs);
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let first = self.0.observe(simulation);
        self.1.observe(simulation)?;
        first
    }
}

/// What has happened since the last observation.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Changes {
    /// The `IN` or `OUT` that has just ended.
    pub port_access: Option<PortAccess>,
    /// What happened to interrupt requests.
    pub interrupts: Vec<InterruptEvent>,
    /// The findings that were raised or repeated, as positions in [`Simulation::findings`].
    pub findings: Vec<usize>,
    /// The operation that has just ended. It is given only under [`Watch::Instructions`].
    pub finished: Option<Finished>,
    /// Whether anything at all may have changed: after power-on, a restore, or an unobserved run.
    pub everything: bool,
    pub(crate) nets: Vec<NetChange>,
    pub(crate) devices: DeviceSet,
    /// The interrupt controller, sleep, a finding, a response or the supply.
    pub(crate) core: bool,
    /// Whether any of several chips has just ended an `IN` or `OUT`.
    pub(crate) any_port_access: bool,
    /// Whether a decoder has come to the end of a frame.
    pub(crate) frames: bool,
}

/// What one core has done since the last observation. [`Changes`] holds it for the chosen chip.
#[derive(Clone, Debug, Default)]
pub(crate) struct Activity {
    pub(crate) port_access: Option<PortAccess>,
    pub(crate) interrupts: Vec<InterruptEvent>,
    pub(crate) finished: Option<Finished>,
}

impl Activity {
    pub(crate) fn swap_with(&mut self, changes: &mut Changes) {
        std::mem::swap(&mut self.port_access, &mut changes.port_access);
        std::mem::swap(&mut self.interrupts, &mut changes.interrupts);
        std::mem::swap(&mut self.finished, &mut changes.finished);
    }

    pub(crate) fn clear(&mut self) {
        self.port_access = None;
        self.interrupts.clear();
        self.finished = None;
    }
}

/// The level that a net settled to at some instant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NetChange {
    pub(crate) time: Time,
    pub(crate) net: usize,
    pub(crate) level: Level,
}

impl Changes {
    #[inline(always)]
    pub(crate) fn mark_net(&mut self, change: NetChange) {
        let mut this_instant = self.nets.iter_mut().rev().take_while(|earlier| earlier.time == change.time);
        match this_instant.find(|earlier| earlier.net == change.net) {
            Some(earlier) => *earlier = change,
            None => self.nets.push(change),
        }
    }

    #[inline(always)]
    pub(crate) fn mark_device(&mut self, device: usize) {
        self.devices.insert(device);
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.interrupts.clear();
        self.findings.clear();
        self.nets.clear();
        self.port_access = None;
        self.finished = None;
        self.devices = DeviceSet::default();
        self.everything = false;
        self.core = false;
        self.any_port_access = false;
        self.frames = false;
    }
}

/// An `IN` or `OUT`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortAccess {
    /// The port.
    pub port: u8,
    /// The nibble read or written.
    pub value: u8,
    /// Whether it was `OUT`.
    pub is_write: bool,
}

/// An operation of the core that has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finished {
    /// What it was.
    pub operation: Operation,
    /// The ROM offset that PC pointed at.
    pub offset: u16,
    /// The RAM address that it fetched from or stored to through X or Y.
    pub ram_address: Option<u8>,
}

/// A stage in the life of an interrupt request.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InterruptEvent {
    /// The level.
    pub level: u8,
    /// The stage that it has reached just now.
    pub stage: InterruptStage,
}

/// See [`InterruptEvent`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InterruptStage {
    /// It was sampled and is pending.
    Pending,
    /// It was sampled and lost.
    Lost(Loss),
    /// Its handler has started.
    Acknowledged(Box<Latency>),
    /// Its handler has returned, having run for this long itself.
    Returned(Time),
}
