//! Answering for another user.

use std::ffi::CString;

use explain::internal::{Quoted, View};
use nix::unistd::{Gid, Uid, User, getgrouplist};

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

/// The view as it would be for a user, given by name or number.
pub fn as_user(view: View, user: &str) -> Result<View, String> {
    let (uid, gid, groups) = identity(user)?;
    Ok(view.as_user(uid, gid, groups))
}
