//! The wrappers for tokio.

#[macro_use]
mod support;

use explain::tokio::{fs, net, process};
use support::*;
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio::process::Command;

/// Runs `work` on an executor whose thread is killed if it looks at a file, as every explanation here does.
fn run(work: impl Future<Output = ()> + Send) {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_io().max_blocking_threads(1).build().unwrap();
    // The one blocking thread starts now, so that it does not inherit the filter.
    runtime.block_on(runtime.spawn_blocking(|| ())).unwrap();
    filter_by_seccomp(SYS_statx, SECCOMP_RET_KILL_PROCESS);
    runtime.block_on(work);
}

#[track_caller]
fn assert_says<T>(result: std::io::Result<T>, expected: &str) {
    assert_words(&result.err().unwrap().to_string(), expected);
}

cases! {
    fn paths_are_explained() {
        run(async {
            fs::write("notes", "text").await.unwrap();
            assert_eq!(fs::read_to_string("notes").await.unwrap(), "text");
            assert_says(fs::read("ntoes").await, "open(… but there is \"notes\"…");
            assert_says(fs::read_dir("notes").await, "opendir(… because \"notes\" is a regular file, not a directory");
        });
    }

    fn a_file_is_written_and_read() {
        run(async {
            let mut file = fs::File::open_with("data", explain::fs::OpenOptions::new().read(true).write(true).create(true)).await.unwrap();
            file.write_all(b"abc").await.and(file.flush().await).and(file.rewind().await).unwrap();
            assert_eq!(file.read_u8().await.unwrap(), b'a');
        });
    }

    fn a_write_that_fails_late_is_explained() {
        run(async {
            let mut full = fs::File::create("/dev/full").await.unwrap();
            full.write_all(b"abc").await.unwrap();
            assert_says(full.flush().await, "write(fildes = … \"/dev/full\", data = { ... }, data_size = 3) failed, … because …");
        });
    }

    fn a_read_is_explained() {
        run(async { assert_says(fs::File::open(".").await.unwrap().read_u8().await, "read(… because \"/mnt\" is a directory…") });
    }

    fn sockets_are_explained() {
        sh("ip link set lo up");
        run(async {
            let listener = net::bind_tcp("127.0.0.1:8000").await.unwrap();
            let client = net::connect_tcp(listener.local_addr().unwrap()).await.unwrap();
            assert_eq!(listener.accept().await.unwrap().1, client.local_addr().unwrap());
            assert_says(net::bind_tcp("127.0.0.1:8000").await, "bind(… because this process is listening on …");
            assert_says(net::connect_tcp("127.0.0.1:8001").await, "connect(… (111, ECONNREFUSED) because nothing is listening …");
            assert_says(net::connect_unix("gone").await, "connect(… because there is no \"gone\" …");
        });
    }

    fn programs_are_explained() {
        run(async {
            assert_eq!(process::output(Command::new("echo").arg("hi")).await.unwrap().stdout, b"hi\n");
            assert_says(process::status(Command::new("true").current_dir("gone")).await, "chdir(… there is no \"gone\" …");
            assert_says(process::status(&mut Command::new("/etc")).await, "execvp(… because \"/etc\" is a directory, not a program");
        });
    }
}
