//! One running instance of a program.

use std::sync::Arc;

use wasmi::{AsContextMut, Extern, ExternType, Func, Global, Instance, Memory, Store, Table, TrapCode};
use wasmi::{StoreLimits, StoreLimitsBuilder, Val, ValType};

use super::program::CHIP_INIT;
use super::{Program, expose};
use crate::Result;
use crate::limits::{self, FUEL};
use crate::state::{Callback, State};

/// What imports can reach.
pub(crate) struct Guest {
    /// The device's own, which it lends for the length of a call.
    pub(crate) state: Box<State>,
    pub(crate) memory: Option<Memory>,
    table: Option<Table>,
    limits: StoreLimits,
    nesting: u32,
}

pub(crate) struct Machine {
    pub(super) program: Arc<Program>,
    pub(super) store: Store<Guest>,
    instance: Instance,
    pub(super) memory: Memory,
    pub(super) globals: Vec<Global>,
}

impl Machine {
    /// An instance in which none of the chip's code has run.
    pub(crate) fn new(program: &Arc<Program>) -> Result<Self> {
        let limits = StoreLimitsBuilder::new()
            .memory_size(limits::MEMORY_BYTES)
            .table_elements(limits::TABLE_ENTRIES)
            .trap_on_grow_failure(true)
            .build();
        let guest = Guest { state: Box::default(), memory: None, table: None, limits, nesting: 0 };
        let mut store = Store::new(program.module.engine(), guest);
        store.limiter(|guest| &mut guest.limits);

        let cannot_start = |error| format!("it cannot be instantiated: {error}");
        let mut functions = program.imports.iter();
        let mut imports = Vec::new();
        for import in program.module.imports() {
            imports.extend(match import.ty() {
                ExternType::Memory(kind) => {
                    Some(Extern::from(Memory::new(&mut store, *kind).map_err(cannot_start)?))
                }
                ExternType::Func(signature) => {
                    functions.next().map(|known| known.bind(&mut store, signature).into())
                }
                _ => None,
            });
        }
        let instance = Instance::new(&mut store, &program.module, &imports).map_err(cannot_start)?;
        let memory = instance.get_memory(&store, expose::MEMORY).ok_or("it has no memory")?;
        store.data_mut().memory = Some(memory);
        store.data_mut().table = instance.get_table(&store, expose::TABLE);
        let globals = (0..).map_while(|n| instance.get_global(&store, &expose::global_name(n))).collect();
        Ok(Self { program: Arc::clone(program), store, instance, memory, globals })
    }

    pub(crate) fn memory(&self) -> &[u8] {
        self.memory.data(&self.store)
    }

    pub(crate) fn memory_mut(&mut self) -> &mut [u8] {
        self.memory.data_mut(&mut self.store)
    }

    /// Runs whatever the module's language needs first, and then `chipInit`.
    pub(crate) fn initialise(&mut self, state: &mut Box<State>) -> Result<()> {
        let export = |name| self.instance.get_func(&self.store, name);
        let constructors = export("_initialize").or_else(|| export("__wasm_call_ctors"));
        let functions = [export(expose::START), constructors, export(CHIP_INIT)];
        self.run(state, "`chipInit`", |store| {
            for function in functions.into_iter().flatten() {
                call(&mut *store, function, &[])?;
            }
            Ok(())
        })
    }

    /// Makes a callback, which messages call `what`. Returns its result, if it is there and has one.
    pub(crate) fn call(
        &mut self,
        state: &mut Box<State>,
        what: &str,
        callback: Callback,
        arguments: &[u32],
    ) -> Result<Option<u32>> {
        self.run(state, what, |store| call_back(store, callback, arguments))
    }

    fn run<T>(
        &mut self,
        state: &mut Box<State>,
        what: &str,
        work: impl FnOnce(&mut Store<Guest>) -> std::result::Result<T, wasmi::Error>,
    ) -> Result<T> {
        let fuel = state.fuel.left(FUEL, state.now);
        std::mem::swap(state, &mut self.store.data_mut().state);
        let result = self.store.set_fuel(fuel).and_then(|()| work(&mut self.store));
        std::mem::swap(state, &mut self.store.data_mut().state);
        state.fuel.add(fuel - self.store.get_fuel().unwrap_or(0));
        result.map_err(|error| format!("in {what}, {}", explain(&error, fuel, state)))
    }
}

/// Calls one of the chip's callbacks, from outside the chip or from inside an import.
pub(crate) fn call_back(
    mut store: impl AsContextMut<Data = Guest>,
    callback: Callback,
    arguments: &[u32],
) -> std::result::Result<Option<u32>, wasmi::Error> {
    if callback.function == 0 {
        return Ok(None);
    }
    let mut store = store.as_context_mut();
    let entry = store.data().table.and_then(|table| table.get(&store, callback.function.into()));
    let Some(function) = entry.and_then(|entry| entry.as_func()?.val().map(|function| **function)) else {
        let cause = format!("its table has no function {} to call back", callback.function.cast_signed());
        return Err(wasmi::Error::new(cause));
    };
    if store.data().nesting >= limits::NESTING {
        return Err(wasmi::Error::new(format!("its callbacks nest more than {} deep", limits::NESTING)));
    }
    let mut all = [callback.user, 0, 0];
    all[1..=arguments.len()].copy_from_slice(arguments);
    store.data_mut().nesting += 1;
    let result = call(&mut store, function, &all);
    store.data_mut().nesting -= 1;
    result
}

/// Wokwi calls from JavaScript, so a function may take fewer or more arguments than it is given.
fn call(
    mut store: impl AsContextMut<Data = Guest>,
    function: Func,
    arguments: &[u32],
) -> std::result::Result<Option<u32>, wasmi::Error> {
    let signature = function.ty(&store);
    let given = arguments.iter().copied().chain(std::iter::repeat(0));
    let parameters: Vec<Val> =
        signature.params().iter().zip(given).map(|(&kind, number)| to_value(number.into(), kind)).collect();
    let mut results: Vec<Val> = signature.results().iter().map(|&kind| Val::default_for_ty(kind)).collect();
    function.call(&mut store, &parameters, &mut results)?;
    Ok(results.first().map(|result| to_number(result) as i64 as u32))
}

/// A number as a value of any type. An integer drops the fraction, and wraps round.
pub(crate) fn to_value(number: f64, kind: ValType) -> Val {
    match kind {
        ValType::I32 => Val::I32(number as i64 as i32),
        ValType::I64 => Val::I64(number as i64),
        ValType::F32 => Val::F32((number as f32).into()),
        ValType::F64 => Val::F64(number.into()),
        _ => Val::default_for_ty(kind),
    }
}

/// A value of any type as a number. An `i32` counts as unsigned.
pub(crate) fn to_number(value: &Val) -> f64 {
    match *value {
        Val::I32(word) => word.cast_unsigned().into(),
        Val::I64(number) => number as f64,
        Val::F32(number) => f32::from(number).into(),
        Val::F64(number) => number.into(),
        _ => 0.0,
    }
}

/// `fuel` is what the call began with.
fn explain(error: &wasmi::Error, fuel: u64, state: &State) -> String {
    let millions = FUEL.at_once / 1_000_000;
    let trap = match error.as_trap_code() {
        None => return error.to_string(),
        Some(TrapCode::OutOfFuel) if fuel > FUEL.at_once / 2 => {
            return format!(
                "it ran out of fuel: an endless loop, or more than {millions} million instructions"
            );
        }
        Some(TrapCode::OutOfFuel) => {
            return format!(
                "it ran out of fuel: the limit is {millions} million instructions at once, and {} a microsecond after that",
                FUEL.each_microsecond
            );
        }
        Some(TrapCode::GrowthOperationLimited) => {
            return format!(
                "its memory grew past its own maximum or the limit of {} MiB",
                limits::MEMORY_BYTES >> 20
            );
        }
        Some(TrapCode::UnreachableCodeReached) => {
            "it reached `unreachable`, as an abort or a panic does".to_owned()
        }
        Some(TrapCode::StackOverflow) => "its call stack overflowed".to_owned(),
        Some(other) => other.to_string(),
    };
    match state.output.last_line() {
        Some(line) => format!("it trapped: {trap}; it last printed {line:?}"),
        None => format!("it trapped: {trap}"),
    }
}
