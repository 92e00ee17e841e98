//! What `sys`, `importlib` and `warnings` learn of the render, and `print`.

use crate::python::arguments::{PyStr, Variadic, builtin};
use crate::python::operations::attributes::{get_attribute, namespace_of};
use crate::python::operations::calls::call;
use crate::python::operations::compare::truth;
use crate::python::operations::imports::{Imports, import, search_path};
use crate::python::operations::repr::str_of;
use crate::python::types::exceptions::Handling;
use crate::runtime::{Fault, Map, Primitive, Result, Value, Vm};
use crate::source::Span;

/// `sys.stdout`, unless no code can have changed it.
fn standard_output(vm: &mut Vm) -> Option<Value> {
    let module = vm.run_state::<Imports>().standard.get_str("sys")?;
    namespace_of(&module)?.get_str("stdout")
}

/// It goes to standard error unless it is redirected, since the output is the template's text.
pub(super) fn print(vm: &mut Vm, arguments: Variadic) -> Result<Value> {
    let [separator, end, file, flush] =
        arguments.named("print", ["sep", "end", "file", "flush"])?;
    let text_or = |given: Option<&Value>, default: &str| match given {
        None | Some(Value::Null) => Ok(default.into()),
        Some(text) => PyStr::of(text).map(|text| text.to_value()),
    };
    let separator = text_or(separator, " ")?;
    let end = text_or(end, "\n")?;
    let file = match file {
        None | Some(Value::Null) => standard_output(vm),
        given => given.cloned(),
    };
    let write = match &file {
        Some(Value::Null) => return Ok(Value::Null),
        Some(file) => get_attribute(vm, file, &"write".into())?,
        None => Value::Primitive(&WRITE_ERROR),
    };

    for (at, value) in arguments.positional.iter().enumerate() {
        if at > 0 {
            call(vm, &write, std::slice::from_ref(&separator))?;
        }
        let text = Value::Str(str_of(vm, value)?);
        call(vm, &write, &[text])?;
    }
    call(vm, &write, &[end])?;

    let should_flush = truth(vm, flush.unwrap_or(&Value::False))?;
    if should_flush && let Some(file) = &file {
        let flush = get_attribute(vm, file, &"flush".into())?;
        call(vm, &flush, &[])?;
    }
    Ok(Value::Null)
}

fn write_error(vm: &mut Vm, text: PyStr) -> Result<usize> {
    crate::python::charges::scan(vm, text.len())?;
    vm.print_diagnostic(&text)?;
    Ok(text.string.count())
}

static WRITE_ERROR: Primitive = builtin!("(write text)", write_error);

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_write_error text)", write_error),
    builtin!("(exception)", |vm| Ok(Handling::current(vm))),
    builtin!("(_search_path)", |vm| Ok(Value::Vector(search_path(vm)))),
    builtin!("(_modules)", |vm| Ok(Value::Map(vm.run_state::<Imports>().modules.clone()))),
    builtin!("(_template)", |vm| {
        Ok(vm.run_state::<Imports>().template.get().map_or("", String::as_str).into())
    }),
];

fn import_module(vm: &mut Vm, name: PyStr, package: &Value) -> Result<Value> {
    let importer = Map::from_entries([("__package__".into(), package.clone())]);
    import(vm, &name, &Value::Map(importer))
}

pub(super) const IMPORTING: &[Primitive] = &[builtin!("(_import name package)", import_module)];

fn warn(vm: &mut Vm, text: PyStr) -> Result<Value> {
    vm.warn(&Span::NONE, || Fault::runtime(&*text))?;
    Ok(Value::Null)
}

pub(super) const WARNING: &[Primitive] = &[builtin!("(_report text)", warn)];
