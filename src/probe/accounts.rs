//! Names of users, groups and services.
//!
//! They come from the files in /etc and not through NSS, which may load libraries and ask a server.

use super::ids::IdKind;
use super::node::Place;
use super::{Seen, View};
use crate::cause::{Account, Name};

const LARGEST_FILE: u64 = 2 << 20;

fn records(file: &[u8]) -> impl Iterator<Item = [&[u8]; 4]> {
    file.split(|&byte| byte == b'\n').filter_map(|line| {
        let mut fields = line.trim_ascii_end().split(|&byte| byte == b':');
        Some([fields.next()?, fields.next()?, fields.next()?, fields.next()?])
    })
}

fn record(file: &[u8], id: u32) -> Option<[&[u8]; 4]> {
    let id = id.to_string();
    records(file).find(|record| record[2] == id.as_bytes())
}

fn id_of(file: &[u8], name: &[u8]) -> Option<u32> {
    str::from_utf8(records(file).find(|record| record[0] == name)?[2]).ok()?.parse().ok()
}

impl View {
    /// A text file such as /etc/hosts.
    pub(crate) fn system_file(&self, path: &str) -> Seen<Vec<u8>> {
        // The C library reads our own at will, but another process's root can lead anywhere.
        let place = match self.is_this_process() {
            true => Seen::of(Some(Place::at(path)).filter(|place| place.stat().err() != Some(libc::ENOENT))),
            false => self.find(path.as_bytes()).and_then(|file| {
                if self.may_look_into(&file) { Seen::Present(file.place) } else { Seen::Unknown }
            }),
        };
        let whole =
            |place: Place| place.read_start(LARGEST_FILE).filter(|text| text.len() < LARGEST_FILE as usize);
        place.and_then(|place| whole(place).map_or(Seen::Unknown, Seen::Present))
    }

    fn accounts(&self, kind: IdKind) -> Seen<&Vec<u8>> {
        let read = || self.system_file(["/etc/passwd", "/etc/group"][kind as usize]);
        self.accounts[kind as usize].get_or_init(read).as_ref()
    }

    fn account(&self, kind: IdKind, id: u32) -> Account {
        let id = self.shown_id(kind, id);
        Account { id, name: self.accounts(kind).present().and_then(|file| Some(record(file, id)?[0].into())) }
    }

    pub(crate) fn user(&self, id: u32) -> Account {
        self.account(IdKind::User, id)
    }

    pub(crate) fn group(&self, id: u32) -> Account {
        self.account(IdKind::Group, id)
    }

    pub(crate) fn id_named(&self, kind: IdKind, name: &[u8]) -> Seen<u32> {
        self.accounts(kind).and_then(|file| Seen::of(id_of(file, name)))
    }

    pub(crate) fn user_id(&self, name: &[u8]) -> Option<u32> {
        self.id_named(IdKind::User, name).present()
    }

    pub(crate) fn group_id(&self, name: &[u8]) -> Option<u32> {
        self.id_named(IdKind::Group, name).present()
    }

    /// Whether /etc/group lists the user as a member, whatever groups the process has.
    pub(crate) fn is_listed_in_group(&self, user: &Account, group: u32) -> bool {
        let record = self.accounts(IdKind::Group).present().and_then(|file| record(file, group));
        let (Some(name), Some(record)) = (&user.name, record) else { return false };
        record[3].split(|&byte| byte == b',').any(|member| member == name.as_bytes())
    }

    /// The names and aliases of /etc/services, each with its port and protocol.
    pub(crate) fn services(&self) -> Seen<Vec<(String, u16, String)>> {
        let mut found = Vec::new();
        let mut parse = |line: &str| {
            let mut words = line.split('#').next()?.split_whitespace();
            let (name, (port, protocol)) = (words.next()?, words.next()?.split_once('/')?);
            let port = port.parse().ok()?;
            found.extend([name].into_iter().chain(words).map(|name| (name.into(), port, protocol.into())));
            Some(())
        };
        let file = self.system_file("/etc/services");
        file.map(|file| String::from_utf8_lossy(&file).lines().for_each(|line| _ = parse(line)))
            .map(|()| found)
    }

    pub(crate) fn service_name(&self, port: u16) -> Option<Name> {
        (port != 0)
            .then(|| self.services().present()?.into_iter().find(|service| service.1 == port))?
            .map(|found| found.0[..].into())
    }
}
