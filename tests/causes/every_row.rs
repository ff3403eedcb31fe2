//! Every errno that a row lists, explained for arguments with which little or nothing is wrong.

use explain::Certainty;
use explain::internal::{Call, Inquiry, Prediction, Role, View};

use crate::scene::*;
use crate::support::*;

/// What a call's paths, descriptors and numbers are.
struct Scene {
    path: &'static str,
    descriptor: i64,
    number: u64,
}

fn start_server() {
    sh("ip link set lo up");
    listening(tcp(), "127.0.0.1:7000");
}

impl Scene {
    /// No explanation may be empty, or confirm a cause of a call that would succeed.
    fn check(&self) {
        sh("touch data; cp /bin/false file");
        let (memory, mut invented) = (buffer(), Vec::new());
        for call in Call::all() {
            let words = self.arguments(call, memory);
            let failure = || Inquiry::new(call, &words, View::this_process());
            let would_succeed = matches!(failure().predict(), Prediction::Unopposed(..));
            for errno in call.errors() {
                let error = failure().explain(errno);
                let cause = error.cause().to_string();
                assert!(cause.contains(' ') && !cause.ends_with([' ', ':', ',']), "{error}");
                assert!(!cause.contains("is not known to give"), "{error}");
                let is_confirmed = error.certainty() == Certainty::Confirmed;
                if would_succeed && is_confirmed && !is_proof(call.name, errno) {
                    invented.push(error.to_string());
                }
            }
        }
        assert!(invented.is_empty(), "{}", invented.join("\n"));
    }

    fn arguments(&self, call: &Call, memory: u64) -> Vec<u64> {
        let words = call.parameters.iter().map(|parameter| match parameter.kind.form.role() {
            Role::Path => text(self.path),
            Role::Descriptor => self.descriptor as u64,
            Role::Directory => AT_FDCWD as u64,
            Role::Stream => ok!(fopen("data", "r+")) as u64,
            Role::Text => text("1"),
            Role::TextList => ["file"].word(),
            Role::Address => inet("127.0.0.1:7000"),
            Role::Number if parameter.name.ends_with("size") => 16,
            Role::Number => self.number,
            _ => memory,
        });
        words.collect()
    }
}

/// Where the errno by itself proves the cause, or the scene's arguments do hold it.
fn is_proof(call: &str, errno: i32) -> bool {
    match errno {
        EAI_AGAIN | EAI_NONAME | EAI_NODATA => true,
        ECHILD => call.starts_with("wait"),
        ENODEV => call == "mount",
        ENOMEM => call == "mremap",
        ENOPROTOOPT => call.ends_with("sockopt"),
        ENOTTY => call == "ioctl",
        EOPNOTSUPP => ["xattr", "acl_", "sockopt", "copy_file"].iter().any(|part| call.contains(part)),
        EINVAL => {
            let odd_flag = ["epoll_create1", "faccessat", "inotify_init1", "timerfd_create"].contains(&call);
            odd_flag || call.starts_with("acl_") || ["fsync", "fdatasync", "getdents64"].contains(&call)
        }
        _ => false,
    }
}

cases! {
    fn a_stale_errno_is_not_blamed_on_the_number() {
        let stale = "probably because errno is left from an earlier call: the number is in range…";
        for (name, number) in [("strtol", "-9223372036854775808"), ("strtoul", "0777"), ("strtod", "0e-999")] {
            assert_words(&tail(&pretend(name, ERANGE, &[&number, &0, &0])), stale);
        }
    }

    fn a_socket_may_have_changed_since_the_call() {
        sh("ip link set lo up");
        let said = tail(&pretend("connect", EINPROGRESS, &[&tcp(), &inet("127.0.0.1:80"), &16]));
        assert_words(&said, "because the socket was non-blocking at the time…");
    }

    fn nothing_is_invented_for_a_file() {
        start_server();
        Scene { path: "file", descriptor: updating("data"), number: 0 }.check();
    }

    fn nothing_is_invented_for_a_directory() {
        start_server();
        sh("mkdir directory");
        Scene { path: "directory", descriptor: reading("directory"), number: 1 }.check();
    }

    fn nothing_is_invented_for_a_socket() {
        start_server();
        Scene { path: "new", descriptor: connected(tcp(), "127.0.0.1:7000"), number: 0 }.check();
    }

    fn nothing_is_invented_for_a_pipe() {
        start_server();
        Scene { path: "file", descriptor: new_pipe().1.into(), number: 1 }.check();
    }
}
