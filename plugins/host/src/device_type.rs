//! Reads and checks a plugin's table.

use std::fmt;
use std::mem::{MaybeUninit, offset_of};
use std::path::PathBuf;
use std::sync::Arc;

use libloading::Library;
use marc4_sdk::abi::convert::{from_c, slice};
use marc4_sdk::abi::{MARC4_ABI_VERSION, Marc4DeviceType, Marc4FullDeviceType, Marc4Plugin};

/// More types or drivers than this mean that a table is damaged.
const MAX_ENTRIES: usize = 4096;

/// The part of `Marc4Plugin` that every plugin has, however the struct grows.
const LEAST_TABLE_SIZE: usize = offset_of!(Marc4Plugin, type_count) + size_of::<usize>();

/// Where a device type came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It is linked into the program.
    BuiltIn,
    /// It was loaded from this library.
    Library(PathBuf),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BuiltIn => f.write_str("built-in"),
            Self::Library(path) => path.display().fmt(f),
        }
    }
}

/// A type of device that can be put on a board.
#[non_exhaustive]
pub struct DeviceType {
    /// What a scenario writes after `type:`.
    pub name: String,
    /// What it is, in one line.
    pub summary: String,
    /// What the model leaves out or assumes.
    pub notes: String,
    /// Its qFORTH drivers, each as a name and its source.
    pub drivers: Vec<(String, String)>,
    /// Where it came from.
    pub origin: Origin,
    pub(crate) callbacks: Marc4FullDeviceType,
    /// Keeps the callbacks' code in memory.
    _library: Option<Arc<Library>>,
}

// SAFETY: only the function pointers of `callbacks` are used once the type is made, and the ABI
// lets any thread call them.
unsafe impl Send for DeviceType {}
// SAFETY: as for `Send`.
unsafe impl Sync for DeviceType {}

/// Copies a struct that starts with its own size, with zero for whatever its maker did not know of.
///
/// # Safety
/// `source` is null or points at that many readable bytes, and all zeros is a valid `T`.
pub(crate) unsafe fn read_sized<T>(source: *const T) -> Option<T> {
    let mut copy = MaybeUninit::<T>::zeroed();
    // SAFETY: the caller's promise. A size that ends inside a field is rounded down to its start.
    unsafe {
        let size = *source.cast::<u32>().as_ref()? as usize;
        let known = size.min(size_of::<T>()) / align_of::<T>() * align_of::<T>();
        copy.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(source.cast(), known);
        Some(copy.assume_init())
    }
}

/// The types in a plugin's table, or the reason why it cannot be used.
///
/// # Safety
/// `plugin` is null or a table that keeps the ABI's rules and lasts as long as `library`.
pub(crate) unsafe fn read_table(
    plugin: *const Marc4Plugin,
    origin: &Origin,
    library: Option<&Arc<Library>>,
) -> Result<Vec<DeviceType>, String> {
    // SAFETY: the version comes first in every version, and then the size.
    let [version, size] =
        *unsafe { plugin.cast::<[u32; 2]>().as_ref() }.ok_or("its entry returned no table")?;
    if version != MARC4_ABI_VERSION {
        return Err(format!(
            "it was built for ABI version {version}, and this marc4twin has version {MARC4_ABI_VERSION}"
        ));
    }
    if (size as usize) < LEAST_TABLE_SIZE {
        return Err(format!("its table has a size of {size}, which is too small"));
    }
    // SAFETY: the caller's promise, and the table is of this version and has these fields.
    let types = unsafe { (*plugin).types };
    // SAFETY: as for `types`.
    let type_count = unsafe { (*plugin).type_count };
    if types.is_null() || !(1..=MAX_ENTRIES).contains(&type_count) {
        return Err("its table lists no device types".into());
    }
    // SAFETY: the caller's promise.
    let read = |&entry: &*const Marc4DeviceType| unsafe { read_type(entry, origin, library) };
    // SAFETY: the caller's promise.
    let types: Vec<_> = unsafe { slice(types, type_count) }.iter().map(read).collect::<Result<_, _>>()?;
    let mut names = std::collections::BTreeSet::new();
    match types.iter().find(|device_type| !names.insert(device_type.name.clone())) {
        Some(repeated) => Err(format!("it has more than one type called `{}`", repeated.name)),
        None => Ok(types),
    }
}

unsafe fn read_type(
    entry: *const Marc4DeviceType,
    origin: &Origin,
    library: Option<&Arc<Library>>,
) -> Result<DeviceType, String> {
    // SAFETY: the promise made to `read_table`; every field is a number, a pointer or an `Option`.
    let full = unsafe { read_sized(entry.cast::<Marc4FullDeviceType>()) };
    let full = full.ok_or("its table has a null device type")?;
    let callbacks = full.base;
    // SAFETY: the promise made to `read_table`.
    let [name, summary, notes] =
        [callbacks.name, callbacks.summary, callbacks.notes].map(|text| unsafe { from_c(text) });
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control()) {
        return Err(format!("`{name}` cannot be the name of a device type; is the type's `size` set?"));
    }
    let required = [
        ("create", callbacks.create.is_some()),
        ("destroy", callbacks.destroy.is_some()),
        ("save", callbacks.save.is_some()),
        ("restore", callbacks.restore.is_some()),
    ];
    if let Some((missing, _)) = required.iter().find(|(_, present)| !present) {
        return Err(format!("its type `{name}` lacks the `{missing}` callback"));
    }
    // SAFETY: the promise made to `read_table`.
    let drivers = unsafe {
        let drivers = slice(callbacks.drivers, callbacks.driver_count.min(MAX_ENTRIES));
        drivers.iter().map(|driver| (from_c(driver.name), from_c(driver.source))).collect()
    };
    Ok(DeviceType {
        name,
        summary,
        notes,
        drivers,
        origin: origin.clone(),
        callbacks: full,
        _library: library.cloned(),
    })
}
