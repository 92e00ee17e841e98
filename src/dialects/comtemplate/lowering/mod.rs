//! Definitions to procedures.
//!
//! A definition `f` becomes `$f`, which gives its value, or `$$f`, which writes it, or both, as its
//! callers need. Each takes the dynamic `scope`, the `depth` of calls, and its parameters as
//! `$:name`.
//!
//! The scope holds only those names that some `@name` must seek at run time. A first pass over the
//! whole program finds them. Where there are none, the scope is just the data.

mod calls;
mod definitions;
mod expressions;
mod library;

use super::imports::{Among, DefinitionId, Program};
use super::syntax::{Node, NodeId};
use crate::runtime::{Result, Value, Vm};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a form does with its expression's value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mode {
    Give,
    Write,
}

/// Something that the lowered program may define.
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
    /// What each `@name` means in the `for` and `if` around here, innermost last. `None` is a lazy
    /// one.
    variables: FxHashMap<&'a str, Vec<Option<Value>>>,
    open_loops: usize,
    scope_uses: usize,
    mentions_fresh: bool,
}

/// A name in a frame of the scope, and the form of its value.
struct Binding<'a> {
    name: &'a str,
    value: Value,
}

/// One pass over a program. It lowers the procedures that are asked for.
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

/// `(head leading… rest…)`
fn with_rest<const N: usize>(
    head: &str,
    leading: [Value; N],
    rest: Vec<Value>,
    span: &Span,
) -> Value {
    Value::form(head, leading.into_iter().chain(rest), span)
}

/// `body` with a frame added to the scope, unless that is empty.
fn in_frame(bindings: Vec<Binding>, body: Value) -> Value {
    if bindings.is_empty() { body } else { bind(sym("scope"), frame(bindings), body) }
}

fn frame(bindings: Vec<Binding>) -> Value {
    let mut operands = vec![sym("scope")];
    for Binding { name, value } in bindings {
        operands.extend([name.into(), value]);
    }
    form("ctp:frame", operands)
}

/// The names that some `@name` must seek in frames at run time.
fn dynamic_names(vm: &mut Vm, program: &Program) -> Result<Vec<String>> {
    let mut survey = Lowering::new(vm, program);
    for (file, unit) in program.units.iter().enumerate() {
        for position in 0..unit.file.definitions.len() {
            survey.definition(DefinitionId { file, position }, Mode::Give)?;
        }
    }
    Ok(survey.sought.intersection(&survey.offered).map(|&name| name.to_owned()).collect())
}

pub(super) fn lower(vm: &mut Vm, program: &Program) -> Result<Value> {
    let dynamic = dynamic_names(vm, program)?;
    let mut lowering = Lowering::new(vm, program);
    lowering.dynamic = dynamic.iter().map(String::as_str).collect();
    lowering.find_dynamic_values()?;

    let mut forms = vec![lowering.entry()?];
    while let Some(procedure) = lowering.pending.pop() {
        forms.push(lowering.procedure(procedure)?);
    }
    forms.push(form("define", [sym("indents?"), form("ctp:indents?", [])]));
    // Callees come first, so that most calls need no shared variable.
    forms.reverse();
    Ok(with_rest("let", [Value::Nil], forms, &Span::NONE))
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
            for name in self.program.names(file) {
                if self.dynamic.contains(name)
                    && let Some(id) = self.program.find(self.vm, file, name, Among::Values)?
                {
                    self.dynamic_values[file].push((name, id));
                }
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

    /// Notes that a frame has these names, and keeps those that anything will seek there.
    fn offer(&mut self, mut bindings: Vec<Binding<'a>>) -> Vec<Binding<'a>> {
        self.offered.extend(bindings.iter().map(|binding| binding.name));
        bindings.retain(|binding| self.dynamic.contains(binding.name));
        bindings
    }

    fn name_of(&self, procedure: Procedure) -> String {
        match procedure {
            Procedure::Apply(file) => format!("apply{file}"),
            Procedure::Values(file) => format!("values{file}"),
            Procedure::Definition(id, mode) => {
                let mark = if mode == Mode::Write { "$$" } else { "$" };
                let name = &self.program.definition(id).name;
                match id.file {
                    0 => format!("{mark}{name}"),
                    _ => format!("{mark}{}.{name}", self.program.units[id.file].package.join(".")),
                }
            }
        }
    }

    /// The name of a procedure, which will now be defined.
    fn request(&mut self, procedure: Procedure) -> Value {
        if let Some(known) = self.names.get(&procedure) {
            return known.clone();
        }

        // A file may have a template and a value of one name.
        let mut name = self.name_of(procedure);
        while self.taken_names.contains(&name) {
            name.push('*');
        }
        let symbol = sym(&name);
        self.taken_names.insert(name);
        self.names.insert(procedure, symbol.clone());
        self.pending.push(procedure);
        symbol
    }
}
