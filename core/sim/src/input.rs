//! What can be done to a board from outside.

use marc4_sdk::Level;

use crate::{ChipId, Fault, Signal, Simulation, Value};

/// Something done to a board from outside. It takes no time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// Writes a signal.
    Write(Signal, Value),
    /// Requests an interrupt of this level.
    Interrupt(u8),
    /// Pulses the reset pin.
    Reset,
    /// Restores or cuts the supply.
    Power(bool),
    /// Holds a net at a level whatever drives it, or frees it.
    Stick(Signal, Option<Level>),
    /// Begins or, with `false`, ends a glitch to a level. It overrides what held the net only until then.
    Glitch(Signal, Level, bool),
    /// Inverts one bit of RAM, counting from 0 at the least significant end of a `ram.` signal.
    Flip(Signal, u8),
    /// Begins the power averages afresh.
    RestartAverages,
    /// An interrupt, a reset, a switch of power or a restart of its averages, for one of several chips.
    #[doc(hidden)]
    ToChip(ChipId, Box<Input>),
}

impl Simulation {
    /// Applies inputs at this instant. Nets that they drive change together.
    pub fn apply(&mut self, inputs: &[Input]) -> Result<(), Fault> {
        for input in inputs {
            if let Err(cause) = self.apply_one(input, None) {
                self.hardware.kernel.stop(cause);
            }
        }
        self.hardware.settle();
        self.serve_devices();
        self.hardware.kernel.changes.core = true;
        self.hardware.kernel.fault.clone().map_or(Ok(()), Err)
    }

    fn apply_one(&mut self, input: &Input, chip: Option<ChipId>) -> Result<(), String> {
        let kernel = &mut self.hardware.kernel;
        let nets = kernel.nets.nets.len();
        let net_of = |signal: Signal| signal.net().filter(|&net| net < nets).ok_or("this is not a net");
        match *input {
            Input::Write(signal, ref value) => return self.write(signal, value),
            Input::Interrupt(level) => {
                if let Some(chip) = self.chips.get_mut(chip.or(self.chosen_chip).unwrap_or_default().index())
                {
                    chip.request(kernel, level);
                }
            }
            Input::Reset => self.reset_chips(|other| chip.is_none_or(|chip| other.id == chip)),
            Input::Power(is_on) => self.switch_power(chip, is_on),
            Input::RestartAverages => self.restart_averages(chip),
            Input::ToChip(chip, ref input) if chip.index() < self.chips.len() => {
                return self.apply_one(input, Some(chip));
            }
            Input::ToChip(..) => return Err("the input belongs to another board".into()),
            Input::Stick(signal, level) => kernel.nets.stick(net_of(signal)?, level),
            Input::Glitch(signal, level, begins) => kernel.nets.glitch(net_of(signal)?, level, begins),
            Input::Flip(signal, bit) => {
                let address = signal.ram_bit(bit).ok_or("there is no such bit of RAM")?;
                let chip = self.chip_of_mut(signal).ok_or("the input belongs to another board")?;
                chip.state.core.ram_mut().flip(address, bit);
            }
        }
        Ok(())
    }
}
