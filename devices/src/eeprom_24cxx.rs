//! I2C EEPROMs, from the 24C01 to the 24C512.

use marc4_sdk::protocol::{I2cEvent, I2cSpeed, I2cTarget};
use marc4_sdk::{Context, Device, Direction, Drive, Pin, PinChange, Rule, Setup, SetupError, Time, Timer};
use serde::{Deserialize, Serialize};

use crate::cells::{Cells, Change, Geometry};
use crate::settings;
use crate::supply::SupplyRule;

/// In bytes.
#[derive(Clone, Copy)]
struct Model {
    size: u32,
    page: u32,
}

const MODELS: [(&str, Model); 10] = [
    ("24C02", Model { size: 256, page: 8 }),
    ("24C01", Model { size: 128, page: 8 }),
    ("24C04", Model { size: 512, page: 16 }),
    ("24C08", Model { size: 1024, page: 16 }),
    ("24C16", Model { size: 2048, page: 16 }),
    ("24C32", Model { size: 4096, page: 32 }),
    ("24C64", Model { size: 8192, page: 32 }),
    ("24C128", Model { size: 16_384, page: 64 }),
    ("24C256", Model { size: 32_768, page: 64 }),
    ("24C512", Model { size: 65_536, page: 128 }),
];

const SPEEDS: [(&str, I2cSpeed); 3] =
    [("400kHz", I2cSpeed::Fast), ("100kHz", I2cSpeed::Standard), ("1MHz", I2cSpeed::FastPlus)];

/// Up to this size a cell's address is one byte, and the rest of it is in the bus address.
const LARGEST_WITH_BLOCKS: u32 = 2048;

/// A cell address that is coming in over the bus, high byte first.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "(u32, u8)", into = "(u32, u8)")]
struct NewPointer {
    so_far: u32,
    bytes_to_come: u8,
}

saved_as_pair!(NewPointer { so_far: u32, bytes_to_come: u8 });

#[derive(Serialize, Deserialize)]
pub(crate) struct Eeprom24 {
    size: u32,
    page: u32,
    address: u8,
    write_time: Time,
    address_pins: [Pin; 3],
    write_protect: Pin,
    page_wrap: Rule,
    protected: Rule,
    #[serde(skip)]
    supply_rule: SupplyRule<6>,

    i2c: I2cTarget,
    cells: Cells,
    pointer: u32,
    new_pointer: NewPointer,
    /// The page buffer holds `loaded` bytes, and the first was for this cell.
    first: u32,
    loaded: u32,
    buffer: Vec<u8>,
    /// The inputs are off during a write, so a transfer that began then is never answered.
    #[serde(default)]
    missed_start: bool,
}

impl Eeprom24 {
    fn reset_interface(&mut self, ctx: &mut Context<'_>) {
        let lines = self.i2c.lines();
        self.i2c.reset();
        self.pointer = 0;
        self.loaded = 0;
        for line in lines {
            ctx.drive(line, Drive::Release);
        }
        ctx.listen(lines.into_iter().filter(|_| !self.cells.is_in_reset()));
    }

    fn addressed(&mut self, ctx: &mut Context<'_>, address: u8) {
        let has_blocks = self.size <= LARGEST_WITH_BLOCKS;
        // The bits of the bus address that choose a block of 256 bytes, and so match anything.
        let blocks = if has_blocks { ((self.size - 1) >> 8) as u8 } else { 0 };
        let own_address = self.address | ctx.bits(&self.address_pins) as u8;
        if address | blocks != own_address | blocks {
            return;
        }
        if self.missed_start || self.cells.is_busy() {
            self.i2c.refuse();
            return;
        }
        self.supply_rule.check(ctx, "a transfer", self.cells.supply_range());
        let bytes_to_come = if has_blocks { 1 } else { 2 };
        self.new_pointer = NewPointer { so_far: u32::from(address & blocks), bytes_to_come };
        self.i2c.acknowledge(ctx);
    }

    /// The cell `offset` after `cell`, wrapping within its page.
    fn in_page(&self, cell: u32, offset: u32) -> u32 {
        cell & !(self.page - 1) | cell.wrapping_add(offset) & (self.page - 1)
    }

    fn take(&mut self, byte: u8) {
        if self.new_pointer.bytes_to_come == 0 {
            self.buffer[(self.pointer & (self.page - 1)) as usize] = byte;
            self.pointer = self.in_page(self.pointer, 1);
            self.loaded = self.loaded.saturating_add(1);
            return;
        }
        self.new_pointer.so_far = self.new_pointer.so_far << 8 | u32::from(byte);
        self.new_pointer.bytes_to_come -= 1;
        if self.new_pointer.bytes_to_come == 0 {
            self.pointer = self.new_pointer.so_far & (self.size - 1);
            self.first = self.pointer;
        }
    }

    fn write_page(&mut self, ctx: &mut Context<'_>) {
        let Self { first, loaded, page, .. } = *self;
        if ctx.is_high(self.write_protect) {
            ctx.finding(self.protected, format!("a write to {first:X}h was ignored, as WP is high"));
            return;
        }
        let room = page - first % page;
        if loaded > room {
            let cause =
                format!("{loaded} bytes were written from {first:X}h, and its page has room for {room}");
            ctx.finding(self.page_wrap, cause);
        }
        let cells = (0..loaded.min(page)).map(|offset| self.in_page(first, offset));
        let changes =
            cells.map(|cell| Change { cell, value: self.buffer[(cell % page) as usize].into() }).collect();
        self.cells.begin_write(ctx, changes, self.write_time);
    }
}

impl Device for Eeprom24 {
    const NAME: &'static str = "eeprom-24cxx";
    const SUMMARY: &'static str = "An I2C EEPROM, from the 24C01 to the 24C512";
    const NOTES: &'static str = "It starts erased, with FFh in every byte. A write begins at the stop \
        condition, and a start in place of that stop abandons it. The new bytes show when the write ends. A \
        transfer that starts during a write gets no acknowledge. With WP high it acknowledges data but \
        writes nothing, as Microchip's parts do. A power cut during a write fills the page with seeded \
        noise. A worn page goes on working. Under 1 V it answers nothing, and afterwards it starts as from \
        power-on. Data is on SDA as soon as SCL falls. The spike filter and the wait after power-on are \
        left out. Many parts allow only the next slower clock under 2.5 V. Here `speed` holds at every \
        supply, so set it for the board's lowest supply.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["eeprom-24cxx", "i2c"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let model = setup.choice("model", "The part, which sets `size` and `page`", &MODELS);
        let size = setup.number("size", "In bytes", model.size, 16..=65_536);
        setup.require(size.is_power_of_two(), "size", format!("{size} is not a power of two"))?;
        let usual_page =
            MODELS.iter().find(|(_, model)| model.size == size).map_or(8, |(_, model)| model.page);
        let page = setup.number("page", "The bytes that one write can take", usual_page, 1..=256.min(size));
        setup.require(page.is_power_of_two(), "page", format!("{page} is not a power of two"))?;
        let address =
            setup.number("address", "The 7-bit bus address with a0 to a2 low: 0x50", 0x50, 0..=0x7F);
        let write_time = settings::delay(setup, "write_time", "How long a write takes", 5000);
        let speed = setup.choice("speed", "The fastest clock, which sets the timing rules", &SPEEDS);
        let geometry = Geometry { cells: size, bits: 8, page };
        Ok(Self {
            size,
            page,
            address,
            write_time,
            i2c: I2cTarget::new(setup, speed),
            address_pins: [0, 1, 2].map(|bit| {
                setup.pin(
                    &format!("a{bit}"),
                    &format!("High sets bit {bit} of the address"),
                    Direction::Input,
                )
            }),
            write_protect: setup.pin("wp", "High protects the whole memory", Direction::Input),
            page_wrap: setup.rule("eeprom_page_wrap", "A write stays within one page"),
            protected: setup.rule("eeprom_protected", "Nothing is written while writing is forbidden"),
            cells: Cells::new(setup, geometry, |chip| &chip.cells, |chip| &mut chip.cells),
            supply_rule: SupplyRule::new(setup, "It is addressed only between `min_supply` and 5.5V"),
            pointer: 0,
            new_pointer: NewPointer::default(),
            first: 0,
            loaded: 0,
            buffer: vec![0; page as usize],
            missed_start: false,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.cells.power(ctx, on);
        self.reset_interface(ctx);
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        if self.cells.supply_moved(ctx) {
            self.reset_interface(ctx);
        }
    }

    #[inline(always)]
    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        match self.i2c.pins(ctx, change) {
            Some(I2cEvent::Start) => {
                self.loaded = 0;
                self.missed_start = self.cells.is_busy();
            }
            Some(I2cEvent::Address { address, .. }) => self.addressed(ctx, address),
            Some(I2cEvent::Write(byte)) => {
                self.take(byte);
                self.i2c.acknowledge(ctx);
            }
            Some(I2cEvent::Read) => {
                self.i2c.send(ctx, self.cells.get(self.pointer) as u8);
                self.pointer = (self.pointer + 1) & (self.size - 1);
            }
            Some(I2cEvent::Stop { after_write: true }) if self.loaded > 0 => self.write_page(ctx),
            _ => {}
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.cells.end_write(ctx);
    }
}
