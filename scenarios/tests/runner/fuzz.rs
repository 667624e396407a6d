//! Feeds every reader damaged versions of good input. None may panic, and each must return.
//!
//! As tests these are quick and seeded. For a long hunt set `FUZZ_ROUNDS`, and `FUZZ_SEED` to vary it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_cpu::Rom;
use marc4_cpu::image::{Format, read_rom};
use marc4_qforth::{Options, Source, compile};
use marc4_scenarios::{Progress, Runner, Scenario, find_scenario_files};
use marc4_sdk::Random;
use marc4_sim::{Input, Simulation, Snapshot, Time, Unobserved};

use crate::recordings::session;
use crate::support::{Folder, plan_at, registry};

/// Values at the edges of what readers accept.
const WORDS: &str = "0 1 -1 15 16 255 256 4095 4096 65536 4294967296 9223372036854775807 18446744073709551616 1e999 0.5 \
    0ns 1ns 106751d 0Hz 1Hz 999MHz -5V 0V 9999999V 100% [] {} ~ \"\" ' \" , ; : [ ] { } ( ) \\ # $ & * é \u{FEFF} \n \t $end true";

fn boards() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("boards")
}

fn files_ending(endings: &[&str]) -> Vec<PathBuf> {
    let files = walkdir::WalkDir::new(boards())
        .sort_by_file_name()
        .into_iter()
        .flatten()
        .map(walkdir::DirEntry::into_path);
    files.filter(|path| endings.iter().any(|ending| path.to_string_lossy().ends_with(ending))).collect()
}

fn below(random: &mut Random, bound: usize) -> usize {
    (random.draw() % bound.max(1) as u64) as usize
}

/// The run of letters and digits around a random place.
fn word_in(bytes: &[u8], random: &mut Random) -> std::ops::Range<usize> {
    let at = below(random, bytes.len());
    let is_edge = |byte: &u8| byte.is_ascii_whitespace() || b",[]{}".contains(byte);
    bytes[..at].iter().rposition(is_edge).map_or(0, |edge| edge + 1)
        ..bytes[at..].iter().position(is_edge).map_or(bytes.len(), |edge| at + edge)
}

fn mutate(bytes: &mut Vec<u8>, donor: &[u8], random: &mut Random) {
    let at = below(random, bytes.len());
    let word = word_in(bytes, random);
    let words = WORDS.split(' ').collect::<Vec<_>>();
    let end = (at + below(random, 40)).min(bytes.len());
    match below(random, 10) {
        0 | 1 if !bytes.is_empty() => bytes[at] ^= 1 << below(random, 8),
        2 if !bytes.is_empty() => bytes[at] = random.draw() as u8,
        3 => _ = bytes.drain(at..end),
        4 => _ = bytes.splice(at..at, bytes[at..end].repeat(1 + below(random, 4))),
        5..=7 => _ = bytes.splice(word, words[below(random, words.len())].bytes()),
        _ => _ = bytes.splice(word, donor[word_in(donor, random)].iter().copied()),
    }
}

/// Calls `read` with a seed's position and its damaged bytes. `read` says whether it accepted them.
fn fuzz(name: &str, seeds: &[Vec<u8>], quick_rounds: u64, mut read: impl FnMut(usize, &[u8]) -> bool) {
    let setting = |variable: &str| std::env::var(variable).ok().and_then(|text| text.parse().ok());
    let mut random = Random::new(setting("FUZZ_SEED").unwrap_or(0), name);
    let mut pool: Vec<(usize, Vec<u8>)> = seeds.iter().cloned().enumerate().collect();
    let mut accepted = 0_u64;
    for round in 0..setting("FUZZ_ROUNDS").unwrap_or(quick_rounds) {
        let (seed, mut bytes) = pool[below(&mut random, pool.len())].clone();
        for _ in 0..=below(&mut random, 3) {
            mutate(&mut bytes, &seeds[below(&mut random, seeds.len())], &mut random);
        }
        let Ok(is_accepted) = catch_unwind(AssertUnwindSafe(|| read(seed, &bytes))) else {
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("fuzz-{name}"));
            std::fs::write(&path, &bytes).unwrap();
            panic!("round {round}, from seed {seed}: the input is in {}", path.display());
        };
        if round.is_power_of_two() || round.is_multiple_of(1000) {
            println!("{name}: {round} rounds, {accepted} accepted");
        }
        // Input that is still good is damaged further, which reaches deeper than starting afresh.
        if is_accepted {
            accepted += 1;
            pool.truncate(if pool.len() < 500 { 500 } else { seeds.len() });
            pool.push((seed, bytes));
        }
    }
    assert!(accepted > 0, "the damage is so heavy that only the first check is tried");
}

/// Plans the text and runs the start of it, making whatever would be shown.
fn run_briefly(path: &Path, text: &str) -> bool {
    let Ok(plan) = Scenario::parse(path, text).map_err(|error| error.to_string()).and_then(|scenarios| {
        scenarios.last().ok_or_else(String::new)?.plan(&registry()).map_err(|errors| errors.to_string())
    }) else {
        return false;
    };
    let mut simulation = plan.start().unwrap();
    let mut runner = Runner::new(Arc::new(plan));
    for _ in 0..2 {
        if let Progress::Failed(failure) =
            runner.advance(&mut simulation, Time::from_millis(3), &mut Unobserved)
        {
            assert!(failure.diagnostic().to_string().starts_with("error"));
        }
    }
    read_every_signal(&simulation);
    true
}

fn read_every_signal(simulation: &Simulation) {
    for name in
        simulation.signal_names().iter().filter(|name| !name.starts_with("int.") || name.starts_with("int.2"))
    {
        if let Ok((signal, Ok(value))) =
            simulation.signal(name).map(|signal| (signal, simulation.read(signal)))
        {
            assert!(!value.display(signal.shape()).to_string().contains('\x1B'));
        }
    }
}

fn board_simulations() -> Vec<Simulation> {
    let start = |path: &PathBuf| {
        let mut simulation = plan_at(path, &std::fs::read_to_string(path).unwrap()).unwrap().start().unwrap();
        simulation.run_until(Time::from_millis(60), &mut Unobserved).unwrap();
        simulation
    };
    files_ending(&["board.yaml"]).iter().map(start).collect()
}

fn read_all(paths: &[PathBuf]) -> Vec<Vec<u8>> {
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

#[test]
fn scenarios() {
    let paths = find_scenario_files(&boards()).unwrap();
    // A one-byte ROM in place of the firmware keeps the compiler, which has its own turn, out of it.
    let without_source = |bytes: Vec<u8>| {
        String::from_utf8(bytes).unwrap().replace("firmware: ", "rom: {8: 0F} #").into_bytes()
    };
    let mut seeds = read_all(&paths);
    for (seed, _) in seeds.iter_mut().zip(&paths).filter(|(_, path)| path.ends_with("board.yaml")) {
        *seed = without_source(std::mem::take(seed));
    }
    fuzz("scenarios", &seeds, 60, |seed, bytes| run_briefly(&paths[seed], &String::from_utf8_lossy(bytes)));
}

#[test]
fn qforth() {
    let paths = files_ending(&[".scr"]);
    let mut options = Options::default();
    options.libraries = registry().drivers();
    fuzz("qforth", &read_all(&paths), 40, |seed, bytes| {
        let source = Source {
            text: String::from_utf8_lossy(bytes).into_owned(),
            ..Source::read(&paths[seed]).unwrap()
        };
        compile(&source, &options).map_err(|errors| errors.to_string()).is_ok()
    });
}

#[test]
fn images() {
    let bytes: Vec<u8> = (0..40).collect();
    let mut seeds =
        [Format::IntelHex, Format::SRecord, Format::Binary].map(|format| format.write(&bytes)).to_vec();
    seeds.extend([
        b":020000040000FA\n:020000020001FB\n:0100020007F6\n:00000001FF\n".to_vec(),
        b"S20500000207F1\nS3060000000009F0\n".to_vec(),
        b"0000  7c 0f 19 80  ||...|\n*\n0010  01 02  |..|\n0012\n".to_vec(),
        b"000: 7c0f 1980  |...\n004: 0102\n".to_vec(),
    ]);
    fuzz("images", &seeds, 3000, |_, bytes| {
        read_rom("dump", bytes).map_err(|error| error.to_string()).is_ok()
    });
}

/// Damages the file that a scenario names.
fn fuzz_named_file(name: &str, seed: &[u8], scenario: &str) {
    let folder = Folder::with(&[]);
    fuzz(name, &[seed.to_vec()], 300, |_, bytes| {
        folder.write("data", bytes);
        run_briefly(&folder.path("a.yaml"), scenario)
    });
}

#[test]
fn recordings() {
    let vcd = "$timescale 10 ns $end $scope module m $end $var wire 1 a c $end $var reg 4 b d [3:0] $end $var real 64 r v $end \
        $upscope $end $enddefinitions $end #0 $dumpvars 0a bx b r1.5 r $end #5 1a b101 b #9 za r0 r $comment x $end #12";
    fuzz_named_file(
        "recordings",
        vcd.as_bytes(),
        "steps: [replay: {file: data, drive: {c: c, d: 'd[2]', v: v}, compare: {c: c, v: v}}]",
    );
}

#[test]
fn recordings_as_tables() {
    let table = "Time [s],c,d\n-0.000001,0,1\n0,1,1\n2.5e-6,0,0\n0.00001,1,0\n";
    fuzz_named_file("tables", table.as_bytes(), "steps: [replay: {file: data, drive: {c: c, d: d}}]");
}

#[test]
fn recordings_as_sessions() {
    let device = "samplerate=1.5 MHz\nunitsize=2\nprobe1=c\nprobe12=d\nanalog17=v";
    let folder = Folder::with(&[]);
    // The metadata is damaged before it is packed, as the check sum would otherwise stop everything.
    fuzz("sessions", &[device.into()], 200, |_, bytes| {
        let samples = [
            ("logic-1-1", &[0_u8, 8, 1, 0, 1, 8][..]),
            ("analog-1-17-1", &[0, 0, 128, 63, 255, 255, 255, 127]),
        ];
        folder.write("data", session("2", &String::from_utf8_lossy(bytes), &samples));
        run_briefly(&folder.path("a.yaml"), "steps: [replay: {file: data, drive: {c: c, d: d, v: v}}]")
    });
}

#[test]
fn measurements() {
    let csv = "Bench log\n\ntime (ms);volts\n0;0,5\n1;\"1,25\"\n\n2,5;3\n";
    fuzz_named_file(
        "measurements",
        csv.as_bytes(),
        "devices: {s: {type: analog-source, file: data}}\nsteps: [wait: 1s]",
    );
}

#[test]
fn snapshots() {
    const HEADER: usize = "marc4twin snapshot\n".len() + 8;
    let mut simulations = board_simulations();
    let files: Vec<Vec<u8>> =
        simulations.iter().map(|simulation| simulation.snapshot().unwrap().to_bytes()).collect();
    fuzz(
        "snapshots",
        &files.iter().map(|file| file[HEADER..].to_vec()).collect::<Vec<_>>(),
        600,
        |seed, body| {
            // With the check sum made good, as it would otherwise stop everything.
            let file = [&files[seed][..HEADER - 4], &crc32fast::hash(body).to_le_bytes(), body].concat();
            let simulation = &mut simulations[seed];
            Snapshot::from_bytes(&file).is_ok_and(|snapshot| simulation.restore(&snapshot).is_ok()) && {
                _ = simulation.apply(&[Input::Interrupt(2)]);
                _ = simulation.run_slice(simulation.now() + Time::from_millis(1), &mut Unobserved);
                read_every_signal(simulation);
                true
            }
        },
    );
}

#[test]
fn the_core_with_devices() {
    let mut simulations = board_simulations();
    let snapshots: Vec<Snapshot> =
        simulations.iter().map(|simulation| simulation.snapshot().unwrap()).collect();
    let roms: Vec<Vec<u8>> =
        simulations.iter().map(|simulation| simulation.program().unwrap().rom().bytes().to_vec()).collect();
    let starts: Vec<Vec<u8>> = roms.iter().map(|rom| rom[..0x600].to_vec()).collect();
    let mut random = Random::new(1, "inputs");
    fuzz("core", &starts, 100, |seed, bytes| {
        let simulation = &mut simulations[seed];
        let rom = [bytes, &roms[seed][0x600..]].concat();
        simulation.set_firmware(Rom::new(rom).unwrap_or_default(), Arc::default());
        simulation.restore(&snapshots[seed]).unwrap();
        for _ in 0..10 {
            let choices = [Input::Reset, Input::Power(false), Input::Power(true), Input::Power(true)];
            let input =
                choices
                    .get(below(&mut random, 12))
                    .cloned()
                    .unwrap_or(Input::Interrupt(below(&mut random, 8) as u8));
            // Whatever firmware does, no standard device may fail.
            simulation.apply(&[input]).unwrap();
            simulation
                .run_slice(simulation.now() + Time::from_nanos(random.draw() % 2_000_000), &mut Unobserved)
                .unwrap();
        }
        true
    });
}
