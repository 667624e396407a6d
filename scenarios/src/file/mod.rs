//! What is in files: YAML, the keys of the scenario format, and recordings of real signals.

pub(crate) mod documents;
pub(crate) mod format;
pub(crate) mod part;
pub(crate) mod recording;
pub(crate) mod schema;
pub(crate) mod search;
pub(crate) mod yaml;
