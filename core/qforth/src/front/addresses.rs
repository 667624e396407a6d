//! The words whose code depends on what their address points to.

use marc4_files::Diagnostic;

use super::body::Item;
use super::lower::Lowering;
use super::origins::Escape;
use crate::ir::{ArrayKind, VariableId};

/// The library's word that does `INDEX` for an array of this kind.
fn index_word(kind: ArrayKind) -> &'static str {
    match kind {
        ArrayKind::Nibbles => "(INDEX)",
        ArrayKind::Bytes => "(2INDEX)",
        ArrayKind::LongNibbles => "D+",
        ArrayKind::LongBytes => "(2LINDEX)",
    }
}

/// The library's word that does to external memory what `name` does to on-chip RAM.
pub(super) fn external_variant(name: &str) -> String {
    format!("(EXT{name})")
}

impl Lowering<'_> {
    fn library_word(&mut self, name: &str) {
        let symbol = self.front.dictionary.built_in(name);
        if let Some(item) = symbol.and_then(|symbol| self.front.plain_item(symbol)) {
            self.item(&item);
        }
    }

    pub(super) fn index(&mut self) {
        let array_kinds = self.origins.address(0).array_kinds;
        if array_kinds.count_ones() > 1 {
            let error = Diagnostic::error("the address before `INDEX` may be of arrays of different kinds");
            self.front.report.add(self.at, error.help("put an `INDEX` after each array's name"));
        }
        let named_last =
            self.array.map_or(ArrayKind::Nibbles, |id| self.front.unit.variables[id].array_kind());
        let kind =
            ArrayKind::ALL.into_iter().rfind(|kind| array_kinds & kind.bit() != 0).unwrap_or(named_last);
        if array_kinds == 0 {
            let definer = kind.definer();
            let warning =
                format!("`INDEX` cannot tell which array it gets, and takes its kind to be `{definer}`");
            let help = "name the array in this definition, or add the offset with `M+` or `D+`";
            self.front.report.add(self.at, Diagnostic::warning(warning).help(help));
        }
        self.library_word(index_word(kind));
    }

    pub(super) fn memory(&mut self, name: &str, internal: &Item) {
        let nibbles_above_address = match name {
            "ERASE" => 1,
            "FILL" => 2,
            _ => 0,
        };
        let address = self.origins.address(nibbles_above_address);
        let Some(id) = address.external else {
            self.item(internal);
            return;
        };
        if address.on_chip {
            let variable = &self.front.unit.variables[id].name;
            let message =
                format!("`{name}` may get the external address of `{variable}`, or one on the chip");
            let help = format!("put a `{name}` after each, or use `EXT@` and `EXT!` if both are external");
            self.front.report.add(self.at, Diagnostic::error(message).help(help));
        }
        if name == "2!" {
            // The byte goes out through the port, where it looks like any address that is sent.
            let stored = self.origins.address(2);
            self.origins.escape(stored);
        }
        self.library_word(&external_variant(name));
    }

    /// Reports the addresses that have escaped since the last call.
    pub(super) fn report_escapes(&mut self) {
        for escape in std::mem::take(&mut self.origins.escapes) {
            let name_of = |id: VariableId| &self.front.unit.variables[id].name;
            let diagnostic = match escape {
                Escape::Rom(id) => {
                    self.front.unit.words[id].escapes_at.get_or_insert(self.at);
                    continue;
                }
                _ if !self.reported.insert(escape) => continue,
                Escape::ExternalInPointer(id) => {
                    let word = self.front.report.text(self.at);
                    let variable = name_of(id);
                    Diagnostic::error(format!("`{word}` cannot reach `{variable}`, which is external"))
                        .help("fetch it with `@`, `2@` or `3@`, and store it back")
                }
                Escape::External(id) => {
                    let variable = name_of(id);
                    Diagnostic::warning(format!(
                        "the external address of `{variable}` cannot be followed past here"
                    ))
                    .help("from here on use `EXT@` and `EXT!` on it; `@` and `!` would reach on-chip RAM")
                }
            };
            self.front.report.add(self.at, diagnostic);
        }
    }
}
