//! Sends the core off to run something else, as a debugger's function call does.

use marc4_cpu::Registers;

use crate::Simulation;

impl Simulation {
    /// Loads the registers, pushes `nibbles` on the expression stack, and wakes the core if it is
    /// asleep. Putting the registers back afterwards is up to the caller.
    pub fn divert(&mut self, mut registers: Registers, nibbles: &[u8]) {
        let Some(chip) = self.chips.get_mut(self.chosen_chip.unwrap_or_default().index()) else { return };
        let state = &mut chip.state;
        for &nibble in nibbles {
            registers.sp = registers.sp.wrapping_add(1);
            state.core.ram_mut().set(registers.sp, std::mem::replace(&mut registers.tos, nibble));
        }
        if state.core.is_asleep() {
            state.clock.restart(self.hardware.kernel.now, state.core.cycles());
            state.core.wake();
        }
        self.edit_registers(registers);
        self.serve_devices();
    }

    /// Loads the registers, and leaves a sleeping core asleep.
    pub fn edit_registers(&mut self, registers: Registers) {
        if let Some(chip) = self.chip_mut() {
            chip.state.core.set_registers(registers);
        }
        self.hardware.kernel.changes.everything = true;
    }
}
