//! The calls of 32-bit programs, put into the numbers and arguments of our own.

use explain::internal::View;
use libc::*;
use syscalls::Sysno;
#[cfg(not(target_arch = "x86_64"))]
use syscalls::arm::Sysno as Theirs;
#[cfg(target_arch = "x86_64")]
use syscalls::x86::Sysno as Theirs;

use super::ptrace::Entry;

/// The AUDIT_ARCH value of 32-bit x86, or of 32-bit ARM.
pub const ARCHITECTURE: u32 = if cfg!(target_arch = "x86_64") { 0x4000_0003 } else { 0x4000_0028 };

/// The calls whose numbers and strings mean what they do in a 64-bit program. Their structs may not.
const ALIKE: &str = "\
    accept accept4 access bind chdir chmod chroot close connect creat dup dup2 dup3 execve execveat faccessat \
    faccessat2 fchdir fchmod fchmodat fchownat fdatasync flock fsync getsockopt getxattr inotify_add_watch kill \
    lgetxattr link linkat listen mkdir mkdirat mknodat mount open openat pipe2 read readlink readlinkat recvfrom \
    rename renameat renameat2 rmdir sendto setns shutdown socket statx symlink symlinkat umount2 unlink unlinkat \
    unshare write writev";

/// Those that are the same but for a suffix, which tells them from an older form.
const SUFFIXED: &str = "chown32 fchown32 fstat64 lchown32 lstat64 setgid32 setuid32 stat64";

/// What 32-bit x86 asks of `socketcall`, from 1 up, and how many arguments each takes.
const SOCKET_CALLS: [(&str, usize); 5] =
    [("socket", 3), ("bind", 3), ("connect", 3), ("listen", 2), ("accept", 3)];

/// aarch64 has only the forms that take a directory.
fn from_current_directory(
    name: &str,
    [first, second, third, ..]: [u64; 6],
) -> Option<(&'static str, [u64; 6])> {
    let here = AT_FDCWD as u64;
    let at = |name, [a, b, c]: [u64; 3]| Some((name, [here, first, a, b, c, 0]));
    match name {
        "access" => at("faccessat", [second, 0, 0]),
        "chmod" => at("fchmodat", [second, 0, 0]),
        "mkdir" => at("mkdirat", [second, 0, 0]),
        "open" => at("openat", [second, third, 0]),
        "readlink" => at("readlinkat", [second, third, 0]),
        "rename" => at("renameat", [here, second, 0]),
        "rmdir" => at("unlinkat", [AT_REMOVEDIR as u64, 0, 0]),
        "unlink" => at("unlinkat", [0; 3]),
        _ => None,
    }
}

/// `None` for a call that cannot be read.
pub fn widen(thread: i32, entry: Entry) -> Option<Entry> {
    let mut words = entry.words.map(|word| u64::from(word as u32));
    let among = |names: &str, name: &str| names.split(' ').any(|listed| listed == name);
    let name = match Theirs::new(entry.number as usize)?.name() {
        "socketcall" => {
            let &(name, count) = SOCKET_CALLS.get((words[0] as usize).checked_sub(1)?)?;
            let packed = self::words(&View::memory_of(thread).read(words[1], 4 * count)?, true);
            words = std::array::from_fn(|index| packed.get(index).copied().unwrap_or(0));
            name
        }
        "fstatat64" if cfg!(target_arch = "x86_64") => "newfstatat",
        "fstatat64" if cfg!(target_arch = "aarch64") => "fstatat",
        // The catalogue has the requests of our own word size.
        name @ ("fstatat64" | "ioctl") if cfg!(target_pointer_width = "32") => name,
        name if among(SUFFIXED, name) => &name[..name.len() - 2],
        name => Some(name).filter(|name| among(ALIKE, name))?,
    };
    let own = |(name, words): (&str, _)| Some((name.parse::<Sysno>().ok()?.id() as u64, words));
    let (number, words) = own((name, words)).or_else(|| own(from_current_directory(name, words)?))?;
    Some(Entry { number, words, is_narrow: true, ..entry })
}

/// The pointers or sizes in some of a program's memory.
pub fn words(bytes: &[u8], is_narrow: bool) -> Vec<u64> {
    match is_narrow {
        true => bytes.as_chunks().0.iter().map(|word| u32::from_ne_bytes(*word).into()).collect(),
        false => bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes).collect(),
    }
}
