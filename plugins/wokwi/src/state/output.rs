//! What a chip has printed.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use crate::limits::{OUTPUT_BYTES, PRINTED_BYTES, Usage};
use crate::{Result, packed};

const LONGEST_QUOTE: usize = 200;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Output {
    /// It is cut back only once it is half as long again as what is shown, to move it seldom.
    #[serde(with = "packed")]
    bytes: Vec<u8>,
    printed: Usage,
}

impl Output {
    pub(crate) fn print(&mut self, bytes: &[u8], now: Time) -> Result<()> {
        if !self.printed.take(bytes.len() as u64, PRINTED_BYTES, now) {
            return Err(format!(
                "it prints too much: the limit is {} bytes at once, and {} a microsecond after that",
                PRINTED_BYTES.at_once, PRINTED_BYTES.each_microsecond
            ));
        }
        self.bytes.extend_from_slice(bytes);
        if self.bytes.len() > OUTPUT_BYTES + OUTPUT_BYTES / 2 {
            self.bytes.drain(..self.bytes.len() - OUTPUT_BYTES);
        }
        Ok(())
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes[self.bytes.len().saturating_sub(OUTPUT_BYTES)..]).into_owned()
    }

    /// A failed assertion or a panic says what went wrong here.
    pub(crate) fn last_line(&self) -> Option<String> {
        let text = self.text();
        let line = text.lines().map(str::trim).rfind(|line| !line.is_empty())?;
        Some(line.chars().take(LONGEST_QUOTE).collect())
    }
}
