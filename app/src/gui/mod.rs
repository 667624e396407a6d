//! The desktop app. It only draws: the board runs on a worker thread, in a [`session`],
//! and no pane knows any device by name.

mod actions;
mod board;
mod debugger;
mod dialogs;
mod findings;
mod gallery;
mod hex;
mod icons;
mod latency;
mod layout;
mod preferences;
mod scenario;
pub mod session;
mod status;
mod theme;
pub mod timeline;
mod toolbar;
mod widgets;
mod worker;
mod workspace;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Context, Ui, ViewportCommand};
use marc4_files::{Diagnostic, Diagnostics};

use crate::gui::session::{Plugins, Stop, Target};
use actions::Action;
use dialogs::Dialogs;
use gallery::Gallery;
use layout::{Pane, Panes};
use preferences::Preferences;
use worker::{Command, Event, Frame, WorkerHandle};
use workspace::{Choices, Workspace};

const NAME: &str = "marc4twin";

/// What the app starts with.
#[derive(Clone, Default)]
pub struct Options {
    /// The file or folder to open; without one, the gallery shows.
    pub open: Option<PathBuf>,
    /// Where device types come from, beside the standard ones.
    pub plugins: Plugins,
    /// Where to unpack the examples.
    pub examples: PathBuf,
}

/// Opens the window, and returns when it is closed. The error is why it could not open.
pub fn run(options: Options) -> Result<(), String> {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id(NAME)
        .with_icon(icons::of_window())
        .with_inner_size([1280.0, 800.0])
        .with_min_inner_size([900.0, 560.0]);
    let native = eframe::NativeOptions { viewport, ..Default::default() };
    eframe::run_native(NAME, native, Box::new(|creation| Ok(Box::new(App::new(creation, options)))))
        // The rest of the message is a place in the windowing library's source.
        .map_err(|error| error.to_string().rsplit(": ").next().unwrap_or_default().to_owned())
}

/// The whole window.
pub struct App {
    worker: WorkerHandle,
    frame: Option<Frame>,
    preferences: Preferences,
    choices: Choices,
    panes: Panes,
    gallery: Gallery,
    dialogs: Dialogs,
    speed: f64,
    /// Whether the board named at the start is yet to be built.
    is_starting: bool,
    build_errors: Diagnostics,
    refusal: Diagnostics,
    notice: Option<Notice>,
}

/// A passing message in the status bar.
struct Notice {
    text: String,
    /// When it came, in egui's seconds.
    since: f64,
}

/// What tells one board from another. The scenarios of a board share it, and so the user's choices.
fn identity(frame: &Frame) -> String {
    let folder = std::path::absolute(&frame.target.path).unwrap_or_default().with_file_name("");
    let devices: Vec<&str> = frame.overview.devices.iter().map(|device| device.name.as_str()).collect();
    format!("{} {}", folder.display(), devices.join(" "))
}

impl App {
    /// Makes the app and starts its worker.
    pub fn new(creation: &eframe::CreationContext<'_>, options: Options) -> Self {
        let context = &creation.egui_ctx;
        let preferences = Preferences::load(creation.storage);
        theme::install(context);
        context.set_theme(preferences.theme);
        let gallery = Gallery::new(options.examples, options.plugins.with_installed);
        let worker = WorkerHandle::start(context.clone(), options.plugins);
        worker.send(Command::Budget(preferences.history_megabytes << 20));
        if let Some(path) = &options.open {
            worker.send(Command::Open(Target::new(path)));
        }
        Self {
            worker,
            frame: None,
            preferences,
            choices: Choices::default(),
            panes: Panes::default(),
            gallery,
            dialogs: Dialogs::default(),
            speed: 1.0,
            is_starting: options.open.is_some(),
            build_errors: Diagnostics::default(),
            refusal: Diagnostics::default(),
            notice: None,
        }
    }

    fn receive_from_worker(&mut self, context: &Context) {
        for event in self.worker.events.try_iter() {
            match event {
                Event::Built(errors) => {
                    self.is_starting &= errors.0.is_empty();
                    self.build_errors = errors;
                }
                Event::Reply(reply) => self.panes.console.receive(reply),
                Event::Refused(errors) => self.refusal = errors,
                Event::Notice(text) => {
                    self.notice = Some(Notice { text, since: context.input(|input| input.time) });
                    self.refusal = Diagnostics::default();
                }
            }
        }
        if self.worker.has_died() {
            self.refusal = Diagnostic::error("the simulator has crashed; start marc4twin again").into();
        }
        let Some(latest) = self.worker.latest.pop() else { return };
        let old = std::mem::replace(&mut self.frame, latest);
        let Some(frame) = &self.frame else {
            if old.is_some() {
                context.send_viewport_cmd(ViewportCommand::Title(NAME.into()));
            }
            return;
        };
        if old.as_ref().is_none_or(|old| !Arc::ptr_eq(&old.overview, &frame.overview)) {
            self.adopt_session(old.as_ref(), context);
        }
        self.follow_board(old.as_ref());
    }

    fn adopt_session(&mut self, old: Option<&Frame>, context: &Context) {
        let Some(frame) = &self.frame else { return };
        self.is_starting = false;
        let is_usual = old.is_some_and(|old| self.choices.rows == old.overview.usual_rows());
        if old.map(identity) != Some(identity(frame)) {
            let rows = self.preferences.rows.get(&identity(frame)).cloned();
            self.choices =
                Choices { rows: rows.unwrap_or_else(|| frame.overview.usual_rows()), ..Choices::default() };
            self.panes = Panes::default();
        } else if is_usual {
            self.choices.rows = frame.overview.usual_rows();
        }
        if let Some(old) = old {
            for breakpoint in &mut self.choices.breakpoints {
                breakpoint.follow_edit(&old.moment.debug, &frame.moment.debug);
            }
        }
        self.worker.send(Command::Breakpoints(self.choices.breakpoints.clone()));
        self.worker.send(Command::Signals(self.choices.rows.clone()));
        self.choices.spotlight = None;
        self.choices.window.marker = None;
        self.choices.window.follows = true;
        if old.is_none_or(|old| old.target != frame.target) {
            self.choices.window = timeline::Window::default();
            self.preferences.note_opened(&frame.target, &frame.overview.name);
            context.send_viewport_cmd(ViewportCommand::Title(format!("{} - {NAME}", frame.overview.name)));
            if !frame.overview.steps.is_empty() {
                self.preferences.layout.reveal(Pane::Scenario);
            }
        }
    }

    /// Keeps the time cursor in view, and shows the panes that explain a stop.
    fn follow_board(&mut self, old: Option<&Frame>) {
        let Some(frame) = &self.frame else { return };
        if old.is_none_or(|old| old.moment.now != frame.moment.now) {
            self.choices
                .window
                .track(&frame.moment, old.is_none_or(|old| old.motion == worker::Motion::Running));
        }
        let panes: &[Pane] = match &frame.stop {
            stop if old.is_some_and(|old| old.stop == *stop) => &[],
            Some(Stop::Breakpoint(_) | Stop::Stepped) => &[Pane::Source, Pane::Core],
            Some(Stop::Verdict) => {
                if self.choices.window.follows {
                    self.choices.window.fit(&frame.moment);
                }
                &[Pane::Scenario]
            }
            _ => &[],
        };
        for &pane in panes {
            self.preferences.layout.reveal(pane);
        }
    }

    fn central_panel(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let Some(frame) = &self.frame else {
            if !self.is_starting {
                self.gallery.show(ui, &self.preferences.recent, actions);
            }
            return;
        };
        let rows = self.choices.rows.clone();
        let breakpoints = self.choices.breakpoints.clone();
        let workspace = Workspace { frame, worker: &self.worker, choices: &mut self.choices, actions };
        self.preferences.layout.show(ui, workspace, &mut self.panes);
        if self.choices.rows != rows {
            self.worker.send(Command::Signals(self.choices.rows.clone()));
            self.preferences.rows.insert(identity(frame), self.choices.rows.clone());
        }
        if self.choices.breakpoints != breakpoints {
            self.worker.send(Command::Breakpoints(self.choices.breakpoints.clone()));
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let context = ui.ctx().clone();
        self.receive_from_worker(&context);
        let mut actions = actions::of_shortcuts(&context);
        if self.frame.as_ref().is_some_and(|frame| frame.recording.is_some())
            && context.input(|input| input.viewport().close_requested())
        {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            actions.push(Action::Quit);
        }
        self.toolbar(ui, &mut actions);
        self.status_bar(ui);
        self.problems(ui, &mut actions);
        let backdrop = egui::Frame::NONE.fill(theme::palette(ui).chrome);
        CentralPanel::default().frame(backdrop).show(ui, |ui| self.central_panel(ui, &mut actions));
        self.dialogs.show(&context, &self.worker, self.frame.as_ref(), &self.choices, &mut actions);
        for action in actions {
            self.perform(action, &context);
        }
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        self.preferences.save(storage);
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }
}
