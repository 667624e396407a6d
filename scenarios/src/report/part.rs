//! What a run relied on that is not verified of its part.

use marc4_sim::ChipView;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PartSummary {
    pub(super) name: String,
    /// The registers that the firmware used and that are not wholly verified.
    pub(super) unverified: Vec<UnverifiedRegister>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct UnverifiedRegister {
    pub(super) register: String,
    /// `address`, and the names of fields.
    facts: Vec<String>,
}

impl PartSummary {
    pub(super) fn of(chip: ChipView<'_>) -> Option<Self> {
        let mut unverified: Vec<UnverifiedRegister> = Vec::new();
        for register in chip.used_registers() {
            let facts: Vec<String> = register.unverified().into_iter().map(str::to_owned).collect();
            match unverified.iter_mut().find(|other| other.register == register.name) {
                Some(namesake) => namesake.facts.extend(facts),
                None if facts.is_empty() => {}
                None => unverified.push(UnverifiedRegister { register: register.name.clone(), facts }),
            }
        }
        Some(Self { name: chip.part()?.name.clone(), unverified })
    }

    /// A line for the report, unless there is nothing to say.
    pub(super) fn describe(&self) -> Option<String> {
        let describe = |used: &UnverifiedRegister| format!("{} ({})", used.register, used.facts.join(", "));
        let registers: Vec<String> = self.unverified.iter().map(describe).collect();
        (!registers.is_empty())
            .then(|| format!("unverified {} registers used: {}", self.name, registers.join(", ")))
    }
}
