//! Turns placed words into bytes.

use marc4_cpu::{Instruction, Op, Rom};

use super::Byte;
use super::layout::Layout;
use super::sizes::Sizer;
use crate::ir::{Arg, Kind, Place, Word, WordId};
use crate::report::Report;

/// The bytes of the word `id`, and the source of each.
pub(super) fn word(words: &[Word], id: WordId, layout: &Layout, report: &mut Report) -> Vec<Byte> {
    let start_of = |id: WordId| match (&layout.space.places[id], words[id].place) {
        (Some(place), _) => place.start as u16,
        (None, Place::At(offset)) => offset,
        (None, _) => 0,
    };
    let address_of = |id: WordId| {
        let (address, _bank) = Rom::address_of(start_of(id));
        address
    };
    let instruction = |op: Op, operand: u16| Instruction { op, operand };
    let literal = |id: WordId, offset: u16, nibble: u8| {
        instruction(Op::Lit, (address_of(id) + offset) >> (4 * nibble) & 0xF)
    };

    let offsets = Sizer { words, short_callable: &layout.short_callable }.offsets(id, start_of(id).into());
    let address = |index: usize| (address_of(id) + (offsets[index] - offsets[0]) as u16) & 0xFFF;
    let positions = words[id].label_positions();
    let mut bytes = Vec::new();
    for (index, ins) in words[id].code.iter().enumerate() {
        let is_short = offsets[index + 1] - offsets[index] == 1;
        let instructions = match ins.kind {
            Kind::Label(_) | Kind::Effect { .. } => continue,
            Kind::Byte(byte) => {
                bytes.push(Byte { value: byte, at: ins.at });
                continue;
            }
            Kind::Branch { to, .. } => {
                vec![instruction(if is_short { Op::Sbra } else { Op::Bra }, address(positions[to]))]
            }
            Kind::FarCall { word, gate } => {
                vec![
                    literal(word, 0, 2),
                    literal(word, 0, 1),
                    literal(word, 0, 0),
                    instruction(Op::Call, address_of(gate)),
                ]
            }
            Kind::Op(Op::Call, Arg::Word(word)) if is_short => vec![instruction(Op::Scall, address_of(word))],
            Kind::Op(op, Arg::Word(word)) => vec![instruction(op, address_of(word))],
            Kind::Op(_, Arg::Rom { word, offset, nibble }) => vec![literal(word, offset, nibble)],
            Kind::Op(op, Arg::Value(value)) => vec![instruction(op, value)],
            Kind::Op(op, Arg::None | Arg::Deferred { .. }) => vec![instruction(op, 0)],
        };
        for Instruction { op, operand } in instructions {
            let encoded = Instruction { op, operand }.encode(address(index)).unwrap_or_else(|| {
                let name = op.spec().mnemonic;
                let from = address(index);
                report.error(ins.at, format!("`{name}` at {from:03X}h cannot reach {operand:03X}h"));
                vec![0; op.spec().size().into()]
            });
            bytes.extend(encoded.into_iter().map(|value| Byte { value, at: ins.at }));
        }
    }
    bytes
}
