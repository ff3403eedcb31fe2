//! Causes as JSON.

use serde_json::{Map, Value};

use super::fact::snake_case;
use super::{
    Account, Cause, Certainty, Difference, Fact, Facts, FileKind, Lock, Mount, Name, Process, Similar,
};
use crate::text::{Escaped, is_unsafe};

pub trait ToJson {
    fn to_json(&self) -> Value;
}

pub fn object(fields: &[(&str, &dyn ToJson)]) -> Map<String, Value> {
    fields.iter().map(|(name, value)| (name.to_string(), value.to_json())).collect()
}

pub fn facts(facts: &Facts) -> Map<String, Value> {
    facts.iter().map(|(name, fact)| (name.to_string(), fact.to_json())).collect()
}

impl ToJson for Cause {
    fn to_json(&self) -> Value {
        let mut all = object(&[("kind", &snake_case(self.variant()))]);
        all.extend(facts(&self.fields()));
        all.into()
    }
}

impl ToJson for Fact {
    fn to_json(&self) -> Value {
        match self {
            Fact::None => Value::Null,
            Fact::Flag(flag) => flag.to_json(),
            Fact::Number(number) => u64::try_from(*number).map_or((*number as i64).into(), Value::from),
            Fact::Text(text) => text.to_json(),
            Fact::Name(name) => name.to_json(),
            Fact::Account(account) => account.to_json(),
            Fact::Process(process) => process.to_json(),
            Fact::Mount(mount) => mount.to_json(),
            Fact::FileKind(kind) => kind.to_json(),
            Fact::Lock(lock) => lock.to_json(),
            Fact::Similar(similar) => similar.to_json(),
            Fact::Cause(cause) => cause.to_json(),
            Fact::List(items) => items.iter().map(Fact::to_json).collect(),
        }
    }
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

to_json!(bool, i32, u32, u64, &str: |value| *value);
to_json!(String, Value: |value| value.clone());
to_json!(Certainty, Difference, FileKind: |value| snake_case(&format!("{value:?}")));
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
