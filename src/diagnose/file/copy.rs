//! Copying from one descriptor to another inside the kernel.

use crate::diagnose::descriptor::transfer::{self, Transfer};
use crate::diagnose::prelude::*;
use crate::diagnose::socket;

fn not_appending(case: &Case, output: &Descriptor, errno: i32) -> Check {
    case.fail_if(output.flags & O_APPEND != 0 && output.kind() != FileKind::Fifo, errno, || {
        cause!(Unsupported "file.copy_with_append",
            "descriptor {descriptor} is open with O_APPEND, which this call does not support",
            descriptor = output.number)
    })
}

/// The value behind an offset that may be null.
fn offset(case: &Case, file: &Descriptor, pointer: Arg) -> Check<Option<u64>> {
    if pointer.is_null() {
        return Ok(None);
    }
    descriptor::seekable(case, file)?;
    let value: i64 = argument::input(case, pointer)?;
    argument::within(case, pointer.name, value, 0..=i64::MAX)?;
    Ok(Some(value as u64))
}

pub fn sendfile(case: &Case, to: Arg, from: Arg, start: Arg) -> Check {
    let input = descriptor::readable(case, from.int())?;
    offset(case, &input, start)?;
    case.suspect_if_found(EOVERFLOW, || Some(transfer::past_largest_offset()));
    let output = descriptor::writable(case, to.int())?;
    not_appending(case, &output, EINVAL)?;
    case.explain_if_found(EINVAL, || {
        let is_file = input.kind() == FileKind::RegularFile || input.node.stat.is_device();
        (!is_file).then(|| {
            descriptor::wrong_kind(&input, "a file that sendfile can read from")
                .fix("use read and write, or splice")
        })
    })?;
    case.suspect_if_found(EINVAL, || {
        let is_made_up = matches!(&case.view.mount_of(&input.node).file_system[..], "proc" | "sysfs");
        let finding = cause!(Unsupported "file.sendfile_unsupported",
            "[{path}][{is_either}one of the two files] does not support sendfile",
            path = is_made_up.then_some(&input.node.name), is_either = !is_made_up);
        Some(finding.fix("use read and write"))
    });
    transfer::write(case, output.number, Transfer::UNKNOWN)
}

/// Each descriptor is followed by its offset.
pub fn splice(case: &Case, [from, to]: [Arg; 2], flags: Arg) -> Check {
    argument::known(case, flags, &names::SPLICE)?;
    let (input, output) = (descriptor::readable(case, from.int())?, descriptor::writable(case, to.int())?);
    offset(case, &input, from.next())?;
    let start = offset(case, &output, to.next())?;
    case.fail_if(input.kind() != FileKind::Fifo && output.kind() != FileKind::Fifo, EINVAL, || {
        cause!(Unsupported "file.splice_without_pipe",
            "one end must be a pipe, but the input is {input} and the output is {output}",
            input = input.description(), output = output.description())
    })?;
    case.fail_if(input.node.stat.identity == output.node.stat.identity, EINVAL, || {
        cause!(Unsupported "file.splice_within_one_pipe",
            "both descriptors are ends of the same pipe")
    })?;
    not_appending(case, &output, EINVAL)?;
    if let Some(other) = [&input, &output].into_iter().find(|end| end.kind() != FileKind::Fifo) {
        case.suspect_if_found(EINVAL, || {
            (other.kind() != FileKind::RegularFile).then(|| {
                cause!(Unsupported "file.splice_unsupported",
                    "descriptor {descriptor} is {object}, which does not support splice",
                    descriptor = other.number, object = other.description())
            })
        });
        if other.kind() == FileKind::RegularFile {
            feature::needed(case, &other.node, EINVAL, Feature::Common, "splice")?;
        }
    }
    case.explain_if_found(EAGAIN, || {
        let is_stuck = |end: &Descriptor, event| {
            case.view.may_make_unusual_calls()
                && case.view.handle(end).is_some_and(|handle| handle.poll(event) == Some(0))
        };
        let empty = is_stuck(&input, POLLIN).then_some(input.number);
        let full = (empty.is_none() && is_stuck(&output, POLLOUT)).then_some(output.number);
        Some(cause!(WrongState "file.splice_would_block",
            "[descriptor {empty} had nothing to read][descriptor {full} was full][{is_either}one end was not ready], and the call is non-blocking",
            empty, full, is_either = empty.or(full).is_none()))
    })?;
    if input.kind() == FileKind::Socket && !case.is(EINVAL) {
        socket::transfer::receive(case, &input, 0)?;
    }
    transfer::write(case, output.number, Transfer { offset: start, ..Transfer::UNKNOWN })
}

/// Each descriptor is followed by its offset.
pub fn copy_range(case: &Case, [from, to]: [Arg; 2], count: Arg, flags: Arg) -> Check {
    let (input, output) = (descriptor::open(case, from.int())?, descriptor::open(case, to.int())?);
    case.fail_if(
        flags.int() != 0,
        EINVAL,
        || cause!(InvalidArgument "file.copy_flags_not_zero", "{argument} must be 0", argument = flags),
    )?;
    for file in [&input, &output] {
        let errno = if file.node.stat.is_directory() { EISDIR } else { EINVAL };
        descriptor::must_be(file, file.kind() == FileKind::RegularFile, errno, "a regular file")?;
    }
    descriptor::readable(case, from.int())?;
    descriptor::writable(case, to.int())?;
    not_appending(case, &output, EBADF)?;
    let mounts = || (case.view.mount_of(&input.node), case.view.mount_of(&output.node));
    case.explain_if_found(EXDEV, || {
        let ((from_mount, to_mount), from, to) =
            (mounts(), input.node.name.clone(), output.node.name.clone());
        (from_mount != to_mount).then(|| {
            Cause::DifferentMounts { from, from_mount, to, to_mount }.fix("use read and write, or sendfile")
        })
    })?;
    case.suspect_if_found(EOVERFLOW, || Some(transfer::past_largest_offset()));
    feature::needed(case, &output.node, EOPNOTSUPP, Feature::Common, "copy_file_range")?;
    let start =
        |file, pointer: Arg| Ok(offset(case, file, pointer.next())?.or_else(|| case.view.position(file)));
    let (source, target) = (start(&input, from)?, start(&output, to)?);
    case.fail_if_found(EINVAL, || {
        let length = count.word.min(input.node.stat.size.saturating_sub(source?));
        let overlaps =
            input.node.stat.identity == output.node.stat.identity && source?.abs_diff(target?) < length;
        overlaps.then(|| {
            cause!(Unsupported "file.copy_ranges_overlap",
            "the two ranges are in the same file, and overlap")
        })
    })?;
    transfer::write(case, output.number, Transfer { offset: target, ..Transfer::UNKNOWN })
}
