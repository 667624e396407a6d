//! Writes a traced image as qFORTH.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use marc4_cpu::{AUTOSLEEP, BANK_SIZE, FILLER, Instruction, Op, Operand, Rom};
use marc4_cpu::{DebugInfo, LineSpan, SourceFile, SourceLine, Variable, Word};

use super::names::Rename;
use crate::flow::graph::{FlowGraph, Offset};

const TABLE_ROW: usize = 8;
/// Fewer filler bytes than this, with data on both sides, are taken for data.
const LEAST_FILLER: usize = 4;

struct Writer<'a> {
    map: &'a FlowGraph,
    renames: &'a [Rename],
    /// What to say beside some instructions.
    notes: BTreeMap<Offset, String>,
    /// The offsets of each word.
    words: BTreeMap<Offset, Offset>,
    variables: BTreeMap<u8, String>,
}

/// The names that the words and tables get, apart from those of the core's own entries.
pub(super) fn made_up_names(map: &FlowGraph) -> Vec<String> {
    let words = words(map).into_keys().filter(|offset| !map.entries.contains_key(offset));
    let tables = tables(map).into_iter().map(|table| made_up_table_name(map, table.start));
    words.map(|offset| made_up_word_name(map, offset)).chain(tables).collect()
}

fn made_up_word_name(map: &FlowGraph, offset: Offset) -> String {
    let kind = if map.subroutines.contains(&offset) { "Sub" } else { "Code" };
    map.entries.get(&offset).cloned().unwrap_or_else(|| format!("{kind}_{offset:03X}"))
}

fn made_up_table_name(map: &FlowGraph, offset: Offset) -> String {
    let kind = if map.tables.contains(&offset) { "Table" } else { "Data" };
    format!("{kind}_{offset:03X}")
}

/// A line of source, and the code that it stands for.
struct Line {
    text: String,
    offsets: Option<Range<Offset>>,
}

impl Line {
    fn plain(text: String) -> Self {
        Self { text, offsets: None }
    }
}

/// The source, as the one file of the debug information that leads to it. The file has no name yet.
pub(super) fn source(
    map: &FlowGraph,
    verdict: &str,
    renames: &[Rename],
    notes: BTreeMap<Offset, String>,
) -> DebugInfo {
    let variables =
        renames.iter().filter_map(|rename| Some((rename.variable()?, rename.to.clone()))).collect();
    let mut writer = Writer { map, renames, notes, words: words(map), variables };
    let extents: Vec<Range<Offset>> = writer.words.iter().map(|(&start, &end)| start..end).collect();
    let words: Vec<Vec<Line>> = extents.iter().map(|offsets| writer.word(offsets.clone())).collect();
    let tables = tables(map);
    let size = map.rom.bytes().len();
    let code: usize = writer.words.iter().map(|(start, end)| usize::from(end - start)).sum();
    let data: usize = tables.iter().map(|table| table.len()).sum();
    let filler = usize::from(map.end) - code - data;

    let mut parts = vec![format!(
        "\\ A MARC4 image of {size} bytes: {code} of code, {data} of tables and other data, {filler} of filler.\n\\ {verdict}\n\n$IMAGE {size}"
    )];
    let variables = writer.variables();
    let declarations = variables.iter().map(|Variable { name, address, size }| match size {
        1 => format!("VARIABLE {name} AT {address:02X}h"),
        _ => format!("VARIABLE {name} {} ALLOT AT {address:02X}h", size - 1),
    });
    parts.push(declarations.collect::<Vec<_>>().join("\n"));
    parts.extend(tables.into_iter().map(|table| writer.table(table)));
    parts.retain(|part| !part.is_empty());
    let mut text = parts.join("\n\n") + "\n";

    let first_line = text.lines().count() + 1;
    let mut lines = Vec::new();
    let spaced = words.into_iter().flat_map(|word| std::iter::once(Line::plain(String::new())).chain(word));
    for (line, number) in spaced.zip(first_line..) {
        text += &line.text;
        text.push('\n');
        lines.extend(
            line.offsets.map(|offsets| LineSpan { offsets, source: SourceLine { file: 0, line: number } }),
        );
    }
    let named =
        |offsets: Range<Offset>| Word { name: writer.word_name(offsets.start).unwrap_or_default(), offsets };
    DebugInfo {
        files: vec![SourceFile { name: String::new(), path: None, text }],
        lines,
        words: extents.into_iter().map(named).collect(),
        variables,
        ..DebugInfo::default()
    }
}

fn starts_bank(map: &FlowGraph, offset: Offset) -> bool {
    map.rom.is_banked() && usize::from(offset).is_multiple_of(BANK_SIZE)
}

/// Cuts the code into words. A label cannot be seen from another word, so a branch from outside starts one.
fn words(map: &FlowGraph) -> BTreeMap<Offset, Offset> {
    let cut = |starts: &BTreeSet<Offset>| {
        let mut words: Vec<(Offset, Offset)> = Vec::new();
        for (&offset, instruction) in &map.code {
            let end = offset + u16::from(instruction.op.spec().size());
            match words.last_mut() {
                Some(word) if word.1 == offset && !starts.contains(&offset) && !starts_bank(map, offset) => {
                    word.1 = end;
                }
                _ => words.push((offset, end)),
            }
        }
        words.into_iter().collect::<BTreeMap<_, _>>()
    };
    let mut starts: BTreeSet<Offset> = map.subroutines.iter().chain(map.entries.keys()).copied().collect();
    let words = cut(&starts);
    let word_of = |offset: Offset| words.range(..=offset).next_back();
    let branches = map
        .targets
        .iter()
        .filter(|(from, _)| map.code.get(from).is_some_and(|instruction| instruction.op != Op::Lit));
    starts.extend(branches.filter(|&(&from, &to)| word_of(from) != word_of(to)).map(|(_, &to)| to));
    cut(&starts)
}

/// Everything that is neither code nor filler.
fn tables(map: &FlowGraph) -> Vec<Range<Offset>> {
    let bytes = map.rom.bytes();
    // Unless the source fills the last two bytes, they would become a check sum.
    let is_last_two = |offset: Offset| usize::from(offset) + 2 >= bytes.len();
    let mut tables: Vec<Range<Offset>> = Vec::new();
    let mut may_grow = false;
    for offset in 0..map.end {
        may_grow &= !map.is_code(offset) && !map.tables.contains(&offset) && !starts_bank(map, offset);
        if !map.is_code(offset) && (bytes[usize::from(offset)] != FILLER || is_last_two(offset)) {
            match tables.last_mut() {
                Some(table) if may_grow && usize::from(offset - table.end) < LEAST_FILLER => {
                    table.end = offset + 1;
                }
                _ => tables.push(offset..offset + 1),
            }
            may_grow = true;
        }
    }
    tables
}

fn line(text: &str, comment: &str) -> String {
    format!("{text:<30} \\ {comment}")
}

impl Writer<'_> {
    fn bytes(&self, offsets: Range<Offset>) -> &[u8] {
        &self.map.rom.bytes()[offsets.start.into()..offsets.end.into()]
    }

    fn table(&self, offsets: Range<Offset>) -> String {
        let start = offsets.start;
        let is_read = self.map.tables.contains(&start);
        let heading = format!("ROMCONST {} AT {start:03X}h", self.table_name(start));
        let mut lines = vec![match is_read {
            true => heading,
            false => line(&heading, "nothing was found that runs or reads this"),
        }];
        for (row, bytes) in self.bytes(offsets).chunks(TABLE_ROW).enumerate() {
            let items: String = bytes.iter().map(|byte| format!(" {byte:02X}h ,")).collect();
            let text: String =
                bytes.iter().map(|&byte| if byte.is_ascii_graphic() { byte.into() } else { '.' }).collect();
            lines.push(line(
                &format!(" {items:<48}"),
                &format!("{:03X}  {text}", usize::from(start) + row * TABLE_ROW),
            ));
        }
        lines.join("\n")
    }

    fn variables(&self) -> Vec<Variable> {
        let variable = |(&address, name): (&u8, &String)| {
            let rename = self.renames.iter().find(|rename| rename.variable() == Some(address));
            let size = rename.and_then(|rename| rename.nibbles).unwrap_or(1);
            Variable { name: name.clone(), address, size: size.into() }
        };
        self.variables.iter().map(variable).collect()
    }

    fn renamed(&self, made_up: String) -> String {
        let rename = self.renames.iter().find(|rename| rename.from.eq_ignore_ascii_case(&made_up));
        rename.map_or(made_up, |rename| rename.to.clone())
    }

    fn table_name(&self, offset: Offset) -> String {
        self.renamed(made_up_table_name(self.map, offset))
    }

    fn word_name(&self, offset: Offset) -> Option<String> {
        self.words.contains_key(&offset).then(|| self.renamed(made_up_word_name(self.map, offset)))
    }

    fn variable(&mut self, address: u16, op: Op) -> String {
        let is_stack = op == Op::ToSp && !self.variables.values().any(|name| name == "S0");
        let name = || if is_stack { "S0".to_owned() } else { format!("Var_{address:02X}") };
        self.variables.entry(address as u8).or_insert_with(name).clone()
    }

    fn word(&mut self, offsets: Range<Offset>) -> Vec<Line> {
        let map = self.map;
        let code: Vec<(Offset, Instruction)> =
            map.code.range(offsets.clone()).map(|(&offset, &instruction)| (offset, instruction)).collect();
        let branches = code.iter().filter(|(_, instruction)| matches!(instruction.op, Op::Bra | Op::Sbra));
        let targets = branches.filter_map(|(offset, _)| map.targets.get(offset).copied());
        let labels: BTreeSet<Offset> =
            targets.filter(|target| offsets.contains(target) && map.code.contains_key(target)).collect();

        let ends_with = if map.entries.contains_key(&offsets.start) && offsets.start != AUTOSLEEP {
            Op::Rti
        } else {
            Op::Exit
        };
        let has_semicolon =
            code.last().is_some_and(|&(offset, last)| last.op == ends_with && self.is_usual(offset, last));
        let mut lines = vec![Line::plain(format!(": {}", self.word_name(offsets.start).unwrap_or_default()))];
        let mut index = 0;
        while let Some(&(offset, _)) = code.get(index) {
            lines.extend(labels.contains(&offset).then(|| Line::plain(format!("L_{offset:03X}:"))));
            let unlabelled =
                code[index + 1..].iter().take(2).take_while(|(offset, _)| !labels.contains(offset)).count();
            let (text, used) = self.statement(&code[index..=index + unlabelled], &labels);
            index += used;
            let end = code.get(index).map_or(offsets.end, |&(offset, _)| offset);
            let bytes: String = self.bytes(offset..end).iter().map(|byte| format!(" {byte:02X}")).collect();
            let text = if has_semicolon && index == code.len() {
                format!("; AT {:03X}h", offsets.start)
            } else {
                format!("  {text}")
            };
            let notes: String = self.notes.range(offset..end).map(|(_, note)| format!("  {note}")).collect();
            let text = line(&text, &format!("{offset:03X} {bytes}{notes}"));
            lines.push(Line { text, offsets: Some(offset..end) });
        }
        lines.extend((!has_semicolon).then(|| Line::plain(format!(";; AT {:03X}h", offsets.start))));
        lines
    }

    /// Whether the instruction's mnemonic gives its opcode, which a few duplicates' do not.
    fn is_usual(&self, offset: Offset, instruction: Instruction) -> bool {
        let encoded = instruction.encode(Rom::address_of(offset).0).unwrap_or_default();
        instruction.op != Op::Illegal && encoded.first() == self.map.rom.bytes().get(usize::from(offset))
    }

    /// The text for the first instruction of `code` or its first few, and how many that is.
    fn statement(&mut self, code: &[(Offset, Instruction)], labels: &BTreeSet<Offset>) -> (String, usize) {
        let (offset, instruction @ Instruction { op, operand }) = code[0];
        let mnemonic = op.spec().mnemonic;
        let target = self.map.targets.get(&offset).copied();
        // Inside its own definition, that name would still mean the library's word.
        let word = target.filter(|&target| target != AUTOSLEEP).and_then(|target| self.word_name(target));
        if let [
            (_, Instruction { op: Op::Lit, .. }),
            (_, low @ Instruction { op: Op::Lit, .. }),
            (_, third),
        ] = *code
        {
            match (third.op, target) {
                (Op::XStore | Op::YStore, _) => {
                    return (
                        format!(
                            "{} {}",
                            self.variable(operand << 4 | low.operand, op),
                            third.op.spec().mnemonic
                        ),
                        3,
                    );
                }
                (Op::Lit, Some(table)) if self.map.tables.contains(&table) => {
                    return (self.table_name(table), 3);
                }
                (Op::Lit, _) if let Some(word) = &word => return (format!("' {word}"), 3),
                _ => {}
            }
        }
        let text = match (op.spec().operand, target, word) {
            _ if !self.is_usual(offset, instruction) => {
                format!("$BYTE {:02X}h ( {mnemonic} )", self.bytes(offset..offset + 1)[0])
            }
            (Operand::None, ..) => mnemonic.to_owned(),
            (Operand::Nibble, ..) => format!("{operand:X}{}", if operand > 9 { "h" } else { "" }),
            (Operand::Byte, ..) if op == Op::ToRp => instruction.to_string(),
            (Operand::Byte, ..) => format!("{mnemonic} {}", self.variable(operand, op)),
            (_, Some(label), _) if labels.contains(&label) && matches!(op, Op::Bra | Op::Sbra) => {
                format!("{mnemonic} L_{label:03X}")
            }
            (_, _, Some(word)) if op == Op::Call => word,
            (_, _, Some(word)) => format!("{mnemonic} {word}"),
            _ => instruction.to_string(),
        };
        (text, 1)
    }
}
