//! A module that has been checked and compiled, which any number of chips can share.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use wasmi::{CompilationMode, Config, Engine, ExternType, Module};

use super::{Machine, expose};
use crate::imports::{self, Import};
use crate::{Result, limits};

const VERSION_EXPORT: &str = "__wokwi_api_version_1";
pub(super) const CHIP_INIT: &str = "chipInit";
pub(super) const PAGE_BYTES: usize = 1 << 16;

/// A board is made again for each step back, so the latest programs are kept.
const PROGRAMS_KEPT: usize = 16;

pub(crate) struct Program {
    source: Vec<u8>,
    /// Tells a snapshot of this module from one of another.
    pub(crate) checksum: u32,
    pub(super) module: Module,
    /// The functions that it imports, in order.
    pub(super) imports: Vec<&'static Import>,
    /// A new instance's memory, up to its last byte that is not zero.
    initial_memory: OnceLock<Vec<u8>>,
}

impl Program {
    pub(crate) fn load(source: Vec<u8>) -> Result<Arc<Self>> {
        static LATEST: Mutex<VecDeque<Arc<Program>>> = Mutex::new(VecDeque::new());
        let latest = || LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = latest().iter().find(|program| program.source == source) {
            return Ok(Arc::clone(known));
        }
        let program = Arc::new(Self::compile(source)?);
        let machine = Machine::new(&program)?;
        let memory = machine.memory();
        let used = memory.chunks(256).rposition(|block| block != [0; 256]).map_or(0, |last| 256 * (last + 1));
        program.initial_memory.get_or_init(|| memory[..used].to_vec());

        let mut latest = latest();
        latest.push_front(Arc::clone(&program));
        latest.truncate(PROGRAMS_KEPT);
        Ok(program)
    }

    fn compile(source: Vec<u8>) -> Result<Self> {
        if !source.starts_with(b"\0asm") {
            return Err("it is not a WebAssembly module".into());
        }
        let invalid =
            |error| format!("it is not valid WebAssembly, or uses an extension such as SIMD: {error}");
        // Compiling as late as possible would cost fuel at a moment that depends on other runs.
        let checked = Module::new(&engine(CompilationMode::LazyTranslation), &source).map_err(invalid)?;
        check_exports(&checked)?;
        let imports = imports::resolve(&checked)?;
        let module =
            Module::new(&engine(CompilationMode::Eager), expose::expose(&source)?).map_err(invalid)?;
        if let Some(ExternType::Memory(memory)) = module.get_export(expose::MEMORY)
            && memory.minimum() > (limits::MEMORY_BYTES / PAGE_BYTES) as u64
        {
            return Err(format!("it starts with more than {} MiB of memory", limits::MEMORY_BYTES >> 20));
        }
        Ok(Self {
            checksum: crc32fast::hash(&source),
            source,
            module,
            imports,
            initial_memory: OnceLock::new(),
        })
    }

    pub(super) fn initial_memory(&self) -> &[u8] {
        self.initial_memory.get().map_or(&[], Vec::as_slice)
    }

    pub(crate) fn imports_any(&self, names: &[&str]) -> bool {
        self.imports.iter().any(|import| names.contains(&import.name))
    }

    /// Whether the module holds this C string, and so could ask for an attribute of that name.
    pub(crate) fn mentions(&self, name: &str) -> bool {
        let string = [name.as_bytes(), &[0]].concat();
        // The last string of all ends in a zero that is not kept.
        let memory = [self.initial_memory(), &[0]].concat();
        memory.windows(string.len()).any(|run| run == string)
    }
}

fn engine(mode: CompilationMode) -> Engine {
    let mut config = Config::default();
    config.consume_fuel(true).compilation_mode(mode).wasm_multi_memory(false).ignore_custom_sections(true);
    Engine::new(&config)
}

fn check_exports(module: &Module) -> Result<()> {
    if module.get_export(VERSION_EXPORT).is_none() {
        let other = module.exports().find_map(|export| export.name().strip_prefix("__wokwi_api_version_"));
        return Err(match other {
            Some(version) => format!("it is made for version {version} of the chip interface, not version 1"),
            None => format!("it is no Wokwi chip: it does not export `{VERSION_EXPORT}`"),
        });
    }
    match module.get_export(CHIP_INIT) {
        Some(ExternType::Func(_)) => Ok(()),
        _ => Err(format!("it is no Wokwi chip: it does not export a function `{CHIP_INIT}`")),
    }
}
