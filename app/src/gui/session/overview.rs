//! What does not change while a board runs.

use std::path::PathBuf;
use std::sync::Arc;

use marc4_files::Diagnostic;
use marc4_qforth::Compiled;
use marc4_scenarios::bounds::LevelFigures;
use marc4_scenarios::{Plan, StepInfo};
use marc4_sdk::declaration::{Declaration, Direction, PropertyKind};
use marc4_sdk::{Part, Property};
use marc4_sim::{DeviceView, Simulation};

use super::{Bus, WordMap};

const WIDEST_SERIAL_BUS: usize = 4;

/// One device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeviceOverview {
    /// Its name on the board.
    pub name: String,
    /// Its type's name.
    pub type_name: String,
    /// What its type is.
    pub summary: String,
    /// What it has declared.
    pub declaration: Declaration,
    /// Whether it is one of a part's modules.
    pub is_module: bool,
    /// The signal of the net on each of its pins, if it is connected.
    pub nets: Vec<Option<String>>,
}

impl DeviceOverview {
    /// The name of a property's signal.
    pub fn signal(&self, property: Property) -> String {
        let declared = self.declaration.properties.get(property.0 as usize);
        format!("{}.{}", self.name, declared.map_or("", |property| &property.name))
    }

    /// Whether it is inside the microcontroller.
    pub fn is_on_chip(&self) -> bool {
        self.is_module || !self.declaration.ports.is_empty()
    }

    /// Whether it is on the chip, and all its pins are inputs and outputs both.
    pub fn is_port(&self) -> bool {
        let pins = &self.declaration.pins;
        self.is_on_chip() && !pins.is_empty() && pins.iter().all(|pin| pin.kind == Direction::Both)
    }

    /// The signals of its keys.
    pub(super) fn key_signals(&self) -> impl Iterator<Item = String> {
        self.declaration.panel.iter().filter_map(|part| match *part {
            Part::Key { pressed, .. } => Some(self.signal(pressed)),
            _ => None,
        })
    }

    /// For a device that is one lamp, the flag that says whether it is lit.
    fn lamp_signal(&self) -> Option<String> {
        let [Part::Lamp { .. }] = self.declaration.panel[..] else { return None };
        let properties = &self.declaration.properties;
        let flag =
            properties.iter().position(|property| property.kind == PropertyKind::Flag { writable: false });
        flag.map(|index| self.signal(Property(index as u32)))
    }

    /// A few of the signals on its panel. A lamp's brightness is left out, as it only averages a net.
    fn main_signals(&self) -> impl Iterator<Item = String> {
        let Declaration { panel, properties, .. } = &self.declaration;
        let values = panel.iter().filter_map(|part| match *part {
            Part::Slider { value } | Part::Text { value } => Some(value),
            _ => None,
        });
        let is_flag = |lit: &Property| {
            properties.get(lit.0 as usize).is_some_and(|lit| matches!(lit.kind, PropertyKind::Flag { .. }))
        };
        let lamps =
            panel.iter().filter_map(|part| if let Part::Lamp { lit, .. } = *part { Some(lit) } else { None });
        values.chain(lamps.filter(is_flag)).take(2).map(|property| self.signal(property))
    }

    fn display_signals(&self) -> impl Iterator<Item = String> {
        self.shown_texts().into_iter().map(|text| self.signal(text))
    }

    /// The properties that give what its display or terminal shows as text.
    pub fn shown_texts(&self) -> Vec<Property> {
        let mut texts = Vec::new();
        for part in &self.declaration.panel {
            match *part {
                Part::Terminal { output, .. } => texts.push(output),
                Part::Pixels { .. } | Part::Segments { .. } if texts.is_empty() => {
                    let properties = (0..).zip(&self.declaration.properties);
                    let read_only = properties
                        .filter(|(_, property)| property.kind == PropertyKind::Text { writable: false });
                    texts.extend(read_only.map(|(index, _)| Property(index)));
                }
                _ => {}
            }
        }
        texts
    }
}

/// A board and its scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Overview {
    /// The scenario's name.
    pub name: String,
    /// Its description.
    pub description: String,
    /// Its file.
    pub path: PathBuf,
    /// Its steps.
    pub steps: Vec<StepInfo>,
    /// How many points its sweep has, of which a session runs one.
    pub sweep_points: Option<usize>,
    /// The warnings about the firmware and the board.
    pub warnings: Vec<Diagnostic>,
    /// The names of the board's `mcus`.
    pub chips: Vec<String>,
    /// The one of those that the session is about.
    pub chip: Option<String>,
    /// The devices, in the board's order.
    pub devices: Vec<DeviceOverview>,
    /// The names of the signals.
    pub signals: Vec<String>,
    /// What its decoders read.
    pub buses: Vec<Bus>,
    /// What is proven of each level that has a handler.
    pub bounds: Vec<LevelFigures>,
    /// The firmware, if it is source.
    pub compiled: Option<Arc<Compiled>>,
    /// The words of that source in the ROM.
    pub words: WordMap,
}

fn without_repeats<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

impl Overview {
    pub(super) fn new(plan: &Plan, simulation: &Simulation) -> Self {
        let scenario = plan.scenario();
        let compiled = simulation.mcu().and_then(|chip| plan.compiled_for(chip.id()));
        let mut signals = simulation.signal_names();
        let nets: Vec<String> = signals.iter().filter(|name| name.starts_with("net.")).cloned().collect();
        signals.retain(|name| !["time", "net.gnd", "net.vdd"].contains(&name.as_str()));
        let device = |device: DeviceView<'_>| DeviceOverview {
            name: device.name().to_owned(),
            type_name: device.device_type().name.clone(),
            summary: device.device_type().summary.clone(),
            declaration: device.declaration().clone(),
            is_module: device.is_module(),
            nets: (0..device.declaration().pins.len() as u32)
                .map(|pin| {
                    let net = device.net(pin)?;
                    nets.iter().find(|name| simulation.signal(name) == Ok(net)).cloned()
                })
                .collect(),
        };
        Self {
            name: scenario.name().to_owned(),
            description: scenario.description().to_owned(),
            path: scenario.path().to_owned(),
            steps: plan.steps().to_vec(),
            sweep_points: plan.sweep_points(),
            warnings: plan.warnings().to_vec(),
            chips: simulation.mcus().filter_map(|chip| chip.name().map(str::to_owned)).collect(),
            chip: simulation.mcu().and_then(|chip| chip.name().map(str::to_owned)),
            devices: simulation.devices().map(device).collect(),
            buses: simulation.decoders().iter().map(Bus::of).collect(),
            bounds: simulation
                .mcu()
                .and_then(|chip| plan.bounds_of(chip.id().index()))
                .map(|bounds| bounds.levels)
                .unwrap_or_default(),
            signals,
            compiled: compiled.cloned(),
            words: WordMap::of(compiled),
        }
    }

    /// The buses and signals to show first: what the core does, what panels show, and the nets.
    pub fn usual_rows(&self) -> Vec<String> {
        let core = self.signals.iter().filter(|name| name.ends_with("cpu.sleeping")).cloned();
        // The nets of a parallel bus would push everything else out of sight, so they come later.
        let buses = self.buses.iter().flat_map(|bus| {
            let nets = bus.nets.iter().filter(|_| bus.nets.len() <= WIDEST_SERIAL_BUS);
            [bus.name()].into_iter().chain(nets.cloned())
        });
        let on_panels =
            self.devices.iter().filter(|device| !device.is_on_chip()).flat_map(DeviceOverview::main_signals);
        // On a bare chip there is nothing else to see.
        let ports =
            self.signals.iter().filter(|name| self.devices.is_empty() && name.ends_with(".last")).cloned();
        let nets = self.signals.iter().filter(|name| name.starts_with("net.")).cloned();
        without_repeats(core.chain(buses).chain(on_panels).chain(nets).chain(ports))
    }

    /// The signals that give the text of displays and terminals. A board with no such text gives
    /// the values and lamps of its panels.
    pub fn shown_signals(&self) -> Vec<String> {
        let on_displays: Vec<String> =
            self.devices.iter().flat_map(DeviceOverview::display_signals).collect();
        if !on_displays.is_empty() {
            return on_displays;
        }
        without_repeats(
            self.devices.iter().flat_map(|device| device.main_signals().chain(device.lamp_signal())),
        )
    }
}
