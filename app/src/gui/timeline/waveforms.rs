//! The logic analyser.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{
    Align, Align2, Label, Layout, PopupCloseBehavior, Rangef, Rect, Response, RichText, ScrollArea, Sense,
    TextEdit, Ui, WidgetType, pos2, vec2,
};
use marc4_sdk::{Frequency, Number};
use marc4_sim::{Time, Unit};

use super::axis::{Axis, RULER_HEIGHT};
use super::radix::Radix;
use super::rows::Row;
use super::value_search::ValueSearch;
use super::window::nanos;
use super::{comparison, row_menu};
use crate::gui::actions::Action;
use crate::gui::dialogs::Purpose;
use crate::gui::icons;
use crate::gui::palette::{GO_TO, MARK_AS};
use crate::gui::session::{Group, History, Overview, Trace};
use crate::gui::theme::{SMALL_CODE, palette, wash};
use crate::gui::widgets::{duration, empty_state, fitted_text, icon_button, name, quantity, was_entered};
use crate::gui::worker::Frame;
use crate::gui::workspace::{Choices, Workspace};

pub(super) fn row<'a>(
    name: &str,
    overview: &'a Overview,
    history: &'a History,
    choices: &'a Choices,
) -> Row<'a> {
    let bus = || overview.buses.iter().find(|bus| bus.name() == name).map(|bus| Row::Bus(bus, history));
    let recorded = || {
        let reference = choices.reference.as_ref()?;
        reference
            .channels
            .iter()
            .find(|channel| channel.row == name)
            .map(|channel| Row::Recorded(&channel.trace, reference))
    };
    let is_port = name.contains("port.") && name.ends_with(".last");
    let radix = choices.radixes.get(name).copied().or(is_port.then_some(Radix::Binary));
    let signal = |trace: &'a Trace| match radix.filter(|_| Radix::suits(trace.shape())) {
        Some(radix) => Row::Number(trace, radix),
        None => Row::Signal(trace),
    };
    history.signals.get(name).map(signal).or_else(bus).or_else(recorded).unwrap_or(Row::Unknown)
}

/// The next or the previous edge of the selected row, or else of any row.
pub(in crate::gui) fn edge(frame: &Frame, choices: &Choices, is_next: bool) -> Option<Time> {
    let history = frame.history();
    let now = frame.moment.now;
    let names = if choices.selected_row.is_some() { choices.selected_row.as_slice() } else { &choices.rows };
    let traces = names.iter().filter_map(|name| row(name, &frame.overview, &history, choices).trace());
    if is_next {
        traces.filter_map(|trace| trace.next_edge(now)).min()
    } else {
        traces.filter_map(|trace| trace.previous_edge(now)).max()
    }
}

/// Selects the row below the selected one, or above it.
pub(in crate::gui) fn select_row(choices: &mut Choices, is_next: bool) {
    let position = choices.rows.iter().position(|row| Some(row) == choices.selected_row.as_ref());
    let next = position.map_or(0, |position| if is_next { position + 1 } else { position.saturating_sub(1) });
    choices.selected_row = choices.rows.get(next).or(choices.rows.last()).cloned();
}

#[derive(Default)]
pub(in crate::gui) struct WaveformsPane {
    search: String,
    pub(in crate::gui) values: ValueSearch,
    /// Whether to scroll to a row that has just been added at the top.
    has_new_row: bool,
    /// The selected row that was last scrolled to.
    followed: Option<String>,
}

impl WaveformsPane {
    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        ui.horizontal(|ui| self.tools(ui, workspace));
        if self.values.is_open {
            ui.horizontal(|ui| self.values.show(ui, workspace));
        }
        if workspace.choices.reference.is_some() {
            ui.horizontal(|ui| comparison::bar(ui, workspace));
        }
        if workspace.choices.rows.is_empty() {
            empty_state(
                ui,
                "No signals are shown",
                "Choose some with Signals: nets, device properties, registers, variables or the running word.",
            );
            return;
        }
        let frame = workspace.frame;
        let rect = ui.available_rect_before_wrap();
        let history = frame.history();
        let axis = Axis::new(rect, &workspace.choices.window, frame.moment.head);
        axis.rule(ui, rect);
        ui.add_space(RULER_HEIGHT);
        // Over the traces the wheel zooms, and only over the names does it scroll.
        let is_over_names = !ui.rect_contains_pointer(Rect::from_x_y_ranges(axis.x, rect.y_range()));
        let mut area = ScrollArea::vertical()
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .wheel_scroll_multiplier(vec2(0.0, f32::from(is_over_names)));
        if std::mem::take(&mut self.has_new_row) {
            area = area.vertical_scroll_offset(0.0);
        }
        let mut placed: Vec<(Rangef, String)> = Vec::new();
        area.show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for name in workspace.choices.rows.clone() {
                let row = row(&name, &frame.overview, &history, workspace.choices);
                let (_, rect) = ui.allocate_space(vec2(ui.available_width(), row.height()));
                if workspace.choices.selected_row.as_ref() == Some(&name)
                    && self.followed.as_ref() != Some(&name)
                {
                    ui.scroll_to_rect(rect, None);
                }
                if ui.is_rect_visible(rect) {
                    let heading =
                        heading(ui, rect.with_max_x(axis.x.min - 6.0), &name, row, workspace.choices, frame);
                    row.draw(ui, &axis, rect);
                    let facts = row_menu::RowFacts::of(row);
                    work_heading(ui, heading, &name, facts, workspace);
                    placed.push((rect.y_range(), name));
                }
            }
        });
        self.followed.clone_from(&workspace.choices.selected_row);
        let name_at = |y: f32| placed.iter().find(|(range, _)| range.contains(y)).map(|(_, name)| name);
        let plot = axis.overlay(ui, rect, workspace, &history.findings, |y| {
            let name = name_at(y)?;
            let bus = || {
                frame
                    .overview
                    .buses
                    .iter()
                    .find(|bus| bus.name() == *name)
                    .and_then(|bus| Row::Bus(bus, &history).trace())
            };
            history.signals.get(name).or_else(bus)
        });
        name(&plot, WidgetType::Other, || "Traces".into());
        if let Some(pointer) = plot.interact_pointer_pos().filter(|_| plot.clicked()) {
            workspace.choices.selected_row = name_at(pointer.y).cloned();
        }
        let hovered = plot
            .hover_pos()
            .filter(|pointer| frame.is_paused() && axis.time_at(pointer.x) <= frame.moment.head);
        let describe = |pointer: egui::Pos2| {
            row(name_at(pointer.y)?, &frame.overview, &history, workspace.choices)
                .describe(axis.time_at(pointer.x), palette(ui))
        };
        if let Some(text) = hovered.and_then(describe) {
            plot.on_hover_text_at_pointer(text);
        }
    }

    fn tools(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let (button, _) =
            MenuButton::new("Signals…").config(stays_open).ui(ui, |ui| self.picker(ui, workspace));
        button.on_hover_text("Search for signals to show or hide");
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.add_space(4.0);
        Action::ZoomOut.button(ui, icons::MINUS, "Zoom out", workspace.actions);
        Action::ZoomIn.button(ui, icons::PLUS, "Zoom in", workspace.actions);
        Action::ZoomToFit.button(ui, icons::FIT, "Zoom to fit", workspace.actions);
        ui.add_space(8.0);
        Action::PreviousEdge.button(ui, icons::PREVIOUS, "Previous edge", workspace.actions);
        Action::NextEdge.button(ui, icons::NEXT, "Next edge", workspace.actions);
        ui.add_space(8.0);
        let window = &mut workspace.choices.window;
        let now = workspace.frame.moment.now;
        ui.toggle_value(&mut window.follows, "Follow").on_hover_text("Scroll with the board as it runs");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.menu_button("More", |ui| {
                for (action, title) in [
                    (Action::Palette(GO_TO), "Go to a time…"),
                    (Action::FindValue, "Find a value…"),
                    (Action::Palette(MARK_AS), "Put a marker here…"),
                    (Action::ZoomToCursors, "Zoom to the cursors"),
                    (Action::Ask(Purpose::Compare), "Compare with a recording…"),
                    (Action::Ask(Purpose::ExportVcd), "Export…"),
                ] {
                    action.menu_item(ui, title, workspace.actions);
                }
            });
            ui.add_space(8.0);
            let text = match window.marker.map(|marker| marker.max(now) - marker.min(now)) {
                Some(delta) => {
                    if icon_button(ui, icons::CROSS, palette(ui).weak, "Remove the second cursor", None)
                        .on_hover_text("Remove the second cursor")
                        .clicked()
                    {
                        window.marker = None;
                    }
                    let frequency = (nanos(delta) > 0.0)
                        .then(|| quantity(Unit::Frequency, Frequency::of(1, delta).to_steps()));
                    let text =
                        format!("Δt {}   1/Δt {}", duration(delta), frequency.as_deref().unwrap_or("-"));
                    RichText::new(text).monospace().color(palette(ui).violet)
                }
                None => RichText::new("Click to go to a moment, right-click to measure, wheel to zoom")
                    .small()
                    .weak(),
            };
            ui.add(Label::new(text).truncate());
        });
    }

    fn picker(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        ui.set_width(270.0);
        let field = ui.add(
            TextEdit::singleline(&mut self.search)
                .hint_text("Search, or name a cell: ram.0x40")
                .desired_width(f32::INFINITY),
        );
        let is_entered = was_entered(ui, &field);
        field.request_focus();
        let overview = &workspace.frame.overview;
        let rows = &mut workspace.choices.rows;
        let words = self.search.to_lowercase();
        let mut names: Vec<String> =
            overview.buses.iter().map(|bus| bus.name()).chain(overview.signals.iter().cloned()).collect();
        names.extend(rows.iter().filter(|row| !names.contains(row)).cloned().collect::<Vec<_>>());
        names.retain(|name| words.split_whitespace().all(|word| name.to_lowercase().contains(word)));
        let cell = self.search.trim().rsplit_once('.').filter(|(memory, address)| {
            (*memory == "ram" || overview.signals.iter().any(|name| name == memory))
                && marc4_sdk::parse_integer(address).is_some()
        });
        if names.is_empty() && cell.is_some() {
            names.push(self.search.trim().to_owned());
        }
        if names.is_empty() {
            ui.weak("No signal has such a name");
        }
        ScrollArea::vertical().min_scrolled_height(260.0).max_height(260.0).auto_shrink(false).show_rows(
            ui,
            20.0,
            names.len(),
            |ui, shown| {
                for index in shown {
                    let name = &names[index];
                    if ui.checkbox(&mut rows.contains(name), name).changed() || (is_entered && index == 0) {
                        match rows.iter().position(|row| row == name) {
                            Some(position) => _ = rows.remove(position),
                            None => {
                                rows.insert(0, name.clone());
                                self.has_new_row = true;
                            }
                        }
                    }
                }
            },
        );
        ui.horizontal(|ui| {
            if ui.link("Show the usual ones").clicked() {
                *rows = overview.usual_rows();
            }
            ui.add_space(8.0);
            if ui.link("Hide all").clicked() {
                rows.clear();
            }
        });
    }
}

/// A row's name and its value at the cursor.
fn heading(ui: &Ui, rect: Rect, row_name: &str, row: Row<'_>, choices: &Choices, frame: &Frame) -> Response {
    let colours = palette(ui);
    let painter = ui.painter();
    let response = ui.interact(rect, ui.id().with(row_name), Sense::click_and_drag());
    let label = &Group::parse(row_name).map_or_else(|| row_name.to_owned(), |group| group.name);
    let is_selected = choices.is_marked(row_name);
    if is_selected || response.hovered() {
        painter.rect_filled(rect, 3, if is_selected { wash(colours.blue) } else { colours.card });
    }
    let value = row.value(frame.moment.now);
    let inner = rect.shrink2(vec2(4.0, 0.0));
    let taken = fitted_text(
        painter,
        inner.with_min_x(inner.center().x),
        Align2::RIGHT_CENTER,
        &value,
        SMALL_CODE,
        row.colour(colours),
    );
    let room = Rect::from_min_max(inner.min, pos2(inner.right() - taken - 4.0, inner.bottom()));
    fitted_text(painter, room, Align2::LEFT_CENTER, label, egui::FontId::proportional(12.5), colours.text);
    name(&response, WidgetType::Button, || format!("{label} = {value}"));
    response.on_hover_text(format!(
        "{row_name}  {value}\nClick to step by its edges, Ctrl and click to mark it, drag to move it, right-click for more"
    ))
}

/// Selects, marks and moves a row, and gives it its menu.
fn work_heading(
    ui: &Ui,
    response: Response,
    label: &str,
    facts: row_menu::RowFacts,
    workspace: &mut Workspace<'_>,
) {
    let choices = &mut *workspace.choices;
    let rect = response.rect;
    if response.clicked() && ui.input(|input| input.modifiers.command) {
        match choices.marked_rows.iter().position(|row| row == label) {
            Some(position) => _ = choices.marked_rows.remove(position),
            None => choices.marked_rows.push(label.to_owned()),
        }
    } else if response.clicked() {
        choices.selected_row = (!choices.is_marked(label)).then(|| label.to_owned());
        choices.marked_rows.clear();
    }
    response.dnd_set_drag_payload(label.to_owned());
    let position = |rows: &[String], name: &str| rows.iter().position(|row| row == name);
    if let Some((from, to)) = response
        .dnd_hover_payload::<String>()
        .and_then(|moved| position(&choices.rows, &moved).zip(position(&choices.rows, label)))
    {
        ui.painter().hline(
            rect.x_range(),
            if from < to { rect.bottom() } else { rect.top() },
            egui::Stroke::new(2.0, palette(ui).blue),
        );
        if response.dnd_release_payload::<String>().is_some() {
            let moved = choices.rows.remove(from);
            choices.rows.insert(to, moved);
        }
    }
    response.context_menu(|ui| row_menu::show(ui, label, facts, workspace));
}
