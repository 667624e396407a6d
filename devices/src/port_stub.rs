//! Stands in for whatever is on a port, while a ROM's board is still being worked out.

use marc4_sdk::{Context, Device, Setup, SetupError, parse_integer};
use serde::{Deserialize, Serialize};

/// What a port with no device reads as.
const FLOATING: u8 = 0xF;

#[derive(Serialize, Deserialize)]
pub(crate) struct PortStub {
    repeats: bool,

    answers: Vec<u8>,
    /// The position of the next answer.
    next: usize,
    written: u8,
}

impl PortStub {
    fn next_answer(&self) -> u8 {
        self.answers.get(self.next).copied().unwrap_or(FLOATING)
    }
}

fn nibble(text: &str) -> Result<u8, SetupError> {
    let nibble = parse_integer(text).filter(|number| (0..16).contains(number));
    nibble
        .map(|nibble| nibble as u8)
        .ok_or_else(|| SetupError::new("reads", format!("`{text}` is not 0 to 15")))
}

impl Device for PortStub {
    const NAME: &'static str = "port-stub";
    const SUMMARY: &'static str = "A stand-in for an unknown device, which answers IN from a list";
    const NOTES: &'static str = "It takes any write, and `port.N.writes` keeps them. With no list it reads \
        Fh, as an empty port does, but raises no finding. Power-on starts the list again, and a reset does not.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.port("port", "Its port", 0);
        setup.register("IN", "Gives the next of `reads`");
        let answers = setup.list("reads", "The nibbles that it answers with, in turn", &[]);
        let repeats = setup.flag("repeat", "Whether the list starts again, or its last nibble stays", false);
        setup.number_input(
            "value",
            "The next answer. Setting it replaces the list",
            0..=15_u8,
            |stub, _| stub.next_answer(),
            |stub, _, value| {
                stub.answers = vec![value];
                stub.next = 0;
            },
        );
        setup.property("written", "The last nibble written to it", |stub, _| stub.written);
        let answers = answers.iter().map(|text| nibble(text)).collect::<Result<_, _>>()?;
        Ok(Self { repeats, answers, next: 0, written: 0 })
    }

    fn power(&mut self, _ctx: &mut Context<'_>, on: bool) {
        if on {
            self.next = 0;
        }
    }

    fn read(&mut self, _ctx: &mut Context<'_>, _port: u8) -> u8 {
        let answer = self.next_answer();
        if self.next + 1 < self.answers.len() {
            self.next += 1;
        } else if self.repeats {
            self.next = 0;
        }
        answer
    }

    fn write(&mut self, _ctx: &mut Context<'_>, _port: u8, value: u8) {
        self.written = value;
    }
}

#[cfg(test)]
mod tests {
    use marc4_sdk::Bench;

    use super::*;

    fn reads(settings: &[(&str, &str)]) -> [u8; 5] {
        let mut bench = Bench::<PortStub>::new(settings);
        [0; 5].map(|_| {
            bench.save_and_restore();
            bench.read(0)
        })
    }

    #[test]
    fn it_answers_from_its_list_and_then_stays_or_repeats() {
        assert_eq!(reads(&[]), [0xF; 5]);
        assert_eq!(reads(&[("reads", "1\n0xA\n3")]), [1, 0xA, 3, 3, 3]);
        assert_eq!(reads(&[("reads", "1\n0xA\n3"), ("repeat", "true")]), [1, 0xA, 3, 1, 0xA]);
        assert!(Bench::<PortStub>::on(Default::default(), &[("reads", "16")]).is_err());
    }
}
