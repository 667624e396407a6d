//! Runs a whole sweep, and plots each point's verdict and latency against its offset.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use egui::{Align2, Context, CursorIcon, Label, Rangef, Rect, RichText, Sense, Stroke, Ui, WidgetType, vec2};
use marc4_files::Diagnostic;
use marc4_scenarios::{Plan, Runner, SweepEnd, SweepPoint};
use marc4_sim::Time;

use crate::gui::actions::Action;
use crate::gui::background::Background;
use crate::gui::session::Target;
use crate::gui::theme::{SMALL, palette};
use crate::gui::widgets::{duration, name};
use crate::gui::worker::Frame;
use crate::gui::workspace::Workspace;

/// A longer sweep has several points in each bar.
const MOST_BARS: usize = 256;
const PLOT_HEIGHT: f32 = 60.0;

enum News {
    Point(SweepPoint),
    Ended(Result<Option<SweepEnd>, Diagnostic>),
}

/// Neighbouring points, of which the worst is shown.
struct Bar {
    first_offset: Time,
    worst: SweepPoint,
}

pub(in crate::gui) struct Sweep {
    target: Target,
    plan: Arc<Plan>,
    running: Option<Background<News>>,
    points: usize,
    points_in_bar: usize,
    bars: Vec<Bar>,
    done: usize,
    failed: usize,
    last_offset: Time,
    first_failure: Option<Time>,
    end: Option<Result<SweepEnd, Diagnostic>>,
}

impl Sweep {
    /// `None` if the scenario has no sweep.
    pub(in crate::gui) fn start(frame: &Frame, context: &Context) -> Option<Self> {
        let points = frame.overview.sweep_points?;
        let plan = Arc::clone(&frame.plan);
        let work = move |cancelled: &AtomicBool, send: &dyn Fn(News)| {
            send(News::Ended(Runner::sweep_point_by_point(plan, cancelled, &mut |point| {
                send(News::Point(point));
            })));
        };
        Some(Self {
            target: frame.target.clone(),
            plan: Arc::clone(&frame.plan),
            running: Some(Background::start(context, work)),
            points,
            points_in_bar: points.div_ceil(MOST_BARS).max(1),
            bars: Vec::new(),
            done: 0,
            failed: 0,
            last_offset: Time::ZERO,
            first_failure: None,
            end: None,
        })
    }

    /// Takes in the points that have ended. After a rebuild it starts again, and with another scenario it is over.
    pub(in crate::gui) fn updated(mut self, frame: &Frame, context: &Context) -> Option<Self> {
        if !Arc::ptr_eq(&self.plan, &frame.plan) {
            return (self.target == frame.target).then(|| Self::start(frame, context)).flatten();
        }
        for news in self.running.as_ref().map(Background::take_news).unwrap_or_default() {
            match news {
                News::Point(point) => self.add(point),
                News::Ended(end) => {
                    self.end = end.transpose();
                    self.running = None;
                }
            }
        }
        Some(self)
    }

    fn add(&mut self, point: SweepPoint) {
        if point.failure.is_some() {
            self.failed += 1;
            self.first_failure.get_or_insert(point.offset);
        }
        self.last_offset = point.offset;
        let badness = |point: &SweepPoint| (point.failure.is_some(), point.latency);
        match self.bars.get_mut(self.done / self.points_in_bar) {
            Some(bar) if badness(&point) > badness(&bar.worst) => bar.worst = point,
            Some(_) => {}
            None => self.bars.push(Bar { first_offset: point.offset, worst: point }),
        }
        self.done += 1;
    }

    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let colours = palette(ui);
        let Self { points, done, failed, .. } = *self;
        ui.horizontal(|ui| {
            if self.running.is_some() && ui.button("Stop").clicked() {
                self.running = None;
            } else if self.running.is_none() && self.end.is_none() {
                Action::RunSweep.on_click(ui.button("Run the sweep"), workspace.actions);
            }
            if let Some(offset) = self.first_failure {
                Action::OpenPoint(offset).on_click(ui.button("Open the first failure"), workspace.actions);
            }
            let summary = match failed {
                _ if done < points => {
                    RichText::new(format!("{done} of {points} points have run, and {failed} failed")).weak()
                }
                0 => RichText::new(format!("All {points} points pass")).color(colours.green),
                _ => RichText::new(format!("{failed} of {points} points fail")).color(colours.red),
            };
            ui.add(Label::new(summary).truncate());
        });
        self.plot(ui, workspace);
        let remarks = match &self.end {
            Some(Err(error)) => vec![RichText::new(&error.message).color(colours.red)],
            Some(Ok(SweepEnd { ending, finds, warnings, .. })) => {
                let verdict = match ending {
                    Err(failure) => {
                        RichText::new(format!("The sweep fails: {}", failure.message)).color(colours.red)
                    }
                    Ok(()) if *finds => RichText::new("The sweep is meant to find a failure, and has").weak(),
                    Ok(()) => RichText::new("The sweep has passed").color(colours.green),
                };
                let warnings =
                    warnings.iter().map(|warning| RichText::new(&warning.message).color(colours.amber));
                [verdict].into_iter().chain(warnings).collect()
            }
            None => Vec::new(),
        };
        for remark in remarks {
            ui.add(Label::new(remark.small()).wrap());
        }
    }

    fn plot(&self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let colours = palette(ui);
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), PLOT_HEIGHT), Sense::CLICK);
        name(&response, WidgetType::Image, || "Verdict and latency against the offset".into());
        let area = rect.with_max_y(rect.bottom() - 14.0);
        let painter = ui.painter();
        painter.rect_filled(area, 3, colours.card);
        let longest = self.bars.iter().filter_map(|bar| bar.worst.latency).max();
        let width = area.width() / self.points.div_ceil(self.points_in_bar).max(1) as f32;
        let open = workspace.frame.moment.sweep_offset;
        let open = open.and_then(|offset| self.bars.iter().rposition(|bar| bar.first_offset <= offset));
        for (index, Bar { worst, .. }) in self.bars.iter().enumerate() {
            let x = Rangef::new(area.left() + width * index as f32, area.left() + width * (index + 1) as f32);
            let share = worst
                .latency
                .zip(longest)
                .map_or(0.0, |(own, longest)| own.as_nanos() as f32 / longest.as_nanos().max(1) as f32);
            let (colour, verdict) = match &worst.failure {
                Some(message) => (colours.red, format!("fails: {message}")),
                None if worst.is_too_late => (colours.weak, "came too late to act".to_owned()),
                None => (colours.green, "passes".to_owned()),
            };
            let inner = x.shrink(if width > 3.0 { 0.5 } else { 0.0 });
            let floor = area.bottom() - 9.0;
            painter.rect_filled(Rect::from_x_y_ranges(inner, floor + 2.0..=area.bottom()), 0, colour);
            let latency = Rect::from_x_y_ranges(inner, floor - share * (area.height() - 13.0)..=floor);
            painter.rect_filled(latency, 0, colour.gamma_multiply(0.45));
            let is_pointed_at =
                response.hover_pos().is_some_and(|pointer| (x.min..x.max).contains(&pointer.x));
            if is_pointed_at || open == Some(index) {
                let column = Rect::from_x_y_ranges(x, area.y_range());
                painter.rect_stroke(column, 0, Stroke::new(1.0, colours.strong), egui::StrokeKind::Outside);
            }
            if is_pointed_at {
                let latency = worst
                    .latency
                    .map(|latency| format!("\nIts worst latency is {}", duration(latency)))
                    .unwrap_or_default();
                let hint =
                    format!("The point at {} {verdict}{latency}\nClick to open it", duration(worst.offset));
                let response =
                    response.clone().on_hover_cursor(CursorIcon::PointingHand).on_hover_text_at_pointer(hint);
                Action::OpenPoint(worst.offset).on_click(response, workspace.actions);
            }
        }
        let heights =
            longest.map(|longest| format!("worst latency, up to {}", duration(longest))).unwrap_or_default();
        let first =
            self.bars.first().map(|bar| format!("offset {}", duration(bar.first_offset))).unwrap_or_default();
        let last = if self.done == self.points { duration(self.last_offset) } else { String::new() };
        for (align, text) in
            [(Align2::LEFT_BOTTOM, first), (Align2::CENTER_BOTTOM, heights), (Align2::RIGHT_BOTTOM, last)]
        {
            painter.text(align.pos_in_rect(&rect), align, text, SMALL, colours.weak);
        }
    }
}
