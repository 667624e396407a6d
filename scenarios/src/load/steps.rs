//! Reads steps into operations.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use marc4_files::{Diagnostic, Diagnostics, Severity};
use marc4_qforth::Compiled;
use marc4_sim::{Board, ChipId, ChipView, Drive, Input, Level, Shape, Signal, Simulation, Time, Value};

use super::board::net_name;
use super::chips;
use super::firmware::inline_source;
use super::named_values::{read_print, read_remember};
use super::replay;
use crate::file::format;
use crate::file::yaml::{Node, Result};
use crate::plan::check::{Check, RememberedShapes};
use crate::plan::delay::Delay;
use crate::plan::forth::{ExpectedStack, Forth, LineCompiler};
use crate::plan::values::{find_signal, read_cells, read_level, read_write};
use crate::plan::{Action, DelayedInputs, Event, Operation, StepIndex, StepInfo, Sweep};

const DEFAULT_TIMEOUT: Delay = Delay::fixed(Time::from_secs(10));
const DEFAULT_HOLD: Delay = Delay::fixed(Time::from_millis(100));
const DEFAULT_GLITCH: Delay = Delay::fixed(Time::from_micros(1));
/// The most times that nested repeats can run a step.
const MAX_REPEATS: u64 = 100_000_000;

/// Adds the nets that only steps drive to the board, as naming a net creates it.
pub(super) fn name_nets(root: &Node, board: &mut Board) {
    fn collect<'a>(steps: Option<&'a Node>, names: &mut BTreeSet<&'a str>) {
        for step in steps.map_or(&[][..], Node::one_or_many) {
            let keys = |map: Option<&'a Node>| {
                map.and_then(|map| map.entries().ok()).unwrap_or_default().iter().map(|(key, _)| key)
            };
            let written = keys(step.get("set")).filter(|key| key.name().starts_with("net."));
            let replayed = keys(step.get("replay").and_then(|replay| replay.get("drive")));
            names.extend(written.chain(replayed).filter_map(|key| net_name(key).ok()));
            for (key, inner) in [("repeat", "steps"), ("schedule", "do"), ("sweep", "do")] {
                collect(step.get(key).and_then(|outer| outer.get(inner)), names);
            }
        }
    }
    let mut names = BTreeSet::new();
    collect(root.get("steps"), &mut names);
    let on_pins = board.devices.iter().flat_map(|device| &device.pins).map(|(_, net)| net);
    let declared = board.nets.iter().map(|(net, _)| net);
    for known in on_pins.chain(declared) {
        names.remove(known.as_str());
    }
    board.nets.extend(names.into_iter().map(|name| (name.to_owned(), Drive::Release)));
}

/// The steps as they were written, and what they do.
pub(super) struct Steps {
    pub(super) steps: Vec<StepInfo>,
    pub(super) operations: Vec<Operation>,
}

/// What the steps that have been read leave for later ones.
#[derive(Clone, Default)]
pub(crate) struct EarlierSteps {
    /// Made for a chip's first `forth` step; each later one knows what the earlier ones define.
    compilers: BTreeMap<ChipId, Arc<LineCompiler>>,
    remembered: RememberedShapes,
}

impl EarlierSteps {
    pub(crate) fn leave_nothing(&self) -> bool {
        self.compilers.is_empty() && self.remembered.is_empty()
    }
}

pub(super) fn read(
    steps: Option<&Node>,
    simulation: &mut Simulation,
    compiled: &[Option<Arc<Compiled>>],
    earlier: &mut EarlierSteps,
    files: &mut Vec<PathBuf>,
) -> Result<Steps> {
    let mut reader =
        Reader { simulation, compiled, earlier, files, steps: Vec::new(), operations: Vec::new() };
    reader.read_list(steps.map_or(Ok(&[][..]), Node::items)?, 0, 1)?;
    Ok(Steps { steps: reader.steps, operations: reader.operations })
}

/// The net that `node` names, with or without `net.` in front.
pub(super) fn find_net(node: &Node, simulation: &Simulation) -> Result<Signal> {
    find_signal(&node.with_text(&format!("net.{}", net_name(node)?)), simulation)
}

/// A step's own key and value, apart from its options.
fn kind_of(step: &Node) -> Result<&(Node, Node)> {
    let is_option = |key: &Node| format::names(format::STEP_OPTIONS).any(|option| option == key.name());
    let known = || format::names(format::STEP).chain(format::names(format::STEP_OPTIONS));
    if let Some((key, _)) = step.entries()?.iter().find(|(key, _)| known().all(|name| name != key.name())) {
        return Err(key.unknown("step", known()));
    }
    let mut kinds = step.entries()?.iter().filter(|(key, _)| !is_option(key));
    let entry = kinds.next().ok_or_else(|| {
        step.error("this step has nothing to do")
            .help("an option goes beside its step's key, with no `-` of its own")
    })?;
    if let Some((second, _)) = kinds.next() {
        return Err(second
            .error("a step does one thing")
            .help(format!("start a new step: `- {}: ...`", second.name())));
    }
    let (kind, _) = entry;
    let allowed: &[&str] = match kind.name() {
        "wait_for" => &["timeout"],
        "forth" => &["timeout", "leaves"],
        "press" | "glitch" => &["hold"],
        _ => &[],
    };
    let is_allowed = |option: &str| option == "mcu" || allowed.contains(&option);
    match step.entries()?.iter().find(|(key, _)| is_option(key) && !is_allowed(key.name())) {
        Some((option, _)) => {
            Err(option.error(format!("`{}` does not go with `{}`", option.name(), kind.name())))
        }
        None => Ok(entry),
    }
}

struct Reader<'a> {
    /// Its chosen chip is the one that the step being read names.
    simulation: &'a mut Simulation,
    /// For each chip.
    compiled: &'a [Option<Arc<Compiled>>],
    earlier: &'a mut EarlierSteps,
    files: &'a mut Vec<PathBuf>,
    steps: Vec<StepInfo>,
    operations: Vec<Operation>,
}

impl Reader<'_> {
    fn duration(&self, node: &Node) -> Result<Delay> {
        Delay::read(node, self.simulation)
    }

    fn duration_or(&self, map: &Node, key: &str, default: Delay) -> Result<Delay> {
        Ok(map.optional(key, |node| self.duration(node))?.unwrap_or(default))
    }

    /// `runs` is how many times the repeats around these steps run them.
    fn read_list(&mut self, steps: &[Node], depth: usize, runs: u64) -> Result<()> {
        for node in steps {
            let (key, value) = kind_of(node)?;
            let step = StepIndex(self.steps.len());
            self.steps.push(StepInfo { node: node.clone(), depth });
            let actions = match key.name() {
                "repeat" => {
                    self.for_chip_of(node, |reader| reader.read_repeat(value, step, depth, runs))?;
                    continue;
                }
                "sweep" if depth > 0 || self.has_sweep() => {
                    return Err(key.error("a scenario can have one `sweep`, and not inside a `repeat`"));
                }
                _ => self.read_actions(node)?,
            };
            self.operations.extend(actions.into_iter().map(|action| Operation { step, action }));
        }
        Ok(())
    }

    /// Calls `read` with the chip chosen that `step` names, if it names one.
    fn for_chip_of<T>(&mut self, step: &Node, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let Some(mcu) = step.get("mcu") else { return read(self) };
        let position = chips::position_of(mcu, self.simulation.mcus().filter_map(ChipView::name))?;
        let chip = self.simulation.mcus().nth(position).map(ChipView::id);
        let before = self.simulation.choose_chip(chip);
        let result = read(self);
        self.simulation.choose_chip(before);
        result
    }

    /// The chip that the step at `key` acts on.
    fn chip_for(&self, key: &Node) -> Result<ChipView<'_>> {
        self.simulation.meant_mcu().ok_or_else(|| {
            let names: Vec<&str> = self.simulation.mcus().filter_map(ChipView::name).collect();
            if names.is_empty() {
                return key.error(format!("`{}` needs a board with an `mcu`", key.name()));
            }
            key.error(format!("the board has several chips, so `{}` needs to say which", key.name()))
                .help(format!("put `mcu:` beside it, with one of {}", names.join(", ")))
        })
    }

    fn has_sweep(&self) -> bool {
        self.operations.iter().any(|operation| matches!(operation.action, Action::Sweep(_)))
    }

    fn read_repeat(&mut self, repeat: &Node, step: StepIndex, depth: usize, runs: u64) -> Result<()> {
        repeat.check_keys(format::names(format::REPEAT))?;
        let times = repeat.require("times")?.number(0..=MAX_REPEATS / runs.max(1), None)?;
        let start = self.operations.len();
        self.operations.push(Operation { step, action: Action::Repeat { times, end: start } });
        self.read_list(repeat.require("steps")?.items()?, depth + 1, runs * times)?;
        self.operations[start].action = Action::Repeat { times, end: self.operations.len() };
        self.operations.push(Operation { step, action: Action::EndRepeat { start } });
        Ok(())
    }

    fn read_actions(&mut self, step: &Node) -> Result<Vec<Action>> {
        self.for_chip_of(step, |reader| reader.read_actions_for_chip(step))
    }

    fn read_actions_for_chip(&mut self, step: &Node) -> Result<Vec<Action>> {
        let (key, value) = kind_of(step)?;
        let simulation = &*self.simulation;
        let each = |read: &dyn Fn(&Node, &Node) -> Result<Input>| -> Result<Vec<Input>> {
            value.entries()?.iter().map(|(name, value)| read(name, value)).collect()
        };
        let action = match key.name() {
            "wait" => Action::Wait(self.duration(value)?),
            "at" => Action::At(self.duration(value)?),
            "set" => Action::Apply(each(&|name, value| read_write(name, value, simulation))?),
            "expect" => Action::Expect(Check::read_all(value, simulation, &self.earlier.remembered)?),
            "wait_for" => {
                let timeout = self.duration_or(step, "timeout", DEFAULT_TIMEOUT)?;
                Action::WaitFor {
                    checks: Check::read_all(value, simulation, &self.earlier.remembered)?,
                    timeout: Box::new(timeout),
                }
            }
            "remember" => Action::Remember(read_remember(value, simulation, &mut self.earlier.remembered)?),
            "print" => Action::Print(read_print(value, simulation, &self.earlier.remembered)?),
            "interrupt" => {
                let chip = self.chip_for(key)?;
                let request = |level: &Node| Ok(chip.input(Input::Interrupt(level.number(0..=7, None)?)));
                Action::Apply(value.one_or_many().iter().map(request).collect::<Result<_>>()?)
            }
            "press" => return self.read_press(value, self.duration_or(step, "hold", DEFAULT_HOLD)?),
            "reset" => {
                value.choice(&[("pin", ())])?;
                let input = match simulation.core() {
                    Some(_) => self.chip_for(key)?.input(Input::Reset),
                    None => Input::Reset,
                };
                Action::Apply(vec![input])
            }
            "power" => {
                let is_on =
                    value.choice(&[("on", true), ("off", false), ("true", true), ("false", false)])?;
                let input = Input::Power(is_on);
                Action::Apply(vec![match simulation.chosen_mcu() {
                    Some(chip) => chip.input(input),
                    None => input,
                }])
            }
            "restart" => {
                value.choice(&[("power", ())])?;
                let to_chip = simulation.chosen_mcu().map(|chip| chip.input(Input::RestartAverages));
                Action::Apply(vec![to_chip.unwrap_or(Input::RestartAverages)])
            }
            "stick" => Action::Apply(each(&|net, level| {
                Ok(Input::Stick(find_net(net, simulation)?, stuck_level(level)?))
            })?),
            "glitch" => {
                let edge = |begins: bool| {
                    each(&|net, level| {
                        Ok(Input::Glitch(find_net(net, simulation)?, read_level(level)?, begins))
                    })
                };
                let hold = self.duration_or(step, "hold", DEFAULT_GLITCH)?;
                let begin = DelayedInputs { delay: Delay::default(), inputs: edge(true)? };
                let end = DelayedInputs { delay: hold, inputs: edge(false)? };
                Action::Schedule(vec![begin, end])
            }
            "flip" => Action::Apply(each(&|name, bit| read_flip(name, bit, simulation))?),
            "replay" => Action::Replay(Box::new(replay::read(value, simulation, self.files)?)),
            "forth" => Action::Forth(Box::new(self.read_forth(step, key, value)?)),
            "schedule" => {
                value.check_keys(format::names(format::SCHEDULE))?;
                let steps = value.require("do")?;
                let delay = self.duration(value.require("after")?)?;
                Action::Schedule(self.read_event(steps, delay)?)
            }
            "sweep" => Action::Sweep(Box::new(self.read_sweep(value)?)),
            other => return Err(key.error(format!("`{other}` cannot be used here"))),
        };
        Ok(vec![action])
    }

    fn read_forth(&mut self, step: &Node, key: &Node, line: &Node) -> Result<Forth> {
        let first = |Diagnostics(all)| {
            let error =
                all.into_iter().find(|diagnostic: &Diagnostic| diagnostic.severity == Severity::Error);
            error.unwrap_or_else(|| line.error("this line does not compile")).at(line.span.location())
        };
        let chip = self.chip_for(key)?.id();
        let timeout = self.duration_or(step, "timeout", DEFAULT_TIMEOUT)?;
        let compiler = match self.earlier.compilers.entry(chip) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let mcu = &self.simulation.board().chips()[chip.index()];
                let compiler =
                    LineCompiler::new(mcu, self.compiled[chip.index()].as_deref()).map_err(first)?;
                place.insert(Arc::new(compiler))
            }
        };
        let compiler = Arc::make_mut(compiler);
        if let Some(word) =
            line.comment_after(key).split_whitespace().next().filter(|word| compiler.knows(word))
        {
            let error = line.error(format!("YAML takes `{word}` and the rest of this line for a comment"));
            return Err(error.help("put the line in quotes"));
        }
        let expected_stack = |node: &Node| {
            let items = read_cells(node, 4)?.into_iter().map(|cell| cell as u8).collect();
            Ok(ExpectedStack { node: node.clone(), items })
        };
        Ok(Forth {
            line: compiler.compile(&inline_source(key, line.text()?)).map_err(first)?,
            chip,
            timeout,
            leaves: step.optional("leaves", expected_stack)?,
        })
    }

    fn read_press(&self, names: &Node, hold: Delay) -> Result<Vec<Action>> {
        let key = |name: &Node| {
            let button = self.simulation.signal(&format!("{}.pressed", name.text()?));
            let signal = button.or_else(|_| find_signal(name, self.simulation))?;
            let is_key = signal.shape() == Shape::Flag && self.simulation.is_writable(signal);
            is_key.then_some(signal).ok_or_else(|| name.error(format!("`{}` is not a key", name.name())))
        };
        let keys = names.one_or_many().iter().map(key).collect::<Result<Vec<_>>>()?;
        let set = |pressed: bool| {
            Action::Apply(keys.iter().map(|&key| Input::Write(key, Value::Flag(pressed))).collect())
        };
        let wait = || Action::Wait(hold);
        Ok(vec![set(true), wait(), set(false), wait()])
    }

    /// Steps that only act or wait, as the inputs that they give from `start` on.
    fn read_event(&mut self, steps: &Node, start: Delay) -> Result<Event> {
        let mut event = Event::new();
        let mut delay = start;
        for step in steps.one_or_many() {
            for action in self.read_actions(step)? {
                match action {
                    Action::Wait(duration) => delay = delay + duration,
                    Action::Apply(inputs) => event.push(DelayedInputs { delay, inputs }),
                    Action::Schedule(later) => {
                        for part in later {
                            event.push(DelayedInputs { delay: delay + part.delay, ..part });
                        }
                    }
                    _ => {
                        return Err(step
                            .error("the steps in `do` can only act or `wait`")
                            .help("put checks after the `sweep` or `schedule`"));
                    }
                }
            }
        }
        Ok(event)
    }

    fn read_sweep(&mut self, sweep: &Node) -> Result<Sweep> {
        sweep.check_keys(format::names(format::SWEEP))?;
        let over = sweep.require("over")?;
        let every = sweep.optional("every", |every| self.duration(every))?;
        if every.map_or(self.simulation.core().is_none(), |every| every.at_start == Time::ZERO) {
            let place = sweep.get("every").unwrap_or(sweep);
            return Err(place.error("this sweep needs an `every` that is more than 0"));
        }
        let mut read = Sweep {
            from: self.duration_or(sweep, "from", Delay::default())?,
            over: self.duration(over)?,
            every,
            chip: self.simulation.meant_mcu().map(ChipView::id),
            points_at_start: 0,
            finds: sweep.optional("finds", Node::flag)?.unwrap_or(false),
            event: Event::new(),
        };
        let offsets = read.offsets(self.simulation);
        read.points_at_start =
            offsets.map_err(|cause| over.error(cause).help("give a longer `every`"))?.len();
        read.event = self.read_event(sweep.require("do")?, Delay::default())?;
        Ok(read)
    }
}

fn stuck_level(node: &Node) -> Result<Option<Level>> {
    if node.name() == "free" { Ok(None) } else { read_level(node).map(Some) }
}

fn read_flip(name: &Node, bit: &Node, simulation: &Simulation) -> Result<Input> {
    let signal = find_signal(name, simulation)?;
    let number = bit.number(0..=u8::MAX, None)?;
    match (signal.ram_bit(0), signal.ram_bit(number)) {
        (None, _) => Err(name.error("only a bit of RAM can be flipped")),
        (_, None) => Err(bit.error(format!("`{}` has no bit {number}", name.name()))),
        _ => Ok(Input::Flip(signal, number)),
    }
}
