//! Causes as JSON.

use serde_json::{Map, Value};

use super::{Access, Account, Certainty, Difference, FileKind, Lock, Mount, Name, Process, Rule, Similar};
use crate::text::{Escaped, is_unsafe};

pub trait ToJson {
    fn to_json(&self) -> Value;
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !snake.is_empty() {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

pub fn object(fields: &[(&str, &dyn ToJson)]) -> Map<String, Value> {
    fields.iter().map(|(name, value)| (name.to_string(), value.to_json())).collect()
}

pub fn tagged(variant: &str, fields: &[(&str, &dyn ToJson)]) -> Value {
    let mut all = object(&[("kind", &snake_case(variant))]);
    all.extend(object(fields));
    all.into()
}

/// One line of JSON that is also safe on a terminal: JSON itself lets C1 and bidirectional controls through.
pub fn line(value: &Value) -> String {
    let mut line = String::new();
    for character in value.to_string().chars() {
        match is_unsafe(character) {
            true => {
                line.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")))
            }
            false => line.push(character),
        }
    }
    line
}

macro_rules! to_json {
    ($($type:ty),*: |$value:ident| $json:expr) => {
        $(impl ToJson for $type {
            fn to_json(&self) -> Value {
                let $value = self;
                Value::from($json)
            }
        })*
    };
    ($type:ty { $($field:ident),* }) => {
        to_json!($type: |value| object(&[$((stringify!($field), &value.$field)),*]));
    };
}

to_json!(bool, i32, u32, i64, u64, &str: |value| *value);
to_json!(String, Value: |value| value.clone());
to_json!(Access: |value| value.to_string());
to_json!(Certainty, Difference, FileKind, Rule: |value| snake_case(&format!("{value:?}")));
to_json!(Name: |name| str::from_utf8(name.as_bytes()).map_or_else(|_| Escaped(name.as_bytes()).to_string(), String::from));
to_json!(Account { id, name });
to_json!(Lock { exclusive, start, end });
to_json!(Mount { point, file_system });
to_json!(Process { pid, command, is_caller });
to_json!(Similar { name, difference });

impl<T: ToJson> ToJson for Option<T> {
    fn to_json(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_json)
    }
}

impl<T: ToJson> ToJson for Box<T> {
    fn to_json(&self) -> Value {
        T::to_json(self)
    }
}

impl<T: ToJson> ToJson for Vec<T> {
    fn to_json(&self) -> Value {
        self.iter().map(T::to_json).collect()
    }
}
