//! Reads and writes signals.

use marc4_host::Call;
use marc4_sdk::declaration::PropertyKind;
use marc4_sdk::{Drive, Level, Number, Time, Voltage};

use super::measures::{self, LevelView, PowerView};
use super::{Shape, Signal, Source, Value};
use crate::chip::Chip;
use crate::{ChipView, Fault, Simulation};

const OTHER_BOARD: &str = "the signal belongs to another board";
const HIGHEST_SUPPLY: Voltage = Voltage::from_millivolts(100_000);

/// Cells as the value of a signal of this shape: one number, most significant first, or a list.
fn joined(cells: impl Iterator<Item = u32>, shape: Shape) -> Value {
    match shape {
        Shape::Bits(_) => Value::Number(cells.fold(0, |number, cell| number << 4 | i64::from(cell))),
        _ => Value::Cells(cells.collect()),
    }
}

fn shaped(value: &marc4_sdk::Value, shape: Shape) -> Value {
    match shape {
        Shape::Flag => Value::Flag(value.number() != 0),
        Shape::Text => Value::Text(value.text()),
        Shape::Cells(_) => Value::Cells(value.bytes().iter().map(|&byte| u32::from(byte)).collect()),
        _ => Value::Number(value.number()),
    }
}

impl Simulation {
    /// The value of a signal now. It fails only if a device does.
    pub fn read(&self, signal: Signal) -> Result<Value, Fault> {
        self.try_read(signal)
            .unwrap_or_else(|| Err(OTHER_BOARD.into()))
            .map_err(|cause| Fault { time: self.now(), cause })
    }

    /// The value that a signal which [drifts](Signal::drifts) will have at `time`, if nothing reaches
    /// its device first. It is `None` for other signals, and from [`Simulation::next_timer`] on.
    pub fn foresee(&self, signal: Signal, time: Time) -> Option<Value> {
        if !signal.drifts() || !(self.now()..self.next_timer()).contains(&time) {
            return None;
        }
        match signal.source {
            Source::Property { device, property, .. } => {
                let value = self.hardware.devices.get(device)?.get(time, property, 0).ok()?;
                Some(shaped(&value, signal.shape))
            }
            Source::Register(bits) => self.read_register_bits(signal, bits, time)?.ok().map(Value::of),
            _ => None,
        }
    }

    /// The level of a net's signal: [`Simulation::read`] for callers in a hurry.
    #[inline]
    pub fn level(&self, signal: Signal) -> Option<Level> {
        self.hardware.kernel.nets.state.levels.get(signal.net()?).copied()
    }

    pub(super) fn chip_of(&self, signal: Signal) -> Option<ChipView<'_>> {
        self.chip_view(signal.chip?)
    }

    pub(crate) fn chip_of_mut(&mut self, signal: Signal) -> Option<&mut Chip> {
        self.chips.get_mut(signal.chip?.index())
    }

    fn try_read(&self, signal: Signal) -> Option<Result<Value, String>> {
        let kernel = &self.hardware.kernel;
        let chip = self.chip_of(signal);
        let port_log = |port: u8| Some(chip?.chip.state.ports[usize::from(port)].oldest_first());
        Some(Ok(match signal.source {
            Source::Time => Value::of(self.now()),
            Source::Core(row) => (measures::CORE[row].read)(chip?.core(), chip?.debug()),
            Source::Ram { .. } => {
                let ram = chip?.core().ram();
                joined(signal.ram_cells()?.map(|address| u32::from(ram.get(address))), signal.shape)
            }
            Source::PortWrites(port) => Value::Cells(port_log(port)?.map(u32::from).collect()),
            Source::PortReads(port) => Value::Cells(
                chip?.chip.state.reads[usize::from(port)].oldest_first().map(u32::from).collect(),
            ),
            Source::Register(bits) => {
                return Some(self.read_register_bits(signal, bits, self.now())?.map(Value::of));
            }
            Source::PortLast(port) => Value::of(port_log(port)?.next_back().unwrap_or(0)),
            Source::Level { level, row, which } => (measures::LEVEL[row].read)(&LevelView {
                chip: chip?,
                report: chip?.level_report(level)?,
                level,
                which,
            }),
            Source::Disabled(word) => {
                let debug = chip?.debug();
                let name = word.and_then(|word| debug.all_words().nth(word)).map(|word| word.name.as_str());
                let is_meant = |offset: u16| name.is_none() || debug.word_name_at(offset) == name;
                let longest = chip?.disabled_stretches().into_iter().find(|stretch| is_meant(stretch.offset));
                Value::of(longest.map_or(Time::ZERO, |stretch| stretch.longest))
            }
            Source::Bound(subject) => chip?.bound(subject)?.map_or(Value::Unbounded, Value::of),
            Source::Net(_) => Value::Level(self.level(signal)?),
            Source::Property { device, property, .. } => {
                return Some(self.property(device, property, 0).map(|value| shaped(&value, signal.shape)));
            }
            Source::Memory { device, property, start, length, .. } => {
                let cell =
                    |cell: u32| self.property(device, property, cell).map(|value| value.number() as u32);
                let cells: Result<Vec<u32>, String> = (start..start + length).map(cell).collect();
                return Some(cells.map(|cells| joined(cells.into_iter(), signal.shape)));
            }
            Source::Findings(kind) if chip.is_some() => {
                Value::of(kernel.findings.count_of(chip?.id(), kind)?)
            }
            Source::Findings(None) => Value::of(kernel.findings.total()),
            Source::Findings(Some(kind)) => Value::of(kernel.findings.kinds.get(kind)?.count),
            Source::Decoder { index, row } => self.read_decoder(index, row)?,
            Source::Power(row) => {
                (measures::POWER[row].read)(&PowerView { simulation: self, chip: chip.map(ChipView::id) })
            }
            Source::Response { index, row } => {
                (measures::RESPONSE[row].read)(self.responses.states.get(index)?, self.now())
            }
        }))
    }

    fn property(&self, device: usize, property: u32, cell: u32) -> Result<marc4_sdk::Value, String> {
        let value = self.hardware.devices.get(device).ok_or(OTHER_BOARD)?.get(self.now(), property, cell);
        value.map_err(|cause| {
            format!("device `{}` failed: {cause}", self.hardware.kernel.wirings[device].name)
        })
    }

    fn property_kind(&self, device: usize, property: u32) -> Option<PropertyKind> {
        Some(self.hardware.devices.get(device)?.declaration().properties.get(property as usize)?.kind)
    }

    /// Whether a signal can be written at all.
    pub fn is_writable(&self, signal: Signal) -> bool {
        match signal.source {
            Source::Core(row) => measures::CORE[row].write.is_some() && self.chip_of(signal).is_some(),
            Source::Ram { .. } => self.chip_of(signal).is_some(),
            Source::Net(net) => (2..self.hardware.kernel.nets.nets.len()).contains(&net),
            Source::Property { device, property, .. } | Source::Memory { device, property, .. } => {
                self.property_kind(device, property).is_some_and(PropertyKind::is_writable)
            }
            Source::Register(bits) => bits.is_writable,
            Source::Power(row) => row == measures::SUPPLY_ROW,
            _ => false,
        }
    }

    /// Checks that `value` can be written to `signal`. The error is the cause.
    pub fn check_write(&self, signal: Signal, value: &Value) -> Result<(), String> {
        if !self.is_writable(signal) {
            return Err("this signal is read-only".into());
        }
        let within = |number: i64, min: i64, max: i64, shape: Shape| {
            let [number_text, min_text, max_text] =
                [number, min, max].map(|n| Value::Number(n).display(shape).to_string());
            (min..=max)
                .contains(&number)
                .then_some(())
                .ok_or(format!("{number_text} is out of range: {min_text} to {max_text}"))
        };
        match (signal.shape, value, signal.source) {
            (Shape::Bits(bits), &Value::Number(number), _) => {
                within(number, 0, (1 << bits) - 1, signal.shape)
            }
            (Shape::Number(_), &Value::Number(number), Source::Property { device, property, .. }) => {
                match self.property_kind(device, property) {
                    Some(PropertyKind::Number { range: Some((min, max)), .. }) => {
                        within(number, min, max, signal.shape)
                    }
                    _ => Err(OTHER_BOARD.into()),
                }
            }
            (Shape::Number(_), &Value::Number(number), _) => {
                within(number, 1, HIGHEST_SUPPLY.to_steps(), signal.shape)
            }
            (Shape::Cells(bits), Value::Cells(cells), _) => {
                signal.cells(0, cells.len()).ok_or("these cells run past the end of the memory")?;
                let too_large = cells.iter().find(|&&cell| u64::from(cell) >> bits != 0);
                too_large
                    .map_or(Ok(()), |&cell| within(i64::from(cell), 0, (1 << bits) - 1, Shape::Bits(bits)))
            }
            (Shape::Level, Value::Level(Level::Contention), _) => {
                Err("a net takes 0, 1, z or a voltage".into())
            }
            (Shape::Level, Value::Level(_), _)
            | (Shape::Flag, Value::Flag(_), _)
            | (Shape::Text, Value::Text(_), _) => Ok(()),
            _ => Err("this is the wrong kind of value for the signal".into()),
        }
    }

    pub(crate) fn write(&mut self, signal: Signal, value: &Value) -> Result<(), String> {
        self.check_write(signal, value)?;
        let number = value.magnitude().unwrap_or(0);
        match (signal.source, value) {
            (Source::Net(net), &Value::Level(level)) => {
                let drive = match level {
                    Level::Low | Level::High => Drive::push_pull(level == Level::High),
                    Level::Volts(voltage) => Drive::Volts(voltage),
                    Level::Floating | Level::Contention => Drive::Release,
                };
                self.hardware.kernel.nets.drive_from_outside(net, drive);
            }
            (Source::Core(row), _) => self.write_register(signal, row, number as u16),
            (Source::Register(bits), _) => {
                self.write_register_bits(signal, bits, number as u8).ok_or(OTHER_BOARD)?;
            }
            (Source::Ram { address, length }, _) => {
                let digits = (0..length)
                    .rev()
                    .map(|place| (number.checked_shr(4 * u32::from(place)).unwrap_or(0) & 0xF) as u32);
                let nibbles = if let Value::Cells(cells) = value { cells.clone() } else { digits.collect() };
                let ram = self.chip_of_mut(signal).ok_or(OTHER_BOARD)?.state.core.ram_mut();
                for (index, nibble) in (0..=u8::MAX).zip(nibbles) {
                    ram.set(address.wrapping_add(index), nibble as u8);
                }
            }
            (Source::Property { device, property, .. }, Value::Text(text)) => {
                self.set_property(device, property, 0, &marc4_sdk::Value::Bytes(text.clone().into_bytes()));
            }
            (Source::Property { device, property, .. }, _) => {
                self.set_property(device, property, 0, &marc4_sdk::Value::Number(number));
            }
            (Source::Memory { device, property, start, .. }, _) => {
                let cells = if let Value::Cells(cells) = value { &cells[..] } else { &[number as u32] };
                for (cell, &content) in (start..).zip(cells) {
                    self.set_property(device, property, cell, &marc4_sdk::Value::Number(i64::from(content)));
                }
            }
            _ => self.set_voltage(self.chip_of(signal).map(ChipView::id), Voltage::from_steps(number)),
        }
        Ok(())
    }

    fn set_property(&mut self, device: usize, property: u32, cell: u32, value: &marc4_sdk::Value) {
        self.hardware.call(device, Call::Set { property, cell, value });
    }

    fn write_register(&mut self, signal: Signal, row: usize, value: u16) {
        let measure = &measures::CORE[row];
        let (Some(chip), Some(write)) = (self.chip_of_mut(signal), measure.write) else { return };
        let state = &mut chip.state;
        let mut registers = *state.core.registers();
        write(&mut registers, value);
        if registers.interrupts_enabled != state.core.registers().interrupts_enabled {
            state.interrupts.set_enabled(
                state.core.cycles(),
                state.core.offset(),
                registers.interrupts_enabled,
                &state.clock,
            );
        }
        state.core.set_registers(registers);
        if measure.name == "cpu.sp" {
            state.core.load_sp(registers.sp);
        }
    }
}
