use marc4_sdk::{Bench, Level, Time};

use super::{Handling, ms, mv, us};
use crate::eeprom_93cxx::Eeprom93;

type Chip = Bench<Eeprom93>;

/// Selects the chip and clocks the bits in. Returns what DO showed.
fn instruct(chip: &mut Chip, bits: &str) -> u64 {
    chip.put("cs", true);
    let shown = bits
        .chars()
        .filter(|&bit| bit != ' ')
        .fold(0, |shown, bit| shown << 1 | u64::from(chip.clock("sk", bit == '1')));
    chip.put("cs", false);
    chip.wait(us(1));
    shown
}

fn enabled(settings: &[(&str, &str)]) -> Chip {
    let mut chip = Chip::new(settings);
    instruct(&mut chip, "00 1 00 11 0000 000");
    chip
}

#[test]
fn a_write_shows_busy_and_then_ready() {
    let mut chip = enabled(&[]);
    instruct(&mut chip, "1 01 111111 1010010111000011");
    chip.put("cs", true);
    chip.wait(us(4998));
    chip.save_and_restore();
    assert_eq!(chip.level("do"), Level::Low);
    chip.wait(us(1));
    assert_eq!(chip.level("do"), Level::High);
    chip.put("cs", false);
    assert_eq!(chip.level("do"), Level::Floating);
    chip.wait(us(1));
    chip.set_cell("data", 0, 0x1234);
    assert_eq!(instruct(&mut chip, &format!("1 10 111111 {:032}", 0)), 0xA5C3_1234);
    chip.finds(&[]);
}

#[test]
fn the_whole_memory_is_written_and_erased() {
    let mut chip = enabled(&[("model", "93C56"), ("word_bits", "8")]);
    for (bits, expected) in [
        ("1 00 010000000 01011010", [0x5A, 0x5A]),
        ("1 11 111111111", [0x5A, 0xFF]),
        ("1 00 100000000", [0xFF, 0xFF]),
    ] {
        instruct(&mut chip, bits);
        chip.wait(ms(5));
        assert_eq!([chip.cell("data", 0), chip.cell("data", 255)], expected, "{bits}");
    }
}

#[test]
fn the_whole_memory_needs_five_volts_and_one_word_does_not() {
    let mut chip = enabled(&[]);
    chip.set_supply(mv(3300));
    chip.save_and_restore();
    for bits in ["1 01 000000 0001001000110100", "1 00 100000", "1 00 010000 0000000000000000"] {
        instruct(&mut chip, bits);
        chip.wait(ms(5));
    }
    assert_eq!([chip.cell("data", 0), chip.cell("data", 1)], [0x1234, 0xFFFF]);
    chip.finds(&["supply_range: ERAL, which was ignored, needs 4.5V to 5.5V", "supply_range: WRAL"]);

    chip.set_supply(mv(4500));
    instruct(&mut chip, "1 00 100000");
    chip.set_supply(mv(1800));
    chip.wait(ms(5));
    chip.set_supply(mv(6000));
    instruct(&mut chip, "1 10 000000");
    chip.finds(&[
        "supply_range: the rest of ERAL or WRAL",
        "supply_range: an instruction needs 1.7V to 5.5V",
    ]);
}

#[test]
fn mistakes_are_ignored_and_found() {
    let mut chip = enabled(&[]);
    instruct(&mut chip, "1 01 0000");
    instruct(&mut chip, "1 01 000000 0000");
    instruct(&mut chip, "1 11 000001");
    instruct(&mut chip, "1 01 000000 0000000000000000");
    chip.power(false);
    chip.power(true);
    instruct(&mut chip, "1 01 000000 0000000000000000");
    chip.wait(ms(5));
    assert_eq!([chip.cell("data", 0), chip.cell("data", 1)].map(|word| word == 0xFFFF), [true, false]);
    chip.finds(&[
        "eeprom_incomplete: CS fell before all 8 bits",
        "eeprom_incomplete: CS fell before all 16 data bits",
        "eeprom_busy: an instruction came 4.994ms before",
        "eeprom_write_cut",
        "eeprom_protected",
    ]);
}

#[test]
fn a_deep_dip_disables_writing() {
    for (millivolts, stays_enabled) in [(2000, true), (10, false)] {
        let mut chip = enabled(&[]);
        for level in [millivolts, 5000] {
            chip.set_supply(mv(level));
        }
        assert_eq!(chip.get::<bool>("write_enabled"), stays_enabled);
    }
}

#[test]
fn every_time_of_the_bus_is_checked() {
    let mut chip = Chip::new(&[]);
    for (pin, high) in [("cs", 1), ("cs", 0), ("di", 1), ("cs", 1), ("sk", 1), ("sk", 0), ("sk", 1)] {
        chip.put(pin, high == 1);
        chip.wait(Time::from_nanos(40));
    }
    chip.finds(&[
        "serial_timing: the time deselected was 80ns; the minimum is 250ns",
        "serial_timing: select set-up time was 40ns",
        "serial_timing: data set-up time was 80ns",
        "serial_timing: clock high time was 40ns",
        "serial_timing: clock low time was 40ns",
        "serial_timing: clock period was 80ns",
    ]);
}
