//! The error for an unknown word, with what was probably meant.

use marc4_files::Diagnostic;

use super::{Front, directives, lexer};

/// Words of other Forths and languages, each with qFORTH's own.
const FOREIGN_WORDS: [(&str, &str); 10] = [
    ("ENDIF", "THEN"),
    ("END-IF", "THEN"),
    ("FOR", "#DO"),
    ("NEXT", "#LOOP"),
    ("UNLOOP", "DROPR"),
    ("INVERT", "NOT"),
    ("-ROT", "<ROT"),
    ("C@", "2@"),
    ("C!", "2!"),
    ("[']", "'"),
];

impl Front {
    pub(crate) fn unknown(&self, name: &str) -> Diagnostic {
        let diagnostic = Diagnostic::error(format!("unknown word `{name}`"));
        if let Some((_, ours)) = FOREIGN_WORDS.iter().find(|(theirs, _)| name.eq_ignore_ascii_case(theirs)) {
            return diagnostic.help(format!("did you mean `{ours}`?"));
        }
        let is_hexadecimal = u16::from_str_radix(name, 16).is_ok_and(|value| value <= 0xFFF)
            && name.bytes().all(|byte| byte.is_ascii_hexdigit());
        let add_suffix = format!("did you mean `{name}h`? A hexadecimal number ends in `h`");
        match name.chars().next() {
            Some(first @ ('(' | '\\' | ':')) => diagnostic.help(format!("put a space after the `{first}`")),
            _ if name.ends_with(';') => diagnostic.help("put a space before the `;`"),
            Some('-') if lexer::number(&name[1..]).is_some() => {
                diagnostic.help(format!("numbers have no sign: write `{} NEGATE`", &name[1..]))
            }
            _ if is_hexadecimal && !name.contains(char::is_lowercase) => diagnostic.help(add_suffix),
            _ if is_hexadecimal && name.len() <= 2 => diagnostic.help(add_suffix),
            // Anything is near a name this short.
            _ if name.len() == 1 => diagnostic,
            _ => {
                let names = self.dictionary.visible().map(|entry| entry.name.as_str());
                let diagnostic = if is_hexadecimal { diagnostic.help(add_suffix) } else { diagnostic };
                diagnostic.suggest(name, names.chain(directives::NAMES))
            }
        }
    }
}
