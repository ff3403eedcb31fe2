//! Constants of `struct termios`, from <termios.h>.

use crate::argument::constants::{Constants, Names, names};

const fn within(mask: u32, choices: Names) -> Constants {
    Constants { mask, choices, flags: &[] }
}

pub const TERMINAL_INPUT: Constants = Constants::flags(names!(
    IGNBRK BRKINT IGNPAR PARMRK INPCK ISTRIP INLCR IGNCR ICRNL IUCLC IXON IXANY IXOFF IMAXBEL IUTF8
));
pub const RETURN_DELAY: Constants = within(libc::CRDLY, names!(CR1 CR2 CR3));
pub const TAB_DELAY: Constants = within(libc::TABDLY, names!(TAB1 TAB2 TAB3));
pub const TERMINAL_OUTPUT: Constants =
    Constants::flags(names!(OPOST OLCUC ONLCR OCRNL ONOCR ONLRET OFILL OFDEL NL1 BS1 VT1 FF1));
pub const BAUD: Constants = within(
    libc::CBAUD,
    names!(
        B50 B75 B110 B134 B150 B200 B300 B600 B1200 B1800 B2400 B4800 B9600 B19200 B38400 B57600 B115200 B230400
        B460800 B500000 B576000 B921600 B1000000 B1152000 B1500000 B2000000 B2500000 B3000000 B3500000 B4000000
    ),
);
pub const CHARACTER_SIZE: Constants = within(libc::CSIZE, names!(CS5 CS6 CS7 CS8));
pub const TERMINAL_CONTROL: Constants =
    Constants::flags(names!(CSTOPB CREAD PARENB PARODD HUPCL CLOCAL CMSPAR CRTSCTS));
pub const TERMINAL_LOCAL: Constants = Constants::flags(names!(
    ISIG ICANON XCASE ECHO ECHOE ECHOK ECHONL NOFLSH TOSTOP ECHOCTL ECHOPRT ECHOKE FLUSHO PENDIN IEXTEN EXTPROC
));
pub const DISCIPLINE: Constants = Constants::choice(names!(N_TTY = 0 N_SLIP = 1 N_MOUSE = 2 N_PPP = 3));
pub const CONTROL_CHARACTERS: Constants = Constants::choice(names!(
    VINTR VQUIT VERASE VKILL VEOF VTIME VMIN VSWTC VSTART VSTOP VSUSP VEOL VREPRINT VDISCARD VWERASE VLNEXT VEOL2
));
