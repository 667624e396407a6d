//! The rule that a chip is used only at a supply that its data sheet allows.

use std::ops::RangeInclusive;

use marc4_sdk::{Context, Device, Rule, Setup, Voltage};

use crate::added::Added;

/// `supply_range`, as a device's rule number `NUMBER`.
#[derive(Clone, Copy, Default)]
pub(crate) struct SupplyRule<const NUMBER: u32>(Added<Rule, NUMBER>);

impl<const NUMBER: u32> SupplyRule<NUMBER> {
    pub(crate) fn new<D: Device>(setup: &mut Setup<'_, D>, doc: &str) -> Self {
        Self(Added::new(setup.rule("supply_range", doc)))
    }

    /// Returns whether the supply is in `range`, and reports it if not. `what` names the use.
    pub(crate) fn check(self, ctx: &mut Context<'_>, what: &str, range: RangeInclusive<Voltage>) -> bool {
        let supply = ctx.supply();
        let is_in_range = range.contains(&supply);
        if !is_in_range && let Some(rule) = self.0.handle() {
            let cause =
                format!("{what} needs {} to {}, and the supply was {supply}", range.start(), range.end());
            ctx.finding(rule, cause);
        }
        is_in_range
    }
}

pub(crate) const fn millivolts(lowest: i64, highest: i64) -> RangeInclusive<Voltage> {
    Voltage::from_millivolts(lowest)..=Voltage::from_millivolts(highest)
}
