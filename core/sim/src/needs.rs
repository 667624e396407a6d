//! What observers need to see, so that a run stops for nothing else.

use marc4_cpu::probe::{Edges, Gauge, Interest};

use crate::{ChipId, Observer, Signal, Simulation, Watch};

/// What the observers of one slice of a run need. See [`Observer::needs`].
pub struct Needs<'a> {
    simulation: &'a Simulation,
    watch: Watch,
    /// By chip, as far as the last one that has any.
    interests: Vec<Interest>,
}

impl<'a> Needs<'a> {
    pub(crate) fn new(simulation: &'a Simulation) -> Self {
        Self { simulation, watch: Watch::Nothing, interests: Vec::new() }
    }

    /// To follow the run this closely.
    pub fn watch(&mut self, watch: Watch) {
        self.watch = self.watch.max(watch);
    }

    /// To look whenever `signal` changes.
    pub fn changes_of(&mut self, signal: Signal) {
        match (signal.chip(), signal.ram_cells(), signal.gauge()) {
            (Some(chip), Some(cells), _) => self.stops_on(chip).cells.extend(cells),
            (Some(chip), _, Some(Gauge::Offset)) => {
                let edges = Edges::below(Gauge::Offset, self.ends_of_words(chip));
                self.stops_on(chip).edges.push(edges);
            }
            (Some(chip), _, Some(gauge)) => self.stops_on(chip).edges.push(Edges::everywhere(gauge)),
            _ => self.watch(signal.watch()),
        }
    }

    /// To look after each store to the RAM of `signal`; see [`ChipView::stored_address`](crate::ChipView::stored_address).
    pub fn stores_to(&mut self, signal: Signal) {
        if let Some((chip, cells)) = signal.chip().zip(signal.ram_cells()) {
            self.stops_on(chip).stores.extend(cells);
        }
    }

    /// To look whenever the number `signal` reaches, leaves or passes one of `bounds`.
    pub fn crossings_of(&mut self, signal: Signal, bounds: &[i64]) {
        match (signal.chip(), signal.gauge()) {
            (Some(chip), Some(gauge)) if gauge != Gauge::Offset => {
                let bounds = bounds.iter().filter_map(|&bound| u64::try_from(bound).ok());
                let firsts = bounds.flat_map(|bound| [bound, bound + 1]).collect();
                self.stops_on(chip).edges.push(Edges::below(gauge, firsts));
            }
            _ => self.changes_of(signal),
        }
    }

    /// To have each value of `signal`, though not at once: it may come in [`ChipView::readings`](crate::ChipView::readings).
    pub(crate) fn values_of(&mut self, signal: Signal) {
        match (signal.chip(), signal.gauge()) {
            (Some(chip), Some(gauge)) if gauge != Gauge::Offset && self.simulation.chips.len() == 1 => {
                // Then nothing else changes between two looks, and the readings stay in order with it.
                self.watch(Watch::Events);
                self.interest_in(chip).logs_readings = true;
            }
            _ => self.changes_of(signal),
        }
    }

    /// To have all that `chip` runs, in its probe's passages.
    pub(crate) fn passages_of(&mut self, chip: ChipId) {
        self.interest_in(chip).logs_passages = true;
    }

    fn ends_of_words(&self, chip: ChipId) -> Vec<u64> {
        let words = self.simulation.chip_view(chip).into_iter().flat_map(|chip| chip.debug().all_words());
        words.flat_map(|word| [word.offsets.start, word.offsets.end]).map(u64::from).collect()
    }

    /// The interest of a chip that is to pause, as each pause must then be observed.
    fn stops_on(&mut self, chip: ChipId) -> &mut Interest {
        self.watch(Watch::Batches);
        self.interest_in(chip)
    }

    fn interest_in(&mut self, chip: ChipId) -> &mut Interest {
        if self.interests.len() <= chip.index() {
            self.interests.resize_with(chip.index() + 1, Interest::default);
        }
        &mut self.interests[chip.index()]
    }
}

impl Simulation {
    /// Sets each chip's probe to what `observer` and the responses need. Returns how closely to watch beside that.
    pub(crate) fn meet_needs_of(&mut self, observer: &dyn Observer) -> Watch {
        let mut needs = Needs::new(self);
        observer.needs(&mut needs);
        self.responses.needs(&mut needs);
        let Needs { watch, interests, .. } = needs;
        // A run that stops at every instruction shows everything anyway.
        let mut interests = interests.into_iter().filter(|_| watch < Watch::Instructions);
        for chip in &mut self.chips {
            chip.program.set_interest(interests.next().unwrap_or_default());
        }
        self.has_probes = self.chips.iter().any(|chip| chip.program.probe().is_some());
        watch
    }

    /// Whether a probe's log must be read before its core goes on.
    #[inline(always)]
    pub(crate) fn has_full_log(&self) -> bool {
        self.has_probes
            && self.chips.iter().filter_map(|chip| chip.program.probe()).any(|probe| probe.is_full())
    }
}
