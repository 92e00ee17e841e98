//! The ports that a VM keeps, and what all ports have in common.

use super::input::{self, Console};
use super::output;
use crate::runtime::{Fault, Layer, LayerState, Primitive, Result, Value, Vm, primitive};

/// This layer's state in a VM. A standard port is made when it is first asked for.
#[derive(Default)]
pub(crate) struct Ports {
    pub(super) console: Console,
    pub(super) output: Option<Value>,
    pub(super) diagnostics: Option<Value>,
    pub(super) open_files: Vec<Value>,
}

impl LayerState for Ports {
    const LAYER: Layer = Layer::Builtins;
}

#[inline]
pub(super) fn ports(vm: &mut Vm) -> &mut Ports {
    vm.states.get_mut()
}

pub(crate) fn is_port(value: &Value) -> bool {
    input::is_port(value) || output::is_port(value)
}

fn close(vm: &mut Vm, port: &Value) -> Result<()> {
    if input::is_port(port) {
        input::close(port)
    } else if output::is_port(port) {
        output::close(vm, port)
    } else {
        Err(Fault::expected("a port", port))
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(close-port port)", "Closes a port.", close),
    primitive!("(port? value)", "Whether the value is a port.", |_, value| Ok(
        is_port(value).into()
    )),
    primitive!("(textual-port? value)", "The same as `port?`.", |_, value| Ok(
        is_port(value).into()
    )),
    primitive!("(binary-port? value)", "Always `#f`: there are no binary ports.", |_, _| {
        Ok(Value::False)
    }),
];
