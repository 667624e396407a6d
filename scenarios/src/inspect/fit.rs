//! How well a part suits what an image does.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use marc4_cpu::{DebugInfo, Rom};
use marc4_qforth::flow::{CheckSum, Direction, Image, RegisterMap, Route, Survey};
use marc4_sim::part::Part;

use crate::load::dump::program_of;
use crate::plan::registers::register_map;

/// A part's registers are not all verified, so it may be the right one with this few accesses per miss.
const MATCHES_PER_MISS: usize = 4;

pub(super) struct Fit {
    pub(super) part: Arc<Part>,
    /// The names of the registers that the image uses.
    pub(super) registers: BTreeSet<String>,
    /// Whether it reaches any of them by the address switch or by a number, which is hard to do by chance.
    uses_indirect_register: bool,
    /// What it does on the part's ports that the part has no register for.
    pub(super) misses: BTreeSet<String>,
    /// Why the part's ROM could not have held it.
    pub(super) wrong_size: Option<String>,
    /// The ports that it uses and the part leaves free.
    pub(super) free_ports: BTreeSet<u8>,
}

/// A port as it is written in reports.
pub(super) fn port_name(port: u8) -> String {
    format!("{port:X}{}", if port > 9 { "h" } else { "" })
}

impl Fit {
    pub(super) fn of(part: Arc<Part>, rom: &Rom, bank_port: u8) -> Self {
        let is_banked = rom.is_banked() && CheckSum::of(rom).is_some_and(CheckSum::holds);
        let program = if is_banked { rom.clone() } else { program_of(rom, Some(&part)) };
        let map = register_map(Some(&part));
        let survey = Survey::of(Image { rom: &program, bank_port, debug: &DebugInfo::default() }, &map);
        let size = program.bytes().len();
        let mut fit = Self {
            registers: BTreeSet::new(),
            uses_indirect_register: false,
            misses: misuses_of_switch(&survey, &map),
            wrong_size: (size > part.rom_size)
                .then(|| format!("its ROM holds {} bytes, not {size}", part.rom_size)),
            free_ports: BTreeSet::new(),
            part,
        };
        for usage in survey.ports.keys().filter(|usage| usage.route != Route::ComputedSub) {
            let Some(port) = usage.port else { continue };
            if !fit.part.uses_port(port) {
                fit.free_ports.insert(port);
            } else if let Some(register) = map.find(port, usage.route, usage.direction) {
                fit.registers.insert(register.name.clone());
                fit.uses_indirect_register |= usage.route != Route::Primary;
            } else {
                let verb = if usage.direction == Direction::Read { "read" } else { "write" };
                let what = match usage.route {
                    Route::Sub(number) => format!("sub-register {}", port_name(number)),
                    Route::Auxiliary => "auxiliary register".to_owned(),
                    _ => "plain register".to_owned(),
                };
                fit.misses.insert(format!("port {} has no {what} to {verb}", port_name(port)));
            }
        }
        fit
    }

    pub(super) fn is_whole(&self) -> bool {
        self.wrong_size.is_none() && self.misses.is_empty()
    }

    /// Whether to take the image to be for this part.
    pub(super) fn is_convincing(&self) -> bool {
        let is_near =
            self.uses_indirect_register && self.registers.len() >= MATCHES_PER_MISS * self.misses.len();
        self.wrong_size.is_none() && !self.registers.is_empty() && (self.misses.is_empty() || is_near)
    }

    /// The best is the least.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        (!self.is_convincing(), self.wrong_size.is_some(), Reverse(self.registers.len()), self.misses.len())
    }
}

/// The ports that the image gives to the address switch, though they have no auxiliary register.
fn misuses_of_switch(survey: &Survey, map: &RegisterMap) -> BTreeSet<String> {
    let chosen = map.address_switch.map(|switch| survey.constants_written(switch)).unwrap_or_default();
    let has_auxiliary =
        |port: u8| map.registers.iter().any(|row| row.port == port && row.route == Route::Auxiliary);
    let wrong = chosen.into_iter().filter(|&port| !has_auxiliary(port));
    wrong.map(|port| format!("port {} has no auxiliary register to write", port_name(port))).collect()
}
