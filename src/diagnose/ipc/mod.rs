//! Message queues and semaphores.

pub mod posix;

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;
use crate::probe::facilities::IpcObject;

pub const TRANSFER: Constants = Constants::flags(names!(IPC_NOWAIT MSG_NOERROR MSG_EXCEPT MSG_COPY));
pub const COMMAND: Constants = Constants::choice(names!(
    IPC_RMID IPC_SET IPC_STAT IPC_INFO GETPID GETVAL GETALL GETNCNT GETZCNT SETVAL SETALL
));
pub const QUEUE_COMMAND: Constants =
    Constants::choice(names!(IPC_RMID IPC_SET IPC_STAT IPC_INFO MSG_STAT MSG_INFO));

/// A kind of System V object.
pub struct Facility {
    table: &'static str,
    noun: &'static str,
    /// The setting that limits how many there are, and the place of the number in it.
    most: (&'static str, usize),
}

pub const QUEUES: Facility = Facility { table: "msg", noun: "message queue", most: ("kernel.msgmni", 0) };
pub const SEMAPHORES: Facility = Facility { table: "sem", noun: "semaphore set", most: ("kernel.sem", 3) };

impl Facility {
    fn all(&self, case: &Case) -> Check<Vec<IpcObject>> {
        case.view
            .ipc_objects(self.table)
            .ok_or(Stop::hidden("the objects of the process's IPC namespace cannot be listed"))
    }

    /// The kernel's `ipcperms`.
    fn permitted(&self, case: &Case, object: &IpcObject, wanted: Access) -> Check {
        case.fail_if_found(EACCES, || {
            let who = case.credentials();
            let is_member = object.groups.iter().any(|&group| who.is_in_group(group));
            let shift = if object.users.contains(&who.user.effective) { 6 } else { 3 * u32::from(is_member) };
            let lacking = Access(wanted.0 & !(object.mode >> shift));
            (lacking.0 != 0 && !who.has(CAP_IPC_OWNER)).then(|| {
                cause!(Forbidden "ipc.denied",
                    "user {user} has no {access} permission on {kind} {id} (owner {owner}, mode {mode:mode})",
                    user = case.view.user(who.user.effective), access = lacking.words(FileKind::RegularFile),
                    kind = self.noun, id = object.id, owner = case.view.user(object.users[0]), mode = object.mode)
            })
        })
    }

    fn by_id(&self, case: &Case, id: Arg) -> Check<IpcObject> {
        let gone = || {
            cause!(InvalidArgument "ipc.no_such_id",
                "{argument} is the id of no {kind}: it was never made, or was removed, as systemd-logind does \
                 when its owner logs out (RemoveIPC=)", argument = id, kind = self.noun)
        };
        case.suspect_if_found(EIDRM, || {
            Some(cause!(Event "ipc.removed", "another process removed the {kind} while this one waited", kind = self.noun))
        });
        case.suspect_if_found(EINVAL, || case.view.is_blind().then(gone));
        argument::within(case, id.name, id.int(), 0..=i32::MAX.into())?;
        self.all(case)?
            .into_iter()
            .find(|object| object.id == id.int())
            .ok_or_else(|| Stop::at(EINVAL, gone()))
    }

    /// msgget and semget. `size` is how many semaphores are asked for.
    fn get(&self, case: &Case, key: Arg, size: u64, flags: Arg) -> Check {
        let (kind, (limit, place)) = (self.noun, self.most);
        case.suspect_if_found(ENOSPC, || {
            let finding =
                cause!(Exhausted "ipc.too_many", "{limit} leaves no room for another {kind}", kind, limit);
            Some(finding.fix("ipcs lists them; programs that crash leave theirs behind"))
        });
        let all = self.all(case)?;
        let Some(object) = all.iter().find(|object| object.key == key.int() && key.int() != IPC_PRIVATE)
        else {
            case.fail_if(key.int() != IPC_PRIVATE && !flags.has(IPC_CREAT), ENOENT, || {
                cause!(NotFound "ipc.no_such_key", "no {kind} has the key {key:hex}, and IPC_CREAT is not given",
                    kind, key = key.unsigned())
            })?;
            return case.fail_if_found(ENOSPC, || {
                let value = case.view.ipc_setting(limit, place).filter(|&most| all.len() as u64 >= most)?;
                let limit = if place == 0 { limit } else { "SEMMNI, the last number of kernel.sem," };
                let finding = cause!(LimitReached "ipc.limit_reached",
                    "this IPC namespace has no room for another {kind}: it has {count}, and {limit} is {value:limit}",
                    count = all.len(), kind, limit, value);
                Some(finding.fix("ipcs lists them; programs that crash leave theirs behind"))
            });
        };
        case.fail_if(flags.has(IPC_CREAT | IPC_EXCL), EEXIST, || {
            cause!(WrongState "ipc.key_taken", "{kind} {id} has the key {key:hex} already, and IPC_EXCL demands a new one",
                kind, id = object.id, key = key.unsigned())
        })?;
        case.fail_if(size > object.size, EINVAL, || {
            cause!(WrongState "ipc.set_too_small",
                "the set with that key exists with {count:#semaphore}, and cannot grow to {wanted}",
                count = object.size, wanted = size)
        })?;
        let mode = flags.unsigned();
        self.permitted(case, object, Access((mode >> 6 | mode >> 3 | mode) & 7))
    }

    /// msgctl and semctl.
    pub fn control(&self, case: &Case, id: Arg, command: Arg) -> Check {
        let is_of_a_set = self.table == "sem";
        let wanted = match command.int() {
            IPC_RMID | IPC_SET => None,
            SETVAL | SETALL if is_of_a_set => Some(Access::WRITE),
            GETPID..=GETZCNT if is_of_a_set => Some(Access::READ),
            IPC_STAT => Some(Access::READ),
            _ => return Ok(()),
        };
        let object = self.by_id(case, id)?;
        if is_of_a_set && matches!(command.int(), GETPID | GETVAL | GETNCNT | GETZCNT | SETVAL) {
            argument::within(case, id.next().name, id.next().int(), 0..=object.size as i64 - 1)?;
        }
        match wanted {
            Some(wanted) => self.permitted(case, &object, wanted),
            None if object.users.contains(&case.credentials().user.effective) => Ok(()),
            None => {
                let action = format!(
                    "{} on a {} of user {}",
                    command.shown(),
                    self.noun,
                    case.view.user(object.users[0])
                );
                permission::capability(case, CAP_SYS_ADMIN, Scope::Owner("ipc"), action)
            }
        }
    }
}

/// The argument may be at most what a setting of the IPC namespace says.
fn at_most(
    case: &Case,
    errno: i32,
    (argument, asked): (&str, i64),
    (setting, place): (&str, usize),
) -> Check {
    case.fail_if_found(errno, || {
        let value = case.view.ipc_setting(setting, place).filter(|&most| asked > most as i64)?;
        let limit = match (setting, place) {
            ("kernel.sem", 0) => "SEMMSL, the first number of kernel.sem,",
            ("kernel.sem", _) => "SEMOPM, the third number of kernel.sem,",
            _ => setting,
        };
        Some(cause!(LimitReached "ipc.over_limit", "{argument} is {asked}, and {limit} is {value:limit}",
            argument, asked, limit, value))
    })
}

pub fn get_queue(case: &Case, key: Arg, flags: Arg) -> Check {
    QUEUES.get(case, key, 0, flags)
}

pub fn get_semaphores(case: &Case, key: Arg, count: Arg, flags: Arg) -> Check {
    argument::within(case, count.name, count.int(), 0..=i32::MAX.into())?;
    at_most(case, EINVAL, (count.name, count.int().into()), ("kernel.sem", 0))?;
    SEMAPHORES.get(case, key, count.unsigned().into(), flags)?;
    case.fail_if_found(EINVAL, || {
        let is_new =
            key.int() == IPC_PRIVATE || !SEMAPHORES.all(case).ok()?.iter().any(|set| set.key == key.int());
        (count.int() == 0 && is_new).then(|| Cause::OutOfRange {
            argument: count.name.into(),
            value: 0,
            minimum: 1,
            maximum: i64::MAX,
        })
    })
}

fn full(case: &Case) {
    case.suspect_if_found(EAGAIN, || {
        Some(cause!(Exhausted "ipc.queue_full", "the queue is full, because its reader is not keeping up, and this call may not wait"))
    });
}

fn empty(case: &Case, errno: i32) {
    case.suspect_if_found(errno, || {
        Some(cause!(WrongState "ipc.no_message", "the queue has no message of the kind asked for, and this call may not wait"))
    });
}

pub fn send(case: &Case, id: Arg, message: Arg, size: Arg) -> Check {
    full(case);
    argument::readable(case, message, 8)?;
    at_most(case, EINVAL, (size.name, size.long()), ("kernel.msgmax", 0))?;
    message.pointee::<i64>().map_or(Ok(()), |kind| argument::within(case, "mtype", kind, 1..=i64::MAX))?;
    QUEUES.permitted(case, &QUEUES.by_id(case, id)?, Access::WRITE)
}

pub fn receive(case: &Case, id: Arg, message: Arg, size: Arg) -> Check {
    empty(case, ENOMSG);
    case.suspect_if_found(E2BIG, || {
        let finding = cause!(InvalidArgument "ipc.message_too_long", "{argument} is {size}, and the next message is longer",
            argument = size, size = size.word);
        Some(finding.fix("give more room, or MSG_NOERROR to cut it"))
    });
    QUEUES.permitted(case, &QUEUES.by_id(case, id)?, Access::READ)?;
    argument::writable(case, message, 8)
}

pub fn operate(case: &Case, id: Arg, operations: Arg, count: Arg) -> Check {
    argument::within(case, count.name, count.long(), 1..=i64::MAX)?;
    at_most(case, E2BIG, (count.name, count.long()), ("kernel.sem", 2))?;
    case.suspect_if_found(EAGAIN, || {
        Some(cause!(WrongState "ipc.semaphore_taken", "a semaphore is taken, and IPC_NOWAIT or the timeout ended the wait"))
    });
    let set = SEMAPHORES.by_id(case, id)?;
    let mut wanted = Access::READ;
    for index in 0..count.word.min(64) {
        let address = operations.word.wrapping_add(index * size_of::<sembuf>() as u64);
        let [number, change, _]: [u16; 3] =
            argument::input(case, operations.part(operations.name, address).arg())?;
        argument::within_or(case, EFBIG, "sem_num", number.into(), 0..=set.size as i64 - 1)?;
        wanted = if change == 0 { wanted } else { Access::WRITE };
    }
    SEMAPHORES.permitted(case, &set, wanted)
}
