//! Stands in on a system that has no pseudo-terminals.

use std::io;
use std::path::Path;

pub(super) enum PseudoTerminal {}

impl PseudoTerminal {
    pub(super) fn open() -> io::Result<Self> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "only Unix systems have them"))
    }

    pub(super) fn path(&self) -> &Path {
        match *self {}
    }

    pub(super) fn link_from(&mut self, _: &Path) -> io::Result<()> {
        match *self {}
    }

    pub(super) fn read(&mut self, _: &mut [u8]) -> usize {
        match *self {}
    }

    pub(super) fn write(&mut self, _: &[u8]) {
        match *self {}
    }

    pub(super) fn has_unread_output(&self) -> bool {
        match *self {}
    }
}
