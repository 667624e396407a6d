//! The ports that a module takes: one for each nibble of its registers.

use marc4_sdk::{Device, Setup};
use serde::{Deserialize, Serialize};

/// One nibble of a module's registers. The high nibble of the byte `X` is called `X_high`.
pub(super) struct Nibble<R> {
    pub(super) register: R,
    pub(super) name: &'static str,
    pub(super) doc: &'static str,
}

pub(super) const fn nibble<R>(register: R, name: &'static str, doc: &'static str) -> Nibble<R> {
    Nibble { register, name, doc }
}

/// The register on each port.
#[derive(Serialize, Deserialize)]
pub(super) struct Ports<R>([Option<R>; 16]);

impl<R: Copy> Ports<R> {
    pub(super) fn new<D: Device>(setup: &mut Setup<'_, D>, nibbles: &[Nibble<R>]) -> Self {
        let mut registers = [None; 16];
        for (usual_port, nibble) in (0..).zip(nibbles) {
            let port = setup.port(nibble.name, &format!("The port of {}", nibble.doc), usual_port);
            registers[usize::from(port)] = Some(nibble.register);
        }
        Self(registers)
    }

    pub(super) fn register(&self, port: u8) -> Option<R> {
        self.0[usize::from(port & 0xF)]
    }
}
