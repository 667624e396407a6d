//! Colours and wraps a line of qFORTH.

use egui::TextFormat;
use egui::text::LayoutJob;

use crate::gui::theme::{CODE, Palette};

const CONTINUATION: &str = "      ";
const DEFINERS: &str = ": CODE CONSTANT 2CONSTANT VARIABLE 2VARIABLE ARRAY 2ARRAY LARRAY 2LARRAY ROMCONST";
const CONTROL: &str = "; ;; END-CODE IF ELSE THEN BEGIN UNTIL WHILE REPEAT AGAIN DO ?DO #DO LOOP +LOOP #LOOP ?LEAVE \
    -?LEAVE LEAVE CASE OF ENDOF ENDCASE EXIT DI EI SLEEP AT ALLOT";

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|other| other.eq_ignore_ascii_case(word))
}

fn is_number(word: &str) -> bool {
    let is_all = |digits: &str, radix: u32| !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
    is_all(word, 10)
        || word.strip_suffix('h').is_some_and(|hex| is_all(hex, 16))
        || word.strip_suffix('b').is_some_and(|bits| is_all(bits, 2))
}

/// The line as rows of about `columns` characters at most.
pub(super) fn highlight(line: &str, columns: usize, colours: &Palette) -> Vec<LayoutJob> {
    let mut rows = Vec::new();
    let mut job = LayoutJob::default();
    let mut comment_end = None;
    let mut names_next = false;
    for piece in line.replace('\t', "    ").split_inclusive(' ') {
        let word = piece.trim_end();
        comment_end = comment_end.or(match word {
            "\\" => Some('\n'),
            "(" => Some(')'),
            _ => None,
        });
        let colour = match word {
            _ if comment_end.is_some() || word.is_empty() => colours.weak.gamma_multiply(0.85),
            _ if std::mem::take(&mut names_next) => colours.blue,
            _ if is_among(DEFINERS, word) => {
                names_next = true;
                colours.violet
            }
            _ if is_among(CONTROL, word) || word.starts_with('$') => colours.violet,
            _ if is_number(word) => colours.amber,
            _ => colours.text,
        };
        comment_end.take_if(|end| word.contains(*end));
        if !word.is_empty()
            && !job.text.trim().is_empty()
            && job.text.chars().count() + word.chars().count() > columns
        {
            rows.push(std::mem::replace(
                &mut job,
                LayoutJob::simple_singleline(CONTINUATION.into(), CODE, colour),
            ));
        }
        // Spaces that would hang over the edge are left out.
        let fits = job.text.chars().count() + piece.chars().count() <= columns;
        job.append(if fits { piece } else { word }, 0.0, TextFormat::simple(CODE, colour));
    }
    rows.push(job);
    rows
}
