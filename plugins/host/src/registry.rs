//! The device types that a run can use, and where libraries are found.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use libloading::Library;
use marc4_sdk::Table;
use marc4_sdk::abi::Marc4Plugin;

use crate::call_log::{Callback, LogEntry};
use crate::device_type::read_table;
use crate::{DeviceType, Origin};

/// The environment variable that lists libraries, and folders of them, to load.
pub const PATH_VARIABLE: &str = "MARC4TWIN_PLUGIN_PATH";

/// The function that every plugin exports.
const ENTRY: &str = "marc4_plugin";

/// Why a library cannot be used.
#[derive(Clone, Debug, thiserror::Error)]
#[error("cannot load the plugin {}: {reason}", library.display())]
#[non_exhaustive]
pub struct LoadError {
    /// The library.
    pub library: PathBuf,
    /// The reason.
    pub reason: String,
}

/// Device types by name. A type that is added later replaces one of the same name.
#[derive(Clone, Default)]
pub struct Registry {
    types: BTreeMap<String, Arc<DeviceType>>,
}

impl Registry {
    /// Adds the types of a table that is linked into the program.
    pub fn add_built_in(&mut self, table: &'static Table) -> Result<(), String> {
        // SAFETY: the SDK makes only tables that keep the ABI's rules, and this one lasts for ever.
        self.extend(unsafe { read_table(table.as_abi(), &Origin::BuiltIn, None) }?);
        Ok(())
    }

    /// Loads a library, which runs its code, and adds its types. Returns their names.
    pub fn load(&mut self, path: &Path) -> Result<Vec<String>, LoadError> {
        let refuse = |reason: String| LoadError { library: path.to_owned(), reason };
        // A bare file name would make the system search its own folders instead.
        let file = path.canonicalize().map_err(|error| refuse(error.to_string()))?;
        let log = LogEntry::new(&path.display().to_string());
        let _running = log.begin(Callback::Load, None);
        let library = Arc::new(open(&file).map_err(|error| refuse(explain(&error)))?);
        // SAFETY: the ABI gives this symbol this type, and the table lasts as long as the library.
        let types = unsafe {
            let entry = library.get::<unsafe extern "C" fn() -> *const Marc4Plugin>(ENTRY);
            let entry =
                entry.map_err(|_| refuse("it is no plugin: it does not export `marc4_plugin`".into()))?;
            read_table(entry(), &Origin::Library(path.to_owned()), Some(&library)).map_err(refuse)?
        };
        let names = types.iter().map(|device_type| device_type.name.clone()).collect();
        self.extend(types);
        Ok(names)
    }

    fn extend(&mut self, types: Vec<DeviceType>) {
        self.types
            .extend(types.into_iter().map(|device_type| (device_type.name.clone(), Arc::new(device_type))));
    }

    /// The type of this name.
    pub fn get(&self, name: &str) -> Option<&Arc<DeviceType>> {
        self.types.get(name)
    }

    /// Every type, by name.
    pub fn types(&self) -> impl Iterator<Item = &Arc<DeviceType>> {
        self.types.values()
    }

    /// Every type's qFORTH drivers, each as a name and its source.
    pub fn drivers(&self) -> Vec<(String, String)> {
        let mut types: Vec<&Arc<DeviceType>> = self.types().collect();
        types.sort_by_key(|device_type| device_type.origin != Origin::BuiltIn);
        let by_name: BTreeMap<String, String> =
            types.into_iter().flat_map(|device_type| device_type.drivers.clone()).collect();
        by_name.into_iter().collect()
    }
}

/// Binds every symbol at once. Bound at its first use, a missing one would end the process in mid-run.
#[cfg(unix)]
fn open(file: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;

    // SAFETY: loading runs the library's code. The user who names a plugin trusts it.
    unsafe { unix::Library::open(Some(file), unix::RTLD_NOW | unix::RTLD_LOCAL) }.map(Library::from)
}

#[cfg(not(unix))]
fn open(file: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: loading runs the library's code. The user who names a plugin trusts it.
    unsafe { Library::new(file) }
}

/// The system gives its reason only as text.
fn explain(error: &libloading::Error) -> String {
    let cause = std::error::Error::source(error).map_or_else(|| error.to_string(), ToString::to_string);
    let says = |phrases: [&str; 2]| phrases.iter().any(|phrase| cause.to_lowercase().contains(phrase));
    if says(["undefined symbol", "symbol not found"]) {
        format!("it uses a function or variable that nothing defines ({cause})")
    } else if says(["no such file", "library not loaded"]) {
        format!("it needs a library that cannot be found ({cause})")
    } else {
        format!("it is not a shared library for this system ({cause})")
    }
}

/// The folder whose libraries are always loaded.
pub fn user_plugin_folder() -> Option<PathBuf> {
    directories::ProjectDirs::from("", "", "marc4twin").map(|folders| folders.data_dir().join("plugins"))
}

/// The libraries in the user's plugin folder and then those of [`PATH_VARIABLE`].
pub fn installed_libraries() -> Vec<PathBuf> {
    let listed = std::env::var_os(PATH_VARIABLE).unwrap_or_default();
    // An empty entry would mean the current folder, which may hold someone else's files.
    let listed = std::env::split_paths(&listed).filter(|path| !path.as_os_str().is_empty());
    user_plugin_folder()
        .filter(|folder| folder.is_dir())
        .into_iter()
        .chain(listed)
        .flat_map(libraries_at)
        .collect()
}

fn libraries_at(path: PathBuf) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(&path) else { return vec![path] };
    let is_library = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension == std::env::consts::DLL_EXTENSION)
    };
    let mut libraries: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(is_library).collect();
    libraries.sort();
    libraries.iter().filter(|library| !only_serves_others(library, &libraries)).cloned().collect()
}

/// Whether it is no plugin, but a library that one of its `neighbours` is linked to. The files are
/// searched for the names, as loading them would run their code.
fn only_serves_others(library: &Path, neighbours: &[PathBuf]) -> bool {
    let mentions = |file: &Path, name: &[u8]| {
        file.is_file()
            && std::fs::read(file).is_ok_and(|bytes| bytes.windows(name.len()).any(|run| run == name))
    };
    let Some(name) = library.file_name() else { return false };
    neighbours.len() > 1
        && !mentions(library, ENTRY.as_bytes())
        && neighbours.iter().any(|other| other != library && mentions(other, name.as_encoded_bytes()))
}
