//! Talking to devices by the names of their requests and fields.

use explain::internal::{Call, Inquiry, View, requests_named};
use explain_ioctl::internal::Argument;

pub use crate::support::guest::{load, until};
pub use crate::support::*;
pub use crate::{cases, fails, guest_cases, ok};

/// The number of a request, and an argument made from a C initialiser.
pub fn prepare(request: &str, data: &str) -> (u32, u64) {
    let (request, number) = requests_named(request).unwrap().remove(0);
    let encoded = |ty: &explain_ioctl::internal::Type| ty.encode(data).unwrap();
    let word = match &request.argument {
        Argument::Pointer(_, Some(ty)) if !data.is_empty() => bytes(&encoded(ty)),
        Argument::Pointer(..) if data.is_empty() => buffer(),
        Argument::Value(ty) => ty.decode(&encoded(ty)).unwrap().integer().unwrap() as u64,
        _ => data.parse().unwrap_or(0),
    };
    (number.unwrap().0, word)
}

/// The address of a copy, with room behind it.
pub fn bytes(content: &[u8]) -> u64 {
    [content, &[0; 4096]].concat().leak().as_ptr() as u64
}

/// Sends a request that sets the scene. Returns its result, and its argument as the driver left it.
#[track_caller]
pub fn send(descriptor: i64, request: &str, data: &str) -> (i64, Vec<u8>) {
    let (number, word) = prepare(request, data);
    let result = call("ioctl", &[&descriptor, &number, &word]);
    assert!(result >= 0, "{request}: {}", std::io::Error::last_os_error());
    let size = requests_named(request).unwrap()[0].0.argument.ty().map_or(0, |ty| ty.size);
    (result, View::this_process().read(word, size).unwrap_or_default())
}

/// Sends a request, and returns a field of its answer.
#[track_caller]
pub fn field(descriptor: i64, request: &str, data: &str, path: &str) -> i64 {
    let (known, answer) = (requests_named(request).unwrap().remove(0).0, send(descriptor, request, data).1);
    let value = known.argument.ty().unwrap().decode(&answer).unwrap();
    value.field(path).unwrap_or(value).integer().unwrap() as i64
}

/// Sends a request that must fail, and checks the words.
#[track_caller]
pub fn refused(descriptor: i64, request: &str, data: &str, errno: i32, expected: &str) -> Error {
    let (number, word) = prepare(request, data);
    let error = provoke("ioctl", errno, &[&descriptor, &number, &word]);
    assert_words(&tail(&error), expected);
    error
}

/// The same as a tracer would explain it, which cannot ask the device.
#[track_caller]
pub fn refused_unasked(descriptor: i64, request: &str, data: &str, errno: i32, expected: &str) {
    let (number, word) = prepare(request, data);
    assert_eq!((call("ioctl", &[&descriptor, &number, &word]), errno::errno().0), (-1, errno));
    let (words, view) = ([descriptor as u64, number.into(), word], View::of(std::process::id() as i32));
    let error = Inquiry::new(Call::named("ioctl").unwrap(), &words, view.unwrap()).explain(errno);
    witness(&error);
    assert_words(&tail(&error), expected);
}

/// Explains every errno for these requests, which makes every rule ask its questions. `state` must not change.
#[track_caller]
pub fn assert_unchanged<T: PartialEq + std::fmt::Debug>(
    descriptor: i64,
    requests: &[(&str, &str)],
    state: impl Fn() -> T,
) {
    let before = state();
    for errno in [EINVAL, EBUSY, EACCES, EIO, ENODEV, EPIPE, EBADFD, ERANGE, EOPNOTSUPP] {
        for (number, word) in requests.iter().map(|(request, data)| prepare(request, data)) {
            pretend("ioctl", errno, &[&descriptor, &number, &word]);
        }
    }
    assert_eq!(state(), before);
}

/// Opens a device, once its drivers have made the node.
#[track_caller]
pub fn device(path: &str, modules: &[&str]) -> i64 {
    load(modules);
    until(|| std::path::Path::new(path).exists());
    ok!(open(path, O_RDWR | O_NONBLOCK | O_NOCTTY))
}

/// The kernel's name for the device of a class whose `attribute` holds `text`.
#[track_caller]
pub fn named(class: &str, attribute: &str, text: &str) -> String {
    let find = || {
        let mut entries = std::fs::read_dir(class).ok()?.flatten();
        let holds = |entry: &std::fs::DirEntry| {
            std::fs::read_to_string(entry.path().join(attribute)).is_ok_and(|all| all.contains(text))
        };
        entries.find(holds).map(|entry| entry.file_name().into_string().unwrap())
    };
    until(|| find().is_some());
    find().unwrap()
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

pub fn write(path: &str, text: &str) {
    std::fs::write(path, text).unwrap_or_else(|error| panic!("{path}: {error}"));
}

/// A /dev with nothing but the null device, as a container has.
pub fn empty_dev() {
    sh("mount -t tmpfs none /dev; mknod -m 666 /dev/null c 1 3");
}
