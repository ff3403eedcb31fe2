//! Causes as JSON. The writer is our own, because the C library needs it and has no room for a general one.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter, Write};

use super::fact::snake_case;
use super::{
    Account, Cause, Certainty, Difference, Fact, Facts, FileKind, Lock, Mount, Name, Process, Similar,
};
use crate::text::{Escaped, is_unsafe};

/// One value, already written.
#[derive(Clone)]
pub struct Json(Cow<'static, str>);

impl Json {
    pub const NULL: Json = Json(Cow::Borrowed("null"));

    pub fn number(number: impl Display) -> Json {
        Json(number.to_string().into())
    }

    fn text(text: &str) -> Json {
        Json(format!("\"{}\"", harmless(&text.replace('\\', r"\\").replace('"', "\\\""))).into())
    }
}

impl Display for Json {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl FromIterator<Json> for Json {
    fn from_iter<I: IntoIterator<Item = Json>>(items: I) -> Json {
        Json(format!("[{}]", items.into_iter().map(|item| item.0).collect::<Vec<_>>().join(",")).into())
    }
}

/// Fields in order.
pub struct Object(Vec<(String, Json)>);

impl Object {
    pub fn of(fields: &[(&str, &dyn ToJson)]) -> Object {
        fields.iter().map(|(name, value)| (*name, value.to_json())).collect()
    }

    /// Adds more fields. One whose name is there already takes its place.
    pub fn and(mut self, more: Object) -> Object {
        for field in more.0 {
            match self.0.iter_mut().find(|known| known.0 == field.0) {
                Some(known) => *known = field,
                None => self.0.push(field),
            }
        }
        self
    }
}

impl<'a> FromIterator<(&'a str, Json)> for Object {
    fn from_iter<I: IntoIterator<Item = (&'a str, Json)>>(fields: I) -> Object {
        Object(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

impl Display for Object {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_char('{')?;
        for (index, (name, value)) in self.0.iter().enumerate() {
            write!(f, "{}{}:{value}", if index == 0 { "" } else { "," }, Json::text(name))?;
        }
        f.write_char('}')
    }
}

pub trait ToJson {
    fn to_json(&self) -> Json;
}

pub fn facts(facts: &Facts) -> Object {
    facts.iter().map(|(name, fact)| (&name[..], fact.to_json())).collect()
}

impl ToJson for Cause {
    fn to_json(&self) -> Json {
        Object::of(&[("kind", &snake_case(self.variant()))]).and(facts(&self.fields())).to_json()
    }
}

impl ToJson for Fact {
    fn to_json(&self) -> Json {
        match self {
            Fact::None => Json::NULL,
            Fact::Flag(flag) => flag.to_json(),
            Fact::Number(number) => Json::number(number),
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

/// Escapes whatever is not safe on a terminal: JSON itself lets C1 and bidirectional controls through.
pub fn harmless(json: &str) -> String {
    let mut line = String::with_capacity(json.len());
    for character in json.chars() {
        match character {
            '\n' => line.push_str(r"\n"),
            '\r' => line.push_str(r"\r"),
            '\t' => line.push_str(r"\t"),
            _ if is_unsafe(character) => {
                line.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")))
            }
            _ => line.push(character),
        }
    }
    line
}

macro_rules! to_json {
    ($($type:ty),*: |$value:ident| $json:expr) => {
        $(impl ToJson for $type {
            fn to_json(&self) -> Json {
                let $value = self;
                $json
            }
        })*
    };
    ($type:ty { $($field:ident),* }) => {
        to_json!($type: |value| Object::of(&[$((stringify!($field), &value.$field)),*]).to_json());
    };
}

to_json!(bool, i32, u32, u64, Object: |value| Json(value.to_string().into()));
to_json!(&str, String: |text| Json::text(text));
to_json!(Json: |value| value.clone());
to_json!(Certainty: |certainty| Json::text(certainty.name()));
to_json!(Difference, FileKind: |value| Json::text(&snake_case(&format!("{value:?}"))));
to_json!(Name: |name| match str::from_utf8(name.as_bytes()) {
    Ok(text) => Json::text(text),
    Err(_) => Json::text(&Escaped(name.as_bytes()).to_string()),
});
to_json!(Account { id, name });
to_json!(Lock { exclusive, start, end });
to_json!(Mount { point, file_system });
to_json!(Process { pid, command, is_caller });
to_json!(Similar { name, difference });

impl<T: ToJson> ToJson for Option<T> {
    fn to_json(&self) -> Json {
        self.as_ref().map_or(Json::NULL, T::to_json)
    }
}

impl Certainty {
    /// `confirmed`, `likely` or `unknown`, as JSON and the logs have it.
    pub fn name(self) -> &'static str {
        match self {
            Certainty::Confirmed => "confirmed",
            Certainty::Likely => "likely",
            Certainty::Unknown => "unknown",
        }
    }
}
