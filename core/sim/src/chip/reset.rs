//! A chip's reset, loss of power and sleep, and what its devices are told of them.

use marc4_host::Call;

use super::{Chip, power_on_ram};
use crate::hardware::Hardware;

impl Chip {
    /// Stops the core and readies its reset call.
    fn halt(&mut self) {
        let state = &mut self.state;
        state.interrupts.abandon(state.core.cycles(), &state.clock);
        state.core.reset();
        state.assumed.reset();
        state.is_running = false;
    }

    pub(crate) fn lose_power(&mut self) {
        self.halt();
        let ram = power_on_ram(&self.spec, &mut self.state.random);
        self.state.core.power_cycle(ram);
    }

    /// Resets the core and the on-chip devices. The core starts again unless a device holds it.
    #[cold]
    pub(crate) fn reset(&mut self, hardware: &mut Hardware) {
        self.halt();
        hardware.kernel.lines_of(self.id).requests.clear();
        hardware.kernel.changes.everything = true;
        // Devices must hear that the clock runs again before they are reset.
        self.announce_sleep(hardware);
        hardware.tell_all(Call::Reset, |_, device| self.devices.contains(&device));
        if let Some(part) = &self.part {
            part.reset(&mut self.state.registers, hardware);
        }
        self.leave_reset(hardware);
    }

    #[cold]
    pub(super) fn leave_reset(&mut self, hardware: &mut Hardware) {
        let kernel = &mut hardware.kernel;
        let is_held = kernel.sockets_of(self.id).any(|socket| socket.holds_reset);
        if kernel.supplies[self.supply_id].is_on && !is_held && !self.state.is_running {
            self.state.clock.restart(kernel.now, self.state.core.cycles());
            self.state.is_running = true;
            let now = kernel.now;
            kernel.lines_of(self.id).restart_clock(self.state.clock.rate(), now);
        }
    }

    /// Tells the devices that watch for it if the core has fallen asleep or woken.
    #[inline(always)]
    pub(crate) fn announce_sleep(&mut self, hardware: &mut Hardware) {
        let kernel = &mut hardware.kernel;
        let asleep = self.state.core.is_asleep();
        let now = kernel.now;
        let lines = kernel.lines_of(self.id);
        if std::mem::replace(&mut lines.asleep, asleep) == asleep {
            return;
        }
        if !asleep && !lines.system_clock.runs_in_sleep {
            lines.restart_clock(self.state.clock.rate(), now);
        }
        let is_watched = lines.sleep_watchers > 0;
        self.state.meter.set_asleep(now, asleep);
        kernel.changes.core = true;
        if is_watched {
            hardware.tell_all(Call::Sleep { asleep }, |kernel, device| {
                kernel.sockets[device].watches_sleep && kernel.wirings[device].chip == self.id
            });
        }
    }
}
