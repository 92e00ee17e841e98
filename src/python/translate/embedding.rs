//! Python within a template: its globals, its pieces, and the functions that it defines as text.

use super::forms::{bind, form, sym};
use super::scope::{Kind, Scope, variable_name};
use super::{LoopStyle, Translator};
use crate::python::syntax::{Expression, Names, Suite};
use crate::runtime::{Result, Value};
use crate::source::Span;
use std::collections::BTreeMap;

/// What a dialect has found out about a template before it is translated.
pub(crate) struct Template {
    pub all_names: Names,
    pub top_level_names: Names,
    /// The globals that have a value where the data gives them none.
    pub defaults: BTreeMap<&'static str, Value>,
    pub loop_style: LoopStyle,
}

/// A function whose body is a part of the template.
pub(crate) struct TemplateFunction<'a> {
    pub name: &'a str,
    pub parameters: &'a [String],
    /// Of its body.
    pub names: Names,
    /// The form that the name `prior` stands for in it, if it replaces another function.
    pub prior: Option<Value>,
    pub span: &'a Span,
}

impl Translator {
    pub fn for_template(template: Template) -> Translator {
        let owns_globals =
            template.all_names.calls_globals || template.top_level_names.calls_locals;
        let kind = if owns_globals { Kind::Prompt } else { Kind::Template };
        let outermost = Scope::new(kind, template.top_level_names);
        let mut translator = Translator::new(template.all_names, outermost);
        translator.globals.defaults = template.defaults;
        translator.owns_globals = owns_globals;
        translator.loop_style = template.loop_style;
        translator
    }

    /// For one input at a prompt. Its globals are in the map that the variable `globals` holds.
    pub fn for_prompt(template: Template) -> Translator {
        let mut translator = Translator::for_template(template);
        translator.scope().kind = Kind::Prompt;
        translator.owns_globals = false;
        translator
    }

    /// Declares what the translated body of the template at `path` refers to. The result expects
    /// the variable `data`.
    pub fn finish_template(&self, mut body: Value, path: &str) -> Value {
        if self.has_imports {
            body = bind([(sym("template"), path.into())], body);
        }

        let mut bindings = Vec::new();
        if self.owns_globals {
            let mut defaults = vec!["__name__".into(), "__main__".into()];
            for (&name, value) in &self.globals.defaults {
                defaults.extend([name.into(), value.clone()]);
            }
            let defaults = Value::form("py:dict", defaults, &Span::NONE);
            bindings.push((sym("globals"), form!["py:new-globals", sym("data"), defaults]));
        }
        for (name, global) in &self.globals.variables {
            let name = name.as_str();
            let initial = match self.globals.defaults.get(name) {
                _ if !global.may_be_read_first => Value::Undefined,
                Some(default) => form!["py:global", sym("data"), name, default.clone()],
                None if self.globals.probed.contains(name) => {
                    form!["py:probed-global", sym("data"), name]
                }
                None => form!["py:global", sym("data"), name],
            };
            bindings.push((sym(&variable_name(name, 0)), initial));
        }
        bind(bindings, body)
    }

    pub fn embedded_expression(&mut self, expression: &Expression) -> Result<Value> {
        self.enter(&expression.origin);
        self.expression(&expression.tree)
    }

    pub fn embedded_test(&mut self, test: &Expression) -> Result<Value> {
        self.enter(&test.origin);
        self.test(&test.tree)
    }

    /// A `global` among the statements holds for them alone.
    pub fn embedded_suite(&mut self, suite: &Suite) -> Result<Value> {
        self.enter(&suite.origin);
        self.scope().names.globals = Names::of_body(&suite.statements).globals;
        let body = self.body(&suite.statements);
        self.scope().names.globals.clear();
        body
    }

    pub fn template_function(
        &mut self,
        function: TemplateFunction,
        body: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let TemplateFunction { name, parameters, mut names, prior, span } = function;
        if self.loop_style == LoopStyle::Objects {
            names.bound.insert("loop".to_owned());
        }
        let scope = Scope::new(Kind::TemplateFunction, names).with_parameters(parameters.to_vec());

        let code = self.in_scope(Scope { prior, ..scope }, body)?;
        Ok(code.function(name, &parameters.join(" "), Vec::new(), span))
    }
}
