//! Explaining a call that failed in std, nix or libc.
//!
//! There is a function for each call. It takes the error, then the arguments as C has them. Call it at
//! once, while the descriptors are still open and the files still as they were.
//!
//! ```
//! use explain::OFlag;
//!
//! let error = std::fs::File::open("/no-such-dir/file").unwrap_err();
//! let why = explain::failed::open(&error, "/no-such-dir/file", OFlag::O_RDONLY, 0);
//! assert!(why.to_string().ends_with("there is no \"no-such-dir\" directory in the root directory"));
//! ```

mod number;
pub(crate) mod path;

pub use self::number::ErrorNumber;
use crate::argument::Role;
use crate::call::Call;
use crate::cause::{Finding, cause};
use crate::inquiry::{Inquiry, Prediction};
use crate::{Argument, Error, Name};

/// A string that Rust has and C cannot be given, so that the call was never made.
pub(crate) fn zero_byte(call: &Call, arguments: &[Argument]) -> Option<Finding> {
    arguments.iter().zip(call.parameters).find_map(|(value, parameter)| {
        let role = parameter.kind.form.role();
        let text = value.text(role).filter(|text| text.contains(&0))?;
        // Other text may be a secret, such as the options of a mount.
        let text = if role == Role::Path { text } else { b"..." };
        Some(cause!(
            InvalidArgument "argument.zero_byte",
            "{argument} is {text}, and the kernel cannot be given a string with a zero byte in it",
            argument = parameter.name,
            text = Name::from(text),
        ))
    })
}

#[inline(never)]
pub(crate) fn explain(call: &'static Call, error: ErrorNumber, arguments: &[Argument]) -> Error {
    let inquiry = Inquiry::here(call, arguments);
    let kind = match error.0 {
        Ok(errno) => return inquiry.explain(errno),
        Err(kind) => kind,
    };
    let foreseen = || match inquiry.predict() {
        Prediction::Fails(error) if error.kind() == kind => Some(error.finding().clone().likely()),
        _ => None,
    };
    let finding = zero_byte(call, arguments).or_else(foreseen).unwrap_or_else(|| {
        cause!(Hidden "general.no_errno", "the cause cannot be seen: the error has no errno, so it may not have \
            come from the kernel")
    });
    inquiry.with_finding(0, finding).of_kind(kind)
}

macro_rules! functions {
    ($family:ident $($name:ident($($parameter:ident),*) $summary:literal)*) => {$(
        #[doc = concat!("Says why `", stringify!($name), "` failed to", $summary, ".")]
        #[allow(clippy::too_many_arguments, clippy::extra_unused_lifetimes)]
        pub fn $name<'a>(errno: impl Into<ErrorNumber>, $($parameter: impl Into<Argument<'a>>),*) -> Error {
            explain(&crate::call::$family::row::$name, errno.into(), &[$($parameter.into()),*])
        }
    )*};
}
crate::call::each_family!(functions);
