//! The proven bounds of a scenario's firmware, for people and for tools. The serialised names are the
//! fields of the JSON form, so they can be added to but never changed.

mod assumptions;
mod path;
mod text;

use marc4_qforth::flow::{Bound, LatencyParts, LevelBounds, Reason, Unbounded};
use marc4_sdk::{Frequency, Time};
use marc4_sim::analysis::Cause;
use marc4_sim::proof::{Prover, time_of_cycles};
use serde::Serialize;

pub use self::path::PathLine;
use crate::plan::Plan;
use crate::plan::proof::Proof;

/// The version of the JSON form. Fields are added without changing it.
const VERSION: u32 = 1;

/// The longest that something can take.
#[derive(Clone, Debug, Serialize)]
pub struct Figure {
    /// In cycles; `None` if it is unbounded.
    pub cycles: Option<u64>,
    /// In time.
    #[serde(rename = "time_ns")]
    pub time: Option<Time>,
    /// Why it is unbounded, and where.
    pub unbounded: Option<String>,
    /// The ROM offset of the instruction that makes it unbounded.
    pub unbounded_at: Option<u16>,
    /// The path that takes that long.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<PathLine>,
    #[serde(skip)]
    reason: Option<Reason>,
}

/// The share of a latency that goes to one cause.
#[derive(Clone, Debug, Serialize)]
struct Share {
    cause: &'static str,
    cycles: u64,
    #[serde(rename = "time_ns")]
    time: Option<Time>,
}

/// The bounds of a level that has a handler.
#[derive(Clone, Debug, Serialize)]
pub struct LevelFigures {
    /// The level.
    pub level: u8,
    /// Its handler's longest run.
    pub handler: Figure,
    /// Its worst latency. The path is that of the code that holds the request up.
    pub latency: Figure,
    /// The causes that take any of that latency.
    causes: Vec<Share>,
    /// As `arrivals` states it.
    #[serde(rename = "spacing_ns")]
    spacing: Option<Time>,
    /// Requests that are this far apart are never lost.
    safe_spacing: Figure,
    /// It is false only if that is proven.
    can_be_lost: bool,
}

#[derive(Clone, Debug, Serialize)]
struct WordFigure {
    name: String,
    inlined: bool,
    #[serde(flatten)]
    figure: Figure,
}

#[derive(Clone, Debug, Serialize)]
struct Stacks {
    nibbles: Option<usize>,
    return_levels: Option<usize>,
    unbounded: Option<String>,
}

/// All that is proven about a scenario's firmware.
#[derive(Clone, Debug, Serialize)]
pub struct BoundsReport {
    version: u32,
    #[serde(skip)]
    clock: Frequency,
    clock_hz: f64,
    /// The levels that have handlers, highest first.
    pub levels: Vec<LevelFigures>,
    disabled: Figure,
    start_up: Figure,
    stacks: Stacks,
    words: Vec<WordFigure>,
    assumptions: Vec<String>,
}

impl Plan {
    /// What is proven about its firmware, if it has any.
    #[doc(hidden)]
    pub fn bounds(&self) -> Option<BoundsReport> {
        self.bounds_of(0)
    }

    /// The bounds of the chip at this position of the board.
    #[doc(hidden)]
    pub fn bounds_of(&self, chip: usize) -> Option<BoundsReport> {
        self.proofs.get(chip).map(|proof| BoundsReport::of(proof))
    }
}

fn figure(cycles: Result<u64, Unbounded>, proof: &Proof) -> Figure {
    let time = cycles.and_then(|cycles| {
        time_of_cycles(cycles, proof.clock()).ok_or(Unbounded { reason: Reason::TooLong, at: None })
    });
    let why = time.err();
    Figure {
        cycles: cycles.ok().filter(|_| why.is_none()),
        time: time.ok(),
        unbounded: why.map(|why| why.describe(&proof.mcu.debug)),
        unbounded_at: why.and_then(|why| why.at),
        path: Vec::new(),
        reason: why.map(|why| why.reason),
    }
}

fn with_path(bound: Bound, proof: &Proof) -> Figure {
    Figure {
        path: path::by_line(&proof.bounds().path(bound), &proof.mcu.debug),
        ..figure(bound.cycles, proof)
    }
}

fn cycles_of(cause: Cause, parts: LatencyParts) -> u64 {
    match cause {
        Cause::Waking => parts.waking,
        Cause::Sampling => parts.sampling,
        Cause::Finishing => parts.finishing,
        Cause::Disabled => parts.disabled,
        Cause::Higher => parts.higher,
        Cause::Acknowledge => parts.acknowledge,
    }
}

impl LevelFigures {
    fn of(bounds: &LevelBounds, proof: &Proof) -> Self {
        let share = |cause: Cause| {
            let cycles = cycles_of(cause, bounds.latency.parts);
            Share { cause: cause.name(), cycles, time: time_of_cycles(cycles, proof.clock()) }
        };
        let spacing = proof.mcu.assumptions.spacings[usize::from(bounds.level)];
        let safe_spacing = figure(bounds.response, proof);
        Self {
            level: bounds.level,
            handler: with_path(bounds.handler, proof),
            latency: with_path(bounds.latency.total, proof),
            causes: Cause::ALL.into_iter().map(share).filter(|share| share.cycles > 0).collect(),
            spacing,
            can_be_lost: spacing.zip(safe_spacing.time).is_none_or(|(spacing, safe)| spacing < safe),
            safe_spacing,
        }
    }
}

impl BoundsReport {
    fn of(proof: &Proof) -> Self {
        let bounds = proof.bounds();
        let mut words: Vec<WordFigure> = Vec::new();
        for word in &bounds.words {
            if words.iter().all(|other| other.name != word.name) {
                let longest = bounds.word(&word.name).unwrap_or(word.bound);
                words.push(WordFigure {
                    name: word.name.clone(),
                    inlined: word.is_inlined,
                    figure: figure(longest.cycles, proof),
                });
            }
        }
        Self {
            version: VERSION,
            clock: proof.clock(),
            clock_hz: proof.clock().as_microhertz() as f64 / 1e6,
            levels: bounds.levels.iter().map(|level| LevelFigures::of(level, proof)).collect(),
            disabled: with_path(bounds.disabled, proof),
            start_up: figure(bounds.start_up.cycles, proof),
            stacks: Stacks {
                nibbles: bounds.stacks.ok().map(|depths| depths.nibbles),
                return_levels: bounds.stacks.ok().map(|depths| depths.levels),
                unbounded: bounds.stacks.err().map(|why| why.describe(&proof.mcu.debug)),
            },
            words,
            assumptions: assumptions::of(proof),
        }
    }

    /// The JSON form.
    pub fn json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }
}
