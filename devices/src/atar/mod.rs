//! The on-chip modules of the ATAR862 family. A part file places them and wires them together.
//!
//! A module takes one port for each nibble of a register, and the part's address decoder leads
//! `IN` and `OUT` there. SUBCL, T1OUT and POUT travel between modules as clocks, which cost
//! nothing to count. The other wires carry real edges.

pub(crate) mod clock;
pub(crate) mod eeprom;
pub(crate) mod port;
mod ports;
pub(crate) mod serial;
mod ticks;
pub(crate) mod timer1;
pub(crate) mod timer2;
pub(crate) mod timer3;
pub(crate) mod voltage_monitor;

use marc4_sdk::{Device, Rule, Setup};

/// The rule that firmware keeps to what is modelled. `doc` says what that leaves out.
fn not_modelled<D: Device>(setup: &mut Setup<'_, D>, doc: &str) -> Rule {
    setup.rule("not_modelled", doc)
}

fn interrupt_level<D: Device>(setup: &mut Setup<'_, D>, usual: u8) -> u8 {
    setup.number("level", "Its interrupt level", usual, 0..=7)
}
