//! Running many scenarios, and sweeps.

use super::*;

#[test]
fn a_race_is_found_traced_to_its_word_and_mended() {
    let mut user = User::opens("interrupt-lab/race-sweep.yaml");
    user.clicks("Run the sweep");
    user.sees("of 80 points fail");
    user.clicks("Open the first failure");
    user.sees("The sweep's point at");
    user.sees("ram.Count = 1");
    user.clicks("Who last wrote this?");
    user.sees("Where ram.Count was last written");
    let line = user.line_of("interrupt-lab/race.scr", ": INT2");
    user.sees(&format!("Line {line}, current"));
    user.replaces("LOW_LAMP  Count 1+!", "LOW_LAMP  DI Count 1+! EI");
    user.presses(Modifiers::COMMAND, Key::S);
    user.presses(Modifiers::COMMAND, Key::Num6);
    user.sees("All 80 points pass");
    user.sees("The sweep fails");
    user.commands("Edit race-sweep.yaml");
    user.replaces("finds: true", "finds: false");
    user.presses(Modifiers::COMMAND, Key::S);
    user.sees("The sweep has passed");
}

#[test]
fn a_folder_is_run_with_a_verdict_for_each_scenario_and_coverage() {
    let mut user = User::prepares("mine/tests.yaml", |folder| {
        let firmware = COUNTER.replace("    NOP", "    Count @ 0= IF\n      5 0 OUT THEN");
        let test = |name: &str, most: u8| {
            format!(
                "name: {name}\nmcu: {{firmware: counter.scr}}\nsteps: [wait: 1ms, expect: {{ram.Count: {{max: {most}}}}}]\n"
            )
        };
        fs::create_dir(folder.join("mine")).unwrap();
        fs::write(folder.join("mine/counter.scr"), firmware).unwrap();
        fs::write(folder.join("mine/tests.yaml"), test("right", 9) + "---\n" + &test("wrong", 2)).unwrap();
        fs::write(folder.join("mine/torn.yaml"), "steps: [").unwrap();
        Vec::new()
    });
    user.sees("The scenario has passed");
    user.presses(Modifiers::COMMAND, Key::T);
    user.sees("1 passed, 2 failed");
    user.sees("Line 7, never run");
    user.sees("Line 6, with a branch that went one way");
    user.clicks("Failed: wrong");
    user.sees("The scenario has failed");
    user.sees("ram.Count = ");
}
