//! From a template's nodes to forms.

use super::nodes::{Function, Node, PossibleCall, all_names, own_names};
use crate::python::syntax::{Expression, Suite};
use crate::python::translate::forms::{bind, block, conditional, form, sequence, sym, with_body};
use crate::python::translate::{Jump, LoopStyle, Template, TemplateFunction, Translator};
use crate::render::Role;
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::Stmt;
use rustc_hash::FxHashSet;

/// A procedure that takes the data and writes the text.
pub(super) fn template(nodes: &[Node], path: &str) -> Result<Value> {
    let mut python = Translator::for_template(describe(nodes, path, LoopStyle::Counters));
    let mut body = whole_template(&mut python, nodes, Role::Main)?;
    if python.lacks_loop_objects() {
        python = Translator::for_template(describe(nodes, path, LoopStyle::Objects));
        body = whole_template(&mut python, nodes, Role::Main)?;
    }

    let body = python.finish_template(body, path);
    Ok(form!["lambda", Value::list([sym("data")]), body, Value::Void])
}

/// As [`template`], for an input in the REPL. The procedure also takes the map that all inputs
/// share. In it are `globals`, and `callable` with the names that `${…}` may call.
pub(super) fn typed(nodes: &[Node], path: &str) -> Result<Value> {
    // A function of an earlier input may read `loop`.
    let template = describe(nodes, path, LoopStyle::Objects);
    let mut forms = Vec::new();
    for name in &template.all_names.defined {
        forms.push(form!["py:store", sym("callable"), name.as_str(), true]);
    }
    let mut python = Translator::for_prompt(template);
    forms.push(whole_template(&mut python, nodes, Role::Typed)?);

    let kept = ["globals", "callable"].map(|name| {
        (sym(name), form!["py:invoke", sym("kept"), "setdefault", 2_i64, name, form!["py:dict"]])
    });
    let body = bind(kept, python.finish_template(sequence(forms), path));
    Ok(form!["lambda", Value::list([sym("data"), sym("kept")]), body, Value::Void])
}

fn describe(nodes: &[Node], path: &str, loop_style: LoopStyle) -> Template {
    let output_path = path.strip_suffix(".vtl").unwrap_or(path);
    let defaults = [
        ("input_path", path.into()),
        ("output_path", output_path.into()),
        ("__file__", form!["py:file", path]),
    ];
    Template {
        all_names: all_names(nodes),
        top_level_names: own_names(nodes),
        defaults: defaults.into(),
        loop_style,
    }
}

fn whole_template(python: &mut Translator, nodes: &[Node], role: Role) -> Result<Value> {
    let mut forms = hoist_functions(python, nodes, role)?;
    forms.extend(top_level(python, nodes, &mut FxHashSet::default())?);
    Ok(sequence(forms))
}

/// Defines every function and block, in order, each with the one that it replaces.
fn hoist_functions(python: &mut Translator, nodes: &[Node], role: Role) -> Result<Vec<Value>> {
    let mut functions = Vec::new();
    for node in nodes {
        if let Node::Function(function) = node {
            // No function runs until all are defined.
            python.note_assigned(&function.name, 0);
            functions.push(function);
        }
    }

    let mut defined = FxHashSet::default();
    let mut forms = Vec::new();
    for function in functions {
        let prior = if defined.contains(&function.name) {
            Some(sym("prior"))
        } else if role == Role::Typed {
            // Only the run shows whether an earlier input has defined it.
            Some(form!["py:or-else", sym("prior"), python.read("prior", &function.span)])
        } else {
            None
        };
        defined.insert(&function.name);

        let mut value = function_value(python, function, prior.clone())?;
        if prior.is_some() {
            value = bind([(sym("prior"), python.slot(&function.name))], value);
        }
        forms.push(python.write(&function.name, value));
    }
    Ok(forms)
}

fn function_value(
    python: &mut Translator,
    function: &Function,
    prior: Option<Value>,
) -> Result<Value> {
    let Function { name, parameters, body: nodes, span, .. } = function;
    let header = TemplateFunction { name, parameters, names: own_names(nodes), prior, span };
    python.template_function(header, |python| {
        let body = body(python, nodes)?;
        if writes_text(nodes) {
            Ok(with_body("py:text", [sym("return")], body, &Span::NONE))
        } else {
            Ok(block("return", sequence(vec![body, "".into()])))
        }
    })
}

fn writes_text(nodes: &[Node]) -> bool {
    nodes.iter().any(|node| match node {
        Node::Suite(_) | Node::Return(_) | Node::Break | Node::Continue => false,
        Node::If { branches, otherwise } => {
            branches.iter().any(|branch| writes_text(&branch.body)) || writes_text(otherwise)
        }
        _ => true,
    })
}

/// The nodes of one file, with those of its includes among them. A block's text goes where the
/// first block of its name stands.
fn top_level<'n>(
    python: &mut Translator,
    mut nodes: &'n [Node],
    placed_blocks: &mut FxHashSet<&'n String>,
) -> Result<Vec<Value>> {
    let mut forms = Vec::new();
    while let Some(next) = nodes.split_off_first() {
        match next {
            Node::Function(Function { name, is_block: true, span, .. })
                if !placed_blocks.contains(name) =>
            {
                placed_blocks.insert(name);
                let text = form![span; "py:call", python.read(name, span), 0_i64];
                forms.push(form![span; "py:insert", text]);
            }
            Node::Include(count, span) => {
                let included = nodes.split_off(..*count).unwrap_or_default();
                let included = descend(|| top_level(python, included, placed_blocks))?;
                forms.push(form![span; "%included", sequence(included)]);
            }
            _ => forms.push(node(python, next)?),
        }
    }
    Ok(forms)
}

fn body(python: &mut Translator, nodes: &[Node]) -> Result<Value> {
    descend(|| {
        let forms = nodes.iter().map(|next| node(python, next));
        Ok(sequence(forms.collect::<Result<_>>()?))
    })
}

fn node(python: &mut Translator, node: &Node) -> Result<Value> {
    match node {
        Node::Text(text, span) => Ok(form![span; "write-text", text.as_str()]),
        Node::Placeholder(value, span) => {
            Ok(form![span; "py:insert", python.embedded_expression(value)?])
        }
        Node::PossibleCall(possible) => python.maybe(|python| possible_call(python, possible)),
        Node::Suite(suite) => python.embedded_suite(suite),
        Node::If { branches, otherwise } => {
            let branches = branches.iter().map(|branch| (&branch.test, &branch.body[..]));
            python.if_chain(branches, otherwise, Translator::embedded_test, body)
        }
        Node::For { head, body, otherwise } => for_loop(python, head, body, otherwise),
        Node::While { test, body, tests_first } => while_loop(python, test, body, *tests_first),
        Node::Break => Ok(python.leave_loop(Jump::Break)),
        Node::Continue => Ok(python.leave_loop(Jump::Continue)),
        Node::Return(value) => {
            Ok(form!["%return-from", sym("return"), python.embedded_expression(value)?])
        }
        Node::Include(..) | Node::Function(_) => Ok(Value::Void),
    }
}

fn possible_call(python: &mut Translator, possible: &PossibleCall) -> Result<Value> {
    let PossibleCall { name, call, as_text, span } = possible;
    let is_call = form!["py:in?", name.as_str(), sym("callable")];
    let insertion = form![span; "py:insert", python.embedded_expression(call)?];
    Ok(conditional(is_call, insertion, body(python, as_text)?))
}

fn for_loop(
    python: &mut Translator,
    head: &Suite,
    nodes: &[Node],
    otherwise: &[Node],
) -> Result<Value> {
    let [Stmt::For(statement)] = &head.statements[..] else { return Ok(Value::Void) };
    python.enter(&head.origin);
    let span = &python.span(&*statement.iter);
    let iterable = python.expression(&statement.iter)?;

    let items = python.temporary("items");
    let item = python.temporary("item");
    let variables = python.loop_variables(items.clone(), item.clone());
    let bound = Value::list([item.clone(), variables.index.clone()]);
    let mut steps = Vec::new();
    if !otherwise.is_empty() {
        steps.push(form!["set!", sym("is-empty"), false]);
    }
    let turn = python.maybe(|python| {
        steps.push(python.assign(&statement.target, item)?);
        python.turn(variables, |python| body(python, nodes))
    })?;
    steps.push(turn.body);

    let turns = if turn.looks_ahead {
        let turns = with_body("for-items", [bound, items.clone()], sequence(steps), span);
        bind([(items, form![span; "py:loop-items", iterable])], turns)
    } else {
        let items = form![span; "py:items-or-none", iterable];
        with_body("for-items", [bound, items], sequence(steps), span)
    };
    let whole = python.whole_loop(turns, turn.has_break);
    if otherwise.is_empty() {
        return Ok(whole);
    }

    let otherwise = python.maybe(|python| body(python, otherwise))?;
    let otherwise = conditional(sym("is-empty"), otherwise, Value::Void);
    Ok(bind([(sym("is-empty"), Value::True)], sequence(vec![whole, otherwise])))
}

fn while_loop(
    python: &mut Translator,
    test: &Expression,
    nodes: &[Node],
    tests_first: bool,
) -> Result<Value> {
    let span = &test.span();
    let test = python.embedded_test(test)?;
    let variables = python.loop_variables(Value::False, Value::Null);
    let bound = Value::list([variables.index.clone()]);
    let turn = python.maybe(|python| python.turn(variables, |python| body(python, nodes)))?;

    let head = if tests_first { "py:while" } else { "py:do-while" };
    let turns = with_body(head, [bound, test], turn.body, span);
    Ok(python.whole_loop(turns, turn.has_break))
}
