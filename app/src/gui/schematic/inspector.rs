//! The form beside the schematic: for the selected part, pin or net, or else the list of parts to add.

use egui::{Button, ComboBox, Grid, Label, RichText, ScrollArea, TextEdit, Ui, WidgetType};
use marc4_scenarios::wiring::{Block, Edit, PinName, Role, Setting, Wiring};
use marc4_sdk::declaration::SettingKind;
use marc4_sim::Level;

use super::Selection;
use super::routing::is_supply;
use crate::gui::actions::Action;
use crate::gui::palette::parse_time;
use crate::gui::session::UserInput;
use crate::gui::theme::{CODE, palette};
use crate::gui::widgets::{caption, label, name, takes_focus, was_entered};
use crate::gui::workspace::Workspace;

const FIELD_WIDTH: f32 = 92.0;

pub(super) struct Inspector {
    search: String,
    glitch_length: String,
    /// Whether the first field is to take the keyboard.
    pub(super) wants_focus: bool,
}

impl Default for Inspector {
    fn default() -> Self {
        Self { search: String::new(), glitch_length: "10us".to_owned(), wants_focus: false }
    }
}

fn wire(workspace: &mut Workspace<'_>, edit: Edit) {
    workspace.actions.push(Action::Wire(edit));
}

impl Inspector {
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        wiring: &Wiring,
        selection: Option<&Selection>,
        workspace: &mut Workspace<'_>,
    ) {
        let Some(selection) = selection else { return self.catalogue(ui, workspace) };
        ScrollArea::vertical().id_salt(format!("{selection:?}")).auto_shrink(false).show(ui, |ui| {
            match selection {
                Selection::Block(name) => {
                    if let Some(block) = wiring.block(name) {
                        self.block(ui, block, workspace);
                    }
                }
                Selection::Pin(pin) => self.pin(ui, wiring, pin, workspace),
                Selection::Net(net) => self.net(ui, wiring, net, workspace),
            }
        });
    }

    /// Returns the new text once the user has changed it and gone on.
    fn field(&mut self, ui: &mut Ui, name: &str, shown: &str, hint: &str) -> Option<String> {
        let id = egui::Id::new(("inspector", name));
        let mut text = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| shown.to_owned());
        if takes_focus(ui, &mut self.wants_focus) {
            let mut state = egui::text_edit::TextEditState::default();
            let all = [0, text.chars().count()].map(egui::text::CCursor::new);
            state.cursor.set_char_range(Some(egui::text::CCursorRange::two(all[0], all[1])));
            state.store(ui.ctx(), id);
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        let field = ui.add_sized(
            [FIELD_WIDTH, 19.0],
            TextEdit::singleline(&mut text).id(id).font(CODE).hint_text(hint),
        );
        label(&field, name);
        if field.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, text.clone()));
        } else {
            ui.data_mut(|data| data.remove::<String>(id));
        }
        let is_cancelled = ui.input(|input| input.key_pressed(egui::Key::Escape));
        (field.lost_focus() && !is_cancelled && text.trim() != shown).then(|| text.trim().to_owned())
    }

    fn catalogue(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let field = ui.add(
            TextEdit::singleline(&mut self.search)
                .hint_text("Search for a part to add")
                .desired_width(f32::INFINITY),
        );
        label(&field, "Search for a part");
        if takes_focus(ui, &mut self.wants_focus) {
            field.request_focus();
        }
        let words = self.search.to_lowercase();
        let mut types: Vec<_> = workspace.frame.registry.types().collect();
        types.retain(|known| {
            let text = format!("{} {}", known.name, known.summary).to_lowercase();
            words.split_whitespace().all(|word| text.contains(word))
        });
        types.sort_by_key(|known| (!known.name.starts_with(&words), !known.name.contains(&words)));
        let mut chosen = types.first().copied().filter(|_| was_entered(ui, &field) && !words.is_empty());
        if types.is_empty() {
            ui.weak("No part is like that. A plugin can add one.");
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for known in types {
                let button = ui.add(Button::new(&known.name).frame_when_inactive(false).truncate());
                name(&button, WidgetType::Button, || format!("Add {}", known.name));
                if button.on_hover_text(&known.summary).clicked() {
                    chosen = Some(known);
                }
            }
        });
        if let Some(known) = chosen {
            self.search.clear();
            wire(workspace, Edit::Add { type_name: known.name.clone() });
        }
    }

    fn block(&mut self, ui: &mut Ui, block: &Block, workspace: &mut Workspace<'_>) {
        let summary = workspace
            .frame
            .registry
            .get(&block.type_name)
            .map_or("A microcontroller", |known| &known.summary);
        ui.strong(&block.type_name);
        ui.label(RichText::new(summary).small().weak());
        let device = block.name.clone();
        Grid::new("settings").num_columns(2).show(ui, |ui| {
            if block.role != Role::Chip {
                ui.weak("name");
                if let Some(name) = self.field(ui, &format!("Name of {device}"), &device, "") {
                    wire(workspace, Edit::Rename { device: device.clone(), name });
                }
                ui.end_row();
            }
            for setting in &block.settings {
                ui.add(Label::new(RichText::new(&setting.declared.name).weak())).on_hover_text(hint(setting));
                if let Some(value) = self.setting(ui, &format!("{device}.{}", setting.declared.name), setting)
                {
                    let value = Some(value).filter(|value| !value.is_empty());
                    wire(
                        workspace,
                        Edit::Set { block: device.clone(), setting: setting.declared.name.clone(), value },
                    );
                }
                ui.end_row();
            }
        });
        if block.role != Role::Chip && ui.button("Remove this part").clicked() {
            wire(workspace, Edit::Remove { device });
        }
    }

    /// Returns its new value, which is empty for the default.
    fn setting(&mut self, ui: &mut Ui, title: &str, setting: &Setting) -> Option<String> {
        let given = setting.given.as_deref();
        let default = match &setting.declared.kind {
            SettingKind::Flag { default } => {
                let mut is_on = given.and_then(|text| marc4_sdk::Given::flag(text).ok()).unwrap_or(*default);
                let tick = ui.checkbox(&mut is_on, "");
                label(&tick, title);
                return tick.changed().then(|| is_on.to_string());
            }
            SettingKind::Choice { choices, default } => {
                let shown = given.or(choices.get(*default as usize).map(String::as_str)).unwrap_or_default();
                let list = ComboBox::from_id_salt(title)
                    .width(FIELD_WIDTH)
                    .truncate()
                    .selected_text(shown)
                    .show_ui(ui, |ui| {
                        let clicked = choices
                            .iter()
                            .filter(|&choice| ui.selectable_label(choice == shown, choice).clicked());
                        clicked.cloned().collect::<Vec<String>>().pop()
                    });
                label(&list.response, title);
                return list.inner.flatten();
            }
            SettingKind::Number { unit, default, .. } => unit.format(*default),
            SettingKind::Text { default } => default.clone(),
            SettingKind::List { .. } => "[a, b]".to_owned(),
            _ => "a file".to_owned(),
        };
        self.field(ui, title, given.unwrap_or_default(), &default)
    }

    fn pin(&mut self, ui: &mut Ui, wiring: &Wiring, pin: &PinName, workspace: &mut Workspace<'_>) {
        let net = wiring.net_of(pin);
        ui.strong(pin.to_string());
        let mut chosen = None;
        ui.horizontal(|ui| {
            ui.weak("is on the net");
            chosen = self.field(ui, &format!("Net of {pin}"), net.unwrap_or_default(), "none");
        });
        ui.horizontal(|ui| {
            for (title, net) in [("gnd", "gnd"), ("vdd", "vdd"), ("Disconnect", "")] {
                if ui.button(title).clicked() {
                    chosen = Some(net.to_owned());
                }
            }
        });
        if let Some(net) = chosen {
            wire(workspace, Edit::Attach { pin: pin.clone(), net: Some(net).filter(|net| !net.is_empty()) });
        }
    }

    fn net(&mut self, ui: &mut Ui, wiring: &Wiring, net: &str, workspace: &mut Workspace<'_>) {
        let pins: Vec<String> = wiring.pins_on(net).iter().map(PinName::to_string).collect();
        ui.strong(format!("net.{net}"));
        ui.label(RichText::new(pins.join(", ")).small().weak());
        if is_supply(net) {
            return;
        }
        ui.horizontal(|ui| {
            ui.weak("name");
            if let Some(name) = self.field(ui, &format!("Name of the net {net}"), net, "") {
                wire(workspace, Edit::RenameNet { net: net.to_owned(), name });
            }
        });
        ui.horizontal(|ui| {
            ui.weak("pull");
            for pull in [None, Some("up"), Some("down")] {
                let is_chosen = wiring.pulls.get(net).map(String::as_str) == pull;
                if ui.selectable_label(is_chosen, pull.unwrap_or("none")).clicked() {
                    wire(workspace, Edit::Pull { net: net.to_owned(), pull: pull.map(str::to_owned) });
                }
            }
        });
        ui.add_space(6.0);
        self.faults(ui, &format!("net.{net}"), workspace);
    }

    fn faults(&mut self, ui: &mut Ui, signal: &str, workspace: &mut Workspace<'_>) {
        caption(ui, "On the running board");
        if ui.button("Show in the waveforms").clicked() {
            workspace.actions.push(Action::ShowSignal(signal.to_owned()));
        }
        ui.horizontal_wrapped(|ui| {
            for (title, level) in
                [("Stick at 0", Some(Level::Low)), ("Stick at 1", Some(Level::High)), ("Free", None)]
            {
                if ui.button(title).clicked() {
                    workspace.act(UserInput::Stick(signal.to_owned(), level));
                }
            }
        });
        let length = parse_time(&self.glitch_length, workspace.frame).filter(|length| length.as_nanos() > 0);
        ui.horizontal(|ui| {
            for (title, level) in [("Glitch to 0", Level::Low), ("Glitch to 1", Level::High)] {
                if ui.add_enabled(length.is_some(), Button::new(title)).clicked() {
                    workspace.actions.extend(
                        length.map(|length| Action::Act(UserInput::Glitch(signal.to_owned(), level, length))),
                    );
                }
            }
        });
        ui.horizontal(|ui| {
            ui.colored_label(if length.is_some() { palette(ui).weak } else { palette(ui).red }, "for");
            label(
                &ui.add(TextEdit::singleline(&mut self.glitch_length).font(CODE).desired_width(60.0)),
                "Length of a glitch",
            );
        });
    }
}

fn hint(setting: &Setting) -> String {
    match setting.declared.kind {
        SettingKind::Number { unit, min, max, .. } => {
            format!("{}\n{} to {}", setting.declared.doc, unit.format(min), unit.format(max))
        }
        _ => setting.declared.doc.clone(),
    }
}
