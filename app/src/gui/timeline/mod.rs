//! The two panes that run along time. They share one window and one pair of cursors.

mod axis;
mod lanes;
mod overlay;
mod pen;
mod rows;
mod waveforms;
mod window;

pub use axis::Axis;
pub(super) use lanes::interrupts;
pub use rows::Row;
pub(super) use waveforms::{WaveformsPane, edge};
pub use window::Window;
