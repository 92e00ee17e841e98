//! Compiling templates, and building their forms.

use super::Compiling;
use super::pattern::LEVELS_PER_CHECK;
use crate::error::ErrorKind;
use crate::expander::Renamer;
use crate::expander::macros::PAIR_WORK;
use crate::runtime::stack::{descend, grow};
use crate::runtime::{Fault, Result, Symbol, Value, Vm};
use crate::source::Span;
use smallvec::SmallVec;

pub(super) enum Template {
    Slot(usize),
    Name(Symbol),
    Datum(Value),
    List(Box<List>),
    Vector(Box<List>),
}

/// What one ellipsis walks: for each list's slot, the slot that gets its items in turn.
pub(super) type Walks = Vec<(usize, usize)>;

pub(super) struct List {
    /// Each with the ellipses that follow it, outermost first.
    items: Vec<(Template, Vec<Walks>)>,
    tail: Template,
    span: Span,
    level: usize,
}

impl Drop for List {
    fn drop(&mut self) {
        if self.level.is_multiple_of(LEVELS_PER_CHECK) {
            grow(|| (self.items, self.tail) = (Vec::new(), Template::Slot(0)));
        }
    }
}

impl Compiling<'_, '_> {
    /// `around` has the ellipses that this template is under. Within `(... template)` none are active.
    pub(super) fn template(
        &mut self,
        form: &Value,
        around: &mut Vec<Walks>,
        has_ellipses: bool,
    ) -> Result<Template> {
        Ok(match form {
            Value::Symbol(name) => match self.variables.get(&name.identifier_key()) {
                Some(&(_, depth)) if depth > around.len() => {
                    return Err(self.expander.error(
                        format!("`{}` needs as many ellipses here as in its pattern", name.name()),
                        form,
                    ));
                }
                Some(&(slot, depth)) => {
                    self.copyable
                        .iter()
                        .filter(|copyable| copyable.slots.contains(&slot))
                        .for_each(|copyable| copyable.needs_variables.set(true));
                    let innermost = around.len() - depth;
                    Template::Slot(
                        around[innermost..]
                            .iter_mut()
                            .fold(slot, |list, walks| self.item_slot(list, walks)),
                    )
                }
                None if has_ellipses && self.is_ellipsis(form) => {
                    return Err(self.expander.error("an ellipsis must follow a template", form));
                }
                None => Template::Name(name.clone()),
            },
            Value::Pair(pair)
                if has_ellipses
                    && self.is_ellipsis(&pair.car())
                    && form.list_length() == Some(2) =>
            {
                descend(|| self.template(&form.items().last().unwrap_or_default(), around, false))?
            }
            Value::Pair(_) => {
                Template::List(descend(|| self.list_template(form, around, has_ellipses))?)
            }
            Value::Vector(_) => {
                Template::Vector(descend(|| self.list_template(form, around, has_ellipses))?)
            }
            _ => Template::Datum(form.clone()),
        })
    }

    fn item_slot(&mut self, list: usize, walks: &mut Walks) -> usize {
        walks.iter().find(|walk| walk.0 == list).map(|walk| walk.1).unwrap_or_else(|| {
            let item = self.new_slot();
            walks.push((list, item));
            item
        })
    }

    fn list_template(
        &mut self,
        form: &Value,
        around: &mut Vec<Walks>,
        has_ellipses: bool,
    ) -> Result<Box<List>> {
        let (forms, tail) = self.parts(form)?;
        self.level += 1;
        let (mut forms, mut items) = (forms.iter().peekable(), Vec::new());
        while let Some(item) = forms.next() {
            let outer = around.len();
            while forms.next_if(|next| has_ellipses && self.is_ellipsis(next)).is_some() {
                around.push(Walks::new());
            }
            let copied = self
                .copyable
                .iter()
                .find(|copyable| is_same_list(&copyable.written, item))
                .map(|copyable| copyable.whole);
            let template = match (copied, &mut around[outer..]) {
                (Some(whole), [walks]) => Template::Slot(self.item_slot(whole, walks)),
                _ => self.template(item, around, has_ellipses)?,
            };
            let own = around.split_off(outer);
            if own.iter().any(Vec::is_empty) {
                return Err(self.expander.error(
                    "this is followed by an ellipsis, but has no variable that repeats so often",
                    item,
                ));
            }
            items.push((template, own));
        }
        let mut tail = self.template(&tail, around, has_ellipses)?;
        // `(… x ...)` ends in the very list that `x` holds: nothing is copied.
        if let (Template::Datum(Value::Nil), Some((Template::Slot(_), ellipses))) =
            (&tail, items.last())
            && let [walks] = &ellipses[..]
        {
            tail = Template::Slot(walks[0].0);
            items.pop();
        }
        self.level -= 1;
        Ok(Box::new(List { items, tail, span: form.span().clone(), level: self.level + 1 }))
    }
}

/// Whether a template is the flat list `pattern` over again.
fn is_same_list(pattern: &Value, template: &Value) -> bool {
    let same = |a: &Value, b: &Value| {
        a.as_symbol()
            .zip(b.as_symbol())
            .map_or(a.is_nil() && b.is_nil(), |(a, b)| a.same_identifier(b))
    };
    let (mut pattern, mut template) = (pattern.items(), template.items());
    pattern.by_ref().all(|part| template.next().is_some_and(|other| same(&part, &other)))
        && same(&pattern.rest, &template.rest)
}

pub(super) struct Builder<'a> {
    pub renamer: &'a mut Renamer,
    pub slots: &'a mut [Value],
    pub vm: &'a mut Vm,
    pub work: u64,
}

type Items = SmallVec<[Value; 8]>;

impl Builder<'_> {
    #[inline(always)]
    pub fn build(&mut self, template: &Template) -> Result<Value> {
        match template {
            Template::Slot(slot) => Ok(self.slots[*slot].copy()),
            Template::Name(name) => Ok(self.renamer.rename(name).into()),
            Template::Datum(datum) => Ok(datum.copy()),
            Template::List(list) if list.level % LEVELS_PER_CHECK != 0 => self.list(list),
            Template::List(list) => self.deep_list(list),
            Template::Vector(list) => {
                self.deep_list(list).map(|items| Value::new_vector(items.items().collect()))
            }
        }
    }

    #[inline(never)]
    fn deep_list(&mut self, list: &List) -> Result<Value> {
        grow(|| self.list(list))
    }

    fn list(&mut self, list: &List) -> Result<Value> {
        let mut result = self.build(&list.tail)?;
        for (at, (template, ellipses)) in list.items.iter().enumerate().rev() {
            let span = || if at == 0 { list.span.clone() } else { Span::NONE };
            if ellipses.is_empty() {
                result = Value::cons_at(self.build(template)?, result, span());
                continue;
            }
            let mut items = Items::new();
            self.repeat(template, ellipses, &mut items)?;
            while let Some(item) = items.pop() {
                result = Value::cons_at(
                    item,
                    result,
                    if items.is_empty() { span() } else { Span::NONE },
                );
            }
        }
        self.work += list.items.len() as u64 * PAIR_WORK;
        Ok(result)
    }

    fn repeat(&mut self, template: &Template, ellipses: &[Walks], items: &mut Items) -> Result<()> {
        let Some((walks, inner)) = ellipses.split_first() else {
            return self.build(template).map(|item| items.push(item));
        };
        let before = items.len();
        if let (Template::Slot(_), [(list, _)], []) = (template, &walks[..], inner) {
            items.extend(self.slots[*list].items());
        } else {
            let mut rests: SmallVec<[Value; 4]> =
                walks.iter().map(|walk| self.slots[walk.0].clone()).collect();
            while !rests.iter().all(Value::is_nil) {
                for (rest, walk) in rests.iter_mut().zip(walks) {
                    let Value::Pair(pair) = std::mem::take(rest) else {
                        return Err(Fault::new(
                            ErrorKind::Expansion,
                            "variables under one ellipsis matched different numbers of forms",
                        ));
                    };
                    (self.slots[walk.1], *rest) = (pair.car(), pair.cdr());
                }
                if inner.is_empty() {
                    items.push(self.build(template)?)
                } else {
                    grow(|| self.repeat(template, inner, items))?
                }
            }
        }
        self.work += (items.len() - before) as u64 * PAIR_WORK;
        self.vm.reserve(
            items.len()
                * (size_of::<Value>() + crate::runtime::heap::size_of::<crate::runtime::Pair>()),
        )
    }
}
