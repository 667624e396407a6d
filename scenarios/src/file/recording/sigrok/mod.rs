//! A sigrok session: a ZIP archive of `metadata` and of raw samples, which are unpacked as a stream.
//!
//! Logic samples are in `logic-1` (version 1) or in `logic-1-1`, `logic-1-2` and so on (version 2).
//! Each analog channel has such a series of its own, of 32-bit floats.

mod metadata;
mod scan;

use std::io::{Cursor, Read};

use marc4_files::Diagnostic;
use marc4_sim::Level;
use zip::ZipArchive;

use super::timeline::{SECOND, Stamp, Timeline};
use super::{Recording, find_channel, level_of_volts};
use crate::file::yaml::{Node, Result};
use metadata::{Metadata, Probe};
use scan::Scanner;

const MAX_METADATA_BYTES: u64 = 1 << 20;
/// A small archive can unpack to nearly anything, so these two bound the time and the memory.
const MAX_UNPACKED_BYTES: u64 = 32 << 30;
const MAX_CHANGES: usize = 20_000_000;

pub(super) fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

struct Session<'a> {
    file: &'a str,
    archive: ZipArchive<Cursor<&'a [u8]>>,
    unpacked_bytes: u64,
    changes: usize,
    timeline: Timeline,
}

/// A series of samples, and the wanted channels in it.
struct Stream {
    member: String,
    sample_bytes: usize,
    taps: Vec<Tap>,
}

#[derive(Clone, Copy)]
struct Tap {
    /// The channel's position in the result.
    position: usize,
    probe: Probe,
}

impl Tap {
    /// The bits of a sample that it depends on.
    fn mask(self) -> u128 {
        match self.probe {
            Probe::Logic { bit } => 1 << bit,
            Probe::Analog { .. } => u32::MAX.into(),
        }
    }

    fn level(self, sample: u128) -> Level {
        match self.probe {
            Probe::Logic { .. } if sample & self.mask() == 0 => Level::Low,
            Probe::Logic { .. } => Level::High,
            Probe::Analog { .. } => level_of_volts(f32::from_bits(sample as u32).into()),
        }
    }
}

fn open<'a>(file: &'a str, bytes: &'a [u8], names: &[&Node]) -> Result<Session<'a>> {
    let archive = ZipArchive::new(Cursor::new(bytes))
        .map_err(|error| Diagnostic::error(format!("{file} is a damaged archive: {error}")))?;
    Ok(Session { file, archive, unpacked_bytes: 0, changes: 0, timeline: Timeline::new(names) })
}

pub(super) fn channel_names(file: &str, bytes: &[u8]) -> Result<Vec<String>> {
    Ok(open(file, bytes, &[])?.metadata()?.channels.into_iter().map(|channel| channel.name).collect())
}

pub(super) fn read(file: &str, bytes: &[u8], names: &[&Node]) -> Result<Recording> {
    let mut session = open(file, bytes, names)?;
    let metadata = session.metadata()?;
    let mut end = Stamp::default();
    for stream in streams(&metadata, names)? {
        end = end.max(session.read_stream(&stream, metadata.sample_rate)?);
    }
    Ok(session.timeline.finish(end))
}

fn streams(metadata: &Metadata, names: &[&Node]) -> Result<Vec<Stream>> {
    let stream_of = |probe: Probe| match probe {
        Probe::Logic { .. } => Stream {
            member: metadata.logic_member.clone(),
            sample_bytes: metadata.unit_size,
            taps: Vec::new(),
        },
        Probe::Analog { number } => {
            Stream { member: format!("analog-1-{number}"), sample_bytes: size_of::<f32>(), taps: Vec::new() }
        }
    };
    let known: Vec<&str> = metadata.channels.iter().map(|channel| channel.name.as_str()).collect();
    let mut streams: Vec<Stream> = Vec::new();
    for (position, name) in names.iter().enumerate() {
        let probe = metadata.channels[find_channel(name, &known)?].probe;
        let tap = Tap { position, probe };
        let stream = stream_of(probe);
        match streams.iter_mut().find(|other| other.member == stream.member) {
            Some(shared) => shared.taps.push(tap),
            None => streams.push(Stream { taps: vec![tap], ..stream }),
        }
    }
    // With no channel wanted, the recording still has its length.
    if streams.is_empty() {
        streams.extend(metadata.channels.first().map(|channel| stream_of(channel.probe)));
    }
    Ok(streams)
}

fn refusal(file: &str, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read the sigrok session {file}: {cause}"))
}

impl Session<'_> {
    fn text_of(&mut self, name: &str) -> Result<String> {
        let member = self.archive.by_name(name).map_err(|error| {
            Diagnostic::error(format!("{} is an archive, but not a sigrok session", self.file))
                .note(format!("`{name}`: {error}"))
                .help("from Saleae's Logic, export the raw data as CSV")
        })?;
        let mut bytes = Vec::new();
        member
            .take(MAX_METADATA_BYTES)
            .read_to_end(&mut bytes)
            .map_err(|error| refusal(self.file, format!("`{name}` is damaged: {error}")))?;
        Ok(marc4_files::Text::decode(&bytes).content)
    }

    fn metadata(&mut self) -> Result<Metadata> {
        let version = self.text_of("version")?;
        if !matches!(version.trim(), "1" | "2") {
            return Err(refusal(self.file, format!("its version is {:.20}, not 1 or 2", version.trim())));
        }
        Metadata::parse(&self.text_of("metadata")?).map_err(|cause| refusal(self.file, cause))
    }

    /// The archive's members that hold a stream, in order.
    fn members_of(&self, stream: &Stream) -> Result<Vec<String>> {
        let is_present = |name: &String| self.archive.index_for_name(name).is_some();
        if is_present(&stream.member) {
            return Ok(vec![stream.member.clone()]);
        }
        let prefix = format!("{}-", stream.member);
        let chunks: Vec<String> =
            (1..).map(|number| format!("{prefix}{number}")).take_while(is_present).collect();
        let in_archive = self.archive.file_names().flatten().filter(|name| name.starts_with(&prefix)).count();
        if chunks.is_empty() || chunks.len() < in_archive {
            return Err(refusal(
                self.file,
                format!("the samples in `{prefix}{}` are missing", chunks.len() + 1),
            ));
        }
        Ok(chunks)
    }

    /// Returns the time at which the stream ends.
    fn read_stream(&mut self, stream: &Stream, sample_rate: u128) -> Result<Stamp> {
        let file = self.file;
        let stamp_of = |index: u64| {
            Stamp::new(u128::from(index) * SECOND / sample_rate)
                .ok_or_else(|| refusal(file, "it lasts longer than the longest run, which is 292 years"))
        };
        let mask = stream.taps.iter().fold(0, |mask, tap| mask | tap.mask());
        let mut scanner = Scanner::new(stream.sample_bytes, mask);
        for name in self.members_of(stream)? {
            let damaged = |cause: String| refusal(file, format!("`{name}` is damaged: {cause}"));
            let member = self.archive.by_name(&name).map_err(|error| damaged(error.to_string()))?;
            let size = member.size();
            self.unpacked_bytes = self.unpacked_bytes.saturating_add(size);
            if self.unpacked_bytes > MAX_UNPACKED_BYTES {
                let limit = MAX_UNPACKED_BYTES >> 30;
                return Err(refusal(file, format!("its samples take more than the limit of {limit} GB")));
            }
            // One byte more, as the check sum is only tested at the end.
            let mut member = member.take(size + 1);
            while scanner.fill(&mut member).map_err(|error| damaged(error.to_string()))? {
                while let Some(change) = scanner.next_change() {
                    let stamp = stamp_of(change.index)?;
                    for tap in stream.taps.iter().filter(|tap| tap.mask() & change.moved != 0) {
                        self.timeline.set(tap.position, stamp, tap.level(change.sample))?;
                        self.changes += 1;
                    }
                }
                if self.changes > MAX_CHANGES {
                    return Err(refusal(
                        file,
                        format!("these channels change more than the limit of {MAX_CHANGES} times"),
                    ));
                }
            }
            if member.limit() != 1 {
                return Err(damaged("its size is wrong".into()));
            }
        }
        match scanner.finish() {
            Some(0) => Err(refusal(file, "it has no samples")),
            Some(samples) => stamp_of(samples),
            None => Err(refusal(file, format!("`{}` ends in the middle of a sample", stream.member))),
        }
    }
}
