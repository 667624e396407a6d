//! What devices act on: the time, the queue, the nets and the findings.
//!
//! Nothing that a device asks for happens inside its callback. Drives, requests and resets are
//! noted here and carried out afterwards, so no device is ever called recursively.

use marc4_sdk::{Clock, Current, Drive, Frequency, Host, Level, Random, Switch, SystemClock, Time, Voltage};
use serde::{Deserialize, Serialize};

use crate::chip::{ChipId, ClockSetting, Lines, RATES, ResetRequest};
use crate::decode::Decoders;
use crate::findings::{Findings, Identity};
use crate::nets::Nets;
use crate::queue::{Alarm, Queue};
use crate::supply::{Supplies, SupplyId, SupplyState};
use crate::{Board, Changes};

/// Something that stops a run: a device that panicked or broke the ABI's rules, or a board that
/// never settles.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at {time}, {cause}")]
#[non_exhaustive]
pub struct Fault {
    /// When it happened.
    pub time: Time,
    /// What happened, with the name of the device or nets.
    pub cause: String,
}

impl Fault {
    /// For a cause that lies outside the board, such as in a scenario's steps.
    #[doc(hidden)]
    pub fn new(time: Time, cause: String) -> Self {
        Self { time, cause }
    }
}

/// What does not change about a device.
pub(crate) struct Wiring {
    pub(crate) name: String,
    /// The chip that its requests go to. It is one past the last chip if they go nowhere.
    pub(crate) chip: ChipId,
    pub(crate) supply: SupplyId,
    pub(crate) first_pin: usize,
    pub(crate) pins: u32,
    pub(crate) inputs: u64,
    pub(crate) timers: u32,
    /// The kind of finding of each of its rules.
    pub(crate) rules: Vec<usize>,
    pub(crate) keeps_running: bool,
}

/// What the board keeps on a device's behalf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Socket {
    pub(crate) levels: u64,
    pub(crate) listening: u64,
    pub(crate) is_live: bool,
    pub(crate) watches_sleep: bool,
    pub(crate) holds_reset: bool,
    current: Current,
    random: Random,
    /// The pins that have changed since it was last told, and its levels then.
    #[serde(skip)]
    pub(crate) changed: u64,
    #[serde(skip)]
    pub(crate) before: u64,
}

impl Socket {
    /// Without what is left over from the last settling, which a snapshot does not hold.
    pub(crate) fn at_rest(self) -> Self {
        Self { changed: 0, before: 0, ..self }
    }
}

/// A finding that has yet to be given the place of its chip's core.
pub(crate) struct RaisedFinding {
    pub(crate) identity: Identity,
    /// The chip that it is about, or whose device raised it.
    pub(crate) chip: Option<ChipId>,
    pub(crate) cause: String,
}

pub(crate) struct Kernel {
    pub(crate) now: Time,
    pub(crate) queue: Queue,
    pub(crate) nets: Nets,
    pub(crate) wirings: Vec<Wiring>,
    pub(crate) sockets: Vec<Socket>,
    pub(crate) findings: Findings,
    pub(crate) supplies: Supplies,
    pub(crate) decoders: Decoders,
    /// The lines of each chip, and a last set that leads nowhere.
    lines: Vec<Lines>,
    /// The names of the chips, if they have names.
    chip_names: Vec<String>,
    /// The chip whose core is running, or ran last.
    pub(crate) running_chip: ChipId,
    /// The device that is being called.
    pub(crate) caller: usize,
    /// Whether `lines`, `raised` or `fault` has something for the simulation to do.
    pub(crate) needs_attention: bool,
    /// Findings that still need the core's place.
    pub(crate) raised: Vec<RaisedFinding>,
    pub(crate) fault: Option<Fault>,
    /// Whether a system clock has changed since the present slice of the run began.
    pub(crate) clock_has_changed: bool,
    pub(crate) is_observed: bool,
    /// A port access stops the core for the observer once this many changes of nets have gathered.
    pub(crate) batch: usize,
    pub(crate) changes: Changes,
}

impl Kernel {
    pub(crate) fn new(board: &Board, nets: Nets, wirings: Vec<Wiring>, findings: Findings) -> Self {
        let socket = |wiring: &Wiring| Socket {
            levels: 0,
            listening: 0,
            is_live: false,
            watches_sleep: false,
            holds_reset: false,
            current: Current::ZERO,
            random: Random::new(board.seed, &wiring.name),
            changed: 0,
            before: 0,
        };
        Self {
            now: Time::ZERO,
            queue: Queue::default(),
            nets,
            sockets: wirings.iter().map(socket).collect(),
            wirings,
            findings,
            supplies: Supplies::of(board),
            decoders: Decoders::default(),
            lines: (0..=board.chips().len()).map(|_| Lines::default()).collect(),
            chip_names: board.mcus.iter().filter_map(|chip| chip.name.clone()).collect(),
            running_chip: ChipId::FIRST,
            caller: 0,
            needs_attention: false,
            raised: Vec::new(),
            fault: None,
            clock_has_changed: false,
            is_observed: true,
            batch: 0,
            changes: Changes::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn lines_of(&mut self, chip: ChipId) -> &mut Lines {
        &mut self.lines[chip.index()]
    }

    pub(crate) fn system_clock_of(&self, chip: ChipId) -> SystemClock {
        self.lines[chip.index()].system_clock
    }

    #[inline(always)]
    fn callers_lines(&mut self) -> &mut Lines {
        self.lines_of(self.wirings[self.caller].chip)
    }

    /// The sockets of the devices that are wired to `chip`.
    pub(crate) fn sockets_of(&self, chip: ChipId) -> impl Iterator<Item = &Socket> {
        let wired = self.sockets.iter().zip(&self.wirings).filter(move |(_, wiring)| wiring.chip == chip);
        wired.map(|(socket, _)| socket)
    }

    /// The device that is asking for a reset, or else the one that was called last.
    pub(crate) fn restless_device(&self) -> usize {
        self.lines.iter().find_map(|lines| lines.reset).map_or(self.caller, |reset| reset.device)
    }

    /// Takes on saved sockets, and forgets whatever devices had asked for.
    pub(crate) fn restore_sockets(&mut self, sockets: &[Socket]) {
        self.sockets.copy_from_slice(sockets);
        for chip in (0..self.lines.len()).map(ChipId::at) {
            let sleep_watchers = self.sockets_of(chip).filter(|socket| socket.watches_sleep).count();
            let system_clock = self.system_clock_of(chip);
            *self.lines_of(chip) = Lines { sleep_watchers, system_clock, ..Lines::default() };
        }
        self.needs_attention = false;
        self.fault = None;
        self.raised.clear();
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        for (socket, wiring) in self.sockets.iter_mut().zip(&self.wirings) {
            socket.random = Random::new(seed, &wiring.name);
        }
    }

    #[cold]
    pub(crate) fn stop(&mut self, cause: String) {
        self.fault.get_or_insert(Fault { time: self.now, cause });
        self.needs_attention = true;
    }

    #[cold]
    pub(crate) fn blame(&mut self, device: usize, cause: &str) {
        self.stop(format!("device `{}` failed: {cause}", self.wirings[device].name));
    }

    pub(crate) fn raise_later(&mut self, identity: Identity, chip: Option<ChipId>, cause: String) {
        self.raised.push(RaisedFinding { identity, chip, cause });
        self.needs_attention = true;
    }

    /// Raises a finding about the `IN` or `OUT` that is running.
    pub(crate) fn raise_for_access(&mut self, identity: Identity, cause: String) {
        self.raise_later(identity, Some(self.running_chip), cause);
    }

    /// Raises a finding about the instruction at `offset` of the core that is running.
    pub(crate) fn raise_in_firmware(
        &mut self,
        identity: Identity,
        offset: u16,
        cause: impl FnOnce() -> String,
    ) {
        self.raise(identity, Some(self.running_chip), Some(offset), cause);
    }

    pub(crate) fn raise(
        &mut self,
        identity: Identity,
        chip: Option<ChipId>,
        offset: Option<u16>,
        cause: impl FnOnce() -> String,
    ) {
        let identity =
            Identity { chip: chip.filter(|chip| chip.index() < self.chip_names.len()), ..identity };
        let listed = self.findings.raise(identity, self.now, offset, cause);
        if self.is_observed {
            self.changes.core = true;
            self.changes.findings.extend(listed);
        }
    }

    /// Undoes all that a device has set up, as losing its supply does.
    pub(crate) fn unplug(&mut self, device: usize) {
        self.caller = device;
        self.draw_current(Current::ZERO);
        self.watch_sleep(false);
        let Wiring { first_pin, pins, .. } = self.wirings[device];
        self.nets.disconnect(first_pin..first_pin + pins as usize);
        self.queue.cancel_all_of(device as u16);
        self.sockets[device] =
            Socket { listening: 0, is_live: false, holds_reset: false, ..self.sockets[device] };
    }

    /// The board's number for the caller's `pin`.
    #[inline(always)]
    fn pin(&mut self, pin: u32) -> Option<usize> {
        let wiring = &self.wirings[self.caller];
        if pin < wiring.pins {
            return Some(wiring.first_pin + pin as usize);
        }
        self.bad_handle("pin", pin);
        None
    }

    #[inline(always)]
    fn owns_timer(&mut self, timer: u32) -> bool {
        timer < self.wirings[self.caller].timers || {
            self.bad_handle("timer", timer);
            false
        }
    }

    #[cold]
    fn bad_handle(&mut self, noun: &str, handle: u32) {
        self.fail(&format!("it used {noun} {handle}, which it has not declared"));
    }

    fn callers_supply(&mut self) -> &mut SupplyState {
        &mut self.supplies[self.wirings[self.caller].supply]
    }

    /// Fails the caller if it has no chip, on a board that has some. `action` is what it did.
    #[inline(always)]
    fn require_chip(&mut self, action: &str) {
        if self.chip_names.len() > 1 && self.wirings[self.caller].chip.index() == self.chip_names.len() {
            let names = self.chip_names.join(", ");
            self.fail(&format!("it {action}, but has no `mcu` to say which chip it is wired to: {names}"));
        }
    }

    /// A scenario can set a property of a device that has no power, which must then do nothing.
    #[inline(always)]
    fn caller_is_live(&self) -> bool {
        self.sockets[self.caller].is_live
    }
}

impl Host for Kernel {
    #[inline(always)]
    fn drive(&mut self, pin: u32, drive: Drive) {
        if let Some(pin) = self.pin(pin).filter(|_| self.caller_is_live()) {
            self.nets.drive(pin, drive);
        }
    }

    fn level(&mut self, pin: u32) -> Level {
        self.pin(pin).map_or(Level::Floating, |pin| self.nets.state.levels[self.nets.net_of(pin)])
    }

    fn switch(&mut self, first: u32, second: u32, switch: Switch) {
        if let (Some(first), Some(second), true) = (self.pin(first), self.pin(second), self.caller_is_live())
        {
            self.nets.set_switch(first, second, switch);
        }
    }

    #[inline]
    fn listen(&mut self, pins: u64) {
        self.sockets[self.caller].listening = if self.caller_is_live() { pins } else { 0 };
    }

    #[inline]
    fn set_timer(&mut self, timer: u32, at: Time) {
        if at < self.now {
            self.fail(&format!("it set a timer for {at}, which is in the past"));
        } else if self.owns_timer(timer) && self.caller_is_live() {
            self.queue.set(Alarm { at, device: self.caller as u16, timer: timer as u16 });
        }
    }

    fn cancel_timer(&mut self, timer: u32) {
        if self.owns_timer(timer) {
            self.queue.cancel(self.caller as u16, timer as u16);
        }
    }

    #[inline]
    fn interrupt(&mut self, level: u32) {
        if level > 7 {
            return self.fail(&format!("it requested interrupt level {level}, but the levels are 0 to 7"));
        }
        self.require_chip("requested an interrupt");
        self.callers_lines().requests.push(level as u8);
        self.needs_attention = true;
    }

    fn hold_reset(&mut self, held: bool) {
        if self.caller_is_live()
            && std::mem::replace(&mut self.sockets[self.caller].holds_reset, held) != held
        {
            self.require_chip("pulled the reset line");
            let device = self.caller;
            let reset = &mut self.callers_lines().reset;
            let was_pulled = held || reset.is_some_and(|earlier| earlier.was_pulled);
            *reset = Some(ResetRequest { device, was_pulled });
            self.needs_attention = true;
        }
    }

    fn watch_sleep(&mut self, watch: bool) {
        let watch = watch && self.caller_is_live();
        let watched = std::mem::replace(&mut self.sockets[self.caller].watches_sleep, watch);
        let lines = self.callers_lines();
        lines.sleep_watchers = lines.sleep_watchers + usize::from(watch) - usize::from(watched);
    }

    fn is_asleep(&mut self) -> bool {
        self.callers_lines().asleep
    }

    fn supply(&mut self) -> Voltage {
        let supply = self.callers_supply();
        if supply.is_on { supply.voltage } else { Voltage::ZERO }
    }

    fn draw_current(&mut self, current: Current) {
        let current = if self.caller_is_live() { current } else { Current::ZERO };
        let old = std::mem::replace(&mut self.sockets[self.caller].current, current);
        let now = self.now;
        self.callers_supply().meter.add_load(now, current - old);
    }

    fn random(&mut self) -> u64 {
        self.sockets[self.caller].random.draw()
    }

    fn finding(&mut self, rule: u32, cause: &str) {
        let wiring = &self.wirings[self.caller];
        match wiring.rules.get(rule as usize) {
            Some(&kind) => {
                let cause = format!("{}: {cause}", wiring.name);
                self.raise_later(Identity::new(kind, self.caller), Some(wiring.chip), cause);
            }
            None => self.bad_handle("rule", rule),
        }
    }

    fn fail(&mut self, cause: &str) {
        self.blame(self.caller, cause);
    }

    fn system_clock(&mut self) -> SystemClock {
        self.callers_lines().system_clock
    }

    fn set_system_clock(&mut self, rate: Frequency, runs_in_sleep: bool) {
        if !RATES.contains(&rate) {
            let range = format!("{} to {}", RATES.start(), RATES.end());
            self.fail(&format!("it set the system clock to {rate}, which is outside {range}"));
        } else if self.caller_is_live() && self.callers_supply().is_on {
            self.require_chip("set the system clock");
            self.callers_lines().new_clock = Some(ClockSetting { rate, runs_in_sleep });
            self.needs_attention = true;
        }
    }

    fn drive_clock(&mut self, pin: u32, clock: Clock) {
        if let Some(pin) = self.pin(pin).filter(|_| self.caller_is_live()) {
            self.nets.drive_clock(pin, clock);
        }
    }

    fn pin_clock(&mut self, pin: u32) -> Clock {
        self.pin(pin).map_or(Clock::STOPPED, |pin| self.nets.clock_on(self.nets.net_of(pin)))
    }
}
