//! Finding a program on PATH.

use crate::support::*;

fn own_path() {
    sh("mkdir bin; mkdir -m 700 closed; touch bin/deploy bin/plain here; chmod +x bin/deploy here");
    ok!(setenv("PATH", "/mnt/bin:/mnt/none", 1));
}

cases! {
    fn path_not_searched() {
        fails!(execv("false", ["false"]), ENOENT,
            "because there is no \"false\" in the current directory; this call does not search PATH, which \
             has \"…/false\"");
    }

    fn arguments_joined_to_a_path() {
        fails!(execv("/bin/false -x", ["false"]), ENOENT,
            "because there is no \"false -x\" in the directory \"…/bin\"; the name has a space in it, but \
             arguments must be passed apart from the program");
    }

    fn misspelt() {
        own_path();
        fails!(execvp("depoly", ["x"]), ENOENT,
            "because there is no program \"depoly\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); there is \"deploy\"");
    }

    fn arguments_joined_to_a_name() {
        own_path();
        fails!(execvp("deploy --now", ["x"]), ENOENT,
            "because there is no program \"deploy --now\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); the name has a space in it, but arguments must be passed apart from the \
             program");
    }

    fn in_the_current_directory() {
        own_path();
        fails!(execvp("here", ["x"]), ENOENT,
            "because there is no program \"here\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); it is in the current directory, so run it as ./here");
    }

    fn built_into_the_shell() {
        own_path();
        fails!(execvp("cd", ["x"]), ENOENT,
            "because there is no program \"cd\" in any directory of PATH (\"/mnt/bin\" and \"/mnt/none\"); \
             it is built into the shell, and is not a program");
    }

    fn in_a_usual_directory() {
        own_path();
        fails!(execvp("env", ["x"]), ENOENT,
            "because there is no program \"env\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); there is \"/usr/bin/env\"");
    }

    fn not_executable() {
        own_path();
        fails!(execvp("plain", ["x"]), EACCES,
            "because user 0 \"root\" has no execute permission on \"/mnt/bin/plain\" (owner 0 \"root\", \
             group 0 \"root\", mode 0644): the owner gets rw-; run chmod +x /mnt/bin/plain");
    }

    fn not_on_path() {
        own_path();
        fails!(posix_spawnp(buffer(), "nothing", 0, 0, ["x"], 0), ENOENT,
            r#"because there is no program "nothing" in any directory of PATH ("/mnt/bin" and "/mnt/none")"#);
    }

    fn closed_directory() {
        own_path();
        ok!(setenv("PATH", "/mnt/closed:/mnt/bin", 1));
        become_user(NOBODY);
        fails!(execvp("nothing", ["x"]), EACCES,
            "because user 65534 … has no search permission on the directory \"/mnt/closed\" (owner 0 \
             \"root\", group 0 \"root\", mode 0700): it is neither the owner nor in the group, and others \
             get ---; that directory is in PATH, and none of the others has the program");
    }
}
