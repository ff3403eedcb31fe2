use std::ffi::{CStr, CString, OsStr, OsString};
use std::net::SocketAddr;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::Role;
use crate::probe::View;
use crate::probe::socket::Address;

/// An argument of a call that failed: a number, flags, a descriptor, a string, a buffer or a raw pointer.
///
/// The functions in [`failed`](crate::failed) take anything that converts to this. Raw pointers are read
/// through the kernel, so a wild one is safe to pass.
#[derive(Clone, Debug)]
pub struct Argument<'a>(Value<'a>);

#[derive(Clone, Debug)]
enum Value<'a> {
    Word(u64),
    Bytes(&'a [u8]),
    /// A string that has outlived its call.
    Text(Vec<u8>),
    Struct(Vec<u8>),
    Strings(Vec<&'a [u8]>),
}

impl Argument<'_> {
    /// A null pointer.
    pub const NULL: Argument<'static> = Argument(Value::Word(0));

    /// A pointer that was in order, but whose value is not known: one that std passed, for instance.
    pub const UNSEEN: Argument<'static> = Argument(Value::Struct(Vec::new()));

    pub(crate) fn from_struct(bytes: Vec<u8>) -> Self {
        Argument(Value::Struct(bytes))
    }

    /// The string, if that is what a parameter with this role makes of it.
    pub(crate) fn text(&self, role: Role) -> Option<&[u8]> {
        match &self.0 {
            Value::Bytes(text) if matches!(role, Role::Text | Role::Path) => Some(text),
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn int(&self) -> Option<i32> {
        if let Value::Word(word) = self.0 { Some(word as i32) } else { None }
    }

    /// A copy that borrows nothing. Of a buffer it has only the address, and of a list nothing.
    pub(crate) fn kept(&self, role: Role) -> Argument<'static> {
        Argument(match &self.0 {
            Value::Word(word) => Value::Word(*word),
            Value::Bytes(bytes) => {
                self.text(role).map_or(Value::Word(bytes.as_ptr() as u64), |text| Value::Text(text.into()))
            }
            Value::Text(text) => Value::Text(text.clone()),
            Value::Struct(bytes) => Value::Struct(bytes.clone()),
            Value::Strings(_) => return Argument::UNSEEN,
        })
    }

    /// The word that C would have passed.
    pub(crate) fn word(&self, role: Role, view: &View) -> u64 {
        match &self.0 {
            Value::Word(word) => *word,
            Value::Bytes(bytes) => {
                self.text(role).map_or(bytes.as_ptr() as u64, |text| view.stage_string(text))
            }
            Value::Text(text) => view.stage_string(text),
            Value::Struct(bytes) => view.stage(bytes.clone()),
            Value::Strings(strings) => super::pointer::stage_list(view, strings.iter().copied()),
        }
    }
}

macro_rules! convert {
    ($($type:ty),*: |$from:ident| $value:expr) => {
        $(impl<'a> From<$type> for Argument<'a> {
            fn from($from: $type) -> Self {
                Argument($value)
            }
        })*
    };
}

convert!(i16, u16, i32, u32, i64, isize, usize: |number| Value::Word(number as u64));
convert!(u64: |number| Value::Word(number));
convert!(nix::fcntl::OFlag, nix::sys::stat::Mode: |flags| Value::Word(flags.bits() as u64));
convert!(BorrowedFd<'_>, &OwnedFd, &std::fs::File: |open| Value::Word(open.as_raw_fd() as u64));
convert!(&'a [u8], &'a mut [u8], &'a Vec<u8>: |bytes| Value::Bytes(bytes));
convert!(&'a CStr, &'a CString: |text| Value::Bytes(text.to_bytes()));
convert!(&'a str, &'a String, &'a OsStr, &'a OsString, &'a Path, &'a PathBuf: |text| Value::Bytes(OsStr::new(text).as_bytes()));
convert!(SocketAddr: |address| Value::Struct(Address::Internet(address).to_bytes()));
convert!(&'a [&'a str], &'a [&'a OsStr], &'a [String], &'a [OsString]: |list| {
    Value::Strings(list.iter().map(|text| OsStr::new(text).as_bytes()).collect())
});

convert!(&'a [&'a CStr]: |list| Value::Strings(list.iter().map(|text| text.to_bytes()).collect()));

impl<T> From<*const T> for Argument<'_> {
    fn from(pointer: *const T) -> Self {
        Argument(Value::Word(pointer as u64))
    }
}

impl<T> From<*mut T> for Argument<'_> {
    fn from(pointer: *mut T) -> Self {
        pointer.cast_const().into()
    }
}
