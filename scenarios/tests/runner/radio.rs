//! Radio links, and rtl_433's pulse files.

use crate::support::{Folder, assert_has, passes};

const LINK: &str = "
devices:
  a: {type: rf-transmitter, pins: {enable: vdd, pa_enable: a, antenna: air}}
  b: {type: rf-transmitter, pins: {enable: vdd, pa_enable: b, antenna: air}}
  path: {type: rf-channel, pins: {in: air, out: heard}}
  receiver: {type: rf-receiver, pins: {antenna: heard, data: data}}
decoders:
  frame: {type: pulse-width, net: data, bit: 400us}
always: {findings.total: 0}
";

/// A step that starts to send 101.
fn send(sender: &str, after: &str) -> String {
    let pulse = |on, off| {
        format!(
            "{{set: {{net.{sender}: 1}}}}, {{wait: {on}us}}, {{set: {{net.{sender}: 0}}}}, {{wait: {off}us}}"
        )
    };
    format!("  - schedule: {{after: {after}, do: [{0}, {1}, {0}]}}\n", pulse(300, 100), pulse(100, 300))
}

#[test]
fn two_senders_collide_only_if_they_overlap() {
    for (after, last, collisions) in [("30ms", "'0b101'", 0), ("2.35ms", "{not: '0b101'}", 1)] {
        passes(&format!(
            "{LINK}steps:\n{}{}  - wait: 50ms\n  - expect: {{decoder.frame.last: {last}, \
             a.collisions: {collisions}, b.collisions: {collisions}}}",
            send("a", "2ms"),
            send("b", after)
        ));
    }
}

#[test]
fn fsk_goes_through_a_channel_and_stays_out_of_the_pulse_file() {
    let folder = Folder::with(&[(
        "fsk.yaml",
        "devices:
  sender: {type: rf-transmitter, pins: {enable: vdd, pa_enable: key, fsk: bit, antenna: air}}
  path: {type: rf-channel, jitter: 10us, pins: {in: air, out: heard}}
  receiver: {type: rf-receiver, modulation: fsk, pins: {antenna: heard, data: data}}
steps:
  - wait: 1ms
  - set: {net.key: 1, net.bit: 0}
  - wait: 20us
  - expect: {receiver.carrier: true, net.data: 0}
  - set: {net.bit: z}
  - wait: 20us
  - expect: {net.data: 1}
  - set: {net.key: 0}",
    )]);
    folder.passes("fsk.yaml");
    folder.run_with("fsk.yaml", |options| options.pulses = Some(folder.path("out.ook")));
    assert!(!std::fs::read_to_string(folder.path("out.ook")).unwrap().contains(";ook"));
}

#[test]
fn a_pulse_file_is_written_and_replayed_with_its_spacing() {
    let sending = format!("{LINK}steps:\n{}{}  - wait: 50ms", send("a", "2ms"), send("b", "30ms"));
    let replaying = format!(
        "{LINK}steps:\n  - set: {{net.a: 0, net.b: 0}}\n  - wait: 2ms\n  - replay: {{file: out.ook, drive: {{air: ook}}}}\n  \
         - expect: {{decoder.frame.count: 2, decoder.frame.last: '0b101'}}"
    );
    let folder = Folder::with(&[("send.yaml", &sending), ("replay.yaml", &replaying)]);
    let pulses_of = |scenario: &str, file: &str| {
        folder.run_with(scenario, |options| options.pulses = Some(folder.path(file)));
        std::fs::read_to_string(folder.path(file)).unwrap()
    };
    let written = pulses_of("send.yaml", "out.ook");
    assert_eq!(
        written,
        ";pulse data\n;version 1\n;timescale 1us\n\
         ;ook 3 pulses\n;start 2000us\n300 100\n100 300\n300 26900\n;end\n\
         ;ook 3 pulses\n;start 30000us\n300 100\n100 300\n300 100000\n;end\n"
    );
    folder.passes("replay.yaml");
    assert_eq!(pulses_of("replay.yaml", "again.ook"), written);
}

#[test]
fn pulses_need_a_transmitter_or_a_net() {
    let folder = Folder::with(&[("pin.yaml", "steps: [set: {net.pin: 1}, wait: 1ms]")]);
    let verdict = |net: Option<&str>| {
        let mut outcomes = folder.run_with("pin.yaml", |options| {
            options.pulses = Some(folder.path("out.ook"));
            options.pulses_net = net.map(str::to_owned);
        });
        outcomes.remove(0).verdict.diagnostics().to_string()
    };
    assert_has(&verdict(None), &["no radio transmitter", "--pulses-net"]);
    assert_has(&verdict(Some("pun")), &["did you mean `net.pin`"]);
    assert_eq!(verdict(Some("pin")), "");
    assert_has(&std::fs::read_to_string(folder.path("out.ook")).unwrap(), &["\n1000 100000\n"]);
}

#[test]
fn a_damaged_pulse_file_is_refused_at_its_line() {
    for (rest, cause) in [
        (";version 2", "version 2"),
        (";timescale 1 furlong", "furlong"),
        (";ook 2 pulses\n100 200\n;end", "1 of its 2 pulses"),
        (";ook 2 pulses\n100 200", "1 of its 2 pulses"),
        ("100", "two whole numbers"),
        ("100 -5", "two whole numbers"),
        ("18446744073709551615 1", "later than a run can reach"),
    ] {
        let scenario = "steps: [replay: {file: in.ook, drive: {air: ook}}]";
        let folder = Folder::with(&[
            ("s.yaml", scenario),
            ("in.ook", &format!(";pulse data\r\n;freq1 -60000\r\n{rest}")),
        ]);
        assert_has(&folder.problem("s.yaml"), &["in.ook:3", cause]);
    }
}

#[test]
fn an_atar862_runs_from_its_transmitters_clock_for_as_long_as_that_is_enabled() {
    passes(
        "mcu:
  part: ATAR862
  pins: {ENABLE: enable, CLK: clk, OSC1: clk}
  source: |
    VARIABLE R0 31 ALLOT  VARIABLE S0 15 ALLOT  $INCLUDE atar862
    : INT1  1001b CM! ;
    : $RESET >RP FCh >SP S0 ;
steps:
  - set: {net.enable: 1}
  - wait: 2ms
  - interrupt: 1
  - wait: 1ms
  - expect: {clock.syscl: 1.695MHz, findings.total: 0, power.devices: 3.7mA}
  - set: {net.enable: 0}
  - wait: 1ms
  - expect: {clock.syscl: 475kHz, findings.clock_lost: 1}",
    );
}
