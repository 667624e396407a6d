//! Splits text into blank-separated tokens, and reads numbers.

use std::sync::Arc;

use crate::report::Span;

/// Text without blanks, such as `1,2,3`, is read piece by piece, so each look ahead must be short.
const LONGEST_TOKEN: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) text: String,
    /// The text in upper case, as the dictionary holds it.
    pub(crate) key: String,
    pub(crate) at: Span,
}

impl Token {
    pub(crate) fn new(text: &str, at: Span) -> Self {
        Self { text: text.to_owned(), key: text.to_ascii_uppercase(), at }
    }
}

/// A position in a file.
#[derive(Clone, Debug)]
pub(crate) struct Cursor {
    text: Arc<str>,
    file: u32,
    line: u32,
    offset: usize,
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || c.is_control()
}

impl Cursor {
    pub(crate) fn new(text: Arc<str>, file: usize) -> Self {
        Self { text, file: file as u32, line: 1, offset: 0 }
    }

    pub(crate) fn file(&self) -> usize {
        self.file as usize
    }

    pub(crate) fn rest(&self) -> &str {
        &self.text[self.offset..]
    }

    pub(crate) fn advance(&mut self, bytes: usize) {
        self.line += self.rest().as_bytes()[..bytes].iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.offset += bytes;
    }

    /// Goes back to `bytes` into the token at `at`, which must be on the current line.
    pub(crate) fn return_to(&mut self, at: Span, bytes: usize) {
        self.offset = at.offset as usize + bytes;
    }

    /// Takes the next `bytes` as a token.
    pub(crate) fn take(&mut self, bytes: usize) -> Token {
        let offset = self.offset as u32;
        let length = bytes as u32;
        let at = Span { file: self.file, line: self.line, offset, length, ..Span::default() };
        let token = Token::new(&self.rest()[..bytes], at);
        self.advance(bytes);
        token
    }

    pub(crate) fn token(&mut self) -> Option<Token> {
        self.advance(self.rest().find(|c| !is_blank(c))?);
        let window = &self.rest()[..self.rest().floor_char_boundary(LONGEST_TOKEN)];
        Some(self.take(window.find(is_blank).unwrap_or(window.len())))
    }

    /// Skips blanks and `also`, but not the end of the line.
    pub(crate) fn skip_on_line(&mut self, also: char) {
        let kept = |c: char| c == '\n' || !(is_blank(c) || c == also);
        self.advance(self.rest().find(kept).unwrap_or(self.rest().len()));
    }

    pub(crate) fn skip_line(&mut self) {
        self.advance(self.rest().find('\n').unwrap_or(self.rest().len()));
    }

    /// Takes the text up to `end`, and skips that. Fails if `end` is not on this line.
    pub(crate) fn until_on_line(&mut self, end: char) -> Option<Token> {
        let length =
            self.rest().find([end, '\n']).filter(|&length| self.rest()[length..].starts_with(end))?;
        let token = self.take(length);
        self.advance(end.len_utf8());
        Some(token)
    }

    /// Skips past the `)` of a comment. Without one, skips everything and returns `false`.
    pub(crate) fn skip_comment(&mut self) -> bool {
        let end = self.rest().find(')');
        self.advance(end.map_or(self.rest().len(), |end| end + 1));
        end.is_some()
    }
}

/// The value of `12`, `0Ch`, `1100b`, `$0C` or `0x0C`, given in upper case.
pub(crate) fn number(key: &str) -> Option<u32> {
    let in_base = |digits: &str, base: u32| {
        let add =
            |value: u32, digit: char| Some(value.saturating_mul(base).saturating_add(digit.to_digit(base)?));
        digits.chars().try_fold(0, add).filter(|_| !digits.is_empty())
    };
    let hexadecimal = key.strip_suffix('H').or(key.strip_prefix('$')).or(key.strip_prefix("0X"));
    match (hexadecimal, key.strip_suffix('B')) {
        (Some(digits), _) => in_base(digits, 16),
        (None, Some(digits)) => in_base(digits, 2),
        (None, None) => in_base(key, 10),
    }
}

/// The bytes in `4K` or `1.5K`, given in upper case.
pub(crate) fn kilobytes(key: &str) -> Option<u32> {
    let digits =
        key.strip_suffix('K').filter(|digits| digits.chars().all(|c| c.is_ascii_digit() || c == '.'))?;
    digits.parse::<f64>().ok().map(|kilobytes| (kilobytes * 1024.0) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_in_three_bases() {
        for text in ["11", "BH", "0BH", "1011B", "$B", "0XB"] {
            assert_eq!(number(text), Some(11), "{text}");
        }
        for text in ["", "H", "B", "12B", "+1", "-1", "1.5", "$"] {
            assert_eq!(number(text), None, "{text}");
        }
        assert_eq!(number("99999999999999999999"), Some(u32::MAX));
        assert_eq!(kilobytes("1.5K"), Some(1536));
    }
}
