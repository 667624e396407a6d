//! What silicon would have suffered in silence, and what the compiler warned of.

use egui::{Label, RichText, ScrollArea, Ui};
use marc4_sim::{Finding, Time};

use super::theme::palette;
use super::widgets::{caption, clock, empty_state};
use super::workspace::{Spotlight, Workspace};

pub(super) fn visit(workspace: &mut Workspace<'_>, finding: &Finding, time: Time) {
    let debug = &workspace.frame.moment.debug;
    let spotlight = finding
        .offset
        .map(|offset| Spotlight::on(offset, format!("{}: {}", debug.describe(offset), finding.cause)));
    workspace.visit(time..time, spotlight);
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let findings = &workspace.frame.moment.analysis.findings;
    let warnings = &workspace.frame.overview.warnings;
    if findings.is_empty() && warnings.is_empty() {
        let hint = "A stack overflow, a lost interrupt, a read of unwritten RAM or a broken timing rule \
                    would be listed here.";
        empty_state(ui, "Nothing has gone wrong", hint);
        return;
    }
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for finding in findings {
            ui.horizontal(|ui| {
                ui.colored_label(palette(ui).red, &finding.kind);
                let link = ui.link(format!("at {}", clock(finding.time)));
                if link.on_hover_text("Go to that moment and its source line").clicked() {
                    visit(workspace, finding, finding.time);
                }
                if finding.count > 1 {
                    ui.weak(format!("the first of {}", finding.count));
                }
            });
            ui.label(&finding.cause);
            ui.separator();
        }
        if !warnings.is_empty() {
            caption(ui, "In the files");
        }
        for warning in warnings {
            ui.add(Label::new(RichText::new(warning.render(false)).monospace()).selectable(true));
        }
    });
}
