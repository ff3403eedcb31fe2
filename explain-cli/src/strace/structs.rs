//! From a struct as strace prints it to a C initialiser, which the call's own layout can read.

use super::values::{self, items, leading_number};

const DEEPEST: usize = 8;
/// Fields that no check looks at, and that our layouts therefore lack.
const UNUSED: [&str; 10] = [
    "revents=",
    "data={u32=",
    "child_tid=",
    "parent_tid=",
    "tls=",
    "pidfd=",
    "set_tid=",
    "set_tid_size=",
    "cgroup=",
    "mq_curmsgs=",
];

/// What stands between the parentheses of `function(...)`.
fn inside<'a>(text: &'a [u8], function: &str) -> Option<&'a [u8]> {
    text.strip_prefix(function.as_bytes())?.strip_prefix(b"(")?.strip_suffix(b")")
}

fn without_comment(text: &[u8]) -> &[u8] {
    let start = memchr::memmem::rfind(text, b"/*").filter(|_| text.ends_with(b"*/"));
    text[..start.unwrap_or(text.len())].trim_ascii()
}

/// A number that strace spells as a sum or a macro.
fn computed(text: &[u8]) -> Option<u64> {
    if let Some(letters) = inside(text, "v4l2_fourcc") {
        let letter = |item: &[u8]| if let [b'\'', letter, b'\''] = item { Some(*letter) } else { None };
        let letters: Vec<u8> = items(letters).map(letter).collect::<Option<_>>()?;
        return Some(u32::from_le_bytes(letters.try_into().ok()?).into());
    }
    if let Some(port) = inside(text, "htons") {
        return Some(u16::try_from(leading_number(port)?).ok()?.to_be().into());
    }
    match text {
        b"RLIM64_INFINITY" | b"RLIM_INFINITY" => Some(u64::MAX),
        _ if text.ends_with(b"*1024") => leading_number(text)?.checked_mul(1024),
        _ => leading_number(text).filter(|_| values::annotation(text).is_some()),
    }
}

fn write_value(text: &[u8], depth: usize, into: &mut Vec<u8>) -> Option<()> {
    // After `=>` comes what the kernel wrote back.
    let written_back = memchr::memmem::find(text, b" => ").filter(|_| !text.starts_with(b"\""));
    let text = without_comment(&text[..written_back.unwrap_or(text.len())]);
    match text {
        // What strace left out is not zero.
        _ if text.ends_with(b"...") || depth > DEEPEST => return None,
        [b'{', members @ .., b'}'] | [b'[', members @ .., b']'] => {
            into.push(b'{');
            let is_read = |item: &&[u8]| !UNUSED.iter().any(|field| item.starts_with(field.as_bytes()));
            for (index, item) in items(members).filter(is_read).enumerate() {
                let length =
                    item.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte));
                let (name, rest) = item.split_at(length.count());
                let value = rest.strip_prefix(b"=");
                into.extend((index > 0).then_some(b','));
                into.extend(value.iter().flat_map(|_| name.iter().chain(b"=")));
                write_value(value.unwrap_or(item), depth + 1, into)?;
            }
            into.push(b'}');
        }
        _ => match (computed(text), inside(text, "inet_addr")) {
            (Some(number), _) => into.extend(number.to_string().bytes()),
            (_, Some(address)) => values::string(address, into).map(drop)?,
            _ => into.extend_from_slice(text),
        },
    }
    Some(())
}

/// The initialiser, unless strace has abbreviated the struct.
pub fn initialiser(text: &[u8]) -> Option<Vec<u8>> {
    let mut written = Vec::new();
    matches!(text, [b'{' | b'[', ..]).then(|| write_value(text, 0, &mut written))??;
    Some(written)
}
