//! `regen`: generated regions inside hand-written files.
//!
//! ```text
//! // [[[sigla DIALECT
//! // the generator, each line behind the same comment mark
//! // ]]]
//! its output
//! // [[[end]]] (checksum: 0123456789)
//! ```

mod checksum;
mod document;
mod markers;
mod regions;

pub use markers::Markers;

use super::arguments::Regen;
use super::outputs::{Body, Maker, Output, Plan};
use super::report::{self, Outcome};
use super::settle::{Attempt, Settled, settle};
use super::setup::folder_of;
use checksum::Recorded;
use document::Document;
use regions::{Region, Scanner};
use sigla::unstable::{self, Dialects, FileId, Made, detailed};
use sigla::{Dialect, Error, Options, Value};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The work on one file.
struct Job<'a> {
    arguments: &'a Regen,
    path: &'a Path,
    document: &'a Document,
    scanner: Scanner<'a>,
    dialects: &'a Dialects,
}

impl Job<'_> {
    fn generate(
        &self,
        regions: &[Region],
        options: Options,
        data: &Value,
    ) -> Outcome<(Vec<String>, Made)> {
        let common = &self.arguments.common;
        let usual = common.chosen_dialect(self.dialects)?.unwrap_or(Dialect::Sigla.into());
        let mut generators = Vec::new();
        for region in regions {
            let regions::Generator { dialect, code, line, column } =
                self.scanner.generator(region, self.dialects)?;
            let dialect = dialect.unwrap_or_else(|| usual.clone());
            let access = common.with_access(options.clone(), &dialect, folder_of(self.path));
            generators.push(unstable::Region { dialect, code, line, column, access });
        }
        let Some(first) = generators.first() else { return Ok(Default::default()) };

        let options = common.aimed_at(first.access.clone(), self.path);
        let options = options.avoid_names_in(&self.scanner.text_around(regions));
        let name = self.path.to_string_lossy();
        Ok(unstable::render_regions(options, &name, generators, self.arguments.share, data)?)
    }

    fn lay_out(&self, region: &Region, text: &str) -> Result<Vec<Vec<u8>>, Error> {
        let Markers { open, end, .. } = &self.arguments.markers;
        if text.contains(open) || text.contains(end) {
            let message =
                "this generator's output holds a marker, which would be read as one next time";
            let hint = "give the regions other markers, with `--markers`";
            return Err(detailed(self.scanner.error(region.open, message), None, Some(hint)));
        }
        self.document.lay_out(text, region.open).map_err(|why| self.scanner.error(region.open, why))
    }

    /// Fails if replacing a region's output could lose something that was written by hand.
    fn check_nothing_is_lost(&self, region: &Region, new: &[Vec<u8>]) -> Outcome {
        let old = &self.document.lines[region.output()];
        let is_blank = old.iter().all(|line| line.trim_ascii().is_empty());
        let is_safe = region.checksum.matches(&self.document.lines, region.output())
            || checksum::of(old) == checksum::of(new)
            || (is_blank && matches!(region.checksum, Recorded::Absent(_)));
        if is_safe || self.arguments.force || self.arguments.check {
            return Ok(());
        }
        let message = match region.checksum {
            Recorded::Digits(_) => {
                "this region has been edited by hand: move the edit into its generator, \
                 or overwrite it with `--force`"
            }
            Recorded::Damaged(_) => {
                "this region's checksum is damaged, so it may have been edited by hand: \
                 overwrite it with `--force`"
            }
            Recorded::Absent(_) if region.is_evident => {
                let message = "this region had no checksum, and its text is replaced";
                return self.arguments.common.warn(self.scanner.error(region.end, message));
            }
            Recorded::Absent(_) => {
                "these markers may be part of the text, and no checksum says that what is between \
                 them was generated: delete that, or overwrite it with `--force`"
            }
        };
        Err(self.scanner.error(region.end, message).into())
    }

    /// The file's new lines, and what else its generators have made.
    fn regenerate(&self, options: Options, data: &Value) -> Outcome<(Vec<Vec<u8>>, Made)> {
        let regions = self.scanner.regions()?;
        let (texts, made) = self.generate(&regions, options, data)?;

        let mut old = self.document.lines.clone();
        let mut outputs = Vec::new();
        for (region, text) in regions.iter().zip(&texts) {
            let output = self.lay_out(region, text)?;
            self.check_nothing_is_lost(region, &output)?;
            region.checksum.replace(&mut old, &checksum::of(&output));
            outputs.push(output);
        }

        let mut lines = Vec::new();
        let mut next = 0;
        for (region, output) in regions.iter().zip(outputs) {
            lines.extend_from_slice(&old[next..=region.close]);
            lines.extend(output);
            next = region.end;
        }
        lines.extend_from_slice(&old[next..]);
        Ok((lines, made))
    }
}

fn outputs(
    arguments: &Regen,
    dialects: &Dialects,
    path: &Path,
    options: Options,
    data: &Value,
) -> Outcome<Vec<Output>> {
    let name = path.to_string_lossy();
    if path.exists() && !path.is_file() {
        return Err(Error::new(format!("{name} is not a file, so it cannot be rewritten")).into());
    }
    let original = unstable::read_bytes(&options, path)?;
    let mut document = Document::new(&name, &original, &options)?;
    let scanner = Scanner::new(&name, &document, &arguments.markers);
    let (lines, made) = Job { arguments, path, document: &document, scanner, dialects }
        .regenerate(options, data)?;
    document.lines = lines;

    let mut own = Output::new(path, Body::Bytes(document.to_bytes()), Maker::File(path.to_owned()));
    own.staging.is_precious = true;
    own.original = Some(original);
    let mut outputs = vec![own];
    outputs.extend(Output::of_render(
        made,
        arguments.common.out_dir.as_deref().unwrap_or(Path::new(".")),
    ));
    Ok(outputs)
}

pub fn run(arguments: &Regen) -> Outcome {
    let common = &arguments.common;
    let mut options = unstable::hold_writes(common.options()?, arguments.check);
    let data = common.read_data(&mut options)?;
    let options = common.with_libraries(options)?;
    let dialects = common.dialects(&options, Path::new("."));
    common.chosen_dialect(&dialects)?;
    let mut seen = HashSet::new();
    let mut files: Vec<&PathBuf> = arguments.files.iter().collect();
    files.retain(|path| seen.insert(FileId::of(path)));

    let Settled { attempts, mut inputs, .. } = settle(
        files.len(),
        |jobs, foreseen| {
            let attempt = |&job: &usize| {
                Attempt::of(&options, foreseen, |options| {
                    outputs(arguments, &dialects, files[job], options, &data)
                })
            };
            jobs.iter().map(attempt).collect()
        },
        |attempts| vec![false; attempts.len()],
    );
    inputs.extend(options.files_read());

    let missed = attempts.iter().flat_map(|attempt| &attempt.missed);
    let mut plan = Plan::new(inputs.iter().chain(files)).avoiding(missed);
    report::for_all(attempts, |attempt| plan.admit(attempt.finish()?)?.deliver(arguments.check))
}
