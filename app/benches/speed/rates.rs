//! How fast busy firmware runs: plain, watched, and beside other chips.

use std::path::PathBuf;

use crate::measure::{self, Bench, Run, twin};
use crate::{peer, row, workload};

fn millions(rate: f64) -> String {
    format!("{:.0} M instructions/s", rate / 1e6)
}

fn peer_row(work: &str, rate: Option<f64>) {
    row(work, rate.map_or("simavr or its compiler is not installed".into(), millions));
}

fn against(run: &Run, peer_rate: Option<f64>) -> String {
    let ratio = peer_rate.map(|rate| format!(", {:.2} x simavr", run.rate() / rate));
    millions(run.rate()) + &ratio.unwrap_or_default()
}

fn times(run: &Run, plain: &Run) -> String {
    format!("{:.2} x the time", run.seconds / plain.seconds)
}

/// A scenario file with the board of a workload, changed by `rest`.
fn variant(bench: &Bench, name: &str, board: &str, rest: &str) -> PathBuf {
    bench.write(&format!("{name}.yaml"), &format!("include: {:?}\n{rest}\n", workload(board)))
}

pub(crate) fn plain(bench: &Bench) {
    let on_part = |board: &str, cycles: &str| {
        variant(
            bench,
            &format!("part-{cycles}"),
            board,
            &format!("mcu: {{part: ATAR862}}\nsteps: [wait: {cycles}]"),
        )
    };
    let twins = [
        twin(&workload("busy.yaml"), &[]),
        twin(&workload("compiled.yaml"), &[]),
        twin(&on_part("busy.yaml", "700000000cy"), &[]),
        twin(&on_part("compiled.yaml", "600000000cy"), &[]),
    ];
    let ([simavr], [busy, compiled, busy_part, compiled_part]) =
        bench.compare_with([peer::busy_loop(bench)], twins);
    peer_row("simavr, a busy loop", simavr);
    row("a busy loop", against(&busy, simavr));
    row("  on a part", against(&busy_part, simavr));
    row("compiled firmware", against(&compiled, simavr));
    row("  on a part", against(&compiled_part, simavr));
}

pub(crate) fn bit_banging(bench: &Bench) {
    let library = measure::devices_library();
    let vcd = bench.path("i2c.vcd");
    let twins = [
        twin(&workload("i2c.yaml"), &[]),
        twin(&workload("i2c.yaml"), &["--plugin", &library.to_string_lossy()]),
        twin(&workload("i2c.yaml"), &["--vcd", &vcd.to_string_lossy()]),
        twin(&i2c_with_chip(bench), &[]),
    ];
    let peers = [peer::busy_loop(bench), peer::bit_banging(bench)];
    let ([busy, banging], [i2c, loaded, traced, sandboxed]) = bench.compare_with(peers, twins);
    peer_row("simavr, a busy loop", busy);
    peer_row("simavr, bit-banging watched pins", banging);
    row("bit-banged I2C, against the busy loop", against(&i2c, busy));
    row("  against the bit-banging", against(&i2c, banging));
    row("  with devices from the shared library", times(&loaded, &i2c));
    row("  with all nets written to VCD", times(&traced, &i2c));
    row("  with the EEPROM as a sandboxed chip", times(&sandboxed, &i2c));
}

/// The I2C workload, with a chip that holds the same bytes in place of the built-in EEPROM.
fn i2c_with_chip(bench: &Bench) -> PathBuf {
    const ERASE: &str = "(memory.fill (global.get $cells) (i32.const 0xFF) (i32.const 256))";
    const FILL: &str = "(i64.store (global.get $cells) (i64.const 0x9669CC33F00FA55A)) \
                        (i64.store offset=8 (global.get $cells) (i64.const 0xED12AA55817E8001))";
    const CHIP: &str = "  store: {type: wokwi-chip, file: eeprom.chip.wasm, pins: {SDA: sda, SCL: scl}}";

    let source = include_str!("../../../scenarios/tests/chips/eeprom.wat");
    let module = wat::parse_str(source.replace(ERASE, &format!("{ERASE} {FILL}"))).expect("a valid module");
    std::fs::write(bench.path("eeprom.chip.wasm"), module).expect("a writable temporary folder");
    bench.write("eeprom.chip.json", include_str!("../../../scenarios/tests/chips/eeprom.chip.json"));
    let lines = include_str!("workloads/i2c.yaml").lines().filter(|line| !line.contains("store.data"));
    let lines: Vec<&str> = lines.map(|line| if line.starts_with("  store:") { CHIP } else { line }).collect();
    bench.write("i2c-chip.yaml", &lines.join("\n"))
}

pub(crate) fn watched(bench: &Bench) {
    const WAIT: &str = "steps: [wait: 200000000cy]";
    let compiled = |name: &str, rest: &str| variant(bench, name, "compiled.yaml", rest);
    let always =
        |name: &str, check: &str| twin(&compiled(name, &format!("always: {{{check}}}\n{WAIT}")), &[]);
    let plain = compiled("plain", WAIT);
    let output = bench.path("output").display().to_string();
    let traced =
        |scenario: &PathBuf, signal: &str| twin(scenario, &["--vcd", &output, "--vcd-signals", signal]);
    // The odometer's third digit changes at every thousandth pass, and the check sum at each.
    let awaited = "steps: [schedule: {after: 200000000cy, do: {set: {ram.Odometer.0: 9}}}, \
                   {wait_for: {ram.Odometer.0: 9}, timeout: 1h}]";
    let short = compiled("short", "steps: [wait: 20000000cy]");
    let twins = [
        twin(&plain, &[]),
        twin(&plain, &["--coverage", &output]),
        twin(&plain, &["--profile"]),
        always("cell", "ram.Odometer.2: {max: 9}"),
        twin(&compiled("awaited", awaited), &[]),
        always("depth", "cpu.stack_depth: {max: 20}, cpu.return_depth: {max: 9}"),
        traced(&plain, "ram.Crc"),
        always("pc", "cpu.pc: {max: 0xFFE}"),
        always("tos", "cpu.tos: {max: 15}, cpu.pc: {max: 0xFFE}"),
        traced(&short, "cpu.pc"),
    ];
    let ([simavr], [plain, coverage, profile, cell, awaited, depth, variable, pc, tos, pc_vcd]) =
        bench.compare_with([peer::busy_loop(bench)], twins);
    row("compiled firmware, 200 million cycles", format!("{:.2} s", plain.seconds));
    row("  with --coverage", times(&coverage, &plain));
    row("  with --profile", times(&profile, &plain));
    row("  with `always` on a RAM cell", times(&cell, &plain));
    row("  with `wait_for` on a RAM cell", times(&awaited, &plain));
    row("  with limits on both stacks", times(&depth, &plain));
    row("  with a VCD of a variable", times(&variable, &plain));
    row("  with `always` on cpu.pc", against(&pc, simavr));
    row("  with `always` on cpu.pc and cpu.tos", against(&tos, simavr));
    row("  with a VCD of cpu.pc", against(&pc_vcd, simavr));
}

pub(crate) fn several_chips(bench: &Bench) {
    let text = std::fs::read_to_string(workload("compiled.yaml")).expect("the workload");
    let source = text.split_once("mcu:\n").and_then(|(_, rest)| rest.split_once("steps:")).expect("a chip").0;
    let busy: String = source.lines().map(|line| format!("  {line}\n")).collect();
    let asleep = "    rom: {0: 7C 0F 19 80, 8: 78 60 79 FC 1D}\n";
    let joined = "devices:\n  a_io: {type: gpio, mcu: a, pins: {p0: link}}\n  b_io: {type: gpio, mcu: b, pins: {p0: link}}\n";
    let pair = |name: &str, second: &str, devices: &str, time: &str| {
        let text = format!("mcus:\n  a:\n{busy}  b:\n{second}{devices}steps: [wait: {time}]\n");
        twin(&bench.write(&format!("{name}.yaml"), &text), &[])
    };
    let [one, with_sleeper, apart, in_step] = bench.compare([
        twin(&variant(bench, "one", "compiled.yaml", "steps: [wait: 400s]"), &[]),
        pair("sleeper", asleep, joined, "400s"),
        pair("apart", &busy, "", "400s"),
        pair("in-step", &busy, joined, "10s"),
    ]);
    row("a second chip that sleeps", times(&with_sleeper, &one));
    row("two busy chips that share no net", times(&apart, &one));
    row("two busy chips that share a net", millions(in_step.rate()));
}
