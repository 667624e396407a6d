//! Libraries that cannot be used, and tables of other sizes that can.

use crate::Desk;

#[track_caller]
fn assert_refused(desk: &Desk, reason: &str) {
    desk.run_fixture().with(2, &["cannot load the plugin plugin.so", reason]);
    desk.check("plugin.so", &[]).with(2, &["cannot load the plugin plugin.so", reason]);
}

#[test]
fn a_file_that_is_missing_or_no_library_is_refused() {
    let desk = Desk::with_fixture(&[]);
    std::fs::write(desk.path("plugin.so"), "text").unwrap();
    assert_refused(&desk, "it is not a shared library");
    std::fs::remove_file(desk.path("plugin.so")).unwrap();
    assert_refused(&desk, "No such file");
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
        assert_refused(&Desk::with_fixture(&[flaw]), reason);
    }
}

#[test]
fn a_callback_that_the_declaration_needs_is_required() {
    Desk::with_fixture(&["TIMER=NULL"])
        .run_fixture()
        .with(2, &["device `part`: it lacks the `timer` callback"]);
}

#[test]
fn a_table_that_is_shorter_or_longer_than_the_hosts_works() {
    for size in ["TYPE_SIZE=offsetof(Marc4DeviceType,get)", "TYPE_SIZE=(sizeof(Marc4DeviceType)+32)"] {
        Desk::with_fixture(&[size]).run_fixture().with(0, &["1 passed, 0 failed"]);
    }
}

#[test]
fn an_unknown_type_says_how_to_add_a_plugin() {
    Desk::with_fixture(&[]).marc4twin(&["run", "test.yaml"]).with(2, &["`fixture`", "--plugin LIBRARY"]);
}
