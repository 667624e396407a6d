//! Small pieces that several panes share.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, Color32, FontId, Key, Painter, Rect, Response, RichText, Sense, TextEdit, Ui, WidgetInfo,
    WidgetType, vec2,
};
use marc4_sim::{Time, Unit};

use super::icons::Icon;
use super::theme::{BODY, palette};

/// A quantity's text with the proper signs for micro and degrees.
pub(super) fn typeset(text: String) -> String {
    match text.split_at(text.trim_end_matches(char::is_alphabetic).len()) {
        (number, "C") => format!("{number}°C"),
        (number, unit) if unit.starts_with('u') => format!("{number}µ{}", &unit[1..]),
        _ => text,
    }
}

pub(super) fn quantity(unit: Unit, steps: i64) -> String {
    typeset(unit.approximate(steps))
}

/// A time to about four digits.
pub(super) fn duration(time: Time) -> String {
    quantity(Unit::Time, time.as_nanos() as i64)
}

/// A moment, to the microsecond. Every pane writes one so, and it keeps its width as it runs.
pub(super) fn clock(time: Time) -> String {
    moment(time, 2)
}

/// A moment with this many groups of three decimals.
pub(super) fn moment(time: Time, groups: usize) -> String {
    let nanos = time.as_nanos();
    let seconds = nanos / 1_000_000_000;
    let digits = [1_000_000, 1000, 1].map(|size| format!("{:03}", nanos / size % 1000));
    let fraction =
        if groups == 0 { String::new() } else { format!(".{}", digits[..groups.min(3)].join(" ")) };
    match seconds {
        0..60 => format!("{seconds}{fraction} s"),
        _ => format!("{}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60),
    }
}

/// Gives a field or a list the name by which screen readers and tests know it.
pub(super) fn label(response: &Response, text: &str) {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(text));
}

/// An empty field. Returns what was typed when Enter is pressed, and is then empty again.
pub(super) fn entry_field(ui: &mut Ui, name: &str, hint: &str, width: f32) -> Option<String> {
    let id = ui.id().with(name);
    let mut text: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let field = ui.add(TextEdit::singleline(&mut text).id(id).hint_text(hint).desired_width(width));
    label(&field, name);
    let entered = was_entered(ui, &field).then(|| std::mem::take(&mut text).trim().to_owned());
    ui.data_mut(|data| data.insert_temp(id, text));
    entered.filter(|text| !text.is_empty())
}

/// Whether to give a field the focus that it `wants`. It cannot keep it until a dialog has quite gone.
pub(super) fn takes_focus(ui: &Ui, wants: &mut bool) -> bool {
    if *wants && ui.memory(|memory| memory.top_modal_layer().is_some()) {
        ui.ctx().request_repaint();
        return false;
    }
    std::mem::take(wants)
}

/// Rings whatever has the keyboard.
pub(super) fn show_focus(context: &egui::Context) {
    let Some(focused) = context.memory(|memory| memory.focused()).and_then(|id| context.read_response(id))
    else {
        return;
    };
    let colour = super::theme::of_visuals(&context.global_style().visuals).blue;
    let ring = egui::Stroke::new(1.0, colour);
    context.layer_painter(focused.layer_id).rect_stroke(
        focused.interact_rect,
        4,
        ring,
        egui::StrokeKind::Outside,
    );
}

/// Gives something hand-drawn the name by which screen readers and tests know it.
pub(super) fn name(response: &Response, kind: WidgetType, label: impl Fn() -> String) {
    response.widget_info(|| WidgetInfo::labeled(kind, response.enabled(), label()));
}

/// A button with an icon, and with its label beside that if it has a `width`.
pub(super) fn icon_button(
    ui: &mut Ui,
    icon: Icon,
    colour: Color32,
    label: &str,
    width: Option<f32>,
) -> Response {
    let height = ui.spacing().interact_size.y;
    let (rect, response) =
        ui.allocate_exact_size(vec2(width.unwrap_or(height + 2.0), height), Sense::click());
    name(&response, WidgetType::Button, || label.to_owned());
    let visuals = ui.style().interact(&response);
    if width.is_some() || response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, 4, visuals.weak_bg_fill);
    }
    icon.paint(ui.painter(), rect.left_center() + vec2(height / 2.0 + 1.0, 0.0), height * 0.62, colour);
    if width.is_some() {
        ui.painter().text(
            rect.left_center() + vec2(height, 0.0),
            Align2::LEFT_CENTER,
            label,
            BODY,
            visuals.text_color(),
        );
    }
    response
}

/// One line of text in `rect`, cut short with an ellipsis if it must be. Returns its width.
pub(super) fn fitted_text(
    painter: &Painter,
    rect: Rect,
    align: Align2,
    text: &str,
    font: FontId,
    colour: Color32,
) -> f32 {
    let mut job = LayoutJob::simple_singleline(text.to_owned(), font, colour);
    job.wrap = TextWrapping::truncate_at_width(rect.width());
    let galley = painter.layout_job(job);
    let placed = align.align_size_within_rect(galley.size(), rect);
    painter.galley(placed.min, galley, colour);
    placed.width()
}

/// A part of a pane, outside which nothing is drawn.
pub(super) fn part_of(ui: &mut Ui, rect: Rect) -> Ui {
    let mut part = ui.new_child(egui::UiBuilder::new().max_rect(rect));
    part.shrink_clip_rect(rect);
    part
}

/// What a pane says when it has nothing to show.
pub(super) fn empty_state(ui: &mut Ui, title: &str, hint: &str) {
    ui.vertical_centered(|ui| {
        ui.add_space((ui.available_height() / 2.0 - 30.0).max(4.0));
        ui.set_max_width(ui.available_width().min(360.0));
        ui.label(RichText::new(title).size(15.0));
        ui.weak(hint);
    });
}

pub(super) fn no_core(ui: &mut Ui) {
    empty_state(ui, "This board has no processor", "Give its scenario an mcu to run firmware.");
}

pub(super) fn caption(ui: &mut Ui, text: &str) -> Response {
    ui.label(RichText::new(text.to_uppercase()).size(10.5).extra_letter_spacing(0.6).weak())
}

/// A colour and what it stands for.
#[derive(Clone, Copy)]
pub(super) struct Swatch {
    pub colour: Color32,
    pub label: &'static str,
    /// The tooltip.
    pub meaning: &'static str,
}

impl Swatch {
    pub(super) fn new(colour: Color32, label: &'static str, meaning: &'static str) -> Self {
        Self { colour, label, meaning }
    }
}

/// A key to some colours.
pub(super) fn legend(ui: &mut Ui, entries: impl IntoIterator<Item = Swatch>) {
    for Swatch { colour, label, meaning } in entries {
        let galley = ui.painter().layout_no_wrap(label.to_owned(), super::theme::SMALL, palette(ui).weak);
        let (rect, response) = ui.allocate_exact_size(galley.size() + vec2(15.0, 0.0), Sense::hover());
        ui.painter().rect_filled(
            Rect::from_center_size(rect.left_center() + vec2(4.0, 0.0), vec2(8.0, 8.0)),
            2,
            colour,
        );
        ui.painter().galley(rect.min + vec2(12.0, 0.0), galley, colour);
        response.on_hover_text(meaning);
    }
}

/// A value that can be typed over. Returns what was typed when Enter is pressed.
pub(super) fn editable(ui: &mut Ui, label: &str, shown: String, width: f32) -> Option<String> {
    let id = ui.id().with(label);
    let draft = ui.memory(|memory| memory.has_focus(id)).then(|| ui.data(|data| data.get_temp(id))).flatten();
    let mut text = draft.unwrap_or(shown);
    let response =
        ui.add_sized([width, 18.0], TextEdit::singleline(&mut text).id(id).font(super::theme::CODE));
    ui.ctx().accesskit_node_builder(id, |node| node.set_label(label));
    ui.data_mut(|data| data.insert_temp(id, text.clone()));
    was_entered(ui, &response).then_some(text)
}

pub(super) fn was_entered(ui: &Ui, field: &Response) -> bool {
    field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
}

/// Whether keys belong to a text field or a dialog just now.
pub(super) fn is_typing(context: &egui::Context) -> bool {
    let (focused, has_dialog) =
        context.memory(|memory| (memory.focused(), memory.top_modal_layer().is_some()));
    has_dialog || focused.is_some_and(|id| TextEdit::load_state(context, id).is_some())
}
