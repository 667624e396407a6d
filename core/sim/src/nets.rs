//! Resolves what drives each net to one level.
//!
//! A drive only marks its net dirty; levels move when the board settles, so that drives made
//! together are seen together. A plain digital net is resolved from a tally of its drives. One
//! with a voltage, a switch or a fault on it takes the general route.

use marc4_sdk::{Clock, Drive, Level, Switch, Voltage};
use serde::{Deserialize, Serialize};

/// A pin, as its device and its number there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terminal {
    pub(crate) device: u16,
    pub(crate) bit: u8,
}

/// Four 16-bit counts: of low drives, high drives, pull-ups and pull-downs.
type Tally = u64;

#[inline(always)]
const fn tally_of(drive: Drive) -> Tally {
    match drive {
        Drive::Low => 1,
        Drive::High => 1 << 16,
        Drive::PullUp => 1 << 32,
        Drive::PullDown => 1 << 48,
        Drive::Release | Drive::Volts(_) => 0,
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Net {
    /// `None` for the net of an unconnected pin.
    pub(crate) name: Option<String>,
    pub(crate) terminals: Vec<Terminal>,
    pins: Vec<usize>,
    pull: Drive,
    tally: Tally,
    is_plain: bool,
    is_dirty: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Contact {
    first_pin: usize,
    second_pin: usize,
    switch: Switch,
}

/// A closed switch, by the nets on its two sides. A diode conducts from the first to the second.
struct Bridge {
    anode: usize,
    cathode: usize,
    switch: Switch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Glitch {
    net: usize,
    level: Level,
}

/// What the drives on a net come to.
pub(crate) struct Resolved {
    pub(crate) level: Level,
    /// Whether they fight, which a rail's level does not show.
    pub(crate) is_contended: bool,
}

/// A running clock that a pin puts on its net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct PinClock {
    pin: usize,
    clock: Clock,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct NetState {
    pub(crate) levels: Vec<Level>,
    pub(crate) supply: Voltage,
    pub(crate) powered: bool,
    pin_drives: Vec<Drive>,
    /// What the scenario does to each net.
    outside_drives: Vec<Drive>,
    stuck: Vec<Option<Level>>,
    /// The glitches that are under way. A net's latest one overrides `stuck`.
    #[serde(default)]
    glitches: Vec<Glitch>,
    contacts: Vec<Contact>,
    #[serde(default)]
    clocks: Vec<PinClock>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Nets {
    pub(crate) nets: Vec<Net>,
    pub(crate) state: NetState,
    pub(crate) dirty: Vec<usize>,
    /// The dirty nets whose clock has changed.
    pub(crate) reclocked: Vec<usize>,
    net_of_pin: Vec<usize>,
}

impl Nets {
    pub(crate) const GND: usize = 0;
    pub(crate) const VDD: usize = 1;

    pub(crate) fn new(supply: Voltage) -> Self {
        let mut nets = Self { state: NetState { supply, ..NetState::default() }, ..Self::default() };
        nets.add(Some("gnd"), Drive::Low);
        nets.add(Some("vdd"), Drive::High);
        nets
    }

    pub(crate) fn add(&mut self, name: Option<&str>, pull: Drive) -> usize {
        let name = name.map(str::to_owned);
        self.nets.push(Net {
            name,
            terminals: Vec::new(),
            pins: Vec::new(),
            pull,
            tally: 0,
            is_plain: false,
            is_dirty: false,
        });
        self.state.levels.push(Level::Floating);
        self.state.outside_drives.push(Drive::Release);
        self.state.stuck.push(None);
        self.nets.len() - 1
    }

    pub(crate) fn drive_of(&self, pin: usize) -> Drive {
        self.state.pin_drives[pin]
    }

    pub(crate) fn pin_count(&self) -> usize {
        self.net_of_pin.len()
    }

    pub(crate) fn connect(&mut self, net: usize, terminal: Terminal) {
        self.nets[net].terminals.push(terminal);
        self.nets[net].pins.push(self.net_of_pin.len());
        self.net_of_pin.push(net);
        self.state.pin_drives.push(Drive::Release);
    }

    pub(crate) fn net_of(&self, pin: usize) -> usize {
        self.net_of_pin[pin]
    }

    #[inline(always)]
    pub(crate) fn drive(&mut self, pin: usize, drive: Drive) {
        let old = std::mem::replace(&mut self.state.pin_drives[pin], drive);
        let net = self.net_of_pin[pin];
        if matches!(old, Drive::Volts(_)) || matches!(drive, Drive::Volts(_)) {
            self.recount(net);
        } else if tally_of(old) != tally_of(drive) {
            self.nets[net].tally = self.nets[net].tally + tally_of(drive) - tally_of(old);
            self.touch(net);
        }
    }

    pub(crate) fn drive_clock(&mut self, pin: usize, clock: Clock) {
        let net = self.net_of_pin[pin];
        let before = self.clock_on(net);
        self.state.clocks.retain(|other| other.pin != pin);
        if clock.is_running() {
            self.state.clocks.push(PinClock { pin, clock });
        }
        if self.clock_on(net) != before {
            self.reclocked.push(net);
            self.mark_dirty(net);
        }
    }

    /// The clock on a net: the one that was put there last, if there are several.
    pub(crate) fn clock_on(&self, net: usize) -> Clock {
        let latest = self.state.clocks.iter().rfind(|driven| self.net_of_pin[driven.pin] == net);
        latest.map_or(Clock::STOPPED, |driven| driven.clock)
    }

    pub(crate) fn drive_from_outside(&mut self, net: usize, drive: Drive) {
        self.state.outside_drives[net] = drive;
        self.recount(net);
    }

    pub(crate) fn stick(&mut self, net: usize, level: Option<Level>) {
        self.state.stuck[net] = level;
        self.state.glitches.retain(|glitch| glitch.net != net);
        self.recount(net);
    }

    pub(crate) fn glitch(&mut self, net: usize, level: Level, begins: bool) {
        let glitches = &mut self.state.glitches;
        if begins {
            glitches.push(Glitch { net, level });
        } else if let Some(index) = glitches.iter().position(|&glitch| glitch == Glitch { net, level }) {
            glitches.remove(index);
        }
        self.recount(net);
    }

    /// The level that a fault holds a net at.
    fn forced(&self, net: usize) -> Option<Level> {
        let glitch = self.state.glitches.iter().rfind(|glitch| glitch.net == net);
        glitch.map(|glitch| glitch.level).or(self.state.stuck[net])
    }

    pub(crate) fn set_switch(&mut self, first_pin: usize, second_pin: usize, switch: Switch) {
        let pins = [first_pin, second_pin];
        self.state
            .contacts
            .retain(|contact| !(pins.contains(&contact.first_pin) && pins.contains(&contact.second_pin)));
        if switch != Switch::Open {
            self.state.contacts.push(Contact { first_pin, second_pin, switch });
        }
        for pin in pins {
            self.recount(self.net_of_pin[pin]);
        }
    }

    /// Releases these pins, stops their clocks and opens their switches.
    pub(crate) fn disconnect(&mut self, pins: std::ops::Range<usize>) {
        self.state.contacts.retain(|contact| !pins.contains(&contact.first_pin));
        for pin in pins {
            self.state.pin_drives[pin] = Drive::Release;
            self.drive_clock(pin, Clock::STOPPED);
            self.recount(self.net_of_pin[pin]);
        }
    }

    pub(crate) fn recount_all(&mut self) {
        for net in 0..self.nets.len() {
            self.recount(net);
        }
    }

    /// Whether `state`, read from a file, fits these nets.
    pub(crate) fn fits(&self, state: &NetState) -> bool {
        [state.levels.len(), state.outside_drives.len(), state.stuck.len()] == [self.nets.len(); 3]
            && state.pin_drives.len() == self.pin_count()
            && state.clocks.iter().all(|driven| driven.pin < self.pin_count())
            && state
                .contacts
                .iter()
                .all(|contact| contact.first_pin.max(contact.second_pin) < self.pin_count())
    }

    /// Takes on a saved state, whose levels are already settled.
    pub(crate) fn restore(&mut self, state: NetState) {
        self.state = state;
        self.recount_all();
        for net in &mut self.nets {
            net.is_dirty = false;
        }
        self.dirty.clear();
        self.reclocked.clear();
    }

    fn drives_on(&self, net: usize) -> impl Iterator<Item = Drive> {
        // Without power the supply is at ground, and so is whatever is pulled to it.
        let pull = match self.nets[net].pull {
            Drive::High if !self.state.powered => Drive::Low,
            Drive::PullUp if !self.state.powered => Drive::PullDown,
            pull => pull,
        };
        let pins = self.nets[net].pins.iter().map(|&pin| self.state.pin_drives[pin]);
        pins.chain([pull, self.state.outside_drives[net]])
    }

    fn bridges(&self) -> impl Iterator<Item = Bridge> {
        self.state.contacts.iter().map(|contact| Bridge {
            anode: self.net_of_pin[contact.first_pin],
            cathode: self.net_of_pin[contact.second_pin],
            switch: contact.switch,
        })
    }

    fn recount(&mut self, net: usize) {
        self.nets[net].tally = self.drives_on(net).map(tally_of).sum();
        self.nets[net].is_plain = net > Self::VDD
            && self.forced(net).is_none()
            && !self.drives_on(net).any(|drive| matches!(drive, Drive::Volts(_)))
            && !self.bridges().any(|bridge| bridge.anode == net || bridge.cathode == net);
        self.touch(net);
    }

    #[inline(always)]
    fn touch(&mut self, net: usize) {
        self.mark_dirty(net);
        if !self.nets[net].is_plain {
            self.touch_switched_nets();
        }
    }

    #[inline(always)]
    fn mark_dirty(&mut self, net: usize) {
        if !std::mem::replace(&mut self.nets[net].is_dirty, true) {
            self.dirty.push(net);
        }
    }

    #[inline(never)]
    fn touch_switched_nets(&mut self) {
        for index in 0..self.state.contacts.len() {
            let Contact { first_pin, second_pin, .. } = self.state.contacts[index];
            self.mark_dirty(self.net_of_pin[first_pin]);
            self.mark_dirty(self.net_of_pin[second_pin]);
        }
    }

    /// Marks a dirty net as seen to. Returns whether it is now high, if it is plain and simply high or low.
    #[inline(always)]
    pub(crate) fn resolve_plain(&mut self, net: usize) -> Option<bool> {
        let Net { tally, is_plain, is_dirty, .. } = &mut self.nets[net];
        *is_dirty = false;
        let [low, high, up, down] = [0, 16, 32, 48].map(|shift| (*tally >> shift) as u16 != 0);
        match (*is_plain, low, high, up, down) {
            (true, true, false, ..) | (true, false, false, false, true) => Some(false),
            (true, false, true, ..) | (true, false, false, true, false) => Some(true),
            _ => None,
        }
    }

    #[inline(never)]
    pub(crate) fn resolve_in_general(&self, net: usize) -> Resolved {
        if let Some(level) = self.forced(net) {
            return Resolved { level, is_contended: false };
        }
        // Current flows out of a net through a diode's anode, so that is where a low comes from.
        let is_low = |drive: &Drive| matches!(drive, Drive::Low | Drive::PullDown);
        let sinks = self.reach(net, true).into_iter().flat_map(|other| self.offered_by(other)).filter(is_low);
        let sources = self.reach(net, false).into_iter().flat_map(|other| self.offered_by(other));
        let level = Level::resolve(sinks.chain(sources.filter(|drive| !is_low(drive))), self.state.supply);
        let shown = match net {
            Self::VDD if self.state.powered => Level::High,
            Self::GND | Self::VDD => Level::Low,
            _ => level,
        };
        Resolved { level: shown, is_contended: level == Level::Contention }
    }

    /// What a net does to those that are switched to it.
    fn offered_by(&self, net: usize) -> impl Iterator<Item = Drive> {
        let stuck = self.forced(net).map(|level| match level {
            Level::Low => Drive::Low,
            Level::High => Drive::High,
            Level::Volts(voltage) => Drive::Volts(voltage),
            Level::Floating | Level::Contention => Drive::Release,
        });
        self.drives_on(net).filter(move |_| stuck.is_none()).chain(stuck)
    }

    /// `start` and the nets that current can flow to from it, or from to it. A rail ends a path.
    fn reach(&self, start: usize, downstream: bool) -> Vec<usize> {
        let mut reached = vec![start];
        let mut next = 0;
        while let Some(&net) = reached.get(next) {
            next += 1;
            for Bridge { anode, cathode, switch } in
                self.bridges().filter(|_| net > Self::VDD || net == start)
            {
                let from = if downstream { anode } else { cathode };
                let to = if downstream { cathode } else { anode };
                let other = if from == net {
                    Some(to)
                } else {
                    (to == net && switch == Switch::Closed).then_some(from)
                };
                reached.extend(other.filter(|other| !reached.contains(other)));
            }
        }
        reached
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two rows (pins 0 and 1) and two pulled-up columns (pins 2 and 3), with three keys down.
    fn levels_with_row_0_low(switch: Switch) -> Vec<Level> {
        let mut nets = Nets::new(Voltage::from_millivolts(3000));
        nets.state.powered = true;
        for pull in [Drive::Release, Drive::Release, Drive::PullUp, Drive::PullUp] {
            let net = nets.add(None, pull);
            nets.connect(net, Terminal { device: 0, bit: 0 });
        }
        nets.recount_all();
        for (column, row) in [(2, 0), (2, 1), (3, 1)] {
            nets.set_switch(column, row, switch);
        }
        nets.drive(0, Drive::Low);
        (2..6).map(|net| nets.resolve_in_general(net).level).collect()
    }

    #[test]
    fn three_keys_make_a_ghost_unless_they_have_diodes() {
        assert_eq!(levels_with_row_0_low(Switch::Closed), [Level::Low; 4]);
        assert_eq!(levels_with_row_0_low(Switch::Diode), [Level::Low, Level::High, Level::Low, Level::High]);
    }
}
