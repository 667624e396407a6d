//! A serial terminal at the other end of the cable.

use std::collections::VecDeque;

use marc4_sdk::protocol::{UartFormat, UartReceiver, UartSender};
use marc4_sdk::{Context, Device, Direction, Part, PinChange, Rule, Setup, SetupError, Timer, Voltage};
use serde::{Deserialize, Serialize};

/// The characters that are kept of those received, and of those waiting to be sent.
const KEPT: usize = 65_536;
const SHOWN_IN_HEX: usize = 256;

#[derive(Serialize, Deserialize)]
pub(crate) struct UartTerminal {
    receiver: UartReceiver,
    sender: UartSender,
    unsent: Rule,

    received: VecDeque<u16>,
    count: u64,
    framing_errors: u64,
    parity_errors: u64,
    plugged_in: bool,
}

impl UartTerminal {
    fn text(&self) -> String {
        self.received.iter().filter_map(|&code| char::from_u32(code.into())).collect()
    }

    fn hex(&self) -> String {
        let latest = self.received.iter().skip(self.received.len().saturating_sub(SHOWN_IN_HEX));
        latest.map(|code| format!("{code:02X}")).collect::<Vec<_>>().join(" ")
    }

    fn type_in(&mut self, ctx: &mut Context<'_>, text: String) {
        for character in text.chars() {
            if self.sender.waiting() >= KEPT {
                ctx.finding(self.unsent, format!("{KEPT} characters are waiting; the rest are dropped"));
                return;
            }
            let code = u32::from(character);
            let bits = self.sender.data_bits();
            if code >> bits == 0 {
                self.sender.send(ctx, code as u16);
            } else if bits <= 8 && code > 0xFF {
                ctx.finding(self.unsent, format!("{character:?} is not in Latin-1, and is dropped"));
            } else {
                let cause =
                    format!("{character:?} ({code:02X}h) does not fit in {bits} data bits, and is dropped");
                ctx.finding(self.unsent, cause);
            }
        }
    }
}

impl Device for UartTerminal {
    const NAME: &'static str = "uart-terminal";
    const SUMMARY: &'static str = "A serial terminal that shows what it receives and sends what is typed";
    const NOTES: &'static str = "The lines idle high, and there is no handshake. Their levels follow the \
        board's supply, whatever that is. Bytes are read as Latin-1 text, and the latest 65536 are kept. \
        With 9 data bits, the characters U+0100 to U+01FF set the ninth bit: \"\\u0141\" sends 141h. A \
        character with a framing or parity error is kept as it came, but a break is not kept. The terminal \
        has its own supply, and receives nothing while the board is off.";
    const DRIVERS: &'static [(&'static str, &'static str)] =
        drivers!["uart-terminal", "timer", "registers", "text"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let format = UartFormat::from_settings(setup)?;
        let rx = setup.pin("rx", "From the board", Direction::Input);
        let tx = setup.pin("tx", "To the board", Direction::Output);
        let output = setup.text_input(
            "received",
            "The text so far; set it to \"\" to clear it",
            |terminal, _| terminal.text(),
            |terminal, _, text| terminal.received = text.encode_utf16().take(KEPT).collect(),
        );
        let input = setup.text_input("send", "Set it to type some text", |_, _| String::new(), Self::type_in);
        setup.property("hex", "The latest 256 bytes received, in hex", |terminal, _| terminal.hex());
        setup.property("count", "The characters received", |terminal, _| terminal.count);
        setup.property("sending", "Whether typed text is still going out", |terminal, _| {
            terminal.sender.waiting() > 0
        });
        setup.property("framing_errors", "The frames with a low stop bit", |terminal, _| {
            terminal.framing_errors
        });
        setup.property("parity_errors", "The frames with wrong parity", |terminal, _| terminal.parity_errors);
        setup.panel(Part::Terminal { output, input });
        setup.keeps_running();
        Ok(Self {
            receiver: UartReceiver::new(setup, rx, format),
            sender: UartSender::new(setup, tx, format),
            unsent: setup.rule(
                "uart_unsent",
                "Each typed character fits the frame's data bits, and at most 65536 wait",
            ),
            received: VecDeque::new(),
            count: 0,
            framing_errors: 0,
            parity_errors: 0,
            plugged_in: false,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.receiver.reset(ctx);
        // The terminal has its own supply, so a later power cut does not stop what it is sending.
        if !self.plugged_in {
            self.plugged_in = true;
            self.sender.reset(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        if ctx.supply() > Voltage::ZERO {
            self.receiver.pins(ctx, change);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        self.sender.timer(ctx, timer);
        let Some(frame) = self.receiver.timer(ctx, timer) else { return };
        self.framing_errors += u64::from(frame.framing_error);
        self.parity_errors += u64::from(frame.parity_error);
        let is_break = frame.framing_error && frame.data == 0;
        if !is_break {
            if self.received.len() >= KEPT {
                self.received.pop_front();
            }
            self.received.push_back(frame.data);
            self.count += 1;
        }
    }
}
