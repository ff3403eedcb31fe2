//! The streams of stdio, which mostly fail as the descriptor under them does.

use crate::diagnose::descriptor::transfer::{self, Transfer};
use crate::diagnose::file::{open, position};
use crate::diagnose::prelude::*;
use crate::probe::stream::{LAYOUT_IS_KNOWN, Stream};

/// The open flags that a mode such as `"r+"` stands for.
pub fn flags(case: &Case, mode: Arg) -> Check<i32> {
    let text = argument::string(case, mode)?;
    let mut flags = match text.first() {
        Some(b'r') => O_RDONLY,
        Some(b'w') => O_WRONLY | O_CREAT | O_TRUNC,
        Some(b'a') => O_WRONLY | O_CREAT | O_APPEND,
        _ => {
            let finding = cause!(InvalidArgument "stream.bad_mode",
                "{argument} is {mode}, and must begin with r, w or a",
                argument = mode, mode = Name::from(text));
            return Err(Stop::at(EINVAL, finding));
        }
    };
    for letter in text.iter().take_while(|&&letter| letter != b',') {
        match letter {
            b'+' => flags = flags & !O_ACCMODE | O_RDWR,
            b'x' => flags |= O_EXCL,
            _ => {}
        }
    }
    case.suspect_if_found(EINVAL, || {
        text.windows(4).any(|part| part == b"ccs=").then(|| {
            cause!(InvalidArgument "stream.unknown_character_set",
                "{argument} names a character set that iconv does not know", argument = mode)
        })
    });
    Ok(flags)
}

pub fn fopen(case: &Case, path: Arg, mode: Arg) -> Check {
    open::open(case, At::cwd(path), flags(case, mode)?)
}

/// The pointer must be to an open stream.
pub fn valid(case: &Case, pointer: Arg) -> Check<Stream> {
    case.view.stream(pointer.word).ok_or_else(|| {
        let finding = match pointer.pointee::<u32>() {
            _ if pointer.is_null() => cause!(InvalidArgument "stream.null",
                "{argument} is a null pointer, which is what a failed fopen returns",
                argument = pointer),
            Some(_) if LAYOUT_IS_KNOWN => cause!(InvalidArgument "stream.not_open",
                "{argument} is not an open stream: it was closed already, or never was one",
                argument = pointer),
            _ => return argument::unreadable(case, pointer, 4),
        };
        Stop::at(case.errno.filter(|&errno| matches!(errno, EFAULT | EINVAL)).unwrap_or(EBADF), finding)
    })
}

fn no_descriptor() -> Finding {
    cause!(WrongState "stream.no_descriptor",
        "the stream has no descriptor: it is in memory, or has its own I/O functions")
}

fn read_only() -> Finding {
    cause!(WrongState "stream.read_only", "the stream is open only for reading")
}

fn write_only() -> Finding {
    cause!(WrongState "stream.write_only", "the stream is open only for writing")
}

pub fn descriptor_closed() -> Finding {
    cause!(Event "stream.descriptor_closed",
        "the stream's descriptor had already been closed with close")
}

/// The descriptor under the stream.
pub fn descriptor_of(case: &Case, stream: &Stream) -> Check<i32> {
    case.suspect_if_found(ENOSPC, || {
        (stream.descriptor < 0).then(|| {
            cause!(Exhausted "stream.memory_full",
                "the stream writes to a buffer in memory, which is full")
        })
    });
    let in_memory = || Stop::hidden(no_descriptor().to_string());
    Some(stream.descriptor).filter(|&number| number >= 0).ok_or_else(in_memory)
}

/// The call reads from the stream, perhaps straight into `buffer`.
pub fn read(case: &Case, pointer: Arg, buffer: Option<(Arg, u64)>) -> Check {
    let stream = valid(case, pointer)?;
    case.fail_if(!stream.can_read, EBADF, write_only)?;
    buffer.map_or(Ok(()), |(buffer, length)| argument::writable(case, buffer, length))?;
    transfer::read(case, descriptor_of(case, &stream)?, Transfer::UNKNOWN)?;
    if stream.is_at_end && case.errno.is_some() {
        case.ruled_out.replace(vec![
            "the stream is at the end of its file, which is not an error and sets no errno".into(),
        ]);
    }
    Ok(())
}

/// The call writes to the stream, perhaps straight from `buffer`.
pub fn write(case: &Case, pointer: Arg, buffer: Option<(Arg, u64)>) -> Check {
    let stream = valid(case, pointer)?;
    case.fail_if(!stream.can_write, EBADF, read_only)?;
    buffer.map_or(Ok(()), |(buffer, length)| argument::readable(case, buffer, length))?;
    transfer::write(case, descriptor_of(case, &stream)?, Transfer::UNKNOWN)
}

/// The call writes out whatever the stream has buffered.
pub fn flush(case: &Case, pointer: Arg) -> Check {
    let stream = valid(case, pointer)?;
    let file = descriptor::open(case, descriptor_of(case, &stream)?)?;
    if stream.can_write && case.errno.is_some() {
        transfer::write(case, file.number, Transfer::UNKNOWN)
    } else {
        Ok(())
    }
}

pub fn fclose(case: &Case, pointer: Arg) -> Check {
    let Some(errno) = case.errno.filter(|_| !pointer.is_null() && case.view.stream(pointer.word).is_none())
    else {
        return flush(case, pointer);
    };
    // The stream is freed even when fclose fails, so its file can only be guessed at.
    let finding = match errno {
        EBADF => descriptor_closed(),
        ENOSPC => {
            let mount = <[_; 1]>::try_from(case.view.full_mounts()).ok().map(|[only]| only);
            cause!(Event "stream.lost_for_lack_of_space",
                "the stream's buffered data was lost: [{mount}][{is_unknown}its file system or device] is full",
                mount, is_unknown = mount.is_none())
        }
        EPIPE => cause!(Event "stream.lost_for_lack_of_reader",
            "the stream's buffered data was lost: the reading end of its pipe or socket is closed"),
        EFBIG => cause!(Event "stream.lost_to_size_limit",
            "the stream's buffered data was lost: the file would have exceeded its size limit (RLIMIT_FSIZE)"),
        EAGAIN => cause!(Event "stream.lost_to_non_blocking",
            "the stream's buffered data was lost: its descriptor is non-blocking and was full"),
        EIO | EDQUOT | EINTR => cause!(Event "stream.lost_to_write_error",
            "the stream's buffered data could not be written, and is lost"),
        _ => return Err(Stop::hidden("fclose has freed the stream")),
    };
    case.suspect_if_found(errno, || Some(finding));
    Ok(())
}

pub fn fdopen(case: &Case, number: Arg, mode: Arg) -> Check {
    let access = flags(case, mode)? & O_ACCMODE;
    let file = descriptor::any(case, number.int())?;
    case.fail_if(access != O_WRONLY && !file.can_read(), EINVAL, || {
        descriptor::wrong_mode(&file, "a stream that reads")
    })?;
    case.fail_if(access != O_RDONLY && !file.can_write(), EINVAL, || {
        descriptor::wrong_mode(&file, "a stream that writes")
    })
}

pub fn flush_all() -> Check {
    Err(Stop::hidden("fflush(NULL) flushes every stream, and does not say which one failed"))
}

pub fn write_standard(case: &Case) -> Check {
    transfer::write(case, STDOUT_FILENO, Transfer::UNKNOWN)
}

pub fn fileno(case: &Case, pointer: Arg) -> Check {
    let stream = valid(case, pointer)?;
    case.fail_if(stream.descriptor < 0, EBADF, no_descriptor)
}

/// Some read or write on the stream has failed.
pub fn earlier_error(case: &Case, pointer: Arg) -> Check {
    let stream = valid(case, pointer)?;
    case.suspect_if_found(EBADF, || match (stream.can_read, stream.can_write) {
        (true, false) => Some(read_only().fix("an earlier call tried to write to it")),
        (false, true) => Some(write_only().fix("an earlier call tried to read from it")),
        _ => None,
    });
    if stream.can_write { write(case, pointer, None) } else { read(case, pointer, None) }
}

pub fn seekable(case: &Case, pointer: Arg) -> Check {
    let stream = valid(case, pointer)?;
    descriptor::seekable(case, &descriptor::open(case, descriptor_of(case, &stream)?)?)
}

pub fn seek(case: &Case, pointer: Arg, offset: Arg, whence: Arg) -> Check {
    let stream = valid(case, pointer)?;
    case.fail_if(!(SEEK_SET..=SEEK_END).contains(&whence.int()), EINVAL, || {
        argument::not_one_of(whence.name, whence.int(), &["SEEK_SET", "SEEK_CUR", "SEEK_END"])
    })?;
    case.suspect_if_found(EINVAL, || {
        (stream.descriptor < 0).then(|| {
            cause!(WrongState "stream.seek_outside_buffer",
                "the new position would be outside the stream's buffer")
        })
    });
    let lead = if whence.int() == SEEK_CUR { case.view.stream_lead(pointer.word) } else { Some(0) };
    if let Some(lead) = lead {
        position::seek_ahead(case, descriptor_of(case, &stream)?, lead, offset, whence)?;
    } else {
        seekable(case, pointer)?;
        case.suspect_if_found(EINVAL, || (offset.long() < 0).then(|| position::before_start(offset, None)));
    }
    flush(case, pointer)
}

/// An `fpos_t` starts with the offset.
pub fn restore(case: &Case, pointer: Arg, saved: Arg) -> Check {
    seekable(case, pointer)?;
    argument::readable(case, saved, size_of::<i64>() as u64)?;
    case.explain_if_found(EINVAL, || {
        let offset = saved.pointee::<i64>().filter(|&offset| !(0..1 << 44).contains(&offset))?;
        Some(cause!(InvalidArgument "stream.bad_saved_position",
            "{argument} holds the position {offset}, which fgetpos cannot have saved",
            argument = saved, offset))
    })
}

pub fn push_back(case: &Case, character: Arg, pointer: Arg) -> Check {
    case.fail_if(character.int() == EOF, EINVAL, || {
        cause!(InvalidArgument "stream.push_back_of_eof",
            "{argument} is EOF, which cannot be pushed back", argument = character)
    })?;
    valid(case, pointer).map(drop)
}
