//! What depends on the size of a word or on the C library. It needs no tools, so that it runs in a bare guest.

use std::fmt::Debug;
use std::io::{IoSlice, IoSliceMut, Seek, SeekFrom, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::process::Command;

use explain::nix::sys::resource::Resource;
use explain::{Mode, OFlag, fs};

/// Its low 32 bits are a valid offset too, so that losing the rest goes wrong quietly.
const FAR: i64 = (5 << 30) + 7;

#[track_caller]
fn assert_says<T: Debug>(result: Result<T, impl ToString>, parts: &[&str]) {
    let said = result.map_err(|error| error.to_string()).unwrap_err();
    assert!(parts.iter().all(|part| said.contains(part)), "said: {said}\nexpected: {parts:?}");
}

#[test]
fn offsets_have_64_bits() -> std::io::Result<()> {
    let room = tempfile::tempdir()?;
    let path = room.path().join("sparse");
    let mut file = fs::File::create_new(&path)?;
    file.seek(SeekFrom::Start(FAR as u64))?;
    file.write_all(b"a")?;
    explain::pwrite(&file, b"b", FAR + 1)?;
    explain::pwritev(&file, &[IoSlice::new(b"c")], FAR + 2)?;
    let mut bytes = [0; 3];
    std::fs::File::open(&path)?.read_exact_at(&mut bytes, FAR as u64)?;
    assert_eq!(&bytes, b"abc");

    let again = fs::File::open(&path)?;
    explain::pread(&again, &mut bytes[..1], FAR + 2)?;
    explain::preadv(&again, &mut [IoSliceMut::new(&mut bytes[2..])], FAR)?;
    assert_eq!(&bytes, b"cba");
    let (mut offset, (_reader, writer)) = (FAR, explain::pipe2(OFlag::empty())?);
    assert_eq!((explain::sendfile(&writer, &again, Some(&mut offset), 9)?, offset), (3, FAR + 3));

    explain::ftruncate(&file, 2 * FAR)?;
    assert_eq!(explain::lseek(&file, 0, libc::SEEK_END)?, 2 * FAR);
    assert_says(explain::lseek(&file, -FAR, libc::SEEK_SET), &["offset = -5368709127", "before the start"]);
    Ok(())
}

#[test]
fn no_limit_is_the_largest_number() {
    let crossed = explain::setrlimit(Resource::RLIMIT_CORE, u64::MAX, 3 << 30);
    assert_says(crossed, &["rlim_cur = RLIM_INFINITY, rlim_max = 3221225472", "unlimited"]);
}

#[test]
fn a_host_that_cannot_be_resolved_is_explained() {
    // No C library asks a server for a label of this length.
    let host = "a".repeat(300);
    assert_says(explain::net::connect_tcp((&host[..], 80)), &["getaddrinfo(node = ", "EAI_"]);
}

#[test]
fn a_list_of_strings_is_shown() {
    let started = explain::process::status(Command::new("/proc").args(["", "two"]));
    assert_says(started, &[r#"["/proc", "", "two"]"#, "is a directory"]);
}

#[test]
fn a_time_is_read_in_its_own_layout() {
    let mut time = libc::timespec::default();
    (time.tv_sec, time.tv_nsec) = (3, 2_000_000_000);
    let set = explain::futimens(tempfile::tempfile().unwrap(), Some(&[time; 2]));
    assert_says(set, &["tv_sec = 3, tv_nsec = 2000000000", "because"]);
}

#[test]
fn o_path_is_no_access_mode() {
    assert_says(explain::open("/proc/none", OFlag::O_PATH, Mode::empty()), &["flags = O_RDONLY | O_PATH)"]);
}

#[test]
fn requests_have_this_machines_numbers() {
    let read =
        |kind: u8, ordinal: u32, size: usize| 2 << 30 | (size as u32) << 16 | u32::from(kind) << 8 | ordinal;
    let (reader, _writer) = explain::pipe2(OFlag::empty()).unwrap();
    for (name, number) in [
        ("BLKGETSIZE64", read(0x12, 114, size_of::<usize>())),
        ("PPGETTIME", read(b'p', 0x95, size_of::<libc::timeval>())),
    ] {
        // SAFETY: a pipe takes neither request.
        assert_says(unsafe { explain::ioctl(&reader, number, std::ptr::null_mut()) }, &[name, "pipe"]);
    }
}

#[test]
fn a_lock_is_traced_to_its_holder() {
    let file = tempfile::NamedTempFile::new().unwrap();
    // SAFETY: it holds only integers.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    (lock.l_type, lock.l_start, lock.l_len) = (libc::F_WRLCK as _, 100, 20);
    explain::fcntl(&file, explain::FcntlArg::F_OFD_SETLK(&lock)).unwrap();
    let second = explain::fcntl(file.reopen().unwrap(), explain::FcntlArg::F_OFD_SETLK(&lock));
    assert_says(second, &["l_start = 100, l_len = 20", "because", "119"]);
}

#[test]
fn a_wild_pointer_is_shown_as_it_is() {
    let (file, wild) = (std::fs::File::open("/dev/zero").unwrap(), usize::MAX - 0xFFF);
    let buffers = [libc::iovec { iov_base: wild as *mut _, iov_len: 1 }];
    // SAFETY: the kernel checks the address.
    assert_eq!(unsafe { libc::readv(file.as_raw_fd(), buffers.as_ptr(), 1) }, -1);
    let error = explain::failed::readv(std::io::Error::last_os_error(), &file, buffers.as_ptr(), 1);
    assert_says(Err::<(), _>(error), &[&format!("{{ 0x{wild:X}, 1 }}")]);
}

#[test]
fn a_taken_port_is_traced_to_its_holder() {
    let first = explain::net::bind_tcp("127.0.0.1:0").unwrap();
    assert_says(explain::net::bind_tcp(first.local_addr().unwrap()), &["this process is listening"]);
}
