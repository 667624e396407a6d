//! The core's registers, stacks, variables and RAM.

use egui::{Label, RichText, ScrollArea, Ui};
use marc4_cpu::tasks::Task;
use marc4_cpu::{Core, DebugInfo, Registers, Rom};

use super::source::without_folders;
use crate::gui::hex::{HexGrid, Usage};
use crate::gui::session::UserInput;
use crate::gui::theme::palette;
use crate::gui::widgets::{Swatch, caption, editable, legend, no_core};
use crate::gui::workspace::{Spotlight, Workspace};

/// A longer variable is a row of nibbles and not one number.
const LONGEST_NUMBER: usize = 15;
/// RP once even the entry that leads to sleep has been taken.
const BELOW_AUTOSLEEP: u8 = marc4_cpu::AUTOSLEEP_ENTRY - 4;
const VARIABLE_WIDTH: f32 = 156.0;

pub(in crate::gui) fn show(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let moment = &workspace.frame.moment;
    let Some(core) = &moment.core else {
        no_core(ui);
        return;
    };
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().interact_size.y = 18.0;
        registers(ui, core, workspace);
        ui.add_space(2.0);
        ui.columns_const(|[left, right]| {
            expression_stack(left, core);
            right.vertical(|ui| return_stack(ui, core, workspace));
        });
        ui.add_space(2.0);
        super::registers::show(ui, workspace);
        variables(ui, core, &moment.debug, workspace);
        ui.add_space(2.0);
        super::watches::show(ui, workspace);
        ui.add_space(2.0);
        ram(ui, core, &moment.debug, workspace);
    });
}

fn registers(ui: &mut Ui, core: &Core, workspace: &Workspace<'_>) {
    let registers = *core.registers();
    let values = [
        ("PC", registers.pc, 3),
        ("SP", registers.sp.into(), 2),
        ("RP", registers.rp.into(), 2),
        ("X", registers.x.into(), 2),
        ("Y", registers.y.into(), 2),
        ("TOS", registers.tos.into(), 1),
    ];
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        for (name, value, digits) in values {
            let signal = format!("cpu.{}", name.to_lowercase());
            ui.weak(name);
            if let Some(text) =
                editable(ui, &signal, format!("0x{value:0digits$X}"), 24.0 + 7.0 * digits as f32)
            {
                workspace.act(UserInput::Set(signal, text));
            }
            ui.add_space(4.0);
        }
    });
    ui.horizontal_wrapped(|ui| {
        let mut new: Registers = registers;
        ui.checkbox(&mut new.carry, "C").on_hover_text("Carry");
        ui.checkbox(&mut new.branch, "B").on_hover_text("Branch");
        ui.checkbox(&mut new.interrupts_enabled, "I").on_hover_text("Interrupts enabled");
        if new != registers {
            workspace.act(UserInput::Set("cpu.ccr".into(), new.ccr().to_string()));
        }
        let bank = if workspace.frame.moment.rom.is_banked() {
            format!("bank {}, ", core.bank())
        } else {
            String::new()
        };
        ui.weak(format!(
            "{bank}{} cycles, {}",
            core.cycles(),
            if core.is_asleep() { "asleep" } else { "awake" }
        ));
    });
}

fn expression_stack(ui: &mut Ui, core: &Core) {
    caption(ui, "Expression stack, top last");
    let items: Vec<String> = core.stack().iter().map(|item| format!("{item:X}")).collect();
    ui.vertical(|ui| if items.is_empty() { ui.weak("empty") } else { ui.monospace(items.join(" ")) });
}

fn return_stack(ui: &mut Ui, core: &Core, workspace: &mut Workspace<'_>) {
    caption(ui, "Return stack, top first");
    let debug = &workspace.frame.moment.debug;
    if !workspace.frame.is_watchable() || core.registers().rp == BELOW_AUTOSLEEP {
        ui.weak(if workspace.frame.is_watchable() { "empty" } else { "shown while paused" });
        return;
    }
    ui.spacing_mut().item_spacing.y = 1.0;
    for depth in 0..core.return_depth() + u8::from(!core.is_in_task()) {
        let entry = core.ram().return_entry(core.registers().rp.wrapping_sub(4 * depth));
        let offset = Rom::offset_of(entry, core.bank());
        // The call is just before the address, and may have been its word's last instruction.
        let call = if debug.word_at(offset).is_some_and(|word| word.offsets.start == offset) {
            offset
        } else {
            offset.saturating_sub(1)
        };
        let word = debug.word_at(call).map_or("", |word| &word.name);
        let place = without_folders(&debug.describe(call), debug);
        let label = Label::new(RichText::new(format!("{entry:03X} {word}")).monospace())
            .truncate()
            .sense(egui::Sense::click());
        if ui
            .add(label)
            .on_hover_text(format!("{place}\nClick to show it. A loop's count is kept here too."))
            .clicked()
        {
            workspace.choices.spotlight =
                Some(Spotlight::on(offset, format!("{entry:03X}h returns to {}", debug.describe(offset))));
            workspace.actions.push(crate::gui::actions::Action::Reveal(crate::gui::layout::Pane::Source));
        }
    }
}

enum Stack {
    Return,
    Expression,
}

/// The stack that this RAM is set aside for.
fn stack_at(debug: &DebugInfo, tasks: &[Task], address: u8) -> Option<Stack> {
    let allotments = &debug.allotments;
    if allotments.returns.as_ref().is_some_and(|range| range.contains(&address)) {
        Some(Stack::Return)
    } else if allotments.expression.as_ref().is_some_and(|range| range.contains(&address)) {
        Some(Stack::Expression)
    } else {
        let of_returns = tasks.iter().any(|task| task.returns.contains(&address)).then_some(Stack::Return);
        of_returns
            .or(tasks.iter().any(|task| task.expression.contains(&address)).then_some(Stack::Expression))
    }
}

fn variables(ui: &mut Ui, core: &Core, debug: &DebugInfo, workspace: &Workspace<'_>) {
    let tasks = debug.tasks();
    let variables: Vec<_> = debug
        .variables
        .iter()
        .filter(|variable| stack_at(debug, &tasks, variable.address).is_none())
        .collect();
    if variables.is_empty() {
        return;
    }
    caption(ui, "Variables");
    let count = ((ui.available_width() / VARIABLE_WIDTH) as usize).max(1);
    ui.columns(count, |columns| {
        for (index, variable) in variables.into_iter().enumerate() {
            let nibbles = (0..variable.size)
                .map(|nibble| format!("{:X}", core.ram().get(variable.address.wrapping_add(nibble as u8))));
            let digits = nibbles.collect::<String>();
            let signal = format!("ram.{}", variable.name);
            let shown =
                if digits.len() > LONGEST_NUMBER { format!("\"{digits}\"") } else { format!("0x{digits}") };
            columns[index % count].horizontal(|ui| {
                if let Some(text) = ui.push_id(index, |ui| editable(ui, &signal, shown, 62.0)).inner {
                    workspace.act(UserInput::Set(signal.clone(), text));
                }
                let decimal =
                    u64::from_str_radix(&digits, 16).map(|number| format!("{number}, ")).unwrap_or_default();
                let hint = format!(
                    "{decimal}at {:02X}h. Type over the value to change it.\nClick the name to go to what last wrote it.",
                    variable.address
                );
                let label = ui.add(Label::new(&variable.name).truncate().sense(egui::Sense::click()));
                label.clone().on_hover_text(hint);
                egui::Popup::menu(&label).show(|ui| workspace.last_write_button(ui, &signal));
            });
        }
    });
}

fn ram(ui: &mut Ui, core: &Core, debug: &DebugInfo, workspace: &Workspace<'_>) {
    let colours = palette(ui);
    let returns = Swatch::new(colours.green, "return stack", "R0");
    let expression = Swatch::new(colours.violet, "expression stack", "S0");
    let variables = Swatch::new(colours.blue, "variables", "Hover for the name");
    ui.horizontal_wrapped(|ui| {
        caption(ui, "RAM");
        if !debug.variables.is_empty() {
            legend(ui, [returns, expression, variables]);
        }
        legend(ui, [Swatch::new(colours.amber, "just changed", "The latest changes")]);
    });
    let tasks = debug.tasks();
    let usage = |index: usize| {
        let address = index as u8;
        Some(match stack_at(debug, &tasks, address) {
            Some(Stack::Return) => Usage { tint: returns.colour, note: returns.label.to_owned() },
            Some(Stack::Expression) => Usage { tint: expression.colour, note: expression.label.to_owned() },
            None => Usage { tint: variables.colour, note: debug.variable_at(address)?.name.clone() },
        })
    };
    let cells: Vec<u32> = (0..=u8::MAX).map(|address| core.ram().get(address).into()).collect();
    let now = workspace.frame.moment.now;
    let grid = HexGrid { name: "ram", first: 0, bits: 4, cells: &cells, now, usage: &usage };
    grid.show(ui, workspace);
}
