use std::sync::Arc;

use marc4_scenarios::{Failure, Plan, Runner, Scenario, built_in_registry};
use marc4_sim::{Simulation, Unobserved};
use tempfile::TempDir;

pub(crate) const PRELUDE: &str = include_str!("prelude.wat");

pub(crate) const DESCRIPTION: &str = r#"{
    "name": "test", "author": "nobody",
    "pins": ["A", "B", "", "C", "D", "1 Wire", "VCC", "GND", "GND"],
    "controls": [{"id": "level", "label": "Level", "type": "range", "min": -10, "max": 2000, "step": 0.5}],
    "display": {"width": 4, "height": 2}
}"#;

/// A folder that holds `test.chip.wasm` and its description.
pub(crate) struct Chip(TempDir);

/// The prelude, a `chipInit` with this body, and callbacks that are numbered from 1.
pub(crate) fn module(init: &str, callbacks: &[&str]) -> Vec<u8> {
    let callback =
        |(number, body)| format!("(func $f{number} {body}) (elem (i32.const {number}) $f{number})\n");
    let callbacks: String = (1..).zip(callbacks).map(callback).collect();
    wat::parse_str(format!("(module {PRELUDE} (func (export \"chipInit\") {init}) {callbacks})")).unwrap()
}

impl Chip {
    pub(crate) fn new(init: &str, callbacks: &[&str]) -> Self {
        Self::of(&module(init, callbacks), DESCRIPTION)
    }

    pub(crate) fn of(module: &[u8], description: &str) -> Self {
        let chip = Self(TempDir::new().unwrap());
        chip.write("test.chip.wasm", module);
        chip.write("test.chip.json", description);
        chip
    }

    pub(crate) fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// The error is the text of the diagnostics.
    pub(crate) fn plan(&self, scenario: &str) -> Result<Arc<Plan>, String> {
        let scenario = Scenario::parse(&self.path("test.yaml"), scenario).unwrap().remove(0);
        scenario.plan(&built_in_registry().unwrap()).map(Arc::new).map_err(|errors| errors.to_string())
    }

    #[track_caller]
    pub(crate) fn run(&self, scenario: &str) -> Result<Simulation, Box<Failure>> {
        let plan = self.plan(scenario).unwrap_or_else(|errors| panic!("{errors}"));
        let mut simulation = plan.start().unwrap();
        Runner::new(plan).finish(&mut simulation, &mut Unobserved).map(|()| simulation)
    }

    #[track_caller]
    pub(crate) fn passes(&self, scenario: &str) -> Simulation {
        self.run(scenario).unwrap_or_else(|failure| panic!("{}", failure.diagnostic()))
    }

    /// What it has printed by the end of a scenario that passes.
    #[track_caller]
    pub(crate) fn prints(&self, scenario: &str) -> String {
        output(&self.passes(scenario))
    }
}

pub(crate) fn output(simulation: &Simulation) -> String {
    match simulation.read(simulation.signal("chip.output").unwrap()).unwrap() {
        marc4_sim::Value::Text(text) => text,
        other => panic!("the output is {other:?}"),
    }
}

/// A scenario in which the device `chip` has these further keys, and these steps are taken.
pub(crate) fn scenario(keys: &str, steps: &str) -> String {
    format!("steps: [{steps}]\ndevices:\n  chip: {{type: wokwi-chip, file: test.chip.wasm, {keys}}}\n")
}

/// A [`scenario`] with pins A to D on the nets a to d.
pub(crate) fn wired(steps: &str) -> String {
    scenario("pins: {A: a, B: b, C: c, D: d}", steps)
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}
