//! Defining macros, and taking one step of expansion.

use super::body::docstring;
use super::core::Core;
use super::scope::Meaning;
use super::syntax_rules::Rules;
use super::{Doc, Expander, Head, PRELUDE, Renamer, Within};
use crate::compiler::{Kind, compile};
use crate::error::ErrorKind;
use crate::runtime::{
    Env, Expansion, ExpansionKind, Fault, Result, Symbol, Value, heap, wrong_argument_count,
};
use std::rc::Rc;

pub(crate) enum Transformer {
    Rules(Rules),
    /// A procedure from the unevaluated arguments to the form to use. With `takes_rest`, its last
    /// parameter gets the rest of the call itself, so that a step does not cost the call's length.
    Template {
        procedure: Value,
        is_hygienic: bool,
        takes_rest: bool,
    },
}

pub(crate) struct Macro {
    /// As written in its definition.
    pub name: Symbol,
    pub env: Env,
    pub transformer: Transformer,
}

impl Macro {
    pub fn is_prelude(&self) -> bool {
        self.env.module == PRELUDE && self.env.depth == 0
    }
}

/// What it has taken to reach a form. An expansion is called endless when it has taken too much.
///
/// Work is counted in units of about a nanosecond, so that the verdict comes within two seconds
/// whether the steps are small or growing, and is the same on every machine.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// The steps that each worked on the result of the one before.
    steps: u32,
    /// The work of those steps.
    work: u32,
    /// All the expander's work, side branches too, when `steps` reached `HONEST_STEPS`.
    work_when_long: u64,
    /// The live bytes before the first step.
    memory_before: usize,
    first_work: u32,
}

const GROWN: u32 = 16;
const FEW_STEPS: u32 = 12;
const HONEST_STEPS: u32 = 10_000;
const MAX_WORK: u32 = 1_100_000_000;
const MAX_WORK_WHEN_LONG: u64 = 400_000_000;
const MAX_MEMORY: usize = 200 << 20;
const MAX_TEMPLATE_STEPS: u64 = 50_000_000;
const STEP_WORK: u64 = 200;
const VM_STEP_WORK: u64 = 20;
pub(super) const NODE_WORK: u64 = 150;
pub(super) const PAIR_WORK: u64 = 16;
pub(super) const VISIT_WORK: u64 = 2;

/// A chain of expansions keeps this many of its outermost links, and its innermost.
const MAX_LINKS: u32 = 10;

impl Expander<'_> {
    /// The name and meaning that a macro's definition gives, and its documentation.
    pub(super) fn macro_definition(
        &mut self,
        core: Core,
        form: &Value,
    ) -> Result<(Symbol, Meaning, Option<Doc>)> {
        let parts = self.operands(core, form)?;
        if core == Core::DefineSyntax {
            let name = self.identifier(&parts[0])?;
            let (meaning, doc) = self.transformer(name, &parts[1], self.env())?;
            return Ok((name.clone(), meaning, doc));
        }
        self.note_dynamic()?;
        let header = parts[0].as_pair().ok_or_else(|| self.malformed(core, form))?;
        let name = self.identifier(&header.car())?.clone();
        let is_hygienic = core == Core::DefineHygienicTemplate;
        let (procedure, takes_rest) =
            self.template_procedure(&name, &header.cdr(), &parts[1..], is_hygienic)?;
        let definition = Macro {
            name: name.clone(),
            env: self.env(),
            transformer: Transformer::Template { procedure, is_hygienic, takes_rest },
        };
        Ok((name, Meaning::Macro(Rc::new(definition)), Some(docstring(&parts[0], &parts[1..]))))
    }

    /// The macro that `rules` describes.
    pub(super) fn transformer(
        &mut self,
        name: &Symbol,
        rules: &Value,
        env: Env,
    ) -> Result<(Meaning, Option<Doc>)> {
        self.nested(|this| match this.expand_head(rules.clone())? {
            (form, Head::Core(Core::SyntaxRules)) => {
                let (rules, doc) = this.syntax_rules(name, &form)?;
                Ok((
                    Meaning::Macro(Rc::new(Macro {
                        name: name.clone(),
                        env,
                        transformer: Transformer::Rules(rules),
                    })),
                    doc,
                ))
            }
            (Value::Symbol(other), _)
                if let keyword @ (Meaning::Macro(_) | Meaning::Core(_)) =
                    this.meaning(&other)? =>
            {
                Ok((keyword, None))
            }
            (form, _) => Err(this
                .error("expected `(syntax-rules …)`", &form)
                .hint("for a macro written as a procedure, use `define-template`")),
        })
    }

    fn template_procedure(
        &mut self,
        name: &Symbol,
        parameters: &Value,
        body: &[Value],
        is_hygienic: bool,
    ) -> Result<(Value, bool)> {
        let mut walk = parameters.items();
        let mut names: Vec<Value> = walk.by_ref().collect();
        let ampersand = names
            .len()
            .checked_sub(2)
            .filter(|&at| walk.rest.is_nil() && names[at].is_symbol_named("&"));
        let takes_rest = ampersand.map(|at| names.remove(at)).is_some() || !walk.rest.is_nil();
        let parameters =
            Value::list(names.into_iter().chain(Some(walk.rest).filter(|rest| !rest.is_nil())));
        let within = std::mem::replace(
            &mut self.within,
            if is_hygienic { Within::HygienicTemplate } else { Within::VerbatimTemplate },
        );
        self.phase += 1;
        let node = self.lambda(&parameters, body);
        (self.phase, self.within) = (self.phase - 1, within);
        let node = node?;
        if let Kind::Lambda(lambda) = &mut self.tree[node].kind {
            lambda.name = Some(name.clone());
        }
        let maker = compile(self.vm, &self.tree, node)?;
        Ok((self.vm.call(&maker, &[])?, takes_rest))
    }

    pub(super) fn prelude_macro(&mut self, form: &Value) -> Result<Rc<Macro>> {
        if let (form, Head::Core(core)) = self.expand_head(form.clone())?
            && let (_, Meaning::Macro(definition), _) = self.macro_definition(core, &form)?
        {
            return Ok(definition);
        }
        Err(self.error("a prelude macro needs rules or a body of its own", form))
    }

    /// Takes one step, and moves the context into its result.
    #[inline]
    pub(super) fn apply_macro(
        &mut self,
        definition: &Rc<Macro>,
        keyword: &Symbol,
        form: &Value,
    ) -> Result<Value> {
        let modules = self.modules_mut();
        modules.steps = modules.steps.wrapping_add(1);
        let number = modules.steps;
        let work_before = self.work;
        let result = match &definition.transformer {
            Transformer::Rules(rules) => self.rewrite(
                rules,
                definition.env,
                Renamer::new(definition.env, number, keyword),
                form,
            )?,
            Transformer::Template { procedure, takes_rest, is_hygienic } => {
                let renamer = Renamer::new(definition.env, number, keyword);
                let result = self.run_template(procedure, *takes_rest, renamer, form)?;
                if *is_hygienic { result } else { self.as_typed_at_call(result, keyword, form)? }
            }
        };
        if !definition.is_prelude() {
            let is_verbatim =
                matches!(definition.transformer, Transformer::Template { is_hygienic: false, .. });
            self.enter_expansion(
                keyword,
                if is_verbatim { ExpansionKind::Verbatim } else { ExpansionKind::Hygienic },
            );
        }
        if let Some(log) = &mut self.modules_mut().step_log {
            log.note_step(definition, form, &result, number);
        }
        self.count_step(self.work - work_before, keyword)?;
        Ok(result)
    }

    /// Where a hygienic macro wrote the call, a verbatim template's own names are that macro's too.
    fn as_typed_at_call(&mut self, result: Value, keyword: &Symbol, call: &Value) -> Result<Value> {
        let Some(marks) = keyword.marks() else { return Ok(result) };
        let (mut arguments, mut visited) = (rustc_hash::FxHashSet::default(), 0);
        call.map_symbols(&mut |name| {
            visited += 1;
            arguments.extend(name.is_literal().then(|| name.occurrence_id()));
            None
        })?;
        self.work += visited * STEP_WORK;
        let is_own = |name: &Symbol| {
            name.is_literal()
                && name.marks().is_none()
                && !arguments.contains(&name.occurrence_id())
        };
        result.map_symbols(&mut |name| {
            is_own(name).then(|| name.with_marks(Some(marks.clone())).as_literal().into())
        })
    }

    fn run_template(
        &mut self,
        procedure: &Value,
        takes_rest: bool,
        renamer: Renamer,
        form: &Value,
    ) -> Result<Value> {
        let keyword = renamer.keyword.clone();
        let name = || format!("`{}`", keyword.name());
        let length = form.list_length().ok_or_else(|| {
            self.error(format!("the arguments of {} must be a proper list", name()), form)
        })?;
        let (given, mut required) = (length - 1, length - 1);
        if let Value::Closure(closure) = procedure {
            required = closure.code.required as usize - usize::from(takes_rest);
            let most = if takes_rest { usize::MAX } else { required };
            if !(required..=most).contains(&given) {
                let fault = wrong_argument_count(&name(), required, most, given)
                    .with_kind(ErrorKind::Expansion);
                return Err(self.locate(fault.related("defined here", &closure.code.span), form));
            }
        }
        let mut walk = form.items();
        let mut parts: super::core::Parts = walk.by_ref().take(1 + required).collect();
        parts.extend(takes_rest.then_some(walk.rest));
        let outer = self.modules_mut().renamer.replace(renamer);
        let steps_before = self.vm.steps_taken();
        let result = self.vm.with_step_cap(MAX_TEMPLATE_STEPS, |vm| {
            vm.without_handlers(|vm| vm.call(procedure, &parts[1..]))
        });
        self.modules_mut().renamer = outer;
        self.work += (self.vm.steps_taken() - steps_before) * VM_STEP_WORK
            + given as u64 * VISIT_WORK
            + 2 * STEP_WORK;
        result.map_err(|fault| match fault.kind() {
            ErrorKind::Limit if !fault.names_expansion() => {
                self.while_expanding(fault, keyword.name())
            }
            _ => self.locate(
                fault.via(format!("in the expansion of {}", name()), &self.context.provenance.span),
                form,
            ),
        })
    }

    #[inline]
    pub(super) fn enter_expansion(&mut self, keyword: &Symbol, kind: ExpansionKind) {
        let provenance = &mut self.context.provenance;
        let (name, call) = (keyword.clone(), provenance.span.clone());
        let outer = match &mut provenance.expansion {
            Some(innermost) if innermost.links >= MAX_LINKS => match Rc::get_mut(innermost) {
                Some(unshared) => {
                    (unshared.name, unshared.call, unshared.kind) = (name, call, kind);
                    return;
                }
                None => innermost.outer.clone(),
            },
            innermost => innermost.take(),
        };
        let links = outer.as_ref().map_or(1, |outer| outer.links + 1);
        provenance.expansion = Some(Rc::new(Expansion { name, call, outer, links, kind }));
    }

    #[inline]
    fn count_step(&mut self, work: u64, keyword: &Symbol) -> Result<()> {
        self.work += STEP_WORK;
        let effort = &mut self.context.effort;
        let own_work = u32::try_from(work + STEP_WORK).unwrap_or(u32::MAX);
        effort.steps += 1;
        if effort.steps == 1 {
            (effort.memory_before, effort.first_work) = (heap::live(), own_work);
        }
        // A long honest expansion starts large. One that has grown from little is given half as long.
        let weight = if own_work / GROWN > effort.first_work { 2 } else { 1 };
        effort.work = effort.work.saturating_add(own_work.saturating_mul(weight));
        if effort.steps == HONEST_STEPS {
            effort.work_when_long = self.work;
        }
        let has_swollen = effort.steps > FEW_STEPS
            && heap::live().saturating_sub(effort.memory_before) > MAX_MEMORY;
        if has_swollen
            || effort.work > MAX_WORK
            || (effort.steps > HONEST_STEPS
                && self.work - effort.work_when_long > MAX_WORK_WHEN_LONG)
        {
            return Err(self.endless(keyword.name()));
        }
        let counted =
            self.vm.spend(1 + (work / STEP_WORK) as usize).and_then(|()| self.vm.reserve(0));
        counted.map_err(|fault| self.while_expanding(fault, keyword.name()))
    }

    /// Splicing can go on for ever too: through `include`, or a form that contains itself.
    pub(super) fn count_splice(&mut self, form: &Value, forms: usize) -> Result<()> {
        let Some(Value::Symbol(keyword)) = form.items().next() else { return Ok(()) };
        let name = self
            .context
            .provenance
            .expansion
            .as_ref()
            .map_or(keyword, |expansion| expansion.name.clone());
        let work = (forms as u64 + 1) * NODE_WORK;
        self.work += work;
        self.count_step(work, &name)
    }

    #[cold]
    fn endless(&self, name: &str) -> Fault {
        let steps = self.context.effort.steps;
        let fault = Fault::limit(format!(
            "expansion limit: `{name}` is still expanding after {steps} steps"
        ));
        self.at_first_use(
            fault
                .hint("a recursive macro needs a case in which it does not use itself")
                .naming_expansion(),
        )
    }

    #[cold]
    pub(super) fn while_expanding(&self, fault: Fault, name: &str) -> Fault {
        let message = format!("{}, while expanding `{name}`", fault.message());
        self.at_first_use(fault.with_message(message).naming_expansion())
    }

    /// Names the macro when forms have nested too deep.
    #[cold]
    pub(super) fn blame_nesting(&self, fault: Fault) -> Fault {
        match &self.context.provenance.expansion {
            _ if fault.place().is_some() || fault.is_traced() => fault,
            Some(expansion) if fault.kind() == ErrorKind::Limit && !fault.names_expansion() => {
                self.while_expanding(fault, expansion.name.name())
            }
            _ => self.locate(fault, &Value::Nil),
        }
    }

    /// Places a fault at the outermost use of a macro, which is what the user can act on.
    fn at_first_use(&self, fault: Fault) -> Fault {
        let chain =
            std::iter::successors(self.context.provenance.expansion.as_deref(), |expansion| {
                expansion.outer.as_deref()
            });
        let span = &self.context.provenance.span;
        fault.at(chain.last().map_or(span, |first| &first.call)).via("last expanded", span)
    }
}
