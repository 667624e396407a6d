//! A matrix of switches.

use marc4_sdk::{Context, Device, Direction, Part, Pin, Setup, SetupError, Switch, Timer};
use serde::{Deserialize, Serialize};

use crate::contact::Contact;

const MAX_LINES: usize = 16;
const NO_KEY: &str = "_";

#[derive(Serialize, Deserialize)]
struct Key {
    row: Pin,
    column: Pin,
    contact: Contact,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Keypad {
    closed: Switch,
    keys: Vec<Key>,
}

impl Key {
    fn apply(&self, ctx: &mut Context<'_>, closed: Switch) {
        ctx.switch(self.column, self.row, if self.contact.closed { closed } else { Switch::Open });
    }
}

impl Device for Keypad {
    const NAME: &'static str = "keypad";
    const SUMMARY: &'static str = "A matrix of switches that bounce";
    const NOTES: &'static str = "A key only joins its row to its column, so firmware may scan either rows \
        or columns. A port's edge interrupt can wake the core on a press. Without diodes, three keys held \
        at the corners of a rectangle make the fourth look pressed too. It has no pulls of its own, so the \
        ports or the nets must give them. Contacts have no resistance and diodes have no forward voltage, \
        so it works at any supply.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["keypad"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let doc = "The rows, each as the names of its keys; `_` is a gap";
        let layout = setup.list("keys", doc, &["1 2 3 A", "4 5 6 B", "7 8 9 C", "* 0 # D"]);
        let layout: Vec<Vec<&str>> = layout.iter().map(|row| row.split_whitespace().collect()).collect();
        let width = layout.iter().map(Vec::len).max().unwrap_or(0);
        let fits = (1..=MAX_LINES).contains(&width) && layout.len() <= MAX_LINES;
        setup.require(fits, "keys", format!("a keypad has 1 to {MAX_LINES} rows and columns"))?;
        let diodes =
            setup.flag("diodes", "A diode at each key, so that only a row can pull a column low", false);
        let bounce = Contact::bounce_setting(setup);

        let mut lines = |letter: char, noun: &str, count: usize| -> Vec<Pin> {
            (0..count)
                .map(|n| setup.pin(&format!("{letter}{n}"), &format!("{noun} {n}"), Direction::Output))
                .collect()
        };
        let rows = lines('r', "Row", layout.len());
        let columns = lines('c', "Column", width);
        let mut keys = Vec::new();
        let mut names = Vec::new();
        for (row, labels) in layout.iter().enumerate() {
            for (column, &name) in labels.iter().enumerate().filter(|(_, name)| **name != NO_KEY) {
                setup.require(!names.contains(&name), "keys", format!("two keys are called `{name}`"))?;
                names.push(name);
                let index = keys.len();
                let pressed = setup.flag_input(
                    name,
                    "Whether this key is held",
                    move |pad, _| pad.keys[index].contact.pressed,
                    move |pad, ctx, pressed| {
                        pad.keys[index].contact.press(ctx, pressed);
                        pad.keys[index].apply(ctx, pad.closed);
                    },
                );
                setup.panel(Part::Key { pressed, row: row as u32, column: column as u32 });
                keys.push(Key {
                    row: rows[row],
                    column: columns[column],
                    contact: Contact::new(setup, bounce),
                });
            }
        }
        setup.keeps_running();
        Ok(Self { closed: if diodes { Switch::Diode } else { Switch::Closed }, keys })
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        if let Some(key) = self.keys.iter_mut().find(|key| key.contact.timer == timer) {
            key.contact.chatter(ctx);
            key.apply(ctx, self.closed);
        }
    }
}
