//! What each opcode does to the registers and RAM. This is the only place that says so: the
//! sequencer calls it one instruction at a time, and the fast path inlines it with constant opcodes.

use crate::{AUTOSLEEP_ENTRY, Instruction, Op, Ram, Registers};

/// What an instruction can reach beyond registers and RAM.
pub(crate) trait Outside {
    fn table(&mut self, address: u16) -> u8;
    fn input(&mut self, port: u8) -> u8;
    fn output(&mut self, port: u8, value: u8);
    fn request(&mut self, levels: u8);
}

/// What a fetch or a store does with X or Y.
pub(crate) struct Access {
    pub(crate) address: u8,
    /// The value that the pointer is left with.
    pointer_after: u8,
}

/// The RAM, and a copy of the registers. Being a copy, it can stay in the host's own registers.
pub(crate) struct Machine<'a> {
    pub(crate) r: Registers,
    pub(crate) ram: &'a mut Ram,
}

impl Machine<'_> {
    /// Runs `instruction`, which is followed by `next`, and returns where to go on. The program
    /// counter and the interrupt controller are the caller's to update.
    #[inline(always)]
    pub(crate) fn execute(&mut self, instruction: Instruction, next: u16, outside: &mut impl Outside) -> u16 {
        let Instruction { op, operand } = instruction;
        let byte = operand as u8;
        let carry = u8::from(self.r.carry);
        match op {
            Op::Add => self.arithmetic(|n1, n2| n1 + n2),
            Op::Addc => self.arithmetic(|n1, n2| n1 + n2 + carry),
            Op::Sub => self.arithmetic(u8::wrapping_sub),
            Op::Subb => self.arithmetic(|n1, n2| n1.wrapping_sub(n2 + carry)),
            Op::Shl => self.set_with_carry(self.r.tos << 1),
            Op::Rol => self.set_with_carry(self.r.tos << 1 | carry),
            Op::Shr => self.set_with_carry(self.r.tos >> 1 | (self.r.tos & 1) << 4),
            Op::Ror => self.set_with_carry(self.r.tos >> 1 | carry << 3 | (self.r.tos & 1) << 4),
            Op::Daa if self.r.tos > 9 || self.r.carry => self.set_with_carry((self.r.tos + 6) | 0x10),
            Op::Daa => self.set_with_carry(self.r.tos),

            Op::Xor => self.logic(|n1, n2| n1 ^ n2),
            Op::And => self.logic(|n1, n2| n1 & n2),
            Op::Or => self.logic(|n1, n2| n1 | n2),
            Op::Not => self.set_and_test(self.r.tos ^ 0xF),
            Op::Inc => self.set_and_test((self.r.tos + 1) & 0xF),
            Op::Dec => self.set_and_test(self.r.tos.wrapping_sub(1) & 0xF),

            Op::CmpEq => self.compare(|n1, n2| n1 == n2),
            Op::CmpNe => self.compare(|n1, n2| n1 != n2),
            Op::CmpLt => self.compare(|n1, n2| n1 < n2),
            Op::CmpLe => self.compare(|n1, n2| n1 <= n2),
            Op::CmpGt => self.compare(|n1, n2| n1 > n2),
            Op::CmpGe => self.compare(|n1, n2| n1 >= n2),

            Op::CcrFetch => self.push(self.r.ccr()),
            Op::CcrStore => {
                let ccr = self.pop();
                self.r.set_ccr(ccr);
            }
            Op::TogBf => self.r.branch = !self.r.branch,
            Op::SetBcf => {
                self.r.branch = true;
                self.r.carry = true;
            }
            Op::Di => self.r.interrupts_enabled = false,
            Op::Sleep => self.r.interrupts_enabled = true,
            Op::Nop | Op::Illegal => {}

            Op::Lit => self.push(byte),
            Op::Dup => self.push(self.r.tos),
            Op::Over => self.push(self.ram.get(self.r.sp)),
            Op::Drop => {
                self.pop();
            }
            Op::Swap => self.exchange_with(self.r.sp),
            Op::Rot => {
                self.exchange_with(self.r.sp);
                self.exchange_with(self.r.sp.wrapping_sub(1));
            }

            Op::ToR => self.move_to_return_stack(1),
            Op::TwoToR => self.move_to_return_stack(2),
            Op::ThreeToR => self.move_to_return_stack(3),
            Op::RFetch => self.copy_from_return_stack(1),
            Op::TwoRFetch => self.copy_from_return_stack(2),
            Op::ThreeRFetch => self.copy_from_return_stack(3),
            Op::DropR => {
                self.pop_return();
            }
            Op::Decr => {
                let index = (self.ram.return_entry(self.r.rp) as u8).wrapping_sub(1) & 0xF;
                self.set_return_nibble(2, index);
                self.r.branch = index != 0;
            }

            Op::FetchX | Op::FetchIncX | Op::FetchXDec | Op::FetchAtX => self.fetch(instruction),
            Op::FetchY | Op::FetchIncY | Op::FetchYDec | Op::FetchAtY => self.fetch(instruction),
            Op::StoreX | Op::StoreIncX | Op::StoreXDec | Op::StoreAtX => self.store(instruction),
            Op::StoreY | Op::StoreIncY | Op::StoreYDec | Op::StoreAtY => self.store(instruction),

            Op::SpFetch => self.push_byte(self.r.sp.wrapping_add(1)),
            Op::RpFetch => self.push_byte(self.r.rp),
            Op::XFetch => self.push_byte(self.r.x),
            Op::YFetch => self.push_byte(self.r.y),
            Op::SpStore => self.r.sp = self.pop_byte(),
            Op::RpStore => self.r.rp = self.pop_byte(),
            Op::XStore => self.r.x = self.pop_byte(),
            Op::YStore => self.r.y = self.pop_byte(),
            Op::ToSp => self.r.sp = byte,
            Op::ToRp => self.r.rp = byte,
            Op::ToX => self.r.x = byte,
            Op::ToY => self.r.y = byte,

            Op::In => self.set_and_test(outside.input(self.r.tos) & 0xF),
            Op::Out => {
                let port = self.pop();
                let value = self.pop();
                outside.output(port, value);
            }
            Op::Swi => outside.request(self.pop_byte()),

            Op::Bra | Op::Sbra => return if self.r.branch { operand } else { next },
            Op::Call | Op::Scall => {
                self.push_return(next);
                return operand;
            }
            Op::Exit => return self.pop_return(),
            Op::Rti => {
                self.r.interrupts_enabled = true;
                return self.pop_return();
            }
            Op::Table => {
                let constant = outside.table(self.pop_return());
                self.push_byte(constant);
                return self.pop_return();
            }
        }
        next
    }

    /// The address that `instruction` would fetch from, if nothing has been written there.
    #[inline(always)]
    pub(crate) fn unwritten_source(&self, instruction: Instruction) -> Option<u8> {
        let fetches = matches!(instruction.op.spec().code, 0x30..=0x37);
        let address = self.access(instruction).address;
        (fetches && !self.ram.is_written(address)).then_some(address)
    }

    /// For a fetch or a store. Bit 2 of the opcode chooses X or Y, and bits 1 and 0 the addressing mode.
    #[inline(always)]
    pub(crate) fn access(&self, instruction: Instruction) -> Access {
        let code = instruction.op.spec().code;
        let pointer = if code & 4 == 0 { self.r.x } else { self.r.y };
        match code & 3 {
            0 => Access { address: pointer, pointer_after: pointer },
            1 => Access { address: pointer.wrapping_add(1), pointer_after: pointer.wrapping_add(1) },
            2 => Access { address: pointer, pointer_after: pointer.wrapping_sub(1) },
            _ => Access { address: instruction.operand as u8, pointer_after: instruction.operand as u8 },
        }
    }

    #[inline(always)]
    fn advance_pointer(&mut self, instruction: Instruction) -> u8 {
        let Access { address, pointer_after } = self.access(instruction);
        if instruction.op.spec().code & 4 == 0 {
            self.r.x = pointer_after;
        } else {
            self.r.y = pointer_after;
        }
        address
    }

    #[inline(always)]
    fn fetch(&mut self, instruction: Instruction) {
        let address = self.advance_pointer(instruction);
        self.push(self.ram.get(address));
    }

    #[inline(always)]
    fn store(&mut self, instruction: Instruction) {
        let address = self.advance_pointer(instruction);
        let value = self.pop();
        self.ram.put(address, value);
    }

    #[inline(always)]
    fn push(&mut self, nibble: u8) {
        self.r.sp = self.r.sp.wrapping_add(1);
        self.ram.put(self.r.sp, self.r.tos);
        self.r.tos = nibble;
    }

    #[inline(always)]
    fn pop(&mut self) -> u8 {
        let top = std::mem::replace(&mut self.r.tos, self.ram.get(self.r.sp));
        self.r.sp = self.r.sp.wrapping_sub(1);
        top
    }

    #[inline(always)]
    fn push_byte(&mut self, byte: u8) {
        self.push(byte >> 4);
        self.push(byte & 0xF);
    }

    #[inline(always)]
    fn pop_byte(&mut self) -> u8 {
        let low = self.pop();
        let high = self.pop();
        high << 4 | low
    }

    #[inline(always)]
    fn exchange_with(&mut self, address: u8) {
        let top = std::mem::replace(&mut self.r.tos, self.ram.get(address));
        self.ram.put(address, top);
    }

    /// Takes a five-bit result: its top bit goes to C and B.
    #[inline(always)]
    fn set_with_carry(&mut self, result: u8) {
        self.r.tos = result & 0xF;
        self.r.carry = result > 0xF;
        self.r.branch = self.r.carry;
    }

    #[inline(always)]
    fn set_and_test(&mut self, nibble: u8) {
        self.r.tos = nibble;
        self.r.branch = nibble == 0;
    }

    #[inline(always)]
    fn arithmetic(&mut self, operation: impl FnOnce(u8, u8) -> u8) {
        let n2 = self.pop();
        self.set_with_carry(operation(self.r.tos, n2));
    }

    #[inline(always)]
    fn logic(&mut self, operation: impl FnOnce(u8, u8) -> u8) {
        let n2 = self.pop();
        self.set_and_test(operation(self.r.tos, n2));
    }

    #[inline(always)]
    fn compare(&mut self, holds: impl FnOnce(u8, u8) -> bool) {
        let n2 = self.pop();
        self.r.carry = self.r.tos < n2;
        self.r.branch = holds(self.r.tos, n2);
    }

    #[inline(always)]
    fn set_return_nibble(&mut self, index: u8, nibble: u8) {
        if self.r.rp != AUTOSLEEP_ENTRY {
            self.ram.put(self.r.rp.wrapping_add(index), nibble);
        }
    }

    #[inline(always)]
    pub(crate) fn push_return(&mut self, address: u16) {
        self.r.rp = self.r.rp.wrapping_add(4);
        self.set_return_nibble(0, (address >> 8) as u8 & 0xF);
        self.set_return_nibble(1, address as u8 >> 4);
        self.set_return_nibble(2, address as u8 & 0xF);
    }

    #[inline(always)]
    fn pop_return(&mut self) -> u16 {
        let address = self.ram.return_entry(self.r.rp);
        self.r.rp = self.r.rp.wrapping_sub(4);
        address
    }

    #[inline(always)]
    fn move_to_return_stack(&mut self, count: usize) {
        let mut nibbles = [0; 3];
        for nibble in &mut nibbles[..count] {
            *nibble = self.pop();
        }
        self.r.rp = self.r.rp.wrapping_add(4);
        for (from_top, &nibble) in nibbles[..count].iter().enumerate() {
            self.set_return_nibble(2 - from_top as u8, nibble);
        }
    }

    #[inline(always)]
    fn copy_from_return_stack(&mut self, count: u8) {
        let entry = self.ram.return_entry(self.r.rp);
        for from_top in (0..count).rev() {
            self.push((entry >> (4 * from_top)) as u8 & 0xF);
        }
    }
}

/// An instruction that works on registers alone reaches nothing outside.
struct Nothing;

impl Outside for Nothing {
    fn table(&mut self, _: u16) -> u8 {
        0
    }

    fn input(&mut self, _: u8) -> u8 {
        0
    }

    fn output(&mut self, _: u8, _: u8) {}

    fn request(&mut self, _: u8) {}
}

/// The registers that the arithmetic, logic or comparison `op` leaves, for an analysis to tabulate.
#[doc(hidden)]
pub fn evaluate(op: Op, second: u8, top: u8, carry: bool) -> Registers {
    let mut ram = Ram::unwritten(|| second);
    let mut machine = Machine { r: Registers { tos: top, carry, ..Registers::default() }, ram: &mut ram };
    machine.execute(Instruction { op, operand: 0 }, 0, &mut Nothing);
    machine.r
}
