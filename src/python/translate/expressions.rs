//! Python's expressions.

use super::Translator;
use super::forms::{bind, form, has_head, sequence, sym};
use crate::python::types::integers::parse_int;
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, BoolOp, CmpOp, Expr, Number, Operator, UnaryOp};

pub(super) fn operator_name(operator: Operator) -> String {
    match operator {
        Operator::BitOr => "py:bit-or".to_owned(),
        Operator::BitXor => "py:bit-xor".to_owned(),
        Operator::BitAnd => "py:bit-and".to_owned(),
        Operator::MatMult => "py:matmul".to_owned(),
        _ => format!("py:{}", operator.as_str()),
    }
}

/// What a comparison is translated for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    /// `#t` or `#f`.
    Truth,
    /// Whatever a class's own method gives.
    Value,
}

/// A list or a tuple of literals that is only searched can be a constant.
fn made_once(container: Value) -> Value {
    let is_display = has_head(&container, "py:tuple") || has_head(&container, "py:list");
    let is_literal = |item: Value| matches!(item, Value::Str(_) | Value::Int(_));
    if !is_display || !container.items().skip(1).all(is_literal) {
        return container;
    }
    form!["quote", Value::new_vector(container.items().skip(1).collect())]
}

fn comparison(operator: CmpOp, left: Value, right: Value, wanted: Wanted, span: &Span) -> Value {
    match operator {
        CmpOp::Is if matches!(right, Value::Null) => form!["eq?", left, right],
        CmpOp::Is => form!["py:is?", left, right],
        CmpOp::In => form![span; "py:in?", left, made_once(right)],
        CmpOp::IsNot => form!["not", comparison(CmpOp::Is, left, right, wanted, span)],
        CmpOp::NotIn => form!["not", comparison(CmpOp::In, left, right, wanted, span)],
        _ => {
            let mark = if wanted == Wanted::Truth { "?" } else { "" };
            form![span; &format!("py:{}{mark}", operator.as_str()), left, right]
        }
    }
}

impl Translator {
    pub(super) fn expressions(&mut self, expressions: &[Expr]) -> Result<Vec<Value>> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    /// `None` where there is no expression.
    pub(super) fn optional(&mut self, expression: Option<&Expr>) -> Result<Value> {
        expression.map_or(Ok(Value::Null), |expression| self.expression(expression))
    }

    pub(super) fn tests(&mut self, tests: &[Expr]) -> Result<Vec<Value>> {
        tests.iter().map(|test| self.test(test)).collect()
    }

    /// An expression's truth, as `#t` or `#f`.
    pub(super) fn test(&mut self, test: &Expr) -> Result<Value> {
        descend(|| match test {
            Expr::Compare(chain) => self.comparisons(chain, Wanted::Truth),
            Expr::UnaryOp(unary) if unary.op == UnaryOp::Not => self.unary(unary),
            Expr::BoolOp(logic) => {
                Ok(Value::form(logic.op.as_str(), self.tests(&logic.values)?, &Span::NONE))
            }
            _ => {
                let value = self.expression(test)?;
                let is_boolean =
                    matches!(value, Value::True | Value::False) || has_head(&value, "py:==?");
                Ok(if is_boolean { value } else { form![&self.span(test); "py:true?", value] })
            }
        })
    }

    pub fn expression(&mut self, expression: &Expr) -> Result<Value> {
        descend(|| self.translate_expression(expression))
    }

    fn translate_expression(&mut self, expression: &Expr) -> Result<Value> {
        let span = &self.span(expression);
        match expression {
            Expr::Name(name) => Ok(self.read(&name.id, span)),
            Expr::NoneLiteral(_) => Ok(Value::Null),
            Expr::EllipsisLiteral(_) => Ok(form!["py:ellipsis"]),
            Expr::BooleanLiteral(literal) => Ok(literal.value.into()),
            Expr::StringLiteral(literal) => Ok(literal.value.to_str().into()),
            Expr::NumberLiteral(literal) => self.number(literal, span),
            Expr::FString(string) => self.f_string(string, span),
            Expr::List(list) => self.display("py:list", &list.elts, span),
            Expr::Tuple(tuple) => self.display("py:tuple", &tuple.elts, span),
            Expr::Set(set) => self.display("py:set", &set.elts, span),
            Expr::Dict(dict) => self.dict(dict, span),
            Expr::ListComp(list) => self.list_comprehension(list),
            Expr::SetComp(set) => self.set_comprehension(set, span),
            Expr::DictComp(dict) => self.dict_comprehension(dict, span),
            Expr::Generator(generator) => self.generator(generator),
            Expr::Lambda(lambda) => self.lambda(lambda),
            Expr::Call(call) => self.call(call, span),
            Expr::Attribute(attribute) => self.attribute(attribute, span),
            Expr::Subscript(subscript) => self.subscript(subscript, span),
            Expr::Slice(slice) => {
                let start = self.optional(slice.lower.as_deref())?;
                let stop = self.optional(slice.upper.as_deref())?;
                let step = self.optional(slice.step.as_deref())?;
                Ok(form![span; "py:slice", start, stop, step])
            }
            Expr::BinOp(binary) => {
                let left = self.expression(&binary.left)?;
                let right = self.expression(&binary.right)?;
                Ok(form![span; &operator_name(binary.op), left, right])
            }
            Expr::UnaryOp(unary) => self.unary(unary),
            Expr::BoolOp(logic) => {
                let head = if logic.op == BoolOp::And { "py:and" } else { "py:or" };
                Ok(Value::form(head, self.expressions(&logic.values)?, span))
            }
            Expr::Compare(chain) => self.comparisons(chain, Wanted::Value),
            Expr::If(choice) => {
                let test = self.test(&choice.test)?;
                let yes = self.expression(&choice.body)?;
                let no = self.expression(&choice.orelse)?;
                Ok(form!["if", test, yes, no])
            }
            Expr::Named(named) => {
                let value = self.expression(&named.value)?;
                let assignment = self.maybe(|this| this.assign(&named.target, sym("named")))?;
                Ok(bind([(sym("named"), value)], sequence(vec![assignment, sym("named")])))
            }
            Expr::Starred(_) => Err(self.invalid("`*` cannot stand here", expression)),
            Expr::Yield(_) | Expr::YieldFrom(_) if !self.scope().is_generator() => {
                Err(self
                    .invalid("`yield` can stand only directly in a `def` or `lambda`", expression))
            }
            Expr::Yield(item) => Ok(form![span; "py:yield", self.optional(item.value.as_deref())?]),
            Expr::YieldFrom(items) => {
                let delegation = form![span; "py:delegation", self.expression(&items.value)?];
                Ok(form![span; "py:yield", delegation])
            }
            Expr::Await(_) => Ok(self.unsupported("`await`", expression)),
            Expr::BytesLiteral(literal) => {
                Ok(form!["py:bytes", literal.value.bytes().map(char::from).collect::<String>()])
            }
            Expr::TString(_) | Expr::IpyEscapeCommand(_) => {
                Ok(self.unsupported("this expression", expression))
            }
        }
    }

    fn number(&self, literal: &ast::ExprNumberLiteral, span: &Span) -> Result<Value> {
        match &literal.value {
            Number::Int(number) => match number.as_i64() {
                Some(small) => Ok(small.into()),
                None => parse_int(&number.to_string(), 0).map_err(|fault| fault.at(span)),
            },
            Number::Float(number) => Ok((*number).into()),
            Number::Complex { .. } => Ok(self.unsupported("complex numbers", literal)),
        }
    }

    fn attribute(&mut self, attribute: &ast::ExprAttribute, span: &Span) -> Result<Value> {
        if let Some(value) = self.loop_attribute(attribute) {
            return Ok(value);
        }
        let owner = self.expression(&attribute.value)?;
        Ok(form![span; "py:attribute", owner, self.member(&attribute.attr)])
    }

    fn subscript(&mut self, subscript: &ast::ExprSubscript, span: &Span) -> Result<Value> {
        let owner = self.expression(&subscript.value)?;
        if let Expr::Slice(ast::ExprSlice { lower, upper, step: None, .. }) = &*subscript.slice {
            let start = self.optional(lower.as_deref())?;
            let stop = self.optional(upper.as_deref())?;
            return Ok(form![span; "py:part", owner, start, stop]);
        }
        Ok(form![span; "py:item", owner, self.expression(&subscript.slice)?])
    }

    fn unary(&mut self, unary: &ast::ExprUnaryOp) -> Result<Value> {
        let span = &self.span(unary);
        Ok(match unary.op {
            UnaryOp::Not => form!["not", self.test(&unary.operand)?],
            UnaryOp::Invert => form![span; "py:invert", self.expression(&unary.operand)?],
            UnaryOp::UAdd => form![span; "py:positive", self.expression(&unary.operand)?],
            UnaryOp::USub => match self.expression(&unary.operand)? {
                Value::Int(number) if number != i64::MIN => Value::Int(-number),
                operand => form![span; "py:negative", operand],
            },
        })
    }

    fn comparisons(&mut self, chain: &ast::ExprCompare, wanted: Wanted) -> Result<Value> {
        let span = &self.span(chain);
        let first = self.expression(&chain.left)?;
        let mut others = self.expressions(&chain.comparators)?;
        if let [operator] = *chain.ops {
            return Ok(comparison(operator, first, others.swap_remove(0), wanted, span));
        }

        // Each operand is evaluated once, and only if the links before it hold.
        let conjunction = if wanted == Wanted::Truth { "and" } else { "py:and" };
        let variables: Vec<_> = (0..=others.len()).map(|_| self.temporary("operand")).collect();
        let mut later = None;
        for (at, operand) in others.into_iter().enumerate().rev() {
            let left = variables[at].clone();
            let right = variables[at + 1].clone();
            let mut link = comparison(chain.ops[at], left, right.clone(), wanted, span);
            if let Some(later) = later {
                link = form![span; conjunction, link, later];
            }
            later = Some(bind([(right, operand)], link));
        }
        Ok(bind([(variables[0].clone(), first)], later.unwrap_or_default()))
    }
}
