//! A part's address decoder, which works out the register that each `IN` and `OUT` reaches.

use serde::{Deserialize, Serialize};

use super::bus::NOTHING;
use super::{RegisterMap, RegisterState};
use crate::findings::Identity;
use crate::hardware::Hardware;
use crate::part::Route;

/// How far one port is in a sequence of accesses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Sequence {
    #[default]
    Idle,
    /// The number of a sub-register has been written.
    Chosen(u8),
    /// The low nibble of a byte has been written.
    HalfWritten { register: usize },
    /// The high nibble of a byte has been read.
    HalfRead { register: usize, low: u8 },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Decoder {
    /// The port that the address switch names, until the next access to that port.
    switched: Option<u8>,
    sequences: [Sequence; 16],
    /// The register that the latest access reached; `None` if it chose a sub-register or went wrong.
    pub(crate) reached: Option<usize>,
}

impl Decoder {
    pub(super) fn switch_to(&mut self, port: u8) {
        self.switched = Some(port);
    }

    pub(super) fn is_valid(&self, registers: usize) -> bool {
        let under_way = self.sequences.iter().filter_map(|sequence| match *sequence {
            Sequence::HalfWritten { register } | Sequence::HalfRead { register, .. } => Some(register),
            Sequence::Idle | Sequence::Chosen(_) => None,
        });
        under_way.chain(self.reached).all(|register| register < registers)
    }
}

impl RegisterMap {
    /// `OUT` of `written`, or with none, `IN`.
    pub(super) fn access(
        &self,
        state: &mut RegisterState,
        hardware: &mut Hardware,
        port: u8,
        written: Option<u8>,
    ) -> u8 {
        let decoder = &mut state.decoder;
        let is_switched = decoder.switched.take_if(|switched| *switched == port).is_some();
        let sequence = std::mem::take(&mut decoder.sequences[usize::from(port)]);
        decoder.reached = None;

        match (sequence, written) {
            (Sequence::HalfWritten { register }, Some(high)) => {
                decoder.reached = Some(register);
                self.write_high(state, hardware, register, high);
                return NOTHING;
            }
            (Sequence::HalfRead { register, low }, None) => {
                decoder.reached = Some(register);
                return low;
            }
            (Sequence::HalfWritten { register } | Sequence::HalfRead { register, .. }, _) => {
                let name = &self.part.registers[register].name;
                self.report(
                    hardware,
                    port,
                    format!("{name} is a byte, and only one of its two accesses came"),
                );
            }
            (Sequence::Chosen(number), _) => {
                return self.begin(state, hardware, port, Route::Sub(number), written);
            }
            (Sequence::Idle, _) => {}
        }

        if is_switched {
            if self.part.find(port, Route::Auxiliary, written.is_some()).is_some() {
                return self.begin(state, hardware, port, Route::Auxiliary, written);
            }
            self.report(hardware, port, format!("port {port:X}h has no auxiliary register to switch to"));
        }
        if let Some(number) = written.filter(|_| self.part.has_sub_registers(port)) {
            state.decoder.sequences[usize::from(port)] = Sequence::Chosen(number);
            return NOTHING;
        }
        self.begin(state, hardware, port, Route::Primary, written)
    }

    /// The first or only access to a register.
    fn begin(
        &self,
        state: &mut RegisterState,
        hardware: &mut Hardware,
        port: u8,
        route: Route,
        written: Option<u8>,
    ) -> u8 {
        let Some(register) = self.part.find(port, route, written.is_some()) else {
            let action = if written.is_some() { "write" } else { "read" };
            let cause = match route {
                Route::Sub(_) => format!("port {port:X}h has no {route} to {action}"),
                _ if self.part.has_sub_registers(port) => {
                    format!("port {port:X}h was read before the number of a sub-register was written to it")
                }
                _ => format!("port {port:X}h has no {route} register to {action}"),
            };
            self.report(hardware, port, cause);
            return NOTHING;
        };
        state.used[register] = true;
        state.decoder.reached = Some(register);
        let is_byte = self.part.registers[register].is_byte;

        if let Some(low) = written {
            self.write_low(state, hardware, register, low);
            if is_byte {
                state.decoder.sequences[usize::from(port)] = Sequence::HalfWritten { register };
            }
            return NOTHING;
        }
        let value = self.read_whole(state, hardware, register);
        if !is_byte {
            return value & 0xF;
        }
        state.decoder.sequences[usize::from(port)] = Sequence::HalfRead { register, low: value & 0xF };
        value >> 4
    }

    #[cold]
    fn report(&self, hardware: &mut Hardware, port: u8, cause: String) {
        let identity = Identity::new(self.finding_kind, usize::from(port));
        hardware.kernel.raise_for_access(identity, cause);
    }
}
