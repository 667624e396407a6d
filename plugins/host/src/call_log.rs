//! A record of the calls into devices that are under way, which outlives a crash.
//!
//! A child process keeps it in a file that it shares with its parent. When the child crashes or
//! hangs, the parent reads there which device it was in. That needs no signal handler, so it works
//! for a stack overflow, an `exit` and an endless loop alike.

use std::fs::OpenOptions;
use std::io;
use std::process::Command;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU64};

use marc4_sdk::Time;
use memmap2::MmapRaw;
use tempfile::NamedTempFile;

/// Tells the child where the file is.
const FILE_VARIABLE: &str = "MARC4TWIN_CALL_LOG";
/// One for each device that exists. Devices beyond these go unrecorded.
const ENTRIES: usize = 4096;
const NAME_BYTES: usize = 238;
const FILE_BYTES: usize = ENTRIES * size_of::<Entry>();

/// The log that this process keeps, if it is a child.
static OWN_LOG: OnceLock<MmapRaw> = OnceLock::new();

macro_rules! callbacks {
    ($($callback:ident: $name:literal),+) => {
        /// A way into a plugin's code.
        #[derive(Clone, Copy)]
        pub(crate) enum Callback { $($callback),+ }
        const CALLBACK_NAMES: &[&str] = &[$($name),+];
    };
}

callbacks!(
    Load: "marc4_plugin", Create: "create", Destroy: "destroy", Save: "save", Restore: "restore", Get: "get",
    Set: "set", Power: "power", Reset: "reset", Settled: "settled", Sleep: "sleep", Supply: "supply",
    Clock: "clock", Read: "read", Write: "write", Pins: "pins", Timer: "timer"
);

/// All zeros is a free entry.
#[repr(C)]
struct Entry {
    calls: AtomicU64,
    nanos: AtomicU64,
    /// One more than the [`Callback`] that is running, or 0.
    running: AtomicU8,
    is_taken: AtomicU8,
    /// UTF-8, filled up with zeros.
    name: [AtomicU8; NAME_BYTES],
}

fn entries(map: &MmapRaw) -> &[Entry] {
    let count = map.len().min(FILE_BYTES) / size_of::<Entry>();
    // SAFETY: a map is aligned to a page and lasts as long as the borrow. An entry is all atomic
    // integers, so any bytes are valid and another process may change them.
    unsafe { std::slice::from_raw_parts(map.as_ptr().cast(), count) }
}

/// One device's entry in this process's log. It does nothing if the process keeps none.
pub(crate) struct LogEntry(Option<&'static Entry>);

/// Marks a call as under way until it is dropped.
pub(crate) struct Running(Option<&'static Entry>);

impl LogEntry {
    pub(crate) fn new(name: &str) -> Self {
        let take = |entry: &&Entry| entry.is_taken.compare_exchange(0, 1, Acquire, Relaxed).is_ok();
        let entry = OWN_LOG.get().and_then(|map| entries(map).iter().find(take));
        if let Some(entry) = entry {
            entry.nanos.store(0, Relaxed);
            for (cell, byte) in entry.name.iter().zip(name.bytes().chain(std::iter::repeat(0))) {
                cell.store(byte, Relaxed);
            }
        }
        Self(entry)
    }

    /// A call that has no time counts as being at that of the one before.
    #[inline(always)]
    pub(crate) fn begin(&self, callback: Callback, now: Option<Time>) -> Running {
        if let Some(entry) = self.0 {
            entry.calls.store(entry.calls.load(Relaxed).wrapping_add(1), Relaxed);
            if let Some(now) = now {
                entry.nanos.store(now.as_nanos(), Relaxed);
            }
            entry.running.store(callback as u8 + 1, Relaxed);
        }
        Running(self.0)
    }
}

impl Drop for Running {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(entry) = self.0 {
            entry.running.store(0, Relaxed);
        }
    }
}

impl Drop for LogEntry {
    fn drop(&mut self) {
        if let Some(entry) = self.0 {
            entry.is_taken.store(0, Release);
        }
    }
}

/// The parent's end of a log.
pub struct CallLog {
    map: MmapRaw,
    _file: NamedTempFile,
}

/// A call that has not returned. Two are equal if they are the same call.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct OpenCall {
    /// The simulated time.
    pub time: Time,
    /// The device's name on its board, or the path of a library that is being loaded.
    pub name: String,
    /// The position of the callback's name.
    callback: usize,
    entry: usize,
    number: u64,
}

impl OpenCall {
    /// A message, in which `deed` is what the plugin did, such as "crashed".
    pub fn blame(&self, deed: &str) -> String {
        if self.callback == Callback::Load as usize {
            return format!("cannot load the plugin {}: it {deed}", self.name);
        }
        format!(
            "device `{}` failed: it {deed} in its `{}` callback",
            self.name, CALLBACK_NAMES[self.callback]
        )
    }
}

impl CallLog {
    /// Makes a log for the process that `child` starts, which must call [`CallLog::keep`].
    pub fn of_child(child: &mut Command) -> io::Result<Self> {
        let file = tempfile::Builder::new().prefix("marc4twin-calls-").tempfile()?;
        file.as_file().set_len(FILE_BYTES as u64)?;
        child.env(FILE_VARIABLE, file.path());
        Ok(Self { map: MmapRaw::map_raw(file.as_file())?, _file: file })
    }

    /// Makes this process keep the log that its parent has made, if there is one.
    pub fn keep() {
        let Some(path) = std::env::var_os(FILE_VARIABLE) else { return };
        let Ok(file) = OpenOptions::new().read(true).write(true).open(&path) else { return };
        if file.metadata().is_ok_and(|metadata| metadata.len() == FILE_BYTES as u64)
            && let Ok(map) = MmapRaw::map_raw(&file)
        {
            OWN_LOG.get_or_init(|| map);
            // Both processes have it open, and now nothing is left behind however they end.
            _ = std::fs::remove_file(path);
        }
    }

    /// The calls that are under way, the earliest first.
    pub fn open_calls(&self) -> Vec<OpenCall> {
        let open_call = |(position, entry): (usize, &Entry)| {
            let callback = usize::from(entry.running.load(Relaxed).checked_sub(1)?);
            let name = entry.name.iter().map(|byte| byte.load(Relaxed)).take_while(|&byte| byte != 0);
            (callback < CALLBACK_NAMES.len()).then(|| OpenCall {
                time: Time::from_nanos(entry.nanos.load(Relaxed)),
                name: String::from_utf8_lossy(&name.collect::<Vec<u8>>()).into_owned(),
                callback,
                entry: position,
                number: entry.calls.load(Relaxed),
            })
        };
        let mut calls: Vec<OpenCall> = entries(&self.map).iter().enumerate().filter_map(open_call).collect();
        calls.sort();
        calls
    }

    /// The simulated time of the latest call to a device that still exists.
    pub fn latest_time(&self) -> Time {
        let taken = entries(&self.map).iter().filter(|entry| entry.is_taken.load(Relaxed) != 0);
        Time::from_nanos(taken.map(|entry| entry.nanos.load(Relaxed)).max().unwrap_or(0))
    }
}
