//! Makes a board's devices and wires them up.

use std::collections::BTreeMap;
use std::path::Path;

use marc4_host::Instance;
use marc4_sdk::declaration::Named;
use marc4_sdk::{BoardInfo, Drive, Given, Recorder};

use crate::chip::{Chip, ChipId, PortOwners, RegisterMap};
use crate::findings::Findings;
use crate::hardware::Hardware;
use crate::kernel::{Kernel, Wiring};
use crate::nets::{Nets, Terminal};
use crate::part::Part;
use crate::{Board, BoardError, Culprit, DeviceSpec, MAX_DEVICES, McuSpec};

/// The chip that devices are wired to. A board describes at most one.
pub(crate) const FIRST_CHIP: ChipId = ChipId(0);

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
    let made = board.devices.iter().enumerate().map(|(index, spec)| make_device(index, spec, board.info()));
    let devices = made.collect::<Result<Vec<_>, _>>()?;
    let owners = assign_ports(board, &devices)?;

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
            chip: FIRST_CHIP,
            first_pin,
            pins: declaration.pins.len() as u32,
            inputs: declaration.input_pins(),
            timers: declaration.timers,
            rules: declaration.rules.iter().map(|rule| findings.add_kind(&rule.name)).collect(),
            keeps_running: declaration.keeps_running,
        });
    }
    let kernel = Kernel::new(board.seed, board.mcu.iter().len(), nets, wirings, findings);
    let mut hardware = Hardware { devices, kernel };
    let mut chips = Vec::new();
    if let Some(spec) = &board.mcu {
        let registers = link_registers(spec, board, &mut hardware)?;
        chips.push(Chip::new(FIRST_CHIP, spec, board, &mut hardware, owners, registers));
    }
    Ok(Assembly { hardware, chips })
}

fn link_registers(
    spec: &McuSpec,
    board: &Board,
    hardware: &mut Hardware,
) -> Result<Option<RegisterMap>, BoardError> {
    let Some(part) = &spec.part else { return Ok(None) };
    let find_module = |name: &str| {
        board
            .devices
            .iter()
            .position(|device| device.module.as_ref().is_some_and(|module| module.name == name))
    };
    let registers = RegisterMap::new(part, hardware, find_module);
    registers.map(Some).map_err(|cause| BoardError { culprit: Culprit::Board, cause, help: None })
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
    let recorder = Recorder::new(info, &spec.settings, &connected, &read_file);
    let device = Instance::new(&spec.device_type, recorder).map_err(|error| BoardError {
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

fn assign_ports(board: &Board, devices: &[Instance<Kernel>]) -> Result<PortOwners, BoardError> {
    let bank_port = board.mcu.as_ref().filter(|mcu| mcu.rom.is_banked()).map(|mcu| mcu.bank_port);
    let mut owners: PortOwners = [None; 16];
    let part = board.mcu.as_ref().and_then(|mcu| mcu.part.as_ref());
    for (index, device) in devices.iter().enumerate() {
        if board.devices[index].module.is_some() {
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
