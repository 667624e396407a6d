//! What the app remembers from one start to the next.

use std::collections::BTreeMap;

use egui::ThemePreference;
use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::timeline::Radix;
use crate::gui::session::{DEFAULT_BUDGET, Target};

/// The version in it is that of this format.
const KEY: &str = "preferences 1";
const MOST_RECENT: usize = 8;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    pub layout: Layout,
    pub theme: ThemePreference,
    pub history_megabytes: usize,
    /// Latest first.
    pub recent: Vec<Recent>,
    /// The waveforms of each board whose user has changed them.
    pub rows: BTreeMap<String, Vec<String>>,
    /// By the name of the row, on any board.
    pub radixes: BTreeMap<String, Radix>,
}

/// A scenario that was opened lately. It is stored as a pair.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "(Target, String)", into = "(Target, String)")]
pub(super) struct Recent {
    pub target: Target,
    pub name: String,
}

impl From<(Target, String)> for Recent {
    fn from((target, name): (Target, String)) -> Self {
        Self { target, name }
    }
}

impl From<Recent> for (Target, String) {
    fn from(recent: Recent) -> Self {
        (recent.target, recent.name)
    }
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            layout: Layout::default(),
            theme: ThemePreference::System,
            history_megabytes: DEFAULT_BUDGET >> 20,
            recent: Vec::new(),
            rows: BTreeMap::new(),
            radixes: BTreeMap::new(),
        }
    }
}

impl Preferences {
    pub(super) fn load(storage: Option<&dyn eframe::Storage>) -> Self {
        let stored: Self = storage.and_then(|storage| eframe::get_value(storage, KEY)).unwrap_or_default();
        Self { layout: stored.layout.completed().unwrap_or_default(), ..stored }
    }

    pub(super) fn save(&self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, KEY, self);
    }

    pub(super) fn note_opened(&mut self, target: &Target, name: &str) {
        let path = std::path::absolute(&target.path).unwrap_or_else(|_| target.path.clone());
        self.recent.retain(|other| other.target.path != path);
        let target = Target { path, index: target.index };
        self.recent.insert(0, Recent { target, name: name.to_owned() });
        self.recent.truncate(MOST_RECENT);
    }
}
