//! Hygiene for a language that is not sigla's: its macros are expanded, and nothing is compiled.
//!
//! 1. `language.rs` reads the declarations of how the language's forms bind names.
//! 2. `unfold.rs` expands the macros. It has `fit.rs` match each form with its shape, and `plan.rs`
//!    put the parts in the order of their scopes. The result is a [`Tree`] and a list of what
//!    binds and what refers.
//! 3. `resolve.rs` goes through that list, now that every definition is known, and renames each
//!    variable that would otherwise capture a name or be captured.
//!
//! `template-expand` is the second step alone, for the shapes of Scheme's core forms.

mod fit;
mod heads;
mod language;
mod literals;
mod plan;
mod resolve;
mod scopes;
mod tree;
mod unfold;
mod words;

pub(crate) use language::Language;
pub(crate) use literals::WrittenSources;
pub(crate) use tree::{NodeId, Tree};
pub(super) use unfold::{Mode, unfold};

use super::{Expander, modules, modules_mut};
use crate::runtime::{Result, Value, Vm};
use crate::source::Source;
use crate::syntax::read_script;
use std::rc::Rc;
use std::sync::Arc;

/// The shapes in a text.
pub(crate) fn read_shapes(text: &str) -> Result<Vec<Value>> {
    read_script(&Source::new("<binding form>", text))
}

/// Adds to the language that this VM expands. After an error it is as it was.
pub(crate) fn declare(vm: &mut Vm, declarations: &[Value]) -> Result<()> {
    let mut language = Language::clone(&modules(vm).language);
    language.declare(declarations)?;
    modules_mut(vm).language = Rc::new(language);
    Ok(())
}

/// Expands one form, with the macros of the top level.
pub(crate) fn expand_form(vm: &mut Vm, form: &Value) -> Result<Value> {
    let tree = expand(vm, std::slice::from_ref(form), None, Mode::Form)?;
    Ok(tree.forms().next().unwrap_or_default())
}

/// Expands the forms of a program, which may define macros of its own. `source` is its text.
pub(crate) fn expand_program(
    vm: &mut Vm,
    forms: &[Value],
    source: Option<&Arc<Source>>,
) -> Result<Tree> {
    expand(vm, forms, source, Mode::Program)
}

fn expand(vm: &mut Vm, forms: &[Value], source: Option<&Arc<Source>>, mode: Mode) -> Result<Tree> {
    let language = modules(vm).language.clone();
    let mut expander = Expander::new(vm, modules(vm).interaction);
    let unfolded = unfold(&mut expander, &language, mode, forms, source)?;
    // A program's names are numbered from 1. Single forms may well be put together later.
    let mut last_number = if mode == Mode::Program { 0 } else { vm.gensyms };
    let mut tree = resolve::with_final_names(vm, &language, unfolded, &mut last_number)?;
    vm.gensyms = vm.gensyms.max(last_number);
    tree.rebuild();
    Ok(tree)
}
