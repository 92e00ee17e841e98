//! The ways in which a host gives forms.

use super::Value;
use crate::runtime::{self as internal, Result, Vm};
use crate::source::{Source, Span};
use crate::syntax::read_script;
use std::sync::Arc;

enum Given {
    Text(Arc<Source>),
    Form(internal::Value),
}

/// Code for an [`Engine`](crate::Engine): text, a [`Value`] or a `lexpr::Value`, which all convert
/// into this.
///
/// ```
/// use sigla::{Engine, Forms};
/// let mut engine = Engine::new();
/// assert_eq!(engine.eval("+ 1 2")?, engine.eval(sigla::lexpr::from_str("(+ 1 2)").unwrap())?);
/// let error = engine.eval(Forms::named("rules.sgl", "(car '())")).unwrap_err();
/// assert_eq!(error.place().unwrap().to_string(), "rules.sgl:1:1");
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Forms(Given);

impl std::fmt::Debug for Forms {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Given::Text(source) => f.debug_tuple("Forms").field(&source.name).finish(),
            Given::Form(form) => f.debug_tuple("Forms").field(form).finish(),
        }
    }
}

impl Forms {
    /// Text that errors call `name`. Its relative paths start from the folder in `name`.
    pub fn named(name: &str, text: impl Into<String>) -> Forms {
        Forms(Given::Text(Source::new(name, text)))
    }

    /// As [`named`](Forms::named), for a text that starts at `line` of what errors call `name`.
    pub fn excerpt(name: &str, text: impl Into<String>, line: usize) -> Forms {
        Forms(Given::Text(Source::excerpt(name, text.into(), line, 1)))
    }

    pub(super) fn source(&self) -> Option<&Arc<Source>> {
        if let Given::Text(source) = &self.0 { Some(source) } else { None }
    }

    /// Where its relative paths start, if it is a text.
    pub(super) fn folder(&self) -> Option<std::path::PathBuf> {
        self.source().map(|source| source.folder().to_owned())
    }

    pub(super) fn read(&self, vm: &Vm) -> Result<Vec<internal::Value>> {
        match &self.0 {
            Given::Text(source) => {
                vm.files.check_size(&source.name, source.text.len())?;
                read_script(source)
            }
            Given::Form(form) => Ok(vec![form.clone()]),
        }
    }

    /// The one form, or a `begin` of them all.
    pub(super) fn read_one(&self, vm: &Vm) -> Result<internal::Value> {
        let mut forms = self.read(vm)?;
        Ok(if forms.len() == 1 {
            forms.swap_remove(0)
        } else {
            internal::Value::form("begin", forms, &Span::NONE)
        })
    }
}

impl From<&str> for Forms {
    fn from(text: &str) -> Forms {
        text.to_owned().into()
    }
}

impl From<&String> for Forms {
    fn from(text: &String) -> Forms {
        text.clone().into()
    }
}

impl From<String> for Forms {
    fn from(text: String) -> Forms {
        Forms::named("<text>", text)
    }
}

impl From<Value> for Forms {
    fn from(form: Value) -> Forms {
        Forms(Given::Form(form.0))
    }
}

impl From<&Value> for Forms {
    fn from(form: &Value) -> Forms {
        form.clone().into()
    }
}

impl From<&lexpr::Value> for Forms {
    fn from(form: &lexpr::Value) -> Forms {
        Value::from(form).into()
    }
}

impl From<lexpr::Value> for Forms {
    fn from(form: lexpr::Value) -> Forms {
        Forms::from(&form)
    }
}
