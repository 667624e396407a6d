//! The editor, the debugger and the keyboard.

use super::*;

fn stopped_counter() -> User {
    let mut user = with_counter();
    user.clicks("Line 6");
    user.sees("Stopped at counter.scr:6");
    user
}

#[test]
fn an_edit_shows_its_effect_at_the_same_moment() {
    let mut user = stopped_counter();
    let clock = |user: &User| user.labels().into_iter().find(|label| label.ends_with(" s")).unwrap();
    let before = clock(&user);
    user.types("New watch", "Count @ 1+");
    user.sees("Count @ 1+ = 10");
    user.replaces("9 Count", "7 Count");
    user.presses(Modifiers::COMMAND, Key::S);
    user.sees("Count @ 1+ = 8");
    user.sees("Line 6, current");
    assert_eq!(clock(&user), before);
    assert_eq!(user.text("counter.scr"), COUNTER.replace("9 Count", "7 Count"));
}

#[test]
fn an_error_shows_at_its_line_and_takes_the_place_of_the_last_notice() {
    let mut user = stopped_counter();
    user.replaces("NOP", "NOP NOP");
    user.presses(Modifiers::COMMAND, Key::S);
    user.sees("Rebuilt");
    user.enters("E");
    user.presses(Modifiers::COMMAND, Key::S);
    assert!(user.sees("At line 6").contains("NOPE"));
    assert!(!user.labels().iter().any(|label| label.starts_with("Rebuilt")));
}

#[test]
fn tab_completes_a_name_in_the_editor_and_in_the_console() {
    let mut user = stopped_counter();
    user.presses(Modifiers::COMMAND, Key::Num0);
    user.enters("Cou");
    user.presses(Modifiers::NONE, Key::Tab);
    user.enters(" @");
    user.presses(Modifiers::NONE, Key::Enter);
    user.sees("<1> 9");
    user.replaces("NOP", "cou");
    user.presses(Modifiers::NONE, Key::Tab);
    user.enters(" @ DROP");
    user.presses(Modifiers::COMMAND, Key::S);
    assert_eq!(user.text("counter.scr"), COUNTER.replace("NOP", "Count @ DROP"));
}

#[test]
fn a_file_that_changed_outside_is_overwritten_only_when_asked() {
    let mut user = stopped_counter();
    user.replaces("9 Count", "7 Count");
    let theirs = format!("{COUNTER}\\ theirs\n");
    fs::write(user.path("counter.scr"), &theirs).unwrap();
    user.presses(Modifiers::COMMAND, Key::S);
    user.sees("Another program has changed this file");
    assert_eq!(user.text("counter.scr"), theirs);
    user.clicks("Overwrite it with mine");
    assert_eq!(user.text("counter.scr"), COUNTER.replace("9 Count", "7 Count"));
}

#[test]
fn closing_asks_about_edits() {
    let mut user = stopped_counter();
    user.replaces("9 Count", "7 Count");
    user.commands("Close the board");
    user.clicks("Save them");
    user.sees("RECENT");
    assert!(user.text("counter.scr").contains("7 Count"));
}

#[test]
fn firmware_that_has_never_built_is_mended_in_the_app() {
    let mut user = User::prepares("counter.scr", |folder| {
        fs::write(folder.join("counter.scr"), COUNTER.replace("NOP", "NOPE")).unwrap();
        Vec::new()
    });
    user.sees("At line 6");
    user.replaces("NOPE", "NOP");
    user.presses(Modifiers::COMMAND, Key::S);
    user.sees("Running");
}

#[test]
fn a_definition_is_gone_to_and_takes_a_breakpoint_by_key() {
    let mut user = User::opens("thermostat");
    user.sees("Set  20°C");
    user.replaces("INVERT2 EE_PUT", "INVERT2");
    user.presses(Modifiers::NONE, Key::F12);
    user.presses(Modifiers::NONE, Key::F9);
    user.presses(Modifiers::COMMAND, Key::Num9);
    let line = user.line_of("thermostat/thermostat.scr", ": INVERT2");
    user.sees(&format!("Remove thermostat.scr:{line}"));
}

#[test]
fn a_breakpoint_goes_to_the_next_line_with_code_and_takes_a_condition() {
    let mut user = with_counter();
    user.clicks("Line 3");
    user.sees("Line 3 has no code, so the breakpoint is on line 4");
    user.sees("Stopped at counter.scr:4");
    user.presses(Modifiers::COMMAND, Key::Num9);
    user.types("Condition of counter.scr:4", "ram.Cuont == 9");
    user.sees("did you mean `ram.Count`");
    user.types("Condition of counter.scr:4", "ram.Count == 9");
    user.clicks("Run");
    user.sees("Stopped at counter.scr:4, as ram.Count == 9");
}

#[test]
fn history_that_a_key_dropped_comes_back() {
    let mut user = User::opens("thermostat");
    user.sets_the_thermostat("23");
    user.clicks("Pause");
    user.commands("20ms");
    user.sees("0.020 000 s");
    user.window.get_by_label("Key 1").click();
    user.sees("Ctrl+Z brings it back");
    user.presses(Modifiers::COMMAND, Key::Z);
    user.sees("The history that was dropped is back");
    user.sees("Paused");
    user.presses(Modifiers::NONE, Key::End);
    user.sees("Set  23°C");
}

#[test]
fn a_rebuilt_board_goes_on_at_its_pace() {
    let started = Instant::now();
    let mut user = User::prepares("asleep.scr", |folder| {
        fs::write(folder.join("asleep.scr"), ": $RESET  >RP FCh  >SP S0 ;").unwrap();
        Vec::new()
    });
    user.sees("Running");
    user.presses(Modifiers::NONE, Key::F5);
    user.sees("Rebuilt");
    user.sees("Running");
    user.clicks("Pause");
    user.sees("Paused");
    let clock = user.labels().into_iter().find(|label| label.ends_with(" s")).unwrap();
    // However slow the machine is, the board is never ahead of the wall clock.
    assert!(clock.split('.').next().unwrap().parse::<u64>().unwrap() <= started.elapsed().as_secs());
}
