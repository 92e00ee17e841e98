//! Pairs and lists.

use crate::value::{Inline, Primitive, Value};

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(cons first rest)", "A new pair.", |_, a| Ok(Value::cons(a[0].clone(), a[1].clone())))
        .inline(Inline::Cons),
    Primitive::new("(car pair)", "The first part of a pair.", |_, a| Ok(a[0].pair()?.car()))
        .inline(Inline::Car),
    Primitive::new("(cdr pair)", "The second part of a pair.", |_, a| Ok(a[0].pair()?.cdr()))
        .inline(Inline::Cdr),
    Primitive::new("(pair? value)", "Whether the value is a pair.", |_, a| {
        Ok(a[0].as_pair().is_some().into())
    })
    .inline(Inline::IsPair),
    Primitive::new("(null? value)", "Whether the value is the empty list.", |_, a| Ok(a[0].is_nil().into()))
        .inline(Inline::IsNil),
    Primitive::new("(list item ...)", "A new list of the items.", |_, a| {
        Ok(a.iter().rfold(Value::Nil, |rest, item| Value::cons(item.clone(), rest)))
    }),
];
