//! The descriptions in force, and where they are found.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fs, io};

use crate::{DeviceFacts, Driver, Error, Fit, Request, text};

/// The most descriptions that are read from one directory.
const MAX_FILES: usize = 256;

/// One of `S_IF*`. std would use statx, for which a seccomp filter may kill the program.
fn file_type(path: &Path) -> io::Result<u32> {
    let path = std::ffi::CString::new(path.as_os_str().as_encoded_bytes())?;
    let mut status = std::mem::MaybeUninit::uninit();
    // SAFETY: the path is terminated, and `status` has room for the result.
    if unsafe { libc::stat64(path.as_ptr(), status.as_mut_ptr()) } != 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: a stat that succeeds fills the whole struct.
    Ok(unsafe { status.assume_init() }.st_mode & libc::S_IFMT)
}

fn is_directory(path: &Path) -> bool {
    matches!(file_type(path), Ok(libc::S_IFDIR))
}

/// How a description came to be loaded. Of two with one name, the earlier kind wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Source {
    /// The user or the program named it.
    Chosen,
    /// It is listed in `EXPLAIN_DRIVERS`, or lies in a configuration directory.
    Configured,
    /// It is part of the program.
    Embedded,
}

/// A description in a [`Registry`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The driver, with the numbers of its donor if that is loaded too.
    pub driver: Arc<Driver>,
    /// How it came to be loaded.
    pub source: Source,
    /// Its file, unless it is embedded.
    pub file: Option<PathBuf>,
    /// The name of the description that supplied its numbers.
    pub donor: Option<String>,
}

/// A set of descriptions. One that is bad is set aside, and never keeps the others out.
#[derive(Clone, Debug, Default)]
pub struct Registry {
    loaded: Vec<Loaded>,
    problems: Vec<Error>,
}

impl Registry {
    /// The descriptions in `EXPLAIN_DRIVERS`, and in `explain/drivers` under `XDG_CONFIG_HOME`,
    /// `XDG_CONFIG_DIRS` and `/etc`. A set-user-ID program looks only in the system's directories.
    pub fn configured() -> Self {
        // SAFETY: getauxval has no preconditions.
        let trusted = unsafe { libc::getauxval(libc::AT_SECURE) } == 0;
        Self::from_environment(|name| env::var_os(name).filter(|value| trusted && !value.is_empty()))
    }

    fn from_environment(variable: impl Fn(&str) -> Option<OsString>) -> Self {
        let mut registry = Self::default();
        let listed = variable("EXPLAIN_DRIVERS").unwrap_or_default();
        for path in env::split_paths(&listed).filter(|path| !path.as_os_str().is_empty()) {
            if is_directory(&path) { registry.search(&path) } else { registry.discover(&path) }
        }
        let home = variable("XDG_CONFIG_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let home = home.or_else(|| Some(Path::new(&variable("HOME")?).join(".config")));
        let shared = variable("XDG_CONFIG_DIRS").unwrap_or_else(|| "/etc/xdg".into());
        for base in home.into_iter().chain(env::split_paths(&shared)).chain(["/etc".into()]) {
            let directory = base.join("explain/drivers");
            if base.is_absolute() && is_directory(&directory) {
                registry.search(&directory);
            }
        }
        registry
    }

    /// Adds the description in a file, ahead of any other of its name.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        Driver::load(path).map(|driver| self.add(driver, Source::Chosen, Some(path)))
    }

    /// Adds a description that is part of the program. A file of the same name overrides it.
    pub fn embed(&mut self, text: &str) -> Result<(), Error> {
        Driver::parse(text).map(|driver| self.add(driver, Source::Embedded, None))
    }

    /// Marks the description of this name as [`Source::Chosen`].
    pub fn choose(&mut self, name: &str) -> Result<(), Error> {
        match self.loaded.iter_mut().find(|loaded| loaded.driver.name.eq_ignore_ascii_case(name)) {
            Some(loaded) => loaded.source = Source::Chosen,
            None => {
                return Err(Error::new(text::unknown(
                    "driver",
                    name,
                    self.drivers().map(|driver| &*driver.name),
                )));
            }
        }
        self.loaded.sort_by_key(|loaded| loaded.source);
        Ok(())
    }

    /// Every description, those that take precedence first.
    pub fn loaded(&self) -> &[Loaded] {
        &self.loaded
    }

    /// Why some descriptions were set aside.
    pub fn problems(&self) -> &[Error] {
        &self.problems
    }

    /// The description of this name, in any letter case.
    pub fn named(&self, name: &str) -> Option<&Arc<Driver>> {
        self.drivers().find(|driver| driver.name.eq_ignore_ascii_case(name))
    }

    /// The description that recognises this object. One that takes another's numbers comes before that one.
    pub fn recognising(&self, facts: &DeviceFacts) -> Option<&Arc<Driver>> {
        let fitting = self.drivers().filter(|driver| driver.family.fit(facts) == Fit::Yes);
        fitting.min_by_key(|driver| self.is_donor(driver))
    }

    /// The request that `find` finds in each description. A donor's is left out if another has taken it.
    pub fn matching<'a>(
        &'a self,
        find: impl Fn(&'a Driver) -> Option<&'a Request>,
    ) -> impl Iterator<Item = &'a Request> {
        self.drivers().filter_map(move |driver| {
            let has_taken = |other: &'a Loaded| {
                other.donor.as_ref() == Some(&driver.name) && find(&other.driver).is_some()
            };
            find(driver).filter(|_| !self.loaded.iter().any(has_taken))
        })
    }

    /// Whether another description takes its numbers, and so speaks for it.
    pub fn is_donor(&self, driver: &Driver) -> bool {
        self.loaded.iter().any(|loaded| loaded.donor.as_ref() == Some(&driver.name))
    }

    fn drivers(&self) -> impl Iterator<Item = &Arc<Driver>> {
        self.loaded.iter().map(|loaded| &loaded.driver)
    }

    fn search(&mut self, directory: &Path) {
        let is_toml = |path: &PathBuf| {
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
                && path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
        };
        let mut paths: Vec<_> = match fs::read_dir(directory) {
            Ok(entries) => entries
                .map_while(io::Result::ok)
                .map(|entry| entry.path())
                .filter(is_toml)
                .take(MAX_FILES + 1)
                .collect(),
            Err(error) => return self.problems.push(Error::from(error).in_file(directory)),
        };
        if paths.len() > MAX_FILES {
            let reason = format!("a directory may hold at most {MAX_FILES} descriptions");
            return self.problems.push(Error::new(reason).in_file(directory));
        }
        paths.sort();
        paths.iter().for_each(|path| self.discover(path));
    }

    fn discover(&mut self, path: &Path) {
        // Opening a FIFO would block, and opening a device could change it.
        let driver = match file_type(path) {
            Ok(libc::S_IFREG) => Driver::load(path),
            Ok(_) => Err(Error::new("not a regular file").in_file(path)),
            Err(error) => Err(Error::from(error).in_file(path)),
        };
        match driver {
            Ok(driver) => self.add(driver, Source::Configured, Some(path)),
            Err(error) => self.problems.push(error),
        }
    }

    fn add(&mut self, driver: Driver, source: Source, file: Option<&Path>) {
        let name = driver.name.clone();
        let is_namesake = |loaded: &Loaded| loaded.driver.name.eq_ignore_ascii_case(&name);
        if source != Source::Chosen
            && self.loaded.iter().any(|loaded| is_namesake(loaded) && loaded.source <= source)
        {
            return;
        }
        self.loaded.retain(|loaded| !is_namesake(loaded));
        self.loaded.push(Loaded {
            driver: Arc::new(driver),
            source,
            file: file.map(Path::to_owned),
            donor: None,
        });
        self.loaded.sort_by_key(|loaded| loaded.source);
        self.link(&name);
    }

    /// Gives their numbers to the newcomer and to the descriptions that were waiting for it.
    fn link(&mut self, newcomer: &str) {
        for index in 0..self.loaded.len() {
            let taker = &self.loaded[index].driver;
            let Some(donor) = taker.numbers_from.iter().find_map(|name| self.named(name)) else { continue };
            if taker.name == donor.name || taker.name != newcomer && donor.name != newcomer {
                continue;
            }
            let (linked, donor) = (taker.with_numbers_from(donor), donor.name.clone());
            let loaded = &mut self.loaded[index];
            match linked {
                Ok(driver) => (loaded.driver, loaded.donor) = (Arc::new(driver), Some(donor)),
                Err(error) => self.problems.push(Error {
                    file: loaded.file.clone(),
                    reason: format!("with the numbers of {donor}, {}", error.reason),
                    ..error
                }),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_file_keeps_no_other_out_and_the_nearest_wins() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
        };
        write("listed.toml", "format = 1\nname = 'a'\ntitle = 'listed'");
        write("home/.config/explain/drivers/0.toml", "format = 1\nnmae = 'c'");
        write("home/.config/explain/drivers/a.toml", "format = 1\nname = 'a'\ntitle = 'home'");
        write("shared/explain/drivers/B.TOML", "format = 1\nname = 'b'");
        let registry = Registry::from_environment(|variable| match variable {
            "EXPLAIN_DRIVERS" => env::join_paths([root.path().join("listed.toml"), "/dev/null".into()]).ok(),
            "HOME" => Some(root.path().join("home").into()),
            "XDG_CONFIG_DIRS" => Some(root.path().join("shared").into()),
            _ => None,
        });
        assert_eq!(registry.named("a").unwrap().title, "listed");
        assert!(registry.named("b").is_some());
        let problems: Vec<_> = registry.problems().iter().map(Error::to_string).collect();
        assert_eq!(problems[0], "/dev/null: not a regular file");
        assert!(
            problems[1].ends_with("0.toml:2: unknown key \"nmae\"; did you mean \"name\"?"),
            "{problems:?}"
        );
    }
}
