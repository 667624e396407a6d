//! The core's state, and what can be seen and changed from outside.

use serde::{Deserialize, Serialize};

use crate::execute::Machine;
use crate::interrupts::Controller;
use crate::sequencer::{CALL_CYCLES, Running};
use crate::stacks::Window;
use crate::{Instruction, Operation, Program, Ram, Registers, Rom, Wait};

/// The whole state of a MARC4 core.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Core {
    pub(crate) registers: Registers,
    pub(crate) ram: Ram,
    pub(crate) cycles: u64,
    pub(crate) instructions: u64,
    pub(crate) sp_window: Window,
    pub(crate) rp_window: Window,
    pub(crate) interrupts: Controller,
    pub(crate) bank_register: u8,
    pub(crate) stack_base: u8,
    pub(crate) asleep: bool,
    pub(crate) running: Option<Running>,
}

impl Core {
    /// A core at power-on, about to make the reset call.
    pub fn new(ram: Ram) -> Self {
        let mut core = Self {
            registers: Registers::default(),
            ram,
            cycles: 0,
            instructions: 0,
            sp_window: Window::ANY,
            rp_window: Window::ANY,
            interrupts: Controller::default(),
            bank_register: 0,
            stack_base: 0,
            asleep: false,
            running: None,
        };
        core.reset();
        core
    }

    /// Starts again from power-on with this RAM. The counts of cycles and instructions go on.
    pub fn power_cycle(&mut self, ram: Ram) {
        *self = Self { cycles: self.cycles, instructions: self.instructions, ..Self::new(ram) };
    }

    /// Abandons whatever is running and starts the reset call. RAM is kept.
    pub fn reset(&mut self) {
        self.registers.interrupts_enabled = false;
        self.interrupts.reset();
        self.sp_window = Window::ANY;
        self.rp_window = Window::ANY;
        self.bank_register = 0;
        self.asleep = false;
        self.running = Some(Running { operation: Operation::Reset, cycles_left: CALL_CYCLES });
    }

    /// Whether a core that was read from a file is in a state that it could have reached.
    pub fn is_valid(&self) -> bool {
        self.running.is_none_or(|running| running.is_valid(self.registers.pc))
            && self.registers.pc <= 0xFFF
            && self.registers.tos <= 0xF
            && self.cycles.max(self.instructions) <= u64::MAX / 2
            && self.interrupts.is_valid(self.cycles)
    }

    /// The registers.
    pub fn registers(&self) -> &Registers {
        &self.registers
    }

    /// Changes registers from outside, as a debugger does. A new PC abandons the instruction
    /// that is under way.
    pub fn set_registers(&mut self, registers: Registers) {
        self.interrupts.charge(self.cycles, self.obstacles());
        let registers = Registers { pc: registers.pc & 0xFFF, tos: registers.tos & 0xF, ..registers };
        let old = std::mem::replace(&mut self.registers, registers);
        if old.pc != registers.pc
            && matches!(self.running, Some(Running { operation: Operation::Instruction(_), .. }))
        {
            self.running = None;
        }
        if old.interrupts_enabled && !registers.interrupts_enabled {
            self.interrupts.disabled_at = self.offset();
        }
    }

    /// Loads SP from outside, which also empties [`Core::stack`].
    pub fn load_sp(&mut self, sp: u8) {
        self.registers.sp = sp;
        self.stack_base = sp;
    }

    /// The RAM.
    pub fn ram(&self) -> &Ram {
        &self.ram
    }

    /// The RAM, to change from outside.
    pub fn ram_mut(&mut self) -> &mut Ram {
        &mut self.ram
    }

    /// Machine cycles run so far. Sleep adds none.
    #[inline]
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// Instructions run so far.
    pub fn instructions(&self) -> u64 {
        self.instructions
    }

    /// Whether the clock is stopped.
    #[inline]
    pub fn is_asleep(&self) -> bool {
        self.asleep
    }

    /// The pending register.
    pub fn pending(&self) -> u8 {
        self.interrupts.pending
    }

    /// The active register.
    pub fn active(&self) -> u8 {
        self.interrupts.active
    }

    /// The request of `level` that is pending but not yet acknowledged. Its counts may lag a few cycles.
    pub fn waiting(&self, level: u8) -> Option<&Wait> {
        self.interrupts.waiting(level)
    }

    /// Every request that is yet to be acknowledged, sampled or not, with its causes up to now.
    pub fn unacknowledged(&mut self) -> Vec<Wait> {
        self.interrupts.charge(self.cycles, self.obstacles());
        self.interrupts.unacknowledged(self.cycles)
    }

    /// The selected ROM bank, 0 to 3.
    #[inline]
    pub fn bank(&self) -> u8 {
        self.bank_register >> 2 & 3
    }

    /// The ROM offset that PC points at.
    #[inline]
    pub fn offset(&self) -> u16 {
        Rom::offset_of(self.registers.pc, self.bank())
    }

    /// The number of items pushed since SP was last loaded; 0 if more than that were popped.
    pub fn stack_depth(&self) -> u8 {
        self.registers.sp.saturating_sub(self.stack_base)
    }

    /// The items pushed since SP was last loaded, with TOS last.
    pub fn stack(&self) -> Vec<u8> {
        // The first push spills a TOS that was never an item, so the items start two above the base.
        let spilled = (2..=self.stack_depth()).map(|height| self.ram.get(self.stack_base + height));
        spilled.chain((self.stack_depth() > 0).then_some(self.registers.tos)).collect()
    }

    /// The number of return stack entries in RAM.
    pub fn return_depth(&self) -> u8 {
        self.rp_window.entries(self.registers.rp)
    }

    /// Whether it is on a task's return stack, which has no entry below those in RAM.
    #[doc(hidden)]
    pub fn is_in_task(&self) -> bool {
        self.rp_window.task_bottom().is_some()
    }

    /// The operation that is under way or comes next; `None` while asleep.
    pub fn operation(&self, program: &Program) -> Option<Operation> {
        (!self.asleep).then(|| self.running.map_or_else(|| self.choose(program), |running| running.operation))
    }

    /// Whether the last operation has ended and no cycle of the next has.
    pub fn is_between_operations(&self) -> bool {
        self.running.is_none()
    }

    /// The RAM address that the instruction at PC would fetch from or store to through X or Y.
    pub fn operand_address(&self, instruction: Instruction) -> Option<u8> {
        let machine = Machine { r: self.registers, ram: &mut self.ram.clone() };
        matches!(instruction.op.spec().code, 0x30..=0x3F).then(|| machine.access(instruction).address)
    }
}
