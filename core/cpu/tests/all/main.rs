//! The core and its image formats, through the public interface.
#![allow(clippy::unwrap_used)]

mod images;
mod instructions;
