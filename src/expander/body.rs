//! Bodies, which may mix definitions and expressions.
//!
//! A body is expanded in two passes. The first expands only heads, to find every definition; the
//! second expands the rest, when all the body's names are known.

use super::core::Core;
use super::scope::Meaning;
use super::{Context, Doc, Expander, Head};
use crate::compiler::{Kind, NodeId, VarId};
use crate::runtime::{Result, Symbol, Value};
use smallvec::SmallVec;

/// A `define`, taken apart.
pub(super) struct Definition {
    pub name: Symbol,
    /// For a procedure. Several for `(define ((name a) b) …)`, outermost last.
    parameters: SmallVec<[Value; 1]>,
    body: SmallVec<[Value; 4]>,
}

/// Something that the first pass has found, with the context in which it did.
enum Item {
    Definition(VarId, Definition),
    /// A name that this body has defined already is assigned.
    Redefinition(VarId, Definition),
    Expression(Value, Head),
}

/// The documentation in a definition whose body starts with a string and goes on.
pub(super) fn docstring(header: &Value, body: &[Value]) -> Doc {
    let mut block = body.first().map_or_else(|| Value::Nil.items(), Value::items);
    // A body written as `{ … }` is one `(let () …)`.
    let is_block = body.len() == 1
        && block.next().is_some_and(|head| head.is_symbol_named("let"))
        && block.next().is_some_and(|bindings| bindings.is_nil());
    let first = if is_block {
        block.next().filter(|_| !block.rest.is_nil())
    } else {
        body.get(1).and(body.first().cloned())
    };
    let text = first.as_ref().and_then(Value::as_str).map(|text| text.text().to_owned());
    Doc { header: header.clone(), text: text.unwrap_or_default() }
}

impl Definition {
    pub fn doc(&self) -> Option<Doc> {
        let header = |parameters: Value| Value::cons(self.name.clone().into(), parameters);
        if let Some(parameters) = self.parameters.last() {
            return Some(docstring(&header(parameters.clone()), &self.body));
        }
        let mut lambda = self.body.first()?.items();
        let parameters = lambda
            .next()
            .filter(|head| head.is_symbol_named("lambda"))
            .and_then(|_| lambda.next())?;
        Some(docstring(&header(parameters), &lambda.take(2).collect::<Vec<_>>()))
    }
}

impl Expander<'_> {
    pub(super) fn parse_definition(&self, form: &Value) -> Result<Definition> {
        let mut body = self.operands(Core::Define, form)?;
        let (mut header, mut parameters) = (body.remove(0), SmallVec::new());
        while let Value::Pair(pair) = header.clone() {
            if parameters.len() > 100 {
                return Err(self.malformed(Core::Define, form));
            }
            parameters.push(pair.cdr());
            header = pair.car();
        }
        if (parameters.is_empty() && body.len() > 1) || (!parameters.is_empty() && body.is_empty())
        {
            return Err(self.malformed(Core::Define, form));
        }
        Ok(Definition { name: self.identifier(&header)?.clone(), parameters, body })
    }

    /// Expands what a definition gives its variable. `var` is that variable, if it is local.
    pub(super) fn defined_value(
        &mut self,
        definition: &Definition,
        var: Option<VarId>,
    ) -> Result<NodeId> {
        let ready =
            |this: &mut Self| var.into_iter().for_each(|var| this.tree[var].is_ready = true);
        let node = match definition.parameters.split_last() {
            Some((own, inner)) => {
                // Nothing can call the procedure until it has been made.
                ready(self);
                let curry = |body: SmallVec<[Value; 4]>, parameters: &Value| {
                    let head = [super::prelude::keyword_symbol("lambda"), parameters.clone()];
                    SmallVec::from_iter([Value::list(head.into_iter().chain(body))])
                };
                self.lambda(own, &inner.iter().fold(definition.body.clone(), curry))?
            }
            None => self.nested(|this| {
                let (form, head) =
                    this.expand_head(definition.body.first().cloned().unwrap_or(Value::Void))?;
                if matches!(head, Head::Core(Core::Lambda)) {
                    ready(this);
                }
                this.expression_with_head(&form, head)
            })?,
        };
        ready(self);
        if let Kind::Lambda(lambda) = &mut self.tree[node].kind {
            (lambda.name, lambda.itself) = (Some(definition.name.clone()), var);
        }
        Ok(node)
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

    fn scan(&mut self, forms: &[Value]) -> Result<SmallVec<[(Item, Context); 2]>> {
        let mut items = SmallVec::new();
        let mut pending: SmallVec<[(Value, Context); 4]> =
            forms.iter().rev().map(|form| (form.clone(), self.context.clone())).collect();
        let mut last_definition = 0;
        while let Some((form, context)) = pending.pop() {
            self.context = context;
            let (form, head) = self.expand_head(form)?;
            let item = match head {
                Head::Core(
                    core @ (Core::Begin | Core::Include | Core::IncludeCi | Core::CondExpand),
                ) => {
                    let forms = self.spliced_forms(core, &form)?;
                    self.count_splice(&form, forms.len())?;
                    pending
                        .extend(forms.into_iter().rev().map(|form| (form, self.context.clone())));
                    continue;
                }
                Head::Core(
                    core @ (Core::DefineSyntax
                    | Core::DefineTemplate
                    | Core::DefineHygienicTemplate),
                ) => {
                    let (name, meaning, _) = self.macro_definition(core, &form)?;
                    self.locals.bind(&name, meaning);
                    last_definition = items.len();
                    continue;
                }
                Head::Core(Core::Define) => {
                    last_definition = items.len();
                    self.declare(self.parse_definition(&form)?)?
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

    fn finish_body(
        &mut self,
        items: impl IntoIterator<Item = (Item, Context)>,
        outer: Context,
    ) -> Result<NodeId> {
        let (mut vars, mut nodes) = (Vec::new(), SmallVec::<[NodeId; 4]>::new());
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

    pub(super) fn letrec(&mut self, parts: &[Value]) -> Result<NodeId> {
        let bindings = self.binding_list(Core::Letrec, &parts[0])?;
        self.in_scope(|this| {
            let vars = bindings
                .iter()
                .map(|(name, _)| this.bind_variable(name))
                .collect::<Result<Vec<_>>>()?;
            vars.iter().for_each(|&var| this.tree[var].is_ready = false);
            let mut nodes = Vec::new();
            for (&var, (_, value)) in vars.iter().zip(bindings) {
                let definition = Definition {
                    name: this.tree[var].name.clone(),
                    parameters: SmallVec::new(),
                    body: SmallVec::from_iter([value]),
                };
                let value = this.defined_value(&definition, Some(var))?;
                nodes.push(this.node(Kind::DefineLocal(var, value)));
            }
            nodes.push(this.body(&parts[1..])?);
            let sequence = this.sequence(&nodes);
            Ok(this.node(Kind::Scope(vars, sequence)))
        })
    }

    pub(super) fn let_syntax(&mut self, core: Core, parts: &[Value]) -> Result<NodeId> {
        let (bindings, outer) = (self.binding_list(core, &parts[0])?, self.env());
        self.in_scope(|this| {
            let env = if core == Core::LetrecSyntax { this.env() } else { outer };
            let mut macros = Vec::new();
            for (name, rules) in &bindings {
                let name = this.identifier(name)?;
                macros.push((name, this.transformer(name, rules, env)?.0));
            }
            macros.into_iter().for_each(|(name, meaning)| this.locals.bind(name, meaning));
            this.body(&parts[1..])
        })
    }
}
