//! The kinds that the call table is written in.

use super::descriptor::{Descriptor, Stream};
use super::pointer::{Opaque, Text};
use super::scalar::{Integer, Mode};
use super::{Form, Kind, Role, fcntl, ioctl, names};

pub const INT: Kind = Kind::new("int", &Integer::Int);
pub const SIZE: Kind = Kind::new("size_t", &Integer::Size).or("0");
pub const PATH: Kind = Kind::new("const char *", &Text(Role::Path));
pub const TEXT: Kind = Kind::new("const char *", &Text(Role::Text));
pub const FD: Kind = Kind::new("int", &Descriptor(Role::Descriptor));
pub const DIR_FD: Kind = Kind::new("int", &Descriptor(Role::Directory));
pub const STREAM: Kind = Kind::new("FILE *", &Stream::File);
pub const MODE: Kind = Kind::new("mode_t", &Mode::Always);
pub const CREATION_MODE: Kind = Kind::new("int", &Mode::WhenCreating).or("0666");
pub const OPEN_FLAGS: Kind = named(&names::OPEN).or("O_RDONLY");
pub const INPUT: Kind = pointer("const void *");
pub const OUTPUT: Kind = pointer("void *");
pub const FCNTL_DATA: Kind = Kind::new("long", &fcntl::Data).or("0");
pub const IOCTL_REQUEST: Kind = Kind::new("int", &ioctl::RequestNumber);
pub const IOCTL_DATA: Kind = Kind::new("void *", &ioctl::Data).or("NULL");

/// A pointer whose target is not shown.
pub const fn pointer(c_type: &'static str) -> Kind {
    Kind::new(c_type, &Opaque).or("NULL")
}

/// An `int` that is made of named constants.
pub const fn named(constants: &'static dyn Form) -> Kind {
    Kind::new("int", constants)
}
