//! An inspection, for a terminal.

use std::collections::{BTreeMap, BTreeSet};

use marc4_files::printable;
use marc4_qforth::flow::{CheckSum, Direction, EntryPoint, PortUse, Route};

use super::Inspection;
use super::fit::{Fit, port_name};
use crate::report::columns::{Align, columns};
use crate::report::table::plural;

/// How many of a part's faults are listed.
const MISSES_SHOWN: usize = 2;

/// A row of the table of ports.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Access {
    port: Option<u8>,
    route: Route,
    direction: Direction,
}

/// The words that make an access, under the entry that leads to them, if any is known to.
type Users<'a> = BTreeMap<Option<EntryPoint>, BTreeSet<&'a str>>;

fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn verdict(fit: &Fit) -> String {
    if let Some(why) = &fit.wrong_size {
        return format!("does not fit: {why}");
    }
    let used = format!("{} used", plural(fit.registers.len(), "register"));
    if fit.is_whole() {
        let free = match fit.free_ports.is_empty() {
            true => String::new(),
            false => {
                format!(", beside free ports {}", listed(fit.free_ports.iter().map(|&port| port_name(port))))
            }
        };
        return match fit.registers.is_empty() {
            true => "cannot be told: none of its registers is used".to_owned(),
            false => format!("fits: {used}{free}"),
        };
    }
    let mut misses: Vec<String> = fit.misses.iter().take(MISSES_SHOWN).cloned().collect();
    if fit.misses.len() > MISSES_SHOWN {
        misses.push(format!("and {} more", fit.misses.len() - MISSES_SHOWN));
    }
    format!(
        "{}: {used}, but {}",
        if fit.is_convincing() { "nearly fits" } else { "does not fit" },
        misses.join("; ")
    )
}

impl Inspection {
    /// All that was found.
    pub fn text(&self) -> String {
        let fits = self.fits.iter().map(|fit| vec![fit.part.name.clone(), verdict(fit)]);
        let mut sections = vec![
            format!("{}\n{}", printable(&self.dump.path.display().to_string()), table(self.facts())),
            format!("Parts, the best first\n{}", table(fits.collect())),
        ];
        let is_own = |port: Option<u8>| port.is_some_and(|port| !self.is_free(port));
        match &self.part {
            Some(part) => {
                let name = printable(&part.name);
                sections.push(self.ports(&format!("Registers of the {name}"), is_own));
                sections.push(self.ports(&format!("Ports that the {name} leaves free"), |port| {
                    port.is_some() && !is_own(port)
                }));
            }
            None => sections.push(self.ports("Ports", |port| port.is_some())),
        }
        sections.push(self.ports("Ports whose numbers are worked out as it runs", |port| port.is_none()));
        let gaps = self
            .disassembly
            .survey()
            .gaps
            .iter()
            .map(|(entry, why)| vec![entry.to_string(), why.describe(&self.debug)]);
        if gaps.len() > 0 {
            sections
                .push(format!("Not followed to the end, so there may be more\n{}", table(gaps.collect())));
        }
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    fn facts(&self) -> Vec<Vec<String>> {
        let survey = self.disassembly.survey();
        let program = self.program.bytes().len();
        let size = match self.size - program {
            0 if self.program.is_banked() => {
                format!("{program} bytes, in banks chosen on port {}", port_name(self.dump.bank_port))
            }
            0 => plural(program, "byte"),
            rest => {
                format!("{} bytes: {program} of program, and {rest} of the factory's self-test", self.size)
            }
        };
        let check_sum = match CheckSum::of(&self.program) {
            Some(sum) if sum.holds() => format!("holds ({sum})"),
            Some(sum) => format!("does not hold: {sum}"),
            None => "none".to_owned(),
        };
        let code: usize = self.debug.words.iter().map(|word| word.offsets.len()).sum();
        let handlers = match survey.handlers.is_empty() {
            true => "none".to_owned(),
            false => listed(survey.handlers.iter().map(|&level| EntryPoint::Handler(level))),
        };
        let mut stacks = match survey.stacks {
            Ok(depths) => format!(
                "at most {} and {}",
                plural(depths.nibbles, "nibble"),
                plural(depths.levels, "return level")
            ),
            Err(why) => format!("unbounded: {}", why.describe(&self.debug)),
        };
        if let Some(start) = survey.stack_start {
            stacks += &format!("; SP starts at {start:02X}h");
        }
        let facts = [
            ("size", size),
            ("check sum", check_sum),
            ("code", format!("{} in {}", plural(code, "byte"), plural(self.debug.words.len(), "word"))),
            ("handlers", handlers),
            ("stacks", stacks),
        ];
        facts.into_iter().map(|(name, fact)| vec![name.to_owned(), fact]).collect()
    }

    /// A table of the accesses to the ports that `is_meant` picks; nothing if there are none.
    fn ports(&self, title: &str, is_meant: impl Fn(Option<u8>) -> bool) -> String {
        let mut accesses: BTreeMap<Access, Users<'_>> = BTreeMap::new();
        for (&PortUse { port, route, direction, named_at, .. }, entries) in &self.disassembly.survey().ports {
            if !is_meant(port) {
                continue;
            }
            let users = accesses.entry(Access { port, route, direction }).or_default();
            let entries = entries.iter().copied().map(Some).chain(entries.is_empty().then_some(None));
            for entry in entries {
                users.entry(entry).or_default().extend(self.debug.word_name_at(named_at));
            }
        }
        if accesses.is_empty() {
            return String::new();
        }
        let rows = accesses.iter().map(|(&access, users)| {
            vec![
                access.port.map_or("any port".to_owned(), |port| format!("port {}", port_name(port))),
                (if access.direction == Direction::Read { "read" } else { "written" }).to_owned(),
                self.register(access),
                format!("by {}", describe_users(users)),
            ]
        });
        format!("{title}\n{}", table(rows.collect()))
    }

    fn register(&self, Access { port, route, direction }: Access) -> String {
        let register = port.and_then(|port| self.registers.find(port, route, direction));
        match (register, route) {
            (Some(register), _) => register.name.clone(),
            (None, Route::Primary) => String::new(),
            (None, Route::Auxiliary) => "(auxiliary)".to_owned(),
            (None, Route::Sub(number)) => format!("(sub-register {})", port_name(number)),
            (None, Route::ComputedSub) => "(any sub-register)".to_owned(),
        }
    }
}

/// `$RESET (Sub_200, Sub_240); INT2`.
fn describe_users(users: &Users<'_>) -> String {
    let described = users.iter().map(|(entry, words)| {
        let entry = entry.map_or("code that nothing was found to run".to_owned(), |entry| entry.to_string());
        if words.iter().all(|&word| word == entry) { entry } else { format!("{entry} ({})", listed(words)) }
    });
    described.collect::<Vec<_>>().join("; ")
}

fn table(rows: Vec<Vec<String>>) -> String {
    columns(&rows, "  ", |_| Align::Left)
}
