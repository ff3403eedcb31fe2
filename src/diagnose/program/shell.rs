//! system and popen.

use super::execute;
use crate::diagnose::prelude::*;
use crate::diagnose::process::start::task;

/// The call has /bin/sh run the command.
pub fn shell(case: &Case, command: Arg) -> Check {
    task(case)?;
    let words = [case.view.stage_string(b"sh"), case.view.stage_string(b"-c"), command.word, 0];
    let argv =
        command.part("argv", case.view.stage(words.map(|word| (word as usize).to_ne_bytes()).concat()));
    execute::execute(case, At::text(command, b"/bin/sh"), argv.arg(), None)
}

pub fn popen(case: &Case, command: Arg, mode: Arg) -> Check {
    let text = argument::string(case, mode)?;
    let is_valid =
        text.contains(&b'r') != text.contains(&b'w') && text.iter().all(|letter| b"rwe".contains(letter));
    case.fail_if(!is_valid, EINVAL, || {
        cause!(InvalidArgument "program.bad_pipe_mode",
            "{argument} is {mode}, and must be \"r\" or \"w\", with an optional e: a pipe runs one way",
            argument = mode.name, mode = Name::from(text))
    })?;
    limit::descriptors_from(case, 0, 2)?;
    // Some releases of glibc report every failure to start the shell as ENOMEM.
    case.explain_if_found(ENOMEM, || {
        case.cause_with_errno(EAGAIN, task).or_else(|| case.first_failure(|case| shell(case, command)))
    })?;
    shell(case, command)
}
