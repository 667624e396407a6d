//! The marc4twin command.

fn main() {}
