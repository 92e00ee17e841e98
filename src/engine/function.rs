//! Typed Rust functions as procedures.

use super::{FromValue, Value};
use crate::error::{Error, ErrorKind};
use crate::render::HostFunction;
use crate::runtime::wrong_argument_count;
use std::sync::Arc;

pub(super) mod sealed {
    use super::{Error, FromValue, Value};

    /// What a host function may take: a [`FromValue`], or a text that is lent for the call.
    pub trait Argument {
        type Held: FromValue;
        type Lent<'a>;
        /// `place` keeps what is borrowed.
        fn lend(held: Self::Held, place: &mut String) -> Self::Lent<'_>;
    }

    impl<T: FromValue> Argument for T {
        type Held = T;
        type Lent<'a> = T;

        #[inline]
        fn lend(held: T, _: &mut String) -> T {
            held
        }
    }

    impl Argument for &str {
        type Held = String;
        type Lent<'a> = &'a str;

        fn lend(held: String, place: &mut String) -> &str {
            *place = held;
            place
        }
    }

    impl Argument for Option<&str> {
        type Held = Option<String>;
        type Lent<'a> = Option<&'a str>;

        fn lend(held: Option<String>, place: &mut String) -> Option<&str> {
            *place = held?;
            Some(place)
        }
    }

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
/// It takes up to six arguments, each a [`FromValue`], a `&str` or an `Option<&str>`, or else one
/// `&[Value]` for any number. It returns anything that converts into a [`Value`], or a `Result` of
/// that with an [`Error`].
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
    given: Option<(usize, Value)>,
    name: &str,
    miscounted: impl Fn() -> Error,
) -> Result<T, Error> {
    let Some((index, given)) = given else { return T::if_missing().ok_or_else(miscounted) };
    T::from_value(given).map_err(|cause| {
        let mut error = Error::of_kind(ErrorKind::Type, format!("{name}: {}", cause.message()));
        error.0.cause = cause.0.cause;
        error.with_hint(format!("this is about argument {} of `{name}`", index + 1))
    })
}

macro_rules! callable {
    ($(($($name:ident: $argument:ident),*))*) => {$(
        impl<F, R, $($argument: sealed::Argument),*> sealed::Callable<($($argument,)*)> for F
        where
            // The first bound lets the types be inferred, and the second is the one that is used.
            F: Fn($($argument),*) -> R + for<'a> Fn($($argument::Lent<'a>),*) -> R,
        {
            type Output = R;

            #[inline]
            fn invoke(
                &self,
                name: &str,
                arguments: &mut dyn ExactSizeIterator<Item = Value>,
            ) -> Result<R, Error> {
                let numbered = &mut arguments.enumerate();
                let given = numbered.len();
                let most = <[&str]>::len(&[$(stringify!($argument)),*]);
                let miscounted = || {
                    let optional: &[bool] = &[$($argument::Held::if_missing().is_some()),*];
                    let last_required = optional.iter().rposition(|optional| !optional);
                    let fewest = last_required.map_or(0, |last| last + 1);
                    wrong_argument_count(&format!("`{name}`"), fewest, most, given).into_error()
                };
                if given > most {
                    return Err(miscounted());
                }
                fn call<R, $($argument),*>(
                    function: impl Fn($($argument),*) -> R,
                    ($($name,)*): ($($argument,)*),
                ) -> R {
                    function($($name),*)
                }
                $(let $name = argument(numbered.next(), name, miscounted)?;)*
                Ok(call::<R, $($argument::Lent<'_>),*>(
                    self,
                    ($($argument::lend($name, &mut String::new()),)*),
                ))
            }
        }
    )*};
}

callable! {
    ()
    (a: A)
    (a: A, b: B)
    (a: A, b: B, c: C)
    (a: A, b: B, c: C, d: D)
    (a: A, b: B, c: C, d: D, e: E)
    (a: A, b: B, c: C, d: D, e: E, g: G)
}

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
