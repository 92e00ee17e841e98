//! The procedures of a program: its definitions, its entry, and what `apply` and `@name` need.

use super::super::imports::{Among, DefinitionId};
use super::super::syntax::{Definition, Parameter, Sort};
use super::expressions::deliver;
use super::{Binding, Current, Lowering, Mode, Procedure};
use super::{bind, form, frame, in_frame, parameter_variable, sym, with_rest};
use crate::runtime::{Result, Value};
use crate::source::Span;
use rustc_hash::FxHashSet;

/// A procedure, less its name and the `scope` and `depth` that each takes first.
pub(super) struct Code {
    parameters: Vec<Value>,
    body: Vec<Value>,
}

/// A definition's parameters. Of two with one name, the first wins.
pub(super) fn distinct(definition: &Definition) -> Vec<&Parameter> {
    let mut seen = FxHashSet::default();
    definition.parameters.iter().filter(|parameter| seen.insert(&parameter.name)).collect()
}

fn of_data(body: Value) -> Value {
    form("lambda", [Value::list([sym("data")]), body])
}

impl<'a> Lowering<'a> {
    pub(super) fn procedure(&mut self, procedure: Procedure) -> Result<Value> {
        let Code { parameters, body } = match procedure {
            Procedure::Definition(id, mode) => self.definition(id, mode)?,
            Procedure::Apply(file) => self.application(file)?,
            Procedure::Values(file) => self.values(file),
        };
        let mut header = vec![self.request(procedure), sym("scope"), sym("depth")];
        header.extend(parameters);
        Ok(with_rest("define", [Value::list(header)], body, &Span::NONE))
    }

    fn values(&mut self, file: usize) -> Code {
        let mut bindings = Vec::new();
        for (name, id) in self.dynamic_values[file].clone() {
            let callee = self.request(Procedure::Definition(id, Mode::Give));
            bindings.push(Binding { name, value: form("ctp:offer", [callee, sym("depth")]) });
        }
        Code { parameters: Vec::new(), body: vec![frame(bindings)] }
    }

    /// A clause of a `case` for each definition that a file sees. `call` gets its procedure, and
    /// its arguments as they are taken from the variable `map`.
    fn clauses(
        &mut self,
        file: usize,
        mode: Mode,
        map: &str,
        call: fn(Value, Vec<Value>) -> Value,
    ) -> Result<Vec<Value>> {
        let argument = |parameter: &Parameter| {
            form("ctp:argument", [sym(map), parameter.name.as_str().into()])
        };
        let mut clauses = Vec::new();
        for name in self.program.names(file) {
            let Some(id) = self.program.find(self.vm, file, name, Among::All)? else { continue };
            let callee = self.request(Procedure::Definition(id, mode));
            let arguments = distinct(self.program.definition(id)).into_iter().map(argument);
            clauses
                .push(Value::list([Value::list([sym(name)]), call(callee, arguments.collect())]));
        }
        Ok(clauses)
    }

    /// Chooses the procedure to render when the form is run, so that `--entry` serves a printed
    /// expansion too.
    pub(super) fn entry(&mut self) -> Result<Value> {
        let mut clauses = self.clauses(0, Mode::Write, "data", |callee, arguments| {
            of_data(Value::list([callee, sym("data"), Value::Int(0)].into_iter().chain(arguments)))
        })?;

        let file = self.program.units[0].file.source.name.as_str();
        let names = self.program.own_names(0).map(Value::from).collect();
        let missing = with_rest("ctp:no-entry", [file.into()], names, &Span::NONE);
        clauses.push(form("else", [of_data(missing)]));
        Ok(with_rest("case", [form("ctp:entry", [])], clauses, &Span::NONE))
    }

    fn application(&mut self, file: usize) -> Result<Code> {
        let mut clauses = self.clauses(file, Mode::Give, "arguments", |callee, arguments| {
            Value::list([callee, sym("scope"), sym("depth")].into_iter().chain(arguments))
        })?;
        clauses.push(form("else", [Value::Undefined]));

        let body = vec![with_rest("case", [sym("name")], clauses, &Span::NONE)];
        Ok(Code { parameters: vec![sym("name"), sym("arguments")], body })
    }

    pub(super) fn definition(&mut self, id: DefinitionId, mode: Mode) -> Result<Code> {
        let definition = self.program.definition(id);
        let declared = distinct(definition);
        let names = || declared.iter().map(|parameter| parameter.name.as_str());
        self.current =
            Current { file: id.file, parameters: names().collect(), ..Current::default() };
        if definition.sort == Sort::Value {
            self.offered.insert(&definition.name);
        }
        let binding = |name| Binding { name, value: parameter_variable(name) };
        let offered = self.offer(names().map(binding).collect());

        let mut parameters = Vec::new();
        let mut completions = Vec::new();
        for parameter in &declared {
            let variable = parameter_variable(&parameter.name);
            let given = sym(&format!("given:{}", parameter.name));
            match self.completed(parameter, given.clone(), !offered.is_empty())? {
                Some(value) => {
                    parameters.push(given);
                    completions.push(Value::list([variable, value]));
                }
                None => parameters.push(variable),
            }
        }

        let mut body = in_frame(offered, self.result(definition, mode)?);
        if !completions.is_empty() {
            body = form("letrec*", [Value::list(completions), body]);
        }
        if !self.dynamic_values[id.file].is_empty() {
            let add_values = self.request(Procedure::Values(id.file));
            body = bind(sym("scope"), Value::list([add_values, sym("scope"), sym("depth")]), body);
        }
        if self.current.mentions_fresh {
            body = bind(sym("activation"), form("make-activation", []), body);
        }

        // With no tail call, an error can tell the way that led to it.
        let body = if mode == Mode::Write { vec![body, Value::Void] } else { vec![body] };
        Ok(Code { parameters, body })
    }

    /// The argument with its type checked and its default supplied, if the parameter has either.
    fn completed(
        &mut self,
        parameter: &'a Parameter,
        given: Value,
        has_frame: bool,
    ) -> Result<Option<Value>> {
        let name = parameter.name.as_str();
        let checked = parameter.required_type.as_deref().map(|required| {
            let operands = [given.clone(), name.into(), required.into(), sym("scope")];
            Value::form("ctp:typed", operands, &parameter.span)
        });
        let Some(default) = parameter.default else { return Ok(checked) };

        // Within its own default, the name means what it would without the parameter.
        self.current.parameters.remove(name);
        let mut value = self.give(default)?;
        self.current.parameters.insert(name);

        if !self.is_constant(default) {
            let delay = if has_frame { "ctp:delay-default" } else { "ctp:delay" };
            value = form(delay, [sym("scope"), value]);
        }
        Ok(Some(form("ctp:or-default", [checked.unwrap_or(given), value])))
    }

    fn result(&mut self, definition: &Definition, mode: Mode) -> Result<Value> {
        let Definition { name, body, span, .. } = definition;
        match (definition.sort, mode) {
            (Sort::Object, _) => {
                let operands = [name.as_str().into(), self.give(*body)?];
                Ok(deliver(Value::form("ctp:object", operands, span), mode, span))
            }
            (Sort::Template, Mode::Give) => {
                Ok(Value::form("ctp:as-text", [self.give(*body)?], &self.node(*body).span))
            }
            _ => self.lower(*body, mode),
        }
    }
}
