//! Expanding the core forms that are expressions.

use super::keywords::Core;
use super::scope::Meaning;
use super::{Expander, PRELUDE, Within, strip_marks};
use crate::compiler::{Kind, Lambda, NodeId, VarId};
use crate::runtime::notation::brief;
use crate::runtime::{ExpansionKind, Fault, Result, Symbol, Value};
use smallvec::SmallVec;

/// The items of a form, which are mostly few.
pub(super) type Parts = SmallVec<[Value; 4]>;

/// A `(name value)` of a `let`, as it was written.
pub(super) struct LetBinding {
    pub name: Value,
    pub value: Value,
}

impl Expander<'_> {
    pub(super) fn malformed(&self, core: Core, form: &Value) -> Fault {
        self.error(format!("malformed `{}`", core.form().name()), form)
            .hint(format!("it is written {}", core.form().usage))
    }

    /// The operands of a core form, counted.
    #[inline]
    pub(super) fn operands(&self, core: Core, form: &Value) -> Result<Parts> {
        let mut items = form.items();
        items.next_pair();
        let parts: Parts = items.by_ref().collect();
        if items.rest.is_nil() && core.form().operands.contains(&parts.len()) {
            Ok(parts)
        } else {
            Err(self.miscounted(core, form))
        }
    }

    pub(super) fn binding_list(
        &self,
        core: Core,
        list: &Value,
    ) -> Result<SmallVec<[LetBinding; 2]>> {
        let mut items = list.items();
        let mut bindings = SmallVec::new();
        for binding in items.by_ref() {
            let mut parts = binding.items();
            let name = parts.next();
            let value = parts.next();
            match (name, value) {
                (Some(name), Some(value)) if parts.rest.is_nil() => {
                    bindings.push(LetBinding { name, value })
                }
                _ => return Err(self.bad_binding(core, &binding)),
            }
        }
        if items.rest.is_nil() { Ok(bindings) } else { Err(self.malformed(core, list)) }
    }

    pub(super) fn core_form(&mut self, core: Core, form: &Value) -> Result<NodeId> {
        let operands = self.operands(core, form)?;
        let kind = match (core, operands.as_slice()) {
            (Core::Quote, [datum]) => Kind::Constant(self.quoted(datum)?),
            (Core::Quasiquote, [template]) => return self.quasiquote(template),
            (Core::Lambda, [parameters, body @ ..]) => return self.lambda(parameters, body),
            (Core::Set, [target, value]) => return self.assignment(target, value, form),
            (Core::If, [test, yes]) => self.conditional(test, yes, &Value::Void)?,
            (Core::If, [test, yes, no]) => self.conditional(test, yes, no)?,
            // A template of several lines gives a `begin`, which may define wherever it lands.
            (Core::Begin, forms) => return self.body(forms),
            (Core::Let, [name @ Value::Symbol(_), bindings, body @ ..]) => {
                self.check_body_given(body, form)?;
                self.named_let(name, bindings, body)?
            }
            (Core::Let, [bindings, body @ ..]) => {
                self.check_body_given(body, form)?;
                return self.plain_let(bindings, body);
            }
            (Core::Letrec, [bindings, body @ ..]) => return self.letrec(bindings, body),
            (Core::LetSyntax | Core::LetrecSyntax, [bindings, body @ ..]) => {
                return self.let_syntax(core, bindings, body);
            }
            (Core::Include | Core::IncludeCi | Core::CondExpand, _) => {
                let forms = self.spliced_forms(core, form)?;
                return self.body(&forms);
            }
            (Core::SyntaxError, [message, culprits @ ..]) => {
                return Err(self.syntax_error(message, culprits, form));
            }
            (Core::ForItems, [names, sequence, body @ ..]) => {
                self.check_body_given(body, form)?;
                self.for_items(names, sequence, body, form)?
            }
            (Core::Block, [label, body @ ..]) => {
                self.with_variable(label, |this, label| Ok(Kind::Block(label, this.body(body)?)))?
            }
            (Core::ReturnFrom, [label, value]) => self.return_from(label, value, form)?,
            (Core::Try, [body, name, handler]) => self.try_catch(body, name, handler)?,
            (Core::Escape, [token, body]) => self.with_variable(token, |this, token| {
                Ok(Kind::Escape(token, this.expression(body)?))
            })?,
            (Core::CurrentPlace, []) => {
                Kind::Constant(Value::object(self.context.provenance.span.clone()))
            }
            (Core::Included, [included]) => {
                self.enter_expansion(&Symbol::new("include"), ExpansionKind::Include);
                return self.expression(included);
            }
            (Core::Activation, []) => self.activation(),
            (Core::SyntaxRules, _) => return self.rules_as_procedure(form),
            (Core::SyntaxCase, [subject, literals, clauses @ ..]) => {
                return self.syntax_case(subject, literals, clauses);
            }
            (Core::Syntax, [template]) => return self.syntax(template, Vec::new()),
            (Core::Quasisyntax, [template]) => return self.quasisyntax(template),
            (Core::WithEllipsis, [name, body @ ..]) => return self.with_ellipsis(name, body),
            (Core::SyntaxParameterize, [bindings, body @ ..]) => {
                return self.syntax_parameterize(bindings, body);
            }
            (Core::SyntaxPatterns, [ellipsis, literals, patterns @ ..]) => {
                let patterns = self.syntax_patterns(ellipsis.as_symbol(), literals, patterns)?;
                Kind::Constant(Value::object(patterns))
            }
            (Core::SyntaxTemplate, [ellipsis, variables, template]) => {
                let template = self.syntax_template(ellipsis.as_symbol(), variables, template)?;
                Kind::Constant(Value::object(template))
            }
            _ => return Err(self.misplaced(core, form)),
        };
        Ok(self.node(kind))
    }

    /// The fault for a core form that is no expression.
    #[cold]
    fn misplaced(&self, core: Core, form: &Value) -> Fault {
        match core {
            Core::DefineLibrary | Core::Import => {
                self.error(format!("`{}` belongs at top level", core.form().name()), form)
            }
            _ if core.defines_variable() || core.defines_macro() => {
                let fault = self.error("a definition stands where a value is needed", form);
                fault.hint("put it in a body or a `{ }` block")
            }
            _ => self.malformed(core, form),
        }
    }

    fn quoted(&self, datum: &Value) -> Result<Value> {
        if self.within == Within::VerbatimTemplate {
            datum.map_symbols(&mut |name| Some(name.with_marks(None).as_literal().into()))
        } else {
            strip_marks(datum)
        }
    }

    #[inline]
    fn conditional(&mut self, test: &Value, yes: &Value, no: &Value) -> Result<Kind> {
        Ok(Kind::If(self.expression(test)?, self.expression(yes)?, self.expression(no)?))
    }

    fn return_from(&mut self, label: &Value, value: &Value, form: &Value) -> Result<Kind> {
        let Meaning::Local(block) = self.meaning(self.identifier(label)?)? else {
            return Err(self.error(format!("no block around this is named {}", brief(label)), form));
        };
        Ok(Kind::ReturnFrom(block, self.expression(value)?))
    }

    fn try_catch(&mut self, body: &Value, name: &Value, handler: &Value) -> Result<Kind> {
        let body = self.expression(body)?;
        self.with_variable(name, |this, condition| {
            Ok(Kind::Try { body, condition, handler: this.expression(handler)? })
        })
    }

    fn with_variable(
        &mut self,
        name: &Value,
        expand: impl FnOnce(&mut Self, VarId) -> Result<Kind>,
    ) -> Result<Kind> {
        self.in_scope(|this| {
            let var = this.bind_variable(name)?;
            expand(this, var)
        })
    }

    pub(super) fn sequence(&mut self, nodes: &[NodeId]) -> NodeId {
        match nodes {
            [] => self.constant(Value::Void),
            [only] => *only,
            _ => self.node(Kind::Sequence(nodes.to_vec())),
        }
    }

    fn assignment(&mut self, target: &Value, value: &Value, form: &Value) -> Result<NodeId> {
        let name = self.identifier(target)?;
        let meaning = self.meaning(name)?;
        if let Meaning::Macro(definition) = &meaning
            && definition.takes_bare_name()
        {
            return self.assigned_macro(definition, name, form);
        }
        let variable = self.variable_kind(name, meaning)?;
        if let Kind::Global(slot) = variable {
            if self.vm.globals.info[slot as usize].module == PRELUDE {
                let message = format!("the prelude's `{}` cannot be assigned", name.name());
                return Err(self.error(message, target));
            }
            self.vm.globals.prepare_write(slot);
            self.vm.globals.note_assigned(slot);
        }

        let value = self.expression(value)?;
        let kind = match variable {
            Kind::Local(var) => {
                self.tree[var].is_assigned = true;
                Kind::SetLocal(var, value)
            }
            Kind::Global(slot) => Kind::SetGlobal(slot, value),
            other => other,
        };
        Ok(self.node(kind))
    }

    pub(super) fn lambda(&mut self, parameters: &Value, body: &[Value]) -> Result<NodeId> {
        let mut items = parameters.items();
        let mut names: Parts = items.by_ref().collect();
        let has_rest = !items.rest.is_nil();
        if has_rest {
            names.push(items.rest);
        }

        // The prelude's macros make procedures too, but the user does not see those as functions.
        let is_users = self.context.is_users_own;
        if is_users {
            self.activations.push(None);
        }
        let (parameters, mut body) = self.parameters_and_body(&names, body)?;
        let activation = if is_users { self.activations.pop().flatten() } else { None };
        if let Some(activation) = activation {
            let value = self.prelude_call("make-activation", [])?;
            body = self.node(Kind::Let(vec![(activation, value)], body));
        }

        let lambda = Lambda { parameters, has_rest, body, name: None, itself: None };
        Ok(self.node(Kind::Lambda(Box::new(lambda))))
    }

    /// A procedure gets the variable for its activation when its body first asks for it.
    fn activation(&mut self) -> Kind {
        let Some(known) = self.activations.pop() else { return Kind::Constant(Value::False) };
        let var = known.unwrap_or_else(|| self.new_var(&Symbol::new("activation")));
        self.activations.push(Some(var));
        self.tree[var].references += 1;
        Kind::Local(var)
    }

    fn parameters_and_body(
        &mut self,
        names: &[Value],
        body: &[Value],
    ) -> Result<(Vec<VarId>, NodeId)> {
        self.in_scope(|this| {
            let vars = names.iter().map(|name| this.bind_variable(name)).collect::<Result<_>>()?;
            Ok((vars, this.body(body)?))
        })
    }

    /// The names of a `let`, and their values expanded in the scope around it.
    fn names_and_values(&mut self, list: &Value) -> Result<(Parts, Vec<NodeId>)> {
        let mut names = Parts::new();
        let mut values = Vec::new();
        for LetBinding { name, value } in self.binding_list(Core::Let, list)? {
            names.push(name);
            values.push(self.expression(&value)?);
        }
        Ok((names, values))
    }

    fn plain_let(&mut self, bindings: &Value, body: &[Value]) -> Result<NodeId> {
        let (names, values) = self.names_and_values(bindings)?;
        if names.is_empty() {
            return self.body(body);
        }
        let (vars, body) = self.parameters_and_body(&names, body)?;

        if let (&[var], &[first]) = (vars.as_slice(), values.as_slice())
            && let Some(second) = self.alternative_of_or(var, body)
        {
            return Ok(self.node(Kind::Or(first, second)));
        }
        Ok(self.node(Kind::Let(vars.into_iter().zip(values).collect(), body)))
    }

    /// `other`, if the body is the `(if var var other)` that the prelude's `or` expands to.
    /// The user's like forms are kept, to be printed as they are.
    fn alternative_of_or(&self, var: VarId, body: NodeId) -> Option<NodeId> {
        let Kind::If(test, yes, other) = self.tree[body].kind else { return None };
        let is_var =
            |node: NodeId| matches!(self.tree[node].kind, Kind::Local(used) if used == var);
        let is_preludes =
            self.tree[var].name.marks().is_some_and(|mark| mark.env.module == PRELUDE);
        let is_or = is_preludes && is_var(test) && is_var(yes) && self.tree[var].references == 2;
        if is_or { Some(other) } else { None }
    }

    fn named_let(&mut self, name: &Value, bindings: &Value, body: &[Value]) -> Result<Kind> {
        let (names, arguments) = self.names_and_values(bindings)?;
        self.with_variable(name, |this, var| {
            let (parameters, body) = this.parameters_and_body(&names, body)?;
            let is_loop = this.tree.is_loop(var, parameters.len(), body);

            let name = name.as_symbol().cloned();
            let lambda = Lambda { parameters, has_rest: false, body, name, itself: Some(var) };
            let lambda = this.node(Kind::Lambda(Box::new(lambda)));
            Ok(Kind::NamedLet { name: var, lambda, arguments, is_loop })
        })
    }

    fn for_items(
        &mut self,
        names: &Value,
        sequence: &Value,
        body: &[Value],
        form: &Value,
    ) -> Result<Kind> {
        let names = names.to_vec().unwrap_or_default();
        let (item, index) = match names.as_slice() {
            [item] => (item, None),
            [item, index] => (item, Some(index)),
            _ => return Err(self.malformed(Core::ForItems, form)),
        };
        let sequence = self.expression(sequence)?;

        self.with_variable(item, |this, item| {
            let index = match index {
                Some(index) => this.bind_variable(index)?,
                None => this.new_var(&Symbol::new("index")),
            };
            Ok(Kind::ForItems { item, index, sequence, body: this.body(body)? })
        })
    }
}
