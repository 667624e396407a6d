//! Scenarios as people really save them.

use crate::support::{Folder, assert_has, passes};

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let text =
        "# Température\r\nsteps:\r\n  - wait: 1.5ms\r\n  - wait: 10 ms\r\n  - expect: {time: 11500µs}\r\n";
    let folder = Folder::with(&[("plain.yaml", text), ("mark.yaml", &format!("\u{FEFF}{text}"))]);
    let units = || "\u{FEFF}".encode_utf16().chain(text.encode_utf16());
    folder.write("little.yaml", units().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    folder.write("big.YML", units().flat_map(u16::to_be_bytes).collect::<Vec<u8>>());
    folder.write("comment.yaml", text.replace('µ', "u").chars().map(|c| c as u8).collect::<Vec<u8>>());
    assert_eq!(folder.run_with("", |_| {}).len(), 5);
    folder.passes("");
    folder.write("plain.yaml", text.chars().map(|c| c as u8).collect::<Vec<u8>>());
    assert_has(&folder.problem("plain.yaml"), &["plain.yaml:5:20", "code page", "UTF-8"]);
}

#[test]
fn anchors_and_merge_keys_are_followed() {
    passes(
        "x-port: &port {type: gpio, initial: 5}
devices:
  a: {<<: *port, port: 1}
  b: {initial: 6, <<: [*port], port: 2}
steps:
  - &pause {wait: 1ms}
  - *pause
  - expect: {a.latch: 5, b.latch: 6, time: 2ms}
",
    );
}

#[test]
fn words_that_yaml_takes_for_other_types_stay_text() {
    passes("nets: {on: {pull: up}, 1: {pull: down}, 1.10: {pull: up}, null: ~, 010: {pull: up}}
devices: {no: {type: gpio, initial: 010, pull_up: 0, pins: {p1: on, p3: true}}}
steps: [{expect: {net.on: 1, net.1: 0, net.1.10: 1, net.null: z, net.010: 1, net.true: z, no.latch: 10, power.on: yes}}, {power: off}]
");
}
