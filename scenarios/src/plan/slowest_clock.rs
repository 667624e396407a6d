//! The slowest system clock that a part's firmware can choose.
//!
//! Only the clock module knows what its registers mean. So the values that the firmware can write to
//! them are found by analysis, and a trial program then writes every combination to the module.

use std::sync::Arc;

use marc4_cpu::{Instruction, Op, RESET, Rom};
use marc4_qforth::flow::Survey;
use marc4_sdk::{Frequency, Time};
use marc4_sim::part::{Part, Register, Route};
use marc4_sim::{Board, McuSpec, Simulation, Unobserved};

use super::proof::image_of;
use super::registers::{register_map, route_of};

/// The property by which a part's clock module is known.
const CLOCK_PROPERTY: &str = "syscl";
/// More combinations than this do not fit the trial program.
const MOST_COMBINATIONS: usize = 256;

/// A register of the clock module, and what it can hold.
struct Setting<'a> {
    register: &'a Register,
    values: Vec<u8>,
}

pub(super) fn slowest_clock(board: &Board, mcu: &McuSpec) -> Frequency {
    let at_reset = mcu.clock.off_by(mcu.clock_error);
    let chosen = mcu.part.as_ref().and_then(|part| slowest_chosen(board, mcu, part));
    chosen.map_or(at_reset, |chosen| chosen.min(at_reset))
}

fn slowest_chosen(board: &Board, mcu: &McuSpec, part: &Part) -> Option<Frequency> {
    let mut bare = board.clone();
    bare.devices.retain(|device| device.module.is_some() && device.mcu == mcu.name);
    bare.mcus.retain(|other| other.name == mcu.name);
    bare.responses.clear();
    let module = clock_module(&bare)?;
    let map = register_map(Some(part));
    let survey = Survey::of(image_of(mcu), &map);
    let mut settings = Vec::new();
    for register in &part.registers {
        if register.owner.as_ref().is_some_and(|owner| owner.module == module) {
            let mut values = survey.values_written(&map, register.port, route_of(register.route));
            values.extend(register.reset.filter(|reset| !values.contains(reset)));
            settings.push(Setting { register, values });
        }
    }

    let mut code = Vec::new();
    write_combinations(&settings, part, &mut code, &mut { MOST_COMBINATIONS });
    code.push(Op::Sleep.spec().code);
    let mut rom = Rom::default();
    rom.patch(RESET.into(), &code).then_some(())?;
    bare.chips_mut()[0] = mcu.with_other_firmware(rom);
    let mut trial = Simulation::new(Arc::new(bare)).ok()?;
    // At the slowest rate that there can be, a cycle takes two seconds.
    let end = Time::from_secs(2 * (code.len() as u64 + 2));
    while trial.is_core_busy() && trial.now() < end && trial.core()?.instructions() < code.len() as u64 {
        trial.run_until(trial.time_after_cycles(code.len() as u64 + 2), &mut Unobserved).ok()?;
    }
    trial.mcu()?.slowest_clock()
}

fn clock_module(board: &Board) -> Option<String> {
    let simulation = Simulation::new(Arc::new(board.clone())).ok()?;
    let position = simulation.devices().position(|device| {
        device.declaration().properties.iter().any(|property| property.name == CLOCK_PROPERTY)
    })?;
    Some(board.devices[position].module.as_ref()?.name.clone())
}

/// Adds code that takes the registers through each combination of their values.
fn write_combinations(settings: &[Setting<'_>], part: &Part, code: &mut Vec<u8>, room: &mut usize) {
    let Some((Setting { register, values }, rest)) = settings.split_first() else {
        *room = room.saturating_sub(1);
        return;
    };
    let out = |code: &mut Vec<u8>, value: u8, port: u8| {
        for nibble in [value, port] {
            code.extend(
                Instruction { op: Op::Lit, operand: (nibble & 0xF).into() }.encode(0).unwrap_or_default(),
            );
        }
        code.push(Op::Out.spec().code);
    };
    for &value in values {
        if *room == 0 {
            return;
        }
        match (register.route, part.address_switch()) {
            (Route::Auxiliary, Some(switch)) => out(code, register.port, switch),
            (Route::Sub(number), _) => out(code, number, register.port),
            _ => {}
        }
        out(code, value, register.port);
        write_combinations(rest, part, code, room);
    }
}
