use marc4_sdk::{Bench, Drive, Level, Time};

use super::{COILS, Stepper, dial};

/// A motor that has been given each pattern of coils for this long.
fn driven(patterns: &[u8], micros: u64) -> Bench<Stepper> {
    let mut bench = Bench::new(&[("max_rate", "500Hz")]);
    for pattern in patterns {
        bench
            .drive_together(&[0, 1, 2, 3].map(|bit| (COILS[bit], Drive::push_pull(pattern >> bit & 1 != 0))));
        bench.wait(Time::from_micros(micros));
        bench.save_and_restore();
    }
    bench
}

#[derive(Debug, PartialEq)]
struct Outcome {
    position: i64,
    missed: u64,
}

fn outcome(bench: &Bench<Stepper>) -> Outcome {
    Outcome { position: bench.get("position"), missed: bench.get("missed") }
}

#[test]
fn it_follows_wave_full_and_half_steps_both_ways() {
    assert_eq!(outcome(&driven(&[2, 4, 8, 1, 2], 2000)), Outcome { position: 10, missed: 0 });
    assert_eq!(outcome(&driven(&[9, 12, 6, 3], 2000)), Outcome { position: -7, missed: 0 });
    assert_eq!(outcome(&driven(&[3, 2, 6, 4, 6], 1000)), Outcome { position: 3, missed: 0 });
}

#[test]
fn a_step_that_is_too_short_is_missed() {
    let mut bench = driven(&[2, 1], 1999);
    assert_eq!(outcome(&bench), Outcome { position: 0, missed: 1 });
    assert_eq!(bench.findings(), ["missed_step: a step lasted 1.999ms, and the rotor needs 2ms"]);
}

#[test]
fn a_skipped_coil_is_a_missed_step_and_a_glitch_is_none() {
    assert_eq!(outcome(&driven(&[4], 5000)), Outcome { position: 0, missed: 1 });
    assert_eq!(outcome(&driven(&[2, 4, 1], 10)), Outcome { position: 0, missed: 0 });
}

#[test]
fn the_index_and_the_dial_show_where_it_is() {
    assert_eq!(driven(&[], 0).level("index"), Level::High);
    assert_eq!(driven(&[2], 2000).level("index"), Level::Low);
    let middle = dial::SIZE as usize / 2;
    let size = dial::SIZE as usize;
    assert_eq!(dial::draw(24, 96)[middle * size + middle + 10], 255);
    assert_eq!(dial::draw(-24, 96)[middle * size + middle - 10], 255);
}
