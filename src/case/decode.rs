//! Reads the format's types from JSON values. Unlike `serde_json`'s own reader it never takes a
//! list for an object, speaks of JSON rather than Rust, and keeps the path through alternatives.
//!
//! An enum whose variants are named `@number`, `@string`, `@list`, `@object` or `@other` takes the
//! one that fits the kind of value. In other enums, `"word"` is short for `{"word": null}`.

use super::fault::{Checked, Fault, excerpt};
use super::limits::LARGEST_NUMBER;
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Error, Visitor};
use serde_json::Value;

pub fn decode<T: DeserializeOwned>(value: &Value) -> Checked<T> {
    T::deserialize(Node(value))
}

#[derive(Clone, Copy)]
struct Node<'a>(&'a Value);

impl Node<'_> {
    fn mismatch(self, wanted: &str) -> Fault {
        let found = match self.0 {
            Value::Null => "has no value".to_owned(),
            Value::String(text) => format!("is the string \"{}\"", excerpt(text)),
            Value::Array(items) => format!("is a list of {}", items.len()),
            Value::Object(members) => format!("is an object with {} key(s)", members.len()),
            plain => format!("is {plain}"),
        };
        Fault::custom(format_args!("must be {wanted}, but {found}"))
    }

    fn kind(self) -> &'static str {
        match self.0 {
            Value::Number(_) => "@number",
            Value::String(_) => "@string",
            Value::Array(_) => "@list",
            Value::Object(_) => "@object",
            Value::Null | Value::Bool(_) => "@other",
        }
    }
}

impl<'de> Deserializer<'de> for Node<'de> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Checked<V::Value> {
        self.0.deserialize_any(visitor).map_err(Fault::custom)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Checked<V::Value> {
        match self.0.as_f64() {
            Some(number) if number.abs() <= LARGEST_NUMBER => visitor.visit_f64(number),
            Some(_) => Err(self.mismatch(&format!("within the limit of ±{LARGEST_NUMBER:e}"))),
            None => Err(self.mismatch("a number")),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Checked<V::Value> {
        visitor.visit_str(self.0.as_str().ok_or_else(|| self.mismatch("a string"))?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Checked<V::Value> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _name: &'static str, visitor: V) -> Checked<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Checked<V::Value> {
        let items = self.0.as_array().ok_or_else(|| self.mismatch("a list, `[...]`"))?;
        visitor.visit_seq(Items(items.iter().enumerate()))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Checked<V::Value> {
        match self.0.as_array() {
            Some(items) if items.len() == length => self.deserialize_seq(visitor),
            _ => Err(self.mismatch(&format!("a list of {length} numbers"))),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Checked<V::Value> {
        let wanted = || format!("an object, `{{...}}`, with keys from `{}`", keys.join("`, `"));
        let members = self.0.as_object().ok_or_else(|| self.mismatch(&wanted()))?;
        if let Some(key) = members.keys().find(|key| !keys.contains(&key.as_str())) {
            return Err(Fault::unknown_field(key, keys).under(excerpt(key)));
        }
        visitor.visit_map(Members { rest: members.iter(), current: ("", &Value::Null) })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Checked<V::Value> {
        let variant = if variants[0].starts_with('@') {
            let name = [self.kind(), "@other"].into_iter().find(|kind| variants.contains(kind));
            let wanted = || variants.join(" or ").replace("@object", "an object").replace('@', "a ");
            Variant { name: name.ok_or_else(|| self.mismatch(&wanted()))?, value: self.0 }
        } else if let Some(name) = self.0.as_str() {
            Variant { name, value: &Value::Null }
        } else if let Some((name, value)) =
            self.0.as_object().filter(|members| members.len() == 1).and_then(|members| members.iter().next())
        {
            Variant { name, value }
        } else {
            return Err(self.mismatch(&format!("just one of `{}`", variants.join("`, `"))));
        };
        visitor.visit_enum(variant)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 char str bytes byte_buf unit unit_struct tuple_struct map identifier ignored_any
    }
}

struct Items<'a>(std::iter::Enumerate<std::slice::Iter<'a, Value>>);

impl<'de> de::SeqAccess<'de> for Items<'de> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Checked<Option<T::Value>> {
        let read = |(index, item)| seed.deserialize(Node(item)).map_err(|fault| fault.under(format_args!("[{index}]")));
        self.0.next().map(read).transpose()
    }
}

struct Members<'a> {
    rest: serde_json::map::Iter<'a>,
    current: (&'a str, &'a Value),
}

impl<'de> de::MapAccess<'de> for Members<'de> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Checked<Option<K::Value>> {
        // A key whose value is null counts as absent.
        let Some((key, value)) = self.rest.find(|(_, value)| !value.is_null()) else { return Ok(None) };
        self.current = (key, value);
        seed.deserialize(StrDeserializer::<Fault>::new(key)).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Checked<V::Value> {
        seed.deserialize(Node(self.current.1)).map_err(|fault| fault.under(self.current.0))
    }
}

struct Variant<'a> {
    name: &'a str,
    value: &'a Value,
}

impl Variant<'_> {
    fn place(&self, fault: Fault) -> Fault {
        if self.name.starts_with('@') {
            fault
        } else if self.value.is_null() {
            Fault::custom(format_args!("`{0}` needs a value. Write {{\"{0}\": ...}}", self.name))
        } else {
            fault.under(self.name)
        }
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'de> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Checked<(V::Value, Self)> {
        match seed.deserialize(StrDeserializer::<Fault>::new(self.name)) {
            Ok(variant) => Ok((variant, self)),
            Err(fault) if self.value.is_null() => Err(fault),
            Err(fault) => Err(fault.under(excerpt(self.name))),
        }
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'de> {
    type Error = Fault;

    fn unit_variant(self) -> Checked<()> {
        if self.value.is_null() {
            Ok(())
        } else {
            Err(Fault::new(self.name, format_args!("takes no value. Write just \"{}\"", self.name)))
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Checked<T::Value> {
        seed.deserialize(Node(self.value)).map_err(|fault| self.place(fault))
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Checked<V::Value> {
        Node(self.value).deserialize_tuple(length, visitor).map_err(|fault| self.place(fault))
    }

    fn struct_variant<V: Visitor<'de>>(self, keys: &'static [&'static str], visitor: V) -> Checked<V::Value> {
        Node(self.value).deserialize_struct("", keys, visitor).map_err(|fault| self.place(fault))
    }
}
