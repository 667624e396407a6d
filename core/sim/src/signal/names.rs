//! Finds signals by name.

use marc4_sdk::declaration::PropertyKind;
use marc4_sdk::{Unit, parse_integer};

use super::{Shape, Signal, Source, measures};
use crate::{ChipView, DeviceView, Simulation};

/// The first parts of the built-in signals' names, which no device can be called.
pub const RESERVED_NAMES: [&str; 9] =
    ["time", "cpu", "ram", "port", "int", "net", "findings", "power", "response"];

/// The first parts of the names of the signals that only a chip has.
const CHIP_FAMILIES: [&str; 6] = ["cpu", "ram", "port", "int", "reg", "bound"];

/// A variable longer than this is a list of nibbles and not one number.
const LONGEST_NUMBER: u16 = 15;

/// Why a name is not a signal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct SignalError {
    /// The cause.
    pub cause: String,
    /// What to do about it.
    pub help: Option<String>,
}

fn refuse<T>(cause: String) -> Result<T, SignalError> {
    Err(SignalError { cause, help: None })
}

fn index_below(text: &str, limit: usize, what: &str) -> Result<Option<usize>, SignalError> {
    match parse_integer(text) {
        Some(index) if (0..limit as i64).contains(&index) => Ok(Some(index as usize)),
        Some(_) => refuse(format!("{what} go from 0 to {}, so there is no {text}", limit - 1)),
        None => Ok(None),
    }
}

fn ram(address: u8, length: u16) -> Signal {
    let length = length.min(256 - u16::from(address));
    let shape = if length > LONGEST_NUMBER { Shape::Cells(4) } else { Shape::Bits(4 * u32::from(length)) };
    Signal::new(Source::Ram { address, length }, shape)
}

/// A signal that every interrupt level has.
struct LevelRow {
    /// What follows the level in its name.
    name: String,
    row: usize,
    which: usize,
}

fn level_rows() -> impl Iterator<Item = LevelRow> {
    measures::LEVEL.iter().enumerate().flat_map(|(row, measure)| {
        let names = measures::variants(measure.name).into_iter().enumerate();
        names.map(move |(which, name)| LevelRow { name, row, which })
    })
}

impl Simulation {
    /// The signal of this name.
    pub fn signal(&self, name: &str) -> Result<Signal, SignalError> {
        let (first, rest) = name.split_once('.').unwrap_or((name, ""));
        let found = match self.mcu_named(first) {
            Some(chip) => self.signal_behind_chip(chip, rest)?,
            None => self.board_signal(name, first, rest)?,
        };
        // A device that is called `decoder` keeps its signals.
        let found = found.or_else(|| self.decoder_signal(name.strip_prefix("decoder.")?));
        found.ok_or_else(|| self.unknown(name, first))
    }

    fn board_signal(&self, name: &str, first: &str, rest: &str) -> Result<Option<Signal>, SignalError> {
        Ok(match first {
            "time" if name == first => Some(Signal::new(Source::Time, Shape::Number(Unit::Time))),
            "net" => {
                let nets = &self.hardware.kernel.nets.nets;
                nets.iter().position(|net| net.name.as_deref() == Some(rest)).map(Signal::of_net)
            }
            "findings" => self.findings_signal(rest),
            "power" => power_signal(name),
            "response" => self.response_signal(rest),
            // A device keeps its name where a newer family of signals has it too.
            _ => match (self.device_named(first), self.meant_mcu()) {
                (Some(device), _) => device_signal(device, rest)?,
                _ if !CHIP_FAMILIES.contains(&first) => None,
                (None, Some(chip)) => chip.signal(name)?,
                (None, None) => return Err(self.needs_chip(name)),
            },
        })
    }

    /// The signal whose name is that of `chip` and then `name`.
    fn signal_behind_chip(&self, chip: ChipView<'_>, name: &str) -> Result<Option<Signal>, SignalError> {
        let (first, rest) = name.split_once('.').unwrap_or((name, ""));
        let module = self.device_named(&chip.signal_name(first));
        let own_device = self.device_named(first).filter(|device| device.chip() == Some(chip.id()));
        Ok(match (first, module.or(own_device)) {
            ("findings", _) => self.findings_signal(rest).map(|signal| signal.on(chip.id())),
            ("power", _) => power_signal(name).map(|signal| signal.on(chip.id())),
            (_, Some(device)) => device_signal(device, rest)?,
            _ => chip.signal(name)?,
        })
    }

    fn device_named(&self, name: &str) -> Option<DeviceView<'_>> {
        self.devices().find(|device| device.name() == name)
    }

    fn needs_chip(&self, name: &str) -> SignalError {
        let names: Vec<String> = self.mcus().map(|chip| format!("`{}`", chip.signal_name(name))).collect();
        if names.is_empty() {
            return SignalError { cause: format!("`{name}` needs a board with an `mcu`"), help: None };
        }
        let cause = format!("the board has several chips, so `{name}` needs a chip's name first");
        SignalError { cause, help: Some(format!("write {}", names.join(" or "))) }
    }

    fn findings_signal(&self, rest: &str) -> Option<Signal> {
        let kind = if rest == "total" { None } else { Some(self.hardware.kernel.findings.kind(rest)?) };
        Some(Signal::new(Source::Findings(kind), Shape::Number(Unit::Count)))
    }

    fn response_signal(&self, rest: &str) -> Option<Signal> {
        let (name, measure) = rest.rsplit_once('.')?;
        let index = self.board.responses.iter().position(|response| response.name == name)?;
        let row = measures::RESPONSE.iter().position(|row| row.name == measure)?;
        Some(Signal::new(Source::Response { index, row }, measures::RESPONSE[row].shape))
    }

    fn unknown(&self, name: &str, first: &str) -> SignalError {
        let names = self.signal_names();
        let related: Vec<&str> =
            names.iter().map(String::as_str).filter(|other| other.split('.').next() == Some(first)).collect();
        let as_net = format!("net.{name}");
        let nearest = names.contains(&as_net).then_some(as_net.as_str());
        let help = match nearest.or_else(|| marc4_files::nearest(name, names.iter().map(String::as_str))) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None if (1..=24).contains(&related.len()) => format!("there are {}", related.join(", ")),
            None => "`marc4twin signals SCENARIO` lists a board's signals".to_owned(),
        };
        SignalError { cause: format!("there is no signal `{name}`"), help: Some(help) }
    }

    /// The name of every signal, apart from single cells of RAM and memories.
    pub fn signal_names(&self) -> Vec<String> {
        let kernel = &self.hardware.kernel;
        let mut names = vec!["time".to_owned()];
        names.extend(kernel.nets.nets.iter().filter_map(|net| Some(format!("net.{}", net.name.as_ref()?))));
        for device in self.devices() {
            let shown = device
                .declaration()
                .properties
                .iter()
                .filter(|property| property.kind != PropertyKind::Bytes);
            names.extend(shown.map(|property| format!("{}.{}", device.name(), property.name)));
        }
        let mut also_of_chips = vec!["findings.total".to_owned()];
        also_of_chips.extend(kernel.findings.kinds.iter().map(|kind| format!("findings.{}", kind.name)));
        also_of_chips.extend(measures::POWER.iter().map(|measure| measure.name.to_owned()));
        for chip in self.mcus() {
            let shared = also_of_chips.iter().filter(|_| chip.name().is_some());
            names.extend(chip.local_names().iter().chain(shared).map(|name| chip.signal_name(name)));
        }
        names.extend(also_of_chips);
        names.extend(self.decoder_signal_names());
        for response in &self.board.responses {
            names.extend(
                measures::RESPONSE
                    .iter()
                    .map(|measure| format!("response.{}.{}", response.name, measure.name)),
            );
        }
        names
    }
}

impl ChipView<'_> {
    /// The signal of one of the `CHIP_FAMILIES`, by its name without the chip's.
    fn signal(self, name: &str) -> Result<Option<Signal>, SignalError> {
        let (first, rest) = name.split_once('.').unwrap_or((name, ""));
        let found = match first {
            "cpu" | "int" => self.core_signal(name, first, rest)?,
            "ram" => self.ram_signal(rest)?,
            "port" => port_signal(rest)?,
            "bound" => self.bound_signal(rest).or_else(refuse)?,
            "reg" => {
                let mut signals = self.register_signals().into_iter();
                signals.find(|named| named.name.eq_ignore_ascii_case(rest)).map(|named| named.signal)
            }
            _ => None,
        };
        Ok(found.map(|signal| signal.on(self.id())))
    }

    fn core_signal(self, name: &str, first: &str, rest: &str) -> Result<Option<Signal>, SignalError> {
        if let Some(row) = measures::CORE.iter().position(|measure| measure.name == name) {
            return Ok(Some(Signal::new(Source::Core(row), measures::CORE[row].shape)));
        }
        let (Some((level, measure)), "int") = (rest.split_once('.'), first) else { return Ok(None) };
        if level == "disabled" {
            let word = self.debug().all_words().position(|word| word.name.eq_ignore_ascii_case(measure));
            let word = if measure == "max" { Some(None) } else { word.map(Some) };
            return Ok(word.map(|word| Signal::new(Source::Disabled(word), Shape::Number(Unit::Time))));
        }
        let found =
            index_below(level, 8, "interrupt levels")?.zip(level_rows().find(|row| row.name == measure));
        Ok(found.map(|(level, LevelRow { row, which, .. })| {
            Signal::new(Source::Level { level: level as u8, row, which }, measures::LEVEL[row].shape)
        }))
    }

    /// A name comes first, as one such as `Each` is also a hex number.
    fn ram_signal(self, rest: &str) -> Result<Option<Signal>, SignalError> {
        let variable = |name: &str| self.debug().variable(name);
        if let Some(variable) = variable(rest) {
            return Ok(Some(ram(variable.address, variable.size)));
        }
        let Some((variable, index)) =
            rest.rsplit_once('.').and_then(|(name, index)| Some((variable(name)?, index)))
        else {
            return Ok(index_below(rest, 256, "RAM addresses")?.map(|address| ram(address as u8, 1)));
        };
        let index =
            index_below(index, usize::from(variable.size), &format!("the nibbles of `{}`", variable.name))?;
        Ok(index.map(|index| ram(variable.address.wrapping_add(index as u8), 1)))
    }

    /// The names of its signals of the `CHIP_FAMILIES`, without its own.
    fn local_names(self) -> Vec<String> {
        let mut names: Vec<String> = measures::CORE.iter().map(|measure| measure.name.to_owned()).collect();
        names.extend(self.debug().variables.iter().map(|variable| format!("ram.{}", variable.name)));
        names
            .extend((0..16).flat_map(|port| {
                ["writes", "reads", "last"].map(|measure| format!("port.{port}.{measure}"))
            }));
        names.extend(self.register_signals().into_iter().map(|named| format!("reg.{}", named.name)));
        names.extend(
            (0..8).flat_map(|level| level_rows().map(move |row| format!("int.{level}.{}", row.name))),
        );
        names.push("int.disabled.max".to_owned());
        names.extend(self.bound_names());
        names
    }
}

fn power_signal(name: &str) -> Option<Signal> {
    let row = measures::POWER.iter().position(|measure| measure.name == name)?;
    Some(Signal::new(Source::Power(row), measures::POWER[row].shape))
}

fn port_signal(rest: &str) -> Result<Option<Signal>, SignalError> {
    let (port, measure) = rest.split_once('.').unwrap_or((rest, ""));
    Ok(index_below(port, 16, "ports")?.and_then(|port| match measure {
        "writes" => Some(Signal::new(Source::PortWrites(port as u8), Shape::Cells(4))),
        "reads" => Some(Signal::new(Source::PortReads(port as u8), Shape::Cells(4))),
        "last" => Some(Signal::new(Source::PortLast(port as u8), Shape::Bits(4))),
        _ => None,
    }))
}

fn device_signal(device: DeviceView<'_>, rest: &str) -> Result<Option<Signal>, SignalError> {
    let property = |name: &str| {
        let properties = &device.declaration().properties;
        let index = properties
            .iter()
            .position(|property| property.name == name && property.kind != PropertyKind::Bytes)?;
        device.signal(marc4_sdk::Property(index as u32))
    };
    let cell = rest.rsplit_once('.').and_then(|(name, address)| Some((property(name)?, address)));
    match (property(rest), cell) {
        (
            None,
            Some((
                Signal {
                    source: Source::Memory { device, property, cells, .. },
                    shape: Shape::Cells(bits),
                    ..
                },
                address,
            )),
        ) => Ok(index_below(address, cells as usize, "its addresses")?.map(|start| Signal {
            source: Source::Memory { device, property, start: start as u32, length: 1, cells },
            shape: Shape::Bits(bits),
            chip: None,
        })),
        (whole, _) => Ok(whole),
    }
}
