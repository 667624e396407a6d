//! The flow graph of an image: what is code, where it branches and calls, and what is a table.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use marc4_cpu::{AUTOSLEEP, FILLER, Instruction, LEVELS, Op, RESET, Rom, vector};

use super::CheckSum;
use crate::analysis::registers::Regs;

/// How far a use may lie behind the three literals of an address.
const REACH: usize = 24;

/// An offset into the image.
pub(crate) type Offset = u16;

/// Where the core is: an address, and the selected bank.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    address: u16,
    bank: u8,
}

impl Point {
    fn at(offset: Offset) -> Self {
        let (address, bank) = Rom::address_of(offset);
        Self { address, bank }
    }

    fn offset(self) -> Offset {
        Rom::offset_of(self.address, self.bank)
    }
}

/// What is known about each byte of an image.
#[derive(Clone)]
pub(crate) struct FlowGraph {
    pub(crate) rom: Rom,
    /// Where the check sum starts, if it holds, or else the image's size.
    pub(crate) end: Offset,
    pub(crate) code: BTreeMap<Offset, Instruction>,
    /// For a branch or a call, and for the first of three literals, the offset that it names.
    pub(crate) targets: BTreeMap<Offset, Offset>,
    /// The vectors that are in use.
    pub(crate) entries: BTreeMap<Offset, String>,
    pub(crate) subroutines: BTreeSet<Offset>,
    pub(crate) tables: BTreeSet<Offset>,
    pub(crate) bank_port: u8,
    /// The words whose addresses stand in the code as three literals.
    pub(crate) ticked: BTreeSet<Offset>,
    visited: HashSet<Point>,
    /// Three literals in a row that have not been looked into.
    literals: Vec<Point>,
}

/// What the code after three literals does with them.
#[derive(Clone, Copy, Default)]
struct Use {
    reads_table: bool,
    executes: bool,
    bank: Option<u8>,
}

impl FlowGraph {
    pub(crate) fn new(rom: &Rom, bank_port: u8) -> Self {
        let has_check_sum = CheckSum::of(rom).is_some_and(CheckSum::holds);
        let mut map = Self {
            rom: rom.clone(),
            end: (rom.bytes().len() - 2 * usize::from(has_check_sum)) as Offset,
            code: BTreeMap::new(),
            targets: BTreeMap::new(),
            entries: BTreeMap::new(),
            subroutines: BTreeSet::new(),
            tables: BTreeSet::new(),
            bank_port,
            ticked: BTreeSet::new(),
            visited: HashSet::new(),
            literals: Vec::new(),
        };
        map.enter(AUTOSLEEP, "$AUTOSLEEP".into());
        map.enter(RESET, "$RESET".into());
        for level in 0..LEVELS as u8 {
            // An unused vector may hold any other code or data.
            if !map.is_code(vector(level)) && map.ends_in(Point { address: vector(level), bank: 0 }, Op::Rti)
            {
                map.add_handler(level);
            }
        }
        map.follow_literals();
        map
    }

    /// Follows the code at the vector of `level`.
    pub(crate) fn add_handler(&mut self, level: u8) {
        self.enter(vector(level), format!("INT{level}"));
    }

    /// The levels that have a handler, lowest first.
    pub(crate) fn handlers(&self) -> Vec<u8> {
        (0..LEVELS as u8).filter(|&level| self.entries.contains_key(&vector(level))).collect()
    }

    /// Follows code at `offset` that only the values on the stacks lead to.
    pub(crate) fn add_code(&mut self, offset: Offset) {
        self.follow(Point::at(offset));
        self.follow_literals();
    }

    /// Whether the bytes at `offset` could be a word, or a row of a jump table.
    pub(crate) fn looks_like_word(&self, offset: Offset) -> bool {
        !self.is_code(offset) && !self.tables.contains(&offset) && self.ends_in(Point::at(offset), Op::Exit)
    }

    /// Whether the bytes at `offset` are a whole instruction, and not filler.
    pub(crate) fn has_instruction(&self, offset: Offset) -> bool {
        self.instruction(Point::at(offset)).is_some()
    }

    fn follow_literals(&mut self) {
        while let Some(point) = self.literals.pop() {
            self.follow_address(point);
        }
        let tables = std::mem::take(&mut self.tables);
        self.subroutines.retain(|offset| self.code.contains_key(offset));
        self.tables = tables.into_iter().filter(|&offset| !self.is_code(offset)).collect();
    }

    pub(crate) fn is_called(&self, offset: Offset) -> bool {
        let is_call =
            |from| self.code.get(from).is_some_and(|found| matches!(found.op, Op::Call | Op::Scall));
        self.targets.iter().any(|(from, &to)| to == offset && is_call(from))
    }

    pub(crate) fn is_code(&self, offset: Offset) -> bool {
        let last = self.code.range(..=offset).next_back();
        last.is_some_and(|(start, instruction)| offset - start < instruction.op.spec().size().into())
    }

    /// The instruction at `point`, unless it is filler or runs off the image or its bank.
    fn instruction(&self, point: Point) -> Option<Instruction> {
        let instruction = self.rom.instruction(point.address, point.bank);
        let last = point.address + u16::from(instruction.op.spec().size()) - 1;
        let is_whole = last <= 0xFFF
            && Point { address: last, bank: point.bank }.offset() < self.end
            && !(self.rom.is_banked() && last == 0x800 && point.address < last);
        (is_whole && self.rom.read(point.address, point.bank) != FILLER).then_some(instruction)
    }

    fn nibble(&self, Point { address, bank }: Point, back: u16) -> Option<u8> {
        let instruction = self.instruction(Point { address: address.checked_sub(back)?, bank })?;
        (instruction.op == Op::Lit).then_some(instruction.operand as u8)
    }

    /// The bank after the instruction at `point`.
    fn bank_after(&self, point: Point, op: Op) -> u8 {
        let selects = op == Op::Out && self.rom.is_banked() && self.nibble(point, 1) == Some(self.bank_port);
        self.nibble(point, 2).filter(|_| selects).map_or(point.bank, |value| value >> 2)
    }

    /// The instructions that run one after another from `point`, whatever branches off them.
    fn run(&self, mut point: Point) -> impl Iterator<Item = (Point, Instruction)> {
        let mut branch = None;
        let mut ended = false;
        std::iter::from_fn(move || {
            let here = point;
            let instruction = self.instruction(here).filter(|_| !ended)?;
            let op = instruction.op;
            ended = matches!(op, Op::Exit | Op::Rti | Op::Table)
                || (matches!(op, Op::Bra | Op::Sbra) && branch == Some(true));
            branch = match op {
                Op::SetBcf => Some(true),
                Op::Bra | Op::Sbra => Some(false),
                Op::TogBf => branch.map(|branch| !branch),
                Op::Call | Op::Scall => None,
                _ => branch.filter(|_| !Regs::written_by(op).meets(Regs::B)),
            };
            point = Point { address: instruction.next(here.address), bank: self.bank_after(here, op) };
            ended |= point.address < here.address;
            Some((here, instruction))
        })
    }

    /// Whether the code at `start` looks like a word that ends in `end`, or never ends.
    fn ends_in(&self, start: Point, end: Op) -> bool {
        let mut work = vec![start];
        let mut seen = HashSet::new();
        let mut found = false;
        while let Some(point) = work.pop() {
            let mut last = None;
            for (point, Instruction { op, operand }) in self.run(point) {
                last = Some(op);
                if op == Op::Illegal {
                    return false;
                } else if !seen.insert(point) {
                    last = Some(Op::Bra);
                    break;
                } else if matches!(op, Op::Bra | Op::Sbra) {
                    work.push(Point { address: operand, bank: point.bank });
                }
            }
            match last {
                Some(op) if op == end => found = true,
                Some(Op::Bra | Op::Sbra | Op::Table) => {}
                // A jump table ends in a call.
                Some(Op::Call) if end == Op::Exit => found = true,
                _ => return false,
            }
        }
        found || (end == Op::Rti && self.instruction(start).is_some_and(|first| first.op == Op::CcrFetch))
    }

    fn enter(&mut self, address: u16, name: String) {
        self.follow(Point { address, bank: 0 });
        if self.code.contains_key(&address) {
            self.entries.insert(address, name);
        }
    }

    fn follow(&mut self, start: Point) {
        let mut work = vec![start];
        while let Some(point) = work.pop() {
            let fresh: Vec<_> =
                self.run(point).take_while(|(point, _)| !self.visited.contains(point)).collect();
            for (point, instruction) in fresh {
                let offset = point.offset();
                let last = offset + u16::from(instruction.op.spec().size()) - 1;
                if !self.code.contains_key(&offset) && (self.is_code(offset) || self.is_code(last)) {
                    break;
                }
                self.visited.insert(point);
                self.code.insert(offset, instruction);
                let target = Point { address: instruction.operand, bank: point.bank };
                if matches!(instruction.op, Op::Call | Op::Scall | Op::Bra | Op::Sbra) {
                    self.targets.insert(offset, target.offset());
                    work.push(target);
                }
                if matches!(instruction.op, Op::Call | Op::Scall) {
                    self.subroutines.insert(target.offset());
                }
                if (0..3).all(|back| self.nibble(point, back).is_some()) {
                    self.literals.push(Point { address: point.address - 2, bank: point.bank });
                }
            }
        }
    }

    /// Decides whether the three literals at `point` are the address of a table or of a word.
    fn follow_address(&mut self, point: Point) {
        let address =
            self.run(point).take(3).fold(0, |address, (_, literal)| address << 4 | literal.operand) & 0xFFF;
        let usage = self.usage(Point { address: point.address + 3, bank: point.bank }, 2);
        let target = Point { address, bank: usage.bank.unwrap_or(point.bank) };
        let offset = target.offset();
        // Words and tables lie end to end, so an address in the middle of unknown bytes is more likely a number.
        let is_start = offset > RESET
            && offset < self.end
            && (self.is_code(offset - 1) || self.rom.bytes()[usize::from(offset) - 1] == FILLER);
        let is_next_literal =
            self.nibble(Point { address: point.address + 3, bank: point.bank }, 0).is_some();
        let is_new = !self.is_code(offset) && !self.tables.contains(&offset);
        if usage.reads_table
            && offset < self.end
            && !self.is_code(offset)
            && self.instruction(target).is_some()
            && (is_start || !is_next_literal)
        {
            self.tables.insert(offset);
        } else if (usage.executes && !is_next_literal && (is_new || self.subroutines.contains(&offset))
            || is_start && is_new)
            && self.ends_in(target, Op::Exit)
        {
            self.subroutines.insert(offset);
            self.ticked.insert(offset);
            self.follow(target);
        } else {
            return;
        }
        self.targets.insert(point.offset(), offset);
    }

    /// Looks along the code from `point`, and `depth` calls down, for the first `3>R` that ends a word.
    fn usage(&self, point: Point, depth: u8) -> Use {
        let mut previous = Op::Nop;
        for (here, Instruction { op, operand }) in self.run(point).take(REACH) {
            let bank = (here.bank != point.bank).then_some(here.bank);
            let found = match op {
                Op::Call | Op::Scall if depth > 0 => {
                    self.usage(Point { address: operand, bank: here.bank }, depth - 1)
                }
                _ => Use {
                    reads_table: op == Op::Table,
                    executes: (previous, op) == (Op::ThreeToR, Op::Exit),
                    bank: None,
                },
            };
            if found.reads_table || found.executes {
                return Use { bank: found.bank.or(bank), ..found };
            }
            previous = op;
        }
        Use::default()
    }
}
