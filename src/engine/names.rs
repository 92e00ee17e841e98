//! Templates that are written in Rust.

use super::{Engine, Value};
use crate::error::{Error, in_host};
use crate::expander::{Binding, MAIN, Macro, Transformer, modules, modules_mut};
use crate::runtime::{self as internal, Env, Fault, Opaque, Symbol, Vm};
use std::rc::Rc;

type Result<T> = std::result::Result<T, Error>;

/// What a template written in Rust can ask of the expansion that it is doing.
///
/// ```
/// use sigla::{Engine, Value};
/// let mut engine = Engine::new();
/// engine.define_template("twice", |names, arguments| {
///     let (t, list) = (names.rename("t"), Value::list);
///     let binding = list(vec![list(vec![t.clone(), arguments[0].clone()])]);
///     Ok(list(vec![names.rename("let"), binding, list(vec![names.rename("+"), t.clone(), t])]))
/// });
/// assert_eq!(engine.eval("(let ((+ -)) (twice 4))")?.as_i64(), Some(8));
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Names<'a>(&'a mut Vm);

impl std::fmt::Debug for Names<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Names").finish_non_exhaustive()
    }
}

impl Names<'_> {
    /// The name as a hygienic template has it: it captures nothing, and means what it means at top
    /// level.
    pub fn rename(&mut self, name: &str) -> Value {
        let name = Symbol::new(name);
        match &mut modules_mut(self.0).renamer {
            Some(renamer) => Value(renamer.rename(&name).into()),
            None => Value(name.into()),
        }
    }

    /// The name as if the caller had written it beside the template's own.
    pub fn inject(&mut self, name: &str) -> Value {
        let renamer = modules(self.0).renamer.as_ref();
        let marks = renamer.and_then(|renamer| renamer.keyword.marks().cloned());
        Value(Symbol::new(name).with_marks(marks).into())
    }

    /// A symbol that is the same as no other.
    pub fn gensym(&mut self, hint: &str) -> Value {
        Value(self.0.gensym(hint).into())
    }
}

struct RustTemplate<F>(F);

impl<F: Fn(&mut Names, &[Value]) -> Result<Value> + 'static> Opaque for RustTemplate<F> {
    fn describe(&self) -> String {
        "template".to_owned()
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(
        &self,
        vm: &mut Vm,
        arguments: &[internal::Value],
    ) -> std::result::Result<internal::Value, Fault> {
        let arguments: Vec<Value> = arguments.iter().cloned().map(Value).collect();
        Ok(in_host(|| self.0(&mut Names(vm), &arguments))??.0)
    }
}

impl Engine {
    /// Defines a template in Rust. It gets the unevaluated arguments, and returns the form to use.
    pub fn define_template(
        &mut self,
        name: &str,
        expand: impl Fn(&mut Names, &[Value]) -> Result<Value> + 'static,
    ) {
        let transformer = Transformer::Template {
            procedure: internal::Value::object(RustTemplate(expand)),
            is_hygienic: true,
            takes_rest: false,
        };
        let name = Symbol::new(name);
        let env = Env { module: MAIN, depth: 0 };
        let binding = Binding::Macro(Rc::new(Macro { name: name.clone(), env, transformer }));
        modules_mut(&mut self.renderer.vm).bind(MAIN, &name, binding, None);
    }
}
