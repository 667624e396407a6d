//! A chip's pins: their modes, their watches, and what they read.

use marc4_sdk::{Context, Drive, Level, Pin, PinChange, Time, Voltage};
use serde::{Deserialize, Serialize};

use super::Callback;
use crate::Result;

/// The handle of a pin that is not there. Nothing that is done to it has any effect.
pub(crate) const NO_PIN: u32 = u32::MAX;

/// A pin's place in the description, which is also the chip's handle for it.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PinId(usize);

impl PinId {
    pub(crate) fn handle(self) -> u32 {
        self.0 as u32
    }
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
enum Mode {
    #[default]
    Input,
    Output,
    PullUp,
    PullDown,
    Analog,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Watch {
    callback: Callback,
    rising: bool,
    falling: bool,
    began: Time,
    /// What the pin read as the watch began. If the net has yet to follow, that change is no news.
    first_reading: Option<bool>,
}

/// What the chip has done to a pin since it got power.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Use {
    mode: Mode,
    written_high: bool,
    written_volts: Option<Voltage>,
    /// What an I2C, SPI or UART interface does to the pin, in place of its mode.
    by_interface: Option<Drive>,
    is_interface_input: bool,
    watch: Option<Watch>,
    /// The drive that the board was last given.
    applied: Drive,
}

impl Use {
    fn drive(&self) -> Drive {
        self.by_interface.unwrap_or(match self.mode {
            Mode::Input => Drive::Release,
            Mode::Output => Drive::push_pull(self.written_high),
            Mode::PullUp => Drive::PullUp,
            Mode::PullDown => Drive::PullDown,
            Mode::Analog => self.written_volts.map_or(Drive::Release, Drive::Volts),
        })
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct ChipPin {
    name: String,
    pin: Pin,
    /// A supply pin that the board leaves unwired.
    is_tied_high: bool,
    usage: Use,
    /// The level of its net as the callback began.
    #[serde(skip)]
    sensed: Level,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Pins {
    pins: Vec<ChipPin>,
    has_watches: bool,
    /// Whether the board has yet to be told which pins matter.
    #[serde(skip)]
    must_listen: bool,
    #[serde(skip)]
    supply: Voltage,
}

/// Whether this is `VCC`, or one of its other spellings such as `VDD` or `VCC.2`.
fn is_supply(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    ["VCC", "VDD"].iter().any(|supply| supply.eq_ignore_ascii_case(stem))
}

impl Pins {
    pub(crate) fn add(&mut self, name: &str, pin: Pin, is_connected: bool) {
        let is_tied_high = is_supply(name) && !is_connected;
        let name = name.to_owned();
        self.pins.push(ChipPin { name, pin, is_tied_high, usage: Use::default(), sensed: Level::Floating });
    }

    pub(crate) fn lose_power(&mut self) {
        for pin in &mut self.pins {
            pin.usage = Use::default();
        }
        self.has_watches = false;
        self.must_listen = true;
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = PinId> + use<> {
        (0..self.pins.len()).map(PinId)
    }

    pub(crate) fn find(&self, name: &str) -> Option<PinId> {
        let name = name.trim();
        let exact = self.pins.iter().position(|pin| pin.name == name);
        exact.or_else(|| self.pins.iter().position(|pin| pin.name.eq_ignore_ascii_case(name))).map(PinId)
    }

    /// `None` for [`NO_PIN`].
    pub(crate) fn by_handle(&self, handle: u32) -> Result<Option<PinId>> {
        match handle {
            NO_PIN => Ok(None),
            _ if (handle as usize) < self.pins.len() => Ok(Some(PinId(handle as usize))),
            _ => Err(format!("it has no pin {}", handle.cast_signed())),
        }
    }

    pub(crate) fn on_board(&self, id: PinId) -> Pin {
        self.pins[id.0].pin
    }

    pub(crate) fn set_mode(&mut self, id: PinId, code: u32) -> Result<()> {
        let usage = &mut self.pins[id.0].usage;
        usage.mode = match code {
            0 => Mode::Input,
            1 => Mode::Output,
            2 => Mode::PullUp,
            3 => Mode::PullDown,
            4 => Mode::Analog,
            16 | 17 => {
                usage.written_high = code == 17;
                Mode::Output
            }
            _ => return Err(format!("there is no pin mode {}", code.cast_signed())),
        };
        Ok(())
    }

    pub(crate) fn write(&mut self, id: PinId, high: bool) {
        self.pins[id.0].usage.written_high = high;
    }

    pub(crate) fn write_volts(&mut self, id: PinId, volts: Voltage) {
        self.pins[id.0].usage.written_volts = Some(volts);
    }

    /// The net follows a drive only after the callback, but a chip expects to read it at once.
    fn level(&self, id: PinId) -> Level {
        let ChipPin { usage, sensed, .. } = &self.pins[id.0];
        let alone = |drive| Level::resolve([drive], self.supply);
        let drive = usage.drive();
        let was_alone = *sensed == Level::Floating || *sensed == alone(usage.applied);
        match drive {
            _ if drive == usage.applied => *sensed,
            Drive::Release => *sensed,
            Drive::PullUp | Drive::PullDown if !was_alone => *sensed,
            _ => alone(drive),
        }
    }

    pub(crate) fn is_high(&self, id: PinId) -> bool {
        self.level(id).is_high(self.supply)
    }

    pub(crate) fn voltage(&self, id: PinId) -> Voltage {
        self.level(id).voltage(self.supply)
    }

    /// Returns false if the pin has a watch already.
    pub(crate) fn watch(&mut self, id: PinId, callback: Callback, edges: u32, now: Time) -> bool {
        let first_reading = Some(self.is_high(id));
        let slot = &mut self.pins[id.0].usage.watch;
        if slot.is_some() {
            return false;
        }
        let rising = edges & 1 != 0;
        let falling = edges & 2 != 0;
        *slot = Some(Watch { callback, rising, falling, began: now, first_reading });
        self.has_watches = true;
        self.must_listen = true;
        true
    }

    pub(crate) fn stop_watching(&mut self, id: PinId) {
        self.pins[id.0].usage.watch = None;
        self.must_listen = true;
    }

    pub(crate) fn has_watches(&self) -> bool {
        self.has_watches
    }

    /// The callback to make, if the pin's watch wants to hear of `change`.
    pub(crate) fn watcher(&mut self, id: PinId, change: PinChange, now: Time) -> Option<Callback> {
        let ChipPin { pin, usage, .. } = &mut self.pins[id.0];
        let high = change.is_high(*pin);
        let watch = usage.watch.as_mut().filter(|_| high != change.was_high(*pin))?;
        let is_known = watch.first_reading.take() == Some(high) && watch.began == now;
        let is_wanted = if high { watch.rising } else { watch.falling };
        (is_wanted && !is_known).then_some(watch.callback)
    }

    /// Hands the pin to an interface. Chips make such pins outputs without meaning to hold them low.
    pub(crate) fn give_to_interface(&mut self, id: PinId, is_input: bool) -> Pin {
        let ChipPin { pin, usage, .. } = &mut self.pins[id.0];
        if usage.mode == Mode::Output {
            usage.mode = Mode::Input;
        }
        usage.is_interface_input |= is_input;
        self.must_listen = true;
        *pin
    }

    /// Says what an interface does to the pin from now on. With `None`, the pin's mode counts again.
    pub(crate) fn set_by_interface(&mut self, id: PinId, drive: Option<Drive>) {
        self.pins[id.0].usage.by_interface = drive;
    }

    /// Like [`Pins::set_by_interface`], when the interface has driven or released the pin itself.
    pub(crate) fn follow_interface(&mut self, ctx: &mut Context<'_>, id: PinId, drive: Option<Drive>) {
        let ChipPin { pin, usage, .. } = &mut self.pins[id.0];
        usage.by_interface = drive;
        usage.applied = usage.drive();
        if usage.applied != drive.unwrap_or(Drive::Release) {
            ctx.drive(*pin, usage.applied);
        }
    }

    /// Reads the board, before a callback.
    pub(crate) fn sense(&mut self, ctx: &mut Context<'_>) {
        self.supply = ctx.supply();
        for pin in &mut self.pins {
            pin.sensed = if pin.is_tied_high { Level::High } else { ctx.level(pin.pin) };
        }
    }

    /// Reads a board that has nothing on it but a supply.
    pub(crate) fn sense_bare_board(&mut self, supply: Voltage) {
        self.supply = supply;
        for pin in self.pins.iter_mut().filter(|pin| is_supply(&pin.name)) {
            pin.sensed = Level::High;
        }
    }

    /// Brings the board up to date, after a callback.
    pub(crate) fn apply(&mut self, ctx: &mut Context<'_>) {
        for ChipPin { pin, usage, .. } in &mut self.pins {
            if usage.drive() != usage.applied {
                usage.applied = usage.drive();
                ctx.drive(*pin, usage.applied);
            }
        }
        if std::mem::take(&mut self.must_listen) {
            let matters = |pin: &&ChipPin| pin.usage.watch.is_some() || pin.usage.is_interface_input;
            ctx.listen(self.pins.iter().filter(matters).map(|pin| pin.pin));
        }
    }
}
