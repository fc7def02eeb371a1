//! The values of variables, as a trace gives them.

use std::fmt;
use std::sync::Arc;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The value of a variable or an observable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Bool(bool),
    /// A number.
    Number(i64),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(f),
            Value::Number(value) => value.fmt(f),
        }
    }
}

/// Names with their values, in order. An element of an array is named as in `level[0]`.
///
/// ```
/// use kao::{Value, Values};
///
/// let values = Values::from_iter([("x", Value::Number(2)), ("done", Value::Bool(false))]);
/// assert_eq!(values.get("x"), Some(Value::Number(2)));
/// assert_eq!(values.to_string(), "x=2, done=false");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Values(Box<[(Arc<str>, Value)]>);

impl Values {
    /// The value of `name`.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// Each name with its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Value)> {
        self.0.iter().map(|(name, value)| (&**name, *value))
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<Name: Into<Arc<str>>> FromIterator<(Name, Value)> for Values {
    fn from_iter<Entries: IntoIterator<Item = (Name, Value)>>(entries: Entries) -> Values {
        Values(entries.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

impl fmt::Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (name, value)) in self.iter().enumerate() {
            write!(f, "{}{}={value}", if index > 0 { ", " } else { "" }, kao_syntax::printable(name))?;
        }
        Ok(())
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Values, D::Error> {
        struct InOrder;
        impl<'de> Visitor<'de> for InOrder {
            type Value = Values;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("names with numbers or Booleans")
            }

            fn visit_map<Map: MapAccess<'de>>(self, mut map: Map) -> Result<Values, Map::Error> {
                std::iter::from_fn(|| map.next_entry::<String, Value>().transpose()).collect()
            }
        }
        deserializer.deserialize_map(InOrder)
    }
}
