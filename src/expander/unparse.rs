//! Core forms back to forms that read and run the same: what `sigla expand` prints.
//!
//! The script's own top-level names are kept. A local variable keeps its name unless a macro of the
//! user's introduced it or it would capture something, and is then `name/N`. Where the script has
//! taken a prelude name for itself, the prelude's is imported as `name/N`.

use super::toplevel::Unit;
use super::{MAIN, PRELUDE, Program};
use crate::compiler::{Kind, Lambda, NodeId, Tree, VarId};
use crate::error::ErrorKind;
use crate::expander::modules;
use crate::runtime::notation::brief;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Result, Slot, Symbol, Value, Vm};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// A script that uses one of these needs its macros when it runs.
const USE_MACROS: [&str; 4] = ["eval", "load", "template-expand", "template-expand-1"];

/// Something that needs a name. Until it has one, a gensym stands for it.
struct Thing {
    stand_in: Symbol,
    wanted: String,
    must_rename: bool,
    is_prelude: bool,
}

struct Unparser<'a> {
    vm: &'a Vm,
    things: Vec<Thing>,
    globals: FxHashMap<Slot, usize>,
    prelude: FxHashMap<String, usize>,
    locals: FxHashMap<VarId, usize>,
    gensyms: Vec<(Symbol, usize)>,
    /// For each name, the local variables in scope that want it, outermost first.
    in_scope: FxHashMap<String, Vec<usize>>,
}

pub(crate) fn unparse(vm: &Vm, program: &Program) -> Result<Vec<Value>> {
    let mut unparser = Unparser {
        vm,
        things: Vec::new(),
        globals: Default::default(),
        prelude: Default::default(),
        locals: Default::default(),
        gensyms: Vec::new(),
        in_scope: Default::default(),
    };
    let mut forms = Vec::new();
    for unit in &program.units {
        forms.push(match unit {
            Unit::Code(tree, root) => (unparser.form(tree, *root)?, false),
            Unit::MacroDefinition(form) => (form.clone(), true),
        });
        unparser.locals.clear();
    }
    let quoted = std::mem::take(&mut unparser.gensyms);
    let definition = |(gensym, thing): (Symbol, usize)| {
        let (name, value) =
            (unparser.refer(thing), unparser.keyword("gensym", [gensym.hint().into()]));
        (unparser.keyword("define", [name, value]), false)
    };
    forms.splice(..0, quoted.into_iter().map(definition).collect::<Vec<_>>());
    let needs_macros =
        unparser.things.iter().any(|thing| USE_MACROS.contains(&thing.wanted.as_str()));
    unparser.with_names(
        forms.into_iter().filter(|&(_, is_macro)| needs_macros || !is_macro).map(|(form, _)| form),
    )
}

impl Unparser<'_> {
    fn new_thing(&mut self, wanted: &str, must_rename: bool, is_prelude: bool) -> usize {
        self.things.push(Thing {
            stand_in: Symbol::gensym("", 0),
            wanted: wanted.to_owned(),
            must_rename,
            is_prelude,
        });
        self.things.len() - 1
    }

    /// A reference to a thing. Variables of its name that stand between must give way.
    fn refer(&mut self, thing: usize) -> Value {
        if !self.things[thing].must_rename
            && let Some(rivals) = self.in_scope.get_mut(&self.things[thing].wanted)
        {
            while let Some(rival) = rivals.pop_if(|rival| *rival != thing) {
                self.things[rival].must_rename = true;
            }
        }
        self.things[thing].stand_in.clone().into()
    }

    fn prelude_name(&mut self, name: &str) -> Value {
        let thing = self.prelude.get(name).copied().unwrap_or_else(|| {
            let own = Symbol::new(name);
            let is_taken =
                modules(self.vm).definition(MAIN, own.identifier_key()).is_some()
                    || self.vm.globals.info.iter().any(|global| {
                        global.module == MAIN && global.is_written && global.name == own
                    });
            let thing = self.new_thing(name, is_taken, true);
            self.prelude.insert(name.to_owned(), thing);
            thing
        });
        self.refer(thing)
    }

    fn keyword(&mut self, keyword: &str, operands: impl IntoIterator<Item = Value>) -> Value {
        Value::cons(self.prelude_name(keyword), Value::list(operands))
    }

    fn global(&mut self, slot: Slot) -> Value {
        let global = &self.vm.globals.info[slot as usize];
        let name = &global.name;
        if global.module == PRELUDE
            || (global.module != MAIN && !global.is_written && modules(self.vm).prelude.has(name))
        {
            return self.prelude_name(name.name());
        }
        let thing = self.globals.get(&slot).copied().unwrap_or_else(|| {
            let is_hidden = global.module != MAIN || name.marks().is_some() || name.is_gensym();
            self.new_thing(name.hint(), is_hidden, false)
        });
        self.globals.insert(slot, thing);
        self.refer(thing)
    }

    fn local(&mut self, var: VarId) -> Value {
        self.locals.get(&var).copied().map_or(Value::Void, |thing| self.refer(thing))
    }

    /// Runs `inside` with new variables in scope. It gets their names.
    fn scoped<T>(
        &mut self,
        tree: &Tree,
        vars: &[VarId],
        inside: impl FnOnce(&mut Self, Vec<Value>) -> Result<T>,
    ) -> Result<T> {
        let first = self.things.len();
        for &var in vars {
            let name = &tree[var].name;
            let is_users_macros = name.marks().is_some_and(|mark| mark.env.module != PRELUDE);
            let is_second = self
                .in_scope
                .get(name.hint())
                .and_then(|rivals| rivals.last())
                .is_some_and(|&rival| rival >= first);
            let thing = self.new_thing(
                name.hint(),
                name.is_gensym() || is_users_macros || is_second,
                false,
            );
            self.locals.insert(var, thing);
            if !self.things[thing].must_rename {
                self.in_scope.entry(name.hint().to_owned()).or_default().push(thing);
            }
        }
        let names =
            self.things[first..].iter().map(|thing| thing.stand_in.clone().into()).collect();
        let result = inside(self, names);
        for thing in (first..first + vars.len()).rev() {
            self.in_scope
                .get_mut(&self.things[thing].wanted)
                .and_then(|rivals| rivals.pop_if(|last| *last == thing));
        }
        result
    }

    fn forms(&mut self, tree: &Tree, nodes: &[NodeId]) -> Result<Vec<Value>> {
        nodes.iter().map(|&node| self.form(tree, node)).collect()
    }

    /// A node as the forms of a body.
    fn body(&mut self, tree: &Tree, node: NodeId) -> Result<Vec<Value>> {
        match &tree[node].kind {
            Kind::Sequence(nodes) => self.forms(tree, nodes),
            Kind::Scope(vars, inner) => {
                self.scoped(tree, vars, |this, _| match &tree[*inner].kind {
                    Kind::Sequence(nodes) => this.forms(tree, nodes),
                    _ => this.forms(tree, &[*inner]),
                })
            }
            _ => self.forms(tree, &[node]),
        }
    }

    /// The parameter list, then the body.
    fn lambda_parts(&mut self, tree: &Tree, lambda: &Lambda) -> Result<(Value, Vec<Value>)> {
        self.scoped(tree, &lambda.parameters, |this, mut names| {
            let rest = names.pop_if(|_| lambda.has_rest).unwrap_or_default();
            Ok((Value::list_with(names, rest, &Span::NONE), this.body(tree, lambda.body)?))
        })
    }

    fn definition(&mut self, tree: &Tree, name: Value, value: NodeId) -> Result<Value> {
        let operands =
            match tree.lambda(value).map(|lambda| self.lambda_parts(tree, lambda)).transpose()? {
                Some((parameters, body)) => [vec![Value::cons(name, parameters)], body].concat(),
                None => vec![name, self.form(tree, value)?],
            };
        Ok(self.keyword("define", operands))
    }

    fn binding_list(names: Vec<Value>, values: Vec<Value>) -> Value {
        Value::list(names.into_iter().zip(values).map(|(name, value)| Value::list([name, value])))
    }

    fn form(&mut self, tree: &Tree, node: NodeId) -> Result<Value> {
        grow(|| self.form_of(tree, node))
    }

    fn form_of(&mut self, tree: &Tree, node: NodeId) -> Result<Value> {
        let is_constant = |node: NodeId, value: Value| matches!(&tree[node].kind, Kind::Constant(constant) if constant.same(&value));
        let with_name =
            |this: &mut Self, var: VarId, body: NodeId| {
                this.scoped(tree, &[var], |this, name| {
                    Ok([name, vec![this.form(tree, body)?]].concat())
                })
            };
        let (keyword, operands) = match tree[node].kind {
            Kind::Constant(ref value) => {
                return self.constant(value).map_err(|fault| fault.at(&tree[node].provenance.span));
            }
            Kind::Local(var) => return Ok(self.local(var)),
            Kind::Global(slot) => return Ok(self.global(slot)),
            Kind::SetLocal(var, value) => ("set!", vec![self.local(var), self.form(tree, value)?]),
            Kind::SetGlobal(slot, value) => {
                ("set!", vec![self.global(slot), self.form(tree, value)?])
            }
            Kind::DefineLocal(var, value) => {
                return Ok(self.local(var)).and_then(|name| self.definition(tree, name, value));
            }
            Kind::DefineGlobal(slot, value) => {
                return Ok(self.global(slot)).and_then(|name| self.definition(tree, name, value));
            }
            Kind::If(test, yes, no) if is_constant(no, Value::Void) => {
                ("if", self.forms(tree, &[test, yes])?)
            }
            Kind::If(test, yes, no) => ("if", self.forms(tree, &[test, yes, no])?),
            Kind::Or(first, second) => {
                let thing = self.new_thing("value", true, false);
                let (value, first, second) =
                    (self.refer(thing), self.form(tree, first)?, self.form(tree, second)?);
                let choice = self.keyword("if", [value.clone(), value.clone(), second]);
                ("let", vec![Self::binding_list(vec![value], vec![first]), choice])
            }
            Kind::Sequence(ref nodes) => ("begin", self.forms(tree, nodes)?),
            Kind::Lambda(ref lambda) => self
                .lambda_parts(tree, lambda)
                .map(|(parameters, body)| ("lambda", [vec![parameters], body].concat()))?,
            Kind::Scope(..) => ("let", [vec![Value::Nil], self.body(tree, node)?].concat()),
            Kind::Let(ref bindings, body) => {
                let (vars, values): (Vec<_>, Vec<_>) = bindings.iter().copied().unzip();
                let values = self.forms(tree, &values)?;
                (
                    "let",
                    self.scoped(tree, &vars, |this, names| {
                        Ok([vec![Self::binding_list(names, values)], this.body(tree, body)?]
                            .concat())
                    })?,
                )
            }
            Kind::NamedLet { name, lambda, ref arguments, .. } => {
                let values = self.forms(tree, arguments)?;
                let operands = self.scoped(tree, &[name], |this, name| {
                    let (parameters, body) = tree
                        .lambda(lambda)
                        .map(|lambda| this.lambda_parts(tree, lambda))
                        .transpose()?
                        .unwrap_or_default();
                    Ok([name, vec![Self::binding_list(parameters.to_vec()?, values)], body]
                        .concat())
                });
                ("let", operands?)
            }
            // A printed form has places of its own.
            Kind::Call(ref nodes) if self.is_prelude_call(tree, nodes, "%written-at") => {
                return self.form(tree, nodes[2]);
            }
            Kind::Call(ref nodes) => return self.forms(tree, nodes).map(Value::list),
            Kind::Block(label, body) => ("%block", with_name(self, label, body)?),
            Kind::ReturnFrom(label, value) => {
                ("%return-from", vec![self.local(label), self.form(tree, value)?])
            }
            Kind::Escape(token, body) => ("%escape", with_name(self, token, body)?),
            Kind::Try { body, condition, handler } => (
                "%try",
                [self.forms(tree, &[body])?, with_name(self, condition, handler)?].concat(),
            ),
            Kind::ForItems { item, index, sequence, body } => {
                let (sequence, vars) = (self.form(tree, sequence)?, [item, index]);
                let vars = &vars[..if tree[index].references > 0 { 2 } else { 1 }];
                (
                    "for-items",
                    self.scoped(tree, vars, |this, names| {
                        Ok([vec![Value::list(names), sequence], this.body(tree, body)?].concat())
                    })?,
                )
            }
        };
        Ok(self.keyword(keyword, operands))
    }

    fn is_prelude_call(&self, tree: &Tree, nodes: &[NodeId], name: &str) -> bool {
        let is_named = |slot: Slot| {
            self.vm.globals.info[slot as usize].module == PRELUDE
                && self.vm.globals.info[slot as usize].name.name() == name
        };
        nodes.len() == 3 && matches!(tree[nodes[0]].kind, Kind::Global(slot) if is_named(slot))
    }

    /// A gensym that is a value has no spelling, so the printed program makes one of its own.
    fn quoted_gensym(&mut self, gensym: &Symbol) -> Value {
        let known = self.gensyms.iter().find(|(known, _)| known == gensym).map(|&(_, thing)| thing);
        let thing = known.unwrap_or_else(|| self.new_thing(gensym.hint(), true, false));
        self.gensyms.extend(known.is_none().then(|| (gensym.clone(), thing)));
        self.refer(thing)
    }

    fn constant(&mut self, value: &Value) -> Result<Value> {
        Ok(match value {
            Value::Symbol(gensym) if gensym.is_gensym() => self.quoted_gensym(gensym),
            Value::Nil | Value::Pair(_) | Value::Symbol(_) => {
                self.keyword("quote", [value.clone()])
            }
            Value::Primitive(primitive) => self.prelude_name(primitive.name),
            Value::Map(map) => {
                let parts = map
                    .entries()
                    .flat_map(|(key, value)| [key, value])
                    .map(|part| crate::runtime::stack::descend(|| self.constant(&part)));
                let parts = parts.collect::<Result<Vec<_>>>()?;
                self.keyword("make-map", parts)
            }
            _ if value.downcast::<Span>().is_some() => self.keyword("%current-place", []),
            Value::Closure(_) | Value::Object(_) | Value::Record(_) | Value::Values(_) => {
                return Err(Fault::new(
                    ErrorKind::Expansion,
                    format!(
                        "a template has put {} in the code, which cannot be printed",
                        brief(value)
                    ),
                ));
            }
            _ => value.clone(),
        })
    }

    fn with_names(&self, forms: impl Iterator<Item = Value>) -> Result<Vec<Value>> {
        let forms = Value::list(forms);
        let things: FxHashMap<usize, &Thing> =
            self.things.iter().map(|thing| (thing.stand_in.name_id(), thing)).collect();
        let mut taken: FxHashSet<String> =
            self.things.iter().map(|thing| thing.wanted.clone()).collect();
        forms.map_symbols(&mut |name| {
            taken.extend((!name.is_gensym()).then(|| name.name().to_owned()));
            None
        })?;
        let (mut names, mut renamings, mut number) =
            (FxHashMap::<usize, Value>::default(), Vec::new(), 0);
        let named = forms.map_symbols(&mut |name| {
            let thing = things.get(&name.name_id());
            let choose = || {
                let wanted = thing.map_or(name.hint(), |thing| &thing.wanted);
                let mut chosen = wanted.to_owned();
                while thing.is_none_or(|thing| thing.must_rename)
                    && (chosen == wanted || !taken.insert(chosen.clone()))
                {
                    number += 1;
                    chosen = format!("{wanted}/{number}");
                }
                renamings.extend(
                    thing
                        .filter(|thing| thing.is_prelude && thing.must_rename)
                        .map(|_| [Value::sym(wanted), Value::sym(&chosen)]),
                );
                Value::sym(&chosen)
            };
            name.is_gensym().then(|| names.entry(name.name_id()).or_insert_with(choose).clone())
        })?;
        let import = (!renamings.is_empty()).then(|| {
            let form = |head: &str, first: Value, rest: Vec<Value>| {
                Value::form(head, [vec![first], rest].concat(), &Span::NONE)
            };
            let only = form(
                "only",
                Value::list([Value::sym("sigla")]),
                renamings.iter().map(|names| names[0].clone()).collect(),
            );
            form(
                "import",
                form("rename", only, renamings.into_iter().map(Value::list).collect()),
                Vec::new(),
            )
        });
        Ok(import.into_iter().chain(named.items()).collect())
    }
}
