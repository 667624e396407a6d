//! The board's files in an editor, beside the disassembly of its firmware.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Align, ComboBox, Label, Layout, RichText, Stroke, TextBuffer, Ui};
use marc4_cpu::DebugInfo;
use marc4_files::Diagnostic;
use marc4_sim::Time;

use super::disassembly::Disassembly;
use super::shown_file::{FileName, ShownFile, board_files};
use crate::gui::actions::Action;
use crate::gui::editor::{Editor, Language, Marks, Request, Sheet, Vocabulary};
use crate::gui::files::{Document, Files};
use crate::gui::session::{Granularity, Overview};
use crate::gui::theme::{palette, wash};
use crate::gui::widgets::{empty_state, label, part_of};
use crate::gui::worker::Frame;
use crate::gui::workspace::Workspace;

const GRANULARITIES: [(Granularity, &str); 3] = [
    (Granularity::Word, "By word"),
    (Granularity::Line, "By line"),
    (Granularity::Instruction, "By instruction"),
];

/// What the pane last went to, so that the user can scroll away from it.
#[derive(Clone, Copy, PartialEq)]
struct Followed {
    /// It is not the core's offset, as a rebuild moves that while the user is editing elsewhere.
    time: Time,
    spotlit: Option<u16>,
}

/// What is worked out once for each build.
struct Build {
    overview: Arc<Overview>,
    vocabulary: Vocabulary,
    files: Vec<FileName>,
}

#[derive(Default)]
pub(in crate::gui) struct SourcePane {
    /// `None` until a file is chosen, and for the disassembly of a ROM dump.
    file: Option<FileName>,
    pub(in crate::gui) editor: Editor,
    build: Option<Build>,
    disassembly: Disassembly,
    followed: Option<Followed>,
}

/// `text` without the folders of the firmware's files.
pub(super) fn without_folders(text: &str, debug: &DebugInfo) -> String {
    debug.files.iter().fold(text.to_owned(), |text, file| text.replace(&file.name, short_name(&file.name)))
}

pub(in crate::gui) fn short_name(path: &str) -> &str {
    Path::new(path).file_name().and_then(|name| name.to_str()).unwrap_or(path)
}

impl SourcePane {
    /// Shows the file of this name, and puts the caret on a line of it if one is given.
    pub(in crate::gui) fn open(&mut self, name: &str, line: Option<usize>, column: usize) {
        self.file = Some(FileName::new(name));
        if let Some(line) = line {
            self.editor.put_caret(line, column);
        }
    }

    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let colours = palette(ui);
        let debug = &frame.moment.debug;
        let current = frame.moment.core.as_ref().filter(|_| frame.is_watchable()).map(|core| core.offset());
        self.adopt_build(frame);
        let target = self.follow_core(workspace);
        ui.horizontal(|ui| self.tools(ui, workspace));
        if let Some(spotlight) = &workspace.choices.spotlight {
            egui::Frame::NONE.fill(wash(colours.violet)).corner_radius(4).inner_margin(5).show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.label(without_folders(&spotlight.note, debug));
            });
        }
        let Some(file) = self.file.clone() else {
            self.disassembly.show(ui, target, current, workspace);
            return;
        };
        let rect = ui.available_rect_before_wrap();
        if file.among(debug).is_none() {
            self.text(&mut part_of(ui, rect), &file, target, workspace);
            return;
        }
        let (left, right) =
            rect.split_left_right_at_x(rect.right() - (rect.width() * 0.29).clamp(130.0, 280.0));
        ui.painter().vline(right.left() - 2.0, rect.y_range(), Stroke::new(1.0, colours.line));
        self.text(&mut part_of(ui, left.with_max_x(left.right() - 4.0)), &file, target, workspace);
        self.disassembly.show(&mut part_of(ui, right), target, current, workspace);
    }

    fn adopt_build(&mut self, frame: &Frame) {
        if self.build.as_ref().is_some_and(|build| Arc::ptr_eq(&build.overview, &frame.overview)) {
            return;
        }
        let files = board_files(frame);
        let is_dump = frame.moment.core.is_some() && frame.moment.debug.files.is_empty();
        if self.file.as_ref().is_none_or(|file| !files.contains(file)) {
            self.file = files.first().filter(|_| !is_dump).cloned();
        }
        self.build = Some(Build {
            overview: Arc::clone(&frame.overview),
            vocabulary: Vocabulary::of(Some(frame)),
            files,
        });
    }

    /// Turns to the file of the code that the user has come to, and returns its offset.
    fn follow_core(&mut self, workspace: &Workspace<'_>) -> Option<u16> {
        let frame = workspace.frame;
        let moment = &frame.moment;
        let spotlit = workspace.choices.spotlight.as_ref().map(|spotlight| spotlight.offset);
        // The loop that the core sleeps in is of no interest, nor is the reset vector.
        let core = moment
            .core
            .as_ref()
            .filter(|core| frame.is_watchable() && !core.is_asleep() && moment.now > Time::ZERO);
        let offset = spotlit.or(core.map(|core| core.offset()))?;
        let wanted = Followed { time: moment.now, spotlit };
        if self.followed.replace(wanted) == Some(wanted) {
            return None;
        }
        match moment.debug.line_at(offset).and_then(|line| moment.debug.files.get(line.file)) {
            Some(file) => self.file = Some(FileName::of_source(file)),
            None if moment.debug.files.is_empty() => self.file = None,
            None => {}
        }
        Some(offset)
    }

    fn tools(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let debug = &frame.moment.debug;
        let edited: Vec<PathBuf> = workspace.files.edited().map(Path::to_owned).collect();
        let title = |file: &FileName| {
            let is_edited = file.path.as_ref().is_some_and(|path| edited.contains(path));
            let remark = match file.path {
                None => " (read only)",
                Some(_) if is_edited => " *",
                Some(_) => "",
            };
            format!("{}{remark}", short_name(&file.name))
        };
        let list = ComboBox::from_id_salt("file")
            .height(360.0)
            .selected_text(self.file.as_ref().map_or("ROM".to_owned(), title));
        let list = list.show_ui(ui, |ui| {
            if frame.moment.core.is_some() && debug.files.is_empty() {
                ui.selectable_value(&mut self.file, None, "ROM");
            }
            for file in self.build.iter().flat_map(|build| &build.files) {
                ui.selectable_value(&mut self.file, Some(file.clone()), title(file));
            }
        });
        label(&list.response, "Files of this board");
        if !edited.is_empty() {
            Action::Save.on_click(ui.add(egui::Button::new("Save").selected(true)), workspace.actions);
        }
        let place = match &frame.moment.core {
            None => String::new(),
            Some(_) if !frame.is_watchable() => "Pause, or click a line number to stop there".to_owned(),
            Some(core) if core.is_asleep() => "The core is asleep".to_owned(),
            Some(core) => format!("At {}", without_folders(&debug.locate(core.offset()), debug)),
        };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if !debug.files.is_empty() {
                granularity(ui, &mut workspace.choices.granularity);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(place).small().weak()).truncate())
            });
        });
    }

    fn text(&mut self, ui: &mut Ui, name: &FileName, target: Option<u16>, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let mut document = match name.path.as_ref().map(|path| workspace.files.open(path)).transpose() {
            Ok(document) => document,
            Err(error) => return empty_state(ui, "This file cannot be edited here", &error.message),
        };
        if let Some((document, path)) = document.as_deref_mut().zip(name.path.as_ref()) {
            conflict(ui, document, path, workspace.actions);
        }
        let file = ShownFile::new(name, &frame.moment.debug, document.as_deref());
        if let Some(line) = target.and_then(|offset| file.line_at(offset)) {
            self.editor.scroll_to(line);
        }
        let mut marks = file.marks(frame, workspace.choices);
        marks.problems = name.problems(workspace.build_errors.iter().chain(&frame.overview.warnings));
        let mut built_in = name.among(&frame.moment.debug).map_or("", |source| &source.text);
        let text: &mut dyn TextBuffer = match document {
            Some(document) => &mut document.text,
            None => &mut built_in,
        };
        let Some(Build { vocabulary, .. }) = &self.build else { return };
        match self.editor.show(ui, Sheet { name: &name.name, text, marks, vocabulary }) {
            Some(Request::Breakpoint(line)) => self.toggle_breakpoint(Some(line), workspace),
            Some(Request::Definition(word)) => self.go_to_definition(Some(word), workspace),
            None => {}
        }
    }

    /// The editor alone, while there is no board because its first build has failed.
    pub(in crate::gui) fn show_without_board(
        &mut self,
        ui: &mut Ui,
        files: &mut Files,
        errors: &[Diagnostic],
        actions: &mut Vec<Action>,
    ) -> bool {
        let Some(name) = self.file.as_ref().filter(|name| !name.problems(errors.iter()).is_empty()) else {
            return false;
        };
        let Some(path) = &name.path else { return false };
        let Ok(document) = files.open(path) else { return false };
        egui::Frame::NONE.fill(palette(ui).pane).inner_margin(8).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.strong(&name.name);
                Action::Save
                    .on_click(ui.add_enabled(document.is_edited(), egui::Button::new("Save")), actions);
            });
            conflict(ui, document, path, actions);
            let marks = Marks { problems: name.problems(errors.iter()), ..Marks::default() };
            let vocabulary = &Vocabulary::of(None);
            self.editor.show(ui, Sheet { name: &name.name, text: &mut document.text, marks, vocabulary });
        });
        true
    }

    /// Sets or clears a breakpoint on a line. Without one it takes the caret's, or else the core's place.
    pub(in crate::gui) fn toggle_breakpoint(&self, line: Option<usize>, workspace: &mut Workspace<'_>) {
        let moment = &workspace.frame.moment;
        let core = moment.core.as_ref().map(|core| core.offset());
        let Some(name) = &self.file else {
            if let Some(offset) = core {
                workspace.toggle(crate::gui::session::Breakpoint::Code(offset));
            }
            return;
        };
        let document = name.path.as_ref().and_then(|path| workspace.files.open(path).ok());
        let file = ShownFile::new(name, &moment.debug, document.as_deref());
        let at_core = core.and_then(|offset| file.line_at(offset)).filter(|_| !self.editor.has_focus);
        let line = line.or(at_core).unwrap_or_else(|| self.editor.caret_line(file.text));
        let Some((found, breakpoint)) = file.breakpoint_from(line, &workspace.choices.breakpoints) else {
            let notice = format!("Line {line} has no code in the last build, nor has any line after it");
            workspace.actions.push(Action::Notify(notice));
            return;
        };
        let is_set = workspace.has(&breakpoint);
        if found != line {
            let notice = format!("Line {line} has no code, so the breakpoint is on line {found}");
            workspace.actions.push(Action::Notify(notice));
        }
        if found == line || !is_set {
            workspace.toggle(breakpoint);
        }
    }

    /// Goes to where a name is defined, or to the file that it names. Without one it takes the caret's.
    pub(in crate::gui) fn go_to_definition(&mut self, word: Option<String>, workspace: &mut Workspace<'_>) {
        let Some((here, build)) = self.file.clone().zip(self.build.as_ref()) else { return };
        let debug = &workspace.frame.moment.debug;
        let mut text_of = |name: &FileName| {
            let document = name.path.as_ref().and_then(|path| workspace.files.open(path).ok());
            ShownFile::new(name, debug, document.as_deref()).text.to_owned()
        };
        let language = Language::of(&here.name);
        let word = word.unwrap_or_else(|| self.editor.caret_word(&text_of(&here), language));
        let is_named = |file: &&FileName| {
            let name = short_name(&file.name);
            name == short_name(&word) || name.strip_suffix(".inc") == Some(&word)
        };
        // A signal leads to its variable, its net or its device.
        let (language, name) = match word.rsplit_once("ram.") {
            _ if language == Language::Forth => (language, word.as_str()),
            Some((_, variable)) => (Language::Forth, variable),
            None => (language, word.trim_start_matches("net.").split('.').next().unwrap_or_default()),
        };
        let mut search = |language: Language| {
            let is_searched =
                |file: &&FileName| language == Language::Forth || Language::of(&file.name) == language;
            let mut files = [&here].into_iter().chain(&build.files).filter(is_searched);
            files.find_map(|file| Some((file, language.definition(&text_of(file), name)?)))
        };
        // A scenario can hold Forth too.
        let defined = search(language).or_else(|| search(Language::Forth));
        let named = build.files.iter().find(is_named).map(|file| (file, 1));
        match named.or(defined).filter(|_| !word.is_empty()) {
            Some((file, line)) => {
                self.file = Some(file.clone());
                self.editor.put_caret(line, 1);
                self.editor.wants_focus = true;
            }
            None => workspace.actions.push(Action::Notify(format!("No file of this board defines `{word}`"))),
        }
    }
}

fn granularity(ui: &mut Ui, chosen: &mut Granularity) {
    let shown =
        GRANULARITIES.iter().find(|(granularity, _)| granularity == chosen).map_or("", |(_, name)| name);
    let list = ComboBox::from_id_salt("granularity").width(60.0).selected_text(shown).show_ui(ui, |ui| {
        for (granularity, name) in GRANULARITIES {
            ui.selectable_value(chosen, granularity, name);
        }
    });
    label(&list.response, "How far a step goes");
    list.response.on_hover_text("How far a step goes");
}

/// Asks what to do with a file that has changed both here and outside.
fn conflict(ui: &mut Ui, document: &mut Document, path: &Path, actions: &mut Vec<Action>) {
    if !document.has_conflict {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        ui.colored_label(palette(ui).amber, "Another program has changed this file.");
        let mut outcome = Ok(());
        if ui.button("Overwrite it with mine").clicked() {
            outcome = document.overwrite(path);
            actions.push(Action::Save);
        }
        if ui.button("Drop my edits").clicked() {
            outcome = document.revert(path);
        }
        actions.extend(outcome.err().map(Action::Refuse));
    });
}
