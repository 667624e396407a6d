use crate::support::{Folder, assert_has};

const SIGROK: &str = "META samplerate: 1000000
$date today $end $version libsigrok 0.5.2 $end
$comment Acquisition with 3/8 channels at 1 MHz $end
$timescale 1 us $end
$scope module libsigrok $end
$var wire 1 ! clk $end $var wire 1 \" Channel 1 $end $var wire 1 # late $end
$upscope $end $enddefinitions $end
#0 0! 0\" 0#
#10 1! 1\"
#12 1#
#20 0!
#30 1! 0\"
#32 0#
#40
";

const GTKWAVE: &str = "$timescale\n\t100ps\n$end
$scope module top $end $scope module io $end
$var logic 4 % bus [3:0] $end
$var real 64 r level $end
$var wire 1 a x $end
$upscope $end $var wire 1 b x $end $upscope $end
$enddefinitions $end
#0 $dumpvars bz % r0.5 r 0a 1b $end
#10000 b10 % r2.25e0 r
$comment the end $end
#20000
";

fn folder(vcd: &str, steps: &str) -> Folder {
    Folder::with(&[("r.vcd", vcd), ("a.yaml", &format!("steps: [{steps}]"))])
}

#[test]
fn a_sample_sees_the_levels_just_before_its_edge_and_the_end_releases() {
    let replay = |channel: &str, edge: &str| {
        format!(
            "{{wait: 1ms}}, {{replay: {{file: r.vcd, drive: {{c: clk, d: Channel 1}}, compare: {{d: {channel}}}, sample: {{{edge}: c}}}}}}, {{expect: {{time: 1040us, net.c: z}}}}"
        )
    };
    folder(SIGROK, &replay("late", "rising")).passes("a.yaml");
    assert_has(
        &folder(SIGROK, &replay("clk", "rising")).problem("a.yaml"),
        &["30us into it", "wanted: 0", "actual: 1", "1.03ms"],
    );
    folder(SIGROK, &replay("clk", "falling")).passes("a.yaml");
}

#[test]
fn without_a_sample_the_levels_agree_but_for_the_tolerance() {
    let replay = |tolerance: &str| {
        format!(
            "replay: {{file: r.vcd, drive: {{d: late}}, compare: {{d: Channel 1}}, tolerance: {tolerance}}}"
        )
    };
    folder(SIGROK, &replay("2us")).passes("a.yaml");
    assert_has(&folder(SIGROK, &replay("1999ns")).problem("a.yaml"), &["11.999us into it"]);
    folder(SIGROK, "replay: {file: r.vcd, drive: {d: Channel 1}, compare: {d: late}, tolerance: 2us}")
        .passes("a.yaml");
}

#[test]
fn scopes_vectors_reals_and_fine_timescales_are_read() {
    let folder = folder(GTKWAVE, "");
    folder.write("a.yaml", "responses: {bit: {from: net.inner, to: net.high, to_edge: rising}}
always: {net.top: {not: 0}, net.inner: {not: 1}, net.zero: {not: 1}}
steps:
  - replay: {file: r.vcd, drive: {high: 'bus[1]', zero: 'io.bus[3]', v: level, inner: io.x, top: top.x}, compare: {v: level}}
  - expect: {time: 2us, response.bit.max: 1us}");
    folder.passes("a.yaml");
}

#[test]
fn what_is_ambiguous_or_damaged_is_refused() {
    let problem = |vcd: &str, channel: &str| {
        folder(vcd, &format!("replay: {{file: r.vcd, drive: {{n: {channel}}}}}")).problem("a.yaml")
    };
    assert_has(&problem(GTKWAVE, "x"), &["`top.io.x` or `top.x`"]);
    assert_has(&problem(GTKWAVE, "bus"), &["vector of bits 3 to 0"]);
    assert_has(&problem(SIGROK, "clck"), &["did you mean `clk`?"]);
    assert_has(&problem(&SIGROK.replace("#20", "#2"), "clk"), &["r.vcd:11:1", "backwards"]);
    assert_has(&problem(&SIGROK.replace("$timescale 1 us $end", ""), "clk"), &["no `$timescale`"]);
    assert_has(&problem(&SIGROK.replace("#12 1#", "#12 1?"), "clk"), &["r.vcd:10:5", "declared"]);
}

#[test]
fn our_own_dump_replays_to_the_same_levels() {
    let source = "steps: [{set: {net.a: 1, net.v: 1V}}, {wait: 3us}, {set: {net.a: 0, net.v: 3.3V}}, {wait: 1us}, {set: {net.a: z}}, {wait: 1us}]";
    let again = "steps: [{schedule: {after: 0us, do: [{set: {net.a: 1, net.v: 1V}}, {wait: 3us}, {set: {net.a: 0, net.v: 3.3V}}, {wait: 1us}, {set: {net.a: z}}]}},
      {replay: {file: r.vcd, compare: {a: a, v: v_volts}}}, {expect: {time: 5us}}]";
    let folder =
        Folder::with(&[("a.yaml", source), ("b.yaml", again), ("c.yaml", &again.replace("3.3V", "3.2V"))]);
    folder.run_with("a.yaml", |options| options.vcd = Some(folder.path("r.vcd")));
    folder.passes("b.yaml");
    assert_has(&folder.problem("c.yaml"), &["wanted: 3.3V", "actual: 3.2V"]);
}

/// The address of a 24C02 for a write, whose last bit is 0, and then for a read, whose last bit is 1.
/// The recorded chip acknowledges 1 us after the clock falls, later than the model does.
fn i2c_addresses() -> String {
    let mut vcd = String::from(
        "$timescale 1 us $end $var wire 1 c scl $end $var wire 1 d sda $end $enddefinitions $end #0 1c 1d",
    );
    let mut now = 0;
    let mut after = |delay: u32, change: &str| {
        now += delay;
        vcd += &format!(" #{now} {change}");
    };
    for bits in ["101000000", "101000010111111111"] {
        after(10, "0d");
        for bit in bits.chars().chain(['0']) {
            after(5, "0c");
            after(1, &format!("{bit}d"));
            after(4, "1c");
        }
        after(5, "1d");
    }
    vcd
}

#[test]
fn a_1_on_an_i2c_bus_is_a_released_line() {
    let scenario = |nets: &str, expected: &str| {
        format!(
            "nets: {nets}
devices: {{store: {{type: eeprom-24cxx, pins: {{scl: c, sda: d}}}}}}
steps: [replay: {{file: r.vcd, drive: {{c: scl, d: sda}}}}, expect: {{{expected}}}]"
        )
    };
    let folder = folder(&i2c_addresses(), "");
    folder.write("a.yaml", scenario("{c: {pull: up}, d: {pull: up}}", "findings.total: 0"));
    folder.passes("a.yaml");
    // With no pull-up the 1 is driven, and so the chip is seen to answer.
    folder.write("a.yaml", scenario("{}", "findings.contention: 1"));
    folder.passes("a.yaml");
}

#[test]
fn a_1_on_any_other_pulled_up_net_is_driven() {
    let folder = folder(&i2c_addresses(), "");
    let scenario = "nets: {d: {pull: up}}
devices: {key: {type: analog-source, pins: {out: d}}}
steps: [replay: {file: r.vcd, drive: {d: sda}}, expect: {findings.contention: {min: 1}}]";
    folder.write("a.yaml", scenario);
    folder.passes("a.yaml");
}

#[test]
fn a_replay_that_takes_no_sample_fails() {
    let vcd = "$timescale 1 us $end $var wire 1 ! c $end $enddefinitions $end #0 0! #1 1! #2";
    let replay = "nets: {a: {pull: up}, b: {pull: up}}\nsteps: [replay: {file: r.vcd, drive: {a: c}, compare: {a: c}, sample: {rising: b}}]";
    let folder = Folder::with(&[("r.vcd", vcd), ("a.yaml", replay)]);
    assert_has(&folder.problem("a.yaml"), &["a.yaml:2:", "never came, so nothing was compared"]);
}
