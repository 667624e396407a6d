//! The example boards are built in, so a change to them needs a new build.

fn main() {
    println!("cargo::rerun-if-changed=boards");
}
