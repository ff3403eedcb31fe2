pub use crate::argument::ioctl::{is_number as is_request_number, named as requests_named};
pub use crate::argument::{Parameter, Role};
pub use crate::call::{Call, Returns};
pub use crate::cause::internal::*;
pub use crate::code::{Code, KeepErrno};
pub use crate::diagnose::device::rules::kind_of;
pub use crate::inquiry::{Deduction, unlisted};
pub use crate::inquiry::{Inquiry, Prediction};
pub use crate::options::Options;
pub use crate::probe::{Clue, Shown, View, live};
pub use crate::text::near::{difference, most_similar, nearest};
pub use crate::text::{Escaped, Quoted, list, one_line, shell_word};

pub mod platform {
    pub use crate::platform::*;
}

pub fn syslog(option: i32, facility: i32, level: i32) -> crate::output::Syslog {
    crate::output::Syslog::from_c(option, facility, level)
}

pub fn wrap(text: &str, destination: std::os::fd::BorrowedFd) -> String {
    crate::output::wrap(text, destination)
}

/// The driver descriptions in force.
pub fn registry() -> std::sync::Arc<explain_ioctl::internal::Registry> {
    crate::drivers::in_force()
}

/// The same, if something has needed them already.
pub fn registry_if_read() -> Option<std::sync::Arc<explain_ioctl::internal::Registry>> {
    crate::drivers::already_read()
}

pub fn choose_driver(name: &str) -> Result<(), explain_ioctl::Error> {
    crate::drivers::choose(name)
}

#[cfg(feature = "json")]
pub fn json_line(value: &serde_json::Value) -> String {
    crate::cause::json::harmless(&value.to_string())
}

#[cfg(feature = "json")]
pub fn json_fields(error: &crate::Error) -> serde_json::Map<String, serde_json::Value> {
    serde_json::from_str(&error.to_json()).expect("it is an object")
}

/// The same fields for a cause that no call's failure goes with, so that `call` is null.
#[cfg(feature = "json")]
pub fn json_fields_of_event(finding: &Finding) -> serde_json::Map<String, serde_json::Value> {
    let object = crate::error::Invocation::of("").json(0, finding.cause.to_string(), Some(finding));
    let mut fields: serde_json::Map<_, _> =
        serde_json::from_str(&object.to_string()).expect("it is an object");
    fields.insert("call".into(), serde_json::Value::Null);
    fields
}

/// The path behind a descriptor of this process.
pub fn descriptor_path(number: i32) -> Option<Vec<u8>> {
    View::this_process().descriptor_link(number).map(Vec::from)
}
