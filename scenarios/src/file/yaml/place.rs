//! Finds the places of list items that have no text of their own to be found by, such as `{}`.

use std::collections::BTreeMap;

use super::{Content, Node, Span};

/// The parser gives such an item the place of the node before it. This moves it to where it is written.
pub(super) fn place_items(root: &mut Node) {
    // An alias repeats a list, which is then looked for only once.
    let mut known_lists: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    root.walk(&mut |node| {
        let Content::Map(entries) = &mut node.content else { return true };
        for (key, value) in entries.make_mut() {
            let Content::List(items) = &mut value.content else { continue };
            let borrowed = borrowed_places(key, items);
            if borrowed.is_empty() {
                continue;
            }
            let key_end = key.span.range().end;
            let starts = known_lists
                .entry(key_end)
                .or_insert_with(|| item_starts(&key.span.source.text, key_end).unwrap_or_default());
            if starts.len() == items.len() {
                for index in borrowed {
                    items.make_mut()[index].span =
                        Span::new(&key.span.source, starts[index]..starts[index] + 1);
                }
            }
        }
        true
    });
}

/// The positions of the items whose place is that of the node before them.
fn borrowed_places(key: &Node, items: &[Node]) -> Vec<usize> {
    let before = std::iter::once(key).chain(items);
    let is_borrowed =
        items.iter().zip(before).map(|(item, before)| item.span.range().start == before.span.range().start);
    is_borrowed.enumerate().filter(|&(_, is_borrowed)| is_borrowed).map(|(index, _)| index).collect()
}

/// The offsets of the items of the list whose key ends at `key_end`.
pub(super) fn item_starts(text: &str, key_end: usize) -> Option<Vec<usize>> {
    let mut rest = skip_blanks(text.get(key_end..)?.trim_start_matches(['"', '\'', ' ']).strip_prefix(':')?);
    if rest.starts_with('&') {
        rest = skip_blanks(rest.trim_start_matches(|c: char| !c.is_whitespace()));
    }
    let start = text.len() - rest.len();
    match rest.chars().next()? {
        '-' => Some(dashes(text, start)),
        '[' => flow_items(text, start),
        _ => None,
    }
}

pub(super) fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if !text.starts_with('#') {
            return text;
        }
        text = text.trim_start_matches(|c| c != '\n');
    }
}

/// The dash at `first`, and those in line below it.
fn dashes(text: &str, first: usize) -> Vec<usize> {
    let mut line_start = text[..first].rfind('\n').map_or(0, |newline| newline + 1);
    let column = first - line_start;
    let mut dashes = Vec::new();
    for line in text[line_start..].split_inclusive('\n') {
        let content = line.trim_start_matches(' ');
        let indentation = line.len() - content.len();
        let is_dash = content.split_whitespace().next() == Some("-");
        if indentation == column && is_dash {
            dashes.push(line_start + column);
        } else if indentation <= column && !skip_blanks(content).is_empty() {
            break;
        }
        line_start += line.len();
    }
    dashes
}

/// The items between the bracket at `open` and its partner.
fn flow_items(text: &str, open: usize) -> Option<Vec<usize>> {
    let mut starts = Vec::new();
    let mut depth = 0_usize;
    let mut previous = ' ';
    let mut rest = &text[open..];
    loop {
        let next = rest.chars().next()?;
        if depth == 1 && matches!(previous, '[' | ',') && next != ']' {
            starts.push(text.len() - rest.len());
        }
        rest = &rest[next.len_utf8()..];
        match next {
            '[' | '{' => depth += 1,
            ']' | '}' if depth == 1 => return Some(starts),
            ']' | '}' => depth -= 1,
            '"' | '\'' if "[{,:".contains(previous) => rest = after_quoted(rest, next)?,
            _ => {}
        }
        previous = next;
        if rest.starts_with(char::is_whitespace) {
            rest = skip_blanks(rest);
        }
    }
}

/// What follows the `quote` that closes a scalar.
pub(super) fn after_quoted(mut text: &str, quote: char) -> Option<&str> {
    loop {
        let mut characters = text.chars();
        let next = characters.next()?;
        let is_escape = if quote == '"' { next == '\\' } else { text.starts_with("''") };
        if is_escape {
            characters.next();
        } else if next == quote {
            return Some(characters.as_str());
        }
        text = characters.as_str();
    }
}
