//! Puts a part's modules on the board.
//!
//! The modules become entries of the scenario's `devices`, so that they are read, checked and
//! given their images like any other device.

use std::path::PathBuf;
use std::sync::Arc;

use marc4_cpu::FILLER;
use marc4_files::Diagnostic;
use marc4_sdk::{Frequency, Ratio, Voltage};
use marc4_sim::part::Part;
use marc4_sim::{Board, McuSpec, Module, Simulation};

use super::board::{CLOCK_ERRORS, FREQUENCIES, SUPPLIES};
use crate::file::format;
use crate::file::part::{PartFile, overlay};
use crate::file::yaml::{Content, Node, Result};

/// The keys of `mcu` that mean nothing without a part.
const PART_KEYS: [&str; 3] = ["pins", "oscillators", "modules"];

/// What a board takes from its part, beside the modules' settings.
pub(super) struct Fitting {
    part: Arc<Part>,
    /// In the order of the last of the scenario's `devices`.
    modules: Vec<Module>,
    usual_supply: Option<Voltage>,
}

fn empty_map(place: &Node) -> Node {
    Node { content: Content::Map(Vec::new()), span: place.span.clone() }
}

fn entries<'a>(map: &'a Node, key: &str) -> Result<&'a [(Node, Node)]> {
    Ok(map.optional(key, Node::entries)?.unwrap_or_default())
}

/// Adds the modules of `mcu.part` to the `devices` of `root`. Each file that is read is added to `files`.
pub(super) fn add_modules(root: &mut Node, files: &mut Vec<PathBuf>) -> Result<Option<Fitting>> {
    let Some(mcu) = root.get("mcu").cloned() else { return Ok(None) };
    mcu.check_keys(format::names(format::MCU))?;
    let Some(part_name) = mcu.get("part") else {
        return match PART_KEYS.iter().find_map(|key| mcu.entry(key)) {
            Some((key, _)) => Err(key.error(format!("`{}` needs a `part`", key.name()))),
            None => Ok(None),
        };
    };
    if let Some((key, _)) = mcu.entry("clock_in_sleep") {
        let error = key.error("on a part, the firmware decides whether the clock runs in sleep");
        return Err(error.help("leave this out, and set or clear NSTOP in the register CM"));
    }
    let file = PartFile::named_by(part_name, files)?;
    let mut modules = file.root.require("modules")?.clone();
    set_oscillators(&mut modules, &mcu)?;
    join_pins(&mut modules, &mcu, &file.part)?;
    if let Some(changes) = mcu.get("modules") {
        changes.check_keys(modules.entries()?.iter().map(|(name, _)| name.name()))?;
        overlay(&mut modules, changes);
    }

    let mut devices = root.get("devices").cloned().unwrap_or_else(|| empty_map(&mcu));
    devices.entries()?;
    let mut placed = Vec::new();
    for (name, module) in modules.entries()? {
        let mut device = module.clone();
        let mut wires = Vec::new();
        for (pin, wire) in entries(module, "wires")? {
            wires.push((pin.name().to_owned(), wire.text()?.to_owned()));
        }
        device.remove("wires");
        placed.push(Module { name: name.name().to_owned(), wires });

        // A user's device keeps its name.
        let mut free_name = name.name().to_owned();
        while devices.get(&free_name).is_some() {
            free_name.insert_str(0, "mcu_");
        }
        devices.insert(name.with_text(&free_name), device);
    }
    root.insert(mcu.with_text("devices"), devices);

    let usual_supply = file.root.optional("supply", |supply| supply.number(SUPPLIES, None))?;
    Ok(Some(Fitting { part: file.part, modules: placed, usual_supply }))
}

/// Turns each module's `oscillators` into settings, at the frequencies that the scenario gives.
fn set_oscillators(modules: &mut Node, mcu: &Node) -> Result<()> {
    let error = mcu.optional("clock_error", |error| error.number(CLOCK_ERRORS, None))?.unwrap_or(Ratio::ZERO);
    let mut known = Vec::new();
    for (module_name, mut module) in modules.entries()?.to_vec() {
        let Some(oscillators) = module.remove("oscillators") else { continue };
        for (name, usual) in oscillators.entries()? {
            let given_singly = mcu.get("oscillators").and_then(|given| given.get(name.name()));
            let given = given_singly.or(mcu.get("clock")).unwrap_or(usual);
            let frequency: Frequency = given.number(FREQUENCIES, None)?;
            let microhertz = frequency.off_by(error).as_microhertz();
            let exact = format!("{}.{:06}Hz", microhertz / 1_000_000, microhertz % 1_000_000);
            module.insert(name.clone(), given.with_text(&exact));
            known.push(name.name().to_owned());
        }
        modules.insert(module_name, module);
    }
    mcu.optional("oscillators", |given| given.check_keys(known.iter().map(String::as_str)))?;
    Ok(())
}

/// Gives each entry of `mcu.pins` to the module that has that pin.
fn join_pins(modules: &mut Node, mcu: &Node, part: &Part) -> Result<()> {
    for (name, given) in entries(mcu, "pins")? {
        let pin = part.pins.iter().find(|pin| pin.name.eq_ignore_ascii_case(name.name()));
        let owner =
            &pin.ok_or_else(|| name.unknown("pin", part.pins.iter().map(|pin| pin.name.as_str())))?.owner;
        let mut change = empty_map(given);
        let mut net = Some(given);
        if given.is_map() {
            given.check_keys(format::names(format::PIN))?;
            net = given.get("net");
            for (option, value) in given.entries()?.iter().filter(|(key, _)| key.name() != "net") {
                change.insert(option.with_text(&format!("{}_{}", owner.name, option.name())), value.clone());
            }
        }
        if let Some(net) = net {
            net.text()?;
            let mut pins = empty_map(net);
            pins.insert(name.with_text(&owner.name), net.clone());
            change.insert(name.with_text("pins"), pins);
        }
        let mut changes = empty_map(given);
        changes.insert(name.with_text(&owner.module), change);
        overlay(modules, &changes);
    }
    Ok(())
}

impl Fitting {
    /// Marks the modules among the devices of `board`, which was read from `root`.
    pub(super) fn apply(self, board: &mut Board, root: &Node) {
        let first_module = board.devices.len() - self.modules.len();
        for (device, module) in board.devices[first_module..].iter_mut().zip(self.modules) {
            device.module = Some(module);
        }
        let is_supply_given = root.get("power").and_then(|power| power.get("supply")).is_some();
        if let Some(voltage) = self.usual_supply.filter(|_| !is_supply_given) {
            board.supply.voltage = voltage;
        }
        if let Some(mcu) = &mut board.mcu {
            mcu.part = Some(self.part);
        }
    }
}

/// Makes the board's clock the one that its part starts with, as devices are told that one when
/// they are made. A board that cannot be made is left for the caller to report.
pub(super) fn adopt_reset_clock(board: &mut Board) {
    if board.mcu.as_ref().is_none_or(|mcu| mcu.part.is_none()) {
        return;
    }
    let at_reset = Simulation::new(Arc::new(board.clone())).ok().and_then(|trial| trial.system_clock());
    if let Some((mcu, clock)) = board.mcu.as_mut().zip(at_reset) {
        mcu.clock = clock;
        mcu.clock_error = Ratio::ZERO;
    }
}

/// A warning if the firmware has more in it than the part's ROM holds. `node` is the scenario's `mcu`.
pub(super) fn rom_overflow(mcu: &McuSpec, node: &Node) -> Option<Diagnostic> {
    let part = mcu.part.as_ref()?;
    // The last two bytes are the check sum, wherever the image ends.
    let content = &mcu.rom.bytes()[..mcu.rom.bytes().len().saturating_sub(2)];
    let last_used = content.iter().rposition(|byte| ![FILLER, 0x00, 0xFF].contains(byte))?;
    let cause = format!(
        "the firmware reaches {last_used:X}h, and the {} has {} bytes of ROM",
        part.name, part.rom_size
    );
    let place = node.get("part")?.span.location();
    (last_used >= part.rom_size).then(|| Diagnostic::warning(cause).at(place))
}
