//! Reads, writes and reports on users' files.
//!
//! Every crate that touches a file goes through here, so that size limits, text encodings,
//! all-or-nothing writes and the look of an error are each decided once.

mod destination;
mod diagnostic;
mod read;
mod words;
mod write;

pub use destination::{STANDARD_OUTPUT, check_output, is_stream, keep_inputs};
pub use diagnostic::{Diagnostic, Diagnostics, Location, Severity};
pub use read::{DOS_END_OF_FILE, Encoding, MAX_TEXT_BYTES, Text, read_bytes, read_text};
pub use words::{nearest, printable};
pub use write::{AtomicFile, write_atomic};
