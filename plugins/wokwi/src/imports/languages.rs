//! What Rust's chip bindings and AssemblyScript's runtime import, beyond the chip interface.

use super::Parameter::Word;
use super::call::Failure;
use super::{Call, DONE, Import, Reply};
use crate::limits::OUTPUT_BYTES;

pub(super) const IMPORTS: &[Import] = &[
    Import::new("debugPrint", &[Word], debug_print),
    Import::new("console.log", &[Word], log),
    Import::with_any_parameters("trace", log),
    Import::with_any_parameters("abort", abort),
    Import::new("seed", &[], |call| Ok((call.state().draw_random() >> 11) as f64)),
];

fn debug_print(call: &mut Call<'_>) -> Reply {
    let mut line = call.string(call.word(0), OUTPUT_BYTES)?;
    line.push(b'\n');
    call.print(&line)?;
    DONE
}

/// An AssemblyScript string is UTF-16, with its length in bytes in the word before it.
fn script_string(call: &mut Call<'_>, argument: usize) -> Result<String, Failure> {
    let address = call.word(argument);
    if address == 0 {
        return Ok(String::new());
    }
    let [length] = call.words(address.wrapping_sub(4))?;
    let bytes = call.bytes(address, length.min(OUTPUT_BYTES as u32))?;
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit)).collect();
    Ok(String::from_utf16_lossy(&units))
}

fn log(call: &mut Call<'_>) -> Reply {
    let line = script_string(call, 0)? + "\n";
    call.print(line.as_bytes())?;
    DONE
}

/// AssemblyScript gives a message, a file and a line. C gives nothing.
fn abort(call: &mut Call<'_>) -> Reply {
    let message = script_string(call, 0)?;
    let file = script_string(call, 1)?;
    let mut cause = "it aborted".to_owned();
    if !file.is_empty() {
        cause += &format!(" at {}:{}", file.escape_debug(), call.word(2));
    }
    if !message.is_empty() {
        cause += &format!(": {message:?}");
    }
    Err(wasmi::Error::new(cause).into())
}
