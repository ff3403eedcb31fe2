//! Makes the catalogue's tables by importing each of the kernel's headers.

mod overlay;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use self::overlay::Overlay;
use super::Options;
use super::flatten::{Definitions, Flat};
use super::header::{self, Definition};
use crate::{Error, Notation, Shape};

/// Debian ships the headers under `drm/` and `scsi/` only in its cross packages. They are the
/// same for every architecture, so all targets fall back on this copy.
const CROSS_ROOT: &str = "/usr/aarch64-linux-gnu/include";
const DIRECTORIES: [&str; 13] = [
    "asm",
    "asm-generic",
    "cxl",
    "drm",
    "fwctl",
    "linux",
    "misc",
    "mtd",
    "rdma",
    "scsi",
    "sound",
    "video",
    "xen",
];
const TABLES: [&str; 3] = ["numbers.txt", "requests.txt", "types.txt"];

struct Target {
    name: &'static str,
    compiler: &'static str,
    /// Its own directory among the current headers.
    current: &'static str,
    /// Where its older headers are installed.
    installed: &'static [&'static str],
}

/// Two targets that have most lines in common, and the directory for those lines.
type Pair = (&'static str, [Target; 2]);

const WIDE: Pair = (
    "common",
    [
        Target {
            name: "x86_64",
            compiler: "x86_64-linux-gnu-gcc",
            current: "x86-linux-any",
            installed: &["/usr/include/x86_64-linux-gnu", "/usr/include"],
        },
        Target {
            name: "aarch64",
            compiler: "aarch64-linux-gnu-gcc",
            current: "aarch64-linux-any",
            installed: &[CROSS_ROOT],
        },
    ],
);

const ARM: Pair = (
    "arm/common",
    [
        arm("arm/time32", "arm-linux-gnueabihf-gcc -U_TIME_BITS"),
        arm("arm/time64", "arm-linux-gnueabihf-gcc -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64"),
    ],
);

const fn arm(name: &'static str, compiler: &'static str) -> Target {
    Target { name, compiler, current: "arm-linux-any", installed: &["/usr/arm-linux-gnueabihf/include"] }
}

/// The sorted lines of each of the [`TABLES`].
type Tables = [BTreeSet<String>; 3];

/// Rewrites the tables in `directory` from its `overlay.txt` and the `current` headers, and tells what had to be
/// left out. They are those of 32-bit ARM, or else those of the 64-bit machines.
pub fn generate_catalogue(directory: &Path, current: &Path, is_arm: bool) -> Result<Vec<Error>, Error> {
    let (common, targets) = if is_arm { &ARM } else { &WIDE };
    let path = directory.join("overlay.txt");
    let text = fs::read_to_string(&path).map_err(|error| Error::from(error).in_file(&path))?;
    let overlay = Overlay::parse(&text).map_err(|error| error.in_file(&path))?;
    let [first, second] = std::thread::scope(|scope| {
        let workers = targets.each_ref().map(|target| scope.spawn(|| target.tables(&overlay, current)));
        workers.map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let ((first, mut omissions), (second, more)) = (first?, second?);
    omissions.extend(more);
    for (table, (first, second)) in TABLES.iter().zip(first.iter().zip(&second)) {
        for (part, lines) in
            [(*common, first & second), (targets[0].name, first - second), (targets[1].name, second - first)]
        {
            fs::create_dir_all(directory.join(part))?;
            fs::write(
                directory.join(part).join(table),
                lines.into_iter().map(|line| line + "\n").collect::<String>(),
            )?;
        }
    }
    Ok(omissions)
}

impl Target {
    fn tables(&self, overlay: &Overlay<'_>, current: &Path) -> Result<(Tables, Vec<Error>), Error> {
        let compiler =
            self.compiler.split(' ').chain(["-idirafter", CROSS_ROOT]).map(OsString::from).collect();
        let older = Options { compiler, ..Options::default() };
        let include_dirs = vec![current.join(self.current), current.join("any-linux-any")];
        let newer = Options { include_dirs, ..older.clone() };
        let mut installed = headers([CROSS_ROOT], &["drm", "scsi"])?;
        installed.extend(headers(self.installed, &DIRECTORIES)?);

        let mut omissions = Vec::new();
        let mut requests =
            import(headers(&newer.include_dirs, &DIRECTORIES)?, overlay, &newer, &mut omissions)?;
        // Programs and kernels outlive the headers, so names and numbers that have since gone are kept.
        requests.extend(import(installed, overlay, &older, &mut Vec::new())?);
        omissions.extend(overlay.apply(&mut requests, &newer)?);
        Ok((tabulate(&requests), omissions))
    }
}

fn import(
    headers: BTreeMap<String, PathBuf>,
    overlay: &Overlay<'_>,
    options: &Options,
    omissions: &mut Vec<Error>,
) -> Result<Vec<Definition>, Error> {
    let mut requests = Vec::new();
    for (name, path) in headers {
        let source = String::from_utf8_lossy(&fs::read(&path)?).into_owned();
        if !source.contains("_IO") && !overlay.has_bare_numbers(&name) {
            continue;
        }
        match header::read(&path, &overlay.options_for(&name, options)) {
            Ok(mut contents) => {
                contents.promote(|constant| overlay.is_bare_number(&name, constant));
                let own = contents.requests.into_iter().filter(|request| Path::new(&request.file) == path);
                let wanted = own.filter(|request| !overlay.omits(&request.name));
                requests.extend(wanted.map(|request| Definition { file: name.clone(), ..request }));
                omissions
                    .extend(contents.skipped.into_iter().filter(|error| error.file.as_ref() == Some(&path)));
            }
            Err(error) => omissions.push(Error::new(format!("does not compile: {error}")).in_file(&path)),
        }
    }
    Ok(requests)
}

/// The headers' paths, by the names that programs include them by. An earlier root hides a later one.
fn headers(
    roots: impl IntoIterator<Item = impl AsRef<Path>>,
    directories: &[&str],
) -> Result<BTreeMap<String, PathBuf>, Error> {
    let mut headers = BTreeMap::new();
    for root in roots {
        let root = root.as_ref();
        let mut pending: Vec<_> =
            directories.iter().map(|name| root.join(name)).filter(|path| path.exists()).collect();
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(fs::read_dir(&path)?.flatten().map(|entry| entry.path()));
            } else if let Ok(name) = path.strip_prefix(root) {
                headers.entry(name.to_string_lossy().into_owned()).or_insert(path);
            }
        }
    }
    Ok(headers)
}

/// Writes the lines that `catalogue/README.md` describes.
fn tabulate(requests: &[Definition]) -> Tables {
    let [mut numbers, mut lines, mut types] = Tables::default();
    let (mut definitions, mut seen) = (Definitions::default(), BTreeSet::new());
    for request in requests.iter().filter(|request| seen.insert((&request.name, request.value))) {
        let (name, number) = (&request.name, request.number());
        let ordinals = request.parameters.iter().find(|parameter| parameter.step <= 0xff);
        let sizes = request.parameters.iter().find(|parameter| parameter.step > 0xff);
        for index in 0..ordinals.map_or(1, |parameter| parameter.count) {
            let low = (number.0 & 0xffff) + index * ordinals.map_or(0, |parameter| parameter.step);
            let size_step = sizes.map_or(0, |parameter| parameter.step >> 16);
            numbers.insert(format!("{low:04x}\t{:04x}\t{size_step:x}\t{name}\t{number:x}", number.0 >> 16));
        }
        let parameters: Vec<_> =
            request.parameters.iter().map(|p| format!("{}:{:x}:{}", p.name, p.step, p.count)).collect();
        let ty = request.argument.ty();
        let reference = ty.map(|ty| definitions.refer(ty, &format!("{name}.data"))).unwrap_or_default();
        let c_name = ty.map(|ty| ty.name.as_str()).filter(|&c_name| c_name != reference).unwrap_or_default();
        let columns = [
            name,
            &format!("{number:x}"),
            &request.file,
            request.argument.word(),
            &reference,
            c_name,
            request.alias_of.as_deref().unwrap_or_default(),
            &parameters.join(" "),
        ];
        lines.insert(columns.join("\t").trim_end().to_owned());
    }
    types.extend(definitions.list.iter().map(type_line));
    [numbers, lines, types]
}

fn type_line(flat: &Flat) -> String {
    let (kind, members): (String, Vec<String>) = match &flat.ty.shape {
        Shape::Integer(integer) => {
            let kind = if integer.notation == Notation::Flags { "flags" } else { "enum" };
            let names = integer.names.iter().map(|name| match name.mask {
                mask if mask == name.value => format!("{} {}", name.name, name.value),
                mask => format!("{} {} {mask}", name.name, name.value),
            });
            (format!("{kind}\t{}", integer.primitive(flat.ty.size)), names.collect())
        }
        shape => {
            let kind = if matches!(shape, Shape::Union(_)) { "union" } else { "struct" };
            let fields = flat.fields().map(|(field, reference)| {
                let bits =
                    field.bits.map(|bits| format!(".{}.{}", bits.shift, bits.width)).unwrap_or_default();
                let selection = field.selected_by.as_ref().map(|(tag, values)| {
                    format!("?{tag}={}", values.iter().map(i128::to_string).collect::<Vec<_>>().join(","))
                });
                format!(
                    "{}{}{} {}{bits} {reference}",
                    if field.input { "" } else { "-" },
                    field.name,
                    selection.unwrap_or_default(),
                    field.offset
                )
            });
            (format!("{kind}\t{}", flat.ty.size), fields.collect())
        }
    };
    format!("{}\t{kind}\t{}", flat.key, members.join(";"))
}
