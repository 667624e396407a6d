//! A value change dump has every change of its signals, each under a name of its own.

use marc4_scenarios::Runner;
use marc4_scenarios::report::Verdict;
use marc4_sim::{VcdOptions, VcdWriter};

use crate::support::{Folder, assert_has, forth, plan};

/// The timer counts the crystal from the reset on, while the core sleeps.
fn ticking() -> String {
    forth("$INCLUDE timer", "T2_ON_CRYSTAL TIMER_START")
        + "devices: {t: {type: timer}, w: {type: watchdog}}\nsteps: [wait: 20ms]"
}

fn dump(scenario: &str, signals: &[&str]) -> Result<String, Verdict> {
    let folder = Folder::with(&[("a.yaml", scenario)]);
    let mut outcomes = folder.run_with("", |options| {
        options.vcd = Some(folder.path("t.vcd"));
        options.vcd_signals = signals.iter().map(ToString::to_string).collect();
    });
    std::fs::read_to_string(folder.path("t.vcd")).map_err(|_| outcomes.remove(0).verdict)
}

#[test]
fn a_running_count_is_dumped_at_each_edge_of_its_clock() {
    let text = dump(&ticking(), &["t.count"]).unwrap();
    let lines: Vec<&str> = text.lines().skip_while(|line| *line != "r1 !").collect();
    let counts: Vec<&str> = lines.iter().copied().filter(|line| line.starts_with('r')).collect();
    assert!((650..=655).contains(&counts.len()), "20 ms of 32.768 kHz, not {}", counts.len());
    assert!(counts.iter().zip(1..).all(|(line, count)| *line == format!("r{count} !")), "{counts:?}");
    let times: Vec<u64> = lines.iter().filter_map(|line| line.strip_prefix('#')?.parse().ok()).collect();
    assert!(times[..times.len() - 1].windows(2).all(|pair| (30_517..=30_518).contains(&(pair[1] - pair[0]))));
}

#[test]
fn what_cannot_have_every_change_is_refused() {
    for signal in ["time", "w.longest_gap", "power.average", "int.4.load", "int.4.latency.open"] {
        let refusal = dump(&ticking(), &[signal]).unwrap_err().diagnostics().to_string();
        assert_has(&refusal, &[signal, "changes at every instant"]);
    }
    let plan = plan(&ticking());
    let mut simulation = plan.start().unwrap();
    let mut writer =
        VcdWriter::new(Vec::new(), &simulation, &["t.count".into()], VcdOptions::default()).unwrap();
    Runner::new(plan).finish(&mut simulation, &mut writer).unwrap();
    assert_has(&writer.finish(&simulation).1.unwrap_err().to_string(), &["did not stop", "`t.count`"]);
}

#[test]
fn no_two_nets_share_a_name() {
    let text =
        dump("nets: {灯: {pull: up}, 键: {pull: up}, a$: {pull: up}, a_: {pull: down}}\nsteps: []", &[])
            .unwrap();
    let wires = text.lines().filter(|line| line.starts_with("$var wire"));
    let mut names: Vec<&str> = wires.filter_map(|line| line.split(' ').nth(4)).collect();
    names.sort_unstable();
    assert_eq!(names, ["_u706F", "_u952E", "a_", "a__2"]);
}
