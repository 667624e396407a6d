//! What a decoder has read, and the ways to write it.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

/// One frame or transfer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    /// When it began.
    pub start: Time,
    /// When it ended.
    pub end: Time,
    /// Its parts, in order.
    pub symbols: Vec<Symbol>,
    /// Whether it went on past the symbols that are kept.
    pub is_cut: bool,
    /// What is wrong with it.
    pub error: Option<String>,
}

/// A part of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Symbol {
    /// When it began.
    pub start: Time,
    /// When it ended.
    pub end: Time,
    /// What it means.
    pub meaning: Meaning,
}

/// What a part of a frame means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Meaning {
    /// I2C's conditions and bytes.
    Start,
    RepeatedStart,
    Stop,
    Address {
        address: u8,
        is_read: bool,
        is_acknowledged: bool,
    },
    Data {
        byte: u8,
        is_read: bool,
        is_acknowledged: bool,
    },
    /// A UART's character, or one that is written to a display.
    Character(u16),
    /// A byte, or the `count` bits that are left over. `reply` came the other way at the same time.
    Bits {
        value: u8,
        reply: Option<u8>,
        count: u8,
    },
    /// A 1-Wire reset, with the presence pulse if there is one.
    Reset,
    /// The long pulse that some remote controls start with.
    Leader,
    /// A display's instruction.
    Instruction(u8),
    /// A byte that is read from a display.
    Read(u8),
}

/// Some of a frame's bits.
#[derive(Clone, Copy)]
struct Word {
    value: u16,
    count: u8,
}

impl Word {
    fn binary(self) -> String {
        format!("{:01$b}", self.value, usize::from(self.count))
    }

    fn text(self) -> String {
        if self.count < 8 { format!("0b{}", self.binary()) } else { format!("{:02X}", self.value) }
    }
}

impl Meaning {
    fn word(self) -> Option<Word> {
        let byte = |byte: u8| Word { value: byte.into(), count: 8 };
        Some(match self {
            Self::Address { address, is_read, .. } => byte(address << 1 | u8::from(is_read)),
            Self::Data { byte: value, .. } | Self::Instruction(value) | Self::Read(value) => byte(value),
            Self::Character(value) => Word { value, count: if value > 0xFF { 9 } else { 8 } },
            Self::Bits { value, count, .. } => Word { value: value.into(), count },
            Self::Start | Self::RepeatedStart | Self::Stop | Self::Reset | Self::Leader => return None,
        })
    }

    /// As it stands in [`Frame::data`].
    pub fn data(self) -> Option<String> {
        if self == Self::RepeatedStart {
            return Some("Sr".to_owned());
        }
        let word = self.word()?.text();
        Some(match self {
            // A master ends each read by not acknowledging, so only a target's silence is news.
            Self::Address { is_acknowledged: false, .. }
            | Self::Data { is_read: false, is_acknowledged: false, .. } => format!("{word} NACK"),
            Self::Instruction(_) => format!("cmd:{word}"),
            Self::Read(_) => format!("read:{word}"),
            _ => word,
        })
    }

    /// As it stands in [`Frame::reply`].
    pub fn reply(self) -> Option<String> {
        let Self::Bits { reply, count, .. } = self else { return None };
        Some(Word { value: reply?.into(), count }.text())
    }
}

impl Frame {
    fn joined(&self, text_of: fn(Meaning) -> Option<String>) -> String {
        let mut words: Vec<String> =
            self.symbols.iter().filter_map(|symbol| text_of(symbol.meaning)).collect();
        if self.is_cut && !words.is_empty() {
            words.push("...".to_owned());
        }
        words.join(" ")
    }

    fn words(&self) -> impl Iterator<Item = Word> {
        self.symbols.iter().filter_map(|symbol| symbol.meaning.word())
    }

    /// Its bytes in hex, and any bits that are left over in binary: `C5 0b000010`.
    pub fn data(&self) -> String {
        self.joined(Meaning::data)
    }

    /// What came the other way, on a bus with a line for each.
    pub fn reply(&self) -> String {
        self.joined(Meaning::reply)
    }

    /// Its data as `0` and `1`.
    pub(crate) fn binary(&self) -> String {
        self.words().map(Word::binary).collect()
    }

    pub(crate) fn bit_count(&self) -> u64 {
        self.words().map(|word| u64::from(word.count)).sum()
    }

    pub(super) fn characters(&self) -> impl Iterator<Item = char> {
        self.symbols.iter().filter_map(|symbol| match symbol.meaning {
            Meaning::Character(code) => char::from_u32(code.into()),
            _ => None,
        })
    }
}

/// Its data, its reply and its error.
impl std::fmt::Display for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut parts = vec![self.data()];
        parts.extend(Some(self.reply()).filter(|reply| !reply.is_empty()).map(|reply| format!("/ {reply}")));
        parts.extend(self.error.iter().map(|error| format!("(error: {error})")));
        f.write_str(parts.join(" ").trim_start())
    }
}
