//! The board: a panel for each device, drawn only from what it declares.

mod controls;
mod displays;
mod keys;
mod panel;
mod picture;
mod pins;

use egui::{Context, Margin, ScrollArea, Ui, UiBuilder};
use marc4_sdk::Part;

pub(super) use displays::{BACKLIGHT, CRYSTAL};
use panel::{Panel, Rank, panels};
pub(super) use picture::picture;

use super::theme::palette;
use super::widgets::{caption, empty_state};
use super::workspace::Workspace;

const NARROWEST_COLUMN: f32 = 330.0;
const TALLEST_DISPLAY: f32 = 260.0;
/// Devices that are one key or one lamp share a card, this many at most.
const MOST_ABREAST: usize = 4;

#[derive(Default)]
pub(super) struct BoardPane {
    held_keys: keys::HeldKeys,
}

impl BoardPane {
    pub(super) fn listen_to_keyboard(&mut self, context: &Context, workspace: &Workspace<'_>) {
        self.held_keys.listen(context, workspace);
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &Workspace<'_>) {
        let mut panels: Vec<Panel<'_>> = panels(&workspace.frame.overview, &workspace.frame.moment).collect();
        if panels.is_empty() {
            empty_state(
                ui,
                "A bare chip",
                "Add parts in Schematic, and their displays, keys and lamps appear here.",
            );
            return;
        }
        panels.sort_by_key(|panel| panel.rank());
        let (outside, on_chip) = panels.split_at(panels.partition_point(|panel| panel.rank() < Rank::OnChip));
        // The scroll bar goes in the pane's margin, clear of the cards.
        let ui = &mut ui
            .new_child(UiBuilder::new().max_rect(ui.max_rect().with_max_x(ui.max_rect().right() + 6.0)));
        ScrollArea::vertical().auto_shrink(false).content_margin(Margin { right: 6, ..Margin::ZERO }).show(
            ui,
            |ui| {
                ui.spacing_mut().item_spacing.y = 6.0;
                self.cards(ui, outside, workspace);
                if !on_chip.is_empty() {
                    ui.add_space(4.0);
                    caption(ui, "On the chip");
                    self.cards(ui, on_chip, workspace);
                }
            },
        );
    }

    fn cards(&mut self, ui: &mut Ui, panels: &[Panel<'_>], workspace: &Workspace<'_>) {
        let count = ((ui.available_width() / NARROWEST_COLUMN) as usize).max(1);
        let groups = panels
            .chunk_by(|a, b| a.rank() == b.rank() && matches!(a.rank(), Rank::LoneKey | Rank::LoneLamp));
        ui.columns(count, |columns| {
            for (index, group) in groups.flat_map(|group| group.chunks(MOST_ABREAST)).enumerate() {
                let ui = &mut columns[index % count];
                let card = egui::Frame::NONE
                    .fill(palette(ui).card)
                    .corner_radius(8)
                    .inner_margin(Margin::symmetric(8, 6));
                ui.push_id(&group[0].device.name, |ui| {
                    card.show(ui, |ui| ui.vertical(|ui| self.card(ui, group, workspace)))
                });
            }
        });
    }

    fn card(&mut self, ui: &mut Ui, group: &[Panel<'_>], workspace: &Workspace<'_>) {
        ui.spacing_mut().item_spacing.y = 4.0;
        ui.spacing_mut().interact_size.y = 16.0;
        let panel = group[0];
        match panel.rank() {
            Rank::LoneKey => self.held_keys.keypad(ui, group, workspace),
            Rank::LoneLamp => ui.columns(group.len(), |columns| {
                for (lamp, ui) in group.iter().zip(columns) {
                    lamp.lone_lamp(ui);
                }
            }),
            _ => self.device_card(ui, panel, workspace),
        }
    }

    fn device_card(&mut self, ui: &mut Ui, panel: Panel<'_>, workspace: &Workspace<'_>) {
        let parts = &panel.device.declaration.panel;
        panel.heading(ui);
        for part in parts {
            panel.display(ui, part, TALLEST_DISPLAY);
        }
        self.held_keys.keypad(ui, &[panel], workspace);
        if panel.device.is_port() {
            pins::show(ui, panel.device, workspace.frame);
        }
        panel.readouts(ui);
        for part in parts {
            match *part {
                Part::Slider { value } => controls::slider(ui, panel, value, workspace),
                Part::Memory { cells } => controls::memory(ui, panel, cells, workspace),
                Part::Log { text } => controls::log(ui, panel, text),
                Part::Terminal { output, input } => controls::terminal(ui, panel, output, input, workspace),
                _ => {}
            }
        }
    }
}
