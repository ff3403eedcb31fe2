//! The keys are in a process's own keyring, and go with it.

use crate::support::*;

const OWN: i32 = KEY_SPEC_PROCESS_KEYRING;

fn new_key() -> i64 {
    ok!(add_key("user", "test", "x", 1, OWN))
}

/// Adds keys of this size until no more fit, as a user that no other test is.
fn fill_quota(user: u32, size: usize) {
    become_user(user);
    new_key();
    let adds =
        |count: &i32| call("add_key", &[&"user", &format!("{count:04}"), &buffer(), &size, &OWN]) != -1;
    if (0..5000).take_while(adds).count() == 5000 {
        skip("the quota of keys is too large to fill");
    }
}

cases! {
    fn too_many_keys() {
        fill_quota(61001, 1);
        fails!(add_key("user", "more", "x", 1, OWN), EDQUOT, "because user 61001 has … keys in keyrings, and kernel.keys.maxkeys is …; raise it…");
    }

    fn too_many_bytes() {
        fill_quota(61002, 9000);
        fails!(add_key("user", "more", buffer(), 9000, OWN), EDQUOT, "because user 61002 has … bytes in keyrings, and kernel.keys.maxbytes is …");
    }

    fn the_quota_is_no_disk_quota_even_unseen() {
        fill_quota(61003, 1);
        let said = crate::unseen("add_key", EDQUOT, &[&"user", &"more", &"x", &1, &OWN]);
        assert_words(&said, "probably because the user has used up the quota of keys, which is no disk quota…");
    }

    fn an_unknown_type() {
        new_key();
        fails!(add_key("usr", "a", "x", 1, OWN), ENODEV, "probably because the kernel has no type of key called \"usr\"");
    }

    fn an_empty_payload() {
        new_key();
        fails!(add_key("user", "a", 0, 0, OWN), EINVAL, "because payload_size is 0…");
    }

    fn a_key_that_is_not_there() {
        new_key();
        fails!(request_key("user", "absent", 0, 0), ENOKEY, "probably because the keyrings that were searched hold no key \"absent\" of type \"user\"");
    }

    fn a_serial_number_of_nothing() {
        new_key();
        fails!(keyctl(KEYCTL_READ, 1, 0, 0, 0), ENOKEY, "probably because no key or keyring has the serial number 1");
    }

    fn a_revoked_key() {
        let key = new_key();
        ok!(keyctl(KEYCTL_REVOKE, key));
        fails!(keyctl(KEYCTL_READ, key, 0, 0, 0), EKEYREVOKED, "probably because the key {key} or a keyring … was revoked…");
    }

    fn a_key_that_is_not_possessed() {
        let key = new_key();
        assert_eq!(0, in_child(|| {
            fails!(keyctl(KEYCTL_READ, key, 0, 0, 0), EACCES, "probably because this process does not possess the key {key}…");
        }));
    }
}
