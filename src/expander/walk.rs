//! Expansion from forms to forms, with nothing compiled: for `template-expand`, and for a host
//! whose forms are another language's.
//!
//! The walk knows which forms bind names from their [`Shape`]s.

use super::scope::Meaning;
use super::{Expander, strip_marks};
use crate::compiler::VarId;
use crate::error::ErrorKind;
use crate::expander::modules;
use crate::runtime::notation::brief;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, IdentifierKey, Result, Symbol, Value, Vm};
use crate::source::Source;
use crate::syntax::read_script;
use rustc_hash::{FxHashMap, FxHashSet};

const SCHEME_SHAPES: &str = "
    (quote data) (quasiquote data)
    (lambda (bind ... . bind) body ...)
    (define (define bind ... . bind) body ...) (define define expr)
    (let bind ((bind expr) ...) body ...) (let ((bind expr) ...) body ...)
    (letrec* ((bind body) ...) body ...) (for-items (bind ...) expr body ...)
    (define-syntax define data) (let-syntax ((bind data) ...) body ...) (letrec-syntax ((bind data) ...) body ...)
    (define-template (define . data) data ...) (define-hygienic-template (define . data) data ...)";

/// What a part of a form is. The parts are walked in this order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Role {
    /// A name bound in the scope around the form, from here on.
    Define,
    /// Code in the scope around the form.
    Expr,
    /// A name bound in the form's own scope.
    Bind,
    /// Code in the form's own scope.
    Body,
    /// Neither code nor a variable's name.
    Data,
}

const ROLES: [(&str, Role); 5] = [
    ("define", Role::Define),
    ("expr", Role::Expr),
    ("bind", Role::Bind),
    ("body", Role::Body),
    ("data", Role::Data),
];

fn role(word: &Value) -> Option<Role> {
    ROLES.iter().find(|(name, _)| word.is_symbol_named(name)).map(|found| found.1)
}

/// A keyword, and its operands with a role in place of each: `(let ((bind expr) ...) body ...)`.
#[derive(Clone)]
pub(crate) struct Shape {
    keyword: Symbol,
    operands: Value,
}

impl Shape {
    pub fn read_all(text: &str) -> Result<Vec<Shape>> {
        let shape = |form: Value| {
            let (Some(Value::Symbol(keyword)), Some(pair)) = (form.items().next(), form.as_pair())
            else {
                return Err(Fault::new(
                    ErrorKind::Syntax,
                    format!("a binding form starts with its keyword, unlike {}", brief(&form)),
                ));
            };
            let mut unknown = None;
            pair.cdr().map_symbols(&mut |word| {
                unknown = unknown
                    .take()
                    .or((role(&word.clone().into()).is_none() && word.name() != "...")
                        .then(|| word.clone()));
                None
            })?;
            match unknown {
                None => Ok(Shape { keyword, operands: pair.cdr() }),
                Some(word) => {
                    Err(Fault::syntax(format!("`{}` is not a role", word.name()), word.span())
                        .hint("the roles are bind, define, expr, body and data"))
                }
            }
        };
        read_script(&Source::new("<binding form>", text))?.into_iter().map(shape).collect()
    }
}

/// The form with `visit`'s result in place of each part, or `None` if it has another shape.
fn map_parts(
    shape: &Value,
    form: &Value,
    visit: &mut dyn FnMut(Role, &Value) -> Value,
) -> Option<Value> {
    if let Some(role) = role(shape) {
        return (!matches!(role, Role::Bind | Role::Define) || form.as_symbol().is_some())
            .then(|| visit(role, form));
    } else if shape.as_pair().is_none() {
        return shape.equal(form).then(|| form.clone());
    }
    let (mut shape_walk, mut form_walk) = (shape.items(), form.items());
    let (shapes, forms): (Vec<_>, Vec<_>) =
        (shape_walk.by_ref().collect(), form_walk.by_ref().collect());
    let repeated = shapes
        .iter()
        .position(|shape| shape.is_symbol_named("..."))
        .and_then(|ellipsis| ellipsis.checked_sub(1));
    let shapes: Vec<&Value> = match repeated {
        Some(at) => {
            let count = (forms.len() + 2).checked_sub(shapes.len())?;
            shapes[..at]
                .iter()
                .chain(std::iter::repeat_n(&shapes[at], count))
                .chain(&shapes[at + 2..])
                .collect()
        }
        None => shapes.iter().collect(),
    };
    let own = forms.get(..shapes.len())?;
    let items = shapes
        .iter()
        .zip(own)
        .map(|(shape, form)| crate::runtime::stack::grow(|| map_parts(shape, form, visit)))
        .collect::<Option<Vec<_>>>()?;
    let rest = Value::list_with(forms[own.len()..].iter().cloned(), form_walk.rest, form.span());
    let tail = if rest.is_nil() { rest } else { map_parts(&shape_walk.rest, &rest, visit)? };
    Some(Value::list_with(items, tail, form.span()))
}

struct Walker<'a, 'b> {
    expander: Expander<'a>,
    shapes: &'b [Shape],
    /// For another language, only the user's macros are macros, and names come out plain.
    is_foreign: bool,
    /// Each variable stands in the result as a gensym until it has its name.
    stand_ins: Vec<Symbol>,
    /// The caller's variables that would capture a macro's name.
    in_the_way: FxHashSet<VarId>,
    /// The variables that macros have defined outside every scope.
    outermost: FxHashMap<IdentifierKey, VarId>,
}

/// `template-expand-1`.
pub(crate) fn expand_once(vm: &mut Vm, form: &Value) -> Result<Value> {
    let mut expander = Expander::new(vm, modules(vm).interaction);
    expander.arrive_at(form);
    match form.items().next() {
        Some(Value::Symbol(keyword))
            if let Meaning::Macro(definition) = expander.meaning(&keyword)? =>
        {
            expander.apply_macro(&definition, &keyword, form)
        }
        _ => Ok(form.clone()),
    }
}

/// `template-expand`.
pub(crate) fn expand_fully(vm: &mut Vm, form: &Value) -> Result<Value> {
    Walker::new(vm, &Shape::read_all(SCHEME_SHAPES)?, false).walk(form)
}

/// Expands the user's macros in another language's form, and names its variables so that none clash.
pub(crate) fn expand_foreign(vm: &mut Vm, form: &Value, shapes: &[Shape]) -> Result<Value> {
    let mut walker = Walker::new(vm, shapes, true);
    let expanded = walker.walk(form)?;
    walker.with_final_names(&expanded)
}

impl<'a, 'b> Walker<'a, 'b> {
    fn new(vm: &'a mut Vm, shapes: &'b [Shape], is_foreign: bool) -> Walker<'a, 'b> {
        let expander = Expander::new(vm, modules(vm).interaction);
        Walker {
            expander,
            shapes,
            is_foreign,
            stand_ins: Vec::new(),
            in_the_way: FxHashSet::default(),
            outermost: FxHashMap::default(),
        }
    }

    fn walk(&mut self, form: &Value) -> Result<Value> {
        match form {
            Value::Symbol(name) if self.is_foreign => Ok(self.reference(name)),
            Value::Pair(_) => {
                let outer = self.expander.context.clone();
                let result = descend(|| self.walk_list(form.clone()))
                    .map_err(|fault| self.expander.blame_nesting(fault));
                self.expander.context = outer;
                result
            }
            _ => Ok(form.clone()),
        }
    }

    fn walk_list(&mut self, mut form: Value) -> Result<Value> {
        while let Some(Value::Symbol(head)) = form.items().next() {
            self.expander.arrive_at(&form);
            self.expander.work += super::macros::NODE_WORK;
            let meaning = if self.is_foreign {
                self.expander.resolve(&head, self.expander.env())
            } else {
                self.expander.meaning(&head)?
            };
            match meaning {
                Meaning::Macro(definition) => {
                    form = self.expander.apply_macro(&definition, &head, &form)?
                }
                Meaning::Local(_) => break,
                _ if self.shapes.iter().any(|shape| shape.keyword == head) => {
                    return self.walk_binding_form(&head, &form);
                }
                _ => break,
            }
        }
        if form.as_pair().is_none() {
            return self.walk(&form);
        }
        let mut items = form.items();
        let walked = items.by_ref().map(|item| self.walk(&item)).collect::<Result<Vec<_>>>()?;
        self.expander.vm.spend(walked.len())?;
        Ok(Value::list_with(walked, items.rest, form.span()))
    }

    fn walk_binding_form(&mut self, keyword: &Symbol, form: &Value) -> Result<Value> {
        let operands = form.as_pair().map(|pair| pair.cdr()).unwrap_or_default();
        let candidates = self.shapes.iter().filter(|shape| shape.keyword == *keyword);
        let mut parts = Vec::new();
        let shape = candidates.clone().find(|shape| {
            parts.clear();
            let mut note = |role, part: &Value| {
                parts.push((role, part.clone()));
                Value::Nil
            };
            map_parts(&shape.operands, &operands, &mut note).is_some()
        });
        let Some(shape) = shape else {
            let shapes: Vec<_> = candidates
                .map(|shape| brief(&Value::cons(keyword.clone().into(), shape.operands.clone())))
                .collect();
            return Err(self
                .expander
                .error(format!("malformed `{}`", keyword.name()), form)
                .hint(format!("its shape is {}", shapes.join(" or "))));
        };
        self.walk_parts(&mut parts, [Role::Define, Role::Expr])?;
        self.expander.locals.open();
        self.walk_parts(&mut parts, [Role::Bind, Role::Body])?;
        self.expander.locals.close();
        let mut walked = parts.into_iter().map(|(_, part)| part);
        let operands =
            map_parts(&shape.operands, &operands, &mut |_, _| walked.next().unwrap_or_default());
        Ok(Value::cons_at(
            keyword.clone().into(),
            operands.unwrap_or_default(),
            form.span().clone(),
        ))
    }

    fn walk_parts(&mut self, parts: &mut [(Role, Value)], [names, code]: [Role; 2]) -> Result<()> {
        for (_, part) in parts.iter_mut().filter(|part| part.0 == names) {
            *part = self.bind(part.symbol()?);
        }
        parts
            .iter_mut()
            .filter(|part| part.0 == code)
            .try_for_each(|(_, part)| self.walk(part).map(|walked| *part = walked))
    }

    fn bind(&mut self, name: &Symbol) -> Value {
        let is_outermost = self.expander.locals.depth() == 0;
        // The caller's top-level names are the very ones that macros mean by their free names.
        if is_outermost && name.marks().is_none() && !name.is_gensym() {
            return name.clone().into();
        }
        let var = self.expander.new_var(name);
        self.stand_ins.push(Symbol::gensym(name.hint(), 0));
        if is_outermost {
            self.outermost.entry(name.identifier_key()).or_insert(var);
            return name.clone().into();
        }
        self.expander.locals.bind(name, Meaning::Local(var));
        if self.is_foreign { self.stand_ins[var.0 as usize].clone() } else { name.clone() }.into()
    }

    fn reference(&mut self, name: &Symbol) -> Value {
        if let Meaning::Local(var) = self.expander.resolve(name, self.expander.env()) {
            return self.stand_ins[var.0 as usize].clone().into();
        }
        let mut depth = self.expander.locals.depth();
        while let Some(&(bound_at, Meaning::Local(var))) =
            self.expander.locals.find(name.key_with_marks(None), depth)
            && self.in_the_way.insert(var)
        {
            depth = bound_at - 1;
        }
        name.clone().into()
    }

    fn with_final_names(&mut self, form: &Value) -> Result<Value> {
        let mut taken: FxHashSet<String> =
            self.expander.tree.vars.iter().map(|var| var.name.name().to_lowercase()).collect();
        form.map_symbols(&mut |name| {
            taken.insert(name.name().to_lowercase());
            None
        })?;
        let vm = &mut *self.expander.vm;
        let mut unique = |name: &Symbol| loop {
            let candidate = vm
                .gensym(name.hint())
                .name()
                .replace(|character: char| !character.is_alphanumeric(), "_");
            if taken.insert(candidate.to_lowercase()) {
                return Value::sym(&candidate);
            }
        };
        let mut names = FxHashMap::default();
        for ((var, stand_in), id) in self.expander.tree.vars.iter().zip(&self.stand_ins).zip(0..) {
            let keeps_name = var.name.marks().is_none()
                && !var.name.is_gensym()
                && !self.in_the_way.contains(&VarId(id));
            names.insert(
                stand_in.name_id(),
                if keeps_name { var.name.clone().into() } else { unique(&var.name) },
            );
        }
        let named = form.map_symbols(&mut |name| {
            let outermost = self
                .outermost
                .get(&name.identifier_key())
                .map(|var| &self.stand_ins[var.0 as usize]);
            let known = outermost.unwrap_or(name);
            known
                .is_gensym()
                .then(|| names.entry(known.name_id()).or_insert_with(|| unique(name)).clone())
        })?;
        strip_marks(&named)
    }
}
