//! User namespaces, idmapped mounts and Landlock.

use super::*;

/// The ids of rootless Podman, LXC and Docker's userns-remap.
pub const USUAL_IDS: &str = "0 100000 65536";

/// A descriptor of a new user namespace that maps users and groups alike.
pub fn user_namespace(map: &str) -> i64 {
    let keeper = other_process("keeper", || _ = must("unshare", &[&CLONE_NEWUSER]));
    for file in ["uid_map", "gid_map"] {
        std::fs::write(format!("/proc/{keeper}/{file}"), map).unwrap();
    }
    let namespace = must("open", &[&format!("/proc/{keeper}/ns/user"), &O_RDONLY]);
    must("kill", &[&keeper, &SIGKILL]);
    must("waitpid", &[&keeper, &0, &0]);
    namespace
}

/// Goes on as this user of a new user namespace.
pub fn enter_container(map: &str, user: u32) {
    must("setns", &[&user_namespace(map), &CLONE_NEWUSER]);
    // Capabilities are dropped only on leaving the namespace's own root.
    become_user(0);
    become_user(user);
}

/// Shows `source` at `target` with its owners mapped.
pub fn mount_idmapped(source: &str, target: &str, map: &str) {
    std::fs::create_dir_all(target).unwrap();
    let tree = must("syscall", &[&SYS_open_tree, &AT_FDCWD, &source, &OPEN_TREE_CLONE]);
    let attributes = to([MOUNT_ATTR_IDMAP, 0, 0, user_namespace(map) as u64]);
    must("syscall", &[&SYS_mount_setattr, &tree, &"", &AT_EMPTY_PATH, &attributes, &32]);
    must("syscall", &[&SYS_move_mount, &tree, &"", &AT_FDCWD, &target, &MOVE_MOUNT_F_EMPTY_PATH]);
}

pub const EXECUTING: u64 = 1;
pub const READING: u64 = 4;
pub const BINDING: u64 = 1;

/// Forbids these uses of files, except under `allowed`, and these uses of the network.
pub fn landlock(files: u64, network: u64, allowed: &[&str]) {
    let rules = must("syscall", &[&SYS_landlock_create_ruleset, &to([files, network]), &16, &0]);
    for path in allowed {
        let rule = to([files, must("open", &[path, &O_PATH]) as u64]);
        must("syscall", &[&SYS_landlock_add_rule, &rules, &1, &rule, &0]);
    }
    must("prctl", &[&PR_SET_NO_NEW_PRIVS, &1, &0, &0, &0]);
    must("syscall", &[&SYS_landlock_restrict_self, &rules, &0]);
}
