//! The BPF programs. They use no kernel struct but `pt_regs` and `siginfo`, which never change.
//!
//! A thread is watched from when it first stops for the tracer until it exits. The SIGCHLD that tells of a stop
//! is sent by the thread itself, and carries its id in the tracer's PID namespace, whichever that is.

use aya::maps::IterableMap;
use aya_obj::generated::bpf_func_id::*;
use libc::{AT_FDCWD, CLD_STOPPED, CLD_TRAPPED, EINTR, ENOENT, SIGCHLD, SIGSTOP, SO_ERROR, SOL_SOCKET};

use super::super::event::{LONGEST_ADDRESS, LONGEST_PATH};
use super::super::watch::*;
use super::assembler::{Operation::*, Program, Register, Register::*, Size::*, Test::*};
use super::layout::{attention, record, registers, rule};
use super::{Maps, RING_SIZE};

/// Places on the stack.
const KEY: i32 = -8;
const THREAD: i32 = -16;
const SIGINFO: i32 = -48;

/// Registers that keep their meaning throughout `at_call_exit`.
const RECORD: Register = R6;
const RULE: Register = R7;
const ATTENTION: Register = R8;
/// The call's result, and later the length of the copies.
const RESULT: Register = R9;
const LENGTH: Register = R9;

const ARGUMENT: [i32; 6] = registers::ARGUMENTS;

impl Program {
    /// Makes the current thread's `task_struct` the key.
    fn key_of_thread(&mut self) -> &mut Self {
        self.call(BPF_FUNC_get_current_task).store(U64, Frame, KEY, R0)
    }

    /// R0 = the value for the key. The program ends if there is none.
    fn look_up(&mut self, map: &aya::maps::MapData) -> &mut Self {
        self.set_map(R1, map.fd()).point(R2, Frame, KEY).call(BPF_FUNC_map_lookup_elem);
        self.jump_if(R0, Equal, 0, "done")
    }

    /// Puts the thread's id into the map, under what is at `key` on the stack.
    fn insert_thread(&mut self, map: &aya::maps::MapData, key: i32) -> &mut Self {
        self.set_map(R1, map.fd()).point(R2, Frame, key).point(R3, Frame, THREAD).set(R4, 0);
        self.call(BPF_FUNC_map_update_elem)
    }

    /// R3 = the register whose offset is in this field of the rule. Goes to `otherwise` if there is none.
    fn argument_of_rule(&mut self, field: i32, otherwise: &'static str) -> &mut Self {
        self.load(U8, R2, RULE, field).jump_if(R2, Equal, 0, otherwise).compute(R2, And, 0xF8);
        self.set(R3, RECORD).compute(R3, Add, R2).load(U64, R3, R3, 0)
    }

    /// Takes one from a count of `Attention`, or goes to `at_zero`.
    fn count_down(&mut self, field: i32, at_zero: &'static str) -> &mut Self {
        self.load(U8, R1, ATTENTION, field).jump_if(R1, Equal, 0, at_zero);
        self.compute(R1, Subtract, 1).store(U8, ATTENTION, field, R1)
    }

    fn output(&mut self, maps: &Maps) -> &mut Self {
        // The tracer reads the ring whenever something else wakes it.
        const NO_WAKEUP: i32 = 1;
        self.set_map(R1, &maps.ring).set(R2, RECORD).point(R3, LENGTH, record::COPIES).set(R4, NO_WAKEUP);
        self.call(BPF_FUNC_ringbuf_output)
    }
}

/// Run by the tracer, it notes the tracer's own `task_struct`.
pub fn identify(maps: &Maps) -> Program {
    let mut p = Program::default();
    p.store(U64, Frame, KEY, 0).look_up(maps.tracer.map()).set(R6, R0);
    p.call(BPF_FUNC_get_current_task).store(U64, R6, 0, R0).finish();
    p
}

/// `signal_generate(signal, siginfo, receiver, ...)`: watches a thread that stops for the tracer.
pub fn at_signal(maps: &Maps, tracer: u64) -> Program {
    const CODE: i32 = SIGINFO + 8;
    const SENDER: i32 = SIGINFO + 16;
    let mut p = Program::default();
    p.load(U64, R2, R1, 0).jump_if(R2, Differs, SIGCHLD, "done");
    p.load(U64, R2, R1, 16).set_wide(R3, tracer).jump_if(R2, Differs, R3, "done");
    p.load(U64, R3, R1, 8).point(R1, Frame, SIGINFO).set(R2, 24).call(BPF_FUNC_probe_read_kernel);
    p.load(U32, R1, Frame, CODE).jump_if(R1, Equal, CLD_TRAPPED, "watch").jump_if(
        R1,
        Differs,
        CLD_STOPPED,
        "done",
    );
    p.label("watch").load(U32, R1, Frame, SENDER).store(U32, Frame, THREAD, R1);
    p.key_of_thread().insert_thread(maps.watched.map(), KEY).finish();
    p
}

/// `sched_process_exit`: forgets a thread before its `task_struct` can become another's.
pub fn at_thread_exit(maps: &Maps) -> Program {
    let mut p = Program::default();
    p.key_of_thread().set_map(R1, maps.watched.map().fd()).point(R2, Frame, KEY);
    p.call(BPF_FUNC_map_delete_elem).finish();
    p
}

/// `sys_exit(registers, result)`: does for a watched thread what `Calls::picks` does.
pub fn at_call_exit(maps: &Maps, shows_all: bool) -> Program {
    let mut p = Program::default();
    p.load(U64, R7, R1, 0).load(U64, RESULT, R1, 8);
    p.key_of_thread().look_up(maps.watched.map()).load(U32, R1, R0, 0).store(U32, Frame, THREAD, R1);

    p.store(U32, Frame, KEY, 0).look_up(maps.scratch.map()).set(RECORD, R0);
    p.set(R1, RECORD).set(R2, registers::SIZE).set(R3, R7).call(BPF_FUNC_probe_read_kernel);
    p.load(U32, R1, RECORD, registers::NUMBER).jump_if(R1, NotAbove, CALLS as i32 - 1, "numbered");
    p.set(R1, CALLS as i32 - 1);
    p.label("numbered").store(U32, Frame, KEY, R1).look_up(maps.rules.map()).set(RULE, R0);
    p.call(BPF_FUNC_get_current_pid_tgid).compute(R0, ShiftRight, 32).compute(R0, And, COUNTERS as i32 - 1);
    p.store(U32, Frame, KEY, R0).look_up(maps.attention.map()).set(ATTENTION, R0);

    p.load(U32, R1, RECORD, registers::CODE_SEGMENT).compute(R1, And, 0xFFFF);
    p.jump_if(R1, Equal, registers::USER_CS, "own");
    p.jump_if(RESULT, Above, -4096, "bare").jump("done");
    p.label("own").load(U8, R1, RULE, rule::IS_WATCHED).jump_if(R1, Equal, 0, "done");
    p.jump_if(RESULT, Above, -4096, "failed");
    succeeded(&mut p);
    failed(&mut p, shows_all);
    copy(&mut p);
    tell(&mut p, maps);
    p.finish();
    p
}

fn succeeded(p: &mut Program) {
    p.load(U8, R2, RULE, rule::SUCCESS).jump_if(R2, Equal, Success::Nothing as i32, "done");
    p.jump_if(R2, Equal, Success::Call as i32, "arguments").jump_if(
        R2,
        Equal,
        Success::Address as i32,
        "arguments",
    );
    p.jump_if(R2, Differs, Success::SocketError as i32, "wrote");
    p.load(U32, R1, RECORD, ARGUMENT[1]).jump_if(R1, Differs, SOL_SOCKET, "done");
    p.load(U32, R1, RECORD, ARGUMENT[2]).jump_if(R1, Differs, SO_ERROR, "done");
    p.point(R1, RECORD, record::COPIES)
        .set(R2, 4)
        .load(U64, R3, RECORD, ARGUMENT[3])
        .call(BPF_FUNC_probe_read_user);
    p.load(U32, R1, RECORD, record::COPIES).jump_if(R1, Equal, 0, "bare");
    p.store(U8, ATTENTION, attention::STOPPING, i32::from(WRITES_THAT_STOP)).jump("stop");

    // As `Attention::takes`. R2 is still the kind of success, and R4 becomes the descriptor.
    p.label("wrote").load(U32, R4, RECORD, ARGUMENT[0]).jump_if(R4, Equal, 2, "message");
    p.jump_if(RESULT, HasBits, BLOCK as i32 - 1, "message").jump("done");
    p.label("message").count_down(attention::STOPPING, "unhurried").jump("stop");
    p.label("unhurried")
        .jump_if(R2, Equal, Success::Buffer as i32, "buffer")
        .jump_if(R4, Equal, 2, "stop")
        .jump("done");
    p.label("buffer").jump_if(R4, Equal, 2, "text").count_down(attention::READING, "done");
    p.label("text")
        .jump_if(LENGTH, NotAbove, LONGEST_MESSAGE as i32, "bytes")
        .set(LENGTH, LONGEST_MESSAGE as i32);
    p.jump("bytes");
}

fn failed(p: &mut Program, shows_all: bool) {
    p.label("failed").compute(RESULT, Negate, 0).jump_if(RESULT, NotAbove, 511, "errno");
    p.jump_if(RESULT, Above, 516, "unexpected").jump(if shows_all { "stop" } else { "done" });
    // What a signal handler returns to is no failure, unless it is the end of an interrupted call.
    p.label("errno").load(U64, R1, RECORD, registers::NUMBER).jump_if(R1, Differs, -1, "of a call");
    p.jump_if(RESULT, Equal, EINTR, if shows_all { "stop" } else { "done" }).jump("done");
    p.label("of a call").jump_if(RESULT, Above, 127, "unexpected");
    p.set(R1, RESULT).compute(R1, ShiftRight, 3).compute(R1, And, 15).set(R2, RULE).compute(R2, Add, R1);
    p.load(U8, R2, R2, rule::EXPECTED).set(R1, RESULT).compute(R1, And, 7).compute(R2, ShiftRight, R1);
    p.jump_if(R2, HasBits, 1, "arguments");

    p.label("unexpected").store(U8, ATTENTION, attention::STOPPING, i32::from(WRITES_THAT_STOP));
    p.store(U8, ATTENTION, attention::READING, i32::from(WRITES_THAT_ARE_READ));
    p.jump_if(RESULT, Differs, ENOENT, "stop")
        .load(U8, R1, RULE, rule::MISS_CAN_WAIT)
        .jump_if(R1, Equal, 0, "stop");
    p.load(U8, R1, RULE, rule::IS_AT).jump_if(R1, Equal, 0, "arguments");
    p.load(U32, R1, RECORD, ARGUMENT[0])
        .set_wide(R2, u64::from(AT_FDCWD as u32))
        .jump_if(R1, Differs, R2, "stop");
}

/// Copies what the arguments point to. If that is not in memory, the tracer has to read it.
fn copy(p: &mut Program) {
    const PATH: i32 = LONGEST_PATH as i32;
    p.label("arguments").store(U8, ATTENTION, attention::READING, i32::from(WRITES_THAT_ARE_READ));
    p.load(U8, R1, RULE, rule::SUCCESS).jump_if(R1, Equal, Success::Address as i32, "address");
    p.argument_of_rule(rule::PATH, "bare").jump_if(R3, Equal, 0, "bare");
    p.point(R1, RECORD, record::COPIES).set(R2, PATH).call(BPF_FUNC_probe_read_user_str);
    p.jump_if(R0, SignedBelow, 1, "stop").jump_if(R0, Above, PATH, "stop");
    // With an empty path the call is about a descriptor, as fstat is.
    p.load(U64, R1, RECORD, registers::RESULT)
        .jump_if(R1, Above, -4096, "named")
        .jump_if(R0, Equal, 1, "done");
    p.label("named").set(LENGTH, R0).store(U32, RECORD, record::FIRST_LENGTH, LENGTH);
    p.argument_of_rule(rule::SECOND, "tell");
    p.point(R1, RECORD, record::COPIES)
        .compute(R1, Add, LENGTH)
        .set(R2, PATH)
        .call(BPF_FUNC_probe_read_user_str);
    p.jump_if(R0, SignedBelow, 1, "stop")
        .jump_if(R0, Above, PATH, "stop")
        .compute(LENGTH, Add, R0)
        .jump("tell");

    p.label("address").load(U32, LENGTH, RECORD, ARGUMENT[2]).jump_if(
        LENGTH,
        Above,
        LONGEST_ADDRESS as i32,
        "stop",
    );
    p.label("bytes").point(R1, RECORD, record::COPIES).set(R2, LENGTH).load(U64, R3, RECORD, ARGUMENT[1]);
    p.call(BPF_FUNC_probe_read_user).jump_if(R0, Differs, 0, "stop");
    p.store(U32, RECORD, record::FIRST_LENGTH, LENGTH).jump("tell");

    p.label("bare").set(LENGTH, 0).store(U32, RECORD, record::FIRST_LENGTH, 0);
}

/// Sends the record. A thread also stops when the ring is half full, so that the tracer catches up.
fn tell(p: &mut Program, maps: &Maps) {
    const UNREAD_BYTES: i32 = 0;
    p.label("tell").set_map(R1, &maps.ring).set(R2, UNREAD_BYTES).call(BPF_FUNC_ringbuf_query);
    p.jump_if(R0, Above, RING_SIZE as i32 / 2, "stop");
    p.load(U32, R1, Frame, THREAD).store(U32, RECORD, record::THREAD, R1).output(maps).jump("done");

    p.label("stop").set(LENGTH, 0).store(U32, RECORD, record::FIRST_LENGTH, record::STOPS);
    p.load(U32, R1, Frame, THREAD).store(U32, RECORD, record::THREAD, R1);
    p.insert_thread(maps.stopping.map(), THREAD).jump_if(R0, Differs, 0, "done");
    p.output(maps).set(R1, SIGSTOP).call(BPF_FUNC_send_signal_thread);
}
