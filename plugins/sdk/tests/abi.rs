//! The header is up to date, and the ABI still holds everything that compiled plugins rely on.

use std::mem::offset_of;
use std::path::Path;

use marc4_sdk::abi::*;
use marc4_sdk::sources;

const FOLDER: &str = env!("CARGO_MANIFEST_DIR");

const ENTRY: &str = r#"
#if defined(_WIN32)
#define MARC4_EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define MARC4_EXPORT __attribute__((visibility("default")))
#else
#define MARC4_EXPORT
#endif

/* The entry, which every plugin defines. It may be called more than once. */
#ifdef __cplusplus
extern "C"
#endif
MARC4_EXPORT const Marc4Plugin *marc4_plugin(void);

#endif /* MARC4_PLUGIN_H */"#;

fn generate_header() -> String {
    let source = include_str!("../src/abi/mod.rs");
    let preface = source.lines().map_while(|line| line.strip_prefix("//!"));
    let preface: String = preface.map(|line| format!(" *{}\n", line.replace("**", ""))).collect();
    let mut config = cbindgen::Config {
        language: cbindgen::Language::C,
        documentation_style: cbindgen::DocumentationStyle::C99,
        header: Some(format!(
            "/*\n{preface} *\n * Generated from the SDK's src/abi/mod.rs; do not edit.\n */\n\n\
             #ifndef MARC4_PLUGIN_H\n#define MARC4_PLUGIN_H"
        )),
        trailer: Some(ENTRY.trim_start().to_owned()),
        no_includes: true,
        usize_is_size_t: true,
        sys_includes: ["stdbool.h", "stddef.h", "stdint.h"].map(String::from).into(),
        ..cbindgen::Config::default()
    };
    config.export.include =
        ["Marc4Plugin", "Marc4FullDeviceType", "Marc4FullSetup", "Marc4FullContext"].map(String::from).into();
    let builder = cbindgen::Builder::new().with_config(config);
    let bindings = builder.with_src(Path::new(FOLDER).join("src/abi/mod.rs")).generate();
    let mut header = Vec::new();
    bindings.expect("cbindgen reads the ABI").write(&mut header);
    String::from_utf8_lossy(&header).into_owned()
}

#[test]
fn the_header_is_up_to_date() {
    let header = generate_header();
    if std::env::var_os("UPDATE_HEADER").is_some() {
        return std::fs::write(Path::new(FOLDER).join("include/marc4_plugin.h"), header).unwrap();
    }
    let is_current = header.lines().eq(sources::HEADER.lines());
    assert!(is_current, "the header is stale: run `UPDATE_HEADER=1 cargo test -p marc4-sdk --test abi`");
}

/// Each constant of a header, and each field with its struct and its position there.
fn facts(header: &str) -> Vec<String> {
    let code: Vec<&str> = header.lines().map(str::trim).filter(|line| !line.starts_with("//")).collect();
    let constants = code.iter().filter_map(|line| line.strip_prefix("#define "));
    let constants = constants.filter(|line| line.ends_with(|c: char| c.is_ascii_digit()));
    let mut facts: Vec<String> = constants.map(String::from).collect();
    for definition in code.join(" ").split("typedef struct ").skip(1) {
        let Some((name, rest)) = definition.split_once(" {") else { continue };
        let fields = rest.split('}').next().unwrap_or_default().trim().split_terminator(';');
        facts.extend(fields.enumerate().map(|(index, field)| format!("{name} {index}: {}", field.trim())));
    }
    facts
}

/// `abi-1.txt` only ever gains lines. To change or remove one is to break compiled plugins.
#[test]
fn the_abi_is_as_it_was_published() {
    let current = facts(&generate_header());
    let published = include_str!("abi-1.txt");
    for fact in published.lines() {
        assert!(current.iter().any(|other| other == fact), "compiled plugins rely on `{fact}`");
    }
    let is_new = |fact: &&str| published.lines().all(|other| other != *fact);
    let added: Vec<&str> = current.iter().map(String::as_str).filter(is_new).collect();
    assert!(added.is_empty(), "the ABI has grown; add these to tests/abi-1.txt:\n{}", added.join("\n"));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn rust_lays_the_structs_out_as_c_does() {
    assert_eq!(offset_of!(Marc4Plugin, type_count), 16);
    assert_eq!(size_of::<Marc4Driver>(), 16);
    assert_eq!([offset_of!(Marc4DeviceType, create), offset_of!(Marc4DeviceType, driver_count)], [24, 152]);
    assert_eq!(offset_of!(Marc4Part, input), 40);
    assert_eq!([offset_of!(Marc4Setup, number), offset_of!(Marc4Setup, refuse)], [40, 216]);
    assert_eq!([offset_of!(Marc4Context, drive), offset_of!(Marc4Context, fail)], [32, 144]);
    assert_eq!(offset_of!(Marc4Reply, fail), 32);
    assert_eq!(offset_of!(Marc4FullDeviceType, clock), 160);
    assert_eq!(offset_of!(Marc4FullContext, system_clock), 152);
}

#[test]
fn every_source_file_is_written_out_for_new_plugins() {
    let root = Path::new(FOLDER).join("src");
    let mut paths = vec![root.clone()];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let is_listed = sources::RUST.iter().any(|(name, _)| root.join(name) == path);
            assert!(is_listed, "add {} to src/sources.rs", path.display());
        }
    }
}
