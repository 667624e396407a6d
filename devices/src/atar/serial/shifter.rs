//! The serial interface's shift register and its two buffers, moved on half a bit at a time.

use serde::{Deserialize, Serialize};

/// What SM chooses.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Mode {
    Mcl8,
    Mcl9,
    ChangeOnFalling,
    ChangeOnRising,
}

impl Mode {
    pub(super) fn is_mcl(self) -> bool {
        matches!(self, Self::Mcl8 | Self::Mcl9)
    }

    pub(super) fn idle_clock(self) -> bool {
        self != Self::ChangeOnRising
    }

    fn bits(self) -> u8 {
        if self == Self::Mcl9 { 9 } else { 8 }
    }
}

/// What the registers ask for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Settings {
    pub(super) mode: Mode,
    /// SIR is clear.
    pub(super) is_running: bool,
    pub(super) transmits: bool,
    /// Whether it makes its own clock, and so can pause.
    pub(super) is_master: bool,
    /// RACK.
    pub(super) acknowledge_to_send: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Frame {
    /// The byte to send; `None` to receive.
    outgoing: Option<u8>,
    incoming: u8,
    bits_sampled: u8,
    /// Whether the next bit is on the line, waiting to be sampled.
    is_bit_out: bool,
}

impl Frame {
    fn has_begun(&self) -> bool {
        self.bits_sampled > 0 || self.is_bit_out
    }
}

/// The state of the bus in the MCL modes.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Bus {
    Free,
    /// The data has fallen for a START, and the clock is still high.
    Starting,
    Held,
    /// The data is low, to rise for a STOP once the clock has.
    Stopping,
}

/// What could interrupt.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Events {
    pub(super) frame_ended: bool,
    /// STB has been emptied, or SRB filled.
    pub(super) buffer_needs_firmware: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Shifter {
    pub(super) settings: Settings,
    stb: Option<u8>,
    pub(super) srb: u8,
    is_srb_full: bool,
    /// A byte that was clocked in from outside while SRB was full.
    waiting: Option<u8>,
    frame: Option<Frame>,
    /// The last half bit of a frame is still on the line.
    is_ending: bool,
    bus: Bus,
    /// SIR has been set, and the STOP is still to come.
    owes_stop: bool,
    /// TACK.
    pub(super) acknowledge_received: bool,
    pub(super) clock: bool,
    pub(super) data: bool,
    /// Flips as each bit begins.
    pub(super) next_bit: bool,
    pub(super) events: Events,
}

impl Shifter {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            settings,
            stb: None,
            srb: 0,
            is_srb_full: false,
            waiting: None,
            frame: None,
            is_ending: false,
            bus: Bus::Free,
            owes_stop: false,
            acknowledge_received: false,
            clock: settings.mode.idle_clock(),
            data: true,
            next_bit: false,
            events: Events::default(),
        }
    }

    /// SRDY.
    pub(super) fn is_ready(&self) -> bool {
        if self.settings.transmits { self.stb.is_some() } else { !self.is_srb_full }
    }

    /// ACT.
    pub(super) fn is_active(&self) -> bool {
        if !self.settings.is_master {
            return self.frame.is_some_and(|frame| frame.has_begun() || frame.outgoing.is_some());
        }
        let has_condition_to_make = match self.bus {
            Bus::Free => self.settings.is_running && self.settings.mode.is_mcl(),
            Bus::Starting | Bus::Stopping => true,
            Bus::Held => self.owes_stop,
        };
        self.frame.is_some() || self.is_ending || has_condition_to_make
    }

    /// Whether the data line is this end's to drive.
    pub(super) fn is_sending(&self) -> bool {
        self.frame.map_or(self.settings.transmits, |frame| frame.outgoing.is_some())
    }

    pub(super) fn configure(&mut self, settings: Settings) {
        let before = std::mem::replace(&mut self.settings, settings);
        self.frame.take_if(|frame| frame.outgoing.is_none() && !frame.has_begun());
        let has_stopped = before.is_running && !settings.is_running;
        if has_stopped {
            self.stb = None;
            self.owes_stop = settings.mode.is_mcl() && (self.bus != Bus::Free || self.frame.is_some());
        }
        let changes_protocol =
            before.mode != settings.mode && !(before.mode.is_mcl() && settings.mode.is_mcl());
        if changes_protocol || has_stopped && !settings.mode.is_mcl() {
            self.abandon();
        }
        if settings.is_running && !before.is_running {
            self.is_srb_full = false;
            self.waiting = None;
        }
        self.begin_frame();
    }

    fn abandon(&mut self) {
        self.frame = None;
        self.is_ending = false;
        self.bus = Bus::Free;
        self.owes_stop = false;
        self.clock = self.settings.mode.idle_clock();
        self.data = true;
    }

    /// Returns whether the byte before was lost.
    pub(super) fn load(&mut self, byte: u8) -> bool {
        let is_overwritten = self.stb.replace(byte).is_some();
        self.begin_frame();
        is_overwritten
    }

    pub(super) fn unload(&mut self) -> u8 {
        let byte = self.srb;
        self.is_srb_full = false;
        if let Some(next) = self.waiting.take() {
            self.receive(next);
        }
        self.begin_frame();
        byte
    }

    fn receive(&mut self, byte: u8) {
        if self.is_srb_full {
            self.waiting = Some(byte);
            return;
        }
        self.srb = byte;
        self.is_srb_full = true;
        self.events.buffer_needs_firmware = true;
    }

    /// Begins a frame if it can.
    fn begin_frame(&mut self) {
        if self.frame.is_some() || !self.settings.is_running || self.owes_stop {
            return;
        }
        let has_room = !self.is_srb_full || !self.settings.is_master && self.waiting.is_none();
        let outgoing = if self.settings.transmits { self.stb.take() } else { None };
        if outgoing.is_some() || !self.settings.transmits && has_room {
            self.events.buffer_needs_firmware |= outgoing.is_some();
            self.frame = Some(Frame { outgoing, incoming: 0, bits_sampled: 0, is_bit_out: false });
        }
    }

    /// Puts the frame's next bit on the line, if there is a frame.
    pub(super) fn put_bit(&mut self) {
        let Some(frame) = &mut self.frame else { return };
        frame.is_bit_out = true;
        self.next_bit ^= true;
        self.data = match (frame.outgoing, frame.bits_sampled) {
            (Some(byte), sampled @ 0..8) => byte << sampled & 0x80 != 0,
            (None, 8) => self.settings.acknowledge_to_send,
            _ => true,
        };
    }

    fn sample(&mut self, line: bool) {
        let Some(frame) = &mut self.frame else { return };
        if frame.bits_sampled < 8 {
            frame.incoming = frame.incoming << 1 | u8::from(line);
        } else if frame.outgoing.is_some() {
            self.acknowledge_received = line;
        }
        frame.bits_sampled = frame.bits_sampled.saturating_add(1);
        frame.is_bit_out = false;
    }

    fn end_frame_if_whole(&mut self) -> bool {
        let bits = self.settings.mode.bits();
        let Some(frame) = self.frame.take_if(|frame| frame.bits_sampled >= bits) else { return false };
        self.events.frame_ended = true;
        match frame.outgoing {
            // What came back can be read, but nothing waits for that.
            Some(_) => self.srb = frame.incoming,
            None => self.receive(frame.incoming),
        }
        self.begin_frame();
        true
    }

    /// Takes a bit on another's clock. Returns `false` if it was lost for want of room.
    pub(super) fn take_bit(&mut self, line: bool) -> bool {
        let Some(frame) = self.frame else { return self.waiting.is_none() };
        // A byte that was loaded in the middle of a bit waits for the next.
        if frame.outgoing.is_none() || frame.is_bit_out {
            self.sample(line);
            self.end_frame_if_whole();
        }
        true
    }

    /// Half a period of its own clock. `line` is the data line just before.
    pub(super) fn tick(&mut self, line: bool) {
        if self.settings.mode.is_mcl() {
            self.tick_mcl(line);
            return;
        }
        self.is_ending = false;
        let Some(frame) = self.frame else { return };
        self.clock = self.settings.mode.idle_clock() == frame.is_bit_out;
        if frame.is_bit_out {
            self.sample(line);
            self.is_ending = self.end_frame_if_whole();
        } else {
            self.put_bit();
        }
    }

    fn tick_mcl(&mut self, line: bool) {
        match (self.bus, self.frame) {
            (Bus::Free, _) => {
                self.data = false;
                self.bus = Bus::Starting;
            }
            (Bus::Starting | Bus::Held, _) if self.clock => {
                self.bus = Bus::Held;
                self.clock = false;
                if self.end_frame_if_whole() {
                    self.data = true;
                }
                self.put_bit();
            }
            (Bus::Starting | Bus::Held, Some(frame)) if frame.is_bit_out => {
                self.clock = true;
                self.sample(line);
            }
            (Bus::Starting | Bus::Held, Some(_)) => self.put_bit(),
            (Bus::Starting | Bus::Held, None) => {
                self.data = false;
                self.bus = Bus::Stopping;
            }
            (Bus::Stopping, _) if !self.clock => self.clock = true,
            (Bus::Stopping, _) => {
                self.data = true;
                self.bus = Bus::Free;
                self.owes_stop = false;
                self.begin_frame();
            }
        }
    }
}
