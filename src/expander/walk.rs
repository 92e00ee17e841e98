//! Expansion from forms to forms, with nothing compiled: for `template-expand`, and for a host
//! whose forms are another language's.
//!
//! The walk knows which forms bind names from their [`Shape`]s.

use super::effort::NODE_WORK;
use super::scope::{Local, Meaning};
use super::shape::{Part, Role, Shape};
use super::{Expander, Macro, modules, site, strip_marks};
use crate::compiler::VarId;
use crate::runtime::notation::brief;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, IdentifierKey, Result, Symbol, Value, Vm};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const SCHEME_SHAPES: &str = "
    (quote data) (quasiquote data)
    (lambda (bind ... . bind) body ...)
    (define (define bind ... . bind) body ...) (define define expr)
    (let bind ((bind expr) ...) body ...) (let ((bind expr) ...) body ...)
    (letrec* ((bind body) ...) body ...) (for-items (bind ...) expr body ...)
    (define-syntax define data)
    (let-syntax ((bind data) ...) body ...) (letrec-syntax ((bind data) ...) body ...)
    (define-syntax (define . data) data ...) (define-syntax-parameter define data)
    (syntax data) (quasisyntax data) (syntax-case expr data ...) (with-ellipsis data ...)
    (syntax-parameterize data ...) (define-template-helper (define . data) data ...)
    (define-template (define . data) data ...) (define-hygienic-template (define . data) data ...)";

/// Expands the macros in a form, and keeps track of the scopes that its binding forms open.
struct Walker<'a, 'b> {
    expander: &'b mut Expander<'a>,
    shapes: &'b [Shape],
    /// For another language, only the user's macros are macros, and names come out plain.
    is_foreign: bool,
    /// By `VarId`. Each variable stands in the result as a gensym until it has its name.
    stand_ins: Vec<Symbol>,
    /// The caller's variables that would capture a macro's name.
    in_the_way: FxHashSet<VarId>,
    /// The variables that macros have defined outside every scope.
    outermost: FxHashMap<IdentifierKey, VarId>,
}

/// `template-expand-1`.
pub(crate) fn expand_once(vm: &mut Vm, form: &Value) -> Result<Value> {
    let form = site::awake(vm, form)?;
    site::visit(vm, |expander| {
        expander.arrive_at(&form);
        match expander.macro_used_by(&form)? {
            Some((definition, keyword)) => expander.apply_macro(&definition, &keyword, &form),
            None => Ok(form.clone()),
        }
    })
}

/// `template-expand`.
pub(crate) fn expand_fully(vm: &mut Vm, form: &Value) -> Result<Value> {
    let shapes = Shape::read_all(SCHEME_SHAPES)?;
    let form = site::awake(vm, form)?;
    site::visit(vm, |expander| {
        // What the form defines must not stay in the scope of the use.
        expander.in_scope(|expander| Walker::new(expander, &shapes, false).walk(&form))
    })
}

/// Expands the user's macros in another language's form, and gives clashing variables new names.
pub(crate) fn expand_foreign(vm: &mut Vm, form: &Value, shapes: &[Shape]) -> Result<Value> {
    let mut expander = Expander::new(vm, modules(vm).interaction);
    let mut walker = Walker::new(&mut expander, shapes, true);
    let expanded = walker.walk(form)?;
    walker.with_final_names(&expanded)
}

impl<'a, 'b> Walker<'a, 'b> {
    fn new(
        expander: &'b mut Expander<'a>,
        shapes: &'b [Shape],
        is_foreign: bool,
    ) -> Walker<'a, 'b> {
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
            Value::Pair(_) | Value::Symbol(_) => {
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
        loop {
            self.expander.arrive_at(&form);
            self.expander.work += NODE_WORK;
            let Some((definition, keyword)) = self.macro_used_by(&form)? else { break };
            form = self.expander.apply_macro(&definition, &keyword, &form)?;
        }
        match form.items().next() {
            Some(Value::Symbol(head)) if self.has_shape(&head)? => {
                return self.walk_binding_form(&head, &form);
            }
            Some(_) => {}
            None if self.is_foreign => return self.walk(&form),
            None => return Ok(form),
        }

        let mut items = form.items();
        let walked = items.by_ref().map(|item| self.walk(&item)).collect::<Result<Vec<_>>>()?;
        self.expander.vm.spend(walked.len())?;
        Ok(Value::list_with(walked, items.rest, form.span()))
    }

    fn macro_used_by(&mut self, form: &Value) -> Result<Option<(Rc<Macro>, Symbol)>> {
        if !self.is_foreign {
            return self.expander.macro_used_by(form);
        }
        let Some(Value::Symbol(head)) = form.items().next() else { return Ok(None) };
        Ok(match self.expander.resolve(&head, self.expander.env()) {
            Meaning::Macro(definition) => Some((definition, head)),
            _ => None,
        })
    }

    fn has_shape(&mut self, head: &Symbol) -> Result<bool> {
        let is_keyword = if self.is_foreign {
            !matches!(self.expander.resolve(head, self.expander.env()), Meaning::Local(_))
        } else {
            matches!(self.expander.meaning(head)?, Meaning::Core(_))
        };
        Ok(is_keyword && self.shapes.iter().any(|shape| shape.keyword == *head))
    }

    fn walk_binding_form(&mut self, keyword: &Symbol, form: &Value) -> Result<Value> {
        let operands = form.as_pair().map(|pair| pair.cdr()).unwrap_or_default();
        let mut candidates = self.shapes.iter().filter(|shape| shape.keyword == *keyword);
        let found = candidates.find_map(|shape| Some((shape, shape.take_apart(&operands)?)));
        let Some((shape, mut parts)) = found else { return Err(self.misshapen(keyword, form)) };

        self.bind_parts(&mut parts, Role::Define)?;
        self.walk_parts(&mut parts, Role::Expr)?;
        self.expander.locals.open();
        let bound = self.bind_parts(&mut parts, Role::Bind);
        let walked = bound.and_then(|()| self.walk_parts(&mut parts, Role::Body));
        self.expander.locals.close();
        walked?;

        let operands = shape.put_together(&operands, parts);
        Ok(Value::cons_at(keyword.clone().into(), operands, form.span().clone()))
    }

    fn misshapen(&self, keyword: &Symbol, form: &Value) -> Fault {
        let candidates = self.shapes.iter().filter(|shape| shape.keyword == *keyword);
        let shapes: Vec<_> = candidates.map(|shape| brief(&shape.written())).collect();
        let fault = self.expander.error(format!("malformed `{}`", keyword.name()), form);
        fault.hint(format!("its shape is {}", shapes.join(" or ")))
    }

    fn bind_parts(&mut self, parts: &mut [Part], role: Role) -> Result<()> {
        for part in parts.iter_mut().filter(|part| part.role == role) {
            part.form = self.bind(part.form.symbol()?);
        }
        Ok(())
    }

    fn walk_parts(&mut self, parts: &mut [Part], role: Role) -> Result<()> {
        for part in parts.iter_mut().filter(|part| part.role == role) {
            part.form = self.walk(&part.form)?;
        }
        Ok(())
    }

    fn stand_in(&self, var: VarId) -> &Symbol {
        &self.stand_ins[var.0 as usize]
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
        let written = if self.is_foreign { self.stand_in(var) } else { name };
        written.clone().into()
    }

    fn reference(&mut self, name: &Symbol) -> Value {
        if let Meaning::Local(var) = self.expander.resolve(name, self.expander.env()) {
            return self.stand_in(var).clone().into();
        }

        // The name is free, so every variable that is spelt like it would capture it.
        let plain = name.key_with_marks(None);
        let mut found = self.expander.locals.find(plain, self.expander.locals.depth());
        while let Some(&Local { depth, meaning: Meaning::Local(var) }) = found {
            let is_new = self.in_the_way.insert(var);
            if !is_new {
                break;
            }
            found = self.expander.locals.find(plain, depth - 1);
        }
        name.clone().into()
    }

    fn with_final_names(&mut self, form: &Value) -> Result<Value> {
        let vars = &self.expander.tree.vars;
        let vm = &mut *self.expander.vm;
        let mut taken: FxHashSet<_> =
            vars.iter().map(|var| var.name.name().to_lowercase()).collect();
        form.visit_symbols(|name| {
            taken.insert(name.name().to_lowercase());
        })?;

        let mut names = FxHashMap::default();
        for (index, (var, stand_in)) in vars.iter().zip(&self.stand_ins).enumerate() {
            let keeps_name = var.name.marks().is_none()
                && !var.name.is_gensym()
                && !self.in_the_way.contains(&VarId(index as u32));
            let name = if keeps_name {
                var.name.clone().into()
            } else {
                unused_name(vm, &var.name, &mut taken)
            };
            names.insert(stand_in.name_id(), name);
        }

        let named = form.map_symbols(&mut |name| {
            let known = match self.outermost.get(&name.identifier_key()) {
                Some(var) => &self.stand_ins[var.0 as usize],
                None => name,
            };
            if !known.is_gensym() {
                return None;
            }
            let chosen = names.entry(known.name_id());
            Some(chosen.or_insert_with(|| unused_name(vm, name, &mut taken)).clone())
        })?;
        strip_marks(&named)
    }
}

/// A name like `name` that any language takes. `taken` is in lower case, since some ignore case.
fn unused_name(vm: &mut Vm, name: &Symbol, taken: &mut FxHashSet<String>) -> Value {
    loop {
        let gensym = vm.gensym(name.hint());
        let candidate = gensym.name().replace(|next: char| !next.is_alphanumeric(), "_");
        let is_unused = taken.insert(candidate.to_lowercase());
        if is_unused {
            return Value::sym(&candidate);
        }
    }
}
