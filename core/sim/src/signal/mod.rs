//! Named values: the one way in which steps, traces, reports and views look at a board.

mod access;
mod bounds;
mod decoders;
mod measures;
mod names;
mod registers;
mod value;

use marc4_cpu::probe::Gauge;
use marc4_sdk::declaration::{Declaration, PropertyKind};

pub use names::{RESERVED_NAMES, SignalError};
pub use value::{Shape, Value};

use crate::proof::Subject;
use crate::{Changes, ChipId, Watch};
use measures::Pace;
use registers::RegisterBits;

/// A value on one board, found by [`Simulation::signal`](crate::Simulation::signal). It serves for
/// any simulation of that board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    source: Source,
    shape: Shape,
    /// The chip that it belongs to, if it is one chip's and not the board's or a device's.
    chip: Option<ChipId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Source {
    Time,
    /// A row of `measures::CORE`.
    Core(usize),
    Ram {
        address: u8,
        length: u16,
    },
    PortWrites(u8),
    PortReads(u8),
    PortLast(u8),
    Register(RegisterBits),
    /// A row of `measures::LEVEL`, for a level. `which` picks a cause or another level.
    Level {
        level: u8,
        row: usize,
        which: usize,
    },
    /// The longest stretch with interrupts disabled: of all words, or of this one of `DebugInfo::all_words`.
    Disabled(Option<usize>),
    Bound(Subject),
    Net(usize),
    Property {
        device: usize,
        property: u32,
        drifts: bool,
    },
    Memory {
        device: usize,
        property: u32,
        start: u32,
        length: u32,
        cells: u32,
    },
    Findings(Option<usize>),
    /// A row of `decoders::MEASURES`, for a decoder.
    Decoder {
        index: usize,
        row: usize,
    },
    /// A row of `measures::POWER`.
    Power(usize),
    /// A row of `measures::RESPONSE`, for a response.
    Response {
        index: usize,
        row: usize,
    },
}

impl Signal {
    fn new(source: Source, shape: Shape) -> Self {
        Self { source, shape, chip: None }
    }

    fn on(self, chip: ChipId) -> Self {
        Self { chip: Some(chip), ..self }
    }

    /// The chip that it belongs to, if it is one chip's.
    #[doc(hidden)]
    pub fn chip(self) -> Option<ChipId> {
        self.chip
    }

    pub(crate) fn of_net(net: usize) -> Self {
        Self::new(Source::Net(net), Shape::Level)
    }

    pub(crate) fn of_property(device: usize, property: u32, declaration: &Declaration) -> Option<Self> {
        let shape = match declaration.properties.get(property as usize)?.kind {
            PropertyKind::Flag { .. } => Shape::Flag,
            PropertyKind::Number { unit, .. } => Shape::Number(unit),
            PropertyKind::Text { .. } => Shape::Text,
            PropertyKind::Memory { cells, bits } => {
                let source = Source::Memory { device, property, start: 0, length: cells, cells };
                return Some(Self::new(source, Shape::Cells(bits)));
            }
            _ => Shape::Cells(8),
        };
        let drifts = declaration.drifting.contains(&property);
        Some(Self::new(Source::Property { device, property, drifts }, shape))
    }

    /// What its values look like.
    pub fn shape(self) -> Shape {
        self.shape
    }

    /// Whether it is the time itself, which changes with no event to show it.
    pub fn is_time(self) -> bool {
        self.source == Source::Time
    }

    /// Whether it is a device's property that changes between events; see [`Simulation::foresee`](crate::Simulation::foresee).
    pub fn drifts(self) -> bool {
        match self.source {
            Source::Property { drifts, .. } => drifts,
            Source::Register(bits) => bits.drifts,
            _ => false,
        }
    }

    /// Whether it is in RAM or a device's memory, so that [`Signal::cells`] applies.
    pub fn is_memory(self) -> bool {
        matches!(self.source, Source::Ram { .. } | Source::Memory { .. })
    }

    /// The bits in each cell of its memory.
    pub fn cell_bits(self) -> Option<u32> {
        match (self.source, self.shape) {
            (Source::Ram { .. }, _) => Some(4),
            (_, Shape::Cells(bits) | Shape::Bits(bits)) if self.is_memory() => Some(bits),
            _ => None,
        }
    }

    /// The `count` cells that start `skip` cells into a memory signal; `None` if there are not that many.
    pub fn cells(self, skip: usize, count: usize) -> Option<Self> {
        let end = skip.checked_add(count)?;
        let source = match self.source {
            Source::Ram { address, .. } if end <= 256 - usize::from(address) => {
                Source::Ram { address: address.wrapping_add(skip as u8), length: count as u16 }
            }
            Source::Memory { device, property, start, cells, .. } if end <= (cells - start) as usize => {
                Source::Memory { device, property, start: start + skip as u32, length: count as u32, cells }
            }
            _ => return None,
        };
        Some(Self { source, shape: Shape::Cells(self.cell_bits()?), ..self })
    }

    /// Its net, if it is one.
    pub(crate) fn net(self) -> Option<usize> {
        if let Source::Net(net) = self.source { Some(net) } else { None }
    }

    /// The address of the nibble that holds `bit` of a RAM signal.
    pub fn ram_bit(self, bit: u8) -> Option<u8> {
        let Source::Ram { address, length } = self.source else { return None };
        Some(address.wrapping_add(length.checked_sub(u16::from(bit / 4) + 1)? as u8))
    }

    /// The addresses of its nibbles, if it is in RAM.
    pub(crate) fn ram_cells(self) -> Option<impl Iterator<Item = u8>> {
        let Source::Ram { address, length } = self.source else { return None };
        Some((0..length).map(move |index| address.wrapping_add(index as u8)))
    }

    /// The gauge of the core that it changes with, if there is one.
    pub(crate) fn gauge(self) -> Option<Gauge> {
        match self.source {
            Source::Core(row) if let Pace::With(gauge) = measures::CORE[row].pace => Some(gauge),
            _ => None,
        }
    }

    /// How closely a run must be watched to see each of its changes.
    pub fn watch(self) -> Watch {
        match self.source {
            Source::Ram { .. } => Watch::Instructions,
            Source::Core(row) if measures::CORE[row].pace != Pace::Events => Watch::Instructions,
            _ => Watch::Events,
        }
    }

    /// Whether [`Watch::Batches`] shows each of its changes.
    pub(crate) fn suits_batches(self) -> bool {
        matches!(self.source, Source::Net(_) | Source::Core(_)) && self.watch() == Watch::Events
    }

    /// Whether it needs reading again after `changes`.
    #[inline]
    pub fn may_have_changed(self, changes: &Changes) -> bool {
        changes.everything
            || match self.source {
                Source::Net(net) => changes.nets.iter().any(|change| change.net == net),
                Source::Property { device, .. } | Source::Memory { device, .. } => {
                    changes.devices.contains(device)
                }
                Source::PortWrites(port) | Source::PortReads(port) | Source::PortLast(port) => {
                    changes.any_port_access || changes.port_access.is_some_and(|access| access.port == port)
                }
                Source::Core(row) if measures::CORE[row].pace == Pace::Events => changes.core,
                Source::Findings(_) | Source::Bound(_) => changes.core,
                Source::Decoder { .. } => changes.frames,
                Source::Response { row, .. } => changes.core || measures::RESPONSE[row].name == "open",
                Source::Level { row, .. } => {
                    changes.core
                        || ["load", "latency.open", "handler.open"].contains(&measures::LEVEL[row].name)
                }
                _ => true,
            }
    }
}
