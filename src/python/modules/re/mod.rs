//! The module `re`: compiling patterns, and the functions that do so on the way.

mod matches;
mod patterns;
mod replacement;
mod subject;

pub(crate) use matches::{MATCH, Match};
pub(crate) use patterns::{PATTERN, Pattern, Scan};

use crate::builtins::regex::{Extent, Flags, Invalid, Notation, Regex};
use crate::python::arguments::{Given, Index, NotNone, builtin};
use crate::python::fail;
use crate::python::operations::calls::call;
use crate::python::operations::imports::standard_member;
use crate::python::types::bytes::{from_latin1, to_latin1};
use crate::python::types::classes::plain;
use crate::python::types::exceptions::{fault_raising, unsupported};
use crate::python::types::is;
use crate::runtime::{Fault, Map, Primitive, Result, Value, Vm};
use patterns::Bounds;
use std::rc::Rc;

const MOST_KEPT: usize = 512;

/// The patterns that a render has compiled, by their text and flags.
struct Kept(Rc<Map>);

impl Default for Kept {
    fn default() -> Kept {
        Kept(Map::new())
    }
}

/// Raises `re.error`.
fn invalid(vm: &mut Vm, problem: Invalid, pattern: &Value) -> Fault {
    let position = problem.position.map_or(Value::Null, Value::from);
    let raising = standard_member(vm, "re", "error")
        .and_then(|class| call(vm, &class, &[problem.message.into(), pattern.clone(), position]))
        .and_then(|exception| fault_raising(vm, &exception));
    let (Ok(fault) | Err(fault)) = raising;
    fault
}

/// With `UNICODE` where that is implied.
fn checked_flags(flags: Flags, notation: Notation) -> Result<Flags> {
    match notation {
        Notation::Bytes if flags.has(Flags::UNICODE) => {
            fail!(ValueError, "cannot use UNICODE flag with a bytes pattern")
        }
        Notation::Bytes if flags.has(Flags::LOCALE) => Err(unsupported("`re.LOCALE`")),
        Notation::Bytes => Ok(flags),
        _ if flags.has(Flags::LOCALE) => {
            fail!(ValueError, "cannot use LOCALE flag with a str pattern")
        }
        _ if flags.has(Flags::ASCII) && flags.has(Flags::UNICODE) => {
            fail!(ValueError, "ASCII and UNICODE flags are incompatible")
        }
        _ if flags.has(Flags::ASCII) => Ok(flags),
        _ => Ok(Flags(flags.0 | Flags::UNICODE)),
    }
}

fn compile_anew(vm: &mut Vm, source: &Value, flags: Flags) -> Result<Value> {
    let (text, notation) = match source {
        Value::Str(text) => (text.text().to_owned(), Notation::Text),
        Value::Bytes(bytes) => (to_latin1(&bytes.get()), Notation::Bytes),
        _ => return fail!(TypeError, "first argument must be string or compiled pattern"),
    };
    let mut regex = match Regex::new(vm, &text, flags, notation)? {
        Ok(regex) => regex,
        Err(problem) => return Err(invalid(vm, problem, source)),
    };
    regex.flags = checked_flags(regex.flags, notation)?;
    Ok(Value::object(Pattern { regex, source: source.clone(), given_flags: flags }))
}

fn compile(vm: &mut Vm, pattern: &Value, flags: NotNone<Index>) -> Result<Value> {
    let flags = Flags(flags.or(0));
    if is::<Pattern>(pattern) {
        if flags.0 != 0 {
            return fail!(ValueError, "cannot process flags argument with a compiled pattern");
        }
        return Ok(pattern.clone());
    }

    let source = plain(pattern);
    let Kept(kept) = &*vm.run_state();
    let hash = source.hash().wrapping_add(flags.0 as u64);
    let is_wanted = |key: &Value| {
        let known = key.downcast::<Pattern>();
        known.is_some_and(|known| known.given_flags == flags && known.source.equal(source))
    };
    if let Some(known) = kept.get_by(hash, is_wanted) {
        return Ok(known);
    }

    let compiled = compile_anew(vm, source, flags)?;
    if kept.len() == MOST_KEPT {
        kept.clear();
    }
    kept.insert_by(hash, compiled.clone(), compiled.clone(), Value::same);
    Ok(compiled)
}

fn find(
    vm: &mut Vm,
    pattern: &Value,
    string: &Value,
    flags: NotNone<Index>,
    extent: Extent,
) -> Result<Value> {
    let pattern = compile(vm, pattern, flags)?;
    patterns::find(vm, &pattern, string, Bounds::ALL, extent)
}

fn escape(vm: &mut Vm, pattern: &Value) -> Result<Value> {
    let (text, is_text) = match plain(pattern) {
        Value::Str(text) => (text.text().to_owned(), true),
        _ => (to_latin1(&crate::python::types::bytes::Buffer::of(pattern)?), false),
    };
    crate::python::charges::allocate(vm, 2 * text.len())?;
    let mut escaped = String::new();
    for character in text.chars() {
        if "()[]{}?*+-|^$\\.&~# \t\n\r\x0b\x0c".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    Ok(if is_text { escaped.into() } else { Value::new_bytes(from_latin1(&escaped)) })
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(compile pattern [flags])", compile),
    builtin!("(search pattern string [flags])", |vm, pattern, string, flags: NotNone<_>| {
        find(vm, pattern, string, flags, Extent::Anywhere)
    }),
    builtin!("(match pattern string [flags])", |vm, pattern, string, flags: NotNone<_>| {
        find(vm, pattern, string, flags, Extent::AtStart)
    }),
    builtin!("(fullmatch pattern string [flags])", |vm, pattern, string, flags: NotNone<_>| {
        find(vm, pattern, string, flags, Extent::Whole)
    }),
    builtin!("(findall pattern string [flags])", |vm, pattern, string, flags: NotNone<_>| {
        let pattern = compile(vm, pattern, flags)?;
        patterns::find_all(vm, &pattern, string, Bounds::ALL)
    }),
    builtin!("(finditer pattern string [flags])", |vm, pattern, string, flags: NotNone<_>| {
        let pattern = compile(vm, pattern, flags)?;
        patterns::find_each(&pattern, string, Bounds::ALL)
    }),
    builtin!(
        "(split pattern string [maxsplit] [flags])",
        |vm, pattern, string, most: Given<_>, flags: NotNone<_>| {
            let pattern = compile(vm, pattern, flags)?;
            patterns::split(vm, &pattern, string, most)
        }
    ),
    builtin!(
        "(sub pattern repl string [count] [flags])",
        |vm, pattern, replacement, string, most: Given<_>, flags: NotNone<_>| {
            let pattern = compile(vm, pattern, flags)?;
            replacement::substitute(vm, &pattern, replacement, string, most)
        }
    ),
    builtin!(
        "(subn pattern repl string [count] [flags])",
        |vm, pattern, replacement, string, most: Given<_>, flags: NotNone<_>| {
            let pattern = compile(vm, pattern, flags)?;
            replacement::substitute_counting(vm, &pattern, replacement, string, most)
        }
    ),
    builtin!("(escape pattern)", escape),
];

fn width(pattern: &Value) -> Result<Value> {
    let width = &Pattern::of(pattern)?.regex.width;
    let most = if *width.end() == usize::MAX { Value::Null } else { (*width.end()).into() };
    Ok(crate::python::tuple([(*width.start()).into(), most]))
}

pub(super) const PARSING: &[Primitive] = &[builtin!("(_width pattern)", width)];
