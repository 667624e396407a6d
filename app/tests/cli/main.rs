//! The program as its users run it.
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;
mod docs;
mod dumps;
#[cfg(unix)]
mod limits;
mod outputs;
mod run;
#[cfg(unix)]
mod serial;
mod support;
