//! The status bar, and errors above it.

use egui::{Align, Color32, Label, Layout, Margin, Panel, RichText, ScrollArea, Sense, Ui, vec2};
use marc4_files::Diagnostics;

use super::actions::Action;
use super::theme::{Palette, palette};
use super::widgets::{clock, duration};
use super::worker::{Frame, Motion};
use super::{App, debugger};
use crate::gui::session::{Stop, Verdict};

const NOTICE_SECONDS: f64 = 8.0;

/// What the board is doing.
struct State {
    colour: Color32,
    text: String,
}

fn state(frame: &Frame, colours: &Palette) -> State {
    let moment = &frame.moment;
    let (colour, text) = match (frame.motion, &frame.stop) {
        _ if moment.fault.is_some() => (colours.red, "The board has failed".into()),
        (Motion::Running, _) if !moment.is_powered => (colours.amber, "Running with the power off".into()),
        (Motion::Running, _) if frame.recording.is_some() => (colours.red, "Recording".into()),
        (Motion::Running, _) if moment.now < moment.head => (colours.blue, "Replaying".into()),
        (Motion::Running, _) => (colours.green, "Running".into()),
        (Motion::Stepping, _) => (colours.green, "Stepping".into()),
        (Motion::Rewinding, _) => (colours.blue, "Running back".into()),
        (Motion::CatchingUp, _) => (colours.blue, "Catching up".into()),
        (_, Some(Stop::LastWrite(signal))) => (colours.violet, format!("Where {signal} was last written")),
        (_, Some(Stop::Breakpoint(breakpoint))) => {
            (colours.red, format!("Stopped at {}", debugger::describe(breakpoint)))
        }
        (_, Some(Stop::Verdict)) if moment.verdict == Verdict::Passed => match frame.overview.sweep_points {
            Some(_) if moment.sweep_offset.is_some() => {
                (colours.green, "This point of the sweep has passed".into())
            }
            Some(points) => (colours.amber, format!("The first of the sweep's {points} points has passed")),
            None if !moment.vacuous_checks.is_empty() => {
                (colours.amber, "Passed, but a check could not have failed".into())
            }
            None => (colours.green, "The scenario has passed".into()),
        },
        (_, Some(Stop::Verdict)) if let Some(offset) = moment.sweep_offset => {
            (colours.red, format!("The sweep's point at {} has failed", duration(offset)))
        }
        (_, Some(Stop::Verdict)) => (colours.red, "The scenario has failed".into()),
        (_, Some(Stop::Oldest)) => (colours.amber, "Paused at the start of the history".into()),
        _ => (colours.amber, "Paused".into()),
    };
    State { colour, text }
}

fn facts(frame: &Frame) -> Vec<String> {
    let moment = &frame.moment;
    let mut facts = Vec::new();
    if moment.has_forgotten {
        facts.push(format!("History before {} has been dropped", clock(moment.oldest)));
    }
    if let Some(speed) = frame.speed.filter(|_| frame.motion == Motion::Running) {
        facts.push(match speed {
            20.0.. => format!("{speed:.0}× real time"),
            0.5.. => format!("{speed:.1}× real time"),
            _ => format!("1/{:.0} of real time", 1.0 / speed.max(1e-9)),
        });
    }
    facts
}

fn usual_message(frame: &Frame) -> String {
    if frame.moment.now == frame.moment.head {
        return frame.overview.description.clone();
    }
    let behind = duration(frame.moment.head - frame.moment.now);
    format!("{behind} in the past. Run replays it; changing the board starts a new future from here.")
}

impl App {
    pub(super) fn status_bar(&mut self, ui: &mut Ui) {
        let Some(frame) = &self.frame else { return };
        let colours = palette(ui);
        let now = ui.input(|input| input.time);
        self.notice.take_if(|notice| now - notice.since > NOTICE_SECONDS);
        let message = match &self.notice {
            Some(notice) => {
                ui.ctx().request_repaint_after_secs((notice.since + NOTICE_SECONDS - now) as f32 + 0.1);
                RichText::new(&notice.text).color(colours.blue)
            }
            None => RichText::new(usual_message(frame)).weak(),
        };
        let bar = egui::Frame::NONE.fill(colours.chrome).inner_margin(Margin::symmetric(10, 2));
        Panel::bottom("status").frame(bar).show_separator_line(false).show(ui, |ui| {
            ui.horizontal(|ui| {
                let state = state(frame, colours);
                let (dot, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
                ui.painter().circle_filled(dot.center(), 4.0, state.colour);
                ui.label(state.text);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    for fact in facts(frame) {
                        ui.weak(fact);
                        ui.add_space(10.0);
                    }
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.add_space(10.0);
                        ui.add(Label::new(message).truncate());
                    });
                });
            });
        });
    }

    pub(super) fn problems(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        if let Some(cause) = &self.crash {
            let hint = if self.frame.is_some() {
                "The board is back at its start, and its history is lost."
            } else {
                "Rebuild the plugin or save the scenario, and the board opens again."
            };
            if banner(ui, "A plugin stopped the app", hint, cause, "Close") {
                self.crash = None;
                self.is_starting = false;
            }
        }
        if !self.build_errors.0.is_empty() && !self.hides_build_errors {
            let title = if self.frame.is_some() {
                "The build failed, so this is still the last good board"
            } else {
                "This could not be opened"
            };
            if banner(ui, title, "Save a fix and it is rebuilt.", &self.build_errors.render(false), "Hide") {
                self.hides_build_errors = true;
            }
        }
        if !self.refusal.0.is_empty()
            && banner(ui, "That could not be done", "", &self.refusal.render(false), "Dismiss")
        {
            self.refusal = Diagnostics::default();
        }
        if let Some(fault) = self.frame.as_ref().and_then(|frame| frame.moment.fault.as_ref()) {
            let title = format!("The board failed at {}", clock(fault.time));
            let hint = "Its history can still be looked at.";
            if banner(ui, &title, hint, &fault.cause, "Restart the board") {
                actions.push(Action::Restart);
            }
        }
    }
}

/// Returns whether its button was clicked.
fn banner(ui: &mut Ui, title: &str, hint: &str, detail: &str, button: &str) -> bool {
    let colours = palette(ui);
    let frame = egui::Frame::NONE
        .fill(colours.pane.lerp_to_gamma(colours.red, 0.13))
        .inner_margin(Margin::symmetric(12, 8));
    let height = 46.0 + 14.5 * detail.lines().count().min(6) as f32;
    let panel = Panel::bottom(button.to_owned()).frame(frame).exact_size(height).show(ui, |ui| {
        let heading = ui.horizontal(|ui| {
            ui.colored_label(colours.red, title);
            ui.weak(hint);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.button(button).clicked()).inner
        });
        ScrollArea::vertical()
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .show(ui, |ui| ui.add(Label::new(RichText::new(detail).monospace()).selectable(true)));
        heading.inner
    });
    panel.inner
}
