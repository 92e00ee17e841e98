//! Data files, for hosts.

use super::Value;
use crate::data::formats::{Format, Reading};
use crate::error::Error;
use crate::source::Source;

impl Format {
    /// Reads data from a text that errors call `name`.
    pub fn parse(self, name: &str, text: impl Into<String>) -> Result<Value, Error> {
        Ok(Value(self.read(&mut Reading::new(&Source::new(name, text), usize::MAX))?))
    }
}
