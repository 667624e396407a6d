//! Reads a very long list of `steps` a piece at a time.
//!
//! serde_yaml holds all of a document's events at once, which takes thirty times the room of its text.
//! But any run of a block list's items is a document by itself.

use std::ops::Range;

use ecow::EcoVec;

use super::place::item_starts;
use super::{Content, Node, Span};

const KEY: &str = "steps";
const ITEMS_IN_A_PIECE: usize = 1000;

/// The documents of `text`, where `read` gives those in a range of a text. It is `None` if there is no
/// such list, or if the pieces do not stand alone, as when they have an alias or a mistake.
pub(super) fn read_in_pieces(
    text: &str,
    read: impl Fn(&str, Range<usize>) -> Option<Vec<Node>>,
) -> Option<Vec<Node>> {
    let key_start = format!("\n{text}").find(&format!("\n{KEY}:"))?;
    let dashes = item_starts(text, key_start + KEY.len()).filter(|starts| starts.len() > ITEMS_IN_A_PIECE)?;
    let line_of = |offset: usize| text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
    let is_block_list =
        text[dashes[0]..].starts_with('-') && text[key_start + KEY.len()..dashes[0]].contains('\n');
    if !is_block_list || text[key_start..dashes[0]].contains('&') {
        return None;
    }

    // The last item stays in the file, so there is no need to find where it ends.
    let (&last, dashes) = dashes.split_last()?;
    let mut cuts: Vec<usize> = dashes.iter().step_by(ITEMS_IN_A_PIECE).map(|&dash| line_of(dash)).collect();
    cuts.push(line_of(last));
    let comment = format!("#{}\n", " ".repeat(line_of(last) - cuts[0] - 2));
    let rest = [&text[..cuts[0]], &comment, &text[line_of(last)..]].concat();
    let mut roots = read(&rest, 0..rest.len())?;

    let has_list =
        |root: &&mut Node| root.entry(KEY).is_some_and(|(key, _)| key.span.range().start == key_start);
    let list = roots.iter_mut().find(has_list)?.get_mut(KEY)?;
    let mut items = EcoVec::with_capacity(dashes.len() + 1);
    for cut in cuts.windows(2) {
        let [piece] = <[Node; 1]>::try_from(read(text, cut[0]..cut[1])?).ok()?;
        items.extend_from_slice(piece.items().ok()?);
    }
    let mut last_item = list.items().ok().filter(|items| items.len() == 1)?[0].clone();
    // An item with no text of its own, such as `{}`, has been given the place of the key.
    if last_item.span.range().start == key_start {
        last_item.span = Span::new(&list.span.source, last..last + 1);
    }
    items.push(last_item);
    list.span = items.first().filter(|_| items.len() == dashes.len() + 1)?.span.clone();
    list.content = Content::List(items);
    Some(roots)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::super::{Source, parse};
    use super::*;

    /// Each step with its line, or the error.
    fn steps_of(text: &str) -> Result<Vec<String>, String> {
        let root =
            parse(Source::new(Path::new("a.yaml"), text)).map_err(|error| error.to_string())?.remove(0);
        assert!(root.get("name").is_some());
        let steps = root.require(KEY).unwrap().items().unwrap();
        Ok(steps.iter().map(|step| format!("{} {step}", step.span.line())).collect())
    }

    #[test]
    fn a_long_list_is_the_same_in_pieces_as_whole() {
        let odd_items = [
            "  - {}\n",
            "  - forth: |+\n      1\n      - 2\n\n",
            "# a comment\n  - set: {a: \"x\n  - y\"}\n",
            "  - &twice {wait: 1ms}\n",
            "  - *twice\n",
            "  - wait: [\n",
        ];
        for (odd, position) in odd_items.into_iter().flat_map(|odd| [0, 999, 1000, 2100].map(|at| (odd, at)))
        {
            let mut items: Vec<String> = (0..2100).map(|time| format!("  - wait: {time}ms\n")).collect();
            items.insert(position, odd.to_owned());
            let text = format!("x-a: &twice {{wait: 2ms}}\nsteps:\n{}name: a\n", items.concat());
            // With quotes, the key is not found.
            assert_eq!(steps_of(&text), steps_of(&text.replace("steps:", "'steps':")), "{odd} at {position}");
        }
    }
}
