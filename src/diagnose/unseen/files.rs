//! The usual reasons for failures on paths and files.

use super::{Act, Failed};
use crate::diagnose::mount;
use crate::diagnose::prelude::*;

const TERMINAL_QUERIES: [Ioctl; 3] = [TCGETS, TCGETS2, TIOCGWINSZ];

/// The directory that holds the last name, if the path gives one.
fn directory_of(path: &Name) -> Option<Name> {
    let parent = path.as_path().parent()?.as_os_str().as_encoded_bytes();
    (!parent.is_empty()).then(|| parent.into())
}

fn is_under(path: &Name, directories: &[&str]) -> bool {
    directories.iter().any(|directory| path.as_path().starts_with(directory))
}

fn unwritable(directory: Option<Name>, file: Option<&Name>) -> Finding {
    cause!(Forbidden "unseen.directory_not_writable",
        "this user may not [open {file}, or may not ]write to the directory[ {directory}], or may not reach it", file, directory)
}

fn missing(path: &Name, follows_links: bool, directory: Option<Name>) -> Finding {
    let is_deep = directory_of(path).is_some_and(|it| it.as_bytes().len() > 1);
    cause!(NotFound "unseen.missing",
        "{path}[, or a directory on the way to it,{is_deep}] does not exist[, or is a {follows_links}dangling link]\
         [, or the directory {directory} does not]",
        path, is_deep, follows_links = follows_links && !is_deep, directory)
}

fn of_two_paths(failed: &Failed, old: &Name, new: &Name) -> Option<Finding> {
    Some(match failed.errno {
        EXDEV => cause!(Unsupported "unseen.different_mounts",
            "the two paths are on different mounts, as a container's volumes are, even of one disk")
        .fix("copy the file instead"),
        ENOENT => missing(old, false, directory_of(new)),
        EACCES => unwritable(directory_of(new).filter(|it| Some(it) == directory_of(old).as_ref()), None),
        EROFS => read_only(new),
        EBUSY => mount_point(new),
        _ => return None,
    })
}

fn mount_point(path: &Name) -> Finding {
    cause!(WrongState "unseen.mount_point", "{path} is a mount point, as a file or volume that is bound into a container is", path)
}

fn read_only(path: &Name) -> Finding {
    cause!(Forbidden "unseen.read_only",
        "{path} is on a read-only mount: a container's or a hardened service's, or one that had a disk error", path)
}

fn of_program(failed: &Failed, path: &Name) -> Option<Finding> {
    Some(match failed.errno {
        ENOENT => {
            cause!(NotFound "unseen.missing_program", "{path} does not exist, or its #! interpreter or ELF loader does not", path)
        }
        EACCES => {
            cause!(Forbidden "unseen.not_executable", "this user may not execute {path}, or it is on a noexec mount", path)
        }
        ENOEXEC => cause!(NotAProgram "unseen.not_a_program",
            "{path} is neither a program for that machine nor a script that starts with #!", path),
        _ => return None,
    })
}

fn of_path(failed: &Failed, path: &Name) -> Option<Finding> {
    let may_exist = failed.call == "creat" || failed.call.starts_with("open") && failed.flags & O_EXCL == 0;
    let is_opened = matches!(failed.act, Act::Open | Act::Create) && failed.call.starts_with("open");
    Some(match (failed.errno, failed.act) {
        (ENOENT, Act::Create) if !is_under(path, &["/proc", "/sys"]) => {
            cause!(NotFound "unseen.missing_directory",
            "the directory {directory} does not exist", directory = directory_of(path)?)
        }
        (ENOENT, _) if failed.call == "mount" => cause!(NotFound "unseen.missing_mount_point",
            "the mount point {path} does not exist, or the source does not", path),
        (ENOENT, _) => missing(path, failed.follows_links(), None),
        (EACCES, Act::Create | Act::Remove) => {
            unwritable(directory_of(path), Some(path).filter(|_| may_exist))
        }
        (EACCES, Act::Look) => {
            cause!(Forbidden "unseen.not_searchable", "this user may not search a directory on the way to {path}", path)
        }
        (EACCES, _) => {
            cause!(Forbidden "unseen.denied", "the permissions of {path}, or of a directory above it, refuse this user", path)
        }
        (EPERM, Act::Remove) => cause!(Forbidden "unseen.not_removable",
            "{path} is another user's in a sticky directory, or is immutable", path),
        (ETXTBSY, act) => {
            cause!(WrongState "unseen.text_busy", "a process [had it open for writing{is_run}][was running it{is_written}]: {path}",
            path, is_run = act == Act::Run, is_written = act != Act::Run)
        }
        (ELOOP, _) => cause!(WrongState "unseen.link",
            "[{is_refused}O_NOFOLLOW is set and it is a symbolic link, or ]symbolic links on the way to {path} form a loop",
            path, is_refused = is_opened && failed.flags & O_NOFOLLOW != 0),
        (EISDIR, _) => {
            Cause::IsADirectory { path: path.clone(), action: "written or removed as a file" }.into()
        }
        (ENOTEMPTY, Act::Remove) => {
            cause!(WrongState "unseen.not_empty", "{path} still has entries, if only hidden ones", path)
        }
        (EBUSY, Act::Remove) => mount_point(path),
        (ENXIO, _) if path.as_bytes() == b"/dev/tty" => cause!(WrongState "unseen.no_terminal",
            "the process has no controlling terminal, as under cron, a service manager or docker run without -t"),
        (EBUSY, _) if is_opened && is_under(path, &["/dev"]) => cause!(WrongState "unseen.device_in_use",
            "another process or the kernel is using {path}, which takes one user at a time", path),
        (EINVAL, _) if is_opened && failed.flags & O_DIRECT != 0 => cause!(Unsupported "unseen.no_direct_io",
            "the file system of {path} does not support O_DIRECT", path),
        (EOPNOTSUPP, _) if failed.call.ends_with("xattr") => {
            cause!(Unsupported "unseen.no_extended_attributes",
            "the file system of {path} does not support extended attributes of that kind", path)
        }
        (ENODEV, _) if failed.call == "mount" => {
            mount::unknown_type(&failed.arguments.get(2)?.string()?.into(), None, false)
        }
        (ENOTDIR, _) => {
            cause!(WrongState "unseen.not_a_directory", "something that {path} uses as a directory is not one", path)
        }
        (ENAMETOOLONG, _) => {
            cause!(Unsupported "unseen.long_name", "a name in the path is over 255 bytes long, or the path is over 4095")
        }
        (EEXIST, Act::Create) => cause!(WrongState "unseen.name_taken",
            "something is called {path} already, if only a dangling link", path),
        (EBUSY, _) if failed.call.starts_with("umount") => cause!(WrongState "unseen.mount_in_use",
            "a process or another mount was using {path}", path)
        .fix("fuser -vm names the process"),
        _ => return None,
    })
}

/// `path` is the file, whether the call names it or has it open.
fn of_file(failed: &Failed, path: Option<&Name>) -> Option<Finding> {
    let is_locking = failed.call == "flock"
        || failed.call == "fcntl" && matches!(failed.argument(1)?, F_SETLK | F_OFD_SETLK);
    let is_stored =
        path.is_none_or(|path| is_under(path, &["/dev/shm"]) || !is_under(path, &["/sys", "/proc", "/dev"]));
    let takes_space = failed.act == Act::Create
        || ["write", "pwrite", "fallocate", "ftruncate", "fsync", "fdatasync", "copy_file_range"]
            .iter()
            .any(|stem| failed.call.starts_with(stem));
    Some(match failed.errno {
        EAGAIN if is_locking => {
            cause!(WrongState "unseen.locked", "another process held a lock on the file[ {path}]", path)
        }
        EPERM if failed.call.contains("chmod") => cause!(Forbidden "unseen.not_owner",
            "the file [{path} ]belongs to another user, or is immutable", path),
        ENOTTY if failed.call == "ioctl" && TERMINAL_QUERIES.contains(&(failed.argument(1)? as Ioctl)) => {
            cause!(WrongState "unseen.not_a_terminal", "the descriptor [of {path} ]is not a terminal, which programs often ask only to find out", path)
        }
        EINVAL if failed.call == "lseek" && failed.argument(2)? == SEEK_SET => {
            let value = Some(failed.arguments.get(1)?.long()).filter(|&offset| offset < 0)?;
            Cause::OutOfRange { argument: "offset".into(), value, minimum: 0, maximum: i64::MAX }.into()
        }
        EROFS => read_only(path?),
        ENOSPC if takes_space && is_stored => cause!(Exhausted "unseen.no_space",
            "the file system that holds the file [{path} ]is out of blocks or inodes", path),
        ENOSPC if path?.as_bytes().windows(6).any(|it| it == b"cpuset") && !is_stored => {
            cause!(WrongState "unseen.empty_cpuset",
            "the cpuset has no processors or no memory nodes, so no task can join it")
            .fix("write cpuset.cpus and cpuset.mems first")
        }
        ENOSPC if failed.act == Act::Create && is_under(path?, &["/sys/fs/cgroup"]) => {
            cause!(Exhausted "unseen.too_many_cgroups",
            "the kernel has no more ids for cgroups, as when dying memory cgroups pile up")
        }
        EFBIG if takes_space => cause!(Exhausted "unseen.too_large",
            "the file [{path} ]would have grown past RLIMIT_FSIZE (ulimit -f), or past what its file system allows", path),
        _ => return None,
    })
}

pub fn cause(case: &Case, failed: &Failed) -> Option<Finding> {
    match (&failed.path, &failed.second) {
        (Some(old), Some(new)) => of_two_paths(failed, old, new),
        (Some(path), None) => (failed.act == Act::Run)
            .then(|| of_program(failed, path))
            .flatten()
            .or_else(|| of_path(failed, path))
            .or_else(|| of_file(failed, Some(path))),
        _ => of_file(failed, case.view.descriptor_name()),
    }
}
