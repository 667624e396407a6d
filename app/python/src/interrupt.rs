//! Long work without the interpreter's lock, which still stops on Ctrl-C.

use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Each look takes the lock, and may have to wait for another thread to let go of it.
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// Does `work`, which must often ask whether it should stop. If a signal's handler raises an exception,
/// the answer is yes, and that exception is the result.
pub(crate) fn interruptible<T: Send>(
    python: Python<'_>,
    work: impl FnOnce(&mut dyn FnMut() -> bool) -> T + Send,
) -> PyResult<T> {
    python.detach(|| {
        let mut last_look = Instant::now();
        let mut raised = None;
        let result = work(&mut || {
            if raised.is_none() && last_look.elapsed() >= LOOK_EVERY {
                raised = Python::try_attach(|python| python.check_signals().err()).flatten();
                last_look = Instant::now();
            }
            raised.is_some()
        });
        raised.map_or(Ok(result), Err)
    })
}
