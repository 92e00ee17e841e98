//! Which files of a folder are rendered, copied and skipped.

use crate::cli::arguments::Render;
use crate::cli::outputs::{Manifest, depfile};
use crate::cli::report::{Failure, Outcome};
use globset::{Glob, GlobSet};
use sigla::Error;
use sigla::unstable::{AnyDialect, Dialects, io_error, real_path};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A file to render or copy.
pub struct File {
    pub input: PathBuf,
    pub output: PathBuf,
    /// `None` for a file to copy.
    pub dialect: Option<AnyDialect>,
}

#[derive(Default)]
pub struct Listing {
    /// The templates and then the others, each in order.
    pub files: Vec<File>,
    /// The folders and includes, which a build depends on too.
    pub others: Vec<PathBuf>,
    pub failures: Vec<Error>,
}

/// A pattern of `--ignore`.
#[derive(Clone)]
pub struct Ignore {
    glob: Glob,
    is_for_folders: bool,
    /// Whether it matches only from the top of the folder.
    is_anchored: bool,
}

impl std::str::FromStr for Ignore {
    type Err = globset::Error;

    fn from_str(text: &str) -> Result<Ignore, globset::Error> {
        let inner = text.strip_prefix("./").or(text.strip_prefix('/'));
        Ok(Ignore {
            glob: Glob::new(inner.unwrap_or(text).trim_end_matches('/'))?,
            is_for_folders: text.ends_with('/'),
            is_anchored: inner.is_some(),
        })
    }
}

/// A folder, and the rules for what is in it.
pub struct Tree<'a> {
    arguments: &'a Render,
    dialects: Dialects,
    /// What `--dialect` names.
    asked_for: Option<AnyDialect>,
    target: &'a Path,
    real_root: PathBuf,
    is_in_place: bool,
    globs: GlobSet,
    /// The real paths of the run's own files and folders.
    own: Vec<PathBuf>,
}

/// Whether a file is a depfile or a manifest. Any other that a flag names for one is still an
/// input.
fn is_bookkeeping(path: &Path) -> bool {
    let text = std::fs::read(path).unwrap_or_default();
    text.is_empty() || Manifest::is_one(&text) || depfile::is_one(&text)
}

fn ends_with(path: &Path, extension: &str) -> bool {
    path.to_string_lossy().to_lowercase().ends_with(extension)
}

/// `x.c` for `x.c.vtl`, and `x.html` for `x.eft.html`.
fn rendered_name(path: &Path, dialect: &AnyDialect) -> PathBuf {
    let own = dialect.extensions().into_iter().find(|own| ends_with(path, own));
    let stem = path.with_extension("");
    match own.and_then(|own| own[1..].split_once('.')) {
        Some((_, kept)) => stem.with_extension(kept),
        None => stem,
    }
}

impl<'a> Tree<'a> {
    pub fn new(arguments: &'a Render, dialects: Dialects) -> Outcome<Tree<'a>> {
        let Render { template: root, common, .. } = arguments;
        let real_root = real_path(root)?;
        let target = arguments.output.as_deref().unwrap_or(root);
        let named = [
            &arguments.output,
            &arguments.depfile,
            &arguments.manifest,
            &common.out_dir,
            &common.cache_dir,
        ];
        let own = named.into_iter().flatten().flat_map(|path| real_path(path));
        let globs = GlobSet::new(arguments.ignore.iter().map(|ignore| &ignore.glob));
        Ok(Tree {
            arguments,
            asked_for: common.chosen_dialect(&dialects)?,
            dialects,
            target,
            is_in_place: real_path(target)? == real_root,
            globs: globs.map_err(|error| Failure::Usage(error.to_string()))?,
            own: own.filter(|path| *path != real_root).collect(),
            real_root,
        })
    }

    /// A script is a template only if its name says what it makes, as `table.c.sgl` does.
    fn dialect_of(&self, path: &Path) -> Option<AnyDialect> {
        let dialect = self.dialects.of_file(path).ok()?;
        let has_inner_extension = path.with_extension("").extension().is_some();
        let is_plain_script =
            dialect.is_script() && !(has_inner_extension && ends_with(path, ".sgl"));
        let is_unwanted = dialect.is_opt_in() && self.asked_for.as_ref() != Some(&dialect);
        if is_plain_script || is_unwanted { None } else { Some(dialect) }
    }

    fn is_marked_as_include(&self, path: &Path) -> bool {
        let extension = self.dialect_of(path).and_then(|dialect| dialect.include_extension());
        extension.is_some_and(|own| ends_with(path, own))
    }

    fn relative<'p>(&self, path: &'p Path) -> &'p Path {
        path.strip_prefix(&self.arguments.template).unwrap_or(path)
    }

    fn is_skipped(&self, relative: &Path, is_folder: bool) -> bool {
        let Some(name) = relative.file_name() else { return false };
        let text = name.to_string_lossy();
        let is_never_taken =
            text == ".git" || text.starts_with(".#") || text.starts_with(".sigla-");
        if is_never_taken || (text.starts_with('.') && !self.arguments.hidden) {
            return true;
        }
        let applies = |at: &usize| is_folder || !self.arguments.ignore[*at].is_for_folders;
        let mut by_name = self.globs.matches(name);
        by_name.retain(|&at| !self.arguments.ignore[at].is_anchored);
        if self.globs.matches(relative).iter().chain(&by_name).any(applies) {
            return true;
        }
        let path = self.real_root.join(relative);
        let is_named =
            !self.own.is_empty() && real_path(&path).is_ok_and(|real| self.own.contains(&real));
        is_named && (is_folder || is_bookkeeping(&path))
    }

    /// Whether a file that is not skipped is rendered or copied.
    fn is_source(&self, path: &Path) -> bool {
        !self.is_marked_as_include(path) && (!self.is_in_place || self.dialect_of(path).is_some())
    }

    /// Whether the next run would render or copy a file that was written to this path.
    pub fn would_take(&self, path: &Path) -> bool {
        let Ok(real) = real_path(path) else { return false };
        let Ok(relative) = real.strip_prefix(&self.real_root) else { return false };
        let mut folders = relative.ancestors().skip(1);
        self.is_source(relative)
            && !self.is_skipped(relative, false)
            && !folders.any(|folder| self.is_skipped(folder, true))
    }

    pub fn list(&self) -> Listing {
        let is_taken = |entry: &walkdir::DirEntry| {
            !self.is_skipped(self.relative(entry.path()), entry.file_type().is_dir())
        };
        let walk = WalkDir::new(&self.arguments.template).follow_links(true).sort_by_file_name();
        let mut listing = Listing::default();
        for entry in walk.into_iter().filter_entry(is_taken) {
            match entry {
                Ok(entry) => self.add(entry, &mut listing),
                Err(error) => listing.failures.extend(self.failure(&error)),
            }
        }
        // A template wins over a stale copy of its own output.
        listing.files.sort_by_key(|file| file.dialect.is_none());
        listing
    }

    fn add(&self, entry: walkdir::DirEntry, listing: &mut Listing) {
        let kind = entry.file_type();
        let input = entry.into_path();
        if kind.is_dir() || self.is_marked_as_include(&input) {
            listing.others.push(input);
        } else if kind.is_file() && self.is_source(&input) {
            let dialect = self.dialect_of(&input);
            let mirrored = self.target.join(self.relative(&input));
            let output = match &dialect {
                Some(dialect) => rendered_name(&mirrored, dialect),
                None => mirrored,
            };
            listing.files.push(File { input, output, dialect });
        }
    }

    /// The error for a link or a folder that cannot be followed, unless it would have been skipped.
    fn failure(&self, error: &walkdir::Error) -> Option<Error> {
        let path = error.path().unwrap_or(&self.arguments.template);
        let is_folder = path.is_dir();
        if self.is_skipped(self.relative(path), is_folder) || !(is_folder || self.is_source(path)) {
            return None;
        }
        let action = match path.is_symlink() {
            true => format!("cannot follow the link {}", path.display()),
            false => format!("cannot read {}", path.display()),
        };
        Some(match error.io_error() {
            Some(cause) => io_error(&action, cause),
            None => Error::new(format!("{action}: it leads to a folder around it")),
        })
    }
}
