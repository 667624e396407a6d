use marc4_sdk::{Bench, Time};

use super::{Handling, ms, mv};
use crate::voltage_monitor::VoltageMonitor;
use crate::watchdog::Watchdog;

#[test]
fn a_late_or_wrong_kick_resets_the_chip() {
    let mut dog = Bench::<Watchdog>::new(&[("timeout", "100ms")]);
    dog.wait(ms(99));
    dog.set_register(9, 1, &[0xA]);
    dog.wait(ms(99));
    dog.set_register(9, 1, &[0x5]);
    assert_eq!((dog.resets(), dog.get::<Time>("longest_gap")), (0, ms(99)));
    dog.wait(ms(1));
    dog.reset();
    assert_eq!((dog.resets(), dog.register(9, 2, 1), dog.register(9, 2, 1)), (1, 1, 0));
    dog.finds(&["watchdog_refused: a kick was 5h", "watchdog_timeout: no kick came within 100ms"]);
}

#[test]
fn a_locked_watchdog_cannot_be_stopped_and_a_window_catches_an_early_kick() {
    let mut dog = Bench::<Watchdog>::new(&[("window", "10ms")]);
    dog.set_register(9, 0, &[0b11]);
    dog.set_register(9, 0, &[0b00]);
    dog.wait(ms(4));
    dog.set_register(9, 1, &[0xA]);
    assert_eq!(dog.resets(), 1);
    dog.finds(&[
        "watchdog_refused: 0h was written",
        "watchdog_early: a kick came after 4ms; the minimum is 10ms",
    ]);
}

#[test]
fn a_watchdog_can_pause_in_sleep() {
    let mut dog = Bench::<Watchdog>::new(&[("runs_in_sleep", "false")]);
    for (time, asleep) in [(600, true), (5000, false), (399, false)] {
        dog.wait(ms(time));
        dog.sleep(asleep);
    }
    assert_eq!(dog.resets(), 0);
    dog.wait(ms(1));
    assert_eq!(dog.resets(), 1);
}

#[test]
fn a_falling_supply_interrupts_and_then_holds_reset() {
    let mut monitor = Bench::<VoltageMonitor>::new(&[]);
    monitor.set_register(11, 0, &[1]);
    for (supply, interrupts, held) in [
        (2400, 0, false),
        (2399, 1, false),
        (2450, 0, false),
        (1999, 0, true),
        (2050, 0, true),
        (2100, 0, false),
    ] {
        monitor.set_supply(mv(supply));
        assert_eq!((monitor.interrupts().len(), monitor.holds_reset()), (interrupts, held), "{supply}");
    }
    assert_eq!([monitor.register(11, 1, 1), monitor.register(11, 1, 1)], [0b11, 0b01]);
    monitor.finds(&["brown_out: the supply was 1.999V; below 2V"]);
}

#[test]
fn a_watchdog_rests_through_a_brown_out() {
    let mut dog = Bench::<Watchdog>::new(&[]);
    for (supply, time) in [(3000, 900), (1500, 5000), (5000, 999)] {
        dog.set_supply(mv(supply));
        dog.wait(ms(time));
    }
    assert_eq!(dog.resets(), 0);
    dog.wait(ms(1));
    assert_eq!(dog.resets(), 1);
}
