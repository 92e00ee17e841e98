//! The public API.

mod asynchronous;
mod evaluator;
mod explanation;
mod forms;
mod function;
mod hosts;
mod options;
mod template;
mod value;

pub use evaluator::{Engine, Names, Snapshot};
pub use explanation::{Explanation, Piece};
pub use forms::Forms;
pub use function::{FromValue, Function};
pub use hosts::{Cached, Class, Segment};
pub use options::Options;
pub use template::{Data, Template, Templates};
pub use value::{Object, Value};
