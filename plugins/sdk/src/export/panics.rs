//! Turns a device's panic into a cause for the host to report.

use std::any::Any;
use std::cell::Cell;
use std::sync::Once;

thread_local! {
    /// Where this thread last panicked, which the payload does not say.
    static PLACE: Cell<Option<String>> = const { Cell::new(None) };
}

/// Stops panics from being printed, unless `RUST_BACKTRACE` is `full`. A shared library has its
/// own copy of the standard library, so this leaves the host's panics alone and costs a callback nothing.
pub(super) fn silence() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let print = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            PLACE.set(panic.location().map(|place| format!(" at {}:{}", place.file(), place.line())));
            if std::env::var_os("RUST_BACKTRACE").is_some_and(|wanted| wanted == "full") {
                print(panic);
            }
        }));
    });
}

#[cold]
pub(super) fn describe(panic: Box<dyn Any + Send>) -> String {
    let text =
        panic.downcast_ref::<&str>().copied().or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    format!("it panicked{}: {}", PLACE.take().unwrap_or_default(), text.unwrap_or("no message"))
}
