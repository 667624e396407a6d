use marc4_sdk::{Bench, Drive, Level};

use super::{Handling, refusal};
use crate::gpio::Gpio;

#[test]
fn a_plain_port_is_open_drain_and_reads_its_pins() {
    let mut port = Bench::<Gpio>::new(&[]);
    port.write(0, 0b1101);
    port.drive("p3", Drive::Low);
    assert_eq!((port.read(0), port.level("p3"), port.get::<u8>("latch")), (0b0101, Level::Low, 0b1101));
    port.reset();
    assert_eq!(port.read(0), 0b0111);
}

#[test]
fn firmware_changes_direction_and_pulls() {
    let mut port = Bench::<Gpio>::new(&[("control_port", "1"), ("open_drain", "0"), ("p2", "pin")]);
    port.drive("p0", Drive::Low);
    assert_eq!(port.level("p0"), Level::Contention);
    port.set_register(1, 0, &[0]);
    port.set_register(1, 2, &[0b0010]);
    assert_eq!(port.read(0), 0b0010);
    port.finds(&["floating_input: p2 was read"]);
    port.set_register(1, 3, &[0b0100]);
    assert_eq!((port.read(0), port.level("p2")), (0b0010, Level::Low));
    port.finds(&[]);
    assert!(refusal::<Gpio>(&[("pull_up", "1"), ("pull_down", "3")]).contains("both"));
}

#[test]
fn only_the_chosen_edges_interrupt() {
    let mut port = Bench::<Gpio>::new(&[("control_port", "1"), ("falling", "2"), ("level", "6")]);
    port.put("p0", false);
    assert!(port.interrupts().is_empty());
    port.put("p1", false);
    port.put("p1", true);
    assert_eq!(port.interrupts(), [(port.now(), 6)]);
    assert_eq!([port.register(1, 6, 1), port.register(1, 6, 1)], [2, 0]);
}

#[test]
fn a_muddled_register_access_is_found() {
    let mut timer = Bench::<crate::interval_timer::IntervalTimer>::new(&[]);
    timer.read(8);
    timer.set_register(8, 9, &[0]);
    timer.set_register(8, 2, &[1]);
    timer.read(8);
    timer.register(8, 2, 1);
    timer.set_register(8, 1, &[3]);
    timer.finds(&[
        "register_access: read with no register selected",
        "register_access: there is no register 9",
        "register_access: read with register 2 half written",
        "register_access: written to with 4 bits of a register still unread",
    ]);
    assert_eq!(timer.register(8, 1, 1), 3);
}
