use marc4_sdk::{Bench, Drive, Level};

use super::{Handling, ms, mv, us};
use crate::adc::Adc;
use crate::adc0832::Adc0832;

fn convert(adc: &mut Bench<Adc>, millivolts: i64) -> u32 {
    adc.drive("ch0", Drive::Volts(mv(millivolts)));
    adc.set_register(10, 0, &[1]);
    adc.wait(us(100));
    adc.register(10, 2, 2) << 4 | adc.register(10, 3, 1)
}

#[test]
fn the_input_is_held_and_the_conversion_ends_during_sleep() {
    for (own_clock, ends) in [("true", 100), ("false", 1100)] {
        let mut adc = Bench::<Adc>::new(&[("own_clock", own_clock)]);
        adc.set_register(10, 1, &[2]);
        adc.set_register(10, 0, &[0b11]);
        for (millivolts, time) in [(1000, 9), (2500, 2), (4000, 9)] {
            adc.drive("ch2", Drive::Volts(mv(millivolts)));
            adc.wait(us(time));
        }
        for asleep in [true, false] {
            adc.sleep(asleep);
            adc.wait(ms(1));
        }
        assert_eq!((adc.interrupts(), adc.register(10, 2, 2)), (vec![(us(ends), 3)], 128));
        adc.finds(&[]);
    }
}

#[test]
fn results_clip_at_the_reference_and_noise_stays_in_its_bounds() {
    let mut adc = Bench::<Adc>::new(&[("bits", "10"), ("reference", "2.048V")]);
    assert_eq!([2, 1025, 2048, 3000].map(|input| convert(&mut adc, input) >> 2), [1, 512, 1023, 1023]);
    adc.finds(&["adc_clipped: channel 0 was at 3V, outside 0V to 2.048V"]);

    let mut adc = Bench::<Adc>::new(&[("bits", "12"), ("reference", "4.096V"), ("noise", "5mV")]);
    let codes: Vec<u32> = (0..200).map(|_| convert(&mut adc, 1000)).collect();
    assert!(
        codes.iter().all(|code| (995..=1005).contains(code)) && codes.contains(&997) && codes.contains(&1002)
    );
}

#[test]
fn impatience_and_an_open_input_are_found() {
    let mut adc = Bench::<Adc>::new(&[]);
    adc.set_register(10, 0, &[1]);
    adc.set_register(10, 1, &[1]);
    adc.wait(us(30));
    assert_eq!([adc.register(10, 0, 1), adc.register(10, 2, 2)], [1, 0]);
    adc.set_register(10, 0, &[1]);
    adc.finds(&[
        "adc_busy: the channel changed",
        "adc_no_input: nothing drives channel 1",
        "adc_busy: the old result was read with 70us of a 100us conversion to go",
        "adc_busy: it was started again",
    ]);
}

/// The leading zero, the result, and the result backwards.
fn read_serial(adc: &mut Bench<Adc0832>, single: bool, odd: bool) -> u16 {
    adc.put("cs", true);
    adc.wait(us(1));
    adc.put("cs", false);
    for bit in [false, true, single] {
        adc.clock("clk", bit);
        assert_eq!(adc.level("do"), Level::Floating);
    }
    (0..16).fold(0, |bits, _| bits << 1 | u16::from(adc.clock("clk", odd)))
}

#[test]
fn the_adc0832_gives_its_result_both_ways_round() {
    let mut adc = Bench::<Adc0832>::new(&[]);
    adc.drive_together(&[("ch0", Drive::Volts(mv(1000))), ("ch1", Drive::Volts(mv(3500)))]);
    for (single, odd, code) in
        [(true, false, 51_u8), (true, true, 179), (false, true, 128), (false, false, 0)]
    {
        assert_eq!(read_serial(&mut adc, single, odd), u16::from(code) << 7 | u16::from(code.reverse_bits()));
    }
    adc.finds(&[]);
}

#[test]
fn the_adc0832_minds_its_inputs_and_a_slow_clock() {
    let mut adc = Bench::<Adc0832>::new(&[]);
    adc.drive("ch0", Drive::Volts(mv(6000)));
    assert_eq!(read_serial(&mut adc, false, false), 0x7FFF);
    adc.finds(&["adc_clipped: channel 0 was at 6V", "adc_no_input: nothing drives channel 1"]);
    adc.drive_together(&[("ch1", Drive::Low), ("cs", Drive::High)]);
    adc.wait(us(1));
    adc.put("cs", false);
    for pause in [0, 0, 200, 0] {
        adc.clock("clk", true);
        adc.wait(us(pause));
    }
    adc.finds(&["adc_slow_clock: a clock period was 210us; the maximum is 100us"]);
}

#[test]
fn the_adc0832_needs_about_five_volts() {
    let mut adc = Bench::<Adc0832>::new(&[]);
    adc.drive("ch0", Drive::Volts(mv(1000)));
    for millivolts in [3300, 4500, 6300, 6400] {
        adc.set_supply(mv(millivolts));
        adc.save_and_restore();
        read_serial(&mut adc, true, false);
    }
    let needs = "supply_range: a conversion needs 4.5V to 6.3V, and the supply was";
    adc.finds(&[&format!("{needs} 3.3V"), &format!("{needs} 6.4V")]);
}
