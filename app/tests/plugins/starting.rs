//! The templates and the examples. `.ci/plugins` builds the Rust template too.

use crate::{APP, Place, built};

#[track_caller]
fn assert_works(place: &Place, library: &str, scenarios: &str) {
    place.check(library, &[scenarios]).with(0, &["1 passed, 0 failed"]);
    place.marc4twin(&["run", scenarios, "--plugin", library]).with(0, &[" 0 failed"]);
}

#[test]
fn the_c_template_works() {
    let place = Place::new();
    place.marc4twin(&["plugin", "new", "parts/Egg Timer", "--lang", "c"]).with(0, &["`egg-timer`"]);
    place.compile(&[place.path("parts/Egg Timer/device.c").to_str().unwrap()], &[]);
    assert_works(&place, "plugin.so", "parts");
}

#[test]
fn the_rust_template_is_short_and_is_never_overwritten() {
    let place = Place::new();
    place.marc4twin(&["plugin", "new", "egg"]).with(0, &[]);
    let source = place.path("egg/src/lib.rs");
    assert!(std::fs::read_to_string(&source).unwrap().lines().count() < 50);
    std::fs::write(&source, "mine").unwrap();
    place.marc4twin(&["plugin", "new", "egg"]).with(2, &["already exists"]);
    assert_eq!(std::fs::read_to_string(&source).unwrap(), "mine");
}

#[test]
fn the_stepper_works() {
    assert_works(&Place::new(), &built("marc4_stepper"), &format!("{APP}/../plugins/examples/stepper"));
}

#[test]
fn the_ds1307_works() {
    let place = Place::new();
    let folder = format!("{APP}/../plugins/examples/ds1307");
    let sources = ["ds1307", "calendar", "i2c"].map(|name| format!("{folder}/{name}.c"));
    place.compile(&sources.each_ref().map(String::as_str), &[]);
    assert_works(&place, "plugin.so", &folder);
}
