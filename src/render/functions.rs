//! The functions that templates of every dialect can call: the host's, and those of loaded scripts.

use crate::expander::{Binding, MAIN, evaluate, prelude};
use crate::runtime::{HostFunction, Opaque, Result, Symbol, Value, Vm, to_data, to_lisp};
use crate::syntax::read_script;
use std::sync::Arc;

/// The prelude's procedures that templates may call, unless the user has defined the name.
const SHARED: [&str; 2] = ["render", "safe"];

struct Host {
    name: String,
    function: Arc<HostFunction>,
    is_called_from_lisp: bool,
}

impl Opaque for Host {
    fn describe(&self) -> String {
        format!("procedure {}", self.name)
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let result = (self.function)(vm, arguments)?;
        if self.is_called_from_lisp { to_lisp(&result) } else { Ok(result) }
    }
}

/// A sigla procedure as a template calls it: it gets lists, and may return them.
struct FromScript(Value);

impl Opaque for FromScript {
    fn describe(&self) -> String {
        crate::runtime::notation::brief(&self.0).trim_matches(['#', '<', '>']).to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let arguments =
            arguments.iter().map(to_lisp).collect::<Result<smallvec::SmallVec<[Value; 4]>>>()?;
        let result = to_data(&vm.call(&self.0, &arguments)?)?;
        match &result {
            Value::Symbol(gensym) => vm.spell_gensym(gensym),
            _ => Ok(result),
        }
    }
}

impl Vm {
    /// Defines the host's functions and runs its libraries, in the main module.
    pub fn load_libraries(&mut self) -> Result<()> {
        let settings = self.settings.clone();
        settings
            .functions
            .iter()
            .for_each(|(name, function)| self.define_host_function(name, function.clone()));
        for library in &settings.libraries {
            let outer = self.modules.script_folder.replace(library.folder().to_owned());
            evaluate(self, MAIN, read_script(library)?)?;
            self.modules.script_folder = outer;
        }
        Ok(())
    }

    pub fn define_host_function(&mut self, name: &str, function: Arc<HostFunction>) {
        self.define_global(
            MAIN,
            name,
            Value::object(Host { name: name.to_owned(), function, is_called_from_lisp: true }),
        );
    }

    /// The function that templates know as `name`, to be given to `call` with a dialect's values.
    #[inline]
    pub fn template_function(&mut self, name: &str) -> Result<Option<Value>> {
        match self.rendering.functions.get(name) {
            Some(known) => Ok(Some(known.clone())),
            None => self.find_template_function(name),
        }
    }

    fn find_template_function(&mut self, name: &str) -> Result<Option<Value>> {
        let defined = self
            .modules
            .definition(MAIN, Symbol::new(name).identifier_id())
            .map(|definition| &definition.binding);
        let function = match defined {
            Some(&Binding::Variable(slot)) if self.globals.values[slot as usize].is_procedure() => {
                let value = &self.globals.values[slot as usize];
                match value.downcast::<Host>() {
                    Some(host) => Value::object(Host {
                        name: name.to_owned(),
                        function: host.function.clone(),
                        is_called_from_lisp: false,
                    }),
                    None => Value::object(FromScript(value.clone())),
                }
            }
            _ if SHARED.contains(&name) => prelude::value(self, name)?,
            _ => return Ok(None),
        };
        self.rendering.functions.insert(name.into(), function.clone());
        Ok(Some(function))
    }

    /// Every name for which [`Vm::template_function`] finds something, and `fresh`.
    pub fn template_function_names(&self) -> Vec<String> {
        let is_function = |binding: &Binding| matches!(binding, &Binding::Variable(slot) if self.globals.values[slot as usize].is_procedure());
        let defined = self
            .modules
            .definitions(MAIN)
            .into_iter()
            .filter(|definition| is_function(&definition.binding));
        defined
            .map(|definition| definition.name.0.name())
            .chain(SHARED)
            .chain(["fresh"])
            .map(str::to_owned)
            .collect()
    }

    /// To be called when the main module's definitions may have changed.
    pub fn forget_template_functions(&mut self) {
        self.rendering.functions.clear();
    }
}
