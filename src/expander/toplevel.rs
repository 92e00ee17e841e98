//! Top-level forms, which are expanded and run one by one.

use super::body::Definition;
use super::keywords::Core;
use super::macros::Keyword;
use super::modules::{declare_global, free_variable};
use super::program::{EVALUATORS, Unit};
use super::r6rs::is_r6rs_library;
use super::scope::Meaning;
use super::{Binding, Context, Expander, Head, MAIN, PRELUDE, Transformer, Upcoming, modules_mut};
use crate::compiler::{Kind, NodeId};
use crate::runtime::{ModuleId, Result, Slot, Symbol, Value, Vm, is_pause};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::Write;

/// Runs a script's forms in a module, and gives the last value.
pub(crate) fn evaluate(vm: &mut Vm, module: ModuleId, forms: Vec<Value>) -> Result<Value> {
    Expander::new(vm, module).script(forms)
}

/// As [`evaluate`], passing the output on to `writer` as it grows.
pub(crate) fn evaluate_streaming(
    vm: &mut Vm,
    module: ModuleId,
    forms: Vec<Value>,
    writer: Option<&mut (dyn Write + '_)>,
) -> Result<Value> {
    if writer.is_none() && vm.can_pause() {
        let mut expander = Expander::new(vm, module);
        expander.note_upcoming(&forms);
        let script =
            PausingScript { module, upcoming: expander.upcoming, forms: forms.into_iter() };
        return script.run(vm, Value::Void);
    }
    let writer = writer.map(|writer| writer as &mut dyn Write);
    Expander { writer, ..Expander::new(vm, module) }.script(forms)
}

/// What becomes of the code of a top-level form.
#[derive(Default)]
pub(super) enum Handover {
    /// It is run.
    #[default]
    No,
    /// The last of it is to be handed over, since the expander cannot pause.
    Wanted,
    /// The next code that is compiled is that.
    Next,
    Ready(Value),
}

/// The rest of a script that may pause in any of its forms.
struct PausingScript {
    module: ModuleId,
    upcoming: FxHashMap<usize, Upcoming>,
    forms: std::vec::IntoIter<Value>,
}

impl PausingScript {
    /// `last` is the value of the form before.
    fn run(mut self, vm: &mut Vm, mut last: Value) -> Result<Value> {
        while let Some(form) = self.forms.next() {
            let mut expander = Expander::new(vm, self.module);
            expander.upcoming = self.upcoming;
            expander.handover = Handover::Wanted;
            last = expander.toplevel(vec![form])?;
            self.upcoming = expander.upcoming;

            let Handover::Ready(procedure) = expander.handover else { continue };
            let result = vm.call_streaming(&procedure, &[], None);
            if is_pause(&result) {
                return vm.then(result, move |vm, last| self.run(vm, last?));
            }
            last = result?;
        }
        Ok(last)
    }
}

/// Compiles an expression whose free names are all the prelude's, to a procedure of no arguments.
pub(crate) fn compile_expression(vm: &mut Vm, form: &Value) -> Result<Value> {
    compile_in(vm, PRELUDE, form)
}

/// As [`compile_expression`], for an expression whose free names are a module's.
pub(crate) fn compile_in(vm: &mut Vm, module: ModuleId, form: &Value) -> Result<Value> {
    let mut expander = Expander::new(vm, module);
    let node = expander.expression(form)?;
    expander.tree.is_for_image = true;
    expander.compile(node)
}

/// A form whose head has been expanded, and whose name is declared if it is a definition.
enum Pending {
    Definition(Slot, Definition),
    Expression(Value, Head),
}

/// The names that a top-level form is going to define, as far as that is plain to see.
fn upcoming_names(form: &Value) -> Vec<Upcoming> {
    let mut items = form.items();
    let Some(Value::Symbol(keyword)) = items.next() else { return Vec::new() };
    let names = match keyword.name() {
        "define" | "define-template-helper" => {
            let header = items.next().unwrap_or_default();
            let is_procedure = header.as_pair().is_some();
            let Value::Symbol(name) = header.items().next().unwrap_or(header) else {
                return Vec::new();
            };
            return vec![Upcoming { name, is_procedure }];
        }
        "define-values" => items.next().unwrap_or_default().items().collect(),
        "define-record-type" => {
            let constructor = items.nth(1).unwrap_or_default().items().next();
            let predicate = items.next();
            let accessors = items.flat_map(|field| field.items().skip(1));
            constructor.into_iter().chain(predicate).chain(accessors).collect()
        }
        _ => Vec::new(),
    };
    let names = names.iter().filter_map(Value::as_symbol).cloned();
    names.map(|name| Upcoming { name, is_procedure: false }).collect()
}

impl Expander<'_> {
    pub(super) fn script(&mut self, forms: Vec<Value>) -> Result<Value> {
        let outer = std::mem::take(&mut self.upcoming);
        self.note_upcoming(&forms);
        let result = forms.into_iter().try_fold(Value::Void, |_, form| self.toplevel(vec![form]));
        self.upcoming = outer;
        result
    }

    /// Notes the names that these forms are going to define.
    pub(super) fn note_upcoming(&mut self, forms: &[Value]) {
        for form in forms {
            self.note_dotted_definitions(form);
        }
        for upcoming in forms.iter().flat_map(upcoming_names) {
            let name = &upcoming.name;
            if name.marks().is_some() {
                continue;
            }

            // Earlier code must not inline a primitive that is about to be redefined.
            if self.modules().prelude.has(name) {
                let slot = free_variable(self.vm, name, self.module);
                self.vm.globals.prepare_write(slot);
            }
            if !name.is_literal() {
                self.upcoming.insert(name.name_id(), upcoming);
            }
        }
    }

    /// Runs forms that belong together, as those of one `begin` do.
    ///
    /// As in a body, their definitions are found first, so that hidden names can refer to each
    /// other. What has been found so far runs early wherever the next expansion may depend on it.
    pub(super) fn toplevel(&mut self, forms: Vec<Value>) -> Result<Value> {
        self.nested(|this| this.run_together(forms))
    }

    fn run_together(&mut self, forms: Vec<Value>) -> Result<Value> {
        let mut unread: Vec<_> =
            forms.into_iter().rev().map(|form| (form, self.context.clone())).collect();
        let mut pending = Vec::new();
        let mut value = Value::Void;
        let handover = std::mem::take(&mut self.handover);
        while let Some((form, context)) = unread.pop() {
            self.context = context;
            let (form, head) = self.expand_statement(form)?;
            match head {
                Head::Core(core) if core.splices() => {
                    let forms = self.spliced_forms(core, &form)?;
                    self.count_splice(&form, forms.len())?;
                    self.note_upcoming(&forms);
                    unread.extend(forms.into_iter().rev().map(|form| (form, self.context.clone())));
                }
                Head::Core(core) if core.defines_variable() => {
                    let definition = self.declare_global(core, &form)?;
                    pending.push((definition, self.context.clone()));
                }
                Head::Core(core) if core.defines_macro() => {
                    let can_wait = core == Core::DefineSyntax
                        && !self.redefines_keyword(&form)?
                        && !self.may_call_pending(&form, &pending)?;
                    if !can_wait {
                        self.run_pending(&mut pending)?;
                    }
                    self.define_macro(core, &form)?;
                }
                Head::Core(Core::Import) => {
                    self.run_pending(&mut pending)?;
                    self.import(&self.operands(Core::Import, &form)?)?;
                    if self.module == MAIN {
                        self.keep(Unit::Declaration(form));
                    }
                }
                Head::Core(Core::DefineLibrary) => {
                    self.run_pending(&mut pending)?;
                    self.define_library(&form)?;
                }
                Head::Variable(Meaning::Free(..)) if is_r6rs_library(&form) => {
                    self.run_pending(&mut pending)?;
                    self.define_r6rs_library(&form)?;
                }
                _ => pending.push((Pending::Expression(form, head), self.context.clone())),
            }

            let must_run = unread.last().is_none_or(|(next, _)| self.runs_users_code(next));
            if unread.is_empty() && pending.len() == 1 && matches!(handover, Handover::Wanted) {
                self.handover = Handover::Next;
            }
            if must_run && !pending.is_empty() {
                value = self.run_pending(&mut pending)?;
            }
        }
        Ok(value)
    }

    /// Whether a form is the use of a macro that an included file or library has defined, and that
    /// may call the procedures that stand before this use.
    fn runs_users_code(&self, form: &Value) -> bool {
        let Some(Value::Symbol(head)) = form.items().next() else { return false };
        let Meaning::Macro(definition) = self.resolve(&head, self.env()) else { return false };
        match &definition.transformer {
            Transformer::Template { .. } => self.context.provenance.expansion.is_none(),
            Transformer::Procedure(procedure) => procedure.is_ahead_of_helpers(self.vm),
            _ => false,
        }
    }

    /// Whether a `define-syntax` has code that names a definition which has not run.
    fn may_call_pending(&mut self, form: &Value, pending: &[(Pending, Context)]) -> Result<bool> {
        if pending.is_empty() {
            return Ok(false);
        }
        let transformer = form.items().nth(2).unwrap_or_default();
        if let Some(Value::Symbol(head)) = transformer.items().next() {
            match self.meaning(&head)? {
                Meaning::Core(Core::SyntaxRules) => return Ok(false),
                Meaning::Macro(definition) if !definition.is_prelude() => return Ok(false),
                _ => {}
            }
        }

        let mut names = FxHashSet::default();
        form.visit_symbols(|name| {
            names.insert(name.name_id());
        })?;
        Ok(pending.iter().any(|(item, _)| match item {
            Pending::Definition(_, definition) => names.contains(&definition.name.name_id()),
            Pending::Expression(..) => false,
        }))
    }

    fn redefines_keyword(&mut self, form: &Value) -> Result<bool> {
        let Some(Value::Symbol(name)) = form.items().nth(1) else { return Ok(false) };
        Ok(!matches!(self.meaning(&name)?, Meaning::Free(..)))
    }

    fn declare_global(&mut self, core: Core, form: &Value) -> Result<Pending> {
        let definition = self.parse_definition(core, form)?;
        let name = &definition.name;
        if let Some(earlier) = self.modules().definition(self.module, name.identifier_key()) {
            let earlier = earlier.name.0.clone();
            self.check_clobber(name, &earlier)?;
        }
        let slot = declare_global(self.vm, self.module, name, definition.doc());
        Ok(Pending::Definition(slot, definition))
    }

    fn define_macro(&mut self, core: Core, form: &Value) -> Result<()> {
        let Keyword { name, meaning, doc } = self.macro_definition(core, form)?;
        self.tree.clear();

        let binding = match meaning {
            Meaning::Macro(definition) => Binding::Macro(definition),
            Meaning::Core(core) => Binding::Prelude(Symbol::new(core.form().name())),
            _ => return Ok(()),
        };
        modules_mut(self.vm).bind(self.module, &name, binding, doc);
        if self.module == MAIN {
            self.keep(Unit::MacroDefinition(form.clone()));
        }
        Ok(())
    }

    fn run_pending(&mut self, pending: &mut Vec<(Pending, Context)>) -> Result<Value> {
        if pending.len() > 1 && self.may_be_re_entered() && self.are_plain_expressions(pending)? {
            return self.run_as_one(pending);
        }
        let outer = self.context.clone();
        let is_alone = pending.len() == 1;
        let mut value = Value::Void;
        for (item, context) in pending.drain(..) {
            self.context = context;
            let root = match item {
                Pending::Definition(slot, definition) => {
                    let value = self.defined_value(&definition, None)?;
                    self.node(Kind::DefineGlobal(slot, value))
                }
                // Its head may have become a macro meanwhile, and that may expand to definitions.
                Pending::Expression(form, Head::Variable(_)) if !is_alone => {
                    value = self.toplevel(vec![form])?;
                    continue;
                }
                Pending::Expression(form, head) => self.expression_with_head(&form, head)?,
            };
            value = self.run_node(root)?;
        }
        self.context = outer;
        Ok(value)
    }

    /// Whether none of them can define anything, or change what a later one means.
    fn are_plain_expressions(&mut self, pending: &[(Pending, Context)]) -> Result<bool> {
        for (item, _) in pending {
            let Pending::Expression(form, _) = item else { return Ok(false) };
            let Some(Value::Symbol(head)) = form.items().next() else { continue };
            let has_become_macro = matches!(self.meaning(&head)?, Meaning::Macro(_));
            if has_become_macro || EVALUATORS.contains(&head.name()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A continuation that is taken in one expression of a `begin` goes on with the others.
    fn run_as_one(&mut self, pending: &mut Vec<(Pending, Context)>) -> Result<Value> {
        let outer = self.context.clone();
        let mut nodes = Vec::new();
        for (item, context) in pending.drain(..) {
            self.context = context;
            if let Pending::Expression(form, head) = item {
                nodes.push(self.expression_with_head(&form, head)?);
            }
        }
        self.context = outer;
        let root = self.node(Kind::Sequence(nodes));
        self.run_node(root)
    }

    fn run_node(&mut self, root: NodeId) -> Result<Value> {
        let procedure = self.compile(root)?;
        let Some(program) = &mut self.program else {
            self.tree.clear();
            if let Handover::Next = self.handover {
                self.handover = Handover::Ready(procedure);
                return Ok(Value::Void);
            }
            return self.vm.call_streaming(&procedure, &[], self.writer.as_deref_mut());
        };
        program.add(self.vm, std::mem::take(&mut self.tree), root, self.module, procedure)?;
        Ok(Value::Void)
    }

    /// The value that a `define` in a prelude file gives.
    pub(super) fn prelude_value(&mut self, form: &Value) -> Result<Value> {
        let (form, _) = self.expand_head(form.clone())?;
        let node = self.defined_value(&self.parse_definition(Core::Define, &form)?, None)?;
        let procedure = self.compile(node)?;
        self.vm.call(&procedure, &[])
    }
}
