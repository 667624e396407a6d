//! Says where a list or a text first differs from what was wanted.

use marc4_sim::{Shape, Value};

use super::{Check, Test};

impl Check {
    /// Where `actual` parts from the list or the text that it should be or contain.
    pub(crate) fn difference(&self, actual: &Value) -> Option<String> {
        let item = |cell: &u32| match self.signal.shape() {
            Shape::Cells(bits) => Value::of(*cell).display(Shape::Bits(bits)).to_string(),
            _ => cell.to_string(),
        };
        self.tests.iter().find_map(|test| match (test, actual) {
            (Test::Equals(Value::Cells(wanted)), Value::Cells(actual)) => {
                first_difference("item", wanted, actual, item)
            }
            (Test::Contains(Value::Cells(part)), Value::Cells(actual)) => nearest_run(part, actual, item),
            (Test::Equals(Value::Text(wanted)), Value::Text(actual)) => {
                let wanted: Vec<char> = wanted.chars().collect();
                let actual: Vec<char> = actual.chars().collect();
                first_difference("character", &wanted, &actual, |character| format!("{character:?}"))
            }
            _ => None,
        })
    }
}

fn common_length<T: PartialEq>(wanted: &[T], actual: &[T]) -> usize {
    wanted.iter().zip(actual).take_while(|(wanted, actual)| wanted == actual).count()
}

/// `noun` is what the lists are made of, and `show` writes one.
pub(crate) fn first_difference<T: PartialEq>(
    noun: &str,
    wanted: &[T],
    actual: &[T],
    show: impl Fn(&T) -> String,
) -> Option<String> {
    let index = common_length(wanted, actual);
    let cause = match (wanted.get(index), actual.get(index)) {
        (None, None) => return None,
        (Some(wanted), Some(actual)) => format!("is {}, not {}", show(actual), show(wanted)),
        (Some(wanted), None) => format!("is missing, and should be {}", show(wanted)),
        (None, Some(actual)) => format!("is {}, where the end should be", show(actual)),
    };
    let lengths = if actual.len() == wanted.len() {
        String::new()
    } else {
        format!("; the length is {}, not {}", actual.len(), wanted.len())
    };
    Some(format!("{noun} {index}, counting from 0, {cause}{lengths}"))
}

/// Where the longest start of `part` in `actual` breaks off.
fn nearest_run(part: &[u32], actual: &[u32], show: impl Fn(&u32) -> String) -> Option<String> {
    let matched = |start: &usize| common_length(part, &actual[*start..]);
    let start = (0..actual.len()).rev().max_by_key(matched).filter(|start| matched(start) > 0)?;
    let wanted = show(part.get(matched(&start))?);
    let index = start + matched(&start);
    let found = actual.get(index).map_or_else(|| "missing".to_owned(), show);
    Some(format!(
        "the nearest run starts at item {start}, counting from 0, but item {index} is {found}, not {wanted}"
    ))
}
