//! Waiting for children.

use crate::scene::*;
use crate::support::*;

cases! {
    fn no_children() {
        fails!(wait(0), ECHILD, "because this process has no children, or has waited for them all already");
    }

    fn not_a_child() {
        fails!(waitpid(1, 0, 0), ECHILD, "because process 1 … is not a child of this process");
    }

    fn already_waited_for() {
        fails!(waitpid(4000, 0, 0), ECHILD,
            "because there is no process 4000; if it was a child, it has been waited for already");
    }

    fn no_child_in_group() {
        idle("worker");
        fails!(waitpid(-4000, 0, 0), ECHILD, "because no child of this process is in process group 4000");
    }

    fn no_child_in_own_group() {
        other_process("child", || _ = ok!(setpgid(0, 0)));
        ok!(setpgid(0, 0));
        fails!(waitpid(0, 0, 0), ECHILD, "because no child of this process is in its own process group");
    }

    fn option_of_another_call() {
        let child = idle("worker");
        fails!(waitpid(child, 0, WEXITED), EINVAL,
            "because options includes WEXITED, which this call does not take");
    }

    fn nothing_to_wait_for() {
        let child = idle("worker");
        fails!(waitid(P_PID, child, buffer(), WNOHANG), EINVAL,
            "because options has none of WEXITED, WSTOPPED and WCONTINUED, so there is nothing to wait for");
    }

    fn unknown_id_type() {
        fails!(waitid(9, 0, buffer(), WEXITED), EINVAL,
            "because idtype is 9, which is not P_ALL, P_PID, P_PGID or P_PIDFD");
    }

    fn pidfd_would_block() {
        let child = idle("worker");
        fails!(waitid(P_PIDFD, ok!(pidfd_open(child, O_NONBLOCK)), buffer(), WEXITED), EAGAIN,
            "because descriptor … is non-blocking and the process had not exited");
    }

    fn not_a_pidfd() {
        fails!(waitid(P_PIDFD, reading("."), buffer(), WEXITED), EBADF,
            "because descriptor … is a directory, not a pidfd");
    }

    fn pidfd_not_a_child() {
        fails!(waitid(P_PIDFD, ok!(pidfd_open(1, 0)), buffer(), WEXITED), ECHILD,
            "because the pidfd's process is not a child of this one, or has been waited for already");
    }

    fn wait_for_int_min() {
        fails!(waitpid(i32::MIN, 0, 0), ESRCH,
            "because pid is INT_MIN, which cannot stand for a process group");
    }

    fn wait_only_for_clones() {
        let child = idle("child");
        fails!(waitpid(child, 0, __WCLONE), ECHILD,
            "because process {child} is an ordinary child, which __WCLONE leaves out");
    }

    fn wait_lacks_wexited() {
        let child = idle("child");
        ok!(kill(child, SIGKILL));
        ok!(waitid(P_PID, child, buffer(), WEXITED | WNOWAIT));
        fails!(waitid(P_ALL, 0, buffer(), WSTOPPED), ECHILD,
            "because process {child} has exited, and the options lack WEXITED");
    }

    fn wait_lacks_wall() {
        let child = ok!(clone(pause as *mut u8, buffer() + 16 * PAGE, 0, 0));
        fails!(waitpid(child, 0, 0), ECHILD,
            "because process {child} was made by clone without SIGCHLD, so waiting for it needs __WALL");
    }

    fn children_not_kept() {
        let mut action = [0; 38];
        action[34] = SA_NOCLDWAIT;
        ok!(sigaction(SIGCHLD, to(action), 0));
        fails!(wait(0), ECHILD, "because the action for SIGCHLD has SA_NOCLDWAIT, so the kernel reaps…");
    }

    fn sigchld_ignored() {
        ok!(signal(SIGCHLD, SIG_IGN));
        fails!(wait(0), ECHILD,
            "because SIGCHLD is ignored (SIG_IGN), so the kernel reaps each child as it exits…");
    }

    fn command_already_waited_for() {
        let stream = ok!(popen("true", "r"));
        ok!(wait(0));
        fails!(pclose(stream), ECHILD, "probably because the command had been waited for already");
    }
}
