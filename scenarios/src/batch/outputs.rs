//! The files that are written of one run.

use std::path::{Path, PathBuf};

use marc4_files::{AtomicFile, Diagnostic, keep_inputs, write_atomic};
use marc4_sim::analysis::Profile;
use marc4_sim::{Observer, Simulation, VcdWriter};

use super::RunOptions;
use super::trace::InstructionTrace;

pub(super) struct Outputs {
    vcd: Option<VcdWriter<AtomicFile>>,
    others: Others,
    snapshot: Option<PathBuf>,
}

/// The observers that follow every instruction.
type Others = Option<Box<(Option<InstructionTrace>, Option<Profile>)>>;

/// `path` for the scenario at `index` of `count`: `trace.vcd` alone, or `trace-07.vcd` among several.
fn numbered(path: &Path, (index, count): (usize, usize)) -> PathBuf {
    if count == 1 {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{:01$}", index + 1, count.to_string().len()));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}

impl Outputs {
    pub(super) fn create(
        options: &RunOptions,
        position: (usize, usize),
        inputs: &[PathBuf],
        simulation: &Simulation,
    ) -> Result<Self, Diagnostic> {
        for path in [&options.vcd, &options.trace, &options.snapshot].into_iter().flatten() {
            keep_inputs(inputs, &numbered(path, position))?;
        }
        let create = |path: &PathBuf| AtomicFile::create(&numbered(path, position));
        let start_vcd = |file: AtomicFile| {
            let usual = || VcdWriter::<AtomicFile>::usual_signals(simulation);
            let signals = if options.vcd_signals.is_empty() { usual() } else { options.vcd_signals.clone() };
            VcdWriter::new(file, simulation, &signals, options.vcd_options.clone())
                .map_err(|cause| Diagnostic::error(format!("cannot write the VCD: {cause}")))
        };
        let trace = options.trace.as_ref().map(create).transpose()?.map(InstructionTrace::new);
        Ok(Self {
            vcd: options.vcd.as_ref().map(|path| create(path).and_then(start_vcd)).transpose()?,
            others: (trace.is_some() || options.profile)
                .then(|| Box::new((trace, options.profile.then(Profile::default)))),
            snapshot: options.snapshot.as_ref().map(|path| numbered(path, position)),
        })
    }

    pub(super) fn observer(&mut self) -> impl Observer {
        (&mut self.vcd, self.others.as_deref_mut())
    }

    /// Puts the files in place, and gives back the profile.
    pub(super) fn finish(self, simulation: &Simulation) -> Result<Option<Profile>, Diagnostic> {
        if let Some((file, written)) = self.vcd.map(|vcd| vcd.finish(simulation)) {
            written.map_err(|error| file.failure(&error))?;
            file.commit()?;
        }
        if let Some(path) = self.snapshot {
            write_atomic(
                &path,
                &simulation.snapshot().map_err(|fault| Diagnostic::error(fault.to_string()))?.to_bytes(),
            )?;
        }
        let (trace, profile) = self.others.map_or((None, None), |others| *others);
        trace.map(InstructionTrace::finish).transpose()?;
        Ok(profile)
    }
}
