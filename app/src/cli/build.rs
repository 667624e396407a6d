//! `marc4twin build`.

use std::path::{Path, PathBuf};

use clap::Args;
use marc4_cpu::Program;
use marc4_cpu::image::Format;
use marc4_files::{AtomicFile, Diagnostic, keep_inputs, write_atomic};
use marc4_qforth::{Compiled, Options, Source, compile};

use super::output::{eprint, print};
use super::{Outcome, Plugins, Status};

const EXAMPLES: &str = "\
Examples:
  marc4twin build main.scr                                 check it, and show the space used
  marc4twin build main.scr -o main.hex --listing main.lst  write the image and a listing";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The qFORTH source
    source: PathBuf,
    /// The image to write: .hex, .s19 or .bin
    #[arg(short, long, value_name = "IMAGE")]
    output: Option<PathBuf>,
    /// Write addresses, bytes, cycles, source and memory maps; without FILE, print them
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    listing: Option<PathBuf>,
    /// Compile each word as it is written, whatever $OPTIMIZE says
    #[arg(long)]
    no_optimize: bool,
    #[command(flatten)]
    bank: BankPort,
}

/// The option that `build` and `disasm` share.
#[derive(Args)]
pub(super) struct BankPort {
    /// The port of the bank register, for a ROM over 4 KB
    #[arg(long = "bank-port", value_name = "PORT", default_value_t = Program::DEFAULT_BANK_PORT, value_parser = port)]
    pub(super) port: u8,
}

fn port(text: &str) -> Result<u8, &'static str> {
    marc4_sdk::parse_integer(text)
        .filter(|port| (0..16).contains(port))
        .map(|port| port as u8)
        .ok_or("a port is 0 to 15")
}

fn format_of(image: &Path) -> Result<Format, Diagnostic> {
    let refusal =
        || Diagnostic::error(format!("the name {} must end in .hex, .s19 or .bin", image.display()));
    Format::of_extension(image).ok_or_else(refusal)
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let image =
        arguments.output.as_deref().map(|path| format_of(path).map(|format| (path, format))).transpose()?;
    let mut options = Options::default();
    (options.optimize, options.bank_port) = (!arguments.no_optimize, arguments.bank.port);
    options.libraries = plugins.registry()?.drivers();
    let compiled = compile(&Source::read(&arguments.source)?, &options)?;
    compiled.warnings.iter().for_each(|warning| eprint(&(warning.render(true) + "\n\n")));

    let listing = arguments.listing.as_deref().filter(|&path| path != "-");
    check_outputs(&compiled, image.map(|(path, _)| path), listing)?;
    if let Some((path, format)) = image {
        write_atomic(path, &format.write(compiled.rom.bytes()))?;
    }
    if let Some(path) = listing {
        write_atomic(path, compiled.listing().as_bytes())?;
    }
    // The listing starts with the space used.
    print(&if arguments.listing.is_some() && listing.is_none() {
        compiled.listing()
    } else {
        format!("{}\n", compiled.usage)
    });
    Ok(Status::Success)
}

/// Neither file is written unless both can be.
fn check_outputs(
    compiled: &Compiled,
    image: Option<&Path>,
    listing: Option<&Path>,
) -> Result<(), Diagnostic> {
    if image.is_some() && image == listing {
        return Err(Diagnostic::error("the image and the listing need different names"));
    }
    for output in image.into_iter().chain(listing) {
        keep_inputs(compiled.debug.files.iter().filter_map(|file| file.path.as_deref()), output)?;
    }
    listing
        .filter(|path| !path.exists() || path.is_dir())
        .map_or(Ok(()), |path| AtomicFile::create(path).map(drop))
}
