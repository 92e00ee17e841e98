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

struct Resolver<'a> {
    vm: &'a mut Vm,
    language: &'a Language,
    tree: &'a Tree,
    scopes: Scopes,
    /// When each open scope began, as a count of actions.
    starts: Vec<usize>,
    now: usize,
    variables: Vec<Variable>,
    /// Each name in the tree that is a variable's, in the order of the scopes.
    occurrences: Vec<(NodeId, usize)>,
    /// The last use of each name that a macro wrote and that nothing bound, and when that was.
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
        starts: Vec::new(),
        now: 0,
        variables: Vec::new(),
        occurrences: Vec::new(),
        free_uses: FxHashMap::default(),
    };
    for action in &actions {
        resolver.now += 1;
        resolver.perform(action, &hoisted)?;
    }

    let Resolver { variables, occurrences, .. } = resolver;
    spell(&mut tree, &variables, &occurrences, last_number);
    Ok(tree)
}

impl Resolver<'_> {
    fn perform(&mut self, action: &Action, hoisted: &[Vec<(Symbol, Space)>]) -> Result<()> {
        match action {
            &Action::Open(scope) => {
                self.scopes.open();
                self.starts.push(self.now);
                for (name, space) in &hoisted[scope] {
                    self.bind(name, *space);
                }
            }
            Action::Close => {
                self.scopes.close();
                self.starts.pop();
            }
            &Action::Bind(node, role, space) => {
                let name = self.tree.nodes[node].form.symbol()?;
                if role == Role::Define {
                    self.warn_if_used_ahead(node, name, space)?;
                }
                let variable = self.bind(name, space);
                self.occurrences.push((node, variable));
            }
            &Action::Refer(node, space) => self.refer(node, space)?,
            Action::Keyword(name, space) => {
                self.check_not_hidden(name, *space, "keyword")?;
                self.clear_the_way(name, *space, None);
            }
            Action::MacroUse(name, space) => self.check_not_hidden(name, *space, "macro")?,
            Action::MacroDefinition(name) => {
                let not_a_variable = Meaning::Free(name.clone(), modules(self.vm).interaction);
                self.scopes[Space::ORDINARY].bind(name, not_a_variable);
            }
            Action::Lookalike(name, space) => {
                if let Some(variable) = self.variable_of(name, *space) {
                    self.variables[variable].must_be_renamed = true;
                }
            }
        }
        Ok(())
    }

    /// A name that is bound twice in one scope is one variable. What that means is the language's
    /// business: an error, an assignment, or a new variable that hides the old.
    fn bind(&mut self, name: &Symbol, space: Space) -> usize {
        if let Some(Meaning::Local(known)) = self.scopes[space].in_innermost_scope(name) {
            return known.0 as usize;
        }
        let is_users = name.marks().is_none() && !name.is_gensym();
        let variable = self.variables.len();
        self.variables.push(Variable {
            name: name.clone(),
            is_shared: is_users && self.starts.len() == 1 && self.language.shares_top_level(),
            must_be_renamed: !is_users || self.language.is_word(name),
            is_passed: false,
        });
        self.scopes[space].bind(name, Meaning::Local(VarId(variable as u32)));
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
            None if name.marks().is_some() => {
                self.free_uses.insert((space, name.identifier_key()), (node, self.now));
            }
            None => {}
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

    fn warn_if_used_ahead(&mut self, node: NodeId, name: &Symbol, space: Space) -> Result<()> {
        let Some(&(used, when)) = self.free_uses.get(&(space, name.identifier_key())) else {
            return Ok(());
        };
        if self.starts.last().is_some_and(|&start| when < start) {
            return Ok(());
        }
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
