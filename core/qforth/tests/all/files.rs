//! Source as DOS and Windows save it, `$INCLUDE`, and the limits on hostile input.

use std::path::Path;

use marc4_qforth::{Compiled, Source, compile};

use crate::bench::{build, errors, options, program};

/// Compiles the first of `files` in a new folder.
fn build_files(files: &[(&str, &[u8])]) -> Result<Compiled, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(Path::new(""))).unwrap();
        std::fs::write(path, content).unwrap();
    }
    let mut options = options(true);
    options.libraries.push(("lcd.inc".into(), "$IFNDEF Lcd $DEFINE Lcd : Show 7 ; $ENDIF".into()));
    let source = Source::read(&folder.path().join(files[0].0)).map_err(|error| error.to_string())?;
    compile(&source, &options).map_err(|errors| errors.to_string())
}

#[test]
fn every_saved_form_gives_the_same_image() {
    let text = program("\\ 10 µs\n:\tA ( ° ) 1 ;", "A");
    let dos = text.replace('\n', "\r\n");
    let code_page = |micro: u8, degree: u8| {
        dos.chars()
            .map(|c| {
                if c == 'µ' {
                    micro
                } else if c == '°' {
                    degree
                } else {
                    c as u8
                }
            })
            .collect::<Vec<u8>>()
    };
    for form in [
        dos.clone().into_bytes(),
        [dos.as_bytes(), b"\x1A"].concat(),
        [b"\xEF\xBB\xBF", dos.as_bytes()].concat(),
        "\u{FEFF}".encode_utf16().chain(dos.encode_utf16()).flat_map(u16::to_le_bytes).collect(),
        code_page(0xE6, 0xF8),
        code_page(0xB5, 0xB0),
        code_page(0x10, 0x1B),
    ] {
        assert_eq!(build_files(&[("MAIN.SCR", &form)]).unwrap().rom, build(&text, true).rom);
    }
    assert!(build_files(&[("a.bin", b"\x7C\x0F\x19\x80")]).unwrap_err().contains("it is not text"));
}

#[test]
fn text_after_a_ctrl_z_gets_a_warning() {
    let compiled = build_files(&[("a.scr", b": $RESET >RP FCh >SP S0 ;\n\x1A: Old ;\n")]).unwrap();
    let [warning] = &compiled.warnings[..] else { panic!("{:?}", compiled.warnings) };
    assert!(warning.message.contains("after this Ctrl-Z") && warning.location.as_ref().unwrap().line == 2);
}

#[test]
fn a_terminals_colour_codes_are_named_as_the_cause() {
    for coloured in [
        "\x1B[1;34m:\x1B[0m Seven 7 \x1B[1;34m;\x1B[0m",
        ": \x1B[38;5;208mSeven\x1B(B\x1B[m 7 ;",
        ": Seven \x1B[01;31m\x1B[K7\x1B[m\x1B[K ;",
        "\x1B[32m\\ seven\x1B[0m\n: Seven 7 ;",
    ] {
        let main = program("$INCLUDE seven.inc", "Seven");
        let included = format!("\n{coloured}");
        let error =
            build_files(&[("a.scr", main.as_bytes()), ("seven.inc", included.as_bytes())]).unwrap_err();
        assert!(error.contains("colour codes") && error.contains("seven.inc:2:"), "{error}");
        assert_eq!(error.matches("error").count(), 1, "{error}");
    }
    let comments = "( \x1B[1mbold\x1B[0m ) \\ \x1B[0m\n";
    build(&program(comments, ""), true);
    let error = build_files(&[("a.scr", program(comments, "DUPP").as_bytes())]).unwrap_err();
    assert!(error.contains("DUPP") && !error.contains("colour"), "{error}");
}

#[test]
fn a_string_in_a_code_page_keeps_its_bytes() {
    let text = [
        program("ROMCONST T \" ", "").split_once("\n: ").unwrap().0.as_bytes(),
        b"\xF8C\" , AT 300h : $RESET ;",
    ]
    .concat();
    assert_eq!(build_files(&[("a.scr", &text)]).unwrap().rom.bytes()[0x300..0x302], *b"\xF8C");
}

#[test]
fn an_include_is_found_as_dos_would_find_it() {
    let expected = build(&program(": Show 7 ;", "Show"), true).rom;
    for (name, file) in [
        ("words", "WORDS.INC"),
        ("Words.Inc", "words.inc"),
        ("LIB\\Words", "lib/words.inc"),
        (".\\my.scr", "MY.SCR"),
        ("\"my words\"", "my words.inc"),
    ] {
        let main = program(&format!("$INCLUDE {name}"), "Show");
        assert_eq!(
            build_files(&[("main.scr", main.as_bytes()), (file, b": Show 7 ;")]).unwrap().rom,
            expected,
            "{name}"
        );
    }
    let twice = program("$INCLUDE LCD $INCLUDE lcd.inc $INCLUDE MathUtil", "Show");
    let compiled = build_files(&[("main.scr", twice.as_bytes())]).unwrap();
    assert_eq!((compiled.rom, compiled.warnings, compiled.debug.files.len()), (expected.clone(), vec![], 3));
    let own = program("$INCLUDE lcd", "Show");
    assert_ne!(
        build_files(&[("main.scr", own.as_bytes()), ("LCD.INC", b": Show 8 ;")]).unwrap().rom,
        expected
    );
}

#[test]
fn an_error_shows_the_chain_of_includes() {
    let files: [(&str, &[u8]); 3] =
        [("main.scr", b"\n$INCLUDE a"), ("a.inc", b"\n\n$INCLUDE b"), ("b.inc", b": X Oops ;")];
    let text = build_files(&files).unwrap_err();
    assert!(
        ["b.inc:1:5", "a.inc:3", "main.scr:2"].map(|part| text.find(part).unwrap()).is_sorted(),
        "{text}"
    );
    assert!(build_files(&[("main.scr", b"$INCLUDE ldc")]).unwrap_err().contains("did you mean `lcd`?"));
}

#[test]
fn includes_are_limited() {
    assert!(
        build_files(&[("a.inc", b"$INCLUDE b"), ("b.inc", b"$INCLUDE a")])
            .unwrap_err()
            .contains("includes itself")
    );
    let chain = |depth: usize, uses: usize| {
        let file = |n: usize| {
            (
                format!("f{n}.inc"),
                if n < depth { format!("$INCLUDE f{} ", n + 1).repeat(uses) } else { String::new() },
            )
        };
        let mut files: Vec<(String, String)> = (0..=depth).map(file).collect();
        files[0].1 += ": $RESET ;";
        build_files(&files.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect::<Vec<_>>())
    };
    assert!(chain(16, 1).is_ok());
    assert!(chain(17, 1).unwrap_err().contains("nested more than 16 deep"));
    assert!(chain(12, 9).unwrap_err().contains("more than 1000 files"));
    let large = format!("\\ {}", "x".repeat(6 << 20));
    let files = [("main.scr", &b"$INCLUDE big $INCLUDE big $INCLUDE big"[..]), ("big.inc", large.as_bytes())];
    assert!(build_files(&files).unwrap_err().contains("more than 16 MB"));
}

#[test]
fn expansion_and_nesting_are_limited() {
    let macros = |depth: usize, uses: usize| {
        let chain: String = (1..=depth)
            .map(|n| format!("CODE M{n} {} END-CODE\n", format!("M{} ", n - 1).repeat(uses)))
            .collect();
        format!("CODE M0 END-CODE\n{chain}")
    };
    assert!(
        errors(&program(&macros(40, 2), "M40")).contains("this definition expands to more than 40000 words")
    );
    assert!(errors(&program(&macros(70, 1), "M70")).contains("macros are nested more than 64 deep"));
    let many: String = (0..100).map(|n| format!(": W{n} M14 ;\n")).collect();
    assert!(errors(&program(&(macros(14, 2) + &many), "")).contains("the program expands to more than"));
    assert!(errors(&program("", &"IF ".repeat(5000))).contains("nested more than 100 deep"));
    assert!(
        errors(&program(&format!("ROMCONST T {}", "0 , ".repeat(11_000)), ""))
            .contains("larger than any ROM")
    );
    assert!(errors(&"1 ".repeat(600_000)).contains("the source has more than 500000 words"));
    assert!(errors(&format!("ROMCONST T {}", "1,".repeat(1_000_000))).contains("larger than any ROM"));
    assert!(errors(&"oops\n".repeat(500)).ends_with("stopped after 50 errors"));
}

#[test]
fn a_long_chain_of_calls_does_not_exhaust_the_compilers_stack() {
    let chain: String = (1..20_000).map(|n| format!(": W{n} W{} ;\n", n - 1)).collect();
    assert_eq!(build(&program(&format!(": W0 ;\n{chain}"), "W19999"), true).usage.rom_used, 9);
}
