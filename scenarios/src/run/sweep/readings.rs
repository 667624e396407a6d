//! All that can be seen of a board at one instant, to tell whether two runs agree.

use marc4_sim::{Shape, Simulation, Value};

const RAM_NIBBLES: usize = 256;

#[derive(PartialEq)]
pub(super) struct Reading {
    pub(super) name: String,
    shape: Shape,
    /// `None` if its device has failed.
    value: Option<Value>,
}

impl Reading {
    pub(super) fn text(&self) -> String {
        self.value
            .as_ref()
            .map_or_else(|| "unreadable".to_owned(), |value| value.display(self.shape).to_string())
    }
}

pub(super) struct Readings(Vec<Reading>);

impl Readings {
    pub(super) fn of(simulation: &Simulation) -> Self {
        let names = simulation.signal_names().into_iter();
        let named = names.filter_map(|name| Some((simulation.signal(&name).ok()?, name)));
        let ram = simulation.mcus().filter_map(|chip| {
            let first_nibble = simulation.signal(&chip.signal_name("ram.0")).ok()?;
            Some((first_nibble.cells(0, RAM_NIBBLES)?, chip.signal_name("ram")))
        });
        let signals = named.chain(ram);
        let read = signals.map(|(signal, name)| Reading {
            name,
            shape: signal.shape(),
            value: simulation.read(signal).ok(),
        });
        Self(read.collect())
    }

    /// Its reading and the other's of the first signal in which they differ.
    pub(super) fn first_difference<'a>(&'a self, other: &'a Self) -> Option<[&'a Reading; 2]> {
        self.0.iter().find_map(|own| {
            let other = other.0.iter().find(|other| other.name == own.name)?;
            (own != other).then_some([own, other])
        })
    }
}
