//! Decoders, fed with waveforms that are written out here.

use std::fmt::Write;

use marc4_scenarios::{Runner, report};
use marc4_sdk::Random;
use marc4_sim::{Snapshot, Time, Unobserved};

use crate::support::{Folder, assert_has, passes, plan};

/// Steps that set nets, with times in microseconds.
#[derive(Default)]
struct Wave(String);

impl Wave {
    fn hold(&mut self, net: &str, level: bool, micros: u64) -> &mut Self {
        writeln!(self.0, "  - set: {{net.{net}: {}}}\n  - wait: {micros}us", u8::from(level)).unwrap();
        self
    }

    fn clocked(&mut self, bits: &str, data: &str, clock: &str) -> &mut Self {
        for bit in levels(bits) {
            self.hold(data, bit, 5).hold(clock, true, 5).hold(clock, false, 5);
        }
        self
    }

    fn levels(&mut self, text: &str, micros: u64) -> &mut Self {
        for level in levels(text) {
            self.hold("line", level, micros);
        }
        self
    }

    fn scenario(&self, decoder: &str, checks: &str) -> String {
        let checks =
            checks.split(", ").map(|check| format!("decoder.d.{check}")).collect::<Vec<_>>().join(", ");
        format!("decoders:\n  d: {{{decoder}}}\nsteps:\n{}  - wait: 1s\n  - expect: {{{checks}}}\n", self.0)
    }

    #[track_caller]
    fn reads(&self, decoder: &str, checks: &str) {
        passes(&self.scenario(decoder, checks));
    }
}

fn levels(text: &str) -> impl Iterator<Item = bool> {
    text.chars().filter(|c| *c != ' ').map(|c| c == '1')
}

fn manchester(bits: &str) -> String {
    levels(bits).map(|bit| if bit { "10" } else { "01" }).collect()
}

const MANCHESTER: &str = "type: manchester, net: line, bit: 1ms";

#[test]
fn manchester_is_read_at_either_idle_level_with_any_first_and_last_bit() {
    for idle in [false, true] {
        for bits in ["10100101 0010", "01011010 1101", "11100000 0001", "00011111 1110"] {
            let mut wave = Wave::default();
            wave.hold("line", idle, 50_000).levels(&manchester(bits), 500).hold("line", idle, 1);
            let checks = format!("count: 1, errors: 0, bits: 12, binary: \"{}\"", bits.replace(' ', ""));
            wave.reads(MANCHESTER, &checks);
        }
    }
}

#[test]
fn manchester_withstands_jitter_of_a_fifth_of_a_bit() {
    let mut random = Random::new(1, "jitter");
    let mut wave = Wave::default();
    for _ in 0..20 {
        let mut late = 0;
        for level in levels(&manchester("10100101 00010010 00110101")) {
            let next_late = random.draw() % 200;
            wave.hold("line", level, 500 + next_late - late);
            late = next_late;
        }
        wave.hold("line", false, 10_000);
    }
    wave.reads(
        MANCHESTER,
        "count: 20, errors: 0, last: A5 12 35, pulse.min: {max: 350us}, pulse.max: {min: 1150us}",
    );
}

#[test]
fn a_broken_frame_is_an_error_and_leaves_the_last_good_one() {
    let mut wave = Wave::default();
    wave.levels(&manchester("10100101"), 500).hold("line", false, 10_000);
    wave.levels("10 01 11 01 10", 500).hold("line", false, 10_000);
    wave.levels(&manchester("101"), 500).hold("line", false, 10_000);
    let log = "log: {matches: \"(?s)neither half a bit.*0b101 .error: 3 bits. and not 8\"}";
    wave.reads(&format!("{MANCHESTER}, bits: 8"), &format!("count: 1, errors: 2, last: A5, {log}"));
}

#[test]
fn a_glitch_is_left_out_if_that_is_asked_for() {
    let mut wave = Wave::default();
    wave.hold("line", true, 200).hold("line", false, 10).hold("line", true, 290).levels("0 01 10", 500);
    wave.reads(MANCHESTER, "count: 0, errors: 1");
    wave.reads(&format!("{MANCHESTER}, glitch: 20us, invert: true"), "errors: 0, last: \"0b010\"");
}

#[test]
fn biphase_is_read() {
    let mut wave = Wave::default();
    wave.hold("line", false, 9000).levels("10 11 01 00 11 01 00 10 1", 500);
    wave.reads("type: biphase, net: line, bit: 1ms", "count: 1, last: A5");
}

#[test]
fn pulse_widths_and_distances_are_read() {
    let mut widths = Wave::default();
    widths.levels("1110 1000 1000 1110 1110", 300);
    widths.reads(
        "type: pulse-width, net: line, bit: 1.2ms",
        "last: \"0b10011\", pulse.min: 300us, pulse.max: 900us",
    );

    let mut nec = Wave::default();
    nec.hold("line", true, 200_000).hold("line", false, 9000).hold("line", true, 4500);
    nec.levels("0111 01 01 01 01 01 0111 0111 01", 560);
    nec.reads("type: pulse-distance, net: line, bit: 1.12ms, first: lsb", "count: 1, errors: 0, last: C1");
}

#[test]
fn a_uart_is_read_with_its_parity_and_either_idle_level() {
    let uart = "type: uart, net: line, baud: 1000, frame: 7E1";
    let mut wave = Wave::default();
    wave.levels("11 0 0001001 0 1  0 1001011 0 1  0 1001011 1 1", 1000);
    wave.reads(uart, "count: 2, errors: 1, text: Hi");
    Wave::default()
        .hold("line", false, 50_000)
        .levels("1 1110110 1 0", 1000)
        .reads(uart, "errors: 0, text: H");
}

#[test]
fn i2c_is_read_through_a_repeated_start() {
    let mut wave = Wave::default();
    wave.hold("scl", true, 5).hold("sda", true, 5).hold("sda", false, 5).hold("scl", false, 5);
    wave.clocked("10100000 0 00010000 0", "sda", "scl");
    wave.hold("sda", true, 5).hold("scl", true, 5).hold("sda", false, 5).hold("scl", false, 5);
    wave.clocked("10100011 1", "sda", "scl").hold("sda", false, 5).hold("scl", true, 5).hold("sda", true, 5);
    wave.reads("type: i2c, scl: scl, sda: sda", "count: 1, last: A0 10 Sr A3 NACK, pulse.min: 5us");
}

#[test]
fn spi_and_microwire_transfers_need_not_be_whole_bytes() {
    let mut spi = Wave::default();
    spi.hold("clk", false, 5).hold("cs", false, 5).clocked("11000101 011", "in", "clk").hold("cs", true, 5);
    spi.reads(
        "type: spi, clk: clk, cs: cs, mosi: in, miso: vdd",
        "last: C5 0b011, reply: FF 0b111, bits: 11",
    );

    let mut microwire = Wave::default();
    microwire
        .hold("clk", false, 5)
        .hold("cs", true, 5)
        .clocked("00 110 00000101", "in", "clk")
        .hold("cs", false, 5);
    microwire.reads("type: microwire, sk: clk, cs: cs, di: in", "count: 1, last: 0b110 05");
}

#[test]
fn one_wire_needs_its_presence_pulse() {
    let mut wave = Wave::default();
    for is_present in [false, true] {
        wave.hold("line", true, 100).hold("line", false, 480).hold("line", true, 30);
        wave.hold("line", !is_present, 120).hold("line", true, 330);
        for bit in levels("00110011") {
            wave.hold("line", false, if bit { 5 } else { 65 }).hold("line", true, 60);
        }
    }
    wave.reads("type: one-wire, net: line", "count: 1, errors: 1, last: CC");
}

#[test]
fn the_buses_of_devices_are_decoded_unasked() {
    let board = concat!(env!("CARGO_MANIFEST_DIR"), "/boards");
    let wait = "steps:\n  - wait: 1s\n  - expect:";
    passes(&format!(
        "include: '{board}/thermostat/board.yaml'\n{wait} {{decoder.sda.last: A0 10 Sr A1 FF FF, \
         decoder.store.count: 1, decoder.lcd.text: {{contains: Set}}, decoder.lcd.errors: 0}}"
    ));
    passes(&format!(
        "include: '{board}/keypad-lock/board.yaml'\n{wait} {{decoder.store.reply: {{contains: FF FF}}}}"
    ));
}

#[test]
fn a_snapshot_holds_a_frame_that_is_half_way() {
    let mut wave = Wave::default();
    wave.levels(&manchester("10100101 00010010"), 500).hold("line", false, 1);
    let plan = plan(&wave.scenario(MANCHESTER, "count: 1, last: A5 12"));
    for micros in [7250, 16_500] {
        let mut runner = Runner::new(plan.clone());
        let mut simulation = plan.start().unwrap();
        while simulation.now() < Time::from_micros(micros) {
            runner.advance(&mut simulation, Time::from_micros(micros), &mut Unobserved);
        }
        let saved = Snapshot::from_bytes(&simulation.snapshot().unwrap().to_bytes()).unwrap();
        let mut restored = plan.start().unwrap();
        restored.restore(&saved).unwrap();
        runner.finish(&mut restored, &mut Unobserved).unwrap();
    }
}

#[test]
fn wait_for_ends_with_the_frame_and_the_log_is_bounded() {
    passes(
        "decoders: {d: {type: manchester, net: line, bit: 1ms}}
steps:
  - repeat:
      times: 2000
      steps:
        - {set: {net.line: 1}}
        - {wait: 500us}
        - {set: {net.line: 0}}
        - {wait: 1ms}
        - {set: {net.line: 1}}
        - {wait: 500us}
        - {set: {net.line: 0}}
        - {wait: 3ms}
  - expect: {decoder.d.count: 2000, decoder.d.log: {matches: '^(0b10\\n){1023}0b10$'}}
  - set: {net.line: 1}
  - wait: 500us
  - set: {net.line: 0}
  - wait_for: {decoder.d.errors: 1}
  - expect: {time: 10002.5ms}",
    );
}

#[test]
fn reports_show_the_frames_and_a_check_of_no_frame_is_vacuous() {
    let mut wave = Wave::default();
    wave.levels(&manchester("10100101"), 500).hold("line", false, 1);
    let silent = Wave::default().hold("line", false, 1).scenario(MANCHESTER, "errors: 0");
    let folder =
        Folder::with(&[("frame.yaml", &wave.scenario(MANCHESTER, "errors: 0")), ("silent.yaml", &silent)]);
    let outcomes = folder.run_with("frame.yaml", |_| {});
    assert!(outcomes[0].warnings.is_empty());
    assert_has(&report::html(&outcomes), &["decoder d (manchester): 1 frame, 0 errors", "<td>A5</td>"]);
    assert_has(&report::json(&outcomes), &["\"data\": \"A5\"", "\"pulse_max_ns\": 1000000"]);
    let warnings = folder.run_with("silent.yaml", |_| {}).remove(0).warnings;
    assert_has(&warnings[0].message, &["the decoder `d` has read no frame"]);
}

#[test]
fn a_wrong_decoder_is_refused_at_its_line() {
    for (decoder, cause) in [
        ("type: manchster", "did you mean `manchester`"),
        ("type: manchester, net: line", "`bit`"),
        ("type: manchester, net: lime, bit: 1ms", "did you mean `line`"),
        ("type: manchester, net: line, bit: 0ms", "range"),
        ("type: uart, net: line, frame: 8X1", "not a frame"),
        ("type: spi, clk: line, mosi: line", "nothing ends"),
        ("type: pulse-width, net: line, zero: 1ms, one: 1ms", "must differ"),
    ] {
        let folder = Folder::with(&[(
            "bad.yaml",
            &format!("nets: {{line: }}\ndecoders:\n  d: {{{decoder}}}\nsteps: []"),
        )]);
        assert_has(&folder.problem("bad.yaml"), &["bad.yaml:3", cause]);
    }
}

#[test]
fn a_decoder_keeps_time_with_its_own_chip_when_chips_run_apart() {
    let chip = |port: u8| {
        format!(
            "{{source: ': $RESET >RP FCh >SP S0  BEGIN 1 {port} OUT 0 {port} OUT 0 #DO 0 #DO #LOOP #LOOP AGAIN ;'}}"
        )
    };
    let scenario = |always: &str| {
        format!(
            "mcus: {{a: {}, b: {}}}
devices:
  x: {{type: gpio, mcu: a, port: 0, initial: 0, pins: {{p0: x}}}}
  y: {{type: gpio, mcu: b, port: 1, initial: 0, pins: {{p0: y}}}}
decoders:
  x: {{type: pulse-width, net: x, zero: 4us, one: 8us, bits: 1}}
  y: {{type: pulse-width, net: y, zero: 4us, one: 8us, bits: 1}}
{always}
steps: [wait: 100ms]",
            chip(0),
            chip(1)
        )
    };
    let [apart, together] = ["", "always: {findings.total: 0}"].map(|always| passes(&scenario(always)));
    for (one, other) in apart.decoders().iter().zip(together.decoders()) {
        assert!(one.count() > 50);
        assert!(one.frames().eq(other.frames()));
    }
}
