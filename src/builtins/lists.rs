//! Pairs and lists. The procedures that take procedures are in `prelude/lists.sgl`.

use super::arithmetic::{add, multiply};
use crate::runtime::cost::{afford_list, equal, scan};
use crate::runtime::{
    Fault, Inline, Pair, Primitive, Result, Value, Vm, heap, primitive, steps_of,
};
use smallvec::SmallVec;
use std::rc::Rc;
use std::slice;

pub(super) fn list_of(items: impl DoubleEndedIterator<Item = Value>) -> Value {
    in_front_of(items, Value::Nil)
}

#[inline]
fn in_front_of(items: impl DoubleEndedIterator<Item = Value>, tail: Value) -> Value {
    items.rfold(tail, |rest, item| Value::cons(item, rest))
}

fn cons_all(items: &[Value]) -> Result<Value> {
    let Some((last, earlier)) = items.split_last() else { return Ok(Value::Nil) };
    Ok(in_front_of(earlier.iter().cloned(), last.clone()))
}

fn make_list(vm: &mut Vm, length: usize, fill: Option<&Value>) -> Result<Value> {
    afford_list(vm, length)?;
    let fill = fill.cloned().unwrap_or(Value::Void);
    Ok(list_of(std::iter::repeat_n(fill, length)))
}

fn iota(vm: &mut Vm, count: usize, start: Option<&Value>, step: Option<&Value>) -> Result<Value> {
    let start = start.unwrap_or(&Value::Int(0));
    let step = step.unwrap_or(&Value::Int(1));
    afford_list(vm, count)?;

    let mut list = Value::Nil;
    for index in (0..count).rev() {
        let offset = multiply(vm, &index.into(), step)?;
        // The numbers may be big ones, which `afford_list` has not counted.
        vm.reserve(0)?;
        list = Value::cons(add(vm, start, &offset)?, list);
    }
    Ok(list)
}

fn length(vm: &mut Vm, list: &Value) -> Result<usize> {
    let length = list.list_length().ok_or_else(|| Fault::expected("a list", list))?;
    vm.spend(length / 4)?;
    Ok(length)
}

/// The items of `lists`, in front of the last, which is not copied.
pub(super) fn append(vm: &mut Vm, lists: &[Value], wanted: &str) -> Result<Value> {
    let Some((last, earlier)) = lists.split_last() else { return Ok(Value::Nil) };
    let mut items = SmallVec::<[Value; 16]>::new();
    for list in earlier.iter().filter(|list| !list.is_nil()) {
        let mut walk = list.items();
        items.extend(walk.by_ref());
        if !walk.rest.is_nil() {
            return Err(Fault::expected(wanted, list));
        }
        vm.reserve(items.len() * heap::size_of::<Pair>())?;
    }

    vm.spend(items.len())?;
    Ok(in_front_of(items.into_iter(), last.clone()))
}

fn reverse_onto(vm: &mut Vm, list: &Value, tail: Value) -> Result<Value> {
    let mut walk = list.items();
    let mut reversed = tail;
    let mut count = 0;
    for item in walk.by_ref() {
        reversed = Value::cons(item, reversed);
        count += 1;
    }

    vm.spend(count)?;
    if walk.rest.is_nil() { Ok(reversed) } else { Err(Fault::expected("a list", list)) }
}

fn copy(vm: &mut Vm, list: &Value) -> Result<Value> {
    let mut walk = list.items();
    let items: Vec<_> = walk.by_ref().collect();
    vm.spend(items.len())?;
    Ok(in_front_of(items.into_iter(), walk.rest))
}

fn too_short(list: &Value, count: usize) -> Fault {
    let plural = if count == 1 { "" } else { "s" };
    Fault::expected(&format!("a list of at least {count} item{plural}"), list)
}

fn tail(vm: &mut Vm, list: &Value, count: usize) -> Result<Value> {
    let mut rest = list.clone();
    for _ in 0..count {
        vm.spend(1)?;
        rest = rest.as_pair().ok_or_else(|| too_short(list, count))?.cdr();
    }
    Ok(rest)
}

fn pair_at(vm: &mut Vm, list: &Value, index: usize) -> Result<Rc<Pair>> {
    match tail(vm, list, index) {
        Ok(Value::Pair(pair)) => Ok(pair),
        Err(fault) if !fault.is_catchable() => Err(fault),
        _ => Err(too_short(list, index + 1)),
    }
}

fn item_at(vm: &mut Vm, list: &Value, index: usize) -> Result<Value> {
    Ok(pair_at(vm, list, index)?.car())
}

fn set_item(vm: &mut Vm, list: &Value, index: usize, value: &Value) -> Result<()> {
    pair_at(vm, list, index)?.set_car(value.clone());
    Ok(())
}

fn take(vm: &mut Vm, list: &Value, count: usize) -> Result<Value> {
    tail(vm, list, count)?;
    afford_list(vm, count)?;

    // `items` would stop early on a circular list.
    let next = |pair: &Rc<Pair>| pair.cdr().as_pair().cloned();
    let pairs = std::iter::successors(list.as_pair().cloned(), next);
    Ok(Value::list(pairs.take(count).map(|pair| pair.car())))
}

fn last_pair(vm: &mut Vm, list: &Value) -> Result<Rc<Pair>> {
    scan(vm, slice::from_ref(list))?;
    let mut walk = list.items();
    let last = std::iter::from_fn(|| walk.next_pair()).last();
    let is_circular = walk.rest.as_pair().is_some();
    match last {
        Some(last) if !is_circular => Ok(last),
        _ => Err(Fault::expected("a list that is not empty", list)),
    }
}

/// The first pair whose item satisfies `is_it`, or `#f`.
fn find_pair(
    vm: &mut Vm,
    list: &Value,
    mut is_it: impl FnMut(&mut Vm, Value) -> Result<bool>,
) -> Result<Value> {
    let mut walk = list.items();
    while let Some(pair) = walk.next_pair() {
        vm.spend(1)?;
        let is_found = is_it(vm, pair.car())?;
        if is_found {
            return Ok(Value::Pair(pair));
        }
    }
    if walk.rest.is_nil() { Ok(Value::False) } else { Err(Fault::expected("a list", list)) }
}

/// The first item whose `car` satisfies `is_key`, or `#f`.
fn find_entry(
    vm: &mut Vm,
    entries: &Value,
    mut is_key: impl FnMut(&mut Vm, Value) -> Result<bool>,
) -> Result<Value> {
    let found = find_pair(vm, entries, |vm, entry| is_key(vm, entry.pair()?.car()))?;
    Ok(found.as_pair().map_or(Value::False, |pair| pair.car()))
}

/// Compares by the caller's procedure, or else by `equal?`.
fn is_same(vm: &mut Vm, test: Option<&Value>, wanted: &Value, other: Value) -> Result<bool> {
    match test {
        None => equal(vm, wanted, &other),
        Some(test) => Ok(vm.call(test, &[wanted.clone(), other])?.is_true()),
    }
}

/// As [`find_pair`], for a test that only looks. It gives `None` for an item that is no use.
#[inline(always)]
fn scan_pairs(vm: &mut Vm, list: &Value, is_it: impl Fn(&Pair) -> Option<bool>) -> Result<Value> {
    let mut walk = list.items();
    let mut count = 0;
    while let Some(pair) = walk.next_pair() {
        count += 1;
        match is_it(&pair) {
            Some(true) => return vm.spend(count).map(|()| Value::Pair(pair)),
            Some(false) => {}
            None => return Err(Fault::expected("a pair", &pair.car())),
        }
    }
    vm.spend(count)?;
    if walk.rest.is_nil() { Ok(Value::False) } else { Err(Fault::expected("a list", list)) }
}

fn memv(vm: &mut Vm, wanted: &Value, list: &Value) -> Result<Value> {
    scan_pairs(vm, list, |pair| Some(pair.with_car(|item| wanted.same(item))))
}

fn member(vm: &mut Vm, wanted: &Value, list: &Value, test: Option<&Value>) -> Result<Value> {
    find_pair(vm, list, |vm, item| is_same(vm, test, wanted, item))
}

fn assv(vm: &mut Vm, wanted: &Value, entries: &Value) -> Result<Value> {
    let has_key = |pair: &Pair| {
        let entry = pair.with_car(|entry| entry.as_pair().cloned())?;
        Some(entry.with_car(|key| wanted.same(key)))
    };
    let found = scan_pairs(vm, entries, has_key)?;
    Ok(found.as_pair().map_or(Value::False, |pair| pair.car()))
}

fn assoc(vm: &mut Vm, wanted: &Value, entries: &Value, test: Option<&Value>) -> Result<Value> {
    find_entry(vm, entries, |vm, key| is_same(vm, test, wanted, key))
}

/// Follows the `a`s and `d`s of a name such as `cadr`, from the right.
fn follow(path: &str, start: &Value) -> Result<Value> {
    let lacking = || Fault::expected(&format!("a list that has a c{path}r"), start);
    start.follow(steps_of(path)).ok_or_else(lacking)
}

macro_rules! compositions {
    ($($path:ident)*) => {
        &[$(primitive!(
            concat!("(c", stringify!($path), "r pair)"),
            "A `car` for each `a` and a `cdr` for each `d`, from the right.",
            |_, pair| follow(stringify!($path), pair),
        )
        .inline(Inline::Follow(steps_of(stringify!($path))))),*]
    };
}

pub(super) static COMPOSITIONS: &[Primitive] = compositions! {
    aa ad da dd
    aaa aad ada add daa dad dda ddd
    aaaa aaad aada aadd adaa adad adda addd daaa daad dada dadd ddaa ddad ddda dddd
};

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(cons first rest)", "A new pair.", |_, first, rest| {
        Ok(Value::cons(first.clone(), rest.clone()))
    })
    .inline(Inline::Cons),
    primitive!("(car pair)", "The first part of a pair.", |_, pair: &Rc<Pair>| Ok(pair.car()))
        .inline(Inline::Car),
    primitive!("(cdr pair)", "The second part of a pair.", |_, pair: &Rc<Pair>| Ok(pair.cdr()))
        .inline(Inline::Cdr),
    primitive!(
        "(set-car! pair value)",
        "Changes the first part of a pair.",
        |_, pair: &Rc<Pair>, value| {
            pair.set_car(value.clone());
            Ok(Value::Void)
        }
    ),
    primitive!(
        "(set-cdr! pair value)",
        "Changes the second part of a pair.",
        |_, pair: &Rc<Pair>, value| {
            pair.set_cdr(value.clone());
            Ok(Value::Void)
        }
    ),
    primitive!("(pair? value)", "Whether the value is a pair.", |_, value| {
        Ok(value.as_pair().is_some().into())
    })
    .inline(Inline::IsPair),
    primitive!("(null? value)", "Whether the value is the empty list.", |_, value| {
        Ok(value.is_nil().into())
    })
    .inline(Inline::IsNil),
    primitive!("(list? value)", "Whether the value is a proper list.", |vm, value| {
        scan(vm, slice::from_ref(value))?;
        Ok(value.list_length().is_some().into())
    })
    .direct(),
    primitive!("(list item ...)", "A new list of the items.", |_, items: &[Value]| {
        Ok(list_of(items.iter().cloned()))
    }),
    primitive!("(cons* item more ...)", "The items in front of the last argument.", cons_all),
    primitive!("(make-list length [fill])", "A list that has one value so many times.", make_list),
    primitive!(
        "(iota count [start] [step])",
        "A list of numbers, from 0 in steps of 1 unless others are given.",
        iota
    ),
    primitive!("(length list)", "The number of items.", length).direct(),
    primitive!(
        "(%pairs-in value)",
        "The number of pairs, in an improper list too.",
        |vm, value| {
            scan(vm, slice::from_ref(value))?;
            Ok(value.items().count().into())
        }
    ),
    primitive!(
        "(append list ...)",
        "The items of all the lists. The last list is shared, not copied.",
        |vm, lists: &[Value]| append(vm, lists, "a list")
    )
    .direct(),
    primitive!("(concatenate lists)", "The items of all the lists in a list.", |vm, lists| {
        append(vm, &lists.to_vec()?, "a list")
    }),
    primitive!("(reverse list)", "The items in the opposite order.", |vm, list| {
        reverse_onto(vm, list, Value::Nil)
    })
    .direct(),
    primitive!(
        "(append-reverse list tail)",
        "The items in the opposite order, in front of the tail.",
        |vm, list, tail| reverse_onto(vm, list, tail.clone())
    ),
    primitive!("(list-copy list)", "A new list of the same items.", copy),
    primitive!("(list-tail list count)", "The list without its first items.", tail).direct(),
    primitive!("(drop list count)", "The same as `list-tail`.", tail),
    primitive!("(take list count)", "A list of the first items.", take),
    primitive!("(list-head list count)", "The same as `take`.", take),
    primitive!("(list-ref list index)", "The item at an index, from 0.", item_at).direct(),
    primitive!("(list-set! list index value)", "Changes the item at an index.", set_item),
    primitive!("(first list)", "The first item.", |vm, list| item_at(vm, list, 0))
        .inline(Inline::Car),
    primitive!("(second list)", "The second item.", |vm, list| item_at(vm, list, 1))
        .inline(Inline::Follow(steps_of("ad"))),
    primitive!("(third list)", "The third item.", |vm, list| item_at(vm, list, 2))
        .inline(Inline::Follow(steps_of("add"))),
    primitive!("(last list)", "The last item.", |vm, list| Ok(last_pair(vm, list)?.car())),
    primitive!("(last-pair list)", "The last pair.", |vm, list| {
        last_pair(vm, list).map(Value::Pair)
    }),
    primitive!("(memq value list)", "The same as `memv`.", memv).direct(),
    primitive!(
        "(memv value list)",
        "The list from the first item that is `eqv?` to the value, or `#f`.",
        memv
    )
    .direct(),
    primitive!(
        "(member value list [same?])",
        "The list from the first item that is `equal?` to the value, or `#f`.",
        member
    ),
    primitive!("(assq key pairs)", "The same as `assv`.", assv).direct(),
    primitive!(
        "(assv key pairs)",
        "The first pair whose `car` is `eqv?` to the key, or `#f`.",
        assv
    )
    .direct(),
    primitive!(
        "(assoc key pairs [same?])",
        "The first pair whose `car` is `equal?` to the key, or `#f`.",
        assoc
    ),
];
