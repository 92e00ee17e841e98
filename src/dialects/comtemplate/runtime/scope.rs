//! The dynamic scope that `@name` searches.
//!
//! A scope is a chain of links that ends in the data. A lazy argument is a procedure of the scope
//! in which it is read, and of itself.

use super::collections::{member, member_names};
use super::effects;
use super::unresolved::unresolved;
use crate::dialects::next_depth;
use crate::error::{ErrorKind, did_you_mean};
use crate::runtime::{Fault, Inline, Opaque, Primitive, Result, Value, Vm, primitive};
use smallvec::SmallVec;

/// How many calls may be in progress. Real recursion goes over data, which is far less deep.
const MAX_CALL_DEPTH: usize = 25_000;

/// One step of the chain.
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
    /// The names that have a value in its frame, each with that value.
    fn bindings(&self) -> impl Iterator<Item = &[Value; 2]> {
        let bindings = if let LinkKind::Frame(bindings) = &self.kind { &bindings[..] } else { &[] };
        let (pairs, _) = bindings.as_chunks();
        pairs.iter().filter(|[_, value]| !matches!(value, Value::Undefined))
    }

    fn evaluates(&self, value: &Value) -> bool {
        matches!(&self.kind, LinkKind::Argument { argument, .. } if argument.same(value))
    }

    /// Its value for a name, unless that is an argument which `scope` is busy evaluating.
    fn offer(&self, name: &Value, scope: &Value) -> Option<Value> {
        let [_, value] = self.bindings().find(|[bound, _]| bound.equal(name))?;
        let links = open_links(scope).map(|(_, link)| link);
        let mut above = links.take_while(|link| !std::ptr::eq(*link, self));
        if matches!(value, Value::Closure(_)) && above.any(|link| link.evaluates(value)) {
            effects::note();
            return None;
        }
        Some(value.clone())
    }
}

/// The links that lie between where an argument is read and where it was written.
struct PassedOver<'s> {
    reader: &'s Value,
    call: &'s Value,
}

/// Searches as though each argument were evaluated at its call, and then the frames which that
/// has passed over: those of the outermost argument first.
fn search(vm: &mut Vm, scope: &Value, name: &Value) -> Result<Value> {
    let mut at = scope;
    let mut passed_over = SmallVec::<[PassedOver; 4]>::new();
    while let Some(link) = at.downcast::<Link>() {
        vm.spend(1)?;
        at = &link.previous;
        if let LinkKind::Argument { call, .. } = &link.kind {
            passed_over.push(PassedOver { reader: at, call });
            at = call;
        } else if let Some(value) = link.offer(name, scope) {
            return Ok(value);
        }
    }
    if let Some(value) = member(at, name)? {
        return Ok(value);
    }

    effects::note();
    for PassedOver { reader, call } in passed_over.into_iter().rev() {
        for (_, link) in open_links(reader).take_while(|(start, _)| !start.same(call)) {
            vm.spend(1)?;
            if let Some(value) = link.offer(name, scope) {
                return Ok(value);
            }
        }
    }
    Ok(unresolved(vm, name, scope, unknown))
}

fn search_data(vm: &mut Vm, scope: &Value, name: &Value) -> Result<Value> {
    Ok(member(data(scope), name)?.unwrap_or_else(|| unresolved(vm, name, scope, unknown)))
}

fn unknown(_: &Vm, name: &str, scope: &Value) -> Fault {
    let bindings = open_links(scope).flat_map(|(_, link)| link.bindings());
    let bound = bindings.filter_map(|[name, _]| Some(name.text().ok()?.to_owned()));
    let usual = ["item", "i0", "cond"].map(str::to_owned);
    let hint = match did_you_mean(name, bound.chain(member_names(data(scope))).chain(usual)) {
        Some(nearest) => nearest.replacen('`', "`@", 1),
        None => {
            format!("pass it as an argument or in the data, or give it a default: `@{name} ?: ''`")
        }
    };
    Fault::new(ErrorKind::Unbound, format!("`@{name}` is not set here")).hint(hint)
}

fn enter_argument(call: &Value, reader: &Value, argument: &Value) -> Result<Value> {
    if call.same(reader) {
        return Ok(call.clone());
    }
    Ok(extend(reader, LinkKind::Argument { call: call.clone(), argument: argument.clone() }))
}

/// A default is made before the frame that holds it, so it finds that frame by the scope below.
fn enter_default(below: &Value, reader: &Value, argument: &Value) -> Result<Value> {
    let frame = open_links(reader).find(|(_, link)| link.previous.same(below));
    let call = frame.map_or(below, |(start, _)| start);
    Ok(extend(reader, LinkKind::Argument { call: call.clone(), argument: argument.clone() }))
}

fn is_ready(argument: &Value) -> Result<bool> {
    Ok(!matches!(argument, Value::Closure(_) | Value::Undefined | Value::Null))
}

fn deeper(depth: usize) -> Result<Value> {
    next_depth(depth, MAX_CALL_DEPTH, || {
        let message =
            format!("depth limit: more than {MAX_CALL_DEPTH} definitions are being evaluated");
        Fault::limit(message).hint("look for a recursion that never ends")
    })
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(ctp:frame scope name-or-value ...)",
        "The scope with a frame of names and values in turn.",
        |_, scope, bindings: &[Value]| Ok(extend(scope, LinkKind::Frame(bindings.into())))
    ),
    primitive!(
        "(ctp:enter-argument call reader argument)",
        "The scope of a lazy argument that was written in `call` and is read in `reader`.",
        enter_argument
    ),
    primitive!(
        "(ctp:enter-default below reader argument)",
        "As `ctp:enter-argument`, for a default. It sees its own definition's frame.",
        enter_default
    ),
    primitive!("(ctp:search scope name)", "What the frames or the data hold for `@name`.", search),
    primitive!("(ctp:data scope name)", "What the data holds for `@name`.", search_data)
        .inline(Inline::Field),
    primitive!(
        "(ctp:argument arguments name)",
        "A parameter's argument in a map, or `#!undefined`.",
        |_, arguments, name| Ok(member(arguments, name)?.unwrap_or(Value::Undefined))
    )
    .inline(Inline::Field),
    primitive!("(ctp:ready? argument)", "Whether an argument is a value as it stands.", is_ready)
        .inline(Inline::Ordinary),
    primitive!("(ctp:deeper depth)", "The depth of one more call, within the limit.", deeper),
];
