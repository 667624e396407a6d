//! Forward data-flow analysis: carries a state along every path through a word, until it settles.

use std::collections::BTreeSet;

use crate::ir::{Kind, Word};

pub(crate) trait Flow {
    type State: Copy + PartialEq;

    /// The state after the instruction at `index`, or `None` if control does not go on.
    fn step(
        &mut self,
        index: usize,
        state: Self::State,
        states: &[Option<Self::State>],
    ) -> Option<Self::State>;

    /// The state on one way out of a branch, or `None` if it cannot go that way.
    fn branch(&mut self, state: Self::State, _taken: bool) -> Option<Self::State> {
        Some(state)
    }

    /// The state at the label `to`, which had `old`, when `new` arrives from `from`.
    fn join(&mut self, from: usize, to: usize, old: Self::State, new: Self::State) -> Self::State;
}

/// The state before each instruction, and after the last; `None` where control never is.
pub(crate) fn solve<F: Flow>(
    word: &Word,
    entry: usize,
    start: F::State,
    flow: &mut F,
) -> Vec<Option<F::State>> {
    let positions = word.label_positions();
    let mut states = vec![None; word.code.len() + 1];
    states[entry] = Some(start);
    let mut work = BTreeSet::from([entry]);
    while let Some(mut index) = work.pop_first() {
        while let Some(ins) = word.code.get(index)
            && let Some(state) = states[index]
        {
            let mut after = flow.step(index, state, &states).filter(|_| !ins.kind.is_return());
            let mut jump = None;
            if let Kind::Branch { to, always, .. } = ins.kind {
                jump = flow.branch(state, true).map(|state| (positions[to], state));
                after = flow.branch(state, false).filter(|_| !always);
            }
            let at_label = word.code.get(index + 1).is_some_and(|next| matches!(next.kind, Kind::Label(_)));
            let fall_through = after.filter(|_| at_label).map(|state| (index + 1, state));
            for (to, new) in [jump, fall_through].into_iter().flatten() {
                let joined = states[to].map_or(new, |old| flow.join(index, to, old, new));
                if states[to] != Some(joined) {
                    states[to] = Some(joined);
                    work.insert(to);
                }
            }
            if at_label || after.is_none() {
                break;
            }
            index += 1;
            states[index] = after;
        }
    }
    states
}

/// Whether control can come to each instruction, and past the last.
pub(crate) fn reachable(word: &Word) -> Vec<bool> {
    struct Reach<'a>(&'a Word);

    impl Flow for Reach<'_> {
        type State = ();

        fn step(&mut self, index: usize, (): (), _: &[Option<()>]) -> Option<()> {
            (!is_jump_away(self.0, index)).then_some(())
        }

        fn join(&mut self, _: usize, _: usize, (): (), (): ()) {}
    }

    solve(word, 0, (), &mut Reach(word)).iter().map(Option::is_some).collect()
}

/// Whether the instruction at `index` always branches out of the word.
pub(crate) fn is_jump_away(word: &Word, index: usize) -> bool {
    use marc4_cpu::Op::{Bra, Sbra, SetBcf};
    matches!(word.code[index].kind, Kind::Op(Bra | Sbra, _))
        && index > 0
        && word.code[index - 1].kind.is(SetBcf)
}
