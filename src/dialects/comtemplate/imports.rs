//! Loading a template with all that it imports, and finding the definition that a name means.

use super::syntax::{Definition, File, Import, Sort, parse_file, parse_main_file};
use crate::error::{ErrorKind, did_you_mean, folder_setting};
use crate::files::normalize;
use crate::runtime::{Fault, Result, Vm};
use crate::source::Source;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use std::sync::Arc;

/// A definition, by the position of its file in the program and its own in that file.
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

/// One file of a program.
pub(super) struct Unit {
    pub file: File,
    /// Its package's names. The rendered template has only that of its file.
    pub package: Vec<String>,
    /// The unit of each import.
    imported: Vec<usize>,
    /// The position of the first definition of each name.
    definitions: FxHashMap<String, usize>,
    /// Likewise, among the values alone.
    values: FxHashMap<String, usize>,
}

/// A template and all that it imports. The template comes first.
pub(super) struct Program {
    pub units: Vec<Unit>,
}

impl Unit {
    fn new(file: File, package: Vec<String>) -> Unit {
        let mut definitions = FxHashMap::default();
        let mut values = FxHashMap::default();
        for (position, Definition { name, sort, .. }) in file.definitions.iter().enumerate() {
            definitions.entry(name.clone()).or_insert(position);
            if *sort == Sort::Value {
                values.entry(name.clone()).or_insert(position);
            }
        }
        Unit { file, package, imported: Vec::new(), definitions, values }
    }

    fn own(&self, name: &str, among: Among) -> Option<usize> {
        match among {
            Among::All => self.definitions.get(name).copied(),
            Among::Values => self.values.get(name).copied(),
        }
    }

    fn package_of(&self, import: &Import) -> Vec<String> {
        let folder = if import.is_relative { &self.package[..self.package.len() - 1] } else { &[] };
        [folder, &import.package].concat()
    }
}

fn find_package(vm: &mut Vm, folder: &Path, package: &[String]) -> Result<Arc<Source>> {
    let path = package.join("/") + ".ctp";
    vm.files.find_near(folder, &path)?.ok_or_else(|| {
        let message = format!("there is no file `{path}` for the package `{}`", package.join("."));
        let option = folder_setting();
        let hint =
            format!("it is sought in the rendered template's folder, then in each {option} folder");
        Fault::new(ErrorKind::NotFound, message).hint(hint)
    })
}

/// A file in which a name is still to be sought.
struct Search {
    file: usize,
    /// A named import goes on to the imports of its file, and `*` does not.
    follows_imports: bool,
}

impl Program {
    pub fn load(vm: &mut Vm, main: &Arc<Source>) -> Result<Program> {
        let path = Path::new(&main.name);
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut units = vec![Unit::new(parse_main_file(main)?, vec![stem])];
        let mut by_path = FxHashMap::from_iter([(normalize(path), 0)]);

        // The units grow as they are gone through.
        let mut importer = 0;
        while importer < units.len() {
            for position in 0..units[importer].file.imports.len() {
                let import = &units[importer].file.imports[position];
                let span = import.span.clone();
                let package = units[importer].package_of(import);
                let source =
                    find_package(vm, main.folder(), &package).map_err(|fault| fault.at(&span))?;

                let unit =
                    *by_path.entry(normalize(Path::new(&source.name))).or_insert(units.len());
                if unit == units.len() {
                    let file = parse_file(&source).map_err(|fault| fault.via("imported", &span))?;
                    units.push(Unit::new(file, package));
                }
                units[importer].imported.push(unit);
            }
            importer += 1;
        }

        let program = Program { units };
        program.check_named_imports(vm)?;
        Ok(program)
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
        let mut pending = vec![Search { file, follows_imports: true }];
        let mut searched = FxHashSet::default();
        while let Some(Search { file, follows_imports }) = pending.pop() {
            vm.spend(1)?;
            if let Some(position) = self.units[file].own(name, among) {
                return Ok(Some(DefinitionId { file, position }));
            }
            if !follows_imports || searched.contains(&file) {
                continue;
            }

            searched.insert(file);
            vm.spend(self.units[file].imported.len())?;
            for (import, file) in self.imports(file).rev() {
                match &import.name {
                    None => pending.push(Search { file, follows_imports: false }),
                    Some(only) if only == name => {
                        pending.push(Search { file, follows_imports: true })
                    }
                    Some(_) => {}
                }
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
        let mut names = Vec::from_iter(self.own_names(file));
        let mut whole_files = FxHashSet::default();
        for (import, unit) in self.imports(file) {
            if let Some(name) = &import.name {
                names.push(name);
            } else if !whole_files.contains(&unit) {
                whole_files.insert(unit);
                names.extend(self.own_names(unit));
            }
        }

        let mut seen = FxHashSet::default();
        names.retain(|name| seen.insert(*name));
        names
    }
}
