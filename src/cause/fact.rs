//! What a cause found, as data.

use std::borrow::Cow;

use super::{Access, Account, Cause, FileKind, Lock, Mount, Name, Process, Rule, Similar};

/// One thing that a cause found. See [`Error::facts`](crate::Error::facts).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fact {
    /// It does not apply, or could not be seen.
    None,
    /// Yes or no.
    Flag(bool),
    /// A count, a size in bytes, an address, a mode or an id.
    Number(i128),
    /// The name of an argument, a constant or a setting, or a few words.
    Text(String),
    /// A path, or another name that came from outside the program.
    Name(Name),
    /// A user or a group.
    Account(Account),
    /// A process.
    Process(Process),
    /// A mounted file system.
    Mount(Mount),
    /// The type of a file.
    FileKind(FileKind),
    /// A lock on a file.
    Lock(Lock),
    /// A name that exists and is near to one that does not.
    Similar(Similar),
    /// The cause behind this one.
    Cause(Box<Cause>),
    /// Several facts of one type.
    List(Vec<Fact>),
}

/// Facts by name.
pub type Facts = Vec<(Cow<'static, str>, Fact)>;

/// What can be stated as a fact. It is not `From`, so that these conversions are no public promise.
pub trait ToFact {
    /// The same, as a fact.
    fn to_fact(&self) -> Fact;
}

macro_rules! to_fact {
    ($($($type:ty),*: |$value:ident| $fact:expr;)*) => {
        $($(impl ToFact for $type {
            fn to_fact(&self) -> Fact {
                let $value = self;
                $fact
            }
        })*)*
    };
}

to_fact! {
    Fact: |fact| fact.clone();
    bool: |flag| Fact::Flag(*flag);
    i8, u8, i16, u16, i32, u32, i64, u64, isize, usize: |number| Fact::Number(*number as i128);
    i128: |number| Fact::Number(*number);
    str, String, Cow<'_, str>, Access: |text| Fact::Text(text.to_string());
    Rule: |rule| Fact::Text(snake_case(&format!("{rule:?}")));
    Name: |name| Fact::Name(name.clone());
    Account: |account| Fact::Account(account.clone());
    Process: |process| Fact::Process(process.clone());
    Mount: |mount| Fact::Mount(mount.clone());
    FileKind: |kind| Fact::FileKind(*kind);
    Lock: |lock| Fact::Lock(lock.clone());
    Similar: |similar| Fact::Similar(similar.clone());
    Cause: |cause| Fact::Cause(Box::new(cause.clone()));
}

impl<T: ToFact + ?Sized> ToFact for &T {
    fn to_fact(&self) -> Fact {
        T::to_fact(self)
    }
}

impl<T: ToFact> ToFact for Box<T> {
    fn to_fact(&self) -> Fact {
        T::to_fact(self)
    }
}

impl<T: ToFact> ToFact for Option<T> {
    fn to_fact(&self) -> Fact {
        self.as_ref().map_or(Fact::None, T::to_fact)
    }
}

impl<T: ToFact> ToFact for [T] {
    fn to_fact(&self) -> Fact {
        Fact::List(self.iter().map(T::to_fact).collect())
    }
}

impl<T: ToFact> ToFact for Vec<T> {
    fn to_fact(&self) -> Fact {
        self[..].to_fact()
    }
}

/// How the name of a variant is spelled in JSON.
pub fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !snake.is_empty() {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}
