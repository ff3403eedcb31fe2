//! Building and entering a Landlock sandbox.

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;
use crate::diagnose::seccomp;

pub const CREATION: Constants = Constants::flags(names!(LANDLOCK_CREATE_RULESET_VERSION = 1));
pub const RULE: Constants =
    Constants::choice(names!(LANDLOCK_RULE_PATH_BENEATH = 1 LANDLOCK_RULE_NET_PORT = 2));

/// READ_DIR, then REMOVE_DIR to REFER.
const FOR_DIRECTORIES: u64 = 0x3FF8;
/// The rights that the first version of Landlock has.
const FIRST_RIGHTS: u64 = 0x1FFF;

fn is_on(case: &Case) {
    case.suspect_if_found(EOPNOTSUPP, || {
        let finding = cause!(Unsupported "landlock.disabled", "the kernel has Landlock, but did not switch it on at boot");
        Some(finding.fix("add landlock to lsm= on the kernel's command line"))
    });
}

fn no_rights(argument: Arg) -> Finding {
    cause!(InvalidArgument "landlock.no_rights", "{argument} has no access rights in it", argument)
}

fn ruleset(case: &Case, number: Arg) -> Check {
    let file = descriptor::open(case, number.int())?;
    let is_one = file.object().map_or(file.kind() == FileKind::Anonymous, |kind| kind == "landlock-ruleset");
    descriptor::must_be(&file, is_one, EBADFD, "a Landlock ruleset")
}

pub fn create(case: &Case, attributes: Arg, size: Arg, flags: Arg) -> Check {
    is_on(case);
    if flags.int() != 0 {
        return argument::known(case, flags, &CREATION);
    }
    argument::readable(case, attributes, size.word.max(1))?;
    argument::within(case, size.name, size.long(), 8..=i64::MAX)?;
    let bytes = case.view.read(attributes.word, size.word.min(256) as usize);
    case.fail_if(bytes.is_some_and(|bytes| bytes.iter().all(|&byte| byte == 0)), ENOMSG, || {
        no_rights(attributes)
    })?;
    for errno in [EINVAL, E2BIG] {
        case.suspect_if_found(errno, || {
            let is_basic = size.word == 8 && attributes.pointee::<u64>().is_some_and(|it| it & !FIRST_RIGHTS == 0);
            let finding = cause!(InvalidArgument "landlock.unknown_rights",
                "{argument} has rights that this kernel's version of Landlock does not know", argument = attributes);
            (!is_basic).then(|| finding.fix("ask for the version with LANDLOCK_CREATE_RULESET_VERSION, and leave them out"))
        });
    }
    limit::descriptor(case)
}

pub fn add_rule(case: &Case, number: Arg, kind: Arg, rule: Arg, flags: Arg) -> Check {
    is_on(case);
    argument::only_flags(case, flags, 0)?;
    ruleset(case, number)?;
    argument::known(case, kind, &RULE)?;
    let rights: u64 = argument::input(case, rule)?;
    case.fail_if(rights == 0, ENOMSG, || no_rights(rule))?;
    if kind.int() == 1 {
        let [_, _, parent] = argument::input::<[i32; 3]>(case, rule)?;
        let file = descriptor::any(case, parent)?;
        case.fail_if(!file.node.stat.is_directory() && rights & FOR_DIRECTORIES != 0, EINVAL, || {
            cause!(Unsupported "landlock.directory_rights_on_file",
                "{path} is not a directory, and the rule has rights ({rights:hex}) that only a directory can have",
                path = file.node.name, rights = rights & FOR_DIRECTORIES)
        })?;
    }
    case.suspect_if_found(EINVAL, || {
        Some(cause!(InvalidArgument "landlock.unhandled_rights",
            "{argument} allows a right that the ruleset was not made to handle", argument = rule))
    });
    Ok(())
}

pub fn restrict(case: &Case, number: Arg) -> Check {
    is_on(case);
    seccomp::may_confine_itself(case, EPERM)?;
    case.suspect_if_found(E2BIG, || {
        Some(cause!(Exhausted "landlock.too_many_layers", "this thread is in 16 Landlock rulesets already, which is the most"))
    });
    // With flags, newer kernels take -1.
    if number.int() == -1 && number.next().int() != 0 { Ok(()) } else { ruleset(case, number) }
}
