//! The keys of the scenario format. The loader checks against these tables, and the JSON Schema
//! is made from them.

/// The version of the format that this release writes, and the latest that it reads.
pub const FORMAT_VERSION: i64 = 1;

/// What kind of value a key takes.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Text,
    /// One text or a list of them.
    Texts,
    Integer,
    Flag,
    /// A number with a unit, such as this one.
    Quantity(&'static str),
    Choice(&'static [&'static str]),
    Keys(Keys),
    /// A map from any names to these.
    Named(&'static Kind),
    Steps,
    /// A map from signals to matches.
    Checks,
    Device,
    Any,
}

pub(crate) type Keys = &'static [(&'static str, Kind, &'static str)];

pub(crate) fn names(keys: Keys) -> impl Iterator<Item = &'static str> + Clone {
    keys.iter().map(|(name, ..)| *name)
}

const DURATION: Kind = Kind::Quantity("10ms");

pub(crate) const SCENARIO: Keys = &[
    ("version", Kind::Integer, "The version of the format: 1."),
    ("name", Kind::Text, "What the scenario shows."),
    ("description", Kind::Text, "More about it."),
    ("include", Kind::Texts, "Files that give the board. This file's entries override theirs."),
    ("folder", Kind::Text, "What this file's paths are relative to, if not its own folder."),
    ("seed", Kind::Integer, "Fixes all noise and bounce."),
    ("matrix", Kind::Named(&Kind::Any), "Parameters, each with its values. Every combination is run."),
    ("mcu", Kind::Keys(MCU), "The microcontroller. Leave it out to test devices alone."),
    ("power", Kind::Keys(POWER), "The supply, the chip's currents and the battery."),
    ("nets", Kind::Named(&Kind::Keys(NET)), "Nets that need a pull."),
    ("devices", Kind::Named(&Kind::Device), "The devices, by name."),
    (
        "responses",
        Kind::Named(&Kind::Keys(RESPONSE)),
        "Times to measure from one signal's change to another's.",
    ),
    ("snapshot", Kind::Text, "A snapshot file to start from."),
    ("always", Kind::Checks, "What must hold through the whole run."),
    ("steps", Kind::Steps, "What to do and check, in order."),
];

pub(crate) const MCU: Keys = &[
    ("firmware", Kind::Text, "A file of qFORTH source, Intel HEX, S-records, raw binary or plain hex text."),
    ("source", Kind::Text, "qFORTH source, in place of `firmware`."),
    ("rom", Kind::Named(&Kind::Any), "Hex bytes by address, alone or as patches."),
    ("optimize", Kind::Flag, "Whether the compiler optimises. It does by default."),
    ("clock", Kind::Quantity("2MHz"), "The system clock. A machine cycle is two of its periods."),
    ("clock_error", Kind::Quantity("20ppm"), "How far the system clock is off."),
    ("crystal", Kind::Quantity("32.768kHz"), "The watch crystal."),
    ("crystal_error", Kind::Quantity("20ppm"), "How far the crystal is off."),
    ("clock_in_sleep", Kind::Flag, "Whether the system clock goes on while the core sleeps."),
    ("ram", Kind::Choice(&["zero", "random"]), "What RAM holds at power-on."),
    ("bank_port", Kind::Integer, "The port of the ROM bank register."),
];

pub(crate) const POWER: Keys = &[
    ("supply", Kind::Quantity("3V"), "The supply voltage."),
    ("active", Kind::Quantity("0.35mA"), "What the running core adds to the sleep current."),
    ("asleep", Kind::Quantity("0.4uA"), "What the sleeping chip draws."),
    ("battery", Kind::Quantity("220mAh"), "The battery's capacity."),
];

pub(crate) const NET: Keys =
    &[("pull", Kind::Choice(&["up", "down", "none"]), "A resistor to the supply or to ground.")];

/// A device's other keys are its settings.
pub(crate) const DEVICE: Keys = &[
    ("type", Kind::Text, "Its type; `marc4twin devices` lists them."),
    ("pins", Kind::Named(&Kind::Text), "The net on each pin."),
    ("image", Kind::Text, "A file that fills its memory: raw binary, Intel HEX or S-records."),
    ("write_back", Kind::Flag, "Whether a run that passes saves the memory to `image`."),
];

const EDGES: Kind = Kind::Choice(&["any", "rising", "falling"]);

pub(crate) const RESPONSE: Keys = &[
    ("from", Kind::Text, "The signal whose change starts the time."),
    ("to", Kind::Text, "The signal whose change ends it."),
    ("from_edge", EDGES, "Which changes of `from` count."),
    ("to_edge", EDGES, "Which changes of `to` count."),
];

pub(crate) const STEP: Keys = &[
    ("wait", DURATION, "Advances by a duration."),
    ("at", DURATION, "Advances to a time since power-on."),
    ("set", Kind::Named(&Kind::Any), "Writes signals."),
    ("expect", Kind::Checks, "Checks signals now."),
    ("wait_for", Kind::Checks, "Advances until all the signals match."),
    ("interrupt", Kind::Any, "Requests a level, or a list of levels."),
    ("press", Kind::Texts, "Presses a key, holds it, releases it and waits as long again."),
    ("reset", Kind::Choice(&["pin"]), "Resets the chip."),
    ("power", Kind::Any, "Cuts the supply with `off`, or restores it with `on`."),
    ("repeat", Kind::Keys(REPEAT), "Repeats steps."),
    ("replay", Kind::Keys(REPLAY), "Plays a recording to its end."),
    ("forth", Kind::Text, "Runs a line of qFORTH on the board."),
    ("stick", Kind::Named(&Kind::Any), "Holds nets at a level whatever drives them; `free` ends that."),
    ("glitch", Kind::Named(&Kind::Any), "Holds nets at a level for `hold`, while the steps go on."),
    ("flip", Kind::Named(&Kind::Integer), "Inverts a bit of RAM."),
    ("schedule", Kind::Keys(SCHEDULE), "Makes something happen later, while the steps go on."),
    ("sweep", Kind::Keys(SWEEP), "Runs the remaining steps once for each offset of an event."),
];

/// Keys that stand beside a step.
pub(crate) const STEP_OPTIONS: Keys = &[
    ("timeout", DURATION, "How long `wait_for` or `forth` waits: 10s by default."),
    ("leaves", Kind::Any, "The stack that `forth` must leave, top last. It is then emptied."),
    ("hold", DURATION, "How long `press` holds (100ms by default), or `glitch` lasts (1us)."),
];

pub(crate) const REPEAT: Keys =
    &[("times", Kind::Integer, "How many times."), ("steps", Kind::Steps, "The steps.")];

pub(crate) const REPLAY: Keys = &[
    ("file", Kind::Text, "A VCD file, a sigrok session or a logic analyser's CSV table."),
    ("drive", Kind::Named(&Kind::Text), "The channel that drives each net."),
    ("compare", Kind::Named(&Kind::Text), "The channel that each net must agree with."),
    ("sample", Kind::Keys(SAMPLE), "The edge at which to compare; without it, throughout."),
    ("tolerance", DURATION, "How far from each recorded edge the levels may differ."),
];

pub(crate) const SAMPLE: Keys = &[
    ("rising", Kind::Text, "Compare just before this net rises."),
    ("falling", Kind::Text, "Compare just before this net falls."),
];

const EVENT: &str = "A step, or a list of steps, that only acts or waits.";

pub(crate) const SCHEDULE: Keys = &[("after", DURATION, "How long from now."), ("do", Kind::Any, EVENT)];

pub(crate) const SWEEP: Keys = &[
    ("do", Kind::Any, EVENT),
    ("over", DURATION, "The length of the window."),
    ("from", DURATION, "How long from now the window starts: at once by default."),
    ("every", DURATION, "The distance between offsets: one machine cycle by default."),
    ("finds", Kind::Flag, "Whether the sweep is meant to find a failure, and fails if it finds none."),
];

pub(crate) const MATCH: Keys = &[
    ("min", Kind::Any, "At least this."),
    ("max", Kind::Any, "At most this."),
    ("equals", Kind::Any, "Exactly this, in the bits of `mask` if there is one."),
    ("mask", Kind::Any, "The bits that `equals` looks at."),
    ("contains", Kind::Any, "Has this text, or this run of items."),
    ("matches", Kind::Text, "Matches this regular expression."),
    ("not", Kind::Any, "Does not match this."),
];
