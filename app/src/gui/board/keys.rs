//! Keys, worked by the mouse and the keyboard.

use std::collections::BTreeSet;

use egui::{Align2, Context, Event, FontId, Rect, Sense, Ui, Vec2, WidgetType, vec2};
use marc4_sdk::{Part, Property};

use super::Panel;
use crate::gui::session::{DeviceOverview, Overview, UserInput};
use crate::gui::theme::{palette, rgb};
use crate::gui::widgets::{fitted_text, is_typing, name};
use crate::gui::workspace::Workspace;

const CAP: egui::Color32 = rgb(0x46506A);
const GAP: f32 = 6.0;

struct Key {
    pressed: Property,
    label: String,
    /// Its column and row.
    place: Vec2,
}

fn keys_of(device: &DeviceOverview) -> Vec<Key> {
    let key = |part: &Part| {
        let &Part::Key { pressed, row, column } = part else { return None };
        Some(Key {
            pressed,
            label: device.declaration.properties.get(pressed.0 as usize)?.name.clone(),
            place: vec2(column as f32, row as f32),
        })
    };
    let mut keys: Vec<Key> = device.declaration.panel.iter().filter_map(key).collect();
    // A device that is one key is known by its own name.
    if device.declaration.panel.len() == 1
        && let [only] = &mut keys[..]
    {
        only.label.clone_from(&device.name);
    }
    keys
}

/// How many columns and rows the keys take.
fn extent(keys: &[Key]) -> Option<Vec2> {
    keys.iter().map(|key| key.place + Vec2::splat(1.0)).reduce(Vec2::max)
}

/// Draws a device's keys small, to fill `rect`.
pub(super) fn sketch(painter: &egui::Painter, rect: Rect, device: &DeviceOverview) {
    let keys = keys_of(device);
    let pitch = rect.size() / extent(&keys).unwrap_or(Vec2::splat(1.0));
    for key in keys {
        let cap = Rect::from_min_size(rect.min + pitch * key.place, pitch).shrink(2.0);
        painter.rect_filled(cap, 4, CAP);
        fitted_text(
            painter,
            cap,
            Align2::CENTER_CENTER,
            &key.label,
            FontId::proportional(12.0),
            egui::Color32::WHITE,
        );
    }
}

/// A character of the keyboard, and the signal of the key that it works.
struct Binding {
    character: char,
    signal: String,
}

/// Each key gets the first character of its label that is free. Labels of one character choose first.
fn bindings(overview: &Overview) -> Vec<Binding> {
    let mut keys = Vec::new();
    for device in &overview.devices {
        for key in keys_of(device) {
            keys.push((key.label.to_uppercase(), device.signal(key.pressed)));
        }
    }
    keys.sort_by_key(|(label, _)| label.chars().count() > 1);
    let mut taken = BTreeSet::new();
    let mut bindings = Vec::new();
    for (label, signal) in keys {
        if let Some(character) = label.chars().find(|character| !taken.contains(character)) {
            taken.insert(character);
            bindings.push(Binding { character, signal });
        }
    }
    bindings
}

/// The signals of the keys that are held down.
#[derive(Default)]
pub(super) struct HeldKeys {
    by_mouse: Option<String>,
    by_keyboard: Vec<String>,
}

impl HeldKeys {
    pub(super) fn listen(&mut self, context: &Context, workspace: &Workspace<'_>) {
        let is_typing = is_typing(context);
        for event in context.input(|input| input.events.clone()) {
            match event {
                Event::Text(text) if !is_typing => {
                    let mut bindings = bindings(&workspace.frame.overview).into_iter();
                    let bound = bindings.find(|binding| text.to_uppercase().starts_with(binding.character));
                    if let Some(Binding { signal, .. }) = bound
                        && !self.by_keyboard.contains(&signal)
                    {
                        workspace.act(UserInput::Key(signal.clone(), true));
                        self.by_keyboard.push(signal);
                    }
                }
                // Text does not say which key made it, so any release lets go.
                Event::Key { pressed: false, .. } | Event::WindowFocused(false) => {
                    for signal in self.by_keyboard.drain(..) {
                        workspace.act(UserInput::Key(signal, false));
                    }
                }
                _ => {}
            }
        }
    }

    /// Draws the keys of some devices, one device beside the next.
    pub(super) fn keypad(&mut self, ui: &mut Ui, panels: &[Panel<'_>], workspace: &Workspace<'_>) {
        let mut keys = Vec::new();
        let mut owners = Vec::new();
        for &panel in panels {
            let shift = vec2(extent(&keys).map_or(0.0, |extent| extent.x), 0.0);
            keys.extend(keys_of(panel.device).into_iter().map(|key| Key { place: key.place + shift, ..key }));
            owners.resize(keys.len(), panel);
        }
        let Some(Vec2 { x: columns, y: rows }) = extent(&keys) else { return };
        let width =
            (ui.available_width() / columns).clamp(GAP + 8.0, if rows == 1.0 { 140.0 } else { 92.0 }).floor();
        let pitch = vec2(width, (width * 0.48).clamp(28.0, 42.0).floor());
        let (_, area) = ui.allocate_space(vec2(ui.available_width(), pitch.y * rows - GAP + 3.0));
        let origin = (area.center_top() - vec2((pitch.x * columns - GAP) / 2.0, 0.0)).round();
        for (key, panel) in keys.into_iter().zip(owners) {
            let signal = panel.device.signal(key.pressed);
            let rect = Rect::from_min_size(origin + pitch * key.place, pitch - vec2(GAP, GAP));
            let response = ui.interact(rect, ui.id().with(&signal), Sense::click_and_drag());
            name(&response, WidgetType::Button, || format!("Key {}", key.label));
            let was_held = self.by_mouse.as_ref() == Some(&signal);
            let is_held = response.is_pointer_button_down_on();
            // A quick click is down and up within one frame.
            let is_tap = response.clicked() && !was_held;
            if is_tap || (is_held && !was_held) {
                workspace.act(UserInput::Key(signal.clone(), true));
                self.by_mouse = Some(signal.clone());
            }
            if is_tap || (was_held && !is_held) {
                workspace.act(UserInput::Key(signal.clone(), false));
                self.by_mouse = None;
            }
            let is_down = is_held || panel.number(key.pressed) != 0;
            let cap = rect.translate(vec2(0.0, if is_down { 2.0 } else { 0.0 }));
            let lift = if is_down {
                0.7
            } else if response.hovered() || response.has_focus() {
                0.25
            } else {
                0.0
            };
            ui.painter().rect_filled(rect.translate(vec2(0.0, 3.0)), 6, rgb(0x252B3A));
            ui.painter().rect_filled(cap, 6, CAP.lerp_to_gamma(palette(ui).blue, lift));
            fitted_text(
                ui.painter(),
                cap.shrink(2.0),
                Align2::CENTER_CENTER,
                &key.label,
                FontId::proportional(15.0),
                egui::Color32::WHITE,
            );
            response.on_hover_ui(|ui| {
                ui.monospace(&signal);
                let bound =
                    bindings(&workspace.frame.overview).into_iter().find(|binding| binding.signal == signal);
                if let Some(Binding { character, .. }) = bound {
                    ui.weak(format!("Or press {character} on your keyboard"));
                }
            });
        }
    }
}
