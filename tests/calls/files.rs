//! fanotify and file handles.

use crate::support::*;

fn handle(room: u32) -> *mut [u32; 34] {
    let mut handle = [0; 34];
    handle[0] = room;
    to(handle)
}

fn handle_of_new_file() -> *mut [u32; 34] {
    sh("touch file");
    let handle = handle(128);
    ok!(name_to_handle_at(AT_FDCWD, "file", handle, buffer(), 0));
    handle
}

cases! {
    fn fanotify_needs_a_capability() {
        become_user(NOBODY);
        fails!(fanotify_init(0, O_RDONLY), EPERM, "because a fanotify group, other than a plain one with FAN_REPORT_FID, needs CAP_SYS_ADMIN…");
    }

    fn too_many_fanotify_groups() {
        enter_user_namespace();
        sh("echo 0 >/proc/sys/user/max_fanotify_groups");
        fails!(fanotify_init(FAN_REPORT_FID, O_RDONLY), EMFILE, "probably because this user has as many groups as fs.fanotify.max_user_groups allows");
    }

    fn an_event_that_the_group_cannot_report() {
        let group = ok!(fanotify_init(0, O_RDONLY));
        fails!(fanotify_mark(group, FAN_MARK_ADD, FAN_CREATE, AT_FDCWD, "."), EINVAL, "because mask has FAN_CREATE, which needs FAN_REPORT_FID in fanotify_init");
    }

    fn a_mark_on_nothing() {
        let group = ok!(fanotify_init(0, O_RDONLY));
        fails!(fanotify_mark(group, FAN_MARK_ADD, FAN_OPEN, AT_FDCWD, "absent"), ENOENT, "because there is no \"absent\"…");
    }

    fn proc_has_no_handles() {
        fails!(name_to_handle_at(AT_FDCWD, "/proc/uptime", handle(128), buffer(), 0), EOPNOTSUPP, "probably because \"/proc/uptime\" is on the proc file system…no handles");
    }

    fn a_handle_with_no_room() {
        fails!(name_to_handle_at(AT_FDCWD, ".", handle(0), buffer(), 0), EOVERFLOW, "probably because handle had too little room…(12)");
    }

    fn the_handle_of_a_deleted_file() {
        let handle = handle_of_new_file();
        ok!(unlink("file"));
        fails!(open_by_handle_at(AT_FDCWD, handle, O_RDONLY), ESTALE, "probably because the handle's file was deleted…");
    }

    fn a_handle_needs_a_capability() {
        let handle = handle_of_new_file();
        become_user(NOBODY);
        fails!(open_by_handle_at(AT_FDCWD, handle, O_RDONLY), EPERM, "because opening a file by its handle needs CAP_DAC_READ_SEARCH…");
    }
}
