use crate::scene::*;
use crate::support::*;

cases! {
    fn unmapped_memory() {
        let writer = new_pipe().1;
        fails!(writev(writer, to([buffer(), 1, hole(), 1]), 2), EFAULT,
            "because the iov_base of one buffer points to an address where no memory is mapped; it is data[1]");
    }

    fn null_pointer() {
        let zero = ok!(open("/dev/zero", O_RDONLY));
        fails!(read(zero, 0, 10), EFAULT, "because data is a null pointer");
    }

    fn read_only_memory() {
        let zero = ok!(open("/dev/zero", O_RDONLY));
        let pages = buffer();
        ok!(mprotect(pages, 4096, PROT_READ));
        ok!(munmap(pages + 8192, 4096));
        fails!(read(zero, pages, 10), EFAULT,
            "because data points to read-only memory, and the call must write there");
    }

    fn unmapped_memory_from_open() {
        let pages = buffer();
        ok!(mprotect(pages, 4096, PROT_READ));
        ok!(munmap(pages + 8192, 4096));
        fails!(open(pages + 8192, O_RDONLY), EFAULT,
            "because pathname points to an address where no memory is mapped");
    }

    fn memory_too_short() {
        let pages = buffer();
        ok!(mprotect(pages, 4096, PROT_READ));
        ok!(munmap(pages + 8192, 4096));
        fails!(write(new_pipe().1, pages + 8190, 10), EFAULT,
            "because data is too short: usable memory ends after 2 of the 10 bytes needed");
    }

    fn null_pointer_from_epoll_ctl() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, 0), EFAULT, "because event is a null pointer");
        ok!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN | EPOLLEXCLUSIVE)));
        let outer = ok!(epoll_create1(0));
        ok!(epoll_ctl(outer, EPOLL_CTL_ADD, epoll, event(EPOLLIN)));
        fails!(poll(0, 1, 0), EFAULT, "because data is a null pointer");
    }

    fn unmapped_memory_from_statfs() {
        sh("touch notes; chmod 600 notes");
        fails!(statfs("notes", hole()), EFAULT,
            "because data points to an address where no memory is mapped");
    }

    fn a_buffer_past_the_end_of_a_mapped_file() {
        let mapped = ok!(mmap(0, PAGE, PROT_READ, MAP_SHARED, updating("empty"), 0));
        fails!(write(new_pipe().1, mapped, 1), EFAULT,
            r#"because data points into a mapping of "/mnt/empty", past the end of that file"#);
    }

    fn null_pointer_from_nanosleep() {
        // Without privilege, nothing here can change the machine's clock.
        become_user(NOBODY);
        fails!(nanosleep(0, 0), EFAULT, "because req is a null pointer");
    }

    fn null_pointer_from_uname() {
        ok!(sethostname("workstation", 11));
        fails!(uname(0), EFAULT, "because data is a null pointer");
    }

    fn null_pointer_from_io_uring_setup() {
        ok!(io_uring_setup(1, buffer()));
        fails!(io_uring_setup(1, 0), EFAULT, "because params is a null pointer");
    }

    fn number_as_pointer() {
        fails!(open(42, O_RDONLY), EFAULT, "because pathname is 42, a small number and not an address");
    }

    fn inaccessible_memory() {
        let guard = ok!(mmap(0, PAGE, PROT_NONE, ANONYMOUS, -1, 0));
        fails!(open(guard, O_RDONLY), EFAULT,
            "because pathname points to memory that is mapped with no access (PROT_NONE)");
    }

    fn string_not_terminated() {
        let end = hole();
        call("memset", &[&(end - 3), &0x61, &3]);
        fails!(open(end - 3, O_RDONLY), EFAULT,
            "because pathname has no terminating null byte before its memory ends");
    }
}
