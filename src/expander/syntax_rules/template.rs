//! Compiling templates, and building their forms.

use super::pattern::LEVELS_PER_CHECK;
use super::{Compiling, PatternVariable};
use crate::error::ErrorKind;
use crate::expander::Renamer;
use crate::expander::effort::PAIR_WORK;
use crate::runtime::stack::{descend, grow};
use crate::runtime::{Fault, Pair, Result, Symbol, Value, Vm, heap};
use crate::source::Span;
use smallvec::SmallVec;

/// How to build a part of the result.
pub(super) enum Template {
    Slot(usize),
    Name(Symbol),
    Datum(Value),
    List(Box<List>),
    Vector(Box<List>),
}

/// A list that an ellipsis goes through, by slots: `item` gets each item of `list` in turn.
pub(super) struct Walk {
    list: usize,
    item: usize,
}

/// The lists that one ellipsis goes through side by side.
type Walks = Vec<Walk>;

struct Item {
    template: Template,
    /// The ellipses that follow it, outermost first.
    ellipses: Vec<Walks>,
}

pub(super) struct List {
    items: Vec<Item>,
    tail: Template,
    span: Span,
    level: usize,
}

/// Drops a deep template without overflowing the stack.
impl Drop for List {
    fn drop(&mut self) {
        if self.level.is_multiple_of(LEVELS_PER_CHECK) {
            grow(|| {
                self.items.clear();
                self.tail = Template::Slot(0);
            });
        }
    }
}

impl Compiling<'_, '_> {
    /// `around` has the ellipses that this template is under. `has_ellipses` is off within
    /// `(... template)`, where an ellipsis stands for itself.
    pub(super) fn template(
        &mut self,
        form: &Value,
        around: &mut Vec<Walks>,
        has_ellipses: bool,
    ) -> Result<Template> {
        Ok(match form {
            Value::Symbol(name) => match self.variables.get(&name.identifier_key()) {
                Some((_, variable)) if variable.depth > around.len() => {
                    let name = name.name();
                    let message = format!("`{name}` needs as many ellipses here as in its pattern");
                    return Err(self.expander.error(message, form));
                }
                Some(&(_, variable)) => self.variable(variable, around),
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

    /// A variable is taken apart by the innermost ellipses, as many as its pattern has.
    fn variable(&mut self, variable: PatternVariable, around: &mut [Walks]) -> Template {
        for copyable in &self.copyable {
            if copyable.slots.contains(&variable.slot) {
                copyable.whole.needs_variables.set(true);
            }
        }

        let first = around.len() - variable.depth;
        let mut slot = variable.slot;
        for walks in &mut around[first..] {
            slot = self.item_slot(slot, walks);
        }
        Template::Slot(slot)
    }

    /// Has an ellipsis go through a list, and gives the slot for its items.
    fn item_slot(&mut self, list: usize, walks: &mut Walks) -> usize {
        if let Some(known) = walks.iter().find(|walk| walk.list == list) {
            return known.item;
        }
        let item = self.new_slot();
        walks.push(Walk { list, item });
        item
    }

    fn list_template(
        &mut self,
        form: &Value,
        around: &mut Vec<Walks>,
        has_ellipses: bool,
    ) -> Result<Box<List>> {
        let (forms, tail) = self.parts(form)?;
        self.level += 1;
        let level = self.level;

        let mut forms = forms.iter().peekable();
        let mut items = Vec::new();
        while let Some(form) = forms.next() {
            let mut ellipses = usize::from(self.is_spliced(form));
            while has_ellipses && forms.peek().is_some_and(|next| self.is_ellipsis(next)) {
                forms.next();
                ellipses += 1;
            }
            items.push(self.item(form, ellipses, around, has_ellipses)?);
        }
        let mut tail = self.template(&tail, around, has_ellipses)?;
        self.level -= 1;

        // `(… x ...)` ends in the very list that `x` holds: nothing is copied.
        if let Template::Datum(Value::Nil) = tail
            && let Some(Item { template: Template::Slot(_), ellipses }) = items.last()
            && let [walks] = ellipses.as_slice()
            && let [walk] = walks.as_slice()
        {
            tail = Template::Slot(walk.list);
            items.pop();
        }
        Ok(Box::new(List { items, tail, span: form.span().clone(), level }))
    }

    fn is_spliced(&self, form: &Value) -> bool {
        let known = form.as_symbol().and_then(|name| self.variables.get(&name.identifier_key()));
        known.is_some_and(|(_, variable)| variable.is_spliced)
    }

    /// An item of a list, which `count` ellipses follow.
    fn item(
        &mut self,
        form: &Value,
        count: usize,
        around: &mut Vec<Walks>,
        has_ellipses: bool,
    ) -> Result<Item> {
        let outer = around.len();
        around.resize_with(outer + count, Walks::new);
        let copyable = self.copyable.iter().find(|copyable| is_same_list(&copyable.written, form));
        let template = match (copyable, &mut around[outer..]) {
            (Some(copyable), [walks]) => Template::Slot(self.item_slot(copyable.whole.slot, walks)),
            _ => self.template(form, around, has_ellipses)?,
        };

        let ellipses = around.split_off(outer);
        if ellipses.iter().any(Vec::is_empty) {
            let message =
                "this is followed by an ellipsis, but has no variable that repeats so often";
            return Err(self.expander.error(message, form));
        }
        Ok(Item { template, ellipses })
    }
}

/// Whether a template is the flat list `pattern` over again.
fn is_same_list(pattern: &Value, template: &Value) -> bool {
    let same = |a: &Value, b: &Value| match (a, b) {
        (Value::Symbol(a), Value::Symbol(b)) => a.same_identifier(b),
        _ => a.is_nil() && b.is_nil(),
    };
    let mut pattern = pattern.items();
    let mut template = template.items();
    pattern.by_ref().all(|part| template.next().is_some_and(|other| same(&part, &other)))
        && same(&pattern.rest, &template.rest)
}

/// Builds the result of a step from the slots that matching has filled.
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
        for (at, Item { template, ellipses }) in list.items.iter().enumerate().rev() {
            let span = || if at == 0 { list.span.clone() } else { Span::NONE };
            if ellipses.is_empty() {
                result = Value::cons_at(self.build(template)?, result, span());
                continue;
            }
            let mut items = Items::new();
            self.repeat(template, ellipses, &mut items)?;
            while let Some(item) = items.pop() {
                let span = if items.is_empty() { span() } else { Span::NONE };
                result = Value::cons_at(item, result, span);
            }
        }
        self.work += list.items.len() as u64 * PAIR_WORK;
        Ok(result)
    }

    fn repeat(&mut self, template: &Template, ellipses: &[Walks], items: &mut Items) -> Result<()> {
        let Some((walks, inner)) = ellipses.split_first() else {
            items.push(self.build(template)?);
            return Ok(());
        };
        let before = items.len();
        if let (Template::Slot(_), [walk], []) = (template, walks.as_slice(), inner) {
            items.extend(self.slots[walk.list].items());
        } else {
            let mut rests: SmallVec<[Value; 4]> =
                walks.iter().map(|walk| self.slots[walk.list].clone()).collect();
            while !rests.iter().all(Value::is_nil) {
                self.advance(walks, &mut rests)?;
                if inner.is_empty() {
                    items.push(self.build(template)?);
                } else {
                    grow(|| self.repeat(template, inner, items))?;
                }
            }
        }

        self.work += (items.len() - before) as u64 * PAIR_WORK;
        self.vm.reserve(items.len() * (size_of::<Value>() + heap::size_of::<Pair>()))
    }

    /// Moves the next item of each list into its slot.
    #[inline(always)]
    fn advance(&mut self, walks: &[Walk], rests: &mut [Value]) -> Result<()> {
        for (walk, rest) in walks.iter().zip(rests) {
            let Value::Pair(pair) = std::mem::take(rest) else {
                let message = "variables under one ellipsis matched different numbers of forms";
                return Err(Fault::new(ErrorKind::Expansion, message));
            };
            self.slots[walk.item] = pair.car();
            *rest = pair.cdr();
        }
        Ok(())
    }
}
