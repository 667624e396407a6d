//! `marc4twin plugin new`.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use marc4_files::printable;
use marc4_scenarios::standard_registry;
use marc4_sdk::sources;

use crate::cli::output::print;
use crate::cli::{Outcome, Status, scaffold};

#[derive(Args)]
pub(in crate::cli) struct Arguments {
    /// The folder to write it in, which also names the device type
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The language to write it in
    #[arg(long, value_enum, default_value = "rust")]
    lang: Language,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Rust,
    C,
}

/// Templates by the names that they are written under. Their own names differ where Cargo or Git
/// would act on them: a package leaves out any folder that has a `Cargo.toml`.
macro_rules! templates {
    ($($name:literal: $template:literal),+) => {
        &[$(($name, include_str!(concat!("../../../templates/", $template)))),+]
    };
}

const COMMON: &[(&str, &str)] = templates![
    "README.md": "common/README.md",
    ".gitignore": "common/gitignore",
    "board.yaml": "common/board.yaml.in",
    "tests.yaml": "common/tests.yaml.in",
    "firmware.scr": "common/firmware.scr"
];
const RUST: &[(&str, &str)] = templates![
    "Cargo.toml": "rust/Cargo.toml.in",
    "rustfmt.toml": "rust/rustfmt.toml.in",
    "sdk/Cargo.toml": "rust/sdk.toml.in",
    "src/lib.rs": "rust/lib.rs.in",
    "src/tests.rs": "rust/tests.rs.in"
];
const C: &[(&str, &str)] = templates!["Makefile": "c/Makefile.in", "device.c": "c/device.c.in"];

/// A name that suits YAML, Cargo and make alike, and that does not replace a standard device.
fn type_name(folder: &Path, is_taken: impl Fn(&str) -> bool) -> String {
    let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
    let name = folder.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let words: Vec<&str> =
        name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let name = if words.is_empty() { "device".to_owned() } else { words.join("-") };
    let is_reserved = ["null", "true", "false", "serde"].contains(&name.as_str());
    if is_reserved || is_taken(&name) || name.starts_with(|c: char| c.is_ascii_digit()) {
        format!("my-{name}")
    } else {
        name
    }
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let registry = standard_registry(&[])?;
    let name = type_name(&arguments.folder, |name| registry.get(name).is_some());
    let stem = name.replace('-', "_");
    let (templates, source, build, test, library) = match arguments.lang {
        Language::Rust => (
            RUST,
            "src/lib.rs",
            "cargo build",
            "cargo test",
            format!("target/debug/{DLL_PREFIX}{stem}{DLL_SUFFIX}"),
        ),
        Language::C => (C, "device.c", "make", "make test", format!("{DLL_PREFIX}{stem}{DLL_SUFFIX}")),
    };
    let blanks = [
        ("@name@", name.as_str()),
        ("@stem@", &stem),
        ("@source@", source),
        ("@build@", build),
        ("@test@", test),
        ("@library@", &library),
        ("@version@", env!("CARGO_PKG_VERSION")),
    ];
    let fill =
        |text: &str| blanks.iter().fold(text.to_owned(), |text, (blank, value)| text.replace(blank, value));
    let mut files: Vec<_> =
        COMMON.iter().chain(templates).map(|&(path, text)| (path.to_owned(), fill(text))).collect();
    match arguments.lang {
        Language::Rust => {
            files.push(("sdk/include/marc4_plugin.h".into(), sources::HEADER.into()));
            files.extend(sources::RUST.iter().map(|&(path, text)| (format!("sdk/src/{path}"), text.into())));
        }
        Language::C => files.push(("marc4_plugin.h".into(), sources::HEADER.into())),
    }
    scaffold::write(&arguments.folder, &files)?;
    let folder = arguments.folder.display().to_string();
    print(&format!(
        "Wrote the device type `{name}` in {}; its code is in {source}. Next, in that folder:\n  {build}\n  \
         marc4twin plugin check {library}\n  marc4twin run tests.yaml --plugin {library}\n  \
         marc4twin gui board.yaml --plugin {library}\n",
        printable(&folder)
    ));
    Ok(Status::Success)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_folder_gives_a_usable_name() {
        let name = |folder: &str| type_name(Path::new(folder), |name| name == "timer");
        assert_eq!(name("parts/Rain Gauge_2/"), "rain-gauge-2");
        assert_eq!(
            ["74hc595", "timer", "null", "温度"].map(name),
            ["my-74hc595", "my-timer", "my-null", "device"]
        );
    }
}
