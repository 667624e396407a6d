//! A ROM ready to run: the image, its wiring, its breakpoints and what has been decoded of it.

use crate::fast::TraceCache;
use crate::probe::{Interest, Probe};
use crate::tasks::Task;
use crate::{Allotments, FILLER, Instruction, MAX_ROM_SIZE, Rom, UNBANKED_SIZE};

/// What a [`Core`](crate::Core) runs. None of it belongs in a snapshot: the ROM, the bank port and the
/// allotments come from the board, and the rest cannot change the outcome of a run.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) rom: Rom,
    pub(crate) bank_port: u8,
    pub(crate) allotments: Allotments,
    pub(crate) tasks: Vec<Task>,
    pub(crate) breakpoints: Breakpoints,
    pub(crate) traces: TraceCache,
    pub(crate) probe: Option<Box<Probe>>,
    /// The instruction at each address, bank after bank.
    decoded: Vec<Instruction>,
}

/// One flag for each ROM offset, or none at all while no breakpoint is set.
#[derive(Clone, Debug, Default)]
pub(crate) struct Breakpoints(Vec<bool>);

impl Breakpoints {
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub(crate) fn contains(&self, offset: u16) -> bool {
        self.0.get(usize::from(offset)) == Some(&true)
    }
}

fn decode(rom: &Rom) -> Vec<Instruction> {
    if rom.is_banked() {
        return (0..4 << 12).map(|at: u16| rom.instruction(at & 0xFFF, (at >> 12) as u8)).collect();
    }
    // The compiler runs many images of a few bytes, and past the end all is filler.
    let mut decoded: Vec<_> = (0..rom.bytes().len() as u16).map(|at| rom.instruction(at, 0)).collect();
    decoded.resize(UNBANKED_SIZE, Instruction::decode(0, [FILLER; 2]));
    decoded
}

impl Program {
    #[inline(always)]
    pub(crate) fn instruction(&self, address: u16, bank: u8) -> Instruction {
        self.decoded[(usize::from(bank) << 12 | usize::from(address)) & (self.decoded.len() - 1)]
    }

    /// The port of the bank register unless a board says otherwise.
    pub const DEFAULT_BANK_PORT: u8 = 0xD;

    /// A program with the usual bank port and no known stack allotments.
    pub fn new(rom: Rom) -> Self {
        Self {
            decoded: decode(&rom),
            rom,
            bank_port: Self::DEFAULT_BANK_PORT,
            allotments: Allotments::default(),
            tasks: Vec::new(),
            breakpoints: Breakpoints::default(),
            traces: TraceCache::default(),
            probe: None,
        }
    }

    /// Moves the bank register to another port.
    pub fn with_bank_port(self, bank_port: u8) -> Self {
        Self { bank_port, ..self }
    }

    /// Gives the limits that the stacks are checked against.
    pub fn with_allotments(self, allotments: Allotments) -> Self {
        Self { allotments, ..self }
    }

    /// Gives the limits of the tasks' stacks.
    #[doc(hidden)]
    pub fn with_tasks(self, tasks: Vec<Task>) -> Self {
        Self { tasks, ..self }
    }

    /// The image.
    pub fn rom(&self) -> &Rom {
        &self.rom
    }

    /// Replaces the image.
    pub fn set_rom(&mut self, rom: Rom) {
        self.decoded = decode(&rom);
        self.rom = rom;
        self.traces = TraceCache::default();
    }

    /// The port of the bank register, if the image is large enough to have one.
    #[inline]
    pub fn bank_port(&self) -> Option<u8> {
        self.rom.is_banked().then_some(self.bank_port)
    }

    /// Makes a run stop whenever it arrives at one of these ROM offsets.
    pub fn set_breakpoints(&mut self, offsets: impl IntoIterator<Item = u16>) {
        let mut flags = Vec::new();
        for offset in offsets.into_iter().map(usize::from).filter(|&offset| offset < MAX_ROM_SIZE) {
            flags.resize(MAX_ROM_SIZE, false);
            flags[offset] = true;
        }
        if flags != self.breakpoints.0 {
            self.breakpoints = Breakpoints(flags);
            self.traces = TraceCache::default();
        }
    }
}

#[doc(hidden)]
impl Program {
    /// Makes fast runs pause for, and log, what `interest` names. Anything logged so far is dropped.
    pub fn set_interest(&mut self, interest: Interest) {
        match &mut self.probe {
            Some(probe) if *probe.interest() == interest => probe.clear(),
            probe => *probe = (interest != Interest::default()).then(|| Box::new(Probe::new(interest))),
        }
    }

    /// What serves the interest, if there is any.
    #[inline]
    pub fn probe(&self) -> Option<&Probe> {
        self.probe.as_deref()
    }

    /// The same, to clear it.
    #[inline]
    pub fn probe_mut(&mut self) -> Option<&mut Probe> {
        self.probe.as_deref_mut()
    }

    /// A number that no other program has, and that changes whenever its traces are decoded afresh.
    pub fn edition(&self) -> u64 {
        self.traces.edition
    }
}
