//! Finds the chips of a scenario: its `mcu`, or the entries of its `mcus`.

use marc4_sim::{MAX_MCUS, RESERVED_NAMES};

use crate::file::yaml::{Node, Result};

/// One chip as it is written.
#[derive(Clone)]
pub(super) struct ChipEntry {
    /// Its key in `mcus`.
    pub(super) name: Option<Node>,
    pub(super) node: Node,
}

impl ChipEntry {
    pub(super) fn name(&self) -> Option<&str> {
        self.name.as_ref().map(Node::name)
    }

    /// The board's name for something inside the chip.
    pub(super) fn qualified(&self, inner: &str) -> String {
        self.name().map_or_else(|| inner.to_owned(), |name| format!("{name}.{inner}"))
    }

    /// Its own supply voltage, if it is given one.
    pub(super) fn voltage(&self) -> Option<&Node> {
        self.node.get("supply").or_else(|| self.node.get("power")?.get("supply"))
    }
}

/// The chips in the order of their names, so that a run does not depend on the order of the entries.
pub(super) fn find(root: &Node) -> Result<Vec<ChipEntry>> {
    let Some((key, mcus)) = root.entry("mcus") else {
        return Ok(Vec::from_iter(root.get("mcu").map(|node| ChipEntry { name: None, node: node.clone() })));
    };
    if root.get("mcu").is_some() {
        return Err(key.error("give either `mcu` or `mcus`, not both"));
    }
    let entries = mcus.entries()?;
    if entries.is_empty() {
        return Err(key.error("there is no chip in `mcus`"));
    }
    if let Some((name, _)) = entries.get(MAX_MCUS) {
        return Err(name.error(format!("a board can have at most {MAX_MCUS} chips")));
    }
    let mut chips = Vec::new();
    for (name, node) in entries {
        check_name(name, "chip")?;
        if root.get("devices").is_some_and(|devices| devices.get(name.name()).is_some()) {
            return Err(name.error(format!("a chip and a device are both called `{}`", name.name())));
        }
        node.entries()?;
        chips.push(ChipEntry { name: Some(name.clone()), node: node.clone() });
    }
    chips.sort_by(|first, second| first.name().cmp(&second.name()));
    Ok(chips)
}

/// Checks a name that is to start the names of signals. `noun` says what has it.
pub(super) fn check_name(name: &Node, noun: &str) -> Result<()> {
    let text = name.name();
    if RESERVED_NAMES.contains(&text) {
        return Err(
            name.error(format!("a {noun} cannot be called `{text}`, as built-in signals start with that"))
        );
    }
    if text.is_empty() || text.contains(|c: char| c == '.' || c.is_whitespace() || c.is_control()) {
        return Err(name.error(format!("a {noun}'s name must be one word with no dot in it")));
    }
    Ok(())
}

/// The position of the chip that an `mcu:` key names, among the chips with these `names`.
pub(super) fn position_of<'a>(mcu: &Node, names: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    let wanted = mcu.text()?;
    if names.clone().next().is_none() {
        return Err(mcu.error("`mcu` names one of a board's `mcus`, and this board has none"));
    }
    names.clone().position(|name| name == wanted).ok_or_else(|| mcu.unknown("chip", names))
}
