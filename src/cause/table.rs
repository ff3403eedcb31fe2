//! The variants of `Cause`, each with its id, its fields and its sentence.

use std::fmt::{self, Display, Formatter};

use super::wording::{self, Directory, Mode, Someone, capability_gap};
use super::{Access, Account, Facts, FileKind, Lock, Mount, Name, Process, Rule, Similar, ToFact, cause};
use crate::code::Code;
use crate::text::{Bytes, Count, list, list_some, maybe};

/// Derives the enum, its words and its JSON from one row for each cause.
macro_rules! causes {
    ($($(#[doc = $doc:literal])* $name:ident $($id:literal)? { $($field:ident: $type:ty),* } => ($($words:tt)*),)*) => {
        /// Why a call failed, as data. It prints as the clause that follows "because".
        ///
        /// The last variants are broad kinds that carry their particulars as text. A later release may
        /// give such a case a variant of its own.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        #[allow(missing_docs)]
        pub enum Cause {
            $($(#[doc = $doc])* #[non_exhaustive] $name { $($field: $type),* },)*
        }

        impl Display for Cause {
            #[allow(unused_variables)]
            fn fmt(&self, f: &mut Formatter) -> fmt::Result {
                match self {
                    $(Cause::$name { $($field),* } => write!(f, $($words)*),)*
                }
            }
        }

        impl Cause {
            /// The variant's name.
            pub(super) fn variant(&self) -> &'static str {
                match self {
                    $(Cause::$name { .. } => stringify!($name),)*
                }
            }

            /// The id of a variant that is one cause. Those that serve many get theirs from `cause!`.
            pub(super) fn id(&self) -> &'static str {
                match self {
                    $($(Cause::$name { .. } => $id,)?)*
                    _ => "general.unnamed",
                }
            }

            pub(super) fn fields(&self) -> Facts {
                let facts = |fields: &[(&'static str, &dyn ToFact)]| -> Facts {
                    fields.iter().map(|(name, value)| ((*name).into(), value.to_fact())).collect()
                };
                match self {
                    $(Cause::$name { $($field),* } => facts(&[$((stringify!($field), $field)),*]),)*
                }
            }
        }

        $(causes!(@list $name $($id)?, concat!($($doc),*), $($field)*);)*
    };
    (@list $name:ident, $($unlisted:tt)*) => {};
    (@list $name:ident $id:literal, $meaning:expr, $($field:ident)*) => {
        const _: () = { cause!(@list DECLARED, stringify!($name), $id, $meaning, $($field)*); };
    };
}

causes! {
    /// `directory` has no entry `name`. `is_last` is false if the path needed it to be a directory.
    MissingComponent "path.missing_component" { name: Name, directory: Name, is_last: bool, similar: Option<Similar> }
        => ("there is no {name} {}in {}{}", if *is_last { "" } else { "directory " }, Directory(directory),
            wording::near_miss(name, similar.as_ref())),
    /// The path holds `text`, which only a shell would have expanded.
    Unexpanded "path.unexpanded" { text: Name }
        => ("{text} was taken literally: only a shell expands {}", wording::expansion(text)),
    /// The symbolic link `link` leads to `target`, of which the part `missing` does not exist.
    DanglingLink "path.dangling_link" { link: Name, target: Name, missing: Name }
        => ("{link} is a symbolic link to {target}, {}", wording::missing_target(target, missing)),
    /// Each of `links` leads to the next, and the last to the first.
    LinkLoop "path.link_loop" { links: Vec<Name> }
        => ("{}", wording::link_loop(links)),
    /// The path needs `path` to be a directory.
    NotADirectory "path.not_a_directory" { path: Name, file_kind: FileKind }
        => ("{path} is {file_kind}, not a directory"),
    /// `path` is a directory, which cannot be used for `action`.
    IsADirectory "path.is_a_directory" { path: Name, action: &'static str }
        => ("{path} is a directory, which cannot be {action}"),
    /// A path, or one name in it, is `length` bytes long.
    NameTooLong "path.name_too_long" { name: Name, length: u64, limit: u64 }
        => ("{name} is {length} bytes long, and the limit is {}", wording::limit(*limit, false)),
    /// The directory in which the path starts has been deleted.
    DeletedDirectory "path.deleted_directory" { path: Name, is_current: bool }
        => ("the {}directory {path} has been deleted", if *is_current { "current " } else { "" }),
    /// Something is at `path` already. `target` is where it leads, if it is a symbolic link.
    AlreadyExists "path.already_exists" { path: Name, file_kind: FileKind, target: Option<Name> }
        => ("{path} already exists, and is {file_kind}{}", maybe(" to ", target, "")),
    /// The directory holds `count` entries, of which `entries` are the first.
    NotEmpty "file.directory_not_empty" { path: Name, entries: Vec<Name>, count: u64, is_complete: bool }
        => ("{} still holds {}", Directory(path), wording::entries(entries, *count, *is_complete)),

    /// `user` lacks `access` to `path`. `rule` decided it, and allows only `granted`.
    PermissionDenied "permission.denied" {
        path: Name, file_kind: FileKind, access: Access, user: Account,
        owner: Account, group: Account, mode: u32, rule: Rule, granted: Access
    } => ("user {user} has no {} permission on {} (owner {owner}, group {group}, mode {}): {}",
            access.words(*file_kind), wording::file(path, *file_kind), Mode(*mode), wording::rule(*rule, *granted, *access, *mode)),
    /// `group` would give access and lists `user`, but the process does not have that group.
    GroupNotInEffect "permission.group_not_in_effect" { path: Name, user: Account, group: Account }
        => ("access to {path} needs group {group}, and although /etc/group lists user {user} in it, \
             this process does not have that group"),
    /// Only the owner may do `action`.
    NotOwner "permission.not_owner" { path: Name, action: &'static str, owner: Account, user: Account }
        => ("only the owner of {path}, user {owner}, may {action}, and this process runs as user {user}"),
    /// A sticky directory protects another user's entry.
    StickyDirectory "permission.sticky_directory" { path: Name, directory: Name, owner: Account, user: Account }
        => ("{} is sticky and {path} belongs to user {owner}, so user {user} may not remove or replace it",
            Directory(directory)),
    /// The file has the immutable attribute.
    Immutable "permission.immutable" { path: Name }
        => ("{path} is immutable (chattr +i), which applies even to root"),
    /// The file has the append-only attribute.
    AppendOnly "permission.append_only" { path: Name }
        => ("{path} is append-only (chattr +a), which applies even to root"),
    /// `action` needs `capability`. `in_user_namespace` if the process has it, but only in its own namespace.
    MissingCapability "permission.missing_capability" { action: String, capability: &'static str, user: Account, in_user_namespace: bool }
        => ("{action} needs {capability}{}", capability_gap(user, *in_user_namespace)),

    /// `path` is on a mount whose `option` (`read-only`, `nodev`, `noexec`) forbids the call.
    MountOption "mount.option_forbids" { path: Name, mount: Mount, option: &'static str }
        => ("{} is on {} is mounted {option}", wording::place(path), wording::mount_which(mount)),
    /// The call cannot span two mounts.
    DifferentMounts "mount.different_mounts" { from: Name, from_mount: Mount, to: Name, to_mount: Mount }
        => ("{from} is on {from_mount} and {to} is on {to_mount}, and the call cannot cross mounts"),
    /// No blocks are left, except `reserved` bytes that this user may not take.
    FileSystemFull "file.no_space" { mount: Mount, size: u64, reserved: u64 }
        => ("{mount} is full{}", wording::fullness(*size, *reserved)),
    /// No inodes are left, though `free` bytes are.
    OutOfInodes "file.no_inodes" { mount: Mount, inodes: u64, free: u64 }
        => ("{mount} has used all {inodes} of its inodes, so no file can be made although {} are free", Bytes(*free)),
    /// The limit called `limit` is `value`. `usage` says what runs into it.
    LimitReached { limit: String, value: u64, is_size: bool, usage: String }
        => ("{usage}, and {limit} is {}", wording::limit(*value, *is_size)),

    /// The descriptor is negative or not open.
    NotOpen "descriptor.not_open" { descriptor: i32 }
        => ("{}", wording::not_open(*descriptor)),
    /// The descriptor was opened as `opened`, which does not allow `action`.
    WrongAccessMode "descriptor.wrong_access_mode" { descriptor: i32, opened: &'static str, action: &'static str }
        => ("descriptor {descriptor} {opened}, so it cannot be used for {action}"),
    /// The descriptor is non-blocking, and the call would have had to wait.
    WouldBlock "descriptor.would_block" { descriptor: i32, waiting_for: &'static str }
        => ("descriptor {descriptor} is non-blocking and {waiting_for}"),
    /// Nothing has the other end of the pipe open.
    NoReader "descriptor.pipe_has_no_reader" { descriptor: i32 }
        => ("the reading end of the pipe is closed: its reader has exited or stopped reading"),
    /// A seal on the file forbids the change.
    Sealed "file.sealed" { seal: &'static str, action: &'static str }
        => ("the file is sealed with {seal}, which forbids {action}"),
    /// Another lock on `path` conflicts.
    Locked "lock.held" { path: Name, lock: Lock, holder: Option<Process> }
        => ("{} holds {lock} {path}{}", Someone(holder), wording::through_other_descriptor(holder)),
    /// `process` keeps `subject` busy by `activity`.
    InUse { subject: String, process: Option<Process>, activity: String }
        => ("{} {activity} {subject}", Someone(process)),

    /// The pointer in `argument` is null, unmapped, read-only or too near the end of its memory.
    BadPointer { argument: String, address: u64, problem: String }
        => ("{argument} {problem}"),
    /// `value` is not within `minimum..=maximum`.
    OutOfRange "argument.out_of_range" { argument: String, value: i64, minimum: i64, maximum: i64 }
        => ("{argument} is {value}, {}", wording::range(*value, *minimum, *maximum)),
    /// `value` is not a multiple of `alignment`, as `demanded_by` requires.
    Misaligned "argument.misaligned" { argument: String, value: u64, alignment: u64, demanded_by: &'static str }
        => ("{demanded_by} needs {argument} to be a multiple of {alignment}, and it is {} past one",
            Count(value % alignment, "byte")),

    /// The interpreter or ELF loader that `program` names cannot be run, for the reason in `problem`.
    BadInterpreter "program.bad_interpreter" { program: Name, interpreter: Name, is_loader: bool, problem: String }
        => ("{program} needs the {} {interpreter}, {problem}", if *is_loader { "ELF loader" } else { "#! interpreter" }),
    /// The file is not something that the kernel can run.
    NotAProgram { path: Name, content: String }
        => ("{path} {content}"),
    /// None of `directories` holds the program.
    NotOnPath "program.not_on_path" { name: Name, directories: Vec<Name> }
        => ("there is no program {name} in any directory of PATH ({})", list_some(directories, 6)),

    /// Another socket has `address`, and is in the TCP or UDP `state`.
    AddressInUse "socket.address_in_use" { address: String, state: &'static str, holder: Option<Process> }
        => ("{} {state} {address}", Someone(holder)),
    /// Nothing listens on `address`. The same port has listeners on `elsewhere`.
    NothingListening "socket.nothing_listening" { address: String, elsewhere: Vec<String> }
        => ("nothing is listening on {address}{}", wording::elsewhere(elsewhere)),
    /// There is no process `pid`.
    NoSuchProcess "process.not_found" { pid: i32 }
        => ("there is no process {pid}"),

    /// The ioctl `request` is `meant_as` one for another kind of object than the descriptor's `actual` one.
    WrongObject "ioctl.wrong_object" { request: String, meant_as: String, descriptor: i32, actual: String }
        => ("{request} is {meant_as}, and descriptor {descriptor} is {actual}"),
    /// The ioctl `number` is that of the request `meant`, but for its size or direction.
    RequestMismatch "ioctl.request_mismatch" { number: u32, meant: String, size: u64, expected_size: u64, difference: String }
        => ("the number {number:#x} is nearly {meant}, but has {difference}"),
    /// A field of an ioctl's data has a value that the driver's description does not allow.
    FieldOutOfRange "device.field_out_of_range" { field: String, value: String, minimum: Option<i64>, maximum: Option<i64>, problem: String }
        => ("{field} {value} {problem}"),
    /// A driver has recorded an error `code` of its own, beside the errno. `cause` is the best account of both.
    DriverError "device.driver_error" { code: u64, name: Option<String>, cause: Box<Cause> }
        => ("{cause} (the driver's latest error is {})", name.clone().unwrap_or_else(|| format!("code {code}"))),
    /// The network namespace has no interface `name`. It has those in `present`.
    NoSuchInterface "socket.no_such_interface" { name: Name, similar: Option<Name>, present: Vec<Name> }
        => ("there is no network interface {name}{}", match similar {
            Some(similar) => format!(", but there is {similar}"),
            None => format!(": this network namespace has only {}", list_some(present, 6)),
        }),

    /// An argument has a value that the call does not take.
    InvalidArgument { argument: String, problem: String }
        => ("{argument} {problem}"),
    /// `subject` is `actual`, where the call needs `needed`.
    WrongKind "argument.wrong_kind" { subject: String, actual: String, needed: String }
        => ("{subject} is {actual}, not {needed}"),
    /// The object is not in a state that allows the call.
    WrongState { detail: String } => ("{detail}"),
    /// The kernel, file system, device or protocol does not do this.
    Unsupported { detail: String } => ("{detail}"),
    /// A rule other than file permissions and capabilities forbids the call.
    Forbidden { detail: String } => ("{detail}"),
    /// Something other than a file does not exist.
    NotFound { detail: String } => ("{detail}"),
    /// Something has run out.
    Exhausted { detail: String } => ("{detail}"),
    /// An event that leaves no trace, such as a signal or a reset from a peer.
    Event { detail: String } => ("{detail}"),
    /// The errno is 0, or one that the call does not give.
    ErrnoOverwritten "general.errno_overwritten" { call: &'static str, errno: i32 }
        => ("{}a later call overwrote errno", match errno {
            0 => String::new(),
            _ => format!("{call} is not known to give {}, which means that ", Code(*errno).label()),
        }),
    /// Nothing that gives this errno was found. `ruled_out` lists what was found to be in order.
    Unknown "general.unknown" { ruled_out: Vec<String> }
        => ("no cause is visible now{}{}", if ruled_out.is_empty() { "" } else { ": " }, list(ruled_out, "and")),
    /// It was not possible to look, because of `obstacle`.
    Hidden "general.cannot_be_seen" { obstacle: String }
        => ("the cause cannot be seen: {obstacle}"),
}
