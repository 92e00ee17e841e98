//! Custom segments: a function gets a reader of the context, and a procedure for each body.

use super::expression::{Cursor, Path, Start};
use super::javascript::{exported, printed};
use super::paths::{call_loaded, call_own, outer, property, step};
use crate::error::did_you_mean;
use crate::render;
use crate::runtime::{
    Escape, Fault, Layout, Opaque, Primitive, Result, Value, Vm, primitive, to_data, to_lisp,
    wrong_argument_count,
};
use crate::source::Span;

/// The contexts of a segment. Called with a path, it gives the value there.
#[derive(Clone)]
struct Stack {
    context: Value,
    below: Value,
    root: Value,
}

fn parse_path(text: &str) -> Option<Path<'_>> {
    let mut cursor = Cursor::new(text, 0);
    let path = cursor.path()?;
    if cursor.rest().trim().is_empty() { Some(path) } else { None }
}

impl Stack {
    fn follow(&self, vm: &mut Vm, start: Start, names: &[&str]) -> Result<Value> {
        let first = match start {
            Start::Root => self.root.clone(),
            Start::Below(0) => self.context.clone(),
            Start::Below(count) => outer(&self.below, count - 1, &self.root),
        };
        names.iter().try_fold(first, |owner, &name| step(vm, &owner, &name.into()))
    }

    /// Calls what a segment's name stands for: an object's own function, or a loaded one.
    fn call_named(&self, vm: &mut Vm, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if let Some(path) = parse_path(name)
            && let Some((&last, before)) = path.names.split_last()
        {
            let owner = self.follow(vm, path.start, before)?;
            // A host's method sees its own object, and could not use these arguments.
            let arguments = if owner.as_host_object().is_some() { &[] } else { arguments };
            if let Some(result) = call_own(vm, &owner, &last.into(), arguments)? {
                return Ok(Some(result));
            }
        }

        let name = name.strip_prefix(['~', '.']).unwrap_or(name);
        // The prelude's functions are no segments.
        match render::template_callable(vm, name)? {
            Some(Value::Primitive(_)) => Ok(None),
            _ => vm.without_pausing(|vm| call_loaded(vm, name, arguments)),
        }
    }
}

impl Opaque for Stack {
    fn describe(&self) -> String {
        "context".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        [&self.context, &self.below, &self.root].into_iter().for_each(visit);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let [text] = arguments else {
            return Err(wrong_argument_count("a segment's context", 1, 1, arguments.len()));
        };
        let text = text.text()?;
        let path =
            parse_path(&text).ok_or_else(|| Fault::runtime(format!("`{text}` is not a path")))?;

        let mut value = self.follow(vm, path.start, &path.names)?;
        for name in path.properties {
            value = property(vm, &value, &name.into())?;
        }
        to_lisp(&exported(&value))
    }
}

/// Called, it gives its text: with its argument pushed, if it gets one.
struct Body {
    procedure: Value,
    stack: Stack,
    /// A vector of the texts that the segment's bodies have given, if the rest is to be escaped or
    /// traced. Otherwise `#f`.
    rendered: Value,
}

impl Opaque for Body {
    fn describe(&self) -> String {
        "body".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.stack.trace(visit);
        [&self.procedure, &self.rendered].into_iter().for_each(visit);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let Stack { context, below, .. } = self.stack.clone();
        let contexts = match arguments {
            [] => [context, below],
            [pushed] => [to_data(pushed)?, Value::cons(context, below)],
            _ => return Err(wrong_argument_count("a segment's body", 0, 1, arguments.len())),
        };

        let layers = vm.out.depth();
        vm.out.open(Layout::Capture, None);
        if let Err(fault) = vm.call(&self.procedure, &contexts) {
            vm.out.unwind(layers);
            return Err(fault);
        }
        let text = vm.out.close();
        vm.out.unwind(layers);

        if let Value::Vector(rendered) = &self.rendered {
            rendered.edit().push(text.clone());
        }
        Ok(text)
    }
}

/// Inserts a function's result. Its bodies' texts within it are escaped already, and keep their
/// origins.
fn insert_around(vm: &mut Vm, result: &str, rendered: &[Value]) -> Result<()> {
    let mut rest = result;
    for body in rendered {
        vm.spend(1)?;
        match rest.split_once(&*body.text()?) {
            Some((before, after)) => {
                vm.insert_text(before, &Span::NONE)?;
                vm.insert_string(body.str()?, &Span::NONE)?;
                rest = after;
            }
            None => vm.spend(rest.len())?,
        }
    }
    vm.insert_text(rest, &Span::NONE)
}

fn call_segment(
    vm: &mut Vm,
    name: &Value,
    context: &Value,
    below: &Value,
    root: &Value,
    procedures: &[Value],
) -> Result<Value> {
    let name = printed(vm, name)?;
    let name = name.text()?;
    let stack = Stack { context: context.clone(), below: below.clone(), root: root.clone() };
    let tells_apart = vm.settings.output.escape != Escape::None || vm.out.origins.is_some();
    let rendered = if tells_apart { Value::new_vector(Vec::new()) } else { Value::False };
    let body = |procedure: &Value| Body {
        procedure: procedure.clone(),
        stack: stack.clone(),
        rendered: rendered.clone(),
    };
    let bodies = Value::new_vector(procedures.iter().map(body).map(Value::object).collect());

    let result = stack.call_named(vm, &name, &[Value::object(stack.clone()), bodies])?;
    let Some(result) = result else {
        let functions = render::template_function_names(vm);
        vm.warn(&Span::NONE, || {
            Fault::runtime(format!("there is no function `{name}` for this segment"))
                .maybe_hint(did_you_mean(&name, functions))
        })?;
        return Ok(Value::False);
    };

    let text = printed(vm, &result)?;
    if !tells_apart || text.str()?.is_safe() {
        return Ok(text);
    }
    vm.out.open(Layout::Capture, None);
    insert_around(vm, &text.text()?, &rendered.vector()?.items())?;
    Ok(vm.out.close())
}

pub(super) static PRIMITIVES: &[Primitive] = &[primitive!(
    "(eft:call-segment name context below root body ...)",
    "The text of a custom segment, or `#f` if its name means no function.",
    call_segment
)];
