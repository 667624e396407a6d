//! `marc4twin parts`: the microcontrollers that a scenario can name, and their pins and registers.

use clap::Args;
use marc4_files::printable;
use marc4_scenarios::PartFile;
use marc4_sim::part::{Access, Field, Part, Register, Route};

use super::output::print;
use super::table::{Table, wrap};
use super::{Outcome, Status};

const GRADES: &str = "Grades: D is documented in a data sheet, R is seen in a real ROM, and U is unverified. A \
    register's grade is that of its address. No part has been compared with silicon.";

#[derive(Args)]
pub(super) struct Arguments {
    /// Show the pins and registers of this part, or of this part file
    name: Option<String>,
    /// Print the part as a part file, to start one of your own from
    #[arg(long, requires = "name")]
    yaml: bool,
}

fn address(register: &Register) -> String {
    let port = register.port;
    match register.route {
        Route::Primary => format!("{port:X}h"),
        Route::Auxiliary => format!("{port:X}h aux"),
        Route::Sub(number) => format!("{port:X}h sub {number:X}h"),
    }
}

fn register_row(register: &Register) -> Vec<String> {
    let access = match register.access {
        Access::Write => "write",
        Access::Read => "read",
        Access::Both => "both",
    };
    let size = if register.is_byte { " byte" } else { "" };
    let reset = register.reset.map(|value| format!("{value:X}h")).unwrap_or_default();
    let grade = register.grade.letter().to_owned();
    vec![
        register.name.clone(),
        address(register),
        format!("{access}{size}"),
        reset,
        grade,
        register.doc.clone(),
    ]
}

fn field_row(field: &Field) -> Vec<String> {
    let low = field.low_bit;
    let bits =
        if field.width == 1 { format!("bit {low}") } else { format!("bits {}-{low}", low + field.width - 1) };
    let grade = field.grade.letter().to_owned();
    vec![format!("  {}", field.name), String::new(), bits, String::new(), grade, field.doc.clone()]
}

fn describe(part: &Part) -> String {
    let also =
        if part.aliases.is_empty() { String::new() } else { format!(" (also {})", part.aliases.join(", ")) };
    let title = printable(&format!("{}{also}: {}", part.name, part.summary)).into_owned();
    let free: Vec<String> =
        (0..16).filter(|&port| !part.uses_port(port)).map(|port| format!("{port:X}h")).collect();
    let facts = format!("{} bytes of ROM. Ports free for other devices: {}.", part.rom_size, free.join(", "));

    let pins = part.pins.iter().map(|pin| vec![pin.name.clone(), pin.doc.clone()]);
    let pins = Table::of_rows(&["Pin", "Use"], pins);
    let rows = part.registers.iter().flat_map(|register| {
        std::iter::once(register_row(register)).chain(register.fields.iter().map(field_row))
    });
    let registers = Table::of_rows(&["Register", "Port", "Access", "Reset", "Grade", "Meaning"], rows);
    format!("{title}\n{facts}\n\n{}\n{}\n{}\n", pins.text(), registers.text(), wrap(GRADES, 0))
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let text = match &arguments.name {
        Some(name) if arguments.yaml => PartFile::find(name)?.to_yaml(),
        Some(name) => describe(&PartFile::find(name)?.part),
        None => {
            let row = |file: PartFile| {
                vec![file.part.name.clone(), file.part.aliases.join(", "), file.part.summary.clone()]
            };
            let table =
                Table::of_rows(&["Part", "Also", "What it is"], PartFile::built_in()?.into_iter().map(row));
            table.text() + "\n`marc4twin parts NAME` shows one's pins and registers.\n"
        }
    };
    print(&text);
    Ok(Status::Success)
}
