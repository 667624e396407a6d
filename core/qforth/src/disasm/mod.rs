//! Turns a ROM image into source that builds back to the same bytes.

mod trace;
mod write;

use marc4_cpu::{Rom, check_sum};

/// Source for `rom`. `bank_port` is the port of the bank register, which matters only over 4 KB.
pub fn disassemble(rom: &Rom, bank_port: u8) -> String {
    let sums = rom.bytes().split_last_chunk::<2>().map(|(body, &stored)| (stored, check_sum(body)));
    let holds = sums.is_some_and(|(stored, right)| stored == right);
    let verdict = match sums {
        Some(([a, b], _)) if holds => {
            format!("The check sum, {a:02X} {b:02X}, holds; `build` works it out again.")
        }
        Some(([a, b], [c, d])) => {
            format!(
                "The check sum does not hold: the last two bytes are {a:02X} {b:02X}, and the others give {c:02X} {d:02X}."
            )
        }
        None => "The image is too short to have a check sum.".to_owned(),
    };
    write::source(&trace::Map::new(rom, bank_port, holds), &verdict)
}
