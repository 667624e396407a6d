//! Where blocks and their pins lie. A chip's pins face right, and those of other devices face left.

use std::collections::{BTreeMap, BTreeSet};

use egui::{Pos2, Rect, Vec2, pos2, vec2};
use marc4_scenarios::wiring::{Block, Role, Wiring};

use super::routing::{LABEL_ROOM, TRACK_PITCH, is_supply};

/// The distance between pins, and the grid that blocks keep to.
pub(super) const PITCH: f32 = 16.0;
const WIDTH: f32 = 96.0;
/// The shape that a drawing is packed towards.
const ASPECT: f32 = 1.5;

/// The top left corner of each block, by its name.
pub(super) type Corners = BTreeMap<String, Pos2>;

pub(super) fn faces_right(block: &Block) -> bool {
    block.role != Role::Outside
}

/// The two sides differ by half a pitch, so that wires from them never run into each other.
fn first_pin(block: &Block) -> f32 {
    if faces_right(block) { 2.25 * PITCH } else { 2.75 * PITCH }
}

pub(super) fn size(block: &Block) -> Vec2 {
    match block.pins.len() {
        0 => vec2(WIDTH, 2.0 * PITCH),
        count => vec2(WIDTH, first_pin(block) + PITCH * (count as f32 - 0.4)),
    }
}

pub(super) fn pin_place(block: &Block, corner: Pos2, pin: usize) -> Pos2 {
    corner + vec2(if faces_right(block) { WIDTH } else { 0.0 }, first_pin(block) + PITCH * pin as f32)
}

pub(super) fn snapped(point: Pos2) -> Pos2 {
    (point / PITCH).round() * PITCH
}

fn on_grid(length: f32) -> f32 {
    (length / PITCH).ceil() * PITCH
}

fn wired_nets(block: &Block) -> impl Iterator<Item = &str> {
    block.pins.iter().filter_map(|pin| pin.net.as_deref()).filter(|net| !is_supply(net))
}

/// Blocks that are wired to each other, with their corners from its own.
struct Cluster {
    corners: Corners,
    size: Vec2,
}

impl Cluster {
    /// The chip's side is on the left, in the order of the pins that it leads to.
    fn of(mut blocks: Vec<&Block>) -> Self {
        let outer: Vec<&str> =
            blocks.iter().filter(|block| !faces_right(block)).flat_map(|block| wired_nets(block)).collect();
        let rank = |block: &Block| {
            wired_nets(block).filter_map(|net| outer.iter().position(|&other| other == net)).min()
        };
        blocks.sort_by_key(|block| rank(block));
        let nets: BTreeSet<&str> = blocks.iter().flat_map(|block| wired_nets(block)).collect();
        let right = on_grid(WIDTH + LABEL_ROOM + TRACK_PITCH * (nets.len().max(4) + 2) as f32);
        let mut bottoms = [0.0_f32; 2];
        let mut corners = Corners::new();
        for block in blocks {
            let side = usize::from(!faces_right(block));
            corners.insert(block.name.clone(), pos2(right * side as f32, bottoms[side]));
            bottoms[side] += on_grid(size(block).y + 4.0);
        }
        Self { corners, size: vec2(right + WIDTH + PITCH, bottoms[0].max(bottoms[1])) }
    }

    /// Blocks that have no pins, in rows.
    fn of_pinless(blocks: &[&Block]) -> Self {
        let pitch = vec2(WIDTH + PITCH, 3.0 * PITCH);
        let corner = |index: usize| (pitch * vec2((index % 2) as f32, (index / 2) as f32)).to_pos2();
        let corners =
            blocks.iter().enumerate().map(|(index, block)| (block.name.clone(), corner(index))).collect();
        Self { corners, size: pitch * vec2(2.0, blocks.len().div_ceil(2) as f32) }
    }
}

fn clusters(wiring: &Wiring) -> Vec<Cluster> {
    let (pinless, mut rest): (Vec<&Block>, Vec<&Block>) =
        wiring.blocks.iter().partition(|block| block.pins.is_empty());
    let mut clusters = vec![Cluster::of_pinless(&pinless)];
    // Those that are not wired yet stand opposite each other, ready for it.
    let unwired: Vec<&Block> = rest.extract_if(.., |block| wired_nets(block).next().is_none()).collect();
    while !rest.is_empty() {
        let mut members = vec![rest.remove(0)];
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            members.extend(rest.extract_if(.., |other| {
                wired_nets(other).any(|net| wired_nets(member).any(|own| own == net))
            }));
            next += 1;
        }
        clusters.push(Cluster::of(members));
    }
    clusters.push(Cluster::of(unwired));
    clusters.retain(|cluster| !cluster.corners.is_empty());
    clusters
}

/// Puts each cluster at the foot of the shortest of `count` columns.
fn packed(clusters: &[Cluster], count: usize) -> Cluster {
    let width = clusters.iter().map(|cluster| cluster.size.x).fold(0.0, f32::max);
    let mut bottoms = vec![0.0_f32; count];
    let mut corners = Corners::new();
    for cluster in clusters {
        let column = (0..count).min_by(|&a, &b| bottoms[a].total_cmp(&bottoms[b])).unwrap_or(0);
        let shift = vec2(width * column as f32, bottoms[column]);
        corners.extend(cluster.corners.iter().map(|(name, &corner)| (name.clone(), corner + shift)));
        bottoms[column] += cluster.size.y;
    }
    Cluster { corners, size: vec2(width * count as f32, bottoms.into_iter().fold(0.0, f32::max)) }
}

fn tidy(wiring: &Wiring) -> Corners {
    let clusters = clusters(wiring);
    let extent = |drawing: &Cluster| drawing.size.x.max(drawing.size.y * ASPECT);
    let drawings = (1..=clusters.len().min(8)).map(|count| packed(&clusters, count));
    drawings.min_by(|a, b| extent(a).total_cmp(&extent(b))).map(|best| best.corners).unwrap_or_default()
}

/// A block goes where the files say, or else stays where it was `before`, or else goes where it is tidy.
pub(super) fn arrange(wiring: &Wiring, before: &Corners) -> Corners {
    let tidy = tidy(wiring);
    let known = |block: &Block| {
        let given = block.position.map(|[x, y]| pos2(x as f32, y as f32));
        given.or(before.get(&block.name).copied())
    };
    let mut corners = Corners::new();
    let mut taken: Vec<Rect> = Vec::new();
    let mut blocks: Vec<&Block> = wiring.blocks.iter().collect();
    blocks.sort_by_key(|block| (block.position.is_none(), known(block).is_none()));
    for block in blocks {
        let corner = known(block).or(tidy.get(&block.name).copied()).unwrap_or_default();
        let mut rect = Rect::from_min_size(corner, size(block));
        while block.position.is_none() && taken.iter().any(|other| other.intersects(rect)) {
            rect = rect.translate(vec2(0.0, PITCH));
        }
        taken.push(rect);
        corners.insert(block.name.clone(), rect.min);
    }
    corners
}
