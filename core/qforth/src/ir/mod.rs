//! A program between source and image: words of core instructions with symbolic operands.

mod chains;
mod effect;
mod ids;
pub(crate) mod loops;
mod tasks;

use marc4_cpu::{AUTOSLEEP, BANK_SIZE, Op, RESET, UNBANKED_SIZE, vector};

pub(crate) use self::chains::Chains;
pub(crate) use self::effect::{Effect, Unbounded};
pub(crate) use self::ids::{Label, R0, S0, VariableId, WordId};
pub(crate) use self::tasks::Task;
use crate::report::Span;
use crate::switches::Switches;

/// A number that is not known until the whole source has been read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deferred {
    /// The address of a variable's nibble.
    Ram(VariableId, u16),
    Setting(Setting),
    /// How many entries fit in `R0`.
    ReturnEntries,
}

/// A predefined constant that the source may define.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    RomSize,
    RamSize,
    ExternalSize,
    ExternalPort,
    ExternalType,
}

impl Setting {
    pub(crate) fn nibbles(self) -> u8 {
        if matches!(self, Self::ExternalPort | Self::ExternalType) { 1 } else { 2 }
    }
}

/// An operand. A `nibble` picks one nibble of a number, 0 being the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arg {
    None,
    Value(u16),
    /// The address of a word, to call or branch to.
    Word(WordId),
    /// Becomes a `Value` once RAM has been allocated.
    Deferred {
        number: Deferred,
        nibble: Option<u8>,
    },
    /// The address of a word or table, plus an offset.
    Rom {
        word: WordId,
        offset: u16,
        nibble: u8,
    },
}

/// One item of a word's code: an instruction, or a mark that takes no bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Op(Op, Arg),
    Label(Label),
    /// `BRA` within the word. `always` records that B is set whenever it runs; `short` that the
    /// source asked for `SBRA`.
    Branch {
        to: Label,
        always: bool,
        short: bool,
    },
    /// A call into another ROM bank, through that bank's gate.
    FarCall {
        word: WordId,
        gate: WordId,
    },
    /// `[ E n R n ]`: the depths here, counted from those at `base`.
    Effect {
        base: Label,
        expression: Option<i16>,
        returns: Option<i16>,
    },
    Byte(u8),
}

impl Kind {
    pub(crate) fn op(op: Op) -> Self {
        Self::Op(op, Arg::None)
    }

    pub(crate) fn literal(nibble: u8) -> Self {
        Self::Op(Op::Lit, Arg::Value(nibble.into()))
    }

    pub(crate) fn branch(to: Label, always: bool) -> Self {
        Self::Branch { to, always, short: false }
    }

    pub(crate) fn is(self, op: Op) -> bool {
        matches!(self, Self::Op(own, _) if own == op)
    }

    /// The value, if this pushes a known nibble.
    pub(crate) fn nibble(self) -> Option<u8> {
        match self {
            Self::Op(Op::Lit, Arg::Value(value)) => Some(value as u8),
            _ => None,
        }
    }

    pub(crate) fn is_return(self) -> bool {
        matches!(self, Self::Op(Op::Exit | Op::Rti | Op::Table, _))
    }

    /// The word that this calls or branches to.
    pub(crate) fn callee(self) -> Option<WordId> {
        match self {
            Self::Op(_, Arg::Word(word)) | Self::FarCall { word, .. } => Some(word),
            _ => None,
        }
    }

    /// The word or table whose address this pushes part of.
    pub(crate) fn address_taken(self) -> Option<WordId> {
        match self {
            Self::Op(_, Arg::Rom { word, .. }) => Some(word),
            _ => None,
        }
    }

    /// Its bytes, before any branch or call is shortened.
    pub(crate) fn size(self) -> usize {
        match self {
            Self::Op(op, _) => op.spec().size().into(),
            Self::Label(_) | Self::Effect { .. } => 0,
            Self::Branch { short, .. } => 2 - usize::from(short),
            Self::FarCall { .. } => 5,
            Self::Byte(_) => 1,
        }
    }
}

/// An instruction and the source it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ins {
    pub(crate) kind: Kind,
    pub(crate) at: Span,
}

/// What a word is for, which says how control gets to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A name that has been used and not yet defined.
    Undefined,
    Subroutine,
    Table,
    Autosleep,
    Reset,
    Handler(u8),
    /// Code that is already in ROM. Only its place is known.
    Resident,
}

impl Role {
    /// The address at which the core enters the word by itself.
    pub(crate) fn vector(self) -> Option<u16> {
        match self {
            Self::Autosleep => Some(AUTOSLEEP),
            Self::Reset => Some(RESET),
            Self::Handler(level) => Some(vector(level)),
            _ => None,
        }
    }
}

/// Where in ROM the source wants a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Anywhere,
    /// `[ Z ]`
    ZeroPage,
    /// `[ N ]`
    NotZeroPage,
    /// `AT`, with an offset into the image.
    At(u16),
}

/// A colon definition or a table.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) name: String,
    pub(crate) at: Span,
    pub(crate) role: Role,
    pub(crate) place: Place,
    pub(crate) switches: Switches,
    pub(crate) code: Vec<Ins>,
    /// How many labels `code` has.
    pub(crate) labels: usize,
    /// It came with the compiler.
    pub(crate) library: bool,
    /// It may be entered in the middle, as a jump table is, so every byte stays where it is.
    pub(crate) fixed_layout: bool,
    /// For a resident word, whose code is no longer here.
    pub(crate) known_effect: Option<Effect>,
    /// Where its address first leaves a definition that names it.
    pub(crate) escapes_at: Option<Span>,
}

impl Word {
    pub(crate) fn new(name: impl Into<String>, at: Span, role: Role) -> Self {
        Self {
            name: name.into(),
            at,
            role,
            place: Place::Anywhere,
            switches: Switches::DEFAULT,
            code: Vec::new(),
            labels: 0,
            library: false,
            fixed_layout: false,
            known_effect: None,
            escapes_at: None,
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.code.iter().map(|ins| ins.kind.size()).sum()
    }

    /// The 2 KB segment of the image that `AT` puts it in.
    pub(crate) fn fixed_segment(&self) -> Option<usize> {
        let Place::At(offset) = self.place else { return None };
        Some(usize::from(offset) / BANK_SIZE)
    }

    /// Whether the optimisation `switch` may change it.
    pub(crate) fn may(&self, switch: Switches) -> bool {
        !self.fixed_layout && self.switches.has(switch)
    }

    /// The index in `code` of each label.
    pub(crate) fn label_positions(&self) -> Vec<usize> {
        let mut positions = vec![0; self.labels];
        for (index, ins) in self.code.iter().enumerate() {
            if let Kind::Label(label) = ins.kind {
                positions[label] = index;
            }
        }
        positions
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    /// `None` for a stack that the source has not declared.
    pub(crate) at: Option<Span>,
    /// Nibbles in all.
    pub(crate) size: u16,
    /// Nibbles in an element.
    pub(crate) element: u16,
    /// Whether its index is a byte.
    pub(crate) long: bool,
    pub(crate) external: bool,
    /// Given by `AT`, or else by the allocator.
    pub(crate) address: Option<u8>,
}

impl Variable {
    pub(crate) fn elements(&self) -> u16 {
        self.size / self.element
    }

    pub(crate) fn array_kind(&self) -> ArrayKind {
        match (self.element > 1, self.long) {
            (false, false) => ArrayKind::Nibbles,
            (true, false) => ArrayKind::Bytes,
            (false, true) => ArrayKind::LongNibbles,
            (true, true) => ArrayKind::LongBytes,
        }
    }
}

/// The size of an array's elements, and whether its index is a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ArrayKind {
    Nibbles,
    Bytes,
    LongNibbles,
    LongBytes,
}

impl ArrayKind {
    pub(crate) const ALL: [Self; 4] = [Self::Nibbles, Self::Bytes, Self::LongNibbles, Self::LongBytes];

    /// The word that declares such an array.
    pub(crate) fn definer(self) -> &'static str {
        match self {
            Self::Nibbles => "ARRAY",
            Self::Bytes => "2ARRAY",
            Self::LongNibbles => "LARRAY",
            Self::LongBytes => "2LARRAY",
        }
    }

    /// Its bit in a set of kinds.
    pub(crate) fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// The chip that the program is for.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) rom_size: usize,
    pub(crate) highest_ram: u8,
    pub(crate) highest_external: u8,
    pub(crate) external_port: u8,
    pub(crate) external_type: u8,
    pub(crate) bank_port: u8,
    /// `$IMAGE`: the source spells out every byte, and the compiler adds and changes nothing.
    pub(crate) verbatim: bool,
}

impl Target {
    pub(crate) fn new(bank_port: u8) -> Self {
        Self {
            rom_size: UNBANKED_SIZE,
            highest_ram: 0xFF,
            highest_external: 0xFF,
            external_port: 0xF,
            external_type: 0,
            bank_port,
            verbatim: false,
        }
    }

    pub(crate) fn setting(&self, setting: Setting) -> u8 {
        match setting {
            Setting::RomSize => (self.rom_size.clamp(16, UNBANKED_SIZE) / 16 - 1) as u8,
            Setting::RamSize => self.highest_ram,
            Setting::ExternalSize => self.highest_external,
            Setting::ExternalPort => self.external_port,
            Setting::ExternalType => self.external_type,
        }
    }
}

/// Everything that the source defines.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub(crate) words: Vec<Word>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) target: Target,
}
