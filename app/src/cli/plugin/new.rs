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
    /// A native plugin in Rust
    Rust,
    /// A native plugin in C
    C,
    /// A sandboxed chip in C, built by clang
    Wasm,
}

/// Templates by the names that they are written under. Their own names differ where Cargo or Git
/// would act on them: a package leaves out any folder that has a `Cargo.toml`.
macro_rules! templates {
    ($($name:literal: $template:literal),+) => {
        &[$(($name, include_str!(concat!("../../../templates/", $template)))),+]
    };
}

const IGNORED: &[(&str, &str)] = templates![".gitignore": "common/gitignore"];
const NATIVE: &[(&str, &str)] = templates![
    "README.md": "common/README.md",
    "board.yaml": "common/board.yaml.in",
    "tests.yaml": "common/tests.yaml.in",
    "firmware.scr": "common/firmware.scr"
];
const WASM: &[(&str, &str)] = templates![
    "README.md": "wasm/README.md",
    "Makefile": "wasm/Makefile.in",
    "chip.c": "wasm/chip.c",
    "@name@.chip.json": "wasm/chip.json.in",
    "wokwi-api.h": "wasm/wokwi-api.h",
    "board.yaml": "wasm/board.yaml.in",
    "tests.yaml": "wasm/tests.yaml.in",
    "firmware.scr": "wasm/firmware.scr"
];
const RUST: &[(&str, &str)] = templates![
    "Cargo.toml": "rust/Cargo.toml.in",
    "rustfmt.toml": "rust/rustfmt.toml.in",
    "sdk/Cargo.toml": "rust/sdk.toml.in",
    "src/lib.rs": "rust/lib.rs.in",
    "src/tests.rs": "rust/tests.rs.in"
];
const C: &[(&str, &str)] = templates!["Makefile": "c/Makefile.in", "device.c": "c/device.c.in"];

/// What a language's folder holds, and how it is built.
struct Recipe {
    templates: Vec<(&'static str, &'static str)>,
    source: &'static str,
    build: &'static str,
    test: &'static str,
    /// The file that building makes.
    library: String,
}

impl Language {
    fn recipe(self, name: &str, stem: &str) -> Recipe {
        let library = format!("{DLL_PREFIX}{stem}{DLL_SUFFIX}");
        match self {
            Self::Rust => Recipe {
                templates: [IGNORED, NATIVE, RUST].concat(),
                source: "src/lib.rs",
                build: "cargo build",
                test: "cargo test",
                library: format!("target/debug/{library}"),
            },
            Self::C => Recipe {
                templates: [IGNORED, NATIVE, C].concat(),
                source: "device.c",
                build: "make",
                test: "make test",
                library,
            },
            Self::Wasm => Recipe {
                templates: [IGNORED, WASM].concat(),
                source: "chip.c",
                build: "make",
                test: "make test",
                library: format!("{name}.chip.wasm"),
            },
        }
    }

    /// The part of the SDK that the folder gets a copy of.
    fn sdk_files(self) -> Vec<(String, String)> {
        let within = |folder: &str, files: &[(&str, &str)]| -> Vec<(String, String)> {
            files.iter().map(|&(path, text)| (format!("{folder}{path}"), text.to_owned())).collect()
        };
        let headers = [&[("marc4_plugin.h", sources::HEADER)], sources::ENGINES].concat();
        match self {
            Self::Rust => [within("sdk/include/", &headers), within("sdk/src/", sources::RUST)].concat(),
            Self::C => within("", &headers),
            Self::Wasm => Vec::new(),
        }
    }
}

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
    let recipe = arguments.lang.recipe(&name, &stem);
    let Recipe { source, build, library, .. } = &recipe;
    let blanks = [
        ("@name@", name.as_str()),
        ("@stem@", &stem),
        ("@source@", source),
        ("@build@", build),
        ("@test@", recipe.test),
        ("@library@", library),
        ("@version@", env!("CARGO_PKG_VERSION")),
    ];
    let fill =
        |text: &str| blanks.iter().fold(text.to_owned(), |text, (blank, value)| text.replace(blank, value));
    let mut files: Vec<_> = recipe.templates.iter().map(|&(path, text)| (fill(path), fill(text))).collect();
    files.extend(arguments.lang.sdk_files());
    scaffold::write(&arguments.folder, &files)?;

    let folder = arguments.folder.display().to_string();
    let (what, option) = match arguments.lang {
        Language::Wasm => ("chip", String::new()),
        Language::Rust | Language::C => ("device type", format!(" --plugin {library}")),
    };
    print(&format!(
        "Wrote the {what} `{name}` in {}; its code is in {source}. Next, in that folder:\n  {build}\n  \
         marc4twin plugin check {library} tests.yaml\n  marc4twin run tests.yaml{option}\n  \
         marc4twin gui board.yaml{option}\n",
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
