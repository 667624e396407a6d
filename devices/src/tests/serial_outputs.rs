//! The DAC, the shift register and the load.

use marc4_sdk::{Bench, Current, Drive, Level, Time};

use super::{Handling, ms, mv, us};
use crate::hc595::Hc595;
use crate::switched_load::SwitchedLoad;
use crate::tlc5620::Tlc5620;

fn load_word(dac: &mut Bench<Tlc5620>, word: u16, bits: u8, half_period: Time) {
    dac.put("load", true);
    for bit in (0..bits).rev() {
        dac.put("data", word >> bit & 1 != 0);
        dac.put("clk", true);
        dac.wait(half_period);
        dac.put("clk", false);
        dac.wait(half_period);
    }
    dac.put("load", false);
    dac.wait(us(1));
}

#[test]
fn the_dac_scales_its_reference_and_ldac_holds_it() {
    let mut dac = Bench::<Tlc5620>::new(&[("refc", "pin")]);
    dac.drive("refc", Drive::Volts(mv(2000)));
    load_word(&mut dac, 0x080, 11, us(1));
    assert_eq!(dac.level("daca"), Level::Volts(mv(1250)));
    dac.put("ldac", true);
    load_word(&mut dac, 0xFD40, 16, us(1));
    assert_eq!(dac.level("dacc"), Level::Volts(mv(0)));
    dac.put("ldac", false);
    assert_eq!(dac.level("dacc"), Level::Volts(mv(1000)));
    dac.drive("refc", Drive::Volts(mv(1000)));
    assert_eq!(dac.level("dacc"), Level::Volts(mv(500)));
    dac.finds(&[]);
}

#[test]
fn misuse_of_the_dac_is_found() {
    let mut dac = Bench::<Tlc5620>::new(&[("reference", "3V")]);
    load_word(&mut dac, 0, 2, Time::from_nanos(400));
    load_word(&mut dac, 0x1FF, 11, us(1));
    assert_eq!(dac.level("daca"), Level::Volts(mv(5000)));
    dac.finds(&[
        "serial_timing: clock period was 800ns",
        "dac_short_word: LOAD fell after 2",
        "dac_clipped: output a should be",
    ]);
}

fn shift_in(chip: &mut Bench<Hc595>, byte: u8) {
    for bit in (0..8).rev() {
        chip.put("ds", byte >> bit & 1 != 0);
        chip.wait(us(1));
        chip.put("shcp", true);
        chip.put("shcp", false);
    }
}

#[test]
fn the_shift_register_shows_a_byte_only_once_it_is_latched() {
    let mut chip = Bench::<Hc595>::new(&[("mr", "pin")]);
    chip.put("mr", true);
    let at_power_on: u8 = chip.get("outputs");
    shift_in(&mut chip, 0xC5);
    assert_eq!(chip.get::<u8>("outputs"), at_power_on);
    assert!(chip.is_high("q7s"));
    chip.drive_together(&[("stcp", Drive::High), ("shcp", Drive::High)]);
    assert_eq!(["q0", "q1", "q2", "q7"].map(|pin| chip.is_high(pin)), [true, false, true, true]);
    assert_eq!(chip.get::<u8>("shifted"), 0x8B);
    chip.put("mr", false);
    assert_eq!(["shifted", "outputs"].map(|name| chip.get::<u8>(name)), [0, 0xC5]);
    chip.put("oe", true);
    assert_eq!(chip.level("q0"), Level::Floating);
    chip.finds(&["serial_timing: clock period was 0"]);
}

#[test]
fn a_load_draws_while_its_pin_is_on() {
    let mut load = Bench::<SwitchedLoad>::new(&[("in", "pin"), ("active", "low"), ("current", "30mA")]);
    assert_eq!(load.current(), Current::ZERO);
    load.put("in", false);
    assert_eq!(load.current(), Current::from_microamps(30_000));
    load.wait(ms(3));
    load.put("in", true);
    load.wait(ms(3));
    assert_eq!(load.current(), Current::ZERO);
    assert_eq!(load.get::<Time>("on_time"), ms(3));
}
