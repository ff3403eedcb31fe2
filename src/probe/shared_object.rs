//! What a 64-bit ELF library asks of the loader.

const PT_LOAD: u32 = 1;
const PT_DYNAMIC: u32 = 2;
const DT_NEEDED: u64 = 1;
const DT_STRTAB: u64 = 5;
const DT_RPATH: u64 = 15;
const DT_RUNPATH: u64 = 29;
const MOST_ENTRIES: usize = 256;

pub struct Dynamic<'a> {
    pub needed: Vec<&'a [u8]>,
    pub search_path: Vec<&'a [u8]>,
}

fn rest(image: &[u8], offset: u64) -> Option<&[u8]> {
    image.get(usize::try_from(offset).ok()?..)
}

fn word(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_ne_bytes(*bytes.get(at..)?.first_chunk()?))
}

pub fn dynamic(image: &[u8]) -> Option<Dynamic<'_>> {
    image.starts_with(b"\x7FELF\x02").then_some(())?;
    let count = u16::from_ne_bytes(*image.get(56..)?.first_chunk()?);
    let headers = rest(image, word(image, 32)?)?.chunks_exact(56).take(count.into());
    let segments = |kind: u32| headers.clone().filter(move |header| header.starts_with(&kind.to_ne_bytes()));
    let entries = rest(image, word(segments(PT_DYNAMIC).next()?, 8)?)?.chunks_exact(16).take(MOST_ENTRIES);
    let entries = entries.map_while(|entry| word(entry, 0).filter(|&tag| tag != 0).zip(word(entry, 8)));
    let address = entries.clone().find(|entry| entry.0 == DT_STRTAB)?.1;
    let strings = segments(PT_LOAD).find_map(|header| {
        let distance = address.checked_sub(word(header, 16)?).filter(|&it| Some(it) < word(header, 32))?;
        rest(image, word(header, 8)?.checked_add(distance)?)
    })?;
    let texts = |tags: &'static [u64]| {
        let offsets = entries.clone().filter(move |entry| tags.contains(&entry.0));
        offsets.filter_map(|entry| rest(strings, entry.1)?.split(|&byte| byte == 0).next())
    };
    let search_path = texts(&[DT_RPATH, DT_RUNPATH]).flat_map(|list| list.split(|&byte| byte == b':'));
    Some(Dynamic {
        needed: texts(&[DT_NEEDED]).collect(),
        search_path: search_path.take(MOST_ENTRIES).collect(),
    })
}
