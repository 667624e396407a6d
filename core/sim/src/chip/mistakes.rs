//! Turns what the core notices of faulty firmware into findings.

use marc4_cpu::{FILLER, Loss, Mistake, Rom};

use crate::McuSpec;
use crate::analysis::loss_index;
use crate::findings::{Identity, Kind};
use crate::kernel::Kernel;

/// Where each stretch of unused ROM starts.
pub(super) struct FillerMap(Vec<u16>);

impl FillerMap {
    pub(super) fn of(rom: &Rom) -> Self {
        let bytes = rom.bytes();
        let is_filler = |offset: usize| bytes.get(offset).is_none_or(|&byte| byte == FILLER);
        let is_start = |&offset: &usize| is_filler(offset) && (offset == 0 || !is_filler(offset - 1));
        Self((0..=bytes.len()).filter(is_start).map(|offset| offset as u16).collect())
    }

    /// The start of the stretch that `offset` is in.
    fn stretch_at(&self, offset: u16) -> u16 {
        let started = self.0.partition_point(|&start| start <= offset);
        self.0[..started].last().copied().unwrap_or(offset)
    }
}

/// What is needed to say where in the firmware something happened.
#[derive(Clone, Copy)]
pub(super) struct Firmware<'a> {
    pub(super) spec: &'a McuSpec,
    pub(super) filler: &'a FillerMap,
}

impl Firmware<'_> {
    #[cold]
    pub(super) fn report_loss(self, kernel: &mut Kernel, offset: u16, level: u8, loss: Loss) {
        let subject = 4 * usize::from(level) + loss_index(loss);
        kernel.raise_in_firmware(Identity::of(Kind::LostInterrupt, subject), offset, || {
            format!("a level {level} request was lost: {}", self.describe_loss(loss))
        });
    }

    fn describe_loss(self, loss: Loss) -> String {
        match loss {
            Loss::OwnHandler => "its handler was still running".to_owned(),
            Loss::Disabled(offset) => {
                let place = self.spec.debug.describe(offset);
                format!("the one before was held up by interrupts disabled at {place}")
            }
            Loss::Higher(other) => format!("the one before was held up by level {other}"),
            Loss::TooSoon => "the one before had only just come".to_owned(),
        }
    }

    #[cold]
    pub(super) fn report_mistake(self, kernel: &mut Kernel, offset: u16, mistake: Mistake) {
        let kind = match mistake {
            Mistake::Overflow(_) => Kind::StackOverflow,
            Mistake::Underflow(_) => Kind::StackUnderflow,
            Mistake::UnwrittenRead(_) => Kind::UnwrittenRam,
            // Where there is source, the call to the reset routine was meant.
            Mistake::Filler if self.spec.debug.line_at(offset).is_none() => Kind::Filler,
            Mistake::IllegalOpcode => Kind::IllegalOpcode,
            Mistake::SleepSkipped(_) => Kind::SleepSkipped,
            _ => return,
        };
        // A crashed program can return to one byte of filler after another, which is all one fault.
        let subject = if mistake == Mistake::Filler { self.filler.stretch_at(offset) } else { offset };
        let identity = Identity::of(kind, usize::from(subject));
        kernel.raise_in_firmware(identity, offset, || self.describe_mistake(mistake));
    }

    fn describe_mistake(self, mistake: Mistake) -> String {
        match mistake {
            Mistake::Overflow(stack) => format!("the {stack} grew past its allotment"),
            Mistake::Underflow(stack) => format!("the {stack} lost more than it held"),
            Mistake::UnwrittenRead(address) => {
                let variable = self.spec.debug.variable_at(address);
                let name = variable.map(|variable| format!(" ({})", variable.name)).unwrap_or_default();
                format!("RAM {address:02X}h{name} was read before anything was written there")
            }
            Mistake::SleepSkipped(level) => {
                format!("SLEEP acted as NOP because level {level} was pending or active")
            }
            Mistake::Filler => "the program ran into unused ROM, which restarted it".to_owned(),
            _ => "an illegal opcode ran as NOP".to_owned(),
        }
    }
}
