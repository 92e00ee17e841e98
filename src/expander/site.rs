//! The place where a macro is used, as the macro's own code sees it.
//!
//! That code runs in the VM, which knows no expander. So for as long as it runs, the expander
//! leaves its scopes in the VM's state, and the primitives that need them borrow them from there.

use super::scope::Locals;
use super::{Expander, Renamer, modules, modules_mut};
use crate::compiler::Tree;
use crate::runtime::{Env, ModuleId, Provenance, Result, Symbol, Value, Vm};
use crate::source::Span;
use std::mem;

/// The use of the macro that is running now, and the scopes around it.
pub(super) struct Site {
    form: Value,
    module: ModuleId,
    locals: Locals,
    /// It has the variables that `locals` refers to.
    tree: Tree,
    provenance: Provenance,
}

impl Expander<'_> {
    fn take_site(&mut self, form: Value, provenance: Provenance) -> Site {
        let locals = mem::take(&mut self.locals);
        let tree = mem::take(&mut self.tree);
        Site { form, module: self.module, locals, tree, provenance }
    }

    /// Runs a macro's code for the use `form`, at which the expander stands.
    pub(super) fn lending_site<T>(
        &mut self,
        renamer: Renamer,
        form: &Value,
        run: impl FnOnce(&mut Vm) -> T,
    ) -> T {
        let site = self.take_site(form.clone(), self.context.provenance.clone());
        let outer_site = self.modules_mut().site.replace(site);
        let outer_renamer = self.modules_mut().renamer.replace(renamer);

        let result = run(self.vm);

        self.modules_mut().renamer = outer_renamer;
        if let Some(site) = mem::replace(&mut self.modules_mut().site, outer_site) {
            self.locals = site.locals;
            self.tree = site.tree;
        }
        result
    }
}

/// Runs `work` with an expander that stands at the use in progress, or else at top level.
pub(super) fn visit<T>(vm: &mut Vm, work: impl FnOnce(&mut Expander) -> T) -> T {
    let Some(Site { form, module, locals, tree, provenance }) = modules_mut(vm).site.take() else {
        return work(&mut Expander::new(vm, modules(vm).interaction));
    };
    let mut expander = Expander { locals, tree, ..Expander::new(vm, module) };
    expander.context.provenance = provenance.clone();

    let result = work(&mut expander);

    let site = expander.take_site(form, provenance);
    modules_mut(vm).site = Some(site);
    result
}

/// The use in progress.
pub(crate) fn form(vm: &Vm) -> Option<Value> {
    Some(modules(vm).site.as_ref()?.form.clone())
}

/// Makes a form as a macro's code would for a use at the top level of `module`.
pub(crate) fn as_macro_use(
    vm: &mut Vm,
    module: ModuleId,
    keyword: &Symbol,
    make: impl FnOnce(&mut Vm) -> Result<Value>,
) -> Result<Value> {
    let state = modules_mut(vm);
    state.steps = state.steps.wrapping_add(1);
    let renamer = Renamer::new(Env { module, depth: 0 }, state.steps, keyword);
    Expander::new(vm, module).lending_site(renamer, &keyword.clone().into(), |vm| {
        let form = make(vm)?;
        awake(vm, &form)
    })
}

/// The name with the mark of the use in progress, if there is one.
pub(crate) fn renamed(vm: &mut Vm, name: &Symbol) -> Symbol {
    match &mut modules_mut(vm).renamer {
        Some(renamer) => renamer.rename(name),
        None => name.clone(),
    }
}

/// The nearest place to the use in progress that the user wrote.
pub(crate) fn span(vm: &Vm) -> Span {
    modules(vm).site.as_ref().map_or(Span::NONE, |site| site.provenance.span.clone())
}

/// The form, with the names that were made outside every use renamed for the one in progress.
pub(crate) fn awake(vm: &mut Vm, form: &Value) -> Result<Value> {
    let state = modules_mut(vm);
    let Some(renamer) = &mut state.renamer else { return Ok(form.clone()) };
    if !state.has_resting_names {
        return Ok(form.clone());
    }
    let mut names = 0;
    let woken = form.map_symbols(&mut |name| {
        names += 1;
        renamer.wake(name).map(Value::from)
    });
    vm.spend(names)?;
    woken
}

/// As [`awake`], for one name.
pub(crate) fn awake_name(vm: &mut Vm, name: &Symbol) -> Symbol {
    let woken = modules_mut(vm).renamer.as_mut().and_then(|renamer| renamer.wake(name));
    woken.unwrap_or_else(|| name.clone())
}

/// Whether a name means, at the use, what `literal` means in `env`, or without one at the use too.
pub(crate) fn means_the_same(
    vm: &mut Vm,
    name: &Symbol,
    literal: &Symbol,
    env: Option<Env>,
) -> bool {
    if name != literal && !modules(vm).has_renamed_imports {
        return false;
    }
    let name = awake_name(vm, name);
    let literal = awake_name(vm, literal);
    visit(vm, |expander| expander.means_the_same(&name, &literal, env.unwrap_or(expander.env())))
}
