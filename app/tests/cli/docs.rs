//! Follows the manual's pages word for word.
//!
//! An `sh` block is run, and must succeed. A comment before a block changes that: `fails` expects
//! exit code 1, `shows` looks for the block in the last output, `file: NAME` saves the block, and
//! `word: NAME` puts it in place of the definition that it starts like.

use std::path::Path;

use crate::support::Place;

/// Where a page was followed, and what its last command printed.
struct Followed {
    place: Place,
    output: String,
}

fn follow(page: &str) -> Followed {
    let text =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page)).unwrap();
    let place = Place::with(&[]);
    let mut output = String::new();
    let pieces = text.split("```").collect::<Vec<_>>();
    for [before, block] in pieces.as_chunks::<2>().0 {
        let comment = before
            .trim_end()
            .strip_suffix(" -->")
            .and_then(|rest| rest.rsplit("<!-- ").next())
            .unwrap_or_default();
        let (language, body) = block.split_once('\n').unwrap();
        match (comment.split_once(": ").unwrap_or((comment, "")), language) {
            (("file", name), _) => place.write(name, body),
            (("word", name), _) => {
                let source = place.read(name);
                let start = source.find(body.lines().next().unwrap()).unwrap();
                let end = start + source[start..].find(";\n").unwrap() + 2;
                place.write(name, &[&source[..start], body, &source[end..]].concat());
            }
            (("shows", _), _) => {
                assert!(output.replace('\\', "/").contains(body.trim()), "{body} is not in:\n{output}");
            }
            ((outcome, _), "sh") => {
                for line in body.lines() {
                    output = place
                        .run(line.strip_prefix("marc4twin ").unwrap())
                        .assert(i32::from(outcome == "fails"), "")
                        .out;
                }
            }
            _ => panic!("nothing runs this example of {page}:\n{body}"),
        }
    }
    Followed { place, output }
}

#[test]
fn the_tutorial_finds_its_bug_and_mends_it() {
    let place = follow("tutorial.md").place;
    place.run("run demo/any-press-is-prompt.repro.yaml").assert(0, "1 passed");
}

#[test]
fn every_example_of_the_scenario_reference_passes() {
    let output = follow("scenarios.md").output;
    assert!(output.ends_with("15 passed, 0 failed\n"), "{output}");
}

#[test]
fn every_example_of_the_recordings_page_passes() {
    let output = follow("recordings.md").output;
    assert!(output.ends_with("5 passed, 0 failed\n"), "{output}");
}

#[test]
fn every_example_of_the_page_on_parts_runs() {
    let output = follow("parts.md").output;
    assert!(output.contains("atar-timer3"), "{output}");
}

#[test]
fn every_example_of_the_page_on_dumps_runs() {
    assert!(follow("dumps.md").place.read("dump.info").contains(",SetRegister"));
}

#[test]
fn every_example_of_the_page_on_bounds_runs() {
    assert!(follow("bounds.md").output.contains("1 passed"));
}

#[test]
fn every_example_of_the_decoders_and_radio_pages_passes() {
    for page in ["decoders.md", "radio.md"] {
        let output = follow(page).output;
        assert!(output.ends_with("1 passed, 0 failed\n"), "{output}");
    }
}

#[test]
fn the_example_of_the_page_on_tasks_runs() {
    assert!(follow("tasks.md").output.contains("1 passed"));
}

#[test]
fn every_example_of_the_ci_page_runs() {
    let place = follow("ci.md").place;
    let workflow = place.read("workflow.yml");
    let step = workflow.split("- run: marc4twin ").nth(1).unwrap();
    for shard in ["1", "2"] {
        place.run(&step.replace("${{ matrix.shard }}", shard)).assert(0, "1 passed, 0 failed");
    }
    assert!(
        place.read("firmware.info").contains("blinker.scr") && place.read("keys.vcd").contains(" key $end")
    );
}

#[test]
fn the_example_of_two_chips_passes() {
    assert!(follow("chips.md").output.contains("1 passed"));
}
