//! Colours qFORTH and YAML.

use egui::text::LayoutJob;
use egui::{Color32, TextFormat};

use super::language::{Language, is_definer};
use crate::gui::theme::{CODE, Palette};

pub(super) const ROW_HEIGHT: f32 = 15.0;
const CONTROL: &str = "; ;; END-CODE IF ELSE THEN BEGIN UNTIL WHILE REPEAT AGAIN DO ?DO #DO LOOP +LOOP #LOOP ?LEAVE \
    -?LEAVE LEAVE CASE OF ENDOF ENDCASE EXIT DI EI SLEEP AT ALLOT";

fn is_number(word: &str) -> bool {
    let is_all = |digits: &str, radix: u32| !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
    is_all(word, 10)
        || word.strip_suffix('h').is_some_and(|hex| is_all(hex, 16))
        || word.strip_suffix('b').is_some_and(|bits| is_all(bits, 2))
}

struct Brush<'a> {
    job: LayoutJob,
    colours: &'a Palette,
}

pub(super) fn coloured(text: &str, language: Language, colours: &Palette) -> LayoutJob {
    let mut brush = Brush { job: LayoutJob::default(), colours };
    // An empty text needs a section too, or its caret has no height.
    brush.paint("", colours.text);
    // The indentation of the key whose block of Forth the line is in.
    let mut block: Option<usize> = None;
    for line in text.split_inclusive('\n') {
        let indentation = line.len() - line.trim_start().len();
        block.take_if(|key| indentation <= *key && !line.trim().is_empty());
        if language == Language::Forth || block.is_some() {
            brush.forth(line);
            continue;
        }
        brush.yaml(line);
        if line.contains("source: |") || line.contains("forth: |") {
            block = Some(indentation);
        }
    }
    brush.job
}

impl Brush<'_> {
    fn paint(&mut self, text: &str, colour: Color32) {
        let format = TextFormat { line_height: Some(ROW_HEIGHT), ..TextFormat::simple(CODE, colour) };
        self.job.append(text, 0.0, format);
    }

    fn comment_colour(&self) -> Color32 {
        self.colours.weak.gamma_multiply(0.85)
    }

    fn forth(&mut self, line: &str) {
        let colours = self.colours;
        let mut comment_end = None;
        let mut names_next = false;
        for piece in line.split_inclusive(char::is_whitespace) {
            let word = piece.trim_end();
            comment_end = comment_end.or(match word {
                "\\" => Some('\n'),
                "(" => Some(')'),
                _ => None,
            });
            let is_control = || CONTROL.split(' ').any(|other| other.eq_ignore_ascii_case(word));
            let colour = match word {
                _ if comment_end.is_some() || word.is_empty() => self.comment_colour(),
                _ if std::mem::take(&mut names_next) => colours.blue,
                _ if is_definer(word) => {
                    names_next = true;
                    colours.violet
                }
                _ if is_control() || word.starts_with('$') => colours.violet,
                _ if is_number(word) => colours.amber,
                _ => colours.text,
            };
            comment_end.take_if(|end| word.contains(*end));
            self.paint(piece, colour);
        }
    }

    fn yaml(&mut self, line: &str) {
        let colours = self.colours;
        let is_sign = |c: char| c.is_whitespace() || "{}[],:".contains(c);
        let mut rest = line;
        while let Some(first) = rest.chars().next() {
            let length = match first {
                '#' => rest.len(),
                '"' | '\'' => rest[1..].find(first).map_or(rest.len(), |end| end + 2),
                _ if is_sign(first) => first.len_utf8(),
                _ => rest.find(is_sign).unwrap_or(rest.len()),
            };
            let (piece, after) = rest.split_at(length);
            let is_key =
                after.strip_prefix(':').is_some_and(|value| value.chars().next().is_none_or(is_sign));
            let colour = match first {
                '#' => self.comment_colour(),
                _ if is_sign(first) || piece.chars().all(|c| c == '-') => colours.weak,
                _ if is_key => colours.blue,
                '"' | '\'' => colours.green,
                _ if first.is_ascii_digit() || ["true", "false"].contains(&piece) => colours.amber,
                _ => colours.text,
            };
            self.paint(piece, colour);
            rest = after;
        }
    }
}
