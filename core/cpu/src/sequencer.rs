//! Runs the core cycle by cycle: fetching, acknowledging, sleeping and waking.
//!
//! An operation takes effect at its end, so a run can stop in the middle of one. While no request
//! is waiting, whole stretches go to the fast path, which has the same outcome.

use serde::{Deserialize, Serialize};

use crate::control::Ended;
use crate::execute::{Machine, Outside};
use crate::interrupts::{Controller, Obstacles};
use crate::stacks::Window;
use crate::{AUTOSLEEP_ENTRY, Bus, Core, Event, Instruction, Mistake, Op, Program, RESET, Registers, Stack};

/// The calls made by a reset and by an acknowledge are short calls.
pub(crate) const CALL_CYCLES: u8 = Op::Scall.spec().cycles;

/// Something that occupies the core for whole cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation {
    /// The call to the reset routine.
    Reset,
    /// The cycle that finishes `SLEEP`.
    Wake,
    /// The call to this level's handler.
    Acknowledge(u8),
    /// An instruction.
    Instruction(Instruction),
}

/// An operation that has begun. Snapshots hold it as a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "(Operation, u8)", into = "(Operation, u8)")]
pub(crate) struct Running {
    pub(crate) operation: Operation,
    pub(crate) cycles_left: u8,
}

impl Running {
    #[inline(always)]
    fn instruction(op: Op, operand: u16) -> Self {
        Self { operation: Operation::Instruction(Instruction { op, operand }), cycles_left: op.spec().cycles }
    }

    /// Whether a core whose program counter is `pc` could be running it.
    pub(crate) fn is_valid(self, pc: u16) -> bool {
        let exists = match self.operation {
            Operation::Acknowledge(level) => level <= 7,
            Operation::Instruction(instruction) => instruction.encode(pc).is_some(),
            Operation::Reset | Operation::Wake => true,
        };
        exists && (1..=4).contains(&self.cycles_left)
    }
}

impl From<(Operation, u8)> for Running {
    fn from((operation, cycles_left): (Operation, u8)) -> Self {
        Self { operation, cycles_left }
    }
}

impl From<Running> for (Operation, u8) {
    fn from(running: Running) -> Self {
        (running.operation, running.cycles_left)
    }
}

/// How far [`Core::run`] goes at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// As far as it may.
    Fast,
    /// One operation.
    Step,
}

/// Why [`Core::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It reached the cycle limit.
    Limit,
    /// The clock is stopped.
    Asleep,
    /// The bus wanted a pause, or [`Pace::Step`] has made its step.
    Paused,
    /// The next instruction has a breakpoint.
    Breakpoint,
}

impl Core {
    /// Requests an interrupt, and wakes the core if it is asleep. `lead` is 0 for a request made
    /// just as a cycle starts; otherwise it is the time left of the cycle now running, in any
    /// unit, and comes back in the [`Wait`](crate::Wait).
    #[inline]
    pub fn request(&mut self, level: u8, lead: u64) {
        self.interrupts.request(level & 7, self.cycles, self.cycles + u64::from(lead > 0), lead);
        if self.asleep {
            self.wake();
        }
    }

    /// Restarts a stopped clock, as a request does.
    #[inline]
    pub fn wake(&mut self) {
        if self.asleep {
            self.asleep = false;
            self.running = Some(Running { operation: Operation::Wake, cycles_left: 1 });
            self.interrupts.awake_from = self.cycles + 2;
        }
    }

    /// Runs until `limit` cycles have ended, or for a reason given by [`Stop`].
    #[inline]
    pub fn run(&mut self, program: &mut Program, limit: u64, pace: Pace, bus: &mut impl Bus) -> Stop {
        if pace == Pace::Fast && program.probe.is_some() {
            return self.run_probed(program, limit, bus);
        }
        while !self.asleep {
            if self.cycles >= limit {
                return Stop::Limit;
            }
            let ended =
                (pace == Pace::Fast && self.may_take_fast_path() && self.run_traces(program, limit, bus))
                    || self.advance(program, limit, bus);
            if ended && self.is_at_breakpoint(program) {
                return Stop::Breakpoint;
            }
            if bus.wants_pause() || (ended && pace == Pace::Step) {
                return Stop::Paused;
            }
        }
        Stop::Asleep
    }

    #[inline(always)]
    pub(crate) fn is_at_breakpoint(&self, program: &Program) -> bool {
        let breakpoints = &program.breakpoints;
        !breakpoints.is_empty() && breakpoints.contains(self.offset()) && !self.asleep && self.due().is_none()
    }

    #[inline(always)]
    pub(crate) fn may_take_fast_path(&self) -> bool {
        self.running.is_none() && !self.interrupts.has_unsampled() && self.due().is_none()
    }

    #[inline(always)]
    fn due(&self) -> Option<u8> {
        self.interrupts.due().filter(|_| self.registers.interrupts_enabled)
    }

    #[inline(always)]
    pub(crate) fn obstacles(&self) -> Obstacles {
        let acknowledging = match self.running {
            Some(Running { operation: Operation::Acknowledge(level), .. }) => Some(level),
            _ => None,
        };
        Obstacles { enabled: self.registers.interrupts_enabled, acknowledging }
    }

    #[inline(always)]
    pub(crate) fn choose(&self, program: &Program) -> Operation {
        match self.due() {
            Some(level) => Operation::Acknowledge(level),
            None => Operation::Instruction(program.instruction(self.registers.pc, self.bank())),
        }
    }

    /// Runs the current operation on by at least one cycle. Returns whether it ended.
    #[inline(always)]
    pub(crate) fn advance(&mut self, program: &Program, limit: u64, bus: &mut impl Bus) -> bool {
        // The way from autosleep to a handler is run very often. Each of its steps has a call of its
        // own here, which is inlined and so compiled for that one operation.
        let running = match self.running {
            Some(Running { operation: Operation::Wake, cycles_left }) => {
                return self.run_operation(
                    Running { operation: Operation::Wake, cycles_left },
                    program,
                    limit,
                    bus,
                );
            }
            Some(running) => running,
            None => match self.choose(program) {
                Operation::Instruction(Instruction { op, operand }) => match op {
                    Op::SetBcf => {
                        return self.run_operation(
                            Running::instruction(Op::SetBcf, operand),
                            program,
                            limit,
                            bus,
                        );
                    }
                    Op::Sbra => {
                        return self.run_operation(
                            Running::instruction(Op::Sbra, operand),
                            program,
                            limit,
                            bus,
                        );
                    }
                    _ => Running::instruction(op, operand),
                },
                acknowledge => {
                    self.interrupts.charge(self.cycles, self.obstacles());
                    let running = Running { operation: acknowledge, cycles_left: CALL_CYCLES };
                    return self.run_operation(running, program, limit, bus);
                }
            },
        };
        self.run_any_operation(running, program, limit, bus)
    }

    #[inline(never)]
    fn run_any_operation(
        &mut self,
        running: Running,
        program: &Program,
        limit: u64,
        bus: &mut impl Bus,
    ) -> bool {
        self.run_operation(running, program, limit, bus)
    }

    #[inline(always)]
    fn run_operation(&mut self, running: Running, program: &Program, limit: u64, bus: &mut impl Bus) -> bool {
        let Running { operation, cycles_left: mut needed } = running;
        if self.interrupts.may_sample_by(self.cycles + u64::from(needed))
            && !matches!(operation, Operation::Instruction(instruction) if instruction.op.uses_io_bus())
        {
            needed = self.sample_during(running, limit, bus);
            if needed > 0 && bus.wants_pause() {
                return false;
            }
        }
        let available = limit - self.cycles;
        if available < u64::from(needed) {
            self.cycles = limit;
            self.running = Some(Running { operation, cycles_left: needed - available as u8 });
            return false;
        }
        self.cycles += u64::from(needed);
        self.running = None;
        match operation {
            Operation::Reset => {
                self.registers.pc = RESET;
                self.registers.rp = AUTOSLEEP_ENTRY;
            }
            Operation::Wake => {}
            Operation::Acknowledge(level) => self.acknowledge(level, bus),
            Operation::Instruction(instruction) => self.complete(instruction, program, bus),
        }
        true
    }

    /// Runs cycles of an operation while requests wait to be sampled. Returns how many it still needs.
    #[inline(never)]
    fn sample_during(&mut self, mut running: Running, limit: u64, bus: &mut impl Bus) -> u8 {
        loop {
            self.cycles += 1;
            running.cycles_left -= 1;
            self.running = Some(running);
            self.sample(bus);
            if running.cycles_left == 0
                || self.cycles == limit
                || !self.interrupts.has_unsampled()
                || bus.wants_pause()
            {
                return running.cycles_left;
            }
        }
    }

    #[inline(always)]
    fn sample(&mut self, bus: &mut impl Bus) {
        while let Some(request) = self.interrupts.take_sampled(self.cycles - 1) {
            let latched = self.interrupts.latch(request, self.cycles, self.obstacles());
            if latched {
                bus.notice(self.cycles, self.offset(), Event::Pending(request.level));
            }
            for _ in u32::from(latched)..request.count {
                let loss = self.interrupts.obstacle(request.level, self.obstacles());
                bus.notice(self.cycles, self.offset(), Event::Lost(request.level, loss));
            }
        }
    }

    #[inline(never)]
    fn acknowledge(&mut self, level: u8, bus: &mut impl Bus) {
        self.interrupts.charge(self.cycles, Obstacles { acknowledging: Some(level), ..self.obstacles() });
        let before = self.registers;
        let offset = self.offset();
        let mut machine = Machine { r: before, ram: &mut self.ram };
        machine.push_return(before.pc);
        let after = Registers { pc: crate::vector(level), ..machine.r };
        self.registers = after;
        bus.notice(self.cycles, offset, Event::Acknowledged(self.interrupts.activate(level)));
        self.check_stacks(before, after, offset, bus);
    }

    #[inline(always)]
    fn complete(&mut self, instruction: Instruction, program: &Program, bus: &mut impl Bus) {
        let before = self.registers;
        let offset = self.offset();
        let cycle = self.cycles;
        let mut machine = Machine { r: before, ram: &mut self.ram };
        if let Some(address) = machine.unwritten_source(instruction) {
            bus.notice(cycle, offset, Event::Mistake(Mistake::UnwrittenRead(address)));
        }
        let mut chip = Chip {
            program,
            bus,
            cycle,
            interrupts: &mut self.interrupts,
            bank_register: &mut self.bank_register,
        };
        machine.r.pc = machine.execute(instruction, instruction.next(before.pc), &mut chip);
        let op = instruction.op;
        let after = machine.r;
        self.registers = after;
        self.instructions += 1;

        let was_enabled = before.interrupts_enabled;
        let is_enabled = after.interrupts_enabled;
        if self.interrupts.follow(Ended { op, cycle, offset, was_enabled, is_enabled }, bus) {
            self.asleep = true;
            if self.interrupts.has_unsampled() {
                self.wake();
            }
        }
        match op {
            Op::Illegal => bus.notice(cycle, offset, Event::Mistake(Mistake::IllegalOpcode)),
            Op::Scall if instruction.operand == RESET => {
                bus.notice(cycle, offset, Event::Mistake(Mistake::Filler));
            }
            Op::ToSp | Op::SpStore | Op::ToRp | Op::RpStore => {
                self.note_load(op, program);
                return;
            }
            _ => {}
        }
        self.check_stacks(before, after, offset, bus);
    }

    /// `>SP` and `>RP` set a stack up. `SP!` and `RP!` may only be adjusting one.
    fn note_load(&mut self, op: Op, program: &Program) {
        match op {
            Op::ToSp => self.sp_window = Window::for_expression_stack(self.registers.sp, &program.allotments),
            Op::ToRp => self.rp_window = Window::for_return_stack(&program.allotments),
            _ => {}
        }
        if matches!(op, Op::ToSp | Op::SpStore) {
            self.stack_base = self.registers.sp;
        }
        if !program.tasks.is_empty() {
            self.note_task_switch(op, program);
        }
    }

    /// In a program with tasks, a pointer is held to whichever stack it is loaded into.
    fn note_task_switch(&mut self, op: Op, program: &Program) {
        let Registers { sp, rp, .. } = self.registers;
        if matches!(op, Op::ToRp | Op::RpStore) {
            let own = program.tasks.iter().map(|task| &task.returns).find(|nibbles| nibbles.contains(&rp));
            self.rp_window =
                own.map_or_else(|| Window::for_return_stack(&program.allotments), Window::for_task_returns);
            return;
        }
        let mut stacks =
            program.tasks.iter().map(|task| &task.expression).chain(&program.allotments.expression);
        if let Some(nibbles) = stacks.find(|nibbles| nibbles.contains(&sp)) {
            self.sp_window = Window::over(nibbles);
            self.stack_base = *nibbles.start();
        }
    }

    #[inline(always)]
    fn check_stacks(&self, before: Registers, after: Registers, offset: u16, bus: &mut impl Bus) {
        let mut check = |stack: Stack, window: Window, from: u8, to: u8| {
            if !window.holds(to) && window.holds(from) {
                let grew = to.wrapping_sub(from) < 0x80;
                let mistake = if grew { Mistake::Overflow(stack) } else { Mistake::Underflow(stack) };
                bus.notice(self.cycles, offset, Event::Mistake(mistake));
            }
        };
        check(Stack::Expression, self.sp_window, before.sp, after.sp);
        check(Stack::Return, self.rp_window, before.rp, after.rp);
    }
}

/// The parts of the chip that one instruction can reach.
struct Chip<'a, B> {
    program: &'a Program,
    bus: &'a mut B,
    cycle: u64,
    interrupts: &'a mut Controller,
    bank_register: &'a mut u8,
}

impl<B: Bus> Outside for Chip<'_, B> {
    fn table(&mut self, address: u16) -> u8 {
        self.program.rom.read(address, *self.bank_register >> 2)
    }

    #[inline(always)]
    fn input(&mut self, port: u8) -> u8 {
        let value = self.bus.read(self.cycle, port);
        if self.program.bank_port() == Some(port) { *self.bank_register } else { value }
    }

    #[inline(always)]
    fn output(&mut self, port: u8, value: u8) {
        if self.program.bank_port() == Some(port) {
            *self.bank_register = value;
        }
        self.bus.write(self.cycle, port, value);
    }

    fn request(&mut self, levels: u8) {
        for level in (0..8).filter(|level| levels & 1 << level != 0) {
            self.interrupts.request(level, self.cycle, self.cycle, 0);
        }
    }
}
