//! Temporary files.

use crate::diagnose::prelude::*;

/// The template, which must end in six X's.
pub fn template(case: &Case, template: Arg) -> Check<Vec<u8>> {
    let text = argument::string(case, template)?;
    case.fail_if(!text.ends_with(b"XXXXXX"), EINVAL, || {
        let has_suffix = text.windows(6).any(|part| part == b"XXXXXX");
        let fix = if has_suffix {
            "for a suffix, use mkstemps"
        } else {
            "each call overwrites them, so a template cannot be used twice"
        };
        invalid(template, "does not end in XXXXXX").fix(fix)
    })?;
    case.suspect(EEXIST, || Some(exhausted("every name that was tried is taken")));
    Ok(text)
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
    let directory =
        case.view.find(b"/tmp").ok_or_else(|| Stop::at(ENOENT, not_found("there is no /tmp directory")))?;
    permission::writable_mount(case, &directory)?;
    permission::modify_directory(case, &directory)?;
    space::new_file(case, &directory)
}
