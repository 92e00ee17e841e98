//! The functions that templates of every dialect can call: the host's, and those of loaded scripts.

use super::{HostFunction, data, escaping, fresh, rendering, rendering_mut, tools};
use crate::error::in_host;
use crate::expander::{Binding, MAIN, define_global, evaluate, modules, modules_mut, prelude};
use crate::runtime::notation::brief;
use crate::runtime::{Opaque, Result, Spelling, Symbol, Value, Vm, to_data, to_lisp};
use crate::syntax::read_script;
use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::sync::Arc;

/// The prelude's procedures that templates see, unless the user has defined the name.
const SHARED: [&str; 2] = ["render", "safe"];

/// The functions that have been looked up, by the name that templates use.
#[derive(Default)]
pub(super) struct Known {
    anywhere: FxHashMap<CompactString, Value>,
    in_calls: FxHashMap<CompactString, Value>,
    /// Names that had no definition at all, when there were so many definitions.
    undefined: FxHashSet<CompactString>,
    definition_count: usize,
}

impl Known {
    fn note_undefined(&mut self, name: &str, definition_count: usize) {
        const MOST: usize = 256;
        if self.definition_count != definition_count || self.undefined.len() == MOST {
            self.undefined.clear();
        }
        self.definition_count = definition_count;
        self.undefined.insert(name.into());
    }
}

/// A host's function.
struct Host {
    name: String,
    function: Arc<HostFunction>,
    is_called_from_lisp: bool,
}

impl Opaque for Host {
    fn describe(&self) -> String {
        format!("procedure {}", self.name)
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let result = in_host(|| (self.function)(vm, arguments))?;
        if self.is_called_from_lisp {
            vm.then(result, |vm, result| {
                let result = to_lisp(&result?)?;
                escaping::note_hosts_result(vm, &result);
                Ok(result)
            })
        } else {
            result
        }
    }
}

/// A sigla procedure as a template calls it: it gets lists, and may return them.
struct FromScript(Value);

impl Opaque for FromScript {
    fn describe(&self) -> String {
        brief(&self.0).trim_matches(['#', '<', '>']).to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let mut with_lists = SmallVec::<[Value; 4]>::new();
        for argument in arguments {
            with_lists.push(data::pass_on(vm, argument, Spelling::Lists)?);
        }
        let result = vm.call_pausing(&self.0, &with_lists);
        // The template may change the result, so it gets a copy of its own each time.
        vm.then(result, |vm, result| match to_data(&result?)? {
            Value::Symbol(gensym) => fresh::spell_gensym(vm, &gensym),
            result => Ok(result),
        })
    }
}

/// Calls a function that a template knows as `name`, which a failure then names. It may pause.
#[inline]
pub(crate) fn call_function(
    vm: &mut Vm,
    function: &Value,
    name: &str,
    arguments: &[Value],
) -> Result<Value> {
    let result = vm.call_pausing(function, arguments);
    if result.is_ok() {
        return result;
    }
    let name = name.to_owned();
    vm.then(result, move |_, result| result.map_err(|fault| fault.in_call_of(&name)))
}

/// Whether this is one of the host's functions, or a library's as templates see it.
pub(crate) fn is_users_function(function: &Value) -> bool {
    function.downcast::<Host>().is_some() || function.downcast::<FromScript>().is_some()
}

/// Defines the host's functions and runs its libraries, in the main module.
pub(super) fn load_libraries(vm: &mut Vm) -> Result<()> {
    let settings = rendering(vm).settings.clone();
    for (name, function) in &settings.functions {
        define_host_function(vm, name, function.clone());
    }
    for library in &settings.libraries {
        let outer = modules_mut(vm).script_folder.replace(library.folder().to_owned());
        fresh::too_early(vm, |vm| evaluate(vm, MAIN, read_script(library)?))?;
        modules_mut(vm).script_folder = outer;
    }
    Ok(())
}

pub(crate) fn define_host_function(vm: &mut Vm, name: &str, function: Arc<HostFunction>) {
    let host = Host { name: name.to_owned(), function, is_called_from_lisp: true };
    define_global(vm, MAIN, name, Value::object(host));
}

/// The function that templates know as `name`, to be given to `call` with a dialect's values.
#[inline]
pub(crate) fn template_function(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    match rendering(vm).functions.anywhere.get(name) {
        Some(known) => Ok(Some(known.clone())),
        None => find_template_function(vm, name),
    }
}

fn find_template_function(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    let function = match users_function(vm, name) {
        Some(function) => function,
        None if SHARED.contains(&name) => prelude::value(vm, name)?,
        None => return Ok(None),
    };
    rendering_mut(vm).functions.anywhere.insert(name.into(), function.clone());
    Ok(Some(function))
}

/// As [`template_function`], where a name that means nothing would be an error, as in a call. Only
/// there can it be a tool, or stand for a name with hyphens: a template may count on `wrap` being
/// undefined when its data lacks it.
pub(crate) fn template_callable(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    if let Some(known) = rendering(vm).functions.in_calls.get(name) {
        return Ok(Some(known.clone()));
    }
    let users = template_function(vm, name)?.or_else(|| users_function_with_hyphens(vm, name));
    let tool = tools::FOR_TEMPLATES.iter().find(|(known, _)| *known == name);
    let function = match (users, tool) {
        (Some(function), _) => function,
        (None, Some((_, in_prelude))) => prelude::value(vm, in_prelude)?,
        (None, None) => return Ok(None),
    };
    rendering_mut(vm).functions.in_calls.insert(name.into(), function.clone());
    Ok(Some(function))
}

/// The host's or a library's function of this name, or of the name with hyphens.
pub(crate) fn users_callable(vm: &mut Vm, name: &str) -> Option<Value> {
    users_function(vm, name).or_else(|| users_function_with_hyphens(vm, name))
}

fn users_function_with_hyphens(vm: &mut Vm, name: &str) -> Option<Value> {
    if name.contains('_') { users_function(vm, &name.replace('_', "-")) } else { None }
}

fn users_function(vm: &mut Vm, name: &str) -> Option<Value> {
    let count = modules(vm).definition_count(MAIN);
    let known = &rendering(vm).functions;
    if known.definition_count == count && known.undefined.contains(name) {
        return None;
    }
    let Some(definition) = modules(vm).definition(MAIN, Symbol::new(name).identifier_key()) else {
        rendering_mut(vm).functions.note_undefined(name, count);
        return None;
    };
    Some(for_templates(name, procedure_of(vm, &definition.binding)?))
}

fn procedure_of<'a>(vm: &'a Vm, binding: &Binding) -> Option<&'a Value> {
    let Binding::Variable(slot) = binding else { return None };
    let value = &vm.globals.values[*slot as usize];
    if value.is_procedure() { Some(value) } else { None }
}

fn for_templates(name: &str, procedure: &Value) -> Value {
    match procedure.downcast::<Host>() {
        Some(host) => Value::object(Host {
            name: name.to_owned(),
            function: host.function.clone(),
            is_called_from_lisp: false,
        }),
        None => Value::object(FromScript(procedure.clone())),
    }
}

/// Every name for which [`template_callable`] finds something, and `fresh`.
pub(crate) fn template_function_names(vm: &Vm) -> Vec<String> {
    let definitions = modules(vm).definitions(MAIN).into_iter();
    let functions = definitions.filter(|found| procedure_of(vm, &found.binding).is_some());
    let own = functions.map(|definition| definition.name.0.name().replace('-', "_"));
    let tools = tools::FOR_TEMPLATES.iter().map(|(name, _)| *name);
    own.chain(SHARED.into_iter().chain(["fresh"]).chain(tools).map(str::to_owned)).collect()
}
