//! Reading and writing, for every call that does either.

use crate::diagnose::device::rules::{self, DeviceCall};
use crate::diagnose::device::{can, described};
use crate::diagnose::file::open;
use crate::diagnose::ioctl::tun;
use crate::diagnose::prelude::*;
use crate::diagnose::socket;

/// One read or write.
#[derive(Clone, Copy)]
pub struct Transfer<'a> {
    /// The caller's buffer, unless there are several or libc supplies it.
    pub buffer: Option<Arg<'a>>,
    /// How many bytes, if that is known.
    pub length: Option<u64>,
    /// Where in the file, unless at its position.
    pub offset: Option<u64>,
}

impl<'a> Transfer<'a> {
    pub const UNKNOWN: Transfer<'static> = Transfer { buffer: None, length: None, offset: None };

    pub fn of(buffer: Arg<'a>, length: Arg) -> Transfer<'a> {
        Transfer { buffer: Some(buffer), length: Some(length.word), offset: None }
    }

    fn start(&self, case: &Case, file: &Descriptor) -> Option<u64> {
        if file.flags & O_APPEND != 0 {
            Some(file.node.stat.size)
        } else {
            self.offset.or_else(|| case.view.position(file))
        }
    }

    /// The buffer must be there. Its length is checked first, as a negative one also runs off the memory.
    pub fn check_buffer(&self, case: &Case, fills_it: bool) -> Check {
        let (Some(buffer), Some(length)) = (self.buffer, self.length) else { return Ok(()) };
        for errno in [EFAULT, EINVAL] {
            crate::diagnose::memory::not_wrapped(case, buffer.next(), length, errno)?;
        }
        if fills_it {
            argument::writable(case, buffer, length)
        } else {
            argument::readable(case, buffer, length)
        }
    }

    fn check_alignment(&self, case: &Case, file: &Descriptor) -> Check {
        if file.flags & O_DIRECT == 0 || !case.is(EINVAL) {
            return Ok(());
        }
        // No device has sectors smaller than 512 bytes.
        let (memory, offsets) = file.node.direct_alignment().unwrap_or((512, 512));
        let address =
            self.buffer.map(|buffer| buffer.word).filter(|&word| case.view.staged_length(word).is_none());
        [
            ("the length", self.length, offsets),
            ("the file offset", self.start(case, file), offsets),
            ("the buffer's address", address, memory),
        ]
        .into_iter()
        .try_for_each(|(name, value, unit)| {
            argument::aligned(case, name, value.unwrap_or(0), unit.into(), "O_DIRECT")
        })
    }

    /// A kernel object is read and written in whole records.
    fn check_record(&self, case: &Case, file: &Descriptor, size: u64) -> Check {
        case.fail_if_found(EINVAL, || {
            let length = self.length.filter(|&length| length < size)?;
            Some(cause!(Unsupported "descriptor.buffer_smaller_than_record",
                "{object} transfers {size} bytes at a time, and the buffer has only {length}",
                object = file.description(), size, length))
        })
    }

    fn check_device(&self, case: &Case, file: &Descriptor, writes: bool) -> Check {
        let (name, buffer) = (if writes { "write" } else { "read" }, self.buffer.map(|buffer| buffer.word));
        if writes
            && file.kind() == FileKind::Socket
            && matches!(case.errno, Some(EINVAL | ENXIO | ENETDOWN | ENOBUFS))
        {
            return can::send(case, &socket::of(case, file)?, buffer, self.length, false);
        }
        rules::check(
            case,
            file,
            DeviceCall { name, buffer, length: self.length, offset: self.offset, ..Default::default() },
        )?;
        described::transfer(case, file, self.length, writes)
    }

    fn check_end(&self, case: &Case) -> Check {
        let end = self.offset.zip(self.length).map(|(offset, length)| offset.saturating_add(length));
        case.fail_if(end.is_some_and(|end| end > i64::MAX as u64), EINVAL, past_largest_offset)
    }
}

pub fn past_largest_offset() -> Finding {
    cause!(Unsupported "descriptor.past_largest_offset",
        "the offset plus the length is more than the largest possible offset")
}

pub fn hung_up(terminal: &Descriptor) -> Option<Finding> {
    (terminal.is_pty_slave() && terminal.node.stat.links == 0).then(|| {
        cause!(WrongState "descriptor.terminal_hung_up",
            "the terminal has hung up: the master side of the pseudo-terminal is closed")
    })
}

/// Why a terminal gives EIO.
pub fn terminal(case: &Case, file: &Descriptor) -> Check {
    case.explain_if_found(EIO, || {
        if file.is_pty_master() {
            return Some(cause!(WrongState "descriptor.terminal_slave_closed",
                "every process has closed the other side of the pseudo-terminal, which is its end of file"));
        }
        if let Some(cause) = hung_up(file) {
            return Some(cause);
        }
        let own = case.view.kinship()?;
        let (major, minor) = file.character_device()?;
        let is_controlling = (major, minor) == (5, 0) || u64::from(own.terminal) == makedev(major, minor);
        (is_controlling && own.terminal != 0 && own.foreground_group != own.group).then(|| {
            cause!(WrongState "descriptor.terminal_in_background",
                "this process is in the background of its terminal, and SIGTTIN or SIGTTOU cannot stop it")
        })
    })
}

pub fn read(case: &Case, number: i32, transfer: Transfer) -> Check {
    let file = descriptor::readable(case, number)?;
    transfer.check_buffer(case, true)?;
    transfer.check_device(case, &file, false)?;
    transfer.check_end(case)?;
    match file.kind() {
        FileKind::Directory => case.fail_if(true, EISDIR, || Cause::IsADirectory {
            path: file.node.name.clone(),
            action: "read like a file",
        }),
        FileKind::Socket => socket::transfer::receive(case, &file, 0),
        FileKind::Fifo => descriptor::would_block(case, &file, "the pipe was empty"),
        FileKind::Anonymous => read_object(case, &file, transfer),
        _ => {
            transfer.check_alignment(case, &file)?;
            terminal(case, &file)?;
            tun::transfer(case, &file, false)?;
            case.explain_if_found(EIO, || {
                let is_memory = file.node.name.as_bytes().ends_with(b"/mem")
                    && case.view.mount_of(&file.node).file_system == "proc";
                is_memory.then(|| {
                    cause!(NotFound "descriptor.process_memory_unmapped",
                    "the process has no memory mapped at that offset")
                })
            })?;
            descriptor::would_block(case, &file, "no data was ready")
        }
    }
}

fn read_object(case: &Case, file: &Descriptor, transfer: Transfer) -> Check {
    let (record, waiting_for) = match file.object() {
        Some("eventfd") => (8, "the eventfd's counter was zero"),
        Some("timerfd") => (8, "the timer had not expired"),
        Some("signalfd") => (size_of::<signalfd_siginfo>(), "none of its signals was pending"),
        Some("inotify") => (0, "no event was queued"),
        Some("eventpoll" | "pidfd" | "io_uring" | "namespace") => {
            return case.fail_if(true, EINVAL, || {
                cause!(Unsupported "descriptor.not_readable",
                    "descriptor {descriptor} is {object}, which cannot be read",
                    descriptor = file.number, object = file.description())
            });
        }
        _ => (0, "no data was ready"),
    };
    transfer.check_record(case, file, record as u64)?;
    case.explain_if_found(EINVAL, || {
        let cause = cause!(Unsupported "descriptor.buffer_smaller_than_event",
            "the buffer is too small for the next inotify event and its name");
        (file.object() == Some("inotify"))
            .then(|| cause.fix("make it sizeof(struct inotify_event) + NAME_MAX + 1 bytes"))
    })?;
    case.explain_if_found(ECANCELED, || {
        (file.object() == Some("timerfd")).then(crate::diagnose::system::time::timer_cancelled)
    })?;
    descriptor::would_block(case, file, waiting_for)
}

pub fn write(case: &Case, number: i32, transfer: Transfer) -> Check {
    let file = descriptor::writable(case, number)?;
    transfer.check_buffer(case, false)?;
    transfer.check_device(case, &file, true)?;
    transfer.check_end(case)?;
    match file.kind() {
        FileKind::Socket => socket::transfer::send(case, &file, transfer.length, 0, None),
        FileKind::Fifo => write_pipe(case, &file),
        FileKind::Anonymous => write_object(case, &file, transfer),
        FileKind::RegularFile => write_file(case, &file, transfer),
        _ => write_device(case, &file, transfer),
    }
}

pub fn write_pipe(case: &Case, pipe: &Descriptor) -> Check {
    case.fail_if_found(EPIPE, || {
        // EPIPE from a pipe means nothing else, even if a FIFO has found a new reader since.
        let handle = case.view.may_make_unusual_calls().then(|| case.view.handle(pipe)).flatten();
        let has_no_reader = handle
            .and_then(|handle| handle.poll(POLLOUT))
            .map_or(case.is(EPIPE), |events| events & POLLERR != 0);
        has_no_reader.then_some(Cause::NoReader { descriptor: pipe.number })
    })?;
    case.rule_out(EPIPE, || "the pipe has a reader".into());
    descriptor::would_block(case, pipe, "the pipe was full: its reader is not keeping up")
}

fn write_object(case: &Case, file: &Descriptor, transfer: Transfer) -> Check {
    match file.object() {
        Some("eventfd") => {
            transfer.check_record(case, file, 8)?;
            let value = transfer.buffer.and_then(|buffer| buffer.pointee::<u64>());
            case.fail_if(value == Some(u64::MAX), EINVAL, || {
                cause!(Unsupported "descriptor.eventfd_value_too_large",
                    "an eventfd does not take the value 0xffffffffffffffff")
            })?;
            case.explain_if_found(EINVAL, || {
                Some(cause!(Unsupported "descriptor.eventfd_wrong_length",
                    "an eventfd takes exactly 8 bytes, not {length}",
                    length = transfer.length.filter(|&length| length != 8)?))
            })?;
            descriptor::would_block(case, file, "the eventfd's counter would have overflowed")
        }
        Some("eventpoll" | "timerfd" | "signalfd" | "pidfd" | "io_uring") => {
            case.fail_if(true, EINVAL, || {
                cause!(Unsupported "descriptor.not_writable",
                    "descriptor {descriptor} is {object}, which cannot be written to",
                    descriptor = file.number, object = file.description())
            })
        }
        _ => Ok(()),
    }
}

fn write_file(case: &Case, file: &Descriptor, transfer: Transfer) -> Check {
    transfer.check_alignment(case, file)?;
    permission::not_immutable(case, &file.node)?;
    space::not_swap(case, &file.node);
    descriptor::unsealed(case, file, F_SEAL_WRITE | F_SEAL_FUTURE_WRITE, "writing")?;
    if let Some(start) =
        (case.wants(EFBIG) || case.wants(EPERM)).then(|| transfer.start(case, file)).flatten()
    {
        // A write that starts below the limit is cut short instead.
        space::file_size(case, &file.node, start.saturating_add(1))?;
        if start.saturating_add(transfer.length.unwrap_or(1)) > file.node.stat.size {
            descriptor::unsealed(case, file, F_SEAL_GROW, "making it longer")?;
        }
    }
    permission::writable_mount(case, &file.node)?;
    crate::diagnose::process::id_map::write(case, &file.node, || {
        case.view.read(transfer.buffer?.word, transfer.length?.min(4096) as usize)
    })?;
    for errno in [EINVAL, ERANGE] {
        case.suspect_if_found(errno, || {
            let is_setting = matches!(
                &case.view.mount_of(&file.node).file_system[..],
                "proc" | "sysfs" | "cgroup" | "cgroup2"
            );
            is_setting.then(|| {
                cause!(Unsupported "descriptor.setting_rejects_value",
                    "{path} is a kernel setting, and does not take the value written",
                    path = file.node.name)
            })
        });
    }
    space::blocks(case, &file.node, 0)
}

fn write_device(case: &Case, file: &Descriptor, transfer: Transfer) -> Check {
    case.fail_if(file.character_device() == Some((1, 7)), ENOSPC, || {
        cause!(Unsupported "descriptor.always_full_device",
            "{path} is the device that refuses every write as if a disk were full",
            path = file.node.name)
    })?;
    if file.kind() == FileKind::BlockDevice {
        case.fail_if_found(EPERM, || open::write_protected(&file.node))?;
        transfer.check_alignment(case, file)?;
        case.fail_if_found(ENOSPC, || {
            let size = machine::block_device_number(file.node.stat.device, "size")? * 512;
            (transfer.start(case, file)? >= size).then(|| {
                cause!(Exhausted "descriptor.past_end_of_device",
                    "the write is past the end of the device, which holds {size:bytes}", size)
            })
        })?;
    }
    terminal(case, file)?;
    tun::transfer(case, file, true)?;
    descriptor::would_block(case, file, "the device was not ready for more")
}
