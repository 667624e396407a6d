//! Warns of nets whose names look misspelt. Naming a net creates it, so a typo is no error.

use std::collections::{BTreeMap, BTreeSet};

use marc4_files::{Diagnostic, nearest};
use marc4_sim::Board;

use crate::file::yaml::{Content, Node};

/// Each suspect is compared with every net, so a huge board has only its first ones examined.
const MOST_SUSPECTS: usize = 256;

/// A net with fewer than two pins, whose name is nearly another's.
struct Typo<'a> {
    net: &'a str,
    pin_count: usize,
    meant: &'a str,
}

pub(super) fn misspelt_nets(root: &Node, board: &Board) -> Vec<Diagnostic> {
    let mut pins: BTreeMap<&str, usize> = board.nets.iter().map(|(net, _)| (net.as_str(), 0)).collect();
    pins.extend([("gnd", 2), ("vdd", 2)]);
    for (_, net) in board.devices.iter().flat_map(|device| &device.pins) {
        *pins.entry(net).or_default() += 1;
    }
    let suspects = pins.iter().filter(|&(_, &count)| count < 2).take(MOST_SUSPECTS);
    let mut typos = Vec::new();
    for (&net, &pin_count) in suspects {
        let wired = pins.iter().filter(|&(&other, &count)| count > 0 && other != net);
        if let Some(meant) = wired.map(|(&other, _)| other).find(|other| is_typo(net, other)) {
            typos.push(Typo { net, pin_count, meant });
        }
    }
    if typos.is_empty() {
        return Vec::new();
    }
    // A net on one pin is meant if the scenario drives it or looks at it.
    let used = ["nets", "always", "decoders", "responses", "steps"].iter().filter_map(|key| root.get(key));
    let used: BTreeSet<&str> = used.flat_map(scalars).map(without_prefix).collect();
    typos.retain(|typo| typo.pin_count == 0 || !used.contains(typo.net));
    typos.iter().map(|typo| warning(typo, root)).collect()
}

fn warning(&Typo { net, pin_count, meant }: &Typo<'_>, root: &Node) -> Diagnostic {
    let devices = root.get("devices").and_then(|devices| devices.entries().ok()).unwrap_or_default();
    let on_pins = devices.iter().filter_map(|(_, device)| device.get("pins")?.entries().ok()).flatten();
    let mut places = on_pins.map(|(_, net)| net).chain(scalars(root));
    let place = places.find(|node| without_prefix(node) == net).unwrap_or(root);
    let cause = if pin_count == 0 { "is on no pin" } else { "leads nowhere from this pin" };
    let warning = Diagnostic::warning(format!("net `{net}` {cause}"));
    warning.help(format!("did you mean `{meant}`?")).at(place.span.location())
}

/// Names that differ in a digit or in one letter, such as `d0` and `d1` or `rx` and `tx`, are siblings.
fn is_typo(name: &str, other: &str) -> bool {
    let letters = |name: &str| name.chars().filter(|c| !c.is_ascii_digit()).collect::<String>();
    let sum = |name: &str| name.bytes().map(u32::from).sum::<u32>();
    let could_be = name.len().abs_diff(other.len()) == 1 || sum(name) == sum(other);
    name.eq_ignore_ascii_case(other)
        || (could_be
            && name.len().max(other.len()) > 2
            && letters(name) != letters(other)
            && nearest(name, [other]).is_some())
}

fn without_prefix(node: &Node) -> &str {
    node.name().strip_prefix("net.").unwrap_or(node.name())
}

/// Every key and value under `node`.
fn scalars(node: &Node) -> Vec<&Node> {
    match &node.content {
        Content::List(items) => items.iter().flat_map(scalars).collect(),
        Content::Map(entries) => {
            entries.iter().flat_map(|(key, value)| [key, value]).flat_map(scalars).collect()
        }
        _ => vec![node],
    }
}
