//! The calls and request numbers of 32-bit machines, as this one knows them.

use explain_ioctl::internal::Type;
use explain_ioctl::{Number, catalogue};

/// The call that does the same on a 64-bit machine, if this one is only a 32-bit machine's.
pub fn native_call(call: &str) -> Option<&str> {
    Some(match call {
        "mmap2" | "old_mmap" => "mmap",
        "_llseek" => "lseek",
        "_newselect" => "select",
        "ugetrlimit" => "getrlimit",
        "fstatat64" => "newfstatat",
        "fadvise64_64" | "arm_fadvise64_64" => "fadvise64",
        "pread64" | "pwrite64" | "prlimit64" | "getdents64" | "fadvise64" => return None,
        _ => call.strip_suffix("_time64").or(call.strip_suffix("64")).or(call.strip_suffix("32"))?,
    })
}

/// The argument that the native call does not have.
pub fn extra_argument(call: &str) -> Option<usize> {
    match call {
        "_llseek" => Some(2),
        "statfs64" | "fstatfs64" => Some(1),
        _ => None,
    }
}

/// Whether it is an address on the stack of a 32-bit process.
pub fn is_stack_address(argument: &[u8]) -> bool {
    argument.len() == 10 && [b"0x7e", b"0xbe", b"0xbf", b"0xff"].iter().any(|top| argument.starts_with(*top))
}

fn has_wide_member(ty: &Type) -> bool {
    ty.size >= 8 && (ty.fields().is_empty() || ty.fields().iter().any(|field| has_wide_member(&field.ty)))
}

/// The request whose number would be this one if its pointers and longs had half their size.
pub fn native_request(number: Number) -> Option<Number> {
    if catalogue::by_number(number).next().is_some() {
        return None;
    }
    let mut wider = catalogue::resembling(number).filter(|entry| {
        let native = entry.number();
        entry.alias_of().is_none()
            && native.direction() == number.direction()
            && (number.size() + 1..=2 * number.size()).contains(&native.size())
            && entry.request().argument.ty().is_some_and(has_wide_member)
    });
    let first = wider.next()?.number();
    wider.all(|other| other.number() == first).then_some(first)
}
