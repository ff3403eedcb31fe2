//! userfaultfd.

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;

pub const FLAGS: Constants = Constants::flags(names!(UFFD_USER_MODE_ONLY = 1 O_CLOEXEC O_NONBLOCK));

pub fn create(case: &Case, flags: Arg) -> Check {
    const USER_MODE_ONLY: i32 = 1;
    case.fail_if_found(EPERM, || {
        let is_restricted =
            !flags.has(USER_MODE_ONLY) && case.view.machine_setting("vm.unprivileged_userfaultfd")? == 0;
        let action = "while vm.unprivileged_userfaultfd is 0, handling the kernel's faults";
        let cause =
            is_restricted.then(|| permission::lacks(case, CAP_SYS_PTRACE, Scope::Machine, action))??;
        Some(cause.fix("add UFFD_USER_MODE_ONLY"))
    })?;
    argument::known(case, flags, &FLAGS)?;
    limit::descriptor(case)
}
