//! Declaring a cause beside the check that finds it, and listing all that are declared.

use super::sentence::{find, is_same, make, words};
use super::{Cause, Fact, Facts, Finding, Name, ToFact};

/// Declares a cause, and makes a [`Finding`] of it.
///
/// ```text
/// cause!(WrongState "socket.not_listening", "descriptor {descriptor} is not listening", descriptor = file.number)
/// ```
///
/// First come the [`Kind`] and the id, which is a promise once it is released. `sentence.rs` describes the
/// template. A fact is `name = value`, or the name of a variable.
#[doc(hidden)]
#[macro_export]
macro_rules! __cause {
    ($kind:ident $id:literal, $sentence:literal $(, $fact:ident $(= $value:expr)?)* $(,)?) => {{
        use $crate::internal::{Kind, is_sound};
        $crate::__cause!(@list DECLARED, stringify!($kind), $id, $sentence, $($fact)*);
        const _: () = assert!(is_sound($sentence, &[$(stringify!($fact)),*]), "no such fact or style");
        const _: () = assert!(Kind::$kind.fits($sentence), "the sentence lacks the frame of its kind");
        DECLARED.found(Kind::$kind, &[$(&$crate::__cause!(@value $fact $($value)?)),*])
    }};
    (@value $fact:ident) => { $fact };
    (@value $fact:ident $value:expr) => { $value };
    (@list $name:ident, $kind:expr, $id:literal, $sentence:expr, $($fact:ident)*) => {
        #[used]
        // SAFETY: the section holds nothing but declarations, and only `Declaration::all` reads it.
        #[unsafe(link_section = "explain_causes")]
        static $name: $crate::internal::Declaration =
            $crate::internal::Declaration(concat!($id, "\0", $kind, "\0", $sentence $(, "\0", stringify!($fact))*));
    };
}

/// The id, the kind, the sentence and the names of the facts, with zero bytes between them. One string needs one
/// relocation when the library is loaded, and there are a thousand causes.
pub struct Declaration(pub &'static str);

impl Declaration {
    /// Every cause that is declared in this program. The linker gathers them.
    pub fn all() -> &'static [Declaration] {
        unsafe extern "Rust" {
            #[link_name = "__start_explain_causes"]
            static START: [Declaration; 0];
            #[link_name = "__stop_explain_causes"]
            static STOP: [Declaration; 0];
        }
        let (start, stop) = (&raw const START, &raw const STOP);
        // SAFETY: the linker puts these two symbols at the ends of the section, which is an array of declarations.
        unsafe { std::slice::from_raw_parts(start.cast(), (stop.addr() - start.addr()) / size_of::<Self>()) }
    }

    fn part(&self, index: usize) -> &'static str {
        self.0.split('\0').nth(index).unwrap_or("")
    }

    pub fn id(&self) -> &'static str {
        self.part(0)
    }

    /// The variant of [`Cause`], as JSON spells it.
    pub fn kind(&self) -> String {
        super::fact::snake_case(self.part(1))
    }

    /// The template, or for a row of the table of variants, what its documentation says.
    pub fn sentence(&self) -> &'static str {
        self.part(2).trim()
    }

    pub fn facts(&self) -> impl Iterator<Item = &'static str> {
        self.0.split('\0').skip(3)
    }

    #[inline(never)]
    pub fn found(&self, kind: Kind, values: &[&dyn ToFact]) -> Finding {
        let facts = self.facts().zip(values).map(|(name, value)| (name.into(), value.to_fact())).collect();
        Finding::named(self.id().into(), kind.cause(self.sentence(), &facts), facts)
    }
}

/// The variants of [`Cause`] that have a field of free text, and so serve many causes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    WrongState,
    Unsupported,
    Forbidden,
    NotFound,
    Exhausted,
    Event,
    InvalidArgument,
    BadPointer,
    InUse,
    LimitReached,
    NotAProgram,
    Hidden,
}

impl Kind {
    /// What the variant's own sentence puts before and after its free text, from facts of these names.
    const fn frames(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Kind::InvalidArgument | Kind::BadPointer => &[("{argument} ", "")],
            Kind::InUse => &[("{process:someone} ", " {subject}"), ("{process:someone} ", " {path}")],
            Kind::LimitReached => {
                &[("", ", and {limit} is {value:limit}"), ("", ", and {limit} is {value:byte-limit}")]
            }
            Kind::NotAProgram => &[("{path} ", "")],
            Kind::Hidden => &[("the cause cannot be seen: ", "")],
            _ => &[("", "")],
        }
    }

    /// The part of the sentence that is inside the frame.
    const fn inside(self, sentence: &str) -> Option<&str> {
        let mut frames = self.frames();
        while let [(before, after), others @ ..] = frames {
            if let Some((start, rest)) = sentence.split_at_checked(before.len())
                && let Some((inside, end)) = rest.split_at_checked(rest.len().wrapping_sub(after.len()))
                && is_same(start.as_bytes(), before.as_bytes())
                && is_same(end.as_bytes(), after.as_bytes())
            {
                return Some(inside);
            }
            frames = others;
        }
        None
    }

    pub const fn fits(self, sentence: &str) -> bool {
        self.inside(sentence).is_some()
    }

    /// The variant that prints as this sentence.
    pub(crate) fn cause(self, sentence: &str, facts: &Facts) -> Cause {
        let detail = make(self.inside(sentence).unwrap_or(sentence), facts);
        let text = |name| words(find(facts, name), "");
        let number = |name| if let Fact::Number(number) = find(facts, name) { *number as u64 } else { 0 };
        match self {
            Kind::WrongState => Cause::WrongState { detail },
            Kind::Unsupported => Cause::Unsupported { detail },
            Kind::Forbidden => Cause::Forbidden { detail },
            Kind::NotFound => Cause::NotFound { detail },
            Kind::Exhausted => Cause::Exhausted { detail },
            Kind::Event => Cause::Event { detail },
            Kind::Hidden => Cause::Hidden { obstacle: detail },
            Kind::InvalidArgument => Cause::InvalidArgument { argument: text("argument"), problem: detail },
            Kind::BadPointer => {
                Cause::BadPointer { argument: text("argument"), address: number("address"), problem: detail }
            }
            Kind::InUse => {
                let process = if let Fact::Process(process) = find(facts, "process") {
                    Some(process.clone())
                } else {
                    None
                };
                let subject = text(if sentence.ends_with("{path}") { "path" } else { "subject" });
                Cause::InUse { subject, process, activity: detail }
            }
            Kind::LimitReached => {
                let is_size = sentence.ends_with("byte-limit}");
                Cause::LimitReached { limit: text("limit"), value: number("value"), is_size, usage: detail }
            }
            Kind::NotAProgram => {
                let path =
                    if let Fact::Name(path) = find(facts, "path") { path.clone() } else { Name::default() };
                Cause::NotAProgram { path, content: detail }
            }
        }
    }
}
