//! One device, and the calls that a simulator makes to it.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::Arc;

use marc4_sdk::abi::{Marc4Context, Marc4DeviceType, Marc4FullContext};
use marc4_sdk::declaration::{Declaration, PropertyKind};
use marc4_sdk::{BoardInfo, Host, Recorder, SetupError, Time, Value};

use crate::DeviceType;
use crate::call_log::{Callback, LogEntry};
use crate::context::{collect_reply, context_for};
use crate::setup::with_setup;

/// Something to tell a device. Each is the callback of the same name in [`marc4_sdk::Device`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Call<'a> {
    Power {
        on: bool,
    },
    Reset,
    Sleep {
        asleep: bool,
    },
    Supply,
    Read {
        port: u8,
    },
    Write {
        port: u8,
        value: u8,
    },
    Pins {
        changed: u64,
        before: u64,
    },
    Timer {
        timer: u32,
    },
    /// Writes a property; `cell` is 0 unless it is a memory.
    Set {
        property: u32,
        cell: u32,
        value: &'a Value,
    },
    Clock,
    Settled,
}

impl Call<'_> {
    #[inline(always)]
    fn callback(self) -> Callback {
        match self {
            Self::Power { .. } => Callback::Power,
            Self::Reset => Callback::Reset,
            Self::Sleep { .. } => Callback::Sleep,
            Self::Supply => Callback::Supply,
            Self::Read { .. } => Callback::Read,
            Self::Write { .. } => Callback::Write,
            Self::Pins { .. } => Callback::Pins,
            Self::Timer { .. } => Callback::Timer,
            Self::Set { .. } => Callback::Set,
            Self::Clock => Callback::Clock,
            Self::Settled => Callback::Settled,
        }
    }
}

/// A device that a plugin has made, to be served by a host of type `H`.
pub struct Instance<H> {
    device: Device,
    context: Marc4FullContext,
    declaration: Declaration,
    host: PhantomData<fn(&mut H)>,
}

struct Device {
    pointer: NonNull<c_void>,
    /// A copy of the type's, to save a load on every call.
    callbacks: Marc4DeviceType,
    device_type: Arc<DeviceType>,
    log: LogEntry,
}

// SAFETY: the ABI lets a device move between threads, and `context.host` is set afresh for each call.
unsafe impl<H> Send for Instance<H> {}

impl Drop for Device {
    fn drop(&mut self) {
        if let Some(destroy) = self.callbacks.destroy {
            let _running = self.log.begin(Callback::Destroy, None);
            // SAFETY: the pointer came from this type's `create`, and is not used again.
            unsafe { destroy(self.pointer.as_ptr()) };
        }
    }
}

/// A device that has just been made.
struct Created {
    device: Device,
    declaration: Declaration,
}

/// Makes a device, which a report of a crash calls `name`.
fn create(
    name: &str,
    device_type: &Arc<DeviceType>,
    mut recorder: Recorder<'_>,
) -> Result<Created, SetupError> {
    let callbacks = device_type.callbacks.base;
    let log = LogEntry::new(name);
    let pointer = callbacks.create.and_then(|create| {
        let _running = log.begin(Callback::Create, None);
        // SAFETY: the setup table is valid for the call.
        with_setup(&mut recorder, |setup| NonNull::new(unsafe { create(setup) }))
    });
    let device =
        pointer.map(|pointer| Device { pointer, callbacks, device_type: Arc::clone(device_type), log });
    let (declaration, error) = recorder.finish();
    if let Some(error) = error {
        return Err(error);
    }
    if let Some(missing) = missing_callback(&declaration, &callbacks) {
        return Err(SetupError::new(
            "",
            format!("it lacks the `{missing}` callback, which its declaration needs"),
        ));
    }
    let device = device.ok_or_else(|| SetupError::new("", "its `create` failed without saying why"))?;
    Ok(Created { device, declaration })
}

fn missing_callback(declaration: &Declaration, callbacks: &Marc4DeviceType) -> Option<&'static str> {
    let properties = &declaration.properties;
    if !properties.is_empty() && callbacks.get.is_none() {
        Some("get")
    } else if properties.iter().any(|property| property.kind.is_writable()) && callbacks.set.is_none() {
        Some("set")
    } else if declaration.timers > 0 && callbacks.timer.is_none() {
        Some("timer")
    } else {
        None
    }
}

impl DeviceType {
    /// What a device of this type declares when it is given no settings.
    pub fn describe(self: &Arc<Self>) -> Result<Declaration, SetupError> {
        let no_files = |_: &str| Err(String::new());
        let recorder = Recorder::new(BoardInfo::default(), &[], &[], &no_files);
        Ok(create(&self.name, self, recorder)?.declaration)
    }
}

impl<H: Host> Instance<H> {
    /// Makes a device with the settings that `recorder` holds.
    pub fn new(device_type: &Arc<DeviceType>, recorder: Recorder<'_>) -> Result<Self, SetupError> {
        Self::named(&device_type.name, device_type, recorder)
    }

    /// Like [`Instance::new`], with the name that a report of a crash gives it.
    #[doc(hidden)]
    pub fn named(
        name: &str,
        device_type: &Arc<DeviceType>,
        recorder: Recorder<'_>,
    ) -> Result<Self, SetupError> {
        let Created { device, declaration } = create(name, device_type, recorder)?;
        Ok(Self { device, context: context_for::<H>(), declaration, host: PhantomData })
    }

    /// Its type.
    pub fn device_type(&self) -> &Arc<DeviceType> {
        &self.device.device_type
    }

    /// What it declared.
    pub fn declaration(&self) -> &Declaration {
        &self.declaration
    }

    /// Makes a call at time `now`, with `levels` on the pins. Returns the nibble of a read, and
    /// Fh otherwise. A port, timer or value that the device has not declared fails the host.
    #[inline(always)]
    pub fn call(&mut self, host: &mut H, now: Time, levels: u64, call: Call<'_>) -> u8 {
        if !self.is_declared(call) {
            host.fail(&format!("it has not declared what {call:?} needs"));
            return 0xF;
        }
        self.context.base.now = now.as_nanos();
        self.context.base.levels = levels;
        self.context.base.host = std::ptr::from_mut(host).cast();
        let device = self.device.pointer.as_ptr();
        let ctx: *mut Marc4Context = (&raw mut self.context).cast();
        let callbacks = &self.device.callbacks;
        let _running = self.device.log.begin(call.callback(), Some(now));
        // SAFETY: the device is alive and `&mut self` keeps calls apart; the context was made for
        // `H` and points at one that is borrowed for the whole call.
        unsafe {
            match call {
                Call::Read { port } => {
                    return callbacks.read.map_or(0xF, |read| read(device, ctx, port) & 0xF);
                }
                Call::Write { port, value } => callbacks.write.map(|write| write(device, ctx, port, value)),
                Call::Pins { changed, before } => {
                    callbacks.pins.map(|pins| pins(device, ctx, changed, before))
                }
                Call::Timer { timer } => callbacks.timer.map(|fire| fire(device, ctx, timer)),
                Call::Power { on } => callbacks.power.map(|power| power(device, ctx, on)),
                Call::Reset => callbacks.reset.map(|reset| reset(device, ctx)),
                Call::Sleep { asleep } => callbacks.sleep.map(|sleep| sleep(device, ctx, asleep)),
                Call::Supply => callbacks.supply.map(|supply| supply(device, ctx)),
                Call::Settled => {
                    self.device.device_type.callbacks.settled.map(|settled| settled(device, ctx))
                }
                Call::Clock => self.device.device_type.callbacks.clock.map(|clock| clock(device, ctx)),
                Call::Set { property, cell, value } => callbacks.set.map(|set| {
                    set(
                        device,
                        ctx,
                        property,
                        cell,
                        value.number(),
                        value.bytes().as_ptr(),
                        value.bytes().len(),
                    );
                }),
            }
        };
        0xF
    }

    /// A C device indexes arrays with these numbers, so they are checked here and not trusted.
    #[inline(always)]
    fn is_declared(&self, call: Call<'_>) -> bool {
        match call {
            Call::Read { port } => port < 16,
            Call::Write { port, value } => port < 16 && value < 16,
            Call::Timer { timer } => timer < self.declaration.timers,
            Call::Set { property, cell, value } => {
                self.kind_of(property, cell).is_some_and(|kind| match kind {
                    PropertyKind::Flag { writable } => writable && (0..=1).contains(&value.number()),
                    PropertyKind::Number { range: Some((min, max)), .. } => {
                        (min..=max).contains(&value.number())
                    }
                    PropertyKind::Memory { bits, .. } => (0..1 << bits).contains(&value.number()),
                    other => other.is_writable(),
                })
            }
            _ => true,
        }
    }

    fn kind_of(&self, property: u32, cell: u32) -> Option<PropertyKind> {
        let kind = self.declaration.properties.get(property as usize)?.kind;
        (cell < if let PropertyKind::Memory { cells, .. } = kind { cells } else { 1 }).then_some(kind)
    }

    /// Reads a property at time `now`; `cell` is 0 unless it is a memory. The error is the cause.
    pub fn get(&self, now: Time, property: u32, cell: u32) -> Result<Value, String> {
        let get =
            self.kind_of(property, cell).and(self.device.callbacks.get).ok_or("it has no such property")?;
        let _running = self.device.log.begin(Callback::Get, Some(now));
        // SAFETY: the device is alive, `Instance` is not `Sync`, and the reply is valid for the call.
        collect_reply(|reply| unsafe {
            get(self.device.pointer.as_ptr(), now.as_nanos(), property, cell, reply);
        })
        .unwrap_or_else(|| {
            Err(format!("it gave no value for `{}`", self.declaration.properties[property as usize].name))
        })
    }

    /// Its saved state. The error is the cause.
    pub fn save(&self) -> Result<Vec<u8>, String> {
        let save = self.device.callbacks.save.ok_or("it cannot be saved")?;
        let _running = self.device.log.begin(Callback::Save, None);
        // SAFETY: as in `get`.
        match collect_reply(|reply| unsafe { save(self.device.pointer.as_ptr(), reply) }).transpose()? {
            Some(Value::Bytes(state)) => Ok(state),
            _ => Ok(Vec::new()),
        }
    }

    /// Restores a saved state, and returns whether the device took it.
    #[must_use]
    pub fn restore(&mut self, state: &[u8]) -> bool {
        let _running = self.device.log.begin(Callback::Restore, None);
        // SAFETY: the device is alive, and the bytes are valid for the call.
        self.device.callbacks.restore.is_some_and(|restore| unsafe {
            restore(self.device.pointer.as_ptr(), state.as_ptr(), state.len())
        })
    }
}
