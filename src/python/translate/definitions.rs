//! `def`, `lambda` and `class`.

use super::Translator;
use super::forms::{block, form, sequence, sym, with_body};
use super::scope::{Kind, Scope};
use crate::python::syntax::Names;
use crate::runtime::{Result, Value};
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Parameters};

/// A parameter list.
#[derive(Default)]
struct Signature {
    /// As in Python, less the commas and the defaults' values.
    words: Vec<String>,
    names: Vec<String>,
    defaults: Vec<Value>,
}

impl Signature {
    fn add(&mut self, name: &str, word: String) {
        self.names.push(name.to_owned());
        self.words.push(word);
    }
}

/// `None` if there is none.
fn docstring(body: &[ast::Stmt]) -> Value {
    if let Some(ast::Stmt::Expr(first)) = body.first()
        && let Some(literal) = first.value.as_string_literal_expr()
    {
        return literal.value.to_str().into();
    }
    Value::Null
}

impl Translator {
    fn signature(&mut self, parameters: &Parameters) -> Result<Signature> {
        let mut signature = Signature::default();
        self.add_parameters(&mut signature, &parameters.posonlyargs)?;
        if !parameters.posonlyargs.is_empty() {
            signature.words.push("/".to_owned());
        }
        self.add_parameters(&mut signature, &parameters.args)?;
        if let Some(rest) = &parameters.vararg {
            signature.add(&rest.name, format!("*{}", rest.name));
        } else if !parameters.kwonlyargs.is_empty() {
            signature.words.push("*".to_owned());
        }
        self.add_parameters(&mut signature, &parameters.kwonlyargs)?;
        if let Some(rest) = &parameters.kwarg {
            signature.add(&rest.name, format!("**{}", rest.name));
        }

        for (at, name) in signature.names.iter().enumerate() {
            if signature.names[..at].contains(name) {
                return Err(self.invalid(format!("`{name}` is a parameter twice"), parameters));
            }
        }
        Ok(signature)
    }

    fn add_parameters(
        &mut self,
        signature: &mut Signature,
        group: &[ast::ParameterWithDefault],
    ) -> Result<()> {
        for ast::ParameterWithDefault { parameter, default, .. } in group {
            let name = &parameter.name;
            match default {
                Some(default) => {
                    signature.add(name, format!("{name}="));
                    signature.defaults.push(self.expression(default)?);
                }
                None => signature.add(name, name.to_string()),
            }
        }
        Ok(())
    }

    fn decorate(&mut self, decorators: &[ast::Decorator], mut value: Value) -> Result<Value> {
        for decorator in decorators.iter().rev() {
            let function = self.expression(&decorator.expression)?;
            value = form![&self.span(decorator); "py:call", function, 1_i64, value];
        }
        Ok(value)
    }

    pub(super) fn def(&mut self, function: &ast::StmtFunctionDef) -> Result<Value> {
        let Signature { words, names, defaults } = self.signature(&function.parameters)?;
        let scope = Scope::new(Kind::Def, Names::of_body(&function.body)).with_parameters(names);
        let code = self.in_scope(scope, |this| {
            let body = sequence(vec![this.body(&function.body)?, Value::Null]);
            Ok(if this.scope().has_return { block("return", body) } else { body })
        })?;

        let span = &self.span(&function.name);
        let value = code.function(&function.name, &words.join(" "), defaults, span);
        let value = match docstring(&function.body) {
            Value::Null => value,
            text => form!["py:documented", text, value],
        };
        let value = self.decorate(&function.decorator_list, value)?;
        Ok(self.write(&function.name, value))
    }

    pub(super) fn lambda(&mut self, lambda: &ast::ExprLambda) -> Result<Value> {
        let Signature { words, names, defaults } = match &lambda.parameters {
            Some(parameters) => self.signature(parameters)?,
            None => Signature::default(),
        };
        let mut own_names = Names::default();
        own_names.visit_expr(&lambda.body);

        let scope = Scope::new(Kind::Lambda, own_names).with_parameters(names);
        let code = self.in_scope(scope, |this| this.expression(&lambda.body))?;
        Ok(code.function("<lambda>", &words.join(" "), defaults, &self.span(lambda)))
    }

    pub(super) fn class(&mut self, class: &ast::StmtClassDef) -> Result<Value> {
        let name = class.name.as_str();
        let base = self.base(class)?;

        let scope = Scope::new(Kind::Class, Names::of_body(&class.body));
        let outer_class = self.class_name.replace(name.to_owned());
        let code = self.in_scope(scope, |this| this.body(&class.body))?;
        self.class_name = outer_class;

        let documenting = form!["py:store", sym("namespace"), "__doc__", docstring(&class.body)];
        let body = sequence(vec![documenting, code.body]);
        let module = match self.outermost_kind() {
            Kind::Module => form!["py:lookup", sym("globals"), "__name__"],
            _ => "__main__".into(),
        };
        let variables = Value::list([sym("class"), sym("namespace")]);
        let span = &self.span(&class.name);
        let value = with_body("py:class", [variables, name.into(), module, base], body, span);
        let value = self.decorate(&class.decorator_list, value)?;
        Ok(self.write(name, value))
    }

    /// `None` if the class names none.
    fn base(&mut self, class: &ast::StmtClassDef) -> Result<Value> {
        let Some(list) = class.arguments.as_deref() else { return Ok(Value::Null) };
        if !list.keywords.is_empty() {
            return Err(self.unsupported("metaclasses", list));
        }
        if list.args.len() > 1 {
            return Err(self.unsupported("multiple inheritance", list));
        }
        self.optional(list.args.first())
    }
}
