//! Reads what a scenario and its source state for the sake of bounds: `limits`, `arrivals` and `bound_clock`.

use std::path::Path;

use marc4_cpu::{DebugInfo, LEVELS, SourceLine};
use marc4_qforth::flow::{Image, Limit, Loop};
use marc4_sdk::{Time, parse_integer};
use marc4_sim::proof::{Assumptions, LoopLimit};
use marc4_sim::{Board, McuSpec};

use super::board::FREQUENCIES;
use super::chips::ChipEntry;
use crate::file::yaml::{Node, Result};
use crate::plan::proof::image_of;

const KEYS: [&str; 3] = ["limits", "arrivals", "bound_clock"];
const LONGEST_SPACING: Time = Time::from_secs(366 * 86_400);

/// The keys stand in a chip's own entry. With one chip, they can stand beside it.
pub(super) fn read(root: &Node, chips: &[ChipEntry], board: &mut Board) -> Result<()> {
    if let Some((key, _)) = KEYS.iter().find_map(|key| root.entry(key)) {
        match chips {
            [] => return Err(key.error(format!("`{}` needs a board with an `mcu`", key.name()))),
            [_] => {}
            _ => {
                let error = key.error(format!("the board has several chips, so whose is `{}`?", key.name()));
                return Err(error.help("put it in that chip's entry of `mcus`"));
            }
        }
    }
    for (mcu, chip) in board.chips_mut().iter_mut().zip(chips) {
        let mut stated = chip.node.clone();
        for (key, value) in KEYS.iter().filter_map(|key| root.entry(key)) {
            if stated.get(key.name()).is_some() {
                return Err(key.error(format!("`{}` is given in the chip's entry too", key.name())));
            }
            stated.insert(key.clone(), value.clone());
        }
        read_for(&stated, mcu)?;
    }
    Ok(())
}

fn read_for(stated: &Node, mcu: &mut McuSpec) -> Result<()> {
    let at_reset = mcu.clock.off_by(mcu.clock_error);
    let mut assumptions = Assumptions {
        slowest_clock: stated.optional("bound_clock", |clock| clock.number(FREQUENCIES, None))?,
        ..Assumptions::default()
    };
    let clock = assumptions.slowest_clock.unwrap_or(at_reset);
    for (level, spacing) in stated.optional("arrivals", Node::entries)?.unwrap_or_default() {
        let spacing = spacing.number(Time::from_nanos(1)..=LONGEST_SPACING, Some(clock))?;
        assumptions.spacings[level.number(0..=LEVELS - 1, None)?] = Some(spacing);
    }

    let mut limits = image_of(mcu).limits_in_comments();
    let entries = stated.optional("limits", Node::entries)?.unwrap_or_default();
    let loops = if limits.is_empty() && entries.is_empty() { Vec::new() } else { image_of(mcu).loops() };
    for (place, passes) in entries {
        let passes = passes.number(1..=u32::MAX - 1, None)?;
        limits.extend(
            loops_at(place, image_of(mcu), &loops)?.into_iter().map(|repeated| Limit { repeated, passes }),
        );
    }
    for repeated in loops {
        let passes = limits.iter().rfind(|limit| limit.repeated == repeated).map(|limit| limit.passes);
        let is_inside = |limit: &Limit| {
            limit.repeated.start == repeated.start && repeated.branch <= limit.repeated.branch
        };
        if limits.iter().any(is_inside) {
            assumptions.limits.push(LoopLimit { start: repeated.start, branch: repeated.branch, passes });
        }
    }
    mcu.assumptions = assumptions;
    Ok(())
}

/// The loops that a key of `limits` stands for: by a word's name, by `FILE:LINE`, or by a ROM offset.
fn loops_at(place: &Node, image: Image<'_>, loops: &[Loop]) -> Result<Vec<Loop>> {
    let debug = image.debug;
    let text = place.text()?;
    let found: Vec<Loop> = if debug.all_words().any(|word| word.name.eq_ignore_ascii_case(text)) {
        let is_in_word = |repeated: &Loop| {
            debug.word_name_at(repeated.branch).is_some_and(|name| name.eq_ignore_ascii_case(text))
        };
        loops.iter().copied().filter(is_in_word).collect()
    } else if let Some(offset) = parse_integer(text) {
        let offset = u16::try_from(offset).unwrap_or(u16::MAX);
        let closed = loops.iter().copied().find(|repeated| repeated.branch == offset);
        closed.or_else(|| Loop::around(offset, loops)).into_iter().collect()
    } else if let Some(line) = source_line(text, debug) {
        Loop::of_line(line, debug, loops)
    } else {
        let error =
            place.error(format!("`{text}` is not a word of the firmware, a `FILE:LINE` or a ROM address"));
        return Err(error.suggest(text, debug.all_words().map(|word| word.name.as_str())));
    };
    if found.is_empty() {
        let error = place.error(format!("there is no loop at `{text}`"));
        return Err(error.help("`marc4twin bounds` says where the loops without a bound are"));
    }
    Ok(image.in_need_of_limit(found))
}

fn source_line(text: &str, debug: &DebugInfo) -> Option<SourceLine> {
    let (name, line) = text.rsplit_once(':')?;
    // A driver's name stands in angle brackets.
    let is_meant = |known: &str| known == name || Path::new(known.trim_matches(['<', '>'])).ends_with(name);
    let file = debug.files.iter().position(|file| is_meant(&file.name))?;
    Some(SourceLine { file, line: line.parse().ok()? })
}
