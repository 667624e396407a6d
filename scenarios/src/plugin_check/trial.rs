//! One run of a rig, and what can be seen of it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow;

use marc4_sdk::{Level, Time};
use marc4_sim::{Observer, Shape, Signal, Simulation, Snapshot, Value, Watch};

use super::Rig;
use super::stimulus::Step;

/// A wait ends after this many events, so that a fast device takes no longer to check than a slow one.
const EVENTS_IN_A_STEP: u32 = 40;
/// More of a memory than this is compared only through the saved state.
const CELLS_COMPARED: usize = 1024;
const DETOUR_STEPS: usize = 8;

pub(super) struct Trial<'a> {
    rig: &'a Rig,
    simulation: Simulation,
    probe: Probe<'a>,
    /// Each with what to call it.
    signals: Vec<(String, Signal)>,
}

/// Digests when the pins changed and interrupts came, so that nothing hides between two steps.
#[derive(Clone)]
struct Probe<'a> {
    nets: &'a [Signal],
    levels: Vec<Option<Level>>,
    digest: DefaultHasher,
    events: u32,
}

impl Observer for Probe<'_> {
    fn watch(&self) -> Watch {
        Watch::Events
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        for (pin, (&net, level)) in self.nets.iter().zip(&mut self.levels).enumerate() {
            if std::mem::replace(level, simulation.level(net)) != *level {
                (simulation.now(), pin).hash(&mut self.digest);
            }
        }
        for event in &simulation.changes().interrupts {
            (simulation.now(), event.level).hash(&mut self.digest);
        }
        self.events += 1;
        if self.events < EVENTS_IN_A_STEP { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

/// One thing seen: a value that can be shown, or bytes that can only be compared.
#[derive(PartialEq)]
pub(super) enum Seen {
    Value(Value, Shape),
    Bytes(Vec<u8>),
}

impl Hash for Seen {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Value(Value::Cells(cells), _) => cells.hash(state),
            Self::Value(value, shape) => value.display(*shape).to_string().hash(state),
            Self::Bytes(bytes) => bytes.hash(state),
        }
    }
}

/// All that was seen at one moment, by name.
pub(super) struct View<'a>(pub(super) Vec<(&'a str, Seen)>);

impl View<'_> {
    /// The first thing in which two views of one rig differ.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        let ((name, ours), (_, theirs)) =
            self.0.iter().zip(&other.0).find(|(ours, theirs)| ours != theirs)?;
        Some(match (ours, theirs) {
            (Seen::Value(ours, shape), Seen::Value(theirs, _)) if !is_bulky(*shape) => {
                format!("{name}: {} against {}", ours.display(*shape), theirs.display(*shape))
            }
            _ => (*name).to_owned(),
        })
    }
}

fn is_bulky(shape: Shape) -> bool {
    matches!(shape, Shape::Cells(_))
}

impl<'a> Trial<'a> {
    pub(super) fn new(rig: &'a Rig) -> Result<Self, String> {
        let simulation = rig.start()?;
        let properties = rig.declaration.properties.iter().zip(&rig.properties).map(|(property, &signal)| {
            (format!("property `{}`", property.name), signal.cells(0, CELLS_COMPARED).unwrap_or(signal))
        });
        let pins = rig
            .declaration
            .pins
            .iter()
            .zip(&rig.nets)
            .map(|(pin, &net)| (format!("pin `{}`", pin.name), net));
        let mut signals: Vec<_> =
            properties.chain(pins).chain([("what `IN` read".into(), rig.answer)]).collect();
        let findings = simulation.signal("findings.total").map_err(|error| error.cause)?;
        signals.push(("the number of findings".into(), findings));
        let probe = Probe {
            nets: &rig.nets,
            levels: vec![None; rig.nets.len()],
            digest: DefaultHasher::new(),
            events: 0,
        };
        Ok(Self { rig, simulation, probe, signals })
    }

    pub(super) fn level(&self, pin: u32) -> Option<Level> {
        self.simulation.level(self.rig.nets[pin as usize])
    }

    pub(super) fn take(&mut self, step: &Step) -> Result<(), String> {
        self.simulation.apply(&step.inputs).map_err(|fault| fault.to_string())?;
        self.probe.events = 0;
        _ = self.simulation.show(&mut self.probe);
        let until: Time = self.simulation.now() + step.wait;
        self.simulation.run_until(until, &mut self.probe).map(|_| ()).map_err(|fault| fault.to_string())
    }

    fn save(&self) -> Result<Snapshot, String> {
        self.simulation.snapshot().map_err(|fault| fault.to_string())
    }

    /// Restores into a new device, as opening a snapshot does; or, as stepping back does, into the
    /// same one after it has gone on.
    pub(super) fn save_and_restore(&mut self, detour: Option<&[Step]>) -> Result<(), String> {
        let (snapshot, probe) = (self.save()?, self.probe.clone());
        match detour {
            Some(steps) => steps.iter().take(DETOUR_STEPS).try_for_each(|step| self.take(step))?,
            None => self.simulation = self.rig.start()?,
        }
        self.probe = probe;
        self.simulation.restore(&snapshot).map_err(|_| "it refuses the state that it has just saved".into())
    }

    /// Memories, displays and the saved state are slow to read, so only a `whole` view has them.
    pub(super) fn view(&self, whole: bool) -> Result<View<'_>, String> {
        let mut items = Vec::new();
        for (name, signal) in self.signals.iter().filter(|(_, signal)| whole || !is_bulky(signal.shape())) {
            let value = self.simulation.read(*signal).map_err(|fault| fault.to_string())?;
            items.push((name.as_str(), Seen::Value(value, signal.shape())));
        }
        let timing = self.probe.digest.finish().to_le_bytes();
        items.push(("the timing of its pins and interrupts", Seen::Bytes(timing.into())));
        if whole {
            items.push(("its saved state", Seen::Bytes(self.save()?.to_bytes())));
        }
        Ok(View(items))
    }
}
