//! The protocol engines behave alike in C and in Rust.

use std::path::Path;

use marc4_scenarios::plugin_check::{Checker, registry_with};

use crate::{Place, built};

/// The usual worked example of the CRC: family 02h, serial number 1B81Ch, and A2h.
const ROM: [u8; 8] = [0x02, 0x1C, 0xB8, 0x01, 0x00, 0x00, 0x00, 0xA2];
const RESET: &str = "set: {net.dq: 0}, wait: 480us, set: {net.dq: z}, wait: 20us, expect: {net.dq: 1}, \
                     wait: 50us, expect: {net.dq: 0}, wait: 410us,";

fn echoes_in_c() -> Place {
    let place = Place::new();
    place.compile(&["tests/plugins/echoes.c"], &[]);
    place
}

#[test]
fn random_traffic_gets_the_same_answers_and_findings() {
    let place = echoes_in_c();
    let history = |library: &Path, name: &str| {
        let (registry, _) = registry_with(library).unwrap();
        let checker = Checker::new(&registry, name, 1, 3000, &|_| {}).unwrap();
        let mut digests = checker.repeatability().unwrap();
        assert_eq!(checker.not_reached().unwrap(), [""; 0], "{name}");
        digests.retain(|(signal, _)| signal != "its saved state");
        digests
    };
    for name in ["i2c-echo", "spi-echo", "uart-echo", "one-wire-echo"] {
        let in_rust = history(Path::new(&built("marc4_faulty")), name);
        assert_eq!(history(&place.path("plugin.so"), name), in_rust, "{name}");
    }
}

fn bits(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1))
}

fn write_bit(bit: u8) -> String {
    let low = if bit == 1 { 6 } else { 60 };
    format!("set: {{net.dq: 0}}, wait: {low}us, set: {{net.dq: z}}, wait: {}us,", 70 - low)
}

fn read_bit(bit: u8) -> String {
    format!(
        "set: {{net.dq: 0}}, wait: 6us, set: {{net.dq: z}}, wait: 9us, expect: {{net.dq: {bit}}}, wait: 55us,"
    )
}

fn write(bytes: &[u8]) -> String {
    bits(bytes).map(write_bit).collect()
}

fn read(bytes: &[u8]) -> String {
    bits(bytes).map(read_bit).collect()
}

#[test]
fn a_one_wire_target_answers_each_rom_command() {
    let echo = write(&[0x5A]) + &read(&[0x5A]);
    let silence = write(&[0x5A]) + &read(&[0xFF]);
    let search: String = bits(&ROM).map(|bit| read_bit(bit) + &read_bit(1 - bit) + &write_bit(bit)).collect();
    let mut other_rom = ROM;
    other_rom[7] ^= 0x80;
    let transfers = [
        write(&[0x33]) + &read(&ROM) + &echo,
        write(&[0xCC]) + &echo,
        write(&[0x55]) + &write(&ROM) + &echo,
        write(&[0x55]) + &write(&other_rom) + &silence,
        write(&[0xF0]) + &search + &echo,
        write(&[0xF0]) + &read_bit(0) + &read_bit(1) + &write_bit(1) + &silence,
    ];
    let steps: String = transfers.iter().map(|transfer| format!("{RESET}{transfer}")).collect();
    let scenario = format!(
        "nets: {{dq: {{pull: up}}}}\ndevices: {{part: {{type: one-wire-echo, pins: {{dq: dq}}}}}}\n\
         steps: [{steps} expect: {{findings.total: 0}}]"
    );
    let place = echoes_in_c();
    place.write("test.yaml", scenario);
    for library in ["plugin.so", &built("marc4_faulty")] {
        place.marc4twin(&["run", "test.yaml", "--plugin", library]).with(0, &["1 passed"]);
    }
    place.check("plugin.so", &["test.yaml"]).with(0, &["4 passed", "1 scenario"]);
}
