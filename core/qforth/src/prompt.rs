//! Compiles typed lines into the free ROM of a program that is already running.

use marc4_cpu::{BANK_SIZE, DebugInfo, FILLER, LEVELS, Op, Rom, UNBANKED_SIZE, vector};
use marc4_files::{Diagnostic, Diagnostics};

use crate::analysis::bounds;
use crate::analysis::graph::Graph;
use crate::analysis::registers::{Regs, Summaries};
use crate::front::{Front, Symbol};
use crate::ir::{Place, Role, Word, WordId};
use crate::link::{self, Placed, ram};
use crate::listing::Lister;
use crate::report::count;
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
    /// Of B and C as `CCR@` gives them, those that end up as the source says. The optimiser was
    /// free with a flag that the program never looks at.
    pub exact_flags: u8,
    /// What is probably not what was meant.
    pub warnings: Vec<Diagnostic>,
    placed: Vec<Placed>,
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
        let source = Source::new("<disassembly>", disassemble(rom, options.bank_port));
        Ok(Self::new(&compile(&source, options)?, rom))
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
        ram::allocate(&mut front.unit, self.front.unit.variables.len(), &mut front.report);
        front.report.check()?;
        self.front = front;
        Ok(())
    }

    /// Compiles a line, and keeps what it defines. After an error, nothing has changed.
    pub fn compile(&mut self, source: &Source) -> Result<Line, Diagnostics> {
        let mut front = self.front.clone();
        let (first_word, first_variable) = (front.unit.words.len(), front.unit.variables.len());
        let id = front.read_line(source);
        let Front { unit, report, .. } = &mut front;
        for word in unit.words[first_word..].iter().filter(|word| word.role.vector().is_some()) {
            report.error(
                word.at,
                format!("`{}` has a fixed place in ROM, so it cannot be defined at the prompt", word.name),
            );
        }
        for variable in unit.variables[first_variable..]
            .iter()
            .filter(|variable| self.is_dump && variable.address.is_none())
        {
            let error = Diagnostic::error("a ROM image does not say which RAM is free");
            report.add(
                variable.at.unwrap_or_default(),
                error.help(format!("write `{} AT address`", variable.name)),
            );
        }
        report.check()?;
        unit.target = self.front.unit.target.clone();
        ram::allocate(unit, first_variable, report);
        let mut words = link::prepare(unit, self.optimize);
        bounds::check_words(&words, first_word, report);
        report.check()?;

        let (exact_flags, takes_addresses) = self.use_resident(&mut words, id);
        // Like the library, the line belongs in the base.
        words[id].library = true;
        let wanted = wanted(&words, id, Regs::FLAGS);
        let free = self.free();
        if !free.contains(&true) {
            let error = Diagnostic::error("the ROM has no unused byte for this line to run in");
            let help = "only C1h counts as unused; a scenario can put some over other filler with `mcu.rom`";
            return Err(error.help(help).into());
        }
        let mut placed = link::link(unit, words, &[id], &wanted, &free, report)?.placed;
        let mut rom = self.rom.clone();
        for word in &placed {
            let _ =
                rom.patch(word.offset.into(), &word.bytes.iter().map(|&(byte, _)| byte).collect::<Vec<_>>());
        }
        let own = placed.iter().find(|word| word.id == id).map_or(0..0, Placed::offsets);
        let starts =
            std::iter::successors(Some(own.start), |&offset| Some(rom.instruction(offset, 0).next(offset)));
        let exits = starts
            .take(own.len())
            .filter(|offset| own.contains(offset) && rom.instruction(*offset, 0).op == Op::Exit)
            .collect();

        let warnings = report.take();
        let kept_earlier = self.resident[self.firmware_words..].to_vec();
        if takes_addresses {
            // What the linker made has no word of its own, but still takes up its bytes.
            let renumbered = |word: &Placed| Placed {
                id: if word.id < unit.words.len() { word.id } else { WordId::MAX },
                ..word.clone()
            };
            self.resident.extend(placed.iter().map(renumbered));
            self.rom = rom.clone();
        }
        placed.extend(kept_earlier);
        unit.words[id].code.clear();
        self.front = front;
        Ok(Line { rom, entry: own.start, exits, exact_flags, warnings, placed })
    }

    fn resident(&self, id: WordId, name: &str) -> Option<&Placed> {
        self.resident
            .iter()
            .find(|word| word.id == id && word.name == name && word.id < self.front.unit.words.len())
    }

    /// Points the line at the words that are in ROM already, where those will do. Returns the flags
    /// that are then exact, and whether the line takes the address of something that is not there.
    fn use_resident(&self, words: &mut [Word], line: WordId) -> (u8, bool) {
        let graph = Graph::new(words, &[line]);
        let summaries = Summaries::new(words, &graph);
        let demand = |flags| summaries.wanted(words, &graph, wanted(words, line, flags));
        let (needed, for_b, for_c) = (demand(Regs::NONE), demand(Regs::B), demand(Regs::C));
        let is_always_mapped = |offset: u16| !self.rom.is_banked() || usize::from(offset) < BANK_SIZE;
        let mut exact = Regs::FLAGS;
        for (id, word) in words.iter_mut().enumerate() {
            let Some(placed) = self.resident(id, &word.name) else { continue };
            let needed = if word.library { for_b[id] | for_c[id] } else { needed[id] };
            let will_do = match word.role {
                Role::Table => is_always_mapped(placed.offset),
                role => role.vector().is_some() || graph.ticked[id] || needed - placed.kept == Regs::NONE,
            };
            word.place = Place::Anywhere;
            if will_do {
                (word.role, word.place, word.code) = (Role::Resident, Place::At(placed.offset), Vec::new());
                word.known_effect = placed.effect;
                for (flag, demand) in [(Regs::B, for_b[id]), (Regs::C, for_c[id])] {
                    exact = if demand - placed.kept == Regs::NONE { exact } else { exact - flag };
                }
            }
        }
        let ticked = Graph::new(words, &[line]).ticked;
        // A word in a bank gets a new entry in the base.
        let is_there = |word: &Word| match (word.role, word.place) {
            (Role::Resident, Place::At(offset)) => is_always_mapped(offset),
            _ => false,
        };
        let takes_addresses = words.iter().zip(ticked).any(|(word, ticked)| ticked && !is_there(word));
        (u8::from(exact.meets(Regs::C)) << 3 | u8::from(exact.meets(Regs::B)) << 1, takes_addresses)
    }

    fn free(&self) -> Vec<bool> {
        let mut free: Vec<bool> = self.rom.bytes().iter().map(|&byte| byte == FILLER).collect();
        free.resize(self.front.unit.target.rom_size, true);
        let vectors = (0..LEVELS as u8).map(vector);
        self.resident
            .iter()
            .flat_map(Placed::offsets)
            .chain(vectors)
            .for_each(|offset| free[usize::from(offset)] = false);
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
        let debug = DebugInfo { variables: self.variables(), ..DebugInfo::default() };
        let list = |text: String, name: &str| {
            let mut scratch = self.clone();
            let line = scratch.compile(&Source::new("<prompt>", text))?;
            let placed = [&self.resident[..], &line.placed].concat();
            let word = line
                .placed
                .iter()
                .find(|word| word.name == name)
                .map(|word| Placed { name: entry.name.clone(), ..word.clone() });
            let lister = Lister { placed: &placed, debug: &debug, report: &scratch.front.report };
            Ok::<_, Diagnostics>(word.map(|word| lister.word(&word)))
        };
        let detail = match entry.symbol {
            Symbol::Word(id) if self.resident(id, &entry.name).is_some() => {
                let lister = Lister { placed: &self.resident, debug: &debug, report: &self.front.report };
                // A long handler is in two parts.
                let is_part = |word: &&Placed| word.id == id || (word.name == entry.name && word.id > id);
                Some(self.resident.iter().filter(is_part).map(|word| lister.word(word)).collect::<Vec<_>>().join("\n"))
            }
            Symbol::Word(_) => list(format!("' {name}"), &entry.name)?
                .map(|code| format!("{code}\nThe firmware has no separate copy of it; this one is compiled when a line needs it.")),
            Symbol::Macro(_) => list(name.to_owned(), "(line)").ok().flatten().map(|code| format!("{code}\nA macro: each use is expanded, without the EXIT.")),
            Symbol::Constant { value, nibbles } => Some(format!("{} is {value} ({value:X}h), {}", entry.name, count(nibbles.into(), "nibble"))),
            Symbol::Variable(id) => {
                let variable = &self.front.unit.variables[id];
                let memory = if variable.external { "external memory" } else { "RAM" };
                variable.address.map(|address| format!("{} is {} of {memory} at {address:02X}h", entry.name, count(variable.size.into(), "nibble")))
            }
            _ => None,
        };
        Ok(described.into_iter().chain(detail).collect::<Vec<_>>().join("\n"))
    }
}

/// Nothing is wanted of any word but the line.
fn wanted(words: &[Word], line: WordId, flags: Regs) -> Vec<Regs> {
    (0..words.len()).map(|id| if id == line { flags } else { Regs::NONE }).collect()
}
