//! The path from senders to receivers, which loses packets, adds noise and moves edges.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use marc4_sdk::{Clock, Context, Device, Direction, Frequency, Part, Pin, PinChange, Ratio, Setup};
use marc4_sdk::{SetupError, Time, Timer};
use serde::{Deserialize, Serialize};

use super::{Air, PACKET_GAP};

const LOSSES: RangeInclusive<Ratio> = Ratio::ZERO..=Ratio::from_percent(100);
const NOISE_RATES: RangeInclusive<Frequency> = Frequency::ZERO..=Frequency::from_hertz(100_000);
const JITTERS: RangeInclusive<Time> = Time::ZERO..=Time::from_millis(10);
/// Edges that come faster than any radio's are merged, to keep the state small.
const MOST_IN_FLIGHT: usize = 256;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct DelayedEdge {
    due: Time,
    air: Air,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Channel {
    loss: Ratio,
    noise: Frequency,
    noise_width: Time,
    jitter: Time,
    gap: Time,
    input: Pin,
    output: Pin,
    arrival: Timer,
    noise_edge: Timer,

    has_started: bool,
    sent: Air,
    /// When the senders last fell silent.
    silent_since: Option<Time>,
    is_losing: bool,
    in_flight: VecDeque<DelayedEdge>,
    arrived: Air,
    is_noisy: bool,
    packets: u64,
    lost: u64,
    noise_pulses: u64,
}

/// From 0 to `most`, both included.
fn random_time(ctx: &mut Context<'_>, most: Time) -> Time {
    Time::from_nanos(ctx.random_below(most.as_nanos().saturating_add(1)))
}

impl Channel {
    fn put_out(&self, ctx: &mut Context<'_>) {
        let air = if self.is_noisy { Air::Carrier(Clock::STOPPED) } else { self.arrived };
        air.send(ctx, self.output);
    }

    fn take_in(&mut self, ctx: &mut Context<'_>) {
        let air = Air::on(ctx, self.input);
        let before = std::mem::replace(&mut self.sent, air);
        let now = ctx.now();
        if air == before {
            return;
        }
        if air == Air::Silent {
            self.silent_since = Some(now);
        } else if before == Air::Silent && self.silent_since.is_none_or(|since| now - since >= self.gap) {
            self.packets += 1;
            self.is_losing = (ctx.random_below(1_000_000) as i64) < self.loss.as_ppm();
            self.lost += u64::from(self.is_losing);
        }
        if self.is_losing {
            return;
        }
        if self.in_flight.len() >= MOST_IN_FLIGHT {
            self.in_flight.pop_back();
        }
        let due = now + random_time(ctx, self.jitter);
        self.in_flight.push_back(DelayedEdge { due, air });
        self.deliver(ctx);
    }

    /// No edge overtakes the one before it.
    fn deliver(&mut self, ctx: &mut Context<'_>) {
        while let Some(edge) = self.in_flight.front().copied() {
            if edge.due > ctx.now() {
                ctx.set_timer(self.arrival, edge.due);
                break;
            }
            self.arrived = edge.air;
            self.in_flight.pop_front();
        }
        self.put_out(ctx);
    }

    fn await_noise(&mut self, ctx: &mut Context<'_>) {
        self.is_noisy = false;
        self.put_out(ctx);
        match Clock::new(self.noise, Time::ZERO).time_of(2) {
            Some(two_periods) => {
                let pause = random_time(ctx, two_periods);
                ctx.set_timer_after(self.noise_edge, pause);
            }
            None => ctx.cancel_timer(self.noise_edge),
        }
    }

    fn begin_noise(&mut self, ctx: &mut Context<'_>) {
        self.is_noisy = true;
        self.noise_pulses += 1;
        self.put_out(ctx);
        let width = self.noise_width - random_time(ctx, self.noise_width * 9 / 10);
        ctx.set_timer_after(self.noise_edge, width);
    }

    fn publish(setup: &mut Setup<'_, Self>) {
        let value = setup.number_input(
            "loss",
            "As the setting",
            LOSSES,
            |air, _| air.loss,
            |air, _, loss| {
                air.loss = loss;
            },
        );
        setup.panel(Part::Slider { value });
        setup.number_input(
            "noise",
            "As the setting",
            NOISE_RATES,
            |air, _| air.noise,
            |air, ctx, rate| {
                air.noise = rate;
                air.await_noise(ctx);
            },
        );
        setup.number_input(
            "jitter",
            "As the setting",
            JITTERS,
            |air, _| air.jitter,
            |air, _, jitter| {
                air.jitter = jitter;
            },
        );
        let value = setup.property("packets", "How many have been sent into it", |air, _| air.packets);
        setup.panel(Part::Text { value });
        let value = setup.property("lost", "How many of those it has lost", |air, _| air.lost);
        setup.panel(Part::Text { value });
        setup.property("noise_pulses", "How many it has added", |air, _| air.noise_pulses);
    }
}

impl Device for Channel {
    const NAME: &'static str = "rf-channel";
    const SUMMARY: &'static str = "The air between senders and receivers, with seeded loss, noise and jitter";
    const NOTES: &'static str = "A packet is lost whole or not at all. Packets that overlap count as one. \
        Noise only ever adds a carrier, and the pauses between its pulses are spread evenly from nothing \
        to twice their mean. Several channels can lead to one net, so that each sender has its own.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        Self::publish(setup);
        setup.keeps_running();
        let lengths = || Time::from_micros(1)..=Time::from_secs(10);
        Ok(Self {
            loss: setup.number("loss", "The chance that a packet is lost", Ratio::ZERO, LOSSES),
            noise: setup.number("noise", "The mean rate of noise pulses", Frequency::ZERO, NOISE_RATES),
            noise_width: setup.number(
                "noise_width",
                "The longest noise pulse; the shortest is a tenth of it",
                Time::from_micros(100),
                lengths(),
            ),
            jitter: setup.number("jitter", "Each edge is late by up to this", Time::ZERO, JITTERS),
            gap: setup.number("gap", "The silence that ends a packet", PACKET_GAP, lengths()),
            input: setup.pin("in", "The net of the senders' antennas", Direction::Input),
            output: setup.pin("out", "The net of the receivers' antennas", Direction::Output),
            arrival: setup.timer(),
            noise_edge: setup.timer(),
            has_started: false,
            sent: Air::Silent,
            silent_since: None,
            is_losing: false,
            in_flight: VecDeque::new(),
            arrived: Air::Silent,
            is_noisy: false,
            packets: 0,
            lost: 0,
            noise_pulses: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        if !std::mem::replace(&mut self.has_started, true) {
            self.await_noise(ctx);
            self.take_in(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        self.take_in(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        if timer == self.arrival {
            self.deliver(ctx);
        } else if self.is_noisy {
            self.await_noise(ctx);
        } else {
            self.begin_noise(ctx);
        }
    }
}
