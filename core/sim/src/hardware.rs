//! The board around the chips: calls the devices and lets their nets settle.

use marc4_host::{Call, Instance};
use marc4_sdk::Level;

use crate::chip::ChipId;
use crate::decode::Decoders;
use crate::findings::{Identity, Kind};
use crate::kernel::Kernel;
use crate::nets::Resolved;
use crate::observer::NetChange;

/// A board whose nets are still changing after this many rounds at one instant never settles.
const MAX_ROUNDS: u32 = 1000;
/// More timers than this at one instant are a device that never lets time pass.
const MAX_ALARMS: u32 = 100_000;

pub(crate) struct Hardware {
    pub(crate) devices: Vec<Instance<Kernel>>,
    pub(crate) kernel: Kernel,
}

impl Hardware {
    #[inline(always)]
    pub(crate) fn call(&mut self, device: usize, call: Call<'_>) -> u8 {
        let kernel = &mut self.kernel;
        kernel.caller = device;
        if kernel.is_observed {
            kernel.changes.mark_device(device);
        }
        let now = kernel.now;
        let levels = kernel.sockets[device].levels;
        self.devices[device].call(kernel, now, levels, call)
    }

    /// The devices that have a port on the I/O bus of `chip`.
    pub(crate) fn devices_on_bus_of(&self, chip: ChipId) -> Vec<usize> {
        let is_on_bus = |&device: &usize| {
            self.kernel.wirings[device].chip == chip && !self.devices[device].declaration().ports.is_empty()
        };
        (0..self.devices.len()).filter(is_on_bus).collect()
    }

    /// Calls each device that has power and that `wanted` picks, then settles.
    pub(crate) fn tell_all(&mut self, call: Call<'_>, wanted: impl Fn(&Kernel, usize) -> bool) {
        for device in 0..self.devices.len() {
            if self.kernel.sockets[device].is_live && wanted(&self.kernel, device) {
                self.call(device, call);
            }
        }
        self.settle();
    }

    /// Fires the first timer if it is due, and returns whether it was. `fired` counts those of this instant.
    #[inline(always)]
    pub(crate) fn fire_alarm(&mut self, fired: &mut u32) -> bool {
        let Some(alarm) = self.kernel.queue.pop_due(self.kernel.now) else { return false };
        if alarm.device == Decoders::ALARM_OWNER {
            self.kernel.fire_decoder_alarm(usize::from(alarm.timer));
            return true;
        }
        let device = usize::from(alarm.device);
        *fired += 1;
        if *fired > MAX_ALARMS {
            self.kernel.blame(device, "its timers keep firing without letting time pass");
        } else {
            self.call(device, Call::Timer { timer: u32::from(alarm.timer) });
            self.settle();
        }
        true
    }

    /// Brings the nets up to date and tells their devices, round after round until nothing changes.
    #[inline(always)]
    pub(crate) fn settle(&mut self) {
        if !self.kernel.nets.dirty.is_empty() {
            self.settle_dirty_nets();
        }
    }

    #[inline(never)]
    fn settle_dirty_nets(&mut self) {
        let mut contended = Vec::new();
        for _ in 0..MAX_ROUNDS {
            let mut to_tell = self.kernel.resolve_nets(&mut contended);
            if !self.kernel.decoders.behind.is_empty() {
                self.kernel.decode_changes();
            }
            while let Some(device) = to_tell.pop_first() {
                let socket = &mut self.kernel.sockets[device];
                let changed = std::mem::take(&mut socket.changed);
                let before = socket.before;
                if changed & socket.listening != 0 {
                    self.call(device, Call::Pins { changed, before });
                }
            }
            if self.kernel.nets.dirty.is_empty() {
                if !contended.is_empty() {
                    self.kernel.report_contention(contended);
                }
                return;
            }
        }
        self.kernel.report_oscillation();
    }
}

/// A set of devices, as one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DeviceSet([u64; crate::MAX_DEVICES / 64]);

impl DeviceSet {
    #[inline(always)]
    pub(crate) fn insert(&mut self, device: usize) {
        self.0[device / 64 % self.0.len()] |= 1 << (device % 64);
    }

    #[inline(always)]
    pub(crate) fn contains(&self, device: usize) -> bool {
        self.0[device / 64 % self.0.len()] & 1 << (device % 64) != 0
    }

    #[inline(always)]
    fn pop_first(&mut self) -> Option<usize> {
        let (index, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(64 * index + bit)
    }
}

impl Kernel {
    /// Gives the dirty nets their new levels, and returns the devices that are on those that changed.
    #[inline(always)]
    fn resolve_nets(&mut self, contended: &mut Vec<usize>) -> DeviceSet {
        let mut affected = DeviceSet::default();
        if !self.nets.reclocked.is_empty() {
            self.mark_reclocked_pins(&mut affected);
        }
        while let Some(net) = self.nets.dirty.pop() {
            // Each call is compiled for its own level.
            match self.nets.resolve_plain(net) {
                Some(false) => self.give_level(net, Level::Low, &mut affected),
                Some(true) => self.give_level(net, Level::High, &mut affected),
                None => self.resolve_in_general(net, &mut affected, contended),
            }
        }
        affected
    }

    #[inline(never)]
    fn resolve_in_general(&mut self, net: usize, affected: &mut DeviceSet, contended: &mut Vec<usize>) {
        let Resolved { level, is_contended } = self.nets.resolve_in_general(net);
        if is_contended && self.nets.state.levels[net] != Level::Contention {
            contended.push(net);
        }
        self.give_level(net, level, affected);
    }

    #[inline(always)]
    fn give_level(&mut self, net: usize, level: Level, affected: &mut DeviceSet) {
        let is_same = self.nets.state.levels[net] == level;
        // A voltage reads differently when the supply moves, though the net itself has not.
        if is_same && !matches!(level, Level::Volts(_)) {
            return;
        }
        self.nets.state.levels[net] = level;
        if self.is_observed {
            self.changes.mark_net(NetChange { time: self.now, net, level });
        }
        self.decoders.note(net, level, self.nets.state.supply);
        for terminal in &self.nets.nets[net].terminals {
            let device = usize::from(terminal.device);
            let high = u64::from(match level {
                Level::Low => false,
                Level::High => true,
                _ => level.is_high(self.supplies[self.wirings[device].supply].voltage),
            });
            let socket = &mut self.sockets[device];
            let levels = socket.levels & !(1 << terminal.bit) | high << terminal.bit;
            if is_same && levels == socket.levels {
                continue;
            }
            // A device that listens to no pin is not told, and cannot start to listen before this round ends.
            if socket.listening != 0 {
                if socket.changed == 0 {
                    socket.before = socket.levels;
                    affected.insert(device);
                }
                socket.changed |= 1 << terminal.bit;
            }
            socket.levels = levels;
        }
    }

    /// A pin whose net carries another clock has changed, though its level has not.
    #[cold]
    fn mark_reclocked_pins(&mut self, affected: &mut DeviceSet) {
        for net in self.nets.reclocked.drain(..) {
            for terminal in &self.nets.nets[net].terminals {
                let socket = &mut self.sockets[usize::from(terminal.device)];
                if socket.changed == 0 {
                    socket.before = socket.levels;
                    affected.insert(usize::from(terminal.device));
                }
                socket.changed |= 1 << terminal.bit;
            }
        }
    }

    fn describe_net(&self, net: usize) -> String {
        let net = &self.nets.nets[net];
        let owner =
            || net.terminals.first().map_or("", |terminal| &self.wirings[usize::from(terminal.device)].name);
        net.name
            .as_ref()
            .map_or_else(|| format!("an unconnected pin of `{}`", owner()), |name| format!("`{name}`"))
    }

    fn devices_on(&self, nets: &[usize]) -> String {
        let terminals = nets.iter().flat_map(|&net| &self.nets.nets[net].terminals);
        let names: std::collections::BTreeSet<&str> =
            terminals.map(|terminal| self.wirings[usize::from(terminal.device)].name.as_str()).collect();
        names.into_iter().collect::<Vec<_>>().join(", ")
    }

    /// A fight that is over within the instant, as when one output takes over from another, is none.
    #[cold]
    fn report_contention(&mut self, mut nets: Vec<usize>) {
        nets.sort_unstable();
        nets.dedup();
        nets.retain(|&net| self.nets.resolve_in_general(net).is_contended);
        for net in nets {
            let cause = format!(
                "net {} is driven two ways at once (on it: {})",
                self.describe_net(net),
                self.devices_on(&[net])
            );
            self.raise_later(Identity::of(Kind::Contention, net), None, cause);
        }
    }

    #[cold]
    fn report_oscillation(&mut self) {
        let nets: Vec<String> = self.nets.dirty.iter().map(|&net| self.describe_net(net)).collect();
        let devices = self.devices_on(&self.nets.dirty);
        self.stop(format!(
            "these nets keep changing and never settle: {} (on them: {devices})",
            nets.join(", ")
        ));
    }
}
