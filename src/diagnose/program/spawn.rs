//! posix_spawn, whose errno may come from any step that the child takes.

use std::collections::HashMap;

use super::execute;
use crate::diagnose::file::open;
use crate::diagnose::prelude::*;
use crate::diagnose::process::{signal, start};
use crate::probe::spawn::Action;

/// What the file actions have changed so far.
#[derive(Default)]
struct Child {
    directory: Option<Name>,
    is_open: HashMap<i32, bool>,
}

impl Child {
    fn at<'a>(&self, argument: Arg<'a>, path: &[u8]) -> (At<'a>, Name) {
        let whole = match &self.directory {
            Some(directory) if !path.starts_with(b"/") => directory.join(path),
            _ => path.into(),
        };
        (At::text(argument, whole.as_bytes()), whole)
    }

    fn take(&mut self, case: &Case, list: Arg, action: &Action) -> Check {
        match *action {
            Action::Close(number) => _ = self.is_open.insert(number, false),
            Action::Duplicate { old, new } => {
                match self.is_open.get(&old) {
                    Some(is_open) => case.fail_if(!is_open, EBADF, || {
                        cause!(WrongState "program.descriptor_closed_by_action",
                            "an earlier file action closes descriptor {descriptor}", descriptor = old)
                    })?,
                    None => _ = descriptor::any(case, old)?,
                }
                self.is_open.insert(new, true);
            }
            Action::Open { number, ref path, flags } => {
                match open::open(case, self.at(list, path).0, flags) {
                    // The child may have made the file itself, and failed later.
                    Err(Stop::Found(EEXIST, _)) if !case.wants(EEXIST) => {}
                    ending => ending?,
                }
                self.is_open.insert(number, true);
            }
            Action::ChangeDirectory(ref path) => {
                let (at, whole) = self.at(list, path);
                permission::access(case, &path::directory(case, at)?, Access::EXECUTE)?;
                self.directory = Some(whole);
            }
        }
        Ok(())
    }
}

fn blame(stop: Stop, action: &Action) -> Stop {
    let step = match action {
        Action::Open { path, .. } => format!("opens {}", Name::from(&path[..])),
        Action::ChangeDirectory(path) => format!("changes to {}", Name::from(&path[..])),
        Action::Duplicate { old: number, .. } | Action::Close(number) => format!("uses descriptor {number}"),
    };
    stop.hint(format!("see the file action that {step}"))
}

/// glibc's attributes start with the flags, and then the process group.
fn process_group(case: &Case, attributes: Arg) -> Check {
    case.explain_if_found(EPERM, || {
        let [flags, group] = attributes.pointee::<[i32; 2]>().filter(|_| cfg!(target_env = "gnu"))?;
        (flags & POSIX_SPAWN_SETPGROUP != 0).then_some(())?;
        if flags & c_int::from(POSIX_SPAWN_SETSID) != 0 {
            return Some(cause!(InvalidArgument "program.group_after_setsid",
                "{argument} has POSIX_SPAWN_SETSID, after which the group cannot be set",
                argument = attributes.name));
        }
        let absence = (group > 0)
            .then(|| case.cause_with_errno(ESRCH, |case| signal::group(case, group).map(drop)))??;
        Some(absence.fix("see the group that POSIX_SPAWN_SETPGROUP asks for"))
    })
}

/// `program` is followed by the actions, the attributes, `argv` and `envp`. `find` checks it as exec would.
pub fn spawn(case: &Case, program: Arg, find: fn(&Case, Arg, Arg, Option<Arg>) -> Check) -> Check {
    let (list, attributes) = (program.next(), program.next().next());
    let (argv, envp) = (attributes.next(), Some(attributes.next().next()));
    start::task(case)?;
    process_group(case, attributes)?;
    let actions = if list.is_null() { Some(Vec::new()) } else { case.view.spawn_actions(list.word) };
    let mut child = Child::default();
    for action in actions.iter().flatten() {
        child.take(case, list, action).map_err(|stop| blame(stop, action))?;
    }
    match program.string().filter(|path| child.directory.is_some() && path.contains(&b'/')) {
        Some(path) => execute::execute(case, child.at(program, &path).0, argv, envp)?,
        None => find(case, program, argv, envp)?,
    }
    if let Some(errno) = case.errno {
        case.suspect_if_found(errno, || match actions {
            None => Some(cause!(Event "program.file_action_failed",
                "one of the file actions failed in the child: the program itself can be run")),
            Some(_) => (!attributes.is_null()).then(|| {
                cause!(Event "program.attributes_failed",
                    "applying the attributes failed in the child: the program itself can be run")
            }),
        });
    }
    Ok(())
}
