//! Microwire EEPROMs: the 93C46, 93C56 and 93C66.

use std::ops::RangeInclusive;

use marc4_sdk::protocol::{SpiEvent, SpiMode, SpiPins, SpiTarget, SpiTiming};
use marc4_sdk::{
    Context, Device, Direction, Drive, PinChange, Rule, Setup, SetupError, Time, Timer, Voltage,
};
use serde::{Deserialize, Serialize};

use crate::cells::{Cells, Change, Geometry};
use crate::settings;
use crate::supply::{self, SupplyRule};

/// Each with its size in bits.
const MODELS: [(&str, u32); 3] = [("93C46", 1024), ("93C56", 2048), ("93C66", 4096)];

const TIMING: SpiTiming = SpiTiming {
    period: Time::from_nanos(500),
    pulse: Time::from_nanos(250),
    setup: Time::from_nanos(100),
    deselected: Time::from_nanos(250),
};

/// For ERAL and WRAL, which program every cell at once.
const WHOLE_MEMORY_SUPPLY: RangeInclusive<Voltage> = supply::millivolts(4500, 5500);

const WRITE: u32 = 0b01;
const READ: u32 = 0b10;
const ERASE: u32 = 0b11;
// With opcode 00, the top two address bits say what is meant.
const DISABLE: u32 = 0b00;
const WRITE_ALL: u32 = 0b01;
const ERASE_ALL: u32 = 0b10;

/// A word's address, or `None` for every word.
type Target = Option<u32>;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum State {
    AwaitingStartBit,
    Instruction,
    Data(Target),
    Reading(u32),
    /// The write begins when CS falls; with no data it is an erase.
    Armed(Target, Option<u16>),
    Finished,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Eeprom93 {
    words: u32,
    word_bits: u8,
    address_bits: u8,
    write_time: Time,
    erase_time: Time,
    busy: Rule,
    protected: Rule,
    incomplete: Rule,
    #[serde(skip)]
    supply_rule: SupplyRule<6>,

    spi: SpiTarget,
    cells: Cells,
    state: State,
    enabled: bool,
    /// From a write until the next start bit, DO shows ready or busy.
    shows_status: bool,
}

impl Eeprom93 {
    fn reset_interface(&mut self, ctx: &mut Context<'_>) {
        self.spi.drive(ctx, Drive::Release);
        self.spi.reset(ctx);
        self.state = State::Finished;
        self.enabled = false;
        self.shows_status = false;
        if self.cells.is_in_reset() {
            ctx.listen([]);
        }
    }

    fn show_status(&mut self, ctx: &mut Context<'_>) {
        if self.shows_status && self.spi.is_selected() {
            self.spi.drive(ctx, Drive::push_pull(!self.cells.is_busy()));
        }
    }

    fn expect(&mut self, bits: u8, state: State) -> State {
        self.spi.receive(bits);
        state
    }

    fn read_word(&mut self, word: u32) -> State {
        self.spi.send(self.cells.get(word).into(), self.word_bits);
        State::Reading(word)
    }

    fn start_bit(&mut self, ctx: &mut Context<'_>) -> State {
        if self.cells.is_busy() {
            let left = self.cells.time_left(ctx.now());
            ctx.finding(
                self.busy,
                format!("an instruction came {left} before the write ends, and is ignored"),
            );
            return State::Finished;
        }
        self.supply_rule.check(ctx, "an instruction", self.cells.supply_range());
        self.shows_status = false;
        self.spi.drive(ctx, Drive::Release);
        self.expect(2 + self.address_bits, State::Instruction)
    }

    fn decode(&mut self, ctx: &mut Context<'_>, bits: u32) -> State {
        let word = bits & (self.words - 1);
        let opcode = bits >> self.address_bits;
        let top_address_bits = bits >> (self.address_bits - 2) & 3;
        match (opcode, top_address_bits) {
            (READ, _) => {
                self.spi.drive(ctx, Drive::Low);
                self.read_word(word)
            }
            (WRITE, _) => self.expect(self.word_bits, State::Data(Some(word))),
            (ERASE, _) => State::Armed(Some(word), None),
            (_, WRITE_ALL) => self.expect(self.word_bits, State::Data(None)),
            (_, ERASE_ALL) => State::Armed(None, None),
            (_, switch) => {
                self.enabled = switch != DISABLE;
                State::Finished
            }
        }
    }

    fn deselected(&mut self, ctx: &mut Context<'_>) -> State {
        match self.state {
            State::Armed(..) if !self.enabled => {
                ctx.finding(self.protected, "a write or erase was ignored, as no EWEN has enabled it");
            }
            State::Armed(target, data) => {
                let name =
                    if data.is_some() { "WRAL, which was ignored," } else { "ERAL, which was ignored," };
                if target.is_none() && !self.supply_rule.check(ctx, name, WHOLE_MEMORY_SUPPLY) {
                    return State::Finished;
                }
                let words = target.map_or(0..self.words, |word| word..word + 1);
                let value = data.unwrap_or(0xFFFF);
                let changes = words.map(|cell| Change { cell, value }).collect();
                let duration = if data.is_some() { self.write_time } else { self.erase_time };
                self.cells.begin_write(ctx, changes, duration);
                self.shows_status = true;
            }
            State::Instruction => {
                let bits = 2 + self.address_bits;
                ctx.finding(self.incomplete, format!("CS fell before all {bits} bits of opcode and address"));
            }
            State::Data(_) => {
                ctx.finding(self.incomplete, format!("CS fell before all {} data bits", self.word_bits));
            }
            _ => {}
        }
        State::Finished
    }
}

impl Device for Eeprom93 {
    const NAME: &'static str = "eeprom-93cxx";
    const SUMMARY: &'static str = "A Microwire EEPROM: the 93C46, 93C56 or 93C66";
    const NOTES: &'static str = "It starts erased, with writing disabled. A write begins when CS falls, and \
        needs no erase first. Clocks after an instruction's last bit are ignored. A read goes on through \
        the following words. ERAL and WRAL take no longer than ERASE and WRITE, and are ignored under 4.5 \
        V. A power cut during a write leaves seeded noise in that word. Under 1 V it answers nothing, and \
        afterwards writing is disabled. The timing rules are those for 5 V at every supply. Real parts are \
        slower at a low supply: Microchip's take at most 1 MHz under 2.5 V.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["eeprom-93cxx"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let size = setup.choice("model", "The part, which sets `words` and `address_bits`", &MODELS);
        let word_bits =
            setup.choice("word_bits", "The width that the ORG pin chooses", &[("16", 16), ("8", 8)]);
        let words = setup.number("words", "The number of words", size / word_bits, 16..=2048);
        setup.require(words.is_power_of_two(), "words", format!("{words} is not a power of two"))?;
        let needed = words.ilog2();
        // The 93C56 and 93C76 have the instructions of the next size up, and ignore the top bit.
        let usual = needed + (words * word_bits).ilog2() % 2;
        let address_bits = setup.number("address_bits", "The bits of an address", usual, needed..=12);
        let pins = SpiPins {
            select: setup.pin("cs", "High selects", Direction::Input),
            clock: setup.pin("sk", "The clock; bits move on its rising edge", Direction::Input),
            input: setup.pin("di", "Data in", Direction::Input),
            output: setup.pin("do", "Data out, or low for busy and high for ready", Direction::Output),
        };
        let write_time = settings::delay(setup, "write_time", "How long WRITE and WRAL take", 5000);
        let erase_time = settings::delay(setup, "erase_time", "How long ERASE and ERAL take", 5000);
        let geometry = Geometry { cells: words, bits: word_bits, page: 1 };
        setup.property("write_enabled", "Whether EWEN is in force", |chip, _| chip.enabled);
        Ok(Self {
            words,
            word_bits: word_bits as u8,
            address_bits: address_bits as u8,
            write_time,
            erase_time,
            busy: setup.rule("eeprom_busy", "No instruction begins during a write"),
            protected: setup.rule("eeprom_protected", "Nothing is written while writing is forbidden"),
            incomplete: setup.rule("eeprom_incomplete", "CS stays high for all of an instruction's bits"),
            spi: SpiTarget::new(setup, pins, SpiMode::MICROWIRE, TIMING),
            cells: Cells::new(setup, geometry, |chip| &chip.cells, |chip| &mut chip.cells),
            supply_rule: SupplyRule::new(
                setup,
                "Instructions come between `min_supply` and 5.5V, and ERAL and WRAL from 4.5V",
            ),
            state: State::Finished,
            enabled: false,
            shows_status: false,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.cells.power(ctx, on);
        self.reset_interface(ctx);
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        if self.cells.is_writing_every_cell() {
            self.supply_rule.check(ctx, "the rest of ERAL or WRAL", WHOLE_MEMORY_SUPPLY);
        }
        if self.cells.supply_moved(ctx) {
            self.reset_interface(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        self.spi.pins(ctx, change);
        while let Some(event) = self.spi.next_event(ctx) {
            self.state = match (event, self.state) {
                (SpiEvent::Selected, _) => {
                    self.show_status(ctx);
                    self.expect(1, State::AwaitingStartBit)
                }
                (SpiEvent::Received(0), State::AwaitingStartBit) => self.expect(1, State::AwaitingStartBit),
                (SpiEvent::Received(_), State::AwaitingStartBit) => self.start_bit(ctx),
                (SpiEvent::Received(bits), State::Instruction) => self.decode(ctx, bits),
                (SpiEvent::Received(data), State::Data(target)) => State::Armed(target, Some(data as u16)),
                (SpiEvent::Sent, State::Reading(word)) => self.read_word((word + 1) % self.words),
                (SpiEvent::Deselected, _) => self.deselected(ctx),
                (_, state) => state,
            };
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.cells.end_write(ctx);
        self.show_status(ctx);
    }
}
