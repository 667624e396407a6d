//! The program memory, its banks and its check sum.

use crate::Instruction;

/// What unused ROM holds: a short call to the reset routine.
pub const FILLER: u8 = 0xC1;
/// Where the core goes when the return stack is empty.
pub const AUTOSLEEP: u16 = 0x000;
/// Where the core starts.
pub const RESET: u16 = 0x008;
/// The size of the base and of each bank.
pub const BANK_SIZE: usize = 0x800;
/// The largest image that needs no bank register.
pub const UNBANKED_SIZE: usize = 0x1000;
/// The base and four banks.
pub const MAX_ROM_SIZE: usize = 5 * BANK_SIZE;

/// A ROM image. An *offset* is a position in the image; an *address* is what the program counter
/// holds. They are the same up to 4 KB.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rom {
    bytes: Vec<u8>,
}

impl Rom {
    /// An image of these bytes, or `None` if they exceed [`MAX_ROM_SIZE`].
    pub fn new(bytes: Vec<u8>) -> Option<Self> {
        (bytes.len() <= MAX_ROM_SIZE).then_some(Self { bytes })
    }

    /// The image.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether the chip needs a bank register.
    pub fn is_banked(&self) -> bool {
        self.bytes.len() > UNBANKED_SIZE
    }

    /// The offset that `address` reaches while `bank` (0 to 3) is selected.
    pub const fn offset_of(address: u16, bank: u8) -> u16 {
        let address = address & 0xFFF;
        if address < BANK_SIZE as u16 { address } else { address + (bank & 3) as u16 * BANK_SIZE as u16 }
    }

    /// The address and the bank at which `offset` appears.
    pub const fn address_of(offset: u16) -> (u16, u8) {
        const BANK: u16 = BANK_SIZE as u16;
        if offset < BANK { (offset, 0) } else { (BANK + offset % BANK, (offset / BANK - 1) as u8) }
    }

    /// The byte at `address` while `bank` is selected.
    #[inline]
    pub fn read(&self, address: u16, bank: u8) -> u8 {
        self.bytes.get(usize::from(Self::offset_of(address, bank))).copied().unwrap_or(FILLER)
    }

    /// The instruction at `address` while `bank` is selected.
    #[inline]
    pub fn instruction(&self, address: u16, bank: u8) -> Instruction {
        Instruction::decode(address, [self.read(address, bank), self.read(address.wrapping_add(1), bank)])
    }

    /// Overwrites bytes from `offset`, growing the image with filler. Returns `false`, and changes
    /// nothing, if they would pass [`MAX_ROM_SIZE`].
    #[must_use]
    pub fn patch(&mut self, offset: usize, bytes: &[u8]) -> bool {
        let end = offset.saturating_add(bytes.len());
        if end > MAX_ROM_SIZE {
            return false;
        }
        self.bytes.resize(self.bytes.len().max(end), FILLER);
        self.bytes[offset..end].copy_from_slice(bytes);
        true
    }
}

/// The two bytes that the vendor's compiler stores after `bytes`, at the end of ROM.
/// The method is the one that marc4dasm (Adam Laurie and Dominic Spill) worked out.
pub fn check_sum(bytes: &[u8]) -> [u8; 2] {
    bytes.iter().rev().fold([0, 0], |[right, left], byte| {
        let right = right ^ byte;
        let left = left ^ byte;
        [
            right >> 1 ^ if right & 0x01 == 0 { 0x95 } else { 0 },
            left << 1 ^ if left & 0x80 == 0 { 0x65 } else { 0 },
        ]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn banks_share_the_base() {
        let rom = Rom::new((0..4 * BANK_SIZE).map(|offset| (offset / BANK_SIZE) as u8).collect()).unwrap();
        assert_eq!([0, 1, 2, 3].map(|bank| rom.read(0x7FF, bank)), [0; 4]);
        assert_eq!([0, 1, 2, 3].map(|bank| rom.read(0x800, bank)), [1, 2, 3, FILLER]);
        assert_eq!(Rom::address_of(Rom::offset_of(0x9AB, 2)), (0x9AB, 2));
    }

    #[test]
    fn the_check_sum_runs_from_the_top_down() {
        // 81h: right 40h, left 02h. Then 00h: right 20h ^ 95h, left 04h ^ 65h.
        assert_eq!(check_sum(&[0x00, 0x81]), [0xB5, 0x61]);
    }
}
