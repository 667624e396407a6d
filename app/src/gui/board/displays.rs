//! Dot matrices, seven-segment digits and lamps, drawn as the real things look.

use egui::{
    Color32, ColorImage, InnerResponse, Mesh, Painter, Pos2, Rect, Response, Sense, Shape, Stroke,
    StrokeKind, TextureFilter, TextureOptions, Ui, Vec2, vec2,
};

use crate::gui::theme::rgb;

const BEZEL: Color32 = rgb(0x0A0C0E);
pub(in crate::gui) const BACKLIGHT: Color32 = rgb(0x9CC73B);
const GLASS: Color32 = rgb(0xB4BFA6);
pub(in crate::gui) const CRYSTAL: Color32 = rgb(0x14200C);
pub(super) const PHOSPHOR: Color32 = rgb(0x8CF0B4);
const BEZEL_WIDTH: f32 = 5.0;
/// Dots and segments that are off can still just be seen.
const GHOST: f32 = 0.08;

/// Takes room for glass of this size in the middle of the row, and draws it in its bezel.
fn module(ui: &mut Ui, glass: Vec2, colour: Color32) -> InnerResponse<Rect> {
    let (row, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), glass.y + 2.0 * BEZEL_WIDTH), Sense::hover());
    let scale = ui.pixels_per_point();
    let rect = Rect::from_min_size(((row.center() - glass / 2.0) * scale).round() / scale, glass);
    ui.painter().rect_filled(rect.expand(BEZEL_WIDTH), 6, BEZEL);
    ui.painter().rect_filled(rect, 2, colour);
    InnerResponse::new(rect, response)
}

/// `size` and `cell` are in dots. Each dot takes a whole number of pixels, so that all look alike.
pub(super) fn pixels(
    ui: &mut Ui,
    dots: &[u32],
    size: [u32; 2],
    cell: [u32; 2],
    tallest: f32,
    is_lit: bool,
) -> Response {
    const MARGIN: f32 = 1.5;
    let place = |axis: usize, dot: u32| (dot + dot.checked_div(cell[axis]).unwrap_or(0)) as f32;
    let extent =
        vec2(place(0, size[0].max(1) - 1), place(1, size[1].max(1) - 1)) + Vec2::splat(1.0 + 2.0 * MARGIN);
    let room = vec2(ui.available_width(), tallest) - Vec2::splat(2.0 * BEZEL_WIDTH);
    let pixel = 1.0 / ui.pixels_per_point();
    let most = (room / extent).min_elem().clamp(0.05, 12.0);
    let pitch = if most < pixel { most } else { (most / pixel).floor() * pixel };
    let ground = if is_lit { BACKLIGHT } else { BACKLIGHT.lerp_to_gamma(BEZEL, 0.55) };
    let InnerResponse { inner: glass, response } = module(ui, extent * pitch, ground);
    let origin = glass.min + Vec2::splat((MARGIN * pitch / pixel).round() * pixel);
    let mut mesh = Mesh::default();
    for (index, &dot) in (0..size[0].saturating_mul(size[1])).zip(dots) {
        let corner = origin + pitch * vec2(place(0, index % size[0]), place(1, index / size[0]));
        let darkness = GHOST + (1.0 - GHOST) * dot as f32 / 255.0;
        let mut square = |side: f32, darkness: f32| {
            mesh.add_colored_rect(
                Rect::from_min_size(corner, Vec2::splat(side)),
                ground.lerp_to_gamma(CRYSTAL, darkness),
            );
        };
        // The gap between dots is less than a pixel, so that pixel is half dark.
        square(pitch, darkness * 0.5);
        square(if pitch >= 3.0 * pixel { pitch - pixel } else { pitch }, darkness);
    }
    ui.painter().add(mesh);
    response
}

/// A colour display, whose `colours` are red, green and blue for each pixel.
pub(super) fn picture(ui: &mut Ui, colours: &[u32], [width, height]: [u32; 2], tallest: f32) -> Response {
    let extent = vec2(width as f32, height as f32);
    let room = vec2(ui.available_width(), tallest) - Vec2::splat(2.0 * BEZEL_WIDTH);
    let most = (room / extent).min_elem().clamp(0.01, 24.0) * ui.pixels_per_point();
    // Each of its pixels takes a whole number of the screen's, unless it must shrink to fit.
    let pitch = if most < 1.0 { most } else { most.floor() } / ui.pixels_per_point();
    let InnerResponse { inner: glass, response } = module(ui, extent * pitch, Color32::BLACK);

    let pixel = |&[red, green, blue]: &[u32; 3]| Color32::from_rgb(red as u8, green as u8, blue as u8);
    let mut pixels: Vec<Color32> = colours.as_chunks().0.iter().map(pixel).collect();
    let size = [width as usize, height as usize];
    pixels.resize(size[0] * size[1], Color32::BLACK);
    let image = ColorImage::new(size, pixels);
    let options = TextureOptions { minification: TextureFilter::Linear, ..TextureOptions::NEAREST };
    // A texture lives as long as its handle, so the handle is kept until the next frame replaces it.
    let texture = ui.ctx().load_texture("display", image, options);
    let whole = Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0));
    ui.painter().image(texture.id(), glass, whole, Color32::WHITE);
    ui.data_mut(|data| data.insert_temp(response.id, texture));
    response
}

/// The ends of segments a to g, on a digit one wide and two high.
const SEGMENTS: [[f32; 4]; 7] = [
    [0., 0., 1., 0.],
    [1., 0., 1., 1.],
    [1., 1., 1., 2.],
    [0., 2., 1., 2.],
    [0., 1., 0., 2.],
    [0., 0., 0., 1.],
    [0., 1., 1., 1.],
];

pub(super) fn segments(ui: &mut Ui, digits: &[u32], tallest: f32) -> Response {
    const PITCH: f32 = 1.85;
    let extent = vec2(PITCH * digits.len() as f32 + 0.6, 3.1);
    let unit = ((vec2(ui.available_width(), tallest) - Vec2::splat(2.0 * BEZEL_WIDTH)) / extent)
        .min_elem()
        .clamp(1.0, 34.0);
    let InnerResponse { inner: glass, response } = module(ui, extent * unit, GLASS);
    for (index, &digit) in digits.iter().enumerate() {
        let place = |point: Vec2| {
            glass.min
                + unit * vec2(0.6 + PITCH * index as f32 + point.x + 0.08 * (2.0 - point.y), 0.55 + point.y)
        };
        let ink = |bit: usize| GLASS.lerp_to_gamma(CRYSTAL, if digit >> bit & 1 == 1 { 1.0 } else { GHOST });
        for (bit, [x0, y0, x1, y1]) in SEGMENTS.into_iter().enumerate() {
            let from = vec2(x0, y0);
            let along = vec2(x1 - x0, y1 - y0);
            let outline =
                [(0.04, 0.0), (0.16, 0.12), (0.84, 0.12), (0.96, 0.0), (0.84, -0.12), (0.16, -0.12)];
            let points = outline.map(|(length, width)| place(from + along * length + along.rot90() * width));
            ui.painter().add(Shape::convex_polygon(points.to_vec(), ink(bit), Stroke::NONE));
        }
        ui.painter().circle_filled(place(vec2(1.42, 2.0)), 0.13 * unit, ink(7));
    }
    response
}

/// `brightness` is from 0 to 1.
pub(super) fn lamp(painter: &Painter, centre: Pos2, radius: f32, colour: Color32, brightness: f32) {
    // The eye sees a short duty cycle as brighter than its share.
    let glow = brightness.clamp(0.0, 1.0).sqrt();
    for (reach, strength) in [(1.7, 0.12), (1.35, 0.22)] {
        painter.circle_filled(centre, radius * reach, colour.gamma_multiply(strength * glow));
    }
    painter.circle(
        centre,
        radius,
        BEZEL.lerp_to_gamma(colour, 0.25 + 0.75 * glow),
        Stroke::new(1.0, BEZEL.gamma_multiply(0.5)),
    );
    painter.circle_filled(
        centre - Vec2::splat(radius * 0.3),
        radius * 0.28,
        Color32::WHITE.gamma_multiply(0.18 + 0.45 * glow),
    );
}

/// The dark screen of a terminal.
pub(super) fn screen(painter: &Painter, rect: Rect) {
    painter.rect(rect, 5, BEZEL, Stroke::new(1.0, rgb(0x2A3038)), StrokeKind::Inside);
}
