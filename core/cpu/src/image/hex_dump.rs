//! Bytes as plain hex text: bare, after line addresses, or as `xxd` and `hexdump -C` print them.

use marc4_files::{Diagnostic, Location};

use super::{Cells, store, without_controls};

/// Less than this could be a word that happens to be spelt in hex digits.
const MIN_DIGITS: usize = 8;

struct Line {
    number: usize,
    text: String,
}

impl Line {
    /// Whether it is mostly hex digits, or stands for repeated lines.
    fn is_hex(&self) -> bool {
        let before_characters = self.text.split('|').next().unwrap_or_default();
        let marks =
            before_characters.chars().filter(|&c| !c.is_whitespace() && !matches!(c, ',' | 'x' | ':'));
        let digits = before_characters.bytes().filter(u8::is_ascii_hexdigit).count();
        5 * digits >= 3 * marks.count().max(1) || self.text == "*"
    }
}

fn lines(text: &str) -> Vec<Line> {
    let lines = text
        .lines()
        .zip(1..)
        .map(|(text, number)| Line { number, text: without_controls(text).trim().to_owned() });
    lines.filter(|line| !line.text.is_empty() && !starts_comment(&line.text)).collect()
}

fn starts_comment(text: &str) -> bool {
    text.starts_with([';', '#']) || text.starts_with("//")
}

/// Whether most of `text` is lines of hex. Source code never is, as it defines or includes something.
pub(super) fn is_dump(text: &str) -> bool {
    let lines = lines(text);
    let is_source = |line: &Line| {
        let first_word = line.text.split_whitespace().next().unwrap_or_default();
        [":", "CODE", "$INCLUDE", "ROMCONST", "VARIABLE"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(first_word))
    };
    let length = |lines: &[&Line]| lines.iter().map(|line| line.text.len()).sum::<usize>();
    let (hex, other): (Vec<&Line>, Vec<&Line>) = lines.iter().partition(|line| line.is_hex());
    let is_whole = |line: &&Line| {
        parse_line(&line.text, Addresses::of(&line.text)).is_ok_and(|row| !row.bytes.is_empty())
    };
    let has_digits =
        |line: &&Line| line.text.bytes().take_while(u8::is_ascii_hexdigit).count() >= 4 * MIN_DIGITS;
    !lines.iter().any(is_source)
        && length(&hex) >= MIN_DIGITS.max(length(&other))
        && (hex.iter().any(|line| is_whole(line) || has_digits(line)) || has_addresses_like_data(&lines))
}

/// How the lines of a dump give their addresses.
#[derive(Clone, Copy)]
enum Addresses {
    /// With a colon after them, if they have any.
    Marked,
    /// As a first word of so many digits, which is longer than the bytes after it.
    Unmarked { digits: usize },
}

impl Addresses {
    fn of(first_line: &str) -> Self {
        let mut words = first_line.split_whitespace().map(bare);
        match (words.next(), words.next()) {
            (Some(first), Some(second)) if first.len() > 2 && second.len() == 2 && !first.contains(':') => {
                Self::Unmarked { digits: first.len() }
            }
            _ => Self::Marked,
        }
    }
}

struct Row<'a> {
    /// Its digits.
    address: Option<&'a str>,
    bytes: Vec<u8>,
}

/// A word without what marks it as hex.
fn bare(word: &str) -> &str {
    let word = word.trim_end_matches([',', 'h', 'H']);
    ["0x", "0X", "$"].iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word)
}

fn is_address(digits: &str) -> bool {
    (1..=16).contains(&digits.len()) && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
}

fn parse_line(line: &str, addresses: Addresses) -> Result<Row<'_>, String> {
    let (address, mut rest) = match addresses {
        Addresses::Marked => match line.split_once(':').filter(|(address, _)| is_address(bare(address))) {
            Some((address, rest)) => (Some(bare(address)), rest),
            None => (None, line),
        },
        Addresses::Unmarked { digits } => {
            let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            if !is_address(bare(word)) || bare(word).len() < digits {
                return Err("this line does not start with an address, as the first does".into());
            }
            (Some(bare(word)), rest)
        }
    };
    let mut bytes = Vec::new();
    while !shows_characters(rest, &bytes) {
        rest = rest.trim_start_matches(is_separator);
        if rest.is_empty() || starts_comment(rest) {
            break;
        }
        let (word, after) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
        bytes.extend(parse_bytes(bare(word))?);
        rest = after;
    }
    Ok(Row { address, bytes })
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ','
}

fn parse_bytes(word: &str) -> Result<Vec<u8>, String> {
    let digit =
        |c: char| c.to_digit(16).map(|value| value as u8).ok_or_else(|| format!("`{c}` is not a hex digit"));
    let digits = word.chars().map(digit).collect::<Result<Vec<u8>, _>>()?;
    match digits.as_chunks::<2>() {
        (pairs, []) if !pairs.is_empty() => Ok(pairs.iter().map(|[high, low]| high << 4 | low).collect()),
        _ => Err(format!("`{word:.20}` is not whole bytes of two hex digits each")),
    }
}

/// Whether the `rest` of a line only shows its `bytes` again, as characters.
fn shows_characters(rest: &str, bytes: &[u8]) -> bool {
    // No tool shows more on a line, and a long line must not be compared at every word.
    if !(1..=64).contains(&bytes.len()) {
        return false;
    }
    let shown: String = bytes
        .iter()
        .map(|&byte| if byte.is_ascii_graphic() || byte == b' ' { char::from(byte) } else { '.' })
        .collect();
    rest.trim_start().starts_with('|') || (rest.starts_with("  ") && rest.trim() == shown.trim())
}

/// Each byte that the dump sets. `name` is the file's name.
pub(super) fn read(name: &str, text: &str, limit: usize) -> Result<Cells, Diagnostic> {
    let lines = lines(text);
    // Text may stand above and below the dump, but not inside it.
    let first = lines.iter().position(Line::is_hex).unwrap_or(0);
    let end = lines.iter().rposition(Line::is_hex).map_or(0, |last| last + 1);
    let lines = &lines[first..end];
    let refuse =
        |line: &Line, cause: String| Diagnostic::error(cause).at(Location::of_line(name, text, line.number));
    let mut reader = Reader {
        cells: Cells::new(),
        limit,
        start: 0,
        previous: Vec::new(),
        repeats: false,
        full_length: 0,
        has_addresses: None,
    };
    let Some(first_line) = lines.first() else { return Ok(reader.cells) };
    if has_addresses_like_data(lines) {
        let cause = "these lines have addresses and then words, whose byte order is not known".into();
        return Err(refuse(first_line, cause).help("dump single bytes, as `hexdump -C` and `xxd` do"));
    }
    let addresses = Addresses::of(&first_line.text);
    for line in lines {
        reader.read_line(line, addresses).map_err(|cause| refuse(line, cause))?;
    }
    match lines.last().filter(|_| reader.repeats) {
        Some(last) => {
            Err(refuse(last, "no address follows this `*`, so the dump may have been cut short".into()))
        }
        None => Ok(reader.cells),
    }
}

/// Whether the first words of the first lines count the bytes after them, with no colon or length to mark them.
fn has_addresses_like_data(lines: &[Line]) -> bool {
    let [first, second, ..] = lines else { return false };
    let words: Vec<&str> = first.text.split_whitespace().collect();
    let [address, data @ ..] = &words[..] else { return false };
    let next_address = second.text.split_whitespace().next().unwrap_or_default();
    let length = data.iter().map(|word| word.len() as u64 / 2).sum::<u64>();
    let counts_bytes = match (u64::from_str_radix(address, 16), u64::from_str_radix(next_address, 16)) {
        (Ok(address), Ok(next)) => next.wrapping_sub(address) == length,
        _ => false,
    };
    let Some(word) = data.first() else { return false };
    is_address(address) && is_address(word) && word.len() > 2 && (counts_bytes || address.len() > word.len())
}

struct Reader {
    cells: Cells,
    limit: usize,
    /// The address and the bytes of the line before.
    start: u64,
    previous: Vec<u8>,
    /// Whether a `*` has said that it repeats up to the next address.
    repeats: bool,
    /// The most bytes on a line so far.
    full_length: usize,
    /// Known from the first line on.
    has_addresses: Option<bool>,
}

impl Reader {
    fn next_address(&self) -> u64 {
        self.start.saturating_add(self.previous.len() as u64)
    }

    fn read_line(&mut self, line: &Line, addresses: Addresses) -> Result<(), String> {
        if line.text == "*" && !self.previous.is_empty() {
            self.repeats = true;
            return Ok(());
        }
        let row = parse_line(&line.text, addresses)?;
        let has_addresses = *self.has_addresses.get_or_insert(row.address.is_some());
        let address = match row.address {
            Some(_) if !has_addresses => {
                return Err("this line has an address, but the first has none".into());
            }
            Some(digits) => self.go_to(digits, row.bytes.len(), line.number)?,
            None if self.repeats => return Err("the line after a `*` needs an address".into()),
            None => self.next_address(),
        };
        store(&mut self.cells, address, &row.bytes, self.limit, line.number)?;
        self.full_length = self.full_length.max(row.bytes.len());
        self.start = address;
        self.previous = row.bytes;
        Ok(())
    }

    /// Reads the address of a line of `length` bytes, and deals with any gap before it.
    fn go_to(&mut self, digits: &str, length: usize, line: usize) -> Result<u64, String> {
        let address = u64::from_str_radix(digits, 16).map_err(|error| error.to_string())?;
        let expected = self.next_address();
        if std::mem::take(&mut self.repeats) {
            while self.next_address() < address {
                self.start = self.next_address();
                store(&mut self.cells, self.start, &self.previous, self.limit, line)?;
            }
            if self.next_address() != address {
                return Err("the lines that `*` stands for do not end at this address".into());
            }
        } else if address > expected && !self.previous.is_empty() {
            if [8, 10].iter().any(|&radix| u64::from_str_radix(digits, radix) == Ok(expected)) {
                return Err(format!("addresses must be in hex, in which this one would be {expected:X}"));
            }
            if address - self.start == self.full_length.max(length) as u64 {
                return Err(format!(
                    "the line above ends at {expected:X}h, so it has lost some of its bytes"
                ));
            }
        }
        Ok(address)
    }
}
