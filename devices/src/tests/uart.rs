use marc4_sdk::{Bench, Time};

use super::{Handling, ms, refusal, us};
use crate::uart_terminal::UartTerminal;

type Terminal = Bench<UartTerminal>;

fn connect(from: [&str; 2], to: [&str; 2], text: &str) -> Terminal {
    let [mut sender, mut receiver] =
        [from, to].map(|[baud, frame]| Terminal::new(&[("baud", baud), ("frame", frame)]));
    receiver.put("rx", true);
    sender.set("send", text.to_owned());
    while sender.now() < ms(8) {
        receiver.put("rx", sender.is_high("tx"));
        sender.wait(us(2));
        receiver.wait(us(2));
    }
    assert!(!sender.get::<bool>("sending"));
    receiver
}

#[test]
fn every_frame_carries_text_even_a_little_off_speed() {
    for frame in ["8N1", "7E1", "8O2", "9n1.5"] {
        let mut receiver = connect(["9600", frame], ["9800", frame], "Hi!\r\n");
        assert_eq!([receiver.get::<String>("received"), receiver.get("hex")], ["Hi!\r\n", "48 69 21 0D 0A"]);
        receiver.finds(&[]);
    }
    assert!(refusal::<UartTerminal>(&[("frame", "8X1")]).starts_with("frame: `8X1` is not a frame"));
}

#[test]
fn a_frame_goes_out_low_bit_first() {
    let mut terminal = Terminal::new(&[("baud", "1000"), ("frame", "7E2")]);
    terminal.set("send", "C€".to_owned());
    terminal.wait(us(500));
    let mut bits = String::new();
    for _ in 0..11 {
        bits.push(if terminal.is_high("tx") { '1' } else { '0' });
        terminal.wait(ms(1));
    }
    assert_eq!(bits, "01100001111");
    terminal.finds(&["uart_unsent: '€' is not in Latin-1"]);
}

#[test]
fn wrong_parity_frame_and_speed_are_found() {
    let mut receiver = connect(["9600", "7E1"], ["9600", "7O1"], "A");
    assert_eq!(receiver.get::<u8>("parity_errors"), 1);
    receiver.finds(&["uart_parity: 41h had parity bit 0, and needs 1"]);
    let mut receiver = connect(["9600", "8N1"], ["9600", "7N1"], "A");
    assert_eq!(receiver.get::<u8>("framing_errors"), 1);
    receiver.finds(&["uart_framing: the line was low 885.417us into a frame"]);
    connect(["9600", "8N1"], ["10050", "8N1"], "A").finds(&["uart_timing: an edge came 938us into a frame"]);
}

#[test]
fn a_glitch_is_no_start_bit_and_a_break_is_no_character() {
    let mut terminal = Terminal::new(&[]);
    for low in [Time::from_nanos(500), ms(5)] {
        for (high, time) in [(true, ms(1)), (false, low), (true, ms(2))] {
            terminal.put("rx", high);
            terminal.wait(time);
        }
    }
    assert_eq!([terminal.get::<u8>("count"), terminal.get("framing_errors")], [0, 1]);
}

#[test]
fn a_character_goes_out_whole_or_not_at_all() {
    for (frame, text, arrives, dropped) in [
        ("7N1", "\u{7F}é", "7F", "uart_unsent: 'é' (E9h) does not fit in 7 data bits"),
        ("5N1", "A\u{1F}", "1F", "uart_unsent: 'A' (41h) does not fit in 5 data bits"),
        ("9N1", "\u{1FF}\u{200}é", "1FF E9", "uart_unsent: '\u{200}' (200h) does not fit in 9 data bits"),
    ] {
        assert_eq!(connect(["9600", frame], ["9600", frame], text).get::<String>("hex"), arrives);
        let mut sender = Terminal::new(&[("frame", frame)]);
        sender.set("send", text.to_owned());
        sender.finds(&[dropped]);
    }
}
