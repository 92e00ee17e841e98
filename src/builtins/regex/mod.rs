//! Regular expressions in the Lisp. A pattern is a string, and a match is the list of its groups.

#[cfg_attr(not(feature = "veer"), allow(dead_code, reason = "Python uses the rest"))]
mod engine;

pub(crate) use engine::*;

use crate::runtime::cost::afford_list;
use crate::runtime::{Fault, Primitive, Result, Text, Value, Vm, primitive};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// A run keeps this many patterns ready.
const MAX_KEPT: usize = 100;

#[derive(Default)]
struct Kept(RefCell<FxHashMap<String, Rc<Regex>>>);

/// A match, with what it was found by and in.
struct Found<'a> {
    pattern: &'a Regex,
    text: &'a str,
    groups: Groups,
}

impl Found<'_> {
    fn group(&self, number: usize) -> Option<&str> {
        self.text.get(self.groups.get(number)?)
    }

    fn as_list(&self) -> Value {
        let group = |number| self.group(number).map_or(Value::False, Value::from);
        Value::list((0..self.groups.len()).map(group).collect::<Vec<_>>())
    }
}

fn compiled(vm: &mut Vm, text: String) -> Result<Rc<Regex>> {
    let kept = vm.run_state::<Kept>();
    if let Some(known) = kept.0.borrow().get(&text) {
        return Ok(known.clone());
    }
    let pattern = match Regex::new(vm, &text, Flags::default(), Notation::Lisp)? {
        Ok(pattern) => Rc::new(pattern),
        Err(Invalid { message, .. }) => {
            return Err(Fault::runtime(format!("invalid pattern {text:?}: {message}")));
        }
    };

    let mut kept = kept.0.borrow_mut();
    if kept.len() == MAX_KEPT {
        kept.clear();
    }
    kept.insert(text, pattern.clone());
    Ok(pattern)
}

/// Gives `visit` each match and the text since the one before. Gives the text after the last.
fn each_match<'t>(
    vm: &mut Vm,
    pattern: &Regex,
    text: &'t str,
    mut visit: impl FnMut(&mut Vm, &'t str, &Found) -> Result<()>,
) -> Result<&'t str> {
    let mut progress = Progress::starting_at(0);
    let mut passed = 0;
    while let Some(groups) = progress.next(vm, pattern, text.as_bytes())? {
        let whole = groups.whole();
        afford_list(vm, groups.len())?;
        visit(vm, &text[passed..whole.start], &Found { pattern, text, groups })?;
        passed = whole.end;
    }
    Ok(&text[passed..])
}

fn search(vm: &mut Vm, pattern: String, text: Text) -> Result<Value> {
    let pattern = &compiled(vm, pattern)?;
    let groups = pattern.find(vm, text.as_bytes(), 0, Extent::Anywhere)?;
    Ok(groups.map_or(Value::False, |groups| Found { pattern, text: &text, groups }.as_list()))
}

fn find_all(vm: &mut Vm, pattern: String, text: String) -> Result<Value> {
    let pattern = compiled(vm, pattern)?;
    let mut matches = Vec::new();
    each_match(vm, &pattern, &text, |_, _, found| {
        matches.push(found.as_list());
        Ok(())
    })?;
    Ok(Value::list(matches))
}

fn split(vm: &mut Vm, pattern: String, text: String) -> Result<Value> {
    let pattern = compiled(vm, pattern)?;
    let mut parts = Vec::new();
    let last = each_match(vm, &pattern, &text, |_, before, _| {
        parts.push(Value::from(before));
        Ok(())
    })?;
    parts.push(last.into());
    Ok(Value::list(parts))
}

/// A replacement's text, with `$1`, `${1}` and `${name}` for groups, and `$$` for `$`.
fn push_expanded(text: &mut String, mut rest: &str, found: &Found) -> Result<()> {
    while let Some((before, after)) = rest.split_once('$') {
        text.push_str(before);
        let digits = after.bytes().take_while(u8::is_ascii_digit).count();
        let braced = after.strip_prefix('{').and_then(|inner| inner.split_once('}'));
        let (name, remainder) = braced.unwrap_or(after.split_at(digits));
        if name.is_empty() {
            text.push('$');
            rest = after.strip_prefix('$').unwrap_or(after);
            continue;
        }
        let number = name.parse().ok().or_else(|| found.pattern.group_named(name));
        let Some(number) = number.filter(|&number| number < found.groups.len()) else {
            return Err(Fault::runtime(format!("the pattern has no group {name}")));
        };
        text.push_str(found.group(number).unwrap_or(""));
        rest = remainder;
    }
    text.push_str(rest);
    Ok(())
}

fn replace(vm: &mut Vm, pattern: String, text: String, replacement: &Value) -> Result<Value> {
    let pattern = compiled(vm, pattern)?;
    let mut replaced = String::new();
    let last = each_match(vm, &pattern, &text, |vm, before, found| {
        replaced.push_str(before);
        if replacement.is_procedure() {
            let arguments = found.as_list().to_vec()?;
            replaced.push_str(&vm.call(replacement, &arguments)?.text()?);
        } else {
            let template = replacement.text()?;
            let longest =
                (0..found.groups.len()).filter_map(|at| found.group(at)).map(str::len).max();
            vm.reserve(replaced.len() + template.matches('$').count() * longest.unwrap_or(0))?;
            vm.spend(template.len() / 16)?;
            push_expanded(&mut replaced, &template, found)?;
        }
        vm.reserve(replaced.len())
    })?;
    Ok((replaced + last).into())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(regex-search pattern text)",
        "The first match, or `#f`. A match is a list: its whole text, then each group's or `#f`.",
        search,
    ),
    primitive!("(regex-find-all pattern text)", "The list of all matches.", find_all),
    primitive!(
        "(regex-replace pattern text replacement)",
        "Replaces every match: by a string, where `$1` or `${name}` is a group and `$$` is `$`; \
         or by what a procedure makes of the match's items.",
        replace,
    ),
    primitive!("(regex-split pattern text)", "The list of the texts between the matches.", split),
];
