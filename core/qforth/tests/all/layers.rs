//! The compiler's layers import one way, as the crate's front page says.

use std::path::Path;

/// Each layer, and the modules that it may import besides those at the bottom.
const LAYERS: [(&str, &[&str]); 5] = [
    ("ir", &[]),
    ("front", &["ir"]),
    ("analysis", &["ir"]),
    ("optimise", &["ir", "analysis"]),
    ("link", &["ir", "analysis", "optimise"]),
];

const BOTTOM: [&str; 4] = ["options", "report", "source", "switches"];

#[test]
fn no_layer_imports_from_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (layer, allowed) in LAYERS {
        for entry in std::fs::read_dir(source.join(layer)).unwrap() {
            let path = entry.unwrap().path();
            let text = std::fs::read_to_string(&path).unwrap();
            for rest in text.split("crate::").skip(1) {
                let module = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                let is_allowed = module == layer || allowed.contains(&module) || BOTTOM.contains(&module);
                assert!(is_allowed, "{} imports `{module}`", path.display());
            }
        }
    }
}
