//! `render`, for a folder: templates are rendered in parallel, and other files copied.
//!
//! Each file is a batch of its own, with all that it emits, so one that fails fails alone.

mod roles;
mod walk;

pub use walk::Ignore;

use super::arguments::Render;
use super::bookkeeping::Run;
use super::outputs::{Batch, Body, Maker, Manifest, Output, Plan};
use super::report::{self, Failure, Outcome};
use super::settle::{Attempt, Foreseen, Settled, settle};
use super::setup::read;
use sigla::unstable::{self, AnyDialect, FileId};
use sigla::{Error, Options, Templates, Value};
use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use walk::{File, Listing, Tree};

/// What the jobs of one folder have in common.
struct Folder<'a> {
    arguments: &'a Render,
    /// With the `--load` scripts.
    options: Options,
    files: &'a [File],
}

impl Folder<'_> {
    fn output(&self, file: &File, body: Body) -> Output {
        let mut output = Output::new(&file.output, body, Maker::File(file.input.clone()));
        output.staging.model = file.input.metadata().ok();
        let folders = file.input.ancestors().skip(1);
        let inside = folders.take_while(|folder| folder.starts_with(&self.arguments.template));
        output.folder_models = inside.map(Path::to_owned).collect();
        output
    }

    fn render(
        &self,
        file: &File,
        dialect: &AnyDialect,
        options: Options,
        data: &Value,
    ) -> Outcome<Vec<Output>> {
        let Render { template: root, common, .. } = self.arguments;
        // Its own options log only what it includes.
        let (name, text) = read(&unstable::log_apart(options.clone()), &file.input)?;
        let options = common.with_access(common.aimed_at(options, &file.output), dialect, root);
        let template = dialect.compile(&Templates::with_options(options), &name, text)?;

        let mut data = data.clone();
        if let Some(key) = dialect.output_path_key()
            && data.get(key).is_none()
            && data.entries().is_some()
        {
            data.insert(key, &*file.output.to_string_lossy());
        }
        let mut text = Vec::new();
        let made = unstable::make(&template, &data, &mut text)?;

        let folder = common.out_dir.as_ref().or(self.arguments.output.as_ref());
        let mut outputs = vec![self.output(file, Body::Bytes(text))];
        outputs.extend(Output::of_render(made, folder.map_or(Path::new("."), PathBuf::as_path)));
        Ok(outputs)
    }

    fn attempt(&self, file: &File, foreseen: &Foreseen, data: &Value) -> Attempt {
        Attempt::of(&self.options, foreseen, |options| match &file.dialect {
            Some(dialect) => self.render(file, dialect, options, data),
            None => Ok(vec![self.output(file, Body::CopyOf(file.input.clone()))]),
        })
    }

    /// Runs jobs on all cores. Values stay on their thread, so each other one reads the data anew.
    fn attempt_all(&self, jobs: &[usize], foreseen: &Foreseen, data: &Value) -> Vec<Attempt> {
        let common = &self.arguments.common;
        let shows_progress = std::io::stderr().is_terminal();
        let next = AtomicUsize::new(0);
        let work = |data: &Value| {
            let mut attempts = Vec::new();
            loop {
                let at = next.fetch_add(1, Ordering::Relaxed);
                let Some(&job) = jobs.get(at) else { return attempts };
                attempts.push((at, self.attempt(&self.files[job], foreseen, data)));
                if shows_progress {
                    eprint!("{} of {}\r", at + 1, jobs.len());
                }
            }
        };
        let work_apart =
            || common.read_data_again(&self.options).map(|data| work(&data)).unwrap_or_default();

        let templates = jobs.iter().filter(|&&job| self.files[job].dialect.is_some()).count();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if common.can_read_data_again() { cores.min(templates) } else { 1 };
        let mut attempts = std::thread::scope(|scope| {
            let others: Vec<_> = (1..threads).map(|_| scope.spawn(work_apart)).collect();
            let mut attempts = work(data);
            for thread in others {
                attempts
                    .extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            attempts
        });
        if shows_progress {
            eprint!("\x1b[K");
        }
        attempts.sort_by_key(|&(at, _)| at);
        attempts.into_iter().map(|(_, attempt)| attempt).collect()
    }
}

pub fn render(arguments: &Render, options: &Options, run: &mut Run) -> Outcome {
    let common = &arguments.common;
    let mut manifest = arguments.manifest.as_deref().map(Manifest::open).transpose()?;
    let mut with_data = common.with_libraries(options.clone())?;
    let tree = Tree::new(arguments, common.dialects(&with_data, &arguments.template))?;
    let Listing { files, others, failures } = tree.list();
    run.inputs = others;
    run.inputs.extend(files.iter().map(|file| file.input.clone()));

    let data = common.read_data(&mut with_data)?;
    let folder = Folder { arguments, options: with_data, files: &files };
    let Settled { attempts, is_idle, mut inputs } = settle(
        files.len(),
        |jobs, foreseen| folder.attempt_all(jobs, foreseen, &data),
        |attempts| roles::find_idle(&files, attempts),
    );
    inputs.extend(options.files_read());
    run.inputs.extend(inputs.iter().cloned());
    run.missed.extend(attempts.iter().flat_map(|attempt| attempt.missed.iter().cloned()));

    let sources = files.iter().map(|file| &file.input);
    let mut plan = Plan::new(inputs.iter().chain(sources)).avoiding(&run.missed);
    check_own_paths(arguments, &plan, &attempts)?;
    let mut outcome = report::for_all(failures, |failure| Err(failure.into()));
    let warnings = roles::warnings(&files, &attempts, &is_idle);
    outcome = outcome.and(report::for_all(warnings, |warning| common.warn(warning)));

    let contested = roles::contested(&attempts, &is_idle);
    let active = files.iter().zip(attempts).zip(is_idle).filter(|(_, is_idle)| !is_idle);
    let mut batches = Vec::new();
    outcome = outcome.and(report::for_all(active, |((file, attempt), _)| {
        let outputs = attempt.finish().map_err(|failure| in_file(failure, &file.input))?;
        check_are_no_sources(&outputs, &tree)?;
        // The second claim is the error, and the first has no better right.
        let is_contested =
            outputs.iter().any(|output| contested.contains(&FileId::of(&output.path)));
        let batch = plan.admit(outputs)?;
        if !is_contested {
            batches.push(batch);
        }
        Ok(())
    }));

    // Under `--check`, a file that is stale is still one that is made.
    let is_planned = outcome.is_ok();
    outcome = outcome.and(report::for_all(batches, |mut batch| {
        run.note(&batch);
        let entries =
            manifest.as_ref().map(|manifest| manifest.entries_of(&mut batch)).transpose()?;
        if let (Some(manifest), Some(entries)) = (&manifest, &entries) {
            manifest.edits_lost_by(entries).into_iter().try_for_each(|edit| common.warn(edit))?;
        }
        let delivered = batch.deliver(arguments.check);
        if let (Some(manifest), Some(entries)) = (&mut manifest, entries)
            && (delivered.is_ok() || arguments.check)
        {
            manifest.record(entries);
        }
        delivered
    }));
    let is_complete = if arguments.check { is_planned } else { outcome.is_ok() };
    outcome.and(run.finish(arguments, plan, Batch::default(), manifest, is_complete))
}

/// The depfile and the manifest are written last, but a wrong path for them stops everything.
fn check_own_paths(arguments: &Render, plan: &Plan, attempts: &[Attempt]) -> Outcome {
    let mut ids = HashSet::new();
    for path in [&arguments.depfile, &arguments.manifest].into_iter().flatten() {
        let id = FileId::of(path);
        let mut outputs = attempts.iter().flat_map(|attempt| attempt.outputs.iter().flatten());
        let is_taken = ids.contains(&id) || outputs.any(|output| FileId::of(&output.path) == id);
        let problem = if plan.is_input(path) {
            "is an input, and would be replaced"
        } else if is_taken {
            "would be written twice"
        } else {
            ids.insert(id);
            continue;
        };
        return Err(Failure::Usage(format!("{} {problem}", path.display())));
    }
    Ok(())
}

fn check_are_no_sources(outputs: &[Output], tree: &Tree) -> Outcome {
    let is_source = |output: &&Output| !output.path.exists() && tree.would_take(&output.path);
    let Some(output) = outputs.iter().find(is_source) else { return Ok(()) };
    let Output { maker, path, .. } = output;
    let message =
        format!("{maker} makes {}, which the next run would take for an input", path.display());
    let hint = "write it elsewhere, or skip it with `--ignore`";
    Err(unstable::detailed(Error::new(message), None, Some(hint)).into())
}

/// Makes sure that a failure names the template, even if it lies in an include or has no place.
fn in_file(failure: Failure, input: &Path) -> Failure {
    let Failure::Error(error) = &failure else { return failure };
    let is_own = |place: &sigla::Place| Path::new(place.file()) == input;
    if error.place().is_some_and(is_own) || error.chain().any(|(_, place)| is_own(place)) {
        return failure;
    }
    report::show(error);
    Error::new(format!("{} could not be rendered", input.display())).into()
}
