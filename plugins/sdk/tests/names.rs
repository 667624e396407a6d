//! Settings, pins and properties each have their own names.

use marc4_sdk::{Bench, Device, Direction, Setup, SetupError};

#[derive(serde::Serialize, serde::Deserialize)]
struct Namesakes {
    file: Option<String>,
    is_connected: bool,
}

impl Device for Namesakes {
    const NAME: &'static str = "namesakes";
    const SUMMARY: &'static str = "A setting, a pin and a property of one name";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.pin("input", "The pin", Direction::Input);
        setup.property("input", "The property", |device, _| device.is_connected);
        Ok(Self { file: setup.file("input", "The setting"), is_connected: setup.is_connected("input") })
    }
}

#[test]
fn a_setting_is_not_taken_for_the_pin_of_its_name() {
    let wired = Bench::<Namesakes>::new(&[("input", "pin")]);
    assert_eq!((wired.get("input"), wired.device.file), (true, None));
    let set = Bench::<Namesakes>::new(&[("input", "1 2 3")]);
    assert_eq!((set.get("input"), set.device.file), (false, Some("1 2 3".into())));
}
