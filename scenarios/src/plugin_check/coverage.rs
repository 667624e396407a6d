//! What the checks have seen a device do, and so what they have not.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use marc4_sdk::Direction;
use marc4_sdk::declaration::SettingKind;
use marc4_sim::Simulation;

use super::probe::{Probe, Sample, view};
use super::test_board::{CHIP_SUPPLY_PINS, TestBoard};

/// All is kept by name, as a device's declaration depends on its settings.
#[derive(Default)]
pub(super) struct Coverage {
    driven_pins: BTreeSet<String>,
    changed_pins: BTreeSet<String>,
    ports: BTreeSet<u8>,
    raised_rules: BTreeSet<String>,
    given_settings: BTreeSet<String>,
    takes_commands: bool,
    /// A digest of each reading as it first was in the present run.
    first_readings: BTreeMap<String, u64>,
    changed_readings: BTreeSet<String>,
}

impl Coverage {
    pub(super) fn note_sample(&mut self, sample: &Sample) {
        for reading in &sample.readings {
            let mut digest = DefaultHasher::new();
            reading.content.hash(&mut digest);
            if *self.first_readings.entry(reading.name.clone()).or_insert(digest.finish()) != digest.finish()
            {
                self.changed_readings.insert(reading.name.clone());
            }
        }
    }

    pub(super) fn note_end_of_run(&mut self, simulation: &Simulation, probe: &Probe) {
        let declaration = view(simulation, probe.device).declaration();
        for (pin, history) in declaration.pins.iter().zip(&probe.pins) {
            if history.was_driven {
                self.driven_pins.insert(pin.name.clone());
            }
            if history.has_changed {
                self.changed_pins.insert(pin.name.clone());
            }
        }
        // A setting can move a port, so ports go by their order.
        let ports = (0..).zip(&declaration.ports);
        self.ports
            .extend(ports.filter(|&(_, port)| probe.ports_used >> port & 1 != 0).map(|(order, _)| order));
        self.raised_rules.extend(simulation.findings().iter().map(|finding| finding.kind.clone()));
        let settings = &simulation.board().devices[probe.device].settings;
        self.given_settings.extend(settings.iter().map(|(name, _)| name.clone()));
        self.takes_commands |= probe.takes_commands;
        self.first_readings.clear();
    }

    /// What the device on `board` declares, and was not seen to use.
    pub(super) fn gaps(&self, board: &TestBoard) -> Vec<String> {
        let declaration = &board.declaration;
        let mut gaps = Vec::new();
        for pin in &declaration.pins {
            // A chip does not say which way its pins work.
            if board.has_chip()
                && (self.changed_pins.contains(&pin.name) || CHIP_SUPPLY_PINS.contains(&pin.name.as_str()))
            {
                continue;
            }
            if pin.kind != Direction::Input && !self.driven_pins.contains(&pin.name) {
                gaps.push(format!("pins that it never drove: `{}`", pin.name));
            }
            if pin.kind == Direction::Input && !self.changed_pins.contains(&pin.name) {
                gaps.push(format!("inputs that never changed: `{}`", pin.name));
            }
        }
        for (order, port) in (0..).zip(&declaration.ports) {
            if !self.ports.contains(&order) {
                gaps.push(format!("ports that were never used: {port}"));
            }
        }
        for property in &declaration.properties {
            if !self.changed_readings.contains(&format!("property `{}`", property.name)) {
                gaps.push(format!("properties that never changed: `{}`", property.name));
            }
        }
        for rule in declaration.rules.iter().filter(|rule| !self.raised_rules.contains(&rule.name)) {
            gaps.push(format!("findings that it never raised: `{}`", rule.name));
        }
        for setting in &declaration.settings {
            if setting.kind != SettingKind::FileName && !self.given_settings.contains(&setting.name) {
                gaps.push(format!("settings that were never given: `{}`", setting.name));
            }
        }
        let left_out = "checks left out: what it keeps through a power cut";
        if declaration.keeps_running {
            gaps.push(format!("{left_out}, as it keeps running"));
        } else if !self.takes_commands && !self.driven_pins.is_empty() {
            gaps.push(format!("{left_out}, as no input changed an output at once, so it may be mechanical"));
        }
        gaps
    }
}
