//! What can be worked out about code without running it.

mod balance;
pub(crate) mod bounds;
pub(crate) mod checks;
mod conditions;
mod counted;
pub(crate) mod effects;
pub(crate) mod flow;
pub(crate) mod graph;
pub(crate) mod registers;
pub(crate) mod tasks;
pub(crate) mod vectors;
mod walk;
