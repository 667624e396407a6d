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
use crate::gui::session::{Breakpoint, Granularity};
use crate::gui::theme::{palette, wash};
use crate::gui::widgets::no_core;
use crate::gui::workspace::{Spotlight, Workspace};

/// A file as coloured and wrapped rows, which is kept from frame to frame.
struct CachedText {
    debug: Arc<DebugInfo>,
    key: CacheKey,
    rows: Vec<TextRow>,
}

#[derive(Clone, Copy, PartialEq)]
struct CacheKey {
    file: usize,
    columns: usize,
    is_dark: bool,
}

/// A long line takes several.
struct TextRow {
    line: usize,
    text: egui::text::LayoutJob,
}

/// Code to bring into view, at one time of the board.
#[derive(Clone, Copy, PartialEq)]
struct Focus {
    offset: u16,
    time: Time,
}

struct MarkedLines {
    /// The one to scroll to.
    target: Option<SourceLine>,
    current: Option<SourceLine>,
    spotlit: Vec<SourceLine>,
}

#[derive(Default)]
pub(in crate::gui) struct SourcePane {
    file: usize,
    shown: Range<usize>,
    cache: Option<CachedText>,
    disassembly: Disassembly,
    /// What was last scrolled to, so that the user can scroll away from it.
    followed: Option<Focus>,
}

/// `text` without the folders of the firmware's files.
pub(super) fn without_folders(text: &str, debug: &DebugInfo) -> String {
    debug.files.iter().fold(text.to_owned(), |text, file| text.replace(&file.name, short_name(&file.name)))
}

pub(super) fn short_name(path: &str) -> &str {
    Path::new(path).file_name().and_then(|name| name.to_str()).unwrap_or(path)
}

impl SourcePane {
    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let colours = palette(ui);
        let Some(core) = &frame.moment.core else {
            no_core(ui);
            return;
        };
        let debug = &frame.moment.debug;
        let current = frame.is_watchable().then(|| core.offset());
        let spotlit = workspace.choices.spotlight.as_ref().map(|spotlight| spotlight.offset);
        // The loop that the core sleeps in is of no interest.
        let wanted = spotlit
            .or(current.filter(|_| !core.is_asleep()))
            .map(|offset| Focus { offset, time: frame.moment.now });
        let target = wanted.filter(|_| wanted != self.followed).map(|focus| focus.offset);
        self.followed = wanted;
        let line = target.and_then(|offset| debug.line_at(offset));
        let file = self.file;
        self.file = line.map_or(file, |line| line.file).min(debug.files.len().saturating_sub(1));
        if self.file != file {
            self.shown = 0..0;
        }
        let place = match current {
            None => "Pause, or click a line number to stop there".to_owned(),
            Some(_) if core.is_asleep() => "The core is asleep".to_owned(),
            Some(offset) => format!("At {}", without_folders(&debug.locate(offset), debug)),
        };
        ui.horizontal(|ui| self.tools(ui, place, workspace));
        if let Some(spotlight) = &workspace.choices.spotlight {
            egui::Frame::NONE.fill(wash(colours.violet)).corner_radius(4).inner_margin(5).show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.label(without_folders(&spotlight.note, debug));
            });
        }
        if debug.lines.is_empty() {
            self.disassembly.show(ui, target, current, workspace);
            return;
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
        let lines = MarkedLines {
            target: line,
            current: current.and_then(|offset| debug.line_at(offset)),
            spotlit: workspace
                .choices
                .spotlight
                .iter()
                .flat_map(Spotlight::offsets)
                .filter_map(|offset| debug.line_at(offset))
                .collect(),
        };
        self.text(&mut half(left.with_max_x(left.right() - 4.0)), lines, workspace);
        self.disassembly.show(&mut half(right), target, current, workspace);
    }

    fn tools(&mut self, ui: &mut Ui, place: String, workspace: &mut Workspace<'_>) {
        let files = &workspace.frame.moment.debug.files;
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
            let mut by_instruction = workspace.choices.granularity == Granularity::Instruction;
            if !files.is_empty()
                && ui
                    .checkbox(&mut by_instruction, "By instruction")
                    .on_hover_text("Step by instructions, and not by lines")
                    .changed()
            {
                workspace.choices.granularity =
                    if by_instruction { Granularity::Instruction } else { Granularity::Line };
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(place).small().weak()).truncate())
            });
        });
    }

    fn text(
        &mut self,
        ui: &mut Ui,
        MarkedLines { target, current, spotlit }: MarkedLines,
        workspace: &mut Workspace<'_>,
    ) {
        let debug = &workspace.frame.moment.debug;
        let Some(file) = debug.files.get(self.file) else { return };
        let key = CacheKey { file: self.file, columns: columns(ui), is_dark: ui.visuals().dark_mode };
        self.cache.take_if(|cache| !Arc::ptr_eq(&cache.debug, debug) || cache.key != key);
        let cache = self.cache.get_or_insert_with(|| {
            let mut rows = Vec::new();
            for (line, text) in (1..).zip(file.text.lines()) {
                let pieces = highlight(text, key.columns, palette(ui));
                rows.extend(pieces.into_iter().map(|text| TextRow { line, text }));
            }
            CachedText { debug: Arc::clone(debug), key, rows }
        });
        let rows = &cache.rows;
        let target = target.map(|target| rows.partition_point(|row| row.line < target.line));
        scroll(ui, ("source", self.file), rows.len(), target, &mut self.shown, |ui, index| {
            let here = SourceLine { file: self.file, line: rows[index].line };
            let text = rows[index].text.clone();
            let breakpoint = Breakpoint::Line(file.name.clone(), here.line);
            let mut line = Line {
                text,
                is_current: current == Some(here),
                is_spotlit: spotlit.contains(&here),
                ..Line::default()
            };
            if index == 0 || rows[index - 1].line != here.line {
                let is_set = workspace.choices.breakpoints.contains(&breakpoint);
                line.number = here.line.to_string();
                line.breakpoint =
                    (is_set || debug.lines.iter().any(|span| span.source == here)).then_some(is_set);
            }
            if line.show(ui, "Line") {
                workspace.toggle(breakpoint);
            }
        });
    }
}
