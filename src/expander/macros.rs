//! Defining macros, and taking one step of expansion.

use super::body::docstring;
use super::core::Parts;
use super::effort::{STEP_WORK, VISIT_WORK, VM_STEP_WORK};
use super::keywords::Core;
use super::prelude::keyword_symbol;
use super::procedural::Procedure;
use super::scope::Meaning;
use super::syntax_rules::Rules;
use super::{Doc, Expander, Head, PRELUDE, Renamer, Within, site};
use crate::compiler::{Kind, NodeId};
use crate::error::ErrorKind;
use crate::runtime::{
    Env, Expansion, ExpansionKind, Fault, Result, Symbol, Value, wrong_argument_count,
};
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::rc::Rc;
use std::slice;

/// How a macro turns a use into its replacement.
pub(crate) enum Transformer {
    Rules(Rules),
    /// A procedure from the unevaluated arguments to the form to use. With `takes_rest`, its last
    /// parameter gets the rest of the call itself, so that a step does not cost the call's length.
    Template {
        procedure: Value,
        is_hygienic: bool,
        takes_rest: bool,
    },
    Procedure(Procedure),
    /// A syntax parameter, with the macro that it stands for at present.
    Parameter(RefCell<Rc<Macro>>),
}

/// A macro of any kind, with the environment in which its own names are resolved.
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

/// What a macro's definition binds.
pub(super) struct Keyword {
    pub name: Symbol,
    /// A macro, or a core form that gets a second name.
    pub meaning: Meaning,
    pub doc: Option<Doc>,
}

impl Keyword {
    pub fn of_macro(
        name: &Symbol,
        env: Env,
        transformer: Transformer,
        doc: Option<Doc>,
    ) -> Keyword {
        let definition = Macro { name: name.clone(), env, transformer };
        Keyword { name: name.clone(), meaning: Meaning::Macro(Rc::new(definition)), doc }
    }
}

/// A template's parameters as a plain list, and whether the last takes the rest of the call.
/// That one is written after a dot or after `&`.
fn template_parameters(written: &Value) -> (Value, bool) {
    let mut walk = written.items();
    let mut names: Vec<Value> = walk.by_ref().collect();
    let takes_rest = if !walk.rest.is_nil() {
        names.push(walk.rest);
        true
    } else if matches!(names.as_slice(), [.., marker, _] if marker.is_symbol_named("&")) {
        names.remove(names.len() - 2);
        true
    } else {
        false
    };
    (Value::list(names), takes_rest)
}

/// One use of a template may take this many of the VM's steps.
pub(super) const MAX_TEMPLATE_STEPS: u64 = 50_000_000;

/// A chain of expansions keeps this many of its outermost links, and its innermost.
const MAX_LINKS: u32 = 10;

impl Expander<'_> {
    pub(super) fn macro_definition(&mut self, core: Core, form: &Value) -> Result<Keyword> {
        let operands = self.operands(core, form)?;
        match (core, operands.as_slice()) {
            (Core::DefineSyntax, [Value::Pair(call), body @ ..]) => {
                let lambda = Value::list_with(
                    [keyword_symbol("lambda"), call.cdr()],
                    Value::list(body.iter().cloned()),
                    form.span(),
                );
                self.transformer(self.identifier(&call.car())?, &lambda, self.env())
            }
            (Core::DefineSyntax, [name, transformer]) => {
                self.transformer(self.identifier(name)?, transformer, self.env())
            }
            (Core::DefineSyntaxParameter, [name, transformer]) => {
                self.syntax_parameter(self.identifier(name)?, transformer)
            }
            (Core::DefineSyntax, _) => Err(self.malformed(core, form)),
            _ => self.template_definition(core, &operands, form),
        }
    }

    fn template_definition(
        &mut self,
        core: Core,
        operands: &[Value],
        form: &Value,
    ) -> Result<Keyword> {
        self.note_dynamic()?;
        let [header @ Value::Pair(call), body @ ..] = operands else {
            return Err(self.malformed(core, form));
        };
        let name = self.identifier(&call.car())?.clone();
        self.note_label(&name);
        let is_hygienic = core == Core::DefineHygienicTemplate;
        let transformer = self.template(&name, &call.cdr(), body, is_hygienic)?;
        Ok(Keyword::of_macro(&name, self.env(), transformer, Some(docstring(header, body))))
    }

    /// The macro that a transformer describes.
    pub(super) fn transformer(
        &mut self,
        name: &Symbol,
        written: &Value,
        env: Env,
    ) -> Result<Keyword> {
        self.note_label(name);
        self.nested(|this| {
            let (form, head) = this.expand_head(written.clone())?;
            if let Head::Core(Core::SyntaxRules) = head {
                let (rules, doc) = this.syntax_rules(name, &form)?;
                return Ok(Keyword::of_macro(name, env, Transformer::Rules(rules), doc));
            }
            if let Value::Symbol(other) = &form
                && let meaning @ (Meaning::Macro(_) | Meaning::Core(_)) = this.meaning(other)?
            {
                return Ok(Keyword { name: name.clone(), meaning, doc: None });
            }
            this.procedural_macro(name, &form, head, env)
        })
    }

    /// Compiles a template's body, one phase up.
    fn template(
        &mut self,
        name: &Symbol,
        parameters: &Value,
        body: &[Value],
        is_hygienic: bool,
    ) -> Result<Transformer> {
        let (parameters, takes_rest) = template_parameters(parameters);

        let within = if is_hygienic { Within::HygienicTemplate } else { Within::VerbatimTemplate };
        let node = self.one_phase_up(within, self.env(), |this| this.lambda(&parameters, body))?;
        if let Kind::Lambda(lambda) = &mut self.tree[node].kind {
            lambda.name = Some(name.clone());
        }
        let maker = self.compile_macro_code(node)?;
        let procedure = self.vm.call(&maker, &[])?;
        Ok(Transformer::Template { procedure, is_hygienic, takes_rest })
    }

    /// Expands code that runs during expansion, for a macro that is defined in `env`.
    pub(super) fn one_phase_up(
        &mut self,
        within: Within,
        env: Env,
        expand: impl FnOnce(&mut Self) -> Result<NodeId>,
    ) -> Result<NodeId> {
        let outer_within = std::mem::replace(&mut self.within, within);
        let outer_env = self.macro_env.replace(env);
        self.phase += 1;
        let node = expand(self);
        self.phase -= 1;
        self.macro_env = outer_env;
        self.within = outer_within;
        node
    }

    pub(super) fn prelude_macro(&mut self, form: &Value) -> Result<Rc<Macro>> {
        let (expanded, head) = self.expand_head(form.clone())?;
        if let Head::Core(core) = head {
            let keyword = self.macro_definition(core, &expanded)?;
            if let Meaning::Macro(definition) = keyword.meaning {
                return Ok(definition);
            }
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

        let renamer = Renamer::new(definition.env, number, keyword);
        let result = match &definition.transformer {
            Transformer::Rules(rules) => self.rewrite(rules, definition.env, renamer, form)?,
            Transformer::Template { procedure, takes_rest, is_hygienic } => {
                let result = self.run_template(procedure, *takes_rest, renamer, form)?;
                if *is_hygienic { result } else { self.as_typed_at_call(result, keyword, form)? }
            }
            Transformer::Procedure(procedure) => {
                self.run_transformer(&procedure.value, slice::from_ref(form), renamer, form)?
            }
            Transformer::Parameter(_) => {
                return self.apply_macro(&definition.in_force(), keyword, form);
            }
        };

        if !definition.is_prelude() {
            let kind = match definition.transformer {
                Transformer::Template { is_hygienic: false, .. } => ExpansionKind::Verbatim,
                Transformer::Template { .. } => ExpansionKind::HygienicTemplate,
                _ => ExpansionKind::Hygienic,
            };
            self.enter_expansion(keyword, kind);
        } else if self.context.is_users_own {
            self.check_body(definition.name.name(), form)?;
        }
        if let Some(log) = &mut self.modules_mut().step_log {
            log.note_step(definition, keyword, form, &result, number);
        }
        self.count_step(self.work - work_before, keyword)?;
        Ok(result)
    }

    /// If a hygienic macro wrote the call, a verbatim template's own names are that macro's too.
    fn as_typed_at_call(&mut self, result: Value, keyword: &Symbol, call: &Value) -> Result<Value> {
        let Some(marks) = keyword.marks() else { return Ok(result) };
        let mut arguments = FxHashSet::default();
        call.visit_symbols(|name| {
            self.work += STEP_WORK;
            if name.is_literal() {
                arguments.insert(name.occurrence_id());
            }
        })?;

        result.map_symbols(&mut |name| {
            let is_own = name.is_literal()
                && name.marks().is_none()
                && !arguments.contains(&name.occurrence_id());
            if is_own {
                Some(name.with_marks(Some(marks.clone())).as_literal().into())
            } else {
                None
            }
        })
    }

    fn run_template(
        &mut self,
        procedure: &Value,
        takes_rest: bool,
        renamer: Renamer,
        form: &Value,
    ) -> Result<Value> {
        let name = || format!("`{}`", renamer.keyword.name());
        let length = form.list_length().ok_or_else(|| {
            self.error(format!("the arguments of {} must be a proper list", name()), form)
        })?;
        let given = length - 1;
        // A template written in Rust takes any number of arguments.
        let mut required = given;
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
        walk.next_pair();
        let mut arguments: Parts = walk.by_ref().take(required).collect();
        if takes_rest {
            arguments.push(walk.rest);
        }

        self.work += given as u64 * VISIT_WORK;
        self.run_transformer(procedure, &arguments, renamer, form)
    }

    /// Calls a macro's own code for the use `form`.
    fn run_transformer(
        &mut self,
        procedure: &Value,
        arguments: &[Value],
        renamer: Renamer,
        form: &Value,
    ) -> Result<Value> {
        let keyword = renamer.keyword.clone();
        if let (Some(program), Value::Closure(code)) = (&mut self.program, procedure)
            && code.code.span.user_place().is_some()
        {
            program.units_before_macros = program.units.len();
        }
        let steps_before = self.vm.steps_taken();
        let result = self.lending_site(renamer, form, |vm| {
            let result = vm.with_step_cap(MAX_TEMPLATE_STEPS, |vm| {
                vm.without_handlers(|vm| vm.call(procedure, arguments))
            });
            site::awake(vm, &result?)
        });

        let steps = self.vm.steps_taken() - steps_before;
        self.work += steps * VM_STEP_WORK + 2 * STEP_WORK;
        result.map_err(|fault| self.blame_template(fault, &keyword, form))
    }

    #[cold]
    fn blame_template(&self, fault: Fault, keyword: &Symbol, form: &Value) -> Fault {
        if fault.kind() == ErrorKind::Limit && !fault.names_expansion() {
            return self.while_expanding(fault, keyword.name());
        }
        if keyword.name().starts_with('%') {
            return self.locate(fault, form);
        }
        let label = format!("in the expansion of `{}`", keyword.name());
        self.locate(fault.via(label, &self.context.provenance.span), form)
    }

    #[inline]
    pub(super) fn enter_expansion(&mut self, keyword: &Symbol, kind: ExpansionKind) {
        let provenance = &mut self.context.provenance;
        let name = keyword.clone();
        let call = provenance.span.clone();
        let outer = match &mut provenance.expansion {
            Some(innermost) if innermost.links >= MAX_LINKS => match Rc::get_mut(innermost) {
                Some(unshared) => {
                    unshared.name = name;
                    unshared.call = call;
                    unshared.kind = kind;
                    return;
                }
                None => innermost.outer.clone(),
            },
            innermost => innermost.take(),
        };

        let links = outer.as_ref().map_or(1, |outer| outer.links + 1);
        provenance.expansion = Some(Rc::new(Expansion { name, call, outer, links, kind }));
    }
}
