//! Reading directories, and the current one.

use crate::diagnose::prelude::*;

pub fn fchdir(case: &Case, number: Arg) -> Check {
    let directory = descriptor::any(case, number.int())?;
    descriptor::must_be(&directory, directory.node.stat.is_directory(), ENOTDIR, "a directory")?;
    permission::access(case, &directory.node, Access::EXECUTE)
}

pub fn getcwd(case: &Case, data: Arg, size: Arg) -> Check {
    case.fail_if(size.word == 0 && !data.is_null(), EINVAL, || {
        cause!(InvalidArgument "file.zero_size_with_buffer",
            "{argument} is 0, though a buffer is given", argument = size)
    })?;
    let unseen = || Stop::hidden("the current directory cannot be examined");
    let (directory, name) =
        (case.view.current_directory().ok_or_else(unseen)?, case.view.current_directory_name());
    case.fail_if_found(ENOENT, || path::missing::deleted(case, &directory))?;
    case.explain_if_found(ENOENT, || {
        let is_outside = path::is_outside(&directory, &case.view.root()?);
        is_outside.then(|| {
            cause!(WrongState "file.current_directory_outside_root",
                "the current directory is outside this process's root, as after a chroot with no chdir or a lazy unmount")
        })
    })?;
    let name = name.ok_or_else(unseen)?;
    let needed = name.as_bytes().len() as u64 + 1;
    case.fail_if((1..needed).contains(&size.word), ERANGE, || {
        cause!(InvalidArgument "file.buffer_smaller_than_path",
            "{argument} is {size}, and {path} needs {needed} bytes with its terminating null byte",
            argument = size, size = size.word, path = name, needed)
    })?;
    if data.is_null() { Ok(()) } else { argument::writable(case, data, needed) }
}

/// The descriptor of a `DIR`.
pub fn stream(case: &Case, pointer: Arg) -> Check<i32> {
    argument::not_null(case, pointer)?;
    case.view.directory_stream(pointer.word).ok_or_else(|| argument::unreadable(case, pointer, 4))
}

pub fn readable(case: &Case, number: i32) -> Check<Descriptor> {
    let directory = descriptor::open(case, number)?;
    descriptor::must_be(&directory, directory.node.stat.is_directory(), ENOTDIR, "a directory")?;
    case.explain_if_found(ENOENT, || path::missing::deleted(case, &directory.node))?;
    Ok(directory)
}

pub fn getdents(case: &Case, number: Arg, data: Arg, size: Arg) -> Check {
    readable(case, number.int())?;
    argument::writable(case, data, size.word)?;
    let too_small = || {
        cause!(InvalidArgument "file.buffer_smaller_than_entry",
            "{argument} is {size}, too small for the next entry",
            argument = size, size = size.word)
    };
    case.explain_if_found(EINVAL, || (size.word < size_of::<dirent64>() as u64).then(too_small))
}

pub fn close(case: &Case, pointer: Arg) -> Check {
    case.suspect_if_found(EBADF, || Some(crate::diagnose::stream::descriptor_closed()));
    argument::not_null(case, pointer)
}
