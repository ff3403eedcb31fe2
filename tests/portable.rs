//! What stands in for `fs`, `net` and `process` on other systems, built and run on this one.

#[path = "../src/host.rs"]
mod host;
#[allow(dead_code)]
#[path = "../src/portable/mod.rs"]
mod portable;

use std::io::{self, ErrorKind, Read, Seek, Write};
use std::process::Command;

use portable::fs::{self, PathExt};
use portable::{net, process};

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: io::Result<T>, kind: ErrorKind, action: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().starts_with(&format!("{action} failed, ")), "{error}");
}

#[test]
fn a_function_names_its_paths_and_escapes_them() {
    assert_fails(fs::read("/no/a\nb"), ErrorKind::NotFound, r#"read("/no/a\nb")"#);
    assert_fails(fs::rename("/no/a", "/no/b"), ErrorKind::NotFound, r#"rename("/no/a", "/no/b")"#);
    assert_fails(fs::File::open("/no/a"), ErrorKind::NotFound, r#"open("/no/a")"#);
    assert_fails(std::path::Path::new("/no").explained_read_dir(), ErrorKind::NotFound, r#"read_dir("/no")"#);
}

#[test]
fn an_open_file_works_and_names_its_path() -> io::Result<()> {
    let room = tempfile::tempdir()?;
    let path = room.path().join("notes");
    let mut file = fs::File::create_new(&path)?;
    file.write_all(b"abc")?;
    file.rewind()?;
    assert_fails(file.read_exact(&mut [0; 4]), ErrorKind::UnexpectedEof, &format!("read_exact({path:?})"));
    assert_eq!(fs::read_to_string(&path)?, "abc");
    assert_eq!(fs::read_dir(&room)?.next().unwrap()?.path(), path);
    file.lock()?;
    assert_fails(fs::File::open(&path)?.try_lock(), ErrorKind::WouldBlock, &format!("try_lock({path:?})"));
    Ok(())
}

#[test]
fn a_socket_names_its_address() -> io::Result<()> {
    let first = net::bind_tcp("127.0.0.1:0")?;
    let address = first.local_addr()?;
    net::connect_tcp(address)?;
    assert_fails(net::bind_tcp(address), ErrorKind::AddrInUse, &format!("binding to {address}"));
    assert_fails(net::bind_udp("no-port"), ErrorKind::InvalidInput, r#"resolving "no-port""#);
    Ok(())
}

#[test]
fn a_command_names_its_program_and_not_its_arguments() {
    let result = process::output(Command::new("/no/program").arg("secret").current_dir("/"));
    assert_fails(result, ErrorKind::NotFound, r#"running "/no/program" in "/""#);
}
