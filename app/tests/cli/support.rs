use std::path::PathBuf;
use std::process::Command;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_marc4twin");

/// A temporary folder to run the program in.
pub(crate) struct Place(tempfile::TempDir);

pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Place {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let place = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            place.write(name, text);
        }
        place
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command that runs here, untouched by the user's plugins and colour settings.
    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = crate::common::isolated(program);
        command.current_dir(self.0.path());
        command
    }

    /// Runs the program with these arguments, which have spaces between them.
    pub(crate) fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.command(PROGRAM).args(arguments.split_whitespace()))
    }
}

impl Ran {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        Self { code: output.status.code(), out, err }
    }

    #[track_caller]
    pub(crate) fn assert(self, code: i32, part: &str) -> Self {
        let Self { out, err, .. } = &self;
        assert!(
            self.code == Some(code) && (out.contains(part) || err.contains(part)),
            "wanted {code} and `{part}`, got {:?}:\n{out}{err}",
            self.code
        );
        self
    }
}
