//! Runs a line on the live core, and gives the core back to the firmware as it was.
//!
//! The line waits until the firmware sleeps, and then runs in its place, with interrupts served as
//! usual. What it leaves stays on the core's stack. Firmware that never sleeps is interrupted
//! between two instructions instead, and then the line's items are kept aside between lines.
//!
//! A debugger's line does not wait. It runs where the firmware stands, with interrupts held, on
//! the firmware's own stack, which is put back afterwards.

use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_cpu::{AUTOSLEEP_ENTRY, Core, DebugInfo, Op, Operation, RESET, Registers, Rom};
use marc4_sim::{ChipId, ChipView, Observer, Simulation, Time, Watch};

use crate::plan::forth::{CompiledLine, PrintWord};

/// How long the firmware is given to fall asleep.
const SLEEP_TIMEOUT: Time = Time::from_millis(500);
/// Where `RTI` leaves RP on its way into autosleep.
const IDLE_RP: u8 = AUTOSLEEP_ENTRY - 4;
/// Printing in an endless loop must not use up the host's memory.
const MOST_PRINTED: usize = 64 << 10;

const RESTARTED: &str = "the firmware restarted: it called `$RESET`, \
                         or ran into unused ROM as an interrupt with no handler does";

/// Runs lines, one at a time. It must observe the simulation while one is under way.
#[derive(Clone, Default)]
pub(crate) struct LineRunner {
    chip: ChipId,
    /// Those of the board's other chips that have had a turn.
    others: Vec<LineRunner>,
    /// The stack after the last line, and whether the core still has it.
    stack: Vec<u8>,
    is_on_core: bool,
    /// The flags and pointers after the last line.
    pub(crate) registers: Registers,
    /// Known for firmware that does not sleep.
    main_loop: Option<MainLoop>,
    /// What the last line printed, and the cycles that it took, without those of handlers.
    pub(crate) printed: String,
    pub(crate) cycles: u64,
    /// Whether a line runs where an awake core stands, as a debugger's does.
    pub(crate) runs_in_place: bool,
    /// Whether any line has stored to RAM, written to a port or requested an interrupt.
    pub(crate) has_written: bool,
    call: Option<Call>,
}

/// The state that tells firmware's main loop from its handlers.
#[derive(Clone, Copy)]
struct MainLoop {
    /// A bit for each level.
    active_levels: u8,
    interrupts_enabled: bool,
}

/// A line that is under way.
#[derive(Clone)]
struct Call {
    compiled: Arc<CompiledLine>,
    phase: Phase,
}

/// SP with the line's stack empty, and RP at its start.
#[derive(Clone, Copy)]
struct Floor {
    sp: u8,
    rp: u8,
    /// The highest values that SP and RP may take.
    last_nibble: u8,
    last_entry: u8,
    /// Whether a handler may move to other stacks.
    has_tasks: bool,
}

impl Floor {
    fn new(sp: u8, rp: u8, debug: &DebugInfo) -> Self {
        let tasks = debug.tasks();
        let mut expression_stacks =
            tasks.iter().map(|task| &task.expression).chain(&debug.allotments.expression);
        let last_nibble = expression_stacks.find(|room| room.contains(&sp)).map_or(0xFC, |room| *room.end());
        let of_task = tasks.iter().map(|task| &task.returns).find(|room| room.contains(&rp));
        // Without an allotment, the return stack must at least stay below the expression stack.
        let last_entry = of_task.or(debug.allotments.returns.as_ref()).map_or(sp, |room| *room.end());
        Self { sp, rp, last_nibble, last_entry: last_entry.saturating_sub(2), has_tasks: !tasks.is_empty() }
    }
}

#[derive(Clone)]
enum Phase {
    Waiting {
        until: Time,
    },
    Running(Frame),
    /// The core is running its `SLEEP` again.
    Closing {
        until: Time,
    },
}

#[derive(Clone)]
struct Frame {
    saved: Registers,
    was_asleep: bool,
    floor: Floor,
    /// For a line that runs in place, the firmware's stack: what was in TOS when it was empty, then its items.
    borrowed: Option<Vec<u8>>,
    /// The handlers that are open above the line, and whether any has run.
    nesting: u8,
    was_interrupted: bool,
    outcome: Option<Result<(), &'static str>>,
}

fn items_above(core: &Core, floor: u8) -> Vec<u8> {
    let depth = core.registers().sp.saturating_sub(floor);
    let spilled = (2..=depth).map(|height| core.ram().get(floor + height));
    spilled.chain((depth > 0).then_some(core.registers().tos)).collect()
}

fn install(simulation: &mut Simulation, rom: &Rom) {
    let is_other_rom = simulation.program().is_some_and(|program| program.rom() != rom);
    if is_other_rom && let Some(debug) = simulation.debug().cloned() {
        simulation.set_firmware(rom.clone(), debug);
    }
}

/// `<2> 3 15`
pub(crate) fn show_stack(stack: &[u8]) -> String {
    stack.iter().fold(format!("<{}>", stack.len()), |text, nibble| format!("{text} {nibble}"))
}

impl LineRunner {
    pub(crate) fn stack(&self) -> &[u8] {
        &self.stack
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.call.is_some()
    }

    /// Makes the next lines run on `chip`. What the last ones left is kept for their own chip.
    pub(crate) fn turn_to(&mut self, chip: ChipId) {
        if chip == self.chip {
            return;
        }
        let mut others = std::mem::take(&mut self.others);
        let earlier = others.iter().position(|other| other.chip == chip).map(|index| others.remove(index));
        let next = earlier.unwrap_or_else(|| Self { chip, ..Self::default() });
        others.push(std::mem::replace(self, next));
        self.others = others;
    }

    /// Forgets what the lines on its chip have left, as that is being reset.
    pub(crate) fn forget(&mut self) {
        *self = Self { chip: self.chip, others: std::mem::take(&mut self.others), ..Self::default() };
    }

    pub(crate) fn start(&mut self, compiled: Arc<CompiledLine>, now: Time) {
        self.printed = String::new();
        self.cycles = 0;
        self.call = Some(Call { compiled, phase: Phase::Waiting { until: now + SLEEP_TIMEOUT } });
    }

    /// Empties the stack that the last line left. The core must not have run since.
    pub(crate) fn clear_stack(&mut self, simulation: &mut Simulation) {
        let depth = std::mem::take(&mut self.stack).len() as u8;
        if self.is_on_core
            && let Some(chip) = simulation.chip_view(self.chip)
        {
            let mut registers = *chip.core().registers();
            registers.sp = registers.sp.wrapping_sub(depth);
            simulation.with_chip(self.chip, |simulation| simulation.edit_registers(registers));
        }
    }

    /// Puts back the ROM of a call that will not be finished.
    pub(crate) fn abandon(&mut self, simulation: &mut Simulation) {
        if let Some(call) = self.call.take() {
            simulation.with_chip(self.chip, |simulation| install(simulation, &call.compiled.rom_after));
        }
    }

    /// Does what is due. Returns the latest time at which to poll again, or `None` once the line is over.
    pub(crate) fn poll(&mut self, simulation: &mut Simulation) -> Result<Option<Time>, &'static str> {
        simulation.with_chip(self.chip, |simulation| self.poll_chosen_chip(simulation))
    }

    fn poll_chosen_chip(&mut self, simulation: &mut Simulation) -> Result<Option<Time>, &'static str> {
        let now = simulation.now();
        let is_busy = simulation.is_core_busy();
        let Some(Call { compiled, phase }) = self.call.clone() else { return Ok(None) };
        let Some(core) = simulation.core() else { return Ok(None) };
        let is_running = is_busy || core.is_asleep();
        let next = match phase {
            Phase::Waiting { until } if now < until && !self.is_ready(simulation) => return Ok(Some(until)),
            _ if !is_running => return Err("the core is not running: it has no power, or is held in reset"),
            Phase::Waiting { .. } if !core.is_asleep() && !core.is_between_operations() => {
                return Ok(Some(Time::MAX));
            }
            Phase::Waiting { .. } => Some(Phase::Running(self.enter(&compiled, simulation))),
            Phase::Running(Frame { outcome: None, .. }) => {
                // A snapshot may have been restored, and that does not bring the ROM back.
                install(simulation, &compiled.line.rom);
                return Ok(Some(Time::MAX));
            }
            Phase::Running(Frame { outcome: Some(Err(cause)), .. }) => return Err(cause),
            Phase::Running(frame) => self.leave(&compiled, &frame, simulation),
            Phase::Closing { until } if now < until => return Ok(Some(until)),
            Phase::Closing { .. } => None,
        };
        self.call = next.map(|phase| Call { compiled, phase });
        self.poll_chosen_chip(simulation)
    }

    fn is_ready(&self, simulation: &Simulation) -> bool {
        let Some(chip) = simulation.chip_view(self.chip) else { return false };
        let core = chip.core();
        let is_in_main_loop = |main_loop: MainLoop| {
            let has_handler_running = core.active() & !main_loop.active_levels != 0;
            let has_disabled_interrupts =
                main_loop.interrupts_enabled && !core.registers().interrupts_enabled;
            !has_handler_running && !has_disabled_interrupts && core.is_between_operations()
        };
        let can_break_in = if self.runs_in_place {
            core.is_between_operations()
        } else {
            self.main_loop.is_some_and(is_in_main_loop)
        };
        core.is_asleep() || (chip.is_busy() && can_break_in)
    }

    /// `None` if the line is not to run in place.
    fn enter_in_place(&self, compiled: &CompiledLine, simulation: &mut Simulation) -> Option<Frame> {
        let core = simulation.core().filter(|core| self.runs_in_place && !core.is_asleep())?;
        let saved = *core.registers();
        let rp = if saved.rp == IDLE_RP { AUTOSLEEP_ENTRY } else { saved.rp };
        let floor = Floor::new(saved.sp.wrapping_sub(core.stack_depth()), rp, simulation.debug()?);
        let spilled = (1..=core.stack_depth()).map(|height| core.ram().get(floor.sp.wrapping_add(height)));
        let borrowed = Some(spilled.chain([saved.tos]).collect());
        install(simulation, &compiled.line.rom);
        simulation.divert(Registers { pc: compiled.line.entry, rp, interrupts_enabled: false, ..saved }, &[]);
        let outcome = compiled.line.is_empty().then_some(Ok(()));
        Some(Frame { saved, was_asleep: false, floor, borrowed, nesting: 0, was_interrupted: false, outcome })
    }

    fn enter(&mut self, compiled: &CompiledLine, simulation: &mut Simulation) -> Frame {
        if let Some(frame) = self.enter_in_place(compiled, simulation) {
            return frame;
        }
        let core = simulation.core();
        let saved = core.map(|core| *core.registers()).unwrap_or_default();
        let was_asleep = core.is_some_and(Core::is_asleep);
        let depth = core.map_or(0, Core::stack_depth);
        let active = core.map_or(0, Core::active);
        // Of the active levels, only the lowest can be a main loop.
        let lowest_active = active & active.wrapping_neg();
        let main_loop =
            MainLoop { active_levels: lowest_active, interrupts_enabled: saved.interrupts_enabled };
        self.main_loop = (!was_asleep).then_some(main_loop);
        let pushes = if self.is_on_core { Vec::new() } else { std::mem::take(&mut self.stack) };
        self.is_on_core = was_asleep && saved.rp == IDLE_RP;
        let rp = if saved.rp == IDLE_RP { AUTOSLEEP_ENTRY } else { saved.rp };
        let Registers { x, y, carry, branch, .. } = self.registers;
        install(simulation, &compiled.line.rom);
        simulation.divert(Registers { pc: compiled.line.entry, rp, x, y, carry, branch, ..saved }, &pushes);
        let sp = if self.is_on_core { saved.sp - depth } else { saved.sp };
        let floor = Floor::new(sp, rp, &simulation.debug().cloned().unwrap_or_default());
        let outcome = compiled.line.is_empty().then_some(Ok(()));
        Frame { saved, was_asleep, floor, borrowed: None, nesting: 0, was_interrupted: false, outcome }
    }

    fn leave(
        &mut self,
        compiled: &CompiledLine,
        frame: &Frame,
        simulation: &mut Simulation,
    ) -> Option<Phase> {
        let core = simulation.core()?;
        self.stack = items_above(core, frame.floor.sp);
        self.registers = *core.registers();
        if let Some([bottom, items @ ..]) = frame.borrowed.as_deref() {
            // The next line must not be given these items as well.
            self.is_on_core = true;
            simulation.divert(Registers { sp: frame.floor.sp, tos: *bottom, ..frame.saved }, items);
            install(simulation, &compiled.rom_after);
            return None;
        }
        let mut restored = frame.saved;
        if self.is_on_core {
            restored.sp = self.registers.sp;
            restored.tos = self.registers.tos;
        }
        // Back to the SLEEP, unless the firmware has had the interrupt that it slept for.
        let sleeps_again = frame.was_asleep && (self.is_on_core || !frame.was_interrupted);
        restored.pc = restored.pc.wrapping_sub(sleeps_again.into());
        let cycles = 1 + u64::from(!core.is_between_operations());
        simulation.divert(restored, &[]);
        install(simulation, &compiled.rom_after);
        sleeps_again.then(|| Phase::Closing { until: simulation.now() + simulation.span_of_cycles(cycles) })
    }

    fn print(&mut self, word: PrintWord, stack: &[u8]) {
        let top = |count: usize| {
            stack[stack.len().saturating_sub(count)..]
                .iter()
                .fold(0, |value, &nibble| value << 4 | u16::from(nibble))
        };
        let text = match word {
            PrintWord::Stack => show_stack(stack) + "\n",
            PrintWord::Nibble => format!("{} ", top(1)),
            PrintWord::Byte => format!("{} ", top(2)),
            PrintWord::ThreeNibbles => format!("{} ", top(3)),
            PrintWord::Hex => format!("{:02X}h ", top(2)),
            PrintWord::Character => {
                marc4_files::printable(&char::from(top(2) as u8).to_string()).into_owned()
            }
            PrintWord::NewLine => "\n".to_owned(),
        };
        if self.printed.len() < MOST_PRINTED {
            self.printed += &text;
        }
    }
}

/// Whether a stack has left its room.
fn check_stacks(chip: ChipView<'_>, floor: Floor) -> Result<(), &'static str> {
    let Registers { sp, rp, .. } = *chip.core().registers();
    let Floor { last_nibble, last_entry, .. } = floor;
    if sp < floor.sp {
        Err("the stack had too few items")
    } else if sp > last_nibble.max(floor.sp) {
        Err("the expression stack overflowed")
    } else if rp.wrapping_sub(IDLE_RP) < floor.rp.wrapping_sub(IDLE_RP) {
        Err("the return stack had too few entries")
    } else if rp < IDLE_RP && rp > last_entry {
        Err("the return stack overflowed")
    } else {
        Ok(())
    }
}

impl Observer for LineRunner {
    fn watch(&self) -> Watch {
        match self.call.as_ref().map(|call| &call.phase) {
            Some(Phase::Waiting { .. } | Phase::Running(_)) => Watch::Instructions,
            _ => Watch::Nothing,
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let is_ready = self.is_ready(simulation);
        let Some(Call { compiled, phase }) = &mut self.call else { return ControlFlow::Continue(()) };
        let Some(chip) = simulation.chip_view(self.chip) else { return ControlFlow::Continue(()) };
        let core = chip.core();
        let needs_poll = match (phase, chip.finished()) {
            (Phase::Waiting { until }, _) => is_ready || simulation.now() >= *until,
            (Phase::Running(frame), Some(finished)) => {
                match finished.operation {
                    Operation::Acknowledge(_) => {
                        frame.nesting = frame.nesting.saturating_add(1);
                        frame.was_interrupted = true;
                    }
                    Operation::Instruction(instruction) if frame.nesting == 0 => {
                        self.cycles += u64::from(instruction.op.spec().cycles);
                        let is_store = finished.ram_address.is_some() && instruction.op.spec().pops > 0;
                        self.has_written |= is_store || matches!(instruction.op, Op::Out | Op::Swi);
                    }
                    Operation::Instruction(instruction) if instruction.op == Op::Rti => frame.nesting -= 1,
                    _ => {}
                }
                let checked = match finished.operation {
                    Operation::Reset => Err("the chip was reset"),
                    Operation::Instruction(call) if (call.op, call.operand) == (Op::Scall, RESET) => {
                        Err(RESTARTED)
                    }
                    _ if frame.floor.has_tasks && frame.nesting > 0 => Ok(()),
                    _ => check_stacks(chip, frame.floor),
                };
                // A handler that the line's last word asked for runs before the line is over.
                let next = || core.operation(chip.program());
                let is_at_exit = compiled.line.exits.contains(&core.offset())
                    && !matches!(next(), Some(Operation::Acknowledge(_)));
                let is_over = checked.is_err() || is_at_exit;
                frame.outcome = is_over.then_some(checked);
                let site = compiled.print_sites.iter().find(|site| site.offset == finished.offset);
                if let Some(site) = site
                    && matches!(finished.operation, Operation::Instruction(_))
                {
                    let word = site.word;
                    let stack = items_above(core, frame.floor.sp);
                    self.print(word, &stack);
                }
                is_over
            }
            (Phase::Running(_), None) => !chip.is_busy() && !core.is_asleep(),
            (Phase::Closing { .. }, _) => false,
        };
        if needs_poll { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
