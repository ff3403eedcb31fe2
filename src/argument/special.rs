//! Forms that only a call or two use.

use std::borrow::Cow;

use libc::*;

use super::descriptor::described;
use super::line::Line;
use super::record::{Length, Record, record};
use super::scalar::{self, Identity, Integer, Mode};
use super::{Arg, Form, Role, names, pointer};
use crate::text::{Escaped, Quoted};

/// Printed by a function of its own, and otherwise like another form.
pub struct Custom(pub fn(Arg) -> String, pub &'static dyn Form);

impl Form for Custom {
    fn show(&self, arg: Arg) -> String {
        self.0(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        self.1.parse(text, arg)
    }

    fn role(&self) -> Role {
        self.1.role()
    }
}

/// A number whose form the arguments before it decide.
pub struct Dependent(pub fn(Arg) -> &'static dyn Form);

impl Form for Dependent {
    fn show(&self, arg: Arg) -> String {
        self.0(arg).show(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        self.0(arg).parse(text, arg)
    }
}

/// The variable arguments of printf, which cannot be read without trusting its format.
pub struct Unseen;

impl Form for Unseen {
    fn show(&self, _: Arg) -> String {
        String::new()
    }

    fn parse(&self, _: &[u8], _: Arg) -> Result<u64, String> {
        Ok(0)
    }

    fn label(&self, _: Arg) -> Option<Cow<'static, str>> {
        None
    }
}

/// A byte as a C character constant.
pub fn literal(byte: u8) -> String {
    match byte {
        0 => r"'\0'".into(),
        b'\'' => r"'\''".into(),
        _ => format!("'{}'", Escaped(&[byte])),
    }
}

pub fn character(arg: Arg) -> String {
    match u8::try_from(arg.int()) {
        Ok(byte @ (0 | 7..=13 | b' '..=b'~')) => literal(byte),
        Ok(byte) => format!("0x{byte:02X}"),
        Err(_) if arg.int() == EOF => "EOF".into(),
        Err(_) => arg.int().to_string(),
    }
}

/// A character for standard output, which a head names too.
pub struct PrintedCharacter;

impl Form for PrintedCharacter {
    fn show(&self, arg: Arg) -> String {
        character(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        Integer::Int.parse(text, arg)
    }

    fn implied(&self, arg: Arg) -> Option<(&'static str, String)> {
        Some(("fp", described(arg.view(), "stdout", STDOUT_FILENO)))
    }
}

/// A device's number, or `MKDEV(major, minor)`.
pub struct Device;

impl Form for Device {
    fn show(&self, arg: Arg) -> String {
        format!("MKDEV({}, {})", major(arg.word), minor(arg.word))
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        let upper = text.to_ascii_uppercase();
        match upper.split(|byte| b"(,)".contains(byte)).map(<[u8]>::trim_ascii).collect::<Vec<_>>()[..] {
            [b"MKDEV" | b"MAKEDEV", major, minor, b""] => {
                Ok(makedev(scalar::narrow(major)? as u32, scalar::narrow(minor)? as u32))
            }
            _ => scalar::integer(text).map_err(|problem| format!("{problem}, nor MKDEV(major, minor)")),
        }
    }
}

pub const BUFFERS: Record =
    record!(iovec { iov_base: pointer::Opaque, iov_len: Integer::Size }).array(Length::Next);

/// An array of `struct iovec`, without the fields' names. One alone has no outer braces.
pub fn buffers(arg: Arg) -> String {
    let show = |bytes: &[u8]| {
        let [base, length] = [0, 1].map(|index| BUFFERS.fields[index].read_unsigned(bytes));
        format!("{{ {}, {length} }}", pointer::address(arg.part("", base).arg()))
    };
    match BUFFERS.items(arg, show) {
        Some(items) if items.len() == 1 => items.concat(),
        Some(items) => format!("{{{}}}", items.join(", ")),
        None => pointer::address(arg),
    }
}

/// Left out, it is the number of buffers that were typed.
pub fn buffer_count(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    match text {
        [] => Ok(arg.view().staged_length(arg.previous().word).unwrap_or(0) / BUFFERS.size as u64),
        _ => form.parse(text, arg),
    }
}

/// The start of a `struct shmid_ds`, which is all that IPC_SET reads.
pub const SEGMENT_OWNER: Record = Record {
    size: size_of::<shmid_ds>(),
    ..record!(ipc_perm { uid: Identity::User, gid: Identity::Group, mode: Mode::Always })
};

pub fn segment(arg: Arg) -> String {
    let bytes =
        (arg.previous().int() == IPC_SET).then(|| arg.view().read(arg.word, SEGMENT_OWNER.size)).flatten();
    let show = |bytes: Vec<u8>| format!("{{ shm_perm = {} }}", SEGMENT_OWNER.show_one(&bytes, arg));
    bytes.map_or_else(|| pointer::address(arg), show)
}

/// An `iconv_t`, which is a number in libexplain's heads: -1 is what a failed iconv_open gave.
pub fn converter(arg: Arg) -> String {
    if arg.view().staged_length(arg.word).is_some() { pointer::address(arg) } else { arg.long().to_string() }
}

/// An `acl_t`. What libacl keeps behind it is not known, so only one that was typed is shown.
pub fn acl(arg: Arg) -> String {
    let typed = arg.view().staged_length(arg.word).and_then(|_| arg.string()).filter(|text| !text.is_empty());
    typed.map_or_else(|| pointer::address(arg), |text| Quoted(&text).to_string().replace(',', " "))
}

/// Entries such as `u::rw-`, with commas between.
pub fn typed_acl(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    if text.contains(&b':') { Ok(arg.view().stage_string(text)) } else { form.parse(text, arg) }
}

pub fn limit(arg: Arg) -> String {
    if arg.word == u64::MAX { "RLIM_INFINITY".into() } else { (arg.word as rlim_t).to_string() }
}

pub fn shm_flags(arg: Arg) -> String {
    match (arg.int() & !0o777, arg.int() & 0o777) {
        (flags, 0) => names::SHM_GET.spell(flags),
        (0, mode) => format!("0{mode:o}"),
        (flags, mode) => format!("{} | 0{mode:o}", names::SHM_GET.spell(flags)),
    }
}

/// `NAME=value`, without the value.
pub fn assignment(arg: Arg) -> String {
    let Some(text) = arg.string() else { return pointer::address(arg) };
    match text.iter().position(|&byte| byte == b'=') {
        Some(at) => format!("\"{}=...\"", Escaped(&text[..at])),
        None => Quoted(&text).to_string(),
    }
}

/// Text whose length is the next argument.
pub fn counted_text(arg: Arg) -> String {
    let text = arg.view().read_string(arg.word, arg.next().word.min(256) as usize).filter(|_| !arg.is_null());
    text.map_or_else(|| pointer::address(arg), |text| Quoted(&text).to_string())
}

/// What is mounted, without the `user:password@` of a URL.
pub fn mount_source(arg: Arg) -> String {
    let Some(text) = arg.string() else { return pointer::address(arg) };
    let start = text.windows(2).position(|pair| pair == b"//").map_or(0, |at| at + 2);
    match text
        .iter()
        .rposition(|&byte| byte == b'@')
        .filter(|&at| at > start && (start > 0 || !text.starts_with(b"/")))
    {
        Some(at) => format!("\"{}...{}\"", Escaped(&text[..start]), Escaped(&text[at..])),
        None => Quoted(&text).to_string(),
    }
}

/// The arguments of execlp, as they were written.
pub fn argument_list(arg: Arg) -> String {
    let list = pointer::TextList::Arguments.show(arg);
    match list.strip_prefix('[').and_then(|list| list.strip_suffix(']')) {
        Some("") => "NULL".into(),
        Some(items) => format!("{items}, NULL"),
        None => list,
    }
}

/// The value of a socket option. Only an int or a name is shown: anything else may be a key.
pub fn option_value(arg: Arg) -> String {
    let option = (arg.previous().previous().int(), arg.previous().int());
    if matches!(option, (SOL_SOCKET, SO_BINDTODEVICE) | (SOL_TCP, TCP_CONGESTION | TCP_ULP)) {
        let name = arg.view().read_string(arg.word, (arg.next().unsigned() as usize).min(IFNAMSIZ));
        return name
            .filter(|_| !arg.is_null())
            .map_or_else(|| pointer::address(arg), |name| Quoted(&name).to_string());
    }
    let value = arg.pointee::<i32>().filter(|_| arg.next().int() == 4);
    value.map_or_else(|| pointer::address(arg), |value| format!("{{ {value} }}"))
}

/// Other families number their protocols in their own ways, but for most 0 is the default, as for IP.
pub fn protocol(arg: Arg) -> String {
    match (arg.previous().previous().int(), arg.int()) {
        (AF_NETLINK | AF_PACKET, number) => number.to_string(),
        (AF_INET | AF_INET6 | AF_UNIX, number) | (_, number @ 0) => names::PROTOCOLS.spell(number),
        (_, number) => number.to_string(),
    }
}

/// `tcp` for IPPROTO_TCP.
pub fn typed_protocol(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    form.parse(&[b"IPPROTO_", text].concat(), arg).or_else(|_| form.parse(text, arg))
}

pub fn socket_option(arg: Arg) -> &'static dyn Form {
    match arg.previous().int() {
        SOL_SOCKET => &names::SOCKET_OPTIONS,
        SOL_IP => &names::IP_OPTIONS,
        SOL_IPV6 => &names::IPV6_OPTIONS,
        SOL_TCP => &names::TCP_OPTIONS,
        _ => &Integer::Int,
    }
}

/// An option's name is read even with a level that it does not belong to, since that may be the mistake.
pub fn typed_option(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    let all = [names::SOCKET_OPTIONS, names::IP_OPTIONS, names::IPV6_OPTIONS, names::TCP_OPTIONS];
    form.parse(text, arg).or_else(|problem| all.iter().find_map(|names| names.read(text).ok()).ok_or(problem))
}

/// Left out, it is the length of the text before it.
pub fn text_length(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    match text {
        [] => Ok(arg.previous().string().map_or(0, |text| text.len() as u64)),
        _ => form.parse(text, arg),
    }
}

/// The members of a bit set of up to `bits` bits, the first few of them.
pub fn members(arg: Arg, bits: usize, empty: &str, spell: impl Fn(i32) -> String) -> String {
    const MOST_SHOWN: usize = 16;
    let Some(bytes) = arg.view().read(arg.word, bits.div_ceil(8)).filter(|_| !arg.is_null()) else {
        return pointer::address(arg);
    };
    let mut set = (0..bits).filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 != 0).map(|bit| spell(bit as i32));
    let mut shown: Vec<String> = set.by_ref().take(MOST_SHOWN).collect();
    shown.extend(set.next().map(|_| "...".into()));
    if shown.is_empty() { empty.into() } else { format!("{{ {} }}", shown.join(", ")) }
}

/// The members of a set that was typed.
pub fn items(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b"{|,}".contains(byte)).map(<[u8]>::trim_ascii).filter(|item| !item.is_empty())
}

/// Stages a bit set of `size` bytes.
pub fn stage_set(
    arg: Arg,
    size: usize,
    bits: impl Iterator<Item = Result<u64, String>>,
) -> Result<u64, String> {
    let mut bytes = vec![0u8; size];
    for bit in bits {
        let bit = bit?;
        *bytes.get_mut((bit / 8) as usize).ok_or("a member is out of the set's range")? |= 1 << (bit % 8);
    }
    Ok(arg.view().stage(bytes))
}

/// One of select's sets, as far as its first argument says.
pub fn descriptor_set(arg: Arg) -> String {
    let bits = arg.first().int().clamp(0, FD_SETSIZE as i32) as usize;
    members(arg, bits, "{}", |number| described(arg.view(), number, number))
}

/// Descriptors in braces.
pub fn typed_descriptors(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    match text {
        [b'{', ..] => stage_set(arg, size_of::<fd_set>(), items(text).map(scalar::narrow)),
        _ => form.parse(text, arg),
    }
}
