//! The memory behind qFORTH's `EXTERNAL` variables: up to 256 nibbles, reached through one port.

use marc4_sdk::{Context, Device, Part, Rule, Setup, SetupError, Time, Timer};
use serde::{Deserialize, Serialize};

use crate::settings;

const ADDRESS: u8 = 1;
const WRITE: u8 = 2;
const STATUS: u8 = 3;

/// What the next access to the port is.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Expecting {
    Command,
    AddressHigh,
    AddressLow,
    Data,
    StatusRead,
}

/// What the EEPROM is writing.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(u8, u8)", into = "(u8, u8)")]
struct Write {
    address: u8,
    value: u8,
}

saved_as_pair!(Write { address: u8, value: u8 });

#[derive(Serialize, Deserialize)]
pub(crate) struct ExtMemory {
    is_eeprom: bool,
    write_time: Time,
    timer: Timer,
    misuse: Rule,

    #[serde(with = "serde_bytes")]
    nibbles: Vec<u8>,
    expecting: Expecting,
    address: u8,
    writing: Option<Write>,
}

impl ExtMemory {
    /// Steps the address on, and returns the old one if it can be used now.
    fn take_address(&mut self, ctx: &mut Context<'_>, access: &str) -> Option<u8> {
        let address = self.address;
        self.address = address.wrapping_add(1);
        let cause = if self.writing.is_some() {
            "came while the EEPROM was still writing: is `$EXTMEMTYPE` set to `EEPROM`?".to_owned()
        } else if usize::from(address) >= self.nibbles.len() {
            format!("is past the end of its {} nibbles", self.nibbles.len())
        } else {
            return Some(address);
        };
        ctx.finding(self.misuse, format!("a {access} at {address:02X}h {cause}"));
        None
    }

    fn store(&mut self, ctx: &mut Context<'_>, value: u8) {
        match self.take_address(ctx, "write") {
            Some(address) if self.is_eeprom => {
                self.writing = Some(Write { address, value });
                ctx.set_timer_after(self.timer, self.write_time);
            }
            Some(address) => self.nibbles[usize::from(address)] = value,
            None => {}
        }
    }
}

impl Device for ExtMemory {
    const NAME: &'static str = "ext-memory";
    const SUMMARY: &'static str = "The RAM or EEPROM that holds qFORTH's EXTERNAL variables";
    const NOTES: &'static str = "The vendor gives no protocol for this memory, so this one is marc4twin's \
        own. The compiler uses it, so no driver is needed. RAM holds 0 after power-on. EEPROM starts \
        erased, at Fh, and keeps its contents without power. A power cut during a write leaves seeded noise \
        in that nibble. A supply range is left out, so a dip changes neither its timing nor its contents.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.port("port", "Its port, which `$EXTMEMPORT` must match", 0xF);
        setup.register("OUT 1, high, low", "Sets the address");
        setup.register("OUT 2, nibble", "Writes at the address, and steps it on");
        setup.register("OUT 3, IN", "Reads 1 while the EEPROM is writing, and otherwise 0");
        setup.register("IN", "Reads at the address, and steps it on");
        let is_eeprom =
            setup.choice("kind", "What `$EXTMEMTYPE` must match", &[("ram", false), ("eeprom", true)]);
        let size: u32 = setup.number("size", "In nibbles", 256, 1..=256);
        let cells = setup.memory(
            "data",
            "The nibbles",
            (size, 4),
            |memory, cell| memory.nibbles[cell].into(),
            |memory, cell, value| memory.nibbles[cell] = value as u8,
        );
        setup.property("busy", "Whether the EEPROM is writing", |memory, _| memory.writing.is_some());
        setup.panel(Part::Memory { cells });
        Ok(Self {
            is_eeprom,
            write_time: settings::delay(setup, "write_time", "How long the EEPROM takes over a nibble", 2000),
            timer: setup.timer(),
            misuse: setup.rule(
                "ext_memory_access",
                "Commands are known, and accesses are in range and wait for a write",
            ),
            nibbles: vec![if is_eeprom { 0xF } else { 0 }; size as usize],
            expecting: Expecting::Command,
            address: 0,
            writing: None,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        if let Some(Write { address, .. }) = self.writing.take() {
            self.nibbles[usize::from(address)] = ctx.random_below(16) as u8;
        }
        if !on && !self.is_eeprom {
            self.nibbles.fill(0);
        }
    }

    fn reset(&mut self, _ctx: &mut Context<'_>) {
        self.expecting = Expecting::Command;
        self.address = 0;
    }

    fn read(&mut self, ctx: &mut Context<'_>, _port: u8) -> u8 {
        // Any read also abandons a command that is half sent.
        match std::mem::replace(&mut self.expecting, Expecting::Command) {
            Expecting::StatusRead => self.writing.is_some().into(),
            _ => self.take_address(ctx, "read").map_or(0xF, |address| self.nibbles[usize::from(address)]),
        }
    }

    fn write(&mut self, ctx: &mut Context<'_>, _port: u8, value: u8) {
        let expected = std::mem::replace(&mut self.expecting, Expecting::Command);
        match (expected, value) {
            (Expecting::AddressHigh, _) => {
                self.address = value << 4;
                self.expecting = Expecting::AddressLow;
            }
            (Expecting::AddressLow, _) => self.address |= value,
            (Expecting::Data, _) => self.store(ctx, value),
            (_, ADDRESS) => self.expecting = Expecting::AddressHigh,
            (_, WRITE) => self.expecting = Expecting::Data,
            (_, STATUS) => self.expecting = Expecting::StatusRead,
            _ => ctx.finding(self.misuse, format!("{value:X}h is not a command")),
        }
    }

    fn timer(&mut self, _ctx: &mut Context<'_>, _timer: Timer) {
        if let Some(Write { address, value }) = self.writing.take() {
            self.nibbles[usize::from(address)] = value;
        }
    }
}

#[cfg(test)]
mod tests {
    use marc4_sdk::Bench;

    use super::*;

    fn send(bench: &mut Bench<ExtMemory>, nibbles: &[u8]) {
        for &nibble in nibbles {
            bench.write(0xF, nibble);
        }
    }

    #[test]
    fn accesses_step_the_address_and_stay_in_range() {
        let mut bench = Bench::<ExtMemory>::new(&[("size", "33")]);
        send(&mut bench, &[ADDRESS, 1, 0xF, WRITE, 7, WRITE, 8, ADDRESS, 1, 0xF]);
        bench.save_and_restore();
        assert_eq!([0; 3].map(|_| bench.read(0xF)), [7, 8, 0xF]);
        assert!(bench.findings()[0].contains("a read at 21h is past the end of its 33 nibbles"));
        bench.power(false);
        assert_eq!(bench.cell("data", 0x1F), 0);
    }

    #[test]
    fn an_eeprom_is_busy_while_it_writes_and_keeps_its_nibbles() {
        let mut bench = Bench::<ExtMemory>::new(&[("kind", "eeprom")]);
        send(&mut bench, &[WRITE, 5, WRITE, 6, STATUS]);
        assert_eq!(bench.read(0xF), 1);
        assert!(bench.findings()[0].contains("still writing"));
        bench.wait(Time::from_millis(2));
        send(&mut bench, &[STATUS]);
        assert_eq!(bench.read(0xF), 0);
        bench.power(false);
        assert_eq!([0, 1].map(|cell| bench.cell("data", cell)), [5, 0xF]);
    }
}
