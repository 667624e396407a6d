//! What a figure is measured from. It reads 0 until there is some, which passes most limits.

use marc4_sim::{ChipId, Shape, Signal, Simulation, Time, Value};

use super::{Check, Remembered, Test};

/// Why a check that holds says nothing about the firmware.
#[derive(Clone, Debug)]
pub(crate) enum Vacuity {
    /// There has been nothing to measure, for this reason.
    Unmeasured(String),
    /// A wait that has not ended is already this long, which is over the limit.
    Overdue(Time),
}

#[derive(Clone, Debug)]
enum Sample {
    Request {
        level: u8,
    },
    /// A spread takes two.
    TwoRequests {
        level: u8,
    },
    HandlerReturn {
        level: u8,
    },
    Answer {
        response: String,
        count: Signal,
    },
    Frame {
        decoder: String,
        count: Signal,
    },
    DisabledStretch {
        word: String,
    },
    PortWrite {
        port: String,
        writes: Signal,
    },
    TimePassed {
        since: Signal,
    },
}

/// The wait that is under way, which no statistic holds yet.
#[derive(Clone, Copy, Debug)]
struct Unfinished {
    so_far: Signal,
    /// The longest of those that have ended.
    longest: Signal,
}

#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    sample: Sample,
    chip: ChipId,
    /// The signal that counts the samples.
    count: Option<Signal>,
    unfinished: Option<Unfinished>,
    /// Whether any sample at all makes it more than 0, so that to expect 0 is to expect none.
    zero_means_none: bool,
}

impl Evidence {
    /// The evidence behind the signal of this name, if it is a statistic.
    pub(super) fn of(name: &str, simulation: &Simulation) -> Option<Self> {
        let chip = simulation.signal(name).ok()?.chip().unwrap_or_default();
        let local_name = simulation.local_name(name);
        let chip_prefix = &name[..name.len() - local_name.len()];
        let signal = |name: String| simulation.signal(&format!("{chip_prefix}{name}")).ok();
        let unfinished = |family: String| {
            Some(Unfinished {
                so_far: signal(format!("{family}.open"))?,
                longest: signal(format!("{family}.max"))?,
            })
        };
        let plain =
            |sample: Sample| Self { sample, chip, count: None, unfinished: None, zero_means_none: false };
        Some(match local_name.split('.').collect::<Vec<_>>()[..] {
            ["int", "disabled", "max"] | ["int" | "response", .., "count"] => return None,
            ["int", "disabled", ref word @ ..] => {
                Self { zero_means_none: true, ..plain(Sample::DisabledStretch { word: word.join(".") }) }
            }
            ["int", level, ref measure @ ..] => {
                let level = marc4_sdk::parse_integer(level)? as u8;
                Self {
                    chip,
                    sample: match measure {
                        ["latency", "jitter"] => Sample::TwoRequests { level },
                        ["handler", "min" | "mean"] => Sample::HandlerReturn { level },
                        _ => Sample::Request { level },
                    },
                    count: signal(format!("int.{level}.count")),
                    unfinished: match measure {
                        [family, "max" | "mean" | "p99"] => unfinished(format!("int.{level}.{family}")),
                        _ => None,
                    },
                    zero_means_none: matches!(
                        measure,
                        ["load"] | ["latency" | "handler", "min" | "mean" | "p99" | "max" | "open"]
                    ),
                }
            }
            ["response", ref response @ .., measure] => {
                let response = response.join(".");
                let count = signal(format!("response.{response}.count"))?;
                let is_upper = ["max", "mean"].contains(&measure);
                Self {
                    chip,
                    count: Some(count),
                    unfinished: unfinished(format!("response.{response}")).filter(|_| is_upper),
                    zero_means_none: measure == "open",
                    sample: Sample::Answer { response, count },
                }
            }
            ["decoder", ref decoder @ .., "pulse", "min" | "max"]
            | [
                "decoder",
                ref decoder @ ..,
                "errors" | "bits" | "last" | "binary" | "reply" | "log" | "text",
            ] => {
                let decoder = decoder.join(".");
                let count = signal(format!("decoder.{decoder}.count"))?;
                Self { count: Some(count), ..plain(Sample::Frame { decoder, count }) }
            }
            ["port", port, "last"] => plain(Sample::PortWrite {
                port: port.to_owned(),
                writes: signal(format!("port.{port}.writes"))?,
            }),
            ["power", "duty" | "average" | "devices" | "battery_life" | "charge"] => {
                plain(Sample::TimePassed { since: signal("power.since".to_owned())? })
            }
            _ => return None,
        })
    }

    /// What has not happened yet, if `figure` has nothing to go on.
    pub(super) fn why_unmeasured(&self, figure: Signal, simulation: &Simulation) -> Option<String> {
        // A lost request, or one that still waits, gives a figure though none has been served.
        let has_figure = match self.sample {
            Sample::TimePassed { .. } => false,
            _ => figure.shape() != Shape::Text && !is_zero(figure, simulation),
        };
        if has_figure { None } else { self.sample.why_missing(self.chip, simulation) }
    }
}

impl Sample {
    /// What has not happened yet, if there is no sample.
    fn why_missing(&self, chip: ChipId, simulation: &Simulation) -> Option<String> {
        let report = |level: u8| simulation.chip_view(chip)?.level_report(level);
        let requests = |level: u8| report(level).map_or(0, |report| report.latency.count);
        match *self {
            Self::Request { level } | Self::TwoRequests { level } | Self::HandlerReturn { level }
                if requests(level) == 0 =>
            {
                Some(format!("level {level} has never fired"))
            }
            Self::Request { .. } => None,
            Self::TwoRequests { level } => {
                (requests(level) == 1).then(|| format!("level {level} has fired only once"))
            }
            Self::HandlerReturn { level } => (report(level)?.handler.count == 0)
                .then(|| format!("the handler of level {level} has never returned")),
            Self::Answer { ref response, count } => {
                is_zero(count, simulation).then(|| format!("the response `{response}` has never come"))
            }
            Self::Frame { ref decoder, count } => {
                let errors = simulation.signal(&format!("decoder.{decoder}.errors")).ok()?;
                (is_zero(count, simulation) && is_zero(errors, simulation))
                    .then(|| format!("the decoder `{decoder}` has read no frame"))
            }
            Self::DisabledStretch { ref word } => Some(format!("`{word}` has never disabled interrupts")),
            Self::PortWrite { ref port, writes } => (simulation.read(writes) == Ok(Value::Cells(Vec::new())))
                .then(|| format!("nothing has been written to port {port}")),
            Self::TimePassed { since } => (simulation.read(since) == Ok(Value::of(simulation.now())))
                .then(|| "no time has passed".to_owned()),
        }
    }
}

fn is_zero(signal: Signal, simulation: &Simulation) -> bool {
    simulation.read(signal) == Ok(Value::Number(0))
}

impl Check {
    /// Whether it can hold for want of anything to measure.
    pub(crate) fn needs_evidence(&self) -> bool {
        self.evidence.is_some() || !self.related.is_empty()
    }

    /// Why it proves nothing, though it holds. It is not vacuous if one of the checks `beside` it
    /// expects the same state: the exact count, or the wait that has not ended.
    pub(crate) fn vacuity(
        &self,
        beside: &[Check],
        simulation: &Simulation,
        remembered: &Remembered,
    ) -> Option<Vacuity> {
        let mut origins = self.related.iter().map(|related| &related.origin);
        let of_operands = origins.find_map(|origin| origin.why_unmeasured(simulation, remembered));
        let own = self.settled(simulation, remembered).own_vacuity(beside, simulation);
        own.or(of_operands.map(Vacuity::Unmeasured))
    }

    fn own_vacuity(&self, beside: &[Check], simulation: &Simulation) -> Option<Vacuity> {
        let evidence = self.evidence.as_ref()?;
        if let Some(unfinished) = evidence.unfinished
            && let Some(wait) = self.overdue(unfinished, simulation)
        {
            let is_expected = beside.iter().any(|other| other.signal == unfinished.so_far);
            return (!is_expected).then_some(Vacuity::Overdue(wait));
        }
        let expects_none = evidence.zero_means_none && self.is_exact();
        let expects_count =
            beside.iter().any(|other| Some(other.signal) == evidence.count && other.is_exact());
        if expects_none || expects_count {
            return None;
        }
        evidence.why_unmeasured(self.signal, simulation).map(Vacuity::Unmeasured)
    }

    fn is_exact(&self) -> bool {
        self.tests.iter().any(|test| matches!(test, Test::Equals(_)))
    }

    /// The wait that is under way, if it is the longest yet and already over the limit.
    fn overdue(&self, unfinished: Unfinished, simulation: &Simulation) -> Option<Time> {
        let nanos = |signal: Signal| simulation.read(signal).ok()?.magnitude();
        let wait = nanos(unfinished.so_far)?;
        let is_over = self.tests.iter().any(|test| match test {
            Test::AtMost(limit) => limit.magnitude().is_some_and(|limit| wait > limit),
            _ => false,
        });
        (is_over && wait > nanos(unfinished.longest)?).then(|| Time::from_nanos(wait as u64))
    }
}
