//! A text editor for qFORTH and YAML. It knows nothing of files or of the board.

mod colours;
mod completion;
mod language;
mod marks;
mod search;

use std::ops::Range;
use std::sync::Arc;

use egui::style::ScrollAnimation;
use egui::text::{CCursor, CCursorRange};
use egui::text_edit::TextEditOutput;
use egui::{
    Align, Event, EventFilter, Galley, Id, Key, Modifiers, ScrollArea, Shape, TextBuffer, TextEdit, Ui, vec2,
};

use super::theme::{CODE, palette};
use super::widgets::{label, takes_focus};
use completion::Completion;
pub(super) use language::{Language, Vocabulary};
pub(super) use marks::{Cover, Marks};
use marks::{GUTTER, Page};
use search::Search;

/// Names are offered once this much of one is typed.
const SHORTEST_START: usize = 2;

/// What to edit.
pub(super) struct Sheet<'a> {
    pub name: &'a str,
    pub text: &'a mut dyn TextBuffer,
    pub marks: Marks<'a>,
    pub vocabulary: &'a Vocabulary,
}

/// What the user has asked for that the editor cannot do itself.
pub(super) enum Request {
    /// On this line.
    Breakpoint(usize),
    Definition(String),
}

/// Somewhere to bring into view.
enum Goal {
    Line(usize),
    /// The caret goes there too.
    Caret {
        line: usize,
        column: usize,
    },
    Selection(Range<usize>),
}

struct Laid {
    galley: Arc<Galley>,
    language: Language,
    width: f32,
    is_dark: bool,
}

struct Description {
    word: String,
    text: Option<String>,
}

#[derive(Default)]
pub(super) struct Editor {
    laid: Option<Laid>,
    search: Search,
    completion: Option<Completion>,
    /// Of the word that the pointer was last on.
    description: Option<Description>,
    goal: Option<Goal>,
    /// In bytes.
    selection: Range<usize>,
    pub wants_focus: bool,
    pub has_focus: bool,
}

fn byte_of(text: &str, character: usize) -> usize {
    text.char_indices().nth(character).map_or(text.len(), |(offset, _)| offset)
}

fn characters_of(text: &str, bytes: &Range<usize>) -> Range<usize> {
    let count = |offset: usize| text[..text.floor_char_boundary(offset)].chars().count();
    count(bytes.start)..count(bytes.end)
}

fn start_of_line(text: &str, line: usize) -> usize {
    text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum()
}

impl Editor {
    pub(super) fn scroll_to(&mut self, line: usize) {
        self.goal = Some(Goal::Line(line));
    }

    pub(super) fn put_caret(&mut self, line: usize, column: usize) {
        self.goal = Some(Goal::Caret { line, column });
    }

    pub(super) fn open_search(&mut self) {
        self.search.is_open = true;
        self.search.wants_focus = true;
    }

    fn before_caret<'a>(&self, text: &'a str) -> &'a str {
        &text[..text.floor_char_boundary(self.selection.start)]
    }

    pub(super) fn caret_line(&self, text: &str) -> usize {
        1 + self.before_caret(text).matches('\n').count()
    }

    pub(super) fn caret_word(&self, text: &str, language: Language) -> String {
        text[language.word_at(text, self.selection.start)].to_owned()
    }

    pub(super) fn show(&mut self, ui: &mut Ui, mut sheet: Sheet<'_>) -> Option<Request> {
        if self.search.is_open {
            let found = ui.horizontal(|ui| self.search.show(ui, sheet.text.as_str(), &self.selection)).inner;
            self.goal = found.map(Goal::Selection).or(self.goal.take());
            if !self.search.is_open {
                // A text field drops its selection while it lacks the focus.
                self.goal = Some(Goal::Selection(self.selection.clone()));
                self.wants_focus = true;
            }
        }
        let area = ScrollArea::vertical().id_salt(sheet.name).auto_shrink(false).min_scrolled_height(0.0);
        let height = ui.available_height();
        area.show(ui, |ui| self.page(ui, &mut sheet, height)).inner
    }

    fn page(&mut self, ui: &mut Ui, sheet: &mut Sheet<'_>, height: f32) -> Option<Request> {
        let id = Id::new(("editor", sheet.name));
        self.take_keys(ui, sheet);
        let target = self.move_to_goal(ui, id, sheet.text.as_str());
        if takes_focus(ui, &mut self.wants_focus) {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        let backdrop = ui.painter().add(Shape::Noop);
        let output = self.text_field(ui, id, sheet, height);
        label(&output.response, "Text of the file");
        let text = sheet.text.as_str();
        let page = Page { galley: &output.galley, origin: output.galley_pos };
        self.has_focus = output.response.has_focus();
        if let Some(range) =
            output.cursor_range.filter(|_| self.has_focus).map(|range| range.as_sorted_char_range())
        {
            self.selection = byte_of(text, range.start.0)..byte_of(text, range.end.0);
        }
        if let Some(rect) = target.map(|target| page.rect_of(target))
            && !ui.clip_rect().shrink2(vec2(0.0, rect.height())).y_range().contains(rect.center().y)
        {
            ui.scroll_to_rect_animation(rect, Some(Align::Center), ScrollAnimation::none());
            ui.ctx().request_repaint();
        }
        let mut shapes = Vec::new();
        let clicked_line = sheet.marks.draw(ui, &page, &mut shapes);
        self.shade_matches(ui, &page, text, &mut shapes);
        ui.painter().set(backdrop, shapes);
        self.offer_names(ui, &page, sheet, output.response.changed());
        let definition = self.point_at_word(ui, &output, sheet);
        clicked_line.map(Request::Breakpoint).or(definition)
    }

    fn text_field(&mut self, ui: &mut Ui, id: Id, sheet: &mut Sheet<'_>, height: f32) -> TextEditOutput {
        let language = Language::of(sheet.name);
        let filter = EventFilter {
            tab: true,
            horizontal_arrows: true,
            vertical_arrows: true,
            escape: self.completion.is_some(),
        };
        let mut lay_out = |ui: &Ui, text: &dyn TextBuffer, width: f32| {
            let is_dark = ui.visuals().dark_mode;
            let job = match self.laid.take() {
                Some(laid)
                    if laid.galley.text() == text.as_str()
                        && (laid.language, laid.width, laid.is_dark) == (language, width, is_dark) =>
                {
                    // The fonts keep its galley, and make another if their atlas has been made again.
                    Arc::unwrap_or_clone(Arc::clone(&laid.galley.job))
                }
                _ => {
                    let mut job = colours::coloured(text.as_str(), language, palette(ui));
                    job.wrap.max_width = width;
                    job
                }
            };
            let galley = ui.painter().layout_job(job);
            self.laid = Some(Laid { galley: Arc::clone(&galley), language, width, is_dark });
            galley
        };
        let row = ui.horizontal_top(|ui| {
            ui.add_space(GUTTER);
            TextEdit::multiline(sheet.text)
                .id(id)
                .font(CODE)
                .cursor_at_end(false)
                .frame(egui::Frame::NONE)
                .margin(egui::Margin { left: 3, ..egui::Margin::ZERO })
                .event_filter(filter)
                .desired_width(ui.available_width() - 8.0)
                .min_size(vec2(0.0, height - 2.0))
                .layouter(&mut lay_out)
                .show(ui)
        });
        row.inner
    }

    /// Works the list of names, and makes Tab and Enter indent with spaces.
    fn take_keys(&mut self, ui: &Ui, sheet: &mut Sheet<'_>) {
        if let Some(completion) = &mut self.completion
            && let Some(name) = completion.listen(ui)
        {
            let typed = completion.typed.clone();
            let mut text = sheet.text.as_str().to_owned();
            if text.get(typed.clone()).is_some() {
                text.replace_range(typed.clone(), &name);
                sheet.text.replace_with(&text);
            }
            let end = typed.start + name.len();
            self.goal = Some(Goal::Selection(end..end));
            self.wants_focus = true;
            self.completion = None;
        }
        if !self.has_focus {
            return;
        }
        let line = self.before_caret(sheet.text.as_str()).rsplit('\n').next().unwrap_or_default();
        let indentation = &line[..line.len() - line.trim_start().len()];
        ui.input_mut(|input| {
            for event in &mut input.events {
                let Event::Key { key, pressed: true, modifiers: Modifiers::NONE, .. } = *event else {
                    continue;
                };
                match key {
                    Key::Tab => *event = Event::Text("  ".to_owned()),
                    Key::Enter => *event = Event::Paste(format!("\n{indentation}")),
                    Key::Escape => self.completion = None,
                    _ => {}
                }
            }
        });
    }

    /// Moves the caret if the goal says so. Returns the characters to scroll to.
    fn move_to_goal(&mut self, ui: &Ui, id: Id, text: &str) -> Option<Range<usize>> {
        self.selection = match self.goal.take()? {
            Goal::Line(line) => {
                let start = start_of_line(text, line);
                return Some(characters_of(text, &(start..start)));
            }
            Goal::Caret { line, column } => {
                let start = start_of_line(text, line);
                let offset = start + byte_of(&text[start..], column.saturating_sub(1));
                offset..offset
            }
            Goal::Selection(bytes) => bytes,
        };
        let characters = characters_of(text, &self.selection);
        let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
        state.cursor.set_char_range(Some(CCursorRange::two(
            CCursor::new(characters.start),
            CCursor::new(characters.end),
        )));
        state.store(ui.ctx(), id);
        Some(characters)
    }

    fn shade_matches(&self, ui: &Ui, page: &Page<'_>, text: &str, shapes: &mut Vec<Shape>) {
        let byte_at =
            |corner: egui::Pos2| byte_of(text, page.galley.cursor_from_pos(corner - page.origin).index.0);
        let view = byte_at(ui.clip_rect().min)..=byte_at(ui.clip_rect().max);
        for found in self.search.matches.iter().filter(|found| view.contains(&found.start)) {
            let colour = palette(ui).blue.gamma_multiply(if *found == self.selection { 0.55 } else { 0.22 });
            shapes.push(Shape::rect_filled(page.rect_of(characters_of(text, found)), 2, colour));
        }
    }

    fn offer_names(&mut self, ui: &Ui, page: &Page<'_>, sheet: &Sheet<'_>, has_changed: bool) {
        let text = sheet.text.as_str();
        let language = Language::of(sheet.name);
        let word = language.word_at(text, self.selection.end);
        let has_typed = ui.input(|input| input.events.iter().any(|event| matches!(event, Event::Text(_))));
        if has_changed {
            let is_started = word.end == self.selection.end && word.len() >= SHORTEST_START;
            let is_wanted = is_started && (has_typed || self.completion.is_some());
            let names = is_wanted.then(|| sheet.vocabulary.completions(language, &text[word.clone()], text));
            self.completion = Completion::new(word.clone(), names.unwrap_or_default());
        }
        self.completion.take_if(|completion| completion.typed != word);
        let Some(completion) = &mut self.completion else { return };
        let is_pointed_at = completion.show(ui, page.rect_of(characters_of(text, &word)));
        if !self.has_focus && !is_pointed_at {
            self.completion = None;
        }
    }

    /// Explains the word under the pointer, and asks for its definition on a click with Ctrl.
    fn point_at_word(&mut self, ui: &Ui, output: &TextEditOutput, sheet: &Sheet<'_>) -> Option<Request> {
        let text = sheet.text.as_str();
        let language = Language::of(sheet.name);
        let pointer = output.response.hover_pos()?;
        let character = output.galley.cursor_from_pos(pointer - output.galley_pos).index.0;
        let bytes = language.word_at(text, byte_of(text, character));
        let page = Page { galley: &output.galley, origin: output.galley_pos };
        if bytes.is_empty() || !page.rect_of(characters_of(text, &bytes)).contains(pointer) {
            return None;
        }
        let word = &text[bytes];
        if output.response.clicked() && ui.input(|input| input.modifiers.command) {
            return Some(Request::Definition(word.to_owned()));
        }
        self.description.take_if(|description| description.word != word || output.response.changed());
        let description = self.description.get_or_insert_with(|| Description {
            word: word.to_owned(),
            text: sheet.vocabulary.describe(language, word),
        });
        let said = description.text.as_ref().filter(|_| self.completion.is_none())?;
        egui::Response::clone(&output.response).on_hover_ui_at_pointer(|ui| _ = ui.monospace(said));
        None
    }
}
