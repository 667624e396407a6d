//! Reads, writes and reports on users' files.
//!
//! Every crate that touches a file goes through here, so that size limits, text encodings,
//! all-or-nothing writes and the look of an error are each decided once.
//!
//! ```
//! use marc4_files::{Diagnostic, Location, Text};
//!
//! // As a DOS editor saves it.
//! let text = Text::decode(b"steps:\r\n  - wiat: 1ms\r\n\x1A");
//! assert_eq!(text.content, "steps:\n  - wiat: 1ms\n");
//!
//! let error = Diagnostic::error("unknown step")
//!     .at(Location::of_span("board.yaml", &text.content, 11, 4))
//!     .suggest("wiat", ["wait", "set"]);
//! assert!(error.to_string().contains("board.yaml:2:5"));
//! assert!(error.to_string().contains("did you mean `wait`?"));
//! ```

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
