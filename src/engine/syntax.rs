//! Expanding a language of the host's own.

use super::{Engine, Forms, Value};
use crate::data::deserialize_part;
use crate::error::Error;
use crate::error::resume_panic;
use crate::expander::foreign::{self, NodeId, Tree};
use crate::source::Place;
use serde::de::DeserializeOwned;
use std::fmt;
use std::marker::PhantomData;
use std::rc::Rc;

/// A part of an expanded program: a [`Value`] that knows its place, even if it is a literal.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.eval("(define-syntax-rule (half e) (div e 2))")?;
/// let program = engine.expand_program("(half 7)")?;
/// let [_, seven, two] = &program[0].items().unwrap()[..] else { panic!() };
/// assert_eq!(seven.as_i64(), Some(7));
/// assert_eq!(seven.place().unwrap().range(), 6..7);
/// assert!(two.error("too small").report().contains("in the expansion of `half`"));
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone)]
pub struct Syntax {
    value: Value,
    tree: Rc<Tree>,
    node: NodeId,
}

impl Syntax {
    fn new(tree: &Rc<Tree>, node: NodeId) -> Syntax {
        Syntax { value: Value(tree.nodes[node].form.clone()), tree: tree.clone(), node }
    }

    /// The form itself.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The items of a list or a vector. Of a list with a dot, those before the dot.
    pub fn items(&self) -> Option<Vec<Syntax>> {
        use crate::runtime::Value::{Nil, Pair, Vector};
        let (Nil | Pair(_) | Vector(_)) = self.value.0 else { return None };
        let (items, _) = self.tree.parts(self.node);
        Some(items.into_iter().map(|item| Syntax::new(&self.tree, item)).collect())
    }

    /// What stands after the dot of a list that has one.
    pub fn tail(&self) -> Option<Syntax> {
        self.value.0.as_pair()?;
        let (_, tail) = self.tree.parts(self.node);
        Some(Syntax::new(&self.tree, tail?))
    }

    /// Where it was written, in the program or in a macro, with the [expansions](Place::expansions)
    /// that have put it here. What a macro has computed has the nearest place that was written.
    pub fn place(&self) -> Option<&Place> {
        self.tree.nodes[self.node].span.user_place()
    }

    /// Converts to a typed tree. `(add 1 x)` is the variant `add` of an enum, and its operands are
    /// the variants `number` and `symbol`. A last field that is a `Vec` takes the rest of the list.
    /// The manual's page on embedding has all the rules.
    ///
    /// ```
    /// #[derive(serde::Deserialize, Debug, PartialEq)]
    /// #[serde(rename_all = "lowercase")]
    /// enum Term { Sum(Vec<Term>), Number(i64), Symbol(String) }
    ///
    /// let program = sigla::Engine::new().expand_program("(sum 1 x)")?;
    /// let operands = vec![Term::Number(1), Term::Symbol("x".into())];
    /// assert_eq!(program[0].deserialize_into::<Term>()?, Term::Sum(operands));
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn deserialize_into<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let result = deserialize_part(PhantomData, &self.tree, self.node);
        resume_panic();
        Ok(result.map_err(|failure| failure.into_fault())?)
    }

    /// An error that blames this part.
    pub fn error(&self, message: impl Into<String>) -> Error {
        let error = Error::new(message);
        match self.place() {
            Some(place) => error.with_place(place.clone()),
            None => error,
        }
    }
}

impl std::ops::Deref for Syntax {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.value
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value, f)
    }
}

impl fmt::Debug for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value, f)
    }
}

impl Engine {
    /// Says how the forms of the host's own language bind names, as `declare-binding-forms` does.
    ///
    /// A shape is a keyword and a role for each operand, with `...` for repetition:
    /// `bind` is a name that the form binds, `body` is code that sees those names, `expr` is code
    /// that does not, `define` is a name bound in the scope around the form, and `data` is left
    /// alone. The manual's page on languages has the other roles, and patterns and namespaces.
    ///
    /// ```
    /// let mut engine = sigla::Engine::new();
    /// engine.declare_binding_forms("(block body ...) (var define-after expr)")?;
    /// engine.eval("(define-syntax-rule (swap a b) (block (var t a) (set a b) (set b t)))")?;
    /// let expanded = engine.expand_foreign("(swap t u)")?;
    /// assert_eq!(expanded.to_string(), "(block (var t_1 t) (set t u) (set u t_1))");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn declare_binding_forms(&mut self, shapes: &str) -> Result<(), Error> {
        Ok(foreign::declare(&mut self.renderer.vm, &foreign::read_shapes(shapes)?)?)
    }

    /// Expands this engine's macros in a form of the host's language, and evaluates nothing else.
    /// Variables get plain names that capture nothing: the caller's keep theirs wherever they can.
    pub fn expand_foreign(&mut self, code: impl Into<Forms>) -> Result<Value, Error> {
        let code = code.into();
        self.run(|vm| foreign::expand_form(vm, &code.read_one(vm)?)).map(Value)
    }

    /// As [`expand_foreign`](Engine::expand_foreign), for the top-level forms of a whole program.
    /// It may define macros of its own, which the engine does not keep.
    pub fn expand_program(&mut self, code: impl Into<Forms>) -> Result<Vec<Syntax>, Error> {
        let code = code.into();
        let tree = self.run(|vm| foreign::expand_program(vm, &code.read(vm)?, code.source()))?;
        let tree = Rc::new(tree);
        let (forms, _) = tree.parts(Tree::ROOT);
        Ok(forms.into_iter().map(|form| Syntax::new(&tree, form)).collect())
    }
}
