//! Modules, keys, sandboxes, swap, quotas, and the newer calls for processes and mounts.

use super::prelude::*;
use super::processes;
use crate::argument::Arguments;
use crate::diagnose::event::fanotify;
use crate::diagnose::file::handle;
use crate::diagnose::memory::userfault;
use crate::diagnose::mount::detached;
use crate::diagnose::process::clone3;
use crate::diagnose::{key, landlock, loader, module, quota, seccomp, swap};

const KEYRING: Kind = named(&key::KEYRING).or("KEY_SPEC_PROCESS_KEYRING");
const NO_FLAGS: Kind = UNSIGNED.or("0");
const HANDLE: Kind = pointer("struct file_handle *");

calls! {
    /// make a process or a thread
    clone3(cl_args: Kind::new("struct clone_args *", &clone3::ARGUMENTS), size: SIZE.or("64")) -> NUMBER("long")
        [E2BIG EAGAIN EBADF EBUSY EEXIST EINVAL ENOMEM ENOSPC ENOSYS EOPNOTSUPP EPERM]
        |case| {
            // clone's function and stack need only not be null.
            let (clone, words) = (&processes::row::clone, [1, 1, clone3::flags(case, cl_args, size)?.into()]);
            (clone.check)(case, &Arguments::new(case.view, clone.parameters, &words))
        };

    /// load a kernel module from memory
    init_module(image: pointer("void *"), image_size: WORD, parameters: SECRET) -> STATUS
        [EBUSY EEXIST EINVAL EKEYREJECTED ENODEV ENOENT ENOEXEC ENOKEY ENOMEM ENOSYS EPERM]
        |case| module::from_memory(case, image, image_size);

    /// load a kernel module from a file
    finit_module(fildes: FD, parameters: SECRET, flags: flags(&module::LOADING)) -> STATUS
        [EBUSY EEXIST EFBIG EINVAL EKEYREJECTED ENODEV ENOENT ENOEXEC ENOKEY ENOMEM ENOSYS EPERM]
        |case| module::from_file(case, fildes, flags);

    /// remove a kernel module
    delete_module(name: TEXT, flags: flags(&module::REMOVING).c("unsigned int")) -> STATUS
        [EAGAIN EBUSY ENOENT ENOSYS EPERM]
        |case| module::remove(case, name);

    /// add a key to a keyring
    add_key(r#type: TEXT, description: TEXT, payload: INPUT, payload_size: SIZE.or("1"), keyring: KEYRING) -> NUMBER
        [EACCES EDQUOT EINVAL EKEYEXPIRED EKEYREVOKED ENODEV ENOKEY ENOMEM ENOSYS EPERM]
        |case| key::add(case, r#type, description, payload_size, keyring);

    /// find a key
    request_key(r#type: TEXT, description: TEXT, callout_info: SECRET, keyring: KEYRING.or("0")) -> NUMBER
        [EACCES EDQUOT EINTR EINVAL EKEYEXPIRED EKEYREJECTED EKEYREVOKED ENOKEY ENOMEM ENOSYS EPERM]
        |case| key::request(case, r#type, description);

    /// work on a key or a keyring
    keyctl(operation: named(&key::OPERATION), arg2: KEYRING.c("unsigned long").or("0"), arg3: WORD, arg4: WORD, arg5: WORD)
        -> NUMBER("long")
        [EACCES EDQUOT EINVAL EKEYEXPIRED EKEYREVOKED ENOKEY ENOMEM ENOSYS ENOTDIR EOPNOTSUPP EPERM]
        |case| key::control(case, operation, arg2);

    /// install a seccomp filter
    seccomp(operation: named(&seccomp::OPERATION).c("unsigned int"), flags: flags(&seccomp::FLAGS).c("unsigned int"),
        args: pointer("void *")) -> NUMBER
        [EACCES EBUSY EINVAL ENOMEM ENOSYS EOPNOTSUPP ESRCH]
        |case| seccomp::seccomp(case, operation, flags, args);

    /// make a Landlock ruleset
    landlock_create_ruleset(attr: pointer("const struct landlock_ruleset_attr *"), size: SIZE.or("8"),
        flags: flags(&landlock::CREATION).c("unsigned int")) -> NUMBER
        [E2BIG EINVAL EMFILE ENOMSG ENOSYS EOPNOTSUPP]
        |case| landlock::create(case, attr, size, flags);

    /// add a rule to a Landlock ruleset
    landlock_add_rule(fildes: FD, rule_type: named(&landlock::RULE).or("1"), rule_attr: pointer("const void *"),
        flags: NO_FLAGS) -> STATUS
        [EBADFD EINVAL ENOMSG ENOSYS EOPNOTSUPP EPERM]
        |case| landlock::add_rule(case, fildes, rule_type, rule_attr, flags);

    /// enter a Landlock ruleset
    landlock_restrict_self(fildes: FD, flags: NO_FLAGS) -> STATUS [E2BIG EBADFD EINVAL ENOSYS EOPNOTSUPP EPERM]
        |case| landlock::restrict(case, fildes);

    /// start making a file system
    fsopen(file_system_type: TEXT, flags: flags(&detached::OPENING).c("unsigned int")) -> NUMBER
        [EINVAL EMFILE ENFILE ENODEV ENOMEM ENOSYS EPERM]
        |case| detached::open(case, file_system_type, flags);

    /// configure a file system
    fsconfig(fildes: FD, command: named(&detached::COMMAND).c("unsigned int"), key: TEXT.or("NULL"),
        value: SECRET.c("const void *"), aux: INT.or("0")) -> STATUS
        [EACCES EBUSY EINVAL ENOENT ENOMEM ENOSYS ENOTBLK EOPNOTSUPP EPERM]
        |case| detached::configure(case, fildes, command, key);

    /// make a mount that is not attached
    fsmount(fildes: FD, flags: flags(&detached::MOUNTING).c("unsigned int"),
        attributes: flags(&detached::ATTRIBUTES).c("unsigned int")) -> NUMBER
        [EBUSY EINVAL EMFILE ENFILE ENOMEM ENOSPC ENOSYS EPERM]
        |case| detached::mount(case, fildes, flags, attributes);

    /// attach or move a mount
    move_mount(from_fildes: DIR_FD, from_path: PATH, to_fildes: DIR_FD, to_path: PATH,
        flags: flags(&detached::MOVING).c("unsigned int")) -> STATUS
        [EINVAL ENOSPC ENOSYS EPERM]
        |case| detached::attach(case, from_fildes, to_fildes, flags);

    /// open or copy a tree of mounts
    open_tree(fildes: DIR_FD, pathname: PATH, flags: flags(&detached::TREE).c("unsigned int")) -> NUMBER
        [EINVAL EMFILE ENFILE ENOSPC ENOSYS EPERM]
        |case| detached::open_tree(case, fildes, pathname, flags);

    /// change the attributes of a mount
    mount_setattr(fildes: DIR_FD, pathname: PATH, flags: flags(&detached::TREE).c("unsigned int"),
        attr: pointer("struct mount_attr *"), size: SIZE.or("32")) -> STATUS
        [E2BIG EBUSY EINVAL ENOSPC ENOSYS EPERM]
        |case| detached::set_attributes(case, fildes, pathname, flags, attr);

    /// start swapping to a file or a device
    swapon(pathname: PATH, flags: INT.or("0")) -> STATUS [EBUSY EINVAL EISDIR ENFILE ENOSYS EPERM EROFS]
        |case| swap::on(case, pathname);

    /// stop swapping to a file or a device
    swapoff(pathname: PATH) -> STATUS [EINTR EINVAL ENFILE ENOSYS EPERM] |case| swap::off(case, pathname);

    /// get or set a disk quota
    quotactl(cmd: named(&quota::Command), special: PATH, id: INT.or("0"), addr: pointer("void *")) -> STATUS
        [EBUSY EINVAL ENODEV ENOSYS ENOTBLK EPERM ERANGE EROFS ESRCH]
        |case| quota::control(case, cmd, special, id);

    /// make a fanotify group
    fanotify_init(flags: flags(&fanotify::GROUP).c("unsigned int"), event_flags: OPEN_FLAGS.c("unsigned int")) -> NUMBER
        [EINVAL EMFILE ENOMEM ENOSYS EPERM]
        |case| fanotify::init(case, flags);

    /// watch a file, a mount or a file system
    fanotify_mark(fildes: FD, flags: named(&fanotify::MARK).c("unsigned int"),
        mask: named(&fanotify::EVENTS).c("unsigned long long"), dir_fildes: DIR_FD, pathname: PATH) -> STATUS
        [EEXIST EINVAL ENODEV ENOSPC ENOSYS EOPNOTSUPP EPERM EXDEV]
        |case| fanotify::mark(case, fildes, flags, mask, At::new(dir_fildes, pathname));

    /// make a descriptor that handles page faults
    userfaultfd(flags: flags(&userfault::FLAGS)) -> NUMBER [EINVAL EMFILE ENFILE ENOMEM ENOSYS EPERM]
        |case| userfault::create(case, flags);

    /// get the handle of a file
    name_to_handle_at(fildes: DIR_FD, pathname: PATH, handle: HANDLE, mount_id: pointer("int *"), flags: LOOKUP_FLAGS)
        -> STATUS
        [EINVAL ENOSYS EOPNOTSUPP EOVERFLOW EPERM]
        |case| handle::from_name(case, fildes, pathname, handle, flags);

    /// open a file by its handle
    open_by_handle_at(mount_fd: DIR_FD, handle: HANDLE, flags: OPEN_FLAGS) -> NUMBER
        [EACCES EINVAL ELOOP EMFILE ENOSYS EPERM ESTALE]
        |case| handle::open(case, mount_fd, handle);

    /// load a shared library
    dlopen(filename: TEXT, flags: named(&loader::FLAGS).or("RTLD_NOW")) -> LOADED [EACCES ELIBACC ENOENT ENOEXEC]
        |case| loader::open(case, filename, flags);
}
