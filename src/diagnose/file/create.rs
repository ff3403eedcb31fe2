//! Making directories, special files and links.

use crate::diagnose::path::Entry;
use crate::diagnose::prelude::*;

/// The free name at which a file other than a directory is to be made.
fn new_file(case: &Case, at: At) -> Check<Entry> {
    let entry = path::entry(case, &at.clone().follow(false))?;
    case.fail_if(entry.found.is_err() && entry.ends_in_slash(), ENOENT, || {
        cause!(InvalidArgument "file.new_name_ends_in_slash",
            "{argument} ends in a slash, which asks for a directory that exists",
            argument = at.argument)
    })?;
    Ok(entry)
}

fn supported(case: &Case, directory: &Node, what: &str) {
    case.suspect_if_found(EPERM, || {
        let mount = case.view.mount_of(directory);
        let is_plain = ["vfat", "exfat", "msdos", "cgroup", "cgroup2", "vboxsf", "cifs"]
            .contains(&&mount.file_system[..]);
        is_plain.then(|| {
            cause!(Unsupported "file.type_unsupported",
            "{mount} cannot hold {feature}", mount, feature = what)
        })
    });
}

pub fn link_count(case: &Case, node: &Node) -> Check {
    case.explain_if_found(EMLINK, || {
        (node.stat.links >= 1000).then(|| {
            cause!(Exhausted "file.too_many_links",
                "{path} has {links} links, the most that {mount} allows",
                path = node.name, links = node.stat.links, mount = case.view.mount_of(node))
        })
    })
}

pub fn mkdir(case: &Case, at: At) -> Check {
    let entry = path::entry(case, &at.follow(false))?;
    entry.creatable(case)?;
    link_count(case, &entry.directory)
}

pub fn mknod(case: &Case, at: At, mode: u32, device: u64) -> Check {
    let kind = mode & S_IFMT;
    case.fail_if(kind == S_IFDIR, EPERM, || {
        cause!(Unsupported "file.mknod_of_directory",
            "mknod cannot make a directory")
        .fix("use mkdir")
    })?;
    case.fail_if(
        ![0, S_IFREG, S_IFDIR, S_IFCHR, S_IFBLK, S_IFIFO, S_IFSOCK].contains(&kind),
        EINVAL,
        || {
            cause!(Unsupported "file.mknod_of_unknown_type",
                "the mode's file type is not a regular file, a device, a FIFO or a socket")
        },
    )?;
    let entry = new_file(case, at)?;
    entry.creatable(case)?;
    // Character device 0:0 is a whiteout, which anyone may make.
    if kind == S_IFBLK || kind == S_IFCHR && device != 0 {
        permission::capability(case, CAP_MKNOD, Scope::Machine, "making a device node")?;
        case.suspect_if_found(EPERM, || {
            Some(cause!(Forbidden "file.mknod_denied_by_cgroup",
                "a device cgroup, such as a container's, does not allow this device"))
        });
    }
    supported(case, &entry.directory, "special files");
    Ok(())
}

pub fn symlink(case: &Case, target: Arg, at: At) -> Check {
    let text = argument::string(case, target)?;
    case.fail_if(text.is_empty(), ENOENT, || {
        cause!(InvalidArgument "file.link_target_empty",
            "{argument} is the empty string, and a link must lead somewhere", argument = target)
    })?;
    case.fail_if(text.len() >= PATH_MAX as usize, ENAMETOOLONG, || {
        cause!(InvalidArgument "file.link_target_too_long",
            "{argument} is longer than the limit of 4095 bytes", argument = target)
    })?;
    let entry = new_file(case, at)?;
    case.fail_if_found(EEXIST, || {
        let swapped = entry.found.as_ref().is_ok_and(|node| node.kind() != FileKind::SymbolicLink)
            && case.view.find(&text).is_absent()
            && case.view.find_from(&entry.directory, &text).is_absent();
        Some(
            path::already_exists(entry.found.as_ref().ok()?)
                .maybe_fix(swapped.then_some("the target comes first, then the link's name")),
        )
    })?;
    entry.creatable(case)?;
    supported(case, &entry.directory, "symbolic links");
    Ok(())
}

/// The kernel's `may_linkat`.
fn protected(case: &Case, source: &Node) -> Option<Finding> {
    (procfs::sysctl("fs.protected_hardlinks")? != 0 && !permission::is_owner(case, source)).then_some(())?;
    let is_special = source.kind() != FileKind::RegularFile
        || source.stat.mode & S_ISUID != 0
        || source.stat.is_set_group_id_program();
    (is_special || !permission::allows(case, &case.credentials(), source, Access(6))).then(|| {
        cause!(Forbidden "file.protected_hardlink",
            "{path} belongs to user {owner}, and fs.protected_hardlinks forbids others to link to a file \
             [{is_special}that is set-ID or not a regular file][{lacks_access}that they cannot both read and write]",
            path = source.name, owner = case.view.user(source.stat.uid), is_special, lacks_access = !is_special)
    })
}

pub fn link(case: &Case, old: At, new: At) -> Check {
    let source = path::existing(case, old)?;
    let is_a_directory = || {
        Cause::IsADirectory { path: source.name.clone(), action: "hard-linked" }.fix("use a symbolic link")
    };
    let entry = new_file(case, new)?;
    if entry.found.is_err() {
        permission::writable_mount(case, &entry.directory)?;
        path::same_mount(case, (&source.name, &source), (&entry.path, &entry.directory))?;
        permission::owners::mapped_by_mount(case, &source)?;
        permission::owners::fail_if_found(case, &source, EPERM, |source| {
            let protection = protected(case, source)?;
            Some(if source.stat.is_directory() { is_a_directory() } else { protection })
        })?;
    }
    entry.creatable(case)?;
    permission::not_immutable(case, &source)?;
    permission::not_append_only(case, &source)?;
    case.fail_if(source.stat.is_directory(), EPERM, is_a_directory)?;
    case.explain_if_found(ENOENT, || {
        (case.view.is_deleted(&source) != Some(false)).then(|| {
            cause!(WrongState "file.link_to_deleted",
                "the file was deleted, or made with O_TMPFILE and O_EXCL, so it cannot be given a name")
        })
    })?;
    supported(case, &entry.directory, "hard links");
    link_count(case, &source)
}
