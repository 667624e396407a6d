//! Timer 2's registers.

use marc4_sdk::protocol::Register;

pub(super) const T2C: u8 = 0;
pub(super) const T2M1: u8 = 1;
pub(super) const T2M2: u8 = 2;
pub(super) const T2CM: u8 = 3;
pub(super) const T2CO1: u8 = 4;
pub(super) const T2CO2: u8 = 5;
pub(super) const CAPM: u8 = 6;
pub(super) const COUNT: u8 = 7;
pub(super) const CAPTURE: u8 = 8;
pub(super) const STATUS: u8 = 9;

pub(super) const TABLE: [Register; 10] = [
    Register::new(
        T2C,
        "T2C",
        1,
        "CS1 CS0 TS R. CS: 00 system clock, 01 each edge on `cascade`, 10 crystal, 11 rising edges on `in`. \
         TS: starting flips the output. R: 1 runs, 0 stops and clears",
    ),
    Register::new(
        T2M1,
        "T2M1",
        1,
        "D1 D0 MS1 MS0, 1111 at reset. D divides by 1 (11), 2 (10), 3 (01) or 4 (00). MS: 11 one 12-bit \
         counter; 10 the 4-bit stage prescales; 01 and 00 the 8-bit stage counts by itself, with the 4-bit \
         stage running or stopped",
    ),
    Register::new(
        T2M2,
        "T2M2",
        1,
        "Bit 0 selects PWM. Bit 1 makes the 8-bit stage count `in`, not the system clock, when MS is 00 or 01",
    ),
    Register::new(
        T2CM,
        "T2CM",
        1,
        "OTM CTM RM IM. OTM: an overflow flips the output. CTM: a match flips it. RM: a match clears the \
         counter. IM: it interrupts, at an overflow if OTM is set and otherwise at a match",
    ),
    Register::new(
        T2CO1,
        "T2CO1",
        1,
        "The prescaler divides by T2CO1 + 1. In 12-bit mode, it is the low nibble of the compare value",
    ),
    Register::new(T2CO2, "T2CO2", 2, "The compare value of the 8-bit stage"),
    Register::new(
        CAPM,
        "CAPM",
        1,
        "Bit 0 captures on a rising edge of `in`, and bit 1 on a falling edge. Bit 2 interrupts at a capture",
    ),
    Register::new(COUNT, "COUNT", 3, "The 8-bit stage and then the 4-bit stage; read-only"),
    Register::new(CAPTURE, "CAPTURE", 3, "COUNT at the last capture; read-only"),
    Register::new(
        STATUS,
        "STATUS",
        1,
        "Bits 0, 1 and 2: a match, an overflow and a capture since it was last read",
    ),
];

/// T2C to CAPM after a reset.
pub(super) const AT_RESET: [u8; 7] = [0, 0xF, 0, 0, 0xF, 0xFF, 0];

// T2C
pub(super) const RUN: u8 = 1;
pub(super) const FLIP_AT_START: u8 = 2;
// T2M1
pub(super) const TWELVE_BITS: u8 = 0b11;
pub(super) const PRESCALED: u8 = 0b10;
pub(super) const BOTH_APART: u8 = 0b01;
// T2M2
pub(super) const PWM: u8 = 1;
pub(super) const COUNT_PIN: u8 = 2;
// T2CM
pub(super) const INTERRUPT: u8 = 1;
pub(super) const CLEAR_ON_MATCH: u8 = 2;
// CAPM
pub(super) const ON_RISING: u8 = 1;
pub(super) const ON_FALLING: u8 = 2;
pub(super) const CAPTURE_INTERRUPT: u8 = 4;
// STATUS
pub(super) const CAPTURED: u8 = 4;
