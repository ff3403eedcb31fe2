//! Loading and removing kernel modules.

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;
use crate::probe::program::{self, Format};
use crate::text::near;

pub const LOADING: Constants = Constants::flags(names!(
    MODULE_INIT_IGNORE_MODVERSIONS = 1 MODULE_INIT_IGNORE_VERMAGIC = 2 MODULE_INIT_COMPRESSED_FILE = 4
));
pub const REMOVING: Constants = Constants::flags(names!(O_NONBLOCK O_TRUNC));

/// How much of a module is searched for what it says of itself.
const MOST_READ: u64 = 4 << 20;
const SIGNED: &[u8] = b"~Module signature appended~\n";

fn may_change(case: &Case, action: &str) -> Check {
    case.fail_if_found(ENOSYS, || {
        case.view.lacks_modules().then(|| {
            cause!(Unsupported "module.not_supported", "this kernel was built without loadable modules (CONFIG_MODULES)")
        })
    })?;
    permission::capability(case, CAP_SYS_MODULE, Scope::Machine, action)?;
    case.fail_if_found(EPERM, || {
        (case.view.machine_setting("kernel.modules_disabled")? == 1).then(|| {
            cause!(Forbidden "module.disabled", "kernel.modules_disabled is 1, and stays so until the machine restarts")
        })
    })
}

/// The value of `key=` in the module's .modinfo.
fn field<'a>(image: &'a [u8], key: &str) -> Option<&'a str> {
    let mut strings = image.split(|&byte| byte == 0).filter_map(|text| text.strip_prefix(key.as_bytes()));
    strings.find_map(|value| {
        str::from_utf8(value).ok().filter(|it| it.chars().all(|c| c.is_ascii_graphic() || c == ' '))
    })
}

fn signature(case: &Case, image: &[u8]) {
    let is_unsigned = (image.len() as u64) < MOST_READ && !image.is_empty() && !image.ends_with(SIGNED);
    let finding = |lockdown: Option<String>| {
        cause!(Forbidden "module.signature",
            "the kernel loads only modules that are signed with a key that it trusts\
             [, and {is_unsigned}this one is not signed][ (lockdown is {lockdown}, as under Secure Boot)]",
            is_unsigned, lockdown)
        .fix("sign it, and enrol the key with mokutil --import")
    };
    for errno in [EKEYREJECTED, ENOKEY] {
        case.suspect_if_found(errno, || Some(finding(case.view.lockdown())));
    }
    case.suspect_if_found(EPERM, || Some(finding(Some(case.view.lockdown()?))));
}

fn format(case: &Case, image: &[u8]) -> Check {
    const RELOCATABLE: u16 = 1;
    case.fail_if_found(ENOEXEC, || {
        let is_compressed = matches!(image, [0x1F, 0x8B, ..] | [0xFD, b'7', ..] | [0x28, 0xB5, ..]);
        let is_module = matches!(program::identify(image),
            Format::Elf(elf) if elf.kind == RELOCATABLE && program::OWN_MACHINE.is_none_or(|own| own == elf.machine));
        (!is_module).then(|| {
            cause!(Unsupported "module.not_a_module",
                "the file is not a module for this kind of processor[: it is {is_compressed}compressed]", is_compressed)
            .maybe_fix(is_compressed.then_some("use modprobe, which unpacks it"))
        })
    })?;
    // A kernel that versions its symbols ignores the release, and compares those.
    case.suspect_if_found(ENOEXEC, || {
        let (built_for, running) = (field(image, "vermagic=")?.split(' ').next()?, case.view.kernel_release()?);
        (built_for != running).then(|| {
            cause!(Unsupported "module.other_kernel", "the module was built for Linux {built_for}, and this is {running}",
                built_for, running)
            .fix("build it again for the running kernel")
        })
    });
    Ok(())
}

/// `image` is empty if it cannot be seen.
fn load(case: &Case, image: &[u8]) -> Check {
    signature(case, image);
    if !image.is_empty() {
        format(case, image)?;
    }
    let loaded = || Some(case.view.modules()?.into_iter().map(|module| module.name).collect::<Vec<_>>());
    let name = field(image, "name=");
    let already = |name: Option<&str>| cause!(WrongState "module.already_loaded", "the module [{name} ]is loaded already", name);
    case.fail_if_found(EEXIST, || loaded()?.iter().any(|it| Some(&**it) == name).then(|| already(name)))?;
    case.suspect_if_found(EEXIST, || Some(already(None)));
    case.suspect_if_found(ENOENT, || {
        let needed = field(image, "depends=").zip(loaded()).map(|(needed, loaded)| {
            let needed = needed.split(',').map(|name| name.replace('-', "_"));
            needed.filter(|name| !name.is_empty() && !loaded.contains(name)).collect::<Vec<_>>()
        });
        let fix = match needed.as_deref() {
            Some([_, ..]) => "use modprobe, which loads those first",
            _ => "the kernel log (dmesg) names the symbol",
        };
        let finding = cause!(NotFound "module.unknown_symbol",
            "the module uses a symbol that the kernel does not have[: it needs {needed} to be loaded]", needed);
        Some(finding.fix(fix))
    });
    case.suspect_if_found(ENODEV, || {
        let finding =
            cause!(NotFound "module.no_device", "the module started, and found no device that it can drive");
        Some(finding.fix("see the kernel log (dmesg)"))
    });
    Ok(())
}

pub fn from_memory(case: &Case, image: Arg, length: Arg) -> Check {
    may_change(case, "loading a module")?;
    argument::readable(case, image, length.word)?;
    load(case, case.view.read(image.word, length.word.min(MOST_READ) as usize).as_deref().unwrap_or(&[]))
}

pub fn from_file(case: &Case, number: Arg, flags: Arg) -> Check {
    const COMPRESSED: i32 = 4;
    may_change(case, "loading a module")?;
    argument::known(case, flags, &LOADING)?;
    let file = descriptor::readable(case, number.int());
    let image = file
        .as_ref()
        .ok()
        .filter(|_| !flags.has(COMPRESSED))
        .and_then(|it| it.node.place.read_start(MOST_READ));
    load(case, image.as_deref().unwrap_or(&[]))?;
    file.map(drop)
}

pub fn remove(case: &Case, name: Arg) -> Check {
    may_change(case, "removing a module")?;
    let name = Name::from(argument::string(case, name)?);
    let all = case.view.modules().ok_or(Stop::hidden("the loaded modules cannot be listed"))?;
    let Some(module) = all.iter().find(|module| module.name.as_bytes() == name.as_bytes()) else {
        let is_built_in = str::from_utf8(name.as_bytes()).is_ok_and(|name| case.view.is_built_in(name));
        let similar =
            near::nearest(name.as_bytes(), all.iter().map(|module| &module.name)).filter(|_| !is_built_in);
        return Err(Stop::at(
            ENOENT,
            cause!(NotFound "module.not_loaded",
                "no module {name} is loaded[: it is {is_built_in}built into the kernel][, but there is {similar}]",
                name, is_built_in, similar),
        ));
    };
    case.fail_if(module.references > 0, EAGAIN, || {
        cause!(WrongState "module.in_use", "the module {name} has {references:#user}[, among them {holders}]",
            name, references = module.references, holders = module.holders)
    })
}
