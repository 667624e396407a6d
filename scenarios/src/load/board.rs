//! Reads the hardware of a scenario: everything but its firmware and its steps.

use std::ops::RangeInclusive;
use std::sync::Arc;

use marc4_cpu::Rom;
use marc4_files::{Diagnostic, Location};
use marc4_host::{PATH_VARIABLE, Registry};
use marc4_sdk::{Charge, Current, Drive, Frequency, Given, Ratio, Voltage};
use marc4_sim::{Board, BoardError, Culprit, DeviceSpec, Edge, MAX_DEVICES, McuSpec, ResponseSpec, Supply};

use super::chips::{self, ChipEntry};
use super::decoders;
use crate::file::format;
use crate::file::yaml::{Content, Node, Result};

/// The most nets in `nets`, and the most `responses`.
const MAX_ENTRIES: usize = 4096;

pub(super) const FREQUENCIES: RangeInclusive<Frequency> =
    Frequency::from_hertz(1)..=Frequency::from_hertz(1_000_000_000);
pub(super) const CLOCK_ERRORS: RangeInclusive<Ratio> = Ratio::from_percent(-50)..=Ratio::from_percent(50);
pub(super) const SUPPLIES: RangeInclusive<Voltage> =
    Voltage::from_millivolts(100)..=Voltage::from_millivolts(100_000);

fn section<'a>(root: &'a Node, key: &str, limit: usize) -> Result<&'a [(Node, Node)]> {
    let entries = root.optional(key, Node::entries)?.unwrap_or_default();
    match entries.get(limit) {
        Some((name, _)) => Err(name.error(format!("a board can have at most {limit} {key}"))),
        None => Ok(entries),
    }
}

/// Checks the names of the user's devices, before a part's modules join them.
pub(super) fn check_device_names(root: &Node) -> Result<()> {
    let devices = root.optional("devices", Node::entries)?.unwrap_or_default();
    devices.iter().try_for_each(|(name, _)| chips::check_name(name, "device"))
}

pub(super) fn read(root: &Node, chips: &[ChipEntry], registry: &Registry) -> Result<Board> {
    let mut board = Board::default();
    board.seed = root.optional("seed", Node::integer)?.unwrap_or(0) as u64;
    board.supply = root.optional("power", |power| read_supply(power, Supply::default()))?.unwrap_or_default();
    for chip in chips {
        let mcu = read_mcu(chip, board.supply)?;
        if mcu.name.is_some() {
            board.mcus.push(mcu);
        } else {
            board.supply = mcu.supply;
            board.mcu = Some(mcu);
        }
    }
    for (name, net) in section(root, "nets", MAX_ENTRIES)? {
        net.check_keys(format::names(format::NET))?;
        let pulls = [("up", Drive::PullUp), ("down", Drive::PullDown), ("none", Drive::Release)];
        let name = net_name(name)?.to_owned();
        let pull = net.optional("pull", |pull| pull.choice(&pulls))?.unwrap_or_default();
        board.nets.push((name, pull));
    }
    for (name, device) in section(root, "devices", MAX_DEVICES)? {
        board.devices.push(read_device(name, device, chips, registry)?);
    }
    // A part's firmware chooses its clock, so a time in cycles would mean nothing.
    let is_bare = root.get("mcu").is_some_and(|mcu| mcu.get("part").is_none());
    let clock = board.mcu.as_ref().filter(|_| is_bare).map(|mcu| mcu.clock);
    for (name, decoder) in section(root, "decoders", MAX_DEVICES)? {
        board.decoders.push(decoders::read(name, decoder, clock)?);
    }
    for (name, response) in section(root, "responses", MAX_ENTRIES)? {
        response.check_keys(format::names(format::RESPONSE))?;
        let end = |key: &str| -> Result<(String, Edge)> {
            let edges = [("any", Edge::Any), ("rising", Edge::Rising), ("falling", Edge::Falling)];
            let edge = response.optional(&format!("{key}_edge"), |edge| edge.choice(&edges))?;
            Ok((response.require(key)?.text()?.to_owned(), edge.unwrap_or(Edge::Any)))
        };
        board.responses.push(ResponseSpec {
            name: name.name().to_owned(),
            from: end("from")?,
            to: end("to")?,
        });
    }
    Ok(board)
}

fn read_mcu(chip: &ChipEntry, board_supply: Supply) -> Result<McuSpec> {
    let node = &chip.node;
    node.check_keys(format::names(format::MCU))?;
    let frequency = |node: &Node| node.number(FREQUENCIES, None);
    let error = |node: &Node| node.number(CLOCK_ERRORS, None);
    let mut mcu = McuSpec::new(Rom::default());
    mcu.clock = node.optional("clock", frequency)?.unwrap_or(mcu.clock);
    mcu.crystal = node.optional("crystal", frequency)?.unwrap_or(mcu.crystal);
    mcu.clock_error = node.optional("clock_error", error)?.unwrap_or_default();
    mcu.crystal_error = node.optional("crystal_error", error)?.unwrap_or_default();
    mcu.clock_in_sleep = node.optional("clock_in_sleep", Node::flag)?.unwrap_or(false);
    mcu.random_ram =
        node.optional("ram", |ram| ram.choice(&[("zero", false), ("random", true)]))?.unwrap_or(false);
    mcu.bank_port = node.optional("bank_port", |port| port.number(0..=15, None))?.unwrap_or(mcu.bank_port);
    mcu.name = chip.name().map(str::to_owned);
    mcu.supply = node.optional("power", |power| read_supply(power, board_supply))?.unwrap_or(board_supply);
    if let Some(voltage) = chip.voltage() {
        mcu.supply.voltage = voltage.number(SUPPLIES, None)?;
        mcu.has_own_voltage = true;
    }
    Ok(mcu)
}

/// `supply` with what `node` changes of it.
fn read_supply(node: &Node, mut supply: Supply) -> Result<Supply> {
    node.check_keys(format::names(format::POWER))?;
    let current = |node: &Node| node.number(Current::ZERO..=Current::from_microamps(10_000_000), None);
    let charges = Charge::ZERO..=Charge::from_milliamp_hours(1_000_000);
    supply.voltage =
        node.optional("supply", |voltage| voltage.number(SUPPLIES, None))?.unwrap_or(supply.voltage);
    supply.battery =
        node.optional("battery", |charge| charge.number(charges, None))?.unwrap_or(supply.battery);
    supply.active = node.optional("active", current)?.or(supply.active);
    supply.asleep = node.optional("asleep", current)?.or(supply.asleep);
    Ok(supply)
}

/// A net's name, with or without `net.` in front.
pub(super) fn net_name(node: &Node) -> Result<&str> {
    let text = node.text()?;
    let name = text.strip_prefix("net.").unwrap_or(text);
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control()) {
        return Err(node.error("a net's name must be one word"));
    }
    Ok(name)
}

fn read_device(name: &Node, node: &Node, chips: &[ChipEntry], registry: &Registry) -> Result<DeviceSpec> {
    node.entries()?;
    let type_node =
        node.get("type").ok_or_else(|| name.error(format!("device `{}` has no `type`", name.name())))?;
    let device_type = registry.get(type_node.text()?).ok_or_else(|| {
        let known: Vec<&str> = registry.types().map(|known| known.name.as_str()).collect();
        type_node.unknown("device type", known).note(format!(
            "a plugin adds types: pass `--plugin LIBRARY`, or list it in {PATH_VARIABLE}; \
             `marc4twin plugin new` starts one"
        ))
    })?;
    let mut spec = DeviceSpec::new(name.name(), Arc::clone(device_type));
    for (pin, net) in node.optional("pins", Node::entries)?.unwrap_or_default() {
        spec.pins.push((pin.name().to_owned(), net_name(net)?.to_owned()));
    }
    let chip_names = chips.iter().filter_map(ChipEntry::name);
    let mcu_key = chip_names.clone().next().map(|_| format::DEVICE_MCU.name);
    if let Some(mcu) = mcu_key.and_then(|key| node.get(key)) {
        chips::position_of(mcu, chip_names)?;
        spec.mcu = Some(mcu.name().to_owned());
    }
    let is_setting = |key: &Node| format::names(format::DEVICE).chain(mcu_key).all(|own| own != key.name());
    for (key, value) in node.entries()?.iter().filter(|(key, _)| is_setting(key)) {
        spec.settings.push((key.name().to_owned(), read_setting(value)?));
        spec.folders.push((key.name().to_owned(), value.span.source.folder.clone()));
    }
    Ok(spec)
}

fn read_setting(value: &Node) -> Result<Given> {
    let words =
        |item: &Node| Ok(item.one_or_many().iter().map(Node::text).collect::<Result<Vec<_>>>()?.join(" "));
    Ok(match &value.content {
        Content::List(items) => Given::Many(items.iter().map(words).collect::<Result<_>>()?),
        Content::Map(entries) => Given::Many(
            entries
                .iter()
                .map(|(key, item)| Ok(format!("{} {}", key.name(), words(item)?)))
                .collect::<Result<_>>()?,
        ),
        _ => Given::One(value.text()?.to_owned()),
    })
}

/// Finds the place in the scenario, or in a file that it names, that a board's error is about.
pub(super) fn locate(error: &BoardError, root: &Node, chips: &[ChipEntry]) -> Diagnostic {
    let entry = |section: &str, index: usize| root.get(section)?.entries().ok()?.get(index);
    let location = match &error.culprit {
        Culprit::Device { index, key, line } => entry("devices", *index).map(|(name, device)| {
            let setting = device.entry(key).or_else(|| device.get("pins")?.entry(key));
            let in_file = |(_, value): &(Node, Node)| {
                let line = (*line)? as usize;
                let path = value.path().ok()?;
                let text = marc4_files::read_text(&path).ok()?;
                Some(Location::of_line(&path.display().to_string(), &text.content, line))
            };
            // An error with advice is about the key itself; any other is about its value.
            let node = setting.map_or(name, |(key, value)| if error.help.is_some() { key } else { value });
            setting.and_then(in_file).unwrap_or_else(|| node.span.location())
        }),
        Culprit::Response(index) => entry("responses", *index).map(|(name, _)| name.span.location()),
        Culprit::Decoder { index, line } => {
            entry("decoders", *index).and_then(|(_, decoder)| Some(decoder.get(line)?.span.location()))
        }
        // A part file that does not fit its modules
        Culprit::Chip(index) => chips[*index].node.get("part").map(|part| part.span.location()),
        _ => None,
    };
    Diagnostic { help: error.help.clone(), ..Diagnostic::error(&error.cause) }
        .at(location.unwrap_or_else(|| root.span.location()))
}
