//! Temporary files.

use crate::diagnose::prelude::*;

/// The template, which must end in six X's.
fn template(case: &Case, template: Arg) -> Check<Vec<u8>> {
    let text = argument::string(case, template)?;
    case.fail_if(!text.ends_with(b"XXXXXX"), EINVAL, || {
        let fix = match text.windows(6).any(|part| part == b"XXXXXX") {
            true => Some("for a suffix, use mkstemps"),
            false => (!text.ends_with(b"XX"))
                .then_some("each call overwrites them, so a template cannot be used twice"),
        };
        invalid(template, "does not end in six X's (XXXXXX)").maybe_fix(fix)
    })?;
    case.suspect_if_found(EEXIST, || Some(exhausted("every name that was tried is taken")));
    Ok(text)
}

/// mktemp empties the template when it fails.
pub fn name(case: &Case, name: Arg) -> Check {
    if case.errno.is_some() && name.string().is_some_and(|text| text.is_empty()) {
        return case.explain_if_found(EINVAL, || {
            Some(invalid(name, "did not end in six X's (XXXXXX), and mktemp has emptied it"))
        });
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

/// tmpfile, which glibc always puts in /tmp.
pub fn nameless(case: &Case) -> Check {
    limit::descriptor(case)?;
    let directory = match case.view.retrace(b"/tmp") {
        Seen::Present(directory) => directory,
        Seen::Absent => return Err(Stop::at(ENOENT, not_found("there is no /tmp directory"))),
        Seen::Unknown => return Err(Stop::hidden("/tmp cannot be examined")),
    };
    permission::writable_mount(case, &directory)?;
    permission::modify_directory(case, &directory)?;
    space::new_file(case, &directory)
}
