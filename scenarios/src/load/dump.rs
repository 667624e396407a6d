//! What is special about firmware without source: its self-test, its check sum and its names.

use std::path::{Path, PathBuf};

use marc4_cpu::{FILLER, Rom};
use marc4_files::{Diagnostic, read_text};
use marc4_qforth::flow::CheckSum;
use marc4_qforth::{Disassembly, Rename};
use marc4_sim::part::Part;

use crate::file::yaml::{self, Node, Result, Source};

/// The version of the names file that this release reads.
const NAMES_VERSION: i64 = 1;
/// An image that is smaller than this was written by hand, and has no check sum.
const SMALLEST_ROM: usize = 256;

/// The program in `rom`. A dump of a part's whole ROM has the factory's self-test after it.
pub(crate) fn program_of(rom: &Rom, part: Option<&Part>) -> Rom {
    let with_self_test = part.filter(|part| rom.bytes().len() == part.rom_size + part.self_test_size);
    let program = with_self_test.and_then(|part| Rom::new(rom.bytes()[..part.rom_size].to_vec()));
    program.unwrap_or_else(|| rom.clone())
}

/// A warning if the check sum of `rom`, which came from the file `name`, does not hold.
pub(crate) fn check_sum_warning(name: &str, rom: &Rom) -> Option<Diagnostic> {
    let has_one = |sum: &CheckSum| rom.bytes().len() >= SMALLEST_ROM && sum.stored != [FILLER; 2];
    let sum = CheckSum::of(rom).filter(|sum| has_one(sum) && !sum.holds())?;
    let warning = Diagnostic::warning(format!("the check sum of {name} does not hold: {sum}"));
    Some(warning.help(match rom.is_banked() {
        true => "if it is a part's ROM with its self-test, and not banks, give `mcu.part`; `marc4twin inspect` says which",
        false => "a bit may have been misread, or the dump may be cut short",
    }))
}

/// Renames what the names file at `path` says. Each file that is read is added to `files`.
pub(crate) fn apply_names_file(
    disassembly: &mut Disassembly,
    path: &Path,
    files: &mut Vec<PathBuf>,
) -> Result<()> {
    files.push(path.to_owned());
    match &yaml::parse(Source::new(path, &read_text(path)?.content))?[..] {
        [] => Ok(()),
        [names] => apply_names(disassembly, names),
        [_, second, ..] => Err(second.error("a names file has one document")),
    }
}

/// `names` is a map from made-up names to new ones.
pub(super) fn apply_names(disassembly: &mut Disassembly, names: &Node) -> Result<()> {
    if let Some(version) =
        names.get("version").filter(|version| version.integer().ok() != Some(NAMES_VERSION))
    {
        let cause = format!(
            "this names file has version {}, and this marc4twin reads version {NAMES_VERSION}",
            version.name()
        );
        return Err(version.error(cause));
    }
    let entries: Vec<&(Node, Node)> =
        names.entries()?.iter().filter(|(key, _)| key.name() != "version").collect();
    let renames = entries.iter().map(|(from, to)| read_rename(from, to)).collect::<Result<_>>()?;
    disassembly.rename(renames).map_err(|error| entries[error.index].0.error(error.cause))
}

fn read_rename(from: &Node, to: &Node) -> Result<Rename> {
    let from = from.text()?.to_owned();
    if !to.is_map() {
        return Ok(Rename { from, to: to.text()?.to_owned(), nibbles: None });
    }
    to.check_keys(["name", "nibbles"])?;
    let nibbles = to.optional("nibbles", |nibbles| nibbles.number(1..=u8::MAX, None))?;
    Ok(Rename { from, to: to.require("name")?.text()?.to_owned(), nibbles })
}
