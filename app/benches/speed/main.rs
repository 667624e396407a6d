//! Measures every speed target through `marc4twin run`, beside simavr, and prints the ratios.
//!
//!     cargo bench -p marc4twin --bench speed [-- WORD...]
//!
//! Words choose sections. simavr's row needs `avr-gcc` and `simavr` on the path.

mod measure;

use std::path::{Path, PathBuf};

use measure::{Bench, Run};

/// What busy-avr.c runs when built as its comment says.
const AVR_INSTRUCTIONS: f64 = 347.6e6;

fn row(work: &str, figure: String, target: &str) {
    println!("{work:44} {figure:58} {target}");
}

fn workload(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/speed/workloads").join(name)
}

fn boards() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../scenarios/boards")
}

/// The rates that the others are compared with, in instructions a second.
struct Yardsticks {
    simavr: Option<f64>,
    busy: f64,
}

impl Yardsticks {
    fn rate(&self, run: &Run) -> String {
        let ratio = self.simavr.map(|simavr| format!(", {:.2} x simavr", run.rate() / simavr));
        format!("{:.0} M instructions/s{}", run.rate() / 1e6, ratio.unwrap_or_default())
    }
}

type Section = fn(&Bench, &Yardsticks);

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let bench = Bench::new();
    let simavr = bench.simavr(&workload("busy-avr.c")).map(|seconds| AVR_INSTRUCTIONS / seconds);
    let figure = simavr.map_or("avr-gcc or simavr is not installed".into(), |rate| {
        format!("{:.0} M instructions/s", rate / 1e6)
    });
    row("simavr, busy-avr.c", figure, "");
    let busy = bench.run(&workload("busy.yaml"), &[]);
    let yardsticks = Yardsticks { simavr, busy: busy.rate() };
    row("busy.yaml", yardsticks.rate(&busy), "5 x, and 10 x as the goal");
    let sections: [(&str, Section); 6] = [
        ("compiled", compiled),
        ("i2c", i2c),
        ("watch", watch),
        ("sweep", sweep),
        ("start", start_up),
        ("scale", scale),
    ];
    for (name, section) in sections {
        if words.is_empty() || words.iter().any(|word| word == name) {
            section(&bench, &yardsticks);
        }
    }
}

fn compiled(bench: &Bench, yardsticks: &Yardsticks) {
    row(
        "compiled firmware",
        yardsticks.rate(&bench.run(&workload("compiled.yaml"), &[])),
        "5 x, and 10 x as the goal",
    );
}

fn i2c(bench: &Bench, yardsticks: &Yardsticks) {
    let built_in = bench.run(&workload("i2c.yaml"), &[]);
    row("I2C bit-banging", yardsticks.rate(&built_in), "1 x");
    let against =
        |run: &Run| format!("{}, {:.2} x the time", yardsticks.rate(run), run.seconds / built_in.seconds);
    let loaded =
        bench.run(&workload("i2c.yaml"), &["--plugin", &measure::devices_library().to_string_lossy()]);
    row("  with devices from the shared library", against(&loaded), "1.1 x the time");
    let traced = bench.run(&workload("i2c.yaml"), &["--vcd", &bench.path("i2c.vcd").to_string_lossy()]);
    row("  with all nets written to VCD", against(&traced), "2 x the time");
}

fn on_board(board: &str, steps: &str) -> String {
    format!("include: {:?}\nsteps: {steps}\n", boards().join(board).join("board.yaml"))
}

fn watch(bench: &Bench, yardsticks: &Yardsticks) {
    let year = bench.run(&bench.write("year.yaml", &on_board("watch", "[wait: 365d]")), &[]);
    let beyond = (year.seconds * yardsticks.busy - year.instructions) / year.interrupts;
    let each = format!(
        "{:.0} ns and {:.0} instructions a wake-up",
        1e9 * year.seconds / year.interrupts,
        year.instructions / year.interrupts
    );
    row("the watch for a year", format!("{:.2} s: {each}", year.seconds), "");
    row("  a wake-up, beyond what it runs", format!("{beyond:.0} busy instructions"), "100");
}

fn sweep(bench: &Bench, _: &Yardsticks) {
    let [one, two] = ["1", "2"].map(|jobs| bench.run(&workload("sweep.yaml"), &["--jobs", jobs]).seconds);
    row("a sweep on two cores", format!("{:.2} x one core ({one:.2} s and {two:.2} s)", one / two), "1.8 x");
}

fn start_up(bench: &Bench, _: &Yardsticks) {
    let short = bench.write("short.yaml", &on_board("thermostat", "[wait: 200ms]"));
    let seconds = (0..7).map(|_| bench.run(&short, &[]).seconds).fold(f64::MAX, f64::min);
    row("start to result, thermostat built from source", format!("{:.1} ms", 1e3 * seconds), "20 ms");
}

fn scale(bench: &Bench, _: &Yardsticks) {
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
        let [small, large] =
            [1, 10].map(|times| bench.run(&bench.write("scale.yaml", &scenario(times)), &[]));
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
