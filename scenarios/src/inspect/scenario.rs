//! A scenario to start from, for an image that has been inspected.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use marc4_cpu::Program;
use marc4_qforth::flow::Direction;

use super::{Inspection, file_name};
use crate::file::format::FORMAT_VERSION;
use crate::scenario::relative_folder;

/// Text that YAML reads back as it is.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// How the scenario at `destination` names `file`.
fn path_from(destination: &Path, file: &Path) -> String {
    let folder = relative_folder(file.parent().unwrap_or(Path::new("")), destination);
    quoted(&if folder.is_empty() { file_name(file) } else { format!("{folder}/{}", file_name(file)) })
}

impl Inspection {
    /// The text of a scenario file at `destination` that runs the image.
    pub fn scenario(&self, destination: &Path) -> String {
        let mut lines = vec![
            "# A start, from `marc4twin inspect`. Replace each stub as you learn what it stands for."
                .to_owned(),
            format!("version: {FORMAT_VERSION}"),
            format!("name: {}", quoted(&format!("{} starts", file_name(&self.dump.path)))),
            "mcu:".to_owned(),
        ];
        lines.extend(self.mcu(destination).into_iter().map(|line| format!("  {line}")));
        let stubs = self.stubs();
        if !stubs.is_empty() {
            lines.push("devices:".to_owned());
            lines.extend(stubs.into_iter().map(|line| format!("  {line}")));
        }
        lines.push("steps:".to_owned());
        // Long enough for a clock's first tick.
        lines.push("  - wait: 2s".to_owned());
        // A part's modules make their own requests.
        for level in self.disassembly.survey().handlers.iter().filter(|_| self.part.is_none()) {
            lines.push(format!("  # - interrupt: {level}\n  # - wait: 100ms"));
        }
        lines.push("  - expect: {findings.filler: 0, findings.illegal_opcode: 0}".to_owned());
        lines.join("\n") + "\n"
    }

    fn mcu(&self, destination: &Path) -> Vec<String> {
        let dump = &self.dump;
        let mut lines = Vec::new();
        if let Some(part) = &self.part {
            let file = dump.part.as_deref().map(Path::new).filter(|path| path.is_file());
            lines.push(format!(
                "part: {}",
                file.map_or_else(|| part.name.clone(), |file| path_from(destination, file))
            ));
        }
        lines.push(format!("firmware: {}", path_from(destination, &dump.path)));
        lines.extend(dump.names.as_ref().map(|names| format!("names: {}", path_from(destination, names))));
        if dump.bank_port != Program::DEFAULT_BANK_PORT {
            lines.push(format!("bank_port: {}", dump.bank_port));
        }
        if let Some(pin) = self.part.as_ref().and_then(|part| part.pins.first()) {
            lines.push(format!("# pins: {{{}: key}}", pin.name));
        }
        lines
    }

    fn stubs(&self) -> Vec<String> {
        let mut free_ports: BTreeMap<u8, BTreeSet<Direction>> = BTreeMap::new();
        for usage in self.disassembly.survey().ports.keys() {
            if let Some(port) = usage.port.filter(|&port| self.is_free(port)) {
                free_ports.entry(port).or_default().insert(usage.direction);
            }
        }
        let stub = |(port, directions): (u8, BTreeSet<Direction>)| {
            let reads = if directions.contains(&Direction::Read) { ", reads: [0xF]" } else { "" };
            format!("stub{port}: {{type: port-stub, port: {port}{reads}}}")
        };
        free_ports.into_iter().map(stub).collect()
    }
}
