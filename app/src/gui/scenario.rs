//! The scenario's steps as they pass or fail, and the steps of a recording.

use egui::{Align2, Color32, ComboBox, Label, RichText, ScrollArea, Sense, Ui, WidgetType, vec2};
use marc4_scenarios::Failure;

use super::actions::Action;
use super::icons::{self, Icon};
use super::theme::{CODE, palette, wash};
use super::trials::Sweep;
use super::widgets::{clock, empty_state, fitted_text, name};
use super::workspace::Workspace;
use crate::gui::session::{Neighbour, UserInput, Verdict};

const ROW_HEIGHT: f32 = 18.0;

#[derive(Default)]
pub(super) struct ScenarioPane {
    /// The step that was last scrolled to.
    followed: Option<usize>,
    pub(super) sweep: Option<Sweep>,
}

/// The icon in front of a step.
#[derive(Clone, Copy)]
struct Mark {
    icon: Icon,
    colour: Color32,
}

fn step(ui: &mut Ui, text: &str, depth: usize, mark: Option<Mark>, is_current: bool) -> egui::Response {
    let colours = palette(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::hover());
    if let Some(Mark { icon, colour }) = mark {
        ui.painter().rect_filled(rect, 3, if is_current { wash(colour) } else { Color32::TRANSPARENT });
        icon.paint(ui.painter(), rect.left_center() + vec2(10.0, 0.0), 12.0, colour);
    }
    let room = rect.with_min_x(rect.left() + 24.0 + 14.0 * depth as f32);
    fitted_text(
        ui.painter(),
        room,
        Align2::LEFT_CENTER,
        text,
        CODE,
        if mark.is_some() { colours.text } else { colours.weak },
    );
    name(&response, WidgetType::Label, || text.to_owned());
    response
}

impl ScenarioPane {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let colours = palette(ui);
        if let Some(steps) = &frame.recording {
            recording(ui, steps, workspace);
            return;
        }
        let steps = &frame.overview.steps;
        let verdict = &frame.moment.verdict;
        if steps.is_empty() {
            other_scenarios(ui, workspace);
            return;
        }
        let summary = match verdict {
            Verdict::None => RichText::new("Restart to run it").weak(),
            Verdict::Running(step) => RichText::new(format!("Step {} of {}", step + 1, steps.len())).weak(),
            Verdict::Passed if frame.overview.sweep_points.is_some() => {
                RichText::new("One point passed").color(colours.amber)
            }
            Verdict::Passed if !frame.moment.vacuous_checks.is_empty() => {
                RichText::new("Unproven").color(colours.amber)
            }
            Verdict::Passed => RichText::new("Passed").color(colours.green),
            Verdict::Failed(..) => RichText::new("Failed").color(colours.red),
        };
        ui.horizontal(|ui| {
            ui.allocate_ui(vec2(ui.available_width() - 104.0, 20.0), |ui| chooser(ui, workspace));
            ui.label(summary);
        });
        let Some(points) = frame.overview.sweep_points else { return self.details(ui, workspace) };
        ScrollArea::vertical().id_salt("sweep").auto_shrink(false).show(ui, |ui| {
            match &mut self.sweep {
                Some(sweep) => sweep.show(ui, workspace),
                None => {
                    ui.horizontal(|ui| {
                        Action::RunSweep.on_click(ui.button("Run the sweep"), workspace.actions);
                        ui.add(
                            Label::new(
                                RichText::new(format!("The board has run one of its {points} points."))
                                    .weak(),
                            )
                            .truncate(),
                        );
                    });
                }
            }
            self.details(ui, workspace);
        });
    }

    /// The warnings, the failure and the steps.
    fn details(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let colours = palette(ui);
        let steps = &frame.overview.steps;
        let verdict = &frame.moment.verdict;
        let current = match verdict {
            Verdict::None => 0,
            Verdict::Running(step) | Verdict::Failed(step, _) => *step,
            Verdict::Passed => steps.len(),
        };
        let mark = match verdict {
            Verdict::Running(_) => Some(Mark { icon: icons::RUN, colour: colours.blue }),
            Verdict::Failed(..) => Some(Mark { icon: icons::CROSS, colour: colours.red }),
            Verdict::None | Verdict::Passed => None,
        };
        for warning in &frame.moment.vacuous_checks {
            let line = warning.location.as_ref().map_or(1, |location| location.line);
            ui.add(
                Label::new(RichText::new(format!("Line {line}: {}", warning.message)).color(colours.amber))
                    .wrap(),
            );
        }
        if let Verdict::Failed(_, failure) = verdict {
            explain(ui, failure, workspace);
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut area = ScrollArea::vertical()
            .auto_shrink(false)
            .min_scrolled_height(if self.sweep.is_some() { 5.0 * ROW_HEIGHT } else { 0.0 });
        let place = current + usize::from(matches!(verdict, Verdict::Failed(..)));
        if self.followed.replace(place) != Some(place) {
            area = area.vertical_scroll_offset(
                (ROW_HEIGHT * (current + 2).min(steps.len()) as f32 - ui.available_height()).max(0.0),
            );
        }
        area.show_rows(ui, ROW_HEIGHT, steps.len(), |ui, shown| {
            for (index, info) in shown.clone().zip(&steps[shown]) {
                let is_open_repeat = index < current
                    && steps
                        .get(index + 1..=current)
                        .is_some_and(|inner| inner.iter().all(|step| step.depth() > info.depth()));
                let mark = if is_open_repeat {
                    mark
                } else if index < current {
                    Some(Mark { icon: icons::TICK, colour: colours.green })
                } else {
                    mark.filter(|_| index == current)
                };
                let text = match frame.moment.printed.get(&index) {
                    Some(printed) => format!("print: {{{printed}}}"),
                    None => info.text(),
                };
                step(ui, &text, info.depth(), mark, index == current).on_hover_ui(|ui| {
                    ui.monospace(&text);
                    ui.weak(format!("{}:{}", info.location().file, info.location().line));
                });
            }
        });
    }
}

/// What a board with no steps shows.
fn other_scenarios(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let frame = workspace.frame;
    let others: Vec<_> = frame.neighbours.iter().filter(|other| other.target != frame.target).collect();
    if others.is_empty() {
        empty_state(ui, "This board has no scenarios yet", "Press Record to turn what you do into one.");
        return;
    }
    ui.weak("This is the board alone. Run one of its scenarios, or Record your own.");
    ui.spacing_mut().item_spacing.y = 0.0;
    ScrollArea::vertical().id_salt("others").auto_shrink(false).show(ui, |ui| {
        for Neighbour { target, name } in others {
            let button = egui::Button::new(RichText::new(name).color(palette(ui).blue))
                .frame_when_inactive(false)
                .truncate();
            Action::Open(target.clone()).on_click(ui.add(button), workspace.actions);
        }
    });
}

fn chooser(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let frame = workspace.frame;
    let list = ComboBox::from_id_salt("scenarios")
        .width(ui.available_width())
        .height(360.0)
        .truncate()
        .selected_text(&frame.overview.name);
    let list = list.show_ui(ui, |ui| {
        for Neighbour { target, name } in frame.neighbours.iter() {
            Action::Open(target.clone())
                .on_click(ui.selectable_label(*target == frame.target, name), workspace.actions);
        }
    });
    name(&list.response, WidgetType::ComboBox, || "Scenarios of this board".into());
    list.response.on_hover_text("The scenarios in this folder");
}

fn explain(ui: &mut Ui, failure: &Failure, workspace: &mut Workspace<'_>) {
    let colour = palette(ui).red;
    egui::Frame::NONE.fill(wash(colour)).corner_radius(5).inner_margin(6).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.label(format!("Line {}, at {}: {}", failure.location.line, clock(failure.time), failure.message));
        ui.horizontal(|ui| {
            if let Some(signal) = &failure.signal {
                workspace.last_write_button(ui, signal);
            }
            let place = &failure.location;
            Action::EditLine(place.file.clone(), place.line)
                .on_click(ui.button("Go to its line"), workspace.actions);
        });
        for (label, fact) in [
            ("wanted", &failure.wanted),
            ("actual", &failure.actual),
            ("where", &failure.difference),
            ("core", &failure.core),
            ("call", &failure.calls.last().cloned()),
        ] {
            if let Some(fact) = fact {
                ui.add(Label::new(RichText::new(format!("{label:6} {fact}")).monospace()).truncate());
            }
        }
    });
}

fn recording(ui: &mut Ui, steps: &[String], workspace: &Workspace<'_>) {
    ui.horizontal(|ui| {
        let shown = workspace.frame.overview.shown_signals();
        let button = ui.add_enabled(!shown.is_empty(), egui::Button::new("Expect what is shown"));
        let button = button.on_disabled_hover_text("No device's panel shows anything to check");
        if button.on_hover_text("Add a check that the board shows just this").clicked() {
            workspace.act(UserInput::Expect(shown));
        }
        ui.add(Label::new(RichText::new("Work the board; each thing you do is a step.").weak()).truncate());
    });
    ui.spacing_mut().item_spacing.y = 0.0;
    ScrollArea::vertical().id_salt("recording").auto_shrink(false).stick_to_bottom(true).show_rows(
        ui,
        ROW_HEIGHT,
        steps.len(),
        |ui, shown| {
            let mark = Mark { icon: icons::DOT, colour: palette(ui).red };
            for text in &steps[shown] {
                step(ui, text, 0, Some(mark), false);
            }
        },
    );
}
