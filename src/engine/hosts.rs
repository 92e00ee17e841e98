//! What Evolicity and efficient offer their hosts beyond functions and [`Object`]s.

use super::{Data, Object, Options, Template, Value};
use crate::error::Error;
use crate::runtime::{self as internal, Vm, wrong_argument_count};

use std::sync::{Arc, OnceLock};

/// Evolicity: a type that carries its own template.
///
/// Once [`Options::add_class`] has it, `{CLASS}.template` names that template, and so does the
/// `template_name` of each [`Value::instance`].
///
/// ```
/// use sigla::{Class, Dialect, Error, Object, Options, Templates, Value};
/// struct Boat(&'static str);
/// impl Object for Boat {
///     fn get(&self, name: &str) -> Result<Option<Value>, Error> {
///         Ok((name == "name").then(|| self.0.into()))
///     }
/// }
/// impl Class for Boat {
///     const NAME: &str = "BOAT";
///     const TEMPLATE: &str = "<boat>$name</boat>";
/// }
/// let templates = Templates::with_options(Options::new().add_class::<Boat>());
/// let page = "#evaluate ({BOAT}.template, $first)\n  #evaluate ($first.template_name, $first)";
/// let data = Value::map([("first", Value::instance(Boat("Puffin")))]);
/// let text = templates.compile(Dialect::Evolicity, "page", page)?.render(&data)?;
/// assert_eq!(text, "<boat>Puffin</boat>\n  <boat>Puffin</boat>\n");
/// # Ok::<(), Error>(())
/// ```
pub trait Class: Object {
    /// In capitals, digits and underscores.
    const NAME: &'static str;
    /// The Evolicity text, for which an instance is the context.
    const TEMPLATE: &'static str;
}

struct Instance<T>(T);

impl<T: Class> Object for Instance<T> {
    fn get(&self, name: &str) -> Result<Option<Value>, Error> {
        match self.0.get(name)? {
            None if name == "template_name" => Ok(Some(T::NAME.into())),
            member => Ok(member),
        }
    }

    fn call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>, Error> {
        self.0.call(name, arguments)
    }

    fn keys(&self) -> Vec<String> {
        self.0.keys()
    }
}

impl Value {
    /// A host's object that also has its class's `template_name`. See [`Class`] for an example.
    pub fn instance(object: impl Class) -> Value {
        Value::object(Instance(object))
    }
}

/// A template with its data. The text is rendered when it is first wanted, and kept until it is
/// invalidated.
///
/// ```
/// use sigla::{Cached, Dialect, Template, Value};
/// let template = Template::new(Dialect::Evolicity, "$visits visits")?;
/// let mut page = Cached::new(template, Value::map([("visits", 1.into())]));
/// assert_eq!(page.text()?, "1 visits");
/// page.data_mut().insert("visits", 2);
/// assert_eq!(page.text()?, "2 visits");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cached<D> {
    template: Template,
    data: D,
    text: OnceLock<String>,
}

impl<D: Data> Cached<D> {
    /// Renders nothing yet.
    pub fn new(template: Template, data: D) -> Cached<D> {
        Cached { template, data, text: OnceLock::new() }
    }

    /// The text. A failed render is not kept, so the next call tries again.
    pub fn text(&self) -> Result<&str, Error> {
        if let Some(text) = self.text.get() {
            return Ok(text);
        }
        let text = self.template.render(&self.data)?;
        Ok(self.text.get_or_init(|| text))
    }

    /// The data.
    pub fn data(&self) -> &D {
        &self.data
    }

    /// The data, to change it. This invalidates the text.
    pub fn data_mut(&mut self) -> &mut D {
        self.invalidate();
        &mut self.data
    }

    /// Forgets the text, as when something that an [`Object`] reads has changed.
    pub fn invalidate(&mut self) {
        self.text.take();
    }
}

/// efficient: a running `{&{"name"}}` segment, as its Rust function sees it.
///
/// ```
/// use sigla::{Dialect, Error, Options, Segment, Templates, Value};
/// fn countdown(segment: &mut Segment) -> Result<String, Error> {
///     let from = segment.get("from")?.as_i64().unwrap_or(0);
///     let turns = (1..=from).rev().map(|n| segment.render_with(0, n));
///     let turns = turns.collect::<Result<Vec<_>, _>>()?;
///     let separator = if segment.body_count() > 1 { segment.render(1)? } else { String::new() };
///     Ok(turns.join(&separator))
/// }
/// let templates = Templates::with_options(Options::new().add_segment("countdown", countdown));
/// let text = r#"{&{"countdown"}}{{.}}!{&{|}} {&{/}}"#;
/// let template = templates.compile(Dialect::Efficient, "t", text)?;
/// assert_eq!(template.render(&Value::map([("from", 3.into())]))?, "3! 2! 1!");
/// # Ok::<(), Error>(())
/// ```
pub struct Segment<'a> {
    vm: &'a mut Vm,
    context: &'a internal::Value,
    bodies: Vec<Value>,
}

impl std::fmt::Debug for Segment<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Segment").field("bodies", &self.bodies.len()).finish_non_exhaustive()
    }
}

impl Segment<'_> {
    /// The value at a path in the segment's context, such as `user.name` or `..items:length`.
    pub fn get(&mut self, path: &str) -> Result<Value, Error> {
        Ok(Value(internal::to_data(&self.vm.call(self.context, &[path.into()])?)?))
    }

    /// How many bodies it has: none if it closes at once.
    pub fn body_count(&self) -> usize {
        self.bodies.len()
    }

    /// The text of a body, counted from 0.
    pub fn render(&mut self, body: usize) -> Result<String, Error> {
        self.call_body(body, &[])
    }

    /// The text of a body, with a value pushed as its context.
    pub fn render_with(&mut self, body: usize, context: impl Into<Value>) -> Result<String, Error> {
        self.call_body(body, &[context.into().0])
    }

    fn call_body(&mut self, body: usize, arguments: &[internal::Value]) -> Result<String, Error> {
        let missing = || Error::new(format!("the segment has no body {body}"));
        let procedure = self.bodies.get(body).ok_or_else(missing)?;
        Ok(self.vm.call(&procedure.0, arguments)?.text()?.to_owned())
    }
}

impl Options {
    /// Evolicity: registers a type's own template. See [`Class`] for an example.
    pub fn add_class<T: Class>(self) -> Options {
        self.add_template(T::NAME, T::TEMPLATE)
    }

    /// efficient: adds a custom segment, which prints what `function` returns. See [`Segment`] for
    /// an example.
    pub fn add_segment<R: Into<Value>>(
        mut self,
        name: &str,
        function: impl Fn(&mut Segment) -> Result<R, Error> + Send + Sync + 'static,
    ) -> Options {
        let quoted = format!("the segment `{name}`");
        let call = move |vm: &mut Vm, arguments: &[internal::Value]| {
            let [context, bodies] = arguments else {
                return Err(wrong_argument_count(&quoted, 2, 2, arguments.len()));
            };
            let bodies = Value(bodies.clone()).items().unwrap_or_default();
            Ok(function(&mut Segment { vm, context, bodies })?.into().0)
        };
        self.render.functions.insert(name.to_owned(), Arc::new(call));
        self
    }
}
