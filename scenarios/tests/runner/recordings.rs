//! The formats that `replay` reads. Each file is checked by the edges that it puts on a net.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{Folder, assert_has};

fn folder(recording: impl AsRef<[u8]>, channel: &str, expected: &str) -> Folder {
    let scenario = format!(
        "nets: {{n: {{pull: down}}}}
responses: {{pulse: {{from: net.n, from_edge: rising, to: net.n, to_edge: falling}}}}
steps: [replay: {{file: capture, drive: {{n: '{channel}'}}}}, expect: {{{expected}}}]"
    );
    let folder = Folder::with(&[("a.yaml", &scenario)]);
    folder.write("capture", recording);
    folder
}

/// The channel has one pulse of this `width`, and the recording has this `length`.
#[track_caller]
fn assert_pulse(recording: impl AsRef<[u8]>, channel: &str, width: &str, length: &str) {
    let expected = format!("response.pulse.count: 1, response.pulse.max: {width}, time: {length}");
    folder(recording, channel, &expected).passes("a.yaml");
}

#[track_caller]
fn assert_refused(recording: impl AsRef<[u8]>, channel: &str, parts: &[&str]) {
    assert_has(&folder(recording, channel, "time: {min: 0s}").problem("a.yaml"), parts);
}

pub(crate) fn session(version: &str, device: &str, samples: &[(&str, &[u8])]) -> Vec<u8> {
    let metadata = format!("[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n{device}\n");
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in
        [("version", version.as_bytes()), ("metadata", metadata.as_bytes())].iter().chain(samples)
    {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

const TWO_PROBES: &str = "samplerate = 4 MHz\nunitsize = 1\ntotal probes = 8\nprobe1 = CLK\nprobe3 = IR in";

#[test]
fn a_first_version_session_has_its_samples_in_one_member() {
    let sample = |index: usize| (index % 2) as u8 | if (300_000..700_001).contains(&index) { 4 } else { 0 };
    let samples: Vec<u8> = (0..1_000_000).map(sample).collect();
    assert_pulse(session("1", TWO_PROBES, &[("logic-1", &samples)]), "IR in", "100000250ns", "250ms");
}

#[test]
fn chunks_join_in_the_order_of_their_numbers_even_inside_a_sample() {
    let samples: Vec<u8> =
        (0..18).flat_map(|index| [0xFF, if (2..16).contains(&index) { 2 } else { 1 }]).collect();
    let names: Vec<String> = (1..=12).map(|number| format!("logic-1-{number}")).collect();
    let mut chunks: Vec<(&str, &[u8])> = names.iter().map(String::as_str).zip(samples.chunks(3)).collect();
    chunks.sort();
    let device = "samplerate=2.5 kHz\nunitsize=2\nprobe10=D9";
    assert_pulse(session("2", device, &chunks), "D9", "5600us", "7200us");
}

#[test]
fn a_sample_period_that_is_no_whole_number_of_nanoseconds_does_not_drift() {
    let samples = [vec![0; 24], vec![1; 240_000], vec![0; 24]].concat();
    let device = "samplerate=24 MHz\nunitsize=1\nprobe1=0";
    assert_pulse(session("2", device, &[("logic-1-1", &samples)]), "0", "10ms", "10002us");
}

#[test]
fn an_analog_channel_is_volts() {
    let samples: Vec<u8> = [0.25_f32, 3.3, 3.3, 0.25].into_iter().flat_map(f32::to_le_bytes).collect();
    let device = "samplerate=1 kHz\nunitsize=1\ntotal probes=8\nprobe1=D0\ntotal analog=1\nanalog9=A0";
    let scenario = "steps:
  - schedule: {after: 0s, do: [set: {net.v: 0.25V}, wait: 1ms, set: {net.v: 3.3V}, wait: 2ms, set: {net.v: 0.25V}]}
  - replay: {file: capture, drive: {d: D0}, compare: {v: A0}}
  - expect: {time: 4ms}";
    let folder = Folder::with(&[("a.yaml", scenario), ("b.yaml", &scenario.replace("3.3V", "3.2V"))]);
    folder.write("capture", session("2", device, &[("logic-1-1", &[0; 4]), ("analog-1-9-1", &samples)]));
    folder.passes("a.yaml");
    assert_has(&folder.problem("b.yaml"), &["1ms into it", "wanted: 3.3V"]);
}

#[test]
fn a_damaged_session_is_refused() {
    let samples = [("logic-1-1", &[0_u8, 1, 0][..])];
    let good = session("2", TWO_PROBES, &samples);
    assert_refused(&good, "CLCK", &["did you mean `CLK`?"]);
    assert_refused(&good[..good.len() / 2], "CLK", &["damaged archive"]);
    assert_refused(session("3", TWO_PROBES, &samples), "CLK", &["version is 3"]);
    assert_refused(session("2", TWO_PROBES, &[]), "CLK", &["`logic-1-1` are missing"]);
    assert_refused(
        session("2", TWO_PROBES, &[samples[0], ("logic-1-3", &[0])]),
        "CLK",
        &["`logic-1-2` are missing"],
    );
    assert_refused(session("2", TWO_PROBES, &[("logic-1-1", &[])]), "CLK", &["no samples"]);
    for (from, to, cause) in [
        ("samplerate", "rate", "no `samplerate`"),
        ("4 MHz", "0 Hz", "not a sample rate"),
        ("4 MHz", "4 GHz", "pulse of under 1ns"),
        ("unitsize = 1", "unitsize = 2", "middle of a sample"),
        ("unitsize = 1", "unitsize = 0", "1 to 16"),
        ("IR in", "CLK", "two channels called `CLK`"),
    ] {
        let samples = [("logic-1-1", &[0_u8, 0, 1, 0, 0][..])];
        assert_refused(session("2", &TWO_PROBES.replace(from, to), &samples), "CLK", &[cause]);
    }
    let mut flipped = good.clone();
    let name = flipped.windows(9).position(|window| window == b"logic-1-1").unwrap();
    flipped[name + 10] ^= 0x40;
    assert_refused(flipped, "CLK", &["`logic-1-1` is damaged"]);
}

#[test]
fn a_logic_analysers_table_starts_at_its_first_row() {
    for table in [
        "Time [s],Channel 0,Channel 1\n0.000000000,1,0\n0.000002000,1,1\n0.000005500,0,0\n0.000010000,0,0\n",
        "Time[s], Channel 0, Channel 1\r\n-0.000002000000000, 1, 0\r\n0.0, 1, 1\r\n0.0000035, 0, 0\r\n0.000008, 0, 0\r\n",
        "\u{FEFF}Bench 2, $5 probe\n\n\"Time [s]\";\"Channel 1\";\n7;0;\n;;\n7,000002;1;\n7,0000055;0;\n7,00001;0;",
        "Time (us)\tChannel 1\n0\t0\n2\t1\n5.5E+00\t0\n1e1\t0\n",
        "Time[s],Channel 0,Time[s],Channel 1\n0,0,0,0\n1e-5,1,2e-6,1\n,,5.5e-6,0\n",
    ] {
        assert_pulse(table, "Channel 1", "3500ns", "10us");
    }
}

#[test]
fn a_table_in_doubt_is_refused_with_its_line() {
    for (table, parts) in [
        ("Time,A\n0,1\n", ["capture:1:1", "has no unit"]),
        ("Time [s],A\n", ["capture:1:1", "no rows"]),
        ("Time [s],A\n0,1\n\n2,0\n1,1\n", ["capture:5:1", "backwards"]),
        ("Time [s],A\n0,1\n1,3.3\n", ["capture:3:1", "`analog-source`"]),
        ("Time [s],A\n0,1\n1\n", ["capture:3:1", "no level for `A`"]),
        ("Time [s],A\n0,1\n1,0,1\n", ["capture:3:1", "more cells"]),
        ("Time [s],A\n0,1\nsoon,0\n", ["capture:3:1", "not a time"]),
        ("Sample,A\n0,1\n", ["a.yaml:3", "not a VCD file, a sigrok session or a CSV table"]),
    ] {
        assert_refused(table, "A", &parts);
    }
}

fn dump(timescale: &str, variables: &str, changes: &str) -> String {
    format!("$timescale {timescale} $end\n{variables}\n$enddefinitions $end\n{changes}\n")
}

const WIRE: &str = "$var wire 1 ! a $end";

#[test]
fn a_dump_may_have_any_timescale() {
    for (timescale, width, length) in [
        ("41667 ps", "125ns", "250ns"),
        ("2.5us", "7500ns", "15us"),
        ("1e-3 s", "3ms", "6ms"),
        ("100000 ns", "300us", "600us"),
        ("1 sec", "3s", "6s"),
    ] {
        assert_pulse(dump(timescale, WIRE, "#0 0! #1 1! #4.0 0! #6"), "a", width, length);
    }
    assert_refused(dump("0 ns", WIRE, "#0"), "a", &["capture:1:1", "not a timescale"]);
}

#[test]
fn a_pulse_that_rounding_would_lose_is_refused() {
    for changes in ["#0 0! #5100 1! #5200 0!", "#0 1! #5100 0! #5200 z!", "#0 0! #5100 z! #5200 0!"] {
        assert_refused(dump("1ps", WIRE, changes), "a", &["capture:4:22", "under 1ns, 5ns into"]);
    }
    let harmless = "#0 1! #1 0! #2000 1! 0! #5000 x! #5100 1! #9000 z! #9100 0! #10000";
    assert_pulse(dump("1ps", WIRE, harmless), "a", "4ns", "10ns");
}

#[test]
fn a_bit_is_found_in_whichever_part_of_a_vector_has_it() {
    let parts = "$var wire 2 ! bus [4:3] $end $var wire 2 % bus [1:2] $end $var wire 1 & bus [0] $end";
    let file = dump("1us", parts, "#0 b0 ! b0 % 0& #1 b10 ! b10 % 1& #2 b0 ! #3 b0 % #4 0& #5");
    for (bit, width) in [("bus[4]", "1us"), ("bus[1]", "2us"), ("bus[0]", "3us")] {
        assert_pulse(&file, bit, width, "5us");
    }
    assert_refused(&file, "bus[5]", &["bits 4 to 3 and 1 to 2"]);
}

#[test]
fn a_whole_path_wins_over_the_end_of_a_longer_one() {
    let variables =
        "$scope module top $end $scope module dut $end $var wire 1 % a $end $upscope $end $upscope $end
        $var wire 1 ! a $end $scope module dut $end $var wire 1 & a $end $upscope $end";
    let file = dump("1us", variables, "#0 0! 0% 0& #1 1! 1% 1& #2 0! #3 0& #4 0% #5");
    for (name, width) in [("a", "1us"), ("dut.a", "2us"), ("top.dut.a", "3us")] {
        assert_pulse(&file, name, width, "5us");
    }
}

#[test]
fn a_table_that_a_spreadsheet_has_been_through_is_read_or_refused() {
    for table in [
        "TIME [US],D\n0,0\n1,1\n3,0\n4,0",
        "Time [us],d\nus,-\n0,0.0\n1,1.0\n3,0.0\n4,0.0",
        "Time [s],d\n0 us,0\n1 us,1\n# then\n3 us,0\n4 us,0",
    ] {
        assert_pulse(table, "d", "2us", "4us");
    }
    assert_refused("Time [s],d\n#DIV/0!,0\n1,1", "d", &["capture:2", "`#DIV/0!` is not a time"]);
}
