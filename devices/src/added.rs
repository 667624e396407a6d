//! Handles that a snapshot may not hold, because the device was saved before it had them.

use serde::Deserialize;
use serde::de::value::{Error, U32Deserializer};

/// The rule or timer that a device declares as its `NUMBER`th, from 0. Mark its field
/// `#[serde(skip)]`: it comes back from its number alone.
#[derive(Clone, Copy)]
pub(crate) struct Added<Handle, const NUMBER: u32>(Option<Handle>);

impl<Handle: Copy + PartialEq + for<'de> Deserialize<'de>, const NUMBER: u32> Added<Handle, NUMBER> {
    pub(crate) fn new(declared: Handle) -> Self {
        debug_assert!(Self::default().0 == Some(declared), "the handle does not have the number {NUMBER}");
        Self(Some(declared))
    }

    pub(crate) fn handle(self) -> Option<Handle> {
        self.0
    }
}

impl<Handle: for<'de> Deserialize<'de>, const NUMBER: u32> Default for Added<Handle, NUMBER> {
    fn default() -> Self {
        Self(Handle::deserialize(U32Deserializer::<Error>::new(NUMBER)).ok())
    }
}
