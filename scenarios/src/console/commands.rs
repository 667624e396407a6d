//! The console's own commands, which run on the host.

use marc4_cpu::{Core, Variable};
use marc4_files::{Diagnostic, Diagnostics, printable};
use marc4_qforth::Prompt;
use marc4_sdk::parse_integer;

const WIDTH: usize = 78;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    Words,
    See,
    Dump,
    Cycles,
    Clear,
    Wait,
    Get,
    Set,
    Reset,
    Mcu,
    Help,
    Bye,
}

pub(super) const COMMANDS: [(&str, Command); 14] = [
    ("WORDS", Command::Words),
    ("SEE", Command::See),
    ("DUMP", Command::Dump),
    ("CYCLES", Command::Cycles),
    ("TIME", Command::Cycles),
    ("CLEAR", Command::Clear),
    ("WAIT", Command::Wait),
    ("GET", Command::Get),
    ("SET", Command::Set),
    ("RESET", Command::Reset),
    ("MCU", Command::Mcu),
    ("HELP", Command::Help),
    ("BYE", Command::Bye),
    ("QUIT", Command::Bye),
];

pub(super) const HELP: &str = "\
A line of qFORTH is compiled and run on the board. It may define words, constants and variables.
  .S  .  D.  T.  H.   print the stack; a nibble; a byte; three nibbles; a byte in hex
  EMIT  CR            print a character; start a new line
These take the rest of the line. If the firmware has a word of the same name, put a / first.
  WORDS [part]        list the words, or those whose names hold `part`
  SEE name            show a word's code, a variable's place or a constant's value
  DUMP [from [count]] show RAM from a variable or an address (`from count DUMP` works too)
  CYCLES words        run the words and count their machine cycles (also TIME)
  CLEAR               empty the stack
  WAIT 10ms           let the board run; it stands still while you type
  GET signal          show a signal, such as `lcd.line1`
  SET signal value    write one, such as `keys.A 1`
  RESET               pulse the reset pin
  MCU [name]          list a board's chips, or turn to one of them
  BYE                 leave
After an error or Ctrl-C the board is as it was before the line.";

pub(super) struct Invocation<'a> {
    pub(super) command: Command,
    pub(super) arguments: &'a str,
}

/// The command that `text` is, if it is one.
pub(super) fn parse<'a>(text: &'a str, prompt: &Prompt) -> Option<Invocation<'a>> {
    let named = |word: &str| {
        let name = word.strip_prefix('/').unwrap_or(word);
        COMMANDS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name) && !prompt.knows(word))
            .map(|&(_, command)| command)
    };
    let text = text.trim();
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let postfix_dump = || {
        let (arguments, last) = text.rsplit_once(char::is_whitespace)?;
        (named(last)? == Command::Dump).then_some(Invocation { command: Command::Dump, arguments })
    };
    named(first).map(|command| Invocation { command, arguments: rest.trim() }).or_else(postfix_dump)
}

/// The offset of the command in a line such as `9 CYCLES Square`, which the compiler refused.
pub(super) fn find_command(text: &str, errors: &Diagnostics, prompt: &Prompt) -> Option<usize> {
    let location = errors.0.first()?.location.as_ref().filter(|location| location.text == text)?;
    let (offset, _) = text.char_indices().nth(location.column - 1)?;
    let (before, rest) = text.split_at(offset);
    let follows_whole_words = !before.trim().is_empty() && !prompt.is_unfinished(before);
    (follows_whole_words && parse(rest, prompt).is_some()).then_some(offset)
}

fn wrapped<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for name in names.map(printable) {
        match lines.last_mut() {
            Some(line) if line.len() + name.len() < WIDTH => *line += &format!(" {name}"),
            _ => lines.push(format!("  {name}")),
        }
    }
    lines.join("\n")
}

pub(super) fn words(prompt: &Prompt, part: &str) -> String {
    let part = part.to_ascii_uppercase();
    let list = |title: &str, built_in: bool| {
        let names = prompt.names().filter(|&(name, is_built_in)| {
            is_built_in == built_in && name.to_ascii_uppercase().contains(&part)
        });
        let names = wrapped(names.map(|(name, _)| name));
        (!names.is_empty()).then(|| format!("{title}:\n{names}"))
    };
    [list("Built in", true), list("Defined", false)].into_iter().flatten().collect::<Vec<_>>().join("\n")
}

/// RAM in rows of 16 nibbles, each with the variables that start in it.
pub(super) fn dump(core: &Core, variables: &[Variable], arguments: &str) -> Result<String, Diagnostic> {
    let number = |word: &str, most: i64| {
        parse_integer(word)
            .filter(|number| (0..=most).contains(number))
            .map(|number| number as usize)
            .ok_or_else(|| {
                let error = Diagnostic::error(format!(
                    "`{word}` is neither a variable nor a number from 0 to {most}"
                ));
                error.suggest(word, variables.iter().map(|variable| variable.name.as_str()))
            })
    };
    let mut words = arguments.split_whitespace();
    let (start, length) = match words.next() {
        None => (0, 256),
        Some(word) => match variables.iter().rfind(|variable| variable.name.eq_ignore_ascii_case(word)) {
            Some(variable) => (variable.address.into(), variable.size.into()),
            None => (number(word, 255)?, 16),
        },
    };
    // As for ERASE, a count of 0 means 16.
    let length = match words.next().map(|word| number(word, 256)).transpose()? {
        None => length,
        Some(0) => 16,
        Some(count) => count,
    };
    if words.next().is_some() {
        return Err(Diagnostic::error("`DUMP` takes a variable or an address, and a count"));
    }
    let end = (start + length).min(256);
    let row = |first: usize| {
        let addresses = first..end.min(first + 16);
        let nibble = |address: u8| {
            if core.ram().is_written(address) {
                format!(" {:X}", core.ram().get(address))
            } else {
                " .".to_owned()
            }
        };
        let nibbles: String = addresses.clone().map(|address| nibble(address as u8)).collect();
        let names = variables.iter().filter(|variable| addresses.contains(&variable.address.into()));
        let names: String = names
            .map(|variable| format!("  {} {:02X}h", printable(&variable.name), variable.address))
            .collect();
        format!("{first:02X}h:{nibbles:<32}{names}").trim_end().to_owned()
    };
    Ok((start..end).step_by(16).map(row).collect::<Vec<_>>().join("\n"))
}
