//! The public API.

mod asynchronous;
mod conversions;
mod data;
mod dialects;
mod evaluator;
mod explanation;
#[cfg(feature = "data-formats")]
mod format;
mod forms;
mod function;
mod help;
mod hosts;
mod instances;
mod names;
mod options;
mod outputs;
mod source_map;
mod stepper;
mod syntax;
mod template;
mod templates;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod unstable;
mod value;

pub use conversions::FromValue;
pub use data::Data;
pub use dialects::Dialect;
pub use evaluator::{Engine, Snapshot};
pub use explanation::{Explanation, Piece};
pub use forms::Forms;
pub use function::Function;
pub use help::Help;
pub use hosts::{Cached, Class, Segment};
pub use names::Names;
pub use options::Options;
pub use outputs::{OutputFile, Rendered};
pub use stepper::{Expansion, Macros, Step};
pub use syntax::Syntax;
pub use template::Template;
pub use templates::Templates;
pub use value::{Object, Value};
