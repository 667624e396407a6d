//! The standard devices of marc4twin, written against the SDK like any other plugin.
//!
//! Each device is a module, and its qFORTH driver is in `drivers/`. `cells`, `clock`, `contact`,
//! `fixed`, `load` and `settings` are what several of them share.

/// The value of `Device::DRIVERS` for these files of `drivers/`.
macro_rules! drivers {
    ($($name:literal),+) => {
        &[$((
            concat!($name, ".inc"),
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/drivers/", $name, ".inc")),
        )),+]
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
mod hd44780;
mod interval_timer;
mod keypad;
mod led;
mod load;
mod segment_lcd;
mod settings;
mod supply;
#[cfg(test)]
mod tests;
mod thermal_plant;
mod timer;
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
    hd44780::Hd44780,
    interval_timer::IntervalTimer,
    keypad::Keypad,
    led::Led,
    segment_lcd::SegmentLcd,
    thermal_plant::ThermalPlant,
    timer::Timer2,
    uart_terminal::UartTerminal,
    voltage_monitor::VoltageMonitor,
    watchdog::Watchdog,
);
