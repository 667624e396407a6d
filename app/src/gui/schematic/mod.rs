//! The schematic: chips and devices with their pins, and nets in the colour of their level.

mod canvas;
mod inspector;
mod placement;
mod routing;

use egui::{Button, Label, RichText, Stroke, Ui};
use marc4_files::Diagnostic;
use marc4_scenarios::wiring::{Edit, PinName, Wiring};

use super::actions::Action;
use super::palette::Offer;
use super::theme::palette;
use super::widgets::{Swatch, empty_state, legend, part_of};
use super::worker::{Command, Frame};
use super::workspace::Workspace;
use canvas::{Canvas, View};
use inspector::Inspector;
use placement::Corners;

const INSPECTOR_WIDTH: f32 = 196.0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Selection {
    Block(String),
    Pin(PinName),
    Net(String),
}

#[derive(Default)]
pub(super) struct SchematicPane {
    /// It is read from the files when it is first needed.
    wiring: Option<Result<Wiring, Diagnostic>>,
    corners: Corners,
    selection: Option<Selection>,
    view: View,
    inspector: Inspector,
}

impl SchematicPane {
    /// Has the files read again.
    pub(super) fn forget_wiring(&mut self) {
        self.wiring = None;
    }

    /// The same, and blocks that the files do not place are laid out again.
    pub(super) fn forget_layout(&mut self) {
        self.wiring = None;
        self.corners.clear();
    }

    fn wiring(&mut self, frame: &Frame) -> Result<&Wiring, Diagnostic> {
        let read = self.wiring.get_or_insert_with(|| {
            if !marc4_scenarios::is_yaml(&frame.target.path) {
                return Err(Diagnostic::error(
                    "This is firmware on a bare chip. File > New board starts one to wire.",
                ));
            }
            let wiring = Wiring::read(&frame.target.path, frame.target.index, &frame.registry)?;
            self.corners = placement::arrange(&wiring, &self.corners);
            Ok(wiring)
        });
        read.as_ref().map_err(Clone::clone)
    }

    /// Opens the form of a block, a pin or a net, or else the list of parts, and gives it the keyboard.
    pub(super) fn select(&mut self, selection: Option<Selection>) {
        self.selection = selection;
        self.inspector.wants_focus = true;
    }

    /// What the command palette offers, so that a board can be wired by keyboard.
    pub(super) fn offers(&mut self, frame: &Frame) -> Vec<Offer> {
        let Ok(wiring) = self.wiring(frame) else { return Vec::new() };
        let add = |name: &str| {
            Offer::new(format!("Add the part {name}"), Action::Wire(Edit::Add { type_name: name.to_owned() }))
        };
        let mut offers: Vec<Offer> = frame.registry.types().map(|known| add(&known.name)).collect();
        let mut nets = std::collections::BTreeSet::new();
        for block in &wiring.blocks {
            offers.push(Offer::new(
                format!("Set up the part {}", block.name),
                Action::Select(Selection::Block(block.name.clone())),
            ));
            for pin in &block.pins {
                let name = PinName::new(&block.name, &pin.name);
                offers.push(Offer::new(format!("Wire the pin {name}"), Action::Select(Selection::Pin(name))));
                nets.extend(&pin.net);
            }
        }
        let of_net = |net: &String| {
            Offer::new(
                format!("Pull, stick or glitch the net {net}"),
                Action::Select(Selection::Net(net.clone())),
            )
        };
        offers.extend(nets.into_iter().map(of_net));
        offers
    }

    /// Makes an edit in the files, and has the board rebuilt.
    pub(super) fn apply(&mut self, edit: &Edit, workspace: &mut Workspace<'_>) -> Result<(), Diagnostic> {
        let before = self.wiring(workspace.frame)?.clone();
        // If the edit is refused, the files are read again.
        self.wiring = None;
        let after = before.edited(edit)?;
        let changes = after.changes_since(&before);
        workspace.files.apply(&changes)?;
        match edit {
            Edit::Add { .. } => {
                let added = after.blocks.iter().find(|block| before.block(&block.name).is_none());
                self.selection = added.map(|block| Selection::Block(block.name.clone()));
            }
            Edit::Rename { device, name } => {
                let corner = self.corners.remove(device);
                self.corners.extend(corner.map(|corner| (name.clone(), corner)));
                self.selection = Some(Selection::Block(name.clone()));
            }
            Edit::RenameNet { name, .. } => self.selection = Some(Selection::Net(name.clone())),
            Edit::Remove { .. } => self.selection = None,
            Edit::Tidy => {
                self.corners.clear();
                self.view.chosen = None;
            }
            _ => {}
        }
        self.corners = placement::arrange(&after, &self.corners);
        self.wiring = Some(Ok(after));
        match edit {
            _ if changes.is_empty() => {}
            Edit::Move { .. } | Edit::Tidy => {
                workspace
                    .worker
                    .send(Command::KeepBoard(changes.into_iter().map(|change| change.path).collect()));
            }
            _ => workspace.worker.send(Command::Reload),
        }
        Ok(())
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        if let Err(error) = self.wiring(workspace.frame) {
            return empty_state(ui, "There is no board to draw", &error.message);
        }
        ui.horizontal(|ui| self.tools(ui, workspace));
        let Some(Ok(wiring)) = &self.wiring else { return };
        self.selection.take_if(|selection| match selection {
            Selection::Block(name) => wiring.block(name).is_none(),
            Selection::Pin(pin) => wiring.block(&pin.block).is_none(),
            Selection::Net(net) => wiring.pins_on(net).is_empty(),
        });
        let rect = ui.available_rect_before_wrap();
        let (left, right) = rect.split_left_right_at_x(rect.right() - INSPECTOR_WIDTH);
        ui.painter().vline(right.left() - 6.0, rect.y_range(), Stroke::new(1.0, palette(ui).line));
        // First, so that a field which a click on the canvas takes the keyboard from is still there to be read.
        self.inspector.show(&mut part_of(ui, right), wiring, self.selection.as_ref(), workspace);
        let mut canvas = Canvas {
            wiring,
            corners: &mut self.corners,
            selection: &mut self.selection,
            view: &mut self.view,
            workspace,
        };
        canvas.show(&mut part_of(ui, left.with_max_x(left.right() - 8.0)));
    }

    fn tools(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        if ui.button("Add a part").clicked() {
            self.select(None);
        }
        if ui.add_enabled(workspace.files.can_undo(), Button::new("Undo")).clicked() {
            workspace.actions.push(Action::UndoWiring);
        }
        Action::Redo
            .on_click(ui.add_enabled(workspace.files.can_redo(), Button::new("Redo")), workspace.actions);
        Action::Wire(Edit::Tidy)
            .on_click(ui.button("Tidy").on_hover_text("Lay all the parts out afresh"), workspace.actions);
        if self.view.chosen.is_some() && ui.button("Fit").clicked() {
            self.view.chosen = None;
        }
        ui.add_space(8.0);
        let colours = palette(ui);
        legend(
            ui,
            [
                Swatch::new(colours.green, "1", "High at the cursor"),
                Swatch::new(colours.blue, "0", "Low at the cursor"),
                Swatch::new(colours.weak, "floating", "Nothing drives or pulls it"),
                Swatch::new(colours.amber, "analog", "It carries a voltage"),
                Swatch::new(colours.red, "contention", "It is driven both ways"),
            ],
        );
        ui.add(Label::new(RichText::new("Drag from pin to pin to wire them").small().weak()).truncate());
    }
}
