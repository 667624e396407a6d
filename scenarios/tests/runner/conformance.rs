//! The conformance cases: every opcode, the interrupt timings, random programs, and qFORTH's words.
//!
//! The core's expected values come from a separate model of the Programmer's Guide, not from silicon.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use marc4_scenarios::batch::{self, RunOptions, Shard, Update};
use marc4_scenarios::report::Verdict;

use crate::support::registry;

fn assert_all_pass(folder: &str, count: usize) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance").join(folder);
    let jobs = batch::select(&[path], "", Shard::default()).unwrap();
    let mut passed = 0;
    let mut failures = String::new();
    batch::run(&jobs, &registry(), &RunOptions::default(), &AtomicBool::new(false), |update| {
        let Update::Finished(outcome) = update else { return };
        match outcome.verdict {
            Verdict::Passed => passed += 1,
            verdict => failures += &format!("{}:\n{}\n", outcome.name, verdict.diagnostics()),
        }
    });
    assert!(failures.is_empty(), "{failures}");
    assert_eq!(passed, count);
}

#[test]
fn the_core_conforms() {
    assert_all_pass("core", 528);
}

#[test]
fn qforth_conforms() {
    assert_all_pass("qforth", 83);
}
