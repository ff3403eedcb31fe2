//! Whose call it is: this command's, a running process's or another user's.

use std::ffi::CString;

use explain::internal::{Quoted, View};
use nix::unistd::{Gid, Uid, User, getgrouplist};

use crate::arguments::Question;

/// The user's id, group and other groups, as a login would give them.
fn identity(typed: &str) -> Result<(u32, u32, Vec<u32>), String> {
    let number = typed.parse().ok();
    let by_number = || User::from_uid(Uid::from_raw(number?)).ok()?;
    match (User::from_name(typed).ok().flatten().or_else(by_number), number) {
        (Some(user), _) => {
            let groups = CString::new(user.name).ok().and_then(|name| getgrouplist(&name, user.gid).ok());
            Ok((
                user.uid.as_raw(),
                user.gid.as_raw(),
                groups.into_iter().flatten().map(Gid::as_raw).collect(),
            ))
        }
        // Containers often run as a number that has no account.
        (None, Some(id)) => Ok((id, id, Vec::new())),
        (None, None) => Err(format!("there is no user {}", Quoted(typed.as_bytes()))),
    }
}

pub fn view(question: &Question) -> Result<View, String> {
    let view = question.pid.map_or(Ok(View::without_memory()), View::of)?;
    let Some(user) = &question.user else { return Ok(view) };
    let (uid, gid, groups) = identity(user)?;
    Ok(view.as_user(uid, gid, groups))
}
