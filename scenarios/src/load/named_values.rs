//! Reads the `remember` and `print` steps.

use marc4_sim::Simulation;

use crate::file::yaml::{Node, Result};
use crate::plan::NamedValue;
use crate::plan::check::{Origin, RememberedShapes, kind_of};

/// The names are added to `known`.
pub(super) fn read_remember(
    entries: &Node,
    simulation: &Simulation,
    known: &mut RememberedShapes,
) -> Result<Vec<NamedValue>> {
    const FORM: &str = "write it as `remember: {NAME: SIGNAL}`";
    let mut values = Vec::new();
    for (key, signal) in entries.entries().map_err(|error| error.help(FORM))? {
        let name = key.text()?;
        if simulation.signal(name).is_ok() {
            return Err(key.error(format!("`{name}` is already the name of a signal")).help(FORM));
        }
        let origin = Origin::of_signal(signal, simulation)?;
        // In a `repeat`, a match that was read before this step sees its value too.
        if let Some(earlier) = known.insert(name.to_owned(), origin.shape())
            && kind_of(earlier) != kind_of(origin.shape())
        {
            let error = key.error(format!("`{name}` already stands for a {}", kind_of(earlier)));
            return Err(error.help("give this value another name"));
        }
        values.push(NamedValue { name: name.to_owned(), origin });
    }
    if values.is_empty() {
        Err(entries.error("there is nothing here to remember").help(FORM))
    } else {
        Ok(values)
    }
}

pub(super) fn read_print(
    names: &Node,
    simulation: &Simulation,
    known: &RememberedShapes,
) -> Result<Vec<NamedValue>> {
    if names.one_or_many().is_empty() {
        return Err(names.error("there is nothing here to print"));
    }
    let read = |name: &Node| {
        let origin = Origin::of_remembered(name, known).or_else(|_| Origin::of_signal(name, simulation))?;
        Ok(NamedValue { name: name.name().to_owned(), origin })
    };
    names.one_or_many().iter().map(read).collect()
}
