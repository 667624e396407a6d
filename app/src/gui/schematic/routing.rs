//! Lays out the wires. Each net has one upright trunk, with a level branch to each of its pins.

use std::collections::BTreeMap;

use egui::{Align2, Pos2, Rangef, pos2, vec2};
use marc4_scenarios::wiring::Wiring;

use super::placement::{Corners, faces_right, pin_place};

pub(super) const TRACK_PITCH: f32 = 6.0;
/// The length of wire at a pin that has its net's name above it.
pub(super) const LABEL_ROOM: f32 = 48.0;
const STUB: f32 = 12.0;

/// These are named at each pin, and have no wires.
pub(super) fn is_supply(net: &str) -> bool {
    ["gnd", "vdd"].contains(&net)
}

pub(super) struct Tag {
    pub place: Pos2,
    pub align: Align2,
}

#[derive(Default)]
pub(super) struct Route {
    pub net: String,
    pub segments: Vec<[Pos2; 2]>,
    pub junctions: Vec<Pos2>,
    /// Where its name is written.
    pub tags: Vec<Tag>,
}

#[derive(Clone, Copy)]
struct End {
    place: Pos2,
    faces_right: bool,
}

impl End {
    /// One step away from its block.
    fn outwards(self) -> f32 {
        if self.faces_right { 1.0 } else { -1.0 }
    }

    fn tag(self) -> Tag {
        let align = if self.faces_right { Align2::LEFT_BOTTOM } else { Align2::RIGHT_BOTTOM };
        Tag { place: self.place + vec2(6.0 * self.outwards(), 0.0), align }
    }
}

struct Trunk {
    x: f32,
    y: Rangef,
}

/// Nets that go down take their tracks from the bottom one up, and so do not cross each other.
fn crossing_order(ends: &[End]) -> f32 {
    let height = |side: bool| ends.iter().find(|end| end.faces_right == side).map(|end| end.place.y);
    match height(true).zip(height(false)) {
        Some((left, right)) if left < right => -left,
        Some((left, _)) => left,
        None => 0.0,
    }
}

fn free_trunk(ends: &[End], taken: &[Trunk]) -> Trunk {
    let y = ends
        .iter()
        .fold(Rangef::NOTHING, |y, end| Rangef::new(y.min.min(end.place.y), y.max.max(end.place.y)));
    let side = |wanted: bool| ends.iter().filter(move |end| end.faces_right == wanted).map(|end| end.place.x);
    let (first, step) = match (side(true).reduce(f32::min), side(false).reduce(f32::min)) {
        (Some(left), Some(_)) => (left + STUB, TRACK_PITCH),
        (Some(left), None) => (left + LABEL_ROOM, TRACK_PITCH),
        (None, right) => (right.unwrap_or_default() - LABEL_ROOM, -TRACK_PITCH),
    };
    let is_free = |x: &f32| {
        !taken
            .iter()
            .any(|other| (other.x - x).abs() < TRACK_PITCH - 1.0 && other.y.expand(4.0).intersects(y))
    };
    Trunk { x: (0..).map(|track: u16| first + step * f32::from(track)).find(is_free).unwrap_or(first), y }
}

pub(super) fn routes(wiring: &Wiring, corners: &Corners) -> Vec<Route> {
    let mut nets: BTreeMap<&str, Vec<End>> = BTreeMap::new();
    for (block, &corner) in wiring.blocks.iter().filter_map(|block| Some((block, corners.get(&block.name)?)))
    {
        for (index, pin) in block.pins.iter().enumerate() {
            if let Some(net) = &pin.net {
                nets.entry(net)
                    .or_default()
                    .push(End { place: pin_place(block, corner, index), faces_right: faces_right(block) });
            }
        }
    }
    let mut nets: Vec<(&str, Vec<End>)> = nets.into_iter().collect();
    nets.sort_by(|(_, one), (_, other)| crossing_order(one).total_cmp(&crossing_order(other)));
    let mut trunks = Vec::new();
    let mut routes = Vec::new();
    for (net, ends) in nets {
        let mut route = Route { net: net.to_owned(), ..Route::default() };
        if is_supply(net) || ends.len() == 1 {
            route.segments.extend(
                ends.iter().map(|end| [end.place, end.place + vec2(2.0 * STUB * end.outwards(), 0.0)]),
            );
            route.tags.extend(ends.iter().map(|end| end.tag()));
        } else {
            let trunk = free_trunk(&ends, &trunks);
            let is_inside_chip = ends.iter().all(|end| end.faces_right);
            route.segments.push([pos2(trunk.x, trunk.y.min), pos2(trunk.x, trunk.y.max)]);
            for end in ends {
                let joint = pos2(trunk.x, end.place.y);
                route.segments.push([end.place, joint]);
                route.junctions.extend(trunk.y.shrink(1.0).contains(joint.y).then_some(joint));
                route.tags.extend((is_inside_chip || !end.faces_right).then(|| end.tag()));
            }
            trunks.push(trunk);
        }
        routes.push(route);
    }
    routes
}
