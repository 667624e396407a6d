//! Which segment lines and backplanes make up the digits and icons of a display.

use marc4_sdk::{SetupError, parse_integer};
use serde::{Deserialize, Serialize};

pub(super) const LINES: usize = 32;

/// A nibble for each segment line, with COM0 in bit 0.
pub(super) type Lit = [u8; LINES];

const POINT: u8 = 0x80;

/// What segments a to g read as. Where a digit and a letter look alike, it is the digit.
#[rustfmt::skip]
const CHARACTERS: [(u8, char); 37] = [
    (0x3F, '0'), (0x06, '1'), (0x5B, '2'), (0x4F, '3'), (0x66, '4'), (0x6D, '5'), (0x7D, '6'), (0x07, '7'),
    (0x27, '7'), (0x7F, '8'), (0x6F, '9'), (0x67, '9'), (0x77, 'A'), (0x7C, 'b'), (0x39, 'C'), (0x58, 'c'),
    (0x5E, 'd'), (0x79, 'E'), (0x71, 'F'), (0x3D, 'G'), (0x76, 'H'), (0x74, 'h'), (0x1E, 'J'), (0x38, 'L'),
    (0x54, 'n'), (0x5C, 'o'), (0x73, 'P'), (0x50, 'r'), (0x78, 't'), (0x3E, 'U'), (0x1C, 'u'), (0x6E, 'y'),
    (0x63, '°'), (0x40, '-'), (0x08, '_'), (0x48, '='), (0x00, ' '),
];

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Segment {
    line: usize,
    backplane: u8,
}

impl Segment {
    fn parse(text: &str) -> Result<Self, String> {
        let numbers =
            text.split_once('/').and_then(|(line, com)| parse_integer(line).zip(parse_integer(com)));
        match numbers {
            Some((line @ 0..32, backplane @ 0..4)) => {
                Ok(Self { line: line as usize, backplane: backplane as u8 })
            }
            _ => Err(format!("`{text}` is not a segment: write LINE/BACKPLANE, from 0/0 to 31/3")),
        }
    }

    pub(super) fn is_lit(self, lit: &Lit) -> bool {
        lit[self.line] >> self.backplane & 1 != 0
    }
}

#[derive(Serialize, Deserialize)]
enum Place {
    /// Segments a to g and the point.
    Digit(Vec<Option<Segment>>),
    Colon(Segment),
}

impl Place {
    fn parse(item: &str) -> Result<Self, String> {
        let words: Vec<&str> = item.split_whitespace().collect();
        let segment = |word: &str| (word != "-").then(|| Segment::parse(word)).transpose();
        let segments: Result<_, _> = match words[..] {
            ["colon", place] => return Segment::parse(place).map(Self::Colon),
            [_, _] if !item.contains('/') => {
                (0..8).map(|n| segment(&format!("{}/{}", words[n / 4], n % 4))).collect()
            }
            _ if matches!(words.len(), 7 | 8) => words.into_iter().map(segment).collect(),
            _ => Err(format!(
                "`{item}` is not a digit: give two lines, 7 or 8 segments, or `colon` and a segment"
            )),
        };
        segments.map(Self::Digit)
    }
}

fn pattern(segments: &[Option<Segment>], lit: &Lit) -> u8 {
    segments
        .iter()
        .rev()
        .fold(0, |bits, segment| bits << 1 | u8::from(segment.is_some_and(|s| s.is_lit(lit))))
}

#[derive(Serialize, Deserialize)]
pub(super) struct Glass(Vec<Place>);

impl Glass {
    pub(super) fn parse(items: &[String]) -> Result<Self, SetupError> {
        let places: Result<_, _> = items.iter().map(|item| Place::parse(item)).collect();
        places.map(Self).map_err(|cause| SetupError::new("digits", cause))
    }

    pub(super) fn text(&self, lit: &Lit) -> String {
        let mut text = String::new();
        for place in &self.0 {
            match place {
                Place::Colon(segment) => text.push(if segment.is_lit(lit) { ':' } else { ' ' }),
                Place::Digit(segments) => {
                    let pattern = pattern(segments, lit);
                    let known = CHARACTERS.iter().find(|(shape, _)| *shape == pattern & !POINT);
                    text.push(known.map_or('?', |&(_, character)| character));
                    if pattern & POINT != 0 {
                        text.push('.');
                    }
                }
            }
        }
        text
    }

    /// A byte for each digit. A panel has no colons, so one lights the point before it.
    pub(super) fn patterns(&self, lit: &Lit) -> Vec<u8> {
        let mut patterns = Vec::new();
        for place in &self.0 {
            match (place, patterns.last_mut()) {
                (Place::Digit(segments), _) => patterns.push(pattern(segments, lit)),
                (Place::Colon(segment), Some(last)) if segment.is_lit(lit) => *last |= POINT,
                (Place::Colon(_), _) => {}
            }
        }
        patterns
    }
}

pub(super) struct Icon<'a> {
    pub(super) name: &'a str,
    pub(super) segment: Segment,
}

/// Reads an item of `icons`.
pub(super) fn parse_icon(item: &str) -> Result<Icon<'_>, SetupError> {
    let icon = match item.split_whitespace().collect::<Vec<_>>()[..] {
        [name, place] => Segment::parse(place).map(|segment| Icon { name, segment }),
        _ => Err(format!("`{item}` is not an icon: give its name and its segment")),
    };
    icon.map_err(|cause| SetupError::new("icons", cause))
}
