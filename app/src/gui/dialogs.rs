//! Asking for files, taking dropped ones, and the list of keys.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, bounded};
use egui::{Align2, Button, Context, FontId, Grid, Id, LayerId, Modal, Order, TextEdit, Ui};
use marc4_scenarios::session::Target;
use marc4_sim::Snapshot;

use super::actions::{Action, SHORTCUTS};
use super::desk::Choices;
use super::theme::{of_visuals, palette};
use super::widgets::was_entered;
use super::worker::{Command, Frame, Link};

/// The system's dialog gives no reason when it cannot open, but nobody cancels one this quickly.
const TOO_QUICK: Duration = Duration::from_millis(400);

const MOUSE: [(&str, &str); 6] = [
    ("Click a waveform", "Take every pane to that moment"),
    ("Right-click a waveform", "Set the second cursor, to measure"),
    ("Wheel, drag", "Zoom and pan; over the names, scroll and reorder"),
    ("Click a line number", "Set or clear a breakpoint"),
    ("Drag a tab", "Dock its pane elsewhere"),
    ("Letters, digits, signs", "Press the board's keys"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Open,
    OpenSnapshot,
    SaveSnapshot,
    SaveRecording,
    ExportVcd,
}

impl Purpose {
    /// Its title, and the stem and the ending of the file that it writes.
    fn facts(self) -> (&'static str, Option<(&'static str, &'static str)>) {
        match self {
            Self::Open => ("Open a scenario, firmware or ROM dump", None),
            Self::OpenSnapshot => ("Open a snapshot of this board", None),
            Self::SaveSnapshot => ("Save a snapshot of this moment", Some(("board", "snapshot"))),
            Self::SaveRecording => ("Save the recording as a scenario", Some(("recording", "yaml"))),
            Self::ExportVcd => ("Export the waveforms as VCD", Some(("waveforms", "vcd"))),
        }
    }
}

struct Question {
    purpose: Purpose,
    path: String,
    /// The system's dialog, while it is open. It answers with a file, or with whether it worked.
    browser: Option<Receiver<Result<PathBuf, bool>>>,
    has_no_browser: bool,
}

#[derive(Default)]
pub(super) struct Dialogs {
    question: Option<Question>,
    pub(super) shows_help: bool,
}

impl Question {
    fn browse(&mut self, context: &Context) {
        let ((title, writes), path, context) =
            (self.purpose.facts(), PathBuf::from(&self.path), context.clone());
        let (reply, answer) = bounded(1);
        self.browser = Some(answer);
        std::thread::spawn(move || {
            let (dialog, start) = (rfd::FileDialog::new().set_title(title), Instant::now());
            let chosen = match writes {
                Some(_) => dialog
                    .set_directory(path.with_file_name(""))
                    .set_file_name(path.file_name().unwrap_or_default().to_string_lossy())
                    .save_file(),
                None => dialog.set_directory(path).pick_file(),
            };
            _ = reply.send(chosen.ok_or(start.elapsed() > TOO_QUICK));
            context.request_repaint();
        });
    }

    /// Returns the file once it is chosen, and closes `ui` if the user gives up.
    fn show(&mut self, ui: &mut Ui, link: &Link) -> Option<PathBuf> {
        let (title, writes) = self.purpose.facts();
        match self.browser.as_ref().and_then(|answer| answer.try_recv().ok()) {
            Some(Ok(path)) => return Some(path),
            Some(Err(true)) if writes.is_none() => ui.close(),
            Some(Err(worked)) => (self.browser, self.has_no_browser) = (None, !worked),
            None => {}
        }
        ui.set_width(560.0);
        ui.heading(title);
        ui.add_space(4.0);
        let label = ui.weak(if self.has_no_browser {
            "The system has no file dialog, so type the path"
        } else {
            "Path"
        });
        let field =
            ui.add(TextEdit::singleline(&mut self.path).desired_width(f32::INFINITY)).labelled_by(label.id);
        let (path, mut is_chosen) = (PathBuf::from(self.path.trim()), was_entered(ui, &field));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        let replaces = writes.is_some() && path.exists();
        if replaces {
            ui.colored_label(palette(ui).amber, "This file exists, and will be replaced.");
        }
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            let verb = if replaces {
                "Replace"
            } else if writes.is_some() {
                "Save"
            } else {
                "Open"
            };
            is_chosen |= ui.add(Button::new(verb).selected(true)).clicked();
            if ui
                .add_enabled(self.browser.is_none() && !self.has_no_browser, Button::new("Browse…"))
                .clicked()
            {
                self.browse(ui.ctx());
            }
            if self.purpose == Purpose::SaveRecording && ui.button("Discard the recording").clicked() {
                link.send(Command::Record(false));
                ui.close();
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
        is_chosen.then_some(path)
    }
}

impl Dialogs {
    pub(super) fn ask(&mut self, purpose: Purpose, frame: Option<&Frame>, context: &Context) {
        let beside = frame.map_or(Path::new("file"), |frame| &frame.target.path);
        let folder = std::path::absolute(beside).unwrap_or_default().with_file_name("");
        let unused = purpose.facts().1.and_then(|(stem, ending)| {
            (1..1000)
                .map(|number| folder.join(format!("{stem}-{number}.{ending}")))
                .find(|path| !path.exists())
        });
        let path = unused.unwrap_or(folder).display().to_string();
        let question = self.question.insert(Question { purpose, path, browser: None, has_no_browser: false });
        if purpose.facts().1.is_none() {
            question.browse(context);
        }
    }

    pub(super) fn show(
        &mut self,
        context: &Context,
        link: &Link,
        frame: Option<&Frame>,
        choices: &Choices,
        actions: &mut Vec<Action>,
    ) {
        let modal = |name: &str| {
            Modal::new(Id::new(name)).frame(egui::Frame::popup(&context.global_style()).inner_margin(16))
        };
        if self.shows_help {
            self.shows_help = !modal("help").show(context, help).should_close();
        }
        let mut chosen = dropped_file(context).map(|path| (Purpose::Open, path));
        if let Some(question) = &mut self.question {
            let answer = modal("file").show(context, |ui| question.show(ui, link));
            let is_over = answer.should_close() || answer.inner.is_some();
            chosen = answer.inner.map(|path| (question.purpose, path));
            self.question.take_if(|_| is_over);
        }
        let Some((purpose, path)) = chosen else { return };
        link.send(match purpose {
            Purpose::Open if frame.is_none() || !is_snapshot(&path) => {
                return actions.push(Action::Open(Target::new(&path)));
            }
            Purpose::Open | Purpose::OpenSnapshot => Command::OpenSnapshot(path),
            Purpose::SaveSnapshot => Command::SaveSnapshot(path),
            Purpose::SaveRecording => Command::SaveRecording(path),
            Purpose::ExportVcd => {
                let is_signal =
                    |row: &&String| frame.is_some_and(|frame| frame.history().signals.contains_key(*row));
                Command::ExportVcd(path, choices.rows.iter().filter(is_signal).cloned().collect())
            }
        });
    }
}

fn is_snapshot(path: &Path) -> bool {
    let mut start = [0; 64];
    let is_read =
        path.is_file() && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    is_read && Snapshot::from_bytes(&start) != Err(marc4_sim::SnapshotError::NotASnapshot)
}

fn dropped_file(context: &Context) -> Option<PathBuf> {
    if context.input(|input| !input.raw.hovered_files.is_empty()) {
        let (painter, screen) =
            (context.layer_painter(LayerId::new(Order::Foreground, Id::new("drop"))), context.content_rect());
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
        .map(|(_, shortcut, meaning)| (ui.ctx().format_shortcut(shortcut), *meaning))
        .collect();
    Grid::new("keys").min_row_height(16.0).spacing([24.0, 2.0]).show(ui, |ui| {
        for (gesture, meaning) in
            keys.into_iter().chain(MOUSE.map(|(gesture, meaning)| (gesture.to_owned(), meaning)))
        {
            ui.strong(gesture);
            ui.weak(meaning);
            ui.end_row();
        }
    });
    if ui.button("Close").clicked() {
        ui.close();
    }
}
