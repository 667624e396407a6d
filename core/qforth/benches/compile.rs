//! How long compiling and proving bounds take: `cargo bench -p marc4-qforth`.

#[path = "../tests/all/generator.rs"]
mod generator;

use std::time::{Duration, Instant};

use marc4_cpu::{DebugInfo, Rom, UNBANKED_SIZE};
use marc4_files::Diagnostics;
use marc4_qforth::flow::{Bounds, Image, Stated};
use marc4_qforth::{Options, Source, compile};

const RUNS: usize = 21;

struct Measurement {
    median: Duration,
    rom_bytes: usize,
}

fn measure(text: &str) -> Result<Measurement, Diagnostics> {
    let source = Source::new("bench.scr", text);
    let options = Options::default();
    let mut times = Vec::new();
    let mut bytes = 0;
    for _ in 0..RUNS {
        let start = Instant::now();
        bytes = compile(&source, &options)?.usage.rom_used;
        times.push(start.elapsed());
    }
    times.sort();
    Ok(Measurement { median: times[RUNS / 2], rom_bytes: bytes })
}

/// The median time that the bounds of a program take, with those of all its words.
fn measure_bounds(name: &str, text: &str) -> Result<(), Diagnostics> {
    let compiled = compile(&Source::new("bench.scr", text), &Options::default())?;
    let image = Image { rom: &compiled.rom, bank_port: 0xD, debug: &compiled.debug };
    let mut times = Vec::new();
    let mut bounded = 0;
    let mut words = 0;
    for _ in 0..RUNS {
        let start = Instant::now();
        let bounds = Bounds::of(image, &Stated::default());
        times.push(start.elapsed());
        words = bounds.words.len();
        bounded = bounds.words.iter().filter(|word| word.bound.cycles.is_ok()).count();
    }
    times.sort();
    println!(
        "bounds of {name}: {bounded} of {words} words bounded in {:.2} ms",
        times[RUNS / 2].as_secs_f64() * 1e3
    );
    Ok(())
}

/// The longest time that the bounds of an image of random bytes take.
fn measure_random_images() {
    const IMAGES: u64 = 200;
    let time = |seed: u64| {
        let mut random = generator::Random(seed);
        let rom = Rom::new((0..UNBANKED_SIZE).map(|_| random.below(256) as u8).collect()).unwrap_or_default();
        let start = Instant::now();
        Bounds::of(Image { rom: &rom, bank_port: 0xD, debug: &DebugInfo::default() }, &Stated::default());
        start.elapsed()
    };
    let longest = (0..IMAGES).map(time).max().unwrap_or_default();
    println!("bounds of the slowest of {IMAGES} random images: {:.2} ms", longest.as_secs_f64() * 1e3);
}

fn main() -> Result<(), Diagnostics> {
    let fits = |words: &usize| {
        compile(&Source::new("bench.scr", generator::program(1, *words)), &Options::default()).is_ok()
    };
    let words = (10..).take_while(fits).last().unwrap_or(10);
    let tenth = generator::program(1, words / 10);
    let full = generator::program(1, words);
    // Ten times a full ROM fits no chip, so the extra words are read and checked, and then dropped.
    let extra = generator::program(2, 9 * words)
        .replace(" W", " X")
        .replace("XHILE", "WHILE")
        .replace("Use", "Spare");
    let extra =
        &extra[extra.find("\n:").min(extra.find("\nCODE")).unwrap_or(0)..extra.find(": INT2").unwrap_or(0)];
    for (name, text) in [
        ("a tenth of a ROM", tenth),
        ("a full 4 KB ROM", full.clone()),
        ("ten times that source", full.clone() + extra),
    ] {
        let Measurement { median: time, rom_bytes: bytes } = measure(&text)?;
        println!(
            "{name:<22} {:>7} bytes of source {bytes:>5} bytes of ROM {:>8.2} ms",
            text.len(),
            time.as_secs_f64() * 1e3
        );
    }
    measure_bounds("a full 4 KB ROM", &full)?;
    measure_random_images();
    Ok(())
}
