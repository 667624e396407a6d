//! The files that are written of one run.

use std::path::{Path, PathBuf};

use marc4_files::{AtomicFile, Diagnostic, check_output, is_stream, write_atomic};
use marc4_sim::analysis::Profile;
use marc4_sim::{Observer, Simulation, Time, VcdWriter, Watch};

use super::Batch;
use super::io_log::IoLog;
use super::pulses::{PulseFile, nets_to_record};
use super::trace::InstructionTrace;
use super::waveform::Waveforms;
use crate::run::{Dump, Follower, IdleObserver};
use crate::{Progress, Runner};

#[derive(Default)]
pub(super) struct Outputs {
    vcd: Option<Dump>,
    trace: Option<InstructionTrace>,
    io_log: Option<IoLog>,
    pulses: Option<PulseFile>,
    /// One for each chip, or none.
    profiles: Vec<Profile>,
    snapshot: Option<PathBuf>,
    pub(super) waveforms: Option<Waveforms>,
}

impl Batch<'_> {
    /// `path` for the scenario at `index`: `trace.vcd` alone, or `trace-07.vcd` among several.
    fn numbered(&self, path: &Path, index: usize) -> Result<PathBuf, Diagnostic> {
        if self.count == 1 {
            return Ok(path.to_owned());
        }
        if is_stream(path) {
            let message = format!("`{}` is one stream, but each scenario needs a file", path.display());
            return Err(
                Diagnostic::error(message).help("name a file, or choose one scenario with `--filter`")
            );
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{:01$}", index + 1, self.count.to_string().len()));
        Ok(path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default()))
    }

    /// Starts the files of the scenario at `index`.
    pub(super) fn start_outputs(
        &self,
        index: usize,
        inputs: &[PathBuf],
        simulation: &Simulation,
    ) -> Result<Outputs, Diagnostic> {
        let options = self.options;
        let destination =
            |path: &Option<PathBuf>, usual_ending: &str| -> Result<Option<PathBuf>, Diagnostic> {
                let Some(path) = path else { return Ok(None) };
                let path = self.numbered(path, index)?;
                check_output(&path, usual_ending, inputs)?;
                Ok(Some(path))
            };
        let vcd = destination(&options.vcd, "vcd")?;
        let trace = destination(&options.trace, "txt")?;
        let io_log = destination(&options.io_log, "txt")?;
        let pulses = destination(&options.pulses, "ook")?;
        let snapshot = destination(&options.snapshot, "snapshot")?;
        let profiled = simulation.mcus().filter(|_| options.profile);
        let trace = trace.map(|path| AtomicFile::create(&path)).transpose()?;
        let io_log = io_log.map(|path| AtomicFile::create(&path)).transpose()?;
        Ok(Outputs {
            vcd: vcd.map(|path| self.start_dump(&path, simulation)).transpose()?,
            trace: trace.map(|file| InstructionTrace::new(file, simulation)),
            io_log: io_log.map(|file| IoLog::new(file, simulation)),
            pulses: pulses.map(|path| self.start_pulses(&path, simulation)).transpose()?,
            profiles: profiled.map(|chip| Profile::of_chip(chip.id())).collect(),
            snapshot,
            waveforms: None,
        })
    }

    fn start_pulses(&self, path: &Path, simulation: &Simulation) -> Result<PulseFile, Diagnostic> {
        let nets = nets_to_record(self.options.pulses_net.as_deref(), simulation)?;
        Ok(PulseFile::new(AtomicFile::create(path)?, nets, simulation))
    }

    fn start_dump(&self, path: &Path, simulation: &Simulation) -> Result<Dump, Diagnostic> {
        let signals = match &self.options.vcd_signals[..] {
            [] => VcdWriter::<AtomicFile>::usual_signals(simulation),
            chosen => chosen.to_vec(),
        };
        VcdWriter::new(AtomicFile::create(path)?, simulation, &signals, self.options.vcd_options.clone())
            .map(Dump::new)
            .map_err(|cause| Diagnostic::error(format!("cannot write the VCD: {cause}")))
    }
}

impl Outputs {
    /// Runs a little further, and records what happens.
    pub(super) fn advance(&mut self, runner: &mut Runner, simulation: &mut Simulation) -> Progress {
        let until = self.next_stop();
        runner.advance(simulation, until, &mut self.observer())
    }

    /// The same for a sweep's worst point. That is followed at the full [`Outputs::watch`], so that the
    /// restored run can be looked at in just the same places.
    pub(super) fn advance_point(&mut self, runner: &mut Runner, simulation: &mut Simulation) -> Progress {
        let until = self.next_stop();
        runner.advance(simulation, until, &mut (IdleObserver(self.watch()), self.observer()))
    }

    /// How far the run may go before it must be looked at.
    pub(super) fn next_stop(&mut self) -> Time {
        let for_dump = self.vcd.as_mut().map_or(Time::MAX, Dump::next_stop);
        self.waveforms.as_mut().map_or(Time::MAX, Waveforms::next_stop).min(for_dump)
    }

    pub(super) fn is_writing_trace(&self) -> bool {
        self.vcd.is_some() || self.trace.is_some() || self.io_log.is_some() || self.pulses.is_some()
    }

    pub(super) fn profiles(&self) -> &[Profile] {
        &self.profiles
    }

    /// How closely it follows the run.
    pub(super) fn watch(&mut self) -> Watch {
        self.observer().watch()
    }

    pub(super) fn observer(&mut self) -> impl Observer {
        (
            (&mut self.vcd, (&mut self.io_log, &mut self.pulses)),
            (&mut self.trace, (&mut self.profiles, &mut self.waveforms)),
        )
    }

    /// Puts the files in place, and gives back the profiles.
    pub(super) fn finish(self, simulation: &Simulation) -> Result<Vec<Profile>, Diagnostic> {
        if let Some(vcd) = self.vcd {
            vcd.finish(simulation)?;
        }
        if let Some(path) = self.snapshot {
            let snapshot = simulation.snapshot().map_err(|fault| Diagnostic::error(fault.to_string()))?;
            write_atomic(&path, &snapshot.to_bytes())?;
        }
        if let Some(pulses) = self.pulses {
            pulses.finish(simulation)?;
        }
        if let Some(trace) = self.trace {
            trace.finish()?;
        }
        if let Some(io_log) = self.io_log {
            io_log.finish()?;
        }
        Ok(self.profiles)
    }
}
