//! The deterministic scheduler of marc4twin: time, nets, signals and analysis.
//!
//! A [`Board`] describes the hardware, and a [`Simulation`] runs it. [`Input`]s go in, and
//! everything that comes out is a [`Signal`], which an [`Observer`] can follow as it changes.
//! The same board and inputs always give the same run, and a [`Snapshot`] restarts one exactly.
//!
//! This runs a chip that pushes 3 and 4, adds them and sleeps:
//!
//! ```
//! use std::sync::Arc;
//!
//! use marc4_cpu::{RESET, Rom};
//! use marc4_sim::{Board, McuSpec, Simulation, Time, Unobserved, Value};
//!
//! let mut rom = Rom::default();
//! assert!(rom.patch(RESET.into(), &[0x63, 0x64, 0x00, 0x0F])); // LIT_3 LIT_4 ADD SLEEP
//! let mut board = Board::default();
//! board.mcu = Some(McuSpec::new(rom));
//!
//! let mut simulation = Simulation::new(Arc::new(board))?;
//! simulation.run_until(Time::from_millis(1), &mut Unobserved)?;
//!
//! let top_of_stack = simulation.signal("cpu.tos")?;
//! assert_eq!(simulation.read(top_of_stack)?, Value::Number(7));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To read the source, start with `simulation` (the run loop), `chip` (one processor), `kernel` (what
//! devices act on) and `hardware` (calling devices, and settling nets).

pub mod analysis;
mod assemble;
mod board;
mod call;
mod chip;
mod chip_view;
#[doc(hidden)]
pub mod decode;
mod drift;
mod findings;
mod hardware;
mod input;
mod kernel;
mod needs;
mod nets;
mod observer;
#[doc(hidden)]
pub mod part;
#[doc(hidden)]
pub mod proof;
mod queue;
mod several;
mod signal;
mod simulation;
mod snapshot;
mod supply;
mod vcd;
mod view;

pub use board::{Board, BoardError, Culprit, DeviceSpec, Edge, MAX_DEVICES, McuSpec, ResponseSpec, Supply};
pub use findings::Finding;
pub use input::Input;
pub use kernel::Fault;
pub use marc4_sdk::{Drive, Level, Time, Unit};
pub use observer::{
    Changes, Finished, InterruptEvent, InterruptStage, Observer, PortAccess, Unobserved, Watch,
};
pub use signal::{RESERVED_NAMES, Shape, Signal, SignalError, Value};
pub use simulation::{Halt, Simulation};
pub use snapshot::{Snapshot, SnapshotError};
pub use vcd::{VcdOptions, VcdWriter};
pub use view::DeviceView;
// The scenario runner and the desktop app need these. They are not part of the stable interface.
#[doc(hidden)]
pub use {board::MAX_MCUS, board::Module, chip::ChipId, chip_view::ChipView, needs::Needs};
