use marc4_sdk::{Bench, BoardInfo, Device, Time};

use super::{Handling, ms, us};
use crate::interval_timer::IntervalTimer;
use crate::timer::Timer2;

const YEAR: u64 = 365 * 86_400;

fn micros<D: Device>(bench: &mut Bench<D>) -> Vec<u64> {
    bench.interrupts().iter().map(|(time, _)| time.as_micros()).collect()
}

#[test]
fn the_crystal_is_exact_to_the_tick_after_a_year() {
    let mut timer = Bench::<IntervalTimer>::new(&[]);
    timer.set_register(8, 0, &[0b0101]);
    timer.wait(Time::from_secs(YEAR) - Time::from_nanos(1));
    assert_eq!(timer.get::<u64>("ticks"), 32_768 * YEAR - 1);

    // 225 steps of a second, so that every interrupt is really scheduled.
    let mut timer = Bench::<IntervalTimer>::new(&[]);
    timer.set_register(8, 1, &[15]);
    timer.set_register(8, 2, &[0x0, 0xE]);
    timer.set_register(8, 0, &[0b0111]);
    timer.sleep(true);
    timer.wait(Time::from_secs(YEAR));
    let interrupts = timer.interrupts();
    assert_eq!((interrupts.len() as u64, interrupts.last()), (YEAR / 225, Some(&(Time::from_secs(YEAR), 2))));
}

#[test]
fn the_system_clock_stops_in_sleep_unless_it_is_kept_running() {
    for (kept, expected) in [(false, vec![100, 1200]), (true, (1..=12).map(|n| 100 * n).collect())] {
        let mut board = BoardInfo::default();
        board.clock_runs_in_sleep = kept;
        let mut interval = Bench::<IntervalTimer>::on(board, &[]).unwrap();
        interval.set_register(8, 2, &[0x7, 0xC]);
        interval.set_register(8, 0, &[0b0011]);
        let mut timer = Bench::<Timer2>::on(board, &[]).unwrap();
        start(&mut timer, 0b1100, 0b0011, 199);
        fn nap<D: Device>(bench: &mut Bench<D>) -> Vec<u64> {
            for (time, asleep) in [(150, true), (1000, false), (60, false)] {
                bench.wait(us(time));
                bench.sleep(asleep);
            }
            micros(bench)
        }
        assert_eq!([nap(&mut interval), nap(&mut timer)], [expected.clone(), expected]);
    }
}

#[test]
fn an_interrupt_enabled_late_keeps_the_phase() {
    let mut timer = Bench::<IntervalTimer>::new(&[]);
    timer.set_register(8, 2, &[0x7, 0xC]);
    timer.set_register(8, 0, &[0b0001]);
    timer.wait(us(1030));
    assert_eq!(timer.register(8, 3, 2), 60);
    timer.set_register(8, 0, &[0b0011]);
    timer.wait(us(200));
    assert_eq!(micros(&mut timer), [1100, 1200]);
}

fn compare(timer: &mut Bench<Timer2>, value: u8) {
    timer.set_register(7, 5, &[value & 0xF, value >> 4]);
}

fn start(timer: &mut Bench<Timer2>, t2m1: u8, t2cm: u8, value: u8) {
    timer.set_register(7, 1, &[t2m1]);
    timer.set_register(7, 3, &[t2cm]);
    compare(timer, value);
    timer.set_register(7, 0, &[0b0001]);
}

#[test]
fn each_mode_divides_as_its_table_says() {
    // T2M1, T2CM, and the system clocks between interrupts with T2CO2 = 9 and T2CO1 = 3.
    for (t2m1, t2cm, clocks) in [
        (0b1111, 0b0011, 0x94),
        (0b0111, 0b0011, 3 * 0x94),
        (0b1010, 0b0011, 2 * 4 * 10),
        (0b0001, 0b0011, 10),
        (0b1111, 0b1001, 4096),
    ] {
        let mut timer = Bench::<Timer2>::new(&[]);
        timer.set_register(7, 4, &[3]);
        start(&mut timer, t2m1, t2cm, 9);
        timer.wait(us(clocks));
        assert_eq!(micros(&mut timer), [clocks / 2, clocks], "{t2m1:04b}");
    }
}

#[test]
fn a_compare_value_behind_the_count_waits_for_the_overflow() {
    let mut timer = Bench::<Timer2>::new(&[]);
    start(&mut timer, 0b1100, 0b0011, 199);
    timer.wait(us(50));
    compare(&mut timer, 39);
    timer.wait(us(120));
    assert_eq!(micros(&mut timer), [148, 168]);
    timer.finds(&["timer_missed_match: the compare value became 39 with the count at 100"]);
}

#[test]
fn stopping_clears_the_count() {
    let mut timer = Bench::<Timer2>::new(&[]);
    start(&mut timer, 0b1111, 0, 0xFF);
    timer.wait(Time::from_secs(YEAR) + us(100));
    assert_eq!(u64::from(timer.register(7, 7, 3)), (2_000_000 * YEAR + 200) % 4096);
    assert_eq!([timer.register(7, 9, 1), timer.register(7, 9, 1)], [0b011, 0]);
    timer.set_register(7, 0, &[0]);
    assert_eq!(timer.register(7, 7, 3), 0);
    timer.finds(&["timer_read_stopped"]);
}

#[test]
fn pwm_takes_only_the_first_match_of_a_period() {
    let mut timer = Bench::<Timer2>::new(&[("out", "pin")]);
    timer.set_register(7, 2, &[1]);
    timer.set_register(7, 1, &[0b1100]);
    compare(&mut timer, 63);
    timer.set_register(7, 0, &[0b0011]);
    let mut high = [0; 2];
    for time in 0..256 {
        high[time / 128] += u32::from(timer.is_high("out"));
        if time == 40 {
            compare(&mut timer, 191);
        }
        timer.wait(us(1));
    }
    assert_eq!(high, [32, 96]);
}

#[test]
fn events_are_counted_in_sleep_and_edges_are_captured() {
    let mut counter = Bench::<Timer2>::new(&[]);
    counter.set_register(7, 2, &[0b0010]);
    start(&mut counter, 0b1100, 0b0011, 2);
    counter.sleep(true);
    for edge in 0..14 {
        counter.wait(ms(1));
        counter.put("in", edge % 2 == 0);
    }
    assert_eq!((micros(&mut counter), counter.get::<u8>("count")), (vec![5000, 11_000], 1));

    let mut timer = Bench::<Timer2>::new(&[]);
    timer.set_register(7, 6, &[0b0111]);
    start(&mut timer, 0b1111, 0, 0xFF);
    for (high, read) in [(true, Some(600)), (false, None), (true, Some(1800))] {
        timer.wait(us(300));
        timer.put("in", high);
        assert_eq!(read.map(|_| timer.register(7, 8, 3)), read);
    }
    assert_eq!(micros(&mut timer), [300, 600, 900]);
    timer.finds(&["timer_capture_overrun: the capture of 1200"]);
}

#[test]
fn in_pwm_mode_with_ctm_the_match_interrupts() {
    let mut bench = Bench::<Timer2>::new(&[]);
    for (register, nibbles) in [(1, &[0b1100][..]), (2, &[1]), (3, &[0b1101]), (5, &[4, 6]), (0, &[1])] {
        bench.set_register(7, register, nibbles);
    }
    bench.wait(us(130));
    // 64h and one more is 101 clocks of 2 MHz.
    assert_eq!(bench.interrupts(), [(Time::from_nanos(50_500), 4)]);
}
