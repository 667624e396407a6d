//! `marc4twin build`.

use std::path::{Path, PathBuf};

use clap::Args;
use marc4_cpu::Program;
use marc4_cpu::image::Format;
use marc4_files::{AtomicFile, Diagnostic, STANDARD_OUTPUT, is_stream, write_atomic};
use marc4_qforth::{Compiled, Options, Source, compile};
use marc4_scenarios::PartFile;
use marc4_scenarios::inspect::register_map;

use super::output::{self, Output, eprint, print};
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
    /// The image to write: .hex, .s19, .s28, .s37 or .bin; - prints Intel HEX
    #[arg(short, long, value_name = "IMAGE")]
    output: Option<PathBuf>,
    /// Write addresses, bytes, cycles, source and memory maps; without FILE, print them
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    listing: Option<PathBuf>,
    /// The part whose registers the listing names: a name, or a part file
    #[arg(long, value_name = "PART")]
    part: Option<String>,
    /// Compile each word as it is written, whatever $OPTIMIZE says
    #[arg(long)]
    no_optimize: bool,
    #[command(flatten)]
    bank: BankPort,
}

/// The option that `build`, `disasm` and `inspect` share.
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
    if image == STANDARD_OUTPUT {
        return Ok(Format::IntelHex);
    }
    Format::of_extension(image).ok_or_else(|| {
        Diagnostic::error(format!("the name {} must end in .hex, .s19, .s28, .s37 or .bin", image.display()))
    })
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let image = arguments.output.as_deref();
    let format = image.map(format_of).transpose()?;
    let part = arguments.part.as_deref().map(PartFile::find).transpose()?;
    let registers = register_map(part.as_ref().map(|file| &*file.part));
    let mut options = Options::default();
    options.optimize = !arguments.no_optimize;
    options.bank_port = arguments.bank.port;
    options.libraries = plugins.registry()?.drivers();
    let compiled = compile(&Source::read(&arguments.source)?, &options)?;
    for warning in &compiled.warnings {
        eprint(&(warning.render(true) + "\n\n"));
    }

    check_outputs(arguments, &compiled)?;
    if let Some((path, format)) = image.zip(format) {
        write_atomic(path, &format.write_for(path, compiled.rom.bytes()))?;
    }
    match arguments.listing.as_deref() {
        Some(path) if path == STANDARD_OUTPUT => {
            // The listing starts with the space used.
            print(&compiled.listing_for(&registers));
            return Ok(Status::Success);
        }
        Some(path) => write_atomic(path, compiled.listing_for(&registers).as_bytes())?,
        None => {}
    }
    let usage = format!("{}\n", compiled.usage);
    if image.is_some_and(is_stream) {
        eprint(&usage);
    } else {
        print(&usage);
    }
    Ok(Status::Success)
}

/// Neither file is written unless both can be.
fn check_outputs(arguments: &Arguments, compiled: &Compiled) -> Result<(), Diagnostic> {
    let image = Output::of("--output", &arguments.output, "hex");
    let listing = Output::of("--listing", &arguments.listing, "lst");
    let outputs: Vec<Output<'_>> = image.into_iter().chain(listing).collect();
    let sources: Vec<PathBuf> = compiled.debug.files.iter().filter_map(|file| file.path.clone()).collect();
    output::check_outputs(&outputs, &sources)?;
    // The image is written first, so a listing in a missing folder has to be found out now.
    if let Some(path) = &arguments.listing
        && !is_stream(path)
    {
        drop(AtomicFile::create(path)?);
    }
    Ok(())
}
