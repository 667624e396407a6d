use marc4_sdk::{Bench, Drive, Time};

use super::{Handling, ms, mv, refusal, us};
use crate::eeprom_24cxx::Eeprom24;

struct Bus {
    chip: Bench<Eeprom24>,
}

impl Bus {
    fn new(settings: &[(&str, &str)]) -> Self {
        let mut bus = Self { chip: Bench::new(settings) };
        bus.lines(true, true, us(5));
        bus
    }

    fn lines(&mut self, scl: bool, sda: bool, hold: Time) {
        let drive = |high| if high { Drive::PullUp } else { Drive::Low };
        self.chip.drive_together(&[("scl", drive(scl)), ("sda", drive(sda))]);
        self.chip.wait(hold);
    }

    fn steps(&mut self, steps: &[(u8, u8)]) {
        for &(scl, sda) in steps {
            self.lines(scl == 1, sda == 1, us(5));
        }
    }

    /// SDA moves at the very instant that SCL falls, as in a coarse recording.
    fn bit(&mut self, bit: bool) -> bool {
        self.lines(false, bit, us(5));
        self.lines(true, bit, us(5));
        self.chip.is_high("sda")
    }

    fn byte(&mut self, byte: u8) -> u8 {
        (0..8).rev().fold(0, |read, n| read << 1 | u8::from(self.bit(byte >> n & 1 != 0)))
    }

    /// A start and some bytes. Returns whether all were acknowledged.
    fn send(&mut self, bytes: &[u8]) -> bool {
        self.steps(&[(0, 1), (1, 1), (1, 0)]);
        let refusals = bytes.iter().filter(|&&byte| {
            self.byte(byte);
            self.bit(true)
        });
        refusals.count() == 0
    }

    fn stop(&mut self) {
        self.steps(&[(0, 0), (1, 0), (1, 1)]);
    }

    fn write(&mut self, bytes: &[u8]) {
        assert!(self.send(bytes));
        self.stop();
    }

    fn read(&mut self, head: &[u8], count: usize) -> Vec<u8> {
        assert!(self.send(head) && self.send(&[head[0] | 1]));
        let mut next = |left| {
            let byte = self.byte(0xFF);
            // The last byte gets no acknowledge.
            self.bit(left == 0);
            byte
        };
        let bytes = (0..count).rev().map(&mut next).collect();
        self.stop();
        bytes
    }
}

#[test]
fn it_acknowledges_nothing_while_it_writes() {
    let mut bus = Bus::new(&[]);
    bus.write(&[0xA0, 0x10, 0x12, 0x34]);
    bus.chip.wait(ms(4));
    bus.chip.save_and_restore();
    assert!(!bus.send(&[0xA0]));
    bus.chip.finds(&[]);
    assert!(!bus.send(&[0xA0, 0x10]));
    bus.chip.wait(ms(1));
    assert_eq!(bus.read(&[0xA0, 0x0F], 4), [0xFF, 0x12, 0x34, 0xFF]);
    bus.chip.finds(&["i2c_protocol: a byte followed one that was not acknowledged"]);
}

#[test]
fn a_start_inside_the_write_is_missed_though_its_address_comes_after() {
    let mut bus = Bus::new(&[]);
    bus.write(&[0xA0, 0x10, 0x12]);
    bus.chip.wait(us(4970));
    assert!(!bus.send(&[0xA0]));
    assert!(!bus.chip.get::<bool>("busy"));
    assert!(bus.send(&[0xA0]));
    bus.chip.finds(&[]);
}

#[test]
fn a_transfer_outside_the_supply_range_is_found() {
    let mut bus = Bus::new(&[]);
    for millivolts in [1600, 1700, 5500, 5600] {
        bus.chip.set_supply(mv(millivolts));
        bus.chip.save_and_restore();
        bus.write(&[0xA0]);
    }
    let needs = "supply_range: a transfer needs 1.7V to 5.5V, and the supply was";
    bus.chip.finds(&[&format!("{needs} 1.6V"), &format!("{needs} 5.6V")]);
}

#[test]
fn a_write_wraps_in_its_page_and_a_read_round_the_memory() {
    let mut bus = Bus::new(&[("endurance", "1")]);
    for _ in 0..2 {
        bus.write(&[0xA0, 0xFE, 1, 2, 3]);
        bus.chip.wait(ms(5));
    }
    bus.chip.set_cell("data", 0, 9);
    assert_eq!(bus.read(&[0xA0, 0xF8], 9), [3, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 1, 2, 9]);
    assert_eq!([bus.chip.cell("wear", 30), bus.chip.cell("wear", 31)], [0, 2]);
    let wrap = "eeprom_page_wrap: 3 bytes were written from FEh, and its page has room for 2";
    bus.chip.finds(&[wrap, wrap, "eeprom_worn: page 31 has had 2 writes; it is made for 1"]);
}

#[test]
fn each_model_is_addressed_in_its_own_way() {
    let cases: [(&str, &[u8], u32); 3] = [
        ("24C01", &[0xA8, 0x85], 5),
        ("24C08", &[0xAE, 0x21], 0x321),
        ("24C512", &[0xA8, 0xFE, 0xDC], 0xFEDC),
    ];
    for (model, head, cell) in cases {
        let mut bus = Bus::new(&[("model", model)]);
        bus.chip.put("a2", true);
        assert!(!bus.send(&[0xA0]), "{model} answered for its neighbour");
        bus.write(&[head, &[0x5A]].concat());
        bus.chip.wait(ms(5));
        assert_eq!((bus.chip.cell("data", cell), bus.read(head, 1)[0]), (0x5A, 0x5A), "{model}");
    }
    assert_eq!(refusal::<Eeprom24>(&[("size", "300")]), "size: 300 is not a power of two");
}

#[test]
fn a_protected_abandoned_or_ragged_write_changes_nothing() {
    let mut bus = Bus::new(&[]);
    bus.send(&[0xA0, 0, 1]);
    bus.send(&[0xA0, 0, 2]);
    bus.bit(true);
    bus.stop();
    bus.chip.put("wp", true);
    bus.write(&[0xA0, 0, 3]);
    assert_eq!((bus.read(&[0xA0, 0], 1)[0], bus.chip.get::<u64>("writes")), (0xFF, 0));
    bus.chip.finds(&["i2c_protocol: a stop came after 1 of", "eeprom_protected: a write to 0h"]);
}

#[test]
fn a_cut_or_a_dip_corrupts_the_page_and_no_other() {
    let cut: fn(&mut Bench<Eeprom24>) = |chip| {
        chip.power(false);
        chip.power(true);
    };
    let dip: fn(&mut Bench<Eeprom24>) = |chip| chip.set_supply(mv(1500));
    for (fault, cause) in [(cut, "the power was cut with 2.995ms"), (dip, "the supply was 1.5V, under 1.7V")]
    {
        let mut bus = Bus::new(&[]);
        bus.write(&[0xA0, 0x0A, 0x55]);
        bus.chip.wait(ms(2));
        fault(&mut bus.chip);
        bus.chip.wait(ms(5));
        let changed: Vec<u32> = (0..256).filter(|&cell| bus.chip.cell("data", cell) != 0xFF).collect();
        assert_eq!(changed, (8..16).collect::<Vec<_>>());
        bus.chip.finds(&[&format!("eeprom_write_cut: {cause}")]);
    }
}

#[test]
fn it_answers_nothing_without_a_supply() {
    let mut bus = Bus::new(&[]);
    for (millivolts, answers) in [(10, false), (5000, true)] {
        bus.chip.set_supply(mv(millivolts));
        assert_eq!(bus.send(&[0xA0]), answers);
        bus.stop();
    }
}

#[test]
fn every_time_of_the_bus_is_checked() {
    let mut bus = Bus::new(&[("speed", "100kHz")]);
    for (scl, sda) in [(1, 0), (0, 0), (1, 1), (0, 1), (1, 1), (1, 0), (0, 0), (1, 0), (1, 1), (1, 0)] {
        bus.lines(scl == 1, sda == 1, us(1));
    }
    let found = bus.chip.findings().join("\n");
    for what in ["start hold", "SCL low", "SCL high", "start set-up", "stop set-up", "bus free"] {
        assert!(
            found.contains(&format!("i2c_timing: {what} time was 1us; the minimum is 4")),
            "{what}: {found}"
        );
    }
    assert!(
        found.contains("SCL period was 2us; the minimum is 10us")
            && found.contains("data set-up time was 0us")
    );
}
