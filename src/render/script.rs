//! A script as a template: it runs, and its last value is the text.

use crate::expander::{MAIN, Program, evaluate, prelude, prepare};
use crate::runtime::{Lazy, Result, Slot, Value, Vm};
use crate::source::Source;
use crate::syntax::read_script;
use std::io::Write;
use std::sync::Arc;

/// With any of these, what a script expands to may depend on what it has done, and so on its data.
const DYNAMIC_WORDS: [&str; 7] = [
    "define-template",
    "define-hygienic-template",
    "eval",
    "load",
    "import",
    "include",
    "include-ci",
];

pub(crate) enum Script {
    /// Compiled once. The slot is its `data`.
    Prepared(Program, Slot),
    /// Expanded and run form by form in each render.
    Dynamic(Vec<Value>),
}

/// A module for one script: it sees what was loaded, and has a `data` of its own.
fn new_module(vm: &mut Vm) -> (u32, Slot) {
    let module = vm.modules.add_heir_of(MAIN);
    (module, vm.define_data(module))
}

impl Script {
    pub fn new(vm: &mut Vm, source: &Arc<Source>) -> Result<Script> {
        let mut forms = read_script(source)?;
        let is_text = |form: &Value| {
            form.items().next().is_some_and(|head| {
                head.is_symbol_named("text-template") || head.is_symbol_named("text-for")
            })
        };
        // Text that is only going to be written need not be gathered first.
        if let Some(last) = forms.last_mut().filter(|last| is_text(last)) {
            *last = Value::list_at(
                [prelude::keyword_symbol("%write-expression"), last.clone()],
                last.span(),
            );
        }
        let mut is_dynamic = false;
        Value::list(forms.iter().cloned()).map_symbols(&mut |name| {
            is_dynamic |= DYNAMIC_WORDS.contains(&name.name());
            None
        })?;
        vm.modules.script_folder.get_or_insert_with(|| source.folder().to_owned());
        if is_dynamic {
            return Ok(Script::Dynamic(forms));
        }
        let (module, data) = new_module(vm);
        let mut program = prepare(vm, module, forms)?;
        program.forget_forms();
        Ok(Script::Prepared(program, data))
    }

    pub fn write(&self, vm: &mut Vm, mut writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        let last = match self {
            Script::Prepared(program, data) => {
                // A script may render itself, and must find its variables as it left them.
                let outer = program.reset(vm);
                let own_data = vm.ready_lisp_data().unwrap_or(Value::Unbound);
                let outer_data =
                    std::mem::replace(&mut vm.globals.values[*data as usize], own_data);
                let last = program.steps.iter().try_fold(Value::Void, |_, step| {
                    vm.call_streaming(step, &[], writer.as_deref_mut())
                });
                outer
                    .into_iter()
                    .for_each(|(slot, value)| vm.globals.values[slot as usize] = value);
                vm.globals.values[*data as usize].set(outer_data);
                last?
            }
            Script::Dynamic(forms) => {
                vm.rendering.is_spent = true;
                let (module, _) = new_module(vm);
                let outer = std::mem::replace(&mut vm.modules.interaction, module);
                let last = evaluate(vm, module, forms.clone());
                vm.modules.interaction = outer;
                last?
            }
        };
        match &last {
            Value::Void => Ok(()),
            // The script's text is the template's own, however it was put together.
            Value::Str(text) if !text.is_safe() => vm.print(&text.text()),
            _ => crate::render::primitives::insert_value(vm, &last),
        }
    }
}

impl Vm {
    /// Gives a module the variable `data`, which is converted when it is first read.
    pub fn define_data(&mut self, module: u32) -> Slot {
        let slot = self.define_global(module, "data", Value::Unbound);
        self.globals.info[slot as usize].lazy = Lazy::Data;
        slot
    }
}
