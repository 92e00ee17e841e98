//! `--depfile`: what a run has read, as a rule for make or ninja.
//!
//! The two read one format, but not alike. Where a path can be written for both, it is. Otherwise
//! it is written for make, and a warning says what the other will make of it.

use crate::cli::arguments::DepfileFormat;
use sigla::Error;
use sigla::unstable::detailed;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub const FLAG: &str = "--depfile";

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Target,
    Input,
    /// make takes a rule for an assignment if its first input has a `=`.
    FirstInput,
}

/// Escapes `special` with a backslash, and doubles the backslashes before it.
fn push_quoted(text: &mut Vec<u8>, special: u8) {
    let backslashes = text.iter().rev().take_while(|&&byte| byte == b'\\').count();
    text.extend(std::iter::repeat_n(b'\\', backslashes + 1));
    text.push(special);
}

/// A path as make reads it, if make has a way. With `exactly`, that is so even where a path is also
/// a pattern that matches other files.
fn for_make(path: &[u8], role: Role, exactly: bool) -> Option<Vec<u8>> {
    let is_archive_member = path.ends_with(b")") && path.contains(&b'(');
    if is_archive_member || matches!(path.last(), Some(b'\\' | b' ')) {
        return None;
    }
    let is_directive =
        [&b"define"[..], b"undefine", b"export", b"override", b"private"].contains(&path);
    let mut text = if path.starts_with(b"~") || is_directive { b"./".to_vec() } else { Vec::new() };
    for (at, &byte) in path.iter().enumerate() {
        match byte {
            b'\n' | b'\r' => return None,
            b'\t' if role == Role::Target => return None,
            b'&' if role == Role::Target && at + 1 == path.len() => return None,
            b'$' => text.extend(b"$$"),
            b' ' | b'\t' | b'#' | b':' => push_quoted(&mut text, byte),
            b'|' if role != Role::Target => push_quoted(&mut text, byte),
            b'%' if role == Role::Target => push_quoted(&mut text, byte),
            b'*' | b'?' => push_quoted(&mut text, byte),
            b'[' if exactly => push_quoted(&mut text, byte),
            // The line is searched for `;` twice.
            b';' => text.extend(b"\\\\\\;"),
            b'=' if role != Role::Input => text.extend(b"$(strip =)"),
            _ => text.push(byte),
        }
    }
    Some(text)
}

/// A path as ninja 1.10 and later read it, if they have a way.
fn for_ninja(path: &[u8]) -> Option<Vec<u8>> {
    if matches!(path.last(), Some(b'\\' | b':')) {
        return None;
    }
    let mut text = if path.starts_with(b"~") { b"./".to_vec() } else { Vec::new() };
    for &byte in path {
        match byte {
            b'$' => text.extend(b"$$"),
            b' ' => push_quoted(&mut text, byte),
            b'#' | b':' => text.extend([b'\\', byte]),
            _ if byte.is_ascii_control() || b"\"&'*;<>?^`|".contains(&byte) => return None,
            _ => text.push(byte),
        }
    }
    Some(text)
}

fn bytes(path: &Path) -> &[u8] {
    let short = path.strip_prefix(".").ok().filter(|rest| *rest != Path::new(""));
    short.unwrap_or(path).as_os_str().as_encoded_bytes()
}

struct Writer {
    format: Option<DepfileFormat>,
    warnings: Vec<Error>,
}

impl Writer {
    /// The path for the chosen tool, or for both if there is one way for both.
    fn exact(&self, path: &[u8], role: Role) -> Option<Vec<u8>> {
        match self.format {
            Some(DepfileFormat::Make) => for_make(path, role, true),
            Some(DepfileFormat::Ninja) => for_ninja(path),
            None => {
                let text = for_make(path, role, false)?;
                let without_dot = |text: &[u8]| text.strip_prefix(b"./").unwrap_or(text).to_vec();
                if without_dot(&for_ninja(path)?) == without_dot(&text) { Some(text) } else { None }
            }
        }
    }

    /// The path as well as it can be written.
    fn spell(&mut self, path: &[u8], role: Role) -> Option<Vec<u8>> {
        let exact = self.exact(path, role);
        if exact.is_some() {
            return exact;
        }
        let for_make_alone = if self.format.is_none() { for_make(path, role, true) } else { None };
        let is_ninjas_loss = self.format == Some(DepfileFormat::Ninja) || for_make_alone.is_some();
        let tool = if is_ninjas_loss { "ninja" } else { "make" };
        let fate =
            if for_make_alone.is_some() { "it is written for make" } else { "it is left out" };

        let shown = String::from_utf8_lossy(path);
        let message = format!("a depfile for {tool} cannot name {shown:?} here, so {fate}");
        let hint = match self.format {
            None => "rename it, or name your tool with `--depfile-format`",
            Some(_) => "rename it",
        };
        self.warnings.push(detailed(Error::new(message), None, Some(hint)));
        for_make_alone
    }
}

/// Whether a text starts as [`rules`] do.
pub fn is_one(text: &[u8]) -> bool {
    text.split(|&byte| byte == b'\n').next().is_some_and(|first| first.ends_with(b": \\"))
}

/// The rule, with an empty one for each input so that deleting that breaks no build; and warnings.
pub fn rules(
    targets: &[PathBuf],
    inputs: &[PathBuf],
    format: Option<DepfileFormat>,
) -> (Vec<u8>, Vec<Error>) {
    let mut writer = Writer { format, warnings: Vec::new() };
    let inputs: BTreeSet<&[u8]> = inputs.iter().map(|path| bytes(path)).collect();
    let mut inputs: Vec<&[u8]> = inputs.into_iter().collect();
    inputs.sort_by_key(|path| path.contains(&b'='));

    let targets: Vec<Vec<u8>> =
        targets.iter().filter_map(|path| writer.spell(bytes(path), Role::Target)).collect();
    if targets.is_empty() {
        return (Vec::new(), writer.warnings);
    }
    let mut text = [&targets.join(&b' ')[..], b":"].concat();
    let mut role = Role::FirstInput;
    for path in &inputs {
        let Some(spelled) = writer.spell(path, role) else { continue };
        text.extend([b" \\\n  ", &spelled[..]].concat());
        role = Role::Input;
    }
    text.extend(b"\n\n");

    for spelled in inputs.iter().filter_map(|path| writer.exact(path, Role::Target)) {
        text.extend([&spelled[..], b":\n"].concat());
    }
    (text, writer.warnings)
}
