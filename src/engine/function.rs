//! Typed Rust functions as procedures.

use super::Value;
use crate::error::{Error, ErrorKind};
use crate::render::HostFunction;
use crate::runtime::{self as internal, Fault, wrong_argument_count};
use num_traits::ToPrimitive;
use std::sync::Arc;

/// A type that a host function can take as an argument.
///
/// Trailing `Option` arguments may be left out by the caller.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.add_function("total", |numbers: Vec<i64>, start: Option<i64>| {
///     numbers.iter().sum::<i64>() + start.unwrap_or(0)
/// });
/// assert_eq!(engine.eval("(total '(1 2 3))")?.as_i64(), Some(6));
/// # Ok::<(), sigla::Error>(())
/// ```
pub trait FromValue: Sized {
    /// Converts an argument, or says what was expected.
    fn from_value(value: Value) -> Result<Self, Error>;

    /// What stands in for an argument that is left out, if it may be.
    fn if_missing() -> Option<Self> {
        None
    }
}

fn expected(wanted: &str, found: &Value) -> Error {
    Fault::expected(wanted, &found.0).into_error()
}

impl FromValue for Value {
    fn from_value(value: Value) -> Result<Value, Error> {
        Ok(value)
    }
}

impl FromValue for lexpr::Value {
    fn from_value(value: Value) -> Result<lexpr::Value, Error> {
        value.to_lexpr()
    }
}

impl FromValue for bool {
    fn from_value(value: Value) -> Result<bool, Error> {
        value.as_bool().ok_or_else(|| expected("a boolean", &value))
    }
}

impl FromValue for f64 {
    fn from_value(value: Value) -> Result<f64, Error> {
        value.as_f64().ok_or_else(|| expected("a number", &value))
    }
}

/// Takes a symbol's name too.
impl FromValue for String {
    #[inline]
    fn from_value(value: Value) -> Result<String, Error> {
        value
            .as_string()
            .or_else(|| value.as_symbol().map(str::to_owned))
            .ok_or_else(|| expected("a string", &value))
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: Value) -> Result<Vec<T>, Error> {
        let items = value.items().ok_or_else(|| expected("a list", &value))?;
        let mut converted = Vec::with_capacity(items.len());
        for item in items {
            converted.push(T::from_value(item)?);
        }
        Ok(converted)
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Result<Option<T>, Error> {
        if value.is_null() { Ok(None) } else { T::from_value(value).map(Some) }
    }

    fn if_missing() -> Option<Option<T>> {
        Some(None)
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl FromValue for $type {
            #[inline]
            fn from_value(value: Value) -> Result<$type, Error> {
                let number = match &value.0 {
                    internal::Value::Int(number) => <$type>::try_from(*number).ok(),
                    internal::Value::Big(number) => {
                        number.to_i128().and_then(|number| <$type>::try_from(number).ok())
                    }
                    _ => None,
                };
                let wanted = concat!("an integer that fits ", stringify!($type));
                number.ok_or_else(|| expected(wanted, &value))
            }
        }
    )*};
}

integers!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128, usize);

pub(super) mod sealed {
    use super::{Error, Value};

    /// What a host function may return.
    pub trait Returned {
        fn into_result(self) -> Result<Value, Error>;
    }

    impl<T: Into<Value>> Returned for T {
        #[inline]
        fn into_result(self) -> Result<Value, Error> {
            Ok(self.into())
        }
    }

    impl<T: Into<Value>> Returned for Result<T, Error> {
        fn into_result(self) -> Result<Value, Error> {
            self.map(Into::into)
        }
    }

    pub trait Callable<Arguments> {
        type Output;
        fn invoke(
            &self,
            name: &str,
            arguments: &mut dyn ExactSizeIterator<Item = Value>,
        ) -> Result<Self::Output, Error>;
    }
}

/// A closure that scripts and templates can call.
///
/// It takes up to six [`FromValue`] arguments, or one `&[Value]` for any number. It returns
/// anything that converts into a [`Value`], or a `Result` of that with an [`Error`].
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.add_function("hex", |number: u32| format!("{number:#x}"));
/// engine.add_function("how-many", |arguments: &[sigla::Value]| arguments.len());
/// assert_eq!(engine.eval("(hex (how-many 'a 'b))")?.as_string().unwrap(), "0x2");
/// # Ok::<(), sigla::Error>(())
/// ```
pub trait Function<Arguments>:
    sealed::Callable<Arguments, Output: sealed::Returned> + Send + Sync + 'static
{
}

impl<F, Arguments> Function<Arguments> for F where
    F: sealed::Callable<Arguments, Output: sealed::Returned> + Send + Sync + 'static
{
}

#[inline]
fn argument<T: FromValue>(
    given: Option<Value>,
    name: &str,
    miscounted: impl Fn() -> Error,
) -> Result<T, Error> {
    let Some(given) = given else { return T::if_missing().ok_or_else(miscounted) };
    T::from_value(given).map_err(|error| {
        Fault::new(ErrorKind::Type, format!("{name}: {}", error.message())).into_error()
    })
}

macro_rules! callable {
    ($(($($argument:ident),*))*) => {$(
        impl<F, R, $($argument: FromValue),*> sealed::Callable<($($argument,)*)> for F
        where
            F: Fn($($argument),*) -> R,
        {
            type Output = R;

            #[inline]
            fn invoke(
                &self,
                name: &str,
                arguments: &mut dyn ExactSizeIterator<Item = Value>,
            ) -> Result<R, Error> {
                let given = arguments.len();
                let most = <[&str]>::len(&[$(stringify!($argument)),*]);
                let miscounted = || {
                    let optional: &[bool] = &[$($argument::if_missing().is_some()),*];
                    let last_required = optional.iter().rposition(|optional| !optional);
                    let fewest = last_required.map_or(0, |last| last + 1);
                    wrong_argument_count(&format!("`{name}`"), fewest, most, given).into_error()
                };
                if given > most {
                    return Err(miscounted());
                }
                Ok(self($(argument::<$argument>(arguments.next(), name, miscounted)?),*))
            }
        }
    )*};
}

callable!(()(A)(A, B)(A, B, C)(A, B, C, D)(A, B, C, D, E)(A, B, C, D, E, G));

impl<F: Fn(&[Value]) -> R, R> sealed::Callable<Vec<Value>> for F {
    type Output = R;

    fn invoke(
        &self,
        _: &str,
        arguments: &mut dyn ExactSizeIterator<Item = Value>,
    ) -> Result<R, Error> {
        Ok(self(&arguments.collect::<Vec<_>>()))
    }
}

pub(super) fn erase<Arguments>(
    name: &str,
    function: impl Function<Arguments>,
) -> Arc<HostFunction> {
    use sealed::Returned;
    let name = name.to_owned();
    Arc::new(move |_, arguments| {
        Ok(function.invoke(&name, &mut arguments.iter().cloned().map(Value))?.into_result()?.0)
    })
}
