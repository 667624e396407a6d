//! The commands that work on firmware alone: `inspect`, `bounds`, and the part's names in listings.

use crate::support::Place;

const SOURCE: &str = "VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT $INCLUDE atar862
: INT4 BEGIN P2DAT@ 0= UNTIL ;
: $RESET >RP FCh >SP S0 0101b CM! 1 T2C! ;";

#[test]
fn run_says_what_to_do_with_firmware() {
    let place = Place::with(&[("main.scr", SOURCE)]);
    place.run("run main.scr").assert(2, "main.scr is qFORTH source");
    for image in ["dump.bin", "dump.hex"] {
        place.run(&format!("build main.scr -o {image}")).assert(0, "");
        place.run(&format!("run {image}")).assert(2, &format!("marc4twin inspect {image} -o dump.yaml"));
    }
    place.run("inspect dump.bin -o dump.bin").assert(2, "dump.bin");
    place.run("inspect dump.bin --part ATAR86").assert(2, "did you mean");
}

#[test]
fn a_part_names_registers_in_the_listing_and_the_disassembly() {
    let place = Place::with(&[("main.scr", SOURCE)]);
    let listing = place.run("build main.scr -o dump.bin --listing --part ATAR862").assert(0, "cycles").out;
    let source = place.run("disasm dump.bin --part ATAR862").assert(0, "").out;
    assert!(
        listing.contains("IN P2DAT") && source.contains("1B  P2DAT") && source.contains("  T2C\n"),
        "{listing}{source}"
    );
}

#[test]
fn bounds_takes_source_an_image_and_json_anywhere() {
    let place = Place::with(&[("main.scr", SOURCE)]);
    place.run("bounds main.scr").assert(0, "passes of the loop at main.scr:2").assert(0, "max-passes");
    place.run("build main.scr -o dump.bin").assert(0, "");
    place.run("bounds dump.bin --part ATAR862").assert(0, "475kHz").assert(0, "h in INT4");
    place.run("bounds main.scr --json out.json").assert(0, "Assumptions");
    for arguments in ["bounds main.scr --json", "bounds --json main.scr"] {
        assert_eq!(place.run(arguments).assert(0, "\"unbounded\"").out, place.read("out.json"));
    }
    place.run("bounds --json").assert(2, "name a scenario");
}
