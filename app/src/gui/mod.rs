//! The desktop app. It only draws: the board runs on a worker thread, in a [`session`],
//! and no pane knows any device by name.

mod actions;
mod background;
mod board;
mod debugger;
mod dialogs;
mod editor;
mod export_form;
mod files;
mod findings;
mod gallery;
mod hex;
mod icons;
mod latency;
mod layout;
mod new_board;
mod palette;
mod perform;
mod preferences;
pub mod recovery;
mod scenario;
mod schematic;
pub mod session;
mod status;
mod theme;
pub mod timeline;
mod toolbar;
mod transfers;
mod trials;
mod widgets;
mod worker;
mod workspace;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Context, Ui, ViewportCommand};
use marc4_files::{Diagnostic, Diagnostics, Severity};

use crate::gui::session::{Breakpoint, Plugins, Reference, Stop, Target, Verdict};
use actions::Action;
use dialogs::Dialogs;
use files::Files;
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
pub fn run(mut options: Options) -> Result<(), String> {
    let crash = recovery::join_supervisor();
    options.open.take_if(|_| crash.is_some());
    let create = |creation: &eframe::CreationContext<'_>| {
        let mut app = App::new(creation, options);
        if let Some(crash) = crash {
            app.recover(crash);
        }
        app
    };
    let viewport = egui::ViewportBuilder::default()
        .with_app_id(NAME)
        .with_icon(icons::of_window())
        .with_inner_size([1280.0, 800.0])
        .with_min_inner_size([900.0, 560.0]);
    let native = eframe::NativeOptions { viewport, ..Default::default() };
    eframe::run_native(NAME, native, Box::new(|creation| Ok(Box::new(create(creation)))))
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
    files: Files,
    gallery: Gallery,
    dialogs: Dialogs,
    speed: f64,
    /// Whether the board named at the start is yet to be built.
    is_starting: bool,
    build_errors: Diagnostics,
    hides_build_errors: bool,
    refusal: Diagnostics,
    /// How a plugin ended the window before this one.
    crash: Option<String>,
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
            files: Files::default(),
            gallery,
            dialogs: Dialogs::default(),
            speed: 1.0,
            is_starting: options.open.is_some(),
            build_errors: Diagnostics::default(),
            hides_build_errors: false,
            refusal: Diagnostics::default(),
            crash: None,
            notice: None,
        }
    }

    fn recover(&mut self, crash: recovery::Crash) {
        self.crash = Some(crash.cause);
        self.is_starting = true;
        if crash.is_at_start {
            self.worker.send(Command::OpenWhenChanged(crash.target));
        } else {
            self.worker.send(Command::OpenPaused(crash.target));
        }
    }

    fn receive_from_worker(&mut self, context: &Context) {
        while let Ok(event) = self.worker.events.try_recv() {
            match event {
                Event::Built(errors) => self.note_build(errors),
                Event::Changed => {
                    self.choices.coverage.clear();
                    self.panes.tests.note_change();
                }
                Event::Reply(reply) => self.panes.console.receive(reply),
                Event::Refused(errors) => self.refusal = errors,
                Event::Speed(speed) => self.speed = speed,
                Event::Notice(text) => {
                    self.crash = None;
                    self.notify(text, context);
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

    fn take_background_news(&mut self, context: &Context) {
        let Some(frame) = &self.frame else {
            // Closing a board stops all that was being run for it.
            self.panes.stop_background_work();
            return;
        };
        self.panes.tests.take_news(&mut self.choices);
        self.panes.scenario.sweep =
            self.panes.scenario.sweep.take().and_then(|sweep| sweep.updated(frame, context));
        match self.panes.reading.as_ref().and_then(|reading| reading.take_news().pop()) {
            Some(Ok(reference)) => {
                let paired = reference.channels.iter().filter(|channel| channel.net.is_some()).count();
                let notice = format!(
                    "{paired} of the {} channels of {} have a net of the same name",
                    reference.channels.len(),
                    reference.name
                );
                timeline::set_reference(&mut self.choices, Some(reference));
                self.notify(notice, context);
                self.reveal(Pane::Waveforms);
            }
            Some(Err(error)) => self.refusal = error.into(),
            None => {}
        }
    }

    fn note_build(&mut self, errors: Diagnostics) {
        self.files.refresh();
        self.panes.schematic.forget_wiring();
        self.is_starting &= errors.0.is_empty();
        self.hides_build_errors = false;
        if !errors.0.is_empty() {
            self.notice = None;
        }
        let mut failures = errors.0.iter().filter(|error| error.severity == Severity::Error);
        if let Some(location) = failures.find_map(|error| error.location.as_ref()) {
            self.panes.source.open(&location.file, Some(location.line), location.column);
            self.preferences.layout.reveal(Pane::Source);
        }
        self.build_errors = errors;
    }

    fn adopt_session(&mut self, old: Option<&Frame>, context: &Context) {
        let Some(frame) = &self.frame else { return };
        // A board that has opened since a crash at its start has been mended.
        self.crash.take_if(|_| frame.motion == worker::Motion::Running);
        self.is_starting = false;
        let is_usual = old.is_some_and(|old| self.choices.rows == old.overview.usual_rows());
        let is_same_target = old.is_some_and(|old| old.target == frame.target);
        if !is_same_target && old.map(identity) != Some(identity(frame)) {
            let rows = self.preferences.rows.get(&identity(frame)).cloned();
            self.choices = Choices {
                rows: rows.unwrap_or_else(|| frame.overview.usual_rows()),
                radixes: self.preferences.radixes.clone(),
                ..Choices::default()
            };
            self.panes = Panes::default();
            self.files.forget_rewrites();
        } else if is_usual {
            self.choices.rows = frame.overview.usual_rows();
        } else if let Some(old) = old {
            let is_gone =
                |row: &String| old.overview.signals.contains(row) && !frame.overview.signals.contains(row);
            self.choices.rows.retain(|row| !is_gone(row));
            let usual_before = old.overview.usual_rows();
            let is_new = |row: &String| !usual_before.contains(row) && !self.choices.rows.contains(row);
            let added: Vec<String> = frame.overview.usual_rows().into_iter().filter(is_new).collect();
            self.choices.rows.extend(added);
        }
        if let Some(old) = old.filter(|old| old.overview.chip == frame.overview.chip) {
            for breakpoint in &mut self.choices.breakpoints {
                breakpoint.follow_edit(&old.moment.debug, &frame.moment.debug);
            }
        }
        self.worker.send(Command::Breakpoints(self.choices.breakpoints.clone()));
        self.worker.send(Command::Signals(self.choices.rows.clone()));
        self.worker.send(Command::Watches(self.choices.watches.clone()));
        self.choices.spotlight = None;
        // A rebuilt board comes back to the same moment, so the view stays as it is.
        if old.is_none_or(|old| Arc::ptr_eq(&old.plan, &frame.plan)) {
            self.choices.window.marker = None;
            self.choices.window.follows = true;
        }
        if !is_same_target {
            self.choices.window = timeline::Window::default();
            self.panes.schematic.forget_wiring();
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
        let old = old.filter(|old| Arc::ptr_eq(&old.overview, &frame.overview));
        if old.is_none_or(|old| old.moment.now != frame.moment.now)
            && frame.motion != worker::Motion::CatchingUp
        {
            let motion = old.unwrap_or(frame).motion;
            self.choices.window.track(&frame.moment, motion == worker::Motion::Running);
        }
        let panes: &[Pane] = match &frame.stop {
            stop if old.is_some_and(|old| old.stop == *stop) => &[],
            Some(Stop::Breakpoint(_) | Stop::Stepped | Stop::LastWrite(_)) => &[Pane::Source, Pane::Core],
            Some(Stop::Verdict) => {
                if self.choices.window.follows {
                    self.choices.window.fit(&frame.moment);
                }
                if let Verdict::Failed(_, failure) = &frame.moment.verdict
                    && let Some(signal) = &failure.signal
                {
                    self.choices.show_signal(signal);
                    self.worker.send(Command::Signals(self.choices.rows.clone()));
                    &[Pane::Scenario, Pane::Waveforms]
                } else {
                    &[Pane::Scenario]
                }
            }
            _ => &[],
        };
        for &pane in panes {
            self.preferences.layout.reveal(pane);
        }
    }

    fn central_panel(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let files = &mut self.files;
        let build_errors = &self.build_errors.0;
        let Some(frame) = &self.frame else {
            let is_mending = !self.hides_build_errors
                && self.panes.source.show_without_board(ui, files, build_errors, actions);
            if !is_mending && !self.is_starting {
                self.gallery.show(ui, &self.preferences.recent, actions);
            }
            return;
        };
        let workspace = Workspace {
            frame,
            worker: &self.worker,
            choices: &mut self.choices,
            files,
            build_errors,
            actions,
        };
        self.preferences.layout.show(ui, workspace, &mut self.panes);
    }

    /// Tells the worker of the choices that the user has just changed.
    fn send_choices(&mut self, before: &Sent) {
        let Some(frame) = &self.frame else { return };
        let now = Sent::of(&self.choices);
        if now.rows != before.rows {
            let lasting = now.rows.iter().filter(|row| !Reference::is_row(row));
            self.preferences.rows.insert(identity(frame), lasting.cloned().collect());
            self.worker.send(Command::Signals(now.rows));
        }
        if self.preferences.radixes != self.choices.radixes {
            self.preferences.radixes.clone_from(&self.choices.radixes);
        }
        if now.breakpoints != before.breakpoints {
            self.worker.send(Command::Breakpoints(now.breakpoints));
        }
        if now.watches != before.watches {
            self.worker.send(Command::Watches(now.watches));
        }
    }
}

/// The choices that the worker has a copy of.
struct Sent {
    rows: Vec<String>,
    breakpoints: Vec<Breakpoint>,
    watches: Vec<String>,
}

impl Sent {
    fn of(choices: &Choices) -> Self {
        Self {
            rows: choices.rows.clone(),
            breakpoints: choices.breakpoints.clone(),
            watches: choices.watches.clone(),
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let context = ui.ctx().clone();
        self.receive_from_worker(&context);
        if context.input(|input| input.events.contains(&egui::Event::WindowFocused(true))) {
            self.files.refresh();
        }
        let sent = Sent::of(&self.choices);
        let mut actions = actions::of_shortcuts(&context);
        self.take_background_news(&context);
        let is_recording = self.frame.as_ref().is_some_and(|frame| frame.recording.is_some());
        if (is_recording || self.files.edited().next().is_some())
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
        self.dialogs.ask_about_edits(&context, &mut self.files, &mut actions);
        while !actions.is_empty() {
            for action in std::mem::take(&mut actions) {
                self.perform(action, &context, &mut actions);
            }
        }
        self.send_choices(&sent);
        widgets::show_focus(&context);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        self.preferences.save(storage);
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }
}
