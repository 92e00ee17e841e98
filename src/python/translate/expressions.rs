//! Python's expressions.

use super::{Translator, bind, form, sequence, sym};
use crate::python::types::integers::parse_int;
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{
    self as ast, BoolOp, CmpOp, Expr, InterpolatedStringElement, Number, Operator, UnaryOp,
};

pub(crate) fn operator_name(operator: Operator) -> String {
    match operator {
        Operator::BitOr => "py:bit-or".to_owned(),
        Operator::BitXor => "py:bit-xor".to_owned(),
        Operator::BitAnd => "py:bit-and".to_owned(),
        Operator::MatMult => "py:matmul".to_owned(),
        _ => format!("py:{}", operator.as_str()),
    }
}

/// As a test it is a boolean; otherwise it is whatever a class's own method gives.
fn comparison(operator: CmpOp, left: Value, right: Value, as_test: bool, span: &Span) -> Value {
    match operator {
        CmpOp::Is if matches!(right, Value::Null) => form!["eq?", left, right],
        CmpOp::Is => form!["py:is?", left, right],
        CmpOp::In => form![span; "py:in?", left, right],
        CmpOp::IsNot => form!["not", comparison(CmpOp::Is, left, right, true, span)],
        CmpOp::NotIn => form!["not", comparison(CmpOp::In, left, right, true, span)],
        _ => {
            form![span; &format!("py:{}{}", operator.as_str(), if as_test { "?" } else { "" }), left, right]
        }
    }
}

impl Translator {
    pub(crate) fn expressions(&mut self, expressions: &[Expr]) -> Result<Vec<Value>> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    /// `None` where there is no expression.
    pub(crate) fn optional(&mut self, expression: Option<&Expr>) -> Result<Value> {
        expression.map_or(Ok(Value::Null), |expression| self.expression(expression))
    }

    /// An expression's truth, as `#t` or `#f`.
    pub(crate) fn test(&mut self, test: &Expr) -> Result<Value> {
        descend(|| match test {
            Expr::Compare(chain) => self.comparisons(chain, true),
            Expr::UnaryOp(unary) if unary.op == UnaryOp::Not => {
                Ok(form!["not", self.test(&unary.operand)?])
            }
            Expr::BoolOp(logic) => {
                let tests =
                    logic.values.iter().map(|test| self.test(test)).collect::<Result<Vec<_>>>()?;
                Ok(Value::form(logic.op.as_str(), tests, &Span::NONE))
            }
            _ => {
                let value = self.expression(test)?;
                let is_boolean = matches!(value, Value::True | Value::False)
                    || value.as_pair().is_some_and(|call| call.car().is_symbol_named("py:==?"));
                Ok(if is_boolean { value } else { form![&self.span(test); "py:true?", value] })
            }
        })
    }

    pub(crate) fn expression(&mut self, expression: &Expr) -> Result<Value> {
        descend(|| self.translate_expression(expression))
    }

    fn translate_expression(&mut self, expression: &Expr) -> Result<Value> {
        let span = &self.span(expression);
        Ok(match expression {
            Expr::Name(name) => self.read(&name.id, span),
            Expr::NoneLiteral(_) => Value::Null,
            Expr::EllipsisLiteral(_) => form!["py:ellipsis"],
            Expr::BooleanLiteral(literal) => literal.value.into(),
            Expr::StringLiteral(literal) => literal.value.to_str().into(),
            Expr::NumberLiteral(literal) => match &literal.value {
                Number::Int(number) => match number.as_i64() {
                    Some(small) => small.into(),
                    None => parse_int(&number.to_string(), 0).map_err(|fault| fault.at(span))?,
                },
                Number::Float(number) => (*number).into(),
                Number::Complex { .. } => {
                    return Err(self.unsupported("complex numbers", expression));
                }
            },
            Expr::FString(string) => self.f_string(string, span)?,
            Expr::List(list) => self.display("py:list", &list.elts, span)?,
            Expr::Tuple(tuple) => self.display("py:tuple", &tuple.elts, span)?,
            Expr::Set(set) => self.display("py:set", &set.elts, span)?,
            Expr::Dict(dict) => self.dict(dict, span)?,
            Expr::ListComp(list) => self.comprehension("py:list", &list.generators, &|this| {
                Ok(form!["py:append!", sym("result"), this.expression(&list.elt)?])
            })?,
            Expr::SetComp(set) => self.comprehension("py:set", &set.generators, &|this| {
                Ok(form![span; "py:add!", sym("result"), this.expression(&set.elt)?])
            })?,
            Expr::DictComp(dict) => self.comprehension("py:dict", &dict.generators, &|this| {
                let key = dict
                    .key
                    .as_deref()
                    .ok_or_else(|| this.unsupported("`**` in a comprehension", dict))?;
                let (key, value) = (this.expression(key)?, this.expression(&dict.value)?);
                Ok(form![span; "py:put!", sym("result"), key, value])
            })?,
            Expr::Generator(generator) => self.generator(generator)?,
            Expr::Lambda(lambda) => self.lambda(lambda)?,
            Expr::Call(call) => self.call(call, span)?,
            Expr::Attribute(attribute) => match self.loop_attribute(attribute) {
                Some(value) => value,
                None => {
                    let owner = self.expression(&attribute.value)?;
                    form![span; "py:attribute", owner, self.member(&attribute.attr)]
                }
            },
            Expr::Subscript(subscript) => {
                form![span; "py:item", self.expression(&subscript.value)?, self.expression(&subscript.slice)?]
            }
            Expr::Slice(slice) => {
                let bounds = [&slice.lower, &slice.upper, &slice.step]
                    .map(|bound| self.optional(bound.as_deref()));
                Value::form("py:slice", bounds.into_iter().collect::<Result<Vec<_>>>()?, span)
            }
            Expr::BinOp(binary) => {
                let (left, right) =
                    (self.expression(&binary.left)?, self.expression(&binary.right)?);
                form![span; &operator_name(binary.op), left, right]
            }
            Expr::UnaryOp(unary) => match unary.op {
                UnaryOp::Not => self.test(expression)?,
                UnaryOp::Invert => form![span; "py:invert", self.expression(&unary.operand)?],
                UnaryOp::UAdd => form![span; "py:positive", self.expression(&unary.operand)?],
                UnaryOp::USub => match self.expression(&unary.operand)? {
                    Value::Int(number) if number != i64::MIN => Value::Int(-number),
                    operand => form![span; "py:negative", operand],
                },
            },
            Expr::BoolOp(logic) => {
                let head = if logic.op == BoolOp::And { "py:and" } else { "py:or" };
                Value::form(head, self.expressions(&logic.values)?, span)
            }
            Expr::Compare(chain) => self.comparisons(chain, false)?,
            Expr::If(choice) => {
                form![
                    "if",
                    self.test(&choice.test)?,
                    self.expression(&choice.body)?,
                    self.expression(&choice.orelse)?
                ]
            }
            Expr::Named(named) => {
                let value = self.expression(&named.value)?;
                let assignment = self.maybe(|this| this.assign(&named.target, sym("named")))?;
                bind([(sym("named"), value)], sequence(vec![assignment, sym("named")]))
            }
            Expr::Starred(_) => return Err(self.invalid("`*` cannot stand here", expression)),
            Expr::Yield(_) | Expr::YieldFrom(_) => {
                return Err(self
                    .unsupported("`yield`", expression)
                    .hint("return a list or a generator expression"));
            }
            Expr::Await(_) => return Err(self.unsupported("`await`", expression)),
            Expr::BytesLiteral(_) => return Err(self.unsupported("bytes", expression)),
            Expr::TString(_) | Expr::IpyEscapeCommand(_) => {
                return Err(self.unsupported("this expression", expression));
            }
        })
    }

    fn comparisons(&mut self, chain: &ast::ExprCompare, as_test: bool) -> Result<Value> {
        let (span, first) = (&self.span(chain), self.expression(&chain.left)?);
        let mut others = self.expressions(&chain.comparators)?;
        if let [operator] = *chain.ops {
            return Ok(comparison(operator, first, others.swap_remove(0), as_test, span));
        }
        let names: Vec<_> = (0..=others.len()).map(|_| self.temporary("operand")).collect();
        let mut later = None;
        for (at, operand) in others.into_iter().enumerate().rev() {
            let mut link =
                comparison(chain.ops[at], names[at].clone(), names[at + 1].clone(), as_test, span);
            if let Some(later) = later {
                link = form![span; if as_test { "and" } else { "py:and" }, link, later];
            }
            later = Some(bind([(names[at + 1].clone(), operand)], link));
        }
        Ok(bind([(names[0].clone(), first)], later.unwrap_or_default()))
    }

    fn f_string(&mut self, string: &ast::ExprFString, span: &Span) -> Result<Value> {
        let mut parts = Vec::new();
        for part in &string.value {
            parts.push(match part {
                ast::FStringPart::Literal(literal) => literal.as_str().into(),
                ast::FStringPart::FString(inner) => self.interpolation(&inner.elements, span)?,
            });
        }
        Ok(concatenation(parts, span))
    }

    fn interpolation(
        &mut self,
        elements: &[InterpolatedStringElement],
        span: &Span,
    ) -> Result<Value> {
        let mut parts = Vec::new();
        for element in elements {
            let field = match element {
                InterpolatedStringElement::Interpolation(field) => field,
                InterpolatedStringElement::Literal(literal) => {
                    parts.push((*literal.value).into());
                    continue;
                }
            };
            let (span, mut value) = (&self.span(field), self.expression(&field.expression)?);
            parts.extend(field.debug_text.as_ref().map(|text| text.as_str().into()));
            let shows_repr = field.debug_text.is_some() && field.format_spec.is_none();
            if let Some(conversion) = field.conversion.to_char().or(shows_repr.then_some('r')) {
                value = form![span; "py:convert", value, conversion];
            }
            let spec = field.format_spec.as_ref().map_or(&[][..], |spec| &spec.elements);
            parts
                .push(form![span; "py:format", value, descend(|| self.interpolation(spec, span))?]);
        }
        Ok(concatenation(parts, span))
    }
}

fn concatenation(mut parts: Vec<Value>, span: &Span) -> Value {
    match parts.len() {
        0 => "".into(),
        1 => parts.swap_remove(0),
        _ => Value::form("py:concatenate", parts, span),
    }
}
