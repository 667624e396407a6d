//! Notices when the files of a board change.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use crossbeam::channel::{Receiver, bounded, never};
use notify::{RecommendedWatcher, RecursiveMode, Watcher};

/// A changed file must stay as it is for this long, so that a half-written one is not loaded.
const SETTLING: Duration = Duration::from_millis(150);

/// What shows that a file has changed.
#[derive(PartialEq)]
struct Stamp {
    modified: SystemTime,
    bytes: u64,
}

/// One for each file, if it exists.
type Stamps = Vec<Option<Stamp>>;

/// When to look at the files again, and what was seen last time.
struct Unsettled {
    deadline: Instant,
    seen: Stamps,
}

pub(super) struct FileWatcher {
    files: Vec<PathBuf>,
    loaded: Stamps,
    unsettled: Option<Unsettled>,
    /// Gets a message when anything happens in the files' folders.
    pub(super) notifications: Receiver<()>,
    _watcher: Option<RecommendedWatcher>,
}

fn stamps(files: &[PathBuf]) -> Stamps {
    let stamp = |file: &PathBuf| {
        let metadata = file.metadata().ok()?;
        Some(Stamp { modified: metadata.modified().ok()?, bytes: metadata.len() })
    };
    files.iter().map(stamp).collect()
}

impl FileWatcher {
    /// `read` is when reading the files began. The error says why changes will go unnoticed.
    pub(super) fn new(files: Vec<PathBuf>, read: SystemTime) -> notify::Result<Self> {
        let (sender, notifications) = bounded(1);
        let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) {
                _ = sender.try_send(());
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
        let is_older = |stamp: &Stamp| !(read..=SystemTime::now()).contains(&stamp.modified);
        let loaded = stamps(&files).into_iter().map(|stamp| stamp.filter(is_older)).collect();
        let mut watch = Self { loaded, files, unsettled: None, notifications, _watcher: Some(watcher) };
        watch.note_activity();
        Ok(watch)
    }

    pub(super) fn nothing() -> Self {
        Self {
            files: Vec::new(),
            loaded: Vec::new(),
            unsettled: None,
            notifications: never(),
            _watcher: None,
        }
    }

    pub(super) fn note_activity(&mut self) {
        self.unsettled.get_or_insert_with(|| Unsettled {
            deadline: Instant::now() + SETTLING,
            seen: stamps(&self.files),
        });
    }

    /// Takes these files as loaded, as they are now.
    pub(super) fn accept(&mut self, accepted: &[PathBuf]) {
        for ((file, loaded), stamp) in self.files.iter().zip(&mut self.loaded).zip(stamps(&self.files)) {
            if accepted.contains(file) {
                *loaded = stamp;
            }
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.unsettled.as_ref().map(|unsettled| unsettled.deadline)
    }

    /// Whether a file has changed and settled.
    pub(super) fn has_changed(&mut self) -> bool {
        let due = self.unsettled.take_if(|unsettled| unsettled.deadline <= Instant::now());
        let Some(Unsettled { seen, .. }) = due else {
            return false;
        };
        if stamps(&self.files) != seen {
            self.note_activity();
            return false;
        }
        seen != self.loaded
    }
}
