//! The table of calls. The C functions, headers, man pages and command line all derive from its rows.

mod returns;

pub use self::returns::Returns;
use crate::argument::{Arguments, Parameter, Role};
use crate::case::{Case, Check};

/// One call.
pub struct Call {
    /// Its name in C.
    pub name: &'static str,
    /// What it does, in a few words that follow its name.
    pub summary: &'static str,
    /// Its parameters, under libexplain's names.
    pub parameters: &'static [Parameter],
    /// What it returns, and how that shows failure.
    pub returns: Returns,
    /// The errnos of its manual, beyond those that its kinds of parameter imply.
    errors: &'static [i32],
    pub(crate) check: fn(&Case, &Arguments) -> Check,
}

/// Writes the rows of one family of calls. A row reads:
///
/// ```text
/// /// summary
/// name(parameter: KIND, ...) -> RETURNS [ERRNO ...]
///     |case| what the call needs of its parameters;
/// ```
macro_rules! calls {
    ($(
        #[doc = $summary:literal]
        $name:ident($($parameter:ident: $kind:expr),*) -> $returns:ident $(($c_type:literal))?
        [$($errno:ident)*] |$case:pat_param| $check:expr;
    )*) => {
        #[allow(non_upper_case_globals)]
        pub(crate) mod row {
            use super::*;
            $(pub static $name: $crate::call::Call = $crate::call::Call {
                name: stringify!($name),
                summary: $summary.trim_ascii(),
                parameters: &[$($crate::argument::Parameter { name: $crate::call::unraw(stringify!($parameter)), kind: $kind }),*],
                returns: $crate::call::returns::$returns $(.of($c_type))?,
                errors: &[$($errno),*],
                check: super::check::$name,
            };)*
        }

        /// A module of its own, so that a row can name the diagnosis that shares its call's name.
        mod check {
            use super::*;
            $(#[allow(unused_variables)]
            pub fn $name($case: &Case, arguments: &$crate::argument::Arguments) -> Check {
                let [$($parameter),*] = std::array::from_fn(|index| arguments.get(index));
                $check
            })*
        }

        pub static ROWS: &[&$crate::call::Call] = &[$(&row::$name),*];

        /// Hands the rows' signatures to another macro.
        macro_rules! signatures {
            ($receiver:ident, $family:ident) => { $receiver! { $family $($name($($parameter),*) $summary)* } };
        }
        pub(crate) use signatures;
    };
}

/// Declares the families, and lets the layers above derive something from each.
macro_rules! families {
    ($($family:ident),*) => {
        $(pub(crate) mod $family;)*

        static FAMILIES: &[&[&Call]] = &[$($family::ROWS),*];

        macro_rules! each_family {
            ($receiver:ident) => { $($crate::call::$family::signatures!($receiver, $family);)* };
        }
        pub(crate) use each_family;
    };
}
families!(
    descriptors,
    streams,
    files,
    directories,
    sockets,
    events,
    processes,
    memory,
    system,
    library,
    kernel,
    ipc
);

/// What every family's table is written with.
mod prelude {
    pub use crate::argument::Kind;
    pub use crate::argument::kinds::*;
    pub use crate::diagnose::prelude::*;
}

/// A parameter called `type` has to be written `r#type`.
const fn unraw(name: &str) -> &str {
    if let [b'r', b'#', ..] = name.as_bytes() { name.split_at(2).1 } else { name }
}

impl Call {
    /// Every call, in the order of the table. A call's place in it is its number in the generated C.
    pub fn all() -> impl Iterator<Item = &'static Call> {
        FAMILIES.iter().flat_map(|family| family.iter().copied())
    }

    /// The call with this number.
    pub fn numbered(mut number: usize) -> Option<&'static Call> {
        FAMILIES.iter().find_map(|family| {
            family.get(number).copied().or_else(|| {
                number -= family.len();
                None
            })
        })
    }

    /// The call with this name.
    pub fn named(name: &str) -> Option<&'static Call> {
        Call::all().find(|call| call.name == name)
    }

    /// The errnos that the call is known to give.
    pub fn errors(&self) -> impl Iterator<Item = i32> {
        use libc::*;
        let implied = self.parameters.iter().flat_map(|parameter| match parameter.kind.form.role() {
            Role::Number => &[][..],
            Role::Pointer | Role::Text | Role::TextList | Role::Address => &[EFAULT],
            Role::Path => &[EACCES, EFAULT, EIO, ELOOP, ENAMETOOLONG, ENOENT, ENOMEM, ENOTDIR, ESTALE],
            Role::Descriptor | Role::Directory => &[EBADF],
            Role::Stream => &[EBADF, EFAULT],
        });
        self.errors.iter().chain(implied).copied()
    }
}
