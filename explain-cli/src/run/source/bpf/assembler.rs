//! Writing a BPF program, one instruction to a call, and loading it.

use std::ffi::CStr;
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};

use aya_obj::generated::{bpf_attr, bpf_cmd, bpf_func_id, bpf_prog_type};

#[derive(Clone, Copy)]
pub enum Register {
    /// What a helper or the program returns.
    R0,
    /// R1 to R5 are a helper's arguments, and do not survive the call.
    R1,
    R2,
    R3,
    R4,
    R6 = 6,
    R7,
    R8,
    R9,
    Frame,
}

pub enum Operand {
    Register(Register),
    Number(i32),
}

impl From<Register> for Operand {
    fn from(register: Register) -> Operand {
        Operand::Register(register)
    }
}

impl From<i32> for Operand {
    fn from(number: i32) -> Operand {
        Operand::Number(number)
    }
}

/// The values of these three are parts of an opcode. See RFC 9669.
#[derive(Clone, Copy)]
pub enum Size {
    U32 = 0x00,
    U8 = 0x10,
    U64 = 0x18,
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add = 0x00,
    Subtract = 0x10,
    And = 0x50,
    ShiftRight = 0x70,
    Negate = 0x80,
    Move = 0xB0,
}

#[derive(Clone, Copy)]
pub enum Test {
    Equal = 0x10,
    Above = 0x20,
    HasBits = 0x40,
    Differs = 0x50,
    SignedBelow = 0xC0,
    NotAbove = 0xB0,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Instruction {
    opcode: u8,
    registers: u8,
    offset: i16,
    immediate: i32,
}

#[derive(Default)]
pub struct Program {
    code: Vec<Instruction>,
    labels: Vec<(&'static str, usize)>,
    jumps: Vec<(&'static str, usize)>,
}

impl Program {
    fn emit(&mut self, opcode: u8, target: Register, source: u8, offset: i32, immediate: i32) -> &mut Self {
        self.code.push(Instruction {
            opcode,
            registers: source << 4 | target as u8,
            offset: offset as i16,
            immediate,
        });
        self
    }

    fn with_operand(&mut self, opcode: u8, target: Register, operand: Operand) -> &mut Self {
        match operand {
            Operand::Register(source) => self.emit(opcode | 0x08, target, source as u8, 0, 0),
            Operand::Number(number) => self.emit(opcode, target, 0, 0, number),
        }
    }

    pub fn compute(
        &mut self,
        target: Register,
        operation: Operation,
        operand: impl Into<Operand>,
    ) -> &mut Self {
        self.with_operand(0x07 | operation as u8, target, operand.into())
    }

    pub fn set(&mut self, target: Register, operand: impl Into<Operand>) -> &mut Self {
        self.compute(target, Operation::Move, operand)
    }

    /// `target = base + offset`
    pub fn point(&mut self, target: Register, base: Register, offset: i32) -> &mut Self {
        self.set(target, base).compute(target, Operation::Add, offset)
    }

    pub fn set_wide(&mut self, target: Register, value: u64) -> &mut Self {
        self.emit(0x18, target, 0, 0, value as i32).emit(0, Register::R0, 0, 0, (value >> 32) as i32)
    }

    pub fn set_map(&mut self, target: Register, map: impl AsFd) -> &mut Self {
        const BY_DESCRIPTOR: u8 = 1;
        self.emit(0x18, target, BY_DESCRIPTOR, 0, map.as_fd().as_raw_fd()).emit(0, Register::R0, 0, 0, 0)
    }

    pub fn load(&mut self, size: Size, target: Register, base: Register, offset: i32) -> &mut Self {
        self.emit(0x61 | size as u8, target, base as u8, offset, 0)
    }

    pub fn store(&mut self, size: Size, base: Register, offset: i32, value: impl Into<Operand>) -> &mut Self {
        match value.into() {
            Operand::Register(source) => self.emit(0x63 | size as u8, base, source as u8, offset, 0),
            Operand::Number(number) => self.emit(0x62 | size as u8, base, 0, offset, number),
        }
    }

    pub fn label(&mut self, name: &'static str) -> &mut Self {
        self.labels.push((name, self.code.len()));
        self
    }

    pub fn jump_if(
        &mut self,
        left: Register,
        test: Test,
        right: impl Into<Operand>,
        label: &'static str,
    ) -> &mut Self {
        self.jumps.push((label, self.code.len()));
        self.with_operand(0x05 | test as u8, left, right.into())
    }

    pub fn jump(&mut self, label: &'static str) -> &mut Self {
        self.jumps.push((label, self.code.len()));
        self.emit(0x05, Register::R0, 0, 0, 0)
    }

    pub fn call(&mut self, helper: bpf_func_id) -> &mut Self {
        self.emit(0x85, Register::R0, 0, 0, helper as i32)
    }

    /// Ends the program, at the label "done".
    pub fn finish(&mut self) -> &mut Self {
        self.label("done").set(Register::R0, 0).emit(0x95, Register::R0, 0, 0, 0)
    }

    pub fn load_into_kernel(&mut self) -> io::Result<Loaded> {
        for &(label, at) in &self.jumps {
            let (_, target) =
                self.labels.iter().find(|known| known.0 == label).expect("every label is defined");
            self.code[at].offset = (*target as isize - at as isize - 1) as i16;
        }
        let mut attributes = no_attributes();
        attributes.__bindgen_anon_3.prog_type = bpf_prog_type::BPF_PROG_TYPE_RAW_TRACEPOINT as u32;
        attributes.__bindgen_anon_3.insn_cnt = self.code.len() as u32;
        attributes.__bindgen_anon_3.insns = self.code.as_ptr() as u64;
        // The helpers that read memory are only for programs that may be used under the GPL.
        attributes.__bindgen_anon_3.license = c"Dual MIT/GPL".as_ptr() as u64;
        attributes.__bindgen_anon_3.prog_name = b"explain_run\0\0\0\0\0".map(|byte| byte as _);
        open(bpf_cmd::BPF_PROG_LOAD, attributes).map(Loaded)
    }
}

fn no_attributes() -> bpf_attr {
    // SAFETY: it holds only integers.
    unsafe { std::mem::zeroed() }
}

fn bpf(command: bpf_cmd, mut attributes: bpf_attr) -> io::Result<i32> {
    loop {
        // SAFETY: the callers' pointers in `attributes` outlive the call, and it writes through none of them.
        let result = unsafe {
            libc::syscall(libc::SYS_bpf, command as i32, &raw mut attributes, size_of::<bpf_attr>())
        };
        match nix::errno::Errno::result(result) {
            // The verifier gives up when a signal comes.
            Err(nix::Error::EAGAIN) => {}
            result => return Ok(result? as i32),
        }
    }
}

fn open(command: bpf_cmd, attributes: bpf_attr) -> io::Result<OwnedFd> {
    // SAFETY: these commands return a new descriptor, which nothing else owns.
    bpf(command, attributes).map(|number| unsafe { OwnedFd::from_raw_fd(number) })
}

pub struct Loaded(OwnedFd);

impl Loaded {
    /// Runs it once, in this thread.
    pub fn run(&self) -> io::Result<()> {
        let mut attributes = no_attributes();
        attributes.test.prog_fd = self.0.as_raw_fd() as u32;
        bpf(bpf_cmd::BPF_PROG_TEST_RUN, attributes).map(drop)
    }

    /// Has it run at a tracepoint for as long as the descriptor that is returned is open.
    pub fn attach(&self, tracepoint: &CStr) -> io::Result<OwnedFd> {
        let mut attributes = no_attributes();
        attributes.raw_tracepoint.prog_fd = self.0.as_raw_fd() as u32;
        attributes.raw_tracepoint.name = tracepoint.as_ptr() as u64;
        open(bpf_cmd::BPF_RAW_TRACEPOINT_OPEN, attributes)
    }
}
