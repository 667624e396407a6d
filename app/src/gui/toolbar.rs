//! The menus and the run controls.

use egui::{Align, ComboBox, FontId, Label, Layout, Margin, Panel, RichText, ThemePreference, Ui};

use super::actions::Action;
use super::dialogs::Purpose;
use super::layout::Pane;
use super::palette::GO_TO;
use super::preferences::Recent;
use super::theme::palette;
use super::widgets::{caption, clock, icon_button};
use super::worker::Command;
use super::{App, icons};
use crate::gui::session::{Step, UserInput};

const SPEEDS: [(f64, &str); 10] = [
    (0.000_01, "1/100 000"),
    (0.000_1, "1/10 000"),
    (0.001, "1/1000"),
    (0.01, "1/100"),
    (0.1, "1/10"),
    (1.0, "Real time"),
    (10.0, "10×"),
    (100.0, "100×"),
    (1000.0, "1000×"),
    (f64::INFINITY, "Flat out"),
];

const HISTORY_MEGABYTES: [usize; 5] = [16, 64, 256, 1024, 2048];

impl App {
    pub(super) fn toolbar(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let bar = egui::Frame::NONE.fill(palette(ui).chrome).inner_margin(Margin::symmetric(8, 6));
        Panel::top("toolbar").frame(bar).show(ui, |ui| {
            ui.spacing_mut().interact_size.y = 26.0;
            ui.horizontal(|ui| {
                ui.scope(|ui| {
                    ui.spacing_mut().item_spacing.x = 0.0;
                    ui.visuals_mut().widgets.inactive.weak_bg_fill = egui::Color32::TRANSPARENT;
                    ui.menu_button("File", |ui| self.file_menu(ui, actions));
                    ui.menu_button("View", |ui| self.view_menu(ui, actions));
                    if let Some(frame) = &self.frame {
                        ui.menu_button("Inject", |ui| inject_menu(ui, frame.moment.is_powered, actions));
                    }
                });
                self.controls(ui, actions);
            });
        });
    }

    fn file_menu(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        Action::Ask(Purpose::NewBoard).menu_item(ui, "New board…", actions);
        Action::Ask(Purpose::Open).menu_item(ui, "Open…", actions);
        ui.add_enabled_ui(!self.preferences.recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for Recent { target, name } in &self.preferences.recent {
                    Action::Open(target.clone())
                        .on_click(ui.button(name).on_hover_text(target.path.display().to_string()), actions);
                }
            });
        });
        ui.add_enabled_ui(self.frame.is_some(), |ui| {
            Action::Save.menu_item(ui, "Save the edited files", actions);
            Action::Reload.menu_item(ui, "Rebuild", actions);
            Action::Gallery.menu_item(ui, "Close, and show the examples", actions);
            ui.separator();
            Action::Ask(Purpose::SaveSnapshot).menu_item(ui, "Save a snapshot…", actions);
            Action::Ask(Purpose::OpenSnapshot).menu_item(ui, "Open a snapshot…", actions);
            Action::Ask(Purpose::Compare).menu_item(ui, "Compare with a recording…", actions);
            Action::Ask(Purpose::ExportVcd).menu_item(ui, "Export the waveforms as VCD…", actions);
        });
        ui.separator();
        Action::Quit.menu_item(ui, "Quit", actions);
    }

    fn view_menu(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        use ThemePreference::{Dark, Light, System};
        caption(ui, "Theme");
        for (theme, label) in [(System, "As the system"), (Light, "Light"), (Dark, "Dark")] {
            if ui.radio_value(&mut self.preferences.theme, theme, label).clicked() {
                ui.ctx().set_theme(theme);
            }
        }
        ui.separator();
        ui.menu_button("Memory for history", |ui| {
            for megabytes in HISTORY_MEGABYTES {
                let label = format!("{megabytes} MB");
                if ui.radio_value(&mut self.preferences.history_megabytes, megabytes, label).clicked() {
                    self.worker.send(Command::Budget(megabytes << 20));
                }
            }
        });
        ui.menu_button("Show pane", |ui| {
            for pane in Pane::all() {
                Action::Focus(pane).menu_item(ui, pane.title(), actions);
            }
        });
        Action::ResetLayout.menu_item(ui, "Reset the layout", actions);
        ui.separator();
        Action::Palette("").menu_item(ui, "Find a command…", actions);
        Action::Help.menu_item(ui, "Keys and mouse", actions);
    }

    fn controls(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let Some(frame) = &self.frame else { return };
        let colours = palette(ui);
        ui.separator();
        let (icon, colour, label) = if frame.is_paused() {
            (icons::RUN, colours.green, "Run")
        } else {
            (icons::PAUSE, colours.amber, "Pause")
        };
        Action::RunOrPause.on_click(icon_button(ui, icon, colour, label, Some(72.0)), actions);
        Action::Restart.button(ui, icons::RESTART, "Restart", actions);
        let before = self.speed;
        let shown = SPEEDS.iter().find(|(speed, _)| *speed == self.speed).map_or("", |(_, name)| name);
        let speeds = ComboBox::from_id_salt("speed").width(92.0).height(400.0).selected_text(shown).show_ui(
            ui,
            |ui| {
                for (speed, name) in SPEEDS {
                    ui.selectable_value(&mut self.speed, speed, name);
                }
            },
        );
        speeds.response.on_hover_text("Speed, from slow motion to as fast as this computer can go");
        if self.speed != before {
            self.worker.send(Command::Speed(self.speed));
            self.choices.window.zoom_for_speed(self.speed, &frame.moment);
        }
        ui.separator();
        if let Some(shown) = &frame.overview.chip {
            let chips = ComboBox::from_id_salt("chip").selected_text(shown).show_ui(ui, |ui| {
                for chip in &frame.overview.chips {
                    if ui.selectable_label(chip == shown, chip).clicked() {
                        self.worker.send(Command::Chip(chip.clone()));
                    }
                }
            });
            chips
                .response
                .on_hover_text("The chip that the debugger, the console and the interrupts are about");
        }
        Action::RunBack.button(ui, icons::RUN_BACK, "Run back", actions);
        ui.add_enabled_ui(frame.moment.core.is_some(), |ui| {
            Action::StepBack.button(ui, icons::STEP_BACK, "Step back", actions);
            Action::Step(Step::Over).button(ui, icons::STEP_OVER, "Step over", actions);
            Action::Step(Step::Into).button(ui, icons::STEP_INTO, "Step into", actions);
            Action::Step(Step::Out).button(ui, icons::STEP_OUT, "Step out", actions);
        });
        ui.add_enabled_ui(frame.moment.now < frame.moment.head, |ui| {
            Action::Latest.button(ui, icons::LATEST, "Go to the latest", actions);
        });
        ui.separator();
        let (icon, label, width) = if frame.recording.is_some() {
            (icons::STOP, "Stop and save", 118.0)
        } else {
            (icons::DOT, "Record", 78.0)
        };
        Action::Record.on_click(icon_button(ui, icon, colours.red, label, Some(width)), actions);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let colour = if frame.moment.now < frame.moment.head { colours.blue } else { colours.strong };
            let time = RichText::new(clock(frame.moment.now)).font(FontId::monospace(15.0)).color(colour);
            Action::Palette(GO_TO).on_click(ui.add(Label::new(time).sense(egui::Sense::CLICK)), actions);
            ui.add_space(8.0);
            ui.add(Label::new(RichText::new(&frame.overview.name).size(14.0).weak()).truncate())
                .on_hover_text(frame.overview.path.display().to_string());
        });
    }
}

fn inject_menu(ui: &mut Ui, is_powered: bool, actions: &mut Vec<Action>) {
    Action::Act(UserInput::Reset).menu_item(ui, "Pulse the reset pin", actions);
    Action::Act(UserInput::Power(!is_powered)).menu_item(
        ui,
        if is_powered { "Cut the power" } else { "Restore the power" },
        actions,
    );
    ui.menu_button("Request an interrupt", |ui| {
        for level in (0..8).rev() {
            Action::Act(UserInput::Interrupt(level)).menu_item(ui, &format!("Level {level}"), actions);
        }
    });
}
