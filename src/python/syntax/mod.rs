//! Parsing Python, whether it is a file or stands in pieces within a template.

mod depth;
mod excerpt;
mod extent;
mod names;

pub(crate) use depth::too_many_brackets;
pub(crate) use excerpt::{Excerpt, Expression, Origin, Suite};
pub(crate) use extent::{Unended, expression_end};
pub(crate) use names::{Names, mangled};
