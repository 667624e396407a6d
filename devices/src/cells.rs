//! What the EEPROMs share: cells that are slow to write, wear out, and are corrupted by a power cut.

use std::ops::RangeInclusive;

use marc4_sdk::{Context, Current, Device, Part, Rule, Setup, Time, Timer, Voltage};
use serde::{Deserialize, Serialize};

use crate::settings;

/// Under this a chip answers nothing, and it comes back as from power-on.
const RESET_SUPPLY: Voltage = Voltage::from_millivolts(1000);
const HIGHEST_SUPPLY: Voltage = Voltage::from_millivolts(5500);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Geometry {
    pub(crate) cells: u32,
    /// In a cell: 8 or 16.
    pub(crate) bits: u32,
    /// The cells that wear, and are corrupted, together.
    pub(crate) page: u32,
}

/// A cell that is being written, with its new value.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(u32, u16)", into = "(u32, u16)")]
pub(crate) struct Change {
    pub(crate) cell: u32,
    pub(crate) value: u16,
}

saved_as_pair!(Change { cell: u32, value: u16 });

#[derive(Serialize, Deserialize)]
pub(crate) struct Cells {
    geometry: Geometry,
    endurance: u32,
    min_supply: Voltage,
    standby_current: Current,
    write_current: Current,
    timer: Timer,
    worn: Rule,
    cut: Rule,

    /// The high byte of a wide cell comes first.
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    wear: Vec<u32>,
    writes: u64,
    /// The write that is under way.
    changes: Vec<Change>,
    ready_at: Time,
    /// The supply is under [`RESET_SUPPLY`].
    #[serde(default, rename = "is_starved")]
    is_in_reset: bool,
}

impl Cells {
    /// Declares the settings, properties and rules. The functions find the cells in their device.
    pub(crate) fn new<D: Device>(
        setup: &mut Setup<'_, D>,
        geometry: Geometry,
        of: fn(&D) -> &Self,
        of_mut: fn(&mut D) -> &mut Self,
    ) -> Self {
        let pages = geometry.cells / geometry.page;
        let cells = setup.memory(
            "data",
            "The cells",
            (geometry.cells, geometry.bits),
            move |chip, cell| of(chip).get(cell as u32).into(),
            move |chip, cell, value| of_mut(chip).set(cell as u32, value as u16),
        );
        setup.memory(
            "wear",
            "How often each page has been written",
            (pages, 32),
            move |chip, page| of(chip).wear[page],
            move |chip, page, count| of_mut(chip).wear[page] = count,
        );
        setup.property("max_wear", "The writes of the most worn page", move |chip, _| {
            of(chip).wear.iter().copied().max().unwrap_or(0)
        });
        let value = setup.property("writes", "The writes that have begun", move |chip, _| of(chip).writes);
        let lit = setup.property("busy", "Whether it is writing", move |chip, _| of(chip).is_busy());
        setup.panel(Part::Lamp { lit, colour: 0xFF_A0_20 });
        setup.panel(Part::Text { value });
        setup.panel(Part::Memory { cells });
        Self {
            geometry,
            endurance: setup.number(
                "endurance",
                "The writes that a page is made for",
                1_000_000,
                1..=u32::MAX,
            ),
            min_supply: settings::voltage(
                setup,
                "min_supply",
                "The lowest supply that it is made for. Below this, a write fails",
                1700,
            ),
            standby_current: settings::current(setup, "standby_current", "Drawn while it is not writing", 1),
            write_current: settings::current(setup, "write_current", "Drawn while it writes", 3000),
            timer: setup.timer(),
            worn: setup.rule("eeprom_worn", "No page is written more often than `endurance`"),
            cut: setup.rule("eeprom_write_cut", "The supply stays above `min_supply` until a write ends"),
            bytes: vec![0xFF; (geometry.cells * geometry.bits / 8) as usize],
            wear: vec![0; pages as usize],
            writes: 0,
            changes: Vec::new(),
            ready_at: Time::ZERO,
            is_in_reset: false,
        }
    }

    pub(crate) fn get(&self, cell: u32) -> u16 {
        let cell = cell as usize;
        match self.geometry.bits {
            8 => self.bytes[cell].into(),
            _ => u16::from_be_bytes([self.bytes[2 * cell], self.bytes[2 * cell + 1]]),
        }
    }

    fn set(&mut self, cell: u32, value: u16) {
        let cell = cell as usize;
        match self.geometry.bits {
            8 => self.bytes[cell] = value as u8,
            _ => self.bytes[2 * cell..][..2].copy_from_slice(&value.to_be_bytes()),
        }
    }

    /// For a memory whose erased state is 0.
    pub(crate) fn fill_with_zeros(&mut self) {
        self.bytes.fill(0);
    }

    pub(crate) fn is_busy(&self) -> bool {
        !self.changes.is_empty()
    }

    pub(crate) fn is_writing_every_cell(&self) -> bool {
        self.changes.len() == self.geometry.cells as usize
    }

    /// The supplies that the chip is made for.
    pub(crate) fn supply_range(&self) -> RangeInclusive<Voltage> {
        self.min_supply..=HIGHEST_SUPPLY
    }

    /// How much longer the write takes.
    pub(crate) fn time_left(&self, now: Time) -> Time {
        self.ready_at - now
    }

    fn changing_pages(&self) -> Vec<u32> {
        let mut pages: Vec<u32> =
            self.changes.iter().map(|change| change.cell / self.geometry.page).collect();
        pages.dedup();
        pages
    }

    /// The device's timer fires when it is time to call [`Cells::end_write`].
    pub(crate) fn begin_write(&mut self, ctx: &mut Context<'_>, changes: Vec<Change>, duration: Time) {
        self.changes = changes;
        self.ready_at = ctx.now() + duration;
        self.writes += 1;
        for page in self.changing_pages() {
            let wear = &mut self.wear[page as usize];
            *wear = wear.saturating_add(1);
            if *wear > self.endurance {
                let cause = format!("page {page} has had {wear} writes; it is made for {}", self.endurance);
                ctx.finding(self.worn, cause);
            }
        }
        ctx.set_timer(self.timer, self.ready_at);
        ctx.draw_current(self.write_current);
        self.check_supply(ctx);
    }

    pub(crate) fn end_write(&mut self, ctx: &mut Context<'_>) {
        for Change { cell, value } in std::mem::take(&mut self.changes) {
            self.set(cell, value);
        }
        ctx.draw_current(self.standby_current);
    }

    /// Returns whether the supply has passed [`RESET_SUPPLY`], either way.
    pub(crate) fn supply_moved(&mut self, ctx: &mut Context<'_>) -> bool {
        self.check_supply(ctx);
        let was_in_reset = self.is_in_reset;
        self.is_in_reset = ctx.supply() < RESET_SUPPLY;
        self.is_in_reset != was_in_reset
    }

    pub(crate) fn is_in_reset(&self) -> bool {
        self.is_in_reset
    }

    fn check_supply(&mut self, ctx: &mut Context<'_>) {
        let supply = ctx.supply();
        if self.is_busy() && supply < self.min_supply {
            self.corrupt(ctx, &format!("the supply was {supply}, under {},", self.min_supply));
        }
    }

    pub(crate) fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.is_in_reset = ctx.supply() < RESET_SUPPLY;
        if on {
            ctx.draw_current(self.standby_current);
        } else if self.is_busy() {
            self.corrupt(ctx, "the power was cut");
            self.end_write(ctx);
        }
    }

    /// Makes the write leave noise in the whole of its pages.
    fn corrupt(&mut self, ctx: &mut Context<'_>, why: &str) {
        let pages = self.changing_pages();
        let size = self.geometry.page;
        let cells = pages.iter().flat_map(|page| page * size..(page + 1) * size);
        self.changes = cells.map(|cell| Change { cell, value: ctx.random() as u16 }).collect();
        if let Some(Change { cell: first, .. }) = self.changes.first()
            && let Some(Change { cell: last, .. }) = self.changes.last()
        {
            let left = self.time_left(ctx.now());
            let cause =
                format!("{why} with {left} of a write to go: cells {first:X}h to {last:X}h are corrupt");
            ctx.finding(self.cut, cause);
        }
    }
}
