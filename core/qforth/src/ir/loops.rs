//! The fixed code of the counted loops. The front end writes it, and later stages recognise it.

use marc4_cpu::Op;

/// What `?DO` does before it may branch past the loop.
pub(crate) const QUERY_DO_TEST: [Op; 3] = [Op::Over, Op::CmpEq, Op::TwoToR];

/// What `LOOP` does before it branches back.
pub(crate) const LOOP_STEP: [Op; 6] = [Op::TwoRFetch, Op::DropR, Op::Inc, Op::Over, Op::CmpLt, Op::TwoToR];

/// What `+LOOP` does before it branches back.
pub(crate) const PLUS_LOOP_STEP: [Op; 7] =
    [Op::TwoRFetch, Op::DropR, Op::Rot, Op::Add, Op::Over, Op::CmpLt, Op::TwoToR];
