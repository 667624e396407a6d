//! Each device on a bench. Every rule is broken by some test here, which sees its finding.

mod converters;
mod csv;
mod eeprom_24cxx;
mod eeprom_93cxx;
mod hd44780;
mod panels;
mod ports;
mod radio;
mod random;
mod serial_outputs;
mod sources;
mod supervisors;
mod timers;
mod uart;

use marc4_sdk::{Bench, BoardInfo, Device, Drive, Level, Time, Voltage};

const fn us(count: u64) -> Time {
    Time::from_micros(count)
}

const fn ms(count: u64) -> Time {
    Time::from_millis(count)
}

const fn mv(count: i64) -> Voltage {
    Voltage::from_millivolts(count)
}

/// Why a device refuses these settings, as `key: cause`, with the line if there is one.
fn refusal<D: Device>(settings: &[(&str, &str)]) -> String {
    let Err(error) = Bench::<D>::on(BoardInfo::default(), settings) else {
        panic!("{settings:?} was accepted")
    };
    format!("{}{}: {}", error.key, error.line.map_or(String::new(), |line| format!(":{line}")), error.cause)
}

/// What these tests often do to a device on a bench.
trait Handling {
    fn put(&mut self, pin: &str, high: bool);
    fn is_high(&self, pin: &str) -> bool;
    /// A clock pulse of 10 us, with `di` set before it. Returns `do` after its falling edge.
    fn clock(&mut self, clock: &str, bit: bool) -> bool;
    fn set_register(&mut self, port: u8, register: u8, nibbles_low_first: &[u8]);
    fn register(&mut self, port: u8, register: u8, nibbles: usize) -> u32;
    /// Takes the findings, which must hold `wanted` in this order and nothing else.
    fn finds(&mut self, wanted: &[&str]);
}

impl<D: Device> Handling for Bench<D> {
    fn put(&mut self, pin: &str, high: bool) {
        self.drive(pin, Drive::push_pull(high));
    }

    fn is_high(&self, pin: &str) -> bool {
        self.level(pin) == Level::High
    }

    fn clock(&mut self, clock: &str, bit: bool) -> bool {
        self.put("di", bit);
        self.wait(us(5));
        self.put(clock, true);
        self.wait(us(5));
        self.put(clock, false);
        self.is_high("do")
    }

    fn set_register(&mut self, port: u8, register: u8, nibbles_low_first: &[u8]) {
        self.write(port, register);
        for &nibble in nibbles_low_first {
            self.write(port, nibble);
        }
    }

    fn register(&mut self, port: u8, register: u8, nibbles: usize) -> u32 {
        self.write(port, register);
        (0..nibbles).fold(0, |value, _| value << 4 | u32::from(self.read(port)))
    }

    #[track_caller]
    fn finds(&mut self, wanted: &[&str]) {
        let found = self.findings();
        let agree = found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| a.starts_with(b));
        assert!(agree, "found {found:#?}, wanted {wanted:#?}");
    }
}
