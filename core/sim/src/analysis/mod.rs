//! Measurements of a run: interrupt latency, response times, power and the profile.
//! All but the profile are always kept, in constant memory.

mod interrupts;
mod latency;
mod power;
mod profile;
mod response;
mod spread;

pub use interrupts::{DisabledStretch, LOSS_NAMES, LevelReport};
pub(crate) use interrupts::{InterruptLog, loss_index};
pub use latency::{Cause, Latency};
pub use power::PowerReport;
pub(crate) use power::{ChipMeter, Meter};
#[doc(hidden)]
pub use profile::TaskProfile;
pub use profile::{Profile, WordProfile};
pub(crate) use response::{ResponseState, Responses};
pub use spread::{Bucket, Histogram, Spread};
