//! Changes one entry in the text of a document, and leaves every other character as it is.
//!
//! Each function returns the file's new text, or `None` if the entry is written in a way that it
//! does not follow. An alias can make an edit reach further than was meant, so callers check.

use std::ops::Range;

use super::place::{after_quoted, skip_blanks};
use super::{Content, Node};

/// Where an entry of a map is written.
struct Written {
    /// With its quotes.
    key: Range<usize>,
    after_colon: usize,
    value: Range<usize>,
    /// Whether its map is in braces.
    is_in_braces: bool,
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |newline| newline + 1)
}

fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |newline| offset + newline)
}

fn spliced(text: &str, range: Range<usize>, new: &str) -> String {
    [&text[..range.start], new, &text[range.end..]].concat()
}

/// The comment that ends a line, with its `#`.
fn comment_of(line: &str) -> Option<&str> {
    let mut rest = line;
    let mut previous = ' ';
    loop {
        let next = rest.chars().next()?;
        if next == '#' && previous.is_whitespace() {
            return Some(rest);
        }
        rest = &rest[next.len_utf8()..];
        if matches!(next, '"' | '\'') && " [{,".contains(previous) {
            rest = after_quoted(rest, next).unwrap_or(rest);
        }
        previous = next;
    }
}

pub(crate) fn comments(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(comment_of)
}

/// What follows the bracket that closes the one at the start of `rest`.
fn after_brackets(mut rest: &str) -> Option<&str> {
    let mut depth = 0_usize;
    let mut previous = ' ';
    loop {
        let next = rest.chars().next()?;
        rest = &rest[next.len_utf8()..];
        match next {
            '[' | '{' => depth += 1,
            ']' | '}' if depth == 1 => return Some(rest),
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

/// The end of the last line that is indented under the key at `key_start`.
fn block_end(text: &str, key_start: usize) -> usize {
    let column = key_start - line_start(text, key_start);
    let mut end = line_end(text, key_start);
    let mut offset = end;
    for line in text[end..].split_inclusive('\n') {
        let content = line.trim_start_matches(' ');
        let indentation = line.len() - content.len();
        if !skip_blanks(content).is_empty() {
            if indentation < column || (indentation == column && !content.starts_with("- ")) {
                break;
            }
            end = line_end(text, offset);
        }
        offset += line.len();
    }
    end
}

impl Written {
    fn find(text: &str, (key, value): &(Node, Node), is_in_braces: bool) -> Option<Self> {
        let name = key.span.range();
        let quotes = usize::from(text.get(..name.start)?.ends_with(['"', '\'']));
        let key = name.start - quotes..name.end + quotes;
        let offset_of = |rest: &str| text.len() - rest.len();
        let rest = text.get(key.end..)?.trim_start_matches(' ').strip_prefix(':')?;
        let after_colon = offset_of(rest);
        let mut rest = skip_blanks(rest);
        if rest.starts_with('&') {
            rest = skip_blanks(rest.trim_start_matches(|c: char| !c.is_whitespace()));
        }
        let start = offset_of(rest);
        let is_on_key_line = start < line_end(text, after_colon);
        let value = match rest.chars().next() {
            _ if matches!(value.content, Content::Nothing) && !is_on_key_line => after_colon..after_colon,
            Some('{' | '[') => start..offset_of(after_brackets(rest)?),
            Some(quote @ ('"' | '\'')) if !value.is_map() => {
                start..offset_of(after_quoted(&rest[1..], quote)?)
            }
            Some(first) if is_in_braces || (is_on_key_line && !"|>".contains(first)) => {
                let line = &text[start..line_end(text, start)];
                let code = &line[..line.len() - comment_of(line).map_or(0, str::len)];
                let plain = code.split(|c: char| is_in_braces && ",]}".contains(c)).next()?;
                start..start + plain.trim_end().len()
            }
            _ => start..block_end(text, key.start),
        };
        Some(Self { key, after_colon, value, is_in_braces })
    }

    fn holds_braces(&self, text: &str) -> bool {
        text[self.value.clone()].starts_with('{')
    }

    fn indentation(&self, text: &str) -> String {
        " ".repeat(self.key.start - line_start(text, self.key.start))
    }
}

/// One entry on the way down to some keys.
struct Step<'a> {
    value: &'a Node,
    written: Written,
}

/// The entries of as many of `keys` as the document has.
fn descend<'a>(root: &'a Node, keys: &[&str]) -> Option<Vec<Step<'a>>> {
    let text = &root.span.source.text;
    let mut steps: Vec<Step<'a>> = Vec::new();
    for key in keys {
        let map = steps.last().map_or(root, |step| step.value);
        let Some(entry) = map.entry(key) else { break };
        let is_in_braces = steps.last().is_some_and(|step| step.written.holds_braces(text));
        steps.push(Step { value: &entry.1, written: Written::find(text, entry, is_in_braces)? });
    }
    Some(steps)
}

/// The entry that gives `keys` this value, on one line.
fn entry_text(root: &Node, keys: &[&str], value: &str) -> String {
    match keys {
        [] => value.to_owned(),
        [key] => format!("{}: {value}", root.with_text(key)),
        [key, inner @ ..] => format!("{}: {{{}}}", root.with_text(key), entry_text(root, inner, value)),
    }
}

/// Gives `keys` a value, which is YAML on one line. A new entry goes after the entry `after`, or else last.
pub(crate) fn set(root: &Node, keys: &[&str], value: &str, after: Option<&str>) -> Option<String> {
    let text = &*root.span.source.text;
    let steps = descend(root, keys)?;
    let missing = &keys[steps.len()..];
    let Some(Step { value: map, written }) = steps.last() else { return add_section(root, keys, value) };
    let entry = entry_text(root, missing, value);
    if missing.is_empty() {
        return Some(replace_value(text, written, value));
    }
    let entries = map.entries().ok()?;
    let Some(neighbour) = after.and_then(|key| map.entry(key)).or(entries.last()) else {
        let has_own_lines = steps.len() == 1 && written.value.is_empty();
        let end = line_end(text, written.after_colon);
        return Some(match has_own_lines {
            true => spliced(text, end..end, &format!("\n{}  {entry}", written.indentation(text))),
            false => replace_value(text, written, &format!("{{{entry}}}")),
        });
    };
    let neighbour = Written::find(text, neighbour, written.holds_braces(text))?;
    if neighbour.is_in_braces {
        return Some(spliced(text, neighbour.value.end..neighbour.value.end, &format!(", {entry}")));
    }
    let end = line_end(text, neighbour.value.end);
    Some(spliced(text, end..end, &format!("\n{}{entry}", neighbour.indentation(text))))
}

/// Adds a key at the top level, with one entry. The board's keys stay above the steps.
fn add_section(root: &Node, keys: &[&str], value: &str) -> Option<String> {
    let text = &*root.span.source.text;
    let (section, inner) = keys.split_first()?;
    let is_board = |(key, _): &&(Node, Node)| key.name() != "steps" && !key.name().starts_with("x-");
    let entries = root.entries().ok()?;
    let neighbour =
        entries.iter().rfind(is_board).filter(|_| !section.starts_with("x-")).or(entries.last())?;
    let neighbour = Written::find(text, neighbour, false)?;
    let indentation = neighbour.indentation(text);
    let end = line_end(text, neighbour.value.end);
    let entry = entry_text(root, inner, value);
    Some(spliced(text, end..end, &format!("\n{indentation}{section}:\n{indentation}  {entry}")))
}

fn replace_value(text: &str, written: &Written, value: &str) -> String {
    let old = written.after_colon..written.value.end;
    if !written.value.is_empty() && !text[old.clone()].contains('\n') {
        return spliced(text, written.value.clone(), value);
    }
    let kept =
        comments(&text[old.clone()]).map(|comment| format!("\n{}{comment}", written.indentation(text)));
    spliced(text, old, &format!(" {value}{}", kept.collect::<String>()))
}

/// Removes the entry of `keys` if there is one, and any map that it leaves empty. Its comments stay.
pub(crate) fn remove(root: &Node, keys: &[&str]) -> Option<String> {
    let text = &*root.span.source.text;
    let mut steps = descend(root, keys)?;
    if steps.len() < keys.len() {
        return Some(text.to_owned());
    }
    let mut written = steps.pop()?.written;
    while let Some(parent) =
        steps.pop_if(|parent| parent.value.entries().is_ok_and(|entries| entries.len() == 1))
    {
        written = parent.written;
    }
    let entry = written.key.start..written.value.end;
    if written.is_in_braces {
        let before = text[..entry.start].trim_end_matches(' ');
        let after = text[entry.end..].trim_start_matches(' ');
        return Some(match (before.strip_suffix(','), after.strip_prefix(',')) {
            (Some(before), _) => [before, &text[entry.end..]].concat(),
            (None, Some(after)) => [&text[..entry.start], after.trim_start_matches(' ')].concat(),
            (None, None) => spliced(text, entry, ""),
        });
    }
    let lines = line_start(text, entry.start)..text.len().min(line_end(text, entry.end) + 1);
    let kept =
        comments(&text[lines.clone()]).map(|comment| format!("{}{comment}\n", written.indentation(text)));
    Some(spliced(text, lines, &kept.collect::<String>()))
}

/// Gives the last of `keys` another name, if the document has it.
pub(crate) fn rename(root: &Node, keys: &[&str], name: &str) -> Option<String> {
    let text = &*root.span.source.text;
    Some(match descend(root, keys)?.get(keys.len().checked_sub(1)?) {
        Some(step) => spliced(text, step.written.key.clone(), &root.with_text(name).to_string()),
        None => text.to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::super::{Source, parse};
    use super::*;

    fn root(text: &str) -> Node {
        parse(Source::new(Path::new("board.yaml"), text)).unwrap().remove(0)
    }

    #[test]
    fn a_value_is_set_in_the_style_of_its_map() {
        for (before, after) in [
            ("a:\n  b: {c: 0}  # why\n", "a:\n  b: {c: 1}  # why\n"),
            ("a:\n  b: {x: '}', y: [1, 2]}\n", "a:\n  b: {x: '}', y: [1, 2], c: 1}\n"),
            (
                "a:\n  b:\n    x: 0 # x\n\n  # next\n  d: 0\n",
                "a:\n  b:\n    x: 0 # x\n    c: 1\n\n  # next\n  d: 0\n",
            ),
            ("a:\n  \"b\":\n    c:\n    - 5 # five\nz: 0", "a:\n  \"b\":\n    c: 1\n    # five\nz: 0"),
            ("a:  # none\nz: 0\n", "a:  # none\n  b: {c: 1}\nz: 0\n"),
            ("a: {}", "a: {b: {c: 1}}"),
            ("z: |\n  text\nsteps: []\n", "z: |\n  text\na:\n  b: {c: 1}\nsteps: []\n"),
        ] {
            assert_eq!(set(&root(before), &["a", "b", "c"], "1", None).unwrap(), after);
        }
    }

    #[test]
    fn a_removed_entry_leaves_its_comments_and_no_empty_map() {
        for (before, after) in [
            ("a: {b: 1, c: 2}", "a: {c: 2}"),
            ("a: {c: 2, b: {d: 1}}", "a: {c: 2}"),
            ("a:\n  b:\n    d: 1  # one\n  c: 2\n", "a:\n  # one\n  c: 2\n"),
            ("z: 0\na:\n  b: 1\n", "z: 0\n"),
        ] {
            assert_eq!(remove(&root(before), &["a", "b"]).unwrap(), after);
        }
    }
}
