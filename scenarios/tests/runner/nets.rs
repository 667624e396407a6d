//! How nets are named, and how devices read them.

use crate::support::{IDLE, assert_has, passes, plan};

#[test]
fn a_misspelt_net_is_pointed_out_and_siblings_are_not() {
    let warnings = |pins: &str, steps: &str| {
        let devices = "io: {type: gpio, pins: {p0: lamp, p1: key, p2: d1, p3: rx}}";
        let text = format!(
            "mcu: {{rom: {{{IDLE}}}}}\ndevices: {{{devices}, l: {{type: led, pins: {pins}}}}}\nsteps: {steps}"
        );
        plan(&text).warnings().iter().map(ToString::to_string).collect::<String>()
    };
    let right = "{anode: lamp, cathode: gnd}";
    assert_has(&warnings("{anode: lamp, cathode: GND}", "[]"), &["net `GND` leads nowhere", "mean `gnd`?"]);
    assert_has(&warnings("{anode: lmap}", "[]"), &["net `lmap` leads nowhere", "mean `lamp`?"]);
    assert_has(&warnings(right, "[set: {net.kye: 0}]"), &["test.yaml:3:", "`kye` is on no pin"]);
    assert_eq!(warnings("{anode: d10, cathode: tx}", "[set: {net.key: 0}]"), "");
    assert_eq!(warnings("{anode: keys}", "[expect: {net.keys: z, net.key: z}]"), "");
}

#[test]
fn a_floating_line_of_the_lcd_reads_high() {
    passes(
        "devices: {l: {type: hd44780, pins: {rs: vdd, e: e, d0: gnd, d1: gnd, d2: gnd, d3: gnd, d4: gnd, d5: gnd, d6: vdd, d7: d}}}
steps: [set: {net.e: 0, net.d: z}, wait: 50ms, set: {net.e: 1}, wait: 1us, set: {net.e: 0}, wait: 1ms, expect: {l.ddram.0: 0xC0}]",
    );
}
