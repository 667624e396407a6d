//! Joins a terminal on the board to a pseudo-terminal, so that other programs can talk to the firmware.

#[cfg_attr(not(unix), path = "unsupported.rs")]
mod pseudo_terminal;

use std::ops::ControlFlow;
use std::path::Path;

use marc4_files::Diagnostic;
use marc4_scenarios::batch::linked::Typed;
use marc4_sdk::{Part, Property};
use marc4_sim::{DeviceView, Observer, Signal, Simulation, Value, Watch};

use self::pseudo_terminal::PseudoTerminal;

/// The most bytes that are typed at once. The rest wait in the pseudo-terminal, and hold the writer back.
const LONGEST_BURST: usize = 4096;

/// The signals of a device that has a terminal on its panel, and the properties `count` and `sending`.
struct Terminal {
    output_name: String,
    output: Signal,
    input_name: String,
    input: Signal,
    count: Signal,
    sending: Signal,
}

impl Terminal {
    fn of(device: DeviceView<'_>, simulation: &Simulation) -> Option<Self> {
        let declaration = device.declaration();
        let full_name = |property: &str| format!("{}.{property}", device.name());
        let name_of =
            |property: Property| Some(full_name(&declaration.properties.get(property.0 as usize)?.name));
        declaration.panel.iter().find_map(|part| {
            let Part::Terminal { output, input } = *part else { return None };
            Some(Self {
                output_name: name_of(output)?,
                output: device.signal(output)?,
                input_name: name_of(input)?,
                input: device.signal(input)?,
                count: simulation.signal(&full_name("count")).ok()?,
                sending: simulation.signal(&full_name("sending")).ok()?,
            })
        })
    }

    fn find(name: &str, simulation: &Simulation) -> Result<Self, Diagnostic> {
        let device = simulation.devices().find(|device| device.name() == name);
        device.and_then(|device| Self::of(device, simulation)).ok_or_else(|| {
            let terminals = simulation.devices().filter(|device| Self::of(*device, simulation).is_some());
            let names: Vec<&str> = terminals.map(|device| device.name()).collect();
            let error = Diagnostic::error(format!("the board has no serial terminal called `{name}`"));
            match names[..] {
                [] => error.help("add one to its `devices`; `marc4twin devices` lists the types"),
                _ => error.help(format!("it has {}", names.join(", "))),
            }
        })
    }

    /// How many characters it has received in all.
    fn count(&self, simulation: &Simulation) -> usize {
        let count = simulation.read(self.count).ok().and_then(|count| count.magnitude());
        count.unwrap_or(0) as usize
    }
}

/// A terminal and its pseudo-terminal.
pub(crate) struct Port {
    pub(crate) device: String,
    terminal: Terminal,
    /// The terminal's count when it was last looked at.
    passed_on: usize,
    pseudo_terminal: PseudoTerminal,
}

impl Port {
    /// Opens a pseudo-terminal for `device`, and makes `link` lead to it.
    pub(crate) fn open(
        device: &str,
        link: Option<&Path>,
        simulation: &Simulation,
    ) -> Result<Self, Diagnostic> {
        let terminal = Terminal::find(device, simulation)?;
        let mut pseudo_terminal = PseudoTerminal::open()
            .map_err(|error| Diagnostic::error(format!("cannot open a pseudo-terminal: {error}")))?;
        if let Some(link) = link {
            pseudo_terminal.link_from(link).map_err(|error| {
                Diagnostic::error(format!("cannot make the link {}: {error}", link.display()))
            })?;
        }
        Ok(Self {
            device: device.to_owned(),
            passed_on: terminal.count(simulation),
            terminal,
            pseudo_terminal,
        })
    }

    /// Moves to a board that has been restarted or rebuilt. Programs that have the port open keep it.
    #[cfg(feature = "gui")]
    pub(crate) fn move_to(&mut self, simulation: &Simulation) -> Result<(), Diagnostic> {
        self.terminal = Terminal::find(&self.device, simulation)?;
        self.passed_on = self.terminal.count(simulation);
        Ok(())
    }

    /// What other programs open.
    pub(crate) fn path(&self) -> &Path {
        self.pseudo_terminal.path()
    }

    /// The signal that holds what the board has sent.
    pub(crate) fn output_name(&self) -> &str {
        &self.terminal.output_name
    }

    pub(crate) fn has_unread_output(&self) -> bool {
        self.pseudo_terminal.has_unread_output()
    }

    /// Passes on what the board has sent since the last look. A ninth data bit is dropped.
    pub(crate) fn pass_output_on(&mut self, simulation: &Simulation) {
        let count = self.terminal.count(simulation);
        let new = count.saturating_sub(std::mem::replace(&mut self.passed_on, count));
        if new > 0
            && let Ok(Value::Text(text)) = simulation.read(self.terminal.output)
        {
            let mut bytes: Vec<u8> = text.chars().rev().take(new).map(|character| character as u8).collect();
            bytes.reverse();
            self.pseudo_terminal.write(&bytes);
        }
    }

    /// What other programs have written, once the terminal has sent all that came before.
    pub(crate) fn take_input(&mut self, simulation: &Simulation) -> Option<Typed> {
        if simulation.read(self.terminal.sending) != Ok(Value::Flag(false)) {
            return None;
        }
        let mut buffer = [0; LONGEST_BURST];
        let length = self.pseudo_terminal.read(&mut buffer);
        (length > 0).then(|| Typed {
            name: self.terminal.input_name.clone(),
            signal: self.terminal.input,
            text: buffer[..length].iter().copied().map(char::from).collect(),
        })
    }
}

/// As an observer, it passes each character on at once, before a step can clear the terminal.
#[derive(Default)]
pub(crate) struct Ports(pub(crate) Vec<Port>);

impl Observer for Ports {
    fn watch(&self) -> Watch {
        self.0.iter().map(|port| port.terminal.count.watch()).max().unwrap_or(Watch::Nothing)
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        for port in &mut self.0 {
            if port.terminal.count.may_have_changed(simulation.changes()) {
                port.pass_output_on(simulation);
            }
        }
        ControlFlow::Continue(())
    }
}
