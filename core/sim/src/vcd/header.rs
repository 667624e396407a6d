//! The declarations at the head of a dump.

use std::collections::BTreeSet;

use marc4_sdk::Time;

struct Variable {
    scope: String,
    /// The type and width: `wire 1`.
    kind: String,
    name: String,
    code: String,
}

pub(super) struct Header {
    timescale: String,
    variables: Vec<Variable>,
}

impl Header {
    /// The error is the cause.
    pub(super) fn new(timescale: Time) -> Result<Self, String> {
        let nanos = timescale.as_nanos();
        let power =
            nanos.checked_ilog10().filter(|&power| power < 12 && 10_u64.pow(power) == nanos).ok_or_else(
                || format!("a VCD's timescale is a power of ten from 1ns to 100s, not {timescale}"),
            )?;
        let unit = ["ns", "us", "ms", "s"][power as usize / 3];
        Ok(Self { timescale: format!("{} {unit}", 10_u32.pow(power % 3)), variables: Vec::new() })
    }

    /// Adds a variable, and returns the code that its changes are written with.
    pub(super) fn declare(&mut self, scope: &str, kind: &str, name: &str) -> Vec<u8> {
        let code = code(self.variables.len());
        self.variables.push(Variable {
            scope: identifier(scope),
            kind: kind.to_owned(),
            name: name.to_owned(),
            code: code.clone(),
        });
        code.into_bytes()
    }

    pub(super) fn into_text(mut self) -> String {
        let mut text =
            format!("$version marc4twin, trace format 1 $end\n$timescale {} $end\n", self.timescale);
        self.variables.sort_by(|a, b| a.scope.cmp(&b.scope));
        for scope in self.variables.chunk_by_mut(|a, b| a.scope == b.scope) {
            make_names_distinct(scope);
            text += &format!("$scope module {} $end\n", scope[0].scope);
            for Variable { kind, code, name, .. } in scope {
                text += &format!("$var {kind} {code} {name} $end\n");
            }
            text += "$upscope $end\n";
        }
        text + "$enddefinitions $end\n"
    }
}

/// Turns the names of one scope into identifiers. Those that are identifiers already have first claim.
fn make_names_distinct(variables: &mut [Variable]) {
    let mut by_claim: Vec<&mut Variable> = variables.iter_mut().collect();
    by_claim.sort_by_key(|variable| identifier(&variable.name) != variable.name);
    let mut taken = BTreeSet::new();
    for variable in by_claim {
        let wanted = identifier(&variable.name);
        variable.name.clone_from(&wanted);
        let mut number = 1;
        while !taken.insert(variable.name.clone()) {
            number += 1;
            variable.name = format!("{wanted}_{number}");
        }
    }
}

/// The short name of the `index`-th variable.
fn code(index: usize) -> String {
    let digits = std::iter::successors(Some(index), |rest| (*rest >= 94).then(|| rest / 94 - 1));
    digits.map(|rest| char::from(b'!' + (rest % 94) as u8)).collect()
}

/// A name that readers take as one word of ASCII.
fn identifier(name: &str) -> String {
    let spell = |character: char| match character {
        '$' | '[' | ']' | '.' => "_".to_owned(),
        _ if character.is_ascii_graphic() => character.to_string(),
        _ if character.is_ascii() => "_".to_owned(),
        _ => format!("_u{:04X}", u32::from(character)),
    };
    name.chars().map(spell).collect()
}
