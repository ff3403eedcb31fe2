//! Seccomp user notification: having system calls sent here, and answering them. See seccomp_unotify(2).

use std::mem::offset_of;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::time::Duration;

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, c_long, c_ulong, seccomp_data, sock_filter};
use nix::errno::Errno;

/// The `AUDIT_ARCH` of our own calls. Other programs, such as 32-bit ones, number theirs differently.
const ARCHITECTURE: Option<u32> = match () {
    _ if cfg!(all(target_arch = "x86_64", target_pointer_width = "64")) => Some(0xc000_003e),
    _ if cfg!(all(target_arch = "aarch64", target_endian = "little")) => Some(0xc000_00b7),
    _ => None,
};

/// The kernel's own errno, which programs never see.
const ERESTARTSYS: i32 = 512;

/// A system call that is waiting for its answer.
#[derive(Clone, Copy)]
pub struct Call {
    id: u64,
    pub thread: i32,
    pub number: c_long,
    pub arguments: [u64; 6],
}

pub enum Answer {
    /// Let the kernel make the call.
    Continue,
    Return(usize),
    Fail(Errno),
    /// Restart the call or give EINTR, as the signal's handler asks. The thread must have a signal to take.
    Restart,
    /// Return a new descriptor for this file.
    Open {
        file: OwnedFd,
        closes_on_exec: bool,
    },
}

pub struct Listener(OwnedFd);

fn filter(architecture: u32, calls: &[c_long]) -> Vec<sock_filter> {
    let step = |code: u32, k: u32, jt: usize, jf: usize| sock_filter {
        code: code as u16,
        jt: jt as u8,
        jf: jf as u8,
        k,
    };
    let load = |offset: usize| step(BPF_LD | BPF_W | BPF_ABS, offset as u32, 0, 0);
    let mut steps = vec![
        load(offset_of!(seccomp_data, arch)),
        step(BPF_JMP | BPF_JEQ, architecture, 0, calls.len() + 1),
        load(offset_of!(seccomp_data, nr)),
    ];
    let matches = calls.iter().enumerate();
    steps.extend(matches.map(|(index, &call)| step(BPF_JMP | BPF_JEQ, call as u32, calls.len() - index, 0)));
    steps.extend(
        [libc::SECCOMP_RET_ALLOW, libc::SECCOMP_RET_USER_NOTIF].map(|action| step(BPF_RET, action, 0, 0)),
    );
    steps
}

/// From now on, these calls of this thread and of all that it starts wait for the listener's answer.
pub fn install(calls: &[c_long]) -> Result<Listener, String> {
    let mut steps = filter(ARCHITECTURE.ok_or("the simulators run only on x86-64 and aarch64")?, calls);
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let attempt = |flags: c_ulong| {
        let flags = flags | libc::SECCOMP_FILTER_FLAG_NEW_LISTENER;
        // SAFETY: `program` describes `steps`, which outlive the call.
        Errno::result(unsafe {
            libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program)
        })
    };
    // Unless a call waits for its answer, a signal could end it just as we write to its buffer.
    let installed = nix::sys::prctl::set_no_new_privs()
        .and_then(|()| attempt(libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV));
    let number = installed.map_err(|errno| match errno {
        Errno::EBUSY => {
            "another simulator or a sandbox already supervises this process through seccomp, and \
                         Linux allows only one; for both boards, give icv150,24dsi32"
                .into()
        }
        Errno::EINVAL | Errno::ENOSYS => "the simulators need Linux 5.19 or later, with seccomp".into(),
        errno => format!("cannot install a seccomp filter: {}", errno.desc()),
    })?;
    // SAFETY: the descriptor is new.
    Ok(Listener(unsafe { OwnedFd::from_raw_fd(number as i32) }))
}

impl Listener {
    /// Has the caller and us take turns on one processor, which is much quicker. Linux 6.6 added it.
    pub fn take_turns(&self) {
        const SYNC_WAKE_UP: c_ulong = 1;
        // SAFETY: the request takes its flags by value.
        unsafe { libc::ioctl(self.0.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SET_FLAGS, SYNC_WAKE_UP) };
    }

    /// # Safety
    /// `T` must be the request's argument.
    unsafe fn request<T>(&self, request: libc::Ioctl, argument: &mut T) -> nix::Result<()> {
        // SAFETY: the caller says so.
        Errno::result(unsafe { libc::ioctl(self.0.as_raw_fd(), request, std::ptr::from_mut(argument)) })
            .map(drop)
    }

    /// The next call, unless `patience` runs out or a signal takes the call back.
    pub fn receive(&self, patience: Option<Duration>) -> Option<Call> {
        if let Some(patience) = patience {
            let mut entry = libc::pollfd { fd: self.0.as_raw_fd(), events: libc::POLLIN, revents: 0 };
            // SAFETY: `entry` is one valid pollfd.
            (unsafe { libc::poll(&mut entry, 1, patience.as_millis() as i32) } > 0).then_some(())?;
        }
        // SAFETY: it holds only integers, and the kernel wants them zero.
        let mut notice: libc::seccomp_notif = unsafe { std::mem::zeroed() };
        // SAFETY: that is the request's argument.
        unsafe { self.request(libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notice) }.ok()?;
        Some(Call {
            id: notice.id,
            thread: notice.pid as i32,
            number: notice.data.nr.into(),
            arguments: notice.data.args,
        })
    }

    /// Whether the thread is still in the call. If not, its id may be another's by now.
    pub fn is_waiting(&self, call: &Call) -> bool {
        // SAFETY: the request takes a u64.
        unsafe { self.request(libc::SECCOMP_IOCTL_NOTIF_ID_VALID, &mut { call.id }) }.is_ok()
    }

    /// Ends the call. Its thread may have been killed meanwhile, which is no matter.
    pub fn answer(&self, call: &Call, answer: Answer) {
        let mut response = libc::seccomp_notif_resp { id: call.id, val: 0, error: 0, flags: 0 };
        match answer {
            Answer::Continue => response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
            Answer::Return(value) => response.val = value as i64,
            Answer::Fail(errno) => response.error = -(errno as i32),
            Answer::Restart => response.error = -ERESTARTSYS,
            Answer::Open { file, closes_on_exec } => {
                let mut addition = libc::seccomp_notif_addfd {
                    id: call.id,
                    flags: libc::SECCOMP_ADDFD_FLAG_SEND as u32,
                    srcfd: file.as_raw_fd() as u32,
                    newfd: 0,
                    newfd_flags: if closes_on_exec { libc::O_CLOEXEC as u32 } else { 0 },
                };
                // SAFETY: that is the request's argument.
                match unsafe { self.request(libc::SECCOMP_IOCTL_NOTIF_ADDFD, &mut addition) } {
                    Ok(()) => return,
                    Err(errno) => response.error = -(errno as i32),
                }
            }
        }
        // SAFETY: that is the request's argument.
        _ = unsafe { self.request(libc::SECCOMP_IOCTL_NOTIF_SEND, &mut response) };
    }
}
