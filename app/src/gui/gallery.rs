//! The first screen: the example boards, and recent files.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use egui::{
    Align2, CursorIcon, FontId, Label, Rect, RichText, ScrollArea, Sense, Stroke, StrokeKind, Ui, UiBuilder,
    WidgetType, vec2,
};
use marc4_files::Diagnostics;
use marc4_scenarios::examples::{self, Example};
use marc4_sim::Time;

use super::actions::Action;
use super::dialogs::Purpose;
use super::preferences::Recent;
use super::theme::{BODY, palette};
use super::widgets::{caption, name};
use super::{board, icons};
use crate::gui::session::{Moment, Overview, Pages, Plugins, Session, Start, Target};

const TAGLINE: &str =
    "Boards built on the MARC4, with a logic analyser and a debugger attached. Pick one to run it.";
const GAP: f32 = 16.0;
const CARD_HEIGHT: f32 = 224.0;
const PICTURE_HEIGHT: f32 = 112.0;
/// A board's picture is what it shows at this time.
const PICTURE_TIME: Time = Time::from_secs(20);

struct Card {
    example: Example,
    picture: OnceLock<Picture>,
}

struct Picture {
    overview: Arc<Overview>,
    moment: Moment,
}

pub(super) struct Gallery {
    folder: PathBuf,
    plugins: Plugins,
    cards: Option<Arc<[Card]>>,
    error: Option<String>,
}

fn take_picture(example: &Example, folder: &Path, plugins: &Plugins) -> Result<Picture, Diagnostics> {
    let opened = Target::new(&example.unpack(folder)?).open(plugins, &mut Vec::new())?;
    let mut session = Session::new(Arc::clone(&opened.plan), &Start::BoardOnly)?;
    while session.now() < PICTURE_TIME && session.advance(PICTURE_TIME).is_none() {}
    Ok(Picture { overview: Arc::clone(session.overview()), moment: session.moment(&Pages::new()) })
}

impl Gallery {
    pub(super) fn new(folder: PathBuf, with_installed: bool) -> Self {
        let plugins = Plugins { with_installed, named: Vec::new() };
        Self { folder, plugins, cards: None, error: None }
    }

    fn cards(&mut self, context: &egui::Context) -> Arc<[Card]> {
        Arc::clone(self.cards.get_or_insert_with(|| {
            let cards: Arc<[Card]> = examples::all()
                .into_iter()
                .map(|example| Card { example, picture: OnceLock::new() })
                .collect();
            let shared = Arc::clone(&cards);
            let folder = self.folder.clone();
            let context = context.clone();
            let plugins = self.plugins.clone();
            std::thread::spawn(move || {
                for card in shared.iter() {
                    // One that the user has broken has no picture, and says why when it is opened.
                    if let Ok(picture) = take_picture(&card.example, &folder, &plugins) {
                        card.picture.get_or_init(|| picture);
                    }
                    context.request_repaint();
                }
            });
            cards
        }))
    }

    pub(super) fn show(&mut self, ui: &mut Ui, recent: &[Recent], actions: &mut Vec<Action>) {
        let cards = self.cards(ui.ctx());
        let width = (ui.available_width() - 3.0 * GAP).min(1080.0);
        let margin =
            vec2((ui.available_width() - width) / 2.0, ((ui.available_height() - 680.0) / 2.5).max(GAP));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let page = Rect::from_min_size(ui.cursor().min + margin, vec2(width, 0.0));
            ui.scope_builder(UiBuilder::new().max_rect(page), |ui| {
                ui.horizontal(|ui| {
                    ui.label(RichText::new(super::NAME).size(34.0).strong());
                    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                        Action::Ask(Purpose::Open).on_click(ui.button("Open a file…"), actions);
                        Action::Ask(Purpose::NewBoard).on_click(ui.button("New board"), actions);
                    });
                });
                ui.label(RichText::new(TAGLINE).size(15.0).weak());
                if let Some(error) = &self.error {
                    ui.colored_label(palette(ui).red, error);
                }
                ui.add_space(GAP);
                let size = vec2(((width - 2.0 * GAP) / 3.0).floor(), CARD_HEIGHT);
                ui.horizontal_wrapped(|ui| {
                    ui.spacing_mut().item_spacing = vec2(GAP, GAP);
                    for card in cards.iter().filter(|card| card.show(ui, size)) {
                        match card.example.unpack(&self.folder) {
                            Ok(board) => actions.push(Action::Open(Target::new(&board))),
                            Err(error) => self.error = Some(error.message),
                        }
                    }
                    own_board(ui, size, recent, actions);
                });
                ui.add_space(GAP);
                ui.weak(format!("The examples are yours to edit, in {}", self.folder.display()));
            });
        });
    }
}

fn inside(ui: &mut Ui, rect: Rect) -> Ui {
    let mut inner =
        ui.new_child(UiBuilder::new().max_rect(rect).layout(egui::Layout::top_down(egui::Align::Min)));
    inner.shrink_clip_rect(rect.expand(2.0));
    inner.spacing_mut().item_spacing = vec2(6.0, 4.0);
    inner
}

impl Card {
    /// Returns whether it was clicked.
    fn show(&self, ui: &mut Ui, size: egui::Vec2) -> bool {
        let colours = palette(ui);
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());
        name(&response, WidgetType::Button, || format!("Run {}", self.example.name));
        let is_lit = response.hovered() || response.has_focus();
        let edge = Stroke::new(1.0, if is_lit { colours.blue } else { colours.line });
        ui.painter().rect(rect, 10, colours.pane, edge, StrokeKind::Inside);
        let (picture, words) = rect.shrink(14.0).split_top_bottom_at_y(rect.top() + 14.0 + PICTURE_HEIGHT);
        ui.painter().rect_filled(picture, 6, colours.card);
        if let Some(Picture { overview, moment }) = self.picture.get() {
            board::picture(&mut inside(ui, picture.shrink(6.0)), overview, moment);
        }
        let painter = ui.painter();
        let title = words.left_top() + vec2(0.0, 20.0);
        painter.text(
            title,
            Align2::LEFT_CENTER,
            &self.example.name,
            FontId::proportional(17.0),
            colours.strong,
        );
        icons::RUN.paint(
            painter,
            title + vec2(words.width() - 8.0, 0.0),
            16.0,
            if is_lit { colours.green } else { colours.weak },
        );
        let mut job = egui::text::LayoutJob::simple(
            self.example.description.clone(),
            BODY,
            colours.weak,
            words.width(),
        );
        job.wrap.max_rows = 4;
        painter.galley(title + vec2(0.0, 15.0), painter.layout_job(job), colours.weak);
        response.on_hover_cursor(CursorIcon::PointingHand).clicked()
    }
}

fn own_board(ui: &mut Ui, size: egui::Vec2, recent: &[Recent], actions: &mut Vec<Action>) {
    let (rect, _) = ui.allocate_exact_size(size, Sense::hover());
    ui.painter().rect_stroke(rect, 10, Stroke::new(1.0, palette(ui).line), StrokeKind::Inside);
    let ui = &mut inside(ui, rect.shrink(14.0));
    ui.label(RichText::new("Your own board").heading().strong());
    ui.weak("Start a new board, or open or drop a scenario, qFORTH source or a ROM dump.");
    if !recent.is_empty() {
        ui.add_space(6.0);
        caption(ui, "Recent");
    }
    for Recent { target, name } in recent.iter().take(4) {
        let link = Label::new(RichText::new(name).color(palette(ui).blue)).truncate().sense(Sense::click());
        let link = ui
            .add(link)
            .on_hover_cursor(CursorIcon::PointingHand)
            .on_hover_text(target.path.display().to_string());
        Action::Open(target.clone()).on_click(link, actions);
    }
}
