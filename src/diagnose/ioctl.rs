//! ioctl.

use super::prelude::*;

pub fn ioctl(case: &Case, number: Arg, _request: Arg, data: Arg) -> Check {
    descriptor::open(case, number.int())?;
    argument::readable(case, data, 1)
}
