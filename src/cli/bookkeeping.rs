//! What a `render` writes about itself: the manifest and the depfile.

use super::arguments::{DepfileFormat, Render};
use super::outputs::{Batch, Body, Maker, Manifest, Output, Plan, depfile};
use super::report::{Failure, Outcome};
use std::path::PathBuf;

/// What one run of `render` has come to know.
#[derive(Default)]
pub struct Run {
    /// What it depends on, beyond what its options have logged.
    pub inputs: Vec<PathBuf>,
    /// The paths at which a new file would change its outputs.
    pub missed: Vec<PathBuf>,
    /// Every path that it writes or removes.
    pub outputs: Vec<PathBuf>,
    pub emitted: Vec<PathBuf>,
}

impl Run {
    pub fn note(&mut self, batch: &Batch) {
        for file in &batch.outputs {
            self.outputs.push(file.output.path.clone());
            if let Maker::Call { .. } = file.output.maker {
                self.emitted.push(file.output.path.clone());
            }
        }
    }

    /// Delivers the last batch, together with the manifest and the depfile. `is_complete` tells
    /// whether every other batch has gone well.
    pub fn finish(
        &mut self,
        arguments: &Render,
        mut plan: Plan,
        mut last: Batch,
        manifest: Option<Manifest>,
        is_complete: bool,
    ) -> Outcome {
        let mut warnings = Vec::new();
        let mut own = Vec::new();
        let mut spare_folders = Vec::new();
        if let Some(mut manifest) = manifest {
            let entries = manifest.entries_of(&mut last)?;
            warnings = manifest.edits_lost_by(&entries);
            manifest.record(entries);
            let update = manifest.update(&plan, is_complete);
            own = update.outputs;
            warnings.extend(update.warnings);
            spare_folders = update.spare_folders;
        }
        if let Some(path) = &arguments.depfile
            && is_complete
        {
            self.inputs.retain(|input| !plan.is_output(input));
            let targets = self.targets(arguments)?;
            let (text, more) = depfile::rules(&targets, &self.inputs, arguments.depfile_format);
            own.push(Output::new(path, Body::Bytes(text), Maker::Flag(depfile::FLAG)));
            warnings.extend(more);
        }

        let own = plan.admit(own)?;
        self.note(&own);
        last.append(own);
        warnings.into_iter().try_for_each(|warning| arguments.common.warn(warning))?;
        last.deliver(arguments.check)?;
        if !arguments.check {
            for folder in spare_folders {
                // One that is not empty is the user's now.
                let _ = std::fs::remove_dir(folder);
            }
        }
        Ok(())
    }

    /// ninja wants the first to be the first output of its rule, and refuses any that the rule does
    /// not declare. So it is told of emitted files only if there is nothing else.
    fn targets(&self, arguments: &Render) -> Outcome<Vec<PathBuf>> {
        let named = arguments.output.iter().chain(&arguments.manifest);
        let mut targets: Vec<PathBuf> = named.cloned().collect();
        if targets.is_empty() || arguments.depfile_format != Some(DepfileFormat::Ninja) {
            targets.extend(self.emitted.iter().cloned());
        }
        if targets.is_empty() {
            let message = "`--depfile` needs a target: `-o`, `--manifest` or an emitted file";
            return Err(Failure::Usage(message.to_owned()));
        }
        Ok(targets)
    }
}
