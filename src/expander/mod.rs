//! Forms to core forms: macros are expanded and every name is resolved.
//!
//! Read [`scope`] first: it holds the whole of hygiene.

mod blame;
mod body;
mod capture;
mod core;
mod effort;
mod fields;
pub(crate) mod foreign;
mod import;
mod keywords;
mod library;
mod lost_state;
mod macros;
mod modules;
mod name_filter;
pub(crate) mod prelude;
mod procedural;
mod program;
mod quasiquote;
mod r6rs;
mod renamer;
mod scope;
pub(crate) mod site;
mod snapshot;
mod step_log;
mod syntax_case;
mod syntax_rules;
mod toplevel;
mod unparse;
pub(crate) mod walk;

pub(crate) use blame::span_within;
pub(crate) use library::{AUXILIARY, features};
pub(crate) use macros::{Macro, Transformer};
pub(crate) use modules::{
    Binding, Doc, MAIN, Modules, PRELUDE, define_global, modules, modules_mut, set_free_variable,
    variable_named,
};
pub(crate) use name_filter::NameFilter;
pub(crate) use procedural::VariableTransformer;
pub(crate) use program::{Program, prepare, prepare_unless_dynamic};
pub(crate) use renamer::Renamer;
pub(crate) use scope::strip_marks;
pub(crate) use site::{as_macro_use, renamed};
pub(crate) use snapshot::{Snapshot, changed_since, restore, snapshot};
pub(crate) use step_log::{Step, StepLog, Use};
pub(crate) use syntax_rules::{SyntaxPatterns, SyntaxTemplate};
pub(crate) use toplevel::{compile_expression, compile_in, evaluate, evaluate_streaming};
pub(crate) use unparse::{Outline, import_of, names_under, unparse, unprintable};

use crate::compiler::{Kind, NodeId, Tree, VarId, compile};
use crate::error::ErrorKind;
use crate::runtime::stack::descend;
use crate::runtime::{Env, Fault, Hooks, ModuleId, Provenance, Result, Symbol, Value, Vm};
use effort::{Effort, NODE_WORK};
use keywords::Core;
use modules::free_variable;
use program::EVALUATORS;
use rustc_hash::FxHashMap;
use scope::{Locals, Meaning};
use std::io::Write;

/// What the VM needs of the expander and the prelude.
pub(crate) const HOOKS: Hooks = Hooks {
    raise: |vm| prelude::value(vm, "raise"),
    unwind: |vm| {
        let wind_to = prelude::value(vm, "%wind-to")?;
        vm.call(&wind_to, &[Value::Nil])?;
        Ok(())
    },
    unbound: modules::unbound,
    is_data: |_, _| Ok(false),
};

/// What is known about the way to the form being expanded.
#[derive(Clone, Default)]
struct Context {
    provenance: Provenance,
    effort: Effort,
    /// Whether the user wrote this very form.
    is_users_own: bool,
    /// How many `include`s are around it.
    includes: u8,
}

/// What kind of code the expander is in.
#[derive(Clone, Copy, PartialEq, Default)]
enum Within {
    #[default]
    Program,
    VerbatimTemplate,
    HygienicTemplate,
    TemplateHelper,
}

/// A name that the script defines at top level, perhaps further down.
struct Upcoming {
    /// Holding the symbol keeps its `name_id` taken.
    name: Symbol,
    is_procedure: bool,
}

/// One expansion in progress: of a script, a library, or one form. What outlasts it is in
/// [`Modules`].
struct Expander<'a> {
    vm: &'a mut Vm,
    module: ModuleId,
    locals: Locals,
    /// The core forms made so far of the current top-level form.
    tree: Tree,
    context: Context,
    within: Within,
    /// How many expanders' bodies are around the current form.
    phase: u32,
    /// Where the innermost of those macros is defined.
    macro_env: Option<Env>,
    /// What stands for `...` in the `syntax-case` and `syntax` forms around the current form.
    ellipsis: Option<Symbol>,
    /// For each of the user's procedures around the current form: its activation's variable.
    activations: Vec<Option<VarId>>,
    /// Set when top-level forms are kept for later, not run.
    program: Option<Program>,
    /// Where top-level forms pass their output on, as they run.
    writer: Option<&'a mut dyn Write>,
    handover: toplevel::Handover,
    /// By `Symbol::name_id`.
    upcoming: FxHashMap<usize, Upcoming>,
    /// All the work of macro steps so far. See [`Effort`].
    work: u64,
    /// Room for pattern variables, kept between steps.
    pattern_slots: Vec<Value>,
}

/// What a form turns out to be, once no macro is left at its head.
enum Head {
    Core(Core),
    /// A call of this variable.
    Variable(Meaning),
    /// It was a call, but names have been defined since.
    Stale,
    Other,
}

impl<'a> Expander<'a> {
    fn new(vm: &'a mut Vm, module: ModuleId) -> Expander<'a> {
        Expander {
            vm,
            module,
            locals: Locals::default(),
            tree: Tree::default(),
            context: Context::default(),
            within: Within::Program,
            phase: 0,
            macro_env: None,
            ellipsis: None,
            activations: Vec::new(),
            program: None,
            writer: None,
            handover: Default::default(),
            upcoming: Default::default(),
            work: 0,
            pattern_slots: Vec::new(),
        }
    }

    #[inline(always)]
    fn modules(&self) -> &Modules {
        modules(self.vm)
    }

    #[inline(always)]
    fn modules_mut(&mut self) -> &mut Modules {
        modules_mut(self.vm)
    }

    fn node(&mut self, kind: Kind) -> NodeId {
        self.work += NODE_WORK;
        self.tree.add(kind, self.context.provenance.clone())
    }

    /// Compiles a node to a procedure of no arguments.
    fn compile(&mut self, node: NodeId) -> Result<Value> {
        self.tree.may_be_re_entered = !self.tree.vars.is_empty() && self.may_be_re_entered();
        compile(self.vm, &self.tree, node)
    }

    /// A script is read before any of it is compiled, so by now its names exist.
    fn may_be_re_entered(&self) -> bool {
        self.module != PRELUDE
            && (Symbol::exists("call/cc") || Symbol::exists("call-with-current-continuation"))
    }

    /// As [`compile`](Self::compile), for the code of a macro.
    fn compile_macro_code(&mut self, node: NodeId) -> Result<Value> {
        if let Some(program) = &mut self.program {
            program.macro_effects.add(&self.tree, node, self.vm);
        }
        self.compile(node)
    }

    fn constant(&mut self, value: Value) -> NodeId {
        self.tree.add(Kind::Constant(value), Provenance::default())
    }

    /// A call of one of the prelude's procedures, whatever the program has done with its name.
    fn prelude_call(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = NodeId>,
    ) -> Result<NodeId> {
        let slot = prelude::slot(self.vm, name)?;
        let procedure = self.node(Kind::Global(slot));
        Ok(self.node(Kind::Call(std::iter::once(procedure).chain(arguments).collect())))
    }

    /// Moves the context to `form`, if the user wrote it.
    #[inline]
    fn arrive_at(&mut self, form: &Value) {
        self.context.is_users_own = form.span().user_place().is_some();
        if self.context.is_users_own {
            self.context.provenance.span = form.span().clone();
        }
    }

    /// Gives a fault the place of `form` or the nearest one, and the expansions that led there.
    fn locate(&self, fault: Fault, form: &Value) -> Fault {
        let Provenance { span, expansion } = &self.context.provenance;
        let provenance =
            Provenance { span: form.span().or(span).clone(), expansion: expansion.clone() };
        let mut fault = fault.at(&provenance.span);
        provenance.explain(&mut fault);
        fault
    }

    fn error(&self, message: impl Into<String>, form: &Value) -> Fault {
        let span = blame::span_near(form, &self.context.provenance.span);
        self.locate(Fault::new(ErrorKind::Expansion, message).at(&span), form)
    }

    /// Runs `expand` one level deeper, and puts the context back.
    #[inline]
    fn nested<T>(&mut self, expand: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.context.clone();
        let result = descend(|| expand(self)).map_err(|fault| self.blame_nesting(fault));
        self.context = outer;
        result
    }

    fn expression(&mut self, form: &Value) -> Result<NodeId> {
        match form {
            Value::Symbol(name) => self.variable(name),
            Value::Pair(_) => self.nested(|this| {
                let (form, head) = this.expand_head(form.clone())?;
                this.expression_with_head(&form, head)
            }),
            Value::Vector(_) => Ok(self.constant(strip_marks(form)?)),
            _ => Ok(self.constant(form.clone())),
        }
    }

    /// Expands macros at the head of a form until there is none. The context follows.
    fn expand_head(&mut self, mut form: Value) -> Result<(Value, Head)> {
        loop {
            self.arrive_at(&form);
            let Some(Value::Symbol(keyword)) = form.as_pair().map(|pair| pair.car()) else {
                return Ok((form, Head::Other));
            };
            match self.meaning(&keyword)? {
                Meaning::Macro(definition) => {
                    form = self.apply_macro(&definition, &keyword, &form)?;
                }
                Meaning::Core(core) => return Ok((form, Head::Core(core))),
                variable => return Ok((form, Head::Variable(variable))),
            }
        }
    }

    fn expression_with_head(&mut self, form: &Value, head: Head) -> Result<NodeId> {
        let Value::Pair(pair) = form else { return self.expression(form) };
        let procedure = match (head, pair.car()) {
            (Head::Core(core), _) => return self.core_form(core, form),
            (Head::Stale, _) => return self.expression(form),
            (Head::Variable(meaning), Value::Symbol(name)) => self.reference(&name, meaning)?,
            (_, operator) => self.expression(&operator)?,
        };

        let mut nodes = Vec::with_capacity(4);
        nodes.push(procedure);
        let mut arguments = pair.cdr().items();
        for argument in arguments.by_ref() {
            let node = self.expression(&argument);
            nodes.push(node.map_err(|fault| self.note_unknown_head(fault, procedure))?);
        }
        if !arguments.rest.is_nil() {
            return Err(self.error("the arguments of a call must be a proper list", form));
        }

        // `((lambda (x) …) value)` is a `let`.
        if let Some(lambda) = self.tree.lambda(procedure)
            && let [_, values @ ..] = nodes.as_slice()
            && !lambda.has_rest
            && lambda.parameters.len() == values.len()
        {
            let bindings = lambda.parameters.iter().copied().zip(values.iter().copied()).collect();
            return Ok(self.node(Kind::Let(bindings, lambda.body)));
        }
        Ok(self.node(Kind::Call(nodes)))
    }

    /// A misspelt keyword makes a call, whose arguments are then wrong as expressions.
    #[cold]
    fn note_unknown_head(&self, fault: Fault, head: NodeId) -> Fault {
        let Kind::Global(slot) = self.tree[head].kind else { return fault };
        let global = &self.vm.globals.info[slot as usize];
        let is_known = global.is_written
            || self.modules().prelude.has(&global.name)
            || self.upcoming.contains_key(&global.name.name_id());
        if is_known || fault.kind() != ErrorKind::Expansion || fault.has_related() {
            return fault;
        }
        let label = format!("`{}` is not defined, so this is taken for a call", global.name.name());
        fault.related(label, &self.tree[head].provenance.span)
    }

    fn variable(&mut self, name: &Symbol) -> Result<NodeId> {
        match self.meaning(name)? {
            Meaning::Macro(definition) if definition.takes_bare_name() => {
                self.macro_use(&definition, name, &name.clone().into())
            }
            meaning => self.reference(name, meaning),
        }
    }

    fn reference(&mut self, name: &Symbol, meaning: Meaning) -> Result<NodeId> {
        if matches!(meaning, Meaning::Free(..))
            && name.name().contains('.')
            && let Some(node) = self.field_reference(name, &meaning)?
        {
            return Ok(node);
        }
        let kind = self.variable_kind(name, meaning)?;
        let Provenance { span, expansion } = &self.context.provenance;
        // Only reading a global or an early variable can fail.
        let provenance = match kind {
            Kind::Local(var) if !self.tree[var].is_used_early => Provenance::default(),
            _ => Provenance { span: name.span().or(span).clone(), expansion: expansion.clone() },
        };
        Ok(self.tree.add(kind, provenance))
    }

    /// `Local` or `Global`, with the reference counted.
    fn variable_kind(&mut self, name: &Symbol, meaning: Meaning) -> Result<Kind> {
        if self.modules().step_log.is_some() {
            self.note_use(name, &meaning);
        }
        match meaning {
            Meaning::Local(var) if self.tree[var].ellipses.is_some() => {
                Err(self.misplaced_pattern_variable(name))
            }
            Meaning::Local(var) if self.tree[var].phase != self.phase => {
                let message = format!(
                    "the local variable `{}` does not exist yet when this template expands",
                    name.name()
                );
                let fault = self.error(message, &name.clone().into());
                Err(fault.hint("define it at top level, or inside the template"))
            }
            Meaning::Local(var) => {
                if self.tree[var].literal_of.is_some() {
                    self.check_capture(name, var)?;
                }
                let variable = &mut self.tree[var];
                variable.references += 1;
                variable.is_used_early |= !variable.is_ready;
                Ok(Kind::Local(var))
            }
            Meaning::Global(slot) => Ok(Kind::Global(slot)),
            Meaning::Free(name, module) => {
                if EVALUATORS.contains(&name.name()) {
                    self.note_dynamic()?;
                }
                Ok(Kind::Global(free_variable(self.vm, &name, module)))
            }
            Meaning::Macro(_) | Meaning::Core(_) => {
                // The program may yet define it, in a way that cannot be foreseen.
                if let Meaning::Free(free, module) = self.resolve(name, self.env())
                    && self.locals.depth() > 0
                    && self.modules().prelude.gives_way(&free)
                {
                    return Ok(Kind::Global(free_variable(self.vm, &free, module)));
                }
                let message = format!("`{}` is a macro, which has no value", name.name());
                let fault = self.error(message, &name.clone().into());
                Err(fault.hint(format!("call it, as in `({} …)`", name.name())))
            }
        }
    }
}
