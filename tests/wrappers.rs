//! The Rust interface, as its users meet it.

#[macro_use]
mod support;

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use explain::{Cause, Certainty, Errno, Explain, Mode, OFlag, failed, fs, net, process};
use support::*;

struct Counting;

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: everything is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        // SAFETY: the caller's promises are the ones that it needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: likewise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Kills the process at any system call but these.
fn allow_only(numbers: &[i64]) {
    let step = |code, jt, k| sock_filter { code, jt, jf: 0, k };
    let tests =
        numbers.iter().enumerate().map(|(at, &number)| step(0x15, (numbers.len() - at) as u8, number as u32));
    let code: Vec<_> = [step(0x20, 0, 0)]
        .into_iter()
        .chain(tests)
        .chain([step(6, 0, 0x8000_0000), step(6, 0, 0x7FFF_0000)])
        .collect();
    let program = sock_fprog { len: code.len() as u16, filter: code.leak().as_mut_ptr() };
    // SAFETY: the program is valid, and is never freed.
    assert_eq!(unsafe { prctl(PR_SET_SECCOMP, 2, &program) }, 0);
}

#[track_caller]
fn assert_cause<T>(result: std::io::Result<T>, kind: ErrorKind, expected: &str) {
    let error = result.err().unwrap();
    assert_eq!(error.kind(), kind, "{error}");
    assert_words(&tail(Error::within(&error).unwrap()), expected);
}

#[test]
fn the_error_is_one_pointer_and_can_be_sent() {
    fn can_be_sent(_: &(impl Send + Sync + std::error::Error + 'static)) {}
    let error = explain::open("/no/such", OFlag::O_RDONLY, Mode::empty()).unwrap_err();
    can_be_sent(&error);
    assert_eq!(size_of::<explain::Result<()>>(), size_of::<usize>());
    assert_eq!(
        (error.call(), error.errno(), error.certainty()),
        ("open", Errno::ENOENT, Certainty::Confirmed)
    );
    assert!(matches!(error.cause(), Cause::MissingComponent { name, is_last: false, .. } if name == "no"));
}

#[test]
fn debug_shows_the_explanation_through_io_error_too() {
    let error = explain::open("/no/such", OFlag::O_RDONLY, Mode::empty()).unwrap_err();
    let message = error.to_string();
    assert_eq!(format!("{error:?}"), message);
    let converted = std::io::Error::from(error);
    assert_eq!((converted.kind(), converted.to_string()), (ErrorKind::NotFound, message.clone()));
    assert!(format!("{converted:?}").contains(&message));
}

#[test]
fn failures_of_std_nix_and_libc_are_explained_alike() {
    let by_std = explain::failed::rmdir(std::fs::remove_dir("/no/such").unwrap_err(), "/no/such");
    let by_nix = explain::failed::rmdir(Errno::ENOENT, std::path::Path::new("/no/such"));
    let by_libc = explain::failed::rmdir(ENOENT, c"/no/such".as_ptr());
    assert_eq!(tail(&by_std), r#"because there is no "no" directory in the root directory"#);
    assert_eq!([by_nix.to_string(), by_libc.to_string()], [by_std.to_string(), by_std.to_string()]);
}

#[test]
fn a_buffer_is_cut_at_a_character() {
    let error = explain::failed::rmdir(ENOENT, "/日本");
    assert_eq!(error.write_into(&mut [0; 24]), "rmdir(pathname = \"/日");
    assert_eq!(error.write_into(&mut []), "");
}

#[test]
fn a_zero_byte_in_a_path_is_named() {
    assert_cause(
        fs::read("a\0b"),
        ErrorKind::InvalidInput,
        r#"because pathname is "a\000b", and the kernel cannot be given …"#,
    );
    assert_cause(
        fs::metadata("a".repeat(5000)),
        ErrorKind::InvalidFilename,
        "because … is 5000 bytes long, and the limit is 4095",
    );
}

cases! {
    fn success_allocates_nothing_and_makes_no_extra_call() {
        let long = "./".repeat(1500) + "file";
        let status = in_child(|| {
            // Rust checks with fcntl, in a debug build, that a descriptor which it closes is open.
            allow_only(&[SYS_openat, SYS_write, SYS_read, SYS_lseek, SYS_close, SYS_fcntl, SYS_exit_group]);
            let before = ALLOCATIONS.load(Ordering::Relaxed);
            let file = explain::open(&long, OFlag::O_RDWR | OFlag::O_CREAT, Mode::S_IRWXU).unwrap();
            assert_eq!(explain::write(&file, b"text").unwrap(), 4);
            assert_eq!(explain::lseek(&file, 0, SEEK_SET).unwrap(), 0);
            assert_eq!(explain::read(&file, &mut [0; 9]).unwrap(), 4);
            explain::close(file).unwrap();
            assert_eq!(fs::File::open(&long).unwrap().read(&mut [0; 9]).unwrap(), 4);
            assert_eq!(ALLOCATIONS.load(Ordering::Relaxed), before);
        });
        assert_eq!(status, 0);
    }

    fn fs_works_as_std_does() {
        fs::create_dir_all("a/b").unwrap();
        fs::write("a/b/one", "text").unwrap();
        assert_eq!(fs::copy("a/b/one", "a/two").unwrap(), 4);
        fs::symlink("two", "a/link").unwrap();
        fs::rename("a/b", "a/c").unwrap();
        let mut file = fs::File::options().read(true).append(true).open("a/link").unwrap();
        assert_eq!(file.write_vectored(&[b"!", b"?"].map(|part| std::io::IoSlice::new(part))).unwrap(), 2);
        file.seek(SeekFrom::Start(3)).unwrap();
        assert_eq!(std::io::read_to_string(file).unwrap(), "t!?");
        assert_eq!(fs::canonicalize("a/link").unwrap().to_str(), Some("/mnt/a/two"));
        assert_eq!(fs::read_dir("a").unwrap().count(), 3);
        fs::remove_dir_all("a").unwrap();
        assert!(!fs::exists("a").unwrap());
    }

    fn fs_names_the_step_that_failed() {
        mount_tmpfs("small", "size=16k");
        sh("mkdir -p tree/deep/er; touch tree/deep/er/kept file; head -c 99999 /dev/zero > big; printf '\\377\\376a\\0' > wide");
        assert_cause(fs::create_dir_all("file/a/b"), ErrorKind::NotADirectory, r#"because "file" is a regular file, not a directory"#);
        assert_cause(fs::copy("big", "small/big"), ErrorKind::StorageFull, r#"because the tmpfs file system at "/mnt/small" is full…"#);
        assert_cause(fs::read("tree"), ErrorKind::IsADirectory, r#"because "/mnt/tree" is a directory…"#);
        assert_cause(fs::rename("file", "small/file"), ErrorKind::CrossesDevices, r#"because "file" is on …"#);
        assert_eq!(fs::read_to_string("wide").unwrap_err().to_string(), r#""wide" is not UTF-8: it starts with the byte-order mark of UTF-16"#);
        let holder = other_process("backup", || _ = ok!(flock(ok!(open("file", O_RDONLY)), LOCK_EX)));
        assert_cause(fs::File::open("file").unwrap().try_lock(), ErrorKind::WouldBlock, &format!("because process {holder} \"backup\" holds …"));
        sh("chown 65534 . tree tree/deep");
        become_user(NOBODY);
        let denied = r#"because user 65534 "nobody" has no write permission on the directory "tree/deep/er" …"#;
        assert_cause(fs::remove_dir_all("tree"), ErrorKind::PermissionDenied, denied);
        assert_cause(fs::create_dir_all("tree/deep/er/x/y"), ErrorKind::PermissionDenied, denied);
    }

    fn commands() {
        sh("mkdir bin; printf '#!/bin/sh\\r\\n' > bin/tool; chmod +x bin/tool");
        let crlf = r#"because "…bin/tool" needs the #! interpreter "/bin/sh\r"…"#;
        assert_cause(process::status(Command::new("tool").env("PATH", "/mnt/bin")), ErrorKind::NotFound, crlf);
        assert_cause(process::output(Command::new("./tool").current_dir("bin")), ErrorKind::NotFound, crlf);
        assert_cause(process::status(Command::new("true").current_dir("bim")), ErrorKind::NotFound, r#"because there is no "bim" …"#);
        assert!(process::status(&mut Command::new("true")).unwrap().success());
    }

    fn sockets() {
        sh("ip link set lo up");
        let server = other_process("web", || std::mem::forget(net::bind_tcp("127.0.0.1:8080").unwrap()));
        net::connect_tcp("127.0.0.1:8080").unwrap();
        assert_cause(net::bind_tcp("0.0.0.0:8080"), ErrorKind::AddrInUse, &format!("because process {server} \"web\" is listening on 127.0.0.1:8080"));
        assert_cause(net::connect_tcp("127.0.0.1:8081"), ErrorKind::ConnectionRefused, "because nothing is listening on 127.0.0.1:8081");
        assert_cause(net::bind_udp("192.0.2.1:53"), ErrorKind::AddrNotAvailable, "because no interface …");
        drop(net::bind_unix("control").unwrap());
        assert_cause(net::connect_unix("control"), ErrorKind::ConnectionRefused, r#"because nothing is listening on "control"…"#);
    }
}

#[track_caller]
fn assert_says<T>(result: std::io::Result<T>, kind: ErrorKind, expected: &str) {
    let error = result.err().unwrap();
    assert_words(&error.to_string(), expected);
    assert_eq!(error.kind(), kind);
    Error::within(&error).into_iter().for_each(witness);
}

#[cfg(feature = "rustix")]
#[test]
fn rustixs_errno_converts() {
    assert_eq!(failed::rmdir(rustix::io::Errno::NOENT, "/no/such").errno(), Errno::ENOENT);
}

cases! {
    fn copy_writes_no_more_after_a_failure() {
        sh("head -c 20000 /dev/urandom > source");
        static SIGNALS: AtomicUsize = AtomicUsize::new(0);
        extern "C" fn count(_: i32) {
            SIGNALS.fetch_add(1, Ordering::Relaxed);
        }
        ok!(signal(SIGXFSZ, count as *mut u8));
        set_limit(RLIMIT_FSIZE, 8192);
        assert_cause(fs::copy("source", "target"), ErrorKind::FileTooLarge, "because …RLIMIT_FSIZE…");
        // Each write past the limit raises one.
        assert_eq!(SIGNALS.load(Ordering::Relaxed), 1);
        assert_eq!(fs::read("target").unwrap(), fs::read("source").unwrap()[..8192]);
    }

    fn copy_names_the_side_that_is_full() {
        mount_tmpfs("small", "size=64k");
        sh("head -c 40000 /dev/urandom > small/source; echo short > short");
        assert_says(fs::copy("short", "/dev/full"), ErrorKind::StorageFull, "write(fildes = … \"/dev/full\", …) failed, … because …");
        assert_says(fs::copy("small/source", "small/target"), ErrorKind::StorageFull, "… \"/mnt/small/target\", …) failed, … because …");
    }

    fn copy_is_whole_across_file_systems_and_from_proc() {
        mount_tmpfs("other", "size=1m");
        sh("head -c 300000 /dev/urandom > source");
        for (from, to) in [("source", "near"), ("source", "other/far"), ("/proc/version", "version")] {
            let bytes = fs::read(from).unwrap();
            assert_eq!((fs::copy(from, to).unwrap(), fs::read(to).unwrap()), (bytes.len() as u64, bytes));
        }
    }

    fn the_errno_is_found_in_other_crates_errors() {
        sh("mkdir -m 700 private");
        become_user(NOBODY);
        let wrapped = std::io::Error::other(std::io::Error::from_raw_os_error(EACCES));
        for error in [fs_err::File::open("private/x").unwrap_err(), tempfile::NamedTempFile::new_in("private").unwrap_err(), wrapped] {
            assert_eq!((error.raw_os_error(), failed::open(&error, "private/x", O_RDONLY, 0).raw_os_error()), (None, EACCES));
        }
        assert_eq!(failed::rmdir(std::io::Error::from(ErrorKind::NotFound), "gone").raw_os_error(), ENOENT);
    }

    fn no_errno_is_made_up() {
        let error = failed::rmdir(std::io::Error::other("\"a (os error 2)\" is odd"), "gone");
        assert_eq!(error.raw_os_error(), 0);
        assert_says(Err::<(), _>(error.into()), ErrorKind::Other, "rmdir(pathname = \"gone\") failed, other error, but the cause cannot be seen: the error has no errno…");
    }

    fn a_kind_that_two_errnos_share_gets_a_likely_cause_and_no_errno() {
        become_user(NOBODY);
        let error = failed::mkdir(std::io::Error::from(ErrorKind::PermissionDenied), "new", 0o777);
        assert_words(&error.to_string(), "mkdir(…) failed, permission denied probably because user 65534 …");
    }

    fn a_zero_byte_is_named() {
        let expected = "…because pathname is \"a\\000b\", and the kernel cannot be given a string with a zero byte in it";
        let refusal = std::fs::File::open("a\0b").unwrap_err();
        assert_says(Err::<(), _>(failed::open(refusal, "a\0b", O_RDONLY, 0).into()), ErrorKind::InvalidInput, expected);
        assert_says(fs::metadata("a\0b"), ErrorKind::InvalidInput, expected);
        assert_says(fs::read_dir("a\0b"), ErrorKind::InvalidInput, expected);
        assert_says(fs::create_dir_all("a\0b"), ErrorKind::InvalidInput, expected);
        assert_says(process::status(Command::new("true").arg("a\0b")), ErrorKind::InvalidInput, "\"true\" cannot be started: …");
    }

    fn a_secret_with_a_zero_byte_stays_secret() {
        let error = failed::setenv(std::io::Error::from(ErrorKind::InvalidInput), "KEY", "secret\0", 1);
        assert_words(&error.to_string(), "setenv(name = \"KEY\", value = \"...\", …because value is \"...\", and …zero byte in it");
    }

    fn a_path_alone_explains_someone_elses_error() {
        sh("touch config.toml");
        become_user(NOBODY);
        assert_says(fs_err::read("confg.toml").explain("confg.toml"), ErrorKind::NotFound,
            "an operation on \"confg.toml\" failed, No such file or directory (2, ENOENT) because … but there is \"config.toml\"…");
        assert_says(std::fs::write("config.toml", "").explain("config.toml"), ErrorKind::PermissionDenied,
            "… (13, EACCES) probably because … no write permission on \"config.toml\"…");
        assert_says(Err::<(), _>(std::io::Error::other("bad syntax")).explain("config.toml"), ErrorKind::Other, "bad syntax");
    }

    fn a_path_alone_may_not_be_enough() {
        assert_says(std::fs::write("/dev/full", "x").explain("/dev/full"), ErrorKind::StorageFull, "…, but the cause cannot be seen: the call is not known…");
    }

    fn a_client_learns_nothing_of_the_arguments() {
        let error = process::status(Command::new("/no/mysql").arg("--password=secret")).unwrap_err();
        assert_eq!(Error::find(&error).unwrap().brief().to_string(), "execvp failed, No such file or directory (2, ENOENT)");
    }

    fn a_host_that_does_not_resolve_is_named() {
        sh("echo 'hosts: files' > nsswitch.conf; mount --bind nsswitch.conf /etc/nsswitch.conf");
        let errors = [net::connect_tcp("db.invalid:80").err(), net::connect_tcp(("db.invalid", 80)).err(), net::bind_udp(String::from("db.invalid:80")).err()];
        for error in errors {
            assert_words(&error.unwrap().to_string(), "getaddrinfo(node = \"db.invalid\", …) failed, Name or service not known (-2, EAI_NONAME)…");
        }
        assert_says(net::connect_tcp("no-port"), ErrorKind::InvalidInput, "\"no-port\": invalid socket address");
    }

    fn errors_that_are_not_the_kernels_name_the_file() {
        use std::os::unix::fs::FileExt;
        std::fs::write("short", b"ab\xffd").unwrap();
        let open = || fs::File::open("short").unwrap();
        assert_says(fs::OpenOptions::new().open("short"), ErrorKind::InvalidInput, "\"short\" cannot be opened …none of read, write and append is set");
        assert_says(open().read_exact(&mut [0; 10]), ErrorKind::UnexpectedEof, "\"/mnt/short\" ended after 4 of the 10 bytes that were to be read");
        assert_says(open().read_exact_at(&mut [0; 10], 1), ErrorKind::UnexpectedEof, "\"/mnt/short\" ended after 3 of the 10 bytes…");
        assert_says(open().read_to_string(&mut String::new()), ErrorKind::InvalidData, "\"/mnt/short\" is not UTF-8: the first bad byte is at offset 2");
    }

    fn owners_and_the_root_are_changed_as_std_does() {
        use std::os::unix::fs::MetadataExt;
        sh("touch file; ln -s file link");
        fs::chown("link", Some(1), None).and(fs::lchown("link", Some(2), None)).unwrap();
        fs::fchown(fs::File::open("file").unwrap(), None, Some(3)).unwrap();
        let (file, link) = (fs::metadata("link").unwrap(), fs::symlink_metadata("link").unwrap());
        assert_eq!((file.uid(), file.gid(), link.uid()), (1, 3, 2));
        become_user(NOBODY);
        assert_cause(fs::chown("file", Some(0), None), ErrorKind::PermissionDenied, "because …CAP_CHOWN…");
        assert_cause(fs::chroot("."), ErrorKind::PermissionDenied, "because …CAP_SYS_CHROOT…");
    }
}
