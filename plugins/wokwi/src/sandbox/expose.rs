//! Rewrites a module so that it exports all of its state, which can then be saved.
//!
//! Its start function becomes an export too, so that a restored instance does not run it again.

use wasm_encoder::{ExportKind, ExportSection, RawSection, SectionId};
use wasmparser::{ExternalKind, FunctionBody, Operator, Parser, Payload};

use crate::{Result, limits};

pub(super) const MEMORY: &str = "marc4twin:memory";
pub(super) const TABLE: &str = "marc4twin:table";
pub(super) const START: &str = "marc4twin:start";

/// The export of the n-th mutable global.
pub(super) fn global_name(n: usize) -> String {
    format!("marc4twin:global {n}")
}

/// What a module holds, by index.
#[derive(Default)]
struct Contents {
    exports: ExportSection,
    mutable_globals: Vec<u32>,
    table: Option<u32>,
    start: Option<u32>,
    has_memory: bool,
    /// What it does that a snapshot could not hold.
    unsaveable: Option<&'static str>,
}

/// `module` must be valid, and import no globals or tables.
pub(super) fn expose(module: &[u8]) -> Result<Vec<u8>> {
    let mut contents = survey(module).map_err(|error| error.to_string())?;
    if let Some(habit) = contents.unsaveable {
        return Err(format!("it {habit}, so its state could not be saved"));
    }
    if !contents.has_memory {
        return Err("it has no memory".into());
    }
    if contents.mutable_globals.len() > limits::GLOBALS {
        return Err(format!("it has more than {} globals", limits::GLOBALS));
    }
    let exports = &mut contents.exports;
    exports.export(MEMORY, ExportKind::Memory, 0);
    if let Some(table) = contents.table {
        exports.export(TABLE, ExportKind::Table, table);
    }
    if let Some(start) = contents.start {
        exports.export(START, ExportKind::Func, start);
    }
    for (n, &global) in contents.mutable_globals.iter().enumerate() {
        exports.export(&global_name(n), ExportKind::Global, global);
    }

    let mut exposed = wasm_encoder::Module::new();
    for payload in Parser::new(0).parse_all(module) {
        let Some((id, range)) = payload.map_err(|error| error.to_string())?.as_section() else { continue };
        if id == SectionId::Export as u8 {
            exposed.section(exports);
        } else if id != SectionId::Start as u8 && id != SectionId::Custom as u8 {
            exposed.section(&RawSection { id, data: &module[range] });
        }
    }
    Ok(exposed.finish())
}

fn survey(module: &[u8]) -> wasmparser::Result<Contents> {
    let mut contents = Contents::default();
    for payload in Parser::new(0).parse_all(module) {
        match payload? {
            Payload::ImportSection(imports) => {
                for import in imports {
                    contents.has_memory |= matches!(import?.ty, wasmparser::TypeRef::Memory(_));
                }
            }
            Payload::MemorySection(memories) => contents.has_memory |= memories.count() > 0,
            Payload::TableSection(tables) => contents.table = (tables.count() > 0).then_some(0),
            Payload::StartSection { func, .. } => contents.start = Some(func),
            Payload::GlobalSection(globals) => {
                for (index, global) in (0..).zip(globals) {
                    let kind = global?.ty;
                    if kind.mutable && kind.content_type.is_reference_type() {
                        contents.unsaveable = Some("keeps a reference in a global");
                    } else if kind.mutable {
                        contents.mutable_globals.push(index);
                    }
                }
            }
            Payload::ExportSection(exports) => {
                for export in exports {
                    contents.keep(export?);
                }
            }
            Payload::CodeSectionEntry(body) if changes_a_table(&body)? => {
                contents.unsaveable = Some("changes a table as it runs");
            }
            _ => {}
        }
    }
    Ok(contents)
}

impl Contents {
    /// Only functions are called by their own names.
    fn keep(&mut self, export: wasmparser::Export<'_>) {
        match export.kind {
            ExternalKind::Func => _ = self.exports.export(export.name, ExportKind::Func, export.index),
            ExternalKind::Table if export.name == "__indirect_function_table" => {
                self.table = Some(export.index);
            }
            _ => {}
        }
    }
}

fn changes_a_table(body: &FunctionBody<'_>) -> wasmparser::Result<bool> {
    use Operator::{TableCopy, TableFill, TableGrow, TableInit, TableSet};
    for operator in body.get_operators_reader()? {
        if let TableSet { .. } | TableGrow { .. } | TableFill { .. } | TableCopy { .. } | TableInit { .. } =
            operator?
        {
            return Ok(true);
        }
    }
    Ok(false)
}
