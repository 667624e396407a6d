//! The listing: addresses, bytes, cycles and source, with maps of ROM and RAM.

use marc4_cpu::{DebugInfo, Instruction, Op, Operand, Rom};
use marc4_files::printable;

use crate::Compiled;
use crate::analysis::effects::Effect;
use crate::ir::Role;
use crate::link::Placed;
use crate::report::{Report, Span, count};

const TABLE_ROW: usize = 8;

/// Writes out words, with names for the addresses in them.
pub(crate) struct Lister<'a> {
    pub(crate) placed: &'a [Placed],
    pub(crate) debug: &'a DebugInfo,
    pub(crate) report: &'a Report,
}

fn hex(bytes: &[(u8, Span)]) -> String {
    bytes.iter().map(|(byte, _)| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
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
        let mut lines =
            vec![format!("{}  ({}{effect})", printable(&word.name), count(word.bytes.len(), "byte"))];
        let (mut index, mut last_line) = (0, None);
        while let Some(&(code, at)) = word.bytes.get(index) {
            let offset = word.offset + index as u16;
            let rest = &word.bytes[index..];
            if word.role == Role::Table {
                lines.push(format!("  {offset:03X}  {}", hex(&rest[..rest.len().min(TABLE_ROW)])));
                index += TABLE_ROW;
                continue;
            }
            let instruction =
                Instruction::decode(Rom::address_of(offset).0, [code, rest.get(1).map_or(0, |next| next.0)]);
            let spec = instruction.op.spec();
            let bytes = &rest[..rest.len().min(spec.size().into())];
            let is_new = last_line.replace((at.file, at.line)) != Some((at.file, at.line));
            let source = if is_new {
                format!("{}  {}", self.report.place(at), self.report.line(at))
            } else {
                String::new()
            };
            let text = format!("{instruction} {}", self.name_of(instruction, word).unwrap_or_default());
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
                let offset = Rom::offset_of(operand, Rom::address_of(within.offset).1);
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
        let lister = Lister { placed: &self.placed, debug: &self.debug, report: &self.front.report };
        let mut parts =
            vec![self.usage.to_string(), "  Addr Bytes  Cy Instruction                   Source".to_owned()];
        parts.extend(self.placed.iter().map(|word| lister.word(word)));
        parts.extend([self.rom_map(), self.ram_map(false), self.ram_map(true)]);
        parts.retain(|part| !part.is_empty());
        parts.join("\n\n") + "\n"
    }

    fn rom_map(&self) -> String {
        let row = |start: usize, end: usize, name: &str| {
            format!("  {start:03X}-{:03X}  {:>5}  {}", end - 1, end - start, printable(name))
        };
        let size = self.usage.rom_size;
        let words =
            self.placed.iter().map(|word| (usize::from(word.offset), word.bytes.len(), word.name.as_str()));
        let end = if self.has_check_sum { (size - 2, 2, "(check sum)") } else { (size, 0, "") };
        let (mut rows, mut next) = (vec!["ROM map (bytes)".to_owned()], 0);
        for (start, length, name) in words.chain([end]) {
            rows.extend((next < start).then(|| row(next, start, "(free)")));
            rows.extend((length > 0).then(|| row(start, start + length, name)));
            next = next.max(start + length);
        }
        rows.join("\n")
    }

    fn ram_map(&self, external: bool) -> String {
        let unit = &self.front.unit;
        let mut variables: Vec<_> = match external {
            true => unit
                .variables
                .iter()
                .filter(|variable| variable.external)
                .filter_map(|variable| Some((variable, variable.address?)))
                .collect(),
            false => crate::link::ram::on_chip(unit).collect(),
        };
        if external && variables.is_empty() {
            return String::new();
        }
        variables.sort_by_key(|&(_, address)| address);
        let row = |start: u16, end: u16, name: &str| {
            format!("  {start:02X}-{:02X}  {:>5}  {}", end - 1, end - start, printable(name))
        };
        let size =
            u16::from(if external { unit.target.highest_external } else { unit.target.highest_ram }) + 1;
        let (mut rows, mut next) =
            (vec![format!("{} map (nibbles)", if external { "External memory" } else { "RAM" })], 0);
        for (variable, start) in
            variables.into_iter().map(|(variable, address)| (variable, u16::from(address)))
        {
            rows.extend((next < start).then(|| row(next, start, "(free)")));
            rows.push(row(start, start + variable.size, &variable.name));
            next = next.max(start + variable.size);
        }
        rows.extend((next < size).then(|| row(next, size, "(free)")));
        rows.join("\n")
    }
}
