//! Puts decoders on a board's nets: those that it asks for, and one for each bus that a device declares.

use marc4_sdk::Time;
use marc4_sdk::declaration::Protocol;

use super::running::Subject;
use super::{Bus, Decoder, DecoderSpec, Decoders, SpiFormat, UartFormat};
use crate::hardware::Hardware;
use crate::nets::Nets;
use crate::{Board, BoardError, Culprit};

impl Bus {
    /// Masters pause for a few milliseconds between the slots of one transfer.
    pub const USUAL_ONE_WIRE_GAP: Time = Time::from_millis(10);
}

pub(crate) fn attach(board: &Board, hardware: &Hardware) -> Result<Decoders, BoardError> {
    let nets = &hardware.kernel.nets;
    let mut decoders = Vec::new();
    for (index, spec) in board.decoders.iter().enumerate() {
        decoders.push(Decoder::new(asked_for(index, spec, nets)?, nets));
    }
    let asked = decoders.len();
    for (device, wiring) in hardware.devices.iter().zip(&hardware.kernel.wirings) {
        let net_of = |pin: u32| nets.net_of(wiring.first_pin + pin as usize);
        for protocol in &device.declaration().protocols {
            let Some(subject) = declared(protocol, &wiring.name, net_of, nets) else { continue };
            let is_same_bus =
                |other: &Decoder| other.subject().bus == subject.bus && other.subject().nets == subject.nets;
            if let Some(shared) = decoders[asked..].iter_mut().find(|other| is_same_bus(other)) {
                shared.devices.push(wiring.name.clone());
            } else if decoders.iter().all(|other| other.name() != subject.name) {
                let mut decoder = Decoder::new(subject, nets);
                decoder.devices.push(wiring.name.clone());
                decoders.push(decoder);
            }
        }
    }
    Ok(Decoders::new(decoders))
}

fn asked_for(index: usize, spec: &DecoderSpec, nets: &Nets) -> Result<Subject, BoardError> {
    let known = || nets.nets.iter().filter_map(|net| net.name.as_deref());
    let mut found = Vec::new();
    for (&line, name) in spec.bus.lines().iter().zip(&spec.nets) {
        let net = name.as_ref().map(|name| {
            nets.nets.iter().position(|net| net.name.as_ref() == Some(name)).ok_or_else(|| BoardError {
                culprit: Culprit::Decoder { index, line: line.to_owned() },
                cause: format!("there is no net `{name}`"),
                help: Some(match marc4_files::nearest(name, known()) {
                    Some(nearest) => format!("did you mean `{nearest}`?"),
                    None => {
                        "a net is made by naming it on a pin, in `nets`, in `set` or in a replay's `drive`"
                            .into()
                    }
                }),
            })
        });
        found.push(net.transpose()?);
    }
    Ok(Subject { name: spec.name.clone(), bus: spec.bus, nets: found })
}

/// A bus that several devices can share is named after its data net, and any other after its device.
fn declared(
    protocol: &Protocol,
    device: &str,
    net_of: impl Fn(u32) -> usize,
    nets: &Nets,
) -> Option<Subject> {
    let wired = |pin: u32| Some(net_of(pin)).filter(|&net| nets.nets[net].name.is_some());
    let name_of = |pin: u32| nets.nets[net_of(pin)].name.clone();
    let subject = match *protocol {
        Protocol::I2c { scl, sda } => {
            Subject { name: name_of(sda)?, bus: Bus::I2c, nets: vec![wired(scl), wired(sda)] }
        }
        Protocol::Uart { pin, baud, data_bits, parity } => {
            let format = UartFormat { baud, data_bits: data_bits as u8, parity, idle: Some(true) };
            Subject { name: name_of(pin)?, bus: Bus::Uart(format), nets: vec![wired(pin)] }
        }
        Protocol::OneWire { pin } => {
            let bus = Bus::OneWire { gap: Bus::USUAL_ONE_WIRE_GAP };
            Subject { name: name_of(pin)?, bus, nets: vec![wired(pin)] }
        }
        Protocol::Spi { select, clock, input, output, select_high, sample_rising } => {
            let format = SpiFormat { select_high, sample_rising, is_lsb_first: false, bits: None, gap: None };
            let nets = vec![wired(clock), Some(wired(select)?), wired(input), output.and_then(wired)];
            Subject { name: device.to_owned(), bus: Bus::Spi(format), nets }
        }
        Protocol::Microwire { select, clock, input, output } => {
            let nets = vec![wired(clock), Some(wired(select)?), Some(wired(input)?), wired(output)];
            Subject { name: device.to_owned(), bus: Bus::Microwire, nets }
        }
        Protocol::Hd44780 { rs, rw, e, d0 } => {
            let nets = [e, rs, rw].into_iter().chain(d0..d0 + 8).map(wired).collect();
            Subject { name: device.to_owned(), bus: Bus::Hd44780, nets }
        }
        _ => return None,
    };
    let has_clock = subject.nets[0].is_some_and(|net| net > Nets::VDD);
    has_clock.then_some(subject)
}
