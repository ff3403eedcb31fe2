//! The end of a search: where the missing thing is, or what else there is to say that the program did not.

mod address;
mod conventions;
mod lock;
mod modules;
mod neighbours;
mod places;

use explain::internal::Finding;
use explain::internal::live::Task;
use explain::{Cause, Error};
use libc::*;

pub use self::address::{no_name_server, origin};
pub use self::conventions::LIBRARY_DIRECTORIES;
pub use self::modules::missing_module;
pub use self::neighbours::variable_leads_nowhere;
pub use self::places::expand;
use crate::report::Failure;
use crate::report::shape::{Act, last_name};

/// The paths or addresses at which one call failed.
pub struct Search {
    act: Act,
    errno: i32,
    paths: Vec<Vec<u8>>,
}

impl Search {
    pub fn of<T>(failure: &Failure<T>) -> Option<Search> {
        let is_one =
            matches!(failure.errno, ENOENT | EEXIST | ECONNREFUSED | ENETUNREACH | EHOSTUNREACH | ETIMEDOUT);
        // It is the new name that exists.
        let is_second = failure.errno == EEXIST && !failure.second.is_empty();
        let paths = || {
            failure
                .places
                .iter()
                .map(|place| if is_second { &failure.second } else { &place.path }.clone())
                .collect()
        };
        (is_one && !failure.name().is_empty()).then(|| Search {
            act: failure.act,
            errno: failure.errno,
            paths: paths(),
        })
    }

    fn name(&self) -> &[u8] {
        last_name(&self.paths[0])
    }
}

/// This may block.
pub fn end_of(search: &Search, task: Task) -> Option<Finding> {
    match search.errno {
        EEXIST => lock::holder(task, &search.paths[0]),
        ENOENT if search.paths.iter().all(|path| task.lacks(path)) => {
            conventions::end_of(search, task).or_else(|| neighbours::end_of(search, task))
        }
        ENOENT => None,
        _ => search.paths.iter().find_map(|address| address::failed(task, address, search.errno)),
    }
}

/// Whether the end of a search says more than the diagnosis of its call.
pub fn adds_to(end: &Finding, error: &Error) -> bool {
    let is_vague = [
        "search.directory_empty",
        "search.other_extension",
        "search.other_directory",
        "search.not_installed",
    ]
    .contains(&end.id());
    match error.cause() {
        Cause::MissingComponent { similar, .. } => similar.is_none() || !is_vague,
        _ => error.raw_os_error() != ENOENT,
    }
}
