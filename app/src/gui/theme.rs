//! Colours, type sizes and spacing, in light and dark.

use egui::{Color32, Context, CornerRadius, FontId, Stroke, TextStyle, Theme, Ui, Visuals, vec2};
use marc4_sim::Level;

pub(super) const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

pub(super) const SMALL: FontId = FontId::proportional(11.0);
pub(super) const BODY: FontId = FontId::proportional(13.0);
pub(super) const CODE: FontId = FontId::monospace(11.5);
pub(super) const SMALL_CODE: FontId = FontId::monospace(10.5);

pub(super) struct Palette {
    /// Bars and gaps, then panes, then what stands on a pane, then controls.
    pub chrome: Color32,
    pub pane: Color32,
    pub card: Color32,
    pub control: Color32,
    pub line: Color32,
    pub strong: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub blue: Color32,
    pub green: Color32,
    pub amber: Color32,
    pub red: Color32,
    pub violet: Color32,
    pub teal: Color32,
}

const DARK: Palette = Palette {
    chrome: rgb(0x0F1217),
    pane: rgb(0x181C23),
    card: rgb(0x20252E),
    control: rgb(0x2D3440),
    line: rgb(0x2F3643),
    strong: rgb(0xFFFFFF),
    text: rgb(0xDCE2EB),
    weak: rgb(0x939DAE),
    blue: rgb(0x5AA9FF),
    green: rgb(0x4FD194),
    amber: rgb(0xF4B748),
    red: rgb(0xFF6B63),
    violet: rgb(0xB695FF),
    teal: rgb(0x45CBDA),
};

const LIGHT: Palette = Palette {
    chrome: rgb(0xE6E9EF),
    pane: rgb(0xFFFFFF),
    card: rgb(0xF3F5F8),
    control: rgb(0xDADFE8),
    line: rgb(0xD3D9E2),
    strong: rgb(0x000000),
    text: rgb(0x161B24),
    weak: rgb(0x525C6D),
    blue: rgb(0x1667D3),
    green: rgb(0x11834F),
    amber: rgb(0xB86E00),
    red: rgb(0xCF2F28),
    violet: rgb(0x7446D6),
    teal: rgb(0x087F8F),
};

impl Palette {
    pub(super) fn of_level(&self, level: Option<Level>) -> Color32 {
        match level {
            Some(Level::High) => self.green,
            Some(Level::Low) => self.blue,
            Some(Level::Contention) => self.red,
            Some(Level::Volts(_)) => self.amber,
            Some(Level::Floating) | None => self.weak,
        }
    }
}

pub(super) fn palette(ui: &Ui) -> &'static Palette {
    of_visuals(ui.visuals())
}

pub(super) fn of_visuals(visuals: &Visuals) -> &'static Palette {
    if visuals.dark_mode { &DARK } else { &LIGHT }
}

/// A wash of a colour, to lie behind text.
pub(super) fn wash(colour: Color32) -> Color32 {
    colour.gamma_multiply(0.16)
}

pub(super) fn install(context: &Context) {
    for (theme, colours) in [(Theme::Dark, &DARK), (Theme::Light, &LIGHT)] {
        context.style_mut_of(theme, |style| {
            let heading = FontId::proportional(17.0);
            let fonts = [
                (TextStyle::Small, SMALL),
                (TextStyle::Body, BODY),
                (TextStyle::Button, BODY),
                (TextStyle::Monospace, CODE),
                (TextStyle::Heading, heading),
            ];
            style.text_styles = fonts.into();
            style.spacing.item_spacing = vec2(6.0, 4.0);
            style.spacing.button_padding = vec2(7.0, 3.0);
            style.spacing.interact_size.y = 20.0;
            style.spacing.scroll.dormant_handle_opacity = 0.35;
            style.interaction.selectable_labels = false;
            colour(&mut style.visuals, colours);
        });
    }
}

fn colour(visuals: &mut Visuals, colours: &Palette) {
    visuals.panel_fill = colours.pane;
    visuals.window_fill = colours.card;
    visuals.extreme_bg_color = colours.chrome;
    visuals.faint_bg_color = colours.card;
    visuals.warn_fg_color = colours.amber;
    visuals.error_fg_color = colours.red;
    visuals.hyperlink_color = colours.blue;
    visuals.weak_text_color = Some(colours.weak);
    visuals.window_stroke = Stroke::new(1.0, colours.line);
    visuals.selection.bg_fill = colours.pane.lerp_to_gamma(colours.blue, 0.35);
    visuals.selection.stroke = Stroke::new(1.0, colours.strong);
    // A blinking caret would keep a paused app drawing.
    visuals.text_cursor.blink = false;
    visuals.slider_trailing_fill = true;
    visuals.text_options.font_hinting = false;
    visuals.text_options.color_transfer_function = egui::epaint::FontColorTransferFunction::Gamma(0.72);
    let lifted = |amount: f32| colours.control.lerp_to_gamma(colours.blue, amount);
    let widgets = &mut visuals.widgets;
    for (widget, fill, text) in [
        (&mut widgets.noninteractive, colours.pane, colours.text),
        (&mut widgets.inactive, colours.control, colours.text),
        (&mut widgets.hovered, lifted(0.18), colours.strong),
        (&mut widgets.active, lifted(0.35), colours.strong),
        (&mut widgets.open, lifted(0.18), colours.strong),
    ] {
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.fg_stroke.color = text;
        widget.corner_radius = CornerRadius::same(4);
        widget.bg_stroke = Stroke::NONE;
        widget.expansion = 0.0;
    }
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, colours.line);
}
