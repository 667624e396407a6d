//! Reads a chip's two files, and declares its pins, signals and panel.
//!
//! A chip names its attributes and its buses only as it runs. So `chipInit` is first run on a
//! board with nothing but a supply, and what it asks for there is declared.

use std::sync::Arc;

use marc4_sdk::protocol::{Edge, SpiMode};
use marc4_sdk::{Decimal, Direction, Number, Parity, Part, Setup, SetupError};

use crate::description::{Control, ControlKind, Description};
use crate::device::WokwiChip;
use crate::sandbox::{Machine, Program, Sandbox};
use crate::state::State;
use crate::state::attributes::{Attribute, one_word};
use crate::state::display::Display;
use crate::{FILE_SETTING, imports, limits};

type ChipSetup<'a, 'b> = &'a mut Setup<'b, WokwiChip>;

const ATTRIBUTES_SETTING: &str = "attrs";
/// The signals that are not attributes.
const OWN_SIGNALS: [&str; 3] = ["output", "picture", "pixels"];
/// A chip does not say which pin selects its SPI. These are the usual names of one that is low to select.
const SELECT_PINS: [&str; 6] = ["CS", "SS", "NSS", "NCS", "CSN", "CSB"];

pub(crate) fn chip(setup: ChipSetup<'_, '_>) -> Result<WokwiChip, SetupError> {
    let file = setup.file_name(FILE_SETTING, "The module, NAME.chip.wasm, with NAME.chip.json beside it");
    let given = setup.list(ATTRIBUTES_SETTING, "Its attributes' first values, by name", &[]);
    let doc = format!("The last {} KiB that it has printed since it got power", limits::OUTPUT_BYTES >> 10);
    let output = setup.property("output", &doc, |chip, _| chip.state.output.text());
    let mut chip = WokwiChip {
        program: None,
        module: 0,
        declared_attributes: 0,
        draws_random_numbers: false,
        timer: setup.timer(),
        state: Box::default(),
        sandbox: Sandbox::Off,
    };
    let Some(file) = file else { return Ok(chip) };

    let program = read_program(setup, &file)?;
    let description = read_description(setup, &file)?;
    let state = &mut chip.state;
    for name in description.pins() {
        let pin = setup.pin(name, "A pin of the chip", Direction::Both);
        state.pins.add(name, pin, setup.is_connected(name));
    }
    if program.imports_any(&["i2cInit"]) {
        state.buses.reserve_i2c(setup);
    }
    if program.imports_any(&["uartInit"]) {
        state.buses.reserve_uarts(setup);
    }
    if let Some(size) = description.display {
        state.display = Display::new(size);
        declare_display(setup, &state.display);
    }
    let refuse = |cause| SetupError::new(ATTRIBUTES_SETTING, cause);
    give_attributes(state, &description, &given).map_err(refuse)?;

    let mut initialised = state.clone();
    initialised.pins.sense_bare_board(setup.board().supply);
    // A chip that fails here fails again as the run begins, which is where that is reported.
    if Machine::new(&program).and_then(|mut machine| machine.initialise(&mut initialised)).is_ok() {
        check_attributes(&initialised, &description, &program).map_err(refuse)?;
    }
    declare_protocols(setup, &initialised);
    state.attributes = initialised.attributes;
    for (handle, attribute) in (0..).zip(state.attributes.all()) {
        declare_attribute(setup, handle, attribute, control_of(attribute, &description));
    }
    if program.imports_any(imports::PRINTING) {
        setup.panel(Part::Log { text: output });
    }
    chip.declared_attributes = chip.state.attributes.all().len();
    chip.module = program.checksum;
    chip.draws_random_numbers = program.imports_any(imports::RANDOM);
    chip.program = Some(program);
    Ok(chip)
}

fn read_program(setup: ChipSetup<'_, '_>, file: &str) -> Result<Arc<Program>, SetupError> {
    let bytes = setup.read_file(FILE_SETTING, file).map_err(|cause| SetupError::new(FILE_SETTING, cause))?;
    Program::load(bytes)
        .map_err(|cause| SetupError::new(FILE_SETTING, format!("cannot load {file}: {cause}")))
}

fn read_description(setup: ChipSetup<'_, '_>, file: &str) -> Result<Description, SetupError> {
    let refuse = |cause| SetupError::new(FILE_SETTING, cause);
    let [usual, other] = Description::names_beside(file);
    let (name, bytes) = match setup.read_file(FILE_SETTING, &usual) {
        Ok(bytes) => (usual, bytes),
        Err(cause) => match setup.read_file(FILE_SETTING, &other) {
            Ok(bytes) => (other, bytes),
            Err(_) => return Err(refuse(format!("a chip needs its description beside it: {cause}"))),
        },
    };
    Description::parse(&bytes).map_err(|cause| refuse(format!("{name} is no chip description: {cause}")))
}

/// Adds the controls' attributes, and then the values in `attrs`, each a name, a space and the value.
fn give_attributes(state: &mut State, description: &Description, given: &[String]) -> crate::Result<()> {
    for control in description.controls() {
        state.attributes.handle_of(&control.id)?;
    }
    for item in given {
        let (name, value) = item.split_once(' ').ok_or("`attrs` takes a map, such as {temperature: 21.5}")?;
        let handle = state.attributes.handle_of(name)?;
        state.attributes.get(handle)?.set(value.to_owned());
    }
    Ok(())
}

fn control_of<'a>(attribute: &Attribute, description: &'a Description) -> Option<&'a Control> {
    description.controls().iter().find(|control| one_word(&control.id) == attribute.name)
}

/// A misspelt attribute would otherwise be passed over in silence.
fn check_attributes(initialised: &State, description: &Description, program: &Program) -> crate::Result<()> {
    let is_known = |attribute: &&Attribute| {
        attribute.default.is_some()
            || attribute.is_read_as_text
            || control_of(attribute, description).is_some()
    };
    let known: Vec<&str> =
        initialised.attributes.all().iter().filter(is_known).map(|known| known.name.as_str()).collect();
    for attribute in initialised.attributes.all() {
        let name = attribute.name.as_str();
        if !known.contains(&name) && !program.mentions(name) {
            let help = match marc4_files::nearest(name, known.iter().copied()) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None if known.is_empty() => "it has none".to_owned(),
                None => format!("it has {}", known.join(", ")),
            };
            return Err(format!("the chip has no attribute `{name}`; {help}"));
        }
        if attribute.default.is_some() && !attribute.is_read_as_text && attribute.holds_other_than_a_number()
        {
            let text = attribute.text.as_deref().unwrap_or_default();
            return Err(format!("the chip reads `{name}` as a number, and `{text}` is not one"));
        }
    }
    Ok(())
}

fn declare_protocols(setup: ChipSetup<'_, '_>, initialised: &State) {
    let mut buses = Vec::new();
    for lines in initialised.buses.i2c.iter().filter_map(|i2c| Some(i2c.target.as_ref()?.lines())) {
        if !buses.contains(&lines) {
            buses.push(lines);
            setup.i2c(lines[0], lines[1]);
        }
    }
    let pins = &initialised.pins;
    if let Some(spi) = initialised.buses.spi.first()
        && let Some(select) = SELECT_PINS.iter().find_map(|name| pins.find(name))
        && let Some((sck, mosi)) = spi.sck.zip(spi.mosi)
    {
        let mode = if spi.sample == Edge::Rising { SpiMode::SAMPLE_RISING } else { SpiMode::SAMPLE_FALLING };
        let miso = spi.miso.map(|pin| pins.on_board(pin));
        setup.spi(pins.on_board(select), pins.on_board(sck), pins.on_board(mosi), miso, mode);
    }
    for uart in &initialised.buses.uart {
        for &pin in &uart.lines {
            setup.uart(pin, uart.baud, 8, Parity::None);
        }
    }
}

fn declare_display(setup: ChipSetup<'_, '_>, display: &Display) {
    let colours = setup.property("picture", "What its display shows", |chip, _| chip.state.display.picture());
    setup.panel(Part::Picture { colours, width: display.width, height: display.height });
    setup.memory(
        "pixels",
        "Its display's pixels as 0xRRGGBB, row by row",
        (display.width * display.height, 24),
        |chip, pixel| chip.state.display.colour(pixel),
        |chip, pixel, colour| chip.state.display.set_colour(pixel, colour),
    );
}

fn declare_attribute(
    setup: ChipSetup<'_, '_>,
    handle: u32,
    attribute: &Attribute,
    control: Option<&Control>,
) {
    let name = match attribute.name.as_str() {
        "" => return,
        taken if OWN_SIGNALS.contains(&taken) => format!("{ATTRIBUTES_SETTING}.{taken}"),
        free => free.to_owned(),
    };
    let doc = control.and_then(|control| control.label.as_deref()).unwrap_or("An attribute of the chip");
    let get = move |chip: &WokwiChip| chip.state.attributes.all()[handle as usize].clone();
    let set = move |chip: &mut WokwiChip, text: String| {
        if let Ok(attribute) = chip.state.attributes.get(handle) {
            attribute.set(text);
        }
    };
    let is_text = attribute.is_read_as_text
        || attribute.holds_other_than_a_number()
        || control.is_some_and(|control| control.kind == ControlKind::String);
    if is_text && attribute.default.is_none() {
        let get = move |chip: &WokwiChip, _| get(chip).text.unwrap_or_default();
        let value = setup.text_input(&name, doc, get, move |chip, _, text| set(chip, text));
        if control.is_some() {
            setup.panel(Part::Text { value });
        }
        return;
    }
    let scale = control.filter(|control| control.kind != ControlKind::String).map(Control::scale);
    let range = match &scale {
        Some(scale) => to_decimal(scale.min)..=to_decimal(scale.max),
        None => Decimal::from_steps(-i64::MAX)..=Decimal::MAX,
    };
    let get = move |chip: &WokwiChip, _| to_decimal(get(chip).number());
    let value =
        setup.number_input(&name, doc, range, get, move |chip, _, number| set(chip, number.to_string()));
    match scale {
        Some(scale) => setup.stepped_slider(value, to_decimal(scale.step)),
        None if control.is_some() => setup.panel(Part::Text { value }),
        None => {}
    }
}

/// By way of text, as a product of floats would put errors into the last digits of a large number.
fn to_decimal(number: f64) -> Decimal {
    let shortest = Decimal::UNIT.parse(&number.to_string(), None);
    Decimal::from_steps(shortest.unwrap_or_else(|_| (number * 1e9).round() as i64))
}
