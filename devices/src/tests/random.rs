//! Any settings and any stimulus: nothing panics or hangs, and saving and restoring changes nothing.

use marc4_host::Registry;
use marc4_sdk::declaration::{Declaration, PropertyKind, SettingKind};
use marc4_sdk::{Bench, BoardInfo, Clock, Device, Drive, Frequency, Random, Time};

use super::mv;

/// These change which pins, ports or properties there are.
const STRUCTURAL: [&str; 4] = ["port", "control_port", "channels", "rows"];

/// `MARC4TWIN_FUZZ` multiplies the rounds, for a long run.
pub(super) fn rounds(usual: u64) -> u64 {
    usual * std::env::var("MARC4TWIN_FUZZ").ok().and_then(|factor| factor.parse().ok()).unwrap_or(1)
}

fn pick<T: Clone>(random: &mut Random, items: &[T]) -> Option<T> {
    items.get(random.draw() as usize % items.len().max(1)).cloned()
}

fn within(random: &mut Random, min: i64, max: i64) -> i64 {
    let any = min + (random.draw() % (max - min + 1) as u64) as i64;
    [min, max, any, min + ((any - min) >> (random.draw() % 32))][random.draw() as usize % 4]
}

fn settings(declared: &Declaration, random: &mut Random) -> Vec<(String, String)> {
    let mut given = Vec::new();
    // A module has a setting for the port of each register, with the register's name in capitals.
    let is_structural = |name: &str| STRUCTURAL.contains(&name) || name.starts_with(char::is_uppercase);
    for setting in declared.settings.iter().filter(|setting| !is_structural(&setting.name)) {
        let value = match &setting.kind {
            SettingKind::Number { unit, min, max, .. } => Some(unit.format(within(random, *min, *max))),
            SettingKind::Flag { default } => Some((!default).to_string()),
            SettingKind::Choice { choices, .. } => pick(random, choices),
            _ => None,
        };
        if let Some(value) = value
            && random.draw().is_multiple_of(3)
        {
            given.push((setting.name.clone(), value));
        }
    }
    let connected = declared.pins.iter().filter(|_| !random.draw().is_multiple_of(4));
    given.extend(connected.map(|pin| (pin.name.clone(), "pin".to_owned())));
    given
}

fn disturb<D: Device>(bench: &mut Bench<D>, declared: &Declaration, random: &mut Random, awake: &mut bool) {
    let port = pick(random, &declared.ports).filter(|_| *awake);
    match (random.draw() % 100, port) {
        (0, _) => {
            bench.power(false);
            bench.power(true);
        }
        (1, _) => bench.reset(),
        (2, _) => bench.set_supply(mv(within(random, 1, 6000))),
        (3..8, _) => {
            bench.sleep(*awake);
            *awake = !*awake;
        }
        (8..12, _) => match pick(random, &declared.properties).map(|property| (property.name, property.kind))
        {
            Some((name, PropertyKind::Flag { writable: true })) => {
                bench.set(&name, random.draw().is_multiple_of(2));
            }
            Some((name, PropertyKind::Number { range: Some((min, max)), .. })) => {
                bench.set(&name, within(random, min, max));
            }
            Some((name, PropertyKind::Text { writable: true })) => bench.set(&name, "é\0€".to_owned()),
            _ => {}
        },
        (12, _) => {
            let rate = Frequency::from_hertz(within(random, 1, 4_000_000) as u64);
            bench.set_system_clock(rate, random.draw().is_multiple_of(2));
        }
        (13, _) => {
            let clock = Clock::new(Frequency::from_hertz(within(random, 0, 4_000_000) as u64), bench.now());
            if let Some(pin) = pick(random, &declared.pins) {
                bench.drive_clock(&pin.name, clock);
            }
        }
        (14..35, _) => bench.wait(Time::from_nanos(within(random, 0, 300_000) as u64)),
        (35..70, Some(port)) => bench.write(port, random.draw() as u8 >> 4 >> (random.draw() % 2)),
        (70..80, Some(port)) => {
            bench.read(port);
        }
        _ => {
            let volts = Drive::Volts(mv(within(random, -1000, 9000)));
            let drive =
                pick(random, &[Drive::Low, Drive::High, Drive::Low, Drive::High, Drive::Release, volts]);
            if let Some((pin, drive)) = pick(random, &declared.pins).zip(drive) {
                bench.drive(&pin.name, drive);
            }
        }
    }
}

fn withstands<D: Device>(registry: &Registry) -> &'static str {
    let declared = registry.get(D::NAME).unwrap().describe().unwrap();
    let mut accepted = 0;
    for seed in 0..rounds(12) {
        let mut random = Random::new(seed, D::NAME);
        let given = settings(&declared, &mut random);
        let given: Vec<(&str, &str)> =
            given.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        let run = |restoring: bool| {
            let mut bench = Bench::<D>::on(BoardInfo::default(), &given).ok()?;
            let mut random = random;
            let mut awake = true;
            for step in 0..600 {
                disturb(&mut bench, &declared, &mut random, &mut awake);
                if restoring && step % 97 == 0 {
                    bench.save_and_restore();
                }
            }
            let read = |name| (bench.get::<i64>(name), bench.get::<Vec<u8>>(name));
            let properties: Vec<_> =
                declared.properties.iter().map(|property| read(&property.name)).collect();
            Some((properties, bench.findings(), bench.interrupts()))
        };
        let outcome = run(false);
        assert!(outcome == run(true), "{} differs after a restore, with seed {seed}", D::NAME);
        accepted += u32::from(outcome.is_some());
    }
    assert!(accepted > 0, "{} refused every set of settings", D::NAME);
    D::NAME
}

#[test]
fn every_type_withstands_random_use() {
    use crate::*;
    let mut registry = Registry::default();
    registry.add_built_in(table()).unwrap();
    let tests = [
        withstands::<adc::Adc>,
        withstands::<adc0832::Adc0832>,
        withstands::<analog_source::AnalogSource>,
        withstands::<atar::clock::ClockModule>,
        withstands::<atar::eeprom::DataEeprom>,
        withstands::<atar::port::Port>,
        withstands::<atar::serial::Serial>,
        withstands::<atar::timer1::Timer1>,
        withstands::<atar::timer2::Timer2>,
        withstands::<atar::timer3::Timer3>,
        withstands::<atar::voltage_monitor::VoltageMonitor>,
        withstands::<button::Button>,
        withstands::<buzzer::Buzzer>,
        withstands::<eeprom_24cxx::Eeprom24>,
        withstands::<eeprom_93cxx::Eeprom93>,
        withstands::<ext_memory::ExtMemory>,
        withstands::<gpio::Gpio>,
        withstands::<hc595::Hc595>,
        withstands::<hd44780::Hd44780>,
        withstands::<interval_timer::IntervalTimer>,
        withstands::<keypad::Keypad>,
        withstands::<led::Led>,
        withstands::<port_stub::PortStub>,
        withstands::<radio::channel::Channel>,
        withstands::<radio::receiver::Receiver>,
        withstands::<radio::transmitter::Transmitter>,
        withstands::<segment_lcd::SegmentLcd>,
        withstands::<switched_load::SwitchedLoad>,
        withstands::<thermal_plant::ThermalPlant>,
        withstands::<timer::Timer2>,
        withstands::<tlc5620::Tlc5620>,
        withstands::<uart_terminal::UartTerminal>,
        withstands::<voltage_monitor::VoltageMonitor>,
        withstands::<watchdog::Watchdog>,
    ];
    let tested: Vec<&str> = tests.iter().map(|test| test(&registry)).collect();
    let untested = |name: &&str| !tested.contains(name);
    assert_eq!(registry.types().map(|kind| kind.name.as_str()).find(untested), None);
}
