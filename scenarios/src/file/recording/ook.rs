//! rtl_433's pulse files: packets of on-times and off-times, with one channel that has no name.

use marc4_files::{Diagnostic, Location};
use marc4_sdk::{Number, Unit};
use marc4_sim::{Level, Time};

use super::Recording;
use super::timeline::{Attoseconds, SECOND, Stamp, Timeline};
use crate::file::yaml::{Node, Result};

const VERSION: &str = "1";
const NANOSECOND: Attoseconds = SECOND / 1_000_000_000;

/// Whether the comments that `text` starts with are those of a pulse file. A CSV table can start with others.
pub(super) fn has_header(text: &str) -> bool {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut comments = lines.map_while(|line| line.strip_prefix(';'));
    comments.any(|comment| comment.trim() == "pulse data" || comment.starts_with("ook "))
}

/// A packet whose heading has said how many pulses it has.
struct Packet {
    heading_line: usize,
    stated: u64,
    found: u64,
}

struct Reader<'a> {
    name: &'a str,
    text: &'a str,
    timeline: Timeline,
    channels: usize,
    timescale: Attoseconds,
    now: Attoseconds,
    packet: Option<Packet>,
}

/// Each of `names` gets the file's one channel.
pub(super) fn read(name: &str, text: &str, names: &[&Node]) -> Result<Recording> {
    let mut reader = Reader {
        name,
        text,
        timeline: Timeline::new(names),
        channels: names.len(),
        timescale: 1000 * NANOSECOND,
        now: 0,
        packet: None,
    };
    for (number, line) in (1..).zip(text.lines()) {
        match line.trim().strip_prefix(';') {
            Some(comment) => reader.read_comment(number, comment)?,
            None if line.trim().is_empty() => {}
            None => reader.read_pulse(number, line)?,
        }
    }
    reader.end_packet()?;
    let end = Stamp::new(reader.now).filter(|_| reader.now > 0);
    let end = end.ok_or_else(|| Diagnostic::error(format!("{name} has no pulses")))?;
    Ok(reader.timeline.finish(end))
}

impl Reader<'_> {
    fn error(&self, line: usize, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::error(cause.into()).at(Location::of_line(self.name, self.text, line))
    }

    fn read_comment(&mut self, line: usize, comment: &str) -> Result<()> {
        match comment.split_whitespace().collect::<Vec<_>>()[..] {
            ["version", version] if version != VERSION => {
                let cause =
                    format!("this pulse file has version {version}, and marc4twin reads version {VERSION}");
                return Err(self.error(line, cause));
            }
            ["timescale", ref words @ ..] => {
                let steps =
                    Unit::Time.parse(&words.concat(), None).map_err(|cause| self.error(line, cause))?;
                if steps <= 0 {
                    return Err(self.error(line, "the timescale must be more than 0"));
                }
                self.timescale = Attoseconds::from(Time::from_steps(steps).as_nanos()) * NANOSECOND;
            }
            ["ook" | "fsk", count, "pulses"] => {
                self.end_packet()?;
                let stated = count.parse().map_err(|_| self.error(line, "expected `;ook N pulses`"))?;
                self.packet = Some(Packet { heading_line: line, stated, found: 0 });
            }
            ["end"] => self.end_packet()?,
            _ => {}
        }
        Ok(())
    }

    fn end_packet(&mut self) -> Result<()> {
        match self.packet.take() {
            Some(Packet { heading_line, stated, found }) if found != stated => {
                Err(self.error(heading_line, format!("this packet has {found} of its {stated} pulses")))
            }
            _ => Ok(()),
        }
    }

    fn read_pulse(&mut self, line: usize, text: &str) -> Result<()> {
        let times: Vec<Option<u64>> = text.split_whitespace().take(3).map(|word| word.parse().ok()).collect();
        let [Some(on_time), Some(off_time)] = times[..] else {
            return Err(self.error(line, "expected an on-time and an off-time, as two whole numbers"));
        };
        self.hold(line, Level::High, on_time)?;
        self.hold(line, Level::Low, off_time)?;
        if let Some(packet) = &mut self.packet {
            packet.found += 1;
        }
        Ok(())
    }

    fn hold(&mut self, line: usize, level: Level, steps: u64) -> Result<()> {
        let end = self.timescale.saturating_mul(steps.into()).saturating_add(self.now);
        let start = Stamp::new(end).and(Stamp::new(self.now));
        let start = start.ok_or_else(|| self.error(line, "this time is later than a run can reach"))?;
        for channel in 0..self.channels {
            self.timeline.set(channel, start, level)?;
        }
        self.now = end;
        Ok(())
    }
}
