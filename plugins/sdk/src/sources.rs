//! The SDK's own files, which `marc4twin plugin new` writes out because the crate is on no registry.
//! They are constants, so only a program that uses them carries them.

macro_rules! files {
    ($($path:literal),+ $(,)?) => {
        &[$(($path, include_str!($path))),+]
    };
}

/// The C header.
pub const HEADER: &str = include_str!("../include/marc4_plugin.h");

/// The C protocol engines, each with its name.
pub const ENGINES: &[(&str, &str)] = &[
    ("marc4_engine.h", include_str!("../include/marc4_engine.h")),
    ("marc4_i2c.h", include_str!("../include/marc4_i2c.h")),
    ("marc4_one_wire.h", include_str!("../include/marc4_one_wire.h")),
    ("marc4_spi.h", include_str!("../include/marc4_spi.h")),
    ("marc4_uart.h", include_str!("../include/marc4_uart.h")),
];

/// The Rust sources, each with its path under `src`.
pub const RUST: &[(&str, &str)] = files![
    "abi/convert.rs",
    "abi/mod.rs",
    "bench/board.rs",
    "bench/mod.rs",
    "clock.rs",
    "context.rs",
    "declaration.rs",
    "device.rs",
    "export/callbacks.rs",
    "export/host.rs",
    "export/mod.rs",
    "export/panics.rs",
    "level.rs",
    "lib.rs",
    "property.rs",
    "protocol/i2c.rs",
    "protocol/mod.rs",
    "protocol/one_wire.rs",
    "protocol/registers.rs",
    "protocol/shifter.rs",
    "protocol/spi.rs",
    "protocol/uart.rs",
    "quantity.rs",
    "random.rs",
    "recorder.rs",
    "setup.rs",
    "sources.rs",
    "unit.rs",
];
