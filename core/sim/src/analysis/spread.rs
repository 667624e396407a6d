//! Summaries of many durations in constant memory.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

/// The count, least, mean and greatest of some durations. All are zero until there is one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// How many there are.
    pub count: u64,
    /// The least.
    pub min: Time,
    /// The greatest.
    pub max: Time,
    /// Their sum.
    pub total: Time,
}

impl Spread {
    #[inline(always)]
    pub(crate) fn add(&mut self, duration: Time) {
        self.min = if self.count == 0 { duration } else { self.min.min(duration) };
        self.max = self.max.max(duration);
        self.total += duration;
        self.count = self.count.wrapping_add(1);
    }

    /// The mean, rounded down.
    pub fn mean(&self) -> Time {
        self.total / self.count.max(1)
    }

    /// The greatest less the least.
    pub fn jitter(&self) -> Time {
        self.max - self.min
    }
}

/// Durations that were about equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bucket {
    /// How many there were.
    pub count: u64,
    /// The longest of them.
    pub longest: Time,
}

/// Latencies by their length in machine cycles: one bucket for each length up to 128, and buckets
/// under 2% wide above that. Once the clock has changed, they go by their time in the same way.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Histogram(Vec<Bucket>);

/// The length of `duration` for a histogram that goes by time.
#[inline(always)]
pub(super) fn length_by_time(duration: Time) -> u64 {
    duration.as_nanos() / 16
}

impl Histogram {
    #[inline(always)]
    pub(crate) fn add(&mut self, length: u64, duration: Time) {
        self.add_bucket(length, Bucket { count: 1, longest: duration });
    }

    /// Sorts its latencies again by [`length_by_time`].
    pub(super) fn go_by_time(&mut self) {
        for bucket in std::mem::take(self).buckets() {
            self.add_bucket(length_by_time(bucket.longest), bucket);
        }
    }

    #[inline(always)]
    fn add_bucket(&mut self, length: u64, added: Bucket) {
        let dropped_bits = (length | 64).ilog2() - 6;
        let index = 64 * dropped_bits as usize + (length >> dropped_bits) as usize;
        if index >= self.0.len() {
            self.0.resize(index + 1, Bucket::default());
        }
        let bucket = &mut self.0[index];
        bucket.count = bucket.count.wrapping_add(added.count);
        bucket.longest = bucket.longest.max(added.longest);
    }

    /// The buckets that are not empty, shortest first.
    pub fn buckets(&self) -> impl Iterator<Item = Bucket> {
        self.0.iter().copied().filter(|bucket| bucket.count > 0)
    }

    /// A duration that `percent` of them did not exceed: the longest in the bucket that reaches that share.
    pub fn percentile(&self, percent: u8) -> Time {
        let total: u128 = self.buckets().map(|bucket| u128::from(bucket.count)).sum();
        let mut seen = 0;
        let reaches = |bucket: &Bucket| {
            seen += u128::from(bucket.count);
            100 * seen >= u128::from(percent) * total
        };
        self.buckets().find(reaches).map_or(Time::ZERO, |bucket| bucket.longest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_99th_percentile_leaves_out_one_in_a_hundred() {
        let mut histogram = Histogram::default();
        for cycles in (1..=99).chain([1_000_000]) {
            histogram.add(cycles, Time::from_micros(cycles));
        }
        assert_eq!(histogram.percentile(99), Time::from_micros(99));
        assert_eq!(histogram.percentile(100), Time::from_secs(1));
    }

    #[test]
    fn memory_is_bounded_and_buckets_keep_their_order() {
        let mut histogram = Histogram::default();
        for cycles in (0..64).map(|shift| 1 << shift).chain(100..300) {
            histogram.add(cycles, Time::from_nanos(cycles));
        }
        assert!(histogram.0.len() < 4096);
        assert!(histogram.buckets().is_sorted_by_key(|bucket| bucket.longest));
    }
}
