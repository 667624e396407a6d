//! Keys, lamps, sounders and the segment display.

use marc4_sdk::{Bench, Current, Device, Drive, Frequency, Level, Ratio, Switch};

use super::{Handling, ms, refusal, us};
use crate::button::Button;
use crate::buzzer::Buzzer;
use crate::keypad::Keypad;
use crate::led::Led;
use crate::segment_lcd::SegmentLcd;

#[test]
fn a_key_bounces_and_settles_within_its_time() {
    let mut pad = Bench::<Keypad>::new(&[]);
    for (pressed, settled) in [(true, Switch::Closed), (false, Switch::Open)] {
        pad.set("6", pressed);
        let mut states = Vec::new();
        for _ in 0..1000 {
            states.push(pad.switch("c2", "r1"));
            pad.wait(us(10));
        }
        assert!(states[0] == settled && states[500..].iter().all(|&state| state == settled));
        assert!(states.windows(2).filter(|pair| pair[0] != pair[1]).count() >= 2);
    }
}

#[test]
fn a_keypad_has_any_layout() {
    let mut pad = Bench::<Keypad>::new(&[("keys", "up _\ndown ok"), ("diodes", "true"), ("bounce", "0ms")]);
    pad.set("up", true);
    pad.set("ok", true);
    assert_eq!(
        [pad.switch("c0", "r0"), pad.switch("c1", "r1"), pad.switch("c0", "r1")],
        [Switch::Diode, Switch::Diode, Switch::Open]
    );
    assert_eq!(refusal::<Keypad>(&[("keys", "1 1")]), "keys: two keys are called `1`");
}

#[test]
fn a_button_goes_to_ground_or_to_its_other_pin() {
    let mut button = Bench::<Button>::new(&[]);
    button.drive("a", Drive::PullUp);
    button.set("pressed", true);
    button.wait(ms(5));
    assert_eq!(button.level("a"), Level::Low);
    assert_eq!(
        Bench::<Button>::new(&[("b", "pin"), ("normally_closed", "true")]).switch("a", "b"),
        Switch::Closed
    );
}

fn pulse<D: Device>(bench: &mut Bench<D>, pin: &str, high: u64, low: u64) {
    for (level, time) in [(true, high), (false, low)].repeat(50) {
        bench.put(pin, level);
        bench.wait(us(time));
    }
}

#[test]
fn an_led_is_as_bright_as_its_duty() {
    let mut led = Bench::<Led>::new(&[("cathode", "pin")]);
    assert!(!led.get::<bool>("on"));
    pulse(&mut led, "cathode", 750, 250);
    assert_eq!(led.get::<Ratio>("brightness"), Ratio::from_percent(25));
    led.wait(ms(25));
    assert_eq!(
        (led.get("brightness"), led.current()),
        (Ratio::from_percent(100), Current::from_microamps(2000))
    );
    pulse(&mut led, "cathode", 50_000, 50_000);
    assert_eq!(led.get::<u8>("flashes"), 51);
}

#[test]
fn a_buzzer_measures_its_tone() {
    let mut buzzer = Bench::<Buzzer>::new(&[]);
    for (half_period, hertz) in [(250, 2000), (1000, 500)] {
        pulse(&mut buzzer, "plus", half_period, half_period);
        assert_eq!(buzzer.get::<Frequency>("frequency"), Frequency::from_hertz(hertz));
        buzzer.wait(ms(25));
    }
    assert_eq!((buzzer.get("sounding"), buzzer.get("beeps")), (false, 2));
    let mut active = Bench::<Buzzer>::new(&[("tone", "3kHz")]);
    active.put("plus", true);
    assert_eq!(active.get::<Frequency>("frequency"), Frequency::from_hertz(3000));
}

#[test]
fn segments_read_back_as_text_and_icons() {
    let digits = "1 0\ncolon 31/0\n30/0 30/1 30/2 29/0 29/1 29/2 31/1";
    let mut lcd = Bench::<SegmentLcd>::new(&[("digits", digits), ("icons", "bell 31/3")]);
    lcd.set_register(3, 1, &[1, 0]);
    for line in [0xB, 0xD, 0b1011, 0b110, 0b100] {
        lcd.write(2, line);
    }
    assert_eq!(lcd.get::<String>("text"), "   ");
    lcd.set_register(3, 0, &[1]);
    assert_eq!(
        (lcd.get("text"), lcd.get("bell"), lcd.get("segments")),
        ("2.:4".to_owned(), true, vec![0xDB, 0x66])
    );

    lcd.set_register(3, 0, &[3]);
    assert!(!lcd.get::<bool>("bell"));
    lcd.write(2, 8);
    lcd.set_register(3, 1, &[0, 2]);
    lcd.finds(&["lcd_no_segment: 28/3 was lit", "lcd_no_segment: POINTER was set to 32"]);
    assert!(refusal::<SegmentLcd>(&[("digits", "32 1")]).starts_with("digits: `32/0` is not a segment"));
}
