//! Changes a chip's system clock, and keeps right all that was being measured in its cycles.

use marc4_host::Call;
use marc4_sdk::SystemClock;

use super::{Chip, ClockSetting};
use crate::hardware::Hardware;

impl Chip {
    #[cold]
    pub(super) fn retune(&mut self, hardware: &mut Hardware, setting: ClockSetting) {
        let kernel = &mut hardware.kernel;
        let now = kernel.now;
        let before = self.clock_setting(kernel);
        if setting == before {
            return;
        }
        let times = self.power_times(kernel);
        self.state.meter.change_clock(before, times, &self.spec, &self.supply);

        let state = &mut self.state;
        let cycle = state.core.cycles();
        let old_clock = state.clock;
        state.interrupts.carry_over(&state.core.unacknowledged(), cycle, now, &old_clock);
        state.clock = old_clock.retuned(setting.rate, now, cycle);

        let system = &mut kernel.lines_of(self.id).system_clock;
        let old_lead = old_clock.lead_at(now, cycle);
        let new_lead = state.clock.lead_at(now, cycle);
        let clock = system.clock.retuned(setting.rate, now, old_lead, new_lead);
        *system = SystemClock { clock, runs_in_sleep: setting.runs_in_sleep };

        state.assumed.slowest_clock =
            Some(state.assumed.slowest_clock.map_or(setting.rate, |rate| rate.min(setting.rate)));
        if state.core.pending() != 0 {
            self.check_clock(kernel);
        }

        kernel.changes.core = true;
        kernel.clock_has_changed = true;
        hardware.tell_all(Call::Clock, |kernel, device| kernel.wirings[device].chip == self.id);
    }
}
