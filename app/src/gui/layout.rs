//! The docked panes.

use egui::{Color32, Stroke, Ui, UiBuilder, Visuals, WidgetText};
use egui_tiles::{
    Behavior, Linear, LinearDir, SimplificationOptions, TabState, Tile, TileId, Tiles, Tree, UiResponse,
};
use serde::{Deserialize, Serialize};

use super::theme::of_visuals;
use super::widgets::icon_button;
use super::workspace::Workspace;
use super::{board, debugger, findings, icons, latency, scenario, timeline};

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
}

impl Pane {
    pub(super) const ALL: [Self; 10] = {
        use Pane::*;
        [Board, Waveforms, Interrupts, Latency, Core, Scenario, Findings, Source, Breakpoints, Console]
    };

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
        }
    }
}

/// What the panes remember about the open board.
#[derive(Default)]
pub(super) struct Panes {
    /// The pane that has the whole window for now.
    pub(super) enlarged: Option<Pane>,
    board: board::BoardPane,
    waveforms: timeline::WaveformsPane,
    latency: latency::LatencyPane,
    source: debugger::SourcePane,
    scenario: scenario::ScenarioPane,
    pub(super) console: debugger::ConsolePane,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Layout(Tree<Pane>);

impl Default for Layout {
    fn default() -> Self {
        use Pane::*;
        let mut tiles = Tiles::default();
        let groups: [&[Pane]; 5] = [
            &[Board],
            &[Waveforms],
            &[Interrupts],
            &[Latency, Core, Scenario, Findings],
            &[Source, Breakpoints, Console],
        ];
        let [board, waveforms, interrupts, results, code] = groups.map(|panes| {
            let panes = panes.iter().map(|&pane| tiles.insert_pane(pane)).collect();
            tiles.insert_tab_tile(panes)
        });
        let mut split = |direction, children, share| {
            tiles.insert_container(Linear::new_binary(direction, children, share))
        };
        let timelines = split(LinearDir::Vertical, [waveforms, interrupts], 0.58);
        let hardware = split(LinearDir::Horizontal, [board, timelines], 0.265);
        let details = split(LinearDir::Horizontal, [results, code], 0.39);
        let root = split(LinearDir::Vertical, [hardware, details], 0.64);
        Self(Tree::new("panes", root, tiles))
    }
}

impl Layout {
    /// Whether a stored layout has every pane of this release.
    pub(super) fn is_complete(&self) -> bool {
        Pane::ALL.iter().all(|pane| self.0.tiles.find_pane(pane).is_some())
    }

    pub(super) fn reveal(&mut self, pane: Pane) {
        self.0.make_active(|_, tile| matches!(tile, Tile::Pane(other) if *other == pane));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: Workspace<'_>, panes: &mut Panes) {
        panes.board.listen_to_keyboard(ui.ctx(), &workspace);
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
        match pane {
            Pane::Board => panes.board.show(ui, workspace),
            Pane::Waveforms => panes.waveforms.show(ui, workspace),
            Pane::Interrupts => timeline::interrupts(ui, workspace),
            Pane::Latency => panes.latency.show(ui, workspace),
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
