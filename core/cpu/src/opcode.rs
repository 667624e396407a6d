//! The opcode table, and instructions as they are stored in ROM.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What an instruction carries besides its operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// Nothing.
    None,
    /// A nibble in the opcode.
    Nibble,
    /// A RAM address in a second byte.
    Byte,
    /// A ROM address: four bits in the opcode and a second byte.
    Address,
    /// A ROM address in the 64-byte page that holds the instruction.
    InPage,
    /// A multiple of 8 below 200h.
    ZeroPage,
}

/// One row of the opcode table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spec {
    /// The assembler name.
    pub mnemonic: &'static str,
    /// The opcode, with any operand bits zero.
    pub code: u8,
    /// What the instruction carries.
    pub operand: Operand,
    /// Machine cycles.
    pub cycles: u8,
    /// Expression stack items that it needs.
    pub pops: u8,
    /// Expression stack items that it leaves in their place.
    pub pushes: u8,
    /// Return stack entries that it adds or removes.
    pub return_change: i8,
}

impl Spec {
    /// Bytes of ROM.
    pub const fn size(&self) -> u8 {
        if matches!(self.operand, Operand::Byte | Operand::Address) { 2 } else { 1 }
    }

    /// Expression stack items that it adds or removes.
    pub const fn stack_change(&self) -> i8 {
        self.pushes as i8 - self.pops as i8
    }
}

macro_rules! opcodes {
    ($($op:ident $mnemonic:literal $code:literal $operand:ident $cycles:literal
       $pops:literal -> $pushes:literal, $returns:literal;)*) => {
        /// An operation of the core.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Op { $(#[doc = concat!("`", $mnemonic, "`")] $op,)* }

        impl Op {
            /// Every operation, in opcode order.
            pub const ALL: &[Op] = &[$(Op::$op,)*];
        }

        const SPECS: [Spec; Op::ALL.len()] = [$(Spec {
            mnemonic: $mnemonic,
            code: $code,
            operand: Operand::$operand,
            cycles: $cycles,
            pops: $pops,
            pushes: $pushes,
            return_change: $returns,
        },)*];
    };
}

opcodes! {
    // name, mnemonic, opcode, operand, cycles, expression stack, return stack
    Add         "ADD"      0x00 None      1  2 -> 1,  0;
    Addc        "ADDC"     0x01 None      1  2 -> 1,  0;
    Sub         "SUB"      0x02 None      1  2 -> 1,  0;
    Subb        "SUBB"     0x03 None      1  2 -> 1,  0;
    Xor         "XOR"      0x04 None      1  2 -> 1,  0;
    And         "AND"      0x05 None      1  2 -> 1,  0;
    CmpEq       "CMP_EQ"   0x06 None      1  2 -> 1,  0;
    CmpNe       "CMP_NE"   0x07 None      1  2 -> 1,  0;
    CmpLt       "CMP_LT"   0x08 None      1  2 -> 1,  0;
    CmpLe       "CMP_LE"   0x09 None      1  2 -> 1,  0;
    CmpGt       "CMP_GT"   0x0A None      1  2 -> 1,  0;
    CmpGe       "CMP_GE"   0x0B None      1  2 -> 1,  0;
    Or          "OR"       0x0C None      1  2 -> 1,  0;
    CcrFetch    "CCR@"     0x0D None      1  0 -> 1,  0;
    CcrStore    "CCR!"     0x0E None      1  1 -> 0,  0;
    Sleep       "SLEEP"    0x0F None      1  0 -> 0,  0;
    Shl         "SHL"      0x10 None      1  1 -> 1,  0;
    Rol         "ROL"      0x11 None      1  1 -> 1,  0;
    Shr         "SHR"      0x12 None      1  1 -> 1,  0;
    Ror         "ROR"      0x13 None      1  1 -> 1,  0;
    Inc         "INC"      0x14 None      1  1 -> 1,  0;
    Dec         "DEC"      0x15 None      1  1 -> 1,  0;
    Daa         "DAA"      0x16 None      1  1 -> 1,  0;
    Not         "NOT"      0x17 None      1  1 -> 1,  0;
    TogBf       "TOG_BF"   0x18 None      1  0 -> 0,  0;
    SetBcf      "SET_BCF"  0x19 None      1  0 -> 0,  0;
    Di          "DI"       0x1A None      1  0 -> 0,  0;
    In          "IN"       0x1B None      1  1 -> 1,  0;
    Decr        "DECR"     0x1C None      2  0 -> 0,  0;
    Rti         "RTI"      0x1D None      2  0 -> 0, -1;
    Swi         "SWI"      0x1E None      1  2 -> 0,  0;
    Out         "OUT"      0x1F None      1  2 -> 0,  0;
    Table       "TABLE"    0x20 None      3  0 -> 2, -2;
    ToR         ">R"       0x22 None      1  1 -> 0,  1;
    RFetch      "R@"       0x23 None      1  0 -> 1,  0;
    Exit        "EXIT"     0x25 None      2  0 -> 0, -1;
    Swap        "SWAP"     0x26 None      1  2 -> 2,  0;
    Over        "OVER"     0x27 None      1  2 -> 3,  0;
    TwoToR      "2>R"      0x28 None      3  2 -> 0,  1;
    ThreeToR    "3>R"      0x29 None      4  3 -> 0,  1;
    TwoRFetch   "2R@"      0x2A None      2  0 -> 2,  0;
    ThreeRFetch "3R@"      0x2B None      4  0 -> 3,  0;
    Rot         "ROT"      0x2C None      3  3 -> 3,  0;
    Dup         "DUP"      0x2D None      1  1 -> 2,  0;
    Drop        "DROP"     0x2E None      1  1 -> 0,  0;
    DropR       "DROPR"    0x2F None      1  0 -> 0, -1;
    FetchX      "[X]@"     0x30 None      1  0 -> 1,  0;
    FetchIncX   "[+X]@"    0x31 None      1  0 -> 1,  0;
    FetchXDec   "[X-]@"    0x32 None      1  0 -> 1,  0;
    FetchAtX    "[>X]@"    0x33 Byte      2  0 -> 1,  0;
    FetchY      "[Y]@"     0x34 None      1  0 -> 1,  0;
    FetchIncY   "[+Y]@"    0x35 None      1  0 -> 1,  0;
    FetchYDec   "[Y-]@"    0x36 None      1  0 -> 1,  0;
    FetchAtY    "[>Y]@"    0x37 Byte      2  0 -> 1,  0;
    StoreX      "[X]!"     0x38 None      1  1 -> 0,  0;
    StoreIncX   "[+X]!"    0x39 None      1  1 -> 0,  0;
    StoreXDec   "[X-]!"    0x3A None      1  1 -> 0,  0;
    StoreAtX    "[>X]!"    0x3B Byte      2  1 -> 0,  0;
    StoreY      "[Y]!"     0x3C None      1  1 -> 0,  0;
    StoreIncY   "[+Y]!"    0x3D None      1  1 -> 0,  0;
    StoreYDec   "[Y-]!"    0x3E None      1  1 -> 0,  0;
    StoreAtY    "[>Y]!"    0x3F Byte      2  1 -> 0,  0;
    Call        "CALL"     0x40 Address   3  0 -> 0,  1;
    Bra         "BRA"      0x50 Address   2  0 -> 0,  0;
    Lit         "LIT"      0x60 Nibble    1  0 -> 1,  0;
    SpFetch     "SP@"      0x70 None      2  0 -> 2,  0;
    RpFetch     "RP@"      0x71 None      2  0 -> 2,  0;
    XFetch      "X@"       0x72 None      2  0 -> 2,  0;
    YFetch      "Y@"       0x73 None      2  0 -> 2,  0;
    SpStore     "SP!"      0x74 None      2  2 -> 0,  0;
    RpStore     "RP!"      0x75 None      2  2 -> 0,  0;
    XStore      "X!"       0x76 None      2  2 -> 0,  0;
    YStore      "Y!"       0x77 None      2  2 -> 0,  0;
    ToSp        ">SP"      0x78 Byte      2  0 -> 0,  0;
    ToRp        ">RP"      0x79 Byte      2  0 -> 0,  0;
    ToX         ">X"       0x7A Byte      2  0 -> 0,  0;
    ToY         ">Y"       0x7B Byte      2  0 -> 0,  0;
    Nop         "NOP"      0x7C None      1  0 -> 0,  0;
    Illegal     "ILLEGAL"  0x7D None      1  0 -> 0,  0;
    Sbra        "SBRA"     0x80 InPage    2  0 -> 0,  0;
    Scall       "SCALL"    0xC0 ZeroPage  2  0 -> 0,  1;
}

/// Each row owns the opcodes up to the next row, which also makes 21h `TABLE` and 7Eh illegal.
const OP_OF_CODE: [Op; 256] = {
    let mut ops = [Op::Add; 256];
    let mut code = 0;
    let mut row = 0;
    while code < 256 {
        if row + 1 < SPECS.len() && SPECS[row + 1].code as usize == code {
            row += 1;
        }
        ops[code] = Op::ALL[row];
        code += 1;
    }
    ops[0x24] = Op::Exit;
    ops
};

impl Op {
    /// The operation that an opcode starts.
    pub const fn of_code(code: u8) -> Self {
        OP_OF_CODE[code as usize]
    }

    /// Its row of the table.
    pub const fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    /// Whether it occupies the I/O bus, so that its cycle samples no interrupt request.
    pub const fn uses_io_bus(self) -> bool {
        matches!(self, Self::In | Self::Out | Self::Swi)
    }

    /// Whether it stores through X or Y.
    #[inline(always)]
    pub(crate) const fn is_store(self) -> bool {
        matches!(self.spec().code, 0x38..=0x3F)
    }
}

/// An operation with its operand: a nibble, a RAM address or a whole ROM address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instruction {
    /// The operation.
    pub op: Op,
    /// Its operand, or 0.
    pub operand: u16,
}

impl Instruction {
    /// Decodes the instruction at `address`. The second byte matters only to two-byte ones.
    pub const fn decode(address: u16, [code, second]: [u8; 2]) -> Self {
        let op = Op::of_code(code);
        let code = code as u16;
        let second = second as u16;
        let operand = match op.spec().operand {
            Operand::None => 0,
            Operand::Nibble => code & 0xF,
            Operand::Byte => second,
            Operand::Address => (code & 0xF) << 8 | second,
            Operand::InPage => address & 0xFC0 | code & 0x3F,
            Operand::ZeroPage => (code & 0x3F) << 3,
        };
        Self { op, operand }
    }

    /// Its bytes when placed at `address`, or `None` if the operand is out of its reach.
    pub fn encode(self, address: u16) -> Option<Vec<u8>> {
        let spec = self.op.spec();
        let [high, low] = self.operand.to_be_bytes();
        let bytes = match spec.operand {
            Operand::None => [spec.code, 0],
            Operand::Nibble => [spec.code | low & 0xF, 0],
            Operand::Byte => [spec.code, low],
            Operand::Address => [spec.code | high & 0xF, low],
            Operand::InPage => [spec.code | low & 0x3F, 0],
            Operand::ZeroPage => [spec.code | (self.operand >> 3) as u8 & 0x3F, 0],
        };
        (Self::decode(address, bytes) == self).then(|| bytes[..usize::from(spec.size())].to_vec())
    }

    /// The address that follows it when it is at `address`.
    pub const fn next(self, address: u16) -> u16 {
        address.wrapping_add(self.op.spec().size() as u16) & 0xFFF
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Spec { mnemonic, operand, .. } = self.op.spec();
        match operand {
            Operand::None => f.write_str(mnemonic),
            Operand::Nibble => write!(f, "{mnemonic}_{:X}", self.operand),
            Operand::Byte => write!(f, "{mnemonic} {:02X}h", self.operand),
            Operand::Address | Operand::InPage | Operand::ZeroPage => {
                write!(f, "{mnemonic} {:03X}h", self.operand)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_opcode_but_the_aliases_encodes_to_itself() {
        let aliases: Vec<u8> = (0..=255)
            .filter(|&code| Instruction::decode(0x345, [code, 0x5A]).encode(0x345).unwrap()[0] != code)
            .collect();
        assert_eq!(aliases, [0x21, 0x24, 0x7E, 0x7F]);
    }

    #[test]
    fn short_forms_refuse_targets_out_of_reach() {
        assert_eq!(Instruction { op: Op::Sbra, operand: 0x141 }.encode(0x17F), Some(vec![0x81]));
        assert_eq!(Instruction { op: Op::Sbra, operand: 0x141 }.encode(0x180), None);
        assert_eq!(Instruction { op: Op::Scall, operand: 0x1E0 }.encode(0), Some(vec![0xFC]));
        assert_eq!(Instruction { op: Op::Scall, operand: 0x1E1 }.encode(0), None);
    }
}
