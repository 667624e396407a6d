//! Data flows one way through the crate.

use std::path::Path;

/// Each may import only from those before it.
const LAYERS: [&str; 6] = ["file", "scenario", "plan", "load", "run", "report"];

/// The top-level module that each path from the crate's root leads into. `depth` is how many
/// `super`s reach the root.
fn modules_named(source: &str, depth: usize) -> Vec<&str> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let to_root = "super::".repeat(depth);
    let mut modules = Vec::new();
    // Inside a `mod tests`, `super` is one level nearer.
    for line in code.take_while(|line| *line != "mod tests {") {
        let paths = line.split("crate::").skip(1).chain(line.split(to_root.as_str()).skip(1));
        modules
            .extend(paths.filter_map(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').next()));
    }
    modules
}

#[test]
fn no_import_points_back() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (position, layer) in LAYERS.iter().enumerate() {
        let allowed = &LAYERS[..=position];
        for entry in walkdir::WalkDir::new(root.join(layer)) {
            let entry = entry.unwrap();
            if entry.path().extension().is_none_or(|ending| ending != "rs") {
                continue;
            }
            let depth = entry.depth() + usize::from(entry.file_name() != "mod.rs");
            let source = std::fs::read_to_string(entry.path()).unwrap();
            for module in modules_named(&source, depth) {
                assert!(
                    allowed.contains(&module),
                    "{} uses `crate::{module}`, but may only use paths into {allowed:?}",
                    entry.path().display()
                );
            }
        }
    }
}
