//! Temporary files.

use crate::diagnose::prelude::*;

fn bad_template(argument: Arg, is_emptied: bool) -> Finding {
    cause!(InvalidArgument "file.bad_template",
        "{argument} does not end in six X's (XXXXXX)[{is_emptied}, and mktemp has emptied it]",
        argument, is_emptied)
}

/// The template, which must end in six X's.
fn template(case: &Case, template: Arg) -> Check<Vec<u8>> {
    let text = argument::string(case, template)?;
    case.fail_if(!text.ends_with(b"XXXXXX"), EINVAL, || {
        let fix = match text.windows(6).any(|part| part == b"XXXXXX") {
            true => Some("for a suffix, use mkstemps"),
            false => (!text.ends_with(b"XX"))
                .then_some("each call overwrites them, so a template cannot be used twice"),
        };
        bad_template(template, false).maybe_fix(fix)
    })?;
    Ok(text)
}

/// mktemp empties the template when it fails.
pub fn name(case: &Case, name: Arg) -> Check {
    if case.errno.is_some() && name.string().is_some_and(|text| text.is_empty()) {
        return case.explain_if_found(EINVAL, || Some(bad_template(name, true)));
    }
    template(case, name).map(drop)
}

/// The call makes an entry from the template. A failed call has already replaced the X's.
pub fn entry(case: &Case, name: Arg) -> Check {
    path::entry(case, &At::text(name, &template(case, name)?).follow(false))?.creatable(case)
}

pub fn file(case: &Case, name: Arg) -> Check {
    limit::descriptor(case)?;
    entry(case, name)
}

/// The directory that glibc uses when it has no other.
fn default_directory(case: &Case) -> Check<Node> {
    match case.view.retrace(b"/tmp") {
        Seen::Present(directory) => Ok(directory),
        Seen::Absent => Err(Stop::at(
            ENOENT,
            cause!(NotFound "file.no_tmp_directory",
            "there is no /tmp directory"),
        )),
        Seen::Unknown => Err(Stop::hidden("/tmp cannot be examined")),
    }
}

/// tmpnam and tempnam. The latter may find another directory, so this predicts nothing.
pub fn made_up_name(case: &Case) -> Check {
    if case.is(ENOENT) { default_directory(case).map(drop) } else { Ok(()) }
}

/// tmpfile, which glibc always puts in /tmp.
pub fn nameless(case: &Case) -> Check {
    limit::descriptor(case)?;
    let directory = default_directory(case)?;
    permission::writable_mount(case, &directory)?;
    permission::modify_directory(case, &directory)?;
    space::new_file(case, &directory)
}
