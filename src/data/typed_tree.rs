//! An expanded program as a `Deserialize` type.
//!
//! Code differs from data, which `deserializer.rs` reads: an atom is a variant of its kind,
//! whatever it spells; the last field can take the rest of a list; and every part has a place.

use super::deserializer::{Deserializer, Failure, Outcome};
use super::handing::HANDED;
use crate::expander::foreign::{NodeId, Tree};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Value};
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Visitor};

/// The variant that takes a form which no other does.
const OTHER: &str = "other";

/// The variants that take atoms and vectors.
const KINDS: [&str; 6] = ["number", "symbol", "string", "boolean", "char", "vector"];

fn kind_of(form: &Value) -> Option<&'static str> {
    match form {
        Value::Symbol(_) => Some("symbol"),
        Value::Str(_) => Some("string"),
        Value::True | Value::False => Some("boolean"),
        Value::Char(_) => Some("char"),
        Value::Vector(_) => Some("vector"),
        _ if form.as_f64().is_some() => Some("number"),
        _ => None,
    }
}

fn find_variant(variants: &[&'static str], name: &str) -> Option<&'static str> {
    variants.iter().copied().find(|variant| variant.eq_ignore_ascii_case(name))
}

pub(crate) fn deserialize_part<'de, T: DeserializeSeed<'de>>(
    seed: T,
    tree: &Tree,
    node: NodeId,
) -> Outcome<T::Value> {
    let outcome = descend(|| Ok(seed.deserialize(Part { tree, node })))?;
    outcome.map_err(|failure| failure.at(&tree.nodes[node].span))
}

/// One form.
#[derive(Clone, Copy)]
struct Part<'a> {
    tree: &'a Tree,
    node: NodeId,
}

impl<'a> Part<'a> {
    fn form(self) -> &'a Value {
        &self.tree.nodes[self.node].form
    }

    fn as_data(self) -> Deserializer {
        Deserializer(self.form().clone())
    }

    fn items(self) -> Outcome<Forms<'a>> {
        let form = self.form();
        if !matches!(form, Value::Vector(_)) && form.to_vec().is_err() {
            return Err(Fault::expected("a list", form).into());
        }
        let (nodes, _) = self.tree.parts(self.node);
        Ok(Forms { tree: self.tree, nodes: nodes.into_iter() })
    }

    fn variant(self, variants: &[&'static str]) -> Outcome<Variant<'a>> {
        let Some(kind) = kind_of(self.form()) else { return self.variant_of_list(variants) };
        let (name, nodes) = match (find_variant(variants, kind), self.form()) {
            (Some(name), Value::Vector(_)) => return Ok(Variant { name, fields: self.items()? }),
            (Some(variant), _) => (variant, vec![self.node]),
            (None, Value::Symbol(word)) => (word.name(), Vec::new()),
            (None, form) => {
                let wanted = format!("a form, since the enum has no variant `{kind}`");
                return Err(Fault::expected(&wanted, form).into());
            }
        };
        Ok(Variant { name, fields: Forms { tree: self.tree, nodes: nodes.into_iter() } })
    }

    fn variant_of_list(self, variants: &[&'static str]) -> Outcome<Variant<'a>> {
        let mut fields = self.items()?;
        let head = fields.nodes.as_slice().first();
        let head = head.and_then(|&head| self.tree.nodes[head].form.as_symbol());
        let head = head.map(|head| head.name());

        // A program may well have a function called `number`.
        let is_keyword = head.is_some_and(|head| {
            variants.contains(&head)
                && !head.eq_ignore_ascii_case(OTHER)
                && find_variant(&KINDS, head).is_none()
        });
        if let Some(name) = find_variant(variants, OTHER)
            && !is_keyword
        {
            return Ok(Variant { name, fields });
        }

        let wanted = "a form that starts with a name, since the enum has no variant `other`";
        let name = head.ok_or_else(|| Fault::expected(wanted, self.form()))?;
        fields.nodes.next();
        Ok(Variant { name, fields })
    }
}

impl<'de> de::Deserializer<'de> for Part<'_> {
    type Error = Failure;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.as_data().deserialize_any(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.as_data().deserialize_map(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        if name == HANDED {
            return self.as_data().deserialize_newtype_struct(name, visitor);
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_seq(self.items()?)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, count: usize, visitor: V) -> Outcome<V::Value> {
        self.items()?.visit_fields(count, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        count: usize,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_tuple(count, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &[&str],
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_tuple(fields.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        visitor.visit_enum(self.variant(variants)?)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct identifier ignored_any
    }
}

/// The items of a list that have not been read yet.
struct Forms<'a> {
    tree: &'a Tree,
    nodes: std::vec::IntoIter<NodeId>,
}

impl Forms<'_> {
    fn visit_fields<'de, V: Visitor<'de>>(mut self, count: usize, visitor: V) -> Outcome<V::Value> {
        let result = visitor.visit_seq(Fields { forms: &mut self, left: count })?;
        self.end()?;
        Ok(result)
    }

    fn end(mut self) -> Outcome<()> {
        let Some(extra) = self.nodes.next() else { return Ok(()) };
        let extra = &self.tree.nodes[extra];
        Err(Fault::expected("the end of the list", &extra.form).at(&extra.span).into())
    }
}

impl<'de> de::SeqAccess<'de> for Forms<'_> {
    type Error = Failure;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        self.nodes.next().map(|node| deserialize_part(seed, self.tree, node)).transpose()
    }
}

/// The fields of a variant, a struct or a tuple.
struct Fields<'a, 'b> {
    forms: &'a mut Forms<'b>,
    left: usize,
}

impl<'de> de::SeqAccess<'de> for Fields<'_, '_> {
    type Error = Failure;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        if left > 0 && self.forms.nodes.len() > 0 {
            return self.forms.next_element_seed(seed);
        }
        descend(|| Ok(seed.deserialize(Rest(self.forms))))?.map(Some)
    }
}

/// The end of a list as one field. A sequence takes all of it, and any other type one form.
struct Rest<'a, 'b>(&'a mut Forms<'b>);

impl Rest<'_, '_> {
    fn read_one<T>(self, read: impl FnOnce(Part) -> Outcome<T>) -> Outcome<T> {
        let Rest(Forms { tree, nodes }) = self;
        let Some(node) = nodes.next() else {
            return Err(de::Error::custom("expected a form, found the end of the list"));
        };
        read(Part { tree, node }).map_err(|failure| failure.at(&tree.nodes[node].span))
    }
}

macro_rules! forward_to_one_form {
    ($($method:ident($($name:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $($name: $type,)* visitor: V) -> Outcome<V::Value> {
            self.read_one(|part| part.$method($($name,)* visitor))
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Rest<'_, '_> {
    type Error = Failure;

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_seq(self.0)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.0.nodes.len() == 0 {
            return visitor.visit_none();
        }
        self.read_one(|part| visitor.visit_some(part))
    }

    forward_to_one_form! {
        deserialize_any()
        deserialize_map()
        deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(count: usize)
        deserialize_tuple_struct(name: &'static str, count: usize)
        deserialize_struct(name: &'static str, fields: &'static [&'static str])
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct identifier ignored_any
    }
}

struct Variant<'a> {
    name: &'a str,
    fields: Forms<'a>,
}

impl<'de, 'a> de::EnumAccess<'de> for Variant<'a> {
    type Error = Failure;
    type Variant = Forms<'a>;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<(T::Value, Forms<'a>)> {
        let variant = seed.deserialize(StrDeserializer::<Failure>::new(self.name))?;
        Ok((variant, self.fields))
    }
}

impl<'de> de::VariantAccess<'de> for Forms<'_> {
    type Error = Failure;

    fn unit_variant(self) -> Outcome<()> {
        self.end()
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(mut self, seed: T) -> Outcome<T::Value> {
        let result = descend(|| Ok(seed.deserialize(Rest(&mut self))))??;
        self.end()?;
        Ok(result)
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Outcome<V::Value> {
        self.visit_fields(count, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &[&str], visitor: V) -> Outcome<V::Value> {
        self.visit_fields(fields.len(), visitor)
    }
}
