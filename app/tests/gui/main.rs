//! Works the real app by the labels of its widgets, with no display.
#![allow(clippy::unwrap_used)]

mod analyser;
#[path = "../common/mod.rs"]
mod common;
mod editing;
mod trials;
mod wiring;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use assert_cmd::Command;
use egui::{Key, Modifiers};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use marc4twin::gui::session::{Plugins, Session, Start, Target};
use marc4twin::gui::{App, Options};
use tempfile::TempDir;

/// Only a failing test waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);

struct User {
    window: Harness<'static, App>,
    folder: TempDir,
}

fn marc4twin() -> Command {
    Command::from_std(common::isolated(env!("CARGO_BIN_EXE_marc4twin")))
}

impl User {
    /// Starts the app beside a copy of the examples. `open` is one of their files, or empty.
    fn opens(open: &str) -> Self {
        Self::prepares(open, |_| Vec::new())
    }

    /// `prepare` may add files, and returns the plugins.
    fn prepares(open: &str, prepare: impl FnOnce(&Path) -> Vec<PathBuf>) -> Self {
        let folder = TempDir::new().unwrap();
        for example in marc4_scenarios::examples::all() {
            example.unpack(folder.path()).unwrap();
        }
        let open = (!open.is_empty()).then(|| folder.path().join(open));
        let plugins = Plugins { with_installed: false, named: prepare(folder.path()) };
        let options = Options { open, plugins, examples: folder.path().to_owned() };
        let builder = Harness::builder().with_size([1280.0, 800.0]).with_step_dt(0.001);
        Self { window: builder.build_eframe(|creation| App::new(creation, options)), folder }
    }

    fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    fn labels(&self) -> Vec<String> {
        let nodes = self.window.root().children_recursive().map(|node| node.accesskit_node());
        nodes.filter_map(|node| node.label().or(node.value())).collect()
    }

    /// Waits for a label that contains `text`, and returns it.
    #[track_caller]
    fn sees(&mut self, text: &str) -> String {
        let deadline = Instant::now() + TIMEOUT;
        loop {
            self.window.step();
            if let Some(label) = self.labels().into_iter().find(|label| label.contains(text)) {
                return label;
            }
            assert!(Instant::now() < deadline, "no `{text}` among {:#?}", self.labels());
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    #[track_caller]
    fn clicks(&mut self, label: &str) {
        self.sees(label);
        self.window.get_by_label(label).click_accesskit();
        self.window.run_steps(2);
    }

    #[track_caller]
    fn types(&mut self, label: &str, text: &str) {
        self.sees(label);
        self.window.get_by_role_and_label(egui::accesskit::Role::TextInput, label).focus();
        self.window.step();
        self.window.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.window.event(egui::Event::Text(text.into()));
        self.window.key_press(Key::Enter);
        self.window.run_steps(2);
    }

    fn presses(&mut self, modifiers: Modifiers, key: Key) {
        self.window.key_press_modifiers(modifiers, key);
        self.window.run_steps(3);
    }

    fn enters(&mut self, text: &str) {
        self.window.event(egui::Event::Text(text.into()));
        self.window.run_steps(2);
    }

    /// Picks the best match of the command palette.
    fn commands(&mut self, text: &str) {
        self.presses(Modifiers::COMMAND, Key::P);
        self.enters(text);
        self.presses(Modifiers::NONE, Key::Enter);
    }

    /// Selects the next `old` of the open file by searching for it, and types over it.
    fn replaces(&mut self, old: &str, new: &str) {
        self.presses(Modifiers::COMMAND, Key::Num8);
        self.presses(Modifiers::COMMAND, Key::F);
        self.presses(Modifiers::COMMAND, Key::A);
        self.enters(old);
        self.presses(Modifiers::NONE, Key::Escape);
        self.enters(new);
    }

    fn drags(&mut self, from: egui::Pos2, to: egui::Pos2) {
        self.window.hover_at(from);
        self.window.drag_at(from);
        self.window.hover_at(from.lerp(to, 0.5));
        self.window.hover_at(to);
        self.window.drop_at(to);
        self.window.run_steps(3);
    }

    fn text(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    fn sets_the_thermostat(&mut self, degrees: &str) {
        self.sees("Key #");
        self.sees("Set  20°C");
        for key in degrees.chars().chain(['#']) {
            self.window.get_by_label(&format!("Key {key}")).click();
            self.window.step();
        }
        self.sees(&format!("Set  {degrees}°C"));
    }

    /// The number of the line of a file that contains `text`.
    fn line_of(&self, file: &str, text: &str) -> usize {
        1 + fs::read_to_string(self.path(file)).unwrap().lines().position(|line| line.contains(text)).unwrap()
    }
}

#[test]
fn a_temperature_is_set_on_the_keypad_one_click_from_the_gallery() {
    let mut user = User::opens("");
    user.clicks("Run Thermostat");
    user.sets_the_thermostat("23");
    user.window.event(egui::Event::Text("a".into()));
    user.sees("Set  24°C");
    user.clicks("File");
    user.clicks("Close, and show the examples Ctrl+W");
    user.sees("RECENT");
}

const COUNTER: &str = "\
VARIABLE R0 15 ALLOT  VARIABLE S0 15 ALLOT  VARIABLE Count
: $RESET  >RP FCh  >SP S0
  BEGIN
    3 Count !
    9 Count !
    NOP
  AGAIN ;
";

fn with_counter() -> User {
    User::prepares("counter.scr", |folder| {
        fs::write(folder.join("counter.scr"), COUNTER).unwrap();
        Vec::new()
    })
}

#[test]
fn a_breakpoint_is_hit_and_a_step_back_undoes_a_store() {
    let mut user = with_counter();
    let count = |user: &User| user.window.get_by_label("ram.Count").value().unwrap();
    user.clicks("Line 6");
    user.sees("Stopped at counter.scr:6");
    user.sees("Line 6, current");
    assert_eq!(count(&user), "0x9");
    user.clicks("Step back");
    user.sees("Line 5, current");
    assert_eq!(count(&user), "0x3");
    user.types("ram.Count", "12");
    user.clicks("Signals…");
    user.window.event(egui::Event::Text("ram.count".into()));
    user.window.key_press(Key::Enter);
    user.sees("ram.Count = 12");
}

#[test]
fn a_breakpoint_follows_its_line_through_an_edit() {
    let mut user = with_counter();
    user.clicks("Line 6");
    user.sees("Stopped at counter.scr:6");
    let firmware = user.path("counter.scr");
    fs::write(&firmware, "\\ Two new\n\\ lines\n".to_owned() + &fs::read_to_string(&firmware).unwrap())
        .unwrap();
    user.sees("Stopped at counter.scr:8");
    user.sees("Line 8, current");
}

#[test]
fn the_worst_latency_leads_to_its_moment_and_its_line() {
    let mut user = User::opens("interrupt-lab");
    user.clicks("Scenario");
    user.clicks("Two milliseconds of DI delay the highest level");
    user.sees("The scenario has passed");
    user.clicks("Latency");
    let worst = user.sees("Worst case 1 of level 5");
    user.clicks(&worst);
    let line = user.line_of("interrupt-lab/long-di.scr", " DI  ");
    user.sees(&format!("Line {line}, responsible"));
    assert!(user.sees("kept interrupts disabled").contains(&format!("long-di.scr:{line}")));
    user.sees("in the past");
    user.sees("net.in_low = 1");

    let proven = user.sees("handler at most");
    user.clicks(&proven);
    user.sees("Level 5 handler: at most");
    user.sees(", responsible");
    user.clicks("Bound of level 5");
    user.sees("Level 5 latency: at most");
    user.sees(&format!("Line {line}, responsible"));
}

#[test]
fn a_recording_gives_the_same_trace_from_the_command_line() {
    let mut user = User::opens("thermostat");
    user.clicks("Record");
    user.sees("Recording");
    user.sets_the_thermostat("18");
    user.window.key_press_modifiers(Modifiers::COMMAND, Key::R);
    user.sees("Discard the recording");
    user.clicks("Cancel");
    user.clicks("Stop and save");
    user.types("Path", &user.path("mine.yaml").to_string_lossy());
    user.sees("mine.yaml");
    user.clicks("More");
    user.clicks("Export…");
    user.types("Path", &user.path("seen.vcd").to_string_lossy());
    user.sees(&format!("Saved {}", user.path("seen.vcd").display()));
    assert!(fs::read_to_string(user.path("mine.yaml")).unwrap().contains("lcd.line2: \"Set  18°C"));

    let opened = Target::new(&user.path("thermostat")).open(&Plugins::default(), &mut Vec::new()).unwrap();
    let session = Session::new(opened.plan, &Start::BoardOnly).unwrap();
    let signals = session.overview().usual_rows().into_iter().filter(|row| !row.contains(' '));
    let mut run = marc4twin();
    run.current_dir(user.path("")).args(["run", "mine.yaml", "--vcd", "run.vcd"]);
    run.args(signals.flat_map(|signal| ["--vcd-signals".to_owned(), signal])).assert().success();
    let [run, seen] = ["run.vcd", "seen.vcd"].map(|file| fs::read_to_string(user.path(file)).unwrap());
    assert_eq!(run.lines().zip(seen.lines()).enumerate().find(|(_, (run, seen))| run != seen), None);
    assert!(run == seen && run.lines().count() > 1000);
}

#[test]
fn a_broken_file_shows_its_error_and_the_last_good_board_stays() {
    let mut user = User::opens("thermostat");
    user.sees("Set  20°C");
    let firmware = user.path("thermostat/thermostat.scr");
    let good = fs::read_to_string(&firmware).unwrap();
    fs::write(&firmware, format!("{good}: BROKEN  DUPP ;\n")).unwrap();
    let error = user.sees(": BROKEN  DUPP ;");
    assert!(error.contains(&format!("thermostat.scr:{}", good.lines().count() + 1)), "{error}");
    user.sets_the_thermostat("25");
    fs::write(&firmware, good.replace("20 2CONSTANT USUAL", "17 2CONSTANT USUAL")).unwrap();
    user.sees("Rebuilt, and replayed");
    user.sees("Set  25°C");
    user.clicks("Restart");
    user.sees("Set  17°C");
    assert!(!user.labels().iter().any(|label| label.contains("DUPP")));
}

#[test]
fn a_rebuilt_plugin_rebuilds_the_board() {
    let built =
        std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}marc4_devices{DLL_SUFFIX}"));
    let mut user = User::prepares("thermostat", |folder| {
        fs::copy(&built, folder.join("plugin")).unwrap();
        vec![folder.join("plugin")]
    });
    user.sees("Set  20°C");
    // Writing over a library that is in use would crash the app, were it not using a copy.
    fs::write(user.path("plugin"), "half a library").unwrap();
    user.sees("cannot load the plugin");
    user.sets_the_thermostat("25");
    fs::copy(&built, user.path("plugin")).unwrap();
    user.sees("Rebuilt, and replayed");
    user.sees("Set  25°C");
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_saved_snapshot_is_opened_by_dropping_it() {
    let mut user = User::opens("thermostat");
    user.sets_the_thermostat("27");
    user.clicks("File");
    user.clicks("Save a snapshot…");
    let path = user.path("warm.snapshot");
    user.types("Path", &path.to_string_lossy());
    user.sees("warm.snapshot");
    user.clicks("Restart");
    user.sees("Set  20°C");
    user.window.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(path)));
    user.sees("Set  27°C");
}

#[test]
fn the_console_runs_forth_on_the_board() {
    let mut user = User::opens("thermostat");
    user.sees("Set  20°C");
    user.clicks("Console");
    user.types("Forth line", "29 SetPoint 2!  CHANGED  2 3 +");
    user.sees("<1> 5");
    user.sees("Set  29°C");
}

#[test]
fn a_paused_app_asks_for_no_more_frames() {
    let mut user = with_counter();
    user.clicks("Pause");
    user.sees("Paused");
    assert!((0..50).any(|_| user.window.try_run().is_ok()));
}

#[test]
#[cfg(all(unix, not(target_os = "macos")))]
fn without_a_display_the_command_points_to_run() {
    let mut command = marc4twin();
    for variable in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"] {
        command.env_remove(variable);
    }
    let output = command.assert().code(2).get_output().stderr.clone();
    let message = String::from_utf8(output).unwrap();
    assert!(message.contains("no display") && message.contains("marc4twin run"), "{message}");
}

#[test]
fn one_point_of_a_sweep_is_not_called_a_pass() {
    let mut user = User::opens("interrupt-lab/race-sweep.yaml");
    user.sees("The first of the sweep's 80 points has passed");
}

#[test]
fn a_tap_within_one_frame_moves_a_slider() {
    let mut user = User::opens("data-logger");
    user.sees("level.voltage");
    user.clicks("Record");
    user.sees("Recording");
    let track = user.window.get_by_label("level.voltage").rect();
    let pos = track.right_center() - egui::vec2(1.0, 0.0);
    let button = egui::PointerButton::Primary;
    let modifiers = Modifiers::NONE;
    let tap = [true, false].map(|pressed| egui::Event::PointerButton { pos, button, pressed, modifiers });
    user.window.input_mut().events.extend([egui::Event::PointerMoved(pos)].into_iter().chain(tap));
    user.sees("set: {level.voltage: ");
}

#[test]
fn a_save_never_replaces_the_boards_files_and_asks_before_any_other() {
    let mut user = User::opens("thermostat");
    user.sees("Set  20°C");
    fs::write(user.path("old.snapshot"), "earlier").unwrap();
    user.clicks("File");
    user.clicks("Save a snapshot…");
    for (file, answer) in [
        ("thermostat/thermostat.scr", "is an input"),
        ("watch/watch.scr", "looks like an input"),
        ("old.snapshot", "This file exists"),
    ] {
        let before = fs::read(user.path(file)).unwrap();
        user.types("Path", &user.path(file).to_string_lossy());
        user.sees(answer);
        assert_eq!(fs::read(user.path(file)).unwrap(), before, "{file}");
    }
    user.clicks("Replace");
    user.sees(&format!("Saved {}", user.path("old.snapshot").display()));
    assert!(fs::read(user.path("old.snapshot")).unwrap().starts_with(b"marc4twin snapshot"));
}

#[test]
fn a_check_that_could_not_have_failed_is_pointed_out() {
    let mut user = User::prepares("idle.yaml", |folder| {
        let steps = "steps: [wait: 1ms, expect: {int.3.latency.max: {max: 1ms}}]";
        fs::write(folder.join("idle.yaml"), format!("mcu: {{rom: {{8: 19 88}}}}\n{steps}")).unwrap();
        Vec::new()
    });
    user.sees("Passed, but a check could not have failed");
    user.sees("Line 2: the check of `int.3.latency.max`");
}

#[test]
fn a_print_step_shows_its_values_and_a_failure_its_call() {
    let mut user = User::prepares("print.yaml", |folder| {
        let procedures = "procedures: {check: {steps: [expect: {time: {remembered: start}}]}}";
        let steps = "steps: [remember: {start: time}, wait: 1ms, print: [start, time], call: check]";
        fs::write(folder.join("print.yaml"), format!("{procedures}\n{steps}")).unwrap();
        Vec::new()
    });
    user.sees("print: {start: 0us, time: 1ms}");
    user.sees("`check` at ");
}

#[cfg(unix)]
#[test]
fn a_click_opens_a_serial_port_and_what_comes_in_is_recorded() {
    use std::io::{Read, Write};

    let mut user = User::prepares("echo.yaml", |folder| {
        let board = "devices: {t: {type: uart-terminal, pins: {rx: wire, tx: wire}}}";
        fs::write(folder.join("echo.yaml"), board).unwrap();
        Vec::new()
    });
    user.clicks("Serial port");
    let mut port = fs::File::options().read(true).write(true).open(user.sees("/dev/")).unwrap();
    // This restarts the board, and the port stays open.
    user.clicks("Record");
    user.sees("Recording");
    port.write_all(b"hi").unwrap();
    user.sees("set: {t.send: \"hi\"}");
    user.sees("hi_");
    let mut answer = [0; 2];
    port.read_exact(&mut answer).unwrap();
    assert_eq!(&answer, b"hi");
}
