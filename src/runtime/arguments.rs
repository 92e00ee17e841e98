//! Primitives with named, typed parameters.
//!
//! The VM calls a primitive with a slice whose length it has checked against the signature.
//! [`primitive!`] takes that slice apart, in order, by the types of the parameters.

use super::{Bytes, Fault, Map, Pair, Result, Str, Symbol, Value, Vector, Vm};
use std::cell::Ref;
use std::rc::Rc;

/// The characters of a string argument. Do not run user code while holding them.
pub(crate) type Text<'a> = Ref<'a, str>;

/// A type that one argument can be taken as.
pub(crate) trait Argument<'a>: Sized {
    /// Converts it, or says what was expected.
    fn convert(vm: &mut Vm, value: &'a Value) -> Result<Self>;
}

/// What a parameter can be: an [`Argument`], an `Option` of one that may be left out, or
/// `&[Value]` for all the rest.
pub(crate) trait Parameter<'a>: Sized {
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<Self>;
}

impl<'a, T: Argument<'a>> Parameter<'a> for T {
    #[inline(always)]
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<T> {
        let value = rest.split_off_first().ok_or_else(missing_argument)?;
        T::convert(vm, value)
    }
}

#[cold]
fn missing_argument() -> Fault {
    Fault::runtime("an argument is missing")
}

impl<'a, T: Argument<'a>> Parameter<'a> for Option<T> {
    #[inline(always)]
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<Option<T>> {
        match rest.split_off_first() {
            Some(value) => T::convert(vm, value).map(Some),
            None => Ok(None),
        }
    }
}

impl<'a> Parameter<'a> for &'a [Value] {
    #[inline(always)]
    fn take(_: &mut Vm, rest: &mut &'a [Value]) -> Result<&'a [Value]> {
        Ok(std::mem::take(rest))
    }
}

macro_rules! arguments {
    ($($type:ty => $convert:expr;)*) => {$(
        impl<'a> Argument<'a> for $type {
            #[inline(always)]
            fn convert(_: &mut Vm, value: &'a Value) -> Result<Self> {
                $convert(value)
            }
        }
    )*};
}

arguments! {
    &'a Value => Ok;
    Text<'a> => Value::text;
    &'a Rc<Str> => Value::str;
    &'a Symbol => Value::symbol;
    &'a Rc<Pair> => Value::pair;
    &'a Rc<Vector> => Value::vector;
    &'a Rc<Map> => Value::map;
    &'a Rc<Bytes> => Value::bytes;
    i64 => Value::int;
    usize => Value::index;
    char => Value::char;
}

/// A copy of a string, for a primitive that runs user code.
impl Argument<'_> for String {
    fn convert(_: &mut Vm, value: &Value) -> Result<String> {
        Ok(value.text()?.to_owned())
    }
}

/// Scheme's truth: everything but `#f`.
impl Argument<'_> for bool {
    #[inline(always)]
    fn convert(_: &mut Vm, value: &Value) -> Result<bool> {
        Ok(value.is_true())
    }
}

/// A function that can be a primitive. It takes the VM if it needs it, then [`Parameter`]s, and
/// gives a `Result` of anything that converts to a value. `Shape` only tells the cases apart.
pub(crate) trait Body<'a, Shape> {
    fn run(self, vm: &mut Vm, arguments: &'a [Value]) -> Result<Value>;
}

/// In a `Shape`: the function takes the VM.
pub(crate) struct WithVm;

macro_rules! bodies {
    ($(($($type:ident $name:ident),*))*) => {$(
        impl<'a, F, R, $($type),*> Body<'a, (WithVm, ($($type,)*))> for F
        where
            F: FnOnce(&mut Vm, $($type),*) -> Result<R>,
            R: Into<Value>,
            $($type: Parameter<'a>,)*
        {
            #[inline(always)]
            fn run(self, vm: &mut Vm, arguments: &'a [Value]) -> Result<Value> {
                let _rest = &mut &*arguments;
                $(let $name = $type::take(vm, _rest)?;)*
                self(vm, $($name),*).map(Into::into)
            }
        }

        impl<'a, F, R, $($type),*> Body<'a, ((), ($($type,)*))> for F
        where
            F: FnOnce($($type),*) -> Result<R>,
            R: Into<Value>,
            $($type: Parameter<'a>,)*
        {
            #[inline(always)]
            fn run(self, _vm: &mut Vm, arguments: &'a [Value]) -> Result<Value> {
                let _rest = &mut &*arguments;
                $(let $name = $type::take(_vm, _rest)?;)*
                self($($name),*).map(Into::into)
            }
        }
    )*};
}

bodies! {
    ()
    (A a)
    (A a, B b)
    (A a, B b, C c)
    (A a, B b, C c, D d)
    (A a, B b, C c, D d, E e)
    (A a, B b, C c, D d, E e, G g)
}

/// `primitive!(signature, documentation, body)`.
///
/// The body is the name of a [`Body`] function, or a closure that gives a `Result<Value>`. A
/// closure's first parameter is the VM, and one without a type is a `&Value`:
///
/// ```text
/// primitive!("(substring text start [end])", "A part of a string.", substring)
/// primitive!("(cons first rest)", "A new pair.", |_, first, rest| …)
/// primitive!("(car pair)", "The first part of a pair.", |_, pair: &Rc<Pair>| Ok(pair.car()))
/// ```
macro_rules! primitive {
    (@type) => { &$crate::runtime::Value };
    (@type $type:ty) => { $type };
    // What does not take the VM cannot need a frame.
    ($signature:expr, $doc:expr, |_ $(, $name:tt $(: $type:ty)?)* $(,)?| $body:expr $(,)?) => {
        $crate::runtime::primitive!($signature, $doc, |_vm $(, $name $(: $type)?)*| $body).direct()
    };
    ($signature:expr, $doc:expr, |$vm:tt $(, $name:tt $(: $type:ty)?)* $(,)?| $body:expr $(,)?) => {
        $crate::runtime::Primitive::new($signature, $doc, |vm, arguments| {
            let _rest = &mut &*arguments;
            $(
                let $name: $crate::runtime::primitive!(@type $($type)?) =
                    $crate::runtime::Parameter::take(vm, _rest)?;
            )*
            let $vm = vm;
            // rustfmt puts braces around a closure's body that takes a line of its own.
            #[allow(unused_braces)]
            let result = $body;
            result
        })
    };
    ($signature:expr, $doc:expr, $function:path $(,)?) => {
        $crate::runtime::Primitive::new($signature, $doc, |vm, arguments| {
            $crate::runtime::Body::run($function, vm, arguments)
        })
    };
}
pub(crate) use primitive;
