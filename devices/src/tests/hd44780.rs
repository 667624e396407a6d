use marc4_sdk::{Bench, Drive, Time};

use super::{Handling, ms, mv, refusal, us};
use crate::hd44780::Hd44780;

const DATA: [&str; 8] = ["d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7"];

struct Lcd {
    bench: Bench<Hd44780>,
    four_bit: bool,
}

impl Lcd {
    fn new(four_bit: bool, settings: &[(&str, &str)]) -> Self {
        let pins = DATA[if four_bit { 4 } else { 0 }..].iter().map(|&pin| (pin, "pin"));
        let settings: Vec<_> = pins.chain(settings.iter().copied()).collect();
        let mut lcd = Self { bench: Bench::new(&settings), four_bit: false };
        lcd.bench.wait(ms(15));
        lcd.commands(&[if four_bit { 0x28 } else { 0x38 }]);
        lcd.four_bit = four_bit;
        lcd.commands(&[0x0C]);
        lcd
    }

    /// Writes `byte`, or reads if there is none.
    fn pulse(&mut self, rs: bool, byte: Option<u8>) -> u8 {
        self.bench.put("rs", rs);
        self.bench.put("rw", byte.is_none());
        for (bit, pin) in DATA.iter().enumerate() {
            self.bench.drive(pin, byte.map_or(Drive::Release, |byte| Drive::push_pull(byte >> bit & 1 != 0)));
        }
        self.bench.wait(us(1));
        self.bench.put("e", true);
        self.bench.wait(us(1));
        let read = DATA.iter().rev().fold(0, |read, pin| read << 1 | u8::from(self.bench.is_high(pin)));
        self.bench.put("e", false);
        self.bench.wait(us(1));
        read
    }

    fn transfer(&mut self, rs: bool, byte: Option<u8>) -> u8 {
        let first = self.pulse(rs, byte);
        if self.four_bit { first & 0xF0 | self.pulse(rs, byte.map(|byte| byte << 4)) >> 4 } else { first }
    }

    fn send(&mut self, rs: bool, bytes: &[u8]) {
        for &byte in bytes {
            self.transfer(rs, Some(byte));
            self.bench.wait(if !rs && byte < 4 { us(1520) } else { us(37) });
        }
    }

    fn commands(&mut self, bytes: &[u8]) {
        self.send(false, bytes);
    }

    fn lines<const N: usize>(&self) -> [String; N] {
        std::array::from_fn(|row| self.bench.get(&format!("line{}", row + 1)))
    }

    /// The dots of the first character, a line to a byte.
    fn first_character(&self) -> Vec<u8> {
        let dots: Vec<u8> = self.bench.get("dots");
        dots.chunks(80)
            .take(8)
            .map(|line| line[..5].iter().fold(0, |bits, dot| bits << 1 | dot & 1))
            .collect()
    }
}

#[test]
fn polling_busy_does_not_disturb_either_bus_width() {
    for four_bit in [false, true] {
        let mut lcd = Lcd::new(four_bit, &[("columns", "4")]);
        lcd.transfer(false, Some(0x01));
        let start = lcd.bench.now();
        while lcd.transfer(false, None) >= 0x80 {}
        assert!((us(1518)..us(1530)).contains(&(lcd.bench.now() - start)));
        lcd.send(true, b"Hi\xDF");
        assert_eq!(lcd.transfer(false, None), 3);
        lcd.commands(&[0x81]);
        lcd.bench.save_and_restore();
        assert_eq!((lcd.transfer(true, None), lcd.bench.get::<u8>("address")), (b'i', 2));
        assert_eq!(lcd.lines(), ["Hi° ", "    "]);
        lcd.bench.finds(&[]);
    }
}

#[test]
fn a_write_while_busy_is_dropped() {
    let mut lcd = Lcd::new(false, &[("columns", "2")]);
    lcd.transfer(true, Some(b'A'));
    lcd.send(true, b"BC");
    assert_eq!(lcd.lines(), ["AC"]);
    lcd.bench.finds(&["lcd_busy: data 42h came 34.038us before the busy flag clears"]);
}

#[test]
fn text_wraps_and_shifts_through_four_rows() {
    let mut lcd = Lcd::new(true, &[("columns", "20"), ("rows", "4")]);
    for letter in b'a'..=b'd' {
        lcd.send(true, &[letter; 20]);
    }
    lcd.send(true, b"!");
    assert_eq!(lcd.lines().map(|line| line[..2].to_owned()), ["!a", "cc", "bb", "dd"]);
    lcd.commands(&[0x1C]);
    assert_eq!(lcd.lines().map(|line| line[..2].to_owned()), ["b!", "dc", "ab", "cd"]);
    lcd.commands(&[0x08]);
    assert_eq!(lcd.lines(), [" ".repeat(20)]);
    assert!(refusal::<Hd44780>(&[("columns", "40"), ("rows", "4")]).ends_with("the most is 20"));
}

#[test]
fn entry_modes_go_backwards_and_scroll() {
    let mut lcd = Lcd::new(true, &[("columns", "4")]);
    lcd.commands(&[0x04, 0xC1]);
    lcd.send(true, b"xyz");
    assert_eq!((lcd.lines(), lcd.bench.cell("ddram", 0x27)), (["    ", "yx  "].map(String::from), 0x7A));
    lcd.commands(&[0x01, 0x07, 0x84]);
    lcd.send(true, b"12");
    assert_eq!(lcd.lines(), ["  12"]);
}

#[test]
fn glyphs_custom_characters_and_the_cursor_are_drawn() {
    let mut lcd = Lcd::new(true, &[]);
    lcd.send(true, b"F");
    assert_eq!(lcd.first_character(), [0x1F, 0x10, 0x10, 0x1E, 0x10, 0x10, 0x10, 0]);
    lcd.commands(&[0x48]);
    lcd.send(true, &[1, 2, 3, 4, 5, 6, 7, 8]);
    lcd.commands(&[0x80]);
    lcd.send(true, &[9]);
    lcd.commands(&[0x10, 0x0F]);
    assert_eq!(lcd.first_character(), [0x1F; 8]);
    lcd.bench.wait(ms(380));
    assert_eq!(lcd.first_character(), [1, 2, 3, 4, 5, 6, 7, 0x1F]);
}

#[test]
fn misuse_of_the_protocol_is_found() {
    let mut lcd = Lcd::new(true, &[]);
    lcd.commands(&[0xB0]);
    lcd.send(true, b"x");
    lcd.commands(&[0x80]);
    lcd.send(true, b"x");
    lcd.transfer(true, None);
    lcd.bench.wait(us(40));
    lcd.pulse(false, None);
    lcd.pulse(true, Some(0x40));
    lcd.bench.finds(&[
        "lcd_protocol: there is no DDRAM at 30h",
        "lcd_protocol: data was read straight after a write",
        "lcd_protocol: RS or RW changed between",
    ]);
}

#[test]
fn every_time_of_the_bus_is_checked() {
    let mut lcd = Lcd::new(true, &[]).bench;
    for (pin, high) in [("rs", 1), ("e", 1), ("d4", 1), ("e", 0), ("d4", 0), ("rs", 0), ("e", 1), ("rs", 1)] {
        lcd.put(pin, high == 1);
        lcd.wait(Time::from_nanos(4));
    }
    lcd.finds(&[
        "lcd_timing: RS and RW set-up time was 4ns; the minimum is 40ns",
        "lcd_timing: E high time was 8ns; the minimum is 230ns",
        "lcd_timing: data set-up time was 4ns",
        "lcd_timing: data hold time was 4ns",
        "lcd_timing: RS and RW hold time was 8ns",
        "lcd_timing: RS and RW set-up time",
        "lcd_timing: E cycle time was 20ns",
        "lcd_timing: RS or RW changed while E was high",
    ]);
}

/// A display on an 8-bit bus that has just been powered.
fn powered_at(millivolts: i64, settings: &[(&str, &str)]) -> Lcd {
    let mut bench = Bench::new(settings);
    bench.power(false);
    bench.set_supply(mv(millivolts));
    bench.power(true);
    Lcd { bench, four_bit: false }
}

#[test]
fn a_low_supply_lengthens_the_wait_after_power_on() {
    let mut lcd = powered_at(4400, &[]);
    lcd.bench.wait(ms(39));
    lcd.commands(&[0x38]);
    let found = lcd.bench.findings().concat();
    assert!(found.starts_with("lcd_busy") && found.contains("$DEFINE LCD_LOW_SUPPLY"), "{found}");
    lcd.bench.wait(ms(1));
    lcd.commands(&[0x38]);
    lcd.bench.finds(&[]);

    for mut lcd in [powered_at(4500, &[]), powered_at(3000, &[("power_on_time", "15ms")])] {
        lcd.bench.wait(ms(15));
        lcd.commands(&[0x38]);
        lcd.bench.finds(&[]);
    }
}

#[test]
fn initialising_by_instruction_has_two_longer_waits() {
    let too_short = [
        "lcd_timing: the wait after the first function set was 4.04ms; the minimum is 4.1ms",
        "lcd_timing: the wait after the second function set was 90us; the minimum is 100us",
    ];
    for (waits, findings) in [([4000, 50, 0], &too_short[..]), ([4060, 60, 0], &[])] {
        let mut lcd = powered_at(5000, &[]);
        lcd.bench.wait(ms(15));
        for wait in waits {
            lcd.commands(&[0x30]);
            lcd.bench.wait(us(wait));
        }
        lcd.commands(&[0x38, 0x38]);
        lcd.bench.finds(findings);
    }
}

#[test]
fn a_read_needs_an_address_or_a_cursor_shift_before_it() {
    for (commands, is_valid) in [
        (&[][..], false),
        (&[0x80, 0x01], false),
        (&[0x80, 0x02], false),
        (&[0x18], false),
        (&[0x40, 0x14], false),
        (&[0x80], true),
        (&[0x40, 0x06], true),
        (&[0x01, 0x14], true),
    ] {
        let mut lcd = Lcd::new(true, &[]);
        lcd.commands(commands);
        for _ in 0..2 {
            lcd.transfer(true, None);
            lcd.bench.wait(us(40));
        }
        lcd.bench.finds(if is_valid { &[] } else { &["lcd_protocol: data was read with no address set"] });
    }
}

#[test]
fn the_bus_follows_the_supply() {
    let mut lcd = Lcd::new(false, &[]);
    lcd.bench.set_supply(mv(2600));
    lcd.bench.save_and_restore();
    lcd.bench.put("e", true);
    lcd.bench.wait(Time::from_nanos(300));
    lcd.bench.put("e", false);
    lcd.bench.finds(&[
        "lcd_timing: E high time was 300ns; the minimum is 450ns",
        "supply_range: a transfer needs 2.7V to 5.5V, and the supply was 2.6V",
    ]);
}
