//! The options that single dialects have. Each dialect lists its own; the command makes flags of
//! them.

use super::rendering;
use crate::runtime::Vm;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// An option of a dialect.
pub struct DialectOption {
    /// As a flag, without the dashes.
    pub name: &'static str,
    /// Another name for the flag.
    pub alias: Option<&'static str>,
    /// What follows the flag.
    pub takes: Takes,
    /// One line for `--help`.
    pub help: &'static str,
}

/// What an option takes. A variant's text stands for that in `--help`.
#[derive(Clone, Copy)]
pub enum Takes {
    /// It is on or off.
    Nothing,
    /// One text, which the function accepts or finds fault with.
    Text(&'static str, fn(&str) -> Result<(), &'static str>),
    /// Texts with commas between them.
    List(&'static str),
    /// A name, `=` and a folder, any number of times. Reading is allowed in each folder.
    Folders(&'static str),
}

/// One value that was given for an option.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    pub text: String,
    /// For [`Takes::Folders`].
    pub folder: PathBuf,
}

impl From<String> for Choice {
    fn from(text: String) -> Choice {
        Choice { text, folder: PathBuf::new() }
    }
}

/// What the host has chosen, by the options' names. Its `Debug` text is part of a cache file's
/// stamp.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choices(BTreeMap<&'static str, Vec<Choice>>);

impl Choices {
    /// Replaces an option's values. With none, the option is merely on.
    pub fn set(&mut self, option: &'static str, values: impl IntoIterator<Item = String>) {
        self.0.insert(option, values.into_iter().map(Choice::from).collect());
    }

    pub fn add(&mut self, option: &'static str, value: Choice) {
        self.0.entry(option).or_default().push(value);
    }

    pub fn unset(&mut self, option: &str) {
        self.0.remove(option);
    }

    pub fn is_set(&self, option: &str) -> bool {
        self.0.contains_key(option)
    }

    pub fn values(&self, option: &str) -> &[Choice] {
        self.0.get(option).map_or(&[], Vec::as_slice)
    }

    /// The value of an option that takes one text.
    pub fn text(&self, option: &str) -> Option<&str> {
        self.values(option).last().map(|choice| choice.text.as_str())
    }
}

pub(crate) fn choices(vm: &Vm) -> &Choices {
    &rendering(vm).settings.choices
}
