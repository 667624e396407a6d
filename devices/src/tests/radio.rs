use marc4_sdk::{Bench, Clock, Current, Drive, Frequency, Level, Time};

use super::{Handling, ms, us};
use crate::radio::channel::Channel;
use crate::radio::receiver::Receiver;
use crate::radio::transmitter::Transmitter;

fn khz(count: u64) -> Frequency {
    Frequency::from_hertz(1000 * count)
}

fn settled(settings: &[(&str, &str)]) -> Bench<Transmitter> {
    let mut radio = Bench::new(settings);
    radio.put("enable", true);
    radio.wait(ms(1));
    radio
}

#[test]
fn the_transmitter_settles_and_then_sends() {
    let mut radio = Bench::<Transmitter>::new(&[]);
    assert_eq!(radio.current(), Current::ZERO);
    radio.put("enable", true);
    radio.wait(us(999));
    assert!(!radio.get::<bool>("ready") && !radio.pin_clock("clk").is_running());
    radio.wait(us(1));
    assert_eq!(radio.pin_clock("clk").frequency(), khz(3390));
    assert_eq!(radio.current(), Current::from_microamps(3700));
    radio.put("pa_enable", true);
    assert!(radio.is_high("antenna"));
    assert_eq!(radio.pin_clock("antenna").frequency(), khz(433_920));
    assert_eq!(radio.current(), Current::from_microamps(9500));
    radio.put("enable", false);
    assert_eq!(radio.level("antenna"), Level::Low);
    assert!(!radio.pin_clock("clk").is_running());
    assert_eq!(radio.current(), Current::ZERO);
    radio.finds(&[]);
}

#[test]
fn keying_too_soon_is_found_and_sends_nothing_yet() {
    let mut radio = settled(&[("crystal", "9.84375MHz")]);
    radio.put("pa_enable", true);
    assert!(!radio.is_high("antenna"));
    radio.wait(ms(2));
    assert_eq!(radio.get::<Frequency>("frequency"), khz(315_000));
    radio.put("enable", false);
    radio.put("pa_enable", false);
    radio.put("pa_enable", true);
    radio.finds(&[
        "rf_unsettled: the carrier was keyed 1ms after ENABLE; the PLL needs 3ms",
        "rf_unsettled: the carrier was keyed while ENABLE was low",
    ]);
}

#[test]
fn an_open_drain_pin_shifts_the_carrier() {
    let mut radio = settled(&[("fsk", "pin")]);
    radio.put("pa_enable", true);
    assert_eq!(radio.get::<Frequency>("frequency"), khz(433_950));
    radio.drive("fsk", Drive::Low);
    assert_eq!(radio.get::<Frequency>("frequency"), khz(433_890));
    assert_eq!(radio.get::<u64>("packets"), 1);
    assert_eq!(radio.get::<u64>("collisions"), 0);
}

#[test]
fn a_carrier_in_a_pause_collides_only_if_the_packet_goes_on() {
    for (pause, collisions) in [(ms(1), 1_u64), (ms(20), 0)] {
        let mut radio = settled(&[]);
        for _ in 0..3 {
            radio.put("pa_enable", true);
            radio.wait(us(100));
            radio.put("pa_enable", false);
            radio.drive("antenna", Drive::High);
            radio.drive("antenna", Drive::Release);
            radio.wait(pause);
        }
        assert_eq!(radio.get::<u64>("collisions"), collisions);
    }
}

fn hears(receiver: &mut Bench<Receiver>, carrier: Frequency) -> bool {
    receiver.drive_clock("antenna", Clock::new(carrier, Time::ZERO));
    receiver.put("antenna", true);
    receiver.is_high("data")
}

#[test]
fn the_receiver_hears_its_own_band_and_modulation() {
    let mut on_off = Bench::<Receiver>::new(&[]);
    assert!(!on_off.is_high("data"));
    assert!(hears(&mut on_off, khz(433_890)));
    assert!(!hears(&mut on_off, khz(315_000)));
    on_off.finds(&["rf_mistuned: a carrier was at 315MHz"]);

    let mut fsk = Bench::<Receiver>::new(&[("modulation", "fsk"), ("enable", "pin")]);
    assert!(!hears(&mut fsk, khz(433_950)));
    assert_eq!(fsk.current(), Current::ZERO);
    fsk.put("enable", true);
    assert!(hears(&mut fsk, khz(433_950)));
    assert!(!hears(&mut fsk, khz(433_890)));
    assert_eq!(fsk.current(), Current::from_microamps(6000));
}

#[test]
fn the_channel_loses_whole_packets_at_about_its_rate() {
    let mut air = Bench::<Channel>::new(&[("loss", "25%")]);
    let mut heard = 0;
    for _ in 0..1000 {
        let pulses = [(); 3].map(|()| {
            air.put("in", true);
            air.wait(ms(1));
            let is_heard = air.is_high("out");
            air.put("in", false);
            air.wait(ms(1));
            is_heard
        });
        assert_eq!(pulses, [pulses[0]; 3]);
        heard += u64::from(pulses[0]);
        air.wait(ms(20));
    }
    assert_eq!(air.get::<u64>("packets"), 1000);
    assert_eq!(air.get::<u64>("lost"), 1000 - heard);
    assert!((700..800).contains(&heard), "{heard}");
}

#[test]
fn jitter_delays_each_edge_by_up_to_its_setting() {
    let mut air = Bench::<Channel>::new(&[("jitter", "20us")]);
    let mut delays = Vec::new();
    for level in [true, false].repeat(100) {
        air.put("in", level);
        let late = (0..30).filter(|_| {
            air.wait(us(1));
            air.is_high("out") != level
        });
        delays.push(late.count());
    }
    assert_eq!(delays.iter().min(), Some(&0));
    assert_eq!(delays.iter().max(), Some(&19));
}

#[test]
fn noise_comes_at_about_its_rate_until_it_is_turned_off() {
    let mut air = Bench::<Channel>::new(&[("noise", "100Hz")]);
    air.wait(ms(10_000));
    let pulses = air.get::<u64>("noise_pulses");
    assert!((930..1070).contains(&pulses), "{pulses}");
    air.set("noise", Frequency::ZERO);
    air.wait(ms(1000));
    assert_eq!(air.get::<u64>("noise_pulses"), pulses);
    assert!(!air.is_high("out"));
}
