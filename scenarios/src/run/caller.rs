//! Runs a line on the live core, and gives the core back to the firmware as it was.
//!
//! The line waits until the firmware sleeps, and then runs in its place, with interrupts served as
//! usual. What it leaves stays on the core's stack. Firmware that never sleeps is interrupted
//! between two instructions instead, and then the line's items are kept aside between lines.

use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_cpu::{AUTOSLEEP_ENTRY, Core, Op, Operation, RESET, Registers, Rom};
use marc4_sim::{Observer, Simulation, Time, Watch};

use crate::plan::forth::{Job, Printer};

/// How long the firmware is given to fall asleep.
const PATIENCE: Time = Time::from_millis(500);
/// Where `RTI` leaves RP on its way into autosleep.
const IDLE_RP: u8 = AUTOSLEEP_ENTRY - 4;
/// Printing in an endless loop must not use up the host's memory.
const MOST_PRINTED: usize = 64 << 10;

/// Calls lines, one at a time. It must observe the simulation while one is under way.
#[derive(Clone, Default)]
pub(crate) struct Caller {
    /// The stack after the last line, and whether the core still has it.
    stack: Vec<u8>,
    is_on_core: bool,
    /// The flags and pointers after the last line.
    pub(crate) registers: Registers,
    /// For firmware that does not sleep: the levels that are active, and the I flag, in its main loop.
    main_loop: Option<(u8, bool)>,
    /// What the last line printed, and the cycles that it took, without those of handlers.
    pub(crate) printed: String,
    pub(crate) cycles: u64,
    call: Option<(Arc<Job>, Phase)>,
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
    /// SP with the line's stack empty, and RP at its start.
    floor: (u8, u8),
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
    if let Some(debug) = simulation
        .debug()
        .cloned()
        .filter(|_| simulation.program().is_some_and(|program| program.rom() != rom))
    {
        simulation.set_firmware(rom.clone(), debug);
    }
}

/// `<2> 3 15`
pub(crate) fn show_stack(stack: &[u8]) -> String {
    stack.iter().fold(format!("<{}>", stack.len()), |text, nibble| format!("{text} {nibble}"))
}

impl Caller {
    pub(crate) fn stack(&self) -> &[u8] {
        &self.stack
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.call.is_some()
    }

    pub(crate) fn start(&mut self, job: Arc<Job>, now: Time) {
        (self.printed, self.cycles) = (String::new(), 0);
        self.call = Some((job, Phase::Waiting { until: now + PATIENCE }));
    }

    /// Empties the stack that the last line left. The core must not have run since.
    pub(crate) fn clear_stack(&mut self, simulation: &mut Simulation) {
        let depth = std::mem::take(&mut self.stack).len() as u8;
        if let Some(registers) = simulation.core().map(|core| *core.registers()).filter(|_| self.is_on_core) {
            simulation.edit_registers(Registers { sp: registers.sp.wrapping_sub(depth), ..registers });
        }
    }

    /// Puts back the ROM of a call that will not be finished.
    pub(crate) fn abandon(&mut self, simulation: &mut Simulation) {
        self.call.take().into_iter().for_each(|(job, _)| install(simulation, &job.rom_after));
    }

    /// Does what is due. Returns the latest time at which to poll again, or `None` once the line is over.
    pub(crate) fn poll(&mut self, simulation: &mut Simulation) -> Result<Option<Time>, &'static str> {
        let (now, is_busy) = (simulation.now(), simulation.is_core_busy());
        let (Some((job, phase)), Some(core)) = (self.call.clone(), simulation.core()) else {
            return Ok(None);
        };
        let is_running = is_busy || core.is_asleep();
        let next = match phase {
            Phase::Waiting { until } if now < until && !self.is_ready(simulation) => return Ok(Some(until)),
            _ if !is_running => return Err("the core is not running: it has no power, or is held in reset"),
            Phase::Waiting { .. } if !core.is_asleep() && !core.is_between_operations() => {
                return Ok(Some(Time::MAX));
            }
            Phase::Waiting { .. } => Some(Phase::Running(self.enter(&job, simulation))),
            Phase::Running(Frame { outcome: None, .. }) => {
                // A snapshot may have been restored, and that does not bring the ROM back.
                install(simulation, &job.line.rom);
                return Ok(Some(Time::MAX));
            }
            Phase::Running(Frame { outcome: Some(Err(cause)), .. }) => return Err(cause),
            Phase::Running(frame) => self.leave(&job, &frame, simulation),
            Phase::Closing { until } if now < until => return Ok(Some(until)),
            Phase::Closing { .. } => None,
        };
        self.call = next.map(|phase| (job, phase));
        self.poll(simulation)
    }

    fn is_ready(&self, simulation: &Simulation) -> bool {
        simulation.core().is_some_and(|core| {
            let is_in_main_loop = |(active, enabled): (u8, bool)| {
                core.active() & !active == 0
                    && core.registers().interrupts_enabled >= enabled
                    && core.is_between_operations()
            };
            core.is_asleep() || (simulation.is_core_busy() && self.main_loop.is_some_and(is_in_main_loop))
        })
    }

    fn enter(&mut self, job: &Job, simulation: &mut Simulation) -> Frame {
        let (saved, was_asleep, depth, active) = simulation.core().map_or_else(Default::default, |core| {
            (*core.registers(), core.is_asleep(), core.stack_depth(), core.active())
        });
        // Of the active levels, only the lowest can be a main loop.
        self.main_loop = (!was_asleep).then_some((active & active.wrapping_neg(), saved.interrupts_enabled));
        let pushes = if self.is_on_core { Vec::new() } else { std::mem::take(&mut self.stack) };
        self.is_on_core = was_asleep && saved.rp == IDLE_RP;
        let rp = if saved.rp == IDLE_RP { AUTOSLEEP_ENTRY } else { saved.rp };
        let Registers { x, y, carry, branch, .. } = self.registers;
        install(simulation, &job.line.rom);
        simulation.divert(Registers { pc: job.line.entry, rp, x, y, carry, branch, ..saved }, &pushes);
        let floor = (if self.is_on_core { saved.sp - depth } else { saved.sp }, rp);
        let outcome = job.line.is_empty().then_some(Ok(()));
        Frame { saved, was_asleep, floor, nesting: 0, was_interrupted: false, outcome }
    }

    fn leave(&mut self, job: &Job, frame: &Frame, simulation: &mut Simulation) -> Option<Phase> {
        let core = simulation.core()?;
        (self.stack, self.registers) = (items_above(core, frame.floor.0), *core.registers());
        let mut restored = frame.saved;
        if self.is_on_core {
            (restored.sp, restored.tos) = (self.registers.sp, self.registers.tos);
        }
        // Back to the SLEEP, unless the firmware has had the interrupt that it slept for.
        let sleeps_again = frame.was_asleep && (self.is_on_core || !frame.was_interrupted);
        restored.pc = restored.pc.wrapping_sub(sleeps_again.into());
        let cycles = 1 + u64::from(!core.is_between_operations());
        simulation.divert(restored, &[]);
        install(simulation, &job.rom_after);
        sleeps_again.then(|| Phase::Closing { until: simulation.now() + simulation.span_of_cycles(cycles) })
    }

    fn print(&mut self, printer: Printer, stack: &[u8]) {
        let top = |count: usize| {
            stack[stack.len().saturating_sub(count)..]
                .iter()
                .fold(0, |value, &nibble| value << 4 | u16::from(nibble))
        };
        let text = match printer {
            Printer::Stack => show_stack(stack) + "\n",
            Printer::Decimal(nibbles) => format!("{} ", top(nibbles)),
            Printer::Hex => format!("{:02X}h ", top(2)),
            Printer::Character => marc4_files::printable(&char::from(top(2) as u8).to_string()).into_owned(),
            Printer::NewLine => "\n".to_owned(),
        };
        if self.printed.len() < MOST_PRINTED {
            self.printed += &text;
        }
    }
}

/// Whether a stack has left its room.
fn check_stacks(
    simulation: &Simulation,
    core: &Core,
    (sp_floor, rp_floor): (u8, u8),
) -> Result<(), &'static str> {
    let Registers { sp, rp, .. } = *core.registers();
    let allotments = simulation.debug().map(|debug| &debug.allotments);
    let last_nibble = allotments
        .and_then(|all| all.expression.as_ref())
        .filter(|room| room.contains(&sp_floor))
        .map_or(0xFC, |room| *room.end());
    // Without an allotment, the return stack must at least stay below the expression stack.
    let last_entry = allotments
        .and_then(|all| all.returns.as_ref())
        .map_or(sp_floor, |room| *room.end())
        .saturating_sub(2);
    if sp < sp_floor {
        Err("the stack had too few items")
    } else if sp > last_nibble.max(sp_floor) {
        Err("the expression stack overflowed")
    } else if rp.wrapping_sub(IDLE_RP) < rp_floor.wrapping_sub(IDLE_RP) {
        Err("the return stack had too few entries")
    } else if rp < IDLE_RP && rp > last_entry {
        Err("the return stack overflowed")
    } else {
        Ok(())
    }
}

impl Observer for Caller {
    fn watch(&self) -> Watch {
        match self.call {
            Some((_, Phase::Waiting { .. } | Phase::Running(_))) => Watch::Instructions,
            _ => Watch::Nothing,
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let is_ready = self.is_ready(simulation);
        let (Some((job, phase)), Some(core)) = (&mut self.call, simulation.core()) else {
            return ControlFlow::Continue(());
        };
        let needs_poll = match (phase, simulation.changes().finished) {
            (Phase::Waiting { until }, _) => is_ready || simulation.now() >= *until,
            (Phase::Running(frame), Some(finished)) => {
                match finished.operation {
                    Operation::Acknowledge(_) => {
                        (frame.nesting, frame.was_interrupted) = (frame.nesting.saturating_add(1), true)
                    }
                    Operation::Instruction(instruction) if frame.nesting == 0 => {
                        self.cycles += u64::from(instruction.op.spec().cycles)
                    }
                    Operation::Instruction(instruction) if instruction.op == Op::Rti => frame.nesting -= 1,
                    _ => {}
                }
                let checked = match finished.operation {
                    Operation::Reset => Err("the chip was reset"),
                    Operation::Instruction(call) if (call.op, call.operand) == (Op::Scall, RESET) => Err(
                        "the firmware restarted: it called `$RESET`, or ran into unused ROM as an interrupt with no handler does",
                    ),
                    _ => check_stacks(simulation, core, frame.floor),
                };
                // A handler that the line's last word asked for runs before the line is over.
                let next = || simulation.program().and_then(|program| core.operation(program));
                let is_at_exit = job.line.exits.contains(&core.offset())
                    && !matches!(next(), Some(Operation::Acknowledge(_)));
                let is_over = checked.is_err() || is_at_exit;
                frame.outcome = is_over.then_some(checked);
                let printer = job.printers.iter().find(|(offset, _)| *offset == finished.offset);
                if let (Some(&(_, printer)), Operation::Instruction(_), floor) =
                    (printer, finished.operation, frame.floor.0)
                {
                    self.print(printer, &items_above(core, floor));
                }
                is_over
            }
            (Phase::Running(_), None) => !simulation.is_core_busy() && !core.is_asleep(),
            (Phase::Closing { .. }, _) => false,
        };
        if needs_poll { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
