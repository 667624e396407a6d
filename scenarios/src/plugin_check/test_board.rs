//! A board for one device: a net on each pin, and firmware that does `IN` and `OUT` on request.

use std::fmt;
use std::sync::Arc;

use marc4_qforth::{Options, Source, compile};
use marc4_sdk::declaration::{Declaration, Named, Protocol, SettingKind};
use marc4_sdk::{Drive, Given, Property};
use marc4_sim::{Board, DeviceSpec, Input, McuSpec, Signal, Simulation, Value};

use super::Result;
use super::rng::Rng;

/// The position of the device among the board's.
pub(super) const DEVICE: usize = 0;

const FIRMWARE: &str = "
VARIABLE R0 63 ALLOT  VARIABLE S0 79 ALLOT
VARIABLE Request  VARIABLE Port  VARIABLE Nibble
: INT0 ;  : INT1 ;  : INT2 ;  : INT3 ;  : INT4 ;  : INT5 ;  : INT6 ;
: INT7  Request @ 1 = IF Nibble @ Port @ OUT THEN  Request @ 2 = IF Port @ IN Nibble ! THEN  0 Request ! ;
: $RESET  >RP FCh  >SP S0  0 Request ! ;
";
const REQUEST_OUT: u8 = 1;
const REQUEST_IN: u8 = 2;
const REQUEST_LEVEL: u8 = 7;

/// A sandboxed chip's supply pins read as they should only while they are left unwired.
pub(super) const CHIP_SUPPLY_PINS: [&str; 2] = ["VCC", "GND"];

pub(super) struct TestBoard {
    board: Arc<Board>,
    pub(super) declaration: Declaration,
    /// The net on each pin.
    pub(super) nets: Vec<Signal>,
    /// The signal of each property.
    pub(super) properties: Vec<Signal>,
    /// The firmware's variables.
    request: Signal,
    port: Signal,
    nibble: Signal,
}

impl TestBoard {
    /// A board with default settings and no pull-ups.
    pub(super) fn plain(device: &DeviceSpec) -> Result<Self> {
        let source = Source::new("test board", FIRMWARE);
        let compiled = compile(&source, &Options::default()).map_err(|errors| errors.render(false))?;
        let mut mcu = McuSpec::new(compiled.rom);
        mcu.debug = Arc::new(compiled.debug);
        let mut board = Board::default();
        board.mcu = Some(mcu);
        board.devices.push(device.clone());

        let mut test_board = Self::of(board)?;
        for pin in test_board.declaration.pins.clone() {
            if !(test_board.has_chip() && CHIP_SUPPLY_PINS.contains(&pin.name.as_str())) {
                let net = format!("{}_pin", pin.name);
                test_board.try_change(|board| board.devices[DEVICE].pins.push((pin.name, net)))?;
            }
        }
        Ok(test_board)
    }

    /// A board with default settings, and with a random seed, clock and pull-ups.
    pub(super) fn random(device: &DeviceSpec, rng: &mut Rng) -> Result<Self> {
        let mut test_board = Self::plain(device)?;
        let mut bus_pins = Vec::new();
        for protocol in &test_board.declaration.protocols {
            if let &Protocol::I2c { scl, sda } = protocol {
                bus_pins.extend([scl, sda].map(|pin| test_board.pin_name(pin).to_owned()));
            }
        }
        test_board.try_change(|board| {
            board.seed = rng.below(1 << 32);
            if let Some(mcu) = &mut board.mcu {
                mcu.clock_in_sleep = rng.one_in(2);
            }
            for (pin, net) in &board.devices[DEVICE].pins {
                let is_pulled = rng.one_in(2) || bus_pins.contains(pin);
                board.nets.push((net.clone(), if is_pulled { Drive::PullUp } else { Drive::Release }));
            }
        })?;
        Ok(test_board)
    }

    /// Gives about half of the settings a random value, if the device accepts it.
    pub(super) fn vary_settings(&mut self, rng: &mut Rng, announce: &dyn Fn(&str)) -> Result<()> {
        for setting in self.declaration.settings.clone() {
            let Some(value) = random_value(&setting, rng).filter(|_| rng.one_in(2)) else { continue };
            let place = format!("making it with `{}: {value}` added, {self}", setting.name);
            announce(&place);
            self.try_change(|board| board.devices[DEVICE].settings.push((setting.name, Given::One(value))))
                .map_err(|cause| format!("{cause}\nat {place}"))?;
        }
        Ok(())
    }

    fn of(board: Board) -> Result<Self> {
        let board = Arc::new(board);
        let simulation = Simulation::new(Arc::clone(&board)).map_err(|error| error.cause)?;
        let variable = |name: &str| simulation.signal(&format!("ram.{name}")).map_err(|error| error.cause);
        let device = simulation.devices().nth(DEVICE).ok_or("the board has no device")?;
        let declaration = device.declaration().clone();
        let properties = (0..declaration.properties.len() as u32).map(Property);
        Ok(Self {
            nets: (0..declaration.pins.len() as u32).filter_map(|pin| device.net(pin)).collect(),
            properties: properties.filter_map(|property| device.signal(property)).collect(),
            request: variable("Request")?,
            port: variable("Port")?,
            nibble: variable("Nibble")?,
            declaration,
            board,
        })
    }

    /// Makes a change unless the device refuses it. A device may refuse, but it may not panic.
    fn try_change(&mut self, change: impl FnOnce(&mut Board)) -> Result<()> {
        let mut board = Board::clone(&self.board);
        change(&mut board);
        match Self::of(board) {
            Ok(changed) => *self = changed,
            Err(cause) if cause.contains("it panicked") => return Err(cause),
            Err(_) => {}
        }
        Ok(())
    }

    pub(super) fn start(&self) -> Result<Simulation> {
        Simulation::new(Arc::clone(&self.board)).map_err(|error| error.cause)
    }

    /// Whether the device is a sandboxed chip.
    pub(super) fn has_chip(&self) -> bool {
        self.board.devices[DEVICE].device_type.name == marc4_wokwi::TYPE_NAME
    }

    pub(super) fn pin_name(&self, pin: u32) -> &str {
        &self.declaration.pins[pin as usize].name
    }

    /// What makes the firmware write a nibble to a port.
    pub(super) fn write_port(&self, port: u8, nibble: u8) -> Vec<Input> {
        self.request(REQUEST_OUT, port, nibble)
    }

    /// What makes the firmware read a port.
    pub(super) fn read_port(&self, port: u8) -> Vec<Input> {
        self.request(REQUEST_IN, port, 0)
    }

    fn request(&self, request: u8, port: u8, nibble: u8) -> Vec<Input> {
        vec![
            Input::Write(self.request, Value::of(request)),
            Input::Write(self.port, Value::of(port)),
            Input::Write(self.nibble, Value::of(nibble)),
            Input::Interrupt(REQUEST_LEVEL),
        ]
    }
}

fn random_value(setting: &Named<SettingKind>, rng: &mut Rng) -> Option<String> {
    match &setting.kind {
        SettingKind::Number { unit, min, max, .. } => Some(unit.format(rng.within(*min, *max))),
        SettingKind::Flag { default } => Some((!default).to_string()),
        SettingKind::Choice { choices, .. } => rng.pick(choices).cloned(),
        _ => None,
    }
}

impl fmt::Display for TestBoard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = self.board.devices[DEVICE].settings.iter().filter_map(|(name, given)| match given {
            Given::One(value) => Some(format!("{name}: {value}")),
            Given::Many(_) => None,
        });
        match settings.collect::<Vec<_>>().join(", ").as_str() {
            "" => f.write_str("with the default settings"),
            settings => write!(f, "with {{{settings}}}"),
        }
    }
}
