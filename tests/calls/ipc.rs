//! Each case has an IPC namespace of its own, with its own settings.

use crate::support::*;

const NEW: i32 = IPC_CREAT | 0o600;

fn set(setting: &str, value: &str) {
    sh(&format!("echo '{value}' >/proc/sys/{setting}"));
}

fn message() -> *mut [i64; 8] {
    to([1; 8])
}

fn operation(sem_num: u16, sem_flg: i32) -> *mut sembuf {
    to(sembuf { sem_num, sem_op: -1, sem_flg: sem_flg as i16 })
}

fn sizes(count: i64, size: i64) -> *mut [i64; 8] {
    to([0, count, size, 0, 0, 0, 0, 0])
}

/// A queue with room for one message of 16 bytes.
fn small_queue() -> i64 {
    ok!(mq_open("/q", O_CREAT | O_RDWR | O_NONBLOCK, 0o600, sizes(1, 16)))
}

cases! {
    fn a_key_of_nothing() {
        fails!(msgget(0x51, 0), ENOENT, "because no message queue has the key 0x51, and IPC_CREAT is not given");
    }

    fn a_key_that_is_taken() {
        let id = ok!(semget(0x51, 1, NEW));
        fails!(semget(0x51, 1, NEW | IPC_EXCL), EEXIST, "because semaphore set {id} has the key 0x51 already…");
    }

    fn a_set_does_not_grow() {
        ok!(semget(0x51, 1, NEW));
        fails!(semget(0x51, 2, NEW), EINVAL, "because the set with that key exists with 1 semaphore, and cannot grow to 2");
    }

    fn too_many_sets() {
        set("kernel/sem", "250 32000 32 1");
        ok!(semget(IPC_PRIVATE, 1, NEW));
        fails!(semget(IPC_PRIVATE, 1, NEW), ENOSPC, "because this IPC namespace has no room for another semaphore set: it has 1, and SEMMNI, the last number of kernel.sem, is 1; ipcs…");
    }

    fn too_many_semaphores_in_all() {
        set("kernel/sem", "250 2 32 100");
        fails!(semget(IPC_PRIVATE, 3, NEW), ENOSPC, "probably because kernel.sem leaves no room for another semaphore set…");
    }

    fn a_set_that_is_too_large() {
        set("kernel/sem", "5 32000 32 100");
        fails!(semget(IPC_PRIVATE, 6, NEW), EINVAL, "because nsems is 6, and SEMMSL, the first number of kernel.sem, is 5");
    }

    fn anothers_queue() {
        let id = ok!(msgget(IPC_PRIVATE, IPC_CREAT | 0o644));
        become_user(NOBODY);
        fails!(msgsnd(id, message(), 1, 0), EACCES, "because user 65534 \"nobody\" has no write permission on message queue {id} (owner 0 \"root\", mode 0644)");
    }

    fn only_its_owner_removes_a_set() {
        let id = ok!(semget(IPC_PRIVATE, 1, NEW));
        become_user(NOBODY);
        fails!(semctl(id, 0, IPC_RMID, 0), EPERM, "because IPC_RMID on a semaphore set of user 0 \"root\" needs CAP_SYS_ADMIN…");
    }

    fn a_set_that_was_removed() {
        let id = ok!(semget(IPC_PRIVATE, 1, NEW));
        ok!(semctl(id, 0, IPC_RMID, 0));
        fails!(semop(id, operation(0, 0), 1), EINVAL, "because semid is the id of no semaphore set…RemoveIPC…");
    }

    fn a_set_that_is_removed_during_the_wait() {
        let id = ok!(semget(IPC_PRIVATE, 1, NEW));
        if ok!(fork()) == 0 {
            while ok!(semctl(id, 0, GETNCNT, 0)) == 0 {
                std::thread::yield_now();
            }
            ok!(semctl(id, 0, IPC_RMID, 0));
            ok!(_exit(0));
        }
        fails!(semop(id, operation(0, 0), 1), EIDRM, "probably because another process removed the semaphore set…");
    }

    fn a_semaphore_past_the_set() {
        fails!(semop(ok!(semget(IPC_PRIVATE, 2, NEW)), operation(2, 0), 1), EFBIG, "because sem_num is 2…");
    }

    fn a_semaphore_that_is_taken() {
        fails!(semop(ok!(semget(IPC_PRIVATE, 1, NEW)), operation(0, IPC_NOWAIT), 1), EAGAIN, "probably because a semaphore is taken…");
    }

    fn a_message_over_the_limit() {
        set("kernel/msgmax", "8");
        fails!(msgsnd(ok!(msgget(IPC_PRIVATE, NEW)), message(), 9, 0), EINVAL, "because data_size is 9, and kernel.msgmax is 8");
    }

    fn no_message() {
        fails!(msgrcv(ok!(msgget(IPC_PRIVATE, NEW)), buffer(), 8, 0, IPC_NOWAIT), ENOMSG, "probably because the queue has no message…");
    }

    fn a_message_that_does_not_fit() {
        let id = ok!(msgget(IPC_PRIVATE, NEW));
        ok!(msgsnd(id, message(), 16, 0));
        fails!(msgrcv(id, buffer(), 8, 0, 0), E2BIG, "probably because data_size is 8, and the next message is longer…");
    }

    fn a_name_with_no_slash() {
        fails!(mq_open("q", O_RDONLY, 0, 0), EINVAL, "because name does not start with a slash");
    }

    fn a_path_for_a_name() {
        fails!(mq_open("/tmp/q", O_CREAT, 0o600, 0), EACCES, "because name has a slash after its start…");
    }

    fn a_queue_that_is_not_there() {
        fails!(mq_unlink("/q"), ENOENT, "probably because this IPC namespace has no queue \"q\"");
    }

    fn a_queue_that_is_there() {
        small_queue();
        fails!(mq_open("/q", O_CREAT | O_EXCL, 0o600, 0), EEXIST, "probably because the queue exists…");
    }

    fn anothers_posix_queue() {
        small_queue();
        become_user(NOBODY);
        fails!(mq_open("/q", O_RDONLY, 0, 0), EACCES, "probably because the queue \"q\" is another user's…");
    }

    fn a_queue_that_is_too_long() {
        become_user(NOBODY);
        fails!(mq_open("/q", O_CREAT, 0o600, sizes(11, 16)), EINVAL, "because mq_maxmsg is 11, and fs.mqueue.msg_max is 10");
    }

    fn too_many_posix_queues() {
        set("fs/mqueue/queues_max", "1");
        become_user(NOBODY);
        small_queue();
        fails!(mq_open("/other", O_CREAT, 0o600, 0), ENOSPC, "probably because there are as many queues as fs.mqueue.queues_max allows");
    }

    fn queues_count_against_a_limit() {
        set_limit(RLIMIT_MSGQUEUE, 100);
        fails!(mq_open("/q", O_CREAT, 0o600, 0), EMFILE, "probably because this user's queues together … RLIMIT_MSGQUEUE…");
    }

    fn a_full_queue() {
        let queue = small_queue();
        ok!(mq_send(queue, "a", 1, 0));
        fails!(mq_send(queue, "b", 1, 0), EAGAIN, "probably because the queue is full…");
    }

    fn a_message_over_the_queues_size() {
        fails!(mq_send(small_queue(), buffer(), 17, 0), EMSGSIZE, "probably because data_size is 17, which is more than the queue's mq_msgsize");
    }

    fn a_buffer_under_the_queues_size() {
        fails!(mq_receive(small_queue(), buffer(), 15, 0), EMSGSIZE, "probably because data_size is 15, and must be at least the queue's mq_msgsize…");
    }

    fn a_named_semaphore_is_a_file() {
        mount_tmpfs("/dev/shm", "size=1M");
        fails!(sem_open("/s", 0, 0, 0), ENOENT, "because there is no \"sem.s\" in the directory \"/dev/shm\"…");
    }
}
