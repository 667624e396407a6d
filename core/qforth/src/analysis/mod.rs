//! What can be worked out about code without running it.

pub(crate) mod bounds;
pub(crate) mod effects;
pub(crate) mod flow;
pub(crate) mod graph;
pub(crate) mod registers;
