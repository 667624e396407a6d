//! Draws the schematic, and turns what the mouse does there into edits.

use egui::emath::TSTransform;
use egui::{
    Align2, CursorIcon, FontId, Pos2, Rect, Response, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetType, vec2,
};
use marc4_scenarios::wiring::{Block, Edit, PinName, Role, Wiring};
use marc4_sim::Level;

use super::Selection;
use super::placement::{Corners, PITCH, faces_right, pin_place, size, snapped};
use super::routing::{LABEL_ROOM, Route, routes};
use crate::gui::actions::Action;
use crate::gui::theme::{palette, wash};
use crate::gui::widgets::{fitted_text, name};
use crate::gui::workspace::Workspace;

const ZOOMS: egui::Rangef = egui::Rangef { min: 0.3, max: 2.5 };
/// A drawing that is fitted to the pane grows no larger than this.
const LARGEST_FIT: f32 = 1.3;
const WIRE_REACH: f32 = 4.0;

/// What the user is doing on the canvas.
#[derive(Default)]
pub(super) struct View {
    /// From the drawing to the pane. `None` fits the one to the other.
    pub(super) chosen: Option<TSTransform>,
    /// It is kept while something is dragged, so that the drawing holds still.
    fitted: TSTransform,
    /// The pin that a wire is being drawn from.
    wire_from: Option<PinName>,
    /// From the pointer to the corner of the block that it drags.
    grip: Vec2,
}

pub(super) struct Canvas<'a, 'w> {
    pub wiring: &'a Wiring,
    pub corners: &'a mut Corners,
    pub selection: &'a mut Option<Selection>,
    pub view: &'a mut View,
    pub workspace: &'a mut Workspace<'w>,
}

/// Sizes are in halves of a point, so that zooming does not fill the font atlas.
fn font(size: f32, to_screen: TSTransform) -> FontId {
    FontId::proportional((2.0 * size * to_screen.scaling).round() / 2.0)
}

impl Canvas<'_, '_> {
    pub(super) fn show(&mut self, ui: &mut Ui) {
        let rect = ui.max_rect();
        let ground = ui.interact(rect, ui.id().with("ground"), Sense::CLICK | Sense::DRAG);
        let to_screen = self.navigate(ui, &ground);
        let routes = routes(self.wiring, self.corners);
        let is_near = |route: &&Route, pointer: Pos2| {
            route
                .segments
                .iter()
                .any(|&[a, b]| (to_screen * Rect::from_two_pos(a, b)).distance_to_pos(pointer) < WIRE_REACH)
        };
        let mut pointed_at =
            ground.hover_pos().and_then(|pointer| routes.iter().find(|route| is_near(route, pointer)));
        let mut is_clicked = ground.clicked();
        for route in &routes {
            let is_lit = pointed_at.is_some_and(|other| other.net == route.net);
            if self.wire(ui, route, is_lit, to_screen) {
                pointed_at = Some(route);
                is_clicked = true;
            }
        }
        if is_clicked {
            *self.selection = pointed_at.map(|route| Selection::Net(route.net.clone()));
            let signal = pointed_at.map(|route| format!("net.{}", route.net));
            if let Some(signal) =
                signal.filter(|signal| self.workspace.frame.overview.signals.contains(signal))
            {
                self.workspace.choices.show_signal(&signal);
            }
        }
        if let Some(route) = pointed_at {
            let level = self
                .level(&route.net)
                .map_or("not on the running board".to_owned(), |level| level.to_string());
            ground
                .on_hover_cursor(CursorIcon::PointingHand)
                .on_hover_text_at_pointer(format!("{} is {level}", route.net));
        }
        for block in &self.wiring.blocks {
            self.block(ui, block, to_screen);
        }
        if !ui.input(|input| input.pointer.any_down()) {
            self.view.wire_from = None;
        }
    }

    fn level(&self, net: &str) -> Option<Level> {
        let frame = self.workspace.frame;
        match net {
            "gnd" => Some(Level::Low),
            "vdd" => Some(if frame.moment.is_powered { Level::High } else { Level::Low }),
            _ => frame.history().level(&format!("net.{net}"), frame.moment.now),
        }
    }

    /// Pans and zooms. Returns the way from the drawing to the screen.
    fn navigate(&mut self, ui: &Ui, ground: &Response) -> TSTransform {
        let rect = ground.rect;
        let blocks = self.wiring.blocks.iter().filter_map(|block| {
            let place = Rect::from_min_size(*self.corners.get(&block.name)?, size(block));
            let wires = if block.pins.is_empty() { 0.0 } else { LABEL_ROOM };
            Some(place.union(place.translate(vec2(if faces_right(block) { wires } else { -wires }, 0.0))))
        });
        if let Some(drawing) = blocks.reduce(Rect::union).filter(|_| ui.ctx().dragged_id().is_none()) {
            let scaling =
                ((rect.size() - Vec2::splat(12.0)) / drawing.size()).min_elem().clamp(ZOOMS.min, LARGEST_FIT);
            self.view.fitted =
                TSTransform::new(rect.size() / 2.0 - scaling * drawing.center().to_vec2(), scaling);
        }
        let before = self.view.chosen.unwrap_or(self.view.fitted);
        let mut view = before;
        view.translation += ground.drag_delta();
        if let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| ui.rect_contains_pointer(rect)) {
            let factor = ui.input(|input| (input.smooth_scroll_delta().y / 240.0).exp() * input.zoom_delta());
            let factor = ZOOMS.clamp(view.scaling * factor) / view.scaling;
            if factor != 1.0 {
                view = TSTransform::new((pointer - rect.min) * (1.0 - factor), factor) * view;
            }
        }
        if view != before {
            self.view.chosen = Some(view);
        }
        TSTransform::from_translation(rect.min.to_vec2()) * view
    }

    /// Returns whether its name was clicked.
    fn wire(&self, ui: &Ui, route: &Route, is_pointed_at: bool, to_screen: TSTransform) -> bool {
        let level = self.level(&route.net);
        let colour = palette(ui).of_level(level);
        let is_lit =
            is_pointed_at || matches!(&*self.selection, Some(Selection::Net(net)) if *net == route.net);
        let painter = ui.painter();
        for segment in &route.segments {
            painter.line_segment(
                segment.map(|point| to_screen * point),
                Stroke::new(if is_lit { 3.0 } else { 1.3 }, colour),
            );
        }
        for &junction in &route.junctions {
            painter.circle_filled(to_screen * junction, 2.8, colour);
        }
        let pull = self.wiring.pulls.get(&route.net).map(|pull| format!(" ({pull})")).unwrap_or_default();
        let mut is_clicked = false;
        for (index, tag) in route.tags.iter().enumerate() {
            let rect = painter.text(
                to_screen * tag.place,
                tag.align,
                format!("{}{pull}", route.net),
                font(10.5, to_screen),
                colour,
            );
            let response = ui.interact(rect, ui.id().with((&route.net, index)), Sense::CLICK);
            if index == 0 {
                let level = level.map(|level| format!(" is {level}")).unwrap_or_default();
                name(&response, WidgetType::Button, || format!("Net {}{level}", route.net));
            }
            is_clicked |= response.on_hover_cursor(CursorIcon::PointingHand).clicked();
        }
        is_clicked
    }

    fn block(&mut self, ui: &Ui, block: &Block, to_screen: TSTransform) {
        let colours = palette(ui);
        let Some(&corner) = self.corners.get(&block.name) else { return };
        let rect = to_screen * Rect::from_min_size(corner, size(block));
        let response = ui.interact(rect, ui.id().with(("block", &block.name)), Sense::click_and_drag());
        name(&response, WidgetType::Button, || format!("Part {}", block.name));
        self.drag_block(ui, block, &response, to_screen);
        let is_selected = matches!(&*self.selection, Some(Selection::Block(name)) if *name == block.name);
        let (fill, edge) = match block.role {
            Role::Chip => (colours.card.lerp_to_gamma(colours.violet, 0.22), colours.violet),
            Role::OnChip => {
                (colours.card.lerp_to_gamma(colours.violet, 0.1), colours.violet.gamma_multiply(0.5))
            }
            Role::Outside => (colours.card, colours.weak.gamma_multiply(0.6)),
        };
        let edge = if is_selected { Stroke::new(2.0, colours.strong) } else { Stroke::new(1.0, edge) };
        let painter = ui.painter();
        painter.rect(rect, 4, fill, edge, StrokeKind::Inside);
        let head = (to_screen
            * Rect::from_min_size(corner, vec2(size(block).x, 30.0)).shrink2(vec2(5.0, 1.5)))
        .intersect(rect);
        fitted_text(painter, head, Align2::LEFT_TOP, &block.name, font(12.5, to_screen), colours.strong);
        fitted_text(
            painter,
            head,
            Align2::LEFT_BOTTOM,
            &subtitle(block),
            font(10.0, to_screen),
            colours.weak,
        );
        for index in 0..block.pins.len() {
            self.pin(ui, block, index, pin_place(block, corner, index), to_screen);
        }
    }

    fn drag_block(&mut self, ui: &Ui, block: &Block, response: &Response, to_screen: TSTransform) {
        if response.clicked() || response.drag_started() {
            *self.selection = Some(Selection::Block(block.name.clone()));
        }
        let Some(corner) = self.corners.get_mut(&block.name) else { return };
        if let Some(origin) =
            ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started())
        {
            self.view.grip = *corner - to_screen.inverse() * origin;
        }
        if let Some(pointer) =
            response.interact_pointer_pos().filter(|_| response.dragged() || response.drag_stopped())
        {
            *corner = snapped(to_screen.inverse() * pointer + self.view.grip);
        }
        if response.drag_stopped() {
            let position = [corner.x as i32, corner.y as i32];
            self.workspace.actions.push(Action::Wire(Edit::Move { block: block.name.clone(), position }));
        }
    }

    fn pin(&mut self, ui: &Ui, block: &Block, index: usize, place: Pos2, to_screen: TSTransform) {
        let colours = palette(ui);
        let pin = &block.pins[index];
        let here = PinName::new(&block.name, &pin.name);
        let (inwards, align) =
            if faces_right(block) { (-1.0, Align2::RIGHT_CENTER) } else { (1.0, Align2::LEFT_CENTER) };
        let reach = to_screen * Rect::from_center_size(place + vec2(14.0 * inwards, 0.0), vec2(40.0, PITCH));
        let response =
            ui.interact(reach, ui.id().with(("pin", &block.name, index)), Sense::CLICK | Sense::DRAG);
        name(&response, WidgetType::Button, || format!("Pin {here}"));
        let pointer = ui.ctx().pointer_latest_pos();
        let is_pointed_at =
            pointer.is_some_and(|pointer| reach.contains(pointer)) && response.contains_pointer();
        let painter = ui.painter();
        if is_pointed_at || *self.selection == Some(Selection::Pin(here.clone())) {
            painter.rect_filled(reach, 3, wash(colours.blue));
        }
        let centre = to_screen * place;
        let colour = colours.of_level(pin.net.as_deref().and_then(|net| self.level(net)));
        let fill = if pin.net.is_some() { colour } else { colours.pane };
        painter.circle(centre, 3.2 * to_screen.scaling, fill, Stroke::new(1.0, colour));
        painter.text(
            to_screen * (place + vec2(7.0 * inwards, 0.0)),
            align,
            &pin.name,
            font(11.0, to_screen),
            colours.text,
        );

        if response.is_pointer_button_down_on() {
            self.view.wire_from = Some(here.clone());
        }
        if let Some(pointer) = pointer.filter(|_| response.dragged()) {
            let above = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Foreground, response.id));
            above.line_segment([centre, pointer], Stroke::new(2.0, colours.strong));
        }
        let is_dropped_on = is_pointed_at && ui.input(|input| input.pointer.any_released());
        if let Some(from) = self.view.wire_from.take_if(|from| is_dropped_on && *from != here) {
            self.workspace.actions.push(Action::Wire(Edit::Connect { from, to: here }));
        } else if response.clicked() {
            self.workspace.actions.push(Action::Select(Selection::Pin(here)));
        }
        let hint = format!("{}\nDrag to another pin to wire them, or click to name its net", pin.doc);
        response.on_hover_cursor(CursorIcon::Crosshair).on_hover_text(hint.trim_start());
    }
}

/// Its type, with the chip and the port that it is on.
fn subtitle(block: &Block) -> String {
    let given =
        |name: &str| block.settings.iter().find(|setting| setting.declared.name == name)?.given.as_ref();
    let chip = given("mcu").map(|chip| format!("{chip}: ")).unwrap_or_default();
    let port = given("port").map(|port| format!(", port {port}")).unwrap_or_default();
    format!("{chip}{}{port}", block.type_name)
}
