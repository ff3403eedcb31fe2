//! Descriptions at work. No vendor's module can be loaded here, so real drivers stand in for one.

use super::*;

/// Two requests of /dev/urandom, under names of our own.
pub const POOL: &str = r#"
format = 1
name = "pool"
title = "Pool"
range_errno = "EINVAL"
device = { major = 1, minor = 9 }
read.multiple = 4

[requests.POOL_CREDIT]
number = "_IOW('R', 1, int)"
type = "int"
min = 0
label = "credit"
capability = "CAP_SYS_ADMIN"

[requests.POOL_START]
number = 0x17
argument = "none"
errors.EINVAL = { because = "the pool is never idle", fix = "do not start it" }
"#;

fn board(module: &str, registered: &str) -> String {
    format!(
        "format = 1\nname = 'board'\ndevice = {{ nodes = '/dev/board*', proc_devices = '{registered}' }}\n\
         open = {{ module = '{module}', script = 'board_load', count = {{ file = '/mnt/count', key = 'boards' }} }}\n\
         write.supported = false"
    )
}

cases! {
    fn field_out_of_range() {
        explain::drivers::embed(POOL).unwrap();
        let (pool, credit) = (ok!(open("/dev/urandom", O_RDWR)), number("RNDADDTOENTCNT"));
        assert_words(
            &provoke("ioctl", EINVAL, &[&pool, &credit, &to(-5)]).to_string(),
            "… request = POOL_CREDIT, int *data = { -5 }) failed, … because credit -5 is below the Pool's minimum of 0",
        );
    }

    fn note_of_a_description() {
        explain::drivers::embed(POOL).unwrap();
        let pool = ok!(open("/dev/urandom", O_RDWR));
        fails!(ioctl(pool, 0x17, 0), EINVAL, "probably because the pool is never idle; do not start it");
    }

    fn request_not_in_driver() {
        explain::drivers::embed(POOL).unwrap();
        let pool = ok!(open("/dev/urandom", O_RDWR));
        fails!(ioctl(pool, 0x18, 0), EINVAL, "probably because the Pool driver has no request 0x18");
    }

    fn request_mismatch() {
        explain::drivers::embed(POOL).unwrap();
        let (pool, credit) = (ok!(open("/dev/urandom", O_RDWR)), number("RNDADDTOENTCNT"));
        fails!(ioctl(pool, credit + (4 << 16), buffer()), EINVAL,
            "probably because … nearly POOL_CREDIT, but has an argument of 8 bytes…");
    }

    fn a_bare_number_is_no_ones_elsewhere() {
        explain::drivers::embed(POOL).unwrap();
        assert_words(&provoke("ioctl", ENOTTY, &[&new_pipe().0, &0x17, &0]).to_string(), "… request = 0x17, …");
    }

    fn length_of_a_read() {
        explain::drivers::embed(POOL).unwrap();
        let pool = ok!(open("/dev/urandom", O_RDWR));
        assert_words(&tail(&pretend("read", EINVAL, &[&pool, &buffer(), &6])), "probably because the Pool driver reads only multiples of 4 bytes, and 6 is not one");
    }

    fn capability_of_a_description() {
        explain::drivers::embed(POOL).unwrap();
        let (pool, credit) = (ok!(open("/dev/urandom", O_RDWR)), number("RNDADDTOENTCNT"));
        become_user(NOBODY);
        fails!(ioctl(pool, credit, to(0)), EPERM, "because POOL_CREDIT needs CAP_SYS_ADMIN…");
    }

    fn descriptions_are_found_past_a_bad_one() {
        sh("mkdir drivers; echo 'format = [' > drivers/a.toml; mkfifo drivers/b.toml");
        std::fs::write("drivers/pool.toml", POOL).unwrap();
        ok!(setenv("EXPLAIN_DRIVERS", "/mnt/missing.toml:/mnt/drivers", 1));
        fails!(ioctl(ok!(open("/dev/urandom", O_RDWR)), 0x17, 0), EINVAL,
            "probably because the pool is never idle…");
    }

    fn a_lack_of_descriptors_does_not_hide_descriptions_for_ever() {
        std::fs::write("pool.toml", POOL).unwrap();
        ok!(setenv("EXPLAIN_DRIVERS", "/mnt/pool.toml", 1));
        let pool = ok!(open("/dev/urandom", O_RDWR));
        set_limit(RLIMIT_NOFILE, 64);
        let hoard: Vec<_> = std::iter::from_fn(|| std::fs::File::open("/").ok()).collect();
        assert_words(&provoke("ioctl", EINVAL, &[&pool, &0x17, &0]).to_string(), "… request = 0x17, …");
        drop(hoard);
        fails!(ioctl(pool, 0x17, 0), EINVAL, "probably because the pool is never idle…");
    }

    fn opening_without_the_module() {
        explain::drivers::embed(&board("no_such_module", "no_such_driver")).unwrap();
        sh("mount -t tmpfs none /dev; mknod /dev/board0 c 4000 0");
        fails!(open("/dev/board1", O_RDWR, 0), ENOENT,
            r#"probably because the board driver (module no_such_module) is not loaded, so nothing is behind "/dev/board1"; run board_load to load it…"#);
        fails!(open("/dev/board0", O_RDWR, 0), ENXIO,
            r#"probably because … is not loaded, so nothing is behind "/dev/board0"; …"#);
    }

    fn opening_with_the_module() {
        explain::drivers::embed(&board("mem", "mem")).unwrap();
        sh("echo 'boards: 2' > count; mount -t tmpfs none /dev; mknod /dev/board0 c 4000 0; mknod /dev/board7 c 1 7; mknod /dev/board9 c 1 99");
        fails!(open("/dev/board0", O_RDWR, 0), ENXIO,
            r#"because "/dev/board0" is stale: it has major number 4000, and the board driver now has 1; run board_load…"#);
        fails!(open("/dev/board1", O_RDWR, 0), ENOENT,
            r#"because the board driver is loaded, but the node "/dev/board1" has not been made; run board_load…"#);
        fails!(open("/dev/board2", O_RDWR, 0), ENOENT,
            r#"probably because "/dev/board2" asks for device 2, counting from 0, and the board driver found 2 devices"#);
        fails!(open("/dev/board9", O_RDWR, 0), ENXIO,
            "probably because … asks for device 99, counting from 0, and the board driver found 2 devices");
        fails!(write(ok!(open("/dev/board7", O_RDWR)), buffer(), 4), ENOSPC,
            "because the board driver does not implement write");
    }
}
