//! The steps of posix_spawn. Zeroes are an empty list of actions, and the default attributes.

use crate::support::*;

cases! {
    fn action_cannot_open() {
        let opens = buffer();
        ok!(posix_spawn_file_actions_addopen(opens, 1, "logs/out", O_WRONLY | O_CREAT, 0o644));
        fails!(posix_spawn(buffer(), "/bin/false", opens, 0, ["x"], 0), ENOENT,
            "because there is no \"logs\" directory in the current directory; see the file action that \
             opens \"logs/out\"");
    }

    fn action_uses_a_closed_descriptor() {
        let copies = buffer();
        ok!(posix_spawn_file_actions_adddup2(copies, 77, 1));
        fails!(posix_spawn(buffer(), "/bin/false", copies, 0, ["x"], 0), EBADF,
            "because descriptor 77 is not open: it was closed already, or never opened; see the file \
             action that uses descriptor 77");
    }

    fn action_cannot_change_directory() {
        let moves = buffer();
        ok!(posix_spawn_file_actions_addchdir_np(moves, "work"));
        fails!(posix_spawn(buffer(), "/bin/false", moves, 0, ["x"], 0), ENOENT,
            "because there is no \"work\" in the current directory; see the file action that changes to \
             \"work\"");
    }

    fn action_changes_where_the_program_is() {
        let both = buffer();
        sh("mkdir sub; cp /bin/false tool");
        ok!(posix_spawn_file_actions_addchdir_np(both, "sub"));
        fails!(posix_spawn(buffer(), "./tool", both, 0, ["x"], 0), ENOENT,
            r#"because there is no "tool" in the directory "sub""#);
    }

    fn descriptor_closed_by_action() {
        let actions = buffer();
        ok!(posix_spawn_file_actions_addclose(actions, 1));
        ok!(posix_spawn_file_actions_adddup2(actions, 1, 2));
        fails!(posix_spawn(buffer(), "/bin/false", actions, 0, ["x"], 0), EBADF,
            "because an earlier file action closes descriptor 1; …");
    }

    fn file_action_failed() {
        let actions = buffer();
        ok!(posix_spawn_file_actions_addfchdir_np(actions, 77));
        fails!(posix_spawn(buffer(), "/bin/false", actions, 0, ["x"], 0), EBADF,
            "probably because one of the file actions failed in the child: the program itself can be run");
    }

    fn group_after_setsid() {
        let attributes = buffer();
        ok!(posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETPGROUP | i32::from(POSIX_SPAWN_SETSID)));
        fails!(posix_spawn(buffer(), "/bin/false", 0, attributes, ["x"], 0), EPERM,
            "because attrp has POSIX_SPAWN_SETSID, after which the group cannot be set");
    }

    fn attributes_failed() {
        let attributes = buffer();
        ok!(posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSCHEDULER));
        ok!(posix_spawnattr_setschedpolicy(attributes, SCHED_FIFO));
        fails!(posix_spawn(buffer(), "/bin/false", 0, attributes, ["x"], 0), EINVAL,
            "probably because applying the attributes failed in the child: the program itself can be run");
    }
}
