use crate::support::*;

const SET_STRING: i32 = 1;
const CREATE: i32 = 6;
const FROM_DESCRIPTOR: i32 = 4;

fn created() -> i64 {
    let context = ok!(fsopen("tmpfs", 0));
    ok!(fsconfig(context, CREATE, 0, 0, 0));
    context
}

cases! {
    fn fsopen_needs_a_capability() {
        become_user(NOBODY);
        fails!(fsopen("tmpfs", 0), EPERM, "because making a file system needs CAP_SYS_ADMIN…");
    }

    fn a_misspelt_type() {
        fails!(fsopen("tmfps", 0), ENODEV, "probably because the kernel has no file system type \"tmfps\", but it has \"tmpfs\"");
    }

    fn an_option_that_is_refused() {
        fails!(fsconfig(ok!(fsopen("tmpfs", 0)), SET_STRING, "sizes", "1M", 0), EINVAL, "probably because the file system has no option \"sizes\"…");
    }

    fn a_source_that_is_missing() {
        fails!(fsconfig(ok!(fsopen("ext4", 0)), CREATE, 0, 0, 0), EINVAL, "probably because the options do not make a file system…");
    }

    fn an_option_that_comes_too_late() {
        fails!(fsconfig(created(), SET_STRING, "size", "1M", 0), EBUSY, "probably because options can be set only before FSCONFIG_CMD_CREATE…");
    }

    fn a_descriptor_that_is_no_context() {
        created();
        fails!(fsmount(0, 0, 0), EINVAL, "because descriptor 0 is …, not a file system context from fsopen");
    }

    fn a_mount_before_its_file_system() {
        fails!(fsmount(ok!(fsopen("tmpfs", 0)), 0, 0), EINVAL, "probably because the context has no file system yet…");
    }

    fn a_directory_onto_a_file() {
        sh("touch file");
        let mount = ok!(fsmount(created(), 0, 0));
        fails!(move_mount(mount, "", AT_FDCWD, "file", FROM_DESCRIPTOR), EINVAL, "because the mount is of a directory and \"file\" is a regular file…");
    }

    fn a_tree_that_is_missing() {
        fails!(open_tree(AT_FDCWD, "absent", 0), ENOENT, "because there is no \"absent\" in the current directory");
    }

    fn attributes_are_of_a_mount_point() {
        sh("mkdir plain");
        fails!(mount_setattr(AT_FDCWD, "plain", 0, to([MOUNT_ATTR_RDONLY, 0, 0, 0]), 32), EINVAL, "because \"plain\" is not a mount point…");
    }

    fn read_only_with_a_writer() {
        ok!(open("file", O_WRONLY | O_CREAT, 0o600));
        fails!(mount_setattr(AT_FDCWD, "/mnt", 0, to([MOUNT_ATTR_RDONLY, 0, 0, 0]), 32), EBUSY, "probably because a file on the mount is open for writing…");
    }

    fn an_attached_mount_cannot_be_idmapped() {
        let owner = other_process("owner", enter_user_namespace);
        let namespace = ok!(open(format!("/proc/{owner}/ns/user"), O_RDONLY)) as u64;
        fails!(mount_setattr(AT_FDCWD, "/mnt", 0, to([MOUNT_ATTR_IDMAP, 0, 0, namespace]), 32), EINVAL, "probably because MOUNT_ATTR_IDMAP needs a mount that is not attached…");
    }
}
