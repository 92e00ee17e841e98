//! Comprehensions and generator expressions.

use super::Translator;
use super::forms::{bind, conditional, form, sequence, sym, with_body};
use super::scope::{Kind, Scope, variable_name};
use crate::python::syntax::Names;
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Comprehension, Expr};

/// Translates what is done for each item that passes all the clauses.
type Innermost<'a> = &'a dyn Fn(&mut Translator) -> Result<Value>;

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
        self.clauses_in_scope(Kind::Generator, &generator.generators, &|this| {
            this.expression(&generator.elt)
        })
    }

    /// Fills the container that `maker` makes. `add` gives the form that adds to `result`.
    fn comprehension(
        &mut self,
        maker: &str,
        clauses: &[Comprehension],
        add: Innermost,
    ) -> Result<Value> {
        let loops = self.clauses_in_scope(Kind::Comprehension, clauses, add)?;
        Ok(bind([(sym("result"), form![maker])], sequence(vec![loops, sym("result")])))
    }

    fn clauses_in_scope(
        &mut self,
        kind: Kind,
        clauses: &[Comprehension],
        innermost: Innermost,
    ) -> Result<Value> {
        let [first, later @ ..] = clauses else { return innermost(self) };
        // The first iterable belongs to the scope outside.
        let variable = self.temporary("iterable");
        let iterable = self.expression(&first.iter)?;

        let mut names = Names::default();
        for clause in clauses {
            names.visit_expr(&clause.target);
        }
        let code = self.in_scope(Scope::new(kind, names), |this| {
            this.clause(first, variable.clone(), later, later.is_empty(), innermost)
        })?;
        Ok(bind([(variable, iterable)], code.body))
    }

    fn declare_variables(&mut self, body: Value) -> Value {
        let depth = self.depth();
        let scope = self.scope();
        let variables = scope.names.bound.iter().map(|name| sym(&variable_name(name, depth)));
        bind(variables.map(|variable| (variable, Value::Undefined)), body)
    }

    /// The loop of one clause over `iterable`, with the later clauses inside it.
    fn clause(
        &mut self,
        clause: &Comprehension,
        iterable: Value,
        later: &[Comprehension],
        is_only: bool,
        innermost: Innermost,
    ) -> Result<Value> {
        if clause.is_async {
            return Ok(self.unsupported("`async`", clause));
        }
        let span = &self.span(&clause.iter);
        let item = self.temporary("item");
        let earlier_procedures = self.procedures;
        let assignment = self.assign(&clause.target, item.clone())?;
        let tests = self.tests(&clause.ifs)?;

        let mut inner = match later {
            [next, rest @ ..] => {
                let iterable = self.expression(&next.iter)?;
                descend(|| self.clause(next, iterable, rest, false, innermost))?
            }
            [] => innermost(self)?,
        };
        for test in tests.into_iter().rev() {
            inner = conditional(test, inner, Value::Void);
        }

        let variables = Value::list([item.clone()]);
        if self.scope().kind == Kind::Comprehension {
            let items = form![span; "py:items", iterable];
            let turn = sequence(vec![assignment, inner]);
            return Ok(with_body("for-items", [variables, items], turn, span));
        }

        // Variables that no procedure keeps from one turn to the next need not be shared.
        let is_declared_by_turn = is_only && self.procedures == earlier_procedures;
        self.scope().is_declared_by_turn = is_declared_by_turn;
        let turn = match &clause.target {
            _ if !is_declared_by_turn => sequence(vec![assignment, inner]),
            Expr::Name(name) => bind([(self.slot(&name.id), item)], inner),
            _ => self.declare_variables(sequence(vec![assignment, inner])),
        };
        let generator = with_body("py:generate", [variables, iterable], turn, span);
        Ok(if later.is_empty() { generator } else { form![span; "py:flatten", generator] })
    }
}
