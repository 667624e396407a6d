//! Writes a tree back as YAML that reads as the same tree.

use marc4_sim::{Shape, Value};

use super::{Content, Node};

/// A document: its top two levels one entry to a line, and anything deeper in flow style.
pub(crate) fn emit(root: &Node) -> String {
    let mut text = String::new();
    for (key, value) in root.entries().unwrap_or_default() {
        text += &format!("{}:", flow(key));
        match &value.content {
            Content::Map(entries) if !entries.is_empty() => {
                for (key, value) in entries {
                    text += &format!("\n  {key}: {value}");
                }
            }
            Content::List(items) if !items.is_empty() => {
                for item in items {
                    text += &format!("\n  - {item}");
                }
            }
            _ => text += &format!(" {}", flow(value)),
        }
        text.push('\n');
    }
    text
}

fn flow(node: &Node) -> String {
    let join = |parts: Vec<String>| parts.join(", ");
    match &node.content {
        Content::Nothing => "null".to_owned(),
        Content::Scalar { text, is_quoted: false } if is_plain(text) => text.to_string(),
        Content::Scalar { text, .. } => Value::Text(text.to_string()).display(Shape::Text).to_string(),
        Content::List(items) => format!("[{}]", join(items.iter().map(flow).collect())),
        Content::Map(entries) => {
            let entries = entries.iter().map(|(key, value)| format!("{key}: {value}"));
            format!("{{{}}}", join(entries.collect()))
        }
    }
}

fn is_plain(text: &str) -> bool {
    let starts_well =
        text.strip_prefix(['-', '+']).unwrap_or(text).starts_with(|c: char| c.is_alphanumeric() || c == '.');
    starts_well && !text.ends_with(' ') && text.chars().all(|c| c.is_alphanumeric() || " ._-+/%".contains(c))
}

impl std::fmt::Display for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&flow(self))
    }
}
