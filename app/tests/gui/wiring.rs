//! The schematic.

use super::*;

impl User {
    #[track_caller]
    fn wires(&mut self, from: &str, to: &str) {
        let [from, to] = [from, to].map(|pin| {
            let label = format!("Pin {pin}");
            self.sees(&label);
            self.window.get_by_label(&label).rect().center()
        });
        self.drags(from, to);
    }
}

#[test]
fn a_new_board_is_wired_by_dragging_and_undone() {
    let mut user = User::opens("");
    user.clicks("New board");
    user.types("Path", &user.path("mine").to_string_lossy());
    user.clicks("Add gpio");
    user.clicks("Add a part");
    user.types("Search for a part", "led");
    user.sees("Part led");
    let unwired = user.text("mine/board.yaml");
    user.wires("gpio.p2", "led.anode");
    user.sees("Net led is 1");
    user.commands("Wire the pin led.cathode");
    user.enters("gnd");
    user.presses(Modifiers::NONE, Key::Enter);
    user.sees("Net gnd is 0");
    user.presses(Modifiers::COMMAND, Key::Z);
    user.commands("Set up the part gpio");
    user.types("gpio.initial", "0");
    user.sees("Net led is 0");
    let devices = "devices:\n  gpio: {type: gpio, port: 0, initial: 0, pins: {p2: led}}\n  led: {type: led, pins: {anode: led}}\n";
    assert!(user.text("mine/board.yaml").ends_with(devices), "{}", user.text("mine/board.yaml"));
    user.types("gpio.initial", "16");
    user.sees("That could not be done");
    user.presses(Modifiers::COMMAND, Key::Z);
    user.presses(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.text("mine/board.yaml"), unwired);
}

#[test]
fn a_net_is_stuck_from_the_schematic_and_a_moved_part_keeps_its_place() {
    let mut user = User::opens("thermostat");
    user.clicks("Schematic");
    user.clicks("Net sda is 1");
    user.clicks("Stick at 0");
    user.sees("Net sda is 0");
    let before = user.text("thermostat/board.yaml");
    let place = user.window.get_by_label("Part tick").rect().center();
    user.drags(place, place + egui::vec2(0.0, 60.0));
    let added = user.text("thermostat/board.yaml").strip_prefix(&before).unwrap().to_owned();
    assert!(added.starts_with("x-schematic:\n  tick: ["), "{added}");
}

#[test]
fn a_device_is_put_in_one_of_several_chips() {
    let mut user = User::prepares("pair.yaml", |folder| {
        let chips = "mcus:\n  left: {firmware: counter.scr}\n  right: {firmware: counter.scr}\n";
        fs::write(folder.join("counter.scr"), COUNTER).unwrap();
        fs::write(folder.join("pair.yaml"), chips).unwrap();
        Vec::new()
    });
    user.clicks("Schematic");
    user.sees("Part right");
    user.commands("Add the part gpio");
    user.commands("Add the part gpio");
    user.clicks("gpio2.mcu");
    user.clicks("right");
    user.wires("gpio.p0", "gpio2.p0");
    user.sees("Net p0 is 1");
    assert!(user.text("pair.yaml").contains("gpio2: {type: gpio, mcu: right, port: 1, pins: {p0: p0}}"));
}
