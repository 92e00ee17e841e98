//! The value that hosts handle.

use crate::data::{from_lexpr, to_lexpr};
use crate::error::{Error, in_host};
use crate::runtime::notation::{Style, print_at_most};
use crate::runtime::{self as internal, Fault, Map, Opaque, Str, Symbol};
use crate::syntax::pretty;
use rustc_hash::FxHashMap;
use std::fmt;

/// `Display` stops after this many bytes, since shared parts can make a small value's text vast.
const MAX_TEXT: usize = 256 << 20;

/// A form, a result, or data for a template. It is cheap to clone, and stays on its thread.
///
/// `Display` writes it as a form on one line.
///
/// ```
/// use sigla::Value;
/// let form = Value::list([Value::symbol("+"), 1.into(), 2.into()]);
/// assert_eq!(form.to_string(), "(+ 1 2)");
/// assert_eq!(sigla::Engine::new().eval(&form)?.as_i64(), Some(3));
///
/// let mut data = Value::from_serialize(&std::collections::BTreeMap::from([("name", "ada")]))?;
/// data.insert("born", 1815);
/// assert_eq!(data.get("name").unwrap().as_string().unwrap(), "ada");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone)]
pub struct Value(pub(crate) internal::Value);

/// A host's own type as a record whose members are computed when a template asks for them.
///
/// ```
/// use sigla::{Dialect, Error, Object, Template, Value};
/// struct Circle(f64);
/// impl Object for Circle {
///     fn get(&self, name: &str) -> Result<Option<Value>, Error> {
///         Ok((name == "diameter").then(|| (2.0 * self.0).into()))
///     }
/// }
/// let template = Template::new(Dialect::Sigla, r#"#S{${map-ref data "diameter"}}"#)?;
/// assert_eq!(template.render(&Value::object(Circle(1.25)))?, "2.5");
/// # Ok::<(), Error>(())
/// ```
pub trait Object: 'static {
    /// The member `name`, or `None` if there is none. It is called each time a template reads it.
    fn get(&self, name: &str) -> Result<Option<Value>, Error>;

    /// Calls the method `name`, or gives `None` if there is none.
    fn call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>, Error> {
        let _ = (name, arguments);
        Ok(None)
    }

    /// The members that a loop over the object visits.
    fn keys(&self) -> Vec<String> {
        Vec::new()
    }
}

struct HostObject<T>(T);

impl<T: Object> Opaque for HostObject<T> {
    fn describe(&self) -> String {
        std::any::type_name::<T>().rsplit("::").next().unwrap_or("object").to_owned()
    }

    fn has_members(&self) -> bool {
        true
    }

    fn member(&self, name: &str) -> Result<Option<internal::Value>, Fault> {
        Ok(in_host(|| self.0.get(name))??.map(|value| value.0))
    }

    fn call_member(
        &self,
        name: &str,
        arguments: &[internal::Value],
    ) -> Result<Option<internal::Value>, Fault> {
        let arguments: Vec<Value> = arguments.iter().cloned().map(Value).collect();
        Ok(in_host(|| self.0.call(name, &arguments))??.map(|value| value.0))
    }

    fn member_names(&self) -> Vec<String> {
        in_host(|| self.0.keys()).unwrap_or_default()
    }
}

impl Value {
    /// Data's `null`.
    pub const NULL: Value = Value(internal::Value::Null);

    /// A symbol, for building forms.
    pub fn symbol(name: &str) -> Value {
        Value(internal::Value::sym(name))
    }

    /// A Lisp list, for building forms. For a list in data, convert a `Vec`.
    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        Value(internal::Value::list(items.into_iter().map(|item| item.0)))
    }

    /// A map that keeps the order of its keys.
    pub fn map<K: AsRef<str>>(entries: impl IntoIterator<Item = (K, Value)>) -> Value {
        Value(internal::Value::Map(Map::from_entries(
            entries
                .into_iter()
                .map(|(key, value)| (internal::Value::Str(Str::key(key.as_ref())), value.0)),
        )))
    }

    /// A host's own object.
    pub fn object(object: impl Object) -> Value {
        Value(internal::Value::object(HostObject(object)))
    }

    /// A string that is inserted without escaping.
    pub fn safe(text: &str) -> Value {
        Value(internal::Value::safe_text(text))
    }

    /// Whether this is what a definition gives, or another expression that has no value.
    pub fn is_void(&self) -> bool {
        matches!(self.0, internal::Value::Void)
    }

    /// Whether this is `null`, or a dialect's undefined value.
    pub fn is_null(&self) -> bool {
        matches!(self.0, internal::Value::Null | internal::Value::Undefined)
    }

    /// The boolean that this is.
    pub fn as_bool(&self) -> Option<bool> {
        match self.0 {
            internal::Value::True => Some(true),
            internal::Value::False => Some(false),
            _ => None,
        }
    }

    /// The exact integer that this is, if it fits.
    pub fn as_i64(&self) -> Option<i64> {
        if let internal::Value::Int(number) = self.0 { Some(number) } else { None }
    }

    /// Any number, as the nearest float.
    pub fn as_f64(&self) -> Option<f64> {
        self.0.as_f64()
    }

    /// A copy of the string that this is.
    pub fn as_string(&self) -> Option<String> {
        self.0.as_str().map(|text| text.text().to_owned())
    }

    /// The name of the symbol that this is.
    pub fn as_symbol(&self) -> Option<&str> {
        self.0.as_symbol().map(Symbol::name)
    }

    /// The host's object that this is, if it is a `T`.
    pub fn as_object<T: Object>(&self) -> Option<&T> {
        self.0.downcast::<HostObject<T>>().map(|object| &object.0)
    }

    /// The items of a list or a vector.
    pub fn items(&self) -> Option<Vec<Value>> {
        let items = match &self.0 {
            internal::Value::Vector(items) | internal::Value::Tuple(items) => {
                items.items().to_vec()
            }
            other => other.to_vec().ok()?,
        };
        Some(items.into_iter().map(Value).collect())
    }

    /// The keys and values of a map, in order.
    pub fn entries(&self) -> Option<Vec<(Value, Value)>> {
        Some(self.0.as_map()?.entries().map(|(key, value)| (Value(key), Value(value))).collect())
    }

    /// The value of a map's key.
    pub fn get(&self, key: &str) -> Option<Value> {
        self.0.as_map()?.get_str(key).map(Value)
    }

    /// Sets a key, first making this a map if it is none. Clones of this value stay as they were.
    pub fn insert(&mut self, key: &str, value: impl Into<Value>) {
        let key = key.into();
        let Value(value) = value.into();
        match &self.0 {
            internal::Value::Map(map) if std::rc::Rc::strong_count(map) == 1 => {
                map.insert(key, value);
            }
            // A map that is made whole cannot be part of a cycle, so nothing has to examine it.
            other => {
                let entries = other.as_map().into_iter().flat_map(|shared| shared.entries());
                self.0 = internal::Value::Map(Map::from_entries(entries.chain([(key, value)])));
            }
        }
    }

    /// Where this list or symbol was written, if it was read from text.
    pub fn place(&self) -> Option<&crate::Place> {
        self.0.span().user_place()
    }

    /// The form as lexpr's. A gensym becomes a symbol with a UUID in it, and is itself again on
    /// return.
    pub fn to_lexpr(&self) -> Result<lexpr::Value, Error> {
        Ok(to_lexpr(&self.0)?)
    }

    /// The form, laid out to a width.
    pub fn pretty(&self, width: usize) -> String {
        pretty(&self.with_distinct_gensyms(), width)
    }

    /// Gensyms of different engines may be numbered alike. The later ones get other numbers here.
    fn with_distinct_gensyms(&self) -> internal::Value {
        let mut owners: FxHashMap<String, usize> = FxHashMap::default();
        let mut has_twins = false;
        let _ = self.0.map_symbols(&mut |symbol| {
            let owner = owners.entry(symbol.name().to_owned()).or_insert(symbol.name_id());
            has_twins |= *owner != symbol.name_id();
            if !symbol.is_gensym() {
                *owner = symbol.name_id();
            }
            None
        });
        if !has_twins {
            return self.0.clone();
        }

        let mut renamed = FxHashMap::default();
        let mut number = 0;
        let mut rename = |symbol: &Symbol| {
            if owners.get(symbol.name()) == Some(&symbol.name_id()) {
                return None;
            }
            let unused = || loop {
                number += 1;
                let name = format!("{}/{number}", symbol.hint());
                if !owners.contains_key(&name) {
                    return internal::Value::sym(&name);
                }
            };
            Some(renamed.entry(symbol.name_id()).or_insert_with(unused).clone())
        };
        self.0.map_symbols(&mut rename).unwrap_or_else(|_| self.0.clone())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&print_at_most(&self.with_distinct_gensyms(), Style::Write, MAX_TEXT))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// `equal?`
impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.0.equal(&other.0)
    }
}

impl From<&lexpr::Value> for Value {
    fn from(form: &lexpr::Value) -> Value {
        Value(from_lexpr(form))
    }
}

impl From<lexpr::Value> for Value {
    fn from(form: lexpr::Value) -> Value {
        Value::from(&form)
    }
}
