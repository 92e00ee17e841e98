//! What a host gives as data, and gets back as its own types.

use super::Value;
use crate::data::{Serialized, deserialize, export, import, serialize};
use crate::error::{Error, resume_panic};
use crate::render;
use crate::runtime::Spelling;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::marker::PhantomData;

/// What a template can be rendered from: anything that is `Serialize`, as a [`Value`] is.
///
/// ```
/// let template = sigla::Template::new(sigla::Dialect::Sigla, "#S{${apply + data}}")?;
/// assert_eq!(template.render(&[1, 2])?, template.render(&sigla::Value::from(vec![1, 2]))?);
/// # Ok::<(), sigla::Error>(())
/// ```
pub trait Data: sealed::Convert {}

impl<T: sealed::Convert + ?Sized> Data for T {}

pub(super) mod sealed {
    pub struct Wanted(pub(crate) crate::runtime::Spelling);

    pub struct Converted(pub(crate) crate::render::Data);

    pub trait Convert {
        fn convert(&self, wanted: Wanted) -> Result<Converted, crate::Error>;
    }
}

impl<T: Serialize + ?Sized> sealed::Convert for T {
    #[inline]
    fn convert(
        &self,
        sealed::Wanted(spelling): sealed::Wanted,
    ) -> Result<sealed::Converted, Error> {
        Ok(sealed::Converted(match serialize(self, spelling)? {
            Serialized { value, is_the_hosts: true } => render::Data::Lasting(value),
            Serialized { value, .. } => render::Data::Passing(value, spelling),
        }))
    }
}

/// The data, in this spelling if it has to be made anyway.
#[inline]
pub(super) fn convert<D: Data + ?Sized>(data: &D, wanted: Spelling) -> Result<render::Data, Error> {
    Ok(data.convert(sealed::Wanted(wanted))?.0)
}

impl Value {
    /// Converts Rust data. Do it once to render the same data many times.
    pub fn from_serialize<T: Serialize + ?Sized>(data: &T) -> Result<Value, Error> {
        Ok(Value(serialize(data, Spelling::Vectors)?.value))
    }

    /// Converts to a Rust type. A struct comes from a map, a record, an association list, or a list
    /// of its fields. A variant comes from its name, from a map with that one key, or from a form
    /// that starts with it.
    ///
    /// ```
    /// #[derive(serde::Deserialize, Debug, PartialEq)]
    /// #[serde(rename_all = "lowercase")]
    /// enum Shape { Dot, Box(u32, u32) }
    ///
    /// let shapes = sigla::Engine::new().eval("`(dot (box 2 ,(+ 1 2)))")?;
    /// assert_eq!(shapes.deserialize_into::<Vec<Shape>>()?, [Shape::Dot, Shape::Box(2, 3)]);
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn deserialize_into<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let result = deserialize(PhantomData, self.0.clone());
        resume_panic();
        Ok(result.map_err(|failure| failure.into_fault())?)
    }
}

/// Within a template's data it stays as it is. Other formats get a symbol as a string, a list as a
/// sequence, and a record or an [`Object`](crate::Object) as a map.
impl Serialize for Value {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let result = export(&self.0, serializer);
        resume_panic();
        result
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Value, D::Error> {
        import(format).map(Value)
    }
}
