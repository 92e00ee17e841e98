//! Matching a form with its shapes, and finding the part to blame if it fits none.

use super::language::{Grouping, Language, ListPattern, Pattern, Role, Space};
use super::words::WrittenLists;
use crate::expander::Expander;
use crate::expander::scope::Meaning;
use crate::runtime::notation::brief;
use crate::runtime::stack::{descend, grow};
use crate::runtime::{Result, Symbol, Value};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// What matching has found in a list, in order. `Part` and `List` stand for one item each.
#[derive(Clone, Copy)]
pub(super) enum Found {
    Part(Role, Space),
    /// An index into [`Fit::lists`].
    List(usize),
    Open(Grouping),
    Close,
    /// The next item is the list's tail.
    Dot,
    /// The last item is one of any number.
    Repeated,
}

/// How a form fits a shape.
pub(super) struct Fit {
    pub lists: Vec<Vec<Found>>,
    /// Which of those is the form itself.
    pub whole: usize,
    /// A name that could have been a word, and was taken for a variable.
    pub passed_over: Option<Symbol>,
}

/// The furthest place that any shape has reached.
#[derive(Default)]
pub(super) struct Misfit {
    /// The index of the item in each list on the way.
    path: Vec<usize>,
    /// The innermost of those lists.
    pub list: Value,
    pub index: usize,
    expected: Vec<String>,
}

impl Misfit {
    /// What was expected, and what was found.
    pub fn complaint(&self) -> String {
        let (items, tail) = self.list.items_and_tail();
        let found = match items.get(self.index) {
            Some(item) => brief(item),
            None if tail.is_nil() => "the end of the list".to_owned(),
            None => format!(". {}", brief(&tail)),
        };
        match self.expected.as_slice() {
            [others @ .., last] if !others.is_empty() => {
                format!("expected {} or {last}, found {found}", others.join(", "))
            }
            only => format!("expected {}, found {found}", only.concat()),
        }
    }
}

/// A list that is being matched.
struct Subject<'a> {
    whole: &'a Value,
    items: &'a [Value],
    tail: &'a Value,
}

/// Where a sequence of patterns may end.
#[derive(Clone, Copy)]
enum End<'a> {
    Anywhere,
    /// With the list, or at a tail that fits these patterns.
    WithList(&'a [Pattern]),
}

struct Matcher<'a, 'b> {
    expander: &'a mut Expander<'b>,
    language: &'a Language,
    written: &'a WrittenLists,
    form: &'a Value,
    lists: Vec<Vec<Found>>,
    /// By pattern and form. Alternatives that start alike would otherwise take exponential time.
    tried: FxHashMap<(*const ListPattern, Option<usize>), Option<usize>>,
    /// Whether a variable that a macro has moved can be a literal word.
    takes_variables_as_words: bool,
    passed_over: Option<Symbol>,
    path: Vec<usize>,
    /// It is kept only when a form is known not to fit.
    misfit: Option<Misfit>,
}

/// How the form fits the first of the shapes that it does.
pub(super) fn fit(
    expander: &mut Expander,
    language: &Language,
    written: &WrittenLists,
    shapes: &[Rc<ListPattern>],
    form: &Value,
) -> Result<std::result::Result<Fit, Misfit>> {
    let mut matcher = Matcher {
        expander,
        language,
        written,
        form,
        lists: Vec::new(),
        tried: FxHashMap::default(),
        takes_variables_as_words: false,
        passed_over: None,
        path: Vec::new(),
        misfit: None,
    };
    let mut whole = matcher.first_of(shapes, form)?;
    if whole.is_none() {
        // A variable named `in` does not stop `(for x in items)`, where nothing else can be meant.
        matcher.takes_variables_as_words = true;
        matcher.passed_over = None;
        matcher.tried.clear();
        matcher.misfit = Some(Misfit::default());
        whole = matcher.first_of(shapes, form)?;
    }
    Ok(match whole {
        Some(whole) => Ok(Fit { lists: matcher.lists, whole, passed_over: matcher.passed_over }),
        None => Err(matcher.misfit.unwrap_or_default()),
    })
}

impl Role {
    fn accepts(self, form: &Value) -> bool {
        match self {
            Role::Expr | Role::Body | Role::Data => true,
            Role::Literal => {
                !matches!(form, Value::Symbol(_) | Value::Pair(_) | Value::Vector(_) | Value::Nil)
            }
            _ => form.as_symbol().is_some(),
        }
    }
}

fn description(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Part(Role::Expr | Role::Body | Role::Data, _) => "a form".to_owned(),
        Pattern::Part(Role::Literal, _) => "a literal".to_owned(),
        Pattern::Word(word) => format!("`{}`", word.name()),
        Pattern::Constant(constant) => brief(constant),
        Pattern::List(list) if list.is_vector => "a vector".to_owned(),
        Pattern::List(_) => "a list".to_owned(),
        _ => "a name".to_owned(),
    }
}

impl Matcher<'_, '_> {
    fn first_of(&mut self, shapes: &[Rc<ListPattern>], form: &Value) -> Result<Option<usize>> {
        for shape in shapes {
            let list = self.list(shape, form)?;
            if list.is_some() {
                return Ok(list);
            }
        }
        Ok(None)
    }

    fn list(&mut self, pattern: &Rc<ListPattern>, form: &Value) -> Result<Option<usize>> {
        let key = (Rc::as_ptr(pattern), form.container_id());
        if let Some(&known) = self.tried.get(&key) {
            return Ok(known);
        }

        let (items, tail) = form.items_and_tail();
        let subject = Subject { whole: form, items: &items, tail: &tail };
        let mut found = Vec::new();
        let end = End::WithList(&pattern.tail);
        let reached = descend(|| self.sequence(&pattern.items, &subject, 0, end, &mut found))?;

        let list = reached.map(|_| self.lists.len());
        if list.is_some() {
            self.lists.push(found);
        }
        if form.container_id().is_some() {
            self.tried.insert(key, list);
        }
        Ok(list)
    }

    /// Matches from the item `at` on, and gives the index after the last one that it has taken.
    /// After a failure the caller drops what has been added to `found`.
    fn sequence(
        &mut self,
        patterns: &[Pattern],
        subject: &Subject,
        mut at: usize,
        end: End,
        found: &mut Vec<Found>,
    ) -> Result<Option<usize>> {
        self.expander.vm.spend(1)?;
        for (index, pattern) in patterns.iter().enumerate() {
            let stops = match pattern {
                Pattern::Open(grouping) => {
                    found.push(Found::Open(*grouping));
                    continue;
                }
                Pattern::Close => {
                    found.push(Found::Close);
                    continue;
                }
                Pattern::Repeat { patterns, most } => {
                    self.repetitions(patterns, *most, subject, at, found)?
                }
                Pattern::Either(alternatives) => {
                    return self.either(
                        alternatives,
                        &patterns[index + 1..],
                        subject,
                        at,
                        end,
                        found,
                    );
                }
                Pattern::Rule(name) => {
                    let alternatives = self.language.alternatives_of(name);
                    return self.either(
                        alternatives,
                        &patterns[index + 1..],
                        subject,
                        at,
                        end,
                        found,
                    );
                }
                _ => {
                    let Some(item) = self.item(pattern, subject, at)? else { return Ok(None) };
                    found.push(item);
                    at += 1;
                    continue;
                }
            };

            // A repetition takes as much as it can, and gives back what the rest needs.
            let rest = &patterns[index + 1..];
            for (stop, length) in stops.into_iter().rev() {
                found.truncate(length);
                let reached = grow(|| self.sequence(rest, subject, stop, end, found))?;
                if reached.is_some() {
                    return Ok(reached);
                }
            }
            return Ok(None);
        }

        match end {
            End::Anywhere => Ok(Some(at)),
            End::WithList(tail) => self.ending(tail, subject, at, found),
        }
    }

    /// Where a repetition can stop, each with the length that `found` has there.
    fn repetitions(
        &mut self,
        patterns: &[Pattern],
        most: usize,
        subject: &Subject,
        mut at: usize,
        found: &mut Vec<Found>,
    ) -> Result<Vec<(usize, usize)>> {
        let mut stops = vec![(at, found.len())];
        while stops.len() <= most {
            let reached = grow(|| self.sequence(patterns, subject, at, End::Anywhere, found))?;
            let Some(further) = reached.filter(|&further| further > at) else { break };
            if most > 1 && further == at + 1 {
                found.push(Found::Repeated);
            }
            at = further;
            stops.push((at, found.len()));
        }
        Ok(stops)
    }

    /// The first alternative after which `rest` fits too.
    fn either(
        &mut self,
        alternatives: &[Vec<Pattern>],
        rest: &[Pattern],
        subject: &Subject,
        at: usize,
        end: End,
        found: &mut Vec<Found>,
    ) -> Result<Option<usize>> {
        let length = found.len();
        for alternative in alternatives {
            found.truncate(length);
            let after = grow(|| self.sequence(alternative, subject, at, End::Anywhere, found))?;
            let Some(after) = after else { continue };
            let reached = grow(|| self.sequence(rest, subject, after, end, found))?;
            if reached.is_some() {
                return Ok(reached);
            }
        }
        Ok(None)
    }

    fn item(&mut self, pattern: &Pattern, subject: &Subject, at: usize) -> Result<Option<Found>> {
        let data = Found::Part(Role::Data, Space::ORDINARY);
        match (pattern, subject.items.get(at)) {
            (&Pattern::Part(role, space), Some(form)) if role.accepts(form) => {
                return Ok(Some(Found::Part(role, space)));
            }
            (Pattern::Word(word), Some(Value::Symbol(name))) if name == word => {
                if self.can_be_word(name, subject) {
                    return Ok(Some(data));
                }
                self.passed_over = Some(name.clone());
            }
            (Pattern::Constant(constant), Some(form)) if constant.equal(form) => {
                return Ok(Some(data));
            }
            (Pattern::List(list), Some(form)) if has_kind_of(list, form) => {
                self.path.push(at);
                let inner = self.list(list, form);
                self.path.pop();
                return Ok(inner?.map(Found::List));
            }
            _ => {}
        }
        self.expect(subject, at, || description(pattern));
        Ok(None)
    }

    fn can_be_word(&self, name: &Symbol, subject: &Subject) -> bool {
        let meaning = self.expander.resolve(name, self.expander.env());
        !matches!(meaning, Meaning::Local(_))
            || self.takes_variables_as_words
            || self.written.is_in_place(name, subject.whole, self.form)
    }

    /// A list with a dot need not have anything after it.
    fn ending(
        &mut self,
        tail: &[Pattern],
        subject: &Subject,
        at: usize,
        found: &mut Vec<Found>,
    ) -> Result<Option<usize>> {
        if at == subject.items.len() && subject.tail.is_nil() {
            return Ok(Some(at));
        }
        if tail.is_empty() {
            self.expect(subject, at, || "the end of the list".to_owned());
            return Ok(None);
        }

        let mut walk = subject.whole.items();
        walk.by_ref().take(at).for_each(drop);
        let rest = Subject { whole: subject.whole, items: &[walk.rest], tail: &Value::Nil };
        found.push(Found::Dot);
        // The tail has no index in its list, so what fails within it is blamed on its start.
        let misfit = self.misfit.take();
        let reached = self.sequence(tail, &rest, 0, End::WithList(&[]), found);
        self.misfit = misfit;

        let reached = reached?;
        if reached.is_none() {
            self.expect(subject, at, || "the end of the list".to_owned());
        }
        Ok(reached)
    }

    fn expect(&mut self, subject: &Subject, index: usize, describe: impl FnOnce() -> String) {
        let Some(misfit) = &mut self.misfit else { return };
        self.path.push(index);
        if self.path > misfit.path {
            let list = subject.whole.clone();
            *misfit = Misfit { path: self.path.clone(), list, index, expected: Vec::new() };
        }
        if self.path == misfit.path {
            let expected = describe();
            if !misfit.expected.contains(&expected) {
                misfit.expected.push(expected);
            }
        }
        self.path.pop();
    }
}

/// As in Scheme's formals, a lone name fits a list that has a dot and needs no items.
fn has_kind_of(pattern: &ListPattern, form: &Value) -> bool {
    match form {
        Value::Vector(_) => pattern.is_vector,
        Value::Pair(_) | Value::Nil => !pattern.is_vector,
        _ => !pattern.tail.is_empty(),
    }
}
