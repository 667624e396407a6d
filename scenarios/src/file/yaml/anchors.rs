//! Gives each anchor that is defined more than once a name of its own.
//!
//! YAML lets a later definition replace an earlier one, but serde_yaml then hands out other anchors'
//! values. It does not say where anchors are, either. So whatever looks like an anchor or an alias is
//! turned into a numbered tag, and the tags that the parser finds were the real ones.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};

use serde::de::{
    self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor,
};

const NAME_CHARACTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Anchor,
    Alias,
}

/// `&name` or `*name`, which may yet be in a comment or in text.
pub(super) struct Mention<'a> {
    /// The offset of its first character.
    pub(super) offset: usize,
    pub(super) name: &'a str,
    role: Role,
}

/// The text with no anchor defined twice, and everything where it was; `None` if it needs no change.
/// The error is a second definition that cannot be renamed.
pub(super) fn make_unique(text: &str) -> Result<Option<String>, Mention<'_>> {
    let mut mentions = mentions(text);
    let mut seen = BTreeSet::new();
    let is_repeat =
        |mention: &Mention<'_>| mention.role == Role::Anchor && !seen.insert(mention.name.to_owned());
    let Some(first_repeat) = mentions.iter().position(is_repeat) else { return Ok(None) };
    let mut renamed = text.as_bytes().to_vec();
    let taken: BTreeSet<&str> = mentions.iter().map(|mention| mention.name).collect();
    for document in serde_yaml::Deserializer::from_str(&with_tags(text, &mentions)) {
        let mut real = Vec::new();
        if TagFinder(&mut real).deserialize(document).is_err() {
            return Err(mentions.swap_remove(first_repeat));
        }
        let mut fresh = FreshNames { taken: &taken, tried: BTreeMap::new() };
        let mut current: BTreeMap<&str, String> = BTreeMap::new();
        for index in real {
            let Some(&Mention { offset, name, role }) = mentions.get(index) else { continue };
            if role == Role::Anchor {
                let is_new = !current.contains_key(name);
                let own = if is_new { Some(name.to_owned()) } else { fresh.next(name.len()) };
                current.insert(name, own.ok_or(Mention { offset, name, role })?);
            }
            if let Some(own) = current.get(name) {
                renamed[offset + 1..][..name.len()].copy_from_slice(own.as_bytes());
            }
        }
    }
    Ok(String::from_utf8(renamed).ok())
}

fn mentions(text: &str) -> Vec<Mention<'_>> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    let mention = |(offset, mark): (usize, &str)| {
        let starts_word =
            text[..offset].chars().next_back().is_none_or(|c| c.is_whitespace() || "[{,:?".contains(c));
        let rest = &text[offset + 1..];
        let name = &rest[..rest.find(|c| !is_in_name(c)).unwrap_or(rest.len())];
        let role = if mark == "&" { Role::Anchor } else { Role::Alias };
        (starts_word && !name.is_empty()).then_some(Mention { offset, name, role })
    };
    text.match_indices(['&', '*']).filter_map(mention).collect()
}

/// The text with each mention replaced by a tag that has its position.
fn with_tags(text: &str, mentions: &[Mention<'_>]) -> String {
    let mut tagged = String::new();
    let mut copied = 0;
    for (index, mention) in mentions.iter().enumerate() {
        let value = if mention.role == Role::Alias { " _" } else { "" };
        _ = write!(tagged, "{}!{TAG}{index}{value}", &text[copied..mention.offset]);
        copied = mention.offset + 1 + mention.name.len();
    }
    tagged + &text[copied..]
}

const TAG: &str = "mention";

/// Names that the file does not use.
struct FreshNames<'a> {
    taken: &'a BTreeSet<&'a str>,
    /// How many of each length have been considered.
    tried: BTreeMap<usize, usize>,
}

impl FreshNames<'_> {
    fn next(&mut self, length: usize) -> Option<String> {
        let tried = self.tried.entry(length).or_default();
        loop {
            let mut number = *tried;
            *tried += 1;
            let mut name = String::new();
            for _ in 0..length {
                name.push(char::from(NAME_CHARACTERS[number % NAME_CHARACTERS.len()]));
                number /= NAME_CHARACTERS.len();
            }
            if number > 0 {
                return None;
            }
            if !self.taken.contains(name.as_str()) {
                return Some(name);
            }
        }
    }
}

/// Gathers the numbers of a document's tags, in order.
struct TagFinder<'a>(&'a mut Vec<usize>);

impl<'de> DeserializeSeed<'de> for TagFinder<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! ignore {
    ($($visit:ident($($type:ty)?))*) => {$(
        fn $visit<E: de::Error>(self $(, _: $type)?) -> Result<(), E> {
            Ok(())
        }
    )*};
}

impl<'de> Visitor<'de> for TagFinder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    ignore! {
        visit_unit() visit_none() visit_bool(bool) visit_str(&str)
        visit_i64(i64) visit_i128(i128) visit_u64(u64) visit_u128(u128) visit_f64(f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while list.next_element_seed(TagFinder(self.0))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while map.next_key_seed(TagFinder(self.0))?.is_some() {
            map.next_value_seed(TagFinder(self.0))?;
        }
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        let (tag, value) = tagged.variant::<String>()?;
        self.0.extend(tag.strip_prefix(TAG).and_then(|index| index.parse::<usize>().ok()));
        value.newtype_variant_seed(self)
    }
}
