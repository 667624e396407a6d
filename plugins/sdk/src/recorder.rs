//! Answers a device's questions about its settings, and checks and keeps what it declares.

use crate::declaration::{Declaration, Declare, MAX_PINS, Named, PropertyKind, Protocol, SettingKind};
use crate::{BoardInfo, Direction, Part, Property, SetupError, Value};

/// No list in a declaration may be longer.
const MAX_DECLARED: usize = 1024;
const MAX_MEMORY_CELLS: u32 = 1 << 20;
/// The one thing whose name may hold spaces, as no signal is named after it.
const PIN: &str = "pin";

/// A setting as a scenario gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Given {
    /// One value, as it was written.
    One(String),
    /// A list of values.
    Many(Vec<String>),
}

/// Reads the file of a given name, or says why it cannot.
type FileReader<'a> = &'a dyn Fn(&str) -> Result<String, String>;
/// Reads a file for a setting; see [`Setup::read_file`](crate::Setup::read_file).
type BinaryReader<'a> = &'a dyn Fn(&str, &str) -> Result<Vec<u8>, String>;

/// The host's side of making a device.
pub struct Recorder<'a> {
    board: BoardInfo,
    settings: &'a [(String, Given)],
    connected_pins: &'a [&'a str],
    read_file: FileReader<'a>,
    read_binary: Option<BinaryReader<'a>>,
    declaration: Declaration,
    error: Option<SetupError>,
}

impl<'a> Recorder<'a> {
    /// For a device with these settings and connected pins.
    pub fn new(
        board: BoardInfo,
        settings: &'a [(String, Given)],
        connected_pins: &'a [&'a str],
        read_file: FileReader<'a>,
    ) -> Self {
        Self {
            board,
            settings,
            connected_pins,
            read_file,
            read_binary: None,
            declaration: Declaration::default(),
            error: None,
        }
    }

    /// Serves [`Setup::read_file`](crate::Setup::read_file) with `read`, which is given the setting
    /// and the file's name. Without it, such a file is read as text.
    pub fn with_binary_files(self, read: BinaryReader<'a>) -> Self {
        Self { read_binary: Some(read), ..self }
    }

    /// What the device declared, and the first thing that was wrong.
    pub fn finish(self) -> (Declaration, Option<SetupError>) {
        (self.declaration, self.error)
    }

    fn check(&mut self, holds: bool, cause: impl FnOnce() -> String) {
        if !holds {
            self.refuse(SetupError::new("", format!("its declaration is wrong: {}", cause())));
        }
    }

    /// Adds `item` to the list that `list` picks, if its name is usable and new.
    fn add<K>(
        &mut self,
        noun: &str,
        list: fn(&mut Declaration) -> &mut Vec<Named<K>>,
        item: Named<K>,
    ) -> u32 {
        let items = list(&mut self.declaration);
        let position = items.len();
        let repeated = items.iter().any(|other| other.name == item.name);
        let words: Vec<&str> = if noun == PIN { item.name.split(' ').collect() } else { vec![&item.name] };
        let is_word = |word: &str| !word.contains(|c: char| c.is_whitespace() || c.is_control());
        let usable = !item.name.trim().is_empty() && words.into_iter().all(is_word);
        self.check(usable, || format!("`{}` cannot be the name of a {noun}", item.name));
        self.check(!repeated, || format!("it has more than one {noun} called `{}`", item.name));
        self.check(position < MAX_DECLARED, || format!("it has more than {MAX_DECLARED} of them: {noun}"));
        if position < MAX_DECLARED {
            list(&mut self.declaration).push(item);
        }
        position as u32
    }

    fn read(&self, kind: &SettingKind, given: &Given) -> Result<Value, String> {
        let text = match (given, kind) {
            (Given::Many(items), SettingKind::List { .. }) => {
                return Ok(Value::Bytes(items.join("\n").into_bytes()));
            }
            (Given::Many(_), _) => return Err("this takes one value, not a list".into()),
            (Given::One(text), _) => text,
        };
        match kind {
            SettingKind::Number { unit, min, max, .. } => match unit
                .parse(text, Some(self.board.system_clock))?
            {
                steps if (*min..=*max).contains(&steps) => Ok(Value::Number(steps)),
                _ => Err(format!("{text} is out of range: {} to {}", unit.format(*min), unit.format(*max))),
            },
            SettingKind::Flag { .. } => Given::flag(text).map(|flag| Value::Number(i64::from(flag))),
            SettingKind::Choice { choices, .. } => choices
                .iter()
                .position(|choice| choice.eq_ignore_ascii_case(text))
                .map(|index| Value::Number(index as i64))
                .ok_or_else(|| format!("`{text}` is not one of {}", choices.join(", "))),
            SettingKind::Text { .. } | SettingKind::List { .. } | SettingKind::FileName => {
                Ok(Value::Bytes(text.clone().into_bytes()))
            }
            SettingKind::File => (self.read_file)(text).map(|content| Value::Bytes(content.into_bytes())),
        }
    }

    fn check_shown(&mut self, property: Property, fits: impl Fn(PropertyKind) -> bool) {
        let kind = self.declaration.properties.get(property.0 as usize).map(|property| property.kind);
        self.check(kind.is_some_and(fits), || {
            format!("a panel part cannot show its property {}", property.0)
        });
    }
}

impl Given {
    /// Reads a truth value in any of YAML's spellings. The error is the cause.
    pub fn flag(text: &str) -> Result<bool, String> {
        match text.to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => Ok(true),
            "false" | "no" | "off" | "0" => Ok(false),
            _ => Err(format!("`{text}` is not true or false")),
        }
    }
}

impl Declare for Recorder<'_> {
    fn board(&self) -> BoardInfo {
        self.board
    }

    fn setting(&mut self, setting: Named<SettingKind>) -> Value {
        let (default, sound) = match &setting.kind {
            SettingKind::Number { default, min, max, .. } => {
                (Value::Number(*default), (min..=max).contains(&default))
            }
            SettingKind::Flag { default } => (Value::Number(i64::from(*default)), true),
            SettingKind::Choice { choices, default } => {
                (Value::Number(i64::from(*default)), (*default as usize) < choices.len())
            }
            SettingKind::Text { default } | SettingKind::List { default } => {
                (Value::Bytes(default.clone().into()), true)
            }
            SettingKind::File | SettingKind::FileName => (Value::Bytes(Vec::new()), true),
        };
        let given = self.settings.iter().find(|(name, _)| *name == setting.name);
        let value = given.map_or(Ok(default.clone()), |(_, given)| self.read(&setting.kind, given));
        let value = value.unwrap_or_else(|cause| {
            self.refuse(SetupError::new(&setting.name, cause));
            default
        });
        self.check(sound || given.is_some(), || {
            format!("the default of `{}` is out of its range", setting.name)
        });
        self.add("setting", |declaration| &mut declaration.settings, setting);
        value
    }

    fn is_set(&mut self, setting: &str) -> bool {
        self.settings.iter().any(|(name, _)| name == setting)
    }

    fn is_connected(&mut self, pin: &str) -> bool {
        self.connected_pins.contains(&pin)
    }

    fn pin(&mut self, pin: Named<Direction>) -> u32 {
        self.check(self.declaration.pins.len() < MAX_PINS, || format!("it has more than {MAX_PINS} pins"));
        self.add(PIN, |declaration| &mut declaration.pins, pin)
    }

    fn port(&mut self, port: u32) {
        self.check(port < 16, || format!("there is no port {port}"));
        if self.declaration.ports.contains(&(port as u8)) {
            self.refuse(SetupError::new("", format!("two of its ports are both {port}")));
            return;
        }
        self.declaration.ports.push(port as u8);
    }

    fn register(&mut self, register: Named<()>) {
        self.declaration.registers.push(register);
    }

    fn property(&mut self, property: Named<PropertyKind>) -> u32 {
        let sound = match property.kind {
            PropertyKind::Memory { cells, bits } => {
                (1..=MAX_MEMORY_CELLS).contains(&cells) && (1..=32).contains(&bits)
            }
            PropertyKind::Number { range: Some((min, max)), .. } => min <= max,
            _ => true,
        };
        self.check(sound, || format!("the size or range of `{}` is impossible", property.name));
        self.add("property", |declaration| &mut declaration.properties, property)
    }

    fn rule(&mut self, rule: Named<()>) -> u32 {
        self.add("rule", |declaration| &mut declaration.rules, rule)
    }

    fn timer(&mut self) -> u32 {
        self.check((self.declaration.timers as usize) < MAX_DECLARED, || {
            format!("it has over {MAX_DECLARED} timers")
        });
        self.declaration.timers += 1;
        self.declaration.timers - 1
    }

    fn part(&mut self, part: Part) {
        use PropertyKind::{Bytes, Flag, Memory, Number, Text};
        match part {
            Part::Pixels { dots, width, height, .. } | Part::Picture { colours: dots, width, height } => {
                self.check((1..=1024).contains(&width) && (1..=1024).contains(&height), || {
                    format!("a display cannot be {width} by {height} dots")
                });
                self.check_shown(dots, |kind| kind == Bytes);
            }
            Part::Segments { digits } => self.check_shown(digits, |kind| kind == Bytes),
            Part::Text { value } => {
                self.check_shown(value, |kind| matches!(kind, Flag { .. } | Number { .. } | Text { .. }));
            }
            Part::Lamp { lit, .. } => {
                self.check_shown(lit, |kind| matches!(kind, Flag { .. } | Number { .. }));
            }
            Part::Key { pressed, row, column } => {
                self.check(row < 64 && column < 64, || {
                    format!("a key cannot be in row {row}, column {column}")
                });
                self.check_shown(pressed, |kind| kind == Flag { writable: true });
            }
            Part::Slider { value } => {
                self.check_shown(value, |kind| matches!(kind, Number { range: Some(_), .. }));
            }
            Part::Memory { cells } => self.check_shown(cells, |kind| matches!(kind, Memory { .. })),
            Part::Log { text } => self.check_shown(text, |kind| matches!(kind, Text { .. })),
            Part::Terminal { output, input } => {
                self.check_shown(output, |kind| matches!(kind, Text { .. }));
                self.check_shown(input, |kind| kind == Text { writable: true });
            }
        }
        self.declaration.panel.push(part);
    }

    fn protocol(&mut self, protocol: Protocol) {
        let pins = self.declaration.pins.len() as u32;
        let sound = match protocol {
            Protocol::I2c { scl, sda } => scl < pins && sda < pins,
            Protocol::Uart { pin, baud, data_bits, .. } => {
                pin < pins && baud > 0 && (5..=9).contains(&data_bits)
            }
            Protocol::Spi { select, clock, input, output, .. } => {
                [select, clock, input].into_iter().chain(output).all(|pin| pin < pins)
            }
            Protocol::Microwire { select, clock, input, output } => {
                [select, clock, input, output].into_iter().all(|pin| pin < pins)
            }
            Protocol::Hd44780 { rs, rw, e, d0 } => {
                [rs, rw, e, d0.saturating_add(7)].into_iter().all(|pin| pin < pins)
            }
            Protocol::OneWire { pin } | Protocol::Antenna { pin } => pin < pins,
        };
        self.check(sound, || format!("{protocol:?} is impossible"));
        self.declaration.protocols.push(protocol);
    }

    fn drifts(&mut self, property: u32) {
        let kind = self.declaration.properties.get(property as usize).map(|property| property.kind);
        let can_drift = kind.is_some_and(|kind| !matches!(kind, PropertyKind::Memory { .. }));
        self.check(can_drift, || {
            format!("property {property} cannot drift: it is a memory, or not declared")
        });
        self.declaration.drifting.push(property);
    }

    fn keeps_running(&mut self) {
        self.declaration.keeps_running = true;
    }

    fn read_file(&mut self, setting: &str, file: &str) -> Result<Vec<u8>, String> {
        match self.read_binary {
            Some(read) => read(setting, file),
            None => (self.read_file)(file).map(String::into_bytes),
        }
    }

    fn slider_step(&mut self, property: u32, step: i64) {
        if step > 0 {
            self.declaration.slider_steps.insert(property, step);
        }
    }

    fn refuse(&mut self, error: SetupError) {
        self.error.get_or_insert(error);
    }
}
