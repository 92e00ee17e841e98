//! Pairs and lists. The procedures that take procedures are in `prelude/lists.sgl`.

use super::arithmetic::{add, multiply};
use crate::runtime::cost::{afford_list, equal, scan};
use crate::runtime::{Fault, Inline, Pair, Primitive, Result, Value, Vm, heap};

pub(super) fn list_of(items: impl DoubleEndedIterator<Item = Value>) -> Value {
    items.rfold(Value::Nil, |rest, item| Value::cons(item, rest))
}

fn length(vm: &mut Vm, list: &Value) -> Result<usize> {
    let length = list.list_length().ok_or_else(|| Fault::expected("a list", list))?;
    vm.spend(length / 4).map(|()| length)
}

/// The items of `lists`, in front of the last, which is not copied.
pub(super) fn append(vm: &mut Vm, lists: &[Value], wanted: &str) -> Result<Value> {
    let Some((last, earlier)) = lists.split_last() else { return Ok(Value::Nil) };
    let mut items = smallvec::SmallVec::<[Value; 16]>::new();
    for list in earlier.iter().filter(|list| !list.is_nil()) {
        let mut walk = list.items();
        items.extend(walk.by_ref());
        if !walk.rest.is_nil() {
            return Err(Fault::expected(wanted, list));
        }
        vm.reserve(items.len() * heap::size_of::<Pair>())?;
    }
    vm.spend(items.len())?;
    Ok(items.into_iter().rfold(last.clone(), |rest, item| Value::cons(item, rest)))
}

fn reverse_onto(vm: &mut Vm, list: &Value, tail: Value) -> Result<Value> {
    let (mut walk, mut count) = (list.items(), 0);
    let reversed =
        walk.by_ref().inspect(|_| count += 1).fold(tail, |rest, item| Value::cons(item, rest));
    vm.spend(count)?;
    if walk.rest.is_nil() { Ok(reversed) } else { Err(Fault::expected("a list", list)) }
}

fn too_short(list: &Value, count: usize) -> Fault {
    Fault::expected(
        &format!("a list of at least {count} item{}", if count == 1 { "" } else { "s" }),
        list,
    )
}

fn tail(vm: &mut Vm, list: &Value, count: usize) -> Result<Value> {
    (0..count).try_fold(list.clone(), |rest, _| {
        vm.spend(1)?;
        rest.as_pair().map(|pair| pair.cdr()).ok_or_else(|| too_short(list, count))
    })
}

fn pair_at(vm: &mut Vm, list: &Value, index: usize) -> Result<std::rc::Rc<Pair>> {
    match tail(vm, list, index) {
        Ok(Value::Pair(pair)) => Ok(pair),
        Err(fault) if !fault.is_catchable() => Err(fault),
        _ => Err(too_short(list, index + 1)),
    }
}

fn take(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let count = a[1].index()?;
    tail(vm, &a[0], count)?;
    afford_list(vm, count)?;
    let pairs =
        std::iter::successors(a[0].as_pair().cloned(), |pair| pair.cdr().as_pair().cloned());
    Ok(Value::list(pairs.take(count).map(|pair| pair.car())))
}

fn last_pair(list: &Value) -> Result<std::rc::Rc<Pair>> {
    let mut walk = list.items();
    let last = std::iter::from_fn(|| walk.next_pair()).last();
    last.filter(|_| walk.rest.as_pair().is_none())
        .ok_or_else(|| Fault::expected("a list that is not empty", list))
}

/// The first pair whose item satisfies `is_it`.
fn find_pair(
    vm: &mut Vm,
    list: &Value,
    mut is_it: impl FnMut(&mut Vm, Value) -> Result<bool>,
) -> Result<Value> {
    let mut walk = list.items();
    while let Some(pair) = walk.next_pair() {
        vm.spend(1)?;
        if is_it(vm, pair.car())? {
            return Ok(Value::Pair(pair));
        }
    }
    if walk.rest.is_nil() { Ok(Value::False) } else { Err(Fault::expected("a list", list)) }
}

type Sameness = fn(&mut Vm, &Value, &Value) -> Result<bool>;

fn eqv(_: &mut Vm, a: &Value, b: &Value) -> Result<bool> {
    Ok(a.same(b))
}

/// `a` is the key, the list, and perhaps a procedure to use in place of `same`.
fn is_key(vm: &mut Vm, a: &[Value], other: Value, same: Sameness) -> Result<bool> {
    match a.get(2) {
        None => same(vm, &a[0], &other),
        Some(test) => Ok(vm.call(test, &[a[0].clone(), other])?.is_true()),
    }
}

fn member(vm: &mut Vm, a: &[Value], same: Sameness) -> Result<Value> {
    find_pair(vm, &a[1], |vm, item| is_key(vm, a, item, same))
}

fn associated(vm: &mut Vm, a: &[Value], same: Sameness) -> Result<Value> {
    let found = find_pair(vm, &a[1], |vm, entry| is_key(vm, a, entry.pair()?.car(), same))?;
    Ok(found.as_pair().map_or(Value::False, |pair| pair.car()))
}

fn iota(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (count, start, step) =
        (a[0].index()?, a.get(1).unwrap_or(&Value::Int(0)), a.get(2).unwrap_or(&Value::Int(1)));
    afford_list(vm, count)?;
    (0..count).try_rfold(Value::Nil, |rest, index| {
        let offset = multiply(vm, &index.into(), step)?;
        vm.reserve(0)?;
        Ok(Value::cons(add(vm, start, &offset)?, rest))
    })
}

/// Follows the `a`s and `d`s of a name such as `cadr`, from the right.
fn follow(path: &str, start: &Value) -> Result<Value> {
    let step = |value: Value, letter: char| {
        value.as_pair().map(|pair| if letter == 'a' { pair.car() } else { pair.cdr() })
    };
    path.chars()
        .rev()
        .try_fold(start.clone(), step)
        .ok_or_else(|| Fault::expected(&format!("a list that has a c{path}r"), start))
}

macro_rules! compositions {
    ($($path:ident)*) => {
        pub(super) static COMPOSITIONS: &[Primitive] = &[$(
            Primitive::new(
                concat!("(c", stringify!($path), "r pair)"),
                "A `car` for each `a` and a `cdr` for each `d`, from the right.",
                |_, a| follow(stringify!($path), &a[0]),
            )
        ),*];
    };
}

compositions!(aa ad da dd aaa aad ada add daa dad dda ddd aaaa aaad aada aadd adaa adad adda addd daaa daad dada dadd ddaa ddad ddda dddd);

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(cons first rest)", "A new pair.", |_, a| {
        Ok(Value::cons(a[0].clone(), a[1].clone()))
    })
    .inline(Inline::Cons),
    Primitive::new("(car pair)", "The first part of a pair.", |_, a| Ok(a[0].pair()?.car()))
        .inline(Inline::Car),
    Primitive::new("(cdr pair)", "The second part of a pair.", |_, a| Ok(a[0].pair()?.cdr()))
        .inline(Inline::Cdr),
    Primitive::new("(set-car! pair value)", "Changes the first part of a pair.", |_, a| {
        a[0].pair().map(|pair| pair.set_car(a[1].clone())).map(|()| Value::Void)
    }),
    Primitive::new("(set-cdr! pair value)", "Changes the second part of a pair.", |_, a| {
        a[0].pair().map(|pair| pair.set_cdr(a[1].clone())).map(|()| Value::Void)
    }),
    Primitive::new("(pair? value)", "Whether the value is a pair.", |_, a| {
        Ok(a[0].as_pair().is_some().into())
    })
    .inline(Inline::IsPair),
    Primitive::new("(null? value)", "Whether the value is the empty list.", |_, a| {
        Ok(a[0].is_nil().into())
    })
    .inline(Inline::IsNil),
    Primitive::new("(list? value)", "Whether the value is a proper list.", |vm, a| {
        scan(vm, a)?;
        Ok(a[0].list_length().is_some().into())
    }),
    Primitive::new("(list item ...)", "A new list of the items.", |_, a| {
        Ok(list_of(a.iter().cloned()))
    }),
    Primitive::new("(cons* item more ...)", "The items in front of the last argument.", |_, a| {
        Ok(a.iter().cloned().rev().reduce(|rest, item| Value::cons(item, rest)).unwrap_or_default())
    }),
    Primitive::new(
        "(make-list length [fill])",
        "A list that has one value so many times.",
        |vm, a| {
            afford_list(vm, a[0].index()?)?;
            Ok(list_of(std::iter::repeat_n(
                a.get(1).cloned().unwrap_or(Value::Void),
                a[0].index()?,
            )))
        },
    ),
    Primitive::new(
        "(iota count [start] [step])",
        "A list of numbers, from 0 in steps of 1 unless others are given.",
        iota,
    ),
    Primitive::new("(length list)", "The number of items.", |vm, a| {
        length(vm, &a[0]).map(Value::from)
    }),
    Primitive::new("(%pairs-in value)", "", |vm, a| {
        scan(vm, a)?;
        Ok(a[0].items().count().into())
    }),
    Primitive::new(
        "(append list ...)",
        "The items of all the lists. The last list is shared, not copied.",
        |vm, a| append(vm, a, "a list"),
    ),
    Primitive::new("(concatenate lists)", "The items of all the lists in a list.", |vm, a| {
        append(vm, &a[0].to_vec()?, "a list")
    }),
    Primitive::new("(reverse list)", "The items in the opposite order.", |vm, a| {
        reverse_onto(vm, &a[0], Value::Nil)
    }),
    Primitive::new(
        "(append-reverse list tail)",
        "The items in the opposite order, in front of the tail.",
        |vm, a| reverse_onto(vm, &a[0], a[1].clone()),
    ),
    Primitive::new("(list-copy list)", "A new list of the same items.", |vm, a| {
        let mut walk = a[0].items();
        let items: Vec<_> = walk.by_ref().collect();
        vm.spend(items.len())?;
        Ok(items.into_iter().rfold(walk.rest, |rest, item| Value::cons(item, rest)))
    }),
    Primitive::new("(list-tail list count)", "The list without its first items.", |vm, a| {
        tail(vm, &a[0], a[1].index()?)
    }),
    Primitive::new("(drop list count)", "The same as `list-tail`.", |vm, a| {
        tail(vm, &a[0], a[1].index()?)
    }),
    Primitive::new("(take list count)", "A list of the first items.", take),
    Primitive::new("(list-head list count)", "The same as `take`.", take),
    Primitive::new("(list-ref list index)", "The item at an index, from 0.", |vm, a| {
        Ok(pair_at(vm, &a[0], a[1].index()?)?.car())
    }),
    Primitive::new("(list-set! list index value)", "Changes the item at an index.", |vm, a| {
        pair_at(vm, &a[0], a[1].index()?)?.set_car(a[2].clone());
        Ok(Value::Void)
    }),
    Primitive::new("(first list)", "The first item.", |vm, a| Ok(pair_at(vm, &a[0], 0)?.car()))
        .inline(Inline::Car),
    Primitive::new("(second list)", "The second item.", |vm, a| Ok(pair_at(vm, &a[0], 1)?.car())),
    Primitive::new("(third list)", "The third item.", |vm, a| Ok(pair_at(vm, &a[0], 2)?.car())),
    Primitive::new("(last list)", "The last item.", |vm, a| {
        scan(vm, a)?;
        Ok(last_pair(&a[0])?.car())
    }),
    Primitive::new("(last-pair list)", "The last pair.", |vm, a| {
        scan(vm, a)?;
        last_pair(&a[0]).map(Value::Pair)
    }),
    Primitive::new("(memq value list)", "The same as `memv`.", |vm, a| member(vm, a, eqv)),
    Primitive::new(
        "(memv value list)",
        "The list from the first item that is `eqv?` to the value, or `#f`.",
        |vm, a| member(vm, a, eqv),
    ),
    Primitive::new(
        "(member value list [same?])",
        "The list from the first item that is `equal?` to the value, or `#f`.",
        |vm, a| member(vm, a, equal),
    ),
    Primitive::new("(assq key pairs)", "The same as `assv`.", |vm, a| associated(vm, a, eqv)),
    Primitive::new(
        "(assv key pairs)",
        "The first pair whose `car` is `eqv?` to the key, or `#f`.",
        |vm, a| associated(vm, a, eqv),
    ),
    Primitive::new(
        "(assoc key pairs [same?])",
        "The first pair whose `car` is `equal?` to the key, or `#f`.",
        |vm, a| associated(vm, a, equal),
    ),
];
