//! The data of a render, in the two spellings that dialects and scripts use. See `value::to_lisp`.

use crate::runtime::{Map, Result, Value, Vm, to_data, to_lisp};

/// A spelling that is missing is made from the other on request.
#[derive(Default)]
pub(super) struct Data {
    with_vectors: Option<Value>,
    with_lists: Option<Value>,
    /// The host's last `Value` that a script rendered, and its copy with lists, for the next time.
    kept: Option<(Value, Value)>,
}

impl Data {
    pub fn of_dialect(data: Value) -> Data {
        Data { with_vectors: Some(data), ..Data::default() }
    }
}

impl Vm {
    /// `is_kept`: the data is a host's `Value`, which has vectors and may come again. Otherwise it
    /// was made for this render, in the spelling that suits the template. No data is an empty map.
    #[inline]
    pub fn set_data(&mut self, data: Value, for_script: bool, is_kept: bool) -> Result<()> {
        let data = if matches!(data, Value::Null) { Value::Map(Map::new()) } else { data };
        let own = &mut self.rendering.data;
        if for_script && is_kept && !own.kept.as_ref().is_some_and(|(known, _)| known.same(&data)) {
            own.kept = Some((data.clone(), to_lisp(&data)?));
        }
        (own.with_vectors, own.with_lists) = match (for_script, is_kept) {
            (true, true) => (Some(data), own.kept.as_ref().map(|(_, copy)| copy.clone())),
            (true, false) => (None, Some(data)),
            (false, _) => (Some(data), None),
        };
        Ok(())
    }

    #[inline]
    pub fn clear_data(&mut self) {
        (self.rendering.data.with_vectors, self.rendering.data.with_lists) = (None, None);
    }

    /// The data as scripts see it.
    pub fn lisp_data(&self) -> Result<Value> {
        spelled(&self.rendering.data.with_lists, &self.rendering.data.with_vectors, to_lisp)
    }

    /// The same, if it needs no converting.
    #[inline]
    pub fn ready_lisp_data(&self) -> Option<Value> {
        self.rendering.data.with_lists.clone()
    }

    /// The data as the dialects see it.
    #[inline]
    pub fn template_data(&self) -> Result<Value> {
        spelled(&self.rendering.data.with_vectors, &self.rendering.data.with_lists, to_data)
    }
}

#[inline]
fn spelled(
    wanted: &Option<Value>,
    other: &Option<Value>,
    convert: fn(&Value) -> Result<Value>,
) -> Result<Value> {
    match (wanted, other) {
        (Some(known), _) => Ok(known.clone()),
        (None, Some(other)) => convert(other),
        (None, None) => Ok(Value::Map(Map::new())),
    }
}
