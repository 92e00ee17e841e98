//! `render`, for a folder: templates are rendered in parallel, and other files copied.

use super::arguments::Render;
use super::destination::{deliver, replace};
use super::report::{self, Failure, Outcome};
use super::setup::{is_stdin, read};
use sigla::unstable::folder_rules;
use sigla::{Dialect, Error, Format, Options, Templates, Value};
use std::collections::{BTreeMap, BTreeSet};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

struct File {
    input: PathBuf,
    output: PathBuf,
    /// `None` for a file to copy.
    dialect: Option<Dialect>,
}

/// A script is a template only if its name says what it makes, as `table.c.sgl` does.
fn dialect_of(path: &Path) -> Option<Dialect> {
    let has_inner_extension = path.with_extension("").extension().is_some();
    Dialect::from_path(path).filter(|dialect| {
        *dialect != Dialect::Sigla || (has_inner_extension && has_extension(path, "sgl"))
    })
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// `x.c` for `x.c.vtl`, and `x.html` for `x.eft.html`.
fn rendered_name(path: &Path, dialect: Dialect) -> PathBuf {
    let own = folder_rules(dialect).extensions.iter().find(|own| ends_with(path, own));
    let stem = path.with_extension("");
    match own.and_then(|own| own[1..].split_once('.')) {
        Some((_, kept)) => stem.with_extension(kept),
        None => stem,
    }
}

fn ends_with(path: &Path, extension: &str) -> bool {
    path.to_string_lossy().to_lowercase().ends_with(extension)
}

fn is_marked_as_include(path: &Path, dialect: Dialect) -> bool {
    folder_rules(dialect).include_extension.is_some_and(|own| ends_with(path, own))
}

/// The files to render or copy, in order. The folders and the includes go to `inputs`.
fn plan(arguments: &Render, inputs: &mut Vec<PathBuf>) -> Outcome<Vec<File>> {
    let root = &arguments.template;
    let target = arguments.output.as_ref().unwrap_or(root);
    let real_target = target.canonicalize().ok();
    let is_in_place = real_target == root.canonicalize().ok();
    let ignored = globset::GlobSet::new(&arguments.ignore)
        .map_err(|error| Failure::Usage(error.to_string()))?;
    let is_skipped = |entry: &walkdir::DirEntry| {
        let (name, path) = (entry.file_name(), entry.path());
        name.to_string_lossy().starts_with('.')
            || [Path::new(name), path.strip_prefix(root).unwrap_or(path)]
                .iter()
                .any(|path| ignored.is_match(path))
            || (entry.file_type().is_dir() && path.canonicalize().ok() == real_target)
    };
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(root)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !is_skipped(entry))
    {
        let entry = entry.map_err(|error| Error::new(error.to_string()))?;
        let (input, dialect) = (entry.path().to_owned(), dialect_of(entry.path()));
        let output = target.join(input.strip_prefix(root).unwrap_or(&input));
        if is_in_place && dialect.is_none() && entry.file_type().is_file() {
            continue;
        }
        inputs.push(input.clone());
        if entry.file_type().is_file()
            && !dialect.is_some_and(|dialect| is_marked_as_include(&input, dialect))
        {
            files.push(File {
                output: match dialect {
                    Some(dialect) => rendered_name(&output, dialect),
                    None => output,
                },
                input,
                dialect,
            });
        }
    }
    Ok(files)
}

/// Renders the templates on all cores. Values stay on their thread, so each reads the data for itself.
fn render_all(
    arguments: &Render,
    options: &Options,
    templates: &[&File],
) -> Outcome<BTreeMap<PathBuf, Outcome<String>>> {
    let common = &arguments.common;
    let first_data = common.read_data(options)?;
    // The templates themselves are read under other options, so that these list only what templates include.
    let unlisted = common.options()?;
    let (next, done, shows_progress) =
        (AtomicUsize::new(0), AtomicUsize::new(0), std::io::stderr().is_terminal());
    let work = |data: &Value| {
        let queue = std::iter::from_fn(|| templates.get(next.fetch_add(1, Ordering::Relaxed)));
        let render = |file: &File| {
            let dialect = file.dialect.unwrap_or(Dialect::Sigla);
            let options = common.equip(
                common.aimed_at(options.clone(), &file.output),
                dialect,
                &arguments.template,
            )?;
            let (name, text) = read(&unlisted, &file.input)?;
            let mut data = data.clone();
            if let Some(key) = folder_rules(dialect).output_path_key
                && data.entries().is_some()
                && data.get(key).is_none()
            {
                data.insert(key, &*file.output.to_string_lossy());
            }
            Ok(Templates::with_options(options).compile(dialect, &name, text)?.render(&data)?)
        };
        let progress = |_: &_| {
            if shows_progress {
                eprint!(
                    "rendered {} of {}\r",
                    done.fetch_add(1, Ordering::Relaxed) + 1,
                    templates.len()
                );
            }
        };
        queue.map(|file| (file.input.clone(), render(file))).inspect(progress).collect::<Vec<_>>()
    };
    let reads_stdin = common
        .data
        .iter()
        .any(|path| is_stdin(path) || Format::from_path(path).is_none() || !path.is_file());
    let threads = if reads_stdin {
        1
    } else {
        std::thread::available_parallelism().map_or(1, usize::from).min(templates.len())
    };
    let results = std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads)
            .map(|_| {
                scope
                    .spawn(|| common.read_data(options).map(|data| work(&data)).unwrap_or_default())
            })
            .collect();
        let mut results: BTreeMap<_, _> = work(&first_data).into_iter().collect();
        others.into_iter().for_each(|thread| {
            results.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        results
    });
    if shows_progress {
        eprintln!();
    }
    Ok(results)
}

pub fn render(arguments: &Render, options: &Options, inputs: &mut Vec<PathBuf>) -> Outcome {
    let files = plan(arguments, inputs)?;
    let mut rendered = render_all(
        arguments,
        options,
        &files.iter().filter(|file| file.dialect.is_some()).collect::<Vec<_>>(),
    )?;
    // Unless a dialect marks its includes by extension, an include is what another template has read.
    let included: BTreeSet<_> =
        options.files_read().iter().filter_map(|path| path.canonicalize().ok()).collect();
    let is_include = |file: &File| {
        file.dialect.is_some_and(|dialect| folder_rules(dialect).include_extension.is_none())
            && file.input.canonicalize().is_ok_and(|path| included.contains(&path))
    };
    let mut writers = BTreeMap::new();
    // Templates go first, so that one wins over a stale copy of its own output.
    let (templates, copies): (Vec<_>, Vec<_>) =
        files.iter().filter(|file| !is_include(file)).partition(|file| file.dialect.is_some());
    report::for_all(templates.into_iter().chain(copies), |file| {
        match (writers.insert(&file.output, &file.input), rendered.remove(&file.input)) {
            (Some(other), Some(_)) => Err(Error::new(format!(
                "{} and {} both make {}",
                other.display(),
                file.input.display(),
                file.output.display()
            ))
            .into()),
            (Some(_), None) => Ok(()),
            (None, Some(text)) => {
                deliver(
                    &file.output,
                    text.map_err(|failure| in_file(failure, &file.input))?.as_bytes(),
                    arguments.check,
                )?;
                if arguments.check { Ok(()) } else { pass_on_execution(file) }
            }
            (None, None) => copy(file, arguments.check),
        }
    })
}

/// Makes sure that a failure names the template, even if it lies in an include or has no place.
fn in_file(failure: Failure, input: &Path) -> Failure {
    match failure {
        Failure::Error(error) if !error.report().contains(&*input.to_string_lossy()) => {
            report::show(&error);
            Error::new(format!("{} could not be rendered", input.display())).into()
        }
        other => other,
    }
}

fn copy(file: &File, check: bool) -> Outcome {
    let unreadable = |error: std::io::Error| {
        Error::new(format!("cannot copy {}: {error}", file.input.display()))
    };
    if check {
        return deliver(&file.output, &std::fs::read(&file.input).map_err(unreadable)?, true);
    }
    let mut original = std::fs::File::open(&file.input).map_err(unreadable)?;
    replace(&file.output, |copy| {
        Ok(std::io::copy(&mut original, copy).map(drop).map_err(unreadable)?)
    })?;
    pass_on_execution(file)
}

/// What is made from an executable file is executable too.
fn pass_on_execution(file: &File) -> Outcome {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let (wanted, mode) = (
            file.input.metadata()?.permissions().mode() & 0o111,
            file.output.metadata()?.permissions().mode(),
        );
        if mode & wanted != wanted {
            std::fs::set_permissions(&file.output, PermissionsExt::from_mode(mode | wanted))?;
        }
    }
    Ok(())
}
