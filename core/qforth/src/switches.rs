//! The qualifiers of `$OPTIMIZE`.

/// The set that is switched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Switches(u16);

impl Switches {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const XY_LOAD: Self = Self(1);
    pub(crate) const XY_ACCESS: Self = Self(1 << 1);
    pub(crate) const XY_TRACE: Self = Self(1 << 2);
    pub(crate) const PEEPHOLE: Self = Self(1 << 3);
    pub(crate) const FOLD: Self = Self(1 << 4);
    pub(crate) const INLINE: Self = Self(1 << 5);
    pub(crate) const SHORT_BRANCH: Self = Self(1 << 6);
    pub(crate) const ZERO_PAGE: Self = Self(1 << 7);
    pub(crate) const DROP_UNUSED: Self = Self(1 << 8);
    pub(crate) const LEAN_CONTEXT: Self = Self(1 << 9);
    /// Every optimisation. Saving a handler's context is not one.
    pub(crate) const ALL: Self = Self((1 << 10) - 1);
    pub(crate) const SAVE_CONTEXT: Self = Self(1 << 10);
    pub(crate) const DEFAULT: Self = Self(Self::ALL.0 | Self::SAVE_CONTEXT.0);

    pub(crate) const NAMES: [(&str, Self); 13] = [
        ("ALL", Self::ALL),
        ("XYLOAD", Self::XY_LOAD),
        ("XY@!", Self::XY_ACCESS),
        ("XYTRACE", Self::XY_TRACE),
        ("PEEPHOLE", Self::PEEPHOLE),
        ("FOLD", Self::FOLD),
        ("INLINE", Self::INLINE),
        ("SHORTBRANCH", Self::SHORT_BRANCH),
        ("ZEROPAGE", Self::ZERO_PAGE),
        ("DROPUNUSED", Self::DROP_UNUSED),
        ("LEANCONTEXT", Self::LEAN_CONTEXT),
        ("SAVECONTXT", Self::SAVE_CONTEXT),
        ("SAVECONTEXT", Self::SAVE_CONTEXT),
    ];

    pub(crate) fn has(self, switches: Self) -> bool {
        self.0 & switches.0 == switches.0
    }

    pub(crate) fn with(self, switches: Self, on: bool) -> Self {
        Self(if on { self.0 | switches.0 } else { self.0 & !switches.0 })
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
