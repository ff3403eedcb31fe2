//! The options in mount's `data`. A value may be a password, so only names and overlay's paths are told.

use crate::diagnose::prelude::*;

/// What mount(8) turns into flags or handles itself.
const NOT_FOR_THE_KERNEL: [&str; 13] = [
    "defaults", "noexec", "nosuid", "nodev", "noatime", "relatime", "bind", "rbind", "remount", "loop",
    "nofail", "noauto", "auto",
];
const OF_TMPFS: [&str; 18] = [
    "size",
    "nr_blocks",
    "nr_inodes",
    "mode",
    "uid",
    "gid",
    "huge",
    "mpol",
    "inode32",
    "inode64",
    "noswap",
    "quota",
    "usrquota",
    "grpquota",
    "ro",
    "rw",
    "sync",
    "context",
];

struct Options(String);

impl Options {
    fn of(data: Arg) -> Options {
        // Checks only ever fault an option that is there.
        Options(data.string().map_or(String::new(), |text| String::from_utf8_lossy(&text).into_owned()))
    }

    fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .split(',')
            .filter(|option| !option.is_empty())
            .map(|option| option.split_once('=').unwrap_or((option, "")))
    }

    fn value(&self, name: &str) -> Option<&str> {
        self.pairs().find(|pair| pair.0 == name).map(|pair| pair.1)
    }
}

fn overlay(case: &Case, data: Arg, options: &Options) -> Check {
    // A backslash hides a comma or a colon, and such paths are not taken apart here.
    if options.0.is_empty() || options.0.contains('\\') {
        return Ok(());
    }
    let directory = |option: &str, path: &str| {
        path::directory(case, At::text(data, path.as_bytes()))
            .map_err(|stop| stop.hint(format!("see the option {option}")))
    };
    for layer in options.value("lowerdir").unwrap_or("").split(':').filter(|layer| !layer.is_empty()) {
        directory("lowerdir", layer)?;
    }
    let [upper, work] =
        ["upperdir", "workdir"].map(|name| options.value(name).map(|path| directory(name, path)).transpose());
    match (upper?, work?) {
        (Some(upper), Some(work)) => {
            case.fail_if(upper.shares_mount_with(&work) == Some(false), EINVAL, || {
                cause!(Unsupported "mount.overlay_directories_apart",
                    "upperdir {upper} and workdir {work} are not on the same mount",
                    upper = upper.name, work = work.name)
            })
        }
        (Some(_), None) => {
            case.fail_if(true, EINVAL, || argument::missing_flag(data.name, "upperdir", &["workdir"]))
        }
        _ => Ok(()),
    }
}

/// `kind` is the type of the file system that is given the options.
pub fn check(case: &Case, kind: &[u8], data: Arg) -> Check {
    let options = Options::of(data);
    case.suspect_if_found(EINVAL, || {
        let name = NOT_FOR_THE_KERNEL.into_iter().find(|name| options.value(name).is_some())?;
        Some(cause!(InvalidArgument "mount.option_of_the_command",
            "{argument} has {option}, which is an option of mount(8) and not of the file system",
            argument = data, option = Name::from(name)))
    });
    case.suspect_if_found(EINVAL, || {
        let (name, _) = options.pairs().find(|pair| kind == b"tmpfs" && !OF_TMPFS.contains(&pair.0))?;
        Some(cause!(InvalidArgument "mount.unknown_option",
            "{argument} has the option {option}, which {file_system} does not know",
            argument = data, option = Name::from(name), file_system = "tmpfs"))
    });
    if kind == b"overlay" { overlay(case, data, &options) } else { Ok(()) }
}

/// A tmpfs cannot be made smaller than what it holds.
pub fn shrink(case: &Case, target: &Node, data: Arg) -> Check {
    case.explain_if_found(EINVAL, || {
        let system = case.view.file_system_if(target, TMPFS_MAGIC)?;
        let asked = Options::of(data).value("size")?.to_ascii_lowercase();
        let digits = asked.trim_end_matches(['k', 'm', 'g']);
        let unit = ["", "k", "m", "g"].iter().position(|unit| *unit == &asked[digits.len()..])?;
        let (size, used) =
            (digits.parse::<u64>().ok()?.checked_mul(1 << (10 * unit))?, system.size - system.free);
        (size != 0 && size.saturating_add(system.block_size) <= used).then(|| {
            cause!(WrongState "mount.too_full_to_shrink",
                "the tmpfs holds {used:bytes}, and so cannot shrink to {size:bytes}", used, size)
        })
    })
}

/// The last resort for EINVAL.
pub fn suspect_any(case: &Case, kind: &[u8], data: Arg) {
    case.suspect_if_found(EINVAL, || {
        let finding = cause!(InvalidArgument "mount.data_refused",
            "{argument} has an option, or a value, that {file_system} refuses",
            argument = data, file_system = Name::from(kind));
        (!data.is_null()).then(|| finding.fix("see the kernel log (dmesg)"))
    });
}
