//! Asking for files, taking dropped ones, and the list of keys.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, bounded};
use egui::{Align2, Button, Context, FontId, Grid, Id, LayerId, Modal, Order, TextEdit, Ui};
use marc4_files::check_output;
use marc4_sim::Snapshot;

use super::actions::{Action, SHORTCUTS};
use super::export_form::ExportForm;
use super::files::Files;
use super::layout::Pane;
use super::new_board;
use super::palette::Palette;
use super::theme::{of_visuals, palette};
use super::widgets::was_entered;
use super::worker::{Command, Frame, WorkerHandle};
use super::workspace::Choices;
use crate::gui::session::Target;

/// The system's dialog gives no reason when it cannot open, but nobody cancels one this quickly.
const TOO_QUICK: Duration = Duration::from_millis(400);

const MOUSE: [(&str, &str); 8] = [
    ("Click a waveform", "Take every pane to that moment"),
    ("Right-click a waveform", "Set the second cursor, to measure"),
    ("Wheel, drag", "Zoom and pan; over the names, scroll and reorder"),
    ("Shift and drag", "Zoom to a selection"),
    ("Right-click a signal's name", "Radix, buses, and who last wrote it"),
    ("Click a line number", "Set or clear a breakpoint"),
    ("Drag a tab", "Dock its pane elsewhere"),
    ("Letters, digits, signs", "Press the board's keys"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Open,
    NewBoard,
    Compare,
    OpenSnapshot,
    SaveSnapshot,
    SaveRecording,
    ExportVcd,
}

/// The name that is offered for a file to write.
#[derive(Clone, Copy)]
struct UsualName {
    stem: &'static str,
    ending: &'static str,
}

impl Purpose {
    fn title(self) -> &'static str {
        match self {
            Self::Open => "Open a scenario, firmware or ROM dump",
            Self::NewBoard => "Start a new board in a folder of its own",
            Self::Compare => "Open a VCD, sigrok or CSV recording beside the waveforms",
            Self::OpenSnapshot => "Open a snapshot of this board",
            Self::SaveSnapshot => "Save a snapshot of this moment",
            Self::SaveRecording => "Save the recording as a scenario",
            Self::ExportVcd => "Export the waveforms as VCD",
        }
    }

    /// `None` if it reads a file.
    fn writes(self) -> Option<UsualName> {
        match self {
            Self::Open | Self::OpenSnapshot | Self::Compare => None,
            Self::NewBoard => Some(UsualName { stem: "board", ending: "" }),
            Self::SaveSnapshot => Some(UsualName { stem: "board", ending: "snapshot" }),
            Self::SaveRecording => Some(UsualName { stem: "recording", ending: "yaml" }),
            Self::ExportVcd => Some(UsualName { stem: "waveforms", ending: "vcd" }),
        }
    }
}

/// What choosing a path would do.
enum Effect {
    Open,
    Create,
    /// It takes a click on a button that says so.
    Replace,
    /// Nothing, for this reason.
    Refused(String),
}

/// How the system's file dialog ended.
enum Browsed {
    Chosen(PathBuf),
    Cancelled,
    Unavailable,
}

struct FilePrompt {
    purpose: Purpose,
    path: String,
    /// The system's dialog, while it is open.
    browser: Option<Receiver<Browsed>>,
    has_no_browser: bool,
    export: ExportForm,
}

#[derive(Default)]
pub(super) struct Dialogs {
    prompt: Option<FilePrompt>,
    pub(super) shows_help: bool,
    pub(super) palette: Option<Palette>,
    /// What waits for an answer about the edited files.
    pub(super) held_back: Option<Action>,
}

impl FilePrompt {
    fn browse(&mut self, context: &Context) {
        let purpose = self.purpose;
        let path = self.chosen_path();
        let context = context.clone();
        let (reply, answer) = bounded(1);
        self.browser = Some(answer);
        std::thread::spawn(move || {
            let dialog = rfd::FileDialog::new().set_title(purpose.title());
            let start = Instant::now();
            let chosen = match purpose.writes() {
                Some(_) => dialog
                    .set_directory(path.with_file_name(""))
                    .set_file_name(path.file_name().unwrap_or_default().to_string_lossy())
                    .save_file(),
                None => dialog.set_directory(path).pick_file(),
            };
            _ = reply.send(match chosen {
                Some(path) => Browsed::Chosen(path),
                None if start.elapsed() > TOO_QUICK => Browsed::Cancelled,
                None => Browsed::Unavailable,
            });
            context.request_repaint();
        });
    }

    /// In full, so that `-` is a file like any other.
    fn chosen_path(&self) -> PathBuf {
        let typed = Path::new(self.path.trim());
        let in_home =
            typed.strip_prefix("~").ok().zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
        std::path::absolute(in_home.as_deref().unwrap_or(typed)).unwrap_or_default()
    }

    fn effect(&self, inputs: &[PathBuf]) -> Effect {
        let Some(usual) = self.purpose.writes() else { return Effect::Open };
        let path = self.chosen_path();
        if self.path.trim().is_empty() {
            return Effect::Refused("The file needs a name".into());
        }
        if self.purpose == Purpose::NewBoard {
            return new_board::obstacle(&path).map_or(Effect::Create, Effect::Refused);
        }
        match check_output(&path, usual.ending, inputs) {
            Err(refusal) => Effect::Refused(refusal.message),
            Ok(()) if path.symlink_metadata().is_ok() => Effect::Replace,
            Ok(()) => Effect::Create,
        }
    }

    /// Returns the file once it is chosen, and closes `ui` if the user gives up.
    fn show(&mut self, ui: &mut Ui, worker: &WorkerHandle, frame: Option<&Frame>) -> Option<PathBuf> {
        let mut is_offered = false;
        match self.browser.as_ref().and_then(|answer| answer.try_recv().ok()) {
            Some(Browsed::Chosen(path)) if self.purpose.writes().is_none() => return Some(path),
            // Not every system's dialog asks before it replaces, and none knows the board's files.
            Some(Browsed::Chosen(path)) => {
                self.path = path.display().to_string();
                self.browser = None;
                is_offered = true;
            }
            Some(Browsed::Cancelled) if self.purpose.writes().is_none() => ui.close(),
            Some(Browsed::Cancelled) => self.browser = None,
            Some(Browsed::Unavailable) => {
                self.browser = None;
                self.has_no_browser = true;
            }
            None => {}
        }
        ui.set_width(560.0);
        ui.heading(self.purpose.title());
        ui.add_space(4.0);
        let label = ui.weak(if self.has_no_browser {
            "The system has no file dialog, so type the path"
        } else {
            "Path"
        });
        let field =
            ui.add(TextEdit::singleline(&mut self.path).desired_width(f32::INFINITY)).labelled_by(label.id);
        is_offered |= was_entered(ui, &field);
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        let mut effect = self.effect(frame.map_or(&[][..], |frame| &frame.inputs));
        if let Some(frame) = frame.filter(|_| self.purpose == Purpose::ExportVcd) {
            self.export.show(ui);
            if let Err(cause) = self.export.request(Vec::new(), frame) {
                effect = Effect::Refused(cause);
            }
        }
        let mut is_chosen = is_offered && matches!(effect, Effect::Open | Effect::Create);
        match &effect {
            Effect::Replace => {
                ui.colored_label(palette(ui).amber, "This file exists. Replace it, or choose another name.");
            }
            Effect::Refused(reason) => {
                ui.colored_label(palette(ui).red, reason);
            }
            Effect::Open | Effect::Create => {}
        }
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            let button = match effect {
                Effect::Open => ui.add(Button::new("Open").selected(true)),
                Effect::Create => ui.add(Button::new("Save").selected(true)),
                Effect::Replace => ui.button("Replace"),
                Effect::Refused(_) => ui.add_enabled(false, Button::new("Save")),
            };
            is_chosen |= button.clicked();
            let can_browse = self.browser.is_none() && !self.has_no_browser;
            if ui.add_enabled(can_browse, Button::new("Browse…")).clicked() {
                self.browse(ui.ctx());
            }
            if self.purpose == Purpose::SaveRecording && ui.button("Discard the recording").clicked() {
                worker.send(Command::DiscardRecording);
                ui.close();
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
        is_chosen.then(|| self.chosen_path())
    }
}

impl Dialogs {
    pub(super) fn ask(
        &mut self,
        purpose: Purpose,
        frame: Option<&Frame>,
        choices: &Choices,
        context: &Context,
    ) {
        let beside = frame
            .filter(|_| purpose != Purpose::NewBoard)
            .map_or(Path::new("file"), |frame| &frame.target.path);
        let folder = std::path::absolute(beside).unwrap_or_default().with_file_name("");
        let unused = purpose.writes().and_then(|UsualName { stem, ending }| {
            (1..1000)
                .map(|number| folder.join(format!("{stem}-{number}")).with_extension(ending))
                .find(|path| !path.exists())
        });
        let path = unused.unwrap_or(folder).display().to_string();
        let export = ExportForm::new(choices.window.marker.zip(frame.map(|frame| frame.moment.now)));
        let prompt =
            self.prompt.insert(FilePrompt { purpose, path, browser: None, has_no_browser: false, export });
        if purpose.writes().is_none() {
            prompt.browse(context);
        }
    }

    pub(super) fn show(
        &mut self,
        context: &Context,
        worker: &WorkerHandle,
        frame: Option<&Frame>,
        choices: &Choices,
        actions: &mut Vec<Action>,
    ) {
        self.palette.take_if(|palette| !palette.show(context, frame, actions));
        if self.shows_help {
            self.shows_help = !modal("help", context).show(context, help).should_close();
        }
        let mut chosen = dropped_file(context).map(|path| (Purpose::Open, path));
        let mut export = None;
        if let Some(prompt) = &mut self.prompt {
            let answer = modal("file", context).show(context, |ui| prompt.show(ui, worker, frame));
            let is_over = answer.should_close() || answer.inner.is_some();
            chosen = answer.inner.map(|path| (prompt.purpose, path));
            if is_over {
                export = self.prompt.take().map(|prompt| prompt.export);
            }
        }
        let Some((purpose, path)) = chosen else { return };
        let is_recording =
            frame.is_some() && path.extension().is_some_and(|ending| ending == "vcd" || ending == "sr");
        worker.send(match purpose {
            Purpose::Open if is_recording => return actions.push(Action::Compare(path)),
            Purpose::Compare => return actions.push(Action::Compare(path)),
            Purpose::Open if frame.is_none() || !is_snapshot(&path) => {
                actions.push(Action::Open(Target::new(&path)));
                return;
            }
            Purpose::NewBoard => {
                match new_board::create(&path) {
                    Ok(board) => {
                        actions.extend([Action::Open(Target::new(&board)), Action::Reveal(Pane::Schematic)]);
                    }
                    Err(error) => actions.push(Action::Refuse(error)),
                }
                return;
            }
            Purpose::Open | Purpose::OpenSnapshot => Command::OpenSnapshot(path),
            Purpose::SaveSnapshot => Command::SaveSnapshot(path),
            Purpose::SaveRecording => Command::SaveRecording(path),
            Purpose::ExportVcd => {
                let Some((frame, form)) = frame.zip(export) else { return };
                let is_signal = |row: &&String| frame.history().signals.contains_key(*row);
                let names = choices.rows.iter().filter(is_signal).cloned().collect();
                let Ok(request) = form.request(names, frame) else { return };
                Command::ExportVcd(path, request)
            }
        });
    }

    /// Asks what to do with edits that would be lost.
    pub(super) fn ask_about_edits(
        &mut self,
        context: &Context,
        files: &mut Files,
        actions: &mut Vec<Action>,
    ) {
        let Some(action) = self.held_back.clone() else { return };
        let answer = modal("edits", context).show(context, |ui| {
            ui.heading("These files have edits that are not saved");
            for path in files.edited() {
                ui.monospace(path.display().to_string());
            }
            ui.horizontal(|ui| {
                if ui.add(Button::new("Save them").selected(true)).clicked() {
                    // If they cannot be saved, the same again shows why.
                    actions.push(if files.save_all() == Ok(None) { action.clone() } else { Action::Save });
                    ui.close();
                }
                if ui.button("Drop the edits").clicked() {
                    files.discard_edits();
                    actions.push(action);
                    ui.close();
                }
                if ui.button("Cancel").clicked() {
                    ui.close();
                }
            });
        });
        if answer.should_close() {
            self.held_back = None;
        }
    }
}

fn modal(name: &str, context: &Context) -> Modal {
    Modal::new(Id::new(name)).frame(egui::Frame::popup(&context.global_style()).inner_margin(16))
}

fn is_snapshot(path: &Path) -> bool {
    let mut start = [0; 64];
    let is_read =
        path.is_file() && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    is_read && Snapshot::from_bytes(&start) != Err(marc4_sim::SnapshotError::NotASnapshot)
}

fn dropped_file(context: &Context) -> Option<PathBuf> {
    if context.input(|input| !input.raw.hovered_files.is_empty()) {
        let painter = context.layer_painter(LayerId::new(Order::Foreground, Id::new("drop")));
        let screen = context.content_rect();
        let colours = of_visuals(&context.global_style().visuals);
        painter.rect_filled(screen, 0, colours.chrome.gamma_multiply(0.85));
        painter.text(
            screen.center(),
            Align2::CENTER_CENTER,
            "Drop it to open it",
            FontId::proportional(24.0),
            colours.strong,
        );
    }
    context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()))
}

fn help(ui: &mut Ui) {
    ui.heading("Keys and mouse");
    let keys: Vec<_> = SHORTCUTS
        .iter()
        .map(|shortcut| (ui.ctx().format_shortcut(&shortcut.keys), shortcut.meaning))
        .collect();
    let of_panes = [
        ("Ctrl+0 to Ctrl+9", "Go to a pane"),
        ("Tab, Enter, Escape", "Move the focus, use it, and let it go"),
    ];
    let others = of_panes.into_iter().chain(MOUSE).map(|(gesture, meaning)| (gesture.to_owned(), meaning));
    let all: Vec<_> = keys.into_iter().chain(others).collect();
    ui.horizontal_top(|ui| {
        for (index, half) in all.chunks(all.len().div_ceil(2)).enumerate() {
            Grid::new(index).min_row_height(16.0).spacing([12.0, 2.0]).show(ui, |ui| {
                for (gesture, meaning) in half {
                    ui.strong(gesture);
                    ui.weak(*meaning);
                    ui.end_row();
                }
            });
        }
    });
    if ui.button("Close").clicked() {
        ui.close();
    }
}
