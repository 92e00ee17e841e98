//! What programs in the language of `SHAPES` compute. It knows nothing of marks or renaming.
//!
//! Before expansion, a macro's use is a call by name of a top-level function, which is what a
//! hygienic macro of expressions amounts to.

use super::generate::{Case, Spelling};
use sigla::{Engine, Value};
use std::rc::Rc;

type Outcome = Result<i64, String>;

#[derive(Clone)]
enum Meaning {
    Number(i64),
    /// It sees the functions that it is bound with.
    Function {
        parameter: Value,
        body: Value,
        scope: Scope,
        group: Rc<Vec<Vec<Value>>>,
    },
    Argument(Value, Scope),
    Macro(Value),
}

/// Types and labels have their namespace in front of their names.
#[derive(Clone, Default)]
struct Scope(Option<Rc<(String, Meaning, Scope)>>);

fn items(form: &Value) -> Vec<Value> {
    form.items().unwrap_or_default()
}

fn mix(a: i64, b: i64) -> i64 {
    a.wrapping_mul(31).wrapping_add(b) % 1_000_003
}

pub fn expanded(program: &Value) -> Outcome {
    Scope::default().run(program)
}

pub fn unexpanded(case: &Case) -> Outcome {
    let read = |text: String| Engine::new().read(text).unwrap().remove(0);
    let mut scope = Scope::default();
    for (number, body) in case.macros.iter().enumerate() {
        scope =
            scope.with(format!("m{number}"), Meaning::Macro(read(body.spelt(Spelling::Unique))));
    }
    scope.run(&read(case.program.spelt(Spelling::Unique)))
}

impl Scope {
    fn with(&self, name: impl ToString, meaning: Meaning) -> Scope {
        Scope(Some(Rc::new((name.to_string(), meaning, self.clone()))))
    }

    fn with_number(&self, name: impl ToString, number: i64) -> Scope {
        self.with(name, Meaning::Number(number))
    }

    /// Each function is `[name, (parameter), body]`.
    fn with_functions(&self, group: &Rc<Vec<Vec<Value>>>) -> Scope {
        group.iter().fold(self.clone(), |scope, function| {
            let parameter = items(&function[1]).remove(0);
            let body = function[2].clone();
            let group = group.clone();
            scope.with(
                &function[0],
                Meaning::Function { parameter, body, scope: self.clone(), group },
            )
        })
    }

    fn with_labels_of(&self, form: &Value) -> Scope {
        match items(form).as_slice() {
            [head, name, number] if head.as_symbol() == Some("label") => {
                self.with_number(format!("label {name}"), number.as_i64().unwrap())
            }
            [head, ..] if head.as_symbol() == Some("proc") => self.clone(),
            parts => parts.iter().fold(self.clone(), |scope, part| scope.with_labels_of(part)),
        }
    }

    fn find(&self, name: &str) -> Option<&Meaning> {
        let (own, meaning, outer) = self.0.as_deref()?;
        if own == name { Some(meaning) } else { outer.find(name) }
    }

    fn number(&self, name: &str) -> Outcome {
        match self.find(name) {
            Some(Meaning::Number(number)) => Ok(*number),
            Some(Meaning::Argument(form, scope)) => scope.run(form),
            _ => Err(format!("`{name}` is no number")),
        }
    }

    fn run(&self, form: &Value) -> Outcome {
        if let Some(name) = form.as_symbol() {
            return self.number(name);
        }
        if let Some(number) = form.as_i64() {
            return Ok(number);
        }
        let Some(parts) = form.items() else { return self.dotted(form) };
        if form.to_string().starts_with('#') {
            return Ok(mix(self.run(&parts[0])?, self.run(&parts[1])?) + 1);
        }
        let head = parts[0].to_string();
        match (self.find(&head), &parts[1..]) {
            (None, operands) => self.keyword(&head, operands),
            (Some(Meaning::Function { parameter, body, scope, group }), [argument]) => {
                scope.with_functions(group).with_number(parameter, self.run(argument)?).run(body)
            }
            (Some(Meaning::Macro(body)), [a, b]) => {
                let argument = |form: &Value| Meaning::Argument(form.clone(), self.clone());
                self.with("?a", argument(a)).with("?b", argument(b)).run(body)
            }
            _ => Err(format!("`{head}` cannot be called")),
        }
    }

    /// `(neg form . name)`
    fn dotted(&self, form: &Value) -> Outcome {
        let text = form.to_string();
        let (front, name) = text.trim_end_matches(')').rsplit_once(" . ").unwrap();
        let front = items(&Engine::new().read(format!("{front})")).unwrap()[0]);
        if self.find(&front[0].to_string()).is_some() || front[0].as_symbol() != Some("neg") {
            return Err(format!("{form} has lost its `neg`"));
        }
        Ok(self.run(&front[1])? - self.number(name)?)
    }

    fn keyword(&self, keyword: &str, operands: &[Value]) -> Outcome {
        match (keyword, operands) {
            ("add", [a, b]) => Ok(mix(self.run(a)?, self.run(b)?)),
            ("let" | "let*", [bindings, body]) => {
                let mut scope = self.clone();
                for binding in items(bindings).iter().map(items) {
                    let value = if keyword == "let" { self } else { &scope }.run(&binding[1])?;
                    scope = scope.with_number(&binding[0], value);
                }
                scope.run(body)
            }
            ("let", [name, binding, body]) => {
                let binding = items(binding);
                self.with_number(name, -1)
                    .with_number(&binding[0], self.run(&binding[1])?)
                    .run(body)
            }
            ("letrec", [functions, body]) => self
                .with_functions(&Rc::new(items(functions).iter().map(items).collect()))
                .run(body),
            ("with", [name, value, body]) => {
                let value = self.run(value)?;
                Ok(mix(self.with_number(name, value).run(body)?, value))
            }
            ("match", [subject, clauses @ ..]) => {
                for clause in clauses.iter().map(items) {
                    if let Some(scope) = self.matched(self.clone(), &clause[0], subject)? {
                        return scope.run(&clause[1]);
                    }
                }
                Err("no clause fits".to_owned())
            }
            ("sum", [name, word, _, body]) if word.as_symbol() == Some("upto") => {
                Ok(self.with_number(name, 1).run(body)? + self.with_number(name, 2).run(body)?)
            }
            ("when", [word, body]) if word.as_symbol() == Some("always") => self.run(body),
            ("when" | "provided", [test, body]) => Ok(mix(self.run(test)? + 2, self.run(body)?)),
            ("size", [name]) => self.number(&format!("type {name}")),
            ("proc", [body]) => self.with_labels_of(body).run(body),
            ("jump", [name]) => self.number(&format!("label {name}")),
            ("label", _) => Ok(0),
            ("block", [statements @ .., last]) => self.after(statements)?.run(last),
            _ => Err(format!("`{keyword}` is unknown")),
        }
    }

    /// `subject` is code in this scope, and what the pattern binds is added to `bound`.
    fn matched(
        &self,
        bound: Scope,
        pattern: &Value,
        subject: &Value,
    ) -> Result<Option<Scope>, String> {
        Ok(match (items(pattern).as_slice(), items(subject).as_slice()) {
            ([_, first, second], [_, left, right]) => match self.matched(bound, first, left)? {
                Some(bound) => self.matched(bound, second, right)?,
                None => None,
            },
            _ if pattern.as_i64().is_some() => Some(bound).filter(|_| pattern == subject),
            _ => Some(bound.with_number(pattern, self.run(subject)?)),
        })
    }

    fn after(&self, statements: &[Value]) -> Result<Scope, String> {
        let statements: Vec<_> = statements.iter().map(items).collect();
        let hoisted = statements.iter().filter(|parts| parts[0].as_symbol() == Some("fn"));
        let mut scope =
            self.with_functions(&Rc::new(hoisted.map(|parts| parts[1..].to_vec()).collect()));
        for parts in &statements {
            let keyword = parts[0].to_string();
            scope = match keyword.as_str() {
                _ if scope.find(&keyword).is_some() => {
                    return Err(format!("`{keyword}` is hidden"));
                }
                "var" | "defvar" => scope.with_number(&parts[1], scope.run(&parts[2])?),
                "type" => scope.with_number(format!("type {}", parts[1]), scope.run(&parts[2])?),
                "rec" => scope.with_functions(&Rc::new(vec![parts[1..].to_vec()])),
                _ => scope,
            };
        }
        Ok(scope)
    }
}
