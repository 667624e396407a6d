//! Which ports, and which of a part's registers, the firmware reads and writes.

use super::graph::Offset;
use super::value::{Nibbles, Value};

/// Which way a nibble goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    /// `IN`.
    Read,
    /// `OUT`.
    Write,
}

/// What an access reaches behind its port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Route {
    /// The port itself.
    Primary,
    /// The register that the address switch has chosen.
    Auxiliary,
    /// The sub-register of this number.
    Sub(u8),
    /// A sub-register whose number is worked out as the program runs.
    ComputedSub,
}

/// A register of a part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Register {
    /// Its name.
    pub name: String,
    /// Its port.
    pub port: u8,
    /// How it is reached there.
    pub route: Route,
    /// The accesses that reach it.
    pub direction: Direction,
    /// Whether it takes two accesses.
    pub is_byte: bool,
}

/// How a part leads accesses to its registers. By default every port is plain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterMap {
    /// The registers, with a row for each direction.
    pub registers: Vec<Register>,
    /// The port of the address switch.
    pub address_switch: Option<u8>,
}

impl RegisterMap {
    /// The register that an access reaches.
    pub fn find(&self, port: u8, route: Route, direction: Direction) -> Option<&Register> {
        let is_meant = |row: &&Register| row.port == port && row.route == route && row.direction == direction;
        self.registers.iter().find(is_meant)
    }

    fn has_sub_registers(&self, port: u8) -> bool {
        self.registers.iter().any(|row| row.port == port && matches!(row.route, Route::Sub(_)))
    }
}

/// One way in which the firmware uses a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PortUse {
    /// The port; `None` if it is worked out as the program runs.
    pub port: Option<u8>,
    /// What it reaches there.
    pub route: Route,
    /// Which way.
    pub direction: Direction,
    /// The literal that names the register or the port, which may be in a caller; or else the access.
    pub named_at: Offset,
    /// The `IN` or `OUT`.
    pub at: Offset,
}

/// A register that has been chosen, and whose data is yet to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Selection {
    port: u8,
    route: Route,
    named_at: Option<Offset>,
    /// The first nibble of a byte has passed.
    is_half_done: bool,
}

/// What the part's address decoder remembers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Selections(Vec<Selection>);

impl Selections {
    /// Paths that chose different sub-registers of a port have still both chosen one.
    pub(super) fn keep_shared(&mut self, other: &Self) {
        self.0.retain_mut(|own| {
            let Some(other) = other.0.iter().find(|other| other.port == own.port) else { return false };
            if other.route != own.route {
                own.route = Route::ComputedSub;
            }
            true
        });
    }

    fn take(&mut self, port: u8) -> Option<Selection> {
        let index = self.0.iter().position(|selection| selection.port == port)?;
        Some(self.0.remove(index))
    }

    fn choose(&mut self, port: u8, route: Route, named_at: Option<Offset>) {
        self.take(port);
        self.0.push(Selection { port, route, named_at, is_half_done: false });
    }

    /// Follows the access at `at`, which writes `written` or else reads. Returns what it reaches,
    /// unless all that it does is choose a register.
    pub(super) fn access(
        &mut self,
        map: &RegisterMap,
        at: Offset,
        port: Value,
        written: Option<Value>,
    ) -> Vec<PortUse> {
        let direction = if written.is_some() { Direction::Write } else { Direction::Read };
        let named_at = port.literal().unwrap_or(at);
        let plain = |port: Option<u8>| PortUse { port, route: Route::Primary, direction, named_at, at };
        let Some(number) = port.constant() else {
            return match port.possible() {
                Nibbles::ALL => vec![plain(None)],
                ports => ports.iter().map(|port| plain(Some(port))).collect(),
            };
        };
        if let Some(selection) = self.take(number) {
            let is_byte = map.find(number, selection.route, direction).is_some_and(|row| row.is_byte);
            if is_byte && !selection.is_half_done {
                self.0.push(Selection { is_half_done: true, ..selection });
            }
            let named_at = selection.named_at.unwrap_or(named_at);
            return vec![PortUse { route: selection.route, named_at, ..plain(Some(number)) }];
        }
        match written {
            Some(value) if map.address_switch == Some(number) => {
                if let Some(module) = value.constant() {
                    self.choose(module, Route::Auxiliary, value.literal());
                }
                vec![plain(Some(number))]
            }
            Some(value) if map.has_sub_registers(number) => {
                self.choose(number, value.constant().map_or(Route::ComputedSub, Route::Sub), value.literal());
                Vec::new()
            }
            _ => vec![plain(Some(number))],
        }
    }
}
