//! The command palette: all that the app can do, found by typing.

use egui::{Align2, Button, Context, Id, Key, Modal, Modifiers, ScrollArea, TextEdit, Ui, vec2};
use marc4_sdk::Unit;
use marc4_sim::Time;

use super::actions::{Action, SHORTCUTS};
use super::debugger::{board_files, short_name};
use super::dialogs::Purpose;
use super::layout::Pane;
use super::session::{Breakpoint, Granularity, UserInput};
use super::widgets::{clock, label};
use super::worker::Frame;
use super::workspace::Choices;

const ROW_HEIGHT: f32 = 22.0;
const MOST_SHOWN: usize = 60;
/// What the palette starts with when it is opened to go to a time.
pub(super) const GO_TO: &str = "Go to ";

/// The same, to name a moment.
pub(super) const MARK_AS: &str = "Mark as ";

pub(super) struct Offer {
    text: String,
    action: Action,
}

impl Offer {
    pub(super) fn new(text: impl Into<String>, action: Action) -> Self {
        Self { text: text.into(), action }
    }
}

pub(super) struct Palette {
    typed: String,
    chosen: usize,
    offers: Vec<Offer>,
}

fn board_offers(frame: &Frame, choices: &Choices) -> Vec<Offer> {
    let overview = &frame.overview;
    let mut offers = vec![
        Offer::new("Save a snapshot", Action::Ask(Purpose::SaveSnapshot)),
        Offer::new("Open a snapshot", Action::Ask(Purpose::OpenSnapshot)),
        Offer::new("Export the waveforms as VCD", Action::Ask(Purpose::ExportVcd)),
        Offer::new("Compare with a recording", Action::Ask(Purpose::Compare)),
        Offer::new("Mark the selected signal for a bus", Action::MarkRow),
        Offer::new("Group the marked signals as a bus", Action::GroupRows),
        Offer::new("Pulse the reset pin", Action::Act(UserInput::Reset)),
        Offer::new("Cut the power", Action::Act(UserInput::Power(false))),
        Offer::new("Restore the power", Action::Act(UserInput::Power(true))),
        Offer::new("Step by word", Action::StepBy(Granularity::Word)),
        Offer::new("Step by line", Action::StepBy(Granularity::Line)),
        Offer::new("Step by instruction", Action::StepBy(Granularity::Instruction)),
    ];
    if frame.recording.is_some() {
        offers.push(Offer::new(
            "Expect what is shown",
            Action::Act(UserInput::Expect(overview.shown_signals())),
        ));
    }
    if overview.sweep_points.is_some() {
        offers.push(Offer::new("Run the sweep", Action::RunSweep));
    }
    if choices.reference.is_some() {
        offers.push(Offer::new("Line up the recording", Action::LineUp));
        offers.push(Offer::new("Go to the first difference", Action::FirstDifference));
    }
    for marker in &choices.markers {
        offers.push(Offer::new(format!("{GO_TO}the marker {}", marker.name), Action::GoTo(marker.time)));
    }
    for level in 0..8 {
        offers
            .push(Offer::new(format!("Request interrupt {level}"), Action::Act(UserInput::Interrupt(level))));
    }
    for file in board_files(frame) {
        offers.push(Offer::new(format!("Edit {}", short_name(&file.name)), Action::Edit(file.name)));
    }
    for other in frame.neighbours.iter() {
        offers.push(Offer::new(
            format!("Open the scenario {}", other.name),
            Action::Open(other.target.clone()),
        ));
    }
    for signal in &overview.signals {
        offers.push(Offer::new(format!("Show {signal}"), Action::ShowSignal(signal.clone())));
        offers.push(Offer::new(format!("Who last wrote {signal}"), Action::LastWrite(signal.clone())));
        let breakpoint = Breakpoint::Change(signal.clone());
        let verb = if choices.breakpoints.contains(&breakpoint) { "Do not stop" } else { "Stop" };
        offers.push(Offer::new(format!("{verb} at a change of {signal}"), Action::Toggle(breakpoint)));
    }
    offers
}

/// A time as a scenario gives it, or as the clock shows it.
pub(super) fn parse_time(text: &str, frame: &Frame) -> Option<Time> {
    let clock = frame.plan.board().info().system_clock;
    let nanos = Unit::Time.parse(&text.replace(' ', ""), Some(clock)).ok()?;
    u64::try_from(nanos).ok().map(Time::from_nanos)
}

impl Palette {
    /// `more` are the offers that only a pane knows of.
    pub(super) fn new(typed: &str, frame: Option<&Frame>, choices: &Choices, more: Vec<Offer>) -> Self {
        let is_possible = |action: &Action| frame.is_some() || action.needs_no_board();
        let shortcuts = SHORTCUTS.iter().filter(|shortcut| shortcut.action != Action::Palette(""));
        let mut offers: Vec<Offer> =
            shortcuts.map(|shortcut| Offer::new(shortcut.meaning, shortcut.action.clone())).collect();
        offers.extend(
            Pane::all()
                .map(|pane| Offer::new(format!("Show the pane {}", pane.title()), Action::Focus(pane))),
        );
        offers.push(Offer::new("Reset the layout", Action::ResetLayout));
        offers.push(Offer::new("Switch between light and dark", Action::SwitchTheme));
        offers.retain(|offer| is_possible(&offer.action));
        offers.extend(more);
        offers.extend(frame.map(|frame| board_offers(frame, choices)).unwrap_or_default());
        Self { typed: typed.to_owned(), chosen: 0, offers }
    }

    /// Those with all the typed words. The ones that end with or contain the very text come first.
    fn matches(&self) -> Vec<&Offer> {
        let typed = self.typed.trim().to_lowercase();
        let has_words =
            |offer: &&Offer| typed.split_whitespace().all(|word| offer.text.to_lowercase().contains(word));
        let mut matches: Vec<&Offer> = self.offers.iter().filter(has_words).collect();
        matches.sort_by_cached_key(|offer| {
            let text = offer.text.to_lowercase();
            (!text.ends_with(&typed), !text.contains(&typed))
        });
        matches.truncate(MOST_SHOWN);
        matches
    }

    /// Returns whether it stays open.
    pub(super) fn show(
        &mut self,
        context: &Context,
        frame: Option<&Frame>,
        actions: &mut Vec<Action>,
    ) -> bool {
        let id = Id::new("palette");
        let area = Modal::default_area(id).anchor(Align2::CENTER_TOP, vec2(0.0, 48.0));
        let modal = Modal::new(id).area(area).show(context, |ui| self.contents(ui, frame));
        let stays_open = !modal.should_close() && modal.inner.is_none();
        actions.extend(modal.inner);
        stays_open
    }

    fn contents(&mut self, ui: &mut Ui, frame: Option<&Frame>) -> Option<Action> {
        ui.set_width(520.0);
        let pressed = |key: Key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key));
        let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter].map(pressed);
        let hint = "A command, a file, a signal, or a time such as 1.5ms";
        let field =
            ui.add(TextEdit::singleline(&mut self.typed).hint_text(hint).desired_width(f32::INFINITY));
        label(&field, "Command");
        field.request_focus();
        if field.changed() {
            self.chosen = 0;
        }
        let time = frame.and_then(|frame| parse_time(self.typed.trim_start_matches(GO_TO), frame));
        let go_to = time.map(|time| Offer::new(format!("{GO_TO}{}", clock(time)), Action::GoTo(time)));
        let marker = self.typed.strip_prefix(MARK_AS).map(str::trim).filter(|name| !name.is_empty());
        let mark = marker.map(|name| Offer::new(format!("{MARK_AS}{name}"), Action::Mark(name.to_owned())));
        let matches: Vec<&Offer> = go_to.iter().chain(&mark).chain(self.matches()).collect();
        let chosen = (self.chosen + down).saturating_sub(up).min(matches.len().saturating_sub(1));
        let mut picked = matches.get(chosen).filter(|_| enter > 0).map(|offer| offer.action.clone());
        if matches.is_empty() {
            ui.weak("Nothing has such a name");
        }
        let height = 12.0 * ROW_HEIGHT;
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false).show(
            ui,
            |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for (index, offer) in matches.into_iter().enumerate() {
                    let keys = offer.action.keys(ui.ctx()).unwrap_or_default();
                    let button = Button::selectable(index == chosen, offer.text.as_str())
                        .shortcut_text(keys)
                        .truncate();
                    let row = ui.add(button.min_size(vec2(ui.available_width(), ROW_HEIGHT)));
                    if index == chosen && up + down > 0 {
                        row.scroll_to_me(None);
                    }
                    if row.clicked() {
                        picked = Some(offer.action.clone());
                    }
                }
            },
        );
        self.chosen = chosen;
        picked
    }
}
