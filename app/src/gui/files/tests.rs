use std::collections::BTreeSet;
use std::fs;

use marc4_scenarios::wiring::{Edit, PinName, Role, Wiring};
use marc4_sdk::Random;
use marc4_sdk::declaration::SettingKind;

use super::*;
use crate::gui::session::{Plugins, Target};

const EDITS_OF_EACH_BOARD: usize = 16;

fn pick<'a, T>(random: &mut Random, items: &'a [T]) -> Option<&'a T> {
    items.get(random.draw() as usize % items.len().max(1))
}

fn random_edit(random: &mut Random, wiring: &Wiring, types: &[String], number: usize) -> Option<Edit> {
    let mut pin = || {
        let block = pick(random, &wiring.blocks)?;
        Some(PinName::new(&block.name, &pick(random, &block.pins)?.name))
    };
    let [pin, other] = [pin()?, pin()?];
    let block = wiring.block(&pin.block)?;
    let net = wiring.net_of(&pin).map(str::to_owned);
    let name = pick(random, &["plain", "010", "on", "a#b", "µ"])?.to_string() + &number.to_string();
    Some(match random.draw() % 12 {
        0 => Edit::Add { type_name: pick(random, types)?.clone() },
        1 => Edit::Remove { device: pin.block },
        2 => Edit::Rename { device: pin.block, name },
        3 | 4 => Edit::Connect { from: pin, to: other },
        5 => Edit::Attach { pin, net: pick(random, &[None, Some(name), Some("gnd".into())])?.clone() },
        6 | 7 => {
            let setting = pick(random, &block.settings).filter(|_| block.role != Role::Chip)?;
            let value = match &setting.declared.kind {
                _ if setting.given.is_some() && random.draw().is_multiple_of(2) => None,
                SettingKind::Number { unit, max, .. } => Some(unit.format(*max)),
                SettingKind::Choice { choices, .. } => pick(random, choices).cloned(),
                SettingKind::Flag { default } => Some((!default).to_string()),
                _ => return None,
            };
            Edit::Set { block: pin.block, setting: setting.declared.name.clone(), value }
        }
        8 => Edit::Pull {
            net: net?,
            pull: pick(random, &[None, Some("up".into()), Some("down".into())])?.clone(),
        },
        9 => Edit::RenameNet { net: net?, name },
        10 => Edit::Move { block: pin.block, position: [number as i32 * 16, -32] },
        _ => Edit::Tidy,
    })
}

fn has_taken_effect(edit: &Edit, before: &Wiring, after: &Wiring) -> bool {
    match edit {
        Edit::Add { .. } => after.blocks.len() == before.blocks.len() + 1,
        Edit::Remove { device } => {
            after.block(device).is_none() && after.blocks.len() + 1 == before.blocks.len()
        }
        Edit::Rename { device, name } => {
            after.block(name).unwrap().pins == before.block(device).unwrap().pins
        }
        Edit::Connect { from, to } => after.net_of(from).is_some() && after.net_of(from) == after.net_of(to),
        Edit::Attach { pin, net } => after.net_of(pin) == net.as_deref(),
        Edit::Set { block, setting, value } => {
            let mut settings = after.block(block).unwrap().settings.iter();
            settings.find(|other| other.declared.name == *setting).unwrap().given == *value
        }
        Edit::Pull { net, pull } => after.pulls.get(net) == pull.as_ref(),
        Edit::RenameNet { net, name } => after.pins_on(name) == before.pins_on(net),
        Edit::Move { block, position } => after.block(block).unwrap().position == Some(*position),
        Edit::Tidy => after.blocks.iter().all(|block| block.position.is_none()),
    }
}

/// Loads the file as `marc4twin run` would.
fn assert_loads_to(target: &Target, shown: &Wiring) {
    let plan = target.open(&Plugins::default(), &mut Vec::new()).unwrap().plan;
    let devices = || plan.board().devices.iter();
    let names = devices().filter(|device| device.module.is_none()).map(|device| &device.name);
    assert!(names.eq(shown.blocks.iter().filter(|block| block.role != Role::Chip).map(|block| &block.name)));
    let mut loaded = BTreeSet::new();
    for device in devices() {
        for (pin, net) in &device.pins {
            loaded.insert((device.module.is_none().then(|| format!("{}.{pin}", device.name)), net.clone()));
        }
    }
    let mut drawn = BTreeSet::new();
    for block in &shown.blocks {
        for pin in &block.pins {
            let name = (block.role != Role::Chip).then(|| format!("{}.{}", block.name, pin.name));
            drawn.extend(pin.net.clone().map(|net| (name, net)));
        }
    }
    assert_eq!(loaded, drawn);
}

fn comments(path: &Path) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap();
    text.lines().filter_map(|line| Some(line.split_once("# ")?.1.to_owned())).collect()
}

#[test]
fn random_wiring_loads_as_shown_keeps_comments_and_is_undone_to_the_byte() {
    let folder = tempfile::tempdir().unwrap();
    let registry = marc4_scenarios::built_in_registry().unwrap();
    let types: Vec<String> = registry.types().map(|known| known.name.clone()).collect();
    for (index, example) in marc4_scenarios::examples::all().into_iter().enumerate() {
        let target = Target::new(&example.unpack(folder.path()).unwrap());
        let path = &target.path;
        // Only hardware, as a check would name a device that is removed. Every other board is as DOS saves it.
        let text = fs::read_to_string(path).unwrap().replace("}\n", "}  # noted\n");
        let text: String = text.split_inclusive('\n').scan(true, is_hardware).flatten().collect();
        fs::write(path, if index % 2 == 0 { text } else { text.replace('\n', "\r\n") }).unwrap();
        let original_comments = comments(path);
        let mut random = Random::new(1, &example.name);
        let mut files = Files::default();
        let mut shown = Wiring::read(path, 0, &registry).unwrap();
        let mut earlier = Vec::new();
        while earlier.len() < EDITS_OF_EACH_BOARD {
            let Some(edit) = random_edit(&mut random, &shown, &types, earlier.len()) else { continue };
            let edited = match shown.edited(&edit) {
                Ok(edited) => edited,
                Err(error) => {
                    assert!(!error.message.contains("without changing"), "{edit:?}: {error}");
                    continue;
                }
            };
            assert!(has_taken_effect(&edit, &shown, &edited), "{edit:?}");
            let changes = edited.changes_since(&shown);
            earlier.extend((!changes.is_empty()).then(|| fs::read(path).unwrap()));
            files.apply(&changes).unwrap();
            shown = edited;
            assert_eq!(Wiring::read(path, 0, &registry).unwrap().blocks, shown.blocks);
            assert_loads_to(&target, &shown);
            assert_eq!(comments(path), original_comments, "{edit:?}");
        }
        for bytes in earlier.into_iter().rev() {
            files.undo().unwrap();
            assert_eq!(fs::read(path).unwrap(), bytes);
        }
    }
}

/// Keeps a line unless it is under a top-level key that names signals.
fn is_hardware<'a>(is_kept: &mut bool, line: &'a str) -> Option<Option<&'a str>> {
    if line.starts_with(char::is_alphabetic) {
        *is_kept = !["always", "responses", "decoders"].iter().any(|key| line.starts_with(key));
    }
    Some(is_kept.then_some(line))
}

struct Folder {
    folder: tempfile::TempDir,
    files: Files,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        Self { folder, files: Files::default() }
    }

    fn path(&self, name: &str) -> PathBuf {
        real_path(&self.folder.path().join(name))
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn edit(&mut self, name: &str, edit: &Edit) -> Result<(), Diagnostic> {
        let wiring = Wiring::read(&self.path(name), 0, &marc4_scenarios::built_in_registry()?)?;
        self.files.apply(&wiring.edited(edit)?.changes_since(&wiring))
    }
}

fn attach(block: &str, pin: &str, net: &str) -> Edit {
    Edit::Attach { pin: PinName::new(block, pin), net: Some(net.into()) }
}

#[test]
fn an_edit_goes_to_the_file_that_has_the_last_word() {
    let board = "devices:\n  lamp: {type: led, pins: {anode: a}}\n";
    let test = "include: board.yaml\ndevices:\n  lamp: {colour: green}\nsteps: []\n";
    let mut folder = Folder::with(&[("board.yaml", board), ("test.yaml", test)]);
    let colour = Edit::Set { block: "lamp".into(), setting: "colour".into(), value: Some("red".into()) };
    for edit in [attach("lamp", "anode", "b"), colour, Edit::Add { type_name: "button".into() }] {
        folder.edit("test.yaml", &edit).unwrap();
    }
    assert_eq!(folder.text("board.yaml"), board.replace(": a}", ": b}") + "  button: {type: button}\n");
    assert_eq!(folder.text("test.yaml"), test.replace("green", "red"));
}

#[test]
fn an_edit_that_an_anchor_would_spread_is_refused() {
    let board = "devices:\n  one: {type: led, pins: &pins {anode: a}}\n  two: {type: led, pins: *pins}\n";
    let mut folder = Folder::with(&[("board.yaml", board)]);
    for device in ["one", "two"] {
        assert!(folder.edit("board.yaml", &attach(device, "anode", "b")).is_err());
    }
    assert_eq!(folder.text("board.yaml"), board);
}

#[test]
fn a_file_that_has_changed_outside_is_not_overwritten() {
    let mut folder = Folder::with(&[("board.yaml", "devices:\n  lamp: {type: led}\n")]);
    let path = folder.path("board.yaml");
    folder.edit("board.yaml", &attach("lamp", "anode", "a")).unwrap();
    folder.files.open(&path).unwrap().text += "# mine\n";
    assert!(folder.edit("board.yaml", &attach("lamp", "anode", "b")).is_err());
    fs::write(&path, "# theirs\n").unwrap();
    assert_eq!(folder.files.save_all(), Ok(Some(path.clone())));
    folder.files.discard_edits();
    assert!(folder.files.undo().is_err());
    assert_eq!(folder.text("board.yaml"), "# theirs\n");
}
