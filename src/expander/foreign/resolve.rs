//! Giving each variable a plain name that captures nothing.
//!
//! A variable that a macro has introduced gets a new name. The user's keep theirs, unless one
//! stands in the way of a name that a macro means otherwise. The user's top-level names stay,
//! unless the language says otherwise: they are the very ones that macros mean by their free names.

use super::language::{Language, Role, Space};
use super::scopes::Scopes;
use super::tree::{NodeId, Tree};
use super::unfold::{Action, Unfolded};
use crate::compiler::VarId;
use crate::error::ErrorKind;
use crate::expander::modules;
use crate::expander::scope::Meaning;
use crate::runtime::{Env, Fault, IdentifierKey, Result, Symbol, Value, Vm};
use rustc_hash::{FxHashMap, FxHashSet};

struct Variable {
    name: Symbol,
    /// Whether it is one of the user's top-level names.
    is_shared: bool,
    must_be_renamed: bool,
    /// Whether a free name has gone past it, and so past all of its spelling around it.
    is_passed: bool,
}

#[derive(Clone, Copy, Default)]
struct OpenScope {
    /// When it began, as a count of actions.
    start: usize,
    /// Its depth in [`Scopes`], where its layers come after it.
    depth: u32,
}

struct Resolver<'a> {
    vm: &'a mut Vm,
    language: &'a Language,
    tree: &'a Tree,
    scopes: Scopes,
    open_scopes: Vec<OpenScope>,
    now: usize,
    variables: Vec<Variable>,
    /// Each name in the tree that is a variable's, in the order of the scopes.
    occurrences: Vec<(NodeId, usize)>,
    /// The last use of each name that nothing bound, with its marks and without, and when that was.
    free_uses: FxHashMap<(Space, IdentifierKey), (NodeId, usize)>,
}

/// The tree, with plain names in its leaves.
pub(super) fn with_final_names(
    vm: &mut Vm,
    language: &Language,
    program: Unfolded,
    last_number: &mut u64,
) -> Result<Tree> {
    let Unfolded { mut tree, actions, hoisted } = program;
    let mut resolver = Resolver {
        vm,
        language,
        tree: &tree,
        scopes: Scopes::new(language.space_count()),
        open_scopes: Vec::new(),
        now: 0,
        variables: Vec::new(),
        occurrences: Vec::new(),
        free_uses: FxHashMap::default(),
    };
    for action in &actions {
        resolver.now += 1;
        resolver.perform(action, &hoisted)?;
    }

    resolver.rename_moved_words();

    let Resolver { variables, occurrences, .. } = resolver;
    spell(&mut tree, &variables, &occurrences, last_number);
    Ok(tree)
}

impl Resolver<'_> {
    fn perform(&mut self, action: &Action, hoisted: &[Vec<(Symbol, Space)>]) -> Result<()> {
        match action {
            &Action::Open(scope) => {
                self.scopes.open();
                let depth = self.scopes.depth();
                self.open_scopes.push(OpenScope { start: self.now, depth });
                for (name, space) in &hoisted[scope] {
                    self.bind(name, *space, depth);
                }
            }
            Action::OpenLayer => self.scopes.open(),
            Action::Close => {
                while self.scopes.depth() >= self.innermost().depth {
                    self.scopes.close();
                }
                self.open_scopes.pop();
            }
            &Action::Bind(node, role, space) => {
                let name = self.tree.nodes[node].form.symbol()?;
                if role == Role::Define && name.marks().is_some() {
                    self.warn_if_used_ahead(node, name, space)?;
                }
                let depth = match role {
                    Role::DefineAfter => self.scopes.depth(),
                    _ => self.innermost().depth,
                };
                let variable = self.bind(name, space, depth);
                self.occurrences.push((node, variable));
            }
            &Action::Refer(node, space) => self.refer(node, space)?,
            Action::Keyword(name, space) => {
                self.check_not_hidden(name, *space, "keyword")?;
                self.clear_the_way(name, *space, None);
            }
            Action::Word(name) => self.clear_the_way(name, Space::ORDINARY, None),
            Action::MacroUse(name, space) => self.check_not_hidden(name, *space, "macro")?,
            Action::MacroDefinition(name) => {
                self.warn_if_called_ahead(name)?;
                let depth = self.innermost().depth;
                let not_a_variable = Meaning::Free(name.clone(), modules(self.vm).interaction);
                self.scopes[Space::ORDINARY].bind_at(depth, name, not_a_variable);
            }
            Action::Lookalike(name, space) => {
                if let Some(variable) = self.variable_of(name, *space) {
                    self.variables[variable].must_be_renamed = true;
                }
            }
        }
        Ok(())
    }

    fn innermost(&self) -> OpenScope {
        self.open_scopes.last().copied().unwrap_or_default()
    }

    /// A name that is bound twice in one scope or layer keeps one spelling. What that means is the
    /// language's business: an error, an assignment, or a new variable that hides the old.
    fn bind(&mut self, name: &Symbol, space: Space, depth: u32) -> usize {
        if let Some(local) = self.scopes[space].find(name.identifier_key(), self.scopes.depth())
            && local.depth >= depth
            && let Meaning::Local(known) = local.meaning
        {
            return known.0 as usize;
        }
        let is_users = name.marks().is_none() && !name.is_gensym();
        let variable = self.variables.len();
        self.variables.push(Variable {
            name: name.clone(),
            is_shared: is_users && self.open_scopes.len() == 1 && self.language.shares_top_level(),
            must_be_renamed: !is_users,
            is_passed: false,
        });
        self.scopes[space].bind_at(depth, name, Meaning::Local(VarId(variable as u32)));
        variable
    }

    fn variable_of(&self, name: &Symbol, space: Space) -> Option<usize> {
        let modules = modules(self.vm);
        let env = Env { module: modules.interaction, depth: self.scopes[space].depth() };
        match self.scopes[space].resolve(modules, name, env) {
            Meaning::Local(variable) => Some(variable.0 as usize),
            _ => None,
        }
    }

    fn refer(&mut self, node: NodeId, space: Space) -> Result<()> {
        let name = self.tree.nodes[node].form.symbol()?;
        let variable = self.variable_of(name, space);
        match variable {
            Some(variable) => self.occurrences.push((node, variable)),
            None => {
                self.free_uses.insert((space, name.identifier_key()), (node, self.now));
                self.free_uses.insert((space, name.key_with_marks(None)), (node, self.now));
            }
        }
        if variable.is_none_or(|variable| self.variables[variable].name.marks().is_none()) {
            self.clear_the_way(name, space, variable);
        }
        Ok(())
    }

    /// Has the user's variables renamed that are spelt like `name`, from here out to `meant`.
    fn clear_the_way(&mut self, name: &Symbol, space: Space, meant: Option<usize>) {
        let locals = &self.scopes[space];
        let plain = name.key_with_marks(None);
        let mut depth = locals.depth();
        while let Some(local) = locals.find(plain, depth) {
            depth = local.depth - 1;
            let Meaning::Local(VarId(index)) = local.meaning else { continue };
            let variable = &mut self.variables[index as usize];
            if meant == Some(index as usize) || variable.is_passed {
                return;
            }
            variable.must_be_renamed = true;
            variable.is_passed = meant.is_none();
        }
    }

    /// A variable that a macro has moved may now stand where the host would read it as a word.
    fn rename_moved_words(&mut self) {
        for &(node, index) in &self.occurrences {
            let variable = &mut self.variables[index];
            if self.tree.nodes[node].is_moved && self.language.is_word(&variable.name) {
                variable.must_be_renamed = true;
            }
        }
    }

    /// A definition that a macro has made, or that stands within other forms, is found too late.
    fn check_not_hidden(&self, name: &Symbol, space: Space, kind: &str) -> Result<()> {
        let variable = self.variable_of(name, space).map(|variable| &self.variables[variable]);
        let Some(variable) = variable.filter(|variable| !variable.is_shared) else { return Ok(()) };
        let message = format!(
            "`{}` was taken for the {kind} here, but a later definition makes it a variable",
            name.name()
        );
        Err(Fault::new(ErrorKind::Expansion, message)
            .at(name.span())
            .related("defined here", variable.name.span())
            .hint("move the definition ahead of this use, or give it another name"))
    }

    /// The last use of a name that nothing bound, if that was within the innermost scope.
    fn free_use_in_scope(&self, name: &Symbol, space: Space) -> Option<NodeId> {
        let &(used, when) = self.free_uses.get(&(space, name.identifier_key()))?;
        if when < self.innermost().start { None } else { Some(used) }
    }

    fn warn_if_called_ahead(&mut self, name: &Symbol) -> Result<()> {
        let heads = self.language.head_space(Space::ORDINARY);
        let Some(used) = self.free_use_in_scope(name, heads) else { return Ok(()) };
        self.vm.warn(&self.tree.nodes[used].span, || {
            let message =
                format!("this `{}` comes before its macro, and is not expanded", name.name());
            Fault::runtime(message)
                .related("defined here", name.span())
                .hint("move the definition ahead of this use")
        })
    }

    fn warn_if_used_ahead(&mut self, node: NodeId, name: &Symbol, space: Space) -> Result<()> {
        let Some(used) = self.free_use_in_scope(name, space) else { return Ok(()) };
        let nodes = &self.tree.nodes;
        self.vm.warn(&nodes[used].span, || {
            let name = name.name();
            let message = format!("this `{name}` comes before its definition, which is renamed");
            Fault::runtime(message).related("defined here", &nodes[node].span).hint(
                "in the shape, write `hoist` if the definition is visible here, \
                 and `define-after` if it is not",
            )
        })
    }
}

/// Replaces each name in the tree with a plain one that has its node's place.
fn spell(
    tree: &mut Tree,
    variables: &[Variable],
    occurrences: &[(NodeId, usize)],
    last_number: &mut u64,
) {
    let names = tree.nodes.iter().filter_map(|node| node.form.as_symbol());
    let mut taken: FxHashSet<_> = names.map(|name| name.name().to_lowercase()).collect();

    let mut chosen = FxHashMap::default();
    for &(node, index) in occurrences {
        let Variable { name, is_shared, must_be_renamed, .. } = &variables[index];
        if *must_be_renamed && !is_shared {
            let new =
                chosen.entry(index).or_insert_with(|| unused_name(name, last_number, &mut taken));
            tree.nodes[node].form = Value::sym(new);
        }
    }

    // Holding a gensym keeps its `name_id` taken.
    let mut free_gensyms = FxHashMap::default();
    for node in &mut tree.nodes {
        let Value::Symbol(name) = &node.form else { continue };
        let mut spelling = name.name();
        if name.is_gensym() {
            let entry = free_gensyms.entry(name.name_id());
            spelling = &entry
                .or_insert_with(|| (name.clone(), unused_name(name, last_number, &mut taken)))
                .1;
        }
        node.form = Symbol::at(spelling, node.span.clone()).into();
    }
}

/// A name like `name` that any language takes. `taken` is in lower case, since some ignore case.
fn unused_name(name: &Symbol, last_number: &mut u64, taken: &mut FxHashSet<String>) -> String {
    let stem = name.hint().replace(|next: char| !next.is_alphanumeric(), "_");
    loop {
        *last_number += 1;
        let candidate = format!("{stem}_{last_number}");
        let is_unused = taken.insert(candidate.to_lowercase());
        if is_unused {
            return candidate;
        }
    }
}
