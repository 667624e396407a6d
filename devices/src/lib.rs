//! The standard devices of marc4twin, written against the SDK like any other plugin.
//!
//! [`table`] lists them for a host. The program links it in, and the shared library exports the same table.
//!
//! ```
//! let mut registry = marc4_host::Registry::default();
//! registry.add_built_in(marc4_devices::table()).unwrap();
//!
//! let led = registry.get("led").unwrap().describe().unwrap();
//! let pins: Vec<&str> = led.pins.iter().map(|pin| pin.name.as_str()).collect();
//! assert_eq!(pins, ["anode", "cathode"]);
//! ```
//!
//! Each device is a module, and its qFORTH driver is in `drivers/`. `button` is the smallest, and a good
//! one to copy. These modules are shared:
//!
//! | Module | What it gives |
//! |---|---|
//! | `cells` | The memory of an EEPROM, with its write time and wear |
//! | `clock` | The clock sources of the timers |
//! | `contact` | A switch that bounces |
//! | `fixed` | Fixed-point mathematics |
//! | `load` | Two leads that current flows through, for an LED or a buzzer |
//! | `settings`, `supply` | Common kinds of setting, and the rule for a supply range |
//! | `added` | A way to add a rule or a timer, so that older snapshots still open |

/// The value of `Device::DRIVERS` for these files of `drivers/`.
macro_rules! drivers {
    ($($name:literal),+) => {
        &[$((
            concat!($name, ".inc"),
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/drivers/", $name, ".inc")),
        )),+]
    };
}

/// Converts a struct of two fields to and from the pair that snapshots hold it as.
macro_rules! saved_as_pair {
    ($name:ident { $first:ident: $first_type:ty, $second:ident: $second_type:ty }) => {
        impl From<($first_type, $second_type)> for $name {
            fn from(($first, $second): ($first_type, $second_type)) -> Self {
                Self { $first, $second }
            }
        }

        impl From<$name> for ($first_type, $second_type) {
            fn from(value: $name) -> Self {
                (value.$first, value.$second)
            }
        }
    };
}

mod adc;
mod adc0832;
mod added;
mod analog_source;
mod atar;
mod button;
mod buzzer;
mod cells;
mod clock;
mod contact;
mod eeprom_24cxx;
mod eeprom_93cxx;
mod ext_memory;
mod fixed;
mod gpio;
mod hc595;
mod hd44780;
mod interval_timer;
mod keypad;
mod led;
mod load;
mod port_stub;
mod radio;
mod segment_lcd;
mod settings;
mod supply;
mod switched_load;
#[cfg(test)]
mod tests;
mod thermal_plant;
mod timer;
mod tlc5620;
mod uart_terminal;
mod voltage_monitor;
mod watchdog;

marc4_sdk::export!(
    adc::Adc,
    adc0832::Adc0832,
    analog_source::AnalogSource,
    atar::clock::ClockModule,
    atar::eeprom::DataEeprom,
    atar::port::Port,
    atar::serial::Serial,
    atar::timer1::Timer1,
    atar::timer2::Timer2,
    atar::timer3::Timer3,
    atar::voltage_monitor::VoltageMonitor,
    button::Button,
    buzzer::Buzzer,
    eeprom_24cxx::Eeprom24,
    eeprom_93cxx::Eeprom93,
    ext_memory::ExtMemory,
    gpio::Gpio,
    hc595::Hc595,
    hd44780::Hd44780,
    interval_timer::IntervalTimer,
    keypad::Keypad,
    led::Led,
    port_stub::PortStub,
    radio::channel::Channel,
    radio::receiver::Receiver,
    radio::transmitter::Transmitter,
    segment_lcd::SegmentLcd,
    switched_load::SwitchedLoad,
    thermal_plant::ThermalPlant,
    timer::Timer2,
    tlc5620::Tlc5620,
    uart_terminal::UartTerminal,
    voltage_monitor::VoltageMonitor,
    watchdog::Watchdog,
);
