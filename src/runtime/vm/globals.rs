//! The table of top-level variables of all modules. Code refers to them by slot.

use super::{Code, Op, Slot, Vm};
use crate::runtime::{Fault, Inline, Result, Str, Symbol, Value};
use std::any::Any;
use std::rc::{Rc, Weak};

/// A top level: the prelude's, the script's or a library's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ModuleId(pub u32);

impl ModuleId {
    /// Its variables are never redefined.
    pub const PRELUDE: ModuleId = ModuleId(0);
}

/// How a global gets its value when it is first read.
#[derive(Clone, Default)]
pub(crate) enum Lazy {
    #[default]
    No,
    /// From a higher layer: a definition in the prelude, or the render's data.
    Computed(fn(&mut Vm, Slot) -> Result<Value>),
    /// From another global.
    CopyOf(Slot),
    /// By calling the procedures that define it and then change it.
    Definition(Vec<Value>),
}

/// What is known about a top-level variable, apart from its value.
pub(crate) struct Global {
    pub name: Symbol,
    pub module: ModuleId,
    pub lazy: Lazy,
    /// Whether the program defines or assigns it anywhere.
    pub is_written: bool,
    pub is_defined: bool,
    pub is_assigned: bool,
    /// The primitive's promise, for as long as the name is sure to mean that primitive.
    pub inline: Inline,
    pub inlined_in: Vec<Weak<Code>>,
    /// What the compiler has kept of its last definition, if that was a small procedure.
    pub small: Option<Rc<dyn Any>>,
}

/// Both lists are indexed by slot. The values stand apart because the interpreter reads only them.
#[derive(Default)]
pub(crate) struct Globals {
    pub values: Vec<Value>,
    pub info: Vec<Global>,
    /// The slots that are `is_assigned`, in the order in which that became known.
    pub assigned: Vec<Slot>,
    last_serial: u32,
}

impl Globals {
    pub fn add(&mut self, name: &Symbol, module: ModuleId, value: Value, lazy: Lazy) -> Slot {
        let inline =
            if let Value::Primitive(primitive) = value { primitive.inline } else { Inline::None };
        self.values.push(value);
        self.info.push(Global {
            name: name.clone(),
            module,
            lazy,
            is_written: false,
            is_defined: false,
            is_assigned: false,
            inline,
            inlined_in: Vec::new(),
            small: None,
        });
        (self.values.len() - 1) as Slot
    }

    /// Notes that the program will write to a global, so that no code counts on its present value.
    pub fn prepare_write(&mut self, slot: Slot) {
        let global = &mut self.info[slot as usize];
        global.is_written = true;
        global.inline = Inline::None;
        for code in std::mem::take(&mut global.inlined_in).iter().filter_map(Weak::upgrade) {
            code.stop_inlining();
        }
    }

    /// Notes that the program has a `set!` of a global.
    pub fn note_assigned(&mut self, slot: Slot) {
        let global = &mut self.info[slot as usize];
        if !global.is_assigned {
            global.is_assigned = true;
            self.assigned.push(slot);
        }
    }

    fn note_inlined(&mut self, slot: Slot, code: Weak<Code>) {
        let users = &mut self.info[slot as usize].inlined_in;
        if users.last().is_some_and(|last| last.ptr_eq(&code)) {
            return;
        }
        if users.len() == users.capacity() {
            users.retain(|user| user.strong_count() > 0);
            users.reserve(users.len());
        }
        users.push(code);
    }
}

impl Vm {
    /// Finishes new code, and makes it known to the globals whose primitives it has inlined.
    pub fn adopt(&mut self, mut code: Code) -> Rc<Code> {
        self.globals.last_serial = self.globals.last_serial.wrapping_add(1);
        code.serial = self.globals.last_serial;
        code.fixed_arity = if code.has_rest { u32::MAX } else { code.required };
        self.widest_frame = self.widest_frame.max(code.registers);
        for op in &code.ops {
            if let Op::Field { key, .. } | Op::BranchInserted { key, .. } = *op
                && let Value::Str(name) = &mut code.constants[key as usize]
            {
                *name = Str::key(&name.clone().text());
            }
        }
        let code = Rc::new(code);
        for call in code.sites.iter().filter_map(|site| site.fallback.as_ref()) {
            let global = &self.globals.info[call.slot as usize];
            if global.is_written {
                code.stop_inlining();
            } else if global.module != ModuleId::PRELUDE {
                self.globals.note_inlined(call.slot, Rc::downgrade(&code));
            }
        }
        code
    }

    /// The value of a global, defining it first if it is lazy.
    pub fn global(&mut self, slot: Slot) -> Result<Value> {
        let at = slot as usize;
        if matches!(self.globals.values[at], Value::Unbound) {
            // It is taken out, so that a definition that needs itself finds it unbound.
            let lazy = std::mem::take(&mut self.globals.info[at].lazy);
            let defined = self.define_lazily(slot, &lazy);
            self.globals.info[at].lazy = lazy;
            defined?;
        }
        match &self.globals.values[at] {
            Value::Unbound => Err(self.unbound(slot)),
            value => Ok(value.clone()),
        }
    }

    fn define_lazily(&mut self, slot: Slot, lazy: &Lazy) -> Result<()> {
        match lazy {
            Lazy::No => {}
            Lazy::Computed(compute) => self.globals.values[slot as usize] = compute(self, slot)?,
            Lazy::CopyOf(other) => self.globals.values[slot as usize] = self.global(*other)?,
            Lazy::Definition(steps) => {
                for step in steps {
                    self.call(step, &[])?;
                }
            }
        }
        Ok(())
    }

    /// The fault for reading a global that has no value.
    pub fn unbound(&self, slot: Slot) -> Fault {
        (self.hooks.unbound)(self, slot)
    }
}
