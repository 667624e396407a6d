//! Notices when the files of a board change.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use crossbeam::channel::{Receiver, bounded, never};
use notify::{RecommendedWatcher, RecursiveMode, Watcher};

/// A changed file must stay as it is for this long, so that a half-written one is not loaded.
const SETTLING: Duration = Duration::from_millis(150);

type Stamps = Vec<Option<(SystemTime, u64)>>;

pub(super) struct Watch {
    files: Vec<PathBuf>,
    loaded: Stamps,
    /// When to look again, and what was seen last time.
    unsettled: Option<(Instant, Stamps)>,
    /// Rings when anything happens in the files' folders.
    pub(super) bell: Receiver<()>,
    _watcher: Option<RecommendedWatcher>,
}

fn stamps(files: &[PathBuf]) -> Stamps {
    let stamp = |file: &PathBuf| file.metadata().and_then(|facts| Ok((facts.modified()?, facts.len()))).ok();
    files.iter().map(stamp).collect()
}

impl Watch {
    /// `read` is when reading the files began. The error says why changes will go unnoticed.
    pub(super) fn new(files: Vec<PathBuf>, read: SystemTime) -> notify::Result<Self> {
        let (ring, bell) = bounded(1);
        let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) {
                _ = ring.try_send(());
            }
        })?;
        // Folders, because editors and linkers replace a file rather than write to it.
        let real = files
            .iter()
            .flat_map(|file| [Path::new(".").join(file).into(), file.canonicalize().ok()])
            .flatten();
        let folders: BTreeSet<PathBuf> = real.filter_map(|file| file.parent()?.canonicalize().ok()).collect();
        folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
        // One that was saved while the board was being built may have been read too early.
        let is_older = |(changed, _): &(SystemTime, u64)| !(read..=SystemTime::now()).contains(changed);
        let loaded = stamps(&files).into_iter().map(|stamp| stamp.filter(is_older)).collect();
        let mut watch = Self { loaded, files, unsettled: None, bell, _watcher: Some(watcher) };
        watch.hear_bell();
        Ok(watch)
    }

    pub(super) fn nothing() -> Self {
        Self { files: Vec::new(), loaded: Vec::new(), unsettled: None, bell: never(), _watcher: None }
    }

    pub(super) fn hear_bell(&mut self) {
        self.unsettled.get_or_insert_with(|| (Instant::now() + SETTLING, stamps(&self.files)));
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.unsettled.as_ref().map(|(deadline, _)| *deadline)
    }

    /// Whether a file has changed and settled.
    pub(super) fn has_changed(&mut self) -> bool {
        let Some((_, seen)) = self.unsettled.take_if(|(deadline, _)| *deadline <= Instant::now()) else {
            return false;
        };
        if stamps(&self.files) != seen {
            self.hear_bell();
            return false;
        }
        seen != self.loaded
    }
}
