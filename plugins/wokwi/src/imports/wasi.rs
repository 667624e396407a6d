//! As much of WASI as a C library needs to print, tell the time and draw random numbers.
//!
//! There are no files, sockets, arguments or variables. Whatever else is imported returns an error.

use super::Parameter::{Amount, Word};
use super::{Call, Import, Reply};

const SUCCESS: Reply = Ok(0.0);
const BAD_DESCRIPTOR: Reply = Ok(8.0);
const NOT_IMPLEMENTED: Reply = Ok(52.0);
const CANNOT_SEEK: Reply = Ok(70.0);

const STANDARD_INPUT: u32 = 0;
const STANDARD_ERROR: u32 = 2;

const IMPORTS: &[Import] = &[
    Import::new("fd_write", &[Word, Word, Word, Word], fd_write),
    Import::new("fd_read", &[Word, Word, Word, Word], fd_read),
    Import::new("fd_fdstat_get", &[Word, Word], fd_fdstat_get),
    Import::with_any_parameters(
        "fd_seek",
        |call| if is_standard(call) { CANNOT_SEEK } else { BAD_DESCRIPTOR },
    ),
    Import::new("fd_close", &[Word], |call| if is_standard(call) { SUCCESS } else { BAD_DESCRIPTOR }),
    Import::new("args_sizes_get", &[Word, Word], no_strings),
    Import::new("args_get", &[Word, Word], |_| SUCCESS),
    Import::new("environ_sizes_get", &[Word, Word], no_strings),
    Import::new("environ_get", &[Word, Word], |_| SUCCESS),
    Import::new("clock_res_get", &[Word, Word], clock_res_get),
    Import::new("clock_time_get", &[Word, Amount, Word], clock_time_get),
    Import::new("random_get", &[Word, Word], random_get),
    Import::new("sched_yield", &[], |_| SUCCESS),
    Import::new("proc_exit", &[Word], proc_exit),
];

pub(super) fn find(name: &str) -> &'static Import {
    // A C library asks for descriptors until one is bad, and aborts at any other error.
    const ON_A_DESCRIPTOR: &Import = &Import::with_any_parameters("a file function", |_| BAD_DESCRIPTOR);
    const OTHER: &Import = &Import::with_any_parameters("a system function", |_| NOT_IMPLEMENTED);
    let takes_descriptor = ["fd_", "path_", "sock_"].iter().any(|prefix| name.starts_with(prefix));
    let known = IMPORTS.iter().find(|import| import.name == name);
    known.unwrap_or(if takes_descriptor { ON_A_DESCRIPTOR } else { OTHER })
}

fn is_standard(call: &Call<'_>) -> bool {
    call.word(0) <= STANDARD_ERROR
}

fn fd_write(call: &mut Call<'_>) -> Reply {
    if !is_standard(call) || call.word(0) == STANDARD_INPUT {
        return BAD_DESCRIPTOR;
    }
    let [pieces, count, result] = [1, 2, 3].map(|argument| call.word(argument));
    call.check_range(pieces, count.saturating_mul(8))?;
    let mut written = 0;
    for piece in 0..count {
        call.spend(crate::limits::IMPORT_FUEL)?;
        let [address, length] = call.words(pieces + 8 * piece)?;
        let (bytes, state) = call.bytes_and_state(address, length)?;
        state.output.print(bytes, state.now)?;
        written += length;
    }
    call.write(result, &written.to_le_bytes())?;
    SUCCESS
}

/// Standard input is always at its end.
fn fd_read(call: &mut Call<'_>) -> Reply {
    if call.word(0) != STANDARD_INPUT {
        return BAD_DESCRIPTOR;
    }
    call.write(call.word(3), &[0; 4])?;
    SUCCESS
}

/// Each stream is a terminal, so that a C library writes each line as it ends.
fn fd_fdstat_get(call: &mut Call<'_>) -> Reply {
    const CHARACTER_DEVICE: u8 = 2;
    const RIGHTS_TO_READ_AND_WRITE: u8 = 0x42;
    if !is_standard(call) {
        return BAD_DESCRIPTOR;
    }
    let mut status = [0; 24];
    status[0] = CHARACTER_DEVICE;
    status[8] = RIGHTS_TO_READ_AND_WRITE;
    call.write(call.word(1), &status)?;
    SUCCESS
}

/// Gives the count and the size of an empty list.
fn no_strings(call: &mut Call<'_>) -> Reply {
    call.write(call.word(0), &[0; 4])?;
    call.write(call.word(1), &[0; 4])?;
    SUCCESS
}

fn clock_res_get(call: &mut Call<'_>) -> Reply {
    call.write(call.word(1), &1_u64.to_le_bytes())?;
    SUCCESS
}

/// Every clock is the simulated one, so the date at power-on is the start of 1970.
fn clock_time_get(call: &mut Call<'_>) -> Reply {
    let now = call.state().now;
    call.write(call.word(2), &now.as_nanos().to_le_bytes())?;
    SUCCESS
}

fn random_get(call: &mut Call<'_>) -> Reply {
    let (bytes, state) = call.bytes_and_state(call.word(0), call.word(1))?;
    for chunk in bytes.chunks_mut(8) {
        chunk.copy_from_slice(&state.draw_random().to_le_bytes()[..chunk.len()]);
    }
    SUCCESS
}

fn proc_exit(call: &mut Call<'_>) -> Reply {
    Err(wasmi::Error::new(format!("it called `exit` with status {}", call.word(0).cast_signed())).into())
}
