//! Named lists of steps. A `call` is replaced by the steps of its procedure before any step is read.

use std::collections::BTreeMap;
use std::sync::Arc;

use marc4_files::nearest;

use super::matrix::{self, Choice, Parameter};
use crate::file::format;
use crate::file::yaml::{Content, Node, Result, Source};

/// How deep calls and the steps that hold steps can nest, and how deep an argument can be.
const MAX_DEPTH: usize = 32;
/// The most keys and values that the calls of one scenario can add to it.
const MAX_NODES: usize = 2_000_000;
/// A long text counts as one more value for each so many bytes.
const BYTES_PER_NODE: usize = 64;

struct Procedure<'a> {
    parameters: &'a [Node],
    defaults: Option<Node>,
    steps: &'a Node,
}

/// A scenario's `procedures`.
pub(super) struct Procedures<'a> {
    by_name: BTreeMap<&'a str, Procedure<'a>>,
    matrix: &'a Choice,
}

impl<'a> Procedure<'a> {
    fn read(definition: &'a Node, matrix: &Choice) -> Result<Self> {
        if matches!(definition.content, Content::List(_)) {
            return Err(definition.error("a procedure's steps go under its key `steps`"));
        }
        definition.check_keys(format::names(format::PROCEDURE))?;
        let parameters = definition.get("parameters").map_or(&[][..], Node::one_or_many);
        let names = parameters.iter().map(Node::text).collect::<Result<Vec<_>>>()?;
        let mut defaults = definition.get("defaults").cloned();
        if let Some(defaults) = &mut defaults {
            check_arguments(defaults, parameters)?;
            matrix::fill_in_all(defaults, matrix);
        }
        let steps = definition.require("steps")?;
        // A misspelt parameter would stay as text, which a match such as `not` accepts.
        for Use { name, place } in uses_of_parameters(steps) {
            if !names.contains(&name)
                && matrix::find(matrix, name).is_none()
                && let Some(meant) = nearest(name, names.iter().copied())
            {
                let error = place.error(format!("this procedure has no parameter `{name}`"));
                return Err(error.help(format!("did you mean `{meant}`?")));
            }
        }
        Ok(Self { parameters, defaults, steps })
    }

    /// The value of each parameter in the step `call`.
    fn arguments(&self, call: &Node, name: &Node) -> Result<Choice> {
        let given = call.get("with");
        if let Some(given) = given {
            check_arguments(given, self.parameters)?;
        }
        let argument = |parameter: &Node| {
            let key = parameter.name();
            let value = given.and_then(|given| given.get(key)).or_else(|| self.defaults.as_ref()?.get(key));
            let value = value.ok_or_else(|| {
                name.error(format!("`{}` needs a value for `{key}`", name.name()))
                    .help(format!("add `with: {{{key}: ...}}` beside `call`"))
            })?;
            if depth_of(value) > MAX_DEPTH {
                return Err(name.error(format!("`{key}` is nested past the limit of {MAX_DEPTH} deep")));
            }
            Ok(Parameter { name: parameter.clone(), value: value.clone() })
        };
        self.parameters.iter().map(argument).collect()
    }
}

fn check_arguments(arguments: &Node, parameters: &[Node]) -> Result<()> {
    let names = parameters.iter().map(Node::name);
    match arguments.entries()?.iter().find(|(key, _)| names.clone().all(|name| name != key.name())) {
        Some((key, _)) if parameters.is_empty() => Err(key.error("this procedure has no `parameters`")),
        Some((key, _)) => Err(key.unknown("parameter", names)),
        None => Ok(()),
    }
}

impl<'a> Procedures<'a> {
    pub(super) fn read(definitions: Option<&'a Node>, matrix: &'a Choice) -> Result<Self> {
        let mut by_name = BTreeMap::new();
        for (name, definition) in definitions.map_or(Ok(&[][..]), Node::entries)? {
            by_name.insert(name.text()?, Procedure::read(definition, matrix)?);
        }
        Ok(Self { by_name, matrix })
    }

    /// Replaces each `call` in a list of steps, at any depth.
    pub(super) fn expand(&self, steps: &mut Node) -> Result<()> {
        // To go through the steps makes a copy of each, and there can be very many.
        if !mentions_call(steps) {
            return Ok(());
        }
        Expansion { procedures: self, nodes_left: MAX_NODES, open_calls: Vec::new() }.expand(steps, 0)
    }
}

fn mentions_call(tree: &Node) -> bool {
    tree.name() == "call" || children(tree).into_iter().any(mentions_call)
}

struct Expansion<'a> {
    procedures: &'a Procedures<'a>,
    nodes_left: usize,
    /// The procedures whose steps are being expanded.
    open_calls: Vec<String>,
}

impl Expansion<'_> {
    fn expand(&mut self, steps: &mut Node, depth: usize) -> Result<()> {
        // A `do` can be a single step.
        if steps.get("call").is_some() {
            steps.content = Content::List([steps.clone()].into());
        }
        let Content::List(items) = &mut steps.content else { return self.expand_inside(steps, depth) };
        for mut step in std::mem::take(items) {
            if let Some(name) = step.get("call") {
                items.extend(self.steps_of_call(&step, name, depth)?);
            } else {
                self.expand_inside(&mut step, depth)?;
                items.push(step);
            }
        }
        Ok(())
    }

    fn expand_inside(&mut self, step: &mut Node, depth: usize) -> Result<()> {
        for (key, inner) in [("repeat", "steps"), ("schedule", "do"), ("sweep", "do")] {
            if let Some(steps) = step.get_mut(key).and_then(|outer| outer.get_mut(inner)) {
                self.expand(steps, depth + 1)?;
            }
        }
        Ok(())
    }

    fn steps_of_call(&mut self, call: &Node, name: &Node, depth: usize) -> Result<Vec<Node>> {
        call.check_keys(["call", "with", "mcu"])?;
        let Procedures { by_name, matrix } = self.procedures;
        let procedure = match by_name.get(name.text()?) {
            Some(procedure) => procedure,
            None if by_name.is_empty() => {
                let error = name.error(format!("unknown procedure `{}`", name.name()));
                return Err(error.help("define it under `procedures`, here or in an included file"));
            }
            None => return Err(name.unknown("procedure", by_name.keys().copied())),
        };
        if self.open_calls.iter().any(|open| open == name.name()) {
            return Err(name
                .error(format!("`{}` calls itself", name.name()))
                .help("use `repeat` for a loop"));
        }
        if depth >= MAX_DEPTH {
            return Err(name.error(format!("this call is past the limit of {MAX_DEPTH} deep")));
        }
        let choice = [procedure.arguments(call, name)?, Choice::clone(matrix)].concat();
        self.pay_for(procedure.steps, &choice, name)?;

        let mut steps = procedure.steps.clone();
        let source = Arc::new(steps.span.source.called_by(name));
        steps.walk(&mut |node| {
            node.span.source = Arc::clone(&source);
            true
        });
        matrix::fill_in_all(&mut steps, &choice);
        steps.items()?;
        self.open_calls.push(name.name().to_owned());
        self.expand(&mut steps, depth + 1)?;
        self.open_calls.pop();
        let Content::List(mut steps) = steps.content else { return Ok(Vec::new()) };
        if let Some((key, chip)) = call.entry("mcu") {
            for step in steps.make_mut().iter_mut().filter(|step| step.is_map() && step.get("mcu").is_none())
            {
                step.insert(key.clone(), chip.clone());
            }
        }
        Ok(steps.to_vec())
    }

    /// Counts what filling `choice` into `steps` would make, as a few calls can multiply it without end.
    fn pay_for(&mut self, steps: &Node, choice: &Choice, name: &Node) -> Result<()> {
        let uses = uses_of_parameters(steps);
        let values = uses.iter().filter_map(|used| matrix::find(choice, used.name));
        for tree in std::iter::once(steps).chain(values.map(|parameter| &parameter.value)) {
            self.nodes_left = self.nodes_left.checked_sub(size_of(tree)).ok_or_else(|| {
                name.error(format!("the calls give more than the limit of {MAX_NODES} keys and values"))
                    .help("use `repeat` for a loop")
            })?;
        }
        Ok(())
    }
}

impl Source {
    fn called_by(&self, name: &Node) -> Self {
        let mut copy = self.clone();
        copy.call = Some(Box::new(name.clone()));
        copy
    }
}

/// A `$NAME` or a `${NAME}`.
struct Use<'a> {
    name: &'a str,
    place: &'a Node,
}

fn uses_of_parameters(tree: &Node) -> Vec<Use<'_>> {
    let text = tree.name();
    let whole = text.strip_prefix('$').filter(|name| !name.starts_with('{'));
    let inside = text.split("${").skip(1).filter_map(|piece| Some(piece.split_once('}')?.0));
    let own = whole.into_iter().chain(inside).map(|name| Use { name, place: tree });
    own.chain(children(tree).into_iter().flat_map(uses_of_parameters)).collect()
}

fn children(node: &Node) -> Vec<&Node> {
    match &node.content {
        Content::List(items) => items.iter().collect(),
        Content::Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).collect(),
        Content::Nothing | Content::Scalar { .. } => Vec::new(),
    }
}

fn size_of(tree: &Node) -> usize {
    1 + tree.name().len() / BYTES_PER_NODE + children(tree).into_iter().map(size_of).sum::<usize>()
}

fn depth_of(tree: &Node) -> usize {
    1 + children(tree).into_iter().map(depth_of).max().unwrap_or(0)
}
