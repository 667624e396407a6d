//! Every channel of a recording, to look at beside a trace.

use std::path::Path;
use std::sync::Arc;

use marc4_files::{Diagnostic, Text, read_bytes};
use marc4_sim::{Level, Time};

use super::{MAX_RECORDING_BYTES, logic_csv, read_any_format, sigrok, vcd};
use crate::file::yaml::{Content, Node, Source, Span};

const MOST_CHANNELS: usize = 64;

/// A recording of real signals.
#[doc(hidden)]
pub struct WholeRecording {
    /// Its first 64 channels.
    pub channels: Vec<NamedChannel>,
    /// How long it is.
    pub duration: Time,
}

/// One channel of a [`WholeRecording`].
#[doc(hidden)]
pub struct NamedChannel {
    /// Its name, with any scopes.
    pub name: String,
    /// Each level that it takes, in time order. `Contention` stands for unknown.
    pub changes: Vec<(Time, Level)>,
}

fn channel_names(path: &Path) -> Result<Vec<String>, Diagnostic> {
    let name = path.display().to_string();
    let bytes = read_bytes(path, MAX_RECORDING_BYTES)?;
    if sigrok::is_archive(&bytes) {
        return sigrok::channel_names(&name, &bytes);
    }
    let text = Text::decode(&bytes).content;
    if vcd::has_declarations(&text) {
        return vcd::channel_names(&name, &text);
    }
    Ok(logic_csv::Table::find(&name, &text).map(|table| table.channel_names()).unwrap_or_default())
}

impl WholeRecording {
    /// Reads a VCD, a sigrok session or a CSV table.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let mut names = channel_names(path)?;
        names.dedup();
        names.truncate(MOST_CHANNELS);
        let span = Span::new(&Arc::new(Source::new(path, "")), 0..0);
        let blank = Node { content: Content::Nothing, span };
        let file = blank.with_text(&path.file_name().unwrap_or_default().to_string_lossy());
        let wanted: Vec<Node> = names.iter().map(|name| blank.with_text(name)).collect();
        let recording = read_any_format(&file, &wanted.iter().collect::<Vec<_>>()).map_err(|mut error| {
            error.location.take_if(|location| location.text.is_empty());
            error
        })?;
        let channels = names.into_iter().zip(recording.channels).map(|(name, changes)| NamedChannel {
            name,
            changes: changes.into_iter().map(|change| (change.time, change.level)).collect(),
        });
        Ok(Self { channels: channels.collect(), duration: recording.duration })
    }
}
