//! What a running device can see and do.

use serde::{Deserialize, Serialize};

use crate::{Clock, Current, Drive, Frequency, Level, Switch, SystemClock, Time, Voltage};

/// One of a device's pins, from [`Setup::pin`](crate::Setup::pin).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Pin(pub(crate) u32);

/// One of a device's timers, from [`Setup::timer`](crate::Setup::timer).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Timer(pub(crate) u32);

/// A kind of finding that a device can raise, from [`Setup::rule`](crate::Setup::rule).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rule(pub(crate) u32);

impl Pin {
    #[inline]
    fn mask(self) -> u64 {
        1_u64.wrapping_shl(self.0)
    }
}

/// The pins whose nets changed together.
#[derive(Clone, Copy, Debug)]
pub struct PinChange {
    pub(crate) changed: u64,
    pub(crate) before: u64,
    pub(crate) after: u64,
}

impl PinChange {
    /// Whether the pin's level changed in any way, even from one voltage to another.
    #[inline]
    pub fn changed(self, pin: Pin) -> bool {
        self.changed & pin.mask() != 0
    }

    /// Whether it went from 0 to 1.
    #[inline]
    pub fn rose(self, pin: Pin) -> bool {
        self.after & !self.before & pin.mask() != 0
    }

    /// Whether it went from 1 to 0.
    #[inline]
    pub fn fell(self, pin: Pin) -> bool {
        self.before & !self.after & pin.mask() != 0
    }

    /// Whether it reads 1 now.
    #[inline]
    pub fn is_high(self, pin: Pin) -> bool {
        self.after & pin.mask() != 0
    }

    /// Whether it read 1 just before.
    #[inline]
    pub fn was_high(self, pin: Pin) -> bool {
        self.before & pin.mask() != 0
    }
}

/// The board's side of a [`Context`]. Simulators implement it; devices never need to. Pins, timers
/// and rules are numbered in the order of their declaration, and each method is the one of the
/// same name in [`Context`].
#[allow(missing_docs)]
pub trait Host {
    fn drive(&mut self, pin: u32, drive: Drive);
    fn level(&mut self, pin: u32) -> Level;
    fn switch(&mut self, first: u32, second: u32, switch: Switch);
    fn listen(&mut self, pins: u64);
    fn set_timer(&mut self, timer: u32, at: Time);
    fn cancel_timer(&mut self, timer: u32);
    fn interrupt(&mut self, level: u32);
    fn hold_reset(&mut self, held: bool);
    fn watch_sleep(&mut self, watch: bool);
    fn is_asleep(&mut self) -> bool;
    fn supply(&mut self) -> Voltage;
    fn draw_current(&mut self, current: Current);
    fn random(&mut self) -> u64;
    fn finding(&mut self, rule: u32, cause: &str);
    /// The device cannot go on, for instance because it panicked.
    fn fail(&mut self, cause: &str);

    // A host that leaves these out has one fixed system clock, and no clocks on its nets.
    fn system_clock(&mut self) -> SystemClock {
        SystemClock::default()
    }
    fn set_system_clock(&mut self, _frequency: Frequency, _runs_in_sleep: bool) {
        self.fail("this host cannot change its system clock");
    }
    fn drive_clock(&mut self, _pin: u32, _clock: Clock) {
        self.fail("this host cannot put a clock on a net");
    }
    fn pin_clock(&mut self, _pin: u32) -> Clock {
        Clock::STOPPED
    }
}

/// A device's handle on the board during one callback.
pub struct Context<'a> {
    pub(crate) now: Time,
    pub(crate) levels: u64,
    pub(crate) host: &'a mut dyn Host,
}

impl Context<'_> {
    /// The time since the board was first powered.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// Whether `pin` reads 1. A device's own drives show once its callback has returned.
    #[inline]
    pub fn is_high(&self, pin: Pin) -> bool {
        self.levels & pin.mask() != 0
    }

    /// The pins as a number, the first being bit 0.
    #[inline]
    pub fn bits(&self, pins: &[Pin]) -> u32 {
        pins.iter().rev().fold(0, |bits, &pin| bits << 1 | u32::from(self.is_high(pin)))
    }

    /// The state of the pin's net.
    pub fn level(&mut self, pin: Pin) -> Level {
        self.host.level(pin.0)
    }

    /// The voltage on the pin's net.
    pub fn voltage(&mut self, pin: Pin) -> Voltage {
        self.level(pin).voltage(self.supply())
    }

    /// Sets what `pin` does to its net.
    #[inline]
    pub fn drive(&mut self, pin: Pin, drive: Drive) {
        self.host.drive(pin.0, drive);
    }

    /// Joins or parts two pins.
    pub fn switch(&mut self, first: Pin, second: Pin, switch: Switch) {
        self.host.switch(first.0, second.0, switch);
    }

    /// Calls [`Device::pins`](crate::Device::pins) only when one of these changes. At power-on a
    /// device listens to every pin that is not an output.
    #[inline]
    pub fn listen(&mut self, pins: impl IntoIterator<Item = Pin>) {
        self.host.listen(pins.into_iter().fold(0, |mask, pin| mask | pin.mask()));
    }

    /// Makes `timer` fire at the instant `at`, in place of any time it had. `at` must not be past.
    #[inline]
    pub fn set_timer(&mut self, timer: Timer, at: Time) {
        self.host.set_timer(timer.0, at);
    }

    /// Makes `timer` fire after `delay`.
    #[inline]
    pub fn set_timer_after(&mut self, timer: Timer, delay: Time) {
        self.set_timer(timer, self.now + delay);
    }

    /// Stops `timer`, if it is running.
    pub fn cancel_timer(&mut self, timer: Timer) {
        self.host.cancel_timer(timer.0);
    }

    /// Requests an interrupt of level 0 to 7.
    #[inline]
    pub fn interrupt(&mut self, level: u8) {
        self.host.interrupt(u32::from(level));
    }

    /// Resets the chip once this callback has returned.
    pub fn reset_chip(&mut self) {
        self.hold_reset(true);
        self.hold_reset(false);
    }

    /// Resets the chip and keeps it from running, or lets it go.
    pub fn hold_reset(&mut self, held: bool) {
        self.host.hold_reset(held);
    }

    /// Turns calls of [`Device::sleep`](crate::Device::sleep) on or off. They start off, as each
    /// one slows every wake-up.
    pub fn watch_sleep(&mut self, watch: bool) {
        self.host.watch_sleep(watch);
    }

    /// Whether the core is asleep.
    pub fn is_asleep(&mut self) -> bool {
        self.host.is_asleep()
    }

    /// The system clock as it is now. [`Device::clock`](crate::Device::clock) tells of changes.
    pub fn system_clock(&mut self) -> SystemClock {
        self.host.system_clock()
    }

    /// Changes the system clock, to between 0.5 Hz and 2 GHz, once this callback has returned.
    pub fn set_system_clock(&mut self, frequency: Frequency, runs_in_sleep: bool) {
        self.host.set_system_clock(frequency, runs_in_sleep);
    }

    /// Puts a clock on the pin's net. The net's level stays as it is. Each device on the net is
    /// told that its pin has [changed](PinChange::changed), and can ask for [`Context::pin_clock`].
    pub fn drive_clock(&mut self, pin: Pin, clock: Clock) {
        self.host.drive_clock(pin.0, clock);
    }

    /// The clock that is on the pin's net, which is a stopped one if there is none.
    pub fn pin_clock(&mut self, pin: Pin) -> Clock {
        self.host.pin_clock(pin.0)
    }

    /// The supply voltage; zero while the power is off.
    pub fn supply(&mut self) -> Voltage {
        self.host.supply()
    }

    /// Sets the current that the device draws from now on.
    pub fn draw_current(&mut self, current: Current) {
        self.host.draw_current(current);
    }

    /// The next of the device's own random numbers, which the scenario's seed fixes.
    pub fn random(&mut self) -> u64 {
        self.host.random()
    }

    /// A random number from 0 up to, but not including, `bound`.
    pub fn random_below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.random()) * u128::from(bound)) >> 64) as u64
    }

    /// Reports that `rule` was broken. A good `cause` gives the measured value and the limit.
    pub fn finding(&mut self, rule: Rule, cause: impl AsRef<str>) {
        self.host.finding(rule.0, cause.as_ref());
    }

    /// Fails the run once this callback has returned, because the device cannot go on.
    pub fn fail(&mut self, cause: impl AsRef<str>) {
        self.host.fail(cause.as_ref());
    }
}
