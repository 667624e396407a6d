//! A recording of real signals, lined up with the twin's history and compared with it.

use std::path::Path;

use marc4_files::Diagnostic;
use marc4_scenarios::WholeRecording;
use marc4_sdk::Voltage;
use marc4_sim::{Level, Shape, Time, Value};

use super::{History, Trace};

/// What the name of a recorded channel's row starts with.
const ROW_PREFIX: &str = "recorded ";

/// One channel of a [`Reference`].
pub struct RecordedChannel {
    /// The name of its row.
    pub row: String,
    /// Its levels, in the recording's own time.
    pub trace: Trace,
    /// The signal of the net that it is compared with.
    pub net: Option<String>,
}

/// A recording that the twin is compared with.
pub struct Reference {
    /// Its file's name.
    pub name: String,
    /// Its channels.
    pub channels: Vec<RecordedChannel>,
    /// How long it is.
    pub duration: Time,
    /// The twin's time at which it starts, in nanoseconds. That can be before power-on.
    pub shift: i64,
    /// A difference that lasts no longer than this does not count.
    pub tolerance: Time,
    supply: Voltage,
}

/// What a comparison found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// No net has a known level at the same time as its channel.
    NothingCompared,
    /// They agree for this long.
    Same(Time),
    /// The channel at this position first differs at this time of the twin.
    Differs(usize, Time),
}

fn nanos(time: Time) -> i64 {
    i64::try_from(time.as_nanos()).unwrap_or(i64::MAX)
}

fn time_of(nanos: i64) -> Time {
    Time::from_nanos(nanos.max(0) as u64)
}

impl Reference {
    /// Reads a file. Each channel is paired with the one of `signals` that is a net of the same name.
    pub fn read(path: &Path, signals: &[String], supply: Voltage) -> Result<Self, Diagnostic> {
        let recording = WholeRecording::read(path)?;
        let mut channels: Vec<RecordedChannel> = Vec::new();
        for channel in recording.channels {
            let mut trace = Trace::new(Shape::Level);
            for (time, level) in channel.changes {
                trace.record(time, &Value::Level(level), supply);
            }
            let short = channel.name.rsplit('.').next().unwrap_or_default();
            let net =
                signals.iter().find(|signal| signal.eq_ignore_ascii_case(&format!("net.{short}"))).cloned();
            let is_taken = channels.iter().any(|other| other.row.strip_prefix(ROW_PREFIX) == Some(short));
            let row = format!("{ROW_PREFIX}{}", if is_taken { &channel.name } else { short });
            channels.push(RecordedChannel { row, trace, net: net.filter(|_| !is_taken) });
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, channels, duration: recording.duration, shift: 0, tolerance: Time::ZERO, supply })
    }

    /// Whether a row's name is that of a channel of some recording.
    pub fn is_row(name: &str) -> bool {
        name.starts_with(ROW_PREFIX)
    }

    /// The recording's own time at a time of the twin, if it reaches there.
    pub fn own_time(&self, time: Time) -> Option<Time> {
        let own = nanos(time).saturating_sub(self.shift);
        (0..=nanos(self.duration)).contains(&own).then(|| time_of(own))
    }

    fn pairs<'a>(&'a self, history: &'a History) -> impl Iterator<Item = (usize, &'a Trace, &'a Trace)> {
        let channels = self.channels.iter().enumerate();
        channels.filter_map(|(index, channel)| {
            Some((index, &channel.trace, history.signals.get(channel.net.as_ref()?)?))
        })
    }

    fn is_high(&self, trace: &Trace, sample: usize) -> bool {
        trace.level(sample).is_high(self.supply)
    }

    /// The samples from `time` on at which a trace goes from one known logic level to the other.
    fn edges_from<'a>(&'a self, trace: &'a Trace, time: Time) -> impl Iterator<Item = usize> + 'a {
        let first = trace.after(time - Time::from_nanos(1)).max(trace.samples().start + 1);
        (first..trace.samples().end).filter(move |&sample| {
            trace.level(sample - 1) != Level::Contention
                && self.is_high(trace, sample) != self.is_high(trace, sample - 1)
        })
    }

    /// Puts the recording's first edge on the next like it of the same net, from `time` on. Returns its time.
    pub fn line_up(&mut self, history: &History, time: Time) -> Option<Time> {
        let firsts = self
            .pairs(history)
            .filter_map(|(_, own, twin)| Some((own, twin, self.edges_from(own, Time::ZERO).next()?)));
        let (own, twin, edge) = firsts.min_by_key(|&(own, _, edge)| own.time(edge))?;
        let partner = self
            .edges_from(twin, time)
            .find(|&other| self.is_high(twin, other) == self.is_high(own, edge))?;
        let met = twin.time(partner);
        self.shift = nanos(met) - nanos(own.time(edge));
        Some(met)
    }

    /// Compares the logic levels of each pair, from `oldest` to `head` as far as the recording reaches.
    pub fn compare(&self, history: &History, oldest: Time, head: Time) -> Comparison {
        let from = oldest.max(time_of(self.shift));
        let to = head.min(time_of(self.shift.saturating_add(nanos(self.duration))));
        let is_known = |own: &Trace| own.samples().any(|sample| own.level(sample) != Level::Contention);
        if from >= to || !self.pairs(history).any(|(_, own, _)| is_known(own)) {
            return Comparison::NothingCompared;
        }
        let differences = self
            .pairs(history)
            .filter_map(|(index, own, twin)| Some((self.first_difference(own, twin, from, to)?, index)));
        differences
            .min()
            .map_or(Comparison::Same(to - from), |(time, index)| Comparison::Differs(index, time))
    }

    fn first_difference(&self, own: &Trace, twin: &Trace, from: Time, to: Time) -> Option<Time> {
        let mut now = from;
        let mut differs_since = None;
        while now < to {
            let own_now = self.own_time(now)?;
            let known = own.at(own_now).filter(|&sample| own.level(sample) != Level::Contention);
            let differs = known
                .zip(twin.at(now))
                .is_some_and(|(one, other)| self.is_high(own, one) != self.is_high(twin, other));
            differs_since = differs_since.or(Some(now)).filter(|_| differs);
            let own_next = own.next_edge(own_now).map(|edge| time_of(nanos(edge).saturating_add(self.shift)));
            now = own_next.into_iter().chain(twin.next_edge(now)).fold(to, Time::min);
            if differs_since.is_some_and(|since| now - since > self.tolerance) {
                return differs_since;
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recording_is_lined_up_and_its_first_difference_found() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("real.vcd");
        let header = "$timescale 1us $end $var wire 1 ! SDA $end $enddefinitions $end";
        std::fs::write(&path, format!("{header} #0 1! #10 0! #21 1! #30 0! #45 1! #50")).unwrap();
        let supply = Voltage::from_millivolts(5000);
        let us = Time::from_micros;
        let mut twin = Trace::new(Shape::Level);
        for (index, time) in [0, 110, 120, 130, 140].into_iter().enumerate() {
            twin.record(us(time), &Value::Level([Level::High, Level::Low][index % 2]), supply);
        }
        let mut history = History::default();
        history.signals.insert("net.sda".into(), twin);
        let unpaired = Reference::read(&path, &["net.scl".into()], supply).unwrap();
        assert_eq!(unpaired.compare(&history, Time::ZERO, us(200)), Comparison::NothingCompared);

        let mut reference = Reference::read(&path, &["net.sda".into()], supply).unwrap();
        assert_eq!(reference.line_up(&history, Time::ZERO), Some(us(110)));
        for (tolerance, found) in [
            (0, Comparison::Differs(0, us(120))),
            (1, Comparison::Differs(0, us(140))),
            (5, Comparison::Same(us(50))),
        ] {
            reference.tolerance = us(tolerance);
            assert_eq!(reference.compare(&history, Time::ZERO, us(200)), found);
        }
    }
}
