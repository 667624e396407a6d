//! The functions that a chip can import.
//!
//! Wokwi's own are written in JavaScript, where every number has one type. So real chips import
//! them with all sorts of signatures, and each is bound here with the one that the module gives.

mod buses;
mod call;
mod chip;
mod languages;
mod wasi;

use wasmi::{ExternType, Func, FuncType, Module, Store, ValType};

use crate::Result;
use crate::limits::IMPORT_FUEL;
use crate::sandbox::{Guest, to_value};
use call::{Call, Failure};

/// What an import gives a module that takes a result.
type Reply = std::result::Result<f64, Failure>;

/// The reply of an import that has no result.
const DONE: Reply = Ok(0.0);

/// The imports through which a chip prints.
pub(crate) const PRINTING: &[&str] = &["fd_write", "debugPrint", "trace", "console.log"];
/// The imports that give random numbers.
pub(crate) const RANDOM: &[&str] = &["random_get", "seed"];

pub(crate) struct Import {
    pub(crate) name: &'static str,
    /// `None` if it takes any.
    parameters: Option<&'static [Parameter]>,
    serve: fn(&mut Call<'_>) -> Reply,
}

#[derive(Clone, Copy)]
enum Parameter {
    /// A handle, an address, a count or a flag, which is an `i32`.
    Word,
    /// An amount, of any numeric type.
    Amount,
}

impl Import {
    const fn new(
        name: &'static str,
        parameters: &'static [Parameter],
        serve: fn(&mut Call<'_>) -> Reply,
    ) -> Self {
        Self { name, parameters: Some(parameters), serve }
    }

    const fn with_any_parameters(name: &'static str, serve: fn(&mut Call<'_>) -> Reply) -> Self {
        Self { name, parameters: None, serve }
    }

    fn accepts(&self, signature: &FuncType) -> bool {
        let fits = |(wanted, &given): (&Parameter, &ValType)| match wanted {
            Parameter::Word => given == ValType::I32,
            Parameter::Amount => given.is_num(),
        };
        let parameters_fit = self.parameters.is_none_or(|wanted| {
            wanted.len() == signature.params().len() && wanted.iter().zip(signature.params()).all(fits)
        });
        parameters_fit && signature.results().len() <= 1 && signature.results().iter().all(ValType::is_num)
    }

    pub(crate) fn bind(&'static self, store: &mut Store<Guest>, signature: &FuncType) -> Func {
        let result_type = signature.results().first().copied();
        Func::new(store, signature.clone(), move |caller, arguments, results| {
            let mut call = Call { caller, arguments };
            let reply = call.spend(IMPORT_FUEL).and_then(|()| (self.serve)(&mut call));
            let reply = reply.map_err(|failure| failure.in_import(self.name))?;
            if let Some(kind) = result_type {
                results[0] = to_value(reply, kind);
            }
            Ok(())
        })
    }
}

/// The import that serves each function that `module` asks for, in order.
pub(crate) fn resolve(module: &Module) -> Result<Vec<&'static Import>> {
    let mut served = Vec::new();
    let mut experimental = Vec::new();
    for import in module.imports() {
        let name = import.name();
        let full_name = format!("{}.{name}", import.module());
        match (import.ty(), find(import.module(), name)) {
            (ExternType::Memory(_), _) if full_name == "env.memory" => {}
            (ExternType::Func(signature), Some(known)) if known.accepts(signature) => served.push(known),
            (ExternType::Func(signature), Some(_)) => {
                let types = format!("{:?} -> {:?}", signature.params(), signature.results()).to_lowercase();
                return Err(format!("it imports `{name}` with the wrong signature, {types}"));
            }
            _ if name.starts_with("_mcu") || name.starts_with("_symbol") => {
                experimental.push(format!("`{name}`"));
            }
            _ => return Err(format!("it imports `{full_name}`, which is not part of the chip interface")),
        }
    }
    if experimental.is_empty() {
        return Ok(served);
    }
    let names = experimental.join(", ");
    Err(format!("it imports {names}: experimental imports look into the processor, and are not supported"))
}

fn find(module: &str, name: &str) -> Option<&'static Import> {
    match module {
        "env" => {
            let mut all = [chip::IMPORTS, buses::IMPORTS, languages::IMPORTS].into_iter().flatten();
            all.find(|import| import.name == name)
        }
        "wasi_snapshot_preview1" | "wasi_unstable" => Some(wasi::find(name)),
        _ => None,
    }
}
