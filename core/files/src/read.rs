//! Bounded reading, and decoding of text as DOS, Windows and Unix save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Diagnostic;

/// The largest source, scenario or image file that is read.
pub const MAX_TEXT_BYTES: u64 = 16 << 20;

/// Ctrl-Z, with which DOS editors end a file.
pub const DOS_END_OF_FILE: char = '\x1A';

/// How the bytes of a text file were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, with or without a byte-order mark.
    Utf8,
    /// UTF-16 in either byte order.
    Utf16,
    /// Some 8-bit code page. The file does not say which, so each byte became the character of
    /// the same number, and only the ASCII ones can be trusted.
    CodePage,
}

/// Decoded text with `\n` line ends, no byte-order mark and no closing Ctrl-Z.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    /// The text itself.
    pub content: String,
    /// How it was stored.
    pub encoding: Encoding,
}

/// How many characters of each kind a text has.
struct Counts {
    /// Control characters other than white space and Ctrl-Z.
    controls: usize,
    /// Printable ASCII and white space.
    plain: usize,
    all: usize,
}

impl Text {
    /// Decodes a file's bytes. Any bytes give some text; see [`Text::is_binary`].
    pub fn decode(bytes: &[u8]) -> Self {
        let Self { content: decoded, encoding } = Self::decode_characters(bytes);
        let mut content = decoded.strip_prefix('\u{FEFF}').unwrap_or(&decoded);
        // Some editors pad the last sector.
        if let Some((text, padding)) = content.split_once(DOS_END_OF_FILE)
            && padding.chars().all(|c| matches!(c, DOS_END_OF_FILE | '\0' | '\r' | '\n' | ' '))
        {
            content = text;
        }
        Self { content: content.replace("\r\n", "\n").replace('\r', "\n"), encoding }
    }

    /// The characters as they are in the file, with its own line ends and marks.
    fn decode_characters(bytes: &[u8]) -> Self {
        if let Some(content) = decode_utf16(bytes) {
            return Self { content, encoding: Encoding::Utf16 };
        }
        let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        match std::str::from_utf8(bytes) {
            Ok(text) => Self { content: text.to_owned(), encoding: Encoding::Utf8 },
            Err(_) => Self {
                content: bytes.iter().copied().map(char::from).collect(),
                encoding: Encoding::CodePage,
            },
        }
    }

    /// Whether the content cannot be text. A few control characters do not make it so: DOS showed
    /// them as arrows and bullets, and serial lines leave them behind.
    pub fn is_binary(&self) -> bool {
        let Counts { controls, plain, all } = self.count_characters();
        controls > 0 && (2 * plain < all || (controls > 8 && 10 * controls > all))
    }

    /// Whether the content is so like text that it cannot be machine code.
    pub fn is_plainly_text(&self) -> bool {
        let Counts { controls, plain, all } = self.count_characters();
        controls == 0 || 10 * plain >= 9 * all
    }

    fn count_characters(&self) -> Counts {
        let count = |is: fn(&char) -> bool| self.content.chars().filter(is).count();
        let is_odd = |c: &char| *c < ' ' && !c.is_ascii_whitespace() && *c != DOS_END_OF_FILE;
        Counts {
            controls: count(is_odd),
            plain: count(|c| c.is_ascii_graphic() || c.is_ascii_whitespace()),
            all: count(|_| true),
        }
    }
}

fn decode_utf16(bytes: &[u8]) -> Option<String> {
    let ascii = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let (units, odd_byte) = bytes.as_chunks::<2>();
    let has_ascii_units = |low: usize| {
        let is_ascii = |unit: &[u8; 2]| ascii(unit[low]) && unit[1 - low] == 0;
        units.len() >= 4
            && (units[..4].iter().all(is_ascii)
                || 2 * units.iter().filter(|unit| is_ascii(unit)).count() > units.len())
    };
    let unit: fn([u8; 2]) -> u16 = if bytes.starts_with(b"\xFF\xFE") || has_ascii_units(0) {
        u16::from_le_bytes
    } else if bytes.starts_with(b"\xFE\xFF") || has_ascii_units(1) {
        u16::from_be_bytes
    } else {
        return None;
    };
    let text = char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<String, _>>().ok()?;
    // Noise at the start of 8-bit text can look like a byte-order mark.
    let is_plausible = units.len() == 1 || text.contains(|c: char| c.is_ascii());
    (is_plausible && matches!(odd_byte, [] | [0x1A])).then_some(text)
}

/// Reads a whole file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Diagnostic> {
    let refuse = |cause: String| Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
    let metadata = std::fs::metadata(path).map_err(|error| refuse(error.to_string()))?;
    // Opening a pipe or a terminal can block for ever.
    if !metadata.is_file() {
        let cause = if metadata.is_dir() { "it is a folder" } else { "it is not a plain file" };
        return Err(refuse(cause.to_owned()));
    }
    let too_large = || refuse(format!("it is larger than the limit of {} KB", limit >> 10));
    if metadata.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| refuse(error.to_string()))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads and decodes a text file of at most [`MAX_TEXT_BYTES`].
pub fn read_text(path: &Path) -> Result<Text, Diagnostic> {
    read_bytes(path, MAX_TEXT_BYTES).map(|bytes| Text::decode(&bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_gives_the_same_text() {
        let dos = "10 µs\r\nend\r\n";
        let little: Vec<u8> = dos.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = dos.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let forms = [
            dos.as_bytes().to_vec(),
            [b"\xEF\xBB\xBF", dos.as_bytes()].concat(),
            [dos.as_bytes(), b"\x1A\x1A\0\0"].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            b"10 \xB5s\rend\r".to_vec(),
        ];
        for form in forms {
            assert_eq!(Text::decode(&form).content, "10 µs\nend\n", "{form:?}");
        }
    }

    #[test]
    fn utf16_needs_no_mark() {
        for text in ["version: 1", "\\ Über alles", "# ═ a board"] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                assert_eq!(Text::decode(&bytes), Text { content: text.into(), encoding: Encoding::Utf16 });
            }
        }
    }

    #[test]
    fn text_after_a_ctrl_z_is_kept() {
        assert_eq!(Text::decode(b"one\x1Atwo").content, "one\x1Atwo");
    }

    #[test]
    fn folders_and_large_files_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("big");
        std::fs::write(&file, [0; 2049]).unwrap();
        assert!(read_bytes(&file, 2048).unwrap_err().message.contains("limit of 2 KB"));
        assert!(read_bytes(folder.path(), 2048).unwrap_err().message.contains("folder"));
    }
}
