//! The callbacks of `Marc4DeviceType` for any [`Device`]. None lets a panic out.
//!
//! Each is unsafe for the same reason: the host must keep the ABI's rules, so that `device` came
//! from `create::<D>` and is not in use, and every other pointer is valid for the call.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::host::{AbiHost, AbiSetup};
use super::panics::describe;
use crate::abi::convert::{slice, to_c};
use crate::abi::{Marc4Context, Marc4Reply, Marc4Setup};
use crate::declaration::{Declare, PropertyKind};
use crate::property::Accessor;
use crate::setup::Made;
use crate::{Context, Device, Host, PinChange, SetupError, Time, Timer, Value};

struct Created<D> {
    device: D,
    accessors: Vec<Accessor<D>>,
    takes_text: Vec<bool>,
}

#[inline(always)]
fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(describe)
}

#[inline(always)]
unsafe fn call<D: Device, T: Default>(
    device: *mut c_void,
    ctx: *mut Marc4Context,
    work: impl FnOnce(&mut Created<D>, &mut Context<'_>) -> T,
) -> T {
    // SAFETY: see the module's note.
    let created = unsafe { &mut *device.cast::<Created<D>>() };
    // SAFETY: as above.
    let now = unsafe { (*ctx).now };
    // The host has only just stored this and `now` one by one. To load both at once would stall the processor.
    // SAFETY: as above.
    let levels = unsafe { (&raw const (*ctx).levels).read_volatile() };
    // SAFETY: as above.
    let mut host = unsafe { AbiHost::new(ctx) };
    guarded(|| work(created, &mut Context { now: Time::from_nanos(now), levels, host: &mut host }))
        .unwrap_or_else(|cause| {
            host.fail(&cause);
            T::default()
        })
}

unsafe fn answer<D: Device>(
    device: *mut c_void,
    reply: *mut Marc4Reply,
    work: impl FnOnce(&Created<D>) -> Result<Value, String>,
) {
    // SAFETY: see the module's note. The bytes and text outlive the calls that they are lent to.
    unsafe {
        match guarded(|| work(&*device.cast::<Created<D>>())).flatten() {
            Ok(Value::Number(number)) => ((*reply).number)(reply, number),
            Ok(Value::Bytes(bytes)) => ((*reply).bytes)(reply, bytes.as_ptr(), bytes.len()),
            Err(cause) => ((*reply).fail)(reply, to_c(&cause).as_ptr()),
        }
    }
}

pub(super) unsafe extern "C" fn create<D: Device>(setup: *mut Marc4Setup) -> *mut c_void {
    // SAFETY: see the module's note.
    let mut board = unsafe { AbiSetup::new(setup) };
    match guarded(|| crate::setup::create::<D>(&mut board)) {
        Ok(Some(Made { device, accessors })) => {
            let takes_text =
                board.properties.iter().map(|kind| matches!(kind, PropertyKind::Text { .. })).collect();
            return Box::into_raw(Box::new(Created { device, accessors, takes_text })).cast();
        }
        Ok(None) => {}
        Err(cause) => board.refuse(SetupError::new("", cause)),
    }
    std::ptr::null_mut()
}

pub(super) unsafe extern "C" fn destroy<D: Device>(device: *mut c_void) {
    // SAFETY: see the module's note; the host does not use `device` again.
    let created = unsafe { Box::from_raw(device.cast::<Created<D>>()) };
    // The run is over, so there is nobody to tell of a panic.
    _ = guarded(|| drop(created));
}

pub(super) unsafe extern "C" fn save<D: Device>(device: *mut c_void, reply: *mut Marc4Reply) {
    let encode =
        |created: &Created<D>| rmp_serde::to_vec_named(&created.device).map_err(|error| error.to_string());
    // SAFETY: see the module's note.
    unsafe { answer(device, reply, |created| encode(created).map(Value::Bytes)) }
}

pub(super) unsafe extern "C" fn restore<D: Device>(
    device: *mut c_void,
    data: *const u8,
    length: usize,
) -> bool {
    // SAFETY: see the module's note.
    let created = unsafe { &mut *device.cast::<Created<D>>() };
    // SAFETY: see the module's note.
    let state = unsafe { slice(data, length) };
    guarded(|| rmp_serde::from_slice(state).is_ok_and(|saved| Device::restore(&mut created.device, saved)))
        .unwrap_or(false)
}

pub(super) unsafe extern "C" fn get<D: Device>(
    device: *mut c_void,
    now: u64,
    property: u32,
    cell: u32,
    reply: *mut Marc4Reply,
) {
    let read = |created: &Created<D>| {
        Ok((created.accessors[property as usize].get)(&created.device, Time::from_nanos(now), cell))
    };
    // SAFETY: see the module's note.
    unsafe { answer(device, reply, read) }
}

pub(super) unsafe extern "C" fn set<D: Device>(
    device: *mut c_void,
    ctx: *mut Marc4Context,
    property: u32,
    cell: u32,
    number: i64,
    text: *const u8,
    text_length: usize,
) {
    // SAFETY: see the module's note.
    let text = unsafe { slice(text, text_length) };
    let write = |created: &mut Created<D>, ctx: &mut Context<'_>| {
        let value = if created.takes_text[property as usize] {
            Value::Bytes(text.to_vec())
        } else {
            Value::Number(number)
        };
        if let Some(set) = &created.accessors[property as usize].set {
            set(&mut created.device, ctx, cell, &value);
        }
    };
    // SAFETY: see the module's note.
    unsafe { call(device, ctx, write) }
}

pub(super) unsafe extern "C" fn pins<D: Device>(
    device: *mut c_void,
    ctx: *mut Marc4Context,
    changed: u64,
    before: u64,
) {
    let tell = |created: &mut Created<D>, ctx: &mut Context<'_>| {
        created.device.pins(ctx, PinChange { changed, before, after: ctx.levels });
    };
    // SAFETY: see the module's note.
    unsafe { call(device, ctx, tell) }
}

pub(super) unsafe extern "C" fn timer<D: Device>(device: *mut c_void, ctx: *mut Marc4Context, timer: u32) {
    // SAFETY: see the module's note.
    unsafe { call::<D, ()>(device, ctx, |created, ctx| created.device.timer(ctx, Timer(timer))) }
}

/// The callbacks whose arguments need no conversion.
macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        pub(super) unsafe extern "C" fn $name<D: Device>(
            device: *mut c_void,
            ctx: *mut Marc4Context,
            $($argument: $type),*
        ) -> $result {
            // SAFETY: see the module's note.
            unsafe { call::<D, $result>(device, ctx, |created, ctx| Device::$name(&mut created.device, ctx, $($argument),*)) }
        }
    )*};
}

forward! {
    power(on: bool) -> ();
    reset() -> ();
    sleep(asleep: bool) -> ();
    supply() -> ();
    clock() -> ();
    settled() -> ();
    read(port: u8) -> u8;
    write(port: u8, value: u8) -> ();
}
