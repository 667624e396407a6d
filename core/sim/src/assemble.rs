//! Makes a board's devices and wires them up.

use std::collections::BTreeMap;
use std::path::Path;

use marc4_host::Instance;
use marc4_sdk::declaration::{Named, SettingKind};
use marc4_sdk::{BoardInfo, Drive, Given, Recorder};

use crate::chip::{Chip, ChipId, PortOwners, RegisterMap};
use crate::findings::Findings;
use crate::hardware::Hardware;
use crate::kernel::{Kernel, Wiring};
use crate::nets::{Nets, Terminal};
use crate::part::Part;
use crate::supply::SupplyId;
use crate::{Board, BoardError, Culprit, DeviceSpec, MAX_DEVICES, MAX_MCUS, McuSpec};

/// A board that has been built, but not yet powered.
pub(crate) struct Assembly {
    pub(crate) hardware: Hardware,
    pub(crate) chips: Vec<Chip>,
}

pub(crate) fn assemble(board: &Board) -> Result<Assembly, BoardError> {
    if board.devices.len() > MAX_DEVICES {
        let cause = format!("the board has {} devices, and the limit is {MAX_DEVICES}", board.devices.len());
        return Err(BoardError { culprit: Culprit::Board, cause, help: None });
    }
    if board.mcus.len() > MAX_MCUS {
        let cause = format!("the board has {} chips, and the limit is {MAX_MCUS}", board.mcus.len());
        return Err(BoardError { culprit: Culprit::Board, cause, help: None });
    }
    let mut devices = Vec::new();
    for (index, spec) in board.devices.iter().enumerate() {
        let chip = board.chip_of(spec).map(|chip| &board.chips()[chip.index()]);
        let device = make_device(index, spec, board.info_for(chip))?;
        if chip.is_none() && !board.mcus.is_empty() && !device.declaration().ports.is_empty() {
            return Err(lacks_chip(index, board));
        }
        devices.push(device);
    }
    // A board with no chip still has ports, for two devices to clash on.
    let buses = (0..board.chips().len().max(1)).map(|chip| assign_ports(board, ChipId::at(chip), &devices));
    let buses = buses.collect::<Result<Vec<_>, _>>()?;

    let mut nets = Nets::new(board.supply.voltage);
    let mut named: BTreeMap<&str, usize> = [("gnd", Nets::GND), ("vdd", Nets::VDD)].into();
    let by_pins = board.devices.iter().flat_map(|spec| &spec.pins).map(|(_, net)| (net, Drive::Release));
    for (name, pull) in board.nets.iter().map(|(name, pull)| (name, *pull)).chain(by_pins) {
        named.entry(name).or_insert_with(|| nets.add(Some(name), pull));
    }
    // Wires inside a chip have no names, as nothing outside can reach them.
    let mut wires: BTreeMap<&str, usize> = BTreeMap::new();
    for (_, wire) in board.devices.iter().flat_map(DeviceSpec::wires) {
        wires.entry(wire).or_insert_with(|| nets.add(None, Drive::Release));
    }

    let mut findings = Findings::default();
    let mut wirings = Vec::new();
    for (index, (spec, device)) in board.devices.iter().zip(&devices).enumerate() {
        let declaration = device.declaration();
        let first_pin = nets.pin_count();
        for (bit, pin) in declaration.pins.iter().enumerate() {
            let net =
                spec.pins.iter().find(|(name, _)| *name == pin.name).map(|(_, net)| named[net.as_str()]);
            let wire =
                spec.wires().iter().find(|(name, _)| *name == pin.name).map(|(_, wire)| wires[wire.as_str()]);
            let net = net.or(wire).unwrap_or_else(|| nets.add(None, Drive::Release));
            nets.connect(net, Terminal { device: index as u16, bit: bit as u8 });
        }
        wirings.push(Wiring {
            name: spec.name.clone(),
            chip: wired_chip(board, spec),
            supply: SupplyId::of(board, board.chip_of(spec)),
            first_pin,
            pins: declaration.pins.len() as u32,
            inputs: declaration.input_pins(),
            timers: declaration.timers,
            rules: declaration.rules.iter().map(|rule| findings.add_kind(&rule.name)).collect(),
            keeps_running: declaration.keeps_running,
        });
    }
    let kernel = Kernel::new(board, nets, wirings, findings);
    let mut hardware = Hardware { devices, kernel };
    hardware.kernel.decoders = crate::decode::attach(board, &hardware)?;
    let mut chips = Vec::new();
    for (index, (spec, owners)) in board.chips().iter().zip(buses).enumerate() {
        let id = ChipId::at(index);
        let registers = link_registers(id, spec, board, &mut hardware)?;
        chips.push(Chip::new(id, spec, board, &mut hardware, owners, registers));
    }
    Ok(Assembly { hardware, chips })
}

/// The chip whose lines a device has, which is one past the last if it has no chip.
fn wired_chip(board: &Board, device: &DeviceSpec) -> ChipId {
    board.chip_of(device).unwrap_or(ChipId::at(board.chips().len()))
}

fn lacks_chip(index: usize, board: &Board) -> BoardError {
    let names: Vec<&str> = board.mcus.iter().filter_map(|chip| chip.name.as_deref()).collect();
    let cause =
        format!("`{}` is on a chip's I/O bus, and the board has several chips", board.devices[index].name);
    device_error(index, "", cause, Some(format!("say which with `mcu:`, one of {}", names.join(", "))))
}

fn link_registers(
    id: ChipId,
    spec: &McuSpec,
    board: &Board,
    hardware: &mut Hardware,
) -> Result<Option<RegisterMap>, BoardError> {
    let Some(part) = &spec.part else { return Ok(None) };
    let find_module = |name: &str| {
        board.devices.iter().position(|device| {
            wired_chip(board, device) == id
                && device.module.as_ref().is_some_and(|module| module.name == name)
        })
    };
    let registers = RegisterMap::new(part, hardware, find_module);
    registers.map(Some).map_err(|cause| BoardError { culprit: Culprit::Chip(id.index()), cause, help: None })
}

fn port_of_part(index: usize, spec: &DeviceSpec, port: u8, part: &Part) -> BoardError {
    let cause = format!("`{}` is on port {port}, which has registers of the {}", spec.name, part.name);
    let free: Vec<String> =
        (0..16).filter(|&port| !part.uses_port(port)).map(|port| port.to_string()).collect();
    device_error(index, "port", cause, Some(format!("the free ports are {}", free.join(", "))))
}

fn device_error(index: usize, key: &str, cause: String, help: Option<String>) -> BoardError {
    BoardError { culprit: Culprit::Device { index, key: key.to_owned(), line: None }, cause, help }
}

fn make_device(index: usize, spec: &DeviceSpec, info: BoardInfo) -> Result<Instance<Kernel>, BoardError> {
    let connected: Vec<&str> = spec.pins.iter().chain(spec.wires()).map(|(pin, _)| pin.as_str()).collect();
    let read_file = |name: &str| {
        let setting = spec.settings.iter().find(|(_, given)| *given == Given::One(name.to_owned()));
        let folder = spec.folders.iter().find(|(key, _)| setting.is_some_and(|(setting, _)| setting == key));
        let path = folder.map_or(Path::new(""), |(_, folder)| folder).join(name.replace('\\', "/"));
        marc4_files::read_text(&path).map(|text| text.content).map_err(|error| error.message)
    };
    let read_binary = |setting: &str, name: &str| spec.read_file(setting, name);
    let recorder =
        Recorder::new(info, &spec.settings, &connected, &read_file).with_binary_files(&read_binary);
    let device = Instance::named(&spec.name, &spec.device_type, recorder).map_err(|error| BoardError {
        cause: format!("device `{}`: {}", spec.name, error.cause),
        culprit: Culprit::Device { index, key: error.key, line: error.line },
        help: None,
    })?;
    let declaration = device.declaration();
    check_keys(
        index,
        spec,
        "setting",
        spec.settings.iter().map(|(name, _)| name.as_str()),
        &declaration.settings,
    )?;
    let is_given = |name: &str| spec.settings.iter().any(|(given, _)| given == name);
    let mut required = declaration.settings.iter().filter(|setting| setting.kind == SettingKind::FileName);
    if let Some(missing) = required.find(|setting| !is_given(&setting.name)) {
        let cause = format!("device `{}` needs `{}`", spec.name, missing.name);
        return Err(device_error(index, "", cause, Some(missing.doc.clone())));
    }
    check_keys(index, spec, "pin", connected.into_iter(), &declaration.pins)?;
    Ok(device)
}

fn check_keys<'a, K>(
    index: usize,
    spec: &DeviceSpec,
    noun: &str,
    mut given: impl Iterator<Item = &'a str>,
    declared: &[Named<K>],
) -> Result<(), BoardError> {
    let names: Vec<&str> = declared.iter().map(|item| item.name.as_str()).collect();
    let Some(unknown) = given.find(|name| !names.contains(name)) else { return Ok(()) };
    let host_keys = ["type", "pins", "image", "write_back"].into_iter().filter(|_| noun == "setting");
    let help = match marc4_files::nearest(unknown, names.iter().copied().chain(host_keys)) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if names.is_empty() => format!("it has no {noun}s"),
        None => format!("its {noun}s are {}", names.join(", ")),
    };
    let cause = format!("`{}` has no {noun} `{unknown}`", spec.device_type.name);
    Err(device_error(index, unknown, cause, Some(help)))
}

fn assign_ports(board: &Board, chip: ChipId, devices: &[Instance<Kernel>]) -> Result<PortOwners, BoardError> {
    let spec = board.chips().get(chip.index());
    let bank_port = spec.filter(|mcu| mcu.rom.is_banked()).map(|mcu| mcu.bank_port);
    let mut owners: PortOwners = [None; 16];
    let part = spec.and_then(|mcu| mcu.part.as_ref());
    for (index, device) in devices.iter().enumerate() {
        if board.devices[index].module.is_some() || wired_chip(board, &board.devices[index]) != chip {
            continue;
        }
        for &port in &device.declaration().ports {
            if let Some(part) = part.filter(|part| part.uses_port(port)) {
                return Err(port_of_part(index, &board.devices[index], port, part));
            }
            let rival = match owners[usize::from(port)].replace(index as u16) {
                Some(owner) => format!("`{}`", board.devices[usize::from(owner)].name),
                None if bank_port == Some(port) => "the ROM bank register".to_owned(),
                None => continue,
            };
            let cause = format!("`{}` and {rival} are both on port {port}", board.devices[index].name);
            return Err(device_error(index, "port", cause, Some("give one of them another `port`".into())));
        }
    }
    Ok(owners)
}
