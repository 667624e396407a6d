//! The proven bounds of a board's firmware. They are worked out when they are first asked for.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, OnceLock, PoisonError};

use marc4_qforth::flow::{Bound, Bounds, Image, Limit, Loop, Stated};
use marc4_sdk::Frequency;
use marc4_sim::proof::{Prover, Subject};
use marc4_sim::{Board, McuSpec};

use super::slowest_clock::slowest_clock;

pub(crate) struct Proof {
    /// Without the proof itself.
    board: Board,
    pub(crate) mcu: McuSpec,
    bounds: OnceLock<Bounds>,
    clock: OnceLock<Frequency>,
    /// All but the words, which is what each run's report needs. At a slower clock, more requests of
    /// higher levels come in the same number of cycles, so there is one for each clock that was asked for.
    of_levels: Mutex<BTreeMap<Frequency, Bounds>>,
}

pub(crate) fn image_of(mcu: &McuSpec) -> Image<'_> {
    Image { rom: &mcu.rom, bank_port: mcu.bank_port, debug: &mcu.debug }
}

impl Proof {
    pub(crate) fn of(board: &Board, mcu: &McuSpec) -> Self {
        Self {
            board: board.clone(),
            mcu: mcu.clone(),
            bounds: OnceLock::new(),
            clock: OnceLock::new(),
            of_levels: Mutex::default(),
        }
    }

    pub(crate) fn bounds(&self) -> &Bounds {
        self.bounds.get_or_init(|| Bounds::of(image_of(&self.mcu), &self.stated(self.clock())))
    }

    fn stated(&self, clock: Frequency) -> Stated {
        let assumptions = &self.mcu.assumptions;
        let limits = assumptions.limits.iter().filter_map(|limit| {
            Some(Limit { repeated: Loop { start: limit.start, branch: limit.branch }, passes: limit.passes? })
        });
        let spacings = assumptions.spacings.map(|spacing| Some(clock.edges_in(spacing?) / 2));
        Stated { limits: limits.collect(), spacings }
    }

    fn bound(&self, subject: Subject, bounds: &Bounds) -> Option<Bound> {
        match subject {
            Subject::Handler(level) => Some(bounds.level(level)?.handler),
            Subject::Latency(level) => Some(bounds.level(level)?.latency.total),
            Subject::Disabled => Some(bounds.disabled),
            Subject::Word(position) => bounds.word(&self.mcu.debug.all_words().nth(position)?.name),
        }
    }
}

impl Prover for Proof {
    fn cycles(&self, subject: Subject, clock: Frequency) -> Option<Result<u64, String>> {
        let bound = if let Subject::Word(_) = subject {
            self.bound(subject, self.bounds())
        } else {
            let mut known = self.of_levels.lock().unwrap_or_else(PoisonError::into_inner);
            let analyse = || Bounds::without_words(image_of(&self.mcu), &self.stated(clock));
            self.bound(subject, known.entry(clock).or_insert_with(analyse))
        };
        Some(bound?.cycles.map_err(|why| why.describe(&self.mcu.debug)))
    }

    fn clock(&self) -> Frequency {
        let stated = self.mcu.assumptions.slowest_clock;
        stated.unwrap_or_else(|| *self.clock.get_or_init(|| slowest_clock(&self.board, &self.mcu)))
    }
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Proof").finish_non_exhaustive()
    }
}
