//! `build`, `disasm` and `console`, as a user runs them.
#![cfg(test)]

mod common;

use assert_cmd::Command;
use tempfile::TempDir;

const SOURCE: &str = "VARIABLE R0 27 ALLOT VARIABLE S0 19 ALLOT VARIABLE Count
: Bump Count 1+! ;
: INT3 Bump ;
: $RESET >RP FCh >SP S0 0 Count ! ;
";

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.scr"), SOURCE).unwrap();
    folder
}

struct Ran {
    code: i32,
    output: String,
    errors: String,
}

fn marc4twin(folder: &TempDir, arguments: &str, input: &str) -> Ran {
    let mut command = Command::from_std(common::isolated(env!("CARGO_BIN_EXE_marc4twin")));
    let output = command.current_dir(folder).args(arguments.split(' ')).write_stdin(input).output().unwrap();
    Ran {
        code: output.status.code().unwrap(),
        output: String::from_utf8(output.stdout).unwrap(),
        errors: String::from_utf8(output.stderr).unwrap(),
    }
}

fn read(folder: &TempDir, name: &str) -> Vec<u8> {
    std::fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn build_prints_the_space_used_and_writes_a_listing() {
    let folder = folder();
    let Ran { code, output: usage, errors } =
        marc4twin(&folder, "build main.scr -o main.hex --listing main.lst", "");
    assert_eq!((code, errors.as_str()), (0, ""));
    assert!(usage.contains("21 of 4096 bytes") && usage.contains("at most 4 of 19 nibbles"), "{usage}");
    assert_eq!(
        marc4twin(&folder, "build main.scr --listing", "").output.as_bytes(),
        read(&folder, "main.lst")
    );
    assert!(marc4twin(&folder, "build main.scr --no-optimize", "").output.contains("30 of 4096 bytes"));
}

#[test]
fn a_refused_build_exits_2_and_loses_nothing() {
    let folder = folder();
    std::fs::write(folder.path().join("bad.scr"), ": $RESET Oops ;").unwrap();
    std::fs::write(folder.path().join("old.bin"), "old").unwrap();
    for (arguments, cause) in [
        ("build bad.scr -o old.bin", "bad.scr:1:10"),
        ("build main.scr -o main.txt", "must end in .hex"),
        ("build main.scr -o old.bin --listing main.scr", "is an input"),
        ("build main.scr -o old.bin --listing no/such.lst", "such.lst"),
        ("disasm old.bin -o old.bin", "is an input"),
        ("disasm main.scr", "has no Intel HEX"),
        ("console missing.scr", "cannot read missing.scr"),
    ] {
        let Ran { code, errors, .. } = marc4twin(&folder, arguments, "");
        assert!(code == 2 && errors.contains(cause), "{arguments}: {errors}");
    }
    assert_eq!((read(&folder, "old.bin"), read(&folder, "main.scr")), (b"old".to_vec(), SOURCE.into()));
}

#[test]
fn a_disassembly_builds_back_to_the_same_file() {
    let folder = folder();
    for ending in ["hex", "s19", "bin"] {
        for arguments in ["build main.scr -o a.*", "disasm a.* -o again.scr", "build again.scr -o b.*"] {
            assert_eq!(marc4twin(&folder, &arguments.replace('*', ending), "").code, 0);
        }
        assert_eq!(read(&folder, &format!("a.{ending}")), read(&folder, &format!("b.{ending}")));
    }
    assert!(marc4twin(&folder, "disasm a.hex", "").output.contains(": INT3"));
}

#[test]
fn the_console_takes_piped_lines_and_outlives_their_errors() {
    let folder = folder();
    let sum = marc4twin(&folder, "console", "3 4 +\r\n");
    assert_eq!((sum.code, sum.output.as_str(), sum.errors.as_str()), (0, "<1> 7 ok\n", ""));
    let lines = ": Twice\n Bump Bump ;\nBump BEGIN AGAIN\nOops\nTwice Count @\nBYE\n1\n";
    let Ran { code, output, errors } = marc4twin(&folder, "console main.scr --timeout 1ms", lines);
    assert_eq!((code, output.as_str()), (1, "<0> ok\n<1> 2 ok\n"));
    assert!(errors.contains("stopped after") && errors.contains("unknown word `Oops`"), "{errors}");
}
