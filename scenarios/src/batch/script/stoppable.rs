//! Lets the thread that hears of Ctrl-C stop work that only looks at a flag.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam::channel::{self, RecvTimeoutError};

const ASK_EVERY: Duration = Duration::from_millis(20);

/// Does `work` on another thread. Its flag is set once `should_stop`, which this thread asks, says so.
pub fn stoppable<T: Send>(
    should_stop: &mut dyn FnMut() -> bool,
    work: impl FnOnce(&AtomicBool) -> T + Send,
) -> T {
    let cancelled = AtomicBool::new(false);
    let (working, ended) = channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        let thread = scope.spawn(|| {
            let _dropped_at_the_end = working;
            work(&cancelled)
        });
        while ended.recv_timeout(ASK_EVERY) == Err(RecvTimeoutError::Timeout) {
            if should_stop() {
                cancelled.store(true, Relaxed);
                break;
            }
        }
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
