//! What opens a scope in Python: `def`, `lambda`, `class` and comprehensions.

use super::scope::{Kind, Scope};
use super::{Translator, bind, block, conditional, form, sequence, sym, with_body};
use crate::python::syntax::Names;
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Comprehension, Parameters};

/// A parameter list. `text` is as in Python, less the commas and the defaults' values.
#[derive(Default)]
struct Signature {
    text: Vec<String>,
    names: Vec<String>,
    defaults: Vec<Value>,
}

fn docstring(body: &[ast::Stmt]) -> Value {
    let literal =
        body.first().and_then(|first| first.as_expr_stmt()?.value.as_string_literal_expr());
    literal.map_or(Value::Null, |literal| literal.value.to_str().into())
}

impl Translator {
    /// An attribute's name. Within a class, one such as `__x` is private to it.
    pub(crate) fn member(&self, name: &str) -> Value {
        let class = self.class_name.as_deref().unwrap_or("").trim_start_matches('_');
        let is_private = name.starts_with("__") && !name.ends_with("__") && !class.is_empty();
        if is_private { format!("_{class}{name}").into() } else { name.into() }
    }

    pub(crate) fn function_value(
        &mut self,
        name: &str,
        signature: &str,
        defaults: Vec<Value>,
        (parameters, body): (Value, Value),
        span: &Span,
    ) -> Value {
        // Reports drop leading `$`s, and two keep the procedure's name apart from every variable.
        let header = Value::cons(sym(&format!("$${name}")), parameters);
        with_body("py:def", [header, signature.into(), Value::list(defaults)], body, span)
    }

    fn signature(&mut self, parameters: &Parameters) -> Result<Signature> {
        let mut signature = Signature::default();
        self.add_parameters(&mut signature, &parameters.posonlyargs)?;
        signature.text.extend((!parameters.posonlyargs.is_empty()).then(|| "/".to_owned()));
        self.add_parameters(&mut signature, &parameters.args)?;
        if let Some(rest) = &parameters.vararg {
            signature.text.push(format!("*{}", rest.name));
            signature.names.push(rest.name.to_string());
        } else if !parameters.kwonlyargs.is_empty() {
            signature.text.push("*".to_owned());
        }
        self.add_parameters(&mut signature, &parameters.kwonlyargs)?;
        if let Some(rest) = &parameters.kwarg {
            signature.text.push(format!("**{}", rest.name));
            signature.names.push(rest.name.to_string());
        }
        match (1..signature.names.len())
            .find(|&at| signature.names[..at].contains(&signature.names[at]))
        {
            Some(at) => {
                Err(self
                    .invalid(format!("`{}` is a parameter twice", signature.names[at]), parameters))
            }
            None => Ok(signature),
        }
    }

    fn add_parameters(
        &mut self,
        signature: &mut Signature,
        group: &[ast::ParameterWithDefault],
    ) -> Result<()> {
        for ast::ParameterWithDefault { parameter, default, .. } in group {
            signature.text.push(format!(
                "{}{}",
                parameter.name,
                if default.is_some() { "=" } else { "" }
            ));
            signature.names.push(parameter.name.to_string());
            signature
                .defaults
                .extend(default.as_deref().map(|value| self.expression(value)).transpose()?);
        }
        Ok(())
    }

    fn decorate(&mut self, decorators: &[ast::Decorator], value: Value) -> Result<Value> {
        decorators.iter().try_rfold(value, |value, decorator| {
            Ok(form![&self.span(decorator); "py:call", self.expression(&decorator.expression)?, 1_i64, value])
        })
    }

    pub(crate) fn def(&mut self, function: &ast::StmtFunctionDef) -> Result<Value> {
        let Signature { text, names, defaults } = self.signature(&function.parameters)?;
        let scope = Scope::new(Kind::Def, Names::of_body(&function.body)).with_parameters(names);
        let code = self.in_scope(scope, |this| {
            let body = sequence(vec![this.body(&function.body)?, Value::Null]);
            Ok(if this.scope().has_return { block("return", body) } else { body })
        })?;
        let value = self.function_value(
            &function.name,
            &text.join(" "),
            defaults,
            code,
            &self.span(&function.name),
        );
        let value = match docstring(&function.body) {
            Value::Null => value,
            text => form!["py:documented", text, value],
        };
        let value = self.decorate(&function.decorator_list, value)?;
        Ok(self.write(&function.name, value))
    }

    pub(crate) fn lambda(&mut self, lambda: &ast::ExprLambda) -> Result<Value> {
        let signature =
            lambda.parameters.as_deref().map(|list| self.signature(list)).transpose()?;
        let Signature { text, names, defaults } = signature.unwrap_or_default();
        let mut own = Names::default();
        own.visit_expr(&lambda.body);
        let scope = Scope::new(Kind::Lambda, own).with_parameters(names);
        let code = self.in_scope(scope, |this| this.expression(&lambda.body))?;
        Ok(self.function_value("<lambda>", &text.join(" "), defaults, code, &self.span(lambda)))
    }

    pub(crate) fn class(&mut self, class: &ast::StmtClassDef) -> Result<Value> {
        let base = match class.arguments.as_deref() {
            Some(list) if !list.keywords.is_empty() => {
                return Err(self.unsupported("metaclasses", list));
            }
            Some(list) if list.args.len() > 1 => {
                return Err(self.unsupported("multiple inheritance", list));
            }
            list => self.optional(list.and_then(|list| list.args.first()))?,
        };
        let scope = Scope::new(Kind::Class, Names::of_body(&class.body));
        let outer_class = self.class_name.replace(class.name.to_string());
        let (_, body) = self.in_scope(scope, |this| this.body(&class.body))?;
        self.class_name = outer_class;
        let body = sequence(vec![
            form!["py:store", sym("namespace"), "__doc__", docstring(&class.body)],
            body,
        ]);
        let module = match self.scopes[0].kind {
            Kind::Module => form!["py:lookup", sym("globals"), "__name__"],
            _ => "__main__".into(),
        };
        let (span, name) = (self.span(&class.name), class.name.as_str());
        let variables = Value::list([sym("class"), sym("namespace")]);
        let value = with_body("py:class", [variables, name.into(), module, base], body, &span);
        let value = self.decorate(&class.decorator_list, value)?;
        Ok(self.write(name, value))
    }

    fn comprehension_scope(kind: Kind, clauses: &[Comprehension]) -> Scope {
        let mut names = Names::default();
        clauses.iter().for_each(|clause| names.visit_expr(&clause.target));
        Scope::new(kind, names)
    }

    /// Fills the container that `empty` makes. `add` gives the form that adds to `result`.
    pub(crate) fn comprehension(
        &mut self,
        empty: &str,
        clauses: &[Comprehension],
        add: &dyn Fn(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let loops = self.clauses_in_scope(Kind::Comprehension, clauses, add)?;
        Ok(bind([(sym("result"), form![empty])], sequence(vec![loops, sym("result")])))
    }

    pub(crate) fn generator(&mut self, generator: &ast::ExprGenerator) -> Result<Value> {
        self.clauses_in_scope(Kind::Generator, &generator.generators, &|this| {
            this.expression(&generator.elt)
        })
    }

    /// The first iterable belongs to the scope outside.
    fn clauses_in_scope(
        &mut self,
        kind: Kind,
        clauses: &[Comprehension],
        innermost: &dyn Fn(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let (first, iterable) = (self.temporary("iterable"), self.expression(&clauses[0].iter)?);
        let scope = Self::comprehension_scope(kind, clauses);
        let (_, body) =
            self.in_scope(scope, |this| this.clauses(clauses, first.clone(), innermost))?;
        Ok(bind([(first, iterable)], body))
    }

    fn clauses(
        &mut self,
        clauses: &[Comprehension],
        iterable: Value,
        innermost: &dyn Fn(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let (clause, rest) = (&clauses[0], &clauses[1..]);
        if clause.is_async {
            return Err(self.unsupported("`async`", clause));
        }
        let (span, item) = (&self.span(&clause.iter), self.temporary("item"));
        let assignment = self.assign(&clause.target, item.clone())?;
        let tests = clause.ifs.iter().map(|test| self.test(test)).collect::<Result<Vec<_>>>()?;
        let inner = match rest.first() {
            Some(next) => {
                let iterable = self.expression(&next.iter)?;
                descend(|| self.clauses(rest, iterable, innermost))?
            }
            None => innermost(self)?,
        };
        let chosen =
            tests.into_iter().rfold(inner, |yes, test| conditional(test, yes, Value::Void));
        let (names, turn) = (Value::list([item]), sequence(vec![assignment, chosen]));
        if self.scope().kind == Kind::Comprehension {
            return Ok(with_body(
                "for-items",
                [names, form![span; "py:items", iterable]],
                turn,
                span,
            ));
        }
        let generator = with_body("py:generate", [names, iterable], turn, span);
        Ok(if rest.is_empty() { generator } else { form![span; "py:flatten", generator] })
    }
}
