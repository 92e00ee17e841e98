//! The regions of one file, as one render.

use crate::engine::data::convert;
use crate::engine::{Dialect, Options, Value};
use crate::error::Error;
use crate::files::FileSettings;
use crate::render::{self, Baseline, Changes, Job, Loaded, Names, Renderer, Role};
use crate::runtime::{Result, Spelling, Vm};
use crate::source::Source;
use std::sync::Arc;

/// A generator that has been cut out of a file.
pub struct Region {
    dialect: Dialect,
    source: Arc<Source>,
    files: Arc<FileSettings>,
}

impl Region {
    /// Its text starts at `line` of the file `name`, and each of its lines at `column`. It may read
    /// what `access` allows.
    pub fn new(
        dialect: Dialect,
        name: &str,
        text: String,
        (line, column): (usize, usize),
        access: &Options,
    ) -> Region {
        let source = Source::excerpt(name, text, line, column);
        Region { dialect, source, files: Arc::new(access.files.clone()) }
    }

    fn load(&self, vm: &mut Vm) -> Result<Loaded> {
        vm.files.settings = self.files.clone();
        vm.files.forget();
        render::load(vm, self.dialect.definition(), &self.source, Role::Main, None)
    }

    fn text(&self, vm: &mut Vm, baseline: &Baseline) -> Result<String> {
        let template = self.load(vm)?;
        let text = baseline.undoing(vm, |vm| template.capture(vm))?;
        let text = text.text()?.to_owned();
        render::note_text(vm, &text);
        Ok(text)
    }
}

/// The text of each region. Each starts from the same data and libraries, but they share their
/// input, and a fresh name of one clashes with nothing in any.
pub fn render_regions(
    options: Options,
    regions: &[Region],
    data: &Value,
) -> std::result::Result<Vec<String>, Error> {
    let Some(first) = regions.first() else { return Ok(Vec::new()) };
    let mut renderer = Renderer::new(&options.into_configuration(), None);
    let baseline = renderer.load_libraries()?;
    render::set_data(&mut renderer.vm, Some(convert(data, Spelling::Vectors)?));
    let job =
        Job { name: &first.source.name, changes: Changes::Undone(&baseline), names: Names::Own };
    let texts = renderer.render(
        job,
        |_| Ok(()),
        |vm, ()| regions.iter().map(|region| region.text(vm, &baseline)).collect(),
        |_, (), texts| Ok(texts),
    );
    Ok(texts?)
}
