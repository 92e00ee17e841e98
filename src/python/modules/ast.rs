//! `ast.literal_eval`: the value of a constant that is written as in Python.

use crate::error::ErrorKind;
use crate::python::arguments::{PyStr, builtin};
use crate::python::charges::nested;
use crate::python::operations::calls::call;
use crate::python::syntax::Suite;
use crate::python::types::dicts;
use crate::python::types::exceptions::unsupported;
use crate::python::types::integers::parse_int;
use crate::python::types::numbers::Number;
use crate::python::types::sets::SET;
use crate::python::{ELLIPSIS, fail, tuple};
use crate::runtime::{Map, Primitive, Result, Value, Vm};
use crate::source::Source;
use ruff_python_ast::{self as ast, Expr, Stmt, UnaryOp};

fn literal(vm: &mut Vm, text: PyStr) -> Result<Value> {
    /// What one byte of text may come to as a tree.
    const TREE_PER_BYTE: usize = 64;
    vm.reserve(text.len().saturating_mul(TREE_PER_BYTE))?;
    vm.spend(text.len())?;

    let statements = match Suite::of_module(&Source::new("<literal>", &*text)) {
        Ok(suite) => suite.statements,
        Err(fault) if fault.kind() == ErrorKind::Syntax => {
            return fail!(SyntaxError, "{}", fault.message());
        }
        Err(fault) => return Err(fault),
    };
    match &statements[..] {
        [Stmt::Expr(only)] => value_of(vm, &only.value),
        _ => fail!(SyntaxError, "invalid syntax"),
    }
}

fn malformed() -> Result<Value> {
    fail!(ValueError, "malformed node or string")
}

fn values_of(vm: &mut Vm, items: &[Expr]) -> Result<Vec<Value>> {
    nested(vm, |vm| items.iter().map(|item| value_of(vm, item)).collect())
}

fn value_of(vm: &mut Vm, expression: &Expr) -> Result<Value> {
    match expression {
        Expr::NoneLiteral(_) => Ok(Value::Null),
        Expr::EllipsisLiteral(_) => Ok(ELLIPSIS),
        Expr::BooleanLiteral(literal) => Ok(literal.value.into()),
        Expr::StringLiteral(literal) => Ok(literal.value.to_str().into()),
        Expr::BytesLiteral(literal) => Ok(Value::new_bytes(literal.value.bytes().collect())),
        Expr::List(list) => values_of(vm, &list.elts).map(Value::new_vector),
        Expr::Tuple(items) => values_of(vm, &items.elts).map(tuple),
        Expr::Set(set) => {
            let items = tuple(values_of(vm, &set.elts)?);
            call(vm, &SET.value(), &[items])
        }
        Expr::Call(made) if made.arguments.is_empty() => match made.func.as_name_expr() {
            Some(name) if name.id == "set" => call(vm, &SET.value(), &[]),
            _ => malformed(),
        },
        Expr::Dict(dict) => nested(vm, |vm| dict_of(vm, dict)),
        Expr::UnaryOp(signed) if signed.op == UnaryOp::UAdd => number_of(&signed.operand),
        Expr::UnaryOp(signed) if signed.op == UnaryOp::USub => {
            Number::of(&number_of(&signed.operand)?).map_or_else(malformed, |n| Ok(n.negated()))
        }
        Expr::BinOp(sum) => number_of(&sum.right).and_then(|_| malformed()),
        _ => number_of(expression),
    }
}

fn number_of(expression: &Expr) -> Result<Value> {
    match expression.as_number_literal_expr().map(|literal| &literal.value) {
        Some(ast::Number::Int(number)) => parse_int(&number.to_string(), 0),
        Some(ast::Number::Float(number)) => Ok((*number).into()),
        Some(ast::Number::Complex { .. }) => Err(unsupported("complex numbers")),
        None => malformed(),
    }
}

fn dict_of(vm: &mut Vm, dict: &ast::ExprDict) -> Result<Value> {
    let map = Map::new();
    for item in &dict.items {
        let Some(key) = &item.key else { return malformed() };
        let key = value_of(vm, key)?;
        let value = value_of(vm, &item.value)?;
        dicts::put(vm, &map, &key, value)?;
    }
    Ok(Value::Map(map))
}

pub(super) const FUNCTIONS: &[Primitive] = &[builtin!("(_literal text)", literal)];
