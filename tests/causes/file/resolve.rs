use crate::scene::*;
use crate::support::*;

cases! {
    fn escape_by_parent() {
        sh("mkdir -p jail/sub; touch secret; ln -s /etc/passwd jail/out; ln -s ../in jail/sub/up; touch jail/in");
        let jail = reading("jail");
        let how = |resolve: u64| to([0, 0, resolve]);
        fails!(openat2(jail, "../secret", how(RESOLVE_BENEATH), 24), EXDEV,
            "because the path goes up through \"..\", and RESOLVE_BENEATH forbids leaving the starting \
             directory");
        sh("ln -s ../sub jail/sub/self");
        fails!(openat2(jail, "sub/self/../../secret", how(RESOLVE_BENEATH), 24), EXDEV,
            "because the path goes up through \"..\", and RESOLVE_BENEATH forbids leaving the starting \
             directory");
    }

    fn escape_by_link() {
        sh("mkdir -p jail/sub; ln -s /etc/passwd jail/out; ln -s ../in jail/sub/up; touch jail/in");
        let jail = reading("jail");
        let how = |resolve: u64| to([0, 0, resolve]);
        fails!(openat2(jail, "out", how(RESOLVE_BENEATH), 24), EXDEV,
            "because \"/mnt/jail/out\" is a symbolic link to \"/etc/passwd\", and RESOLVE_BENEATH forbids \
             leaving the starting directory");
    }

    fn mount_crossing_forbidden() {
        sh("mkdir -p jail/sub; ln -s /etc/passwd jail/out; ln -s ../in jail/sub/up; touch jail/in");
        let jail = reading("jail");
        let how = |resolve: u64| to([0, 0, resolve]);
        fails!(openat2(jail, "/proc/version", how(RESOLVE_NO_XDEV), 24), EXDEV,
            r#"because "/proc" is a mount point, and RESOLVE_NO_XDEV forbids crossing it"#);
    }

    fn open_how_needless_mode() {
        sh("mkdir -p jail/sub; ln -s /etc/passwd jail/out; ln -s ../in jail/sub/up; touch jail/in");
        let jail = reading("jail");
        fails!(openat2(jail, "in", to([0u64, 0o644, 0]), 24), EINVAL,
            "because how has a mode, which must be 0 without O_CREAT or O_TMPFILE");
    }

    fn open_how_unknown_fields() {
        sh("mkdir -p jail/sub; ln -s /etc/passwd jail/out; ln -s ../in jail/sub/up; touch jail/in");
        let jail = reading("jail");
        fails!(openat2(jail, "in", to([0u64, 0, 0, 1]), 32), E2BIG,
            "because how has fields set that this kernel does not know");
    }

    fn escape_by_absolute_path() {
        fails!(openat2(reading("."), "/mnt", to([0, 0, RESOLVE_BENEATH]), 24), EXDEV,
            "because the path is absolute, and RESOLVE_BENEATH forbids leaving the starting directory");
    }

    fn open_how_unknown_bits() {
        fails!(openat2(AT_FDCWD, ".", to([0u64, 0, 1 << 20]), 24), EINVAL,
            "because how has unknown bits in resolve");
    }

    fn path_not_cached() {
        fails!(openat2(AT_FDCWD, "unseen", to([0, 0, RESOLVE_CACHED]), 24), EAGAIN,
            "because the path was not in the kernel's cache, and RESOLVE_CACHED forbids reading it");
    }
}
