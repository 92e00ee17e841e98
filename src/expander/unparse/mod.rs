//! Core forms back to forms that read and run the same: what `sigla expand` prints.
//!
//! The script's own top-level names are kept. A local variable keeps its name unless a macro of the
//! user's introduced it or it would capture something, and is then `name/N`. Where the script has
//! taken a prelude name for itself, the prelude's is imported as `name/N`.
//!
//! A script that can evaluate code keeps its macros and libraries too: see `kept.rs`.

mod kept;
mod names;
mod outline;

pub(crate) use kept::{import_of, names_under};
pub(crate) use outline::Outline;

use super::program::Unit;
use super::{MAIN, PRELUDE, Program, SyntaxPatterns, SyntaxTemplate, modules};
use crate::compiler::{Kind, Lambda, NodeId, Tree, VarId};
use crate::error::ErrorKind;
use crate::runtime::notation::brief;
use crate::runtime::stack::{descend, grow};
use crate::runtime::{Fault, Result, Slot, Symbol, Value, Vm};
use crate::source::Span;
use names::with_names;
use rustc_hash::{FxHashMap, FxHashSet};

/// Something that needs a name. Until it has one, a gensym stands for it.
struct Thing {
    stand_in: Symbol,
    wanted: String,
    must_rename: bool,
    is_prelude: bool,
}

/// An index into [`Unparser::things`].
type ThingId = usize;

/// Writes the forms with stand-ins for all names, and finds out which names can be kept.
struct Unparser<'a> {
    vm: &'a Vm,
    things: Vec<Thing>,
    globals: FxHashMap<Slot, ThingId>,
    prelude: FxHashMap<String, ThingId>,
    locals: FxHashMap<VarId, ThingId>,
    /// The gensyms that are values in the code, each with the variable that will hold it.
    gensyms: Vec<(Symbol, ThingId)>,
    /// For each name, the local variables in scope that want it, outermost first.
    in_scope: FxHashMap<String, Vec<ThingId>>,
    /// Set if macros and libraries are printed.
    kept: Option<kept::Kept>,
}

pub(crate) fn unparse(vm: &Vm, program: &Program) -> Result<Vec<Value>> {
    if let Some(fault) = &program.lost_state {
        return Err(fault.clone());
    }
    let mut unparser = Unparser::new(vm);
    if kept::are_needed(vm, &program.units) {
        unparser.kept = Some(kept::Kept::default());
    }
    let units = unparser.units(program)?;
    let mut forms = unparser.gensym_definitions();
    forms.extend(units);
    with_names(&Value::list(forms), &unparser.things)
}

/// The fault for a form that holds a value which does not read back, if it holds one.
pub(crate) fn unprintable(form: &Value) -> Option<Fault> {
    let mut pending = vec![form.clone()];
    let mut seen = FxHashSet::default();
    while let Some(part) = pending.pop() {
        let is_new = part.container_id().is_none_or(|id| seen.insert(id));
        match &part {
            _ if !is_new => {}
            Value::Pair(pair) => pending.extend([pair.cdr(), pair.car()]),
            Value::Vector(items) | Value::Tuple(items) => pending.extend_from_slice(&items.items()),
            Value::Primitive(_)
            | Value::Closure(_)
            | Value::Object(_)
            | Value::Record(_)
            | Value::Values(_)
            | Value::Map(_) => {
                let value = brief(&part);
                let message =
                    format!("a template has put {value} in the code, which cannot be printed");
                return Some(Fault::new(ErrorKind::Expansion, message));
            }
            _ => {}
        }
    }
    None
}

fn binding_list(names: Vec<Value>, values: Vec<Value>) -> Value {
    Value::list(names.into_iter().zip(values).map(|(name, value)| Value::list([name, value])))
}

/// The operands of a form that has a body.
fn with_body(header: impl IntoIterator<Item = Value>, body: Vec<Value>) -> Vec<Value> {
    header.into_iter().chain(body).collect()
}

impl Unparser<'_> {
    fn new(vm: &Vm) -> Unparser<'_> {
        Unparser {
            vm,
            things: Vec::new(),
            globals: FxHashMap::default(),
            prelude: FxHashMap::default(),
            locals: FxHashMap::default(),
            gensyms: Vec::new(),
            in_scope: FxHashMap::default(),
            kept: None,
        }
    }

    fn units(&mut self, program: &Program) -> Result<Vec<Value>> {
        let mut forms = Vec::new();
        for unit in &program.units {
            let form = match (unit, self.kept.is_some()) {
                (Unit::Code(.., module), true) if *module != MAIN => continue,
                (Unit::Code(tree, root, _), _) => self.form(tree, *root)?,
                (Unit::MacroDefinition(form), true) => self.kept_form(form)?,
                (Unit::Declaration(form), true) => form.clone(),
                (_, false) => continue,
            };
            self.locals.clear();
            forms.extend(self.take_imports()?);
            forms.push(form);
        }
        Ok(forms)
    }

    fn new_thing(&mut self, wanted: &str, must_rename: bool) -> ThingId {
        self.things.push(Thing {
            stand_in: Symbol::gensym("", 0),
            wanted: wanted.to_owned(),
            must_rename,
            is_prelude: false,
        });
        self.things.len() - 1
    }

    /// A reference to a thing. Variables of its name that stand between must give way.
    fn refer(&mut self, thing: ThingId) -> Value {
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
        if let Some(&thing) = self.prelude.get(name) {
            return self.refer(thing);
        }
        let thing = self.new_thing(name, self.is_taken_by_script(&Symbol::new(name)));
        self.things[thing].is_prelude = true;
        self.prelude.insert(name.to_owned(), thing);
        self.refer(thing)
    }

    fn is_taken_by_script(&self, name: &Symbol) -> bool {
        let mut globals = self.vm.globals.info.iter();
        modules(self.vm).definition(MAIN, name.identifier_key()).is_some()
            || globals
                .any(|global| global.module == MAIN && global.is_written && global.name == *name)
    }

    fn keyword(&mut self, keyword: &str, operands: impl IntoIterator<Item = Value>) -> Value {
        Value::cons(self.prelude_name(keyword), Value::list(operands))
    }

    fn global(&mut self, slot: Slot) -> Value {
        let global = &self.vm.globals.info[slot as usize];
        let name = &global.name;
        let is_inherited =
            global.module != MAIN && !global.is_written && modules(self.vm).prelude.has(name);
        if global.module == PRELUDE || is_inherited {
            return self.prelude_name(name.name());
        }
        if let Some(&thing) = self.globals.get(&slot) {
            return self.refer(thing);
        }

        let is_hidden = global.module != MAIN || name.marks().is_some() || name.is_gensym();
        let thing = self.new_thing(name.hint(), is_hidden);
        self.globals.insert(slot, thing);
        self.note_borrowed(global.module, name, thing);
        self.refer(thing)
    }

    fn local(&mut self, var: VarId) -> Value {
        match self.locals.get(&var) {
            Some(&thing) => self.refer(thing),
            None => Value::Void,
        }
    }

    /// Runs `inside` with new variables in scope. It gets their names.
    fn scoped<T>(
        &mut self,
        tree: &Tree,
        vars: &[VarId],
        inside: impl FnOnce(&mut Self, Vec<Value>) -> Result<T>,
    ) -> Result<T> {
        let first = self.things.len();
        let mut names = Vec::new();
        for &var in vars {
            let name = &tree[var].name;
            let is_users_macros = name.marks().is_some_and(|mark| mark.env.module != PRELUDE);
            let rival = self.in_scope.get(name.hint()).and_then(|rivals| rivals.last());
            let is_second_here = rival.is_some_and(|&rival| rival >= first);
            let must_rename = name.is_gensym() || is_users_macros || is_second_here;

            let thing = self.new_thing(name.hint(), must_rename);
            self.locals.insert(var, thing);
            if !must_rename {
                self.in_scope.entry(name.hint().to_owned()).or_default().push(thing);
            }
            names.push(self.things[thing].stand_in.clone().into());
        }

        let result = inside(self, names);

        for thing in (first..first + vars.len()).rev() {
            if let Some(rivals) = self.in_scope.get_mut(&self.things[thing].wanted) {
                rivals.pop_if(|last| *last == thing);
            }
        }
        result
    }

    fn forms(&mut self, tree: &Tree, nodes: &[NodeId]) -> Result<Vec<Value>> {
        nodes.iter().map(|&node| self.form(tree, node)).collect()
    }

    /// The forms of a sequence, or else the node's one form.
    fn steps(&mut self, tree: &Tree, node: NodeId) -> Result<Vec<Value>> {
        match &tree[node].kind {
            Kind::Sequence(nodes) => self.forms(tree, nodes),
            _ => self.forms(tree, &[node]),
        }
    }

    /// A node as the forms of a body.
    fn body(&mut self, tree: &Tree, node: NodeId) -> Result<Vec<Value>> {
        match &tree[node].kind {
            Kind::Scope(vars, inner) => self.scoped(tree, vars, |this, _| this.steps(tree, *inner)),
            _ => self.steps(tree, node),
        }
    }

    /// The parameter list, then the body.
    fn lambda_parts(&mut self, tree: &Tree, lambda: &Lambda) -> Result<(Value, Vec<Value>)> {
        self.scoped(tree, &lambda.parameters, |this, mut names| {
            let rest = if lambda.has_rest { names.pop().unwrap_or_default() } else { Value::Nil };
            Ok((Value::list_with(names, rest, &Span::NONE), this.body(tree, lambda.body)?))
        })
    }

    fn form(&mut self, tree: &Tree, node: NodeId) -> Result<Value> {
        grow(|| self.form_of(tree, node))
    }

    fn form_of(&mut self, tree: &Tree, node: NodeId) -> Result<Value> {
        let (keyword, operands) = match tree[node].kind {
            Kind::Constant(ref value) => {
                return self.constant(value).map_err(|fault| fault.at(&tree[node].provenance.span));
            }
            Kind::Local(var) => return Ok(self.local(var)),
            Kind::Global(slot) => return Ok(self.global(slot)),
            Kind::Call(ref nodes) => return self.call(tree, nodes),
            Kind::SetLocal(var, value) => ("set!", vec![self.local(var), self.form(tree, value)?]),
            Kind::SetGlobal(slot, value) => {
                ("set!", vec![self.global(slot), self.form(tree, value)?])
            }
            Kind::DefineLocal(var, value) => {
                let name = self.local(var);
                ("define", self.definition(tree, name, value)?)
            }
            Kind::DefineGlobal(slot, value) => {
                let name = self.global(slot);
                ("define", self.definition(tree, name, value)?)
            }
            Kind::If(test, yes, no) if matches!(tree[no].kind, Kind::Constant(Value::Void)) => {
                ("if", self.forms(tree, &[test, yes])?)
            }
            Kind::If(test, yes, no) => ("if", self.forms(tree, &[test, yes, no])?),
            Kind::Or(first, second) => ("let", self.either(tree, first, second)?),
            Kind::Sequence(ref nodes) => ("begin", self.forms(tree, nodes)?),
            Kind::Lambda(ref lambda) => {
                let (parameters, body) = self.lambda_parts(tree, lambda)?;
                ("lambda", with_body([parameters], body))
            }
            Kind::Scope(..) => ("let", with_body([Value::Nil], self.body(tree, node)?)),
            Kind::Let(ref bindings, body) => ("let", self.plain_let(tree, bindings, body)?),
            Kind::NamedLet { name, lambda, ref arguments, .. } => {
                ("let", self.named_let(tree, name, lambda, arguments)?)
            }
            Kind::Block(label, body) => ("%block", self.name_and_form(tree, label, body)?),
            Kind::ReturnFrom(label, value) => {
                ("%return-from", vec![self.local(label), self.form(tree, value)?])
            }
            Kind::Escape(token, body) => ("%escape", self.name_and_form(tree, token, body)?),
            Kind::Try { body, condition, handler } => {
                let body = self.form(tree, body)?;
                ("%try", with_body([body], self.name_and_form(tree, condition, handler)?))
            }
            Kind::ForItems { item, index, sequence, body } => {
                let vars: &[VarId] =
                    if tree[index].references > 0 { &[item, index] } else { &[item] };
                ("for-items", self.for_items(tree, vars, sequence, body)?)
            }
        };
        Ok(self.keyword(keyword, operands))
    }

    fn call(&mut self, tree: &Tree, nodes: &[NodeId]) -> Result<Value> {
        // A printed form has places of its own.
        if let &[procedure, _place, form] = nodes
            && let Kind::Global(slot) = tree[procedure].kind
            && let global = &self.vm.globals.info[slot as usize]
            && global.module == PRELUDE
            && global.name.name() == "%written-at"
        {
            return self.form(tree, form);
        }
        Ok(Value::list(self.forms(tree, nodes)?))
    }

    fn definition(&mut self, tree: &Tree, name: Value, value: NodeId) -> Result<Vec<Value>> {
        let Some(lambda) = tree.lambda(value) else {
            return Ok(vec![name, self.form(tree, value)?]);
        };
        let (parameters, body) = self.lambda_parts(tree, lambda)?;
        Ok(with_body([Value::cons(name, parameters)], body))
    }

    /// The operands of the `let` that an `or` stands for.
    fn either(&mut self, tree: &Tree, first: NodeId, second: NodeId) -> Result<Vec<Value>> {
        let thing = self.new_thing("value", true);
        let name = self.refer(thing);
        let first = self.form(tree, first)?;
        let second = self.form(tree, second)?;
        let choice = self.keyword("if", [name.clone(), name.clone(), second]);
        Ok(vec![binding_list(vec![name], vec![first]), choice])
    }

    fn plain_let(
        &mut self,
        tree: &Tree,
        bindings: &[(VarId, NodeId)],
        body: NodeId,
    ) -> Result<Vec<Value>> {
        let (vars, values): (Vec<_>, Vec<_>) = bindings.iter().copied().unzip();
        let values = self.forms(tree, &values)?;
        self.scoped(tree, &vars, |this, names| {
            Ok(with_body([binding_list(names, values)], this.body(tree, body)?))
        })
    }

    fn named_let(
        &mut self,
        tree: &Tree,
        name: VarId,
        lambda: NodeId,
        arguments: &[NodeId],
    ) -> Result<Vec<Value>> {
        let values = self.forms(tree, arguments)?;
        self.scoped(tree, &[name], |this, mut operands| {
            if let Some(lambda) = tree.lambda(lambda) {
                let (parameters, body) = this.lambda_parts(tree, lambda)?;
                operands.push(binding_list(parameters.to_vec()?, values));
                operands.extend(body);
            }
            Ok(operands)
        })
    }

    fn for_items(
        &mut self,
        tree: &Tree,
        vars: &[VarId],
        sequence: NodeId,
        body: NodeId,
    ) -> Result<Vec<Value>> {
        let sequence = self.form(tree, sequence)?;
        self.scoped(tree, vars, |this, names| {
            Ok(with_body([Value::list(names), sequence], this.body(tree, body)?))
        })
    }

    /// A variable's name, and a form in its scope.
    fn name_and_form(&mut self, tree: &Tree, var: VarId, node: NodeId) -> Result<Vec<Value>> {
        self.scoped(tree, &[var], |this, name| Ok(with_body(name, this.forms(tree, &[node])?)))
    }

    /// A gensym that is a value has no spelling, so the printed program makes one of its own.
    fn quoted_gensym(&mut self, gensym: &Symbol) -> Value {
        if let Some(&(_, thing)) = self.gensyms.iter().find(|(known, _)| known == gensym) {
            return self.refer(thing);
        }
        let thing = self.new_thing(gensym.hint(), true);
        self.gensyms.push((gensym.clone(), thing));
        self.refer(thing)
    }

    fn gensym_definitions(&mut self) -> Vec<Value> {
        let mut definitions = Vec::new();
        for (gensym, thing) in std::mem::take(&mut self.gensyms) {
            let name = self.refer(thing);
            let value = self.keyword("gensym", [gensym.hint().into()]);
            definitions.push(self.keyword("define", [name, value]));
        }
        definitions
    }

    fn constant(&mut self, value: &Value) -> Result<Value> {
        Ok(match value {
            Value::Symbol(gensym) if gensym.is_gensym() => self.quoted_gensym(gensym),
            Value::Nil | Value::Symbol(_) => self.keyword("quote", [value.clone()]),
            Value::Primitive(primitive) => self.prelude_name(primitive.name),
            Value::Map(map) => {
                let mut parts = Vec::new();
                for part in map.entries().flat_map(|(key, value)| [key, value]) {
                    parts.push(descend(|| self.constant(&part))?);
                }
                self.keyword("make-map", parts)
            }
            _ if value.downcast::<Span>().is_some() => self.keyword("%current-place", []),
            _ if let Some(patterns) = value.downcast::<SyntaxPatterns>() => {
                let operands = self.kept_form(&patterns.operands()?)?;
                self.keyword("%syntax-patterns", operands.items())
            }
            _ if let Some(template) = value.downcast::<SyntaxTemplate>() => {
                let operands = self.kept_form(&template.operands()?)?;
                self.keyword("%syntax-template", operands.items())
            }
            _ if let Some(fault) = unprintable(value) => return Err(fault),
            Value::Pair(_) => self.keyword("quote", [value.clone()]),
            _ => value.clone(),
        })
    }
}
