//! The words whose code depends on what their address points to.

use marc4_files::Diagnostic;

use super::body::Item;
use super::lower::Lowering;
use super::origins::Fate;

/// For each [`Variable::shape`](crate::ir::Variable::shape), its name and the code of `INDEX`.
const SHAPES: [(&str, &str); 4] =
    [("ARRAY", "(INDEX)"), ("2ARRAY", "(2INDEX)"), ("LARRAY", "D+"), ("2LARRAY", "(2LINDEX)")];

/// The library's word that does to external memory what `name` does to on-chip RAM.
pub(super) fn external_twin(name: &str) -> String {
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
        let shapes = self.origins.address(0).shapes;
        if shapes.count_ones() > 1 {
            let error = Diagnostic::error("the address before `INDEX` may be of arrays of different kinds");
            self.front.report.add(self.at, error.help("put an `INDEX` after each array's name"));
        }
        let named_last = self.array.map_or(0, |id| self.front.unit.variables[id].shape());
        let (kind, word) = SHAPES[shapes.checked_ilog2().map_or(named_last, |shape| shape as usize)];
        if shapes == 0 {
            let warning =
                format!("`INDEX` cannot tell which array it gets, and takes its kind to be `{kind}`");
            let help = "name the array in this definition, or add the offset with `M+` or `D+`";
            self.front.report.add(self.at, Diagnostic::warning(warning).help(help));
        }
        self.library_word(word);
    }

    pub(super) fn memory(&mut self, name: &str, internal: &Item) {
        let address = self.origins.address(match name {
            "ERASE" => 1,
            "FILL" => 2,
            _ => 0,
        });
        let Some(id) = address.external else { return self.item(internal) };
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
            self.origins.leave(stored);
        }
        self.library_word(&external_twin(name));
    }

    /// Acts on what has become of addresses since the last call.
    pub(super) fn settle_fates(&mut self) {
        for fate in std::mem::take(&mut self.origins.fates) {
            let name_of = |id: usize| &self.front.unit.variables[id].name;
            let diagnostic = match fate {
                Fate::RomLeaves(id) => {
                    self.front.unit.words[id].passed_on.get_or_insert(self.at);
                    continue;
                }
                _ if !self.reported.insert(fate) => continue,
                Fate::ExternalInPointer(id) => {
                    let (word, variable) = (self.front.report.text(self.at), name_of(id));
                    Diagnostic::error(format!("`{word}` cannot reach `{variable}`, which is external"))
                        .help("fetch it with `@`, `2@` or `3@`, and store it back")
                }
                Fate::ExternalLeaves(id) => {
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
