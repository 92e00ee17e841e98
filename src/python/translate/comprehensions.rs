//! Comprehensions and generator expressions.

use super::Translator;
use super::forms::{bind, conditional, form, sequence, sym, with_body};
use super::scope::{Kind, Scope};
use crate::python::syntax::Names;
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Comprehension, Expr};

/// Translates what is done for each item that passes all the clauses.
type Innermost<'a> = &'a dyn Fn(&mut Translator) -> Result<Value>;

fn scope_of(kind: Kind, clauses: &[Comprehension]) -> Scope {
    let mut names = Names::default();
    for clause in clauses {
        names.visit_expr(&clause.target);
    }
    Scope::new(kind, names)
}

/// Whether each variable is one clause's alone, is read only after that clause, and is kept by no
/// procedure. Then it need not be shared between turns.
fn keeps_nothing_between_turns(generator: &ast::ExprGenerator) -> bool {
    let mut earlier = Names::default();
    for (at, clause) in generator.generators.iter().enumerate() {
        if at > 0 {
            earlier.visit_expr(&clause.iter);
        }
        let mut own = Names::default();
        own.visit_expr(&clause.target);
        let is_new = own.bound.is_disjoint(&earlier.bound) && own.bound.is_disjoint(&earlier.read);
        if !is_new || !own.read.is_empty() {
            return false;
        }
        earlier.visit_expr(&clause.target);
        clause.ifs.iter().for_each(|test| earlier.visit_expr(test));
    }
    earlier.visit_expr(&generator.elt);
    !earlier.has_procedure && !earlier.calls_locals
}

fn give(value: Value) -> Value {
    form!["py:give", sym("sink"), sym("turns"), value]
}

impl Translator {
    pub(super) fn list_comprehension(&mut self, list: &ast::ExprListComp) -> Result<Value> {
        self.comprehension("py:list", &list.generators, &|this| {
            Ok(form!["py:append!", sym("result"), this.expression(&list.elt)?])
        })
    }

    pub(super) fn set_comprehension(
        &mut self,
        set: &ast::ExprSetComp,
        span: &Span,
    ) -> Result<Value> {
        self.comprehension("py:set", &set.generators, &|this| {
            Ok(form![span; "py:add!", sym("result"), this.expression(&set.elt)?])
        })
    }

    pub(super) fn dict_comprehension(
        &mut self,
        dict: &ast::ExprDictComp,
        span: &Span,
    ) -> Result<Value> {
        self.comprehension("py:dict", &dict.generators, &|this| {
            let Some(key) = &dict.key else {
                return Ok(this.unsupported("`**` in a comprehension", dict));
            };
            let key = this.expression(key)?;
            let value = this.expression(&dict.value)?;
            Ok(form![span; "py:put!", sym("result"), key, value])
        })
    }

    pub(super) fn generator(&mut self, generator: &ast::ExprGenerator) -> Result<Value> {
        let mut scope = scope_of(Kind::Generator, &generator.generators);
        scope.is_declared_by_turn = keeps_nothing_between_turns(generator);
        self.clauses_in_scope(scope, &generator.generators, &|this| {
            Ok(give(this.expression(&generator.elt)?))
        })
    }

    /// Fills the container that `maker` makes. `add` gives the form that adds to `result`.
    fn comprehension(
        &mut self,
        maker: &str,
        clauses: &[Comprehension],
        add: Innermost,
    ) -> Result<Value> {
        let loops = self.clauses_in_scope(scope_of(Kind::Comprehension, clauses), clauses, add)?;
        Ok(bind([(sym("result"), form![maker])], sequence(vec![loops, sym("result")])))
    }

    fn clauses_in_scope(
        &mut self,
        scope: Scope,
        clauses: &[Comprehension],
        innermost: Innermost,
    ) -> Result<Value> {
        let [first, later @ ..] = clauses else { return innermost(self) };
        // The first iterable belongs to the scope outside.
        let variable = self.temporary("iterable");
        let iterable = self.expression(&first.iter)?;

        let code =
            self.in_scope(scope, |this| this.clause(first, variable.clone(), later, innermost))?;
        Ok(bind([(variable, iterable)], code.body))
    }

    /// The loop of one clause over `iterable`, with the later clauses inside it.
    fn clause(
        &mut self,
        clause: &Comprehension,
        iterable: Value,
        later: &[Comprehension],
        innermost: Innermost,
    ) -> Result<Value> {
        if clause.is_async {
            return Ok(self.unsupported("`async`", clause));
        }
        let span = &self.span(&clause.iter);
        let item = self.temporary("item");
        let assignment = self.assign(&clause.target, item.clone())?;
        let tests = self.tests(&clause.ifs)?;

        let is_lazy = self.scope().kind == Kind::Generator;
        let mut inner = match later {
            [next, rest @ ..] => {
                let iterable = self.expression(&next.iter)?;
                let loops = descend(|| self.clause(next, iterable, rest, innermost))?;
                if is_lazy { give(loops) } else { loops }
            }
            [] => innermost(self)?,
        };
        for test in tests.into_iter().rev() {
            inner = conditional(test, inner, Value::Void);
        }

        let turn = self.turn_of_clause(&clause.target, &item, assignment, inner);
        if !is_lazy {
            let items = form![span; "py:items", iterable];
            return Ok(with_body("for-items", [Value::list([item]), items], turn, span));
        }
        let variables = Value::list([item, sym("sink"), sym("turns")]);
        let generator = with_body("py:generate", [variables, iterable], turn, span);
        Ok(if later.is_empty() { generator } else { form![span; "py:flatten", generator] })
    }

    fn turn_of_clause(
        &mut self,
        target: &Expr,
        item: &Value,
        assignment: Value,
        rest: Value,
    ) -> Value {
        if !self.scope().is_declared_by_turn {
            return sequence(vec![assignment, rest]);
        }
        if let Expr::Name(name) = target {
            return bind([(self.slot(&name.id), item.clone())], rest);
        }
        let mut names = Names::default();
        names.visit_expr(target);
        let variables: Vec<_> = names.bound.iter().map(|name| self.slot(name)).collect();
        let bindings = variables.into_iter().map(|variable| (variable, Value::Undefined));
        bind(bindings, sequence(vec![assignment, rest]))
    }
}
