//! Waits for a peer or a client.

use std::time::Duration;

use explain::internal::cause;
use explain::internal::live::{Connection, Opened, Task};

use super::files::others;
use super::{Wait, processes};
use crate::report::{Bearing, Incident};
use crate::run::search::origin;

/// The table of a network namespace, as one of its processes sees it.
struct Network {
    task: Task,
    sockets: Vec<Connection>,
}

impl Network {
    fn of(task: Task) -> Network {
        // Nothing is said here of a socket that is not listed.
        Network { task, sockets: task.connections().unwrap_or_default() }
    }

    fn socket(&self, number: i32) -> Option<&Connection> {
        let inode = self.task.descriptor(number).socket_inode()?;
        self.sockets.iter().find(|socket| socket.inode == inode)
    }

    fn listener(&self, port: u16) -> Option<&Connection> {
        self.sockets.iter().find(|socket| socket.state == Connection::LISTEN && socket.local.port() == port)
    }

    /// Whether the process began the connection, and has spoken last or heard nothing.
    fn is_unanswered(&self, socket: &Connection) -> bool {
        let is_to_answer =
            |(sent, received): (Duration, Duration)| sent <= received && sent.as_millis() >= 100;
        let is_ours = socket.remote.port() != 0 && self.listener(socket.local.port()).is_none();
        is_ours
            && (socket.state == Connection::SYN_SENT
                || socket.state == Connection::ESTABLISHED && socket.silences.is_none_or(is_to_answer))
    }

    fn wait(&self, socket: &Connection, is_written: bool) -> Wait {
        let (task, process, address) = (self.task, self.task.process(), socket.remote.to_string());
        if socket.remote.port() == 0 {
            let finding = cause!(WrongState "wait.client", "{process} was waiting for a client on {address}", process, address = socket.local.to_string());
            return Wait::new(task, finding, Bearing::Idle);
        }
        let origin = origin(task, socket.remote).map(|origin| origin.setting());
        if socket.state == Connection::SYN_SENT {
            let finding = cause!(Event "wait.connect", "{process} got no answer when it tried to connect to {address}[ ({origin})]: \
                the host is down or too busy, or a firewall drops the packets", process, address, origin);
            return Wait::new(task, finding, Bearing::Deadlock);
        }
        let is_far_end = |other: &&Connection| {
            other.is_tcp == socket.is_tcp
                && other.local == socket.remote
                && (other.remote == socket.local || !socket.is_tcp)
        };
        let far_end = self.sockets.iter().find(is_far_end);
        let is_unaccepted = far_end.is_some_and(|end| end.inode == 0 && end.state == Connection::ESTABLISHED);
        let held = if is_unaccepted { self.listener(socket.remote.port()) } else { far_end };
        let peers = others(task, held.into_iter().flat_map(|end| Opened::of_socket(end.inode)));
        let finding = cause!(Event "wait.peer",
            "{process} was waiting [{is_read}for an answer from ][{is_written}to send more to ]{address}[ ({origin})][, where {peers} ][{is_unaccepted}had not accepted the connection][{is_silent}had the connection open][{is_deaf}was not reading]",
            process, address, origin, peers = processes(&peers), is_read = !is_written, is_written,
            is_unaccepted = is_unaccepted && !peers.is_empty(), is_silent = !is_unaccepted && !is_written && !peers.is_empty(),
            is_deaf = !is_unaccepted && is_written && !peers.is_empty());
        Wait::new(task, finding, Bearing::Wait).on(peers)
    }
}

fn unix(socket: Opened) -> Option<Wait> {
    let peers = others(socket.task, Opened::of_socket(socket.unix_peer()?));
    let finding = cause!(Event "wait.unix_peer", "{process} was waiting on a Unix socket[ whose other end belongs to {peers}]",
        process = socket.task.process(), peers = processes(&peers));
    Some(Wait::new(socket.task, finding, Bearing::Wait).on(peers))
}

/// A call that blocks on this one socket.
pub fn blocked(socket: Opened, is_written: bool) -> Option<Wait> {
    socket.socket_inode()?;
    let network = Network::of(socket.task);
    network.socket(socket.number).map(|known| network.wait(known, is_written)).or_else(|| unix(socket))
}

/// The socket that a process is likeliest to be waiting for, among the descriptors that it polls.
pub fn among(task: Task, numbers: &[i32]) -> Option<Wait> {
    numbers.iter().find_map(|&number| task.descriptor(number).socket_inode())?;
    let network = Network::of(task);
    let sockets = || numbers.iter().filter_map(|&number| network.socket(number));
    let socket = sockets().find(|socket| network.is_unanswered(socket));
    let socket = socket.or_else(|| sockets().find(|socket| socket.state == Connection::LISTEN));
    let only = || blocked(task.descriptor(*numbers.first().filter(|_| numbers.len() == 1)?), false);
    socket.map(|socket| network.wait(socket, false)).or_else(only)
}

/// The peers that have not answered on these sockets. That is the reason if the process goes on to time out.
pub fn silent_peers(task: Task, numbers: &[i32]) -> Vec<Incident> {
    const MOST: usize = 2;
    let network = Network::of(task);
    let silent = numbers
        .iter()
        .rev()
        .filter_map(|&number| network.socket(number))
        .filter(|socket| network.is_unanswered(socket));
    let incident = |wait: Wait| Incident::new(&wait.process, wait.finding.likely(), Bearing::Obstacle);
    silent.take(MOST).map(|socket| incident(network.wait(socket, false))).collect()
}
