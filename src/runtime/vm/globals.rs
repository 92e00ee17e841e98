//! The table of top-level variables of all modules. Code refers to them by slot.

use super::{Code, Op, Slot, Vm};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Inline, Result, Str, Symbol, Value};
use std::rc::{Rc, Weak};

/// How a global gets its value when it is first read.
#[derive(Clone, Default)]
pub(crate) enum Lazy {
    #[default]
    No,
    /// By running its definition in the prelude.
    Prelude,
    /// From another global.
    CopyOf(Slot),
    /// By calling the procedures that define it and then change it.
    Definition(Vec<Value>),
    /// From the render's data, with lists in place of vectors.
    Data,
}

pub(crate) struct Global {
    pub name: Symbol,
    pub module: u32,
    pub lazy: Lazy,
    /// Whether the program defines or assigns it anywhere.
    pub is_written: bool,
    pub is_defined: bool,
    pub is_assigned: bool,
    /// The primitive's promise, for as long as the name is sure to mean that primitive.
    pub inline: Inline,
    pub inlined_in: Vec<Weak<Code>>,
}

#[derive(Default)]
pub(crate) struct Globals {
    pub values: Vec<Value>,
    pub info: Vec<Global>,
}

impl Globals {
    pub fn add(&mut self, name: &Symbol, module: u32, value: Value, lazy: Lazy) -> Slot {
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
        });
        (self.values.len() - 1) as Slot
    }

    /// Notes that the program will write to a global, so that no code counts on its present value.
    pub fn prepare_write(&mut self, slot: Slot) {
        let global = &mut self.info[slot as usize];
        (global.is_written, global.inline) = (true, Inline::None);
        for code in std::mem::take(&mut global.inlined_in).iter().filter_map(Weak::upgrade) {
            code.stop_inlining();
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
        code.fixed_arity = if code.has_rest { u32::MAX } else { code.required };
        self.widest_frame = self.widest_frame.max(code.registers);
        for op in &code.ops {
            if let Op::Field { key, .. } = *op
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
            } else if global.module != crate::expander::PRELUDE {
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
            let defined = match &lazy {
                Lazy::No => Ok(()),
                Lazy::Prelude => crate::expander::prelude::define_global(self, slot),
                Lazy::CopyOf(other) => {
                    self.global(*other).map(|value| self.globals.values[at] = value)
                }
                Lazy::Data => self.lisp_data().map(|value| self.globals.values[at] = value),
                Lazy::Definition(steps) => {
                    steps.iter().try_for_each(|step| self.call(step, &[]).map(drop))
                }
            };
            self.globals.info[at].lazy = lazy;
            defined?;
        }
        match &self.globals.values[at] {
            Value::Unbound => Err(self.unbound(slot)),
            value => Ok(value.clone()),
        }
    }

    pub fn unbound(&self, slot: Slot) -> Fault {
        let global = &self.globals.info[slot as usize];
        let name = global.name.name();
        // Going back to a snapshot may have taken its definition away.
        if global.is_defined
            && self.modules.definition(global.module, global.name.identifier_id()).is_some()
        {
            return Fault::new(
                ErrorKind::Unbound,
                format!("`{name}` is used before its definition has run"),
            );
        }
        Fault::new(ErrorKind::Unbound, format!("unbound variable `{name}`"))
            .maybe_hint(crate::expander::suggest_name(self, global.module, name))
    }
}
