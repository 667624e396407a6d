//! The UHF transmitter of the ATAR862, which is also sold alone as the T5753 and T5754.

use marc4_sdk::{Clock, Context, Current, Device, Direction, Frequency, Level, Part, Pin, PinChange, Rule};
use marc4_sdk::{Setup, SetupError, Time, Timer};
use serde::{Deserialize, Serialize};

use super::{Air, PACKET_GAP};
use crate::settings;

const PLL_MULTIPLIER: u64 = 32;
const CLK_DIVISOR: u64 = 4;
/// The 315 MHz part lies below this, and starts more slowly than the 433 MHz one.
const BAND_EDGE: Frequency = Frequency::from_hertz(380_000_000);

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Pll {
    Off,
    Settling {
        since: Time,
    },
    /// `phase` is seeded, so that no other sender's carrier is taken for its own.
    Locked {
        phase: Time,
    },
}

/// The packet that is being sent, or else the latest.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Packet {
    /// When the carrier last went off.
    paused: Time,
    /// Whether another carrier has been on since then.
    was_interrupted: bool,
    has_collided: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Transmitter {
    crystal: Frequency,
    deviation: Frequency,
    startup: Time,
    sending_current: Current,
    pll_current: Current,
    standby_current: Current,
    enable: Pin,
    pa_enable: Pin,
    /// `None` if it is not connected.
    fsk: Option<Pin>,
    clk: Pin,
    antenna: Pin,
    lock: Timer,
    unsettled: Rule,

    pll: Pll,
    sent: Air,
    packet: Option<Packet>,
    packets: u64,
    collisions: u64,
}

impl Transmitter {
    fn frequency(&self, ctx: &mut Context<'_>) -> Frequency {
        let centre = self.crystal * PLL_MULTIPLIER;
        match self.fsk {
            None => centre,
            // The capacitor that the pin switches in pulls the crystal down.
            Some(pin) if ctx.level(pin) == Level::Low => centre - self.deviation,
            Some(_) => centre + self.deviation,
        }
    }

    fn follow_enable(&mut self, ctx: &mut Context<'_>) {
        if !ctx.is_high(self.enable) {
            self.pll = Pll::Off;
            ctx.cancel_timer(self.lock);
            ctx.drive_clock(self.clk, Clock::STOPPED);
        } else if self.pll == Pll::Off {
            self.pll = Pll::Settling { since: ctx.now() };
            ctx.set_timer_after(self.lock, self.startup);
        }
    }

    fn lock_if_due(&mut self, ctx: &mut Context<'_>) {
        if let Pll::Settling { since } = self.pll
            && ctx.now() - since >= self.startup
        {
            let phase = Time::from_nanos(ctx.random_below(ctx.now().as_nanos()));
            self.pll = Pll::Locked { phase };
            ctx.drive_clock(self.clk, Clock::new(self.crystal / CLK_DIVISOR, ctx.now()));
        }
    }

    fn check_keying(&self, ctx: &mut Context<'_>) {
        let cause = match self.pll {
            Pll::Off => "the carrier was keyed while ENABLE was low".to_owned(),
            Pll::Settling { since } => {
                format!(
                    "the carrier was keyed {} after ENABLE; the PLL needs {}",
                    ctx.now() - since,
                    self.startup
                )
            }
            Pll::Locked { .. } => return,
        };
        ctx.finding(self.unsettled, cause);
    }

    /// Brings the carrier and the current up to date.
    fn send(&mut self, ctx: &mut Context<'_>) {
        let is_keyed = ctx.is_high(self.pa_enable);
        ctx.draw_current(match self.pll {
            Pll::Off => self.standby_current,
            _ if is_keyed => self.sending_current,
            _ => self.pll_current,
        });
        let wanted = match self.pll {
            Pll::Locked { phase } if is_keyed => Air::Carrier(Clock::new(self.frequency(ctx), phase)),
            _ => Air::Silent,
        };
        if wanted == self.sent {
            return;
        }
        if self.sent == Air::Silent {
            self.begin_pulse(ctx);
        } else if let (Air::Silent, Some(packet)) = (wanted, &mut self.packet) {
            packet.paused = ctx.now();
        }
        self.sent = wanted;
        wanted.send(ctx, self.antenna);
    }

    fn begin_pulse(&mut self, ctx: &mut Context<'_>) {
        let now = ctx.now();
        self.packet.take_if(|packet| now - packet.paused >= PACKET_GAP);
        if self.packet.is_none() {
            self.packets += 1;
        }
        let packet =
            self.packet.get_or_insert(Packet { paused: now, was_interrupted: false, has_collided: false });
        if packet.was_interrupted || ctx.is_high(self.antenna) {
            self.collide();
        }
    }

    fn collide(&mut self) {
        if let Some(packet) = self.packet.as_mut().filter(|packet| !packet.has_collided) {
            packet.has_collided = true;
            self.collisions += 1;
        }
    }

    /// A carrier in a pause is a collision only if the packet then goes on.
    fn listen(&mut self, ctx: &mut Context<'_>) {
        let heard = Air::on(ctx, self.antenna);
        if heard == self.sent || heard == Air::Silent {
            return;
        }
        if self.sent != Air::Silent {
            self.collide();
        } else if let Some(packet) = &mut self.packet {
            packet.was_interrupted = true;
        }
    }
}

impl Device for Transmitter {
    const NAME: &'static str = "rf-transmitter";
    const SUMMARY: &'static str = "A UHF transmitter for on-off keying and FSK, as in the ATAR862";
    const NOTES: &'static str = "Nothing is sent until the PLL has settled, and CLK starts then too. CLK is \
        a clock that timers and the ATAR862's OSC1 can count; its net shows no edges. A packet ends after \
        10 ms without a carrier. Senders on one net collide whatever their frequencies. Output power and \
        the supply range are left out. `pll_current`, `standby_current` and `deviation` are unverified.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let hertz = Frequency::from_hertz;
        let crystal = setup.number(
            "crystal",
            "The carrier is 32 times this: 13.56MHz gives 433.92MHz, and 9.84375MHz gives 315MHz",
            hertz(13_560_000),
            hertz(1_000_000)..=hertz(30_000_000),
        );
        let usual_startup = if crystal * PLL_MULTIPLIER < BAND_EDGE { 3000 } else { 1000 };
        setup.property("ready", "Whether the PLL has settled", |radio, _| {
            matches!(radio.pll, Pll::Locked { .. })
        });
        let lit = setup.property("carrier", "Whether it is sending", |radio, _| radio.sent != Air::Silent);
        setup.panel(Part::Lamp { lit, colour: 0xFF_90_20 });
        setup.property("frequency", "That of the carrier; 0 while there is none", |radio, _| {
            match radio.sent {
                Air::Silent => Frequency::ZERO,
                Air::Carrier(clock) => clock.frequency(),
            }
        });
        let value = setup.property("packets", "How many it has begun", |radio, _| radio.packets);
        setup.panel(Part::Text { value });
        setup.property("collisions", "How many of those met another carrier", |radio, _| radio.collisions);
        let enable = setup.pin("enable", "High starts the crystal and the PLL", Direction::Input);
        let pa_enable = setup.pin("pa_enable", "High keys the carrier", Direction::Input);
        let fsk = setup.pin("fsk", "Low lowers the carrier; high or floating raises it", Direction::Input);
        let clk = setup.pin("clk", "Carries a clock of a quarter of the crystal", Direction::Output);
        let antenna = setup.pin("antenna", "The air, which is high while a carrier is on", Direction::Both);
        setup.antenna(antenna);
        Ok(Self {
            crystal,
            deviation: setup.number(
                "deviation",
                "How far `fsk` moves the carrier each way",
                hertz(30_000),
                hertz(1)..=hertz(1_000_000),
            ),
            startup: settings::delay(
                setup,
                "startup",
                "How long the PLL takes to settle. At 315MHz the default is 3ms",
                usual_startup,
            ),
            sending_current: settings::current(setup, "current", "What it draws while it is keyed", 9500),
            pll_current: settings::current(
                setup,
                "pll_current",
                "What it draws while it is only enabled",
                3700,
            ),
            standby_current: settings::current(setup, "standby_current", "What it draws otherwise", 0),
            enable,
            pa_enable,
            fsk: setup.is_connected("fsk").then_some(fsk),
            clk,
            antenna,
            lock: setup.timer(),
            unsettled: setup.rule("rf_unsettled", "The carrier is keyed only once the PLL has settled"),
            pll: Pll::Off,
            sent: Air::Silent,
            packet: None,
            packets: 0,
            collisions: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.pll = Pll::Off;
        self.sent = Air::Silent;
        self.packet = None;
        if on {
            self.sent.send(ctx, self.antenna);
            self.follow_enable(ctx);
            if ctx.is_high(self.pa_enable) {
                self.check_keying(ctx);
            }
            self.send(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        if change.changed(self.antenna) {
            self.listen(ctx);
        }
        if change.changed(self.enable) {
            self.follow_enable(ctx);
        }
        self.lock_if_due(ctx);
        if change.is_high(self.pa_enable) && (change.rose(self.pa_enable) || change.rose(self.enable)) {
            self.check_keying(ctx);
        }
        self.send(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.lock_if_due(ctx);
        self.send(ctx);
    }
}
