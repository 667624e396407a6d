//! The source, beside its disassembly.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use egui::{Align, ComboBox, Label, Layout, RichText, Stroke, Ui, UiBuilder};
use marc4_cpu::{DebugInfo, SourceLine};
use marc4_sim::Time;

use super::disassembly::Disassembly;
use super::highlight::highlight;
use super::listing::{Line, columns, scroll};
use crate::gui::desk::Desk;
use crate::gui::session::{Breakpoint, Grain};
use crate::gui::theme::{palette, wash};
use crate::gui::widgets::no_core;

/// A file as coloured and wrapped rows, each with its line.
struct Laid {
    debug: Arc<DebugInfo>,
    /// The file, the columns, and whether the theme is dark.
    key: (usize, usize, bool),
    rows: Vec<(usize, egui::text::LayoutJob)>,
}

#[derive(Default)]
pub(in crate::gui) struct SourcePane {
    file: usize,
    shown: Range<usize>,
    laid: Option<Laid>,
    disassembly: Disassembly,
    /// What was last scrolled to, so that the user can scroll away from it.
    followed: Option<(u16, Time)>,
}

/// `text` without the folders of the firmware's files.
pub(super) fn without_folders(text: &str, debug: &DebugInfo) -> String {
    debug.files.iter().fold(text.to_owned(), |text, file| text.replace(&file.name, short_name(&file.name)))
}

pub(super) fn short_name(path: &str) -> &str {
    Path::new(path).file_name().and_then(|name| name.to_str()).unwrap_or(path)
}

impl SourcePane {
    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, desk: &mut Desk<'_>) {
        let (frame, colours) = (desk.frame, palette(ui));
        let (Some(core), debug) = (&frame.moment.core, &frame.moment.debug) else { return no_core(ui) };
        let current = frame.is_watchable().then(|| core.offset());
        let spotlit = desk.choices.spotlight.as_ref().map(|spotlight| spotlight.offset);
        // The loop that the core sleeps in is of no interest.
        let wanted =
            spotlit.or(current.filter(|_| !core.is_asleep())).map(|offset| (offset, frame.moment.now));
        let target = wanted.filter(|_| wanted != self.followed).map(|(offset, _)| offset);
        self.followed = wanted;
        let (line, file) = (target.and_then(|offset| debug.line_at(offset)), self.file);
        self.file = line.map_or(file, |line| line.file).min(debug.files.len().saturating_sub(1));
        if self.file != file {
            self.shown = 0..0;
        }
        let place = match current {
            None => "Pause, or click a line number to stop there".to_owned(),
            Some(_) if core.is_asleep() => "The core is asleep".to_owned(),
            Some(offset) => format!("At {}", without_folders(&debug.describe(offset), debug)),
        };
        ui.horizontal(|ui| self.tools(ui, place, desk));
        if let Some(spotlight) = &desk.choices.spotlight {
            egui::Frame::NONE.fill(wash(colours.violet)).corner_radius(4).inner_margin(5).show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.label(without_folders(&spotlight.note, debug));
            });
        }
        if debug.lines.is_empty() {
            return self.disassembly.show(ui, target, current, desk);
        }
        let rect = ui.available_rect_before_wrap();
        let (left, right) =
            rect.split_left_right_at_x(rect.right() - (rect.width() * 0.29).clamp(130.0, 280.0));
        ui.painter().vline(right.left() - 2.0, rect.y_range(), Stroke::new(1.0, colours.line));
        let mut half = |rect| {
            let mut half = ui.new_child(UiBuilder::new().max_rect(rect));
            half.shrink_clip_rect(rect);
            half
        };
        let lines = [
            line,
            current.and_then(|offset| debug.line_at(offset)),
            spotlit.and_then(|offset| debug.line_at(offset)),
        ];
        self.text(&mut half(left.with_max_x(left.right() - 4.0)), lines, desk);
        self.disassembly.show(&mut half(right), target, current, desk);
    }

    fn tools(&mut self, ui: &mut Ui, place: String, desk: &mut Desk<'_>) {
        let files = &desk.frame.moment.debug.files;
        if let Some(file) = files.get(self.file) {
            let list = ComboBox::from_id_salt("file")
                .height(360.0)
                .selected_text(short_name(&file.name))
                .show_ui(ui, |ui| {
                    for (index, file) in files.iter().enumerate() {
                        ui.selectable_value(&mut self.file, index, short_name(&file.name));
                    }
                });
            list.response.on_hover_text(format!(
                "{}\nEdit it in your own editor: saving rebuilds the board.",
                file.name
            ));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let mut by_instruction = desk.choices.grain == Grain::Instruction;
            if !files.is_empty()
                && ui
                    .checkbox(&mut by_instruction, "By instruction")
                    .on_hover_text("Step by instructions, and not by lines")
                    .changed()
            {
                desk.choices.grain = if by_instruction { Grain::Instruction } else { Grain::Line };
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(place).small().weak()).truncate())
            });
        });
    }

    fn text(
        &mut self,
        ui: &mut Ui,
        [target, current, spotlit]: [Option<SourceLine>; 3],
        desk: &mut Desk<'_>,
    ) {
        let debug = &desk.frame.moment.debug;
        let Some(file) = debug.files.get(self.file) else { return };
        let (columns, is_dark) = (columns(ui), ui.visuals().dark_mode);
        let laid = self
            .laid
            .take()
            .filter(|laid| Arc::ptr_eq(&laid.debug, debug) && laid.key == (self.file, columns, is_dark));
        let laid = self.laid.insert(laid.unwrap_or_else(|| {
            let of_line =
                |(line, text)| highlight(text, columns, palette(ui)).into_iter().map(move |job| (line, job));
            Laid {
                debug: Arc::clone(debug),
                key: (self.file, columns, is_dark),
                rows: (1..).zip(file.text.lines()).flat_map(of_line).collect(),
            }
        }));
        let target = target.map(|target| laid.rows.partition_point(|(line, _)| *line < target.line));
        scroll(ui, ("source", self.file), laid.rows.len(), target, &mut self.shown, |ui, index| {
            let (here, text) =
                (SourceLine { file: self.file, line: laid.rows[index].0 }, laid.rows[index].1.clone());
            let breakpoint = Breakpoint::Line(file.name.clone(), here.line);
            let mut line = Line {
                text,
                is_current: current == Some(here),
                is_spotlit: spotlit == Some(here),
                ..Line::default()
            };
            if index == 0 || laid.rows[index - 1].0 != here.line {
                let is_set = desk.choices.breakpoints.contains(&breakpoint);
                line.number = here.line.to_string();
                line.breakpoint =
                    (is_set || debug.lines.iter().any(|span| span.source == here)).then_some(is_set);
            }
            if line.show(ui, "Line") {
                desk.toggle(breakpoint);
            }
        });
    }
}
