//! The files that a render makes beside its text, and the language that each is in.

use super::targets::Target;
use super::{dialect_of_file, rendering, rendering_mut};
use crate::files::portable_name;
use crate::runtime::cost::afford_text;
use crate::runtime::{Fault, Origin, Piece, Result, Str, Value, Vm, heap};
use crate::source::Span;
use compact_str::CompactString;
use rustc_hash::FxHashMap;
use std::path::{Component, Path};
use std::rc::Rc;

/// What a file costs beyond its path and text.
const BOOKKEEPING: usize = 300;

pub(crate) struct Emitted {
    /// Relative and normal, with `/` between its steps.
    pub path: String,
    pub text: String,
    /// Of the call that emitted it.
    pub span: Span,
    /// What wrote its text, if origins are being recorded.
    pub pieces: Rc<[Piece]>,
    _charge: heap::Charge,
}

#[derive(Default)]
pub(super) struct Outputs {
    /// Whether the host will ask for the files. If not, emitting one would lose it.
    pub are_wanted: bool,
    pub files: Vec<Emitted>,
    positions: FxHashMap<String, usize>,
    bytes: u64,
    /// The name of the template, which may tell the language of its text.
    pub template: CompactString,
}

impl Outputs {
    /// Drops all files but the first so many.
    #[inline]
    pub fn truncate(&mut self, count: usize) {
        while self.files.len() > count {
            self.drop_last();
        }
    }

    #[cold]
    fn drop_last(&mut self) {
        let Some(file) = self.files.pop() else { return };
        self.positions.remove(&file.path);
        self.bytes -= file.text.len() as u64;
    }
}

/// Says whether the host will ask for files, and drops any that it has not asked for.
#[inline]
pub(crate) fn want_files(vm: &mut Vm, are_wanted: bool) {
    let outputs = &mut rendering_mut(vm).outputs;
    outputs.are_wanted = are_wanted;
    outputs.truncate(0);
}

/// The files since the last call.
pub(crate) fn take_files(vm: &mut Vm) -> Vec<Emitted> {
    let outputs = &mut rendering_mut(vm).outputs;
    outputs.positions.clear();
    outputs.bytes = 0;
    std::mem::take(&mut outputs.files)
}

/// The language of the render's own text: the host's choice, else what the template's name implies,
/// as `regs.vhd.vtl` does.
pub(crate) fn output_target(vm: &Vm) -> Option<&'static Target> {
    let rendering = rendering(vm);
    if let Some(chosen) = rendering.settings.target {
        return Some(chosen);
    }
    let name = rendering.outputs.template.as_str();
    let has_dialects_extension = dialect_of_file(vm, name).is_ok();
    let mut extensions = name.rsplit('.').take(name.matches('.').count());
    extensions.nth(usize::from(has_dialects_extension)).and_then(Target::named)
}

/// The path as the host gets it, unless it could lead anywhere but to a file under the host's
/// folder.
fn checked_path(given: &str) -> Result<String> {
    let path = portable_name(Path::new(given));
    let is_inside = Path::new(&path).components().all(|step| matches!(step, Component::Normal(_)));
    let problem = if !is_inside {
        "leads out of the output folder"
    } else if path.is_empty() || given.ends_with('/') || given.ends_with("/.") {
        "names no file"
    } else if path.contains(char::is_control) {
        "has a control character"
    } else {
        return Ok(path);
    };
    Err(Fault::runtime(format!("the path {given:?} {problem}")))
}

pub(super) fn emit_file(vm: &mut Vm, path: String, text: &Rc<Str>) -> Result<Value> {
    let outputs = &rendering(vm).outputs;
    if !outputs.are_wanted {
        return Err(Fault::runtime(format!("there is nowhere for the file `{path}` to go")).hint(
            "a template emits files, not a library as it loads; \
             a host gets them from `Template::render_files`",
        ));
    }
    let path = checked_path(&path)?;
    if let Some(&earlier) = outputs.positions.get(&path) {
        return Err(Fault::runtime(format!("the file `{path}` is emitted twice"))
            .related("first emitted here", &outputs.files[earlier].span));
    }

    super::tools::language::note_file(vm, &path)?;
    let pieces = pieces_of(vm, text);
    let text = if text.is_safe() {
        text.text().to_owned()
    } else {
        vm.escaped_string(text, &text.text(), &Span::NONE)?.into_owned()
    };
    let size = BOOKKEEPING + 2 * path.len() + text.len();
    afford_text(vm, size)?;
    vm.out.check_limit(rendering(vm).outputs.bytes + text.len() as u64)?;

    let span = vm.current_span();
    let outputs = &mut rendering_mut(vm).outputs;
    outputs.bytes += text.len() as u64;
    outputs.positions.insert(path.clone(), outputs.files.len());
    outputs.files.push(Emitted { path, text, span, pieces, _charge: heap::Charge::new(size) });
    Ok(Value::safe_text(""))
}

/// Text that was captured knows its pieces. Any other is credited to the call.
fn pieces_of(vm: &Vm, text: &Rc<Str>) -> Rc<[Piece]> {
    let Some(origins) = &vm.out.origins else { return Rc::default() };
    let whole = |origin: Origin| Rc::from([Piece { start: 0, origin }]);
    origins.pieces_of(text).unwrap_or_else(|| whole(vm.origin(&Span::NONE, false)))
}
