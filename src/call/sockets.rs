//! Sockets.

use super::prelude::*;
use crate::diagnose::socket::{bind, connect, create, message, options, resolve, state};
use crate::diagnose::system::time;

const FAMILY: Kind = named(&names::FAMILIES);
const TYPE: Kind = flags(&names::SOCKET_TYPE);
const LEVEL: Kind = flags(&names::LEVELS);

calls! {
    /// make a socket
    socket(family: FAMILY, r#type: TYPE, protocol: PROTOCOL) -> NUMBER
        [EACCES EAFNOSUPPORT EINVAL EMFILE ENFILE ENOBUFS ENOMEM EPERM EPROTONOSUPPORT ESOCKTNOSUPPORT]
        |case| create::socket(case, family, r#type, protocol).and_then(|()| limit::descriptor(case));

    /// make a pair of connected sockets
    socketpair(domain: FAMILY, r#type: TYPE, protocol: PROTOCOL, sv: pointer("int *")) -> STATUS
        [EAFNOSUPPORT EINVAL EMFILE ENFILE EOPNOTSUPP EPROTONOSUPPORT ESOCKTNOSUPPORT]
        |case| create::pair(case, domain, r#type, protocol, sv);

    /// give a socket an address
    bind(fildes: FD, sock_addr: SOCKET_ADDRESS, sock_addr_size: ADDRESS_SIZE) -> STATUS
        [EACCES EADDRINUSE EADDRNOTAVAIL EAFNOSUPPORT EFAULT EINVAL ELOOP ENAMETOOLONG ENODEV ENOENT ENOMEM
         ENOTDIR ENOTSOCK EPERM EROFS]
        |case| bind::bind(case, fildes, sock_addr);

    /// listen for connections
    listen(fildes: FD, backlog: INT.or("5")) -> STATUS [EADDRINUSE EINVAL ENOTSOCK EOPNOTSUPP]
        |case| bind::listen(case, fildes);

    /// accept a connection
    accept(fildes: FD, sock_addr: ADDRESS_OUT, sock_addr_size: SIZE_ADDRESS) -> NUMBER
        [EAGAIN EINTR EINVAL EMFILE ENFILE ENOBUFS ENOMEM ENOTSOCK EOPNOTSUPP ECONNABORTED EPERM EPROTO]
        |case| state::accept(case, fildes, sock_addr);

    /// accept a connection, with flags
    accept4(fildes: FD, sock_addr: ADDRESS_OUT.skippable(), sock_addr_size: SIZE_ADDRESS.or("{16}").skippable(),
        flags: flags(&names::SOCKET_FLAGS)) -> NUMBER
        [EAGAIN EINTR EINVAL EMFILE ENFILE ENOBUFS ENOMEM ENOTSOCK EOPNOTSUPP ECONNABORTED EPERM EPROTO]
        |case| {
            argument::known(case, flags, &names::SOCKET_FLAGS)?;
            state::accept(case, fildes, sock_addr)
        };

    /// connect a socket
    connect(fildes: FD, serv_addr: SOCKET_ADDRESS, serv_addr_size: ADDRESS_SIZE) -> STATUS
        [EACCES EADDRINUSE EADDRNOTAVAIL EAFNOSUPPORT EAGAIN EALREADY ECONNREFUSED ECONNRESET EFAULT
         EHOSTUNREACH EINPROGRESS EINTR EINVAL EISCONN ENETUNREACH ENOTSOCK EPERM EPROTOTYPE ETIMEDOUT]
        |case| connect::connect(case, fildes, serv_addr);

    /// shut down part of a connection
    shutdown(fildes: FD, how: named(&names::SHUTDOWN)) -> STATUS [EINVAL ENOTCONN ENOTSOCK]
        |case| state::shutdown(case, fildes, how);

    /// get a socket's address
    getsockname(fildes: FD, sock_addr: ADDRESS_OUT, sock_addr_size: SIZE_IN_OUT) -> STATUS
        [EINVAL ENOBUFS ENOTSOCK]
        |case| state::name(case, fildes, sock_addr, false);

    /// get the address of a socket's peer
    getpeername(fildes: FD, sock_addr: ADDRESS_OUT, sock_addr_size: SIZE_IN_OUT) -> STATUS
        [EINVAL ENOBUFS ENOTCONN ENOTSOCK]
        |case| state::name(case, fildes, sock_addr, true);

    /// get an option of a socket
    getsockopt(fildes: FD, level: LEVEL, name: SOCKET_OPTION, data: pointer("void *"),
        data_size: SIZE_IN_OUT.or("{256}")) -> STATUS
        [EINVAL ENOPROTOOPT ENOTSOCK EOPNOTSUPP]
        |case| options::get(case, fildes, level, name, data);

    /// set an option of a socket
    setsockopt(fildes: FD, level: LEVEL.or("-1"), name: SOCKET_OPTION.or("-1"), data: OPTION_VALUE.or("{0}"),
        data_size: INT.c("socklen_t").or("4")) -> STATUS
        [EACCES EADDRINUSE EADDRNOTAVAIL EDOM EFAULT EINVAL ENODEV ENOENT ENOPROTOOPT ENOTSOCK EOPNOTSUPP
         EPERM]
        |case| options::set(case, fildes, level, name, data);

    /// send on a socket
    send(fildes: FD, data: INPUT, data_size: SIZE, flags: MESSAGE_FLAGS) -> LENGTH
        [EACCES EAGAIN ECONNREFUSED ECONNRESET EDESTADDRREQ EINTR EINVAL EISCONN EMSGSIZE ENOBUFS ENOMEM
         ENOTCONN ENOTSOCK EOPNOTSUPP EPIPE EALREADY]
        |case| message::send(case, fildes, data, flags, None);

    /// send to an address
    sendto(fildes: FD, data: INPUT, data_size: SIZE, flags: MESSAGE_FLAGS,
        sock_addr: SOCKET_ADDRESS.or("NULL"), sock_addr_size: ADDRESS_SIZE.c("socklen_t")) -> LENGTH
        [EACCES EAFNOSUPPORT EAGAIN ECONNREFUSED ECONNRESET EDESTADDRREQ EHOSTUNREACH EINTR EINVAL EISCONN
         EMSGSIZE ENETUNREACH ENOBUFS ENOENT ENOMEM ENOTCONN ENOTSOCK EOPNOTSUPP EPERM EPIPE EALREADY]
        |case| message::send(case, fildes, data, flags, Some(sock_addr));

    /// send a message
    sendmsg(fildes: FD, msg: pointer("const struct msghdr *"), flags: MESSAGE_FLAGS) -> LENGTH
        [EACCES EAFNOSUPPORT EAGAIN ECONNREFUSED ECONNRESET EDESTADDRREQ EHOSTUNREACH EINTR EINVAL EISCONN
         EMSGSIZE ENETUNREACH ENOBUFS ENOENT ENOMEM ENOTCONN ENOTSOCK EOPNOTSUPP EPERM EPIPE ENODEV ESRCH
         ETOOMANYREFS EALREADY]
        |case| message::send_message(case, fildes, msg, flags);

    /// send several messages
    sendmmsg(fildes: FD, msgvec: pointer("struct mmsghdr *"), vlen: UNSIGNED.or("1"),
        flags: MESSAGE_FLAGS) -> NUMBER
        [EACCES EAGAIN ECONNREFUSED EDESTADDRREQ EINTR EINVAL EMSGSIZE ENETUNREACH ENODEV ENOENT ENOTCONN
         ENOTSOCK EPERM EPIPE ESRCH ETOOMANYREFS]
        |case| message::send_message(case, fildes, msgvec, flags);

    /// receive from a socket
    recv(fildes: FD, data: OUTPUT, data_size: SIZE, flags: MESSAGE_FLAGS) -> LENGTH
        [EAGAIN ECONNREFUSED ECONNRESET EINTR EINVAL ENOMEM ENOTCONN ENOTSOCK ETIMEDOUT]
        |case| message::receive(case, fildes, data, flags, None);

    /// receive, with the sender's address
    recvfrom(fildes: FD, data: OUTPUT, data_size: SIZE, flags: MESSAGE_FLAGS, sock_addr: ADDRESS_OUT,
        sock_addr_size: SIZE_IN_OUT) -> LENGTH
        [EAGAIN ECONNREFUSED ECONNRESET EINTR EINVAL ENOMEM ENOTCONN ENOTSOCK ETIMEDOUT]
        |case| message::receive(case, fildes, data, flags, Some(sock_addr));

    /// receive a message
    recvmsg(fildes: FD, msg: pointer("struct msghdr *"), flags: MESSAGE_FLAGS) -> LENGTH
        [EAGAIN ECONNREFUSED ECONNRESET EINTR EINVAL EMSGSIZE ENOMEM ENOTCONN ENOTSOCK ETIMEDOUT]
        |case| message::receive_message(case, fildes, msg, flags);

    /// receive several messages
    recvmmsg(fildes: FD, msgvec: pointer("struct mmsghdr *"), vlen: UNSIGNED.or("1"), flags: MESSAGE_FLAGS,
        timeout: INTERVAL.c("struct timespec *")) -> NUMBER
        [EAGAIN ECONNREFUSED ECONNRESET EINTR EINVAL ENOTCONN ENOTSOCK]
        |case| {
            if !timeout.is_null() {
                time::interval(case, timeout, time::NANOSECONDS)?;
            }
            message::receive_message(case, fildes, msgvec, flags)
        };

    /// look up a host and a service
    getaddrinfo(node: TEXT, service: TEXT.or("NULL"), hints: HINTS,
        res: pointer("struct addrinfo **")) -> ERROR_CODE
        [EAI_AGAIN EAI_BADFLAGS EAI_FAMILY EAI_NODATA EAI_NONAME EAI_SERVICE EAI_SOCKTYPE EAI_FAIL EAI_MEMORY
         EAI_SYSTEM]
        |case| resolve::getaddrinfo(case, node, service, hints);

    /// look up a host
    gethostbyname(name: TEXT) -> HOST
        [EAI_AGAIN EAI_NODATA EAI_NONAME EAI_FAIL]
        |case| resolve::host(case, name, AF_INET);
}
