//! An EEPROM written as a chip, under real firmware.

use crate::support::Chip;

fn eeprom() -> Chip {
    Chip::of(&wat::parse_str(include_str!("eeprom.wat")).unwrap(), include_str!("eeprom.chip.json"))
}

fn board(steps: &str) -> String {
    format!(
        "mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 31 ALLOT
    $INCLUDE eeprom-24cxx
    2VARIABLE Back
    : INT1 ;
    : $RESET  >RP FCh  >SP S0  I2C_INIT  1Fh EE_WRITE_FROM 11h EE_PUT 5Ah EE_PUT EE_END  10h EE@ Back 2! ;
nets: {{sda: {{pull: up}}, scl: {{pull: up}}}}
devices:
  io: {{type: gpio, pins: {{p0: sda, p1: scl}}}}
  chip: {{type: wokwi-chip, file: test.chip.wasm, pins: {{SDA: sda, SCL: scl}}}}
steps: [{steps}]"
    )
}

#[test]
fn a_page_write_wraps_and_is_waited_for() {
    eeprom().passes(&board(
        "wait: 4ms, expect: {ram.Back: 0}, wait: 6ms, expect: {ram.Back: 0x5A, findings.total: 0}",
    ));
}

#[test]
fn a_sweep_tries_a_power_cut_all_through_a_write() {
    let sweep = "sweep: {over: 6ms, every: 300us, do: [power: off, wait: 10us, power: on]}";
    eeprom().passes(&board(&format!("wait: 100us, {sweep}, wait: 16ms, expect: {{ram.Back: 0x5A}}")));
    let failure =
        eeprom().run(&board(&format!("wait: 100us, {sweep}, wait: 10ms, expect: {{ram.Back: 0x5A}}")));
    assert!(failure.is_err(), "a late cut leaves too little time");
}
