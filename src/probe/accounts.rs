//! Names of users, groups and services.
//!
//! They come from the files in /etc and not through NSS, which may load libraries and ask a server.

use super::View;
use super::node::Place;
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
    /// A text file such as /etc/hosts, or nothing if it cannot be read.
    pub(crate) fn system_file(&self, path: &str) -> Vec<u8> {
        Place::at(self.rooted(path)).read_start(LARGEST_FILE).unwrap_or_default()
    }

    fn users(&self) -> &[u8] {
        self.users.get_or_init(|| self.system_file("/etc/passwd"))
    }

    fn groups(&self) -> &[u8] {
        self.groups.get_or_init(|| self.system_file("/etc/group"))
    }

    pub(crate) fn user(&self, id: u32) -> Account {
        Account { id, name: record(self.users(), id).map(|record| record[0].into()) }
    }

    pub(crate) fn group(&self, id: u32) -> Account {
        Account { id, name: record(self.groups(), id).map(|record| record[0].into()) }
    }

    pub(crate) fn user_id(&self, name: &[u8]) -> Option<u32> {
        id_of(self.users(), name)
    }

    pub(crate) fn group_id(&self, name: &[u8]) -> Option<u32> {
        id_of(self.groups(), name)
    }

    /// Whether /etc/group lists the user as a member, whatever groups the process has.
    pub(crate) fn is_listed_in_group(&self, user: &Account, group: u32) -> bool {
        let (Some(name), Some(record)) = (&user.name, record(self.groups(), group)) else { return false };
        record[3].split(|&byte| byte == b',').any(|member| member == name.as_bytes())
    }

    /// The names and aliases of /etc/services, each with its port and protocol.
    pub(crate) fn services(&self) -> Vec<(String, u16, String)> {
        let mut found = Vec::new();
        let mut parse = |line: &str| {
            let mut words = line.split('#').next()?.split_whitespace();
            let (name, (port, protocol)) = (words.next()?, words.next()?.split_once('/')?);
            let port = port.parse().ok()?;
            found.extend([name].into_iter().chain(words).map(|name| (name.into(), port, protocol.into())));
            Some(())
        };
        String::from_utf8_lossy(&self.system_file("/etc/services")).lines().for_each(|line| _ = parse(line));
        found
    }

    pub(crate) fn service_name(&self, port: u16) -> Option<Name> {
        (port != 0)
            .then(|| self.services().into_iter().find(|service| service.1 == port))?
            .map(|found| found.0[..].into())
    }
}
