//! What a program refuses of its own accord.

crate::findings! {
    a_file_that_others_can_write, "touch app.conf; chmod 664 app.conf":
        "traced sh -c '[ -f ./app.conf ]; echo ./app.conf has insecure permissions >&2; exit 1'"
        => "refusal.writable_by_others", "likely: …refused \"./app.conf\", which is writable by its group…mode 0664); chmod go-w ./app.conf";
    a_key_that_others_can_read, "ssh-keygen -q -t ed25519 -N '' -f key; chmod 644 key": "traced ssh-keygen -y -f ./key"
        => "refusal.readable_by_others", "refused \"./key\", which is readable by everyone…mode 0644";
    a_repository_of_another_user, "git init r && chown -R 4712 r && ! git -C r status": "traced git -C r status"
        => "refusal.other_owner", "refused …/r\", which belongs to user 4712";
    an_empty_file, "touch a.gz": "traced sh -c ': <a.gz; echo a.gz: invalid format >&2; exit 1'"
        => "refusal.empty_file", "refused \"a.gz\", which is empty";
    a_write_that_fills_the_file_system, "mkdir m; head -c 99999 /dev/zero >big; unshare -m tar --version | grep GNU":
        "traced unshare -m sh -c 'mount -t tmpfs -o size=64k none m; tar cf m/a.tar big'"
        => "refusal.short_write", "only a part of its data to \"m/a.tar\", whose file system of 64 KiB is full";
    no_terminal, "true": "echo | traced sh -c 'echo the input device is not a TTY >&2; exit 1'"
        => "refusal.no_terminal", "needs a terminal, and its standard input is a pipe";
    a_complaint_to_a_syslog_that_is_not_there, "python3 -V && [ ! -e /dev/log ] && touch job && chmod 666 job":
        r#"traced python3 -c 'import os, syslog; os.stat("./job"); syslog.syslog("INSECURE MODE (./job)"); exit(1)'"#
        => "refusal.writable_by_others", "writable by everyone";
}

crate::traces! {
    a_file_with_nothing_unusual_is_not_blamed, "echo a >app.conf; chmod 600 app.conf":
        "explain run sh -c '[ -f ./app.conf ]; echo ./app.conf has bad permissions >&2; exit 1'" => "no failed call";
    a_syntax_error_is_not_put_down_to_the_mode, "echo a >app.conf; chmod 666 app.conf":
        "explain run sh -c '[ -f ./app.conf ]; echo ./app.conf: syntax error >&2; exit 1' 2>&1 | grep -c refused" => "0\n";
}
