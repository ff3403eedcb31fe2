//! Following a path one name at a time, as the kernel does, to see where it stops.

use super::View;
use super::node::{Node, Place};
use crate::cause::{FileKind, Name};

/// The kernel's MAXSYMLINKS.
pub const MOST_LINKS: usize = 40;

/// A symbolic link that is being followed.
#[derive(Clone)]
pub struct Link {
    pub name: Name,
    pub target: Name,
    /// Its own and its directory's: a link can have hard links, which lead elsewhere.
    identity: [(u32, u32, u64); 2],
    /// How many names were still to be looked up when it was met.
    names_after: usize,
}

/// A name that its directory does not have.
#[derive(Clone)]
pub struct Gap {
    pub directory: Node,
    pub name: Vec<u8>,
    pub is_last: bool,
    /// The link whose target holds the name.
    pub link: Option<Link>,
    /// The link in the path itself, if that is another.
    pub first_link: Option<Name>,
    /// Whether the target of a link in the last place ends in a slash.
    pub via_slash: bool,
}

/// Where a walk ended.
pub enum End {
    /// At the file, and the directory that it was found in.
    Found {
        directory: Node,
        node: Node,
        /// Whether the target of a link in the last place ends in a slash.
        via_slash: bool,
    },
    Missing(Gap),
    NotADirectory(Node),
    TooLong {
        directory: Node,
        name: Vec<u8>,
    },
    Loop(Vec<Name>),
    TooManyLinks(Name),
    /// Our own look-up of `name` failed with this errno.
    Refused {
        directory: Node,
        name: Vec<u8>,
        errno: i32,
    },
}

/// What becomes of a symbolic link in the last place.
#[derive(Clone, Copy, PartialEq)]
pub enum LastLink {
    Kept,
    Followed,
    /// Followed until a slash comes last, at which O_CREAT gives up.
    FollowedToCreate,
}

/// Decides what the process may pass. Its refusal ends the walk.
pub trait Gate {
    type Refusal;
    fn search(&self, directory: &Node) -> Result<(), Self::Refusal>;
    fn follow(&self, directory: &Node, link: &Node, is_last: bool) -> Result<(), Self::Refusal>;
}

fn names_reversed(path: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    path.rsplit(|&byte| byte == b'/').filter(|name| !name.is_empty()).map(<[u8]>::to_vec)
}

impl View {
    fn node(&self, place: Place, name: Name) -> Option<Node> {
        Some(Node { stat: self.stat_inside(place.stat_following().ok()?), place, name })
    }

    /// No file system on a disk is, and a server is not asked.
    pub(crate) fn is_on_procfs(&self, node: &Node) -> bool {
        node.stat.file_system().0 == 0 && self.file_system_if(node, libc::PROC_SUPER_MAGIC).is_some()
    }

    pub(crate) fn root(&self) -> Option<Node> {
        self.node(Place::at(self.rooted("/")), "/".into())
    }

    pub(crate) fn current_directory(&self) -> Option<Node> {
        let own = || Place::descriptor(libc::AT_FDCWD);
        self.node(if self.is_this_process() { own() } else { Place::at(self.proc("cwd")) }, ".".into())
    }

    /// The absolute path of the current directory, even if it has been deleted.
    pub(crate) fn current_directory_name(&self) -> Option<Name> {
        let path = Place::at(self.proc("cwd")).read_link()?;
        Some(path.strip_suffix(b" (deleted)").unwrap_or(&path).into())
    }

    /// Where /proc/self and /proc/thread-self lead for the process, if that is not where they lead for us.
    fn own_proc_entry(&self, directory: &Node, name: &[u8]) -> Option<Node> {
        let thread = self
            .other
            .filter(|_| matches!(name, b"self" | b"thread-self") && self.is_on_procfs(directory))?;
        self.node(Place::at(format!("/proc/{thread}")), directory.name.join(name))
    }

    /// Walks `path` from `start`, which for an absolute path must be the root.
    pub(crate) fn walk<G: Gate>(
        &self,
        start: Node,
        path: &[u8],
        last_link: LastLink,
        gate: &G,
    ) -> Result<End, G::Refusal> {
        let mut names: Vec<Vec<u8>> = names_reversed(path).collect();
        let (mut directory, mut current) = (start.clone(), start);
        let (mut links, mut followed) = (Vec::<Link>::new(), 0);
        let mut via_slash = false;
        while let Some(name) = names.pop() {
            if !current.stat.is_directory() {
                return Ok(End::NotADirectory(current));
            }
            gate.search(&current)?;
            links.retain(|link| link.names_after <= names.len());
            let is_last = names.is_empty();
            let is_root = || self.root().is_some_and(|root| root.stat.identity == current.stat.identity);
            if name == b"." || name == b".." && !self.is_this_process() && is_root() {
                continue;
            }
            directory = current;
            if let Some(own) = self.own_proc_entry(&directory, &name) {
                current = own;
                continue;
            }
            let place = directory.place.join(&name);
            current = match place.stat() {
                Ok(stat) => Node { place, name: directory.name.join(&name), stat: self.stat_inside(stat) },
                Err(libc::ENOENT) => {
                    let (link, first_link) = (links.pop(), links.into_iter().next().map(|first| first.name));
                    return Ok(End::Missing(Gap { directory, name, is_last, link, first_link, via_slash }));
                }
                Err(libc::ENAMETOOLONG) => return Ok(End::TooLong { directory, name }),
                Err(errno) => return Ok(End::Refused { directory, name, errno }),
            };
            let is_slashed = via_slash || path.ends_with(b"/");
            let is_kept =
                last_link == LastLink::Kept || last_link == LastLink::FollowedToCreate && is_slashed;
            if current.kind() != FileKind::SymbolicLink || is_last && is_kept {
                continue;
            }
            let identity = [current.stat.identity, directory.stat.identity];
            if let Some(first) = links.iter().position(|link| link.identity == identity) {
                return Ok(End::Loop(links.drain(first..).map(|link| link.name).collect()));
            }
            followed += 1;
            if followed > MOST_LINKS {
                return Ok(End::TooManyLinks(current.name));
            }
            gate.follow(&directory, &current, is_last)?;
            let Some(target) = current.place.read_link() else {
                return Ok(End::Refused { directory, name, errno: errno::errno().0 });
            };
            // The links under /proc/PID jump straight to a file, whatever their text says.
            if (target.starts_with(b"/") || target.contains(&b':')) && self.is_on_procfs(&directory) {
                match current.place.stat_following() {
                    Ok(stat) => current.stat = self.stat_inside(stat),
                    Err(errno) => return Ok(End::Refused { directory, name, errno }),
                }
                continue;
            }
            let names_after = names.len();
            links.push(Link { name: current.name, target: target[..].into(), identity, names_after });
            via_slash |= is_last && target.ends_with(b"/");
            names.extend(names_reversed(&target));
            current = match target.starts_with(b"/").then(|| self.root()) {
                Some(Some(root)) => root,
                Some(None) => return Ok(End::Refused { directory, name, errno: libc::ESTALE }),
                None => directory.clone(),
            };
        }
        Ok(End::Found { directory, node: current, via_slash })
    }
}
