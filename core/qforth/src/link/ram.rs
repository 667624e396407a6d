//! Gives each variable its address.

use marc4_cpu::Allotments;
use marc4_files::Diagnostic;

use crate::ir::{Arg, Deferred, Kind, R0, S0, Task, Unit, Variable, VariableId, Word};
use crate::report::{Report, count, largest};

/// Who has each nibble of one memory.
#[derive(Clone)]
struct Map(Vec<Option<VariableId>>);

impl Map {
    fn first_fit(&mut self, id: VariableId, size: usize, alignment: usize) -> Option<u8> {
        let mut places = self.0.windows(size).step_by(alignment);
        let start = alignment * places.position(|nibbles| nibbles.iter().all(Option::is_none))?;
        self.0[start..start + size].fill(Some(id));
        Some(start as u8)
    }
}

/// A return entry is three nibbles in a step of four.
fn is_spare(variables: &[Variable], id: VariableId, address: usize) -> bool {
    id == R0 && variables[R0].at.is_some() && address % 4 == 3
}

/// Places the variables that have no address. Those before `first` were checked earlier.
pub(crate) fn allocate(unit: &mut Unit, first: VariableId, report: &mut Report) {
    let mentions_s0 = |word: &Word| {
        word.code
            .iter()
            .any(|ins| matches!(ins.kind, Kind::Op(_, Arg::Deferred { number: Deferred::Ram(S0, _), .. })))
    };
    let needs_s0 =
        unit.variables[S0].at.is_some() || unit.words.iter().any(|word| !word.library && mentions_s0(word));
    unit.variables[R0].address.get_or_insert(0);
    for (external, highest) in [(false, unit.target.highest_ram), (true, unit.target.highest_external)] {
        let variables = &mut unit.variables;
        let ids = VariableId::all(variables)
            .filter(|&id| variables[id].external == external && (id != S0 || needs_s0));
        let (fixed, open): (Vec<_>, Vec<_>) = ids.partition(|&id| variables[id].address.is_some());
        let map = place_fixed(variables, &fixed, first, usize::from(highest) + 1, report);
        // Neighbours are cheaper to reach, so the return stack's spare nibbles are the last resort.
        let addresses = place_open(variables, &open, map.clone(), false)
            .or_else(|_| place_open(variables, &open, map.clone(), true));
        match addresses {
            Ok(addresses) => {
                for (&id, address) in open.iter().zip(addresses) {
                    variables[id].address = Some(address);
                }
            }
            Err(id) => overflow(variables, id, &open, &map, report),
        }
    }
}

fn place_fixed(
    variables: &[Variable],
    fixed: &[VariableId],
    first: VariableId,
    size: usize,
    report: &mut Report,
) -> Map {
    let mut map = Map(vec![None; size]);
    for &id in fixed {
        let variable = &variables[id];
        let start = usize::from(variable.address.unwrap_or(0));
        let end = start + usize::from(variable.size);
        let clash = (start..end.min(size)).find_map(|address| {
            let owner = map.0[address]?;
            let is_taken = variables[owner].at.is_some() && !is_spare(variables, owner, address);
            is_taken.then_some((address, owner))
        });
        if let Some(at) = variable.at.filter(|_| id >= first) {
            if end > size {
                let name = &variable.name;
                let past = count(end - size, "nibble");
                report.error(at, format!("`{name}` ends {past} past the last address, {:02X}h", size - 1));
            } else if let Some((address, other)) = clash {
                let other = &variables[other];
                let message = format!("`{}` overlaps `{}` at {address:02X}h", variable.name, other.name);
                let note =
                    format!("`{}` is declared at {}", other.name, report.place(other.at.unwrap_or(at)));
                report.add(at, Diagnostic::warning(message).note(note));
            }
        }
        map.0[start.min(size)..end.min(size)].fill(Some(id));
    }
    map
}

fn spare_nibbles(variables: &[Variable], map: &Map) -> Vec<u8> {
    let is_free = |&address: &usize| map.0[address].is_some_and(|owner| is_spare(variables, owner, address));
    (0..map.0.len()).filter(is_free).map(|address| address as u8).collect()
}

/// The address of each of `open`, or the first that does not fit.
fn place_open(
    variables: &[Variable],
    open: &[VariableId],
    mut map: Map,
    uses_spare: bool,
) -> Result<Vec<u8>, VariableId> {
    let spare = if uses_spare { spare_nibbles(variables, &map) } else { Vec::new() };
    let mut spare = spare.into_iter();
    let tasks = Task::all(variables);
    let mut addresses = Vec::new();
    for &id in open {
        let alignment = if tasks.iter().any(|task| task.return_stack == id) { 4 } else { 1 };
        let size = usize::from(variables[id].size);
        let in_spare = if size == 1 { spare.next() } else { None };
        addresses.push(in_spare.or_else(|| map.first_fit(id, size, alignment)).ok_or(id)?);
    }
    Ok(addresses)
}

fn overflow(variables: &[Variable], id: VariableId, open: &[VariableId], map: &Map, report: &mut Report) {
    let variable = &variables[id];
    let memory = if variable.external { "external memory" } else { "RAM" };
    let singles = open.iter().filter(|&&id| variables[id].size == 1).count();
    let room = map.0.iter().filter(|owner| owner.is_none()).count()
        + spare_nibbles(variables, map).len().min(singles);
    let needed: usize = open.iter().map(|&id| usize::from(variables[id].size)).sum();
    let message = match needed.checked_sub(room).filter(|&excess| excess > 0) {
        Some(excess) => format!("{memory} overflows by {}: it has {}", count(excess, "nibble"), map.0.len()),
        None => format!(
            "{memory} has no {} in a row for `{}`",
            count(variable.size.into(), "free nibble"),
            variable.name
        ),
    };
    let users = variables.iter().filter(|other| other.external == variable.external && other.at.is_some());
    let users = largest(users.map(|user| (user.name.as_str(), user.size.into())));
    let error = Diagnostic::error(message).note(format!("the biggest users, in nibbles: {users}"));
    match variable.at {
        Some(at) => report.add(at, error),
        None => report.add_general(error),
    }
}

/// Replaces each operand that had to wait for the allocation with its value.
pub(crate) fn resolve(unit: &Unit, words: &mut [Word]) {
    for ins in words.iter_mut().flat_map(|word| &mut word.code) {
        if let Kind::Op(op, Arg::Deferred { number, nibble }) = ins.kind {
            let value = match number {
                Deferred::Ram(id, offset) => {
                    unit.variables[id].address.unwrap_or(0).wrapping_add(offset as u8)
                }
                Deferred::Setting(setting) => unit.target.setting(setting),
                Deferred::ReturnEntries => (unit.variables[R0].size.saturating_add(1) / 4) as u8,
            };
            let value = nibble.map_or(value, |nibble| value >> (4 * nibble) & 0xF);
            ins.kind = Kind::Op(op, Arg::Value(value.into()));
        }
    }
}

/// The variables that take up on-chip RAM, each with its address.
pub(crate) fn on_chip(unit: &Unit) -> impl Iterator<Item = (&Variable, u8)> {
    VariableId::all(&unit.variables).filter_map(|id| Some((&unit.variables[id], address_on_chip(unit, id)?)))
}

fn address_on_chip(unit: &Unit, id: VariableId) -> Option<u8> {
    let variable = &unit.variables[id];
    // An undeclared return stack has a size only because the expression stack lies above it.
    let is_under_s0 = unit.variables[S0].address.is_some() && !unit.target.verbatim;
    let has_size = id != R0 || variable.at.is_some() || is_under_s0;
    variable.address.filter(|_| has_size && !variable.external)
}

pub(crate) fn allotments(unit: &Unit) -> Allotments {
    let nibbles = |id: VariableId| {
        let start = address_on_chip(unit, id)?;
        Some(start..=start.saturating_add((unit.variables[id].size - 1) as u8))
    };
    if unit.target.verbatim {
        return Allotments::default();
    }
    Allotments { expression: nibbles(S0), returns: nibbles(R0) }
}
