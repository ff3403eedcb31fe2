use crate::scene::*;
use crate::support::*;

fn lock(kind: i32, start: i64, length: i64) -> *mut flock {
    to(flock { l_type: kind as i16, l_whence: 0, l_start: start, l_len: length, l_pid: 0 })
}

cases! {
    fn not_one_operation() {
        let file = updating("file");
        fails!(flock(file, LOCK_NB), EINVAL,
            "because command must have exactly one of LOCK_SH, LOCK_EX and LOCK_UN");
    }

    fn held() {
        let file = updating("file");
        other_process("backup", || _ = ok!(flock(reading("file"), LOCK_SH)));
        fails!(flock(file, LOCK_EX | LOCK_NB), EAGAIN,
            r#"because process … "backup" holds a read lock on "/mnt/file""#);
        ok!(flock(updating("own"), LOCK_EX));
        fails!(flock(updating("own"), LOCK_EX | LOCK_NB), EAGAIN,
            r#"because this process holds a write lock on "/mnt/own" through another descriptor"#);
    }

    fn lease_held() {
        sh("touch leased");
        ok!(signal(SIGIO, SIG_IGN));
        other_process("samba", || _ = ok!(fcntl(reading("leased"), F_SETLEASE, F_RDLCK)));
        fails!(open("leased", O_WRONLY | O_NONBLOCK), EAGAIN,
            r#"because process … "samba" holds a lease on "leased""#);
    }

    fn held_from_fcntl() {
        sh("touch db");
        let holder = other_process("indexer", || _ = ok!(fcntl(ok!(open("db", O_RDWR)), F_SETLK, lock(F_WRLCK, 4000, 100))));
        let owner = other_process("mailer", || _ = ok!(fcntl(ok!(open("db", O_RDWR)), F_OFD_SETLK, lock(F_RDLCK, 0, 10))));
        let file = ok!(open("db", O_RDWR));
        fails!(fcntl(file, F_SETLK, lock(F_RDLCK, 0, 0)), EAGAIN,
            "because process {holder} \"indexer\" holds a write lock on bytes 4000 to 4099 of \"/mnt/db\"");
        fails!(fcntl(file, F_SETLK, lock(F_WRLCK, 0, 5)), EAGAIN,
            "because process {owner} \"mailer\" holds a read lock on bytes 0 to 9 of …");
    }

    fn before_start_of_file() {
        sh("touch db");
        let file = ok!(open("db", O_RDWR));
        fails!(fcntl(file, F_SETLK, lock(F_WRLCK, -1, 5)), EINVAL,
            "because the lock would begin at offset -1, before the start of the file");
    }

    fn a_lock_whose_taker_has_gone() {
        let held = updating("lock");
        assert_eq!(in_child(|| _ = ok!(flock(held, LOCK_EX))), 0);
        idle("heir");
        ok!(close(held));
        fails!(flock(updating("lock"), LOCK_EX | LOCK_NB), EAGAIN,
            r#"because process … "heir" holds a write lock on "/mnt/lock""#);
    }

    fn past_largest_offset() {
        fails!(fcntl(updating("db"), F_SETLK, lock(F_WRLCK, i64::MAX, 5)), EOVERFLOW,
            "because the lock would end past the largest possible offset");
    }

    fn pid_not_zero() {
        let asked = to(flock { l_type: F_WRLCK as i16, l_whence: 0, l_start: 0, l_len: 0, l_pid: 7 });
        fails!(fcntl(updating("db"), F_OFD_SETLK, asked), EINVAL,
            "because l_pid is 7, and must be 0 for an F_OFD_ lock");
    }

    fn unknown_type() {
        fails!(fcntl(updating("db"), F_SETLK, lock(9, 0, 0)), EINVAL,
            "because l_type is 9, which is not F_RDLCK, F_WRLCK or F_UNLCK");
    }

    fn deadlock() {
        let file = updating("db");
        ok!(fcntl(file, F_SETLK, lock(F_WRLCK, 0, 1)));
        other_process("indexer", || {
            ok!(fcntl(file, F_SETLK, lock(F_WRLCK, 1, 1)));
            std::thread::spawn(move || call("fcntl", &[&file, &F_SETLKW, &lock(F_WRLCK, 0, 1)]));
        });
        guest::until(|| std::fs::read_to_string("/proc/locks").unwrap().contains("->"));
        fails!(fcntl(file, F_SETLKW, lock(F_WRLCK, 1, 1)), EDEADLK,
            "because process … \"indexer\" holds a conflicting lock on \"/mnt/db\", and is itself waiting \
             for a lock that this process holds");
    }
}
