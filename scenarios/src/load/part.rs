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
use super::chips::ChipEntry;
use crate::file::format;
use crate::file::part::{PartFile, overlay};
use crate::file::yaml::{Content, Node, Result};

/// The keys of `mcu` that mean nothing without a part.
const PART_KEYS: [&str; 3] = ["pins", "oscillators", "modules"];

/// What a board takes from its part, beside the modules' settings.
pub(super) struct Fitting {
    /// The chip's position on the board.
    chip: usize,
    part: Arc<Part>,
    /// The position of the first of `modules` among the scenario's `devices`.
    first_module: usize,
    modules: Vec<Module>,
    usual_supply: Option<Voltage>,
}

fn empty_map(place: &Node) -> Node {
    Node { content: Content::Map([].into()), span: place.span.clone() }
}

fn entries<'a>(map: &'a Node, key: &str) -> Result<&'a [(Node, Node)]> {
    Ok(map.optional(key, Node::entries)?.unwrap_or_default())
}

/// Adds the modules of each chip's part to the `devices` of `root`. Each file that is read is added to `files`.
pub(super) fn add_modules(
    root: &mut Node,
    chips: &[ChipEntry],
    files: &mut Vec<PathBuf>,
) -> Result<Vec<Fitting>> {
    let mut fittings = Vec::new();
    for (position, chip) in chips.iter().enumerate() {
        fittings.extend(add_modules_of(root, position, chip, files)?);
    }
    Ok(fittings)
}

fn add_modules_of(
    root: &mut Node,
    position: usize,
    chip: &ChipEntry,
    files: &mut Vec<PathBuf>,
) -> Result<Option<Fitting>> {
    let mcu = &chip.node;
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
    set_oscillators(&mut modules, mcu)?;
    join_pins(&mut modules, mcu, &file.part)?;
    if let Some(changes) = mcu.get("modules") {
        changes.check_keys(modules.entries()?.iter().map(|(name, _)| name.name()))?;
        overlay(&mut modules, changes);
    }

    let mut devices = root.get("devices").cloned().unwrap_or_else(|| empty_map(mcu));
    let first_module = devices.entries()?.len();
    let mut placed = Vec::new();
    for (name, module) in modules.entries()? {
        let mut device = module.clone();
        let mut wires = Vec::new();
        for (pin, wire) in entries(module, "wires")? {
            wires.push((pin.name().to_owned(), chip.qualified(wire.text()?)));
        }
        device.remove("wires");
        if let Some(chip_name) = &chip.name {
            device.insert(name.with_text(format::DEVICE_MCU.name), chip_name.clone());
        }
        placed.push(Module { name: name.name().to_owned(), wires });

        // A user's device keeps its name.
        let mut free_name = chip.qualified(name.name());
        while devices.get(&free_name).is_some() {
            free_name.insert_str(0, "mcu_");
        }
        devices.insert(name.with_text(&free_name), device);
    }
    root.insert(mcu.with_text("devices"), devices);

    let usual_supply = file.root.optional("supply", |supply| supply.number(SUPPLIES, None))?;
    let usual_supply = usual_supply.filter(|_| chip.voltage().is_none());
    Ok(Some(Fitting { chip: position, first_module, part: file.part, modules: placed, usual_supply }))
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

/// Makes the chips of `board`, which was read from `root`, the parts that they are.
pub(super) fn fit(fittings: Vec<Fitting>, board: &mut Board, root: &Node) {
    if fittings.is_empty() {
        return;
    }
    let is_supply_given = root.get("power").and_then(|power| power.get("supply")).is_some();
    for fitting in fittings {
        for (device, module) in board.devices[fitting.first_module..].iter_mut().zip(fitting.modules) {
            device.module = Some(module);
        }
        let mcu = &mut board.chips_mut()[fitting.chip];
        mcu.part = Some(fitting.part);
        if let Some(voltage) = fitting.usual_supply.filter(|_| !is_supply_given) {
            mcu.supply.voltage = voltage;
        }
    }
    if let Some(mcu) = &board.mcu {
        board.supply = mcu.supply;
    }
    adopt_reset_clocks(board);
}

/// Makes each part's clock the one that it starts with, as devices are told that one when they are
/// made. A board that cannot be made is left for the caller to report.
fn adopt_reset_clocks(board: &mut Board) {
    // Responses may name signals of firmware that is not loaded yet.
    let mut hardware = board.clone();
    hardware.responses.clear();
    let Ok(at_reset) = Simulation::new(Arc::new(hardware)) else { return };
    for (mcu, chip) in board.chips_mut().iter_mut().zip(at_reset.mcus()) {
        if mcu.part.is_some() {
            mcu.clock = chip.system_clock();
            mcu.clock_error = Ratio::ZERO;
        }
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
