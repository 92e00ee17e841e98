//! The public API.

mod asynchronous;
mod evaluator;
mod explanation;
mod forms;
mod function;
mod help;
mod hosts;
mod options;
mod stepper;
mod template;
mod value;

pub use evaluator::{Engine, Names, Snapshot};
pub use explanation::{Explanation, Piece};
pub use forms::Forms;
pub use function::{FromValue, Function};
pub use help::Help;
pub use hosts::{Cached, Class, Segment};
pub use options::Options;
pub use stepper::{Expansion, Macros, Step};
pub use template::{Data, Template, Templates};
pub use value::{Object, Value};
