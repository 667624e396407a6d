//! The ROM as instructions.

use std::collections::BTreeSet;
use std::ops::Range;

use egui::text::LayoutJob;
use egui::{TextFormat, Ui};
use marc4_cpu::{AUTOSLEEP, DebugInfo, FILLER, Instruction, LEVELS, Op, RESET, Rom, vector};

use super::listing::{Line, scroll};
use crate::gui::session::Breakpoint;
use crate::gui::theme::{CODE, palette};
use crate::gui::workspace::{Spotlight, Workspace};

/// The name of the routine that starts at `offset`, which a vector has even in a ROM dump.
pub(super) fn label(debug: &DebugInfo, offset: u16) -> Option<String> {
    if !debug.words.is_empty() {
        return debug
            .word_at(offset)
            .filter(|word| word.offsets.start == offset)
            .map(|word| word.name.clone());
    }
    match offset {
        AUTOSLEEP => Some("$AUTOSLEEP".into()),
        RESET => Some("$RESET".into()),
        _ => (0..LEVELS as u8).find(|&level| vector(level) == offset).map(|level| format!("INT{level}")),
    }
}

fn is_table(debug: &DebugInfo, offset: u16) -> bool {
    !debug.lines.is_empty() && debug.line_at(offset).is_none() && debug.word_at(offset).is_none()
}

fn instruction_at(rom: &Rom, offset: u16) -> Instruction {
    let (address, bank) = Rom::address_of(offset);
    rom.instruction(address, bank)
}

#[derive(Default)]
pub(super) struct Disassembly {
    rom: Rom,
    /// Offsets that the core has been seen at, where a dump's instructions must begin.
    known: BTreeSet<u16>,
    rows: Vec<Row>,
    shown: Range<usize>,
}

struct Row {
    offset: u16,
    /// The name of a routine, which has a row of its own above its first instruction.
    heading: Option<String>,
}

impl Disassembly {
    fn row_of(&self, offset: u16) -> Option<usize> {
        self.rows
            .partition_point(|row| row.offset <= offset)
            .checked_sub(1)
            .filter(|&row| self.rows[row].offset == offset)
    }

    fn disassemble(&mut self, debug: &DebugInfo) {
        self.rows.clear();
        let bytes = self.rom.bytes();
        let mut offset = 0;
        let is_filler = |offset: u16| bytes.get(usize::from(offset)).is_none_or(|&byte| byte == FILLER);
        let end = (bytes.len() as u16).max(self.known.last().map_or(0, |last| last + 1));
        while offset < end {
            let is_unused = is_filler(offset)
                && (is_filler(offset + 1) || is_table(debug, offset))
                && debug.line_at(offset).is_none()
                && !self.known.contains(&offset);
            if !is_unused {
                self.rows.extend(label(debug, offset).map(|label| Row { offset, heading: Some(label) }));
                self.rows.push(Row { offset, heading: None });
            }
            let is_cut = self.known.contains(&(offset + 1)) || label(debug, offset + 1).is_some();
            offset += if is_cut || is_table(debug, offset) {
                1
            } else {
                u16::from(instruction_at(&self.rom, offset).op.spec().size())
            };
        }
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        target: Option<u16>,
        current: Option<u16>,
        workspace: &mut Workspace<'_>,
    ) {
        let moment = &workspace.frame.moment;
        let colours = palette(ui);
        let is_other_rom = self.rom.bytes() != moment.rom.bytes();
        if is_other_rom {
            self.rom = moment.rom.clone();
            self.known = BTreeSet::new();
        }
        if target.is_some_and(|offset| self.known.insert(offset)) || is_other_rom {
            self.disassemble(&moment.debug);
        }
        let row = target.and_then(|offset| self.row_of(offset));
        let spotlit: Vec<u16> = workspace.choices.spotlight.iter().flat_map(Spotlight::offsets).collect();
        scroll(ui, "disassembly", self.rows.len(), row, &mut self.shown, |ui, index| {
            let Row { offset, heading } = &self.rows[index];
            if let Some(heading) = heading {
                Line {
                    text: LayoutJob::simple_singleline(heading.clone(), CODE, colours.blue),
                    ..Line::default()
                }
                .show(ui, "Address");
                return;
            }
            if is_table(&moment.debug, *offset) && !self.known.contains(offset) {
                let text = LayoutJob::simple_singleline(
                    format!(" data {:02X}h", self.rom.bytes().get(usize::from(*offset)).unwrap_or(&FILLER)),
                    CODE,
                    colours.weak,
                );
                Line { number: format!("{offset:03X}"), text, ..Line::default() }.show(ui, "Address");
                return;
            }
            let instruction = instruction_at(&self.rom, *offset);
            let breakpoint = Breakpoint::Code(*offset);
            let mut text = LayoutJob::simple_singleline(format!(" {instruction}"), CODE, colours.text);
            if matches!(instruction.op, Op::Call | Op::Scall) {
                let (_, bank) = Rom::address_of(*offset);
                if let Some(callee) = label(&moment.debug, Rom::offset_of(instruction.operand, bank)) {
                    text.append(&callee, 7.0, TextFormat::simple(CODE, colours.weak));
                }
            }
            let is_set = workspace
                .choices
                .breakpoints
                .iter()
                .any(|other| other.offsets(&moment.debug).contains(offset));
            let line = Line {
                number: format!("{offset:03X}"),
                text,
                breakpoint: Some(is_set),
                is_current: current == Some(*offset),
                is_spotlit: spotlit.contains(offset),
            };
            let is_clicked = line.show(ui, "Address");
            if is_clicked && is_set {
                workspace.choices.breakpoints.retain(|other| !other.offsets(&moment.debug).contains(offset));
            } else if is_clicked {
                workspace.toggle(breakpoint);
            }
        });
    }
}
