//! The listing: addresses, bytes, cycles and source, with maps of ROM and RAM.

use std::collections::BTreeMap;

use marc4_cpu::{DebugInfo, Instruction, Op, Operand, Rom};
use marc4_files::printable;

use crate::Compiled;
use crate::flow::{Bounds, Image, RegisterMap, Stated, Survey};
use crate::ir::{Effect, Role, Variable};
use crate::link::{Byte, Placed, ram};
use crate::report::{Report, Span, count};

const TABLE_ROW: usize = 8;

/// Writes out words, with names for the addresses in them.
pub(crate) struct Lister<'a> {
    pub(crate) placed: &'a [Placed],
    pub(crate) debug: &'a DebugInfo,
    pub(crate) report: &'a Report,
    pub(crate) analysis: Option<&'a Analysis>,
}

/// What following the flow of the whole image adds to a listing.
pub(crate) struct Analysis {
    bounds: Bounds,
    /// The registers that instructions reach, by ROM offset.
    registers: BTreeMap<u16, String>,
}

impl Analysis {
    /// `  at most 12 cycles`.
    fn cycles_of(&self, word: &Placed) -> Option<String> {
        let found =
            self.bounds.words.iter().find(|found| found.offset == word.offset && !found.is_inlined)?;
        Some(match found.bound.cycles {
            Ok(cycles) => format!("  at most {}", count(cycles as usize, "cycle")),
            Err(_) => "  cycles unbounded".to_owned(),
        })
    }
}

fn hex(bytes: &[Byte]) -> String {
    bytes.iter().map(|byte| format!("{:02X}", byte.value)).collect::<Vec<_>>().join(" ")
}

/// `E -2, needs 3 nibbles and 1 level`.
fn describe(effect: Effect) -> String {
    let net = match effect.net {
        Some(net) if effect.varies => format!("E at most {net:+}"),
        Some(net) => format!("E {net:+}"),
        None => "does not return".to_owned(),
    };
    match effect.unbounded {
        Some(_) => format!("{net}, depth unknown"),
        None => format!(
            "{net}, needs {} and {}",
            count(effect.peak as usize, "nibble"),
            count(effect.return_peak as usize, "level")
        ),
    }
}

impl Lister<'_> {
    pub(crate) fn word(&self, word: &Placed) -> String {
        let effect = word.effect.map(|effect| format!(", {}", describe(effect))).unwrap_or_default();
        let cycles = self.analysis.and_then(|analysis| analysis.cycles_of(word)).unwrap_or_default();
        let mut lines =
            vec![format!("{}  ({}{effect}){cycles}", printable(&word.name), count(word.bytes.len(), "byte"))];
        let mut index = 0;
        let mut previous: Option<Span> = None;
        while let Some(&Byte { value: code, at }) = word.bytes.get(index) {
            let offset = word.offset + index as u16;
            let rest = &word.bytes[index..];
            if word.role == Role::Table {
                lines.push(format!("  {offset:03X}  {}", hex(&rest[..rest.len().min(TABLE_ROW)])));
                index += TABLE_ROW;
                continue;
            }
            let (address, _) = Rom::address_of(offset);
            let second = rest.get(1).map_or(0, |next| next.value);
            let instruction = Instruction::decode(address, [code, second]);
            let spec = instruction.op.spec();
            let bytes = &rest[..rest.len().min(spec.size().into())];
            let is_new = previous.is_none_or(|previous| !previous.is_on_line_of(at));
            previous = Some(at);
            let source = if is_new {
                format!("{}  {}", self.report.place(at), self.report.line(at))
            } else {
                String::new()
            };
            let register = self.analysis.and_then(|analysis| analysis.registers.get(&offset)).cloned();
            let name = register.or_else(|| self.name_of(instruction, word));
            let text = format!("{instruction} {}", name.unwrap_or_default());
            let line = format!("  {offset:03X}  {:<5}  {}  {text:<28}  {source}", hex(bytes), spec.cycles);
            lines.push(printable(line.replace('\t', " ").trim_end()).into_owned());
            index += bytes.len();
        }
        lines.join("\n")
    }

    fn name_of(&self, instruction: Instruction, within: &Placed) -> Option<String> {
        let Instruction { op, operand } = instruction;
        match op.spec().operand {
            Operand::Byte if op != Op::ToRp => {
                let variable = self.debug.variable_at(operand as u8)?;
                Some(match operand as u8 - variable.address {
                    0 => variable.name.clone(),
                    past => format!("{}+{past}", variable.name),
                })
            }
            Operand::Address | Operand::ZeroPage => {
                let (_, bank) = Rom::address_of(within.offset);
                let offset = Rom::offset_of(operand, bank);
                let is_local = op == Op::Bra && within.offsets().contains(&offset);
                self.placed
                    .iter()
                    .find(|word| word.offset == offset && !is_local)
                    .map(|word| word.name.clone())
            }
            _ => None,
        }
    }
}

impl Compiled {
    /// Every word's addresses, bytes, cycles and source, then maps of ROM and RAM.
    pub fn listing(&self) -> String {
        self.listing_for(&RegisterMap::default())
    }

    /// The listing, with the names of these registers where the code uses them.
    #[doc(hidden)]
    pub fn listing_for(&self, registers: &RegisterMap) -> String {
        let image = Image { rom: &self.rom, bank_port: self.front.unit.target.bank_port, debug: &self.debug };
        let analysis = Analysis {
            bounds: Bounds::of(image, &Stated { limits: image.limits_in_comments(), ..Stated::default() }),
            registers: match registers.registers.is_empty() {
                true => BTreeMap::new(),
                false => Survey::of(image, registers).register_notes(registers),
            },
        };
        let lister = Lister {
            placed: &self.placed,
            debug: &self.debug,
            report: &self.front.report,
            analysis: Some(&analysis),
        };
        let mut parts =
            vec![self.usage.to_string(), "  Addr Bytes  Cy Instruction                   Source".to_owned()];
        parts.extend(self.placed.iter().map(|word| lister.word(word)));
        parts.extend([self.rom_map(), self.ram_map(), self.external_map()]);
        parts.retain(|part| !part.is_empty());
        parts.join("\n\n") + "\n"
    }

    fn rom_map(&self) -> String {
        let size = self.usage.rom_size;
        let mut regions: Vec<Region> = self
            .placed
            .iter()
            .map(|word| Region { start: word.offset.into(), length: word.bytes.len(), name: &word.name })
            .collect();
        if self.has_check_sum {
            regions.push(Region { start: size - 2, length: 2, name: "(check sum)" });
        }
        map("ROM map (bytes)", &regions, size, 3)
    }

    fn ram_map(&self) -> String {
        let unit = &self.front.unit;
        let regions = Region::of_variables(ram::on_chip(unit));
        map("RAM map (nibbles)", &regions, usize::from(unit.target.highest_ram) + 1, 2)
    }

    fn external_map(&self) -> String {
        let unit = &self.front.unit;
        let external = unit.variables.iter().filter(|variable| variable.external);
        let regions =
            Region::of_variables(external.filter_map(|variable| Some((variable, variable.address?))));
        if regions.is_empty() {
            return String::new();
        }
        map("External memory map (nibbles)", &regions, usize::from(unit.target.highest_external) + 1, 2)
    }
}

/// A row of a memory map.
struct Region<'a> {
    start: usize,
    length: usize,
    name: &'a str,
}

impl<'a> Region<'a> {
    /// The regions of some variables, each given with its address, by rising address.
    fn of_variables(variables: impl Iterator<Item = (&'a Variable, u8)>) -> Vec<Self> {
        let mut regions: Vec<Self> = variables
            .map(|(variable, address)| Self {
                start: address.into(),
                length: variable.size.into(),
                name: &variable.name,
            })
            .collect();
        regions.sort_by_key(|region| region.start);
        regions
    }
}

/// Lists `regions` and the free gaps between them, with addresses of `digits` hexadecimal digits.
fn map(title: &str, regions: &[Region], size: usize, digits: usize) -> String {
    let row = |start: usize, end: usize, name: &str| {
        format!("  {start:0digits$X}-{:0digits$X}  {:>5}  {}", end - 1, end - start, printable(name))
    };
    let mut rows = vec![title.to_owned()];
    let mut next = 0;
    for &Region { start, length, name } in regions {
        if next < start {
            rows.push(row(next, start, "(free)"));
        }
        if length > 0 {
            rows.push(row(start, start + length, name));
        }
        next = next.max(start + length);
    }
    if next < size {
        rows.push(row(next, size, "(free)"));
    }
    rows.join("\n")
}
