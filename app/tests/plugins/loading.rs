//! Libraries that cannot be used, and tables of other sizes that can.

use crate::Place;

#[track_caller]
fn assert_refused(place: &Place, reason: &str) {
    place.run_fixture().with(2, &["cannot load the plugin plugin.so", reason]);
    place.check("plugin.so", &[]).with(2, &["cannot load the plugin plugin.so", reason]);
}

#[test]
fn a_file_that_is_missing_or_no_library_is_refused() {
    let place = Place::with_fixture(&[]);
    std::fs::write(place.path("plugin.so"), "text").unwrap();
    assert_refused(&place, "it is not a shared library");
    std::fs::remove_file(place.path("plugin.so")).unwrap();
    assert_refused(&place, "No such file");
}

#[test]
fn a_library_with_a_bad_table_is_refused_with_the_reason() {
    for (flaw, reason) in [
        ("ENTRY=another", "it does not export `marc4_plugin`"),
        ("ON_LOAD=return NULL", "its entry returned no table"),
        ("VERSION=2", "built for ABI version 2, and this marc4twin has version 1"),
        ("VERSION=0", "built for ABI version 0"),
        ("SAVE=NULL", "its type `fixture` lacks the `save` callback"),
        ("TYPE_SIZE=offsetof(Marc4DeviceType,restore)", "lacks the `restore` callback"),
        ("TYPE_SIZE=0", "is the type's `size` set?"),
        ("TYPE_COUNT=0", "lists no device types"),
        ("TYPE_COUNT=2", "more than one type called `fixture`"),
    ] {
        assert_refused(&Place::with_fixture(&[flaw]), reason);
    }
}

#[test]
fn a_callback_that_the_declaration_needs_is_required() {
    Place::with_fixture(&["TIMER=NULL"])
        .run_fixture()
        .with(2, &["device `part`: it lacks the `timer` callback"]);
}

#[test]
fn a_table_that_is_shorter_or_longer_than_the_hosts_works() {
    for size in ["TYPE_SIZE=offsetof(Marc4DeviceType,get)", "TYPE_SIZE=(sizeof(Marc4DeviceType)+32)"] {
        Place::with_fixture(&[size]).run_fixture().with(0, &["1 passed, 0 failed"]);
    }
}

#[test]
fn an_unknown_type_says_how_to_add_a_plugin() {
    Place::with_fixture(&[]).marc4twin(&["run", "test.yaml"]).with(2, &["`fixture`", "--plugin LIBRARY"]);
}

/// A plugin whose timer calls a function that it does not define.
const NEEDS_HELP: &str =
    "ON_TIMER=extern int help(void); ctx->drive(ctx, 0, help() ? MARC4_HIGH : MARC4_LOW, 0)";

#[test]
#[cfg(target_os = "linux")]
fn an_undefined_symbol_is_refused_before_it_is_called() {
    assert_refused(&Place::with_fixture(&[NEEDS_HELP]), "undefined symbol: help");
}

#[test]
#[cfg(all(target_os = "linux", feature = "gui"))]
fn a_library_beside_a_plugin_is_found_by_the_command_line_and_the_app() {
    use std::process::Command;

    use marc4twin::gui::session::{Plugins, Target};

    let place = Place::with_fixture(&[]);
    let folder = ".local/share/marc4twin/plugins";
    std::fs::create_dir_all(place.path(folder)).unwrap();
    std::fs::write(place.path("help.c"), "int help(void) { return 1; }").unwrap();
    let link = |name: &str, arguments: &[&str]| {
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compiler.args(["-shared", "-fPIC", "-o", &format!("{folder}/{name}")]).args(arguments);
        place.execute(&mut compiler).with(0, &[]);
    };
    link("libhelp.so", &["help.c"]);
    link(
        "libpart.so",
        &[
            &format!("{}/tests/plugins/fixture.c", crate::APP),
            &format!("-I{}/../plugins/sdk/include", crate::APP),
            &format!("-D{NEEDS_HELP}"),
            &format!("-L{folder}"),
            "-lhelp",
            "-Wl,-rpath,$ORIGIN",
        ],
    );
    place.marc4twin(&["run", "test.yaml"]).with(0, &["1 passed"]);

    let plugins = Plugins { with_installed: false, named: vec![place.path(folder).join("libpart.so")] };
    let open = || Target::new(&place.path("test.yaml")).open(&plugins, &mut Vec::new());
    assert_eq!(open().err(), None);
    assert_eq!(std::fs::read_dir(place.path(folder)).unwrap().count(), 2, "the app's copy is left behind");
    std::fs::remove_file(place.path(folder).join("libhelp.so")).unwrap();
    place.marc4twin(&["run", "test.yaml"]).with(2, &["needs a library that cannot be found", "libhelp.so"]);
}
