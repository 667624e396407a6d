//! Ties simulated time to the wall clock.

use std::time::{Duration, Instant};

use marc4_sim::Time;

/// A board that falls further behind than this gives the lost time up, and does not race after it.
const LONGEST_LAG: Duration = Duration::from_millis(500);
const SPEED_WINDOW: Duration = Duration::from_millis(700);

/// The two clocks at one moment.
#[derive(Clone, Copy)]
struct Clocks {
    wall: Instant,
    board: Time,
}

/// Every deadline is worked out from one anchor, so that late ticks add up to no drift.
pub(crate) struct Pace {
    pub(crate) speed: f64,
    anchor: Clocks,
    /// Where the measuring of `achieved` began.
    window: Clocks,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub(crate) achieved: Option<f64>,
}

impl Pace {
    pub(crate) fn new(speed: f64, wall: Instant, board: Time) -> Self {
        Self { speed, anchor: Clocks { wall, board }, window: Clocks { wall, board }, achieved: None }
    }

    /// The time that the board should be at.
    pub(crate) fn target(&self, wall: Instant) -> Time {
        let elapsed = wall.saturating_duration_since(self.anchor.wall).as_nanos() as f64;
        if self.speed.is_finite() {
            self.anchor.board + Time::from_nanos((elapsed * self.speed) as u64)
        } else {
            Time::MAX
        }
    }

    /// Notes where the board has come to.
    pub(crate) fn note(&mut self, wall: Instant, board: Time) {
        if (self.target(wall) - board).as_nanos() as f64 > LONGEST_LAG.as_nanos() as f64 * self.speed {
            self.anchor = Clocks { wall, board };
        }
        let elapsed = wall.saturating_duration_since(self.window.wall);
        if elapsed >= SPEED_WINDOW {
            self.achieved = Some((board - self.window.board).as_nanos() as f64 / elapsed.as_nanos() as f64);
            self.window = Clocks { wall, board };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_ticks_do_not_drift_but_a_long_stall_is_given_up() {
        let start = Instant::now();
        let mut pace = Pace::new(0.5, start, Time::ZERO);
        for tick in 0..100_000 {
            let wall = start + Duration::from_micros(tick * 17_001);
            pace.note(wall + Duration::from_millis(40), pace.target(wall));
        }
        let hour = start + Duration::from_secs(3600);
        assert_eq!(pace.target(hour), Time::from_secs(1800));
        pace.note(hour, Time::from_secs(900));
        assert_eq!(pace.target(hour + Duration::from_secs(2)), Time::from_secs(901));
    }
}
