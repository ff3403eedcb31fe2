//! A small FUSE server. Its root holds `dir` and `file`, which belong to root.

use std::fs::File;
use std::os::fd::AsRawFd;

use super::*;

#[derive(Clone, Copy)]
pub struct Server {
    pub links: u32,
    /// The errno for any other name. With 0 the kernel is told to remember the miss.
    pub miss: i32,
}

impl Server {
    pub const PLAIN: Server = Server { links: 2, miss: ENOENT };

    fn attributes(self, node: u64) -> Vec<u32> {
        let mut words = vec![0; 22];
        (words[0], words[15], words[16]) =
            (node as u32, if node == 3 { 0o100644 } else { 0o40755 }, self.links);
        words
    }

    fn answer(self, operation: u32, node: u64, body: &[u8]) -> Result<Vec<u32>, i32> {
        const HOUR: u32 = 3600;
        let entry =
            |node: u64| [vec![node as u32, 0, 0, 0, HOUR, 0, HOUR, 0, 0, 0], self.attributes(node)].concat();
        Ok(match (operation, body) {
            (1, b"dir\0") if node == 1 => entry(2),
            (1, b"file\0") if node == 1 => entry(3),
            (1, _) if self.miss == 0 => entry(0),
            (1, _) => return Err(self.miss),
            (3, _) => [vec![HOUR, 0, 0, 0], self.attributes(node)].concat(),
            // OPEN and OPENDIR; STATFS; INIT; and those that need no data.
            (14 | 27, _) => vec![0; 4],
            (17, _) => vec![0; 20],
            (26, _) => [vec![7, 31, 0, 0, 0, 4096], vec![0; 10]].concat(),
            (18 | 25 | 28 | 29, _) => Vec::new(),
            _ => return Err(ENOSYS),
        })
    }

    fn serve(self, mut device: File) {
        let mut request = vec![0; 1 << 20];
        while let Ok(length) = device.read(&mut request) {
            let operation = u32::from_ne_bytes(request[4..8].try_into().unwrap());
            let node = u64::from_ne_bytes(request[16..24].try_into().unwrap());
            let (status, words) = match self.answer(operation, node, &request[40..length]) {
                Ok(words) => (0, words),
                Err(errno) => (-errno, Vec::new()),
            };
            let body: Vec<u8> = words.into_iter().flat_map(u32::to_ne_bytes).collect();
            let length = (16 + body.len() as u32).to_ne_bytes();
            // The kernel refuses an answer to a request that takes none.
            _ = device.write(&[&length, &status.to_ne_bytes(), &request[8..16], &body].concat());
        }
    }

    /// Mounts it, and returns the server's pid. SIGSTOP makes the mount a stuck one.
    pub fn mount(self, point: &str) -> i64 {
        std::fs::create_dir_all(point).unwrap();
        let device =
            File::options().read(true).write(true).open("/dev/fuse").unwrap_or_else(|_| skip("no /dev/fuse"));
        let options = format!("fd={},rootmode=40000,user_id=0,group_id=0,allow_other", device.as_raw_fd());
        must("mount", &[&"mock", &point, &"fuse.mock", &0, &options]);
        let server = start_child(move || self.serve(device));
        must("stat", &[&point, &buffer()]);
        server
    }
}
