//! The logic analyser.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{
    Align, Align2, Label, Layout, PopupCloseBehavior, Rangef, Rect, RichText, ScrollArea, Sense, TextEdit,
    Ui, WidgetType, pos2, vec2,
};
use marc4_sdk::{Frequency, Number};
use marc4_sim::{Time, Unit};

use super::axis::{Axis, RULER_HEIGHT};
use super::rows::Row;
use super::window::nanos;
use crate::gui::actions::Action;
use crate::gui::dialogs::Purpose;
use crate::gui::icons;
use crate::gui::session::{History, Overview};
use crate::gui::theme::{SMALL_CODE, palette, wash};
use crate::gui::widgets::{duration, empty_state, fitted_text, icon_button, name, quantity, was_entered};
use crate::gui::worker::Frame;
use crate::gui::workspace::{Choices, Workspace};

fn row<'a>(name: &str, overview: &'a Overview, history: &'a History) -> Row<'a> {
    let bus = || overview.buses.iter().find(|bus| bus.name() == name).map(|bus| Row::Bus(bus, history));
    history.signals.get(name).map(Row::Signal).or_else(bus).unwrap_or(Row::Unknown)
}

/// The next or the previous edge of the selected row, or else of any row.
pub(in crate::gui) fn edge(frame: &Frame, choices: &Choices, is_next: bool) -> Option<Time> {
    let history = frame.history();
    let now = frame.moment.now;
    let names = if choices.selected_row.is_some() { choices.selected_row.as_slice() } else { &choices.rows };
    let traces = names.iter().filter_map(|name| row(name, &frame.overview, &history).trace());
    if is_next {
        traces.filter_map(|trace| trace.next_edge(now)).min()
    } else {
        traces.filter_map(|trace| trace.previous_edge(now)).max()
    }
}

#[derive(Default)]
pub(in crate::gui) struct WaveformsPane {
    search: String,
    /// Whether to scroll to a row that has just been added at the top.
    has_new_row: bool,
}

impl WaveformsPane {
    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        ui.horizontal(|ui| self.tools(ui, workspace));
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
                let row = row(&name, &frame.overview, &history);
                let (_, rect) = ui.allocate_space(vec2(ui.available_width(), row.height()));
                if ui.is_rect_visible(rect) {
                    heading(ui, rect.with_max_x(axis.x.min - 6.0), &name, row, workspace);
                    row.draw(ui, &axis, rect);
                    placed.push((rect.y_range(), name));
                }
            }
        });
        let name_at = |y: f32| placed.iter().find(|(range, _)| range.contains(y)).map(|(_, name)| name);
        let plot = axis.overlay(ui, rect, workspace, &history.findings, |y| {
            row(name_at(y)?, &frame.overview, &history).trace()
        });
        name(&plot, WidgetType::Other, || "Traces".into());
        if let Some(pointer) = plot.interact_pointer_pos().filter(|_| plot.clicked()) {
            workspace.choices.selected_row = name_at(pointer.y).cloned();
        }
        let hovered = plot
            .hover_pos()
            .filter(|pointer| frame.is_paused() && axis.time_at(pointer.x) <= frame.moment.head);
        let describe = |pointer: egui::Pos2| {
            row(name_at(pointer.y)?, &frame.overview, &history).describe(axis.time_at(pointer.x), palette(ui))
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
            Action::Ask(Purpose::ExportVcd).on_click(
                ui.button("Export…").on_hover_text("Write the history of these signals as a VCD"),
                workspace.actions,
            );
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

/// A row's name and its value at the cursor. It selects, moves and removes the row.
fn heading(ui: &Ui, rect: Rect, label: &str, row: Row<'_>, workspace: &mut Workspace<'_>) {
    let colours = palette(ui);
    let painter = ui.painter();
    let choices = &mut *workspace.choices;
    let response = ui.interact(rect, ui.id().with(label), Sense::click_and_drag());
    let is_selected = choices.selected_row.as_deref() == Some(label);
    if is_selected || response.hovered() {
        painter.rect_filled(rect, 3, if is_selected { wash(colours.blue) } else { colours.card });
    }
    let value = row.value(workspace.frame.moment.now);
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
    if response.clicked() {
        choices.selected_row = (!is_selected).then(|| label.to_owned());
    }
    response.dnd_set_drag_payload(label.to_owned());
    let position = |rows: &[String], name: &str| rows.iter().position(|row| row == name);
    if let Some((from, to)) = response
        .dnd_hover_payload::<String>()
        .and_then(|moved| position(&choices.rows, &moved).zip(position(&choices.rows, label)))
    {
        painter.hline(
            rect.x_range(),
            if from < to { rect.bottom() } else { rect.top() },
            egui::Stroke::new(2.0, colours.blue),
        );
        if response.dnd_release_payload::<String>().is_some() {
            let moved = choices.rows.remove(from);
            choices.rows.insert(to, moved);
        }
    }
    response
        .on_hover_text(format!(
            "{label}  {value}\nClick to step by its edges, drag to move it, right-click to remove it"
        ))
        .context_menu(|ui| {
            if ui.button("Remove").clicked() {
                choices.rows.retain(|row| row != label);
                choices.selected_row.take_if(|selected| selected == label);
            }
        });
}
