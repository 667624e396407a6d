//! Icons, drawn on a grid of 16 by 16 so that they need no font.

use egui::{Color32, Painter, Pos2, Shape, Stroke, vec2};

type Points = &'static [(f32, f32)];

#[derive(Clone, Copy)]
pub(super) struct Icon {
    lines: &'static [Points],
    fills: &'static [Points],
    /// Each is a centre and a radius.
    dots: &'static [(f32, f32, f32)],
}

const fn lines(lines: &'static [Points]) -> Icon {
    Icon { lines, fills: &[], dots: &[] }
}

const fn fills(fills: &'static [Points]) -> Icon {
    Icon { lines: &[], fills, dots: &[] }
}

const fn step(arrow: &'static [Points]) -> Icon {
    Icon { dots: &[(8., 13.5, 1.8)], ..lines(arrow) }
}

const ARCH: Points = &[(2., 9.), (3., 5.8), (5.3, 3.6), (8., 3.), (10.7, 3.6), (13., 5.8), (14., 9.)];

pub(super) const RUN: Icon = fills(&[&[(4., 2.5), (13.5, 8.), (4., 13.5)]]);
pub(super) const PAUSE: Icon = fills(&[
    &[(3.5, 3.), (6.5, 3.), (6.5, 13.), (3.5, 13.)],
    &[(9.5, 3.), (12.5, 3.), (12.5, 13.), (9.5, 13.)],
]);
pub(super) const STOP: Icon = fills(&[&[(3.5, 3.5), (12.5, 3.5), (12.5, 12.5), (3.5, 12.5)]]);
pub(super) const RUN_BACK: Icon =
    fills(&[&[(8., 3.5), (8., 12.5), (1., 8.)], &[(15., 3.5), (15., 12.5), (8., 8.)]]);
pub(super) const LATEST: Icon =
    Icon { lines: &[&[(12.5, 3.), (12.5, 13.)]], ..fills(&[&[(3., 3.), (11., 8.), (3., 13.)]]) };
pub(super) const DOT: Icon = Icon { dots: &[(8., 8., 4.5)], ..lines(&[]) };
pub(super) const RESTART: Icon = lines(&[
    &[
        (3., 6.),
        (5., 3.4),
        (8., 2.5),
        (11.2, 3.5),
        (13.2, 6.2),
        (13.3, 9.6),
        (11.4, 12.4),
        (8., 13.5),
        (4.9, 12.5),
        (3.1, 10.3),
    ],
    &[(2.5, 2.), (2.7, 6.3), (7., 6.3)],
]);
pub(super) const STEP_INTO: Icon = step(&[&[(8., 1.), (8., 9.)], &[(4.5, 6.), (8., 9.5), (11.5, 6.)]]);
pub(super) const STEP_OUT: Icon = step(&[&[(8., 2.), (8., 10.)], &[(4.5, 5.), (8., 1.5), (11.5, 5.)]]);
pub(super) const STEP_OVER: Icon = step(&[ARCH, &[(10., 8.), (14., 9.3), (15.5, 5.3)]]);
pub(super) const STEP_BACK: Icon = step(&[ARCH, &[(6., 8.), (2., 9.3), (0.5, 5.3)]]);
pub(super) const PLUS: Icon = lines(&[&[(3., 8.), (13., 8.)], &[(8., 3.), (8., 13.)]]);
pub(super) const MINUS: Icon = lines(&[&[(3., 8.), (13., 8.)]]);
pub(super) const FIT: Icon =
    lines(&[&[(2., 8.), (14., 8.)], &[(5., 5.), (2., 8.), (5., 11.)], &[(11., 5.), (14., 8.), (11., 11.)]]);
pub(super) const PREVIOUS: Icon = lines(&[&[(3., 3.), (3., 13.)], &[(11., 4.), (7., 8.), (11., 12.)]]);
pub(super) const NEXT: Icon = lines(&[&[(13., 3.), (13., 13.)], &[(5., 4.), (9., 8.), (5., 12.)]]);
pub(super) const ENLARGE: Icon =
    lines(&[&[(9., 3.), (13., 3.), (13., 7.)], &[(3., 9.), (3., 13.), (7., 13.)]]);
pub(super) const SHRINK: Icon =
    lines(&[&[(9.5, 2.), (9.5, 6.5), (14., 6.5)], &[(2., 9.5), (6.5, 9.5), (6.5, 14.)]]);
pub(super) const TICK: Icon = lines(&[&[(3., 8.5), (6.5, 12.), (13., 4.5)]]);
pub(super) const CROSS: Icon = lines(&[&[(4., 4.), (12., 12.)], &[(12., 4.), (4., 12.)]]);

impl Icon {
    pub(super) fn paint(self, painter: &Painter, centre: Pos2, size: f32, colour: Color32) {
        let place = |&(x, y): &(f32, f32)| centre + vec2(x - 8.0, y - 8.0) * size / 16.0;
        for line in self.lines {
            painter.line(line.iter().map(place).collect(), Stroke::new(1.5, colour));
        }
        for fill in self.fills {
            painter.add(Shape::convex_polygon(fill.iter().map(place).collect(), colour, Stroke::NONE));
        }
        for &(x, y, radius) in self.dots {
            painter.circle_filled(place(&(x, y)), radius * size / 16.0, colour);
        }
    }
}

/// The window's icon: a 4 in the dots of an LCD.
pub(super) fn of_window() -> egui::IconData {
    const FOUR: [u16; 9] = [0, 0x08, 0x18, 0x28, 0x48, 0x7C, 0x08, 0x08, 0];
    const PITCH: u32 = 8;
    let side = PITCH * FOUR.len() as u32;
    let pixel = |index: u32| {
        let x = index % side;
        let y = index / side;
        let is_dot = FOUR[(y / PITCH) as usize] << (x / PITCH) & 0x100 != 0
            && !x.is_multiple_of(PITCH)
            && !y.is_multiple_of(PITCH);
        if is_dot { super::board::CRYSTAL } else { super::board::BACKLIGHT }.to_array()
    };
    egui::IconData { rgba: (0..side * side).flat_map(pixel).collect(), width: side, height: side }
}
