//! simavr, on work of the same kinds. It needs Debian's `gcc-avr`, `avr-libc`, `simavr` and `libsimavr-dev`.

use std::path::PathBuf;
use std::process::Command;

use crate::measure::Bench;
use crate::workload;

/// What busy-avr.c runs when built as its comment says.
const BUSY_INSTRUCTIONS: f64 = 347.6e6;

/// A run of simavr, and how many instructions it has.
pub(crate) struct Peer {
    pub(crate) command: Command,
    pub(crate) instructions: f64,
}

fn succeeds(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    String::from_utf8(output.stdout).ok()
}

fn build_for_avr(bench: &Bench, source: &str) -> Option<PathBuf> {
    let program = bench.path(source).with_extension("elf");
    succeeds(
        Command::new("avr-gcc")
            .args(["-Os", "-mmcu=atmega328p"])
            .arg(workload(source))
            .arg("-o")
            .arg(&program),
    )?;
    Some(program)
}

pub(crate) fn busy_loop(bench: &Bench) -> Option<Peer> {
    let program = build_for_avr(bench, "busy-avr.c")?;
    Command::new("simavr").arg("--help").output().ok()?;
    let mut command = Command::new("simavr");
    command.args(["-m", "atmega328p", "-f", "16000000"]).arg(program);
    Some(Peer { command, instructions: BUSY_INSTRUCTIONS })
}

pub(crate) fn bit_banging(bench: &Bench) -> Option<Peer> {
    let program = build_for_avr(bench, "i2c-avr.c")?;
    let runner = bench.path("watched-pins");
    succeeds(
        Command::new("cc").arg("-O2").arg(workload("watched-pins.c")).arg("-o").arg(&runner).arg("-lsimavr"),
    )?;
    let mut command = Command::new(runner);
    command.arg(program);
    let instructions = succeeds(&mut command)?.lines().last()?.parse().ok()?;
    Some(Peer { command, instructions })
}
