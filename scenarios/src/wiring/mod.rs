//! A board as a schematic shows it, and edits that change only their own lines of its files.
//!
//! The files are the truth. An edit gives their new text, and is refused unless that text loads.

mod draft;
mod edits;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use marc4_files::{Diagnostic, read_text};
use marc4_host::Registry;
use marc4_sdk::declaration::{Named, SettingKind};
use marc4_sim::{DeviceView, Simulation};

pub use self::edits::{Edit, PinName};
use crate::Scenario;
use crate::file::documents::parse_documents;
use crate::file::part::PartFile;
use crate::file::yaml::{self, Content, Node, Result, Source};

/// The top-level key under which a file keeps the positions of its blocks.
const POSITIONS: &str = "x-schematic";
/// The settings of a chip that a form offers, each with its default.
const CHIP_SETTINGS: [(&str, &str); 4] =
    [("firmware", ""), ("part", ""), ("clock", "2MHz"), ("crystal", "32.768kHz")];

/// Where a block is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It is a microcontroller.
    Chip,
    /// It is a device inside one.
    OnChip,
    /// It is a device on the board.
    Outside,
}

/// A chip or a device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its name. The one chip of a board with `mcu` is called that.
    pub name: String,
    /// Where it is.
    pub role: Role,
    /// Its type or its part.
    pub type_name: String,
    /// Its pins.
    pub pins: Vec<Pin>,
    /// Its settings.
    pub settings: Vec<Setting>,
    /// Its top left corner, if the files give one.
    pub position: Option<[i32; 2]>,
    /// The keys that lead to its entry.
    keys: Vec<String>,
}

/// One pin of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pin {
    /// Its name.
    pub name: String,
    /// What it is for.
    pub doc: String,
    /// The net that it is on.
    pub net: Option<String>,
}

/// One setting of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    /// What it takes.
    pub declared: Named<SettingKind>,
    /// Its value as it is written, if it is.
    pub given: Option<String>,
}

/// The text of a file before and after an edit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// The file.
    pub path: PathBuf,
    /// The text that the edit was made on.
    pub before: String,
    /// The text to write.
    pub after: String,
}

/// The scenario's own file, or one that it includes.
#[derive(Clone)]
struct BoardFile {
    path: PathBuf,
    text: String,
    /// Which of its documents counts.
    document: usize,
}

/// See the [module](self).
#[derive(Clone)]
pub struct Wiring {
    /// The chips, and then the devices, in the order of the files.
    pub blocks: Vec<Block>,
    /// The pull of each net that has one: `up` or `down`.
    pub pulls: BTreeMap<String, String>,
    /// The scenario's own file comes first.
    files: Vec<BoardFile>,
    /// Which of that file's scenarios it is.
    index: usize,
    /// With the includes merged in.
    root: Node,
    registry: Registry,
}

impl BoardFile {
    fn documents(&self) -> Result<Vec<Node>> {
        yaml::parse(Source::new(&self.path, &self.text))
    }

    /// Its document as it is written, with the keys that start with `x-`.
    fn root(&self) -> Result<Node> {
        let root = self.documents()?.into_iter().nth(self.document);
        root.ok_or_else(|| Diagnostic::error(format!("{} would be empty", self.path.display())))
    }
}

fn entries<'a>(map: &'a Node, key: &str) -> &'a [(Node, Node)] {
    map.get(key).and_then(|inner| inner.entries().ok()).unwrap_or_default()
}

/// A chip's entry.
struct ChipEntry {
    keys: Vec<String>,
    node: Node,
}

fn chips(root: &Node) -> Vec<ChipEntry> {
    let single = root.get("mcu").map(|node| ChipEntry { keys: vec!["mcu".into()], node: node.clone() });
    let several = entries(root, "mcus")
        .iter()
        .map(|(name, node)| ChipEntry { keys: vec!["mcus".into(), name.name().into()], node: node.clone() });
    single.into_iter().chain(several).collect()
}

/// The board without its firmware and its steps, which may well be wrong while it is being wired.
fn hardware(scenario: &Scenario, root: &Node, registry: &Registry) -> Result<Simulation> {
    let without_firmware = |chip: &Node| {
        let mut chip = chip.clone();
        for key in ["firmware", "source", "names"] {
            chip.remove(key);
        }
        chip.insert(root.with_text("rom"), Node { content: Content::Nothing, span: root.span.clone() });
        chip
    };
    let mut board = Node { content: Content::Nothing, span: root.span.clone() };
    for (key, value) in root.entries()? {
        let mut value = value.clone();
        match key.name() {
            "mcu" => value = without_firmware(&value),
            "mcus" => {
                for (name, chip) in entries(root, "mcus") {
                    value.insert(name.clone(), without_firmware(chip));
                }
            }
            "devices" | "nets" | "power" => {}
            _ => continue,
        }
        board.insert(key.clone(), value);
    }
    let first = |errors: marc4_files::Diagnostics| {
        errors.0.into_iter().next().unwrap_or_else(|| root.error("no board"))
    };
    scenario.with_document(board).plan(registry).map_err(first)?.start()
}

/// The key and the value of a pin. A part's pins are known in any letter case.
fn pin_entry<'a>(block: &'a Node, pin: &str) -> Option<&'a (Node, Node)> {
    entries(block, "pins").iter().find(|(name, _)| name.name().eq_ignore_ascii_case(pin))
}

fn pin(block: &Node, name: &str, doc: &str) -> Pin {
    let net = pin_entry(block, name).and_then(|(_, value)| value.get("net").unwrap_or(value).text().ok());
    Pin {
        name: name.to_owned(),
        doc: doc.to_owned(),
        net: net.map(|net| net.trim_start_matches("net.").to_owned()),
    }
}

fn setting(block: &Node, declared: Named<SettingKind>) -> Setting {
    let given =
        block.get(&declared.name).map(|value| value.text().map_or_else(|_| value.to_string(), str::to_owned));
    Setting { declared, given }
}

fn chip_block(ChipEntry { keys, node }: ChipEntry) -> Result<Block> {
    let part = node.optional("part", |name| PartFile::named_by(name, &mut Vec::new()))?;
    let docs = crate::format::MCU;
    let declare = |(name, default): (&str, &str)| {
        let doc = docs.iter().find(|key| key.name == name).map_or("", |key| key.doc);
        setting(&node, Named::new(name, doc, SettingKind::Text { default: default.to_owned() }))
    };
    Ok(Block {
        name: keys.last().cloned().unwrap_or_default(),
        role: Role::Chip,
        type_name: node.get("part").map_or("MARC4", Node::name).to_owned(),
        pins: part
            .iter()
            .flat_map(|file| &file.part.pins)
            .map(|known| pin(&node, &known.name, &known.doc))
            .collect(),
        settings: CHIP_SETTINGS.map(declare).into(),
        position: None,
        keys,
    })
}

fn device_block(node: &Node, device: DeviceView<'_>, root: &Node) -> Block {
    let declaration = device.declaration();
    let role = if declaration.ports.is_empty() { Role::Outside } else { Role::OnChip };
    let choices: Vec<String> = entries(root, "mcus").iter().map(|(name, _)| name.name().to_owned()).collect();
    let chip = (role == Role::OnChip && !choices.is_empty())
        .then(|| Named::new("mcu", "The chip that it is in", SettingKind::Choice { choices, default: 0 }));
    Block {
        name: device.name().to_owned(),
        role,
        type_name: device.device_type().name.clone(),
        pins: declaration.pins.iter().map(|declared| pin(node, &declared.name, &declared.doc)).collect(),
        settings: chip
            .iter()
            .chain(&declaration.settings)
            .map(|declared| setting(node, declared.clone()))
            .collect(),
        position: None,
        keys: vec!["devices".into(), device.name().into()],
    }
}

fn position(node: &Node) -> Option<[i32; 2]> {
    let coordinate = |node: &Node| node.number(-100_000..=100_000_i64, None).ok().map(|value| value as i32);
    let [x, y] = node.items().ok()? else { return None };
    Some([coordinate(x)?, coordinate(y)?])
}

impl Wiring {
    /// The board of the scenario at `index` in a file.
    pub fn read(path: &Path, index: usize, registry: &Registry) -> Result<Self> {
        let own = BoardFile { path: path.to_owned(), text: read_text(path)?.content, document: 0 };
        Self::of(vec![own], index, registry)
    }

    /// An included file that is not among `files` is read.
    fn of(mut files: Vec<BoardFile>, index: usize, registry: &Registry) -> Result<Self> {
        let own = &mut files[0];
        let scenario = Scenario::parse(&own.path, &own.text)?.into_iter().take(index + 1).next_back();
        let scenario =
            scenario.ok_or_else(|| Diagnostic::error(format!("{} is empty", own.path.display())))?;
        own.document =
            own.documents()?.iter().position(|root| root.span.line() == scenario.line()).unwrap_or(0);
        let files = RefCell::new(files);
        let root = scenario.resolved_with(&mut Vec::new(), &|path| {
            let mut files = files.borrow_mut();
            if let Some(known) = files.iter().find(|file| file.path == path) {
                return parse_documents(path, &known.text, |_| true);
            }
            let text = read_text(path)?.content;
            files.push(BoardFile { path: path.to_owned(), text: text.clone(), document: 0 });
            parse_documents(path, &text, |_| true)
        })?;
        let files = files.into_inner();

        let simulation = hardware(&scenario, &root, registry)?;
        let mut blocks = chips(&root).into_iter().map(chip_block).collect::<Result<Vec<Block>>>()?;
        for device in simulation.devices() {
            let node = root.get("devices").and_then(|devices| devices.get(device.name()));
            blocks.extend(node.map(|node| device_block(node, device, &root)));
        }
        for file in files.iter().rev() {
            for (name, place) in entries(&file.root()?, POSITIONS) {
                if let Some(block) = blocks.iter_mut().find(|block| block.name == name.name()) {
                    block.position = position(place);
                }
            }
        }
        let pull = |(name, net): &(Node, Node)| {
            let pull = net.get("pull")?.name().to_lowercase();
            (pull != "none").then(|| (name.name().trim_start_matches("net.").to_owned(), pull))
        };
        let pulls = entries(&root, "nets").iter().filter_map(pull).collect();
        Ok(Self { blocks, pulls, files, index, root, registry: registry.clone() })
    }

    /// The block of this name.
    pub fn block(&self, name: &str) -> Option<&Block> {
        self.blocks.iter().find(|block| block.name == name)
    }

    /// The net that a pin is on.
    pub fn net_of(&self, pin: &PinName) -> Option<&str> {
        self.block(&pin.block)?.pins.iter().find(|other| other.name == pin.pin)?.net.as_deref()
    }

    /// The pins on a net.
    pub fn pins_on(&self, net: &str) -> Vec<PinName> {
        let mut found = Vec::new();
        for block in &self.blocks {
            let pins = block.pins.iter().filter(|pin| pin.net.as_deref() == Some(net));
            found.extend(pins.map(|pin| PinName::new(&block.name, &pin.name)));
        }
        found
    }

    /// The files that differ from those of `earlier`, which this was made from by edits.
    pub fn changes_since(&self, earlier: &Self) -> Vec<Change> {
        let pairs = earlier.files.iter().zip(&self.files).filter(|(old, new)| old.text != new.text);
        pairs
            .map(|(old, new)| Change {
                path: new.path.clone(),
                before: old.text.clone(),
                after: new.text.clone(),
            })
            .collect()
    }
}
