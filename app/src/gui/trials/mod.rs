//! Many runs in the background: all of a folder's scenarios, or every point of a sweep.

mod coverage;
mod folder;
mod sweep;

pub(super) use folder::TestsPane;
pub(super) use sweep::Sweep;
