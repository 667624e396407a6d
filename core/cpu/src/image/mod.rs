//! Memory images as files: Intel HEX, Motorola S-records and raw binary.

mod intel_hex;
mod s_record;

use std::path::Path;

use marc4_files::{Diagnostic, Location, Text};

use crate::{FILLER, MAX_ROM_SIZE, Rom};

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
        text.split(|c: char| !c.is_ascii_hexdigit()).filter(|digits| digits.len() >= 10).any(|digits| {
            matches!(self.parse(&format!("{mark}{digits}"), &mut 0), Ok(Record::Data { bytes, .. }) if !bytes.is_empty())
        })
    }

    /// The file that holds `bytes`, which are at most 64 KB, from offset 0.
    pub fn write(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::IntelHex => intel_hex::write(bytes).into_bytes(),
            Self::SRecord => s_record::write(bytes).into_bytes(),
            Self::Binary => bytes.to_vec(),
        }
    }
}

/// The format of a file that has to be an image: by content, or else by its name.
pub fn format_of(name: &str, content: &[u8]) -> Result<Format, Diagnostic> {
    match (Format::of_content(content), Format::of_extension(Path::new(name))) {
        (Some(format), _) | (None, Some(format @ Format::Binary)) => Ok(format),
        _ => Err(Diagnostic::error(format!("{name} is text, but has no Intel HEX or S-record lines"))
            .help("a raw binary image that happens to look like text must be named *.bin")),
    }
}

/// The bytes of the image in `content`, at most `limit` of them, with `fill` in any gaps.
/// `name` is the file's name.
pub fn read(name: &str, content: &[u8], limit: usize, fill: u8) -> Result<Vec<u8>, Diagnostic> {
    match format_of(name, content)? {
        Format::Binary if content.len() > limit => Err(Diagnostic::error(format!(
            "{name} has {} bytes, but the memory holds {limit}",
            content.len()
        ))),
        Format::Binary => Ok(content.to_vec()),
        format => {
            let cells = read_records(name, &Text::decode(content).content, format, limit)?;
            Ok(cells.into_iter().map(|cell| cell.map_or(fill, |(byte, _)| byte)).collect())
        }
    }
}

/// The ROM in the image file `content`. `name` is the file's name.
pub fn read_rom(name: &str, content: &[u8]) -> Result<Rom, Diagnostic> {
    let bytes = read(name, content, MAX_ROM_SIZE, FILLER)?;
    Rom::new(bytes)
        .filter(|rom| !rom.bytes().is_empty())
        .ok_or_else(|| Diagnostic::error(format!("{name} holds no data")))
}

/// Each byte that the records set, with the line that set it.
fn read_records(
    name: &str,
    text: &str,
    format: Format,
    limit: usize,
) -> Result<Vec<Option<(u8, usize)>>, Diagnostic> {
    let mut cells = Vec::new();
    let (mut base, mut ended, mut data_records) = (0, false, 0);
    for (line, number) in text.lines().zip(1..) {
        let refuse = |cause: String| Diagnostic::error(cause).at(Location::of_line(name, text, number));
        let line = without_controls(line);
        let line = line.trim();
        let record = line.split(|c: char| c.is_whitespace() || c == ';').next().unwrap_or(line);
        let is_record = Format::of_line(record) == Some(format);
        if format.hides_data(if is_record { &line[record.len()..] } else { line }) {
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
            Record::Data { offset, bytes } => {
                data_records += 1;
                store(&mut cells, offset, &bytes, limit, number).map_err(refuse)?
            }
            Record::Count(count) if count != data_records => {
                return Err(refuse(format!(
                    "this counts {count} data records, but the file has {data_records}"
                ))
                .help("if records were added or removed on purpose, delete this line"));
            }
            Record::Count(_) => data_records = 0,
            Record::End => (ended, data_records) = (true, 0),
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

fn store(
    cells: &mut Vec<Option<(u8, usize)>>,
    start: u64,
    bytes: &[u8],
    limit: usize,
    line: usize,
) -> Result<(), String> {
    for (offset, &byte) in (start..).zip(bytes) {
        if offset >= limit as u64 {
            return Err(format!("address {offset:X}h is outside the memory, which holds {limit} bytes"));
        }
        cells.resize(cells.len().max(offset as usize + 1), None);
        let (earlier, earlier_line) = *cells[offset as usize].get_or_insert((byte, line));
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
