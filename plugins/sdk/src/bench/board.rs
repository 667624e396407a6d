//! The bench's side of a device's context.

use std::collections::BTreeMap;

use crate::declaration::Declaration;
use crate::{
    BoardInfo, Clock, Current, Drive, Frequency, Host, Level, Random, Switch, SystemClock, Time, Voltage,
};

#[derive(Clone, Copy, Default)]
pub(super) struct Wire {
    inside: Drive,
    pub(super) outside: Drive,
    pub(super) level: Level,
    pub(super) clock: Clock,
}

#[derive(Clone, Copy)]
struct Alarm {
    at: Time,
    timer: u32,
}

pub(super) struct Finding {
    pub(super) rule: u32,
    pub(super) cause: String,
}

pub(super) struct Board {
    pub(super) now: Time,
    pub(super) pins: Vec<Wire>,
    pub(super) bits: u64,
    pub(super) listening: u64,
    /// By their two pins.
    pub(super) switches: BTreeMap<[u32; 2], Switch>,
    /// In the order in which they were set.
    timers: Vec<Alarm>,
    /// Each as its time and level, as `Bench::interrupts` gives them.
    pub(super) interrupts: Vec<(Time, u8)>,
    pub(super) findings: Vec<Finding>,
    pub(super) resets: u32,
    pub(super) holds_reset: bool,
    pub(super) asleep: bool,
    pub(super) watches_sleep: bool,
    pub(super) powered: bool,
    pub(super) supply: Voltage,
    pub(super) current: Current,
    pub(super) system_clock: SystemClock,
    random: Random,
}

impl Board {
    pub(super) fn new(declaration: &Declaration, info: BoardInfo) -> Self {
        Self {
            now: Time::ZERO,
            pins: vec![Wire::default(); declaration.pins.len()],
            bits: 0,
            listening: declaration.input_pins(),
            switches: BTreeMap::new(),
            timers: Vec::new(),
            interrupts: Vec::new(),
            findings: Vec::new(),
            resets: 0,
            holds_reset: false,
            asleep: false,
            watches_sleep: false,
            powered: false,
            supply: info.supply,
            system_clock: SystemClock {
                clock: Clock::new(info.system_clock, Time::ZERO),
                runs_in_sleep: info.clock_runs_in_sleep,
            },
            current: Current::ZERO,
            random: Random::new(0, "bench"),
        }
    }

    pub(super) fn listen_to_inputs(&mut self, declaration: &Declaration) {
        self.listening = declaration.input_pins();
    }

    /// What a power cut does.
    pub(super) fn disconnect(&mut self) {
        for wire in &mut self.pins {
            wire.inside = Drive::Release;
        }
        self.timers.clear();
        self.switches.clear();
        self.listening = 0;
        self.watches_sleep = false;
        self.holds_reset = false;
        self.current = Current::ZERO;
    }

    /// Brings the levels up to date, and returns the pins that changed.
    pub(super) fn resolve(&mut self) -> u64 {
        let mut changed = 0;
        self.bits = 0;
        for (index, wire) in self.pins.iter_mut().enumerate() {
            let level = Level::resolve([wire.inside, wire.outside], self.supply);
            changed |= u64::from(std::mem::replace(&mut wire.level, level) != level) << index;
            self.bits |= u64::from(level.is_high(self.supply)) << index;
        }
        changed
    }

    /// Advances to the first timer that is due by `end`, and removes it.
    pub(super) fn next_timer(&mut self, end: Time) -> Option<u32> {
        let (index, &alarm) = self.timers.iter().enumerate().min_by_key(|(_, alarm)| alarm.at)?;
        if alarm.at > end {
            return None;
        }
        self.timers.remove(index);
        self.now = alarm.at;
        Some(alarm.timer)
    }
}

impl Host for Board {
    fn drive(&mut self, pin: u32, drive: Drive) {
        self.pins[pin as usize].inside = drive;
    }

    fn level(&mut self, pin: u32) -> Level {
        self.pins[pin as usize].level
    }

    fn switch(&mut self, first: u32, second: u32, switch: Switch) {
        self.switches.insert([first, second], switch);
    }

    fn listen(&mut self, pins: u64) {
        self.listening = pins;
    }

    fn set_timer(&mut self, timer: u32, at: Time) {
        assert!(at >= self.now, "the device set a timer for {at}, but it is already {}", self.now);
        self.cancel_timer(timer);
        self.timers.push(Alarm { at, timer });
    }

    fn cancel_timer(&mut self, timer: u32) {
        self.timers.retain(|alarm| alarm.timer != timer);
    }

    fn interrupt(&mut self, level: u32) {
        assert!(level < 8, "there is no interrupt level {level}");
        self.interrupts.push((self.now, level as u8));
    }

    fn hold_reset(&mut self, held: bool) {
        self.resets += u32::from(held && !self.holds_reset);
        self.holds_reset = held;
    }

    fn watch_sleep(&mut self, watch: bool) {
        self.watches_sleep = watch;
    }

    fn is_asleep(&mut self) -> bool {
        self.asleep
    }

    fn supply(&mut self) -> Voltage {
        if self.powered { self.supply } else { Voltage::ZERO }
    }

    fn draw_current(&mut self, current: Current) {
        self.current = current;
    }

    fn random(&mut self) -> u64 {
        self.random.draw()
    }

    fn finding(&mut self, rule: u32, cause: &str) {
        self.findings.push(Finding { rule, cause: cause.to_owned() });
    }

    fn fail(&mut self, cause: &str) {
        panic!("the device failed: {cause}");
    }

    fn system_clock(&mut self) -> SystemClock {
        self.system_clock
    }

    fn set_system_clock(&mut self, frequency: Frequency, runs_in_sleep: bool) {
        let clock = self.system_clock.clock.retuned(frequency, self.now, 0, 0);
        self.system_clock = SystemClock { clock, runs_in_sleep };
    }

    fn drive_clock(&mut self, pin: u32, clock: Clock) {
        self.pins[pin as usize].clock = clock;
    }

    fn pin_clock(&mut self, pin: u32) -> Clock {
        self.pins[pin as usize].clock
    }
}
