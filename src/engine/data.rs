//! What a host gives as data.

use super::Value;
use crate::data::serialize;
use crate::error::Error;
use crate::render;
use crate::runtime::Spelling;
use serde::Serialize;

/// What a template can be rendered from: anything that is `Serialize`, or a [`Value`].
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
        Ok(sealed::Converted(render::Data::Passing(serialize(self, spelling)?, spelling)))
    }
}

impl sealed::Convert for Value {
    #[inline]
    fn convert(&self, _: sealed::Wanted) -> Result<sealed::Converted, Error> {
        Ok(sealed::Converted(render::Data::Lasting(self.0.clone())))
    }
}

/// The data, in this spelling if it has to be made anyway.
#[inline]
pub(super) fn convert<D: Data + ?Sized>(data: &D, wanted: Spelling) -> Result<render::Data, Error> {
    Ok(data.convert(sealed::Wanted(wanted))?.0)
}
