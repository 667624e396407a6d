//! Superinstructions, here called fusions: sequences of instructions that run with one dispatch.

use std::sync::LazyLock;

use super::link::{Executed, Link};
use super::watcher::Watcher;
use crate::execute::Machine;
use crate::{Instruction, Op};

pub(super) const MAX_FUSED: usize = 7;

/// A fused sequence in a trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub(super) fusion: Fusion,
    /// Each instruction's nibble or RAM address.
    pub(super) operands: [u8; MAX_FUSED],
    /// Where its last instruction branches or calls to.
    pub(super) target: u16,
    /// The address after its last instruction.
    pub(super) next: u16,
    /// The address at which the trace expects to go on.
    pub(super) onward: u16,
    /// The trace's cycles up to the end of this slot.
    pub(super) cycles: u8,
    /// The trace's instructions up to the end of this slot.
    pub(super) instructions: u8,
}

/// How a trace ended.
pub(super) enum Exit<'a> {
    /// At the end of `slot`, which is the last.
    Finished { slot: &'a Slot },
    /// At the end of `slot`, as the watcher has seen something.
    Halted { slot: &'a Slot },
    /// From `slot`, which went to `next` and not along the path.
    Left { slot: &'a Slot, next: u16 },
    /// From `slot` to `next`, as the link's verdict is that no trace may follow.
    Stopped { slot: &'a Slot, next: u16 },
    /// Before the instruction with this index, which the sequencer must run.
    Before(usize),
}

/// The long form of a branch or call stands for the short form too.
const fn long_form(op: Op) -> Op {
    match op {
        Op::Sbra => Op::Bra,
        Op::Scall => Op::Call,
        op => op,
    }
}

macro_rules! fusions {
    ($([$($single:ident)+])* ; $($name:ident = [$($op:ident)+])*) => {
        fusions!(@all $($($single)+ = [$($single)+])* $($name = [$($op)+])*);
    };
    (@all $($name:ident = [$($op:ident)+])*) => {
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Fusion { $($name,)* }

        const FUSIONS: &[Row] = &[$(Row { fusion: Fusion::$name, ops: &[$(Op::$op),+] },)*];

        /// Runs `slots`, of which there is at least one, until the program leaves their path.
        #[inline(always)]
        #[allow(unused_assignments)]
        pub(super) fn run<'a>(
            slots: &'a [Slot],
            machine: &mut Machine<'_>,
            link: &mut Link<'_>,
            watcher: &mut impl Watcher,
        ) -> Exit<'a> {
            for slot in slots {
                match slot.fusion {
                    $(Fusion::$name => {
                        const LENGTH: usize = [$(Op::$op),+].len();
                        let mut index = 0;
                        $(
                            let is_jump = matches!(Op::$op, Op::Bra | Op::Call);
                            let operand = if is_jump { slot.target } else { slot.operands[index].into() };
                            let instruction = Instruction { op: Op::$op, operand };
                            if machine.unwritten_source(instruction).is_some()
                                || link.switches_bank(instruction, machine)
                                || watcher.minds(instruction, machine)
                            {
                                return Exit::Before(usize::from(slot.instructions) - LENGTH + index);
                            }
                            let Executed { onward, stops } = link.execute(instruction, slot, machine);
                            if stops {
                                return Exit::Stopped { slot, next: onward };
                            }
                            if matches!(Op::$op, Op::Bra | Op::Exit | Op::Table | Op::Rti) && onward != slot.onward {
                                return Exit::Left { slot, next: onward };
                            }
                            index += 1;
                        )+
                    })*
                }
                if watcher.stops_after(slot, slot.onward, machine) {
                    return Exit::Halted { slot };
                }
            }
            Exit::Finished { slot: &slots[slots.len() - 1] }
        }
    };
}

// First every instruction that a trace may hold, then what qFORTH's dictionary words and control
// structures compile to. Only the last instruction of a fusion may change the flow or the I flag, or
// use a port.
fusions! {
    [Add] [Addc] [Sub] [Subb] [Xor] [And] [Or] [CmpEq] [CmpNe] [CmpLt] [CmpLe] [CmpGt] [CmpGe]
    [CcrFetch] [CcrStore] [Shl] [Rol] [Shr] [Ror] [Inc] [Dec] [Daa] [Not] [TogBf] [SetBcf] [Decr] [Table] [ToR]
    [RFetch] [Exit] [Swap] [Over] [TwoToR] [ThreeToR] [TwoRFetch] [ThreeRFetch] [Rot] [Dup] [Drop]
    [DropR] [FetchX] [FetchIncX] [FetchXDec] [FetchAtX] [FetchY] [FetchIncY] [FetchYDec] [FetchAtY]
    [StoreX] [StoreIncX] [StoreXDec] [StoreAtX] [StoreY] [StoreIncY] [StoreYDec] [StoreAtY] [Call] [Bra]
    [Lit] [SpFetch] [RpFetch] [XFetch] [YFetch] [XStore] [YStore] [ToX] [ToY] [Nop] [In] [Out]
    [Di] [Rti] [Sleep];
    // Literals, and operations on one.
    Byte = [Lit Lit]
    Address = [Lit Lit Lit]
    AddLit = [Lit Add]
    SubLit = [Lit Sub]
    CarryLit = [Lit Addc]
    AndLit = [Lit And]
    OrLit = [Lit Or]
    XorLit = [Lit Xor]
    CarryToBit = [Lit Rol]
    Widen = [Lit Swap]
    DupLit = [Dup Lit]
    SwapLit = [Swap Lit]
    // Stack words.
    Nip = [Swap Drop]
    Tuck = [Swap Over]
    TwoDup = [Over Over]
    TwoDrop = [Drop Drop]
    RotBack = [Rot Rot]
    RotDrop = [Rot Drop]
    RFrom = [RFetch DropR]
    TwoRFrom = [TwoRFetch DropR]
    TwoSwap = [Rot ToR Rot RFetch DropR]
    // Byte arithmetic.
    SwapAdd = [Swap Add]
    SwapSub = [Swap Sub]
    SwapXor = [Swap Xor]
    RotAdd = [Rot Add]
    RotXor = [Rot Xor]
    AddSwap = [Add Swap]
    XorSwap = [Xor Swap]
    ByteDouble = [Shl Swap Rol Swap]
    ByteHalve = [Swap Shr Swap Ror]
    ByteAdd = [Rot Add Swap Rot Addc Swap]
    MixedAdd = [Add Swap Lit Addc Swap]
    MixedSub = [Sub Swap Lit Subb Swap]
    AddressAdd = [Add Swap Lit Addc Rot Lit Addc]
    SwapRot = [Swap Rot]
    DecimalAdd = [Addc Daa]
    // Memory words.
    Fetch = [YStore FetchY]
    Store = [YStore StoreY]
    TwoFetch = [YStore FetchY FetchIncY]
    TwoStore = [YStore Swap StoreY StoreIncY]
    TwoFetchAt = [FetchAtY FetchIncY]
    TwoStoreAt = [Swap StoreAtY StoreIncY]
    StoreLitAt = [Lit StoreAtY]
    StoreLitNext = [Lit StoreIncY]
    StoreLit = [Lit StoreY]
    AddStore = [Add StoreY]
    AddcStore = [Addc StoreY]
    XorStore = [Xor StoreY]
    IncStore = [Inc StoreY]
    IncrementAt = [FetchAtY Inc StoreY]
    DecrementAt = [FetchAtY Dec StoreY]
    StoreAndBack = [StoreYDec FetchY]
    CopyNext = [FetchIncX StoreIncY]
    XorNext = [FetchIncY Xor]
    AddNext = [FetchIncY Add]
    // Tests and branches.
    Unless = [TogBf Bra]
    Jump = [SetBcf Bra]
    DropBra = [Drop Bra]
    EqualBra = [CmpEq Drop Bra]
    UnequalBra = [CmpNe Drop Bra]
    LessBra = [CmpLt Drop Bra]
    NotLessBra = [CmpGe Drop Bra]
    EqualLitBra = [Lit CmpEq Drop Bra]
    UnequalLitBra = [Lit CmpNe Drop Bra]
    Of = [Lit CmpNe Bra]
    LessLitBra = [Lit CmpLt Drop Bra]
    NotLessLitBra = [Lit CmpGe Drop Bra]
    AtEqualLitBra = [FetchAtY Lit CmpEq Drop Bra]
    AtUnequalLitBra = [FetchAtY Lit CmpNe Drop Bra]
    MaskBra = [Lit And Drop Bra]
    // Loops, calls and returns.
    CountDown = [Lit ToR]
    Do = [Lit Lit TwoToR]
    HashLoop = [Decr Bra]
    Loop = [TwoRFetch DropR Inc Over CmpLt TwoToR Bra]
    LitCall = [Lit Call]
    ByteCall = [Lit Lit Call]
    SwapCall = [Swap Call]
    SwapExit = [Swap Exit]
    DropExit = [Drop Exit]
    DropRExit = [DropR Exit]
    StoreExit = [StoreY Exit]
    RomByte = [ThreeToR Table]
    // Ports.
    InFrom = [Lit In]
    OutTo = [Lit Out]
    OutLit = [Lit Lit Out]
    // What handlers save and restore.
    SaveY = [CcrFetch YFetch]
    SaveYAndDisable = [CcrFetch YFetch Di]
    RestoreY = [YStore CcrStore]
    Autosleep = [Nop Sleep]
}

/// A fusion and the instructions that it stands for.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) fusion: Fusion,
    pub(super) ops: &'static [Op],
}

/// The rows of `FUSIONS` that start with each operation.
static STARTING_WITH: LazyLock<Vec<Vec<Row>>> = LazyLock::new(|| {
    let rows_of = |op: Op| FUSIONS.iter().copied().filter(|row| row.ops[0] == long_form(op)).collect();
    Op::ALL.iter().copied().map(rows_of).collect()
});

impl Fusion {
    /// Whether a trace can hold `op`.
    pub(super) fn can_run(op: Op) -> bool {
        !STARTING_WITH[op as usize].is_empty()
    }

    /// A fusion for each of `ops` by itself.
    pub(super) fn singly(ops: &[Op]) -> Vec<Row> {
        ops.iter().flat_map(|&op| Self::cover(&[op])).collect()
    }

    /// The fewest fusions that make up `ops`, all of which a trace can hold.
    pub(super) fn cover(ops: &[Op]) -> Vec<Row> {
        /// The best way from one position to the end.
        #[derive(Clone, Copy, Default)]
        struct Route {
            fusions: usize,
            first: Option<Row>,
        }
        let ops: Vec<Op> = ops.iter().copied().map(long_form).collect();
        let mut best = vec![Route::default(); ops.len() + 1];
        for start in (0..ops.len()).rev() {
            let fitting =
                STARTING_WITH[ops[start] as usize].iter().filter(|row| ops[start..].starts_with(row.ops));
            let routes = fitting
                .map(|&row| Route { fusions: best[start + row.ops.len()].fusions + 1, first: Some(row) });
            best[start] = routes.min_by_key(|route| route.fusions).unwrap_or_default();
        }
        let mut rows = Vec::new();
        let mut position = 0;
        while let Some(row) = best[position].first {
            rows.push(row);
            position += row.ops.len();
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_instruction_of_a_fusion_can_end_a_trace() {
        for Row { fusion, ops } in FUSIONS {
            use Op::*;
            let ending = [Bra, Call, Exit, Table, In, Out, Di, CcrStore, Rti, Sleep];
            let jumps = ops[..ops.len() - 1].iter().any(|op| ending.contains(op));
            assert!(!jumps && ops.len() <= MAX_FUSED, "{fusion:?}");
        }
    }

    #[test]
    fn every_fusion_does_what_its_instructions_do_one_at_a_time() {
        use crate::{Bus, Core, Pace, Program, Ram, Rom};
        struct NoBus;
        impl Bus for NoBus {
            fn read(&mut self, _: u64, _: u8) -> u8 {
                0
            }
            fn write(&mut self, _: u64, _: u8, _: u8) {}
        }
        for (Row { fusion, ops }, seed) in
            FUSIONS.iter().flat_map(|row| (0..16_u8).map(move |seed| (row, seed)))
        {
            let bytes = ops.iter().zip(seed..).flat_map(|(&op, index)| {
                let spec = op.spec();
                [spec.code | if op == Op::Lit { index & 0xF } else { 0 }, index]
                    .into_iter()
                    .take(spec.size().into())
            });
            let mut program = Program::new(Rom::new([0x7C; 8].into_iter().chain(bytes).collect()).unwrap());
            let mut fast = Core::new(Ram::unwritten(|| 0));
            // Some cells stay unwritten, so that a fusion also has to stop half way.
            for address in (0..=255).filter(|address| (address ^ seed) % 5 != 0) {
                fast.ram_mut().set(address, address / 3 + seed);
            }
            let mut slow = fast.clone();
            fast.run(&mut program, 40, Pace::Fast, &mut NoBus);
            while slow.cycles() < 40 && !slow.is_asleep() {
                slow.run(&mut program, 40, Pace::Step, &mut NoBus);
            }
            assert_eq!(fast, slow, "{fusion:?}");
        }
    }
}
