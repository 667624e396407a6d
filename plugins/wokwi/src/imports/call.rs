//! One call of an import: its arguments, and checked access to the chip's memory.

use wasmi::{Caller, TrapCode, Val};

use crate::limits::{BYTES_PER_FUEL, NAME_BYTES};
use crate::sandbox::{Guest, to_number};
use crate::state::State;
use crate::state::pins::PinId;

/// Why an import did not return.
pub(super) enum Failure {
    /// The chip used it wrongly.
    Misuse(String),
    /// The chip cannot go on, and the import's name would say nothing more.
    Stop(wasmi::Error),
}

impl From<String> for Failure {
    fn from(cause: String) -> Self {
        Self::Misuse(cause)
    }
}

impl From<wasmi::Error> for Failure {
    fn from(error: wasmi::Error) -> Self {
        Self::Stop(error)
    }
}

impl Failure {
    pub(super) fn in_import(self, name: &str) -> wasmi::Error {
        match self {
            Self::Misuse(cause) => wasmi::Error::new(format!("`{name}` failed: {cause}")),
            Self::Stop(error) => error,
        }
    }
}

type Result<T> = std::result::Result<T, Failure>;

pub(super) struct Call<'a> {
    pub(super) caller: Caller<'a, Guest>,
    pub(super) arguments: &'a [Val],
}

impl Call<'_> {
    pub(super) fn word(&self, argument: usize) -> u32 {
        self.arguments.get(argument).and_then(Val::i32).unwrap_or(0).cast_unsigned()
    }

    pub(super) fn amount(&self, argument: usize) -> f64 {
        self.arguments.get(argument).map_or(0.0, to_number)
    }

    /// `None` if the argument says that there is no pin.
    pub(super) fn pin(&self, argument: usize) -> Result<Option<PinId>> {
        Ok(self.caller.data().state.pins.by_handle(self.word(argument))?)
    }

    pub(super) fn state(&mut self) -> &mut State {
        &mut self.caller.data_mut().state
    }

    pub(super) fn spend(&mut self, fuel: u64) -> Result<()> {
        let left =
            self.caller.get_fuel()?.checked_sub(fuel).ok_or(wasmi::Error::from(TrapCode::OutOfFuel))?;
        Ok(self.caller.set_fuel(left)?)
    }

    fn memory(&self) -> &[u8] {
        self.caller.data().memory.map_or(&[], |memory| memory.data(&self.caller))
    }

    fn stray(&self, address: u32, length: u32) -> Failure {
        let size = self.memory().len();
        format!("a stray pointer: {length} bytes at {address:#X} are outside its memory of {size} bytes")
            .into()
    }

    pub(super) fn check_range(&self, address: u32, length: u32) -> Result<()> {
        let fits = u64::from(address) + u64::from(length) <= self.memory().len() as u64;
        if fits { Ok(()) } else { Err(self.stray(address, length)) }
    }

    /// Some of the chip's memory, with the state beside it.
    pub(super) fn bytes_and_state(&mut self, address: u32, length: u32) -> Result<(&mut [u8], &mut State)> {
        self.check_range(address, length)?;
        self.spend(u64::from(length) / BYTES_PER_FUEL)?;
        let memory = self.caller.data().memory.ok_or_else(|| self.stray(address, length))?;
        let (bytes, guest) = memory.data_and_store_mut(&mut self.caller);
        Ok((&mut bytes[address as usize..][..length as usize], &mut guest.state))
    }

    pub(super) fn bytes(&mut self, address: u32, length: u32) -> Result<&mut [u8]> {
        Ok(self.bytes_and_state(address, length)?.0)
    }

    pub(super) fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.bytes(address, bytes.len() as u32)?.copy_from_slice(bytes);
        Ok(())
    }

    /// The fields of a struct of 32-bit words.
    pub(super) fn words<const N: usize>(&mut self, address: u32) -> Result<[u32; N]> {
        let words = self.bytes(address, 4 * N as u32)?.as_chunks().0;
        Ok(std::array::from_fn(|index| u32::from_le_bytes(words[index])))
    }

    /// A C string, without its NUL.
    pub(super) fn string(&mut self, address: u32, longest: usize) -> Result<Vec<u8>> {
        let rest = self.memory().get(address as usize..).unwrap_or_default();
        let Some(length) = rest.iter().take(longest + 1).position(|&byte| byte == 0) else {
            if rest.len() > longest {
                return Err(format!("the text at {address:#X} does not end within {longest} bytes").into());
            }
            return Err(self.stray(address, rest.len() as u32 + 1));
        };
        Ok(self.bytes(address, length as u32)?.to_vec())
    }

    /// The name of a pin or an attribute.
    pub(super) fn name(&mut self, argument: usize) -> Result<String> {
        // Looking a name up takes longer than most imports do.
        self.spend(NAME_BYTES as u64)?;
        Ok(String::from_utf8_lossy(&self.string(self.word(argument), NAME_BYTES)?).into_owned())
    }

    pub(super) fn print(&mut self, bytes: &[u8]) -> Result<()> {
        let state = self.state();
        Ok(state.output.print(bytes, state.now)?)
    }
}
