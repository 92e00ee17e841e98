//! Reading the paths of Python's ElementTree.

use crate::runtime::{Fault, Map, Result};

/// A pattern for tags. `None` stands for any.
pub(super) struct Name {
    pub namespace: Option<String>,
    pub local: Option<String>,
}

/// `= 'text'` or `!= 'text'`.
pub(super) struct Comparison {
    pub text: String,
    pub is_equal: bool,
}

pub(super) enum Step {
    Children(Name),
    Descendants(Name),
    Parent,
    /// By its whole key.
    HasAttribute(String, Option<Comparison>),
    HasChild(Name, Option<Comparison>),
    HasText(Comparison),
    /// Among the siblings of the same tag, from 0.
    FromFirst(usize),
    FromLast(usize),
}

/// A tag's namespace, which may be empty, and the rest.
pub(super) fn split_tag(tag: &str) -> (&str, &str) {
    tag.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", tag))
}

impl Name {
    pub fn matches(&self, tag: &str) -> bool {
        let (namespace, local) = split_tag(tag);
        self.namespace.as_ref().is_none_or(|wanted| wanted == namespace) && self.is_local(local)
    }

    pub fn is_local(&self, local: &str) -> bool {
        self.local.as_ref().is_none_or(|wanted| wanted == local)
    }
}

struct Parser<'a> {
    path: &'a str,
    rest: &'a str,
    /// By prefix. The empty one is for tags that have none.
    namespaces: Option<&'a Map>,
}

pub(super) fn parse(path: &str, namespaces: Option<&Map>) -> Result<Vec<Step>> {
    let mut parser = Parser { path, rest: path, namespaces };
    if path.starts_with('/') && !path.starts_with("//") {
        let fault = parser.invalid("a path starts at the element, not at `/`");
        return Err(fault.hint("leave out the `/` and the root's tag, or write `.//`"));
    }
    let mut steps = Vec::new();
    while !parser.rest.is_empty() {
        steps.extend(parser.step()?);
    }
    Ok(steps)
}

impl<'a> Parser<'a> {
    fn invalid(&self, problem: &str) -> Fault {
        Fault::runtime(format!("invalid path {:?}: {problem}", self.path))
    }

    fn step(&mut self) -> Result<Option<Step>> {
        if let Some(rest) = self.rest.strip_prefix('[') {
            self.rest = rest;
            return self.predicate().map(Some);
        }
        if let Some(rest) = self.rest.strip_prefix("//") {
            self.rest = rest;
            let word = self.word()?;
            return Ok(Some(Step::Descendants(self.name(word)?)));
        }
        self.rest = self.rest.strip_prefix('/').unwrap_or(self.rest);
        let word = if self.rest.is_empty() { "*" } else { self.word()? };
        Ok(match word {
            "." => None,
            ".." => Some(Step::Parent),
            _ => Some(Step::Children(self.name(word)?)),
        })
    }

    /// A tag, with any `{namespace}` before it.
    fn word(&mut self) -> Result<&'a str> {
        let braces = if self.rest.starts_with('{') { self.rest.find('}').unwrap_or(0) } else { 0 };
        let ends_word = |next: char| next.is_whitespace() || "/[]()@!='\"|".contains(next);
        let length = self.rest[braces..].find(ends_word).map_or(self.rest.len(), |at| braces + at);
        let (word, rest) = self.rest.split_at(length);
        if rest.starts_with('@') {
            let fault = self.invalid("a path finds elements, not attributes");
            return Err(fault.hint("read the element's `attributes`, or test one with `[@a='b']`"));
        }
        if word.is_empty() || rest.starts_with('(') {
            return Err(self.invalid(&format!("expected a tag at {:?}", self.rest)));
        }
        self.rest = rest;
        Ok(word)
    }

    fn namespace_of(&self, prefix: &str) -> Result<Option<String>> {
        let uri = self.namespaces.and_then(|namespaces| namespaces.get_str(prefix));
        uri.map(|uri| Ok(uri.text()?.to_owned())).transpose()
    }

    /// The namespace that a word names, by braces or by a prefix; and the rest.
    fn qualified<'w>(&self, word: &'w str) -> Result<(Option<String>, &'w str)> {
        if word.starts_with('{') {
            let (namespace, local) = split_tag(word);
            return Ok((Some(namespace.to_owned()), local));
        }
        let Some((prefix, local)) = word.split_once(':') else { return Ok((None, word)) };
        let namespace = self.namespace_of(prefix)?.ok_or_else(|| {
            self.invalid(&format!("the prefix `{prefix}` is not known")).hint(format!(
                "write `{{*}}{local}` for any namespace, or pass a map from prefixes to URIs"
            ))
        })?;
        Ok((Some(namespace), local))
    }

    fn name(&self, word: &str) -> Result<Name> {
        let (namespace, local) = self.qualified(word)?;
        let namespace = match namespace {
            None if local == "*" => None,
            None => Some(self.namespace_of("")?.unwrap_or_default()),
            Some(uri) => Some(uri).filter(|uri| uri != "*"),
        };
        Ok(Name { namespace, local: Some(local.to_owned()).filter(|local| local != "*") })
    }

    /// After its `[`.
    fn predicate(&mut self) -> Result<Step> {
        self.rest = self.rest.trim_start();
        let is_position =
            self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '-');
        let step = if is_position || self.rest.starts_with("last()") {
            self.position()?
        } else if let Some(rest) = self.rest.strip_prefix('@') {
            self.rest = rest;
            let word = self.word()?;
            let key = match self.qualified(word)? {
                (Some(uri), local) if !uri.is_empty() => format!("{{{uri}}}{local}"),
                (_, local) => local.to_owned(),
            };
            Step::HasAttribute(key, self.comparison()?)
        } else {
            match (self.word()?, self.comparison()?) {
                (".", Some(comparison)) => Step::HasText(comparison),
                (word, comparison) => Step::HasChild(self.name(word)?, comparison),
            }
        };
        let rest = self.rest.trim_start().strip_prefix(']');
        self.rest =
            rest.ok_or_else(|| self.invalid(&format!("expected `]` at {:?}", self.rest)))?;
        Ok(step)
    }

    fn position(&mut self) -> Result<Step> {
        let (written, rest) = self.rest.split_at(self.rest.find(']').unwrap_or(self.rest.len()));
        self.rest = rest;
        let written = written.replace(' ', "");
        let step = match written.strip_prefix("last()") {
            Some("") => Some(Step::FromLast(0)),
            Some(less) => less.strip_prefix('-').and_then(|n| n.parse().ok()).map(Step::FromLast),
            None => written.parse().ok().and_then(|n: usize| n.checked_sub(1)).map(Step::FromFirst),
        };
        step.ok_or_else(|| self.invalid("a position counts from 1, or is `last()` or `last()-n`"))
    }

    fn comparison(&mut self) -> Result<Option<Comparison>> {
        let rest = self.rest.trim_start();
        let is_equal = rest.starts_with('=');
        let Some(rest) = rest.strip_prefix('=').or(rest.strip_prefix("!=")) else {
            return Ok(None);
        };
        let rest = rest.trim_start();
        let quoted = |quote: char| rest.strip_prefix(quote)?.split_once(quote);
        let parts = quoted('\'').or_else(|| quoted('"'));
        let (text, rest) =
            parts.ok_or_else(|| self.invalid("expected a text in quotes after `=`"))?;
        self.rest = rest;
        Ok(Some(Comparison { text: text.to_owned(), is_equal }))
    }
}
