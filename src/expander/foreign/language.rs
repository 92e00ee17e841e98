//! Declarations of binding forms: which parts of a form are names, code or data.

use crate::error::did_you_mean;
use crate::runtime::notation::brief;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Result, Symbol, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A shape nests no deeper than this, which also ends a circular one.
const MAX_DEPTH: usize = 100;

/// A namespace. Names in different ones never meet.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Space(pub usize);

impl Space {
    pub const ORDINARY: Space = Space(0);
}

/// What a part of a form is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Code in the scope around the form.
    Expr,
    /// A name that refers to a binding of the scope around the form.
    Use,
    /// A name bound in the form's own scope.
    Bind,
    /// Code in the form's own scope.
    Body,
    /// A name bound in the scope around the form, from the start of the form on.
    Define,
    /// Likewise, from the end of the form on.
    DefineAfter,
    /// A name bound in the whole of the scope around the form.
    Hoist,
    /// A name bound in the whole of the nearest frame.
    Lift,
    /// Neither a name nor a list.
    Literal,
    /// Anything, which is left alone.
    Data,
}

const ROLES: [(&str, Role); 10] = [
    ("expr", Role::Expr),
    ("use", Role::Use),
    ("bind", Role::Bind),
    ("body", Role::Body),
    ("define", Role::Define),
    ("define-after", Role::DefineAfter),
    ("hoist", Role::Hoist),
    ("lift", Role::Lift),
    ("literal", Role::Literal),
    ("data", Role::Data),
];

/// What it means that some parts stand together.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grouping {
    /// They have a scope of their own.
    Scope,
    /// As `Scope`, and it takes the names that are lifted within it.
    Frame,
    /// As `Scope`, and it stays open for the rest of the scope around it.
    Nest,
    /// Their `define-after` takes effect where they end.
    Plain,
}

/// What some items of a list must be like.
#[derive(Clone)]
pub(super) enum Pattern {
    Part(Role, Space),
    Word(Symbol),
    Constant(Value),
    List(Rc<ListPattern>),
    /// The first alternative that fits, of the rule with this name.
    Rule(Symbol),
    Either(Vec<Vec<Pattern>>),
    Repeat {
        patterns: Vec<Pattern>,
        most: usize,
    },
    Open(Grouping),
    Close,
}

pub(super) struct ListPattern {
    pub is_vector: bool,
    pub items: Vec<Pattern>,
    /// Empty unless the list has a dot.
    pub tail: Vec<Pattern>,
    pub written: Value,
}

/// The alternatives of a named pattern.
#[derive(Clone, Default)]
struct Rule {
    written: Vec<Value>,
    alternatives: Vec<Vec<Pattern>>,
}

/// How the forms of a language bind names.
#[derive(Clone, Default)]
pub(crate) struct Language {
    /// By keyword.
    shapes: FxHashMap<String, Vec<Rc<ListPattern>>>,
    /// The shapes of the lists that have no keyword, in the code of each namespace.
    calls: FxHashMap<Space, Vec<Rc<ListPattern>>>,
    rules: FxHashMap<String, Rule>,
    /// The names of the namespaces after the ordinary one.
    spaces: Vec<String>,
    words: FxHashSet<String>,
    pub(super) has_hoists: bool,
    /// Whether `(top-level ::= scope)` has been declared.
    has_own_top_level: bool,
}

fn error(message: impl Into<String>, form: &Value) -> Fault {
    Fault::syntax(message, form.span())
}

/// The name and the alternatives, if this is `(name ::= alternative ...)`.
fn as_rule(declaration: &Value) -> Option<(Symbol, Vec<Value>)> {
    match declaration.to_vec().ok()?.as_slice() {
        [Value::Symbol(name), sign, alternatives @ ..] if sign.is_symbol_named("::=") => {
            Some((name.clone(), alternatives.to_vec()))
        }
        _ => None,
    }
}

/// The role that a word such as `bind:type` names, and its namespace if it has one.
fn role_named(word: &str) -> Option<(Role, Option<&str>)> {
    let (name, space) = match word.split_once(':') {
        Some((name, space)) => (name, Some(space)),
        None => (word, None),
    };
    let (_, role) = ROLES.into_iter().find(|(known, _)| *known == name)?;
    Some((role, space))
}

const GROUP_WORDS: [&str; 6] = ["scope", "frame", "nest", "group", "optional", "or"];

/// Declaring a shape again changes nothing, so that a script can be run twice.
fn add_shape(shapes: &mut Vec<Rc<ListPattern>>, shape: Rc<ListPattern>) {
    if !shapes.iter().any(|known| known.written.equal(&shape.written)) {
        shapes.push(shape);
    }
}

impl Language {
    pub(super) fn shapes_of(&self, keyword: &Symbol) -> &[Rc<ListPattern>] {
        let shapes = if keyword.is_gensym() { None } else { self.shapes.get(keyword.name()) };
        shapes.map_or(&[], Vec::as_slice)
    }

    pub(super) fn shapes_of_calls(&self, space: Space) -> &[Rc<ListPattern>] {
        self.calls.get(&space).map_or(&[], Vec::as_slice)
    }

    pub(super) fn alternatives_of(&self, rule: &Symbol) -> &[Vec<Pattern>] {
        self.rules.get(rule.name()).map_or(&[], |rule| &rule.alternatives)
    }

    pub(super) fn space_count(&self) -> usize {
        self.spaces.len() + 1
    }

    /// The ordinary namespace has no name.
    pub(super) fn name_of(&self, space: Space) -> Option<&str> {
        Some(&self.spaces[space.0.checked_sub(1)?])
    }

    /// The namespace of the name that starts a call. Its variables hide keywords and macros.
    pub(super) fn head_space(&self, space: Space) -> Space {
        match self.shapes_of_calls(space).first().and_then(|call| call.items.first()) {
            Some(&Pattern::Part(_, heads)) => heads,
            _ => space,
        }
    }

    /// Whether the user's top-level names are those that macros mean by their free names.
    pub(super) fn shares_top_level(&self) -> bool {
        !self.has_own_top_level
    }

    pub(super) fn has_words(&self) -> bool {
        !self.words.is_empty()
    }

    /// Whether some shape has this name as a literal word.
    pub(super) fn is_word(&self, name: &Symbol) -> bool {
        self.words.contains(name.name())
    }

    pub fn declare(&mut self, declarations: &[Value]) -> Result<()> {
        // A rule may be used ahead of its declaration.
        let rules: Vec<_> = declarations.iter().filter_map(as_rule).collect();
        for (name, _) in rules.iter().filter(|(name, _)| role_named(name.name()).is_none()) {
            self.rules.entry(name.name().to_owned()).or_default();
        }

        for declaration in declarations {
            match as_rule(declaration) {
                Some((name, alternatives)) => self.declare_rule(&name, &alternatives)?,
                None => self.declare_shape(declaration)?,
            }
        }

        for (name, _) in &rules {
            if self.reaches(name, self.alternatives_of(name), &mut FxHashSet::default()) {
                let message = format!("`{}` can stand for itself without end", name.name());
                let hint = "a rule may use itself only within a list or a vector";
                return Err(Fault::syntax(message, name.span()).hint(hint));
            }
        }
        Ok(())
    }

    fn declare_shape(&mut self, shape: &Value) -> Result<()> {
        let mut walk = shape.items();
        let Some(Value::Symbol(keyword)) = walk.next() else {
            let found = brief(shape);
            let message = format!("a binding form starts with its keyword, unlike {found}");
            return Err(error(message, shape));
        };
        let operands: Vec<_> = walk.by_ref().collect();

        let mut items = vec![Pattern::Part(Role::Data, Space::ORDINARY)];
        items.extend(self.sequence(&operands, 0)?);
        let tail = self.tail(&walk.rest, 0)?;
        let shape = ListPattern { is_vector: false, items, tail, written: shape.clone() };
        add_shape(self.shapes.entry(keyword.name().to_owned()).or_default(), Rc::new(shape));
        Ok(())
    }

    fn declare_rule(&mut self, name: &Symbol, alternatives: &[Value]) -> Result<()> {
        let refusal = |why: &str| Fault::syntax(format!("`{}` {why}", name.name()), name.span());
        if alternatives.is_empty() {
            return Err(refusal("needs an alternative after `::=`"));
        }
        if name.name() == "top-level" {
            self.has_own_top_level =
                matches!(alternatives, [only] if only.is_symbol_named("scope"));
            return if self.has_own_top_level {
                Ok(())
            } else {
                Err(refusal("can only be `scope`"))
            };
        }
        match role_named(name.name()) {
            Some((Role::Expr, space)) => return self.declare_calls(space, alternatives),
            Some(_) => return Err(refusal("is a role, and cannot name a rule")),
            None if GROUP_WORDS.contains(&name.name()) => {
                return Err(refusal("starts a group, and cannot name a rule"));
            }
            None => {}
        }

        for written in alternatives {
            let patterns = self.pattern(written, 0)?;
            let rule = self.rules.entry(name.name().to_owned()).or_default();
            if !rule.written.iter().any(|known| known.equal(written)) {
                rule.written.push(written.clone());
                rule.alternatives.push(patterns);
            }
        }
        Ok(())
    }

    fn declare_calls(&mut self, space: Option<&str>, shapes: &[Value]) -> Result<()> {
        let space = self.space(space);
        for written in shapes {
            match self.pattern(written, 0)?.as_slice() {
                [Pattern::List(shape)] if !shape.is_vector => {
                    add_shape(self.calls.entry(space).or_default(), shape.clone());
                }
                _ => return Err(error("an alternative of `expr` must be a list", written)),
            }
        }
        Ok(())
    }

    fn space(&mut self, name: Option<&str>) -> Space {
        let Some(name) = name else { return Space::ORDINARY };
        let known = self.spaces.iter().position(|known| known == name);
        if known.is_none() {
            self.spaces.push(name.to_owned());
        }
        Space(known.map_or(self.spaces.len(), |at| at + 1))
    }

    fn sequence(&mut self, forms: &[Value], depth: usize) -> Result<Vec<Pattern>> {
        let mut sequence = Vec::new();
        let mut forms = forms.iter().peekable();
        while let Some(form) = forms.next() {
            let patterns = self.pattern(form, depth)?;
            let ellipsis = forms.next_if(|next| next.is_symbol_named("..."));
            match ellipsis {
                Some(_) => sequence.push(Pattern::Repeat { patterns, most: usize::MAX }),
                None => sequence.extend(patterns),
            }
        }
        Ok(sequence)
    }

    fn tail(&mut self, form: &Value, depth: usize) -> Result<Vec<Pattern>> {
        if form.is_nil() { Ok(Vec::new()) } else { self.pattern(form, depth) }
    }

    /// A group gives several patterns.
    fn pattern(&mut self, form: &Value, depth: usize) -> Result<Vec<Pattern>> {
        if depth > MAX_DEPTH {
            return Err(error(format!("a shape may nest only {MAX_DEPTH} deep"), form));
        }
        let pattern = match form {
            Value::Symbol(word) => self.named_pattern(word)?,
            Value::Pair(_) => return grow(|| self.compound_pattern(form, depth + 1)),
            Value::Vector(vector) => {
                let items = self.sequence(&vector.items(), depth + 1)?;
                let written = form.clone();
                let list = ListPattern { is_vector: true, items, tail: Vec::new(), written };
                Pattern::List(Rc::new(list))
            }
            _ => Pattern::Constant(form.clone()),
        };
        Ok(vec![pattern])
    }

    fn named_pattern(&mut self, word: &Symbol) -> Result<Pattern> {
        let name = word.name();
        if let Some((role, space)) = role_named(name) {
            self.has_hoists |= matches!(role, Role::Hoist | Role::Lift);
            return Ok(Pattern::Part(role, self.space(space)));
        }
        if self.rules.contains_key(name) {
            return Ok(Pattern::Rule(word.clone()));
        }
        if name == "..." {
            return Err(Fault::syntax("an ellipsis must follow a part", word.span()));
        }

        let roles = ROLES.map(|(role, _)| role);
        let mut known: Vec<&str> = self.rules.keys().map(String::as_str).collect();
        known.sort_unstable();
        let hint = did_you_mean(name, roles.into_iter().chain(known).chain(GROUP_WORDS));
        let hint = hint.unwrap_or_else(|| {
            format!("write `'{name}` for the word itself; the roles are {}", roles.join(", "))
        });
        Err(Fault::syntax(format!("`{name}` is not a role"), word.span()).hint(hint))
    }

    fn compound_pattern(&mut self, form: &Value, depth: usize) -> Result<Vec<Pattern>> {
        let mut walk = form.items();
        let forms: Vec<_> = walk.by_ref().collect();
        let head = match forms.first() {
            Some(Value::Symbol(head)) if walk.rest.is_nil() => head.name(),
            _ => "",
        };
        let operands = forms.get(1..).unwrap_or_default();

        let pattern = match (head, operands) {
            ("quote", [Value::Symbol(word)]) => {
                self.words.insert(word.name().to_owned());
                Pattern::Word(word.clone())
            }
            ("quote", _) => return Err(error("only a word can be quoted in a shape", form)),
            ("scope", _) => return self.group(Grouping::Scope, operands, depth),
            ("frame", _) => return self.group(Grouping::Frame, operands, depth),
            ("nest", _) => return self.group(Grouping::Nest, operands, depth),
            ("group", _) => return self.group(Grouping::Plain, operands, depth),
            ("optional", _) => {
                Pattern::Repeat { patterns: self.sequence(operands, depth)?, most: 1 }
            }
            ("or", []) => return Err(error("`or` needs an alternative", form)),
            ("or", _) => {
                let alternatives = operands.iter().map(|operand| self.pattern(operand, depth));
                Pattern::Either(alternatives.collect::<Result<_>>()?)
            }
            _ => {
                let items = self.sequence(&forms, depth)?;
                let tail = self.tail(&walk.rest, depth)?;
                let list = ListPattern { is_vector: false, items, tail, written: form.clone() };
                Pattern::List(Rc::new(list))
            }
        };
        Ok(vec![pattern])
    }

    fn group(&mut self, grouping: Grouping, forms: &[Value], depth: usize) -> Result<Vec<Pattern>> {
        let mut patterns = vec![Pattern::Open(grouping)];
        patterns.extend(self.sequence(forms, depth)?);
        patterns.push(Pattern::Close);
        Ok(patterns)
    }

    /// Whether the alternatives lead to a rule, other than through a list.
    fn reaches(
        &self,
        rule: &Symbol,
        alternatives: &[Vec<Pattern>],
        seen: &mut FxHashSet<usize>,
    ) -> bool {
        alternatives.iter().flatten().any(|pattern| match pattern {
            Pattern::Rule(other) if other == rule => true,
            Pattern::Rule(other) => {
                let is_new = seen.insert(other.name_id());
                is_new && grow(|| self.reaches(rule, self.alternatives_of(other), seen))
            }
            Pattern::Either(inner) => self.reaches(rule, inner, seen),
            Pattern::Repeat { patterns, .. } => {
                self.reaches(rule, std::slice::from_ref(patterns), seen)
            }
            _ => false,
        })
    }
}
