use crate::scene::*;
use crate::support::*;

cases! {
    fn no_such_attribute() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(getxattr("disk/photo", "user.auhtor", buffer(), 99), ENODATA,
            r#"because "disk/photo" has no attribute "user.auhtor", but it has "user.author""#);
        fails!(setxattr("disk/photo", "user.title", "x", 1, XATTR_REPLACE), ENODATA,
            r#"because "disk/photo" has no attribute "user.title", only "user.author""#);
        fails!(removexattr("disk", "user.a"), ENODATA,
            r#"because "disk" has no attribute "user.a", nor any other"#);
    }

    fn attribute_without_namespace() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(getxattr("disk/photo", "author", buffer(), 99), EOPNOTSUPP,
            r#"because name does not begin with a namespace: "user.", "trusted.", "security." or "system.""#);
    }

    fn link_has_no_attribute() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(lgetxattr("disk/link", "security.label", buffer(), 99), ENODATA,
            r#"because the symbolic link "disk/link" has no attribute "security.label" of its own"#);
    }

    fn attribute_exists() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(setxattr("disk/photo", "user.author", "x", 1, XATTR_CREATE), EEXIST,
            "because \"disk/photo\" already has the attribute \"user.author\", and XATTR_CREATE forbids \
             replacing it");
    }

    fn attribute_name_empty() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(setxattr("disk/photo", "user.", "x", 1, 0), EINVAL,
            "because name has nothing after its namespace");
    }

    fn attributes_exceed_block() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(setxattr("disk/photo", "user.big", buffer(), 5000, 0), ENOSPC,
            "probably because on ext4 all the attributes of a file must fit in one block of 1024 bytes");
    }

    fn attribute_value_malformed() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(setxattr("disk/photo", "security.capability", "cap_net_raw+ep", 14, 0), EINVAL,
            "probably because data is not a valid struct vfs_cap_data; setcap makes one from text");
    }

    fn user_attribute_on_special_file() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(lsetxattr("disk/link", "user.a", "x", 1, 0), EPERM,
            "because \"disk/link\" is a symbolic link, and only regular files and directories have user.* \
             attributes");
    }

    fn attribute_value_malformed_from_setxattr() {
        updating("file");
        fails!(setxattr("file", "system.posix_acl_access", "user::rw-,o:", 12, 0), EOPNOTSUPP,
            "because data is not a valid binary ACL…");
    }

    fn attribute_list_too_long() {
        let file = updating("file");
        (0..300).for_each(|number| _ = ok!(fsetxattr(file, format!("trusted.{number:0240}"), "", 0, 0)));
        fails!(listxattr("file", buffer(), 1 << 20), E2BIG,
            "because the names together are longer than the 64 KiB that can be listed");
    }
}
