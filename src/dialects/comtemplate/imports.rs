//! Loading a template with all that it imports, and finding the definition that a name means.

use super::syntax::{Definition, File, Import, Sort, parse_file};
use crate::error::{ErrorKind, did_you_mean};
use crate::files::normalize;
use crate::runtime::{Fault, Result, Vm};
use crate::source::Source;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct DefinitionId {
    pub file: usize,
    pub position: usize,
}

/// Which definitions a name may mean: a call means any, and a variable only a value.
#[derive(Clone, Copy)]
pub(super) enum Among {
    All,
    Values,
}

pub(super) struct Unit {
    pub file: File,
    /// Its package's names. The rendered template has only that of its file.
    pub package: Vec<String>,
    /// The unit of each import.
    imported: Vec<usize>,
    /// The first definition of each name, for each [`Among`].
    own: [FxHashMap<String, usize>; 2],
}

/// The rendered template comes first.
pub(super) struct Program {
    pub units: Vec<Unit>,
}

impl Unit {
    fn new(source: &Arc<Source>, package: Vec<String>) -> Result<Unit> {
        let file = parse_file(source)?;
        let first_of = |accept: fn(Sort) -> bool| {
            let accepted = file
                .definitions
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, definition)| accept(definition.sort));
            accepted.map(|(position, definition)| (definition.name.clone(), position)).collect()
        };
        let own = [first_of(|_| true), first_of(|sort| sort == Sort::Value)];
        Ok(Unit { file, package, imported: Vec::new(), own })
    }

    fn package_of(&self, import: &Import) -> Vec<String> {
        let folder = if import.is_relative { &self.package[..self.package.len() - 1] } else { &[] };
        [folder, &import.package].concat()
    }
}

impl Program {
    pub fn load(vm: &mut Vm, main: &Arc<Source>) -> Result<Program> {
        let stem =
            Path::new(&main.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut program = Program { units: vec![Unit::new(main, vec![stem])?] };
        let mut loaded = FxHashMap::from_iter([(normalize(Path::new(&main.name)), 0)]);
        let mut importer = 0;
        while let Some(unit) = program.units.get(importer) {
            let wanted: Vec<_> = unit
                .file
                .imports
                .iter()
                .map(|import| (unit.package_of(import), import.span.clone()))
                .collect();
            for (package, span) in wanted {
                let path = package.join("/") + ".ctp";
                let missing = || {
                    Fault::new(
                        ErrorKind::NotFound,
                        format!(
                            "there is no file `{path}` for the package `{}`",
                            package.join(".")
                        ),
                    )
                    .hint(
                        "it is sought in the rendered template's folder, then in each `-I` folder",
                    )
                };
                let found = vm
                    .files
                    .find_near(main.folder(), &path)
                    .map_err(Fault::from)
                    .and_then(|found| found.ok_or_else(missing));
                let source = found.map_err(|fault| fault.at(&span))?;
                let unit = *loaded
                    .entry(normalize(Path::new(&source.name)))
                    .or_insert(program.units.len());
                if unit == program.units.len() {
                    program.units.push(
                        Unit::new(&source, package)
                            .map_err(|fault| fault.via("imported", &span))?,
                    );
                }
                program.units[importer].imported.push(unit);
            }
            importer += 1;
        }
        program.check_named_imports(vm).map(|()| program)
    }

    fn imports(&self, unit: usize) -> impl DoubleEndedIterator<Item = (&Import, usize)> {
        self.units[unit].file.imports.iter().zip(self.units[unit].imported.iter().copied())
    }

    fn check_named_imports(&self, vm: &mut Vm) -> Result<()> {
        for (import, unit) in (0..self.units.len()).flat_map(|unit| self.imports(unit)) {
            if let Some(name) = &import.name
                && self.find(vm, unit, name, Among::All)?.is_none()
            {
                let message =
                    format!("{} has no definition `{name}`", self.units[unit].file.source.name);
                return Err(Fault::new(ErrorKind::Unbound, message)
                    .at(&import.span)
                    .maybe_hint(did_you_mean(name, self.names(unit))));
            }
        }
        Ok(())
    }

    pub fn definition(&self, id: DefinitionId) -> &Definition {
        &self.units[id.file].file.definitions[id.position]
    }

    /// What `name` means in a file: its own definition, else that of the first import to have one.
    pub fn find(
        &self,
        vm: &mut Vm,
        file: usize,
        name: &str,
        among: Among,
    ) -> Result<Option<DefinitionId>> {
        // A named import goes on to the imports of its file, and `*` does not.
        let (mut pending, mut searched) = (vec![(file, true)], FxHashSet::default());
        while let Some((file, follows_imports)) = pending.pop() {
            vm.spend(1)?;
            if let Some(&position) = self.units[file].own[among as usize].get(name) {
                return Ok(Some(DefinitionId { file, position }));
            } else if follows_imports && searched.insert(file) {
                vm.spend(self.units[file].imported.len())?;
                let offering = self
                    .imports(file)
                    .rev()
                    .filter(|(import, _)| import.name.as_deref().is_none_or(|only| only == name));
                pending.extend(offering.map(|(import, unit)| (unit, import.name.is_some())));
            }
        }
        Ok(None)
    }

    /// The names of a file's own definitions, in order, and maybe more than once.
    pub fn own_names(&self, file: usize) -> impl Iterator<Item = &str> {
        self.units[file].file.definitions.iter().map(|definition| definition.name.as_str())
    }

    /// Every name that means a definition in a file, once each.
    pub fn names(&self, file: usize) -> Vec<&str> {
        let (mut names, mut whole_files) =
            (Vec::from_iter(self.own_names(file)), FxHashSet::default());
        for (import, unit) in self.imports(file) {
            match &import.name {
                Some(name) => names.push(name),
                None if whole_files.insert(unit) => names.extend(self.own_names(unit)),
                None => {}
            }
        }
        let mut seen = FxHashSet::default();
        names.retain(|name| seen.insert(*name));
        names
    }
}
