//! What can be wrong with a declaration, beyond what the host refuses outright.

use std::sync::Arc;

use marc4_host::{DeviceType, Registry};
use marc4_qforth::{Options, Source, compile};
use marc4_sdk::Part;
use marc4_sim::Value;

use super::Rig;
use super::trial::Trial;
use crate::format;

pub(super) fn check(device_type: &Arc<DeviceType>, registry: &Registry) -> Result<(), String> {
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
    check_properties(&Rig::plain(device_type)?)?;
    device_type.drivers.iter().try_for_each(|(name, _)| check_driver(name, registry))
}

fn check_properties(rig: &Rig) -> Result<(), String> {
    Trial::new(rig)?.view(true)?;
    let simulation = rig.start()?;
    for part in &rig.declaration.panel {
        let &Part::Pixels { dots, width, height, .. } = part else { continue };
        if let Ok(Value::Cells(given)) = simulation.read(rig.properties[dots.0 as usize])
            && given.len() != (width * height) as usize
        {
            return Err(format!("its panel has {width} by {height} dots, but it gives {}", given.len()));
        }
    }
    Ok(())
}

fn check_driver(name: &str, registry: &Registry) -> Result<(), String> {
    let mut options = Options::default();
    options.libraries = registry.drivers();
    let program =
        format!("$INCLUDE {name}\nVARIABLE R0 31 ALLOT VARIABLE S0 19 ALLOT\n: $RESET >RP FCh >SP S0 ;");
    compile(&Source::new("a program that includes it", program), &options)
        .map(|_| ())
        .map_err(|errors| format!("its driver `{name}` does not compile by itself\n{}", errors.render(false)))
}
