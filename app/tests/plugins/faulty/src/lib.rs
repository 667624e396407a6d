//! Devices with one flaw each. Otherwise each counts the edges on `in` and has a timer
//! that fires 3 ms after power-on. Two edges that are 777 us apart are a command that
//! random stimulus does not find.

mod echoes;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use marc4_sdk::{Context, Device, Direction, Drive, Part, Pin, PinChange, Setup, SetupError, Time, Timer};

const FLAWS: [&str; 17] = [
    "sound",
    "panics",
    "aborts",
    "hangs",
    "reads-the-clock",
    "shares-a-global",
    "forgets",
    "dies-in-a-cut",
    "times-the-past",
    "stops-time",
    "oscillates",
    "takes-a-key",
    "draws-too-little",
    "drives-an-input",
    "keeps-a-latch",
    "forgets-a-command",
    "keeps-a-command",
];

const COMMAND: Time = Time::from_micros(777);

macro_rules! export_flaws {
    ($($flaw:literal)+) => {
        marc4_sdk::export!(
            $(Flawed<$flaw>),+, echoes::I2cEcho, echoes::SpiEcho, echoes::UartEcho, echoes::OneWireEcho
        );
    };
}

export_flaws!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);

static SHARED: AtomicU64 = AtomicU64::new(0);

#[derive(serde::Serialize, serde::Deserialize)]
struct Flawed<const FLAW: usize> {
    out: Pin,
    timer: Timer,
    has_started: bool,
    last_edge: Time,
    latch: bool,
    count: u64,
    #[serde(skip)]
    unsaved_count: u64,
}

impl<const FLAW: usize> Device for Flawed<FLAW> {
    const NAME: &'static str = FLAWS[FLAW];
    const SUMMARY: &'static str = "A device with a flaw";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.pin("in", "Its edges are counted", Direction::Input);
        setup.property("count", "The edges so far", |device, _| device.count + device.unsaved_count);
        match Self::NAME {
            "takes-a-key" => _ = setup.flag("image", "A name that scenarios keep for themselves", false),
            "draws-too-little" => {
                let dots = setup.property("dots", "One row of two", |_, _| vec![0_u8; 8]);
                setup.panel(Part::Pixels { dots, width: 8, height: 2, cell_width: 0, cell_height: 0 });
            }
            _ => {}
        }
        let direction = if Self::NAME == "drives-an-input" { Direction::Input } else { Direction::Output };
        let out = setup.pin("out", "Low from power-on", direction);
        Ok(Self {
            out,
            timer: setup.timer(),
            has_started: false,
            last_edge: Time::ZERO,
            latch: false,
            count: 0,
            unsaved_count: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        if on && !(std::mem::replace(&mut self.has_started, true) && Self::NAME == "dies-in-a-cut") {
            ctx.drive(self.out, Drive::push_pull(self.latch));
            ctx.set_timer_after(self.timer, Time::from_millis(3));
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        let is_command = ctx.now() - self.last_edge == COMMAND;
        self.last_edge = ctx.now();
        match Self::NAME {
            "keeps-a-latch" => self.latch = true,
            "keeps-a-command" => self.latch |= is_command,
            "forgets-a-command" => self.unsaved_count += u64::from(is_command),
            "reads-the-clock" => self.count = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(),
            "shares-a-global" => self.count = SHARED.fetch_add(1, Ordering::Relaxed),
            "forgets" => self.unsaved_count += 1,
            _ => self.count += 1,
        }
        if Self::NAME.starts_with("keeps") {
            ctx.drive(self.out, Drive::push_pull(self.latch));
        }
        if Self::NAME == "oscillates" {
            ctx.drive(self.out, Drive::push_pull(self.count % 2 == 1));
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        match Self::NAME {
            "panics" => panic!("the spring broke"),
            "aborts" => std::process::abort(),
            "hangs" => std::thread::sleep(Duration::from_secs(3600)),
            "times-the-past" => ctx.set_timer(timer, Time::from_millis(1)),
            "stops-time" => ctx.set_timer_after(timer, Time::ZERO),
            _ => {}
        }
    }
}
