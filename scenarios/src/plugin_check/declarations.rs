//! What can be wrong with a declaration, beyond what the host refuses outright.

use marc4_host::Registry;
use marc4_qforth::{Options, Source, compile};
use marc4_sdk::Part;
use marc4_sim::{DeviceSpec, Value};

use super::Result;
use super::probe::{Detail, Probe};
use super::test_board::{DEVICE, TestBoard};
use crate::format;

pub(super) fn check(device: &DeviceSpec, registry: &Registry) -> Result<()> {
    let device_type = &device.device_type;
    if device_type.summary.trim().is_empty() {
        return Err("it has no summary".into());
    }
    let describe = || device_type.describe().map_err(|error| format!("with no settings, {}", error.cause));
    let declaration = describe()?;
    if describe()? != declaration {
        return Err("it declares something else each time that it is made".into());
    }
    let mut settings = declaration.settings.iter().map(|setting| setting.name.as_str());
    if let Some(taken) = settings.find(|name| format::names(format::DEVICE).any(|key| key == *name)) {
        return Err(format!("a setting cannot be called `{taken}`, which is a key of every device"));
    }
    check_properties(&TestBoard::plain(device)?)?;
    device_type.drivers.iter().try_for_each(|(name, _)| check_driver(name, registry))
}

fn check_properties(board: &TestBoard) -> Result<()> {
    let simulation = board.start()?;
    Probe::new(&simulation, DEVICE).sample(&simulation, Detail::Everything)?;
    for part in &board.declaration.panel {
        let (property, width, height, bytes_per_dot) = match *part {
            Part::Pixels { dots, width, height, .. } => (dots, width, height, 1),
            Part::Picture { colours, width, height } => (colours, width, height, 3),
            _ => continue,
        };
        if let Ok(Value::Cells(given)) = simulation.read(board.properties[property.0 as usize])
            && given.len() != (width * height * bytes_per_dot) as usize
        {
            return Err(format!(
                "its panel has {width} by {height} dots, but it gives {} bytes",
                given.len()
            ));
        }
    }
    Ok(())
}

fn check_driver(name: &str, registry: &Registry) -> Result<()> {
    let mut options = Options::default();
    options.libraries = registry.drivers();
    let program =
        format!("$INCLUDE {name}\nVARIABLE R0 31 ALLOT VARIABLE S0 19 ALLOT\n: $RESET >RP FCh >SP S0 ;");
    compile(&Source::new("a program that includes it", program), &options)
        .map(|_| ())
        .map_err(|errors| format!("its driver `{name}` does not compile by itself\n{}", errors.render(false)))
}
