//! Makes docs/commands.md from the parser, and tests that it is current.

use std::path::Path;

use clap::{Arg, ArgAction, Command, CommandFactory};

use super::CommandLine;

/// With this variable set, the test writes the page.
const UPDATE_VARIABLE: &str = "UPDATE_DOCS";

const INTRODUCTION: &str = "\
# Commands

This page is made from the program's own help, which `marc4twin COMMAND --help` prints. To make it again, run
`UPDATE_DOCS=1 cargo test -p marc4twin --lib reference`.
";

/// `command` and all the commands under it, each before its own.
fn flatten(command: &Command) -> Vec<&Command> {
    let mut all = vec![command];
    for inner in command.get_subcommands() {
        if !inner.is_hide_set() && inner.get_name() != "help" {
            all.extend(flatten(inner));
        }
    }
    all
}

fn title(command: &Command) -> &str {
    command.get_bin_name().unwrap_or(command.get_name())
}

fn summary(command: &Command) -> String {
    command.get_about().map(ToString::to_string).unwrap_or_default()
}

fn argument_row(argument: &Arg) -> String {
    let name = match (argument.get_short(), argument.get_long()) {
        (Some(short), Some(_)) => format!("-{short}, {argument}"),
        _ => argument.to_string(),
    };
    let mut meaning = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if argument.get_action().takes_values() {
        let values = argument.get_possible_values();
        let names: Vec<&str> = values.iter().map(|value| value.get_name()).collect();
        if !names.is_empty() {
            meaning += &format!(" [one of: {}]", names.join(", "));
        }
        if let [default] = argument.get_default_values() {
            meaning += &format!(" [default: {}]", default.to_string_lossy());
        }
    }
    format!("| `{name}` | {} |\n", meaning.replace('|', "\\|"))
}

/// An option that every command shares is listed only if `is_root`.
fn section(command: &Command, is_root: bool) -> String {
    let about = command.get_long_about().map_or_else(|| summary(command), ToString::to_string);
    let usage = command.clone().render_usage();
    let mut text =
        format!("\n## {}\n\n{}.\n\n```text\n{usage}\n```\n", title(command), about.trim_end_matches('.'));
    let is_listed = |argument: &&Arg| {
        let is_help = matches!(argument.get_action(), ArgAction::Help);
        !argument.is_hide_set() && (is_root || !(is_help || argument.is_global_set()))
    };
    let rows: String = command.get_arguments().filter(is_listed).map(argument_row).collect();
    if !rows.is_empty() {
        text += &format!("\n| Argument | Meaning |\n|---|---|\n{rows}");
    }
    if let Some(examples) = command.get_after_help() {
        text += &format!("\n```text\n{examples}\n```\n");
    }
    text
}

fn page() -> String {
    let mut root = CommandLine::command();
    root.build();
    let commands = &flatten(&root)[1..];
    let mut text = format!("{INTRODUCTION}\n| Command | What it does |\n|---|---|\n");
    for command in commands {
        let name = title(command);
        text += &format!("| [`{name}`](#{}) | {} |\n", name.replace(' ', "-"), summary(command));
    }
    text += &section(&root, true);
    for command in commands {
        text += &section(command, false);
    }
    text
}

#[test]
fn the_command_reference_is_current() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/commands.md");
    if std::env::var_os(UPDATE_VARIABLE).is_some() {
        std::fs::write(&path, page()).expect("a writable docs folder");
    }
    let stored = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
    assert!(stored == page(), "run `{UPDATE_VARIABLE}=1 cargo test -p marc4twin --lib reference`");
}
