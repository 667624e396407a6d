//! Everything in square brackets: `[3]`, `[LAST]`, `[Name Length]` and `[ E 0 R 0 N ]`.

use marc4_files::Diagnostic;

use super::body::{Body, Item};
use super::declarations::Latest;
use super::lexer::{Token, number};
use super::{Front, Symbol, nibbles_of};
use crate::ir::{Arg, Deferred, Place, Role};
use crate::report::{Span, count};

/// What `[ E 1 R 0 Z ]` says.
#[derive(Default)]
struct Directive {
    expression: Option<i16>,
    returns: Option<i16>,
    place: Option<Place>,
}

impl Directive {
    fn parse(words: &[&str]) -> Option<Self> {
        let mut directive = Self::default();
        let mut words = words.iter().copied();
        while let Some(word) = words.next() {
            let (letter, attached) = word.split_at_checked(1)?;
            let mut depth = || signed(if attached.is_empty() { words.next()? } else { attached });
            match (letter, attached) {
                ("Z", "") => directive.place = Some(Place::ZeroPage),
                ("N", "") => directive.place = Some(Place::NotZeroPage),
                ("E", _) => directive.expression = Some(depth()?),
                ("R", _) => directive.returns = Some(depth()?),
                _ => return None,
            }
        }
        Some(directive)
    }
}

/// An array or a table that has an index after its name.
struct Subscripted<'a> {
    /// What is added to its address.
    offset: &'a mut u16,
    name: &'a str,
    /// The size of an element.
    element: u16,
    elements: u16,
}

fn signed(text: &str) -> Option<i16> {
    let size = number(text.trim_start_matches(['+', '-'])).filter(|&size| size <= 256)? as i16;
    Some(if text.starts_with('-') { -size } else { size })
}

impl Front {
    /// The text between the bracket that starts `open` and the next `]`. Its span includes the brackets.
    fn bracketed(&mut self, open: &Token) -> Option<Token> {
        let cursor = self.cursors.last_mut()?;
        cursor.return_to(open.at, 1);
        let Some(inside) = cursor.until_on_line(']') else {
            cursor.skip_line();
            self.report.error(open.at, "this `[` has no closing `]` on its line");
            return None;
        };
        let at = Span { length: inside.at.length + 2, ..open.at };
        Some(Token { at, ..inside })
    }

    pub(super) fn placement_after_word(&mut self, open: &Token) {
        let Some(Token { key: inside, at, .. }) = self.bracketed(open) else { return };
        let words: Vec<&str> = inside.split_whitespace().collect();
        let place = Directive::parse(&words).and_then(|found| found.place);
        match (self.top.latest, place) {
            (Some(Latest::Word(id)), Some(place)) => self.unit.words[id].place = place,
            _ => self.report.error(at, "these brackets can only be used inside a definition"),
        }
    }

    pub(super) fn bracket(&mut self, body: &mut Body, open: &Token) {
        let Some(Token { key: inside, at, .. }) = self.bracketed(open) else { return };
        let words: Vec<&str> = inside.split_whitespace().collect();
        if let [index] = words[..]
            && let Some(last) = body.items.last_mut()
            && self.subscript(&mut last.item, index, at)
        {
            return;
        }
        let item = match (&words[..], Directive::parse(&words)) {
            ([bound @ ("FIRST" | "LAST")], _) => Some(Item::Bound { last: *bound == "LAST" }),
            ([name, "LENGTH"], _) => self.length(name, at),
            (_, Some(Directive { expression, returns, place })) => {
                body.place = place.or(body.place);
                expression.or(returns).map(|_| Item::Effect { expression, returns })
            }
            ([index], None) if self.value_of(index).is_some() => {
                // After an unknown name, one error is enough.
                let unknown = matches!(body.last(), Some(Item::Op(_, Arg::Word(id)))
                    if self.unit.words[*id].role == Role::Undefined);
                if !unknown {
                    self.report.error(at, "an index must follow the name of an array or a table");
                }
                None
            }
            _ => {
                let help = "brackets hold a constant index, `FIRST`, `LAST`, `Name Length`, `E n`, `R n`, `Z` or `N`";
                let diagnostic = match self.unknown(&open.text) {
                    misspelt if misspelt.help.is_some() && !open.text.ends_with(']') => misspelt,
                    _ => Diagnostic::error("cannot make sense of these brackets").help(help),
                };
                self.report.add(at, diagnostic);
                None
            }
        };
        if let Some(item) = item {
            body.push(item, at);
        }
    }

    /// Moves `item` to the element `index`, if it is an address and `index` is an index.
    fn subscript(&mut self, item: &mut Item, index: &str, at: Span) -> bool {
        let Subscripted { offset, name, element, elements } = match item {
            Item::Variable(id, offset)
            | Item::Op(_, Arg::Deferred { number: Deferred::Ram(id, offset), .. }) => {
                let variable = &self.unit.variables[*id];
                Subscripted {
                    offset,
                    name: &variable.name,
                    element: variable.element,
                    elements: variable.elements(),
                }
            }
            Item::Address(id, offset) if self.unit.words[*id].role == Role::Table => {
                let table = &self.unit.words[*id];
                Subscripted { offset, name: &table.name, element: 1, elements: table.code.len() as u16 }
            }
            _ => return false,
        };
        let index = match (self.value_of(index), index) {
            (Some(index), _) => index.min(0xFFF) as u16,
            (None, "FIRST") => 0,
            (None, "LAST") => elements.saturating_sub(1),
            (None, _) => return false,
        };
        if index >= elements {
            let elements = count(elements.into(), "element");
            self.report.warn(at, format!("index {index} is past the end of `{name}`, which has {elements}"));
        }
        *offset = offset.wrapping_add(index * element) & 0xFFF;
        true
    }

    fn length(&mut self, name: &str, at: Span) -> Option<Item> {
        match self.dictionary.get(name) {
            Some(Symbol::Variable(id)) => {
                let variable = &self.unit.variables[id];
                // A count of 16 is the nibble 0, as `ERASE` and `#DO` take it.
                let nibbles = if variable.long || variable.elements() > 16 { 2 } else { 1 };
                Some(Item::Number { value: variable.elements(), nibbles })
            }
            Some(Symbol::Word(id)) if self.unit.words[id].role == Role::Table => {
                let value = self.unit.words[id].code.len() as u16;
                Some(Item::Number { value, nibbles: nibbles_of(value) })
            }
            _ => {
                self.report.error(at, format!("`{name}` is not an array or a table, so it has no length"));
                None
            }
        }
    }
}
