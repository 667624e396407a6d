//! The whole state of a simulation, in memory and as a file.
//!
//! The file is a line of text that names it, the format's version, a CRC-32 of the rest, and then
//! MessagePack with named fields, so that a later release can add a field with a default.

use std::sync::Arc;

use marc4_sdk::{Given, Number, Time};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::analysis::{Meter, ResponseState};
use crate::chip::ChipState;
use crate::decode::DecoderState;
use crate::findings::Findings;
use crate::kernel::Socket;
use crate::nets::NetState;
use crate::queue::Queue;
use crate::supply::{SupplyId, SupplyState};
use crate::{Board, Fault, Simulation};

const MAGIC: &[u8] = b"marc4twin snapshot\n";
const VERSION: u32 = 1;

/// A moment of a run, from which it can go on exactly as it would have.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Snapshot {
    firmware: u32,
    board: u32,
    #[serde(default)]
    conditions: Option<u32>,
    #[serde(default)]
    seed: Option<u64>,
    #[serde(default)]
    image: Option<SharedBytes>,
    now: Time,
    queue: Queue,
    nets: NetState,
    sockets: Vec<Socket>,
    devices: Vec<ByteBuf>,
    mcu: Option<ChipState>,
    /// The chips that have names, each with its image and its supply.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    mcus: Vec<ChipState>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    images: Vec<Option<SharedBytes>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    supplies: Vec<SupplyState>,
    findings: Findings,
    meter: Meter,
    responses: Vec<ResponseState>,
    #[serde(default)]
    decoders: Vec<DecoderState>,
}

/// Bytes that all the snapshots of a board have in common.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "ByteBuf", into = "ByteBuf")]
struct SharedBytes(Arc<[u8]>);

impl From<ByteBuf> for SharedBytes {
    fn from(bytes: ByteBuf) -> Self {
        Self(bytes.into_vec().into())
    }
}

impl From<SharedBytes> for ByteBuf {
    fn from(shared: SharedBytes) -> Self {
        Self::from(shared.0.to_vec())
    }
}

/// Why a snapshot cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// The file is something else.
    #[error("this is not a marc4twin snapshot")]
    NotASnapshot,
    /// It is of this version, which is later than this release's.
    #[error("the snapshot has format version {0}, and this marc4twin reads up to version {VERSION}")]
    LaterVersion(u32),
    /// Its content is not what was written.
    #[error("the snapshot is damaged")]
    Damaged,
    /// It was taken with another ROM image.
    #[error("the snapshot was taken with other firmware")]
    OtherFirmware,
    /// It was taken with other devices, settings, nets, clocks or supply.
    #[error(
        "the snapshot was taken on a board with other devices, settings or nets, or another clock or supply"
    )]
    OtherBoard,
    /// This device would not take its saved state.
    #[error("device `{0}` cannot restore its state from the snapshot")]
    Device(String),
}

impl Snapshot {
    /// The largest snapshot file that is worth reading.
    pub const MAX_BYTES: u64 = 64 << 20;

    /// When it was taken.
    pub fn time(&self) -> Time {
        self.now
    }

    /// The [`McuSpec::saved_image`](crate::McuSpec::saved_image) of the chip at this position of its board.
    #[doc(hidden)]
    pub fn saved_image(&self, chip: usize) -> Option<&Arc<[u8]>> {
        self.images.get(chip).unwrap_or(&self.image).as_ref().map(|image| &image.0)
    }

    /// About how many bytes it takes in memory, beside what it shares with others.
    #[doc(hidden)]
    pub fn own_size(&self) -> usize {
        let images = self.images.iter().chain([&self.image]).flatten();
        self.to_bytes().len() - images.map(|image| image.0.len()).sum::<usize>()
    }

    fn chips(&self) -> &[ChipState] {
        if self.mcus.is_empty() { self.mcu.as_slice() } else { &self.mcus }
    }

    /// Its file.
    pub fn to_bytes(&self) -> Vec<u8> {
        // Writing plain data to a vector cannot fail.
        let body = rmp_serde::to_vec_named(self).unwrap_or_default();
        [MAGIC, &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat()
    }

    /// Reads its file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SnapshotError> {
        let rest = bytes.strip_prefix(MAGIC).ok_or(SnapshotError::NotASnapshot)?;
        let (version, rest) = rest.split_first_chunk().ok_or(SnapshotError::Damaged)?;
        let (crc, body) = rest.split_first_chunk().ok_or(SnapshotError::Damaged)?;
        match u32::from_le_bytes(*version) {
            VERSION if u32::from_le_bytes(*crc) == crc32fast::hash(body) => {
                let mut reader = rmp_serde::Deserializer::from_read_ref(body);
                reader.set_max_depth(32);
                Self::deserialize(&mut reader).map_err(|_| SnapshotError::Damaged)
            }
            version if version > VERSION => Err(SnapshotError::LaterVersion(version)),
            _ => Err(SnapshotError::Damaged),
        }
    }
}

/// Check sums of the firmware and of the rest of the board. They are part of the file format.
struct Fingerprints {
    firmware: u32,
    board: u32,
}

fn fingerprints(board: &Board) -> Fingerprints {
    let mut texts = vec![board.info().system_clock.as_microhertz().to_string()];
    texts.extend(board.nets.iter().map(|(name, _)| name.clone()));
    for device in &board.devices {
        texts.extend([device.name.clone(), device.device_type.name.clone()]);
        texts.extend(device.mcu.clone());
        texts.extend(device.pins.iter().map(|(pin, net)| format!("{pin}={net}")));
        texts.extend(device.wires().iter().map(|(pin, wire)| format!("{pin}-{wire}")));
        texts.extend(device.settings.iter().map(|(name, given)| match given {
            Given::One(text) => format!("{name}={text}"),
            Given::Many(items) => format!("{name}={}", items.join(",")),
        }));
    }
    for chip in &board.mcus {
        let info = board.info_for(Some(chip));
        let numbers = [info.system_clock.to_steps(), info.crystal.to_steps(), info.supply.to_steps()];
        texts.extend(chip.name.clone());
        texts.extend(numbers.map(|number| number.to_string()));
        texts.push(info.clock_runs_in_sleep.to_string());
    }
    let registers = board.chips().iter().flat_map(|mcu| &mcu.part).flat_map(|part| &part.registers);
    texts.extend(registers.map(|register| format!("{}@{} {}", register.name, register.port, register.route)));
    let mut firmware = crc32fast::Hasher::new();
    for chip in board.chips() {
        firmware.update(chip.rom.bytes());
    }
    Fingerprints { firmware: firmware.finalize(), board: crc32fast::hash(texts.join("\n").as_bytes()) }
}

/// A check sum of what else devices are told as they are made, and so keep in their state.
fn conditions(board: &Board) -> u32 {
    let info = board.info();
    let numbers = [info.crystal.to_steps(), info.supply.to_steps(), info.clock_runs_in_sleep.into()];
    crc32fast::hash(numbers.map(i64::to_le_bytes).as_flattened())
}

impl Simulation {
    /// Saves the whole state.
    pub fn snapshot(&self) -> Result<Snapshot, Fault> {
        let kernel = &self.hardware.kernel;
        let save = |(device, wiring): (&marc4_host::Instance<_>, &crate::kernel::Wiring)| {
            let cause = |cause: String| format!("device `{}` cannot be saved: {cause}", wiring.name);
            device.save().map(ByteBuf::from).map_err(|error| Fault { time: kernel.now, cause: cause(error) })
        };
        let Fingerprints { firmware, board } = fingerprints(&self.board);
        let mut mcus: Vec<ChipState> = self.chips.iter().map(|chip| chip.save(kernel)).collect();
        let mcu = mcus.pop_if(|_| self.board.mcus.is_empty());
        Ok(Snapshot {
            firmware,
            board,
            conditions: Some(conditions(&self.board)),
            seed: Some(self.board.seed),
            image: self.board.mcu.as_ref().and_then(|mcu| mcu.saved_image.clone()).map(SharedBytes),
            now: kernel.now,
            queue: kernel.queue.clone(),
            nets: kernel.nets.state.clone(),
            sockets: kernel.sockets.iter().map(|socket| socket.at_rest()).collect(),
            devices: self.hardware.devices.iter().zip(&kernel.wirings).map(save).collect::<Result<_, _>>()?,
            mcu,
            mcus,
            images: self.board.mcus.iter().map(|chip| chip.saved_image.clone().map(SharedBytes)).collect(),
            supplies: kernel.supplies.of_chips().to_vec(),
            findings: kernel.findings.clone(),
            meter: kernel.supplies[SupplyId::BOARD].meter,
            responses: self.responses.states.clone(),
            decoders: kernel.decoders.save(),
        })
    }

    /// Goes to a snapshot of this board. If that fails, nothing has changed. If it was taken with
    /// another seed, the noise from here on is that of this board's.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), SnapshotError> {
        self.check(snapshot)?;
        self.restore_devices(&snapshot.devices)?;
        let kernel = &mut self.hardware.kernel;
        kernel.now = snapshot.now;
        let NetState { supply: voltage, powered: is_on, .. } = snapshot.nets;
        kernel.supplies.restore(SupplyState { voltage, is_on, meter: snapshot.meter }, &snapshot.supplies);
        kernel.queue.clone_from(&snapshot.queue);
        kernel.nets.restore(snapshot.nets.clone());
        kernel.restore_sockets(&snapshot.sockets);
        kernel.restore_decoders(&snapshot.decoders);
        kernel.findings.restore(&snapshot.findings);
        self.clear_changes();
        self.hardware.kernel.changes.everything = true;
        for (chip, saved) in self.chips.iter_mut().zip(snapshot.chips()) {
            chip.restore(saved, &mut self.hardware);
            self.hardware.kernel.supplies[SupplyId::BOARD].meter.hand_over(&mut chip.state.meter);
        }
        if snapshot.seed.is_some_and(|seed| seed != self.board.seed) {
            self.hardware.kernel.reseed(self.board.seed);
            for chip in &mut self.chips {
                chip.reseed(self.board.seed);
            }
        }
        let mut responses = std::mem::take(&mut self.responses);
        responses.restore(&snapshot.responses, self);
        self.responses = responses;
        Ok(())
    }

    fn check(&self, snapshot: &Snapshot) -> Result<(), SnapshotError> {
        let Fingerprints { firmware, board } = fingerprints(&self.board);
        if snapshot.firmware != firmware {
            return Err(SnapshotError::OtherFirmware);
        }
        let kernel = &self.hardware.kernel;
        let devices = self.hardware.devices.len();
        let has_other_conditions = snapshot.conditions.is_some_and(|sum| sum != conditions(&self.board));
        if snapshot.board != board || has_other_conditions || !kernel.nets.fits(&snapshot.nets) {
            return Err(SnapshotError::OtherBoard);
        }
        let is_valid = self.chips.len() == snapshot.chips().len()
            && self.board.mcus.len() == snapshot.supplies.len()
            && self
                .chips
                .iter()
                .zip(snapshot.chips())
                .all(|(chip, saved)| chip.could_be_in(saved, snapshot.now))
            && [snapshot.sockets.len(), snapshot.devices.len()] == [devices; 2]
            && i64::try_from(snapshot.now.as_nanos()).is_ok()
            && snapshot.queue.is_valid(snapshot.now, devices);
        if is_valid { Ok(()) } else { Err(SnapshotError::Damaged) }
    }

    fn restore_devices(&mut self, states: &[ByteBuf]) -> Result<(), SnapshotError> {
        let devices = &mut self.hardware.devices;
        let earlier: Vec<_> = devices.iter().map(|device| device.save().ok()).collect();
        let Some(refuser) = devices.iter_mut().zip(states).position(|(device, state)| !device.restore(state))
        else {
            return Ok(());
        };
        for (device, state) in devices.iter_mut().zip(earlier).take(refuser) {
            _ = state.map(|state| device.restore(&state));
        }
        Err(SnapshotError::Device(self.hardware.kernel.wirings[refuser].name.clone()))
    }
}
