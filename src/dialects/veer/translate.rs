//! The template's own constructs.

use super::nodes::{Function, Node};
use crate::python::syntax::{Expression, Names, Suite};
use crate::python::translate::scope::{Control, Kind, LoopVariables, Scope, variable_name};
use crate::python::translate::{
    Translator, bind, block, conditional, form, sequence, sym, with_body,
};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::{Source, Span};
use ruff_python_ast::{Expr, ExprAttribute, Stmt};
use rustc_hash::FxHashSet;

/// A procedure that takes the data and writes the text.
pub(crate) fn template(nodes: &[Node], source: &Source) -> Result<Value> {
    let translate = |has_loop_objects| {
        let mut names = Names::deep();
        names.visit_nodes(nodes);
        let mut translator =
            Translator { has_loop_objects, ..Translator::new(names, Kind::Template) };
        translator.scope().names.visit_nodes(nodes);
        translator
            .whole_template(nodes, &source.name)
            .map(|form| (form, translator.needs_loop_objects))
    };
    match translate(false)? {
        (form, false) => Ok(form),
        _ => Ok(translate(true)?.0),
    }
}

fn writes_text(nodes: &[Node]) -> bool {
    nodes.iter().any(|node| match node {
        Node::Suite(_) | Node::Return(_) | Node::Break | Node::Continue => false,
        Node::If { branches, otherwise } => {
            branches.iter().map(|branch| &branch.1).chain([otherwise]).any(|body| writes_text(body))
        }
        _ => true,
    })
}

impl Translator {
    /// The nodes of one file, with those of its includes among them.
    fn top_level<'n>(
        &mut self,
        mut nodes: &'n [Node],
        placed_blocks: &mut FxHashSet<&'n String>,
    ) -> Result<Vec<Value>> {
        let mut forms = Vec::new();
        while let Some(node) = nodes.split_off_first() {
            forms.push(match node {
                Node::Function(Function { name, is_block: true, span, .. }) if placed_blocks.insert(name) => {
                    form![span; "py:insert", form![span; "py:call", self.read(name, span), 0_i64]]
                }
                Node::Include(count, span) => {
                    let included = nodes.split_off(..*count).unwrap_or_default();
                    form![span; "%included", sequence(descend(|| self.top_level(included, placed_blocks))?)]
                }
                _ => self.node(node)?,
            });
        }
        Ok(forms)
    }

    fn whole_template(&mut self, nodes: &[Node], path: &str) -> Result<Value> {
        let mut forms = self.hoist_functions(nodes)?;
        forms.extend(self.top_level(nodes, &mut FxHashSet::default())?);
        let initial = |name: &str| match name {
            "input_path" => form!["py:global", sym("data"), name, path],
            "output_path" => {
                form!["py:global", sym("data"), name, path.strip_suffix(".vtl").unwrap_or(path)]
            }
            _ => form!["py:global", sym("data"), name],
        };
        let globals = self.globals.iter().map(|(name, &is_read_early)| {
            (
                sym(&variable_name(name, 0)),
                if is_read_early { initial(name) } else { Value::Undefined },
            )
        });
        let body = bind(self.has_imports.then(|| (sym("template"), path.into())), sequence(forms));
        Ok(form!["lambda", Value::list([sym("data")]), bind(globals, body), Value::Void])
    }

    /// Defines every function and block, in order, each with the one that it replaces.
    fn hoist_functions(&mut self, nodes: &[Node]) -> Result<Vec<Value>> {
        let functions = || {
            nodes.iter().filter_map(|node| {
                if let Node::Function(function) = node { Some(function) } else { None }
            })
        };
        // No function runs until all are defined.
        functions().for_each(|function| drop(self.write(&function.name, Value::Void)));
        let mut defined = FxHashSet::default();
        let mut forms = Vec::new();
        for function in functions() {
            let prior = (!defined.insert(&function.name)).then(|| sym("prior"));
            let value = self.template_function(function, prior.clone())?;
            let value = bind(prior.map(|prior| (prior, self.variable(&function.name))), value);
            forms.push(self.write(&function.name, value));
        }
        Ok(forms)
    }

    fn template_function(&mut self, function: &Function, prior: Option<Value>) -> Result<Value> {
        let mut names = Names::default();
        names.visit_nodes(&function.body);
        names.bound.extend(self.has_loop_objects.then(|| "loop".to_owned()));
        let scope =
            Scope::new(Kind::TemplateFunction, names).with_parameters(function.parameters.clone());
        let (parameters, body) = self.in_scope(Scope { prior, ..scope }, |this| {
            let body = this.nodes(&function.body)?;
            Ok(if writes_text(&function.body) {
                with_body("py:text", [sym("return")], body, &Span::NONE)
            } else {
                block("return", sequence(vec![body, "".into()]))
            })
        })?;
        let signature = function.parameters.join(" ");
        Ok(self.function_value(
            &function.name,
            &signature,
            Vec::new(),
            (parameters, body),
            &function.span,
        ))
    }

    fn nodes(&mut self, nodes: &[Node]) -> Result<Value> {
        descend(|| nodes.iter().map(|node| self.node(node)).collect::<Result<_>>().map(sequence))
    }

    /// Makes an embedded expression the current piece of Python.
    fn enter<'e>(&mut self, expression: &'e Expression) -> &'e Expr {
        self.origin = Some(expression.origin.clone());
        &expression.tree
    }

    fn node(&mut self, node: &Node) -> Result<Value> {
        Ok(match node {
            Node::Text(text, span) => form![span; "write-text", text.as_str()],
            Node::Placeholder(value, span) => {
                let value = self.enter(value);
                form![span; "py:insert", self.expression(value)?]
            }
            Node::Suite(suite) => self.suite(suite)?,
            Node::Include(..) => Value::Void,
            Node::If { branches, otherwise } => {
                let tests = branches.iter().map(|(test, body)| (Some(test), body));
                let clauses = tests.chain([(None, otherwise)]);
                self.if_chain(
                    clauses,
                    |this, test| {
                        let test = this.enter(test);
                        this.test(test)
                    },
                    |this, body| this.nodes(body),
                )?
            }
            Node::For { head, body, otherwise } => self.template_for(head, body, otherwise)?,
            Node::While { test, body, tests_first } => {
                self.template_while(test, body, *tests_first)?
            }
            Node::Break => self.leave_loop(true).unwrap_or_default(),
            Node::Continue => self.leave_loop(false).unwrap_or_default(),
            Node::Return(value) => {
                let value = self.enter(value);
                form!["%return-from", sym("return"), self.expression(value)?]
            }
            Node::Function(_) => Value::Void,
        })
    }

    fn suite(&mut self, suite: &Suite) -> Result<Value> {
        self.origin = Some(suite.origin.clone());
        self.scope().names.globals = Names::of_body(&suite.statements).globals;
        let body = self.body(&suite.statements);
        self.scope().names.globals.clear();
        body
    }

    fn loop_variables(&mut self, items: Value, item: Value) -> LoopVariables {
        let (index, object) = (self.temporary("index"), self.temporary("loop"));
        LoopVariables { items, item, index, object, looks_ahead: self.has_loop_objects }
    }

    /// One turn of a loop, with `loop` set for it. Also tells whether `last` or `length` may be read.
    fn turn(&mut self, variables: LoopVariables, body: &[Node]) -> Result<(Value, Control, bool)> {
        let LoopVariables { items, item, index, object, .. } = &variables;
        let outer = self.scope().loops.last().map_or(Value::Null, |outer| outer.object.clone());
        let made =
            (object.clone(), form!["py:loop", items.clone(), index.clone(), item.clone(), outer]);
        let announce = self.has_loop_objects.then(|| self.write("loop", object.clone()));
        self.scope().loops.push(variables);
        let (mut body, control) = self.loop_body(|this| this.nodes(body))?;
        if let Some(announce) = announce {
            let restore = form!["set!", self.variable("loop"), sym("outer-loop")];
            body = bind([made], sequence(vec![announce, body, restore]));
        }
        Ok((body, control, self.scope().loops.pop().is_some_and(|variables| variables.looks_ahead)))
    }

    fn whole_loop(&mut self, mut turns: Value, control: &Control) -> Value {
        if control.has_break {
            turns = block("break", turns);
        }
        if !self.has_loop_objects {
            return turns;
        }
        let variable = self.variable("loop");
        let restore = form!["set!", variable.clone(), sym("outer-loop")];
        bind([(sym("outer-loop"), variable)], sequence(vec![turns, restore]))
    }

    fn template_for(&mut self, head: &Suite, body: &[Node], otherwise: &[Node]) -> Result<Value> {
        let [Stmt::For(statement)] = &head.statements[..] else { return Ok(Value::Void) };
        self.origin = Some(head.origin.clone());
        let (span, iterable) = (self.span(&*statement.iter), self.expression(&statement.iter)?);
        let (items, item) = (self.temporary("items"), self.temporary("item"));
        let variables = self.loop_variables(items.clone(), item.clone());
        let names = Value::list([item.clone(), variables.index.clone()]);
        let (assignment, (turn, control, looks_ahead)) = self.maybe(|this| {
            Ok((this.assign(&statement.target, item)?, this.turn(variables, body)?))
        })?;
        let note =
            if otherwise.is_empty() { Value::Void } else { form!["set!", sym("is-empty"), false] };
        let turn = sequence(vec![note, assignment, turn]);
        let turns = if looks_ahead {
            let turns = with_body("for-items", [names, items.clone()], turn, &span);
            bind([(items, form![&span; "py:loop-items", iterable])], turns)
        } else {
            with_body("for-items", [names, form![&span; "py:items-or-none", iterable]], turn, &span)
        };
        let whole = self.whole_loop(turns, &control);
        if otherwise.is_empty() {
            return Ok(whole);
        }
        let otherwise =
            conditional(sym("is-empty"), self.maybe(|this| this.nodes(otherwise))?, Value::Void);
        Ok(bind([(sym("is-empty"), Value::True)], sequence(vec![whole, otherwise])))
    }

    fn template_while(
        &mut self,
        test: &Expression,
        body: &[Node],
        tests_first: bool,
    ) -> Result<Value> {
        let test = self.enter(test);
        let (span, test) = (self.span(test), self.test(test)?);
        let variables = self.loop_variables(Value::False, Value::Null);
        let index = Value::list([variables.index.clone()]);
        let (turn, control, _) = self.maybe(|this| this.turn(variables, body))?;
        let turns = with_body(
            if tests_first { "py:while" } else { "py:do-while" },
            [index, test],
            turn,
            &span,
        );
        Ok(self.whole_loop(turns, &control))
    }

    /// `loop.i` and the like, read without making the object, where the loop is sure to be the running one.
    pub(crate) fn loop_attribute(&mut self, attribute: &ExprAttribute) -> Option<Value> {
        if self.has_loop_objects || attribute.value.as_name_expr()?.id != "loop" {
            return None;
        }
        let runs_in_place =
            |scope: &Scope| scope.kind == Kind::Comprehension && !scope.owns("loop");
        let variables =
            self.scopes.iter_mut().rfind(|scope| !runs_in_place(scope))?.loops.last_mut()?;
        let (items, index) = (variables.items.clone(), variables.index.clone());
        variables.looks_ahead |= matches!(attribute.attr.as_str(), "last" | "length");
        match attribute.attr.as_str() {
            "i" => Some(index),
            "first" => Some(form!["py:==?", index, 0_i64]),
            "value" => Some(variables.item.clone()),
            "last" => Some(form![&self.span(attribute); "py:loop-last?", items, index]),
            "length" => Some(form!["py:loop-length", items]),
            _ => None,
        }
    }
}
