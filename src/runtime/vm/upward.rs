//! How the layers above live in a VM that knows nothing of them.

use super::{Slot, Vm};
use crate::runtime::{Fault, Result, Str, Value};
use std::any::Any;
use std::rc::Rc;

/// What the VM calls where it needs a layer above it.
pub(crate) struct Hooks {
    /// Gives the procedure that passes an error to Scheme's handlers.
    pub raise: fn(&mut Vm) -> Result<Value>,
    /// Leaves every `dynamic-wind` extent, after a run has failed.
    pub unwind: fn(&mut Vm) -> Result<()>,
    /// The fault for reading a global that has no value, with a spelling hint.
    pub unbound: fn(&Vm, Slot) -> Fault,
    /// Whether a string is one of the data's own.
    pub is_data: fn(&mut Vm, &Rc<Str>) -> Result<bool>,
}

/// The fixed slots for state. They are no map, because the expander's is on a hot path.
#[derive(Clone, Copy)]
pub(crate) enum Layer {
    Expander,
    Builtins,
    Render,
}

/// What a layer keeps in its slot for as long as the VM lives.
pub(crate) trait LayerState: Any {
    const LAYER: Layer;
}

/// One state for each [`Layer`]. Whoever makes a VM installs them before it runs.
pub(crate) struct States([Box<dyn Any>; 3]);

impl Default for States {
    fn default() -> States {
        States(std::array::from_fn(|_| Box::new(()) as Box<dyn Any>))
    }
}

impl States {
    pub fn install<T: LayerState>(&mut self, state: T) {
        self.0[T::LAYER as usize] = Box::new(state);
    }

    #[inline(always)]
    pub fn get<T: LayerState>(&self) -> &T {
        self.0[T::LAYER as usize].downcast_ref().expect("the layer's state is installed")
    }

    #[inline(always)]
    pub fn get_mut<T: LayerState>(&mut self) -> &mut T {
        self.0[T::LAYER as usize].downcast_mut().expect("the layer's state is installed")
    }
}
