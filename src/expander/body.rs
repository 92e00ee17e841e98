//! Bodies, which may mix definitions and expressions.
//!
//! A body is expanded in two passes. The first expands only heads, to find every definition; the
//! second expands the rest, when all the body's names are known.

use super::core::{LetBinding, Parts};
use super::keywords::Core;
use super::prelude::keyword_symbol;
use super::scope::Meaning;
use super::{Context, Doc, Expander, Head, Within};
use crate::compiler::{Kind, NodeId, VarId};
use crate::runtime::{Result, Symbol, Value};
use smallvec::SmallVec;

/// A header nests at most this deep, which also ends a circular one.
const MAX_CURRYING: usize = 100;

/// A `define`, taken apart.
pub(super) struct Definition {
    pub name: Symbol,
    /// For a procedure. Several for `(define ((name a) b) …)`, outermost last.
    parameters: SmallVec<[Value; 1]>,
    body: Parts,
    is_template_helper: bool,
}

/// Something that the first pass has found.
enum Item {
    Definition(VarId, Definition),
    /// A name that this body has defined already is assigned.
    Redefinition(VarId, Definition),
    Expression(Value, Head),
}

/// The documentation in a definition whose body starts with a string and goes on.
pub(super) fn docstring(header: &Value, body: &[Value]) -> Doc {
    let first = match body {
        [only] => first_of_block(only),
        [first, _, ..] => Some(first.clone()),
        [] => None,
    };
    let text = match first {
        Some(Value::Str(text)) => text.text().to_owned(),
        _ => String::new(),
    };
    Doc { header: header.clone(), text }
}

/// The first form of a `{ … }` that has several. Such a block reads as `(let () …)`.
fn first_of_block(form: &Value) -> Option<Value> {
    let mut items = form.items();
    let keyword = items.next()?;
    let bindings = items.next()?;
    let first = items.next()?;
    let is_block = keyword.is_symbol_named("let") && bindings.is_nil();
    if is_block && !items.rest.is_nil() { Some(first) } else { None }
}

impl Definition {
    pub fn doc(&self) -> Option<Doc> {
        let header = |parameters: Value| Value::cons(self.name.clone().into(), parameters);
        if let Some(parameters) = self.parameters.last() {
            return Some(docstring(&header(parameters.clone()), &self.body));
        }

        let mut lambda = self.body.first()?.items();
        let keyword = lambda.next()?;
        if !keyword.is_symbol_named("lambda") {
            return None;
        }
        let parameters = lambda.next()?;
        Some(docstring(&header(parameters), &lambda.take(2).collect::<Vec<_>>()))
    }
}

impl Expander<'_> {
    pub(super) fn parse_definition(&self, core: Core, form: &Value) -> Result<Definition> {
        let mut body = self.operands(core, form)?;
        let mut header = body.remove(0);
        let mut parameters = SmallVec::new();
        while let Value::Pair(pair) = header.clone() {
            if parameters.len() > MAX_CURRYING {
                return Err(self.malformed(core, form));
            }
            parameters.push(pair.cdr());
            header = pair.car();
        }

        let is_well_formed = if parameters.is_empty() { body.len() <= 1 } else { !body.is_empty() };
        if !is_well_formed {
            return Err(self.malformed(core, form));
        }
        let name = self.identifier(&header)?.clone();
        let is_template_helper = core == Core::DefineTemplateHelper;
        Ok(Definition { name, parameters, body, is_template_helper })
    }

    /// Expands what a definition gives its variable. `var` is that variable, if it is local.
    pub(super) fn defined_value(
        &mut self,
        definition: &Definition,
        var: Option<VarId>,
    ) -> Result<NodeId> {
        let outer = self.within;
        if definition.is_template_helper {
            self.within = Within::TemplateHelper;
        }
        let node = self.named_value(definition, var);
        self.within = outer;
        node
    }

    fn named_value(&mut self, definition: &Definition, var: Option<VarId>) -> Result<NodeId> {
        let node = match definition.parameters.split_last() {
            Some((own, inner)) => {
                // Nothing can call the procedure until it has been made.
                self.note_ready(var);
                let mut body = definition.body.clone();
                for parameters in inner {
                    let head = [keyword_symbol("lambda"), parameters.clone()];
                    body = Parts::from_iter([Value::list(head.into_iter().chain(body))]);
                }
                self.lambda(own, &body)?
            }
            None => self.nested(|this| {
                let value = definition.body.first().cloned().unwrap_or(Value::Void);
                let (form, head) = this.expand_head(value)?;
                if matches!(head, Head::Core(Core::Lambda)) {
                    this.note_ready(var);
                }
                this.expression_with_head(&form, head)
            })?,
        };

        self.note_ready(var);
        if let Kind::Lambda(lambda) = &mut self.tree[node].kind {
            lambda.name = Some(definition.name.clone());
            lambda.itself = var;
        }
        Ok(node)
    }

    fn note_ready(&mut self, var: Option<VarId>) {
        if let Some(var) = var {
            self.tree[var].is_ready = true;
        }
    }

    /// The forms that `begin`, `include` or `cond-expand` puts in its own place.
    pub(super) fn spliced_forms(&mut self, core: Core, form: &Value) -> Result<Vec<Value>> {
        let parts = self.operands(core, form)?;
        match core {
            Core::CondExpand => self.chosen_clause(&parts),
            Core::Include | Core::IncludeCi => self.included(&parts, core == Core::IncludeCi, form),
            _ => Ok(parts.into_vec()),
        }
    }

    pub(super) fn body(&mut self, forms: &[Value]) -> Result<NodeId> {
        if let [only] = forms
            && only.as_pair().is_none()
        {
            return self.expression(only);
        }
        self.nested(|this| {
            this.in_scope(|this| {
                let outer = this.context.clone();
                let items = this.scan(forms)?;
                this.finish_body(items, outer)
            })
        })
    }

    /// The first pass. Each item comes with the context in which it was found.
    fn scan(&mut self, forms: &[Value]) -> Result<SmallVec<[(Item, Context); 2]>> {
        let mut items = SmallVec::new();
        let mut pending: SmallVec<[(Value, Context); 4]> =
            forms.iter().rev().map(|form| (form.clone(), self.context.clone())).collect();
        let mut last_definition = 0;
        while let Some((form, context)) = pending.pop() {
            self.context = context;
            let (form, head) = self.expand_statement(form)?;
            let item = match head {
                Head::Core(core) if core.splices() => {
                    let forms = self.spliced_forms(core, &form)?;
                    self.count_splice(&form, forms.len())?;
                    let forms = forms.into_iter().rev();
                    pending.extend(forms.map(|form| (form, self.context.clone())));
                    continue;
                }
                Head::Core(core) if core.defines_macro() => {
                    let keyword = self.macro_definition(core, &form)?;
                    self.locals.bind(&keyword.name, keyword.meaning);
                    last_definition = items.len();
                    continue;
                }
                Head::Core(core) if core.defines_variable() => {
                    last_definition = items.len();
                    self.declare(self.parse_definition(core, &form)?)?
                }
                _ => Item::Expression(form, head),
            };
            items.push((item, std::mem::take(&mut self.context)));
        }

        // A later definition may have given a call's head a new meaning.
        for (item, _) in &mut items[..last_definition] {
            if let Item::Expression(_, head @ Head::Variable(_)) = item {
                *head = Head::Stale;
            }
        }
        Ok(items)
    }

    fn declare(&mut self, definition: Definition) -> Result<Item> {
        if let Some(&Meaning::Local(var)) = self.locals.in_innermost_scope(&definition.name) {
            self.check_clobber(&definition.name, &self.tree[var].name.clone())?;
            self.tree[var].is_assigned = true;
            return Ok(Item::Redefinition(var, definition));
        }

        let var = self.new_var(&definition.name);
        self.tree[var].is_ready = false;
        self.locals.bind(&definition.name, Meaning::Local(var));
        Ok(Item::Definition(var, definition))
    }

    /// The second pass.
    fn finish_body(
        &mut self,
        items: impl IntoIterator<Item = (Item, Context)>,
        outer: Context,
    ) -> Result<NodeId> {
        let mut vars = Vec::new();
        let mut nodes = SmallVec::<[NodeId; 4]>::new();
        for (item, context) in items {
            self.context = context;
            nodes.push(match item {
                Item::Expression(form, head) => self.expression_with_head(&form, head)?,
                Item::Definition(var, definition) => {
                    vars.push(var);
                    let value = self.defined_value(&definition, Some(var))?;
                    self.node(Kind::DefineLocal(var, value))
                }
                Item::Redefinition(var, definition) => {
                    let value = self.defined_value(&definition, None)?;
                    self.node(Kind::SetLocal(var, value))
                }
            });
        }

        self.context = outer;
        let sequence = self.sequence(&nodes);
        Ok(if vars.is_empty() { sequence } else { self.node(Kind::Scope(vars, sequence)) })
    }

    pub(super) fn letrec(&mut self, bindings: &Value, body: &[Value]) -> Result<NodeId> {
        let bindings = self.binding_list(Core::Letrec, bindings)?;
        self.in_scope(|this| {
            let mut vars = Vec::with_capacity(bindings.len());
            for binding in &bindings {
                let var = this.bind_variable(&binding.name)?;
                this.tree[var].is_ready = false;
                vars.push(var);
            }

            let mut nodes = Vec::new();
            for (&var, binding) in vars.iter().zip(bindings) {
                let definition = Definition {
                    name: this.tree[var].name.clone(),
                    parameters: SmallVec::new(),
                    body: Parts::from_iter([binding.value]),
                    is_template_helper: false,
                };
                let value = this.defined_value(&definition, Some(var))?;
                nodes.push(this.node(Kind::DefineLocal(var, value)));
            }
            nodes.push(this.body(body)?);

            let sequence = this.sequence(&nodes);
            Ok(this.node(Kind::Scope(vars, sequence)))
        })
    }

    pub(super) fn let_syntax(
        &mut self,
        core: Core,
        bindings: &Value,
        body: &[Value],
    ) -> Result<NodeId> {
        let bindings = self.binding_list(core, bindings)?;
        let outer = self.env();
        self.in_scope(|this| {
            let env = if core == Core::LetrecSyntax { this.env() } else { outer };
            let mut keywords = Vec::new();
            for LetBinding { name, value } in &bindings {
                let name = this.identifier(name)?;
                let keyword = this.transformer(name, value, env)?;
                // The code of a later transformer may use it.
                if core == Core::LetrecSyntax {
                    this.locals.bind(&keyword.name, keyword.meaning);
                } else {
                    keywords.push(keyword);
                }
            }

            for keyword in keywords {
                this.locals.bind(&keyword.name, keyword.meaning);
            }
            this.body(body)
        })
    }
}
