//! What is drawn behind and beside the text: line numbers, breakpoints, the core's place and errors.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use egui::text::CCursor;
use egui::{
    Align2, Color32, CursorIcon, Galley, Pos2, Rect, Sense, Shape, Stroke, Ui, WidgetType, pos2, vec2,
};
use marc4_files::{Diagnostic, Severity};

use super::colours::ROW_HEIGHT;
use crate::gui::icons;
use crate::gui::theme::{SMALL, SMALL_CODE, palette, wash};
use crate::gui::widgets::{fitted_text, name};

pub(super) const GUTTER: f32 = 42.0;

/// How well the scenarios tried a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::gui) enum Cover {
    Missed,
    /// It ran, but a branch on it went only one way.
    Partial,
    Full,
}

/// Lines count from 1, as they are in the text that is shown.
#[derive(Default)]
pub(in crate::gui) struct Marks<'a> {
    pub current: Option<usize>,
    /// The characters of the word that the core is at, in that line.
    pub word: Option<Range<usize>>,
    pub spotlit: Vec<usize>,
    pub breakpoints: BTreeSet<usize>,
    pub with_code: BTreeSet<usize>,
    pub problems: Vec<&'a Diagnostic>,
    pub coverage: BTreeMap<usize, Cover>,
}

/// Text as it lies on the screen.
pub(super) struct Page<'a> {
    pub galley: &'a Galley,
    pub origin: Pos2,
}

struct PlacedLine {
    number: usize,
    first_character: usize,
    /// Across the gutter and the text, and down all its rows.
    rect: Rect,
    /// The right end of its last row.
    end: Pos2,
}

impl Page<'_> {
    /// The box of some characters, as far as they are in one row.
    pub(super) fn rect_of(&self, characters: Range<usize>) -> Rect {
        let start =
            self.galley.pos_from_cursor(CCursor { prefer_next_row: true, ..CCursor::new(characters.start) });
        let end = self.galley.pos_from_cursor(CCursor::new(characters.end));
        let right = if end.top() == start.top() { end.right() } else { self.galley.rect.right() };
        start.with_max_x(right).translate(self.origin.to_vec2())
    }

    fn visible_lines(&self, view: Rect) -> Vec<PlacedLine> {
        let mut lines = Vec::new();
        let mut first_character = 0;
        let mut rows = &self.galley.rows[..];
        for number in 1.. {
            let count = rows.iter().position(|row| row.ends_with_newline).map_or(rows.len(), |last| last + 1);
            let (own, rest) = rows.split_at(count);
            let Some((first, last)) = own.first().zip(own.last()) else { break };
            let last = last.rect().translate(self.origin.to_vec2());
            let rect = Rect::from_x_y_ranges(view.x_range(), self.origin.y + first.pos.y..=last.bottom());
            if rect.intersects(view) {
                lines.push(PlacedLine { number, first_character, rect, end: last.right_center() });
            }
            first_character += own.iter().map(|row| row.char_count_including_newline().0).sum::<usize>();
            rows = rest;
        }
        lines
    }
}

impl Marks<'_> {
    /// Adds what goes under the text to `backdrop`. Returns the line whose number was clicked.
    pub(super) fn draw(&self, ui: &Ui, page: &Page<'_>, backdrop: &mut Vec<Shape>) -> Option<usize> {
        let view = Rect::from_x_y_ranges(ui.max_rect().x_range(), ui.clip_rect().y_range());
        let mut clicked = None;
        for line in page.visible_lines(view) {
            self.shade(ui, page, &line, backdrop);
            self.draw_problem(ui, page, &line, backdrop);
            if self.gutter(ui, &line) {
                clicked = Some(line.number);
            }
        }
        clicked
    }

    fn shade(&self, ui: &Ui, page: &Page<'_>, line: &PlacedLine, backdrop: &mut Vec<Shape>) {
        let colours = palette(ui);
        if let Some(cover) = self.coverage.get(&line.number) {
            let colour = match cover {
                Cover::Missed => colours.red,
                Cover::Partial => colours.amber,
                Cover::Full => colours.green,
            };
            let edge = page.origin.x - 5.0;
            backdrop.push(Shape::rect_filled(line.rect.with_min_x(edge), 0, colour.gamma_multiply(0.09)));
            backdrop.push(Shape::vline(edge, line.rect.y_range(), Stroke::new(2.0, colour)));
        }
        if self.spotlit.contains(&line.number) {
            backdrop.push(Shape::rect_filled(line.rect, 0, colours.violet.gamma_multiply(0.3)));
        }
        if self.current != Some(line.number) {
            return;
        }
        backdrop.push(Shape::rect_filled(line.rect, 0, wash(colours.amber)));
        if let Some(word) = &self.word {
            let rect = page.rect_of(line.first_character + word.start..line.first_character + word.end);
            backdrop.push(Shape::rect_filled(
                rect.expand2(vec2(2.0, 0.0)),
                3,
                colours.amber.gamma_multiply(0.42),
            ));
        }
    }

    fn draw_problem(&self, ui: &Ui, page: &Page<'_>, line: &PlacedLine, backdrop: &mut Vec<Shape>) {
        let colours = palette(ui);
        let mut located =
            self.problems.iter().filter_map(|problem| Some((problem, problem.location.as_ref()?)));
        let Some((problem, location)) = located.find(|(_, location)| location.line == line.number) else {
            return;
        };
        let colour = if problem.severity == Severity::Error { colours.red } else { colours.amber };
        let start = line.first_character + location.column.saturating_sub(1);
        let word = page.rect_of(start..start + location.length.max(1));
        backdrop.push(Shape::rect_filled(line.rect, 0, colour.gamma_multiply(0.1)));
        backdrop.push(Shape::hline(word.x_range(), word.bottom() - 1.0, Stroke::new(1.5, colour)));
        let room = Rect::from_min_max(line.end + vec2(14.0, -ROW_HEIGHT / 2.0), line.rect.max);
        if room.width() > 30.0 {
            fitted_text(ui.painter(), room, Align2::LEFT_CENTER, &problem.message, SMALL, colour);
        }
        let response = ui.interact(line.rect, ui.id().with(("problem", line.number)), Sense::hover());
        name(&response, WidgetType::Label, || format!("At line {}: {}", line.number, problem.message));
        if ui.rect_contains_pointer(room) || ui.rect_contains_pointer(word) {
            let lines: Vec<&str> =
                [&problem.message].into_iter().chain(&problem.help).map(String::as_str).collect();
            response.show_tooltip_text(lines.join("\n"));
        }
    }

    fn gutter(&self, ui: &Ui, line: &PlacedLine) -> bool {
        let colours = palette(ui);
        let painter = ui.painter();
        let number = line.number;
        let rect = Rect::from_min_size(line.rect.min, vec2(GUTTER - 4.0, ROW_HEIGHT));
        let response = ui.interact(rect, ui.id().with(("line", number)), Sense::CLICK);
        let ink = colours.weak.gamma_multiply(if self.with_code.contains(&number) { 1.0 } else { 0.45 });
        painter.text(
            pos2(rect.right() - 2.0, rect.center().y),
            Align2::RIGHT_CENTER,
            number,
            SMALL_CODE,
            ink,
        );
        let spot = rect.left_center() + vec2(6.0, 0.0);
        let dot = match self.breakpoints.contains(&number) {
            true => colours.red,
            false if response.hovered() => colours.red.gamma_multiply(0.4),
            false => Color32::TRANSPARENT,
        };
        painter.circle_filled(spot, 4.5, dot);
        if self.current == Some(number) {
            icons::RUN.paint(painter, spot, 10.0, colours.amber);
        }
        let remark = match self.coverage.get(&number) {
            _ if self.spotlit.contains(&number) => ", responsible",
            _ if self.current == Some(number) => ", current",
            Some(Cover::Missed) => ", never run",
            Some(Cover::Partial) => ", with a branch that went one way",
            _ => "",
        };
        name(&response, WidgetType::Button, || format!("Line {number}{remark}"));
        let hint = format!("Line {number}{remark}\nClick to set or clear a breakpoint");
        response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(hint).clicked()
    }
}
