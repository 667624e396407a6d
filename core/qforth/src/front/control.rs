//! The control structures. Source can see the flags that they leave, so their code is fixed.

use marc4_cpu::Op;
use marc4_files::Diagnostic;

use super::lower::Lowering;
use crate::ir::loops::{LOOP_STEP, PLUS_LOOP_STEP, QUERY_DO_TEST};
use crate::ir::{Kind, Label};
use crate::report::Span;

const MAX_NESTING: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    If,
    Else,
    Then,
    Case,
    Of,
    EndOf,
    EndCase,
    Begin,
    Until,
    Again,
    While,
    Repeat,
    Do,
    QueryDo,
    Loop,
    PlusLoop,
    CountDo,
    CountLoop,
    QueryLeave,
}

use Control::*;

impl Control {
    pub(super) const NAMES: [(&str, Self); 19] = [
        ("IF", If),
        ("ELSE", Else),
        ("THEN", Then),
        ("CASE", Case),
        ("OF", Of),
        ("ENDOF", EndOf),
        ("ENDCASE", EndCase),
        ("BEGIN", Begin),
        ("UNTIL", Until),
        ("AGAIN", Again),
        ("WHILE", While),
        ("REPEAT", Repeat),
        ("DO", Do),
        ("?DO", QueryDo),
        ("LOOP", Loop),
        ("+LOOP", PlusLoop),
        ("#DO", CountDo),
        ("#LOOP", CountLoop),
        ("?LEAVE", QueryLeave),
    ];

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, control)| *control == self).map_or("", |(name, _)| name)
    }

    /// The words that may have opened the block which this one continues or closes.
    fn follows(self) -> &'static [Self] {
        match self {
            Else => &[If],
            Then => &[If, Else],
            Of | EndCase => &[Case],
            EndOf => &[Of],
            Until | Again | While => &[Begin, While],
            Repeat => &[While],
            Loop | PlusLoop => &[Do, QueryDo],
            CountLoop => &[CountDo],
            _ => &[],
        }
    }

    fn closer(self) -> &'static str {
        match self {
            If | Else => "`THEN`",
            Case => "`ENDCASE`",
            Of => "`ENDOF`",
            Begin => "`UNTIL`, `AGAIN` or `WHILE ... REPEAT`",
            While => "`REPEAT`",
            CountDo => "`#LOOP`",
            _ => "`LOOP` or `+LOOP`",
        }
    }
}

/// Whether control may pass a block by.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    Always,
    SkippedOnB,
}

/// An open control structure.
#[derive(Clone, Copy)]
pub(super) struct Block {
    opener: Control,
    at: Span,
    /// Where the arm or the loop's body starts.
    pub(super) start: Label,
    /// Where control goes when it leaves the block.
    end: Label,
}

impl Lowering<'_> {
    pub(super) fn control(&mut self, control: Control) {
        match control {
            Do | QueryDo => self.check_loop_counts(control.name(), 2),
            CountDo | PlusLoop => self.check_loop_counts(control.name(), 1),
            _ => {}
        }
        match control {
            If => self.open(control, &[Op::TogBf], Entry::SkippedOnB, &[]),
            Case | Begin => self.open(control, &[], Entry::Always, &[]),
            Do => self.open(control, &[Op::TwoToR], Entry::Always, &[]),
            QueryDo => self.open(control, &QUERY_DO_TEST, Entry::SkippedOnB, &[]),
            CountDo => self.open(control, &[Op::ToR], Entry::Always, &[]),
            QueryLeave => {
                let is_loop = |block: &&Block| matches!(block.opener, Begin | While | Do | QueryDo | CountDo);
                match self.blocks.iter().rev().find(is_loop) {
                    Some(block) => self.branch(block.end, false),
                    None => self.front.report.error(self.at, "there is no loop here to leave"),
                }
            }
            _ => {
                if let Some(block) = self.take_block(control) {
                    self.continue_block(control, block);
                }
            }
        }
    }

    /// Emits `before`, any branch past the block, and `after`.
    fn open(&mut self, opener: Control, before: &[Op], entry: Entry, after: &[Op]) {
        if self.blocks.len() >= MAX_NESTING {
            let error =
                Diagnostic::error(format!("control structures are nested more than {MAX_NESTING} deep"));
            self.front.abandon(self.at, error);
            return;
        }
        let end = self.label();
        self.ops(before);
        if entry == Entry::SkippedOnB {
            self.branch(end, false);
        }
        self.ops(after);
        let start = self.here();
        self.blocks.push(Block { opener, at: self.at, start, end });
    }

    fn take_block(&mut self, control: Control) -> Option<Block> {
        let Some(index) = self.blocks.iter().rposition(|block| control.follows().contains(&block.opener))
        else {
            let name = control.name();
            let opener = control.follows()[0].name();
            let mut error = Diagnostic::error(format!("`{name}` has no `{opener}` before it"));
            // A wrong closing word is one mistake, not two.
            if matches!(control, Loop | PlusLoop | CountLoop | Repeat)
                && let Some(open) = self.blocks.pop()
            {
                error = error.help(format!("`{}` ends with {}", open.opener.name(), open.opener.closer()));
            }
            self.front.report.add(self.at, error);
            return None;
        };
        self.report_open_blocks(index + 1);
        self.blocks.pop()
    }

    /// Starts the next arm of `block`, or closes it.
    fn continue_block(&mut self, control: Control, block: Block) {
        match control {
            Else => {
                let end = self.label();
                self.jump(end);
                self.emit(Kind::Label(block.end));
                self.blocks.push(Block { opener: Else, at: self.at, start: block.end, end });
                return;
            }
            Of => {
                self.blocks.push(block);
                self.open(Of, &[Op::CmpNe], Entry::SkippedOnB, &[Op::Drop]);
                return;
            }
            While => {
                self.ops(&[Op::TogBf]);
                self.branch(block.end, false);
                self.blocks.push(Block { opener: While, at: self.at, ..block });
                return;
            }
            EndOf => {
                if let Some(&case) = self.blocks.last() {
                    self.jump(case.end);
                }
            }
            EndCase => self.ops(&[Op::Drop]),
            Again | Repeat => self.jump(block.start),
            Until => self.repeat(block, &[Op::TogBf]),
            Loop => self.repeat(block, &LOOP_STEP),
            PlusLoop => self.repeat(block, &PLUS_LOOP_STEP),
            CountLoop => self.repeat(block, &[Op::Decr]),
            _ => {}
        }
        self.emit(Kind::Label(block.end));
        if matches!(control, Loop | PlusLoop | CountLoop) {
            self.ops(&[Op::DropR]);
        }
    }

    fn jump(&mut self, to: Label) {
        self.ops(&[Op::SetBcf]);
        self.branch(to, false);
    }

    fn repeat(&mut self, block: Block, test: &[Op]) {
        self.ops(test);
        self.branch(block.start, false);
    }

    pub(super) fn check_blocks_are_closed(&mut self) {
        if !self.front.abandoned {
            self.report_open_blocks(0);
        }
    }

    fn report_open_blocks(&mut self, from: usize) {
        for Block { opener, at, .. } in self.blocks.split_off(from) {
            self.front.report.error(at, format!("this `{}` has no {}", opener.name(), opener.closer()));
        }
    }
}
