use crate::scene::*;
use crate::support::*;

fn load_libacl() {
    if call("dlopen", &[&"libacl.so.1", &(RTLD_NOW | RTLD_GLOBAL)]) == 0 {
        skip("libacl is not installed");
    }
}

cases! {
    fn default_acl_needs_directory() {
        load_libacl();
        updating("file");
        fails!(acl_get_file("file", 0x4000), EACCES,
            r#"because "file" is a regular file, and only a directory has a default ACL"#);
    }

    fn acl_invalid() {
        load_libacl();
        fails!(acl_set_fd(updating("file"), ok!(acl_from_text("u::rw,u:1:r,g::r,o::r"))), EINVAL,
            "probably because acl lacks an entry that it needs, such as the mask, or has one twice; \
             acl_check says which entry");
    }

    fn not_an_acl() {
        load_libacl();
        fails!(acl_to_text(buffer() + 64, 0), EINVAL, "probably because acl does not point to an ACL");
    }

    fn acl_entry_malformed() {
        load_libacl();
        fails!(acl_from_text("all:rw"), EINVAL,
            r#"because text has the entry "all:rw", which is not of the form user:NAME:rwx, …"#);
    }

    fn acl_entry_bad_permissions() {
        load_libacl();
        fails!(acl_from_text("u::rz"), EINVAL,
            r#"because text has the entry "u::rz", which has permissions other than r, w, x and -"#);
    }

    fn acl_entry_unknown_name() {
        load_libacl();
        fails!(acl_from_text("g:no-such:r"), EINVAL,
            r#"because text has the entry "g:no-such:r", whose name is not in /etc/group"#);
    }
}
