//! One scenario over every combination of some parameters.

use crate::file::yaml::{Content, Node, Result};

/// The most scenarios that one file can give.
const MAX_SCENARIOS: usize = 10_000;

/// Once a text is this long, no more parameters are filled into it.
const MAX_FILLED_BYTES: usize = 1 << 24;

/// A parameter with one of its values.
#[derive(Clone, Debug)]
pub(super) struct Parameter {
    pub(super) name: Node,
    pub(super) value: Node,
}

/// A value for each parameter.
pub(super) type Choice = Vec<Parameter>;

pub(super) fn find<'a>(choice: &'a Choice, name: &str) -> Option<&'a Parameter> {
    choice.iter().find(|parameter| parameter.name.name() == name)
}

/// Every combination, the last parameter changing fastest; one empty choice if there is no matrix.
pub(super) fn choices(document: &Node, scenarios_so_far: usize) -> Result<Vec<Choice>> {
    let mut choices = vec![Choice::new()];
    for (name, values) in document.optional("matrix", Node::entries)?.unwrap_or_default() {
        let values = values_of(values)?;
        if values.is_empty() {
            return Err(name.error(format!("`{}` has no values", name.name())));
        }
        if scenarios_so_far + choices.len() * values.len() > MAX_SCENARIOS {
            return Err(
                name.error(format!("the matrix gives more than the limit of {MAX_SCENARIOS} scenarios"))
            );
        }
        let mut longer = Vec::new();
        for choice in &choices {
            for value in &values {
                let mut choice = choice.clone();
                choice.push(Parameter { name: name.clone(), value: value.clone() });
                longer.push(choice);
            }
        }
        choices = longer;
    }
    Ok(choices)
}

fn values_of(values: &Node) -> Result<Vec<Node>> {
    if !values.is_map() {
        return values.items().map(<[Node]>::to_vec);
    }
    values.check_keys(["from", "to"])?;
    let range = values.require("from")?.integer()?..=values.require("to")?.integer()?;
    Ok(range.take(MAX_SCENARIOS + 1).map(|number| values.with_text(&number.to_string())).collect())
}

/// What follows the scenario's name: ` [seed=2, clock=1MHz]`.
pub(super) fn label(choice: &Choice) -> String {
    let parts: Vec<String> =
        choice.iter().map(|Parameter { name, value }| format!("{}={value}", name.name())).collect();
    if parts.is_empty() { String::new() } else { format!(" [{}]", parts.join(", ")) }
}

/// Puts the values of `choice` in place of the matrix. `seed` also sets the seed.
pub(super) fn substitute(root: &mut Node, choice: &Choice) {
    if root.remove("matrix").is_none() {
        return;
    }
    fill_in_all(root, choice);
    if let Some(Parameter { name, value }) = find(choice, "seed") {
        root.insert(name.clone(), value.clone());
    }
}

/// Replaces each value that is `$NAME`, and each `${NAME}` inside text.
pub(super) fn fill_in_all(tree: &mut Node, choice: &Choice) {
    tree.walk(&mut |node| {
        let Content::Scalar { text, .. } = &mut node.content else { return true };
        if let Some(parameter) = text.strip_prefix('$').and_then(|name| find(choice, name)) {
            *node = parameter.value.clone();
        } else if text.contains("${") {
            *text = fill_in(text, choice).into();
        }
        false
    });
}

/// One pass, so that a value which holds `${...}` cannot multiply the text.
pub(super) fn fill_in(text: &str, choice: &Choice) -> String {
    let mut pieces = text.split("${");
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        if filled.len() < MAX_FILLED_BYTES
            && let Some((name, rest)) = piece.split_once('}')
            && let Some(parameter) = find(choice, name)
        {
            filled.extend([parameter.value.name(), rest]);
        } else {
            filled.extend(["${", piece]);
        }
    }
    filled
}

/// Narrows the matrix of `root` to one choice.
pub(super) fn pin(root: &mut Node, choice: &Choice) {
    if let Some((key, matrix)) = root.entry("matrix").cloned() {
        let only = |Parameter { name, value }: &Parameter| {
            (name.clone(), Node { content: Content::List([value.clone()].into()), ..value.clone() })
        };
        root.insert(key, Node { content: Content::Map(choice.iter().map(only).collect()), ..matrix });
    }
}
