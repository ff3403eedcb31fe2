//! A module that an interpreter could not import. It lists directories to find one, so no call fails.

use explain::Name;
use explain::cause::Difference;
use explain::internal::live::Task;
use explain::internal::{Finding, cause, difference, shell_word};

use super::places::{expand, is_same_file, join};
use crate::report::messages::between;
use crate::report::shape::parent;
use crate::report::{Bearing, Incident};
use crate::run::evidence::Trail;

struct Language {
    /// What stands before the module's name, which is in single quotes.
    complaints: &'static [&'static str],
    /// What the directories that it searches are called, and which they are beside those that it listed.
    search_path: &'static str,
    searched: &'static [&'static str],
    elsewhere: &'static [&'static str],
    extensions: &'static [&'static str],
    /// What separates the parts of a module's name.
    separator: u8,
    variable: &'static str,
    installing: &'static str,
}

const LANGUAGES: [Language; 2] = [
    Language {
        complaints: &["No module named '"],
        search_path: "sys.path",
        searched: &[],
        elsewhere: &[
            "*/lib/python*/site-packages",
            "../*/lib/python*/site-packages",
            "~/*/lib/python*/site-packages",
            "~/.virtualenvs/*/lib/python*/site-packages",
            "/opt/*/lib/python*/site-packages",
            "/usr/lib/python3/dist-packages",
            "/usr/local/lib/python*/dist-packages",
            "/usr/local/lib/python*/site-packages",
            "/usr/lib*/python*/site-packages",
            "/home/*/.local/lib/python*/site-packages",
            ".",
            "src",
            "lib",
            "..",
        ],
        extensions: &["", ".py"],
        separator: b'.',
        variable: "PYTHONPATH",
        installing: "install it for this interpreter, with its -m pip install or the system's package",
    },
    Language {
        complaints: &["Cannot find module '", "Cannot find package '"],
        search_path: "any node_modules directory",
        searched: &["node_modules", "../node_modules", "../../node_modules"],
        elsewhere: &[
            "/usr/local/lib/node_modules",
            "/usr/lib/node_modules",
            "~/.nvm/versions/node/*/lib/node_modules",
            "*/node_modules",
        ],
        extensions: &["", ".js"],
        separator: b'/',
        variable: "NODE_PATH",
        installing: "run npm install in the project's directory",
    },
];

impl Language {
    fn has(&self, task: Task, directory: &[u8], module: &[u8]) -> bool {
        self.extensions.iter().any(|extension| {
            task.metadata(&join(directory, &[module, extension.as_bytes()].concat())).is_some()
        })
    }

    /// A file in a searched directory that was meant, or that is the module built for another interpreter.
    fn near(&self, task: Task, directory: &[u8], module: &[u8]) -> Option<Vec<u8>> {
        let is_near = |entry: &Vec<u8>| {
            let stem = entry.split(|&byte| byte == b'.').next().unwrap_or(entry);
            match difference(module, stem) {
                Some(Difference::LetterCase) => true,
                Some(Difference::OneLetter) => module.len() > 5,
                _ => stem == module && entry.ends_with(b".so"),
            }
        };
        task.entries(directory)?.into_iter().find(is_near).map(|entry| join(directory, &entry))
    }

    fn end_of(&self, task: Task, trail: &Trail, module: &[u8]) -> Option<Finding> {
        let mut searched = trail.listed.clone();
        searched.extend(self.searched.iter().flat_map(|pattern| expand(task, pattern)));
        // If it is there, then it is a part of it that is missing, or the directory was listed for another reason.
        if searched.iter().any(|directory| self.has(task, directory, module)) {
            return None;
        }
        let (name, search_path, interpreter) = (Name::from(module), self.search_path, task.program()?);
        let mut usual = self.elsewhere.iter().flat_map(|pattern| expand(task, pattern));
        if let Some(directory) = usual.find(|directory| self.has(task, directory, module)) {
            let environment = parent(parent(parent(&directory)));
            let is_virtual =
                !environment.is_empty() && task.metadata(&join(environment, b"pyvenv.cfg")).is_some();
            let fix = match is_virtual {
                true => format!(
                    "activate that virtual environment: . {}",
                    shell_word(&join(environment, b"bin/activate"))
                ),
                false => format!(
                    "install it where {interpreter} looks, or add {} to {}",
                    shell_word(&directory),
                    self.variable
                ),
            };
            let finding = cause!(NotFound "search.module_elsewhere", "the module {name} is in {directory:directory}, where {interpreter} does not look",
                name, interpreter, directory = Name::from(directory));
            return Some(finding.fix(fix));
        }
        let found = searched.iter().find_map(|directory| self.near(task, directory, module)).map(Name::from);
        searched
            .retain(|directory| directory.ends_with(b"-packages") && !is_same_file(task, directory, b"."));
        let finding = cause!(NotFound "search.module_not_installed",
            "the module {name} is not installed for {interpreter}: it is not in {search_path}[ (which has {directories})][, but there is {found}]",
            name, interpreter, search_path, found, directories = searched.into_iter().map(Name::from).collect::<Vec<_>>());
        Some(finding.maybe_fix(found.is_none().then_some(self.installing)))
    }
}

pub fn missing_module(task: Task, trail: &Trail) -> Option<Incident> {
    LANGUAGES.iter().find_map(|language| {
        let full = language.complaints.iter().find_map(|before| between(&trail.said, before, "'"))?;
        // A path is looked for with calls that fail, and a scope is a part of its packages' names.
        let parts = if full.starts_with(b"@") { 2 } else { 1 };
        let end = memchr::memchr_iter(language.separator, full).nth(parts - 1).unwrap_or(full.len());
        let module = Some(&full[..end]).filter(|module| !matches!(module, [] | [b'.' | b'/', ..]))?;
        let finding = language.end_of(task, trail, module)?.likely();
        Some(Incident::new(&task.process(), finding, Bearing::Obstacle).about(module))
    })
}
