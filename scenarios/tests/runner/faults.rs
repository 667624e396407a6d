use marc4_sim::Value;

use crate::support::{IDLE, forth, passes};

#[test]
fn a_reset_keeps_ram_and_a_power_cut_keeps_only_the_eeprom() {
    passes(
        &(forth("VARIABLE Boots", "Boots 1+!")
            + "nets: {sda: {pull: up}}
devices: {store: {type: eeprom-24cxx, pins: {sda: sda}}, io: {type: gpio}}
steps:
  - set: {store.data.3: \"A5\"}
  - {wait: 1ms}
  - {reset: pin}
  - {wait: 1ms}
  - expect: {ram.Boots: 2}
  - {power: off}
  - {interrupt: 1}
  - {wait: 1ms}
  - expect: {power.on: false, net.vdd: 0, net.sda: 0, ram.Boots: 0, int.pending: 0}
  - {power: on}
  - {wait: 2cy}
  - expect: {cpu.pc: 8, cpu.rp: 0xFC, net.sda: 1}
  - {wait: 1ms}
  - expect: {ram.Boots: 1, store.data.3: 0xA5, int.1.count: 0}
"),
    );
}

#[test]
fn a_supply_dip_browns_the_chip_out() {
    passes(
        &(forth("VARIABLE Boots", "Boots 1+!")
            + "devices: {monitor: {type: voltage-monitor, brown_out: 1.8V}}
steps:
  - {wait: 1ms}
  - set: {power.supply: 1.5V}
  - {wait: 5ms}
  - expect: {net.vdd: 1.5V, ram.Boots: 1, cpu.sleeping: false}
  - set: {power.supply: 5V}
  - {wait: 50ms}
  - expect: {ram.Boots: 2}
"),
    );
}

#[test]
fn nets_stick_and_glitch_over_their_drivers() {
    passes(
        "devices: {io: {type: gpio, open_drain: 0, pins: {p0: a}}}
steps:
  - stick: {a: 0}
  - expect: {net.a: 0, findings.total: 0}
  - stick: {net.a: free}
  - {glitch: {a: 0}, hold: 3us}
  - {wait: 2999ns}
  - expect: {net.a: 0}
  - {wait: 1ns}
  - expect: {net.a: 1}
",
    );
}

#[test]
fn a_flip_counts_bits_from_the_low_end() {
    passes(
        &(forth("2VARIABLE V", "12h V 2!")
            + "steps: [{wait: 1ms}, {flip: {ram.V: 7}}, {flip: {ram.V: 1}}, {expect: {ram.V: 0x90}}]"),
    );
}

#[test]
fn a_clock_error_changes_the_cycles_in_a_second() {
    passes(
        "mcu: {rom: {8: \"19 88\"}, clock_error: -30ppm}\nsteps: [{wait: 1s}, {expect: {cpu.cycles: 999970}}]",
    );
}

#[test]
fn random_ram_follows_the_seed() {
    let ram = |seed: u8| {
        let simulation = passes(&format!("seed: {seed}\nmcu: {{rom: {{{IDLE}}}, ram: random}}\nsteps: []"));
        simulation.read(simulation.signal("ram.0").unwrap().cells(0, 256).unwrap()).unwrap()
    };
    assert_eq!(ram(1), ram(1));
    assert_ne!(ram(1), ram(2));
    assert_ne!(ram(1), Value::Cells(vec![0; 256]));
}

#[test]
fn one_fault_does_not_undo_another() {
    passes(
        "nets: {a: {pull: up}}
steps: [stick: {a: 0}, glitch: {a: 1}, expect: {net.a: 1}, wait: 2us, expect: {net.a: 0}, stick: {a: free},
  {glitch: {a: 0}, hold: 9us}, glitch: {a: 0}, wait: 2us, expect: {net.a: 0}, wait: 8us, expect: {net.a: 1},
  glitch: {a: 1}, stick: {a: 0}, wait: 2us, expect: {net.a: 0}]",
    );
    let steps = "steps: [wait: 1ms, flip: {ram.V: 0}, interrupt: 2, wait: 1ms, expect: {ram.V: 1, findings.unwritten_ram: 1}]";
    passes(&(forth("VARIABLE V VARIABLE W : INT2 V @ W ! ;", "") + steps));
}
