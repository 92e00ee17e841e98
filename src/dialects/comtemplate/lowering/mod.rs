//! Definitions to procedures.
//!
//! A definition `f` becomes `$f`, which gives its value, or `$$f`, which writes it, or both, as its
//! callers need. Each takes the dynamic `scope`, the `depth` of calls, and its parameters as `$:name`.
//!
//! The scope holds only those names that some `@name` must seek at run time. A first pass over the
//! whole program finds them. Where there are none, the scope is just the data.

mod calls;
mod expressions;
mod library;

use super::imports::{Among, DefinitionId, Program};
use super::syntax::{Definition, Node, NodeId, Parameter, Sort};
use crate::runtime::{Result, Value, Vm};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a form does with its expression's value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mode {
    Give,
    Write,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Procedure {
    Definition(DefinitionId, Mode),
    /// `apply` as it works in a file.
    Apply(usize),
    /// Adds a file's value definitions to the scope.
    Values(usize),
}

/// What is known about the definition that is being lowered.
#[derive(Default)]
struct Current<'a> {
    file: usize,
    parameters: FxHashSet<&'a str>,
    /// What each `@name` means in the `for` and `if` around here, innermost last. `None` is a lazy one.
    variables: FxHashMap<&'a str, Vec<Option<Value>>>,
    open_loops: usize,
    scope_uses: usize,
    mentions_fresh: bool,
}

struct Lowering<'a> {
    vm: &'a mut Vm,
    program: &'a Program,
    /// The names that are sought at run time, and those that a frame may offer.
    sought: FxHashSet<&'a str>,
    offered: FxHashSet<&'a str>,
    /// The names that are both, once that is known.
    dynamic: FxHashSet<&'a str>,
    /// For each file, the value definitions that it sees under those names.
    dynamic_values: Vec<Vec<(&'a str, DefinitionId)>>,
    names: FxHashMap<Procedure, Value>,
    taken_names: FxHashSet<String>,
    pending: Vec<Procedure>,
    suggestions_left: usize,
    current: Current<'a>,
}

fn sym(name: &str) -> Value {
    Value::sym(name)
}

fn parameter_variable(name: &str) -> Value {
    sym(&format!("$:{name}"))
}

fn form(head: &str, operands: impl IntoIterator<Item = Value>) -> Value {
    Value::form(head, operands, &Span::NONE)
}

/// `(let ((name value)) body)`
fn bind(name: Value, value: Value, body: Value) -> Value {
    form("let", [Value::list([Value::list([name, value])]), body])
}

/// `body` with a frame of names and values added to the scope, unless there are none.
fn in_frame(bindings: Vec<(&str, Value)>, body: Value) -> Value {
    if bindings.is_empty() { body } else { bind(sym("scope"), frame(bindings), body) }
}

fn frame(bindings: Vec<(&str, Value)>) -> Value {
    form(
        "ctp:frame",
        [sym("scope")]
            .into_iter()
            .chain(bindings.into_iter().flat_map(|(name, value)| [name.into(), value])),
    )
}

pub(super) fn lower(vm: &mut Vm, program: &Program) -> Result<Value> {
    let mut survey = Lowering::new(vm, program);
    for (file, unit) in program.units.iter().enumerate() {
        for position in 0..unit.file.definitions.len() {
            survey.definition(DefinitionId { file, position }, Mode::Give)?;
        }
    }
    let dynamic: FxHashSet<String> =
        survey.sought.intersection(&survey.offered).map(|&name| name.to_owned()).collect();

    let mut lowering = Lowering::new(vm, program);
    lowering.dynamic = dynamic.iter().map(String::as_str).collect();
    lowering.find_dynamic_values()?;
    let entry = lowering.entry()?;
    let mut forms = Vec::new();
    while let Some(procedure) = lowering.pending.pop() {
        forms.push(lowering.procedure(procedure)?);
    }
    // Callees come first, so that most calls need no shared variable.
    forms.push(form("define", [sym("indents?"), form("ctp:indents?", [])]));
    Ok(form("let", [Value::Nil].into_iter().chain(forms.into_iter().rev()).chain([entry])))
}

impl<'a> Lowering<'a> {
    fn new(vm: &'a mut Vm, program: &'a Program) -> Lowering<'a> {
        /// Each suggestion looks at every name, so only the first unknown names get one.
        const SUGGESTIONS: usize = 100;
        Lowering {
            vm,
            program,
            sought: FxHashSet::default(),
            offered: FxHashSet::default(),
            dynamic: FxHashSet::default(),
            dynamic_values: vec![Vec::new(); program.units.len()],
            names: FxHashMap::default(),
            taken_names: FxHashSet::default(),
            pending: Vec::new(),
            suggestions_left: SUGGESTIONS,
            current: Current::default(),
        }
    }

    fn find_dynamic_values(&mut self) -> Result<()> {
        for file in 0..self.program.units.len() {
            for name in
                self.program.names(file).into_iter().filter(|name| self.dynamic.contains(name))
            {
                let found = self.program.find(self.vm, file, name, Among::Values)?;
                self.dynamic_values[file].extend(found.map(|id| (name, id)));
            }
        }
        Ok(())
    }

    fn node(&self, id: NodeId) -> &'a Node {
        &self.program.units[self.current.file].file.nodes[id]
    }

    fn find(&mut self, name: &str, among: Among) -> Result<Option<DefinitionId>> {
        self.program.find(self.vm, self.current.file, name, among)
    }

    fn scope(&mut self) -> Value {
        self.current.scope_uses += 1;
        sym("scope")
    }

    /// Notes that a frame has this name, and tells whether anything will seek it there.
    fn offers(&mut self, name: &'a str) -> bool {
        self.offered.insert(name);
        self.dynamic.contains(name)
    }

    /// The name of a procedure, which will now be defined.
    fn request(&mut self, procedure: Procedure) -> Value {
        if let Some(known) = self.names.get(&procedure) {
            return known.clone();
        }
        let mut name = match procedure {
            Procedure::Apply(file) => format!("apply{file}"),
            Procedure::Values(file) => format!("values{file}"),
            Procedure::Definition(id, mode) => {
                let package = if id.file == 0 {
                    String::new()
                } else {
                    self.program.units[id.file].package.join(".") + "."
                };
                format!(
                    "{}{package}{}",
                    if mode == Mode::Write { "$$" } else { "$" },
                    self.program.definition(id).name
                )
            }
        };
        // A file may have a template and a value of one name.
        while !self.taken_names.insert(name.clone()) {
            name.push('*');
        }
        self.pending.push(procedure);
        self.names.entry(procedure).or_insert(sym(&name)).clone()
    }

    fn procedure(&mut self, procedure: Procedure) -> Result<Value> {
        let (parameters, body) = match procedure {
            Procedure::Definition(id, mode) => self.definition(id, mode)?,
            Procedure::Apply(file) => {
                (vec![sym("name"), sym("arguments")], vec![self.application(file)?])
            }
            Procedure::Values(file) => {
                let values = self.dynamic_values[file].clone();
                let offer = |(name, id)| {
                    let callee = self.request(Procedure::Definition(id, Mode::Give));
                    (name, form("ctp:offer", [callee, sym("depth")]))
                };
                (Vec::new(), vec![frame(values.into_iter().map(offer).collect())])
            }
        };
        let header =
            [self.request(procedure), sym("scope"), sym("depth")].into_iter().chain(parameters);
        Ok(form("define", [Value::list(header)].into_iter().chain(body)))
    }

    /// A clause for each definition that a file sees: `call` gets its procedure, and its arguments from `map`.
    fn clauses(
        &mut self,
        file: usize,
        mode: Mode,
        map: &str,
        call: fn(Value, Vec<Value>) -> Value,
    ) -> Result<Vec<Value>> {
        let mut clauses = Vec::new();
        for name in self.program.names(file) {
            let Some(id) = self.program.find(self.vm, file, name, Among::All)? else { continue };
            let argument = |parameter: &Parameter| {
                form("ctp:argument", [sym(map), parameter.name.as_str().into()])
            };
            let arguments =
                distinct(self.program.definition(id)).into_iter().map(argument).collect();
            clauses.push(Value::list([
                Value::list([sym(name)]),
                call(self.request(Procedure::Definition(id, mode)), arguments),
            ]));
        }
        Ok(clauses)
    }

    /// Chooses the procedure to render when the form is run, so that `--entry` serves a printed expansion too.
    fn entry(&mut self) -> Result<Value> {
        fn of_data(body: Value) -> Value {
            form("lambda", [Value::list([sym("data")]), body])
        }
        let clauses = self.clauses(0, Mode::Write, "data", |callee, arguments| {
            of_data(Value::list([callee, sym("data"), Value::Int(0)].into_iter().chain(arguments)))
        })?;
        let file = self.program.units[0].file.source.name.as_str();
        let missing = form(
            "ctp:no-entry",
            [file].into_iter().chain(self.program.own_names(0)).map(Value::from),
        );
        Ok(form(
            "case",
            [form("ctp:entry", [])]
                .into_iter()
                .chain(clauses)
                .chain([form("else", [of_data(missing)])]),
        ))
    }

    fn application(&mut self, file: usize) -> Result<Value> {
        let clauses = self.clauses(file, Mode::Give, "arguments", |callee, arguments| {
            Value::list([callee, sym("scope"), sym("depth")].into_iter().chain(arguments))
        })?;
        Ok(form(
            "case",
            [sym("name")].into_iter().chain(clauses).chain([form("else", [Value::Undefined])]),
        ))
    }

    /// The parameters and the body of a definition's procedure.
    fn definition(&mut self, id: DefinitionId, mode: Mode) -> Result<(Vec<Value>, Vec<Value>)> {
        let definition = self.program.definition(id);
        let parameters = distinct(definition);
        let names = || parameters.iter().map(|parameter| parameter.name.as_str());
        self.current =
            Current { file: id.file, parameters: names().collect(), ..Current::default() };
        if definition.sort == Sort::Value {
            self.offered.insert(&definition.name);
        }
        let offered: Vec<_> = names()
            .filter(|name| self.offers(name))
            .map(|name| (name, parameter_variable(name)))
            .collect();
        let (mut variables, mut completions) = (Vec::new(), Vec::new());
        for parameter in &parameters {
            let (variable, given) =
                (parameter_variable(&parameter.name), sym(&format!("given:{}", parameter.name)));
            let completed = self.completed(parameter, given.clone(), !offered.is_empty())?;
            variables.push(if completed.is_some() { given } else { variable.clone() });
            completions.extend(completed.map(|value| Value::list([variable, value])));
        }
        let mut body = in_frame(offered, self.result(definition, mode)?);
        if !completions.is_empty() {
            body = form("letrec*", [Value::list(completions), body]);
        }
        if !self.dynamic_values[id.file].is_empty() {
            let values =
                Value::list([self.request(Procedure::Values(id.file)), sym("scope"), sym("depth")]);
            body = bind(sym("scope"), values, body);
        }
        if self.current.mentions_fresh {
            body = bind(sym("activation"), form("make-activation", []), body);
        }
        // With no tail call, an error can tell the way that led to it.
        Ok((
            variables,
            [body].into_iter().chain((mode == Mode::Write).then_some(Value::Void)).collect(),
        ))
    }

    /// The argument with its type checked and its default supplied, if the parameter has either.
    fn completed(
        &mut self,
        parameter: &'a Parameter,
        given: Value,
        has_frame: bool,
    ) -> Result<Option<Value>> {
        let checked = parameter.required_type.as_ref().map(|name| {
            let operands =
                [given.clone(), parameter.name.as_str().into(), name.as_str().into(), sym("scope")];
            Value::form("ctp:typed", operands, &parameter.span)
        });
        let Some(default) = parameter.default else { return Ok(checked) };
        // Within its own default, the name means what it would without the parameter.
        self.current.parameters.remove(parameter.name.as_str());
        let mut value = self.give(default)?;
        self.current.parameters.insert(&parameter.name);
        if !self.is_constant(default) {
            value = form(
                if has_frame { "ctp:delay-default" } else { "ctp:delay" },
                [sym("scope"), value],
            );
        }
        Ok(Some(form("ctp:or-default", [checked.unwrap_or(given), value])))
    }

    fn result(&mut self, definition: &Definition, mode: Mode) -> Result<Value> {
        let Definition { name, body, span, .. } = definition;
        match (definition.sort, mode) {
            (Sort::Object, _) => {
                let object =
                    Value::form("ctp:object", [name.as_str().into(), self.give(*body)?], span);
                Ok(expressions::deliver(object, mode, span))
            }
            (Sort::Template, Mode::Give) => {
                Ok(Value::form("ctp:as-text", [self.give(*body)?], &self.node(*body).span))
            }
            _ => self.lower(*body, mode),
        }
    }
}

/// A definition's parameters. Of two with one name, the first wins.
fn distinct(definition: &Definition) -> Vec<&Parameter> {
    let mut seen = FxHashSet::default();
    definition.parameters.iter().filter(|parameter| seen.insert(&parameter.name)).collect()
}
