//! What the compiler promises of the example boards' firmware.
#![cfg(test)]

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_qforth::{Options, Source, compile};
use marc4_scenarios::{Progress, Runner, Scenario, built_in_registry, find_scenario_files};
use marc4_sim::analysis::Profile;

/// Following every instruction is slow, so a long scenario is followed only this far.
/// `FUZZ_FACTOR=1000` follows each to its end.
const INSTRUCTIONS: u64 = 150_000;

fn boards() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("boards")
}

#[test]
fn the_optimiser_saves_at_least_a_quarter() {
    let files = walkdir::WalkDir::new(boards()).into_iter().map(|entry| entry.unwrap().into_path());
    let sources: Vec<PathBuf> =
        files.filter(|path| path.extension().is_some_and(|ending| ending == "scr")).collect();
    assert!(sources.len() >= 5);
    let mut options = Options::default();
    options.libraries = built_in_registry().unwrap().drivers();
    for path in sources {
        let [plain, optimised] = [false, true].map(|optimize| {
            options.optimize = optimize;
            compile(&Source::read(&path).unwrap(), &options).unwrap().usage.rom_used
        });
        assert!(4 * optimised <= 3 * plain, "{}: {optimised} of {plain} bytes", path.display());
    }
}

#[test]
fn no_run_goes_deeper_than_the_static_bounds() {
    let registry = built_in_registry().unwrap();
    let budget = INSTRUCTIONS * std::env::var("FUZZ_FACTOR").map_or(1, |factor| factor.parse().unwrap());
    for scenario in
        find_scenario_files(&boards()).unwrap().iter().flat_map(|path| Scenario::read_runnable(path).unwrap())
    {
        let plan = Arc::new(scenario.plan(&registry).unwrap());
        let Some(usage) = plan.compiled().map(|compiled| compiled.usage) else { continue };
        let mut runner = Runner::new(Arc::clone(&plan));
        let mut simulation = plan.start().unwrap();
        let mut profile = Profile::default();
        while simulation.core().unwrap().instructions() < budget {
            if let Progress::Passed | Progress::Failed(_) =
                runner.advance(&mut simulation, marc4_sim::Time::MAX, &mut profile)
            {
                break;
            }
        }
        for (stack, seen) in [
            (usage.expression_stack, profile.deepest_stack()),
            (usage.return_stack, profile.deepest_returns()),
        ] {
            assert!(stack.bound >= Some(seen.into()), "{}: {seen} is deeper than {stack:?}", scenario.name());
        }
        for (task, seen) in usage.tasks.iter().flatten().zip(profile.tasks()) {
            assert!(
                task.expression_stack.bound >= Some(seen.deepest_stack.into()),
                "{seen:?} is deeper than {task:?}"
            );
            assert!(
                task.return_stack.bound >= Some(seen.deepest_returns.into()),
                "{seen:?} is deeper than {task:?}"
            );
        }
        assert!(profile.deepest_stack() > 0);
    }
}
