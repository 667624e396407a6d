//! The keys of the scenario format. The loader checks against these tables, and the JSON Schema
//! is made from them.

pub(crate) mod decoders;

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
    TextOrKeys(Keys),
    /// A map from any names to these.
    Named(&'static Kind),
    Steps,
    /// A map from signals to matches.
    Checks,
    Device,
    Decoder,
    Any,
}

/// One key of a map.
pub(crate) struct Key {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    /// What an editor shows for it.
    pub(crate) doc: &'static str,
}

const fn key(name: &'static str, kind: Kind, doc: &'static str) -> Key {
    Key { name, kind, doc }
}

pub(crate) type Keys = &'static [Key];

pub(crate) fn names(keys: Keys) -> impl Iterator<Item = &'static str> + Clone {
    keys.iter().map(|key| key.name)
}

const DURATION: Kind = Kind::Quantity("10ms");

const ARRIVALS: Key = key(
    "arrivals",
    Kind::Named(&DURATION),
    "For bounds: the shortest time between two requests of each level.",
);
const LIMITS: Key = key(
    "limits",
    Kind::Named(&Kind::Integer),
    "For bounds: the most passes of loops, by word, FILE:LINE or ROM address.",
);
const BOUND_CLOCK: Key = key(
    "bound_clock",
    Kind::Quantity("2MHz"),
    "For bounds: the slowest system clock at which interrupts are served.",
);

pub(crate) const SCENARIO: Keys = &[
    key("version", Kind::Integer, "The version of the format: 1."),
    key("name", Kind::Text, "What the scenario shows."),
    key("description", Kind::Text, "More about it."),
    key("include", Kind::Texts, "Files that give the board. This file's entries override theirs."),
    key("folder", Kind::Text, "What this file's paths are relative to, if not its own folder."),
    key("seed", Kind::Integer, "Fixes all noise and bounce."),
    key("matrix", Kind::Named(&Kind::Any), "Parameters, each with its values. Every combination is run."),
    key("mcu", Kind::Keys(MCU), "The microcontroller. Leave it out to test devices alone."),
    key("mcus", Kind::Named(&Kind::Keys(MCU)), "Several microcontrollers by name, in place of `mcu`."),
    key("power", Kind::Keys(POWER), "The supply, the chip's currents and the battery."),
    key("nets", Kind::Named(&Kind::Keys(NET)), "Nets that need a pull."),
    key("devices", Kind::Named(&Kind::Device), "The devices, by name."),
    key(
        "responses",
        Kind::Named(&Kind::Keys(RESPONSE)),
        "Times to measure from one signal's change to another's.",
    ),
    ARRIVALS,
    LIMITS,
    BOUND_CLOCK,
    key("decoders", Kind::Named(&Kind::Decoder), "Decoders that read frames from nets, by name."),
    key("snapshot", Kind::Text, "A snapshot file to start from."),
    key("always", Kind::Checks, "What must hold through the whole run."),
    key("procedures", Kind::Named(&Kind::Keys(PROCEDURE)), "Named lists of steps, for `call`."),
    key("steps", Kind::Steps, "What to do and check, in order."),
];

pub(crate) const PROCEDURE: Keys = &[
    key("parameters", Kind::Texts, "The names that its steps use as `$NAME`."),
    key("defaults", Kind::Named(&Kind::Any), "Values for the parameters that a call leaves out."),
    key("steps", Kind::Steps, "The steps."),
];

pub(crate) const MCU: Keys = &[
    key("part", Kind::Text, "A real part, such as ATAR862, or a part file. `marc4twin parts` lists them."),
    key("pins", Kind::Named(&Kind::TextOrKeys(PIN)), "The net on each of the part's pins."),
    key("oscillators", Kind::Named(&Kind::Quantity("4MHz")), "The part's fast oscillators, one by one."),
    key("modules", Kind::Named(&Kind::Any), "Settings for the part's modules, such as the EEPROM's `image`."),
    key(
        "firmware",
        Kind::Text,
        "A file of qFORTH source, Intel HEX, S-records, raw binary or plain hex text.",
    ),
    key("source", Kind::Text, "qFORTH source, in place of `firmware`."),
    key("rom", Kind::Named(&Kind::Any), "Hex bytes by address, alone or as patches."),
    key(
        "names",
        Kind::Any,
        "Names for a ROM image's words and variables: a file, or a map such as {Sub_0A0: Show}.",
    ),
    key("optimize", Kind::Flag, "Whether the compiler optimises. It does by default."),
    key(
        "clock",
        Kind::Quantity("2MHz"),
        "The system clock, of which a machine cycle is two periods. On a part, each fast oscillator.",
    ),
    key("clock_error", Kind::Quantity("20ppm"), "How far the system clock is off."),
    key("crystal", Kind::Quantity("32.768kHz"), "The watch crystal."),
    key("crystal_error", Kind::Quantity("20ppm"), "How far the crystal is off."),
    key("clock_in_sleep", Kind::Flag, "Whether the system clock goes on while the core sleeps."),
    key("ram", Kind::Choice(&["zero", "random"]), "What RAM holds at power-on."),
    key("bank_port", Kind::Integer, "The port of the ROM bank register."),
    key("supply", Kind::Quantity("3V"), "This chip's supply voltage, if it is not the board's."),
    key("power", Kind::Keys(POWER), "This chip's currents and battery, if they are not the board's."),
    ARRIVALS,
    LIMITS,
    BOUND_CLOCK,
];

pub(crate) const PIN: Keys = &[
    key("net", Kind::Text, "The net on the pin."),
    key("pull", Kind::Choice(&["up", "down", "none"]), "The pull that the part was ordered with."),
    key("open_drain", Kind::Flag, "Whether the pin only ever drives low."),
];

pub(crate) const POWER: Keys = &[
    key("supply", Kind::Quantity("3V"), "The supply voltage."),
    key("active", Kind::Quantity("0.35mA"), "What the running core adds to the sleep current."),
    key("asleep", Kind::Quantity("0.4uA"), "What the sleeping chip draws."),
    key("battery", Kind::Quantity("220mAh"), "The battery's capacity."),
];

pub(crate) const NET: Keys =
    &[key("pull", Kind::Choice(&["up", "down", "none"]), "A resistor to the supply or to ground.")];

/// A device's other keys are its settings.
pub(crate) const DEVICE: Keys = &[
    key("type", Kind::Text, "Its type; `marc4twin devices` lists them."),
    key("pins", Kind::Named(&Kind::Text), "The net on each pin."),
    key("image", Kind::Text, "A file that fills its memory: raw binary, Intel HEX or S-records."),
    key("write_back", Kind::Flag, "Whether a run that passes saves the memory to `image`."),
];

/// The key that wires a device to a chip. On a board without `mcus`, it is a setting like any other.
pub(crate) const DEVICE_MCU: Key =
    key("mcu", Kind::Text, "The one of `mcus` whose I/O bus, interrupts, clock and supply it has.");

const EDGES: Kind = Kind::Choice(&["any", "rising", "falling"]);

pub(crate) const RESPONSE: Keys = &[
    key("from", Kind::Text, "The signal whose change starts the time."),
    key("to", Kind::Text, "The signal whose change ends it."),
    key("from_edge", EDGES, "Which changes of `from` count."),
    key("to_edge", EDGES, "Which changes of `to` count."),
];

pub(crate) const STEP: Keys = &[
    key("wait", DURATION, "Advances by a duration."),
    key("at", DURATION, "Advances to a time since power-on."),
    key("set", Kind::Named(&Kind::Any), "Writes signals."),
    key("expect", Kind::Checks, "Checks signals now."),
    key("wait_for", Kind::Checks, "Advances until all the signals match."),
    key("remember", Kind::Named(&Kind::Text), "Keeps the values of signals under names, for later matches."),
    key("print", Kind::Texts, "Shows signals or remembered values, in the reports too."),
    key("call", Kind::Text, "Runs the steps of one of the `procedures`."),
    key("interrupt", Kind::Any, "Requests a level, or a list of levels."),
    key("press", Kind::Texts, "Presses a key, holds it, releases it and waits as long again."),
    key("reset", Kind::Choice(&["pin"]), "Resets the chip."),
    key("power", Kind::Any, "Cuts the supply with `off`, or restores it with `on`."),
    key("restart", Kind::Choice(&["power"]), "Begins the power averages and `power.charge` afresh."),
    key("repeat", Kind::Keys(REPEAT), "Repeats steps."),
    key("replay", Kind::Keys(REPLAY), "Plays a recording to its end."),
    key("forth", Kind::Text, "Runs a line of qFORTH on the board."),
    key("stick", Kind::Named(&Kind::Any), "Holds nets at a level whatever drives them; `free` ends that."),
    key("glitch", Kind::Named(&Kind::Any), "Holds nets at a level for `hold`, while the steps go on."),
    key("flip", Kind::Named(&Kind::Integer), "Inverts a bit of RAM."),
    key("schedule", Kind::Keys(SCHEDULE), "Makes something happen later, while the steps go on."),
    key("sweep", Kind::Keys(SWEEP), "Runs the remaining steps once for each offset of an event."),
];

/// Keys that stand beside a step.
pub(crate) const STEP_OPTIONS: Keys = &[
    key("timeout", DURATION, "How long `wait_for` or `forth` waits: 10s by default."),
    key("with", Kind::Named(&Kind::Any), "The value of each parameter of a `call`."),
    key("leaves", Kind::Any, "The stack that `forth` must leave, top last. It is then emptied."),
    key("mcu", Kind::Text, "The one of `mcus` that the step is about."),
    key("hold", DURATION, "How long `press` holds (100ms by default), or `glitch` lasts (1us)."),
];

pub(crate) const REPEAT: Keys =
    &[key("times", Kind::Integer, "How many times."), key("steps", Kind::Steps, "The steps.")];

pub(crate) const REPLAY: Keys = &[
    key("file", Kind::Text, "A VCD file, a sigrok session, a CSV table or an rtl_433 pulse file."),
    key("drive", Kind::Named(&Kind::Text), "The channel that drives each net."),
    key("compare", Kind::Named(&Kind::Text), "The channel that each net must agree with."),
    key("sample", Kind::Keys(SAMPLE), "The edge at which to compare; without it, throughout."),
    key("tolerance", DURATION, "How far from each recorded edge the levels may differ."),
];

pub(crate) const SAMPLE: Keys = &[
    key("rising", Kind::Text, "Compare just before this net rises."),
    key("falling", Kind::Text, "Compare just before this net falls."),
];

const EVENT: &str = "A step, or a list of steps, that only acts or waits.";

pub(crate) const SCHEDULE: Keys =
    &[key("after", DURATION, "How long from now."), key("do", Kind::Any, EVENT)];

pub(crate) const SWEEP: Keys = &[
    key("do", Kind::Any, EVENT),
    key("over", DURATION, "The length of the window."),
    key("from", DURATION, "How long from now the window starts: at once by default."),
    key("every", DURATION, "The distance between offsets: one machine cycle by default."),
    key("finds", Kind::Flag, "Whether the sweep is meant to find a failure, and fails if it finds none."),
];

pub(crate) const MATCH: Keys = &[
    key("min", Kind::Any, "At least this."),
    key("max", Kind::Any, "At most this."),
    key("equals", Kind::Any, "Exactly this, in the bits of `mask` if there is one."),
    key("mask", Kind::Any, "The bits that `equals` looks at."),
    key("contains", Kind::Any, "Has this text, or this run of items."),
    key("matches", Kind::Text, "Matches this regular expression."),
    key("not", Kind::Any, "Does not match this."),
    key("one_of", Kind::Any, "Matches at least one item of this list."),
];

/// What a match has in place of a value, to compare with one that is known only during the run.
pub(crate) const OPERAND: Keys = &[
    key("signal", Kind::Text, "The value that this signal has at the same moment."),
    key("remembered", Kind::Text, "The value that a `remember` step has kept under this name."),
    key("offset", Kind::Text, "What to add to it."),
];

/// Every key of the format, with what an editor shows for it. Some names come more than once.
#[doc(hidden)]
pub fn documented_keys() -> Vec<(&'static str, &'static str)> {
    fn gather(kind: &Kind, all: &mut Vec<(&'static str, &'static str)>) {
        match kind {
            Kind::Keys(keys) | Kind::TextOrKeys(keys) => {
                for key in *keys {
                    all.push((key.name, key.doc));
                    gather(&key.kind, all);
                }
            }
            Kind::Named(kind) => gather(kind, all),
            _ => {}
        }
    }
    let mut all = Vec::new();
    for keys in [SCENARIO, STEP, STEP_OPTIONS, DEVICE, MATCH] {
        gather(&Kind::Keys(keys), &mut all);
    }
    all
}
