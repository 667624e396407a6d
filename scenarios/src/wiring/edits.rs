//! What can be done to a board's wiring.

use marc4_files::Diagnostic;

use super::draft::Draft;
use super::{Block, POSITIONS, Role, Wiring, entries, pin_entry};
use crate::file::yaml::Result;

const PORTS: u8 = 16;

/// One pin of one block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct PinName {
    pub block: String,
    pub pin: String,
}

impl PinName {
    /// Puts the two together.
    pub fn new(block: &str, pin: &str) -> Self {
        Self { block: block.to_owned(), pin: pin.to_owned() }
    }
}

impl std::fmt::Display for PinName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}.{}", self.block, self.pin)
    }
}

/// One change to a board.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Edit {
    /// Adds a device of this type, under a free name and on a free port.
    Add {
        type_name: String,
    },
    Remove {
        device: String,
    },
    Rename {
        device: String,
        name: String,
    },
    /// Puts `from` on the net of `to`. If `to` is on none, it joins that of `from`, or a new one.
    Connect {
        from: PinName,
        to: PinName,
    },
    /// Puts a pin on a net, or on none.
    Attach {
        pin: PinName,
        net: Option<String>,
    },
    /// Without a value, the setting has its default.
    Set {
        block: String,
        setting: String,
        value: Option<String>,
    },
    /// `pull` is `up` or `down`.
    Pull {
        net: String,
        pull: Option<String>,
    },
    RenameNet {
        net: String,
        name: String,
    },
    Move {
        block: String,
        position: [i32; 2],
    },
    /// Forgets every position.
    Tidy,
}

/// `stem`, or else the first of `stem2`, `stem3` and so on that is free.
fn free_name(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{stem}{number}"));
    [stem.to_owned()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

fn keys_of<'a>(block: &'a Block, more: &[&'a str]) -> Vec<&'a str> {
    block.keys.iter().map(String::as_str).chain(more.iter().copied()).collect()
}

impl Wiring {
    /// The wiring after `edit`. No file is written.
    pub fn edited(&self, edit: &Edit) -> Result<Self> {
        let mut draft = Draft::new(self);
        match edit {
            Edit::Add { type_name } => return self.with_device(type_name),
            Edit::Remove { device } => {
                draft.remove(&keys_of(self.device(device)?, &[]))?;
                draft.remove(&[POSITIONS, device])?;
            }
            Edit::Rename { name, .. } if self.block(name).is_some() => {
                return Err(Diagnostic::error(format!("the board has a `{name}` already")));
            }
            Edit::Rename { device, name } => {
                draft.rename(&keys_of(self.device(device)?, &[]), name)?;
                draft.rename(&[POSITIONS, device], name)?;
            }
            Edit::Connect { from, to } => {
                let net = self
                    .net_of(to)
                    .or(self.net_of(from))
                    .map_or_else(|| self.new_net(from, to), str::to_owned);
                for pin in [from, to].into_iter().filter(|pin| self.net_of(pin) != Some(net.as_str())) {
                    self.attach(&mut draft, pin, Some(&net))?;
                }
            }
            Edit::Attach { pin, net } => self.attach(&mut draft, pin, net.as_deref())?,
            Edit::Set { setting, value: None, .. } if setting == "firmware" => {
                return Err(Diagnostic::error("a chip needs firmware"));
            }
            Edit::Set { block, setting, value: None } => {
                draft.remove(&keys_of(self.known(block)?, &[setting]))?;
            }
            Edit::Set { block, setting, value: Some(value) } => {
                let value = if value.starts_with(['[', '{']) { value.clone() } else { draft.scalar(value) };
                draft.set(&keys_of(self.known(block)?, &[setting]), &value, self.last_setting(block))?;
            }
            Edit::Pull { net, pull: None } => draft.remove(&["nets", net])?,
            Edit::Pull { net, pull: Some(pull) } => {
                draft.set(&["nets", net], &format!("{{pull: {}}}", draft.scalar(pull)), None)?;
            }
            Edit::RenameNet { name, .. } if self.has_net(name) => {
                let error = Diagnostic::error(format!("the board has a net `{name}` already"));
                return Err(error.help("to join two nets, drag from the pins of one to the other"));
            }
            Edit::RenameNet { net, name } => {
                self.pins_on(net).iter().try_for_each(|pin| self.attach(&mut draft, pin, Some(name)))?;
                draft.rename(&["nets", net], name)?;
            }
            Edit::Move { block, position } => draft.place(self.known(block)?, *position)?,
            Edit::Tidy => draft.remove(&[POSITIONS])?,
        }
        draft.finish()
    }

    fn known(&self, name: &str) -> Result<&Block> {
        self.block(name).ok_or_else(|| Diagnostic::error(format!("the board has no `{name}`")))
    }

    fn device(&self, name: &str) -> Result<&Block> {
        let device = Some(self.known(name)?).filter(|block| block.role != Role::Chip);
        device.ok_or_else(|| Diagnostic::error("a chip is added, renamed and removed in the file's text"))
    }

    /// The key that a new setting follows, so that the pins stay last.
    fn last_setting(&self, block: &str) -> Option<&str> {
        let keys = entries(self.root.get("devices")?, block).iter().map(|(key, _)| key.name());
        keys.take_while(|&key| key != "pins").last()
    }

    fn has_net(&self, net: &str) -> bool {
        ["gnd", "vdd"].contains(&net) || self.pulls.contains_key(net) || !self.pins_on(net).is_empty()
    }

    /// A net is named after its pin outside the chip, or after the device if that is as plain as a lamp.
    fn new_net(&self, from: &PinName, to: &PinName) -> String {
        let role = |pin: &&PinName| self.block(&pin.block).map(|block| block.role);
        let outer = [to, from].into_iter().max_by_key(role).unwrap_or(from);
        let is_plain = self.block(&outer.block).is_some_and(|block| block.pins.len() <= 2);
        free_name(if is_plain { &outer.block } else { &outer.pin }, |name| self.has_net(name))
    }

    fn attach(&self, draft: &mut Draft<'_>, pin: &PinName, net: Option<&str>) -> Result<()> {
        let block = self.known(&pin.block)?;
        let node = block.keys.iter().try_fold(&self.root, |node, key| node.get(key));
        let keys = match node.and_then(|node| pin_entry(node, &pin.pin)) {
            // A part's pin can have options beside its net.
            Some((key, value)) if value.is_map() => keys_of(block, &["pins", key.name(), "net"]),
            Some((key, _)) => keys_of(block, &["pins", key.name()]),
            None => keys_of(block, &["pins", &pin.pin]),
        };
        match net {
            Some(net) => draft.set(&keys, &draft.scalar(net), None),
            None => draft.remove(&keys),
        }
    }

    fn with_device(&self, type_name: &str) -> Result<Self> {
        let unknown = || Diagnostic::error(format!("there is no device type `{type_name}`"));
        let declaration = self.registry.get(type_name).ok_or_else(unknown)?.describe().unwrap_or_default();
        let role = if declaration.ports.is_empty() { Role::Outside } else { Role::OnChip };
        // `eeprom-24cxx` is called `eeprom`.
        let words = type_name.split('-').enumerate();
        let words =
            words.filter(|(index, word)| *index == 0 || !word.starts_with(|c: char| c.is_ascii_digit()));
        let stem = words.map(|(_, word)| word).collect::<Vec<_>>().join("_");
        let name =
            free_name(&stem, |name| self.block(name).is_some() || marc4_sim::RESERVED_NAMES.contains(&name));
        let after = self.blocks.iter().rfind(|block| block.role == role).map(|block| block.name.as_str());
        let chip = entries(&self.root, "mcus").first().filter(|_| role == Role::OnChip);
        let attempt = |settings: String| {
            let mut draft = Draft::new(self);
            let chip = chip.map(|(name, _)| format!(", mcu: {name}")).unwrap_or_default();
            let value = format!("{{type: {}{chip}{settings}}}", draft.scalar(type_name));
            draft.set(&["devices", &name], &value, after)?;
            draft.finish()
        };
        let has = |wanted: &str| declaration.settings.iter().any(|setting| setting.name == wanted);
        if !has("port") {
            return attempt(String::new());
        }
        let needs_control_port = has("control_port") && declaration.ports.len() > 1;
        let on_port = |port: u8| match needs_control_port {
            true => attempt(format!(", port: {port}, control_port: {}", (port + 1) % PORTS)),
            false => attempt(format!(", port: {port}")),
        };
        (0..PORTS).find_map(|port| on_port(port).ok()).map_or_else(|| on_port(0), Ok)
    }
}
