//! The kinds that the call table is written in.

use super::address::SocketAddress;
use super::descriptor::{Descriptor, Stream};
use super::line::{self, Typed};
use super::pointer::{Opaque, Secret, Text, TextList};
use super::record::{Field, Length, Record, record};
use super::scalar::{Identity, Integer, Mode};
use super::special::{self, Custom, Dependent, Unseen};
use super::time::{self, Times};
use super::{Form, Kind, Role, fcntl, ioctl, names, process, terminal};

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
pub const INPUT: Kind = pointer("const void *").or("NULL");
pub const OUTPUT: Kind = pointer("void *").or("NULL");
pub const FCNTL_DATA: Kind = Kind::new("long", &fcntl::Data).or("");
pub const IOCTL_REQUEST: Kind = Kind::new("int", &ioctl::RequestNumber);
pub const IOCTL_DATA: Kind = Kind::new("void *", &ioctl::Data).or("NULL");

pub const UNSIGNED: Kind = Kind::new("unsigned int", &Integer::Unsigned);
pub const OFFSET: Kind = Kind::new("off_t", &Integer::Long).or("0");
pub const WORD: Kind = Kind::new("unsigned long", &Integer::Size).or("0");
pub const CHARACTER: Kind = Kind::new("int", &Custom(special::character, &Integer::Int));
pub const PRINTED_CHARACTER: Kind = Kind::new("int", &special::PrintedCharacter);
pub const DEVICE: Kind = Kind::new("dev_t", &special::Device).or("0");
pub const USER: Kind = Kind::new("uid_t", &Identity::User).or("-1");
pub const GROUP: Kind = Kind::new("gid_t", &Identity::Group).or("-1");
pub const PID: Kind = Kind::new("pid_t", &Identity::Process).or("0");
pub const WAITED_FOR: Kind = named(&Custom(process::waited_for, &Identity::Process)).or("-1");
pub const SIGNAL: Kind = named(&process::Signal);
pub const TRACE_DATA: Kind = structure("void *", &process::TraceData);
pub const LOOKUP_FLAGS: Kind = flags(&names::AT);
pub const WHENCE: Kind = named(&names::WHENCE).or("SEEK_SET");
pub const PRIORITY_OWNER: Kind = Kind::new("int", &Dependent(process::priority_owner)).or("0");
pub const SHM_FLAGS: Kind = flags(&Custom(special::shm_flags, &names::SHM_GET));

/// A string that the call changes, or that is no path to look up.
pub const TEMPLATE: Kind = PATH.c("char *");
/// A string that is the user's data, and so is not shown.
pub const DATA_TEXT: Kind = Kind::new("const char *", &Secret);
pub const SECRET: Kind = Kind::new("const char *", &Secret).or("NULL");
pub const ASSIGNMENT: Kind = Kind::new("char *", &Custom(special::assignment, &Text(Role::Text)));
pub const COUNTED_TEXT: Kind = Kind::new(
    "const char *",
    &Typed(line::text_or_address, &Custom(special::counted_text, &Text(Role::Text))),
);
pub const TEXT_SIZE: Kind = Kind::new("size_t", &Typed(special::text_length, &Integer::Size)).or("");
pub const DESCRIPTOR_SET: Kind =
    structure("fd_set *", &Typed(special::typed_descriptors, &Custom(special::descriptor_set, &Opaque)));
pub const SIGNAL_SET: Kind =
    Kind::new("const sigset_t *", &Typed(process::typed_signals, &Custom(process::signal_set, &Opaque)))
        .or("{}");
pub const MOUNT_SOURCE: Kind = Kind::new("const char *", &Custom(special::mount_source, &Text(Role::Text)));
pub const ARGV: Kind = Kind::new("char *const *", &TextList::Arguments).or("");
pub const ARG_LIST: Kind =
    Kind::new("const char *{}, ...", &Custom(special::argument_list, &TextList::Arguments)).or("");
pub const ENVP: Kind = Kind::new("char *const *", &TextList::Environment).or("");
pub const VARIADIC: Kind = Kind::new("...", &Unseen).or("");
pub const VA_LIST: Kind = VARIADIC.c("va_list");
pub const DIR: Kind = Kind::new("DIR *", &Stream::Directory);
pub const ADDRESS: Kind = pointer("void *").or("NULL");
pub const CONVERTER: Kind = Kind::new("iconv_t", &Custom(special::converter, &Opaque)).or("...");
pub const ACL: Kind =
    Kind::new("acl_t", &Typed(special::typed_acl, &Custom(special::acl, &Opaque))).or("u::rw-,g::r--,o::r--");
pub const STAT: Kind = pointer("struct stat *");

const INTEGER: Record = Record::number(&[Field { name: "", offset: 0, size: 4, form: &Integer::Int }]);
const LONG: Record =
    Record::number(&[Field { name: "", offset: 0, size: size_of::<usize>(), form: &Integer::Long }]);
const SECONDS: Record = Record::number(&[Field {
    name: "",
    offset: 0,
    size: size_of::<crate::platform::time_t>(),
    form: &Integer::Long,
}]);
const LIMIT: Custom = Custom(special::limit, &Integer::Size);

pub const INT_POINTER: Kind = structure("int *", &Typed(line::pointee, &INTEGER)).or("0");
pub const SIZE_POINTER: Kind = structure("size_t *", &Typed(line::pointee, &LONG)).or("0");
pub const TIME_POINTER: Kind = structure("time_t *", &Typed(line::pointee, &SECONDS)).or("...");
pub const TIMESPEC: Kind = structure("const struct timespec *", &Times::timespec(1));
pub const TIMEVAL: Kind = structure("const struct timeval *", &Times::timeval(1));
pub const INTERVAL: Kind = TIMESPEC;
pub const TIMEOUT: Kind = TIMEVAL.c("struct timeval *");
pub const TIMESPEC_PAIR: Kind = structure("const struct timespec *", &Times::timespec(2));
pub const TIMEVAL_PAIR: Kind = structure("const struct timeval *", &Times::timeval(2));
pub const TIMEX: Kind = structure("struct timex *", &Custom(time::adjustment, &time::ADJUSTMENT)).or("{0}");
pub const TERMIOS: Kind =
    structure("const struct termios *", &Custom(terminal::settings, &terminal::SETTINGS)).or("{0}");
pub const SEGMENT: Kind =
    structure("struct shmid_ds *", &Custom(special::segment, &special::SEGMENT_OWNER)).or("{0}");
pub const UTIMBUF: Kind = structure(
    "const struct utimbuf *",
    &record!(libc::utimbuf { actime: Integer::Long, modtime: Integer::Long }),
);
pub const IOVECS: Kind =
    structure("const struct iovec *", &Typed(line::buffers, &Custom(special::buffers, &special::BUFFERS)))
        .or("...");
pub const IOVEC_COUNT: Kind = named(&Typed(special::buffer_count, &Integer::Int)).or("");
pub const POLLFDS: Kind = structure(
    "struct pollfd *",
    &record!(libc::pollfd { fd: Descriptor(Role::Descriptor), events: names::POLL }).array(Length::Next),
);
pub const RLIMIT: Kind =
    structure("const struct rlimit *", &record!(libc::rlimit { rlim_cur: LIMIT, rlim_max: LIMIT }));
pub const EPOLL_EVENT: Kind =
    structure("struct epoll_event *", &record!(libc::epoll_event { events: names::EPOLL }));
pub const SCHED_PARAM: Kind =
    structure("const struct sched_param *", &record!(libc::sched_param { sched_priority: Integer::Int }));
pub const OPEN_HOW: Kind = structure(
    "const struct open_how *",
    &record!(libc::open_how { flags: names::OPEN, mode: Mode::Always, resolve: names::RESOLVE }),
);
pub const HINTS: Kind = structure(
    "const struct addrinfo *",
    &record!(libc::addrinfo {
        ai_flags: names::ADDRESS_INFO,
        ai_family: names::FAMILIES,
        ai_socktype: names::SOCKET_TYPE,
        ai_protocol: names::PROTOCOLS
    }),
);

pub const SOCKET_ADDRESS: Kind = Kind::new("const struct sockaddr *", &SocketAddress).or("...");
pub const ADDRESS_SIZE: Kind = INT.or("128");
pub const ADDRESS_OUT: Kind = pointer("struct sockaddr *");
pub const SIZE_IN_OUT: Kind = INT_POINTER.c("socklen_t *").or("{128}");
/// The same, where libexplain's command line takes any number for the address.
pub const SIZE_ADDRESS: Kind = structure("socklen_t *", &INTEGER).or("{128}");
pub const PROTOCOL: Kind =
    flags(&Typed(special::typed_protocol, &Custom(special::protocol, &names::PROTOCOLS)));
pub const SOCKET_OPTION: Kind = flags(&Typed(special::typed_option, &Dependent(special::socket_option)));
pub const OPTION_VALUE: Kind =
    structure("const void *", &Typed(line::pointee, &Custom(special::option_value, &INTEGER)));
pub const MESSAGE_FLAGS: Kind = flags(&names::MESSAGE);

const fn structure(c_type: &'static str, form: &'static dyn Form) -> Kind {
    Kind::new(c_type, form).or("NULL")
}

/// The same as `named`, and 0 if it is left out.
pub const fn flags(constants: &'static dyn Form) -> Kind {
    named(constants).or("0")
}

/// A pointer whose target is not shown.
pub const fn pointer(c_type: &'static str) -> Kind {
    Kind::new(c_type, &Opaque).or("...")
}

/// An `int` that is made of named constants.
pub const fn named(constants: &'static dyn Form) -> Kind {
    Kind::new("int", constants)
}
