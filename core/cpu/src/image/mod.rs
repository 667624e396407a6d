//! Memory images as files: Intel HEX, Motorola S-records, raw binary and plain hex text.

mod hex_dump;
mod intel_hex;
mod s_record;

use std::path::Path;

use marc4_files::{Diagnostic, Location, Text};

use crate::{FILLER, MAX_ROM_SIZE, Rom};
use s_record::AddressSize;

/// A way of storing an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Intel HEX.
    IntelHex,
    /// Motorola S-records.
    SRecord,
    /// The bytes themselves.
    Binary,
}

/// What one line of a text image says.
enum Record {
    Data {
        offset: u64,
        bytes: Vec<u8>,
    },
    /// How many data records came before it.
    Count(u64),
    End,
    Other,
}

/// Each byte of a memory that a file sets.
type Cells = Vec<Option<Cell>>;

#[derive(Clone, Copy)]
struct Cell {
    byte: u8,
    /// The line that set it.
    line: usize,
}

impl Format {
    /// The format that a file's extension asks for.
    pub fn of_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "hex" | "ihex" | "ihx" => Some(Self::IntelHex),
            "s19" | "s28" | "s37" | "srec" | "mot" => Some(Self::SRecord),
            "bin" | "rom" => Some(Self::Binary),
            _ => None,
        }
    }

    /// The format that `content` is in, whatever the file is called; `None` for text with no
    /// records, such as source code.
    pub fn of_content(content: &[u8]) -> Option<Self> {
        let text = Text::decode(content);
        // Serial dumps pad lines with NUL, which is then no sign of binary.
        let text = Text { content: text.content.replace('\0', ""), ..text };
        let records = text.content.lines().find_map(|line| Self::of_line(without_controls(line).trim()));
        let lines_of_text =
            text.content.contains('\n') || !content.iter().any(|byte| !byte.is_ascii() || *byte == 0);
        match records {
            Some(format) if !text.is_binary() => Some(format),
            _ => (!text.is_plainly_text() || !lines_of_text).then_some(Self::Binary),
        }
    }

    fn of_line(line: &str) -> Option<Self> {
        let hex_digits =
            |rest: &str| rest.len() >= 8 && rest.bytes().take(8).all(|byte| byte.is_ascii_hexdigit());
        match line.split_at_checked(1)? {
            (":", rest) if hex_digits(rest) => Some(Self::IntelHex),
            ("S" | "s", rest) if hex_digits(rest) && rest.starts_with(|c: char| c.is_ascii_digit()) => {
                Some(Self::SRecord)
            }
            _ => None,
        }
    }

    fn parse(self, record: &str, base: &mut u64) -> Result<Record, String> {
        match self {
            Self::IntelHex => intel_hex::parse(record, base),
            _ => s_record::parse(record),
        }
    }

    /// Whether the digits of a whole data record, with a right check sum, stand somewhere in `text`.
    fn hides_data(self, text: &str) -> bool {
        let mark = if self == Self::IntelHex { ':' } else { 'S' };
        let is_data = |digits: &str| {
            let record = self.parse(&format!("{mark}{digits}"), &mut 0);
            matches!(record, Ok(Record::Data { bytes, .. }) if !bytes.is_empty())
        };
        text.split(|c: char| !c.is_ascii_hexdigit()).filter(|digits| digits.len() >= 10).any(is_data)
    }

    /// The file that holds `bytes`, which are at most 64 KB, from offset 0.
    pub fn write(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::IntelHex => intel_hex::write(bytes).into_bytes(),
            Self::SRecord => s_record::write(bytes, AddressSize::Bits16).into_bytes(),
            Self::Binary => bytes.to_vec(),
        }
    }

    /// Like [`Format::write`], with the kind of S-record that the name of the file asks for.
    #[doc(hidden)]
    pub fn write_for(self, path: &Path, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::SRecord => s_record::write(bytes, AddressSize::of_extension(path)).into_bytes(),
            _ => self.write(bytes),
        }
    }
}

/// Whether `content` is bytes as plain hex text. [`read`] and [`read_rom`] take such a dump, but it is no
/// [`Format`], as none is written.
#[doc(hidden)]
pub fn is_hex_dump(content: &[u8]) -> bool {
    let text = Text::decode(content);
    let has_records = matches!(Format::of_content(content), Some(Format::IntelHex | Format::SRecord));
    !has_records && text.is_plainly_text() && hex_dump::is_dump(&text.content)
}

/// The format of a file that has to be an image: by content, or else by its name.
pub fn format_of(name: &str, content: &[u8]) -> Result<Format, Diagnostic> {
    match (Format::of_content(content), Format::of_extension(Path::new(name))) {
        (Some(format), _) | (None, Some(format @ Format::Binary)) => Ok(format),
        _ => Err(Diagnostic::error(format!(
            "{name} is text, but has no Intel HEX or S-record lines, nor plain hex bytes"
        ))
        .help("a raw binary image that happens to look like text must be named *.bin")),
    }
}

/// The bytes of the image in `content`, at most `limit` of them, with `fill` in any gaps.
/// `name` is the file's name.
pub fn read(name: &str, content: &[u8], limit: usize, fill: u8) -> Result<Vec<u8>, Diagnostic> {
    // A memory may well hold text that is all hex digits, such as a serial number.
    if Format::of_extension(Path::new(name)) != Some(Format::Binary) && is_hex_dump(content) {
        return read_hex_dump(name, content, limit, fill);
    }
    match format_of(name, content)? {
        Format::Binary if content.len() > limit => Err(Diagnostic::error(format!(
            "{name} has {} bytes, but the memory holds {limit}",
            content.len()
        ))),
        Format::Binary => Ok(content.to_vec()),
        format => Ok(filled(read_records(name, &Text::decode(content).content, format, limit)?, fill)),
    }
}

fn read_hex_dump(name: &str, content: &[u8], limit: usize, fill: u8) -> Result<Vec<u8>, Diagnostic> {
    Ok(filled(hex_dump::read(name, &Text::decode(content).content, limit)?, fill))
}

fn filled(cells: Cells, fill: u8) -> Vec<u8> {
    cells.into_iter().map(|cell| cell.map_or(fill, |cell| cell.byte)).collect()
}

/// The ROM in the image file `content`. `name` is the file's name.
pub fn read_rom(name: &str, content: &[u8]) -> Result<Rom, Diagnostic> {
    let read = if is_hex_dump(content) { read_hex_dump } else { read };
    let bytes = read(name, content, MAX_ROM_SIZE, FILLER)?;
    Rom::new(bytes)
        .filter(|rom| !rom.bytes().is_empty())
        .ok_or_else(|| Diagnostic::error(format!("{name} holds no data")))
}

/// How many data records there have been. Tools differ in where an S5 record counts from.
#[derive(Default)]
struct Tally {
    in_file: u64,
    since_end: u64,
    since_count: u64,
}

impl Tally {
    fn add_record(&mut self) {
        self.in_file += 1;
        self.since_end += 1;
        self.since_count += 1;
    }

    fn agrees_with(&self, count: u64) -> bool {
        [self.in_file, self.since_end, self.since_count].contains(&count)
    }
}

fn read_records(name: &str, text: &str, format: Format, limit: usize) -> Result<Cells, Diagnostic> {
    let mut cells = Vec::new();
    let mut base = 0;
    let mut ended = false;
    let mut tally = Tally::default();
    for (line, number) in text.lines().zip(1..) {
        let refuse = |cause: String| Diagnostic::error(cause).at(Location::of_line(name, text, number));
        let line = without_controls(line);
        let line = line.trim();
        let record = line.split(|c: char| c.is_whitespace() || c == ';').next().unwrap_or(line);
        let is_record = Format::of_line(record) == Some(format);
        let other_text = if is_record { &line[record.len()..] } else { line };
        if format.hides_data(other_text) {
            return Err(refuse("this line holds a damaged record, or one that does not start it".into())
                .help("mend its start; or delete it, if it is not meant to be loaded"));
        }
        if !is_record {
            // Other text is a tool's remark, unless it looks like a record that was damaged.
            let hex_digits = record.bytes().filter(u8::is_ascii_hexdigit).count();
            if !ended && (hex_digits >= 10 || (format == Format::IntelHex && record.starts_with(':'))) {
                return Err(refuse("this line is a damaged record".into()));
            }
            continue;
        }
        match format.parse(record, &mut base).map_err(refuse)? {
            // Tools disagree on whether to load these, and at which base. An S-record has its whole address.
            Record::Data { bytes, .. } if ended && format == Format::IntelHex && !bytes.is_empty() => {
                return Err(refuse("this record comes after the end record".into())
                    .help("to join two files, put :020000040000FA in place of the first one's end record"));
            }
            Record::Data { offset, bytes } => {
                tally.add_record();
                store(&mut cells, offset, &bytes, limit, number).map_err(refuse)?;
            }
            Record::Count(count) if !tally.agrees_with(count) => {
                return Err(refuse(format!(
                    "this counts {count} data records, but the file has {}",
                    tally.in_file
                ))
                .help("if records were added or removed on purpose, delete this line"));
            }
            Record::Count(_) => tally.since_count = 0,
            Record::End => {
                ended = true;
                tally = Tally { in_file: tally.in_file, ..Tally::default() };
            }
            Record::Other => {}
        }
    }
    // S-record tools leave the last record out when there is no start address; HEX ones never do.
    if format == Format::IntelHex && !ended {
        return Err(Diagnostic::error("the end record is missing, so the file may have been cut short")
            .at(Location::of_line(name, text, text.lines().count()))
            .help("if the file is whole, add the line :00000001FF"));
    }
    Ok(cells)
}

/// A capture from a serial line has flow control and padding in it.
fn without_controls(line: &str) -> String {
    line.replace(|c: char| c.is_ascii_control() && c != '\t', "")
}

fn store(cells: &mut Cells, start: u64, bytes: &[u8], limit: usize, line: usize) -> Result<(), String> {
    for (offset, &byte) in (start..=u64::MAX).zip(bytes) {
        if offset >= limit as u64 {
            return Err(format!("address {offset:X}h is outside the memory, which holds {limit} bytes"));
        }
        cells.resize(cells.len().max(offset as usize + 1), None);
        let Cell { byte: earlier, line: earlier_line } =
            *cells[offset as usize].get_or_insert(Cell { byte, line });
        if earlier != byte {
            return Err(format!(
                "address {offset:X}h is {byte:02X}h here but {earlier:02X}h on line {earlier_line}"
            ));
        }
    }
    Ok(())
}

fn wrong_check_sum(found: u8, computed: u8) -> String {
    format!("the record's check sum is {found:02X}h, but its bytes give {computed:02X}h")
}
