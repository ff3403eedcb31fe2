//! A real character device, whose driver is a process of the test's. It needs the guest.

use std::fs::File;

use super::*;

/// What the driver makes of a request and its argument. A read is request 0, with the buffer as its argument.
pub type Driver = fn(u32, &mut [u8]) -> Result<(), i32>;

fn bytes_of(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

fn answer(name: &str, driver: Driver, operation: u32, body: &[u8]) -> Result<Vec<u8>, i32> {
    const RETRY: u32 = 4;
    let word = |index: usize| u32::from_ne_bytes(body[4 * index..][..4].try_into().unwrap());
    Ok(match operation {
        // CUSE_INIT, with ioctls whose numbers need not give their sizes.
        4096 => {
            [bytes_of(&[7, 31, 0, 1, 65536, 65536]), vec![0; 48], format!("DEVNAME={name}\0").into()].concat()
        }
        // OPEN; READ; RELEASE.
        14 => vec![0; 16],
        15 => {
            let mut data = vec![0; word(4) as usize];
            driver(0, &mut data).and(Ok(data))?
        }
        18 => Vec::new(),
        // IOCTL comes first with no data, and is told where the argument lies.
        39 if word(6) == 0 => {
            let place = [word(4), word(5), (word(3) >> 16 & 0x3fff).max(4), 0];
            bytes_of(&[[0, RETRY, 1, 1], place, place].concat())
        }
        39 => {
            let mut argument = body[32..].to_vec();
            driver(word(3), &mut argument).map(|()| [vec![0; 16], argument].concat())?
        }
        _ => return Err(EINVAL),
    })
}

/// Makes the device `/dev/NAME`, which also has that name in /proc/devices.
pub fn serve(name: &str, driver: Driver) {
    guest::load(&["cuse"]);
    let mut channel = File::options().read(true).write(true).open("/dev/cuse").unwrap();
    start_child(|| {
        let mut request = vec![0; 1 << 20];
        while let Ok(length) = channel.read(&mut request) {
            let operation = u32::from_ne_bytes(request[4..8].try_into().unwrap());
            let (status, body) = match answer(name, driver, operation, &request[40..length]) {
                Ok(body) => (0, body),
                Err(errno) => (-errno, Vec::new()),
            };
            _ = channel.write(
                &[&bytes_of(&[16 + body.len() as u32, status as u32]), &request[8..16], &body].concat(),
            );
        }
    });
    guest::until(|| std::path::Path::new("/dev").join(name).exists());
}

/// An ICV150 at `/dev/icv150_1`, whose driver goes by a name that its description does not guess.
pub fn icv150() {
    serve("adas_vme", |request, argument| match (request, u16::from_ne_bytes([argument[2], argument[3]])) {
        (0x15, 11..) => Err(EINVAL),
        (0x10, _) => {
            argument[..2].copy_from_slice(&2047u16.to_ne_bytes());
            Ok(())
        }
        _ => Ok(()),
    });
    sh("rm -f /dev/icv150_1; cp -a /dev/adas_vme /dev/icv150_1");
}
