//! The user's names for what the disassembler finds.

use crate::Options;
use crate::front::Front;

/// The most nibbles that a renamed variable can have.
const LONGEST_VARIABLE: u8 = 16;

/// A name to use in place of a made-up one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rename {
    /// The made-up name, such as `Sub_0A0` or `Var_90`, in any letter case.
    pub from: String,
    /// The new name.
    pub to: String,
    /// How long a variable is, if that is not one nibble.
    pub nibbles: Option<u8>,
}

/// Why a name cannot be changed so.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RenameError {
    /// The position of the rename at fault.
    pub index: usize,
    /// The cause.
    pub cause: String,
}

impl Rename {
    /// The address of the variable that it renames. The code need not name that address itself.
    pub(super) fn variable(&self) -> Option<u8> {
        let (prefix, digits) = self.from.split_once('_')?;
        let is_address = digits.len() == 2 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        u8::from_str_radix(digits, 16).ok().filter(|_| is_address && prefix.eq_ignore_ascii_case("Var"))
    }
}

/// Whether `name` is a letter and then letters, digits and a few signs, and cannot be read as a number.
fn is_plain(name: &str) -> bool {
    let is_number =
        name.strip_suffix(['h', 'H']).is_some_and(|digits| digits.chars().all(|c| c.is_ascii_hexdigit()));
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-?!@+>/".contains(c))
        && !is_number
}

fn has_made_up_form(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    let is_numbered = name.split_once('_').is_some_and(|(prefix, digits)| {
        ["SUB", "CODE", "TABLE", "DATA", "VAR", "L"].contains(&prefix)
            && digits.len() >= 2
            && digits.chars().all(|c| c.is_ascii_hexdigit())
    });
    let is_handler = name.strip_prefix("INT").is_some_and(|level| level.parse::<u8>().is_ok());
    is_numbered || is_handler || name == "S0" || name == "R0"
}

/// `made_up` holds the names of the image's words and tables.
pub(super) fn check(renames: &[Rename], made_up: &[String]) -> Result<(), RenameError> {
    let front = Front::new(&Options::default());
    for (index, rename @ Rename { from, to, nibbles }) in renames.iter().enumerate() {
        let earlier = &renames[..index];
        let room =
            rename.variable().map(|address| (u8::MAX - address).saturating_add(1).min(LONGEST_VARIABLE));
        let cause = if room.is_none() && !made_up.iter().any(|name| name.eq_ignore_ascii_case(from)) {
            let nearest = marc4_files::nearest(from, made_up.iter().map(String::as_str));
            let hint = nearest.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
            format!("the disassembly has no `{from}` to rename{hint}")
        } else if earlier.iter().any(|other| other.from.eq_ignore_ascii_case(from)) {
            format!("`{from}` is renamed twice")
        } else if earlier.iter().any(|other| other.to.eq_ignore_ascii_case(to)) {
            format!("two things are called `{to}`")
        } else if !is_plain(to) {
            format!(
                "`{to}` cannot be a name, which starts with a letter, has no blanks or dots, and is no number"
            )
        } else if has_made_up_form(to) || front.dictionary.entry(&to.to_ascii_uppercase()).is_some() {
            format!("`{to}` already means something in qFORTH or in a disassembly")
        } else {
            match (nibbles, room) {
                (Some(_), None) => format!("`{from}` is not a variable, so it has no `nibbles`"),
                (Some(nibbles), Some(room)) if !(1..=room).contains(nibbles) => {
                    format!("`{from}` can have 1 to {room} nibbles")
                }
                _ => continue,
            }
        };
        return Err(RenameError { index, cause });
    }
    Ok(())
}
