//! A board for one device: a net on each pin, and firmware that does `IN` and `OUT` to order.

use std::fmt;
use std::sync::Arc;

use marc4_host::DeviceType;
use marc4_qforth::{Options, Source, compile};
use marc4_sdk::declaration::{Declaration, Named, Protocol, SettingKind};
use marc4_sdk::{Drive, Given};
use marc4_sim::{Board, DeviceSpec, Input, McuSpec, Signal, Simulation, Value};

use super::Dice;

const FIRMWARE: &str = "
VARIABLE R0 63 ALLOT  VARIABLE S0 79 ALLOT
VARIABLE Order  VARIABLE Port  VARIABLE Nibble  VARIABLE Answer
: INT0 ;  : INT1 ;  : INT2 ;  : INT3 ;  : INT4 ;  : INT5 ;  : INT6 ;
: INT7  Order @ 1 = IF Nibble @ Port @ OUT THEN  Order @ 2 = IF Port @ IN Answer ! THEN  0 Order ! ;
: $RESET  >RP FCh  >SP S0  0 Order ! ;
";

pub(super) struct Rig {
    board: Arc<Board>,
    pub(super) declaration: Declaration,
    /// The net on each pin.
    pub(super) nets: Vec<Signal>,
    /// The signal of each property.
    pub(super) properties: Vec<Signal>,
    /// What the last `IN` read.
    pub(super) answer: Signal,
    order: [Signal; 3],
}

impl Rig {
    /// A rig with default settings and no pulls.
    pub(super) fn plain(device_type: &Arc<DeviceType>) -> Result<Self, String> {
        let declaration = device_type.describe().map_err(|error| error.cause)?;
        let source = Source::new("rig", FIRMWARE);
        let compiled = compile(&source, &Options::default()).map_err(|errors| errors.render(false))?;
        let mut mcu = McuSpec::new(compiled.rom);
        mcu.debug = Arc::new(compiled.debug);
        let mut board = Board::default();
        board.mcu = Some(mcu);
        board.devices.push(DeviceSpec::new(&device_type.name, Arc::clone(device_type)));
        let mut rig = Self::of(board)?;
        for pin in &declaration.pins {
            rig.try_change(|board| {
                board.devices[0].pins.push((pin.name.clone(), format!("{}_pin", pin.name)))
            })?;
        }
        Ok(rig)
    }

    /// A rig with random pulls, and if it is `varied`, with such random settings as the device accepts.
    pub(super) fn new(
        device_type: &Arc<DeviceType>,
        dice: &mut Dice,
        varied: bool,
        announce: &dyn Fn(&str),
    ) -> Result<Self, String> {
        announce("making it with no settings");
        let mut rig = Self::plain(device_type)?;
        let bus = rig.declaration.protocols.iter().flat_map(|protocol| match *protocol {
            Protocol::I2c { scl, sda } => vec![scl, sda],
            _ => Vec::new(),
        });
        let bus: Vec<String> = bus.map(|pin| rig.declaration.pins[pin as usize].name.clone()).collect();
        rig.try_change(|board| {
            board.seed = dice.below(1 << 32);
            board.mcu.iter_mut().for_each(|mcu| mcu.clock_in_sleep = dice.one_in(2));
            for (pin, net) in &board.devices[0].pins {
                let is_pulled = dice.one_in(2) || bus.contains(pin);
                board.nets.push((net.clone(), if is_pulled { Drive::PullUp } else { Drive::Release }));
            }
        })?;
        for setting in rig.declaration.settings.clone().iter().filter(|_| varied) {
            if let Some(value) = random_value(setting, dice).filter(|_| dice.one_in(2)) {
                let place = format!("making it with `{}: {value}` added, {rig}", setting.name);
                announce(&place);
                rig.try_change(|board| {
                    board.devices[0].settings.push((setting.name.clone(), Given::One(value)))
                })
                .map_err(|cause| format!("{cause}\nat {place}"))?;
            }
        }
        Ok(rig)
    }

    fn of(board: Board) -> Result<Self, String> {
        let board = Arc::new(board);
        let simulation = Simulation::new(Arc::clone(&board)).map_err(|error| error.cause)?;
        let ram = |name: &str| simulation.signal(&format!("ram.{name}")).map_err(|error| error.cause);
        let device = simulation.devices().next().ok_or("the board has no device")?;
        let declaration = device.declaration().clone();
        let properties = (0..declaration.properties.len() as u32).map(marc4_sdk::Property);
        Ok(Self {
            nets: (0..declaration.pins.len() as u32).filter_map(|pin| device.net(pin)).collect(),
            properties: properties.filter_map(|property| device.signal(property)).collect(),
            answer: ram("Answer")?,
            order: [ram("Order")?, ram("Port")?, ram("Nibble")?],
            declaration,
            board,
        })
    }

    /// Makes a change unless the device refuses it, as it may. To panic is not to refuse.
    fn try_change(&mut self, change: impl FnOnce(&mut Board)) -> Result<(), String> {
        let mut board = Board::clone(&self.board);
        change(&mut board);
        match Self::of(board) {
            Ok(rig) => *self = rig,
            Err(cause) if cause.contains("it panicked") => return Err(cause),
            Err(_) => {}
        }
        Ok(())
    }

    pub(super) fn start(&self) -> Result<Simulation, String> {
        Simulation::new(Arc::clone(&self.board)).map_err(|error| error.cause)
    }

    /// What makes the firmware write a nibble to a port, or with none, read the port.
    pub(super) fn access(&self, port: u8, nibble: Option<u8>) -> Vec<Input> {
        let values = [if nibble.is_some() { 1 } else { 2 }, port, nibble.unwrap_or(0)];
        let writes =
            self.order.into_iter().zip(values).map(|(cell, value)| Input::Write(cell, Value::of(value)));
        writes.chain([Input::Interrupt(7)]).collect()
    }
}

fn random_value(setting: &Named<SettingKind>, dice: &mut Dice) -> Option<String> {
    match &setting.kind {
        SettingKind::Number { unit, min, max, .. } => Some(unit.format(dice.within(*min, *max))),
        SettingKind::Flag { default } => Some((!default).to_string()),
        SettingKind::Choice { choices, .. } => dice.pick(choices).cloned(),
        _ => None,
    }
}

impl fmt::Display for Rig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = self.board.devices[0].settings.iter().filter_map(|(name, given)| match given {
            Given::One(value) => Some(format!("{name}: {value}")),
            Given::Many(_) => None,
        });
        match settings.collect::<Vec<_>>().join(", ").as_str() {
            "" => f.write_str("with the default settings"),
            settings => write!(f, "with {{{settings}}}"),
        }
    }
}
