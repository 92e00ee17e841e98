//! The regions of one file, as one render.

use super::{AnyDialect, Made, TypedText};
use crate::engine::data::convert;
use crate::engine::{Options, Value};
use crate::error::Error;
use crate::expander::MAIN;
use crate::files::FileSettings;
use crate::render::{self, Baseline, Changes, Job, Names, Renderer, Role};
use crate::runtime::{Result, Spelling, Vm};
use crate::source::Source;
use std::collections::HashMap;
use std::sync::Arc;

/// A generator that has been cut out of a file.
pub struct Region {
    /// Its language.
    pub dialect: AnyDialect,
    /// Its text, without comment marks.
    pub code: String,
    /// Where that starts in the file, from 1.
    pub line: usize,
    /// Where each of its lines starts, from 1.
    pub column: usize,
    /// These options say what it may read.
    pub access: Options,
}

/// A region that is ready to run.
struct Generator {
    dialect: AnyDialect,
    source: Arc<Source>,
    files: Arc<FileSettings>,
}

impl Generator {
    fn write_alone(&self, vm: &mut Vm) -> Result<()> {
        render::load(vm, &self.dialect.0, &self.source, Role::Main, None)?.write(vm, None)
    }

    /// A script runs at the top level, so that every later region can call its functions.
    fn write_sharing(&self, vm: &mut Vm, shared: &mut HashMap<String, TypedText>) -> Result<()> {
        if self.dialect.is_script() {
            return render::write_at_top_level(vm, &self.source);
        }
        let earlier = shared
            .entry(self.dialect.to_string())
            .or_insert_with(|| TypedText::new(self.dialect.clone(), ""));
        earlier.write_region(vm, &self.source)
    }
}

fn texts(vm: &mut Vm, generators: &[Generator], alone: Option<&Baseline>) -> Result<Vec<String>> {
    let mut shared = HashMap::new();
    let mut texts = Vec::new();
    let mut previous = None;
    for generator in generators {
        // What was found for one dialect, another may not be allowed to read.
        let earlier = previous.replace(&generator.dialect);
        if earlier != previous {
            vm.files.forget();
        }
        vm.files.settings = generator.files.clone();
        let text = vm.capture(|vm| match alone {
            Some(baseline) => baseline.undoing(vm, |vm| generator.write_alone(vm)),
            None => render::with_own_activation(vm, |vm| generator.write_sharing(vm, &mut shared)),
        })?;
        let text = text.text()?.to_owned();
        render::note_text(vm, &text);
        texts.push(text);
    }
    Ok(texts)
}

/// The text of each region of the file `name`. They share their input, and a fresh name of one
/// clashes with nothing in any. Unless they `share`, each starts from the same data and libraries.
pub fn render_regions(
    options: Options,
    name: &str,
    regions: Vec<Region>,
    share: bool,
    data: &Value,
) -> std::result::Result<(Vec<String>, Made), Error> {
    let generator = |region: Region| Generator {
        dialect: region.dialect,
        source: Source::excerpt(name, region.code, region.line, region.column),
        files: Arc::new(region.access.files),
    };
    let generators: Vec<Generator> = regions.into_iter().map(generator).collect();

    let mut renderer = Renderer::new(&options.into_configuration(), None);
    let baseline = renderer.load_libraries()?;
    let vm = &mut renderer.vm;
    render::set_data(vm, convert(data, Spelling::Vectors)?);
    render::want_files(vm, true);
    if share {
        render::define_data(vm, MAIN);
    }

    let alone = if share { None } else { Some(&baseline) };
    let job = Job { name, changes: Changes::Kept, names: Names::Own };
    let rendered = renderer.render(
        job,
        |_| Ok(()),
        |vm, ()| texts(vm, &generators, alone),
        |vm, (), texts| Ok((texts, Made::take(vm))),
    );
    Ok(rendered?)
}
