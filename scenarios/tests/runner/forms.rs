//! Scenarios as people really save them.

use crate::support::{Folder, assert_has, passes, plan};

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

#[test]
fn an_alias_takes_the_latest_anchor_of_its_name() {
    passes(
        "x-first: [&t 1ms, &t 2ms, &other 1s] # &t 3ms
description: R &t D *t
steps:
  - wait: *t
  - &t {wait: 10ms}
  - *t
  - wait: &t 100ms
  - wait: &a 0ms
  - wait: *t
  - wait: *other
  - expect: {time: 1222ms}
",
    );
    let documents = "steps: [wait: &a 1ms, wait: &a 2ms, wait: &b 4ms, wait: *a, expect: {time: 9ms}]\n---\n";
    Folder::with(&[("a.yaml", &documents.repeat(70))]).passes("a.yaml");
    let too_many = format!("x-all: [{}]\nsteps: []", "&a 1, ".repeat(70));
    assert_has(&Folder::with(&[("a.yaml", &too_many)]).problem("a.yaml"), &["`a` is defined more than once"]);
}

#[test]
fn a_no_break_space_may_stand_in_text() {
    passes("name: Note:\u{A0}one\ndescription: |\n  \u{A0}two\nsteps: [] #\u{A0}three");
}

#[test]
fn a_matrix_fills_in_the_name() {
    assert_eq!(
        plan("name: Waits ${t}\nmatrix: {t: [1ms]}\nsteps: [wait: $t]").scenario().name(),
        "Waits 1ms [t=1ms]"
    );
}
