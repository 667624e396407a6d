//! Compiles typed lines into the free ROM of a program that is already running.

use marc4_cpu::{BANK_SIZE, DebugInfo, FILLER, Instruction, LEVELS, Op, Rom, UNBANKED_SIZE, vector};
use marc4_files::{Diagnostic, Diagnostics};

use crate::analysis::checks;
use crate::analysis::graph::Graph;
use crate::analysis::registers::{Regs, Summaries};
use crate::front::{Front, Symbol};
use crate::ir::{Effect, Place, Role, Unit, VariableId, Word, WordId};
use crate::link::{self, Placed, ram};
use crate::listing::Lister;
use crate::report::{Report, count};
use crate::{Compiled, Options, Source, compile, disassemble, glossary};

/// The dictionary of a program, and the ROM that it leaves free.
#[derive(Clone, Debug)]
pub struct Prompt {
    front: Front,
    rom: Rom,
    /// The words that are in `rom`.
    resident: Vec<Placed>,
    /// How many of those came with the program.
    firmware_words: usize,
    optimize: bool,
    /// There is no source, so nothing says which RAM is free.
    is_dump: bool,
}

/// A line that is ready to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// The ROM with the line in it, and with whatever it needs that the program lacks.
    pub rom: Rom,
    /// Where it starts.
    pub entry: u16,
    /// It is over when the core comes to one of these. They are `EXIT`s, which are not to be run.
    pub exits: Vec<u16>,
    /// Which of B and C end up as the source says, as bits of `CCR@`. The optimiser may change a flag
    /// that the program never looks at.
    pub exact_flags: u8,
    /// What is probably not what was meant.
    pub warnings: Vec<Diagnostic>,
    placed: Vec<Placed>,
}

/// What a line gets from the words that are in ROM already.
struct Reuse {
    /// The flags that still end up as the line's source says.
    exact_flags: Regs,
    /// The line takes the address of something that is not in ROM yet.
    takes_addresses: bool,
}

impl Line {
    /// Whether the line only defines things.
    pub fn is_empty(&self) -> bool {
        self.exits.contains(&self.entry)
    }

    /// The ROM offsets of the copies of the word `name` that the line can reach.
    pub fn offsets_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = u16> {
        self.placed.iter().filter(move |word| word.name == name).map(|word| word.offset)
    }
}

impl Prompt {
    /// A prompt for `compiled`, which runs as `rom`. That may have been patched since.
    pub fn new(compiled: &Compiled, rom: &Rom) -> Self {
        let mut front = Front::clone(&compiled.front);
        let is_dump = std::mem::take(&mut front.unit.target.verbatim);
        // The simulated chip has all 4 KB, however small the real one is.
        front.unit.target.rom_size = rom.bytes().len().max(UNBANKED_SIZE);
        front.reset_switches();
        Self {
            front,
            rom: rom.clone(),
            resident: compiled.placed.to_vec(),
            firmware_words: compiled.placed.len(),
            optimize: compiled.optimized,
            is_dump,
        }
    }

    /// A prompt for an image without source. Its words have the names that the disassembler gives.
    pub fn for_image(rom: &Rom, options: &Options) -> Result<Self, Diagnostics> {
        Self::for_disassembly(rom, &disassemble(rom, options.bank_port), options)
    }

    /// The same with the names of `text`, which is the image's disassembly.
    #[doc(hidden)]
    pub fn for_disassembly(rom: &Rom, text: &str, options: &Options) -> Result<Self, Diagnostics> {
        Ok(Self::new(&compile(&Source::new("<disassembly>", text), options)?, rom))
    }

    /// The ROM to leave in place between lines. It gains the words whose addresses lines have
    /// taken, as the program may have been given those.
    pub fn rom(&self) -> &Rom {
        &self.rom
    }

    /// Every name, oldest first, and whether it came with the compiler.
    pub fn names(&self) -> impl Iterator<Item = (&str, bool)> {
        self.front.dictionary.visible().map(|entry| (entry.name.as_str(), entry.built_in))
    }

    /// How many definitions there have been, with those whose names were taken again.
    #[doc(hidden)]
    pub fn definitions(&self) -> usize {
        self.front.dictionary.count()
    }

    /// Whether `name` means something, in any letter case.
    pub fn knows(&self, name: &str) -> bool {
        self.front.dictionary.entry(&name.to_ascii_uppercase()).is_some()
    }

    /// The variables, with those declared at the prompt.
    pub fn variables(&self) -> Vec<marc4_cpu::Variable> {
        crate::debug::variables(&self.front.unit)
    }

    /// Whether `text` stops in the middle of a definition.
    pub fn is_unfinished(&self, text: &str) -> bool {
        let mut front = self.front.clone();
        front.read_line(&Source::new("", text));
        front.is_unfinished
    }

    /// Keeps what `source` defines. Its words take no ROM until a line uses them.
    pub fn define(&mut self, source: &Source) -> Result<(), Diagnostics> {
        let mut front = self.front.clone();
        front.read(source);
        ram::allocate(&mut front.unit, VariableId::next(&self.front.unit.variables), &mut front.report);
        front.report.check()?;
        self.front = front;
        Ok(())
    }

    /// Compiles a line, and keeps what it defines. After an error, nothing has changed.
    pub fn compile(&mut self, source: &Source) -> Result<Line, Diagnostics> {
        let mut front = self.front.clone();
        let first_word = WordId::next(&front.unit.words);
        let first_variable = VariableId::next(&front.unit.variables);
        let id = front.read_line(source);
        let Front { unit, report, .. } = &mut front;
        self.check_definitions(unit, report);
        report.check()?;
        unit.target = self.front.unit.target.clone();
        ram::allocate(unit, first_variable, report);
        let mut words = link::prepare(unit, self.optimize);
        checks::check_words(&words, Some(first_word), report);
        report.check()?;

        let reuse = self.use_resident(&mut words, id);
        // Like the library, the line belongs in the base.
        words[id].library = true;
        let live_out = live_out(&words, id, Regs::FLAGS);
        let free = self.free();
        if !free.contains(&true) {
            let error = Diagnostic::error("the ROM has no unused byte for this line to run in");
            let help = "only C1h counts as unused; a scenario can put some over other filler with `mcu.rom`";
            return Err(error.help(help).into());
        }
        let mut placed = link::link(unit, words, &[id], &live_out, &free, report)?.placed;
        let mut rom = self.rom.clone();
        for word in &placed {
            let bytes: Vec<u8> = word.bytes.iter().map(|byte| byte.value).collect();
            // The linker has kept the word inside the ROM.
            let _ = rom.patch(word.offset.into(), &bytes);
        }
        let own = placed.iter().find(|word| word.id == Some(id)).map_or(0..0, Placed::offsets);
        let starts =
            std::iter::successors(Some(own.start), |&offset| Some(rom.instruction(offset, 0).next(offset)));
        let exits = starts
            .take(own.len())
            .filter(|offset| own.contains(offset) && rom.instruction(*offset, 0).op == Op::Exit)
            .collect();

        let warnings = report.take();
        let kept_earlier = self.resident[self.firmware_words..].to_vec();
        if reuse.takes_addresses {
            // What the linker made has no word of its own, but still takes up its bytes.
            let renumbered = |word: &Placed| Placed {
                id: word.id.filter(|&id| id < WordId::next(&unit.words)),
                ..word.clone()
            };
            self.resident.extend(placed.iter().map(renumbered));
            self.rom = rom.clone();
        }
        placed.extend(kept_earlier);
        unit.words[id].code.clear();
        self.front = front;
        let exact_flags = reuse.exact_flags.ccr_bits();
        Ok(Line { rom, entry: own.start, exits, exact_flags, warnings, placed })
    }

    /// Refuses what `unit` has gained from a line, if only a program may define it.
    fn check_definitions(&self, unit: &Unit, report: &mut Report) {
        let new_words = &unit.words[self.front.unit.words.len()..];
        for word in new_words.iter().filter(|word| word.role.vector().is_some()) {
            let message =
                format!("`{}` has a fixed place in ROM, so it cannot be defined at the prompt", word.name);
            report.error(word.at, message);
        }
        if !self.is_dump {
            return;
        }
        let new_variables = &unit.variables[self.front.unit.variables.len()..];
        for variable in new_variables.iter().filter(|variable| variable.address.is_none()) {
            let error = Diagnostic::error("a ROM image does not say which RAM is free")
                .help(format!("write `{} AT address`", variable.name));
            report.add(variable.at.unwrap_or_default(), error);
        }
    }

    fn resident(&self, id: WordId, name: &str) -> Option<&Placed> {
        if id >= WordId::next(&self.front.unit.words) {
            return None;
        }
        self.resident.iter().find(|word| word.id == Some(id) && word.name == name)
    }

    /// Points the line at the words that are in ROM already, where those will do.
    fn use_resident(&self, words: &mut [Word], line: WordId) -> Reuse {
        let graph = Graph::new(words, &[line]);
        let summaries = Summaries::new(words, &graph);
        let demand = |flags| summaries.live_out(words, &graph, live_out(words, line, flags));
        let needed = demand(Regs::NONE);
        let for_b = demand(Regs::B);
        let for_c = demand(Regs::C);
        let is_always_mapped = |offset: u16| !self.rom.is_banked() || usize::from(offset) < BANK_SIZE;
        let mut exact = Regs::FLAGS;
        for id in WordId::all(words) {
            let word = &mut words[id];
            let Some(placed) = self.resident(id, &word.name) else { continue };
            let needed = if word.library { for_b[id] | for_c[id] } else { needed[id] };
            let will_do = match word.role {
                Role::Table => is_always_mapped(placed.offset),
                role => {
                    role.vector().is_some()
                        || graph.address_taken[id]
                        || needed - placed.exact_flags == Regs::NONE
                }
            };
            word.place = Place::Anywhere;
            if will_do {
                word.role = Role::Resident;
                word.place = Place::At(placed.offset);
                word.code = Vec::new();
                word.known_effect = placed.effect;
                for (flag, demand) in [(Regs::B, for_b[id]), (Regs::C, for_c[id])] {
                    if demand - placed.exact_flags != Regs::NONE {
                        exact = exact - flag;
                    }
                }
            }
        }
        let address_taken = Graph::new(words, &[line]).address_taken;
        // A word in a bank gets a new entry in the base.
        let is_there = |word: &Word| match (word.role, word.place) {
            (Role::Resident, Place::At(offset)) => is_always_mapped(offset),
            _ => false,
        };
        let takes_addresses =
            words.iter().zip(address_taken).any(|(word, address_taken)| address_taken && !is_there(word));
        Reuse { exact_flags: exact, takes_addresses }
    }

    /// For each byte of ROM, whether a line may use it.
    fn free(&self) -> Vec<bool> {
        let mut free: Vec<bool> = self.rom.bytes().iter().map(|&byte| byte == FILLER).collect();
        free.resize(self.front.unit.target.rom_size, true);
        let vectors = (0..LEVELS as u8).map(vector);
        for offset in self.resident.iter().flat_map(Placed::offsets).chain(vectors) {
            free[usize::from(offset)] = false;
        }
        free
    }

    /// What a name is: its code, its address or value, and its entry in the glossary.
    pub fn see(&self, name: &str) -> Result<String, Diagnostics> {
        let key = name.to_ascii_uppercase();
        let described = glossary::describe(&key);
        let Some(entry) = self.front.dictionary.entry(&key) else {
            return described.ok_or(self.front.unknown(name).into());
        };
        let described = described.filter(|_| entry.built_in);
        let detail = self.detail(name, &entry.name, entry.symbol)?;
        Ok(described.into_iter().chain(detail).collect::<Vec<_>>().join("\n"))
    }

    /// What a name is in a few lines: its entry in the glossary, and its stack effect and cycles.
    #[doc(hidden)]
    pub fn summary(&self, name: &str) -> Option<String> {
        let key = name.to_ascii_uppercase();
        let described = glossary::describe(&key);
        let Some(entry) = self.front.dictionary.entry(&key) else { return described };
        let afresh = |text: &str, wanted: &str| {
            let line = self.clone().compile(&Source::new("<prompt>", text)).ok()?;
            line.placed.into_iter().find(|word| word.name == wanted)
        };
        let detail = match entry.symbol {
            Symbol::Constant { .. } | Symbol::Variable(_) => {
                self.detail(name, &entry.name, entry.symbol).ok()?
            }
            Symbol::Word(id) => {
                let resident = self.resident(id, &entry.name).cloned();
                resident.or_else(|| afresh(&format!("' {name}"), &entry.name)).map(|word| cost(&word, true))
            }
            _ => afresh(name, "(line)").filter(|line| line.bytes.len() > 1).map(|line| cost(&line, false)),
        };
        let lines: Vec<String> = described.filter(|_| entry.built_in).into_iter().chain(detail).collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    /// The code, address or value of `symbol`, which was defined as `name` and asked for as `typed`.
    fn detail(&self, typed: &str, name: &str, symbol: Symbol) -> Result<Option<String>, Diagnostics> {
        Ok(match symbol {
            Symbol::Word(id) if self.resident(id, name).is_some() => Some(self.list_resident(id, name)),
            Symbol::Word(_) => {
                let note =
                    "The firmware has no separate copy of it; this one is compiled when a line needs it.";
                self.list_afresh(&format!("' {typed}"), name, name)?.map(|code| format!("{code}\n{note}"))
            }
            Symbol::Macro(_) => {
                // A macro that holds half a control structure does not compile by itself.
                let code = self.list_afresh(typed, "(line)", name).ok().flatten();
                code.map(|code| format!("{code}\nA macro: each use is expanded, without the EXIT."))
            }
            Symbol::Constant { value, nibbles } => {
                Some(format!("{name} is {value} ({value:X}h), {}", count(nibbles.into(), "nibble")))
            }
            Symbol::Variable(id) => {
                let variable = &self.front.unit.variables[id];
                let size = count(variable.size.into(), "nibble");
                let memory = if variable.external { "external memory" } else { "RAM" };
                variable.address.map(|address| format!("{name} is {size} of {memory} at {address:02X}h"))
            }
            _ => None,
        })
    }

    fn list_resident(&self, id: WordId, name: &str) -> String {
        let debug = self.variable_names();
        let lister =
            Lister { placed: &self.resident, debug: &debug, report: &self.front.report, analysis: None };
        // A long handler is in two parts, and the linker added the second.
        let is_part = |word: &&Placed| {
            word.id == Some(id) || (word.name == name && word.id.is_none_or(|other| other > id))
        };
        let parts: Vec<String> = self.resident.iter().filter(is_part).map(|word| lister.word(word)).collect();
        parts.join("\n")
    }

    /// Compiles `text` without keeping it, and lists its word `name` under `heading`.
    fn list_afresh(&self, text: &str, name: &str, heading: &str) -> Result<Option<String>, Diagnostics> {
        let mut scratch = self.clone();
        let line = scratch.compile(&Source::new("<prompt>", text))?;
        let Some(word) = line.placed.iter().find(|word| word.name == name) else { return Ok(None) };
        let placed = [&self.resident[..], &line.placed].concat();
        let debug = self.variable_names();
        let lister = Lister { placed: &placed, debug: &debug, report: &scratch.front.report, analysis: None };
        Ok(Some(lister.word(&Placed { name: heading.to_owned(), ..word.clone() })))
    }

    fn variable_names(&self) -> DebugInfo {
        DebugInfo { variables: self.variables(), ..DebugInfo::default() }
    }
}

/// The flags that are live after each word: `flags` after the line, and none after the others.
fn live_out(words: &[Word], line: WordId, flags: Regs) -> Vec<Regs> {
    WordId::all(words).map(|id| if id == line { flags } else { Regs::NONE }).collect()
}

/// A word's stack effect and cycles. Code that is expanded in place is not `is_called`, and has no `EXIT`.
fn cost(word: &Placed, is_called: bool) -> String {
    if word.role == Role::Table {
        return format!("A table of {}", count(word.bytes.len(), "byte"));
    }
    let bytes = &word.bytes[..word.bytes.len() - usize::from(!is_called)];
    let mut cycles = 0;
    let mut is_straight = true;
    let mut index = 0;
    while let Some(byte) = bytes.get(index) {
        let op = Instruction::decode(0, [byte.value, 0]).op;
        cycles += usize::from(op.spec().cycles);
        is_straight &= !matches!(op, Op::Call | Op::Scall | Op::Bra | Op::Sbra);
        index += usize::from(op.spec().size());
    }
    let known = word.effect.filter(|effect| !effect.varies && effect.takes < Effect::LIMIT);
    let effect = known.and_then(|effect| {
        let leaves = effect.takes + effect.net?;
        Some(format!("Takes {} and leaves {leaves}. ", count(effect.takes as usize, "nibble")))
    });
    let caveat = if is_straight { "" } else { " if each instruction runs once, plus any that it calls" };
    format!("{}{}{caveat}.", effect.unwrap_or_default(), count(cycles, "cycle"))
}
