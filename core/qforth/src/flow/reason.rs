//! Why something has no bound.

use std::fmt;

use marc4_cpu::DebugInfo;

/// Why there is no bound, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unbounded {
    /// Why.
    pub reason: Reason,
    /// The ROM offset of the instruction at fault. For a loop, it is the branch that goes round again.
    pub at: Option<u16>,
}

/// Why there is no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A loop's end depends on what the analysis cannot know.
    Loop,
    /// A loop has no way out.
    EndlessLoop,
    /// The core sleeps.
    Sleeps,
    /// A word calls itself, or calls go too deep.
    Recursion,
    /// A jump goes to an address that is not known.
    ComputedJump,
    /// The flow reaches bytes that are not code.
    NotCode,
    /// A stack pointer is loaded.
    StackMoved,
    /// A store may go to an address that came from `RP@`.
    ReturnStackWritten,
    /// Code in a bank can be interrupted by a handler that may not put the bank back.
    BankChanged,
    /// A stack grows or shrinks without limit.
    StackUnbalanced,
    /// A handler ends other than by its own `RTI`.
    NoReturn,
    /// A higher level can do anything to the code that it interrupts.
    Upset(u8),
    /// Nothing says how often this higher level comes.
    NoSpacing(u8),
    /// The higher levels can take all the time.
    Overload,
    /// The analysis ran out of steps.
    TooManyPaths,
    /// The figure is too large to hold.
    TooLong,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loop => f.write_str("nothing in the code limits the passes of the loop"),
            Self::EndlessLoop => f.write_str("there is no way out of the loop"),
            Self::Sleeps => f.write_str("it sleeps"),
            Self::Recursion => f.write_str("nothing limits the depth of the calls"),
            Self::ComputedJump => f.write_str("the address is not known for the jump"),
            Self::NotCode => f.write_str("it can run into bytes that are not code"),
            Self::StackMoved => f.write_str("a stack pointer is loaded"),
            Self::ReturnStackWritten => f.write_str("a store may land in the return stack"),
            Self::BankChanged => f.write_str("a handler may change the ROM bank under the code"),
            Self::StackUnbalanced => f.write_str("a stack can grow or shrink without limit"),
            Self::NoReturn => f.write_str("the handler does not return by its own RTI"),
            Self::Upset(level) => {
                write!(f, "level {level} may not leave the stacks and registers as it found them")
            }
            Self::NoSpacing(level) => write!(f, "`arrivals` does not say how often level {level} can come"),
            Self::Overload => {
                f.write_str("at their stated spacings, the higher levels can take all the time")
            }
            Self::TooManyPaths => f.write_str("there are too many paths to follow"),
            Self::TooLong => f.write_str("it is too long to count"),
        }
    }
}

impl Unbounded {
    pub(super) fn at(offset: u16, reason: Reason) -> Self {
        Self { reason, at: Some(offset) }
    }

    /// The reason with its place, for a person.
    pub fn describe(&self, debug: &DebugInfo) -> String {
        match self.at {
            Some(offset) => format!("{} at {}", self.reason, debug.locate(offset)),
            None => self.reason.to_string(),
        }
    }
}
