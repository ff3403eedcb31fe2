//! What the first bytes of a file say it is, as the kernel's loaders read them.

/// The kernel's BINPRM_BUF_SIZE: how much of a `#!` line it sees.
pub const SCRIPT_LINE: usize = 256;
/// How much of a file is read. An ELF loader's name beyond it goes unseen.
pub const HEADER: u64 = 16 << 10;

#[derive(Debug, PartialEq)]
pub enum Format<'a> {
    Script {
        interpreter: &'a [u8],
    },
    Elf(Elf<'a>),
    /// What it is instead, as the rest of a sentence about the file.
    Other(&'static str),
}

#[derive(Debug, PartialEq)]
pub struct Elf<'a> {
    pub kind: u16,
    pub machine: u16,
    pub loader: Option<&'a [u8]>,
    /// How long the file must be to hold its program headers.
    pub headers_end: u64,
    /// How long it must be to hold what they describe.
    pub segments_end: u64,
    /// Whether the program headers have the size and the number that the kernel demands, and name the loader properly.
    pub has_sound_table: bool,
}

pub const OWN_MACHINE: Option<u16> = match std::env::consts::ARCH.as_bytes() {
    b"x86_64" => Some(62),
    b"aarch64" => Some(183),
    b"riscv64" => Some(243),
    _ => None,
};

pub fn machine_name(machine: u16) -> String {
    let name = match machine {
        2 | 43 => "SPARC",
        3 => "32-bit x86",
        8 => "MIPS",
        20 | 21 => "PowerPC",
        22 => "IBM s390",
        40 => "32-bit ARM",
        62 => "x86-64",
        183 => "64-bit ARM (aarch64)",
        243 => "RISC-V",
        258 => "LoongArch",
        _ => return format!("machine type {machine}"),
    };
    name.into()
}

fn elf(bytes: &[u8]) -> Option<Elf<'_>> {
    const PT_INTERP: u64 = 3;
    let (is_wide, is_big) = (*bytes.get(4)? == 2, *bytes.get(5)? == 2);
    let number = |at: u64, size: usize| {
        let field = bytes.get(usize::try_from(at).ok()?..)?.get(..size)?;
        let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Some(if is_big { field.iter().fold(0, append) } else { field.iter().rev().fold(0, append) })
    };
    let word = if is_wide { 8 } else { 4 };
    let (table, sizes, offset, length) = if is_wide { (32, 54, 8, 32) } else { (28, 42, 4, 16) };
    let (table, size, count) = (number(table, word)?, number(sizes, 2)?, number(sizes + 2, 2)?);
    let mut headers = (0..count).map(|index| table.saturating_add(index * size));
    let loader_header = headers.find(|&at| number(at, 4) == Some(PT_INTERP));
    let loader = loader_header.and_then(|header| {
        let name = bytes.get(usize::try_from(number(header + offset, word)?).ok()?..)?;
        name.get(..usize::try_from(number(header + length, word)?).ok()?)
    });
    let has_sound_table = size == if is_wide { 56 } else { 32 }
        && (1..=4096).contains(&(size * count))
        && (loader_header.is_none() || matches!(loader, Some([_, .., 0])));
    let end_of = |index: u64| {
        let header = table.checked_add(index * size).filter(|&at| at < HEADER)?;
        Some(number(header + offset, word)?.saturating_add(number(header + length, word)?))
    };
    Some(Elf {
        kind: number(16, 2)? as u16,
        machine: number(18, 2)? as u16,
        loader: loader.and_then(|name| name.split(|&byte| byte == 0).next()),
        has_sound_table,
        headers_end: table.saturating_add(size * count),
        segments_end: (0..count).map_while(end_of).max().unwrap_or(0),
    })
}

fn script(bytes: &[u8]) -> Format<'_> {
    let seen = &bytes[2..bytes.len().min(SCRIPT_LINE)];
    let start = seen.iter().position(|byte| !b" \t".contains(byte)).unwrap_or(seen.len());
    match seen[start..].iter().position(|byte| b" \t\n\0".contains(byte)) {
        None if bytes.len() >= SCRIPT_LINE => Format::Other(
            "has a #! line whose interpreter is longer than the 255 bytes that the kernel reads",
        ),
        end => match &seen[start..end.map_or(seen.len(), |end| start + end)] {
            [] => Format::Other("has a #! line that names no interpreter"),
            interpreter => Format::Script { interpreter },
        },
    }
}

const MAGICS: [(&[u8], &str); 14] = [
    (b"\xEF\xBB\xBF#!", "has a byte-order mark (BOM) before its #!, which must be the first two bytes"),
    (b"\xFF\xFE", "is saved as UTF-16, so its first two bytes are a byte-order mark and not #!"),
    (b"\xFE\xFF", "is saved as UTF-16, so its first two bytes are a byte-order mark and not #!"),
    (b"\x1F\x8B", "is a gzip archive, not a program"),
    (b"\xFD7zXZ", "is an xz archive, not a program"),
    (b"BZh", "is a bzip2 archive, not a program"),
    (b"\x28\xB5\x2F\xFD", "is a zstd archive, not a program"),
    (b"PK\x03\x04", "is a zip or jar archive, not a program"),
    (b"!<arch>", "is an ar archive (a static library or a .deb), not a program"),
    (b"MZ", "is a Windows program"),
    (b"\xCF\xFA\xED\xFE", "is a macOS (Mach-O) program"),
    (b"\xCA\xFE\xBA\xBE", "is a Java class or a macOS (Mach-O) program"),
    (b"\0asm", "is a WebAssembly module, which needs a runtime"),
    (b"version https://git-lfs", "is a Git LFS pointer, and the real file has not been fetched"),
];

pub fn identify(bytes: &[u8]) -> Format<'_> {
    let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    let opens_with = |tag: &[u8]| text.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag));
    Format::Other(match MAGICS.iter().find(|magic| bytes.starts_with(magic.0)) {
        Some((_, what)) => what,
        _ if bytes.is_empty() => "is empty",
        _ if bytes.starts_with(b"#!") => return script(bytes),
        _ if bytes.starts_with(b"\x7FELF") => {
            return elf(bytes).map_or(Format::Other("is an ELF file that has been cut short"), Format::Elf);
        }
        _ if bytes.get(257..262) == Some(b"ustar") => "is a tar archive, not a program",
        _ if opens_with(b"<!doctype html") || opens_with(b"<html") => {
            "is a web page (HTML), as when a download saves an error page"
        }
        _ if opens_with(b"<?xml") => "is an XML document, not a program",
        _ if text.starts_with(b"#!") => "has blank space before its #!, which must be the first two bytes",
        _ if !bytes.contains(&0) => "is text that does not begin with a #! line to name its interpreter",
        _ => "is neither an ELF program nor a script that begins with #!",
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cut_or_changed_header_is_misread_as_whole() {
        let program = std::fs::read("/bin/sh").unwrap();
        let Format::Elf(whole) = identify(&program) else { panic!("/bin/sh is not ELF") };
        assert_eq!(Some(whole.machine), OWN_MACHINE);
        for length in 4..1024 {
            if let Format::Elf(cut) = identify(&program[..length]) {
                assert!(cut.loader.is_none() || cut.loader == whole.loader);
            }
            let mut changed = program[..1024].to_vec();
            changed[length] = 0xFF;
            assert!(!matches!(identify(&changed), Format::Script { .. }));
        }
    }
}
