//! Radixes, buses, markers, searching and recordings in the waveforms.

use super::*;

/// Counts on three nets for 8 ms, one step each millisecond.
fn with_steps() -> User {
    let mut user = User::prepares("steps.yaml", |folder| {
        let step = |count: u8| {
            format!(
                "  - set: {{net.d2: {}, net.d1: {}, net.d0: {}}}\n  - wait: 1ms\n",
                count >> 2,
                count >> 1 & 1,
                count & 1
            )
        };
        let nets = "nets: {d2: {pull: down}, d1: {pull: down}, d0: {pull: down}}\nsteps:\n";
        fs::write(folder.join("steps.yaml"), nets.to_owned() + &(0..8).map(step).collect::<String>())
            .unwrap();
        Vec::new()
    });
    user.sees("The scenario has passed");
    user
}

#[test]
fn nets_are_grouped_and_searched_and_a_marker_leads_back() {
    let mut user = with_steps();
    for net in ["net.d2", "net.d1", "net.d0"] {
        user.commands(&format!("Show {net}"));
        user.commands("Mark the selected signal");
    }
    user.commands("Group the marked");
    user.sees("d = 7");
    user.presses(Modifiers::NONE, Key::F3);
    user.enters("0b101");
    user.presses(Modifiers::SHIFT, Key::F3);
    user.sees("0.005 000 s");
    user.window.get_by_label("d = 5").click_secondary();
    user.clicks("Binary");
    user.sees("d = 0b101");
    user.presses(Modifiers::COMMAND, Key::M);
    user.enters("five");
    user.presses(Modifiers::NONE, Key::Enter);
    user.commands("2.5ms");
    user.sees("d = 0b010");
    user.clicks("Marker five at 0.005 000 s");
    user.sees("d = 0b101");
}

#[test]
fn a_recording_is_lined_up_and_its_first_difference_is_gone_to() {
    let mut user = with_steps();
    let header = "$timescale 100us $end $var wire 1 ! D0 $end $var wire 1 ? other $end $enddefinitions $end";
    fs::write(user.path("real.vcd"), format!("{header} #0 0! 0? #3 1! #13 0! #23 1! #37 0! #40")).unwrap();
    let recording = Dropped(user.path("real.vcd"));
    user.window.input_mut().dropped_files.push(std::sync::Arc::new(recording));
    user.sees("1 of the 2 channels");
    user.clicks("Line up");
    user.sees("first edge is now at 0.001 000 s");
    user.clicks("First difference");
    user.sees("net.d0 first differs from the recording at 0.004 000 s");
    user.sees("recorded D0 = 1");
}

#[test]
fn a_transfer_is_listed_and_leads_to_its_moment() {
    let mut user = User::opens("thermostat");
    user.sees("Set  20°C");
    user.clicks("Pause");
    user.clicks("Transfers");
    user.clicks("Buses of this board");
    user.clicks("I2C sda");
    let first = user.sees("Transfer at ");
    assert!(first.contains("A0 10"), "{first}");
    user.clicks(&first);
    user.sees("in the past");
    let time = first.strip_prefix("Transfer at ").unwrap().split(':').next().unwrap();
    assert!(user.labels().iter().any(|label| label == time));
}
