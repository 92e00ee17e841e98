//! Macros whose transformer is a procedure, and syntax parameters.

use super::body::docstring;
use super::core::LetBinding;
use super::keywords::Core;
use super::macros::{Keyword, MAX_TEMPLATE_STEPS};
use super::scope::Meaning;
use super::{Doc, Expander, Head, Macro, Transformer, Within, modules_mut};
use crate::compiler::{Kind, NodeId};
use crate::runtime::notation::brief;
use crate::runtime::{Env, Lazy, Opaque, Result, Slot, Symbol, Value, Vm};
use std::cell::RefCell;
use std::rc::Rc;

/// A transformer that takes a use as a whole.
pub(crate) struct Procedure {
    pub value: Value,
    /// Whether `(set! name …)` is a use too.
    takes_assignments: bool,
    /// The top-level variables that its code refers to.
    helpers: Vec<Slot>,
}

impl Procedure {
    /// Whether it refers to a variable whose definition has not run.
    pub(super) fn is_ahead_of_helpers(&self, vm: &Vm) -> bool {
        self.helpers.iter().any(|&slot| {
            matches!(vm.globals.values[slot as usize], Value::Unbound)
                && matches!(vm.globals.info[slot as usize].lazy, Lazy::No)
        })
    }
}

/// What `make-variable-transformer` gives.
pub(crate) struct VariableTransformer(pub Value);

impl Opaque for VariableTransformer {
    fn describe(&self) -> String {
        "variable-transformer".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0);
    }
}

impl Macro {
    /// The macro itself, or the one that it stands for if it is a syntax parameter.
    pub(super) fn in_force(self: &Rc<Self>) -> Rc<Macro> {
        match &self.transformer {
            Transformer::Parameter(current) => current.borrow().clone(),
            _ => self.clone(),
        }
    }

    /// Whether its name alone is a use.
    pub(super) fn takes_bare_name(self: &Rc<Self>) -> bool {
        matches!(self.in_force().transformer, Transformer::Procedure(_))
    }

    fn takes_assignments(self: &Rc<Self>) -> bool {
        let transformer = &self.in_force().transformer;
        matches!(transformer, Transformer::Procedure(procedure) if procedure.takes_assignments)
    }
}

/// The docstring of a transformer that is written `(lambda (form) "…" …)`.
fn lambda_doc(name: &Symbol, lambda: &Value) -> Doc {
    let body: Vec<_> = lambda.items().skip(2).collect();
    docstring(&Value::list([name.clone().into(), Value::sym("...")]), &body)
}

impl Expander<'_> {
    /// Evaluates a transformer's expression, whose head has been expanded.
    pub(super) fn procedural_macro(
        &mut self,
        name: &Symbol,
        form: &Value,
        head: Head,
        env: Env,
    ) -> Result<Keyword> {
        self.note_dynamic()?;
        let is_lambda = matches!(head, Head::Core(Core::Lambda));
        let node =
            self.one_phase_up(Within::Program, env, |this| this.expression_with_head(form, head))?;
        if let Kind::Lambda(lambda) = &mut self.tree[node].kind {
            lambda.name = Some(name.clone());
        }

        let result = self.evaluate_now(node).map_err(|fault| self.locate(fault, form))?;
        let (value, takes_assignments) = match result.downcast() {
            Some(VariableTransformer(procedure)) => (procedure.clone(), true),
            None if result.is_procedure() => (result, false),
            None => {
                let found = brief(&result);
                let message = format!("expected `(syntax-rules …)` or a procedure, found {found}");
                return Err(self.error(message, form));
            }
        };
        let helpers = self.tree.globals_in(node);
        let transformer = Transformer::Procedure(Procedure { value, takes_assignments, helpers });
        let doc = if is_lambda { Some(lambda_doc(name, form)) } else { None };
        Ok(Keyword::of_macro(name, env, transformer, doc))
    }

    /// Runs code that belongs to no use of a macro, even if one is in progress.
    fn evaluate_now(&mut self, node: NodeId) -> Result<Value> {
        let maker = self.compile_macro_code(node)?;
        let renamer = modules_mut(self.vm).renamer.take();
        let result = self
            .vm
            .with_step_cap(MAX_TEMPLATE_STEPS, |vm| vm.without_handlers(|vm| vm.call(&maker, &[])));
        modules_mut(self.vm).renamer = renamer;
        result
    }

    /// Expands a use whose macro is not at its head: a bare name, or an assignment.
    pub(super) fn macro_use(
        &mut self,
        definition: &Rc<Macro>,
        keyword: &Symbol,
        form: &Value,
    ) -> Result<NodeId> {
        self.nested(|this| {
            this.arrive_at(form);
            let result = this.apply_macro(definition, keyword, form)?;
            this.expression(&result)
        })
    }

    pub(super) fn assigned_macro(
        &mut self,
        definition: &Rc<Macro>,
        keyword: &Symbol,
        form: &Value,
    ) -> Result<NodeId> {
        if definition.takes_assignments() {
            return self.macro_use(definition, keyword, form);
        }
        let message = format!("`{}` is a macro, which cannot be assigned", keyword.name());
        let fault = self.error(message, &keyword.clone().into());
        Err(fault.hint("a macro gets assignments only through `make-variable-transformer`"))
    }

    /// As `expand_head`, where a definition may stand, since a bare name or an assignment may
    /// expand to one.
    #[inline]
    pub(super) fn expand_statement(&mut self, form: Value) -> Result<(Value, Head)> {
        let (mut form, mut head) = self.expand_head(form)?;
        while form.as_symbol().is_some() || matches!(head, Head::Core(Core::Set)) {
            let Some((definition, keyword)) = self.macro_used_by(&form)? else { break };
            let result = self.apply_macro(&definition, &keyword, &form)?;
            (form, head) = self.expand_head(result)?;
        }
        match head {
            Head::Core(core @ (Core::LetSyntax | Core::LetrecSyntax)) if self.follows_r6rs() => {
                Ok((self.spliced_let_syntax(core, &form)?, Head::Core(Core::Begin)))
            }
            _ => Ok((form, head)),
        }
    }

    /// The macro of which a form is a use, in any of the three ways, and its name there.
    pub(super) fn macro_used_by(&mut self, form: &Value) -> Result<Option<(Rc<Macro>, Symbol)>> {
        let mut items = form.items();
        let Value::Symbol(first) = items.next().unwrap_or_else(|| form.clone()) else {
            return Ok(None);
        };
        Ok(match (self.meaning(&first)?, items.next()) {
            (Meaning::Macro(used), _) if form.as_pair().is_some() || used.takes_bare_name() => {
                Some((used, first))
            }
            (Meaning::Core(Core::Set), Some(Value::Symbol(target))) => {
                match self.meaning(&target)? {
                    Meaning::Macro(used) if used.takes_assignments() => Some((used, target)),
                    _ => None,
                }
            }
            _ => None,
        })
    }

    /// The macro that a syntax parameter is to stand for.
    fn parameter_value(
        &mut self,
        name: &Symbol,
        written: &Value,
    ) -> Result<(Rc<Macro>, Option<Doc>)> {
        let keyword = self.transformer(name, written, self.env())?;
        match keyword.meaning {
            Meaning::Macro(definition) => Ok((definition.in_force(), keyword.doc)),
            _ => Err(self.error("a syntax parameter cannot stand for a core form", written)),
        }
    }

    pub(super) fn syntax_parameter(&mut self, name: &Symbol, written: &Value) -> Result<Keyword> {
        let (default, doc) = self.parameter_value(name, written)?;
        let transformer = Transformer::Parameter(RefCell::new(default));
        Ok(Keyword::of_macro(name, self.env(), transformer, doc))
    }

    /// Expansion is depth-first, so the body is done with before the parameters are put back.
    pub(super) fn syntax_parameterize(
        &mut self,
        bindings: &Value,
        body: &[Value],
    ) -> Result<NodeId> {
        let mut changes = Vec::new();
        for LetBinding { name, value } in self.binding_list(Core::SyntaxParameterize, bindings)? {
            let parameter = self.parameter_named(&name)?;
            let (other, _) = self.parameter_value(&parameter.name, &value)?;
            changes.push((parameter, RefCell::new(other)));
        }

        let exchange = |(parameter, other): &(Rc<Macro>, RefCell<Rc<Macro>>)| {
            if let Transformer::Parameter(current) = &parameter.transformer {
                current.swap(other);
            }
        };
        changes.iter().for_each(exchange);
        let node = self.body(body);
        changes.iter().rev().for_each(exchange);
        node
    }

    fn parameter_named(&mut self, form: &Value) -> Result<Rc<Macro>> {
        let name = self.identifier(form)?;
        if let Meaning::Macro(definition) = self.meaning(name)?
            && matches!(definition.transformer, Transformer::Parameter(_))
        {
            return Ok(definition);
        }
        let fault = self.error(format!("`{}` is not a syntax parameter", name.name()), form);
        Err(fault.hint("define it with `define-syntax-parameter`"))
    }
}
