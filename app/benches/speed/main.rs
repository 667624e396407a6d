//! Measures speed through `marc4twin run`, beside simavr, and prints the figures of docs/performance.md.
//!
//!     cargo bench -p marc4twin --bench speed [-- WORD...]
//!
//! Words choose sections. The Python rows need a `python3` on the path that has the package.

mod measure;
mod peer;
mod rates;

use std::path::{Path, PathBuf};

use measure::{Bench, Run, twin};

fn row(work: &str, figure: String) {
    println!("{work:46} {figure}");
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
    let sections: &[(&str, Section)] = &[
        ("rates", rates::plain),
        ("i2c", rates::bit_banging),
        ("watched", rates::watched),
        ("chips", rates::several_chips),
        ("watch", watch),
        ("tyre", tyre_sensor),
        ("sweep", sweep),
        ("start", start_up),
        ("scale", scale),
        ("python", python),
    ];
    for (name, section) in sections {
        if words.is_empty() || words.iter().any(|word| word == name) {
            section(&bench);
        }
    }
}

fn on_board(board: &str, steps: &str) -> String {
    format!("include: {:?}\nsteps: {steps}\n", boards().join(board).join("board.yaml"))
}

fn watch(bench: &Bench) {
    let year = bench.write("year.yaml", &on_board("watch", "[wait: 365d]"));
    let on_part = bench.write("part-year.yaml", &on_board("radio-clock", "[wait: 365d]"));
    let [busy, year, on_part] =
        bench.compare([twin(&workload("busy.yaml"), &[]), twin(&year, &[]), twin(&on_part, &[])]);
    let beyond = (year.seconds * busy.rate() - year.instructions) / year.interrupts;
    let each = format!(
        "{:.0} ns and {:.0} instructions a wake-up",
        1e9 * year.seconds / year.interrupts,
        year.instructions / year.interrupts
    );
    row("the watch for a year", format!("{:.2} s: {each}", year.seconds));
    row("  a wake-up, beyond what it runs", format!("{beyond:.0} busy instructions"));
    let ratio = on_part.seconds / year.seconds;
    row(
        "the radio clock, on a part, for a year",
        format!("{:.2} s, {ratio:.2} x the watch", on_part.seconds),
    );
}

fn tyre_sensor(bench: &Bench) {
    let year = bench.write("tyre.yaml", &on_board("tyre-sensor", "[wait: 365d]"));
    let [Run { seconds, .. }] = bench.compare([twin(&year, &[])]);
    row("the tyre sensor and its display for a year", format!("{seconds:.2} s"));
}

fn sweep(bench: &Bench) {
    let twins = ["1", "2"].map(|jobs| twin(&workload("sweep.yaml"), &["--jobs", jobs]));
    let [one, two] = bench.compare(twins).map(|run| run.seconds);
    row("a sweep on two cores", format!("{:.2} x one core ({one:.2} s and {two:.2} s)", one / two));
}

fn start_up(bench: &Bench) {
    let short = bench.write("short.yaml", &on_board("thermostat", "[wait: 200ms]"));
    let [Run { seconds, .. }] = bench.compare([twin(&short, &[])]);
    row("start to result, thermostat built from source", format!("{:.1} ms", 1e3 * seconds));
}

fn scale(bench: &Bench) {
    let time = |times: usize| on_board("thermostat", &format!("[wait: {}min]", 30 * times));
    let steps = |times: usize| {
        on_board("thermostat", &"\n  - wait: 1ms\n  - expect: {cpu.x: {max: 0xFE}}".repeat(5000 * times))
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
        row(&format!("ten times the {kind}"), figure);
    }
}

fn python(bench: &Bench) {
    let script = |board: &Path, arguments: &[&str]| {
        let mut command = std::process::Command::new("python3");
        command.arg(workload("script.py")).arg(board).args(arguments);
        command
    };
    let Some(&[net, text, step]) =
        measure::numbers(&mut script(&boards().join("thermostat"), &[])).as_deref()
    else {
        return row("Python", "python3 does not have the marc4twin package".into());
    };
    row("Python reads a net; an LCD's line", format!("{:.2} us; {:.2} us", 1e6 * net, 1e6 * text));
    row("  a short step", format!("{:.0} us", 1e6 * step));
    let busy = workload("busy.yaml");
    // With a count of 1, a peer's rate is one over its time.
    let waiting = peer::Peer { command: script(&busy, &["700000000cy"]), instructions: 1.0 };
    let ([rate], [run]) = bench.compare_with([Some(waiting)], [twin(&busy, &[])]);
    let ratio = 1.0 / (rate.unwrap_or(f64::NAN) * run.seconds);
    row("  busy.yaml's wait, with Python's start", format!("{ratio:.2} x the time of run"));
}
