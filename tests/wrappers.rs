//! The Rust interface, as its users meet it.

#[macro_use]
mod support;

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use explain::{Cause, Certainty, Errno, Mode, OFlag, fs, net, process};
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
