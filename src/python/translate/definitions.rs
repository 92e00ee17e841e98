//! `def`, `lambda` and `class`.

use super::Translator;
use super::forms::{block, form, sequence, sym, with_body};
use super::scope::{Kind, Scope};
use crate::python::syntax::Names;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Parameters};
use ruff_text_size::{Ranged, TextRange};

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
pub(super) fn docstring(body: &[ast::Stmt]) -> Value {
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

    /// Translates what stands within a definition. `suffix` follows its name in qualified names.
    fn within<T>(&mut self, name: &str, suffix: &str, part: impl FnOnce(&mut Self) -> T) -> T {
        let outer_length = self.qualifier.len();
        self.qualifier.extend([name, suffix]);
        let result = part(self);
        self.qualifier.truncate(outer_length);
        result
    }

    fn module_name(&self) -> Value {
        match self.outermost_kind() {
            Kind::Module => form!["py:lookup", sym("globals"), "__name__"],
            _ => "__main__".into(),
        }
    }

    fn function_body(&mut self, function: &ast::StmtFunctionDef) -> Result<Value> {
        if function.is_async {
            return Ok(self.unsupported("`async`", &function.name));
        }
        let body = sequence(vec![self.body(&function.body)?, Value::Null]);
        Ok(if self.scope().has_return { block("return", body) } else { body })
    }

    pub(super) fn def(&mut self, function: &ast::StmtFunctionDef) -> Result<Value> {
        let name = function.name.as_str();
        let Signature { words, names, defaults } = self.signature(&function.parameters)?;
        let annotations = self.function_annotations(function)?;
        let mut scope =
            Scope::new(Kind::Def, Names::of_body(&function.body)).with_parameters(names);
        let starred = function.parameters.vararg.iter().chain(&function.parameters.kwarg);
        scope.starred = starred.map(|parameter| parameter.name.to_string()).collect();
        let code = self.within(name, ".<locals>.", |this| {
            this.in_scope(scope, |this| this.function_body(function))
        })?;

        let value = code.function(name, &words.join(" "), defaults, &self.span(&function.name));
        let qualified_name = format!("{}{name}", self.qualifier);
        let doc = docstring(&function.body);
        let mut parts = vec![value, qualified_name.into(), self.module_name(), doc, annotations];
        if let Some(first) = function.decorator_list.first() {
            let above = self.span(&TextRange::new(first.start(), function.name.start()));
            parts.push(above.place().map_or(0, |place| place.text().matches('\n').count()).into());
        }
        let value = Value::form("py:described", parts, &Span::NONE);
        let value = self.decorate(&function.decorator_list, value)?;
        Ok(self.write(name, value))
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
        let span = &self.span(&class.name);
        let bases = self.display("py:tuple", class.bases(), span)?;
        let keywords = Value::form("py:dict", self.keywords(class.keywords(), &Value::Void)?, span);
        let plan = form![span; "py:plan-class", name, bases, keywords];

        let scope = Scope::new(Kind::Class, Names::of_body(&class.body));
        let outer_class = self.class_name.replace(name.to_owned());
        let code =
            self.within(name, ".", |this| this.in_scope(scope, |this| this.body(&class.body)))?;
        self.class_name = outer_class;

        let store = |name: &str, value: Value| form!["py:store", sym("namespace"), name, value];
        let mut steps = vec![
            store("__module__", self.module_name()),
            store("__qualname__", format!("{}{name}", self.qualifier).into()),
        ];
        if let text @ Value::Str(_) = docstring(&class.body) {
            steps.push(store("__doc__", text));
        }
        steps.push(code.body);

        let variables = Value::list([sym("class"), sym("namespace")]);
        let value = with_body("py:class", [variables, plan], sequence(steps), span);
        let value = self.decorate(&class.decorator_list, value)?;
        Ok(self.write(name, value))
    }
}
