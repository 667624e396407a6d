//! I2C, SPI and UART, driven at pin level.

use marc4_sdk::declaration::Protocol;

use crate::support::{Chip, output, scenario, wired};

const SAY_ARGUMENTS: &str = "(param i32 i32 i32) (call $say (local.get 1)) (call $say (local.get 2))";

fn set(net: &str, level: impl std::fmt::Display) -> String {
    format!("set: {{net.{net}: {level}}}, wait: 5us, ")
}

fn bits(byte: u8) -> impl Iterator<Item = u8> {
    (0..8).rev().map(move |bit| byte >> bit & 1)
}

/// Nine clocks on net a, with data on net b. A 1 that is sent lets the line go.
fn i2c_byte(sent: u8, ninth: u8, seen: u8, ninth_seen: u8) -> String {
    let clock = |(sent, seen): (u8, u8)| {
        set("b", if sent == 1 { "z" } else { "0" })
            + &set("a", "z")
            + &format!("expect: {{net.b: {seen}}}, ")
            + &set("a", 0)
    };
    bits(sent).zip(bits(seen)).chain([(ninth, ninth_seen)]).map(clock).collect()
}

fn i2c_write(byte: u8, is_acknowledged: bool) -> String {
    i2c_byte(byte, 1, byte, u8::from(!is_acknowledged))
}

fn i2c_start() -> String {
    [set("b", "z"), set("a", "z"), set("b", 0), set("a", 0)].concat()
}

fn i2c_stop() -> String {
    [set("b", 0), set("a", "z"), set("b", "z")].concat()
}

/// Only the chip's own pull-ups hold the bus high.
fn i2c_chip(address: u8, callbacks: &[&str]) -> Chip {
    let numbers: String = (1..=4)
        .map(|number| format!("(i32.const {})", if callbacks.is_empty() { 0 } else { number }))
        .collect();
    let pins = "(call $pinInit (global.get $A) (i32.const 2)) (call $pinInit (global.get $B) (i32.const 2))";
    Chip::new(
        &format!("(drop (call $i2cInit (call $config (i32.const {address}) {pins} {numbers})))"),
        callbacks,
    )
}

#[test]
fn i2c_calls_back_for_each_step_of_a_transfer() {
    let chip = i2c_chip(
        0,
        &[
            &format!(
                "(param i32 i32 i32) (result i32) {} (i32.eq (local.get 1) (i32.const 0x22))",
                &SAY_ARGUMENTS[19..]
            ),
            "(result i32) (i32.const 0x5A)",
            "(param i32 i32) (result i32) (call $say (local.get 1)) (i32.ne (local.get 1) (i32.const 9))",
            "(call $say (i32.const 999))",
        ],
    );
    let steps = [
        [i2c_start(), i2c_write(0x46, false), i2c_write(1, false), i2c_stop()].concat(),
        [i2c_start(), i2c_write(0x44, true), i2c_write(8, true), i2c_write(9, false)].concat(),
        [i2c_start(), i2c_write(0x45, true), i2c_byte(0xFF, 1, 0x5A, 1), i2c_stop()].concat(),
    ];
    let simulation = chip.passes(&wired(&(steps.concat() + "expect: {findings.total: 0}")));
    assert_eq!(output(&simulation), "35 0 34 0 8 9 34 1 999 ");
    assert_eq!(
        simulation.devices().next().unwrap().declaration().protocols,
        [Protocol::I2c { scl: 0, sda: 1 }]
    );
}

#[test]
fn i2c_answers_only_its_address_and_needs_no_callbacks() {
    let steps = [
        i2c_start(),
        i2c_write(0x46, false),
        i2c_start(),
        i2c_write(0x44, true),
        i2c_write(1, true),
        i2c_stop(),
    ];
    i2c_chip(0x22, &[]).passes(&wired(&steps.concat()));
}

/// Its select is D. It starts with two bytes, C3h and 5Ah, and sends back what it has received.
fn spi_chip(mode: u8) -> Chip {
    let start = "(call $spiStart (i32.const 0) (global.get $buffer) (i32.const 2))";
    Chip::new(
        &format!(
            "(i32.store (global.get $buffer) (i32.const 0x5AC3))
             (drop (call $spiInit (call $config (call $input (global.get $A)) (call $input (global.get $B))
               (call $pinInit (global.get $C) (i32.const 1)) (i32.const {mode}) (i32.const 1) (i32.const 0) (i32.const 0))))
             (drop (call $watch (call $input (global.get $D)) (i32.const 3) (i32.const 2)))"
        ),
        &[
            &format!(
                "(param i32 i32 i32) (call $say (local.get 2)) (call $say (i32.load16_u (local.get 1)))
                 (if (i32.eqz (call $pinRead (i32.const 3))) (then {start}))"
            ),
            &format!("(param i32 i32 i32) (if (local.get 2) (then (call $spiStop (i32.const 0)) (call $say (i32.const 999))) (else {start}))"),
        ],
    )
}

#[test]
fn spi_exchanges_its_buffer_in_every_mode() {
    for mode in 0..4 {
        let sampling_level = u8::from(mode == 0 || mode == 3);
        let idle = mode >> 1;
        let exchange = |sent: u8, wanted: u8| -> String {
            let clock = |(sent, wanted)| {
                let check = format!("expect: {{net.c: {wanted}}}, ");
                [set("a", 1 - sampling_level), set("b", sent), check.clone(), set("a", sampling_level), check]
                    .concat()
            };
            bits(sent).zip(bits(wanted)).map(clock).collect()
        };
        let steps = [
            [set("a", idle), set("d", 1), "expect: {net.c: z}, ".into(), set("d", 0)].concat(),
            [exchange(1, 0xC3), exchange(2, 0x5A), exchange(7, 1)].concat(),
            [set("a", idle), set("d", 1), "expect: {net.c: z}".into()].concat(),
        ];
        assert_eq!(spi_chip(mode).prints(&wired(&steps.concat())), "999 2 513 1 519 999 ", "mode {mode}");
    }
}

#[test]
fn a_uart_sends_from_power_on_receives_and_says_when_it_is_busy() {
    let write = |text: &str, count: u8| {
        format!("(call $say (call $uartWrite (i32.const 0) (global.get ${text}) (i32.const {count})))")
    };
    let chip = Chip::new(
        &format!(
            "(drop (call $uartInit (call $config (call $input (global.get $A)) (call $pinInit (global.get $B) (i32.const 1))
               (i32.const 9600) (i32.const 1) (i32.const 2) (i32.const 0) (i32.const 0)))) {} {}",
            write("level", 5),
            write("other", 5)
        ),
        &[&format!("(param i32 i32) (i32.store (global.get $buffer) (local.get 1)) {}", write("buffer", 1)), "(call $say (i32.const 999))"],
    );
    let steps = "wait: 10ms, set: {terminal.send: X}, wait: 10ms, expect: {terminal.received: levelX, findings.total: 0}";
    let board =
        scenario("pins: {A: a, B: b}", steps) + "  terminal: {type: uart-terminal, pins: {tx: a, rx: b}}";
    let simulation = chip.passes(&board);
    assert_eq!(output(&simulation), "1 0 999 1 999 ");
    assert_eq!(simulation.devices().next().unwrap().declaration().protocols.len(), 2);
}

#[test]
fn spi_is_decoded_if_its_select_has_a_usual_name() {
    let chip = spi_chip(0);
    chip.write("test.chip.json", r#"{"pins": ["A", "B", "C", "D", "CS"]}"#);
    let byte: String = bits(0x35).map(|bit| [set("b", bit), set("a", 1), set("a", 0)].concat()).collect();
    let steps = [set("a", 0), set("d", 1), set("d", 0), byte, set("d", 1)].concat();
    let pins = "pins: {A: a, B: b, C: c, D: d, CS: d}";
    chip.passes(&crate::support::scenario(pins, &format!("{steps} expect: {{decoder.chip.last: '35'}}")));
}
