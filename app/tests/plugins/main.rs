//! Plugins as their authors meet them: templates, checks, examples and faults.
//!
//! C plugins are compiled with `cc` or `$CC`, whose options are those of Unix.
#![cfg(unix)]
#![allow(clippy::unwrap_used)]

mod check;
mod crashes;
mod engines;
mod faults;
mod loading;
mod starting;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

const APP: &str = env!("CARGO_MANIFEST_DIR");

/// A folder to work in.
struct Place(TempDir);

/// The exit code and all the output of a command.
struct Ended {
    code: Option<i32>,
    output: String,
}

impl Ended {
    #[track_caller]
    fn with(self, code: i32, texts: &[&str]) -> String {
        assert_eq!(self.code, Some(code), "{}", self.output);
        for text in texts {
            assert!(self.output.contains(text), "no `{text}` in:\n{}", self.output);
        }
        self.output
    }
}

/// The library of a crate that Cargo has built for these tests.
fn built(name: &str) -> String {
    let path = std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}"));
    path.display().to_string()
}

impl Place {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn execute(&self, command: &mut Command) -> Ended {
        let output = command.current_dir(&self.0).output().unwrap();
        let both = [output.stdout, output.stderr].concat();
        Ended { code: output.status.code(), output: String::from_utf8_lossy(&both).into() }
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_marc4twin"));
        for variable in ["MARC4TWIN_PLUGIN_PATH", "XDG_DATA_HOME", "RUST_BACKTRACE", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command.current_dir(&self.0).env("HOME", self.0.path()).args(arguments);
        command
    }

    fn marc4twin(&self, arguments: &[&str]) -> Ended {
        self.execute(&mut self.command(arguments))
    }

    /// Compiles C files, given from the app's folder, into `plugin.so`.
    fn compile(&self, sources: &[&str], macros: &[&str]) {
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compiler.args(["-shared", "-fPIC", "-o", "plugin.so", &format!("-I{APP}/../plugins/sdk/include")]);
        compiler.args(macros.iter().map(|definition| format!("-D{definition}")));
        self.execute(compiler.args(sources.iter().map(|source| Path::new(APP).join(source)))).with(0, &[]);
    }

    /// A folder with the C fixture as `plugin.so`, and a scenario for it as `test.yaml`.
    fn with_fixture(macros: &[&str]) -> Self {
        let place = Self::new();
        place.compile(&["tests/plugins/fixture.c"], macros);
        let scenario =
            "devices: {part: {type: fixture, pins: {out: out}}}\nsteps: [wait: 5ms, expect: {net.out: 1}]";
        std::fs::write(place.path("test.yaml"), scenario).unwrap();
        place
    }

    fn run_fixture(&self) -> Ended {
        self.marc4twin(&["run", "test.yaml", "--plugin", "plugin.so"])
    }

    fn check(&self, library: &str, options: &[&str]) -> Ended {
        self.marc4twin(&[&["plugin", "check", library, "--steps", "100"], options].concat())
    }
}
