//! Runs the folder's scenarios as `marc4twin run` does, and lists their verdicts.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use egui::{Button, Context, Label, RichText, ScrollArea, Sense, Ui, WidgetType, vec2};
use marc4_files::Diagnostic;
use marc4_host::Registry;
use marc4_scenarios::batch::{self, Job, RunOptions, Shard, Update};
use marc4_scenarios::report::{self, Outcome, Totals, Verdict};

use super::coverage::{self, Coverage};
use crate::gui::actions::Action;
use crate::gui::background::Background;
use crate::gui::icons;
use crate::gui::layout::Pane;
use crate::gui::session::Target;
use crate::gui::theme::palette;
use crate::gui::widgets::{empty_state, name};
use crate::gui::worker::{Command, Frame};
use crate::gui::workspace::{Choices, Workspace};

enum News {
    Listed(Vec<Listed>),
    Finished(Box<Outcome>),
    Ended(Result<Coverage, Diagnostic>),
}

struct Listed {
    name: String,
    file: PathBuf,
}

#[derive(Default)]
pub(in crate::gui) struct TestsPane {
    running: Option<Background<News>>,
    listed: Vec<Listed>,
    /// Of the first of those.
    outcomes: Vec<Outcome>,
    error: Option<Diagnostic>,
    coverage: Coverage,
    /// Whether a file has changed since they began.
    is_stale: bool,
}

fn run_folder(
    folder: &Path,
    registry: &Registry,
    cancelled: &AtomicBool,
    send: &dyn Fn(News),
) -> Result<Coverage, Diagnostic> {
    let jobs = batch::select(&[folder.to_owned()], "", Shard::default())?;
    let listed = |job: &Job| match job {
        Job::Scenario(scenario) => {
            Listed { name: scenario.name().to_owned(), file: scenario.path().to_owned() }
        }
        Job::Unreadable(path, _) => Listed { name: path.display().to_string(), file: path.clone() },
    };
    send(News::Listed(jobs.iter().map(listed).collect()));
    // A sweep that fails would otherwise leave a file beside its scenario.
    let scratch = tempfile::tempdir().map_err(|error| Diagnostic::error(error.to_string()))?;
    let mut options = RunOptions::default();
    options.profile = true;
    options.reproductions = Some(scratch.path().to_owned());
    let mut outcomes = Vec::new();
    batch::run(&jobs, registry, &options, cancelled, |update| {
        if let Update::Finished(outcome) = update {
            outcomes.push(Outcome::clone(&outcome));
            send(News::Finished(outcome));
        }
    });
    Ok(coverage::of_lcov(&report::lcov(&outcomes)))
}

impl TestsPane {
    pub(in crate::gui) fn start(&mut self, frame: &Frame, context: &Context) {
        let folder = Path::new(".").join(&frame.target.path).with_file_name("");
        let registry = frame.registry.clone();
        let work = move |cancelled: &AtomicBool, send: &dyn Fn(News)| {
            send(News::Ended(run_folder(&folder, &registry, cancelled, send)));
        };
        *self = Self { running: Some(Background::start(context, work)), ..Self::default() };
    }

    pub(in crate::gui) fn note_change(&mut self) {
        self.is_stale = true;
        self.coverage.clear();
    }

    pub(in crate::gui) fn take_news(&mut self, choices: &mut Choices) {
        for news in self.running.as_ref().map(Background::take_news).unwrap_or_default() {
            match news {
                News::Listed(listed) => self.listed = listed,
                News::Finished(outcome) => self.outcomes.push(*outcome),
                News::Ended(coverage) => {
                    self.running = None;
                    self.error = coverage.as_ref().err().cloned();
                    self.coverage = coverage.ok().filter(|_| !self.is_stale).unwrap_or_default();
                    choices.coverage.clone_from(&self.coverage);
                }
            }
        }
    }

    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        ui.horizontal(|ui| self.tools(ui, workspace));
        if let Some(error) = &self.error {
            return empty_state(
                ui,
                "Nothing was run",
                &format!("{}. Press Record to make a scenario.", error.message),
            );
        }
        if self.listed.is_empty() {
            let hint = "Run all runs every scenario in this board's folder, as marc4twin run does, and shades the source by coverage.";
            return empty_state(ui, "No verdicts yet", hint);
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (index, listed) in self.listed.iter().enumerate() {
                row(ui, listed, self.outcomes.get(index), workspace);
            }
        });
    }

    fn tools(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let colours = palette(ui);
        if self.running.is_none() {
            Action::RunTests.on_click(ui.button("Run all"), workspace.actions);
        } else if ui.button("Stop").clicked() {
            self.running = None;
        }
        let mut is_shaded = !workspace.choices.coverage.is_empty();
        if !self.coverage.is_empty()
            && ui.checkbox(&mut is_shaded, "Coverage").on_hover_text("Shade the source").changed()
        {
            workspace.choices.coverage = if is_shaded { self.coverage.clone() } else { Coverage::new() };
        }
        let mut totals = Totals::of(&self.outcomes);
        let unfinished = self.listed.len().saturating_sub(self.outcomes.len());
        totals.skipped += if self.running.is_some() { 0 } else { unfinished };
        let summary = match totals {
            _ if self.listed.is_empty() => return,
            _ if self.running.is_some() => {
                RichText::new(format!("{} of {} have run", self.outcomes.len(), self.listed.len())).weak()
            }
            _ if self.is_stale => {
                RichText::new(format!("{totals}, before a file changed")).color(colours.amber)
            }
            Totals { failed: 1.., .. } => RichText::new(totals.to_string()).color(colours.red),
            Totals { skipped: 1.., .. } => RichText::new(totals.to_string()).color(colours.amber),
            _ => RichText::new(totals.to_string()).color(colours.green),
        };
        ui.add(Label::new(summary).truncate());
    }
}

fn row(ui: &mut Ui, listed: &Listed, outcome: Option<&Outcome>, workspace: &mut Workspace<'_>) {
    let colours = palette(ui);
    let problems = outcome.map(|outcome| outcome.verdict.diagnostics().0).unwrap_or_default();
    let warnings = outcome.map_or(&[][..], |outcome| &outcome.warnings);
    let (icon, colour, verdict) = match outcome.map(|outcome| &outcome.verdict) {
        Some(Verdict::Passed) if warnings.is_empty() => (icons::TICK, colours.green, "Passed"),
        Some(Verdict::Passed) => (icons::TICK, colours.amber, "Passed with a warning"),
        Some(Verdict::Skipped) | None => (icons::MINUS, colours.weak, "Not run"),
        Some(_) => (icons::CROSS, colours.red, "Failed"),
    };
    let line = ui.horizontal(|ui| {
        let (rect, _) = ui.allocate_exact_size(vec2(12.0, 18.0), Sense::hover());
        icon.paint(ui.painter(), rect.center(), 12.0, colour);
        ui.add(Button::new(&listed.name).frame_when_inactive(false).truncate())
    });
    name(&line.inner, WidgetType::Button, || format!("{verdict}: {}", listed.name));
    if let Some(problem) = problems.iter().chain(warnings).next() {
        ui.horizontal(|ui| {
            ui.add_space(25.0);
            ui.add(Label::new(RichText::new(&problem.message).small().color(colour)).truncate());
        });
    }
    if !line.inner.on_hover_text("Open it, and run it to its verdict").clicked() {
        return;
    }
    let target = Target::named(listed.file.strip_prefix(".").unwrap_or(&listed.file), &listed.name);
    if workspace.frame.recording.is_some() {
        workspace.actions.push(Action::Open(target));
        return;
    }
    workspace.worker.send(Command::Open(target));
    workspace.worker.send(Command::RunToVerdict(None));
    workspace.actions.push(Action::Reveal(Pane::Scenario));
}
