//! Characters that look like a space, or like nothing, but are text to YAML. They come from web pages and
//! word processors.

use marc4_files::{Diagnostic, Location};

use super::Source;

/// What a false space is called.
pub(super) fn name_of(character: char) -> Option<String> {
    let kind = match character {
        '\u{A0}' | '\u{2007}' | '\u{202F}' => "a no-break space",
        '\u{2000}'..='\u{200A}' | '\u{205F}' | '\u{3000}' => "a typographic space",
        '\u{200B}' | '\u{2060}' | '\u{FEFF}' => "a zero-width space",
        _ => return None,
    };
    Some(format!("{kind} (U+{:04X})", u32::from(character)))
}

pub(super) fn is_false_space(character: char) -> bool {
    !character.is_ascii() && name_of(character).is_some()
}

/// The offset of each line's first false space that stands where YAML needs a real one: in indentation,
/// or beside a mark.
pub(super) fn in_syntax(text: &str) -> impl Iterator<Item = usize> {
    let mut next_line = 0;
    text.split_inclusive('\n').filter_map(move |line| {
        let line_start = next_line;
        next_line += line.len();
        let is_in_syntax = |&offset: &usize| {
            let before = line[..offset].trim_end_matches(' ');
            let after = line[offset..].chars().nth(1);
            before.is_empty()
                || before.ends_with(['-', ':', ',', '[', ']', '{', '}', '"', '\'', '|', '>'])
                || after.is_some_and(|mark| "#[{".contains(mark))
        };
        let offset = line.match_indices(is_false_space).map(|(offset, _)| offset).find(is_in_syntax)?;
        Some(line_start + offset)
    })
}

/// The error for the false space at `offset`.
pub(super) fn error(source: &Source, offset: usize) -> Diagnostic {
    let character = source.text[offset..].chars().next().unwrap_or_default();
    let name = name_of(character).unwrap_or_default();
    let file = source.path.display().to_string();
    Diagnostic::error(format!("this is {name}, which YAML does not take for a space"))
        .at(Location::of_span(&file, &source.text, offset, character.len_utf8()))
        .help("replace each one in the file with a plain space")
}
