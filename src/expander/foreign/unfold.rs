//! Expanding the macros of a program, and noting what binds and what refers.
//!
//! The scopes are followed here too, but only because a variable hides a macro or a keyword.
//!
//! A macro sees all of the scope that it is defined in, except a later `define-after`. So that one
//! starts a *layer*: a scope for such variables alone, which ends with the scope that it is in.

use super::fit::{Fit, Found, Misfit, fit};
use super::heads::Kind;
use super::language::{Language, ListPattern, Role, Space};
use super::literals::Literals;
use super::plan::{Planner, Task};
use super::scopes::Scopes;
use super::tree::{Node, NodeId, Tree};
use super::words::WrittenLists;
use crate::error::ErrorKind;
use crate::expander::effort::NODE_WORK;
use crate::expander::scope::Meaning;
use crate::expander::{Expander, Macro};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Journal, Result, Symbol, Value};
use crate::source::{Source, Span};
use crate::syntax::pretty;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// What is being expanded.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::expander) enum Mode {
    /// Sigla's own code, in which the prelude's macros count too, and a vector is a constant.
    Scheme,
    /// A form of another language.
    Form,
    /// A program of another language. It can define macros, and its top-level names hide them.
    Program,
}

/// What bears on the meaning of names, in the order of the scopes.
pub(super) enum Action {
    /// An index into [`Unfolded::hoisted`].
    Open(usize),
    OpenLayer,
    /// Ends a scope and its layers.
    Close,
    Bind(NodeId, Role, Space),
    Refer(NodeId, Space),
    /// A name that has been taken for a keyword, and stays in the program.
    Keyword(Symbol, Space),
    /// A literal word that a macro has written.
    Word(Symbol),
    MacroUse(Symbol, Space),
    MacroDefinition(Symbol),
    /// A call of a variable that is spelt like a keyword.
    Lookalike(Symbol, Space),
}

/// A program without macros, whose names still have their marks.
pub(in crate::expander) struct Unfolded {
    pub tree: Tree,
    pub(super) actions: Vec<Action>,
    /// For each scope, the names that are bound in the whole of it.
    pub(super) hoisted: Vec<Vec<(Symbol, Space)>>,
}

pub(super) struct OpenScope {
    /// An index into [`Unfolded::hoisted`].
    index: usize,
    /// The index of the nearest frame.
    frame: usize,
    /// Its depth among the expander's scopes, where its layers come after it.
    pub depth: u32,
    /// Whether a macro has been defined since its last layer began.
    pub has_new_macro: bool,
}

pub(super) struct Unfolder<'a, 'b> {
    pub expander: &'a mut Expander<'b>,
    pub language: &'a Language,
    pub mode: Mode,
    pub result: Unfolded,
    pub open_scopes: Vec<OpenScope>,
    /// The variables of the other namespaces. The expander has the ordinary ones.
    pub others: Scopes,
    /// Empty if the language has no literal words.
    pub written: WrittenLists,
    literals: Literals,
}

/// `source` is the text whose top-level forms these are, if that is known.
pub(in crate::expander) fn unfold(
    expander: &mut Expander,
    language: &Language,
    mode: Mode,
    forms: &[Value],
    source: Option<&Arc<Source>>,
) -> Result<Unfolded> {
    let depth = expander.locals.depth();
    let program = Value::list(forms.iter().cloned());
    let mut literals = Literals::default();
    if mode != Mode::Scheme {
        literals.note_program(expander.vm, &program, source)?;
    }
    let written =
        if language.has_words() { WrittenLists::of(&program) } else { WrittenLists::default() };
    let tree = Tree { nodes: vec![Node::new(program, Span::NONE)] };
    let mut unfolder = Unfolder {
        expander,
        language,
        mode,
        result: Unfolded { tree, actions: Vec::new(), hoisted: Vec::new() },
        open_scopes: Vec::new(),
        others: Scopes::new(language.space_count()),
        written,
        literals,
    };

    let outcome = unfolder.program();

    let Unfolder { expander, result, .. } = unfolder;
    while expander.locals.depth() > depth {
        expander.locals.close();
    }
    outcome.map(|()| result)
}

impl Unfolder<'_, '_> {
    pub fn form(&self, node: NodeId) -> Value {
        self.result.tree.nodes[node].form.clone()
    }

    fn program(&mut self) -> Result<()> {
        let forms = self.split(Tree::ROOT, usize::MAX)?;
        self.open(true);
        for form in forms.clone() {
            self.result.tree.nodes[form].is_removable = true;
            self.foresee(form)?;
        }
        for form in forms {
            self.code(form, Space::ORDINARY)?;
        }
        Ok(())
    }

    /// Gives nodes to the first `count` items of a list or a vector, and one to the rest, if any.
    fn split(&mut self, node: NodeId, count: usize) -> Result<Range<NodeId>> {
        let form = self.form(node);
        let (mut parts, mut tail) = form.items_and_tail();
        let mut spans = self.spans_within(node, &parts, &tail);
        if count < parts.len() {
            let mut walk = form.items();
            walk.by_ref().take(count).for_each(drop);
            tail = walk.rest;
            parts.truncate(count);
            spans[count] = self.result.tree.nodes[node].span.clone();
        } else if tail.as_pair().is_some() {
            return Err(self.expander.error("this list never ends", &form));
        }
        let has_tail = !tail.is_nil();
        if has_tail {
            parts.push(tail);
        }

        let first = self.result.tree.nodes.len();
        let is_moved = !self.written.contains(&form);
        for (part, span) in parts.into_iter().zip(spans) {
            let span = self.placed(&span);
            self.result.tree.nodes.push(Node { is_moved, ..Node::new(part, span) });
        }
        let end = self.result.tree.nodes.len();
        self.result.tree.nodes[node].parts = Some(first..end);
        self.result.tree.nodes[node].has_tail = has_tail;

        self.expander.vm.spend(end - first)?;
        self.expander.vm.reserve(end * 2 * size_of::<Node>())?;
        Ok(first..end)
    }

    /// Where each item was written, and then the tail.
    fn spans_within(&mut self, node: NodeId, items: &[Value], tail: &Value) -> Vec<Span> {
        if self.mode == Mode::Scheme {
            return items.iter().chain([tail]).map(|part| part.span().clone()).collect();
        }
        let Node { form, span, .. } = &self.result.tree.nodes[node];
        self.literals.spans_within(self.expander.vm, form, span)
    }

    /// The place of a part, with the expansions that have put it here.
    fn placed(&mut self, own: &Span) -> Span {
        if self.mode == Mode::Scheme {
            return own.clone();
        }
        self.literals.with_expansions(own, &self.expander.context.provenance)
    }

    fn nested(&mut self, unfold: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = self.expander.context.clone();
        let result = descend(|| unfold(self)).map_err(|fault| self.expander.blame_nesting(fault));
        self.expander.context = outer;
        result
    }

    fn data(&mut self, node: NodeId) -> Result<()> {
        let is_compound = match self.form(node) {
            Value::Symbol(name) if name.marks().is_some() && self.language.is_word(&name) => {
                self.result.actions.push(Action::Word(name));
                false
            }
            Value::Vector(_) => true,
            list @ Value::Pair(_) => list.items_and_tail().1.as_pair().is_none(),
            _ => false,
        };
        if !is_compound || self.mode == Mode::Scheme {
            return Ok(());
        }
        self.nested(|this| this.split(node, usize::MAX)?.try_for_each(|part| this.data(part)))
    }

    fn code(&mut self, node: NodeId, space: Space) -> Result<()> {
        self.nested(|this| {
            let kind = this.expand_head(node, space)?;
            this.expanded_code(node, kind, space)
        })
    }

    /// Takes steps until the node is no macro's use.
    fn expand_head(&mut self, node: NodeId, space: Space) -> Result<Kind> {
        loop {
            let form = self.form(node);
            self.expander.arrive_at(&form);
            self.expander.work += NODE_WORK;
            match self.kind_of(&form, space)? {
                Kind::MacroUse(definition, keyword) => {
                    self.step(node, &definition, &keyword)?;
                    if self.language.has_hoists {
                        let is_bare = form.as_symbol().is_some();
                        let heads = if is_bare { space } else { self.language.head_space(space) };
                        self.result.actions.push(Action::MacroUse(keyword, heads));
                    }
                }
                kind => return Ok(kind),
            }
        }
    }

    fn step(&mut self, node: NodeId, definition: &Rc<Macro>, keyword: &Symbol) -> Result<()> {
        let form = self.form(node);
        if self.mode == Mode::Scheme {
            let result = self.expander.apply_macro(definition, keyword, &form)?;
            self.result.tree.nodes[node] = Node::new(result.clone(), result.span().clone());
            return Ok(());
        }

        // The journal tells the pairs that this step makes from those that it only passes on.
        let journal = Journal::counting();
        let result = self.expander.apply_macro(definition, keyword, &form)?;
        let span = self.literals.note_step(self.expander, definition, &form, &result)?;
        drop(journal);
        let expansion = Node::new(result, self.placed(&span));
        let is_removable = self.result.tree.nodes[node].is_removable;
        self.result.tree.nodes[node] = Node { is_removable, is_moved: true, ..expansion };
        Ok(())
    }

    fn expanded_code(&mut self, node: NodeId, kind: Kind, space: Space) -> Result<()> {
        let language = self.language;
        match (kind, self.form(node)) {
            (Kind::MacroDefinition, _) => self.define_macro(node),
            (Kind::Shaped(keyword), _) => {
                let action = Action::Keyword(keyword.clone(), language.head_space(space));
                self.result.actions.push(action);
                self.shaped(node, language.shapes_of(&keyword), Some(&keyword))
            }
            (_, Value::Symbol(name)) => {
                self.result.actions.push(Action::Refer(node, space));
                self.check_capture(&name, space)
            }
            (_, Value::Pair(call)) => self.call(node, &call.car(), space),
            (_, Value::Vector(_)) if self.mode != Mode::Scheme => {
                self.split(node, usize::MAX)?.try_for_each(|item| self.code(item, space))
            }
            _ => Ok(()),
        }
    }

    /// A verbatim template's variables are not renamed, so one that captures gets a warning.
    fn check_capture(&mut self, name: &Symbol, space: Space) -> Result<()> {
        if self.mode != Mode::Scheme
            && space == Space::ORDINARY
            && let Meaning::Local(variable) = self.expander.resolve(name, self.expander.env())
            && self.expander.tree[variable].literal_of.is_some()
        {
            return self.expander.check_capture(name, variable);
        }
        Ok(())
    }

    fn call(&mut self, node: NodeId, head: &Value, space: Space) -> Result<()> {
        let language = self.language;
        if let Value::Symbol(head) = head
            && !language.shapes_of(head).is_empty()
        {
            self.result.actions.push(Action::Lookalike(head.clone(), language.head_space(space)));
        }
        match language.shapes_of_calls(space) {
            [] => self.split(node, usize::MAX)?.try_for_each(|part| self.code(part, space)),
            shapes => self.shaped(node, shapes, None),
        }
    }

    fn shaped(
        &mut self,
        node: NodeId,
        shapes: &[Rc<ListPattern>],
        keyword: Option<&Symbol>,
    ) -> Result<()> {
        let form = self.form(node);
        let fit = match fit(self.expander, self.language, &self.written, shapes, &form)? {
            Ok(fit) => fit,
            Err(misfit) => return Err(self.misshapen(&misfit, shapes, keyword)),
        };
        if let Some(name) = &fit.passed_over {
            self.warn_of_two_readings(name)?;
        }

        let mut planner = Planner::default();
        let first_part = self.result.tree.nodes.len();
        self.plan(node, &fit, fit.whole, &mut planner)?;
        if keyword.is_none() {
            // However many arguments a call may have, each of them counts.
            for part in &mut self.result.tree.nodes[first_part..] {
                part.is_removable = false;
            }
        }
        planner.finish().into_iter().try_for_each(|task| self.perform(task))
    }

    /// Nothing tells whether the user has given a macro the variable or the word.
    fn warn_of_two_readings(&mut self, name: &Symbol) -> Result<()> {
        if name.marks().is_some() {
            return Ok(());
        }
        self.expander.vm.warn(name.span(), || {
            let name = name.name();
            let message =
                format!("a macro has put the variable `{name}` where that word can stand");
            Fault::runtime(message).hint("give the variable another name")
        })
    }

    /// Takes a node apart as the list `list` of its fit has it.
    fn plan(&mut self, node: NodeId, fit: &Fit, list: usize, planner: &mut Planner) -> Result<()> {
        let found = &fit.lists[list];
        let before_dot = found.iter().take_while(|found| !matches!(found, Found::Dot));
        let count = before_dot.filter(|found| matches!(found, Found::Part(..) | Found::List(_)));
        let mut part = self.split(node, count.count())?.start;
        for &found in found {
            match found {
                Found::Part(role, space) => planner.add(part, role, space),
                Found::List(inner) => descend(|| self.plan(part, fit, inner, planner))?,
                Found::Open(grouping) => planner.open(grouping),
                Found::Close => planner.close(),
                Found::Repeated => self.result.tree.nodes[part - 1].is_removable = true,
                Found::Dot => {}
            }
            if matches!(found, Found::Part(..) | Found::List(_)) {
                part += 1;
            }
        }
        Ok(())
    }

    fn perform(&mut self, task: Task) -> Result<()> {
        match task {
            Task::Open { is_frame } => self.open(is_frame),
            Task::Close => self.close(),
            Task::Foresee(node) => self.foresee(node)?,
            Task::Part(node, Role::Expr | Role::Body, space) => self.code(node, space)?,
            Task::Part(node, Role::Data | Role::Literal, _) => self.data(node)?,
            Task::Part(node, Role::Use, space) => {
                self.result.actions.push(Action::Refer(node, space));
            }
            Task::Part(node, role, space) => self.bind(node, role, space)?,
        }
        Ok(())
    }

    fn open(&mut self, is_frame: bool) {
        let index = self.result.hoisted.len();
        let frame = match self.open_scopes.last() {
            Some(outer) if !is_frame => outer.frame,
            _ => index,
        };
        let depth = self.expander.locals.depth() + 1;
        self.open_scopes.push(OpenScope { index, frame, depth, has_new_macro: false });
        self.result.hoisted.push(Vec::new());
        self.result.actions.push(Action::Open(index));
        self.expander.locals.open();
        self.others.open();
    }

    fn close(&mut self) {
        let Some(scope) = self.open_scopes.pop() else { return };
        self.result.actions.push(Action::Close);
        while self.expander.locals.depth() >= scope.depth {
            self.expander.locals.close();
            self.others.close();
        }
    }

    pub fn is_at_shared_top_level(&self) -> bool {
        self.open_scopes.len() == 1 && self.language.shares_top_level()
    }

    /// The depth of the innermost scope that is no layer.
    pub fn scope_depth(&self) -> u32 {
        self.open_scopes.last().map_or(0, |scope| scope.depth)
    }

    /// Puts the variables that follow out of sight of the macros that this scope has so far.
    fn open_layer_if_needed(&mut self) {
        let is_shared = self.is_at_shared_top_level();
        let Some(scope) = self.open_scopes.last_mut() else { return };
        if is_shared || !scope.has_new_macro {
            return;
        }
        scope.has_new_macro = false;
        self.result.actions.push(Action::OpenLayer);
        self.expander.locals.open();
        self.others.open();
    }

    fn bind(&mut self, node: NodeId, role: Role, space: Space) -> Result<()> {
        let name = self.form(node).symbol()?.clone();
        let mut depth = self.scope_depth();
        if role == Role::DefineAfter {
            self.open_layer_if_needed();
            depth = self.expander.locals.depth();
        }
        self.hide_macros(&name, space, depth);

        let whole_scope = match (role, self.open_scopes.as_slice()) {
            (Role::Lift, [.., scope]) => Some(scope.frame),
            // Top-level definitions can refer to each other in any order.
            (Role::Hoist, [.., scope]) | (Role::Define, [scope]) => Some(scope.index),
            _ => None,
        };
        match whole_scope {
            Some(scope) => {
                self.result.hoisted[scope].push((name, space));
                self.result.actions.push(Action::Refer(node, space));
            }
            None => self.result.actions.push(Action::Bind(node, role, space)),
        }
        Ok(())
    }

    fn misshapen(
        &mut self,
        misfit: &Misfit,
        shapes: &[Rc<ListPattern>],
        keyword: Option<&Symbol>,
    ) -> Fault {
        let Misfit { list, index, .. } = misfit;
        let spans = self.literals.spans_within(self.expander.vm, list, list.span());
        let span = spans[*index].or(list.span()).clone();
        let what = keyword.map_or("call".to_owned(), |keyword| format!("`{}`", keyword.name()));
        let message = format!("malformed {what}: {}", misfit.complaint());
        let shapes: Vec<_> = shapes.iter().map(|shape| pretty(&shape.written, 200)).collect();
        let fault = Fault::new(ErrorKind::Expansion, message).at(&self.placed(&span));
        self.expander.locate(fault, list).hint(format!("its shape is {}", shapes.join(" or ")))
    }
}
