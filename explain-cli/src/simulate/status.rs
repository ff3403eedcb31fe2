//! What stat and access say of a simulated file.

use std::mem::MaybeUninit;

use explain::internal::platform;
use nix::errno::Errno;

use super::seccomp::Answer;
use super::task::Task;

#[derive(Clone, Copy)]
pub enum Status {
    /// A character device with this major and minor number, which anyone may use.
    Node((u32, u32)),
    /// A file of /proc.
    Text,
}

impl Status {
    /// A real file that is like it in all but its device number and inode.
    fn model(self) -> &'static std::ffi::CStr {
        if matches!(self, Status::Text) { c"/proc/devices" } else { c"/dev/null" }
    }

    fn inode((major, minor): (u32, u32)) -> u64 {
        u64::from(major << 20 | minor)
    }

    pub fn allows(self, access: u64) -> nix::Result<Answer> {
        let denied = if matches!(self, Status::Text) { libc::W_OK | libc::X_OK } else { libc::X_OK };
        if access as i32 & denied == 0 { Ok(Answer::Return(0)) } else { Err(Errno::EACCES) }
    }

    #[cfg(target_pointer_width = "64")]
    pub fn write_stat(self, task: Task, address: u64) -> nix::Result<Answer> {
        let mut stat = nix::sys::stat::stat(self.model())?;
        if let Status::Node(number) = self {
            (stat.st_rdev, stat.st_ino) = (libc::makedev(number.0, number.1), Status::inode(number) as _);
        }
        // SAFETY: its padding is all in named fields, which the kernel has filled.
        unsafe { copy_out(task, address, &stat) }
    }

    pub fn write_statx(self, task: Task, address: u64) -> nix::Result<Answer> {
        const WANTED: u32 = libc::STATX_BASIC_STATS | libc::STATX_MNT_ID;
        let mut statx = MaybeUninit::<libc::statx>::zeroed();
        // SAFETY: the path is terminated, and `statx` has room for the result.
        Errno::result(unsafe {
            platform::statx(libc::AT_FDCWD, self.model().as_ptr(), 0, WANTED, statx.as_mut_ptr())
        })?;
        // SAFETY: it was zeroed, and holds only integers.
        let mut statx = unsafe { statx.assume_init() };
        if let Status::Node(number) = self {
            ((statx.stx_rdev_major, statx.stx_rdev_minor), statx.stx_ino) = (number, Status::inode(number));
        }
        // SAFETY: its padding is all in named fields, which were zeroed.
        unsafe { copy_out(task, address, &statx) }
    }
}

/// # Safety
/// Every byte of `value` must be initialised.
unsafe fn copy_out<T>(task: Task, address: u64, value: &T) -> nix::Result<Answer> {
    // SAFETY: the caller says so.
    let bytes = unsafe { std::slice::from_raw_parts(std::ptr::from_ref(value).cast(), size_of::<T>()) };
    task.write(address, bytes).map(|()| Answer::Return(0))
}
