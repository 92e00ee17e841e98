//! The dynamic scope that `@name` searches.
//!
//! A scope is a chain of links that ends in the data. A lazy argument is a procedure of the scope in
//! which it is read, and of itself.

use super::collections::{member, member_names};
use super::effects;
use super::unresolved::unresolved;
use crate::dialects::next_depth;
use crate::error::{ErrorKind, did_you_mean};
use crate::runtime::{Fault, Inline, Opaque, Primitive, Result, Value, Vm};
use smallvec::SmallVec;

/// How many calls may be in progress. Real recursion goes over data, which is far less deep.
const MAX_CALL_DEPTH: usize = 25_000;

struct Link {
    /// The scope that was open before this link.
    previous: Value,
    data: Value,
    kind: LinkKind,
}

enum LinkKind {
    /// Names and their values, by turns.
    Frame(SmallVec<[Value; 4]>),
    /// An argument is being evaluated. It was written in the scope `call`.
    Argument { call: Value, argument: Value },
}

impl Opaque for Link {
    fn describe(&self) -> String {
        "scope".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        [&self.previous, &self.data].into_iter().for_each(&mut *visit);
        match &self.kind {
            LinkKind::Frame(bindings) => bindings.iter().for_each(visit),
            LinkKind::Argument { call, argument } => [call, argument].into_iter().for_each(visit),
        }
    }
}

fn data(scope: &Value) -> &Value {
    scope.downcast::<Link>().map_or(scope, |link| &link.data)
}

fn extend(previous: &Value, kind: LinkKind) -> Value {
    Value::object(Link { previous: previous.clone(), data: data(previous).clone(), kind })
}

/// Every link that is open, innermost first, each with the scope that it starts.
fn open_links(scope: &Value) -> impl Iterator<Item = (&Value, &Link)> {
    fn with_link(scope: &Value) -> Option<(&Value, &Link)> {
        Some((scope, scope.downcast()?))
    }
    std::iter::successors(with_link(scope), |(_, link)| with_link(&link.previous))
}

impl Link {
    fn bindings(&self) -> impl Iterator<Item = &[Value]> {
        let bindings = if let LinkKind::Frame(bindings) = &self.kind { &bindings[..] } else { &[] };
        bindings.chunks_exact(2).filter(|binding| !matches!(binding[1], Value::Undefined))
    }

    /// Its value for a name, unless that is an argument which `scope` is in the middle of evaluating.
    fn offer(&self, name: &Value, scope: &Value) -> Option<Value> {
        let value = &self.bindings().find(|binding| binding[0].equal(name))?[1];
        let mut above =
            open_links(scope).map(|(_, link)| link).take_while(|link| !std::ptr::eq(*link, self));
        let evaluates_it = |link: &Link| matches!(&link.kind, LinkKind::Argument { argument, .. } if argument.same(value));
        if matches!(value, Value::Closure(_)) && above.any(evaluates_it) {
            effects::note();
            return None;
        }
        Some(value.clone())
    }
}

/// Searches as though each argument were evaluated at its call, and then the frames which that
/// has passed over: those of the outermost argument first.
fn search(vm: &mut Vm, scope: &Value, name: &Value) -> Result<Option<Value>> {
    let (mut at, mut passed_over) = (scope, SmallVec::<[(&Value, &Value); 4]>::new());
    while let Some(link) = at.downcast::<Link>() {
        vm.spend(1)?;
        at = &link.previous;
        if let LinkKind::Argument { call, .. } = &link.kind {
            passed_over.push((at, call));
            at = call;
        } else if let Some(value) = link.offer(name, scope) {
            return Ok(Some(value));
        }
    }
    if let Some(value) = member(at, name)? {
        return Ok(Some(value));
    }
    effects::note();
    for (reader, call) in passed_over.into_iter().rev() {
        for (_, link) in open_links(reader).take_while(|(start, _)| !start.same(call)) {
            vm.spend(1)?;
            if let Some(value) = link.offer(name, scope) {
                return Ok(Some(value));
            }
        }
    }
    Ok(None)
}

fn unknown(vm: &Vm, scope: &Value, name: &Value) -> Value {
    unresolved(vm, name, scope, |_, name, scope| {
        let bound = open_links(scope)
            .flat_map(|(_, link)| link.bindings())
            .filter_map(|binding| Some(binding[0].text().ok()?.to_owned()));
        let usual = ["item", "i0", "cond"].map(str::to_owned);
        let nearest = did_you_mean(name, bound.chain(member_names(data(scope))).chain(usual));
        Fault::new(ErrorKind::Unbound, format!("`@{name}` is not set here"))
            .hint(format!(
                "pass it as an argument or in the data, or give it a default: `@{name} ?: ''`"
            ))
            .maybe_hint(nearest.map(|hint| hint.replacen('`', "`@", 1)))
    })
}

fn enter_argument(call: &Value, reader: &Value, argument: &Value) -> Value {
    if call.same(reader) {
        return call.clone();
    }
    extend(reader, LinkKind::Argument { call: call.clone(), argument: argument.clone() })
}

/// A default is made before the frame that holds it, so it finds that frame by the scope below.
fn enter_default(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let frame = open_links(&a[1])
        .find(|(_, link)| link.previous.same(&a[0]))
        .map_or(&a[0], |(start, _)| start);
    Ok(extend(&a[1], LinkKind::Argument { call: frame.clone(), argument: a[2].clone() }))
}

fn deeper(_: &mut Vm, a: &[Value]) -> Result<Value> {
    next_depth(&a[0], MAX_CALL_DEPTH, || {
        Fault::limit(format!(
            "depth limit: more than {MAX_CALL_DEPTH} definitions are being evaluated"
        ))
        .hint("look for a recursion that never ends")
    })
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(ctp:frame scope name-or-value ...)", "", |_, a| {
        Ok(extend(&a[0], LinkKind::Frame(a[1..].into())))
    }),
    Primitive::new("(ctp:enter-argument call reader argument)", "", |_, a| {
        Ok(enter_argument(&a[0], &a[1], &a[2]))
    }),
    Primitive::new("(ctp:enter-default below reader argument)", "", enter_default),
    Primitive::new("(ctp:search scope name)", "", |vm, a| {
        Ok(search(vm, &a[0], &a[1])?.unwrap_or_else(|| unknown(vm, &a[0], &a[1])))
    }),
    Primitive::new("(ctp:data scope name)", "", |vm, a| {
        Ok(member(data(&a[0]), &a[1])?.unwrap_or_else(|| unknown(vm, &a[0], &a[1])))
    })
    .inline(Inline::Field),
    Primitive::new("(ctp:argument arguments name)", "", |_, a| {
        Ok(member(&a[0], &a[1])?.unwrap_or(Value::Undefined))
    })
    .inline(Inline::Field),
    Primitive::new("(ctp:ready? argument)", "", |_, a| {
        Ok((!matches!(a[0], Value::Closure(_) | Value::Undefined | Value::Null)).into())
    })
    .inline(Inline::Ordinary),
    Primitive::new("(ctp:deeper depth)", "", deeper),
];
