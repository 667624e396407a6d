//! The registers and the RAM.

use serde::{Deserialize, Serialize};

/// The return stack entry that always reads as the autosleep address and ignores writes.
pub const AUTOSLEEP_ENTRY: u8 = 0xFC;

/// The programmer's registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registers {
    /// The address of the instruction that is running or about to.
    pub pc: u16,
    /// The address of the second item of the expression stack.
    pub sp: u8,
    /// The address of the top entry of the return stack.
    pub rp: u8,
    /// The X pointer.
    pub x: u8,
    /// The Y pointer.
    pub y: u8,
    /// The top item of the expression stack.
    pub tos: u8,
    /// The C flag.
    pub carry: bool,
    /// The B flag.
    pub branch: bool,
    /// The I flag.
    pub interrupts_enabled: bool,
}

impl Registers {
    /// The flags as `CCR@` gives them.
    #[inline]
    pub fn ccr(&self) -> u8 {
        u8::from(self.carry) << 3 | u8::from(self.branch) << 1 | u8::from(self.interrupts_enabled)
    }

    /// Sets the flags as `CCR!` does.
    #[inline]
    pub fn set_ccr(&mut self, ccr: u8) {
        self.carry = ccr & 8 != 0;
        self.branch = ccr & 2 != 0;
        self.interrupts_enabled = ccr & 1 != 0;
    }
}

/// The 256 nibbles, each of which knows whether it has been written since power-on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ram(#[serde(with = "serde_bytes")] [u8; 256]);

/// Kept in the cell itself, so that a write clears it at no cost.
const UNWRITTEN: u8 = 0x80;

impl Ram {
    /// RAM at power-on, with `content` giving each nibble in turn.
    pub fn unwritten(mut content: impl FnMut() -> u8) -> Self {
        Self(std::array::from_fn(|_| content() & 0xF | UNWRITTEN))
    }

    /// The nibble at `address`.
    #[inline(always)]
    pub fn get(&self, address: u8) -> u8 {
        self.0[usize::from(address)] & 0xF
    }

    /// Writes the low four bits of `value`.
    #[inline(always)]
    pub fn set(&mut self, address: u8, value: u8) {
        self.put(address, value & 0xF);
    }

    /// Inverts one of a nibble's four bits, as an upset does. That is no write.
    pub fn flip(&mut self, address: u8, bit: u8) {
        self.0[usize::from(address)] ^= 1 << (bit % 4);
    }

    /// Writes a value that is known to be a nibble.
    #[inline(always)]
    pub(crate) fn put(&mut self, address: u8, nibble: u8) {
        self.0[usize::from(address)] = nibble;
    }

    /// Whether `address` has been written since power-on.
    #[inline(always)]
    pub fn is_written(&self, address: u8) -> bool {
        self.0[usize::from(address)] & UNWRITTEN == 0
    }

    /// The 12 bits of the return stack entry at `rp`.
    #[inline(always)]
    pub fn return_entry(&self, rp: u8) -> u16 {
        if rp == AUTOSLEEP_ENTRY {
            return crate::AUTOSLEEP;
        }
        let nibble = |index: u8| u16::from(self.get(rp.wrapping_add(index)));
        nibble(0) << 8 | nibble(1) << 4 | nibble(2)
    }
}
