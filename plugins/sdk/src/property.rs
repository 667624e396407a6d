//! Typed properties, and the closures that read and write them.

use crate::declaration::PropertyKind;
use crate::{Context, Number, Time};

/// A setting's or a property's value with its type taken off. A flag is the number 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Steps of some unit.
    Number(i64),
    /// Bytes, which are UTF-8 for text.
    Bytes(Vec<u8>),
}

impl Value {
    /// The number, or 0 for bytes.
    pub fn number(&self) -> i64 {
        match self {
            Self::Number(steps) => *steps,
            Self::Bytes(_) => 0,
        }
    }

    /// The bytes, or none for a number.
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Number(_) => &[],
            Self::Bytes(bytes) => bytes,
        }
    }

    /// The bytes as text.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(self.bytes()).into_owned()
    }
}

/// A type that a property can have: `bool`, `String`, `Vec<u8>` or any [`Number`].
pub trait PropertyType: Sized + 'static {
    /// How a read-only property of this type is declared.
    const KIND: PropertyKind;
    /// Takes the type off.
    fn into_value(self) -> Value;
    /// Puts the type on.
    fn from_value(value: &Value) -> Self;
}

impl<T: Number> PropertyType for T {
    const KIND: PropertyKind = PropertyKind::Number { unit: T::UNIT, range: None };

    fn into_value(self) -> Value {
        Value::Number(self.to_steps())
    }

    fn from_value(value: &Value) -> Self {
        Self::from_steps(value.number())
    }
}

impl PropertyType for bool {
    const KIND: PropertyKind = PropertyKind::Flag { writable: false };

    fn into_value(self) -> Value {
        Value::Number(i64::from(self))
    }

    fn from_value(value: &Value) -> Self {
        value.number() != 0
    }
}

impl PropertyType for String {
    const KIND: PropertyKind = PropertyKind::Text { writable: false };

    fn into_value(self) -> Value {
        Value::Bytes(self.into_bytes())
    }

    fn from_value(value: &Value) -> Self {
        value.text()
    }
}

impl PropertyType for Vec<u8> {
    const KIND: PropertyKind = PropertyKind::Bytes;

    fn into_value(self) -> Value {
        Value::Bytes(self)
    }

    fn from_value(value: &Value) -> Self {
        value.bytes().to_vec()
    }
}

type Getter<D> = Box<dyn Fn(&D, Time, u32) -> Value + Send>;
type Setter<D> = Box<dyn Fn(&mut D, &mut Context<'_>, u32, &Value) + Send>;

/// How one property of a `D` is read and written. The `u32` is a memory's cell.
pub(crate) struct Accessor<D> {
    pub(crate) get: Getter<D>,
    pub(crate) set: Option<Setter<D>>,
}
