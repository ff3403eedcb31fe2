//! Message queues and semaphores.

use super::prelude::*;
use crate::argument::record::{Record, record};
use crate::argument::scalar::Integer;
use crate::diagnose::ipc::{self, QUEUES, SEMAPHORES, posix};

const TRANSFER: Kind = flags(&ipc::TRANSFER);
const OPERATIONS: Kind = pointer("struct sembuf *");
const PRIORITY_OUT: Kind = pointer("unsigned int *").or("NULL");
const QUEUE_SIZES: Record = record!(mq_attr { mq_flags: names::OPEN, mq_maxmsg: Integer::Long, mq_msgsize: Integer::Long });

calls! {
    /// get a System V message queue
    msgget(key: INT, msgflg: SHM_FLAGS) -> NUMBER [EACCES EEXIST ENOENT ENOMEM ENOSPC ENOSYS]
        |case| ipc::get_queue(case, key, msgflg);

    /// send a System V message
    msgsnd(msqid: INT, data: pointer("const void *"), data_size: SIZE, msgflg: TRANSFER) -> STATUS
        [EACCES EAGAIN EIDRM EINTR EINVAL ENOMEM]
        |case| ipc::send(case, msqid, data, data_size);

    /// receive a System V message
    msgrcv(msqid: INT, data: pointer("void *"), data_size: SIZE, msgtyp: OFFSET.c("long"), msgflg: TRANSFER) -> LENGTH
        [E2BIG EACCES EIDRM EINTR EINVAL ENOMSG]
        |case| ipc::receive(case, msqid, data, data_size);

    /// control a System V message queue
    msgctl(msqid: INT, command: named(&ipc::QUEUE_COMMAND), data: pointer("struct msqid_ds *")) -> NUMBER
        [EACCES EIDRM EINVAL EPERM]
        |case| QUEUES.control(case, msqid, command);

    /// get a set of System V semaphores
    semget(key: INT, nsems: INT.or("1"), semflg: SHM_FLAGS) -> NUMBER [EACCES EEXIST EINVAL ENOENT ENOMEM ENOSPC ENOSYS]
        |case| ipc::get_semaphores(case, key, nsems, semflg);

    /// operate on System V semaphores
    semop(semid: INT, sops: OPERATIONS, nsops: SIZE.or("1")) -> STATUS
        [E2BIG EACCES EAGAIN EFBIG EIDRM EINTR EINVAL ENOMEM ERANGE]
        |case| ipc::operate(case, semid, sops, nsops);

    /// operate on System V semaphores, with a timeout
    semtimedop(semid: INT, sops: OPERATIONS, nsops: SIZE.or("1"), timeout: INTERVAL) -> STATUS
        [E2BIG EACCES EAGAIN EFBIG EIDRM EINTR EINVAL ENOMEM ERANGE]
        |case| ipc::operate(case, semid, sops, nsops);

    /// control a set of System V semaphores
    semctl(semid: INT, semnum: INT, command: named(&ipc::COMMAND), data: WORD) -> NUMBER
        [EACCES EFAULT EIDRM EINVAL EPERM ERANGE]
        |case| SEMAPHORES.control(case, semid, command);

    /// open a POSIX message queue
    mq_open(name: TEXT, flags: OPEN_FLAGS, mode: CREATION_MODE,
        attr: Kind::new("struct mq_attr *", &QUEUE_SIZES).or("NULL")) -> NUMBER
        [EACCES EEXIST EINVAL EMFILE ENAMETOOLONG ENFILE ENOENT ENOMEM ENOSPC ENOSYS]
        |case| posix::open_queue(case, name, flags, attr);

    /// remove a POSIX message queue
    mq_unlink(name: TEXT) -> STATUS [EACCES EINVAL ENAMETOOLONG ENOENT] |case| posix::queue_name(case, name, false);

    /// send to a POSIX message queue
    mq_send(fildes: FD, data: INPUT.c("const char *"), data_size: SIZE, priority: UNSIGNED.or("0")) -> STATUS
        [EAGAIN EINTR EINVAL EMSGSIZE]
        |case| posix::send(case, fildes, data_size, priority);

    /// send to a POSIX message queue, with a deadline
    mq_timedsend(fildes: FD, data: INPUT.c("const char *"), data_size: SIZE, priority: UNSIGNED.or("0"),
        deadline: TIMESPEC) -> STATUS
        [EAGAIN EINTR EINVAL EMSGSIZE ETIMEDOUT]
        |case| posix::send(case, fildes, data_size, priority);

    /// receive from a POSIX message queue
    mq_receive(fildes: FD, data: OUTPUT.c("char *"), data_size: SIZE, priority: PRIORITY_OUT) -> LENGTH
        [EAGAIN EINTR EMSGSIZE]
        |case| posix::receive(case, fildes, data_size);

    /// receive from a POSIX message queue, with a deadline
    mq_timedreceive(fildes: FD, data: OUTPUT.c("char *"), data_size: SIZE, priority: PRIORITY_OUT,
        deadline: TIMESPEC) -> LENGTH
        [EAGAIN EINTR EINVAL EMSGSIZE ETIMEDOUT]
        |case| posix::receive(case, fildes, data_size);

    /// open a named POSIX semaphore
    sem_open(name: TEXT, flags: OPEN_FLAGS, mode: CREATION_MODE, value: UNSIGNED.or("0")) -> POINTER
        [EACCES EEXIST EINVAL EMFILE ENAMETOOLONG ENFILE ENOENT ENOMEM ENOSPC EROFS]
        |case| posix::open_semaphore(case, name, flags, value);
}
