//! The description of a board, from which any number of simulations can be made.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use marc4_cpu::{DebugInfo, Program, Rom};
use marc4_host::DeviceType;
use marc4_sdk::{BoardInfo, Charge, Current, Drive, Frequency, Given, Ratio, Voltage};

use crate::ChipId;
use crate::decode::DecoderSpec;
use crate::part::Part;
use crate::proof::{Assumptions, Prover};

/// The most devices that a board can have.
pub const MAX_DEVICES: usize = 256;

/// The most chips that a board can have.
#[doc(hidden)]
pub const MAX_MCUS: usize = 16;

/// The largest file that a device can ask for.
const MAX_FILE_BYTES: u64 = 16 << 20;

/// The error is why it could not be read.
type FileContent = Result<Vec<u8>, String>;

/// A board.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Board {
    /// Fixes all noise and bounce.
    pub seed: u64,
    /// The microcontroller, if there is one.
    pub mcu: Option<McuSpec>,
    /// Microcontrollers with names, in place of `mcu`.
    #[doc(hidden)]
    pub mcus: Vec<McuSpec>,
    /// Nets by name, each with its pull. A net that only pins name need not be here.
    pub nets: Vec<(String, Drive)>,
    /// The devices.
    pub devices: Vec<DeviceSpec>,
    /// The power supply.
    pub supply: Supply,
    /// The response times to measure.
    pub responses: Vec<ResponseSpec>,
    /// The decoders, beside those of the buses that devices declare.
    #[doc(hidden)]
    pub decoders: Vec<DecoderSpec>,
}

/// The microcontroller.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct McuSpec {
    /// The firmware.
    pub rom: Rom,
    /// What is known about it.
    pub debug: Arc<DebugInfo>,
    /// The nominal system clock.
    pub clock: Frequency,
    /// How far the system clock is off.
    pub clock_error: Ratio,
    /// The nominal watch crystal.
    pub crystal: Frequency,
    /// How far the crystal is off.
    pub crystal_error: Ratio,
    /// Whether the system clock goes on during sleep.
    pub clock_in_sleep: bool,
    /// Whether RAM powers up with seeded random nibbles, and not zeros.
    pub random_ram: bool,
    /// The port of the bank register.
    pub bank_port: u8,
    /// The real part that it is. The part's modules must be among the board's devices.
    #[doc(hidden)]
    pub part: Option<Arc<Part>>,
    /// What its snapshots carry of the firmware, for whoever loads the board to read.
    #[doc(hidden)]
    pub saved_image: Option<Arc<[u8]>>,
    /// What the user has stated for the sake of bounds.
    #[doc(hidden)]
    pub assumptions: Assumptions,
    /// What works the bounds out.
    #[doc(hidden)]
    pub prover: Option<Arc<dyn Prover>>,
    /// Its name among [`Board::mcus`], which starts the names of its signals.
    #[doc(hidden)]
    pub name: Option<String>,
    /// Its supply, if it is among [`Board::mcus`].
    #[doc(hidden)]
    pub supply: Supply,
    /// Whether its voltage stays as it is when the board's is changed.
    #[doc(hidden)]
    pub has_own_voltage: bool,
}

impl McuSpec {
    /// A chip with this firmware and the usual clocks.
    pub fn new(rom: Rom) -> Self {
        let usual = BoardInfo::default();
        Self {
            rom,
            debug: Arc::default(),
            clock: usual.system_clock,
            clock_error: Ratio::ZERO,
            crystal: usual.crystal,
            crystal_error: Ratio::ZERO,
            clock_in_sleep: false,
            random_ram: false,
            bank_port: Program::DEFAULT_BANK_PORT,
            part: None,
            saved_image: None,
            assumptions: Assumptions::default(),
            prover: None,
            name: None,
            supply: Supply::default(),
            has_own_voltage: false,
        }
    }

    /// The same chip with other firmware, of which nothing is known.
    #[doc(hidden)]
    pub fn with_other_firmware(&self, rom: Rom) -> Self {
        Self { rom, debug: Arc::default(), assumptions: Assumptions::default(), prover: None, ..self.clone() }
    }
}

/// One device on a board.
#[derive(Clone)]
#[non_exhaustive]
pub struct DeviceSpec {
    /// Its name, which starts the names of its signals.
    pub name: String,
    /// Its type.
    pub device_type: Arc<DeviceType>,
    /// Its settings.
    pub settings: Vec<(String, Given)>,
    /// Its connected pins, each with its net.
    pub pins: Vec<(String, String)>,
    /// For each setting that could name a file, the folder that the name is relative to.
    pub folders: Vec<(String, PathBuf)>,
    /// What it has asked for. Every simulation of a board gets the same bytes, though a file changes.
    files: Arc<Mutex<BTreeMap<PathBuf, FileContent>>>,
    /// Its place in the chip, if it is one of a part's modules.
    #[doc(hidden)]
    pub module: Option<Module>,
    /// The name of the one of [`Board::mcus`] whose I/O bus, interrupts, clock and supply it has.
    #[doc(hidden)]
    pub mcu: Option<String>,
}

/// What makes a device one of a part's modules. Its ports are reached only through the part's registers.
#[derive(Clone, Debug)]
pub struct Module {
    /// Its name in the part file, which a user's device may have taken on the board.
    pub name: String,
    /// Its pins that lead to other modules, each with the name of its wire.
    pub wires: Vec<(String, String)>,
}

impl std::fmt::Debug for DeviceSpec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {} {:?} {:?}", self.name, self.device_type.name, self.settings, self.pins)
    }
}

impl DeviceSpec {
    /// The files that the device has asked for, even if they could not be read.
    #[doc(hidden)]
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect()
    }

    /// Reads the file `name`, from the folder that `setting` is relative to.
    pub(crate) fn read_file(&self, setting: &str, name: &str) -> FileContent {
        let folder = self.folders.iter().find(|(key, _)| key == setting).map(|(_, folder)| folder.clone());
        let path = folder.unwrap_or_default().join(name.replace('\\', "/"));
        let read =
            |path: &PathBuf| marc4_files::read_bytes(path, MAX_FILE_BYTES).map_err(|error| error.message);
        self.files.lock().unwrap_or_else(PoisonError::into_inner).entry(path).or_insert_with_key(read).clone()
    }

    /// Its pins that lead to other modules of a part, each with the name of its wire.
    pub(crate) fn wires(&self) -> &[(String, String)] {
        self.module.as_ref().map_or(&[], |module| &module.wires)
    }

    /// A device with default settings and nothing connected.
    pub fn new(name: &str, device_type: Arc<DeviceType>) -> Self {
        Self {
            name: name.to_owned(),
            device_type,
            settings: Vec::new(),
            pins: Vec::new(),
            folders: Vec::new(),
            files: Arc::default(),
            module: None,
            mcu: None,
        }
    }
}

/// The supply, and what the chip draws from it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Supply {
    /// The nominal voltage.
    pub voltage: Voltage,
    /// What the running core adds to the sleep current; by default, a typical part's.
    pub active: Option<Current>,
    /// What the sleeping chip draws; by default, a typical part's.
    pub asleep: Option<Current>,
    /// The battery's capacity.
    pub battery: Charge,
}

impl Default for Supply {
    fn default() -> Self {
        // A CR2032 cell.
        let battery = Charge::from_milliamp_hours(220);
        Self { voltage: BoardInfo::default().supply, active: None, asleep: None, battery }
    }
}

/// Which changes of a signal count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// Every change.
    Any,
    /// A change to a larger number, to 1 or to true.
    Rising,
    /// A change the other way.
    Falling,
}

/// A time to measure: from the latest change of one signal to the next change of another.
#[derive(Clone, Debug)]
pub struct ResponseSpec {
    /// Its name, which follows `response.` in the names of its signals.
    pub name: String,
    /// The signal that starts it.
    pub from: (String, Edge),
    /// The signal that ends it.
    pub to: (String, Edge),
}

impl Board {
    /// What its devices are told about it.
    pub fn info(&self) -> BoardInfo {
        self.info_for(self.mcu.as_ref())
    }

    /// Its chips, whether they have names or not.
    #[doc(hidden)]
    pub fn chips(&self) -> &[McuSpec] {
        if self.mcus.is_empty() { self.mcu.as_slice() } else { &self.mcus }
    }

    /// Its chips, to change.
    #[doc(hidden)]
    pub fn chips_mut(&mut self) -> &mut [McuSpec] {
        if self.mcus.is_empty() { self.mcu.as_mut_slice() } else { &mut self.mcus }
    }

    /// The chip that `device` is wired to. With one chip, every device is.
    pub(crate) fn chip_of(&self, device: &DeviceSpec) -> Option<ChipId> {
        match self.chips() {
            [_] => Some(ChipId::FIRST),
            chips => chips.iter().position(|chip| chip.name == device.mcu).map(ChipId::at),
        }
    }

    /// The supply that `chip` is on.
    pub(crate) fn supply_of(&self, chip: Option<&McuSpec>) -> Supply {
        chip.filter(|chip| chip.name.is_some()).map_or(self.supply, |chip| chip.supply)
    }

    /// What the devices of `chip` are told.
    pub(crate) fn info_for(&self, chip: Option<&McuSpec>) -> BoardInfo {
        let mut info = BoardInfo::default();
        info.supply = self.supply_of(chip).voltage;
        if let Some(mcu) = chip {
            info.system_clock = mcu.clock.off_by(mcu.clock_error);
            info.crystal = mcu.crystal.off_by(mcu.crystal_error);
            info.clock_runs_in_sleep = mcu.clock_in_sleep;
        }
        info
    }
}

/// Why a board cannot be made.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct BoardError {
    /// The part of the board that is at fault.
    pub culprit: Culprit,
    /// The cause.
    pub cause: String,
    /// What to do about it.
    pub help: Option<String>,
}

/// A part of a [`Board`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Culprit {
    /// The board as a whole.
    Board,
    /// A device.
    Device {
        /// Its position in [`Board::devices`].
        index: usize,
        /// The setting or pin at fault; empty if there is no one in particular.
        key: String,
        /// The line at fault in the file that the setting names.
        line: Option<u32>,
    },
    /// The response at this position in [`Board::responses`].
    Response(usize),
    /// The chip at this position in [`Board::chips`].
    #[doc(hidden)]
    Chip(usize),
    /// A decoder.
    #[doc(hidden)]
    Decoder {
        /// Its position among the board's decoders.
        index: usize,
        /// The line at fault.
        line: String,
    },
}
