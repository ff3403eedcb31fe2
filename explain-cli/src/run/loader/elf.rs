//! What an ELF file is for, and what it defines.

use std::io::Read;

use explain::internal::live::Task;
use object::read::elf::{ElfFile64, FileHeader};
use object::{Endianness, Object, ObjectSymbol, ReadCache};

/// The processor and the width of addresses that a file is for.
#[derive(Clone, Copy, PartialEq)]
pub struct Target {
    pub bits: u32,
    machine: u16,
}

pub enum Header {
    Elf(Target),
    Empty,
    Other,
}

impl Target {
    pub fn processor(self) -> &'static str {
        match self.machine {
            3 | 62 => "x86",
            8 => "MIPS",
            20 | 21 => "PowerPC",
            22 => "IBM s390",
            40 => "ARM",
            183 => "ARM (aarch64)",
            243 => "RISC-V",
            _ => "other processors",
        }
    }
}

pub fn header(task: Task, path: &[u8]) -> Option<Header> {
    let mut start = Vec::new();
    task.open(path)?.take(20).read_to_end(&mut start).ok()?;
    Some(match start[..] {
        [] => Header::Empty,
        [0x7F, b'E', b'L', b'F', class, order, .., first, second] if start.len() == 20 => {
            let machine = if order == 2 {
                u16::from_be_bytes([first, second])
            } else {
                u16::from_le_bytes([first, second])
            };
            Header::Elf(Target { bits: if class == 1 { 32 } else { 64 }, machine })
        }
        _ => Header::Other,
    })
}

/// The symbol versions that a library defines, such as `GLIBC_2.36`.
pub fn versions(task: Task, path: &[u8]) -> Option<Vec<Vec<u8>>> {
    let data = ReadCache::new(task.open(path)?);
    let file = ElfFile64::<Endianness, _>::parse(&data).ok()?;
    let (endian, sections) = (file.elf_header().endian().ok()?, file.elf_section_table());
    let mut names = Vec::new();
    if let Some((mut definitions, link)) = sections.gnu_verdef(endian, &data).ok()? {
        let strings = sections.strings(endian, &data, link).ok()?;
        while let Some((_, mut parts)) = definitions.next().ok()? {
            names.push(parts.next().ok()??.name(endian, strings).ok()?.to_vec());
        }
    }
    Some(names)
}

/// Whether a library defines the symbol. `None` if it cannot be read.
pub fn defines(task: Task, path: &[u8], symbol: &[u8]) -> Option<bool> {
    let data = ReadCache::new(task.open(path)?);
    let file = ElfFile64::<Endianness, _>::parse(&data).ok()?;
    Some(file.dynamic_symbols().any(|one| !one.is_undefined() && one.name_bytes() == Ok(symbol)))
}
