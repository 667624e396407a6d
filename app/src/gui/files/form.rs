//! Stores text as its file was stored: with the same encoding, marks and line ends.

use marc4_files::{DOS_END_OF_FILE, Encoding, Text};

/// The bytes of `content` in the form of `model`. The error is the cause.
pub(super) fn encode_like(content: &str, model: &[u8]) -> Result<Vec<u8>, String> {
    let count = |wanted: u8| model.iter().filter(|&&byte| byte == wanted).count();
    let line_end = match (count(b'\r'), count(b'\n')) {
        (1.., 0) => "\r",
        (returns, feeds) if 2 * returns > feeds => "\r\n",
        _ => "\n",
    };
    let mut text = content.replace('\n', line_end);
    if model.ends_with(&[DOS_END_OF_FILE as u8]) {
        text.push(DOS_END_OF_FILE);
    }
    let marks: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
    let mut bytes = marks.into_iter().find(|mark| model.starts_with(mark)).unwrap_or_default().to_vec();
    match Text::decode(model).encoding {
        Encoding::Utf8 => bytes.extend(text.bytes()),
        Encoding::Utf16 => {
            let is_big_endian = matches!(model.first(), Some(0 | 0xFE));
            let order = if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
            bytes.extend(text.encode_utf16().flat_map(order));
        }
        Encoding::CodePage => {
            for character in text.chars() {
                let refusal = |_| format!("it is in an 8-bit code page, which has no `{character}`");
                bytes.push(u8::try_from(character).map_err(refusal)?);
            }
        }
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unchanged_text_keeps_its_bytes_in_every_form() {
        let forms: [&[u8]; 6] = [
            b"a\nb\n",
            b"a\r\nb\r\n\x1A",
            b"\xEF\xBB\xBFa \xC2\xB5\r\n",
            b"\\ Gr\x94\xE1e\r\n",
            b"\xFF\xFEa\0\r\0\n\0b\0",
            b"\xFE\xFF\0a\0\n",
        ];
        for stored in forms {
            assert_eq!(encode_like(&Text::decode(stored).content, stored).unwrap(), stored);
        }
        assert!(encode_like("\u{20AC}", forms[3]).is_err());
    }
}
