//! A script as a template: it runs, and its last value is the text.

use super::escaping::{OwnMarkup, with_own_markup, write_last_value};
use super::primitives::insert_value;
use super::{Baseline, data, define_data, loader, rendering_mut};
use crate::expander::{self, MAIN, Program, modules_mut, prelude};
use crate::runtime::{Journal, ModuleId, Result, Slot, Value, Vm, is_pause};
use crate::source::Source;
use crate::syntax::read_script;
use std::io::Write;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) struct Script {
    code: Code,
    markup: Option<Rc<OwnMarkup>>,
}

enum Code {
    Compiled(Rc<Compiled>),
    /// What it expands to may depend on what it does, and so on its data. It is expanded and run
    /// form by form in each render.
    Dynamic(Vec<Value>),
}

/// A script that is compiled once.
struct Compiled {
    program: Program,
    data: Slot,
    /// How many gensyms its macros have made, so that those of a render are numbered after them.
    gensyms: u64,
    /// Whether it can reach a template of a dialect.
    may_render: bool,
}

/// A module for one script: it sees what was loaded, and has a `data` of its own.
fn new_module(vm: &mut Vm) -> (ModuleId, Slot) {
    let module = modules_mut(vm).add_heir_of(MAIN);
    (module, define_data(vm, module))
}

fn is_text(form: &Value) -> bool {
    let Some(head) = form.items().next() else { return false };
    ["text-template", "text-for", "text-join"].iter().any(|name| head.is_symbol_named(name))
}

impl Script {
    pub(super) fn new(vm: &mut Vm, source: &Arc<Source>) -> Result<Script> {
        let mut forms = read_script(source)?;
        // Text that is only going to be written need not be gathered first.
        if let Some(last) = forms.last_mut()
            && is_text(last)
        {
            let write = prelude::keyword_symbol("%write-expression");
            *last = Value::list_at([write, last.clone()], last.span());
        }
        modules_mut(vm).script_folder.get_or_insert_with(|| source.folder().to_owned());

        // A trial that is given up must leave no trace, since all of it will happen again.
        let outer_held = vm.diagnostics.replace_held(Some(Vec::new()));
        let compiled = Compiled::try_new(vm, forms.clone());
        let remarks = vm.diagnostics.replace_held(outer_held);
        if !matches!(compiled, Ok(None)) {
            remarks.into_iter().flatten().try_for_each(|remark| vm.say(remark))?;
        }
        let markup = OwnMarkup::of(vm, &forms)?;
        Ok(Script {
            code: compiled?.map(Rc::new).map_or(Code::Dynamic(forms), Code::Compiled),
            markup,
        })
    }

    pub(super) fn may_render(&self) -> bool {
        match &self.code {
            Code::Compiled(compiled) => compiled.may_render,
            Code::Dynamic(_) => true,
        }
    }

    pub(super) fn write(&self, vm: &mut Vm, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        with_own_markup(vm, &self.markup, |vm| {
            let last = match &self.code {
                Code::Compiled(compiled) => compiled.run(vm, writer),
                Code::Dynamic(forms) => run_dynamic(vm, forms, writer),
            };
            vm.then(last, |vm, last| write_value(vm, &last?))
        })
    }
}

#[inline]
fn write_value(vm: &mut Vm, last: &Value) -> Result<()> {
    match last {
        Value::Void => Ok(()),
        Value::Str(text) if !text.is_safe() => write_last_value(vm, text),
        _ => insert_value(vm, last),
    }
}

/// Writes the text of a script whose definitions stay, as those of a library do.
pub(crate) fn write_at_top_level(vm: &mut Vm, source: &Arc<Source>) -> Result<()> {
    let forms = read_script(source)?;
    let markup = OwnMarkup::of(vm, &forms)?;
    modules_mut(vm).script_folder = Some(source.folder().to_owned());
    let layers = vm.out.depth();
    with_own_markup(vm, &markup, |vm| {
        let last = expander::evaluate(vm, MAIN, forms);
        rendering_mut(vm).functions = Default::default();
        match last {
            Ok(last) => write_value(vm, &last),
            Err(fault) => loader::end_at_exit(vm, fault, layers),
        }
    })
}

impl Compiled {
    /// `None` if the script is dynamic, or if a library's template changes something as it expands.
    fn try_new(vm: &mut Vm, forms: Vec<Value>) -> Result<Option<Compiled>> {
        let has_libraries = !expander::modules(vm).is_empty(MAIN);
        let before = if has_libraries { Some(Baseline::take(vm)) } else { None };
        let gensyms_before = vm.gensyms;
        let journal = Journal::open();

        let (module, data) = new_module(vm);
        let prepared = expander::prepare_unless_dynamic(vm, module, forms);

        let gensyms = vm.gensyms - gensyms_before;
        vm.gensyms = gensyms_before;
        let mut has_effects = journal.has_changes();
        if let Some(before) = before {
            has_effects |= before.is_outdated(vm);
            before.restore_variables(vm);
        }
        let Some(mut program) = prepared? else { return Ok(None) };
        if has_effects {
            return Ok(None);
        }
        program.forget_forms();
        let may_render =
            prelude::is_in_use(vm, "render") || prelude::is_in_use(vm, "render-template");
        Ok(Some(Compiled { program, data, gensyms, may_render }))
    }

    #[inline]
    fn run(self: &Rc<Self>, vm: &mut Vm, writer: Option<&mut (dyn Write + '_)>) -> Result<Value> {
        vm.gensyms += self.gensyms;
        // A script may render itself, and must find its variables as it left them.
        let outer = self.program.reset(vm);
        let own_data = data::ready_lisp_data(vm).unwrap_or(Value::Unbound);
        let outer_data = std::mem::replace(&mut vm.globals.values[self.data as usize], own_data);

        let last = self.run_steps(vm, 0, Value::Void, writer);

        let data = self.data;
        vm.then(last, move |vm, last| {
            for (slot, value) in outer {
                vm.globals.values[slot as usize] = value;
            }
            vm.globals.values[data as usize].set(outer_data);
            last
        })
    }

    /// Runs the steps from `first` on. `last` is the value of the one before.
    #[inline]
    fn run_steps(
        self: &Rc<Self>,
        vm: &mut Vm,
        first: usize,
        mut last: Value,
        mut writer: Option<&mut (dyn Write + '_)>,
    ) -> Result<Value> {
        for (index, step) in self.program.steps.iter().enumerate().skip(first) {
            let result = vm.call_streaming(step, &[], writer.as_deref_mut());
            if is_pause(&result) {
                let this = self.clone();
                return vm.then(result, move |vm, last| this.run_steps(vm, index + 1, last?, None));
            }
            last = result?;
        }
        Ok(last)
    }
}

fn run_dynamic(
    vm: &mut Vm,
    forms: &[Value],
    writer: Option<&mut (dyn Write + '_)>,
) -> Result<Value> {
    rendering_mut(vm).is_spent = true;
    let (module, _) = new_module(vm);
    let outer = std::mem::replace(&mut modules_mut(vm).interaction, module);
    let last = expander::evaluate_streaming(vm, module, forms.to_vec(), writer);
    vm.then(last, move |vm, last| {
        modules_mut(vm).interaction = outer;
        last
    })
}
