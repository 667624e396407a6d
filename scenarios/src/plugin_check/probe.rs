//! Follows one device through a run, and samples what can be seen of it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow;

use marc4_sdk::declaration::Declaration;
use marc4_sdk::{Direction, Drive, Level, Property};
use marc4_sim::{DeviceView, Observer, PortAccess, Shape, Simulation, Value, Watch};

use super::Result;

/// More of a memory than this is compared only through the saved state.
const CELLS_COMPARED: usize = 1024;

/// Digests the device's history, so that nothing hides between two samples.
#[derive(Clone)]
pub(super) struct Probe {
    /// The position of the device among the board's.
    pub(super) device: usize,
    /// The run halts when this comes to 0.
    pub(super) events_left: u32,
    pub(super) pins: Vec<PinHistory>,
    /// Each port that has been read or written, as a bit.
    pub(super) ports_used: u16,
    /// Whether it is on a bus, or has changed an output at the very instant that an input did. A device
    /// that has not may be mechanical, as a motor is, whose position outlasts a power cut.
    pub(super) takes_commands: bool,
    last_read: Option<u8>,
    reads: DefaultHasher,
    timing: DefaultHasher,
    /// The first thing that it did against its declaration.
    violation: Option<String>,
}

#[derive(Clone, Default)]
pub(super) struct PinHistory {
    level: Option<Level>,
    drive: Drive,
    pub(super) was_driven: bool,
    pub(super) has_changed: bool,
}

/// How much a sample holds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    /// What the device does to the rest of the board.
    Outputs,
    /// Also its flags, numbers and texts.
    Properties,
    /// Also what is slow to read: memories, displays and the saved state.
    Everything,
}

/// All that was seen of a device at one moment.
pub(super) struct Sample {
    pub(super) readings: Vec<Reading>,
}

#[derive(PartialEq)]
pub(super) struct Reading {
    /// What messages call it.
    pub(super) name: String,
    pub(super) content: Content,
}

#[derive(PartialEq, Hash)]
pub(super) enum Content {
    /// A value that a message can show.
    Text(String),
    Cells(Vec<u32>),
    Bytes(Vec<u8>),
    Digest(u64),
}

impl Probe {
    pub(super) fn new(simulation: &Simulation, device: usize) -> Self {
        let declaration = view(simulation, device).declaration();
        Self {
            device,
            events_left: u32::MAX,
            pins: vec![PinHistory::default(); declaration.pins.len()],
            ports_used: 0,
            takes_commands: is_on_a_bus(declaration),
            last_read: None,
            reads: DefaultHasher::new(),
            timing: DefaultHasher::new(),
            violation: None,
        }
    }

    /// An error if the device has broken its declaration.
    pub(super) fn check(&self) -> Result<()> {
        self.violation.clone().map_or(Ok(()), Err)
    }

    pub(super) fn sample(&self, simulation: &Simulation, detail: Detail) -> Result<Sample> {
        let device = view(simulation, self.device);
        let mut readings = Vec::new();
        let mut add = |name: String, content: Content| readings.push(Reading { name, content });
        let read = |signal| simulation.read(signal).map_err(|fault| fault.to_string());

        for (index, property) in (0..).zip(&device.declaration().properties) {
            let Some(signal) = device.signal(Property(index)) else { continue };
            let name = format!("property `{}`", property.name);
            let is_large = matches!(signal.shape(), Shape::Cells(_));
            if detail >= if is_large { Detail::Everything } else { Detail::Properties } {
                match read(signal.cells(0, CELLS_COMPARED).unwrap_or(signal))? {
                    Value::Cells(cells) => add(name, Content::Cells(cells)),
                    value => add(name, Content::Text(value.display(signal.shape()).to_string())),
                }
            }
        }
        for (index, pin) in (0..).zip(&device.declaration().pins) {
            add(format!("pin `{}`", pin.name), Content::Text(describe(device.drive(index))));
        }
        let last_read = self.last_read.map_or("nothing".into(), |nibble| nibble.to_string());
        add("what `IN` read".into(), Content::Text(last_read));
        add("an earlier `IN`".into(), Content::Digest(self.reads.finish()));
        add("the timing of its pins and interrupts".into(), Content::Digest(self.timing.finish()));
        if detail >= Detail::Properties {
            let findings: u64 = simulation.findings().iter().map(|finding| finding.count).sum();
            add("the number of findings".into(), Content::Text(findings.to_string()));
        }
        if detail == Detail::Everything {
            let snapshot = simulation.snapshot().map_err(|fault| fault.to_string())?;
            add("its saved state".into(), Content::Bytes(snapshot.to_bytes()));
        }
        Ok(Sample { readings })
    }

    fn follow_pins(&mut self, simulation: &Simulation, device: DeviceView<'_>) {
        let mut input_changed = false;
        let mut output_changed = false;
        for ((index, pin), history) in (0..).zip(&device.declaration().pins).zip(&mut self.pins) {
            let level = device.net(index).and_then(|net| simulation.level(net));
            let drive = device.drive(index);
            if level == history.level && drive == history.drive {
                continue;
            }
            (simulation.now(), index).hash(&mut self.timing);
            if history.level.is_some() {
                history.has_changed |= level != history.level;
                input_changed |= pin.kind == Direction::Input;
                output_changed |= drive != history.drive;
            }
            history.was_driven |= drive != Drive::Release;
            history.level = level;
            history.drive = drive;
            // An input may have a pull-up or a pull-down.
            if pin.kind == Direction::Input && matches!(drive, Drive::Low | Drive::High | Drive::Volts(_)) {
                self.violation.get_or_insert_with(|| {
                    format!(
                        "it drives pin `{}`, which it declares as an input\n\
                         declare a pin that is both read and driven as `Both` (in C, MARC4_PIN_BOTH)",
                        pin.name
                    )
                });
            }
        }
        self.takes_commands |= input_changed && output_changed;
    }
}

impl Observer for Probe {
    fn watch(&self) -> Watch {
        Watch::Events
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let device = view(simulation, self.device);
        self.follow_pins(simulation, device);
        let mcu = device.chip().and_then(|chip| simulation.chip_view(chip));
        for event in mcu.iter().flat_map(|mcu| mcu.interrupts()) {
            (simulation.now(), event.level).hash(&mut self.timing);
        }
        if let Some(PortAccess { port, value, is_write }) = mcu.and_then(|mcu| mcu.port_access())
            && device.declaration().ports.contains(&port)
        {
            self.ports_used |= 1 << port;
            if !is_write {
                self.last_read = Some(value);
                value.hash(&mut self.reads);
            }
        }
        self.events_left = self.events_left.saturating_sub(1);
        if self.events_left > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl Sample {
    /// The first thing in which two samples of one board differ.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        let (ours, theirs) =
            self.readings.iter().zip(&other.readings).find(|(ours, theirs)| ours != theirs)?;
        Some(match (&ours.content, &theirs.content) {
            (Content::Text(first), Content::Text(second)) => {
                format!("{}: {first} against {second}", ours.name)
            }
            _ => ours.name.clone(),
        })
    }
}

/// The device at this position, which the board must have.
pub(super) fn view(simulation: &Simulation, device: usize) -> DeviceView<'_> {
    simulation.devices().nth(device).expect("a device of this board")
}

fn is_on_a_bus(declaration: &Declaration) -> bool {
    let has_two_way_pin = declaration.pins.iter().any(|pin| pin.kind == Direction::Both);
    has_two_way_pin || !declaration.ports.is_empty() || !declaration.protocols.is_empty()
}

fn describe(drive: Drive) -> String {
    match drive {
        Drive::Release => "released".into(),
        Drive::Low => "0".into(),
        Drive::High => "1".into(),
        Drive::PullUp => "pulled up".into(),
        Drive::PullDown => "pulled down".into(),
        Drive::Volts(voltage) => voltage.to_string(),
    }
}
