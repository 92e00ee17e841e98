//! Top-level forms, which are expanded and run one by one.

use super::body::Definition;
use super::core::Core;
use super::scope::Meaning;
use super::{Binding, Context, Expander, Head, Macro, PRELUDE, Transformer};
use crate::compiler::{Kind, NodeId, Tree, compile};
use crate::runtime::{Fault, Lazy, ModuleId, Result, Slot, Symbol, Value, Vm};
use std::io::Write;
use std::rc::Rc;

/// A script that has been expanded and compiled, but has not run.
#[derive(Default)]
pub(crate) struct Program {
    /// One procedure for each top-level form.
    pub steps: Vec<Value>,
    /// The same as core forms, with the macro definitions between them.
    pub(super) units: Vec<Unit>,
    /// The variables that it defines, as they were before.
    initial: Vec<(Slot, Value, Lazy)>,
    /// Whether to give up at the first sign that expanding depends on running.
    must_be_static: bool,
    is_dynamic: bool,
}

/// The procedures by which running code can define what later forms use.
pub(super) const EVALUATORS: [&str; 2] = ["eval", "load"];

pub(super) enum Unit {
    Code(Tree, NodeId),
    MacroDefinition(Value),
}

impl Program {
    /// Puts its variables back as they were before it first ran, and gives what they held.
    #[inline]
    pub fn reset(&self, vm: &mut Vm) -> Vec<(Slot, Value)> {
        let swap = |(slot, value, _): &(Slot, Value, Lazy)| {
            (*slot, std::mem::replace(&mut vm.globals.values[*slot as usize], value.clone()))
        };
        self.initial.iter().map(swap).collect()
    }

    /// Warns of each name that the script uses and nothing defines, unless it can define names as it runs.
    pub fn warn_of_unbound_names(&self, vm: &mut Vm) -> Result<()> {
        let mut unbound = Vec::new();
        for unit in &self.units {
            let Unit::Code(tree, root) = unit else { continue };
            let mut pending = vec![*root];
            while let Some(node) = pending.pop() {
                if let Kind::Global(slot) | Kind::SetGlobal(slot, _) = tree[node].kind {
                    let global = &vm.globals.info[slot as usize];
                    if EVALUATORS.contains(&global.name.name()) {
                        return Ok(());
                    }
                    let is_unbound = !global.is_defined
                        && matches!(
                            (&global.lazy, &vm.globals.values[slot as usize]),
                            (Lazy::No, Value::Unbound)
                        );
                    unbound.extend(is_unbound.then_some((slot, &tree[node].provenance)));
                }
                let first_child = pending.len();
                tree.visit_children(node, |child| pending.push(child));
                pending[first_child..].reverse();
            }
        }
        unbound.into_iter().try_for_each(|(slot, provenance)| {
            let mut fault = vm.unbound(slot).at(&provenance.span);
            provenance.explain(&mut fault);
            vm.warn(&provenance.span, || fault)
        })
    }

    /// Lets go of all but what running needs.
    pub fn forget_forms(&mut self) {
        self.units = Vec::new();
    }
}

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
    let writer = writer.map(|writer| writer as &mut dyn Write);
    Expander { writer, ..Expander::new(vm, module) }.script(forms)
}

/// Expands and compiles a script. Of its definitions, only those run that its expanders need.
pub(crate) fn prepare(vm: &mut Vm, module: ModuleId, forms: Vec<Value>) -> Result<Program> {
    let (program, outcome) = fill(vm, module, forms, Program::default());
    outcome.map(|()| program)
}

/// As [`prepare`], or `None` if what the script expands to may depend on what it does as it runs:
/// it defines a template or a library, imports one from a file, or refers to `eval` or `load`.
pub(crate) fn prepare_unless_dynamic(
    vm: &mut Vm,
    module: ModuleId,
    forms: Vec<Value>,
) -> Result<Option<Program>> {
    let empty = Program { must_be_static: true, ..Program::default() };
    let (program, outcome) = fill(vm, module, forms, empty);
    if program.is_dynamic { Ok(None) } else { outcome.map(|()| Some(program)) }
}

fn fill(vm: &mut Vm, module: ModuleId, forms: Vec<Value>, empty: Program) -> (Program, Result<()>) {
    let mut expander = Expander { program: Some(empty), ..Expander::new(vm, module) };
    let outcome = expander.script(forms).map(drop);
    let program = expander.program.unwrap_or_default();
    program.reset(vm);
    for (slot, _, lazy) in &program.initial {
        vm.globals.info[*slot as usize].lazy = lazy.clone();
    }
    (program, outcome)
}

/// Compiles an expression in which every free name is the prelude's, to a procedure of no arguments.
pub(crate) fn compile_expression(vm: &mut Vm, form: &Value) -> Result<Value> {
    let mut expander = Expander::new(vm, PRELUDE);
    let node = expander.expression(form)?;
    compile(expander.vm, &expander.tree, node)
}

/// The variable that a top-level form defines, assigns, or changes as `(map-set! variable …)` does.
/// An expander that needs the variable needs this form too.
fn variable_set_by(tree: &Tree, root: NodeId, vm: &Vm) -> Option<Slot> {
    let global =
        |node: &NodeId| if let Kind::Global(slot) = tree[*node].kind { Some(slot) } else { None };
    match &tree[root].kind {
        Kind::DefineGlobal(slot, _) | Kind::SetGlobal(slot, _) => Some(*slot),
        Kind::Call(nodes)
            if vm.globals.info[global(&nodes[0])? as usize].name.name().ends_with('!') =>
        {
            global(nodes.get(1)?)
        }
        _ => None,
    }
}

/// A form whose head has been expanded, and whose name is declared if it is a definition.
enum Pending {
    Definition(Slot, Definition),
    Expression(Value, Head),
}

impl Expander<'_> {
    pub(super) fn script(&mut self, forms: Vec<Value>) -> Result<Value> {
        let outer = std::mem::take(&mut self.upcoming);
        forms.iter().for_each(|form| self.note_upcoming(form));
        let result = forms.into_iter().try_fold(Value::Void, |_, form| self.toplevel(vec![form]));
        self.upcoming = outer;
        result
    }

    /// Ends the expansion here if it was meant only for a script that can be compiled before it runs.
    pub(super) fn note_dynamic(&mut self) -> Result<()> {
        match &mut self.program {
            Some(program) if program.must_be_static => {
                program.is_dynamic = true;
                Err(Fault::runtime("the script must be expanded as it runs"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn note_upcoming(&mut self, form: &Value) {
        let mut parts = form.items();
        let Some(header) =
            parts.next().filter(|head| head.is_symbol_named("define")).and_then(|_| parts.next())
        else {
            return;
        };
        let Value::Symbol(name) = header.items().next().unwrap_or_else(|| header.clone()) else {
            return;
        };
        if self.modules().prelude.has(&name) && name.marks().is_none() {
            let slot = super::modules::free_variable(self.vm, &name, self.module);
            self.vm.globals.prepare_write(slot);
        }
        if name.marks().is_none() && !name.is_literal() {
            self.upcoming.insert(name.name_id(), (name, header.as_pair().is_some()));
        }
    }

    /// Runs forms that belong together, as those of one `begin` do.
    ///
    /// As in a body, their definitions are found first, so that hidden names can refer to each
    /// other. What has been found so far runs early wherever the next expansion may depend on it.
    pub(super) fn toplevel(&mut self, forms: Vec<Value>) -> Result<Value> {
        self.nested(|this| {
            let mut unread: Vec<_> =
                forms.into_iter().rev().map(|form| (form, this.context.clone())).collect();
            let (mut pending, mut value) = (Vec::new(), Value::Void);
            while let Some((form, context)) = unread.pop() {
                this.context = context;
                let (form, head) = this.expand_head(form)?;
                match head {
                    Head::Core(
                        core @ (Core::Begin | Core::Include | Core::IncludeCi | Core::CondExpand),
                    ) => {
                        let forms = this.spliced_forms(core, &form)?;
                        this.count_splice(&form, forms.len())?;
                        forms.iter().for_each(|form| this.note_upcoming(form));
                        unread.extend(
                            forms.into_iter().rev().map(|form| (form, this.context.clone())),
                        );
                    }
                    Head::Core(Core::Define) => {
                        pending.push((this.declare_global(&form)?, this.context.clone()))
                    }
                    Head::Core(
                        core @ (Core::DefineSyntax
                        | Core::DefineTemplate
                        | Core::DefineHygienicTemplate
                        | Core::Import
                        | Core::DefineLibrary),
                    ) => {
                        if core != Core::DefineSyntax || this.redefines_keyword(&form)? {
                            this.run_pending(&mut pending)?;
                        }
                        this.declaration(core, &form)?;
                    }
                    _ => pending.push((Pending::Expression(form, head), this.context.clone())),
                }
                if unread.last().is_none_or(|(next, _)| this.runs_users_code(next))
                    && !pending.is_empty()
                {
                    value = this.run_pending(&mut pending)?;
                }
            }
            Ok(value)
        })
    }

    /// Whether a form is the use of a template that an included file or library has defined, which
    /// may call the procedures that stand before this use.
    fn runs_users_code(&self, form: &Value) -> bool {
        let is_template =
            |definition: Rc<Macro>| matches!(definition.transformer, Transformer::Template { .. });
        self.context.provenance.expansion.is_none()
            && matches!(form.items().next(), Some(Value::Symbol(head))
                if matches!(self.resolve(&head, self.env()), Meaning::Macro(definition) if is_template(definition.clone())))
    }

    fn redefines_keyword(&mut self, form: &Value) -> Result<bool> {
        let Some(Value::Symbol(name)) = form.items().nth(1) else { return Ok(false) };
        Ok(!matches!(self.meaning(&name)?, Meaning::Free(..)))
    }

    fn declare_global(&mut self, form: &Value) -> Result<Pending> {
        let definition = self.parse_definition(form)?;
        let earlier = self
            .modules()
            .definition(self.module, definition.name.identifier_key())
            .map(|earlier| earlier.name.0.clone());
        earlier.map_or(Ok(()), |earlier| self.check_clobber(&definition.name, &earlier))?;
        Ok(Pending::Definition(
            super::modules::declare_global(
                self.vm,
                self.module,
                &definition.name,
                definition.doc(),
            ),
            definition,
        ))
    }

    fn declaration(&mut self, core: Core, form: &Value) -> Result<()> {
        match core {
            Core::Import => {
                return self.operands(core, form)?.iter().try_for_each(|set| self.import(set));
            }
            Core::DefineLibrary => return self.define_library(form),
            _ => {}
        }
        let (name, meaning, doc) = self.macro_definition(core, form)?;
        self.tree.clear();
        let binding = match meaning {
            Meaning::Macro(definition) => Binding::Macro(definition),
            Meaning::Core(core) => Binding::Prelude(Symbol::new(core.form().name())),
            _ => return Ok(()),
        };
        super::modules_mut(self.vm).bind(self.module, &name, binding, doc);
        if let Some(program) = self.program.as_mut().filter(|_| self.module == super::MAIN) {
            program.units.push(Unit::MacroDefinition(form.clone()));
        }
        Ok(())
    }

    fn run_pending(&mut self, pending: &mut Vec<(Pending, Context)>) -> Result<Value> {
        let (outer, mut value, is_alone) = (self.context.clone(), Value::Void, pending.len() == 1);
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

    fn run_node(&mut self, root: NodeId) -> Result<Value> {
        let procedure = compile(self.vm, &self.tree, root)?;
        let Some(program) = &mut self.program else {
            self.tree.clear();
            return self.vm.call_streaming(&procedure, &[], self.writer.as_deref_mut());
        };
        let is_definition = matches!(self.tree[root].kind, Kind::DefineGlobal(..));
        if let Some(slot) = variable_set_by(&self.tree, root, self.vm) {
            let (value, lazy) = (
                &mut self.vm.globals.values[slot as usize],
                &mut self.vm.globals.info[slot as usize].lazy,
            );
            match lazy {
                Lazy::Definition(steps) if matches!(value, Value::Unbound) => {
                    steps.push(procedure.clone())
                }
                Lazy::Definition(_) => self.vm.call(&procedure, &[]).map(drop)?,
                _ if is_definition => {
                    let definition = Lazy::Definition(vec![procedure.clone()]);
                    program.initial.push((
                        slot,
                        std::mem::replace(value, Value::Unbound),
                        std::mem::replace(lazy, definition),
                    ));
                }
                _ => {}
            }
        }
        program.steps.push(procedure);
        program.units.push(Unit::Code(std::mem::take(&mut self.tree), root));
        Ok(Value::Void)
    }

    /// The value that a `define` in a prelude file gives.
    pub(super) fn prelude_value(&mut self, form: &Value) -> Result<Value> {
        let node = self.defined_value(&self.parse_definition(form)?, None)?;
        let procedure = compile(self.vm, &self.tree, node)?;
        self.vm.call(&procedure, &[])
    }
}
