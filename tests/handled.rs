//! Errors that programs handle: what they cost, and what they say if the scene changes before they are printed.

#[macro_use]
mod support;

use std::io::ErrorKind;
use std::os::fd::{AsRawFd, BorrowedFd};

use explain::{Error, fs};
use support::*;

fn cause(error: &std::io::Error) -> String {
    tail(Error::within(error).unwrap())
}

fn empty_pipe() -> BorrowedFd<'static> {
    let (reader, _writer) = new_pipe();
    ok!(fcntl(reader, F_SETFL, O_NONBLOCK));
    // SAFETY: the number stays open.
    unsafe { BorrowedFd::borrow_raw(reader) }
}

cases! {
    fn dropping_one_opens_nothing() {
        sh("mkdir big; touch big/settings.toml");
        let pipe = empty_pipe();
        let status = in_child(|| {
            filter_by_seccomp(SYS_openat, SECCOMP_RET_KILL_PROCESS);
            filter_by_seccomp(SYS_readlinkat, SECCOMP_RET_KILL_PROCESS);
            assert_eq!(fs::metadata("big/setings.toml").unwrap_err().kind(), ErrorKind::NotFound);
            assert_eq!(fs::remove_file("big/a/b/c").unwrap_err().kind(), ErrorKind::NotFound);
            assert_eq!(fs::create_dir("big").unwrap_err().kind(), ErrorKind::AlreadyExists);
            let error = explain::read(pipe, &mut [0]).unwrap_err();
            assert_eq!((error.kind(), error.call()), (ErrorKind::WouldBlock, "read"));
        });
        assert_eq!(status, 0);
    }

    fn the_near_name_is_found_when_someone_looks() {
        sh("mkdir big; touch big/settings.toml");
        assert_words(&cause(&fs::metadata("big/setings.toml").unwrap_err()), "because there is no…\"settings.toml\"…");
    }

    fn the_cause_outlives_its_directory() {
        sh("mkdir -p top/work");
        let paths = ["top/work/a/b", "top//work/a/", "./top/work/a"];
        let before = paths.map(|path| cause(&fs::metadata(path).unwrap_err()));
        let errors = paths.map(|path| fs::metadata(path).unwrap_err());
        sh("rm -r top");
        assert_eq!(cause(&errors[0]), before[0]);
        assert_eq!(before[0], "because there is no \"a\" directory in the directory \"top/work\"");
        errors.iter().for_each(|error| assert_words(&cause(error), "because there is no \"a\"…work\""));
    }

    fn the_cause_outlives_its_repair() {
        let (missing, taken) = (fs::read("notes").unwrap_err(), fs::create_dir(".").unwrap_err());
        sh("touch notes lock");
        let locked = fs::File::create_new("lock").unwrap_err();
        sh("rm lock; mkdir lock");
        assert_eq!(cause(&missing), "because there is no \"notes\" in the current directory");
        assert_words(&cause(&taken), "because…already exists, and is a directory");
        assert_eq!(cause(&locked), "because \"lock\" already exists, and is a regular file");
    }

    fn another_current_directory_lends_no_near_name() {
        sh("mkdir other; touch other/settings.toml");
        let error = fs::read("setings.toml").unwrap_err();
        ok!(chdir("other"));
        assert_eq!(cause(&error), "because there is no \"setings.toml\" in the current directory");
    }

    fn a_second_path_that_goes_later_is_not_blamed() {
        sh("mkdir to");
        let error = fs::rename("from", "to/there").unwrap_err();
        sh("rmdir to");
        assert_eq!(cause(&error), "because there is no \"from\" in the current directory");
    }

    fn a_link_to_nothing_is_explained_at_once() {
        sh("ln -s gone link");
        let error = fs::read("link/file").unwrap_err();
        sh("rm link");
        assert_words(&cause(&error), "because…link…\"gone\"…");
    }

    fn a_descriptor_that_is_used_again_is_not_named() {
        let pipe = empty_pipe();
        let [early, late] = [(); 2].map(|()| explain::read(pipe, &mut [0]).unwrap_err());
        assert_words(&early.to_string(), "read(fildes = … \"pipe\"…the pipe was empty");
        ok!(dup2(ok!(open("/dev/null", O_RDONLY | O_NONBLOCK)), pipe.as_raw_fd()));
        assert_words(&late.to_string(), &format!("read(fildes = {}, data…the pipe was empty", pipe.as_raw_fd()));
    }
}
