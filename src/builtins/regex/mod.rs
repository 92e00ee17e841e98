//! Regular expressions in the Lisp. A pattern is a string, and a match is the list of its groups.

mod engine;

use crate::runtime::cost::afford_list;
use crate::runtime::{Fault, Primitive, Result, Value, Vm, primitive};
use engine::Pattern;
use fancy_regex::Captures;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// A run keeps this many patterns ready.
const MAX_KEPT: usize = 100;

#[derive(Default)]
struct Kept(RefCell<FxHashMap<String, Rc<Pattern>>>);

type Groups<'t> = Captures<'t, str>;

fn compiled(vm: &mut Vm, text: String) -> Result<Rc<Pattern>> {
    let kept = vm.run_state::<Kept>();
    if let Some(known) = kept.0.borrow().get(&text) {
        return Ok(known.clone());
    }
    let pattern = Rc::new(Pattern::new(text.clone(), false));
    let built = pattern.built(vm)?;
    built.map_err(|problem| Fault::runtime(format!("invalid pattern {text:?}: {problem}")))?;

    let mut kept = kept.0.borrow_mut();
    if kept.len() == MAX_KEPT {
        kept.clear();
    }
    kept.insert(text, pattern.clone());
    Ok(pattern)
}

fn as_list(groups: &Groups) -> Value {
    let texts =
        groups.iter().map(|group| group.map_or(Value::False, |group| group.as_str().into()));
    Value::list(texts.collect::<Vec<_>>())
}

/// Gives `visit` each match and the text since the one before. Gives the text after the last.
fn each_match<'t>(
    vm: &mut Vm,
    pattern: &Pattern,
    text: &'t str,
    mut visit: impl FnMut(&mut Vm, &'t str, &Groups<'t>) -> Result<()>,
) -> Result<&'t str> {
    let mut passed = 0;
    let mut from = 0;
    while from <= text.len() {
        let Some(groups) = pattern.search(vm, text, from, false)? else { break };
        let Some(whole) = groups.get(0) else { break };
        afford_list(vm, groups.len())?;
        visit(vm, text.get(passed..whole.start()).unwrap_or_default(), &groups)?;
        passed = whole.end();
        let has_advanced = whole.end() > whole.start().max(from);
        let next_character = text[passed..].chars().next().map_or(1, char::len_utf8);
        from = if has_advanced { passed } else { passed + next_character };
    }
    Ok(&text[passed..])
}

fn search(vm: &mut Vm, pattern: String, text: String) -> Result<Value> {
    let found = compiled(vm, pattern)?.search(vm, &text, 0, false)?;
    Ok(found.as_ref().map_or(Value::False, as_list))
}

fn find_all(vm: &mut Vm, pattern: String, text: String) -> Result<Value> {
    let pattern = compiled(vm, pattern)?;
    let mut matches = Vec::new();
    each_match(vm, &pattern, &text, |_, _, groups| {
        matches.push(as_list(groups));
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
fn push_expanded(text: &mut String, mut rest: &str, groups: &Groups) -> Result<()> {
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
        let group = match name.parse() {
            Ok(number) if number < groups.len() => groups.get(number),
            Ok(_) => return Err(Fault::runtime(format!("the pattern has no group {name}"))),
            Err(_) => groups.name(name),
        };
        text.push_str(group.map_or("", |group| group.as_str()));
        rest = remainder;
    }
    text.push_str(rest);
    Ok(())
}

fn replace(vm: &mut Vm, pattern: String, text: String, replacement: &Value) -> Result<Value> {
    let pattern = compiled(vm, pattern)?;
    let mut replaced = String::new();
    let last = each_match(vm, &pattern, &text, |vm, before, groups| {
        replaced.push_str(before);
        if replacement.is_procedure() {
            let arguments = as_list(groups).to_vec()?;
            replaced.push_str(&vm.call(replacement, &arguments)?.text()?);
        } else {
            let template = replacement.text()?;
            let longest = groups.iter().flatten().map(|group| group.as_str().len()).max();
            vm.reserve(replaced.len() + template.matches('$').count() * longest.unwrap_or(0))?;
            vm.spend(template.len() / 16)?;
            push_expanded(&mut replaced, &template, groups)?;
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
