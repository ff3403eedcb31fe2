//! The calls that build a mount apart, and then attach it.

use super::{is_mount_point, may_mount};
use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;
use crate::text::near;

pub const OPENING: Constants = Constants::flags(names!(FSOPEN_CLOEXEC = 1));
pub const COMMAND: Constants = Constants::choice(names!(
    FSCONFIG_SET_FLAG = 0 FSCONFIG_SET_STRING = 1 FSCONFIG_SET_BINARY = 2 FSCONFIG_SET_PATH = 3 FSCONFIG_SET_PATH_EMPTY = 4
    FSCONFIG_SET_FD = 5 FSCONFIG_CMD_CREATE = 6 FSCONFIG_CMD_RECONFIGURE = 7 FSCONFIG_CMD_CREATE_EXCL = 8
));
pub const MOUNTING: Constants = Constants::flags(names!(FSMOUNT_CLOEXEC = 1));
pub const ATTRIBUTES: Constants = Constants::flags(names!(
    MOUNT_ATTR_RDONLY MOUNT_ATTR_NOSUID MOUNT_ATTR_NODEV MOUNT_ATTR_NOEXEC MOUNT_ATTR_NOATIME MOUNT_ATTR_STRICTATIME
    MOUNT_ATTR_NODIRATIME MOUNT_ATTR_IDMAP MOUNT_ATTR_NOSYMFOLLOW
));
pub const MOVING: Constants = Constants::flags(names!(
    MOVE_MOUNT_F_SYMLINKS = 0x1 MOVE_MOUNT_F_AUTOMOUNTS = 0x2 MOVE_MOUNT_F_EMPTY_PATH = 0x4 MOVE_MOUNT_T_SYMLINKS = 0x10
    MOVE_MOUNT_T_AUTOMOUNTS = 0x20 MOVE_MOUNT_T_EMPTY_PATH = 0x40 MOVE_MOUNT_SET_GROUP = 0x100 MOVE_MOUNT_BENEATH = 0x200
));
pub const TREE: Constants = Constants::flags(names!(
    OPEN_TREE_CLONE OPEN_TREE_CLOEXEC AT_EMPTY_PATH AT_NO_AUTOMOUNT AT_RECURSIVE AT_SYMLINK_NOFOLLOW
));

pub fn open(case: &Case, kind: Arg, flags: Arg) -> Check {
    may_mount(case, "making a file system")?;
    argument::known(case, flags, &OPENING)?;
    let kind = Name::from(argument::string(case, kind)?);
    case.suspect_if_found(ENODEV, || {
        let known = (!case.view.is_blind()).then(machine::file_system_types).flatten();
        let similar =
            known.and_then(|known| near::nearest(kind.as_bytes(), known.into_iter().map(|it| it.0)));
        Some(super::unknown_type(&kind, similar.map(|it| Name::from(&*it)), false))
    });
    limit::descriptor(case)
}

fn context(case: &Case, number: Arg) -> Check {
    descriptor::object(case, number, "fscontext", "a file system context from fsopen").map(drop)
}

pub fn configure(case: &Case, number: Arg, command: Arg, key: Arg) -> Check {
    // The context keeps a message of its own, but reading it would take it from the program.
    const HINT: &str = "read the descriptor, or see the kernel log (dmesg), for the file system's own words";
    let is_an_option = command.int() < 6;
    case.suspect_if_found(EINVAL, || {
        let finding = match is_an_option {
            true => cause!(Unsupported "mount.option_refused",
                "the file system has no option {key}, or does not take that value for it", key = Name::from(key.string()?)),
            false => cause!(Unsupported "mount.options_incomplete",
                "the options do not make a file system: one that it needs is missing, or the source holds none of this type"),
        };
        Some(finding.fix(HINT))
    });
    case.suspect_if_found(EBUSY, || {
        is_an_option.then(|| {
            cause!(WrongState "mount.options_too_late", "options can be set only before FSCONFIG_CMD_CREATE, even one that failed")
        })
    });
    context(case, number)
}

pub fn mount(case: &Case, number: Arg, flags: Arg, attributes: Arg) -> Check {
    may_mount(case, "making a mount")?;
    argument::known(case, flags, &MOUNTING)?;
    argument::known(case, attributes, &ATTRIBUTES)?;
    case.suspect_if_found(EINVAL, || {
        Some(
            cause!(WrongState "mount.not_created", "the context has no file system yet")
                .fix("call fsconfig with FSCONFIG_CMD_CREATE first"),
        )
    });
    context(case, number)
}

/// One of move_mount's two places. `bits` are its flags, shifted to those of the first.
fn place(case: &Case, directory: Arg, bits: i32) -> Check<Node> {
    let name = directory.next();
    match bits & 0x4 != 0 && name.string().is_none_or(|text| text.is_empty()) && directory.int() != AT_FDCWD {
        true => Ok(descriptor::any(case, directory.int())?.node),
        false => path::existing(case, At::new(directory, name).follow(bits & 0x1 != 0)),
    }
}

pub fn attach(case: &Case, from: Arg, to: Arg, flags: Arg) -> Check {
    may_mount(case, "moving a mount")?;
    argument::known(case, flags, &MOVING)?;
    let (source, target) = (place(case, from, flags.int())?, place(case, to, flags.int() >> 4)?);
    is_mount_point(case, &source)?;
    case.fail_if(source.stat.is_directory() != target.stat.is_directory(), EINVAL, || {
        cause!(Unsupported "mount.attach_to_different_kind",
            "the mount is of {source_kind} and {path} is {target_kind}, and both or neither must be a directory",
            source_kind = source.kind(), path = target.name, target_kind = target.kind())
    })?;
    if flags.int() & 0x300 == 0 { super::move_mount(case, &source, &target) } else { Ok(()) }
}

pub fn open_tree(case: &Case, directory: Arg, name: Arg, flags: Arg) -> Check {
    argument::known(case, flags, &TREE)?;
    if flags.has(OPEN_TREE_CLONE as i32) {
        may_mount(case, "copying a mount")?;
    }
    path::existing(case, At::new(directory, name).flags(flags))?;
    limit::descriptor(case)
}

pub fn set_attributes(case: &Case, directory: Arg, name: Arg, flags: Arg, attributes: Arg) -> Check {
    argument::within(case, attributes.next().name, attributes.next().long(), 32..=i64::MAX)?;
    may_mount(case, "changing a mount")?;
    let set = attributes.pointee::<u64>();
    case.suspect_if_found(EINVAL, || {
        (set? & MOUNT_ATTR_IDMAP != 0).then(|| {
            cause!(Unsupported "mount.cannot_idmap",
                "MOUNT_ATTR_IDMAP needs a mount that is not attached yet, of a file system that supports it")
        })
    });
    is_mount_point(case, &path::existing(case, At::new(directory, name).flags(flags))?)?;
    case.suspect_if_found(EBUSY, || {
        Some(cause!(WrongState "mount.has_writer", "a file on the mount is open for writing, so it cannot become read-only"))
    });
    argument::readable(case, attributes, 32)
}
