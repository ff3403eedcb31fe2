//! Positions in a file, and transfers that give their own position or several buffers.

use crate::diagnose::descriptor::transfer::Transfer;
use crate::diagnose::prelude::*;

pub fn seek(case: &Case, number: i32, offset: Arg, whence: Arg) -> Check {
    seek_ahead(case, number, 0, offset, whence)
}

/// The offset, counted from the position `base` if that is known, leads to a negative position.
pub fn before_start(offset: Arg, base: Option<u64>) -> Finding {
    cause!(WrongState "file.seek_before_start",
        "offset {offset}[ from position {base} is position {target}, which] is before the start of the file",
        offset = offset.long(), base, target = base.map(|base| i128::from(base) + i128::from(offset.long())))
}

/// The caller's position is `lead` bytes past the descriptor's, as a buffered stream's is.
pub fn seek_ahead(case: &Case, number: i32, lead: i64, offset: Arg, whence: Arg) -> Check {
    let file = descriptor::open(case, number)?;
    argument::known(case, whence, &names::WHENCE)?;
    descriptor::seekable(case, &file)?;
    case.suspect_if_found(EOVERFLOW, || Some(space::needs_large_file_support(&file.node)));
    if file.kind() != FileKind::RegularFile {
        let is_negative = whence.int() == SEEK_SET && offset.long() < 0;
        return case.explain_if_found(EINVAL, || is_negative.then(|| before_start(offset, Some(0))));
    }
    let size = file.node.stat.size;
    let base = match whence.int() {
        SEEK_SET => 0,
        SEEK_END => size,
        SEEK_CUR => case
            .view
            .position(&file)
            .and_then(|at| at.checked_add_signed(lead))
            .ok_or(Stop::hidden("the position is not known"))?,
        _ => {
            case.fail_if(offset.word >= size, ENXIO, || {
                cause!(InvalidArgument "file.seek_past_end",
                    "{argument} is not within the file, which has {size:#byte}",
                    argument = offset, size)
            })?;
            return case.explain_if_found(ENXIO, || {
                (whence.int() == SEEK_DATA).then(|| {
                    cause!(WrongState "file.no_data_after_offset",
                        "there is no data after that offset: the rest of the file is a hole")
                })
            });
        }
    };
    let target = i128::from(base) + i128::from(offset.long());
    case.fail_if(target < 0, EINVAL, || before_start(offset, Some(base)))?;
    case.suspect_if_found(EINVAL, || {
        (target >= 1 << 32).then(|| {
            cause!(Unsupported "file.seek_past_maximum",
                "position {target} is past the largest that the file system allows", target)
        })
    });
    Ok(())
}

/// The transfer, at an offset of its own.
pub fn at<'a>(case: &Case, number: Arg, offset: Arg, transfer: Transfer<'a>) -> Check<Transfer<'a>> {
    argument::not_negative(case, offset)?;
    descriptor::seekable(case, &descriptor::open(case, number.int())?)?;
    Ok(Transfer { offset: Some(offset.word), ..transfer })
}

/// The transfer that an array of iovecs stands for.
pub fn vectors<'a>(case: &Case, array: Arg, count: Arg, fills_them: bool) -> Check<Transfer<'a>> {
    let limit = || {
        cause!(LimitReached "file.too_many_buffers",
            "there are {count} buffers, and {limit} is {value:limit}",
            count = count.int(), limit = "IOV_MAX", value = UIO_MAXIOV)
    };
    argument::within(case, count.name, count.int(), 0..=i64::MAX)?;
    // sendmsg gives EMSGSIZE where the others give EINVAL.
    case.fail_if(count.int() > UIO_MAXIOV, if case.is(EMSGSIZE) { EMSGSIZE } else { EINVAL }, limit)?;
    let count = count.int().clamp(0, UIO_MAXIOV) as u64;
    argument::readable(case, array, count * size_of::<iovec>() as u64)?;
    let mut total = 0u64;
    for index in 0..count {
        let Some(vector) =
            case.view.read_value::<iovec>(array.word.wrapping_add(index * size_of::<iovec>() as u64))
        else {
            return Ok(Transfer::UNKNOWN);
        };
        let base = array.part("the iov_base of one buffer", vector.iov_base as u64);
        let (start, length) = (base.arg(), vector.iov_len as u64);
        case.fail_if((length as i64) < 0, EINVAL, || {
            cause!(InvalidArgument "file.negative_buffer_length",
                "{argument} has the negative number {length} for the iov_len of buffer {index}",
                argument = array, length = length as i64, index)
        })?;
        if fills_them {
            argument::writable(case, start, length)
        } else {
            argument::readable(case, start, length)
        }
        .map_err(|stop| stop.hint(format!("it is {}[{index}]", array.name)))?;
        total = total.saturating_add(length);
    }
    Ok(Transfer { length: Some(total), ..Transfer::UNKNOWN })
}
