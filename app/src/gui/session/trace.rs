//! One signal's changes, kept with a pyramid of summaries, so that the work of drawing them
//! depends on the width of the view and not on how many there are.

use std::ops::Range;
use std::sync::Arc;

use marc4_sdk::Voltage;
use marc4_sim::decode::Frame;
use marc4_sim::{Level, Shape, Time, Value};

use super::series::Series;

/// Each level of the summary covers this many entries of the level below.
const FAN: usize = 8;
/// A time and a number, with their share of the summary.
const SAMPLE_BYTES: usize = 21;
const TEXT_OVERHEAD_BYTES: usize = 32;
const LONGEST_TEXT: usize = 80;

/// A net's number is its microvolts, with its kind of level in this many bits below them.
const LEVEL_BITS: u32 = 3;
const LOGIC_LEVELS: [Level; 4] = [Level::Low, Level::High, Level::Floating, Level::Contention];

/// The changes of a signal, or a series of marks. Samples keep their positions as it is trimmed.
#[derive(Clone, Debug)]
pub struct Trace {
    shape: Shape,
    first: usize,
    times: Series<Time>,
    numbers: Series<i64>,
    texts: Series<Box<str>>,
    frames: Series<Arc<Frame>>,
    /// The memory of the texts and the frames.
    content_bytes: usize,
    /// The bounds of each `FAN`, `FAN²`, ... samples.
    summary: Vec<Series<Bounds>>,
    has_voltages: bool,
}

/// The limits of some consecutive samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// When the first was taken.
    pub first: Time,
    /// When the last was taken.
    pub last: Time,
    /// The least [number](Trace::number).
    pub least: i64,
    /// The greatest.
    pub greatest: i64,
}

/// Consecutive samples that are too close to draw apart.
#[derive(Clone, Debug)]
pub struct Bucket {
    /// Their positions.
    pub samples: Range<usize>,
    /// Their limits.
    pub bounds: Bounds,
}

impl Bounds {
    #[inline]
    fn join(self, later: Self) -> Self {
        Self {
            last: later.last,
            least: self.least.min(later.least),
            greatest: self.greatest.max(later.greatest),
            ..self
        }
    }
}

fn bytes_of(frame: &Frame) -> usize {
    size_of::<Frame>() + size_of_val(&frame.symbols[..])
}

impl Trace {
    /// An empty trace of values of this shape.
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            first: 0,
            times: Series::default(),
            numbers: Series::default(),
            texts: Series::default(),
            frames: Series::default(),
            content_bytes: 0,
            summary: Vec::new(),
            has_voltages: false,
        }
    }

    /// What its values look like.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Whether it is a net that has carried a voltage.
    pub fn has_voltages(&self) -> bool {
        self.has_voltages
    }

    /// The positions of its samples.
    #[inline]
    pub fn samples(&self) -> Range<usize> {
        self.first..self.times.end()
    }

    /// When a sample was taken; the end of time for one that has not been.
    #[inline]
    pub fn time(&self, sample: usize) -> Time {
        self.times.get(sample).copied().unwrap_or(Time::MAX)
    }

    /// A sample as a number: a flag is 0 or 1, and a net is in microvolts.
    #[inline]
    pub fn number(&self, sample: usize) -> i64 {
        self.plain(self.numbers.get(sample).copied().unwrap_or(0))
    }

    #[inline]
    fn plain(&self, stored: i64) -> i64 {
        if self.shape == Shape::Level { stored >> LEVEL_BITS } else { stored }
    }

    /// A sample of a net or a flag as a level.
    pub fn level(&self, sample: usize) -> Level {
        let stored = self.numbers.get(sample).copied().unwrap_or(0);
        let logic = LOGIC_LEVELS.get((stored & ((1 << LEVEL_BITS) - 1)) as usize).copied();
        logic.unwrap_or(Level::Volts(Voltage::from_microvolts(stored >> LEVEL_BITS)))
    }

    /// A sample for a person.
    pub fn text(&self, sample: usize) -> String {
        match (self.shape, self.level(sample)) {
            (Shape::Level, Level::Volts(_)) => marc4_sim::Unit::Voltage.approximate(self.number(sample)),
            (Shape::Level | Shape::Flag, level) => level.to_string(),
            (Shape::Number(unit), _) => unit.approximate(self.number(sample)),
            (Shape::Bits(_), _) => Value::Number(self.number(sample)).display(self.shape).to_string(),
            _ => self.texts.get(sample).map(|text| text.to_string()).unwrap_or_default(),
        }
    }

    /// The position of the first sample after `time`.
    #[inline]
    pub fn after(&self, time: Time) -> usize {
        self.times.partition_point(|&other| other <= time).max(self.first)
    }

    /// The sample that holds at `time`.
    pub fn at(&self, time: Time) -> Option<usize> {
        self.after(time).checked_sub(1).filter(|&sample| sample >= self.first)
    }

    /// The time of the first change after `time`.
    pub fn next_edge(&self, time: Time) -> Option<Time> {
        self.times.get(self.after(time)).copied()
    }

    /// The time of the last change before `time`.
    pub fn previous_edge(&self, time: Time) -> Option<Time> {
        self.at(time - Time::from_nanos(1)).map(|sample| self.time(sample)).filter(|&edge| edge < time)
    }

    #[inline]
    fn entry(&self, level: usize, position: usize) -> Option<Bounds> {
        let Some(level) = level.checked_sub(1) else {
            let time = *self.times.get(position)?;
            let number = self.plain(*self.numbers.get(position)?);
            return Some(Bounds { first: time, last: time, least: number, greatest: number });
        };
        self.summary.get(level)?.get(position).copied()
    }

    /// Splits `samples` into buckets: at most one begins in each `resolution` of time, and none
    /// lasts twice that long.
    pub fn buckets(&self, samples: Range<usize>, resolution: Time) -> Vec<Bucket> {
        let resolution = resolution.max(Time::from_nanos(1));
        let size = |level: usize| 1 << (FAN.ilog2() as usize * level);
        let mut buckets: Vec<Bucket> = Vec::new();
        let mut bucket_end = Time::ZERO;
        let mut next = samples.start;
        let mut level = 0;
        while next < samples.end {
            let end = next + size(level);
            let entry = self.entry(level, next / size(level));
            let Some(bounds) =
                entry.filter(|bounds| end <= samples.end && bounds.last - bounds.first < resolution)
            else {
                let Some(finer) = level.checked_sub(1) else { break };
                level = finer;
                continue;
            };
            match buckets.last_mut().filter(|_| bounds.first < bucket_end) {
                Some(bucket) => {
                    bucket.samples.end = end;
                    bucket.bounds = bucket.bounds.join(bounds);
                }
                None => {
                    bucket_end = resolution * (bounds.first.as_nanos() / resolution.as_nanos() + 1);
                    buckets.push(Bucket { samples: next..end, bounds });
                }
            }
            next = end;
            if end.is_multiple_of(size(level + 1)) {
                level += 1;
            }
        }
        buckets
    }

    /// Adds a sample, unless it is the same as the last. `supply` is what a high net carries.
    pub fn record(&mut self, time: Time, value: &Value, supply: Voltage) {
        let last = self.samples().last();
        let number = match *value {
            Value::Flag(flag) => i64::from(flag),
            Value::Number(number) => number,
            Value::Level(level) => {
                let kind = LOGIC_LEVELS.iter().position(|&logic| logic == level);
                self.has_voltages |= kind.is_none();
                level.voltage(supply).as_microvolts() << LEVEL_BITS
                    | kind.unwrap_or(LOGIC_LEVELS.len()) as i64
            }
            _ => {
                self.record_text(time, value);
                return;
            }
        };
        if last.and_then(|last| self.numbers.get(last)) != Some(&number) {
            self.mark(time, number);
        }
    }

    fn record_text(&mut self, time: Time, value: &Value) {
        let whole = match value {
            Value::Text(text) => text.clone(),
            _ => value.display(self.shape).to_string().replace('"', ""),
        };
        // A log grows at its end, so that is the part to keep.
        let cut = whole.char_indices().nth_back(LONGEST_TEXT - 1).map_or(0, |(offset, _)| offset);
        let text: Box<str> = marc4_files::printable(&whole[cut..]).into();
        if self.samples().last().and_then(|last| self.texts.get(last)) != Some(&text) {
            self.content_bytes += text.len() + TEXT_OVERHEAD_BYTES;
            self.texts.push(text);
            self.mark(time, 0);
        }
    }

    /// Adds a frame that a decoder had read by `time`.
    pub fn record_frame(&mut self, time: Time, frame: Arc<Frame>) {
        self.content_bytes += bytes_of(&frame);
        self.frames.push(frame);
        self.mark(time, 0);
    }

    /// A sample of a decoder's trace.
    pub(in crate::gui) fn frame(&self, sample: usize) -> Option<&Frame> {
        self.frames.get(sample).map(Arc::as_ref)
    }

    /// Adds a sample, even if it is the same as the last.
    pub(super) fn mark(&mut self, time: Time, number: i64) {
        self.times.push(time);
        self.numbers.push(number);
        let mut end = self.numbers.end();
        let mut level = 0;
        while end.is_multiple_of(FAN) {
            let entries = (end - FAN..end).filter_map(|position| self.entry(level, position));
            let Some(bounds) = entries.reduce(Bounds::join) else { return };
            if level == self.summary.len() {
                self.summary.push(Series::default());
            }
            self.summary[level].push(bounds);
            end /= FAN;
            level += 1;
        }
    }

    fn release_content(&mut self, samples: Range<usize>) {
        let texts = samples.clone().map_while(|sample| self.texts.get(sample));
        self.content_bytes -= texts.map(|text| text.len() + TEXT_OVERHEAD_BYTES).sum::<usize>();
        let frames = samples.map_while(|sample| self.frames.get(sample));
        self.content_bytes -= frames.map(|frame| bytes_of(frame)).sum::<usize>();
    }

    pub(super) fn forget_after(&mut self, time: Time) {
        let mut end = self.after(time);
        self.release_content(end..self.times.end());
        self.times.truncate(end);
        self.numbers.truncate(end);
        self.texts.truncate(end);
        self.frames.truncate(end);
        for level in &mut self.summary {
            end /= FAN;
            level.truncate(end);
        }
    }

    /// Keeps the sample that holds at `time`, and all later ones.
    pub(super) fn forget_before(&mut self, time: Time) {
        let Some(mut first) = self.at(time) else { return };
        self.release_content(self.first..first);
        self.first = first;
        self.times.forget_before(first);
        self.numbers.forget_before(first);
        self.texts.forget_before(first);
        self.frames.forget_before(first);
        for level in &mut self.summary {
            first /= FAN;
            level.forget_before(first);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.samples().len() * SAMPLE_BYTES + self.content_bytes
    }
}

#[cfg(test)]
mod tests {
    use marc4_sdk::{Random, Unit};

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_list_through_growth_and_trimming() {
        let mut trace = Trace::new(Shape::Number(Unit::Count));
        let mut list = Vec::new();
        let mut random = Random::new(1, "trace");
        let mut below = |limit: usize| random.draw() as usize % limit;
        let time = |sample: usize| Time::from_micros(sample as u64);
        for _ in 0..20 {
            for _ in 0..3000 {
                list.push(below(1_000_000) as i64);
                trace.mark(time(list.len() - 1), list[list.len() - 1]);
            }
            list.truncate(list.len() - below(1500));
            trace.forget_after(time(list.len() - 1));
            let first = trace.samples().start + below(1400);
            trace.forget_before(time(first));
            assert_eq!(trace.samples(), first..list.len());
            for _ in 0..20 {
                let start = first + below(list.len() - first);
                let end = start + 1 + below(list.len() - start);
                let resolution = 1 << below(13);
                let buckets = trace.buckets(start..end, time(resolution));
                let mut next = start;
                assert!(buckets.len() <= (end - start) / resolution + 2);
                for Bucket { samples, bounds } in buckets {
                    assert!(samples.start == next && samples.len() <= 2 * resolution);
                    let part = &list[samples.clone()];
                    let least = *part.iter().min().unwrap();
                    let greatest = *part.iter().max().unwrap();
                    assert_eq!(
                        bounds,
                        Bounds { first: time(next), last: time(samples.end - 1), least, greatest }
                    );
                    next = samples.end;
                }
                assert_eq!(next, end);
                assert_eq!(trace.at(time(start)), Some(start));
            }
        }
    }
}
