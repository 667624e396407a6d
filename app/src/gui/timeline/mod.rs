//! The two panes that run along time. They share one window and one pair of cursors.

mod axis;
mod comparison;
mod lanes;
mod markers;
mod overlay;
mod pen;
mod radix;
mod row_menu;
mod rows;
mod value_search;
mod waveforms;
mod window;

pub use axis::Axis;
pub(super) use comparison::{go_to_difference, line_up, set_reference};
pub(super) use lanes::interrupts;
pub(super) use markers::Marker;
pub use radix::Radix;
pub(super) use row_menu::group_marked_rows;
pub use rows::Row;
pub(super) use waveforms::{WaveformsPane, edge, select_row};
pub use window::Window;
