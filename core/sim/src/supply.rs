//! The board's supply, and the one that each chip with a name has for itself and its devices.

use std::ops::{Index, IndexMut};

use marc4_host::Call;
use marc4_sdk::Voltage;
use serde::{Deserialize, Serialize};

use crate::analysis::Meter;
use crate::hardware::Hardware;
use crate::{Board, ChipId, Simulation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SupplyId(usize);

impl SupplyId {
    /// It feeds the pulls of nets, and all that is not wired to a chip with a name.
    pub(crate) const BOARD: Self = Self(0);

    /// The supply of `chip` and of its devices.
    pub(crate) fn of(board: &Board, chip: Option<ChipId>) -> Self {
        chip.filter(|_| !board.mcus.is_empty()).map_or(Self::BOARD, |chip| Self(chip.index() + 1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SupplyState {
    pub(crate) voltage: Voltage,
    pub(crate) is_on: bool,
    pub(crate) meter: Meter,
}

/// The board's, and then those of its named chips.
pub(crate) struct Supplies(Vec<SupplyState>);

impl Supplies {
    /// All are off.
    pub(crate) fn of(board: &Board) -> Self {
        let of_chips = board.mcus.iter().map(|chip| chip.supply.voltage);
        let voltages = [board.supply.voltage].into_iter().chain(of_chips);
        Self(voltages.map(|voltage| SupplyState { voltage, is_on: false, meter: Meter::default() }).collect())
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = SupplyId> + use<> {
        (0..self.0.len()).map(SupplyId)
    }

    pub(crate) fn is_any_on(&self) -> bool {
        self.0.iter().any(|supply| supply.is_on)
    }

    pub(crate) fn of_chips(&self) -> &[SupplyState] {
        &self.0[1..]
    }

    pub(crate) fn restore(&mut self, board: SupplyState, of_chips: &[SupplyState]) {
        self.0[0] = board;
        self.0[1..].copy_from_slice(of_chips);
    }
}

impl Index<SupplyId> for Supplies {
    type Output = SupplyState;

    #[inline(always)]
    fn index(&self, id: SupplyId) -> &SupplyState {
        &self.0[id.0]
    }
}

impl IndexMut<SupplyId> for Supplies {
    #[inline(always)]
    fn index_mut(&mut self, id: SupplyId) -> &mut SupplyState {
        &mut self.0[id.0]
    }
}

impl Hardware {
    fn switch_supplies(&mut self, supplies: &[SupplyId], is_on: bool) {
        let kernel = &mut self.kernel;
        for &id in supplies {
            kernel.supplies[id].is_on = is_on;
            kernel.supplies[id].meter.set_powered(kernel.now, is_on);
        }
        kernel.nets.state.powered = kernel.supplies[SupplyId::BOARD].is_on;
    }

    fn power_on(&mut self, supplies: &[SupplyId]) {
        self.switch_supplies(supplies, true);
        self.kernel.nets.recount_all();
        self.settle();
        for (socket, wiring) in self.kernel.sockets.iter_mut().zip(&self.kernel.wirings) {
            if supplies.contains(&wiring.supply) && !std::mem::replace(&mut socket.is_live, true) {
                socket.listening = wiring.inputs;
            }
        }
        self.tell_all(Call::Power { on: true }, |kernel, device| {
            supplies.contains(&kernel.wirings[device].supply)
        });
    }

    /// One device at a time, so that each sees what those before it drive.
    fn tell_settled(&mut self, supplies: &[SupplyId]) {
        for device in 0..self.devices.len() {
            if supplies.contains(&self.kernel.wirings[device].supply) {
                self.call(device, Call::Settled);
                self.settle();
            }
        }
    }

    fn power_off(&mut self, supplies: &[SupplyId]) {
        self.switch_supplies(supplies, false);
        // Every device goes down before any sees the nets collapse, which it might take for a command.
        for device in 0..self.devices.len() {
            if supplies.contains(&self.kernel.wirings[device].supply) {
                self.call(device, Call::Power { on: false });
                if !self.kernel.wirings[device].keeps_running {
                    self.kernel.unplug(device);
                }
            }
        }
        self.kernel.nets.recount_all();
        self.settle();
    }

    fn set_voltage(&mut self, supplies: &[SupplyId], voltage: Voltage) {
        let kernel = &mut self.kernel;
        for &id in supplies {
            kernel.supplies[id].voltage = voltage;
        }
        kernel.nets.state.supply = kernel.supplies[SupplyId::BOARD].voltage;
        kernel.nets.recount_all();
        if supplies.iter().any(|&id| kernel.supplies[id].is_on) {
            self.tell_all(Call::Supply, |kernel, device| {
                let supply = kernel.wirings[device].supply;
                supplies.contains(&supply) && kernel.supplies[supply].is_on
            });
        }
    }
}

impl Simulation {
    /// Switches the supply of one chip, or with none, every supply.
    pub(crate) fn switch_power(&mut self, chip: Option<ChipId>, is_on: bool) {
        let supplies = &self.hardware.kernel.supplies;
        let only = chip.map(|chip| SupplyId::of(&self.board, Some(chip)));
        let must_change = |&id: &SupplyId| only.is_none_or(|only| only == id) && supplies[id].is_on != is_on;
        let changing: Vec<SupplyId> = supplies.ids().filter(must_change).collect();
        if changing.is_empty() {
            return;
        }
        if is_on {
            self.hardware.power_on(&changing);
            self.reset_chips(|chip| changing.contains(&chip.supply_id));
            self.hardware.tell_settled(&changing);
        } else {
            for chip in self.chips.iter_mut().filter(|chip| changing.contains(&chip.supply_id)) {
                chip.lose_power();
            }
            self.hardware.power_off(&changing);
            self.hardware.kernel.changes.everything = true;
        }
        if changing.contains(&SupplyId::BOARD) {
            self.hardware.kernel.restart_decoders();
        }
    }

    /// Sets the voltage of one chip, or with none, that of the board and of the chips that share it.
    pub(crate) fn set_voltage(&mut self, chip: Option<ChipId>, voltage: Voltage) {
        let mut supplies = vec![SupplyId::of(&self.board, chip)];
        if chip.is_none() {
            let sharing = self.chips.iter().filter(|chip| !chip.spec.has_own_voltage);
            supplies.extend(sharing.map(|chip| chip.supply_id));
        }
        self.hardware.set_voltage(&supplies, voltage);
    }

    /// The supply of one chip, or with none, the board's.
    pub(crate) fn supply_state(&self, chip: Option<ChipId>) -> &SupplyState {
        &self.hardware.kernel.supplies[SupplyId::of(&self.board, chip)]
    }
}
