//! Runs a batch in worker processes, so that a plugin's crash or endless loop costs one scenario.
//!
//! Each thread of the batch has a worker, which is this program started again with the same
//! arguments. It selects the same scenarios, and runs those that it is told to. The parent loads no
//! plugin. When a worker dies, its scenario fails and the thread starts another.

mod messages;
mod supervisor;
mod worker;

pub use supervisor::run_in_workers;
pub use worker::serve;
