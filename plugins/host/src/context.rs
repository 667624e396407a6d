//! `Marc4Context` and `Marc4Reply`, served by a Rust host.
//!
//! The functions here are unsafe for one reason: a plugin must pass back the table that it was
//! given, during the call that it was given it for, with valid text, and with pointers that are null or valid.

use std::ffi::c_char;

use marc4_sdk::abi::convert::{drive_from_c, from_c, level_to_c, slice};
use marc4_sdk::abi::{Marc4Clock, Marc4Context, Marc4FullContext, Marc4Reply};
use marc4_sdk::{Current, Frequency, Host, Switch, Time, Value};

/// A context whose `host` must point at an `H` during each call.
pub(crate) fn context_for<H: Host>() -> Marc4FullContext {
    let mut context = Marc4FullContext::from(Marc4Context {
        size: size_of::<Marc4Context>() as u32,
        now: 0,
        levels: 0,
        host: std::ptr::null_mut(),
        drive: drive::<H>,
        level: level::<H>,
        set_switch: set_switch::<H>,
        listen: listen::<H>,
        set_timer: set_timer::<H>,
        cancel_timer: cancel_timer::<H>,
        interrupt: interrupt::<H>,
        hold_reset: hold_reset::<H>,
        watch_sleep: watch_sleep::<H>,
        is_asleep: is_asleep::<H>,
        supply: supply::<H>,
        draw_current: draw_current::<H>,
        random: random::<H>,
        finding: finding::<H>,
        fail: fail::<H>,
    });
    context.system_clock = Some(system_clock::<H>);
    context.set_system_clock = Some(set_system_clock::<H>);
    context.drive_clock = Some(drive_clock::<H>);
    context.pin_clock = Some(pin_clock::<H>);
    context
}

macro_rules! services {
    ($(fn $name:ident($host:ident $(, $argument:ident: $type:ty)*) $(-> $result:ty)? $body:block)*) => {$(
        unsafe extern "C" fn $name<H: Host>(ctx: *mut Marc4Context $(, $argument: $type)*) $(-> $result)? {
            // SAFETY: see the module's note and `context_for`.
            let $host = unsafe { &mut *(*ctx).host.cast::<H>() };
            $body
        }
    )*};
}

services! {
    fn drive(host, pin: u32, code: u32, microvolts: i64) {
        match drive_from_c(code, microvolts) {
            Some(drive) => host.drive(pin, drive),
            None => host.fail(&format!("there is no drive {code}")),
        }
    }
    fn level(host, pin: u32, microvolts: *mut i64) -> u32 {
        let level = host.level(pin);
        // SAFETY: the ABI says that it is null or writable.
        if let Some(microvolts) = unsafe { microvolts.as_mut() } {
            *microvolts = level.voltage(host.supply()).as_microvolts();
        }
        level_to_c(level)
    }
    fn set_switch(host, first: u32, second: u32, state: u32) {
        match [Switch::Open, Switch::Closed, Switch::Diode].get(state as usize) {
            Some(&switch) => host.switch(first, second, switch),
            None => host.fail(&format!("there is no switch state {state}")),
        }
    }
    fn listen(host, pins: u64) { host.listen(pins) }
    fn set_timer(host, timer: u32, at: u64) { host.set_timer(timer, Time::from_nanos(at)) }
    fn cancel_timer(host, timer: u32) { host.cancel_timer(timer) }
    fn interrupt(host, level: u32) { host.interrupt(level) }
    fn hold_reset(host, held: bool) { host.hold_reset(held) }
    fn watch_sleep(host, watch: bool) { host.watch_sleep(watch) }
    fn is_asleep(host) -> bool { host.is_asleep() }
    fn supply(host) -> i64 { host.supply().as_microvolts() }
    fn draw_current(host, nanoamps: i64) { host.draw_current(Current::from_nanoamps(nanoamps)) }
    fn random(host) -> u64 { host.random() }
    fn finding(host, rule: u32, cause: *const c_char) {
        // SAFETY: see the module's note.
        host.finding(rule, &unsafe { from_c(cause) });
    }
    fn fail(host, cause: *const c_char) {
        // SAFETY: see the module's note.
        host.fail(&unsafe { from_c(cause) });
    }
    fn system_clock(host, clock: *mut Marc4Clock) -> bool {
        let system = host.system_clock();
        // SAFETY: see the module's note.
        if let Some(clock) = unsafe { clock.as_mut() } {
            *clock = system.clock.into();
        }
        system.runs_in_sleep
    }
    fn set_system_clock(host, microhertz: u64, runs_in_sleep: bool) {
        host.set_system_clock(Frequency::from_microhertz(microhertz), runs_in_sleep);
    }
    fn drive_clock(host, pin: u32, clock: *const Marc4Clock) {
        // SAFETY: see the module's note.
        host.drive_clock(pin, unsafe { clock.as_ref() }.copied().unwrap_or_default().into());
    }
    fn pin_clock(host, pin: u32, clock: *mut Marc4Clock) {
        // SAFETY: see the module's note.
        if let Some(clock) = unsafe { clock.as_mut() } {
            *clock = host.pin_clock(pin).into();
        }
    }
}

type Answer = Option<Result<Value, String>>;

/// What `ask` puts in the reply that it is lent.
pub(crate) fn collect_reply(ask: impl FnOnce(*mut Marc4Reply)) -> Answer {
    let mut answer: Answer = None;
    let host = (&raw mut answer).cast();
    ask(&mut Marc4Reply { size: size_of::<Marc4Reply>() as u32, host, number, bytes, fail: refuse });
    answer
}

unsafe fn answer<'a>(reply: *mut Marc4Reply) -> &'a mut Answer {
    // SAFETY: see the module's note and `collect_reply`.
    unsafe { &mut *(*reply).host.cast() }
}

unsafe extern "C" fn number(reply: *mut Marc4Reply, number: i64) {
    // SAFETY: see the module's note.
    unsafe { answer(reply) }.get_or_insert(Ok(Value::Number(number)));
}

unsafe extern "C" fn bytes(reply: *mut Marc4Reply, data: *const u8, length: usize) {
    // SAFETY: see the module's note.
    let answer = unsafe { answer(reply) };
    // SAFETY: see the module's note.
    let data = unsafe { slice(data, length) };
    if let Ok(Value::Bytes(bytes)) = answer.get_or_insert(Ok(Value::Bytes(Vec::new()))) {
        bytes.extend_from_slice(data);
    }
}

unsafe extern "C" fn refuse(reply: *mut Marc4Reply, cause: *const c_char) {
    // SAFETY: see the module's note.
    unsafe { *answer(reply) = Some(Err(from_c(cause))) };
}
