//! `marc4twin devices`: what each device type declares, for the terminal or as Markdown.

use std::sync::Arc;

use clap::Args;
use marc4_files::{Diagnostic, printable};
use marc4_host::DeviceType;
use marc4_qforth::Options;
use marc4_sdk::Direction;
use marc4_sdk::declaration::{Declaration, PropertyKind, SettingKind};

use super::output::print;
use super::table::{Table, wrap};
use super::{Outcome, Plugins, Status};

const INTRODUCTION: &str = "\
# Devices

This page is the output of `marc4twin devices --markdown`, made from what the devices declare.
`marc4twin devices TYPE` shows one type, a plugin's included.

```yaml
devices:
  store: {type: eeprom-24cxx, model: 24C16, write_time: 3ms, pins: {scl: scl, sda: sda}}
```

- **Settings** are written beside `type`, as `model` is above. The tables show a device with its default settings.
  Some settings add pins or signals.
- **Pins** are connected by naming a net for each.
- **On-chip devices** are those that have a port. They are reset with the chip. Like the core, they work at any
  supply and their timing does not vary with it, unless a device's description says otherwise.
- **Registers** that have a number share one port. Write the register's number to that port. Then write its nibbles,
  lowest first, or read them, highest first. `REG!`, `REG@` and their wider forms in `registers.inc` do this.
- **Signals** are named like `store.busy`, for `expect`, `set` and traces. A device with a memory called `data` also
  takes the settings `image` and `write_back`.
- **Rules** are the data sheet's. Breaking one raises a finding, counted as `findings.RULE`.
- **Drivers** are found by `$INCLUDE`. `marc4twin devices --driver FILE` prints one, with its wiring and words.
";

#[derive(Args)]
pub(super) struct Arguments {
    /// Show this type's settings, pins, registers, signals and rules
    #[arg(value_name = "TYPE")]
    name: Option<String>,
    /// Write Markdown: one type, or the whole manual
    #[arg(long)]
    markdown: bool,
    /// Print the source of a qFORTH driver, such as hd44780.inc
    #[arg(long, value_name = "FILE", conflicts_with_all = ["name", "markdown"])]
    driver: Option<String>,
}

/// Its default, and the values that it takes.
fn setting_cells(kind: &SettingKind) -> Vec<String> {
    let (default, values) = match kind {
        SettingKind::Number { unit, default, min, max } => {
            (unit.format(*default), format!("{} to {}", unit.format(*min), unit.format(*max)))
        }
        SettingKind::Flag { default } => (default.to_string(), "true, false".into()),
        SettingKind::Choice { choices, default } => {
            (choices.get(*default as usize).cloned().unwrap_or_default(), choices.join(", "))
        }
        SettingKind::Text { default } => (default.clone(), "text".into()),
        SettingKind::List { default } => (format!("[{}]", default.replace('\n', ", ")), "a list".into()),
        _ => (String::new(), "a file".into()),
    };
    vec![default, values]
}

fn signal_cells(kind: &PropertyKind) -> Vec<String> {
    let value = match kind {
        PropertyKind::Flag { .. } => "true, false".to_owned(),
        PropertyKind::Number { unit, .. } => unit.noun().to_owned(),
        PropertyKind::Memory { cells, bits } => format!("{cells} × {bits} bits"),
        _ => "text".to_owned(),
    };
    vec![value + if kind.is_writable() { "; writable" } else { "" }]
}

fn tables(declared: &Declaration) -> impl Iterator<Item = Table> {
    let way = |direction: &Direction| match direction {
        Direction::Input => vec!["in".to_owned()],
        Direction::Output => vec!["out".to_owned()],
        Direction::Both => vec!["both".to_owned()],
    };
    let mut signals = declared.properties.clone();
    signals.retain(|property| property.kind != PropertyKind::Bytes);
    let tables = [
        Table::new(&["Setting", "Default", "Values", "Meaning"], &declared.settings, setting_cells),
        Table::new(&["Pin", "Way", "Meaning"], &declared.pins, way),
        Table::new(&["Register", "Meaning"], &declared.registers, |()| Vec::new()),
        Table::new(&["Signal", "Value", "Meaning"], &signals, signal_cells),
        Table::new(&["Rule", "What must hold"], &declared.rules, |()| Vec::new()),
    ];
    tables.into_iter().filter(|table| !table.is_empty())
}

fn describe(device_type: &Arc<DeviceType>, markdown: bool) -> Result<String, Diagnostic> {
    let [name, summary, notes] =
        [&device_type.name, &device_type.summary, &device_type.notes].map(|text| printable(text));
    let declared = device_type.describe().map_err(|error| {
        Diagnostic::error(format!("`{name}` cannot be made with no settings: {}", error.cause))
    })?;
    let mut parts = vec![if markdown {
        format!("## {name}\n\n{summary}.\n")
    } else {
        format!("{name}: {summary}\nOrigin: {}\n", printable(&device_type.origin.to_string()))
    }];
    parts.extend(tables(&declared).map(|table| if markdown { table.markdown() } else { table.text() }));
    let drivers: Vec<String> =
        device_type.drivers.iter().map(|(name, _)| format!("`{}`", printable(name))).collect();
    for (label, prose) in [("Drivers", drivers.join(", ")), ("Left out or assumed", notes.into_owned())] {
        let emphasis = if markdown { "**" } else { "" };
        if !prose.is_empty() {
            parts.push(wrap(&format!("{emphasis}{label}:{emphasis} {prose}"), 0) + "\n");
        }
    }
    Ok(parts.join("\n"))
}

fn driver(wanted: &str, drivers: Vec<(String, String)>) -> Result<String, Diagnostic> {
    let stem = |name: &str| name.to_lowercase().trim_end_matches(".inc").to_owned();
    let Some((_, source)) = drivers.iter().find(|(name, _)| stem(name) == stem(wanted)) else {
        let error = Diagnostic::error(format!("there is no driver `{wanted}`"));
        return Err(error.suggest(wanted, drivers.iter().map(|(name, _)| name.as_str())));
    };
    Ok(source.lines().map(|line| printable(&line.replace('\t', " ")).into_owned() + "\n").collect())
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let registry = plugins.registry()?;
    let text = match (&arguments.driver, &arguments.name) {
        (Some(name), _) => driver(name, [registry.drivers(), Options::built_in_libraries()].concat())?,
        (_, Some(name)) => {
            let unknown = || {
                let error = Diagnostic::error(format!("there is no device type `{name}`"));
                let error = error.note("`marc4twin devices` lists them, and `--plugin LIBRARY` adds more");
                error.suggest(name, registry.types().map(|known| known.name.as_str()))
            };
            describe(registry.get(name).ok_or_else(unknown)?, arguments.markdown)?
        }
        _ if arguments.markdown => {
            let link = |kind: &Arc<DeviceType>| {
                format!("| [{0}](#{0}) | {1} |\n", printable(&kind.name), printable(&kind.summary))
            };
            let contents: String = registry.types().map(link).collect();
            let pages: Result<Vec<_>, _> = registry.types().map(|kind| describe(kind, true)).collect();
            format!("{INTRODUCTION}\n| Type | What it is |\n|---|---|\n{contents}\n{}", pages?.join("\n"))
        }
        _ => {
            let row = |kind: &Arc<DeviceType>| {
                vec![kind.name.clone(), kind.origin.to_string(), kind.summary.clone()]
            };
            let table = Table::of_rows(&["Type", "Origin", "What it is"], registry.types().map(row));
            table.text() + "\n`marc4twin devices TYPE` shows one in full.\n"
        }
    };
    print(&text);
    Ok(Status::Success)
}
