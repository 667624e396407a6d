//! Reads channels from a recording of real signals, in whichever format its content shows.

mod decimal;
mod logic_csv;
mod ook;
mod sigrok;
mod timeline;
mod vcd;
pub(crate) mod whole;

use marc4_files::{Diagnostic, Text, read_bytes};
use marc4_sdk::Voltage;
use marc4_sim::{Level, Time};

use crate::file::yaml::{Node, Result};

/// The largest file that is read. A sigrok session unpacks to far more.
const MAX_RECORDING_BYTES: u64 = 256 << 20;
/// The most channels that a message lists.
const MAX_LISTED: usize = 50;

/// A channel takes `level` at `time`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub(crate) time: Time,
    pub(crate) level: Level,
}

/// A channel's changes in time order. `Contention` stands for `x`, which is also its level before the first.
pub(crate) type Channel = Vec<Transition>;

pub(crate) struct Recording {
    pub(crate) channels: Vec<Channel>,
    pub(crate) duration: Time,
}

/// The channels that `names` ask for, from the recording that `file` names.
pub(crate) fn read(file: &Node, names: &[&Node]) -> Result<Recording> {
    read_any_format(file, names).map_err(|error| error.at(file.span.location()))
}

fn read_any_format(file: &Node, names: &[&Node]) -> Result<Recording> {
    let path = file.path()?;
    let name = path.display().to_string();
    let bytes = read_bytes(&path, MAX_RECORDING_BYTES)?;
    if sigrok::is_archive(&bytes) {
        return sigrok::read(&name, &bytes, names);
    }
    let text = Text::decode(&bytes).content;
    drop(bytes);
    if ook::has_header(&text) {
        return ook::read(&name, &text, names);
    }
    if vcd::has_declarations(&text) {
        return vcd::read(&name, &text, names);
    }
    match logic_csv::Table::find(&name, &text) {
        Some(table) => table.read(names),
        None => Err(Diagnostic::error(format!("{name} is not a VCD file, a sigrok session or a CSV table"))
            .help("a table needs a row of headings, such as `Time [s],Channel 0`")),
    }
}

/// The position among `known` of the one channel that `name` asks for.
fn find_channel(name: &Node, known: &[&str]) -> Result<usize> {
    let wanted = name.text()?;
    // Letter case counts only where a channel has exactly this name.
    let is_exact = known.contains(&wanted);
    let is_meant =
        |channel: &str| if is_exact { channel == wanted } else { channel.eq_ignore_ascii_case(wanted) };
    let mut found = (0..known.len()).filter(|&index| is_meant(known[index]));
    match (found.next(), found.next()) {
        (Some(index), None) => Ok(index),
        (Some(_), Some(_)) => Err(name.error(format!("the recording has two channels called `{wanted}`"))),
        (None, _) => Err(name.unknown("channel", known.iter().copied().take(MAX_LISTED))),
    }
}

/// A value that is not a number stands for an unknown level.
fn level_of_volts(volts: f64) -> Level {
    let microvolts = volts * 1e6;
    if microvolts.is_finite() {
        Level::Volts(Voltage::from_microvolts(microvolts.round() as i64))
    } else {
        Level::Contention
    }
}
