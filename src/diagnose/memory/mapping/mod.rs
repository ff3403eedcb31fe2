//! Mappings: what making them and changing them have in common.

mod change;
mod make;

pub use self::change::{advise, lock, protect, sync};
pub use self::make::{map, remap, unmap};
use super::too_many_mappings;
use crate::cause::{Fact, ToFact};
use crate::diagnose::prelude::*;
use crate::probe::mappings::{Flag, Mapping, SEALED};
use crate::probe::memory::page_size;

fn on_page(case: &Case, value: Arg) -> Check {
    let name = if value.name == "data" { "the address" } else { value.name };
    argument::aligned(case, name, value.word, page_size(), "page alignment")
}

fn describe(mapping: &Mapping) -> String {
    let what = match &mapping.path[..] {
        b"" => "anonymous memory".into(),
        b"/dev/zero (deleted)" => "shared anonymous memory".into(),
        _ if mapping.is_segment() => "System V segment".into(),
        path => format!("mapping of {}", Name::from(path)),
    };
    format!("the {what} at 0x{:X}", mapping.start)
}

impl ToFact for Mapping {
    fn to_fact(&self) -> Fact {
        Fact::Text(describe(self))
    }
}

/// The range must be mapped throughout, or the call fails with `errno`.
fn mapped(case: &Case, address: Arg, size: u64, errno: i32) -> Check<Vec<Mapping>> {
    let end = address.word.saturating_add(size);
    let Some(mappings) = case.view.mappings(address.word, end) else {
        too_many_mappings(case)?;
        return Err(Stop::hidden("the process's mappings are not known"));
    };
    let reached = mappings
        .iter()
        .fold(address.word, |reached, mapping| if mapping.start <= reached { mapping.end } else { reached });
    case.fail_if(reached < end, errno, || match reached - address.word {
        0 => cause!(InvalidArgument "memory.not_mapped",
            "{argument} points to an address that is not mapped", argument = address.name),
        part => cause!(NotFound "memory.partly_mapped",
            "only the first {mapped:bytes} of the range are mapped: there is a hole at {hole:hex}",
            mapped = part, hole = reached),
    })?;
    Ok(mappings)
}

/// The mappings of the range with their flags, if those can be learned.
fn flagged(case: &Case, address: Arg, size: u64) -> Option<Vec<Mapping>> {
    case.view.flagged_mappings(address.word, address.word.saturating_add(size))
}

fn first_with(case: &Case, address: Arg, size: u64, flag: Flag) -> Option<String> {
    flagged(case, address, size)?.iter().find(|mapping| mapping.has(flag)).map(describe)
}

fn unsealed(case: &Case, address: Arg, size: u64) -> Check {
    case.explain_if_found(EPERM, || {
        Some(cause!(Forbidden "memory.sealed",
            "{mapping} is sealed (mseal)", mapping = first_with(case, address, size, SEALED)?))
    })
}

/// The call would leave memory writable and executable, or newly executable, which `PR_SET_MDWE` forbids.
fn write_and_execute(case: &Case, is_writable: bool) -> Check {
    const PR_GET_MDWE: i32 = 66;
    let refusal = |is_unseen: bool| match is_writable {
        true => cause!(Forbidden "memory.writable_and_executable",
            "PR_SET_MDWE (MemoryDenyWriteExecute) [{is_unseen}or a security policy ]forbids memory that is \
             both writable and executable", is_unseen),
        false => cause!(Forbidden "memory.newly_executable",
            "PR_SET_MDWE (MemoryDenyWriteExecute) [{is_unseen}or a security policy ]forbids memory that \
             becomes executable after it was mapped", is_unseen),
    };
    let setting = || case.view.own_setting(PR_GET_MDWE);
    case.explain_if_found(EACCES, || (setting()? != 0).then(|| refusal(false)))?;
    case.suspect_if_found(EACCES, || setting().is_none().then(|| refusal(true)));
    Ok(())
}
