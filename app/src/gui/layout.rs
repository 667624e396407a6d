//! The docked panes.

use egui::{Color32, Key, KeyboardShortcut, Modifiers, Stroke, Ui, UiBuilder, Visuals, WidgetText};
use egui_tiles::{
    Behavior, Container, Linear, LinearDir, SimplificationOptions, TabState, Tile, TileId, Tiles, Tree,
    UiResponse,
};
use marc4_files::Diagnostic;
use serde::{Deserialize, Serialize};

use super::background::Background;
use super::session::Reference;
use super::theme::of_visuals;
use super::widgets::icon_button;
use super::workspace::Workspace;
use super::{board, debugger, findings, icons, latency, scenario, schematic, timeline, transfers, trials};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Pane {
    Board,
    Waveforms,
    Interrupts,
    Latency,
    Core,
    Scenario,
    Findings,
    Source,
    Breakpoints,
    Console,
    Schematic,
    Tests,
    Transfers,
}

/// The panes that share a place at first.
const GROUPS: [&[Pane]; 5] = {
    use Pane::*;
    [
        &[Board],
        &[Waveforms, Schematic],
        &[Interrupts, Transfers],
        &[Latency, Core, Scenario, Tests, Findings],
        &[Source, Breakpoints, Console],
    ]
};

impl Pane {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        GROUPS.into_iter().flatten().copied()
    }

    pub(super) fn shortcut(self) -> Option<KeyboardShortcut> {
        let key = match self {
            Self::Board => Key::Num1,
            Self::Waveforms => Key::Num2,
            Self::Schematic => Key::Num3,
            Self::Latency => Key::Num4,
            Self::Core => Key::Num5,
            Self::Scenario => Key::Num6,
            Self::Tests => Key::Num7,
            Self::Source => Key::Num8,
            Self::Breakpoints => Key::Num9,
            Self::Console => Key::Num0,
            _ => return None,
        };
        Some(KeyboardShortcut::new(Modifiers::COMMAND, key))
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Board => "Board",
            Self::Waveforms => "Waveforms",
            Self::Interrupts => "Interrupts",
            Self::Latency => "Latency",
            Self::Core => "Core",
            Self::Scenario => "Scenario",
            Self::Findings => "Findings",
            Self::Source => "Source",
            Self::Breakpoints => "Breakpoints",
            Self::Console => "Console",
            Self::Transfers => "Transfers",
            Self::Tests => "Tests",
            Self::Schematic => "Schematic",
        }
    }
}

/// What the panes remember about the open board.
#[derive(Default)]
pub(super) struct Panes {
    /// The pane that has the whole window for now.
    pub(super) enlarged: Option<Pane>,
    /// The pane that was last clicked or asked for.
    pub(super) in_use: Option<Pane>,
    board: board::BoardPane,
    pub(super) waveforms: timeline::WaveformsPane,
    pub(super) schematic: schematic::SchematicPane,
    transfers: transfers::TransfersPane,
    latency: latency::LatencyPane,
    pub(super) source: debugger::SourcePane,
    pub(super) scenario: scenario::ScenarioPane,
    pub(super) tests: trials::TestsPane,
    /// A recording that is being read.
    pub(super) reading: Option<Background<Result<Reference, Diagnostic>>>,
    pub(super) console: debugger::ConsolePane,
}

impl Panes {
    pub(super) fn stop_background_work(&mut self) {
        self.tests = trials::TestsPane::default();
        self.scenario.sweep = None;
        self.reading = None;
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Layout(Tree<Pane>);

impl Default for Layout {
    fn default() -> Self {
        let mut tiles = Tiles::default();
        let [board, waveforms, interrupts, results, code] = GROUPS.map(|panes| {
            let panes = panes.iter().map(|&pane| tiles.insert_pane(pane)).collect();
            tiles.insert_tab_tile(panes)
        });
        let mut split = |direction, children, share| {
            tiles.insert_container(Linear::new_binary(direction, children, share))
        };
        let timelines = split(LinearDir::Vertical, [waveforms, interrupts], 0.58);
        let hardware = split(LinearDir::Horizontal, [board, timelines], 0.265);
        let details = split(LinearDir::Horizontal, [results, code], 0.42);
        let root = split(LinearDir::Vertical, [hardware, details], 0.64);
        Self(Tree::new("panes", root, tiles))
    }
}

impl Layout {
    /// The tabs that a pane is among.
    fn tabs_of(&self, pane: Pane) -> Option<TileId> {
        self.0.tiles.parent_of(self.0.tiles.find_pane(&pane)?)
    }

    /// Gives a stored layout the panes that it lacks, each beside the first of its group.
    pub(super) fn completed(mut self) -> Option<Self> {
        for group in GROUPS {
            let tabs = self.tabs_of(group[0])?;
            for pane in group {
                if self.0.tiles.find_pane(pane).is_none() {
                    let tile = self.0.tiles.insert_pane(*pane);
                    let Tile::Container(tabs) = self.0.tiles.get_mut(tabs)? else { return None };
                    tabs.add_child(tile);
                }
            }
        }
        Some(self)
    }

    /// The schematic needs height, so while it is in front it takes that of the interrupts below it.
    fn make_room_for_schematic(&mut self) -> Option<()> {
        let above = self.tabs_of(Pane::Schematic)?;
        let below = self.tabs_of(Pane::Interrupts)?;
        let tiles = &mut self.0.tiles;
        let schematic = tiles.find_pane(&Pane::Schematic);
        let is_in_front =
            matches!(tiles.get_container(above)?, Container::Tabs(tabs) if tabs.active == schematic);
        let is_beside = above != below && tiles.parent_of(above) == tiles.parent_of(below);
        tiles.set_visible(below, !(is_in_front && is_beside));
        Some(())
    }

    pub(super) fn reveal(&mut self, pane: Pane) {
        if self.tabs_of(pane).is_some_and(|tabs| !self.0.is_visible(tabs)) && pane != Pane::Waveforms {
            self.reveal(Pane::Waveforms);
        }
        self.0.make_active(|_, tile| matches!(tile, Tile::Pane(other) if *other == pane));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: Workspace<'_>, panes: &mut Panes) {
        panes.board.listen_to_keyboard(ui.ctx(), &workspace);
        self.make_room_for_schematic();
        match panes.enlarged {
            Some(pane) => Tree::new_tabs("enlarged", vec![pane]).ui(&mut Docking { workspace, panes }, ui),
            None => self.0.ui(&mut Docking { workspace, panes }, ui),
        }
    }
}

struct Docking<'a> {
    workspace: Workspace<'a>,
    panes: &'a mut Panes,
}

impl Behavior<Pane> for Docking<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        ui.painter().rect_filled(ui.max_rect(), 0, ui.visuals().panel_fill);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(ui.max_rect().shrink2(egui::vec2(8.0, 5.0))));
        let workspace = &mut self.workspace;
        let panes = &mut *self.panes;
        if ui.rect_contains_pointer(ui.max_rect()) && ui.input(|input| input.pointer.any_pressed()) {
            panes.in_use = Some(*pane);
        }
        match pane {
            Pane::Board => panes.board.show(ui, workspace),
            Pane::Waveforms => panes.waveforms.show(ui, workspace),
            Pane::Interrupts => timeline::interrupts(ui, workspace),
            Pane::Latency => panes.latency.show(ui, workspace),
            Pane::Schematic => panes.schematic.show(ui, workspace),
            Pane::Tests => panes.tests.show(ui, workspace),
            Pane::Transfers => panes.transfers.show(ui, workspace),
            Pane::Core => debugger::core(ui, workspace),
            Pane::Scenario => panes.scenario.show(ui, workspace),
            Pane::Findings => findings::show(ui, workspace),
            Pane::Source => panes.source.show(ui, workspace),
            Pane::Breakpoints => debugger::breakpoints(ui, workspace),
            Pane::Console => panes.console.show(ui, workspace),
        }
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        let count = match pane {
            Pane::Findings => {
                self.workspace.frame.moment.analysis.findings.len()
                    + self.workspace.frame.overview.warnings.len()
            }
            Pane::Breakpoints => self.workspace.choices.breakpoints.len(),
            _ => 0,
        };
        let title = pane.title();
        if count == 0 { title.into() } else { format!("{title} ({count})").into() }
    }

    fn top_bar_right_ui(
        &mut self,
        tiles: &Tiles<Pane>,
        ui: &mut Ui,
        _: TileId,
        tabs: &egui_tiles::Tabs,
        _: &mut f32,
    ) {
        let Some(&pane) = tabs.active.and_then(|tile| tiles.get_pane(&tile)) else { return };
        let (icon, label) = match self.panes.enlarged {
            Some(_) => (icons::SHRINK, "Show all the panes".to_owned()),
            None => (icons::ENLARGE, format!("Fill the window with {}", pane.title())),
        };
        ui.add_space(4.0);
        if icon_button(ui, icon, of_visuals(ui.visuals()).weak, &label, None).on_hover_text(&label).clicked()
        {
            self.panes.enlarged = self.panes.enlarged.xor(Some(pane));
        }
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..SimplificationOptions::default() }
    }

    fn gap_width(&self, _: &egui::Style) -> f32 {
        3.0
    }

    fn min_size(&self) -> f32 {
        120.0
    }

    fn tab_title_spacing(&self, _: &Visuals) -> f32 {
        11.0
    }

    fn tab_bar_color(&self, visuals: &Visuals) -> Color32 {
        of_visuals(visuals).chrome
    }

    fn tab_bar_hline_stroke(&self, _: &Visuals) -> Stroke {
        Stroke::NONE
    }

    fn tab_outline_stroke(&self, _: &Visuals, _: &Tiles<Pane>, _: TileId, _: &TabState) -> Stroke {
        Stroke::NONE
    }

    fn tab_text_color(&self, visuals: &Visuals, _: &Tiles<Pane>, _: TileId, state: &TabState) -> Color32 {
        if state.active { of_visuals(visuals).strong } else { of_visuals(visuals).weak }
    }
}
