//! Measures every speed target through `marc4twin run`, beside simavr, and prints the ratios.
//!
//!     cargo bench -p marc4twin --bench speed [-- WORD...]
//!
//! Words choose sections. simavr's row needs `avr-gcc` and `simavr` on the path.

mod measure;

use std::path::{Path, PathBuf};

use measure::{Bench, Run, twin};

/// What busy-avr.c runs when built as its comment says.
const AVR_INSTRUCTIONS: f64 = 347.6e6;

fn row(work: &str, figure: String, target: &str) {
    println!("{work:46} {figure:58} {target}");
}

fn workload(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/speed/workloads").join(name)
}

fn boards() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../scenarios/boards")
}

type Section = fn(&Bench);

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let bench = Bench::new();
    let sections: [(&str, Section); 5] =
        [("rates", rates), ("watch", watch), ("sweep", sweep), ("start", start_up), ("scale", scale)];
    for (name, section) in sections {
        if words.is_empty() || words.iter().any(|word| word == name) {
            section(&bench);
        }
    }
}

fn rates(bench: &Bench) {
    let library = measure::devices_library();
    let vcd = bench.path("i2c.vcd");
    let twins = [
        twin(&workload("busy.yaml"), &[]),
        twin(&workload("compiled.yaml"), &[]),
        twin(&workload("i2c.yaml"), &[]),
        twin(&workload("i2c.yaml"), &["--plugin", &library.to_string_lossy()]),
        twin(&workload("i2c.yaml"), &["--vcd", &vcd.to_string_lossy()]),
    ];
    let (simavr, [busy, compiled, i2c, loaded, traced]) =
        bench.compare_with(bench.simavr(&workload("busy-avr.c")), twins);
    let simavr = simavr.map(|seconds| AVR_INSTRUCTIONS / seconds);
    let millions = |rate: f64| format!("{:.0} M instructions/s", rate / 1e6);
    let rate = |run: &Run| {
        let ratio = simavr.map(|simavr| format!(", {:.2} x simavr", run.rate() / simavr));
        millions(run.rate()) + &ratio.unwrap_or_default()
    };
    let against_i2c = |run: &Run| format!("{}, {:.2} x the time", rate(run), run.seconds / i2c.seconds);
    row("simavr, busy-avr.c", simavr.map_or("avr-gcc or simavr is not installed".into(), millions), "");
    row("busy.yaml", rate(&busy), "5 x, and 10 x as the goal");
    row("compiled firmware", rate(&compiled), "5 x, and 10 x as the goal");
    row("I2C bit-banging", rate(&i2c), "1 x");
    row("  with devices from the shared library", against_i2c(&loaded), "1.1 x the time");
    row("  with all nets written to VCD", against_i2c(&traced), "2 x the time");
}

fn on_board(board: &str, steps: &str) -> String {
    format!("include: {:?}\nsteps: {steps}\n", boards().join(board).join("board.yaml"))
}

fn watch(bench: &Bench) {
    let year = bench.write("year.yaml", &on_board("watch", "[wait: 365d]"));
    let [busy, year] = bench.compare([twin(&workload("busy.yaml"), &[]), twin(&year, &[])]);
    let beyond = (year.seconds * busy.rate() - year.instructions) / year.interrupts;
    let each = format!(
        "{:.0} ns and {:.0} instructions a wake-up",
        1e9 * year.seconds / year.interrupts,
        year.instructions / year.interrupts
    );
    row("the watch for a year", format!("{:.2} s: {each}", year.seconds), "");
    row("  a wake-up, beyond what it runs", format!("{beyond:.0} busy instructions"), "100");
}

fn sweep(bench: &Bench) {
    let twins = ["1", "2"].map(|jobs| twin(&workload("sweep.yaml"), &["--jobs", jobs]));
    let [one, two] = bench.compare(twins).map(|run| run.seconds);
    row("a sweep on two cores", format!("{:.2} x one core ({one:.2} s and {two:.2} s)", one / two), "1.8 x");
}

fn start_up(bench: &Bench) {
    let short = bench.write("short.yaml", &on_board("thermostat", "[wait: 200ms]"));
    let [Run { seconds, .. }] = bench.compare([twin(&short, &[])]);
    row("start to result, thermostat built from source", format!("{:.1} ms", 1e3 * seconds), "20 ms");
}

fn scale(bench: &Bench) {
    let time = |times: usize| on_board("thermostat", &format!("[wait: {}min]", 30 * times));
    let steps = |times: usize| {
        on_board("thermostat", &"\n  - wait: 1ms\n  - expect: {cpu.x: {min: 0}}".repeat(5000 * times))
    };
    let devices = |times: usize| {
        let source = |index: usize| {
            format!(
                "  s{index}: {{type: analog-source, shape: sine, period: {}ms, pins: {{out: n{index}}}}}\n",
                200 + index % 20
            )
        };
        format!("devices:\n{}steps: [wait: 20s]\n", (0..20 * times).map(source).collect::<String>())
    };
    let kinds: [(&str, &dyn Fn(usize) -> String); 3] =
        [("simulated time", &time), ("steps", &steps), ("devices", &devices)];
    for (kind, scenario) in kinds {
        let twins = [1, 10].map(|times| twin(&bench.write(&format!("x{times}.yaml"), &scenario(times)), &[]));
        let [small, large] = bench.compare(twins);
        let memory = small
            .megabytes
            .zip(large.megabytes)
            .map(|(small, large)| format!(", {small:.1} MB and {large:.1} MB"));
        let figure = format!("{:.1} x the time{}", large.seconds / small.seconds, memory.unwrap_or_default());
        row(
            &format!("ten times the {kind}"),
            figure,
            if kind == "simulated time" { "10 x; flat, under 50 MB" } else { "10 x" },
        );
    }
}
