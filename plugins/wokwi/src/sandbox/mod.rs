//! The interpreter's side: a compiled module, a running instance of it, and that instance saved.

mod expose;
mod image;
mod machine;
mod program;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) use image::Image;
pub(crate) use machine::{Guest, Machine, call_back, to_number, to_value};
pub(crate) use program::Program;

/// A chip's own state, which is its memory and its globals.
#[derive(Default)]
pub(crate) enum Sandbox {
    /// It has no power, or has failed.
    #[default]
    Off,
    Running(Box<Machine>),
    /// It was read from a snapshot, and needs its program to run again.
    Saved(Image),
}

impl Serialize for Sandbox {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Off => serializer.serialize_none(),
            Self::Running(machine) => serializer.serialize_some(&Image::of(machine)),
            Self::Saved(image) => serializer.serialize_some(image),
        }
    }
}

impl<'de> Deserialize<'de> for Sandbox {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Option::deserialize(deserializer)?.map_or(Self::Off, Self::Saved))
    }
}
