//! What the bounds rest on, in words.

use marc4_sim::proof::Prover;

use crate::plan::proof::Proof;

pub(super) fn of(proof: &Proof) -> Vec<String> {
    let mcu = &proof.mcu;
    let stated = &mcu.assumptions;
    let clock = proof.clock();
    let mut all = vec![match (stated.slowest_clock, &mcu.part) {
        (Some(_), _) => format!("The system clock is at least {clock}, as `bound_clock` says."),
        (None, Some(_)) => format!("The system clock is {clock}, the slowest that the firmware can choose."),
        (None, None) => format!("The system clock is {clock}."),
    }];
    for (level, spacing) in stated.spacings.iter().enumerate().rev() {
        all.extend(spacing.map(|spacing| format!("Requests of level {level} are at least {spacing} apart.")));
    }
    for limit in &stated.limits {
        let place = mcu.debug.locate(limit.branch);
        all.extend(limit.passes.map(|passes| format!("The loop at {place} makes at most {passes} passes.")));
    }
    for level in proof.bounds().levels.iter().filter(|level| !level.changed_registers.is_empty()) {
        all.push(format!(
            "Level {} may not put back {}, so nothing is known of that in the code that it interrupts.",
            level.level,
            level.changed_registers.join(" or ")
        ));
    }
    all.extend(
        [
            "Requests come once start-up has enabled interrupts, and only at levels that have a handler.",
            "Each word is called only as the firmware calls it.",
            "Neither stack overflows, and no store through X or Y lands in one unless it comes from SP@.",
            "While code runs, only the firmware changes its variables and registers.",
        ]
        .map(str::to_owned),
    );
    all
}
