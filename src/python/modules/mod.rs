//! The built-in modules.
//!
//! Each is a file in `prelude/python/`. Those that need primitives have a file here too.

pub(crate) mod builtins;
mod itertools;
mod math;
mod os_path;
mod re;

use crate::expander::prelude::prelude_file;
use crate::runtime::Primitive;
use crate::source::Source;
use std::sync::{Arc, OnceLock};

/// A module that needs no file of the user's.
pub(crate) struct BuiltinModule {
    name: &'static str,
    /// The name and text of its file.
    file: (&'static str, &'static str),
    /// What its globals hold before that file runs.
    pub functions: &'static [Primitive],
    source: OnceLock<Arc<Source>>,
}

impl BuiltinModule {
    const fn new(
        name: &'static str,
        file: (&'static str, &'static str),
        functions: &'static [Primitive],
    ) -> BuiltinModule {
        BuiltinModule { name, file, functions, source: OnceLock::new() }
    }

    pub fn source(&self) -> Arc<Source> {
        let (name, text) = self.file;
        self.source.get_or_init(|| Source::prelude(name, text)).clone()
    }
}

static MODULES: [BuiltinModule; 13] = [
    BuiltinModule::new("collections", prelude_file!("python/collections.py"), &[]),
    BuiltinModule::new("copy", prelude_file!("python/copy.py"), &[]),
    BuiltinModule::new("functools", prelude_file!("python/functools.py"), &[]),
    BuiltinModule::new("itertools", prelude_file!("python/itertools.py"), itertools::FUNCTIONS),
    BuiltinModule::new("json", prelude_file!("python/json.py"), &[]),
    BuiltinModule::new("math", prelude_file!("python/math.py"), math::FUNCTIONS),
    BuiltinModule::new("operator", prelude_file!("python/operator.py"), &[]),
    BuiltinModule::new("os", prelude_file!("python/os.py"), &[]),
    BuiltinModule::new("os.path", prelude_file!("python/os_path.py"), os_path::FUNCTIONS),
    BuiltinModule::new("re", prelude_file!("python/re.py"), re::FUNCTIONS),
    BuiltinModule::new("string", prelude_file!("python/string.py"), &[]),
    BuiltinModule::new("textwrap", prelude_file!("python/textwrap.py"), &[]),
    BuiltinModule::new("typing", prelude_file!("python/typing.py"), &[]),
];

/// The commonest of CPython's other modules. A template must not catch their absence and go on.
const OMITTED: &str = "\
    abc argparse array ast asyncio base64 binascii bisect calendar cmath codecs configparser \
    contextlib csv ctypes dataclasses datetime decimal difflib enum fnmatch fractions getpass glob \
    gzip hashlib heapq html http importlib inspect io ipaddress keyword locale logging numbers \
    pathlib pickle platform pprint queue random secrets shlex shutil socket sqlite3 statistics \
    struct subprocess sys tempfile threading time tomllib traceback types unicodedata urllib uuid \
    warnings weakref xml zipfile zlib";

pub(crate) fn find(name: &str) -> Option<&'static BuiltinModule> {
    MODULES.iter().find(|module| module.name == name)
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|module| module.name)
}

/// Whether CPython is known to have a module of this name.
pub(crate) fn is_standard(name: &str) -> bool {
    OMITTED.split(' ').chain(names()).any(|standard| standard == name)
}
