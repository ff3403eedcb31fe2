//! Keys and keyrings.

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;

pub const KEYRING: Constants = Constants::choice(names!(
    KEY_SPEC_THREAD_KEYRING KEY_SPEC_PROCESS_KEYRING KEY_SPEC_SESSION_KEYRING KEY_SPEC_USER_KEYRING
    KEY_SPEC_USER_SESSION_KEYRING KEY_SPEC_GROUP_KEYRING KEY_SPEC_REQKEY_AUTH_KEY KEY_SPEC_REQUESTOR_KEYRING
));
pub const OPERATION: Constants = Constants::choice(names!(
    KEYCTL_GET_KEYRING_ID KEYCTL_JOIN_SESSION_KEYRING KEYCTL_UPDATE KEYCTL_REVOKE KEYCTL_CHOWN KEYCTL_SETPERM
    KEYCTL_DESCRIBE KEYCTL_CLEAR KEYCTL_LINK KEYCTL_UNLINK KEYCTL_SEARCH KEYCTL_READ KEYCTL_INSTANTIATE KEYCTL_NEGATE
    KEYCTL_SET_REQKEY_KEYRING KEYCTL_SET_TIMEOUT KEYCTL_ASSUME_AUTHORITY KEYCTL_GET_SECURITY KEYCTL_SESSION_TO_PARENT
    KEYCTL_REJECT KEYCTL_INSTANTIATE_IOV KEYCTL_INVALIDATE KEYCTL_GET_PERSISTENT KEYCTL_DH_COMPUTE = 23
    KEYCTL_RESTRICT_KEYRING = 29 KEYCTL_MOVE = 30 KEYCTL_CAPABILITIES = 31
));

/// The call charges the user for a key of `size` bytes.
fn quota(case: &Case, size: u64) -> Check {
    let user = case.credentials().user.file_system;
    case.explain_if_found(EDQUOT, || {
        let [keys, bytes] = case.view.key_usage(user)?;
        let ((used, value), unit) = match () {
            _ if keys.0 >= keys.1 => (keys, "keys"),
            _ => (Some(bytes).filter(|bytes| bytes.0.saturating_add(size) >= bytes.1)?, "bytes"),
        };
        let limit = format!("kernel.keys.{}max{unit}", if user == 0 { "root_" } else { "" });
        let fix =
            format!("raise it, as with sysctl {limit}={}", value.saturating_add(size).saturating_mul(10));
        let finding = cause!(LimitReached "key.quota_reached",
            "user {user} has {used} {unit} in keyrings, and {limit} is {value:limit}",
            user = case.view.user(user), used, unit, limit, value);
        Some(finding.fix(fix))
    })?;
    case.suspect_if_found(EDQUOT, || {
        let finding =
            cause!(Exhausted "key.quota", "the user has used up the quota of keys, which is no disk quota");
        Some(finding.fix("compare /proc/key-users with kernel.keys.maxkeys and kernel.keys.maxbytes"))
    });
    Ok(())
}

/// The call uses a key or keyring that exists already.
fn usable(case: &Case, key: Option<Arg>) -> Check {
    let key = key.map(|key| KEYRING.spell(key.int()));
    for errno in [EKEYREVOKED, EKEYEXPIRED] {
        case.suspect_if_found(errno, || {
            let finding = cause!(WrongState "key.dead",
                "the key [{key} ]or a keyring on the way to it has expired or was revoked, as a session's is at logout", key);
            Some(finding.fix("keyctl new_session starts a new one"))
        });
    }
    case.suspect_if_found(EACCES, || {
        let finding = cause!(Forbidden "key.not_possessed",
            "this process does not possess the key[ {key}]: by default even its owner may only view one that \
             cannot be reached from the session keyring", key);
        Some(finding.fix("for a key of the user's, run keyctl link @u @s"))
    });
    case.suspect_if_found(ENOKEY, || {
        Some(cause!(NotFound "key.no_such_serial", "no key or keyring has the serial number {key}", key = key.as_ref()?))
    });
    Ok(())
}

pub fn add(case: &Case, kind: Arg, description: Arg, size: Arg, keyring: Arg) -> Check {
    argument::within(case, size.name, size.long(), 0..=(1 << 20) - 1)?;
    let kind = Name::from(argument::string(case, kind)?);
    usable(case, Some(keyring))?;
    case.suspect_if_found(ENODEV, || {
        Some(cause!(Unsupported "key.unknown_type", "the kernel has no type of key called {kind}", kind))
    });
    match kind.as_bytes() {
        b"user" | b"logon" => argument::within(case, size.name, size.long(), 1..=32767)?,
        b"keyring" => argument::within(case, size.name, size.long(), 0..=0)?,
        _ => {}
    }
    quota(case, size.word.saturating_add(description.string().map_or(0, |text| text.len() as u64 + 1)))
}

fn not_found(case: &Case, kind: Arg, description: Arg) {
    case.suspect_if_found(ENOKEY, || {
        Some(cause!(NotFound "key.not_found", "the keyrings that were searched hold no key[ {description}][ of type {kind}]",
            description = description.string().map(Name::from), kind = kind.string().map(Name::from)))
    });
}

pub fn request(case: &Case, kind: Arg, description: Arg) -> Check {
    argument::string(case, kind)?;
    not_found(case, kind, description);
    usable(case, None)?;
    quota(case, 0)
}

pub fn control(case: &Case, operation: Arg, key: Arg) -> Check {
    if operation.unsigned() == KEYCTL_SEARCH {
        not_found(case, key.next(), key.next().next());
    }
    // The others take no key first, or a second one that may be the one at fault.
    let has_one_key = matches!(
        operation.unsigned(),
        KEYCTL_UPDATE..=KEYCTL_CLEAR | KEYCTL_READ | KEYCTL_SET_TIMEOUT | KEYCTL_INVALIDATE
    );
    usable(case, has_one_key.then_some(key))?;
    quota(case, 0)
}
