//! Joins a part's registers to its modules, and keeps what was last written to each.

use std::sync::Arc;

use marc4_host::Call;
use marc4_sdk::Time;
use marc4_sdk::declaration::{Declaration, SettingKind};
use serde::{Deserialize, Serialize};

use super::bus::NOTHING;
use super::decoder::Decoder;
use crate::hardware::Hardware;
use crate::part::{Access, Part, Register};

/// Where a register is in its module.
#[derive(Clone, Copy)]
struct Link {
    device: usize,
    low_port: u8,
    high_port: Option<u8>,
    /// The module's property of the register's name, which gives its value with no side effect.
    property: Option<u32>,
    drifts: bool,
}

pub(crate) struct RegisterMap {
    pub(crate) part: Arc<Part>,
    /// For each register; `None` for the address switch.
    links: Vec<Option<Link>>,
    /// A bit for each port that the part uses.
    ports: u16,
    /// The kind of the finding `register_access`.
    pub(super) finding_kind: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RegisterState {
    #[serde(with = "serde_bytes")]
    written: Vec<u8>,
    /// Whether firmware has read or written each register.
    pub(crate) used: Vec<bool>,
    pub(crate) decoder: Decoder,
}

/// The port that a module has taken for the nibble called `name`.
fn module_port(declaration: &Declaration, name: &str) -> Option<u8> {
    let setting = declaration.settings.iter().find(|setting| setting.name == name)?;
    let SettingKind::Number { default, .. } = setting.kind else { return None };
    u8::try_from(default).ok().filter(|port| declaration.ports.contains(port))
}

impl Link {
    fn new(register: &Register, name: &str, device: usize, declaration: &Declaration) -> Option<Self> {
        let property = declaration.properties.iter().position(|property| property.name == name);
        let property = property.map(|position| position as u32);
        let high_port = module_port(declaration, &format!("{name}_high"));
        if register.is_byte != high_port.is_some() {
            return None;
        }
        Some(Self {
            device,
            low_port: module_port(declaration, name)?,
            high_port,
            property,
            drifts: property.is_some_and(|property| declaration.drifting.contains(&property)),
        })
    }
}

impl RegisterMap {
    /// `find_module` gives a module's place among the board's devices. The error is the cause.
    pub(crate) fn new(
        part: &Arc<Part>,
        hardware: &mut Hardware,
        find_module: impl Fn(&str) -> Option<usize>,
    ) -> Result<Self, String> {
        let link = |register: &Register| {
            let Some(owner) = &register.owner else { return Ok(None) };
            let link = find_module(&owner.module).and_then(|device| {
                Link::new(register, &owner.name, device, hardware.devices[device].declaration())
            });
            link.map(Some).ok_or_else(|| {
                format!(
                    "register {} of the {} needs a register `{}` of {} bits in module `{}`, which has none",
                    register.name,
                    part.name,
                    owner.name,
                    register.width(),
                    owner.module
                )
            })
        };
        let links = part.registers.iter().map(link).collect::<Result<_, _>>()?;
        Ok(Self {
            part: Arc::clone(part),
            links,
            ports: (0..16).filter(|&port| part.uses_port(port)).map(|port| 1 << port).sum(),
            finding_kind: hardware.kernel.findings.add_kind("register_access"),
        })
    }

    pub(crate) fn blank_state(&self) -> RegisterState {
        let count = self.links.len();
        RegisterState { written: vec![0; count], used: vec![false; count], decoder: Decoder::default() }
    }

    /// Whether `state`, read from a file, fits these registers.
    pub(crate) fn could_be_in(&self, state: &RegisterState) -> bool {
        let count = self.links.len();
        state.written.len() == count && state.used.len() == count && state.decoder.is_valid(count)
    }

    pub(super) fn has_port(&self, port: u8) -> bool {
        self.ports & 1 << port != 0
    }

    /// Gives each register the value that the part has after a reset.
    pub(super) fn reset(&self, state: &mut RegisterState, hardware: &mut Hardware) {
        state.decoder = Decoder::default();
        for (index, register) in self.part.registers.iter().enumerate() {
            if let Some(value) = register.reset {
                self.write_whole(state, hardware, index, value);
            }
        }
        hardware.settle();
    }

    pub(crate) fn write_whole(
        &self,
        state: &mut RegisterState,
        hardware: &mut Hardware,
        index: usize,
        value: u8,
    ) {
        self.write_low(state, hardware, index, value & 0xF);
        if self.part.registers[index].is_byte {
            self.write_high(state, hardware, index, value >> 4);
        }
    }

    pub(super) fn write_low(
        &self,
        state: &mut RegisterState,
        hardware: &mut Hardware,
        index: usize,
        value: u8,
    ) {
        state.written[index] = state.written[index] & 0xF0 | value;
        match self.links[index] {
            Some(link) => call_if_powered(hardware, link.device, Call::Write { port: link.low_port, value }),
            None => state.decoder.switch_to(value),
        }
    }

    pub(super) fn write_high(
        &self,
        state: &mut RegisterState,
        hardware: &mut Hardware,
        index: usize,
        value: u8,
    ) {
        state.written[index] = state.written[index] & 0xF | value << 4;
        if let Some(Link { device, high_port: Some(port), .. }) = self.links[index] {
            call_if_powered(hardware, device, Call::Write { port, value });
        }
    }

    /// Reads a register as firmware does. Both halves of a byte are taken at once, so they belong together.
    pub(super) fn read_whole(&self, state: &RegisterState, hardware: &mut Hardware, index: usize) -> u8 {
        let link = self.links[index].filter(|_| self.part.registers[index].access != Access::Write);
        let Some(link) = link else {
            return self.peek(state, hardware, index, hardware.kernel.now).unwrap_or(NOTHING);
        };
        let high = link.high_port.map_or(0, |port| hardware.call(link.device, Call::Read { port }));
        let low = hardware.call(link.device, Call::Read { port: link.low_port });
        (high & 0xF) << 4 | low & 0xF
    }

    /// A register's value at `time`, with no side effect. The error is the module's failure.
    pub(crate) fn peek(
        &self,
        state: &RegisterState,
        hardware: &Hardware,
        index: usize,
        time: Time,
    ) -> Result<u8, String> {
        let Some(Link { device, property: Some(property), .. }) = self.links[index] else {
            return Ok(state.written[index]);
        };
        Ok(hardware.devices[device].get(time, property, 0)?.number() as u8)
    }

    /// Whether it has a value to show. One that is only read for its side effect has none.
    pub(crate) fn has_value(&self, index: usize) -> bool {
        self.part.registers[index].access != Access::Read
            || self.links[index].is_some_and(|link| link.property.is_some())
    }

    /// Whether its value changes between events, as a running count does.
    pub(crate) fn drifts(&self, index: usize) -> bool {
        self.links[index].is_some_and(|link| link.drifts)
    }
}

/// A scenario can write a register while the power is off, when its module must hear nothing.
fn call_if_powered(hardware: &mut Hardware, device: usize, call: Call<'_>) {
    if hardware.kernel.sockets[device].is_live {
        hardware.call(device, call);
    }
}
