//! A simulated 24DSI32 driver. Whatever goes beyond its manual is a guess, and is listed in docs/boards.md.

mod hardware;

use std::collections::HashMap;
use std::sync::Arc;

use explain_ioctl::Number;
use explain_ioctl::internal::Driver;
use nix::errno::Errno;

use self::hardware::{Hardware, Input};
use super::board::{Board, Command, Halt, Moment, Read, Refusal, Step};
use super::fault::Fault;

const LAST_BOARD_REGISTER: u64 = 12;
const PLX_9080: u32 = 0x9080_10b5;
const SUBSYSTEM: u32 = 0x2974_10b5;

enum Transfer {
    Programmed,
    Dma,
    DemandDma,
}

pub struct Dsi {
    driver: Arc<Driver>,
    hardware: Hardware,
    /// What has been written to the registers whose layouts are not published.
    registers: HashMap<u64, u32>,
    error: i128,
    timeout: f64,
    transfer: Transfer,
    fills_buffer: bool,
    clears_on_sync: bool,
    checks_overflow: bool,
    overflow_level: u64,
}

impl Dsi {
    pub fn new(driver: Arc<Driver>) -> Dsi {
        Dsi {
            error: driver.constant("GSC_SUCCESS").map_or(0, |success| success.value),
            driver,
            hardware: Hardware::new(0.0),
            registers: HashMap::new(),
            timeout: 5.0,
            transfer: Transfer::Programmed,
            fills_buffer: false,
            clears_on_sync: false,
            checks_overflow: false,
            overflow_level: 0x3_fffe,
        }
    }

    /// Records the driver's own code for a failure. With no name, it is one past the last that has one.
    fn fail(&mut self, errno: Errno, name: Option<&str>) -> Errno {
        let codes = || self.driver.constants.iter().filter(|code| code.name.starts_with("GSC_"));
        let unnamed = || codes().map(|code| code.value).max().unwrap_or(0) + 1;
        self.error = codes().find(|code| Some(&*code.name) == name).map_or_else(unnamed, |code| code.value);
        errno
    }

    fn wait_or_time_out(&mut self, moment: Moment, code: &str) -> Step {
        let is_late = moment.now - moment.began >= self.timeout;
        Err(if is_late { self.fail(Errno::ETIMEDOUT, Some(code)).into() } else { Halt::Wait })
    }

    fn read_register(&mut self, command: &Command) -> Step<u32> {
        Ok(match command.name("eRegister") {
            Some("BUFFER_CONTROL_REG") => self.hardware.buffer_control(),
            Some("BUFFER_SIZE_REG") => self.hardware.fifo.len() as u32,
            Some("INPUT_DATA_BUFFER_REG") => self.hardware.pop(),
            _ => self.registers.get(&command.number("eRegister")?).copied().unwrap_or(0),
        })
    }

    fn write_register(&mut self, command: &Command) -> Step {
        let value = command.number("ulValue")? as u32;
        match (command.name("eRegister"), command.number("eRegister")?) {
            (Some("BUFFER_CONTROL_REG"), _) => self.hardware.set_buffer_control(value),
            (None, index) if index > LAST_BOARD_REGISTER => {
                return Err(self.refuse(Refusal::OutOfRange).into());
            }
            (_, index) => _ = self.registers.insert(index, value),
        }
        Ok(())
    }

    /// The manual gives two forms, so the size in the request's number decides.
    fn device_type(&self, command: &mut Command) -> Step {
        let size = command.request.number.map(Number::size);
        match self.driver.type_named("struct board_entry").filter(|entry| Some(entry.size) == size) {
            Some(entry) => command.reply(Some(entry), r#"0x10b5, 0x2974, "24DSI32 (simulated)", 0"#),
            None => command.reply(None, "0"),
        }
    }
}

/// The place of `GRP_2` among the groups, or of `ASN_GEN_C` among the generators.
fn index(command: &Command, field: &str) -> Option<usize> {
    let (_, last) = command.name(field)?.rsplit_once('_')?;
    ["0", "1", "2", "3", "A", "B", "C", "D"].iter().position(|&known| known == last).map(|place| place % 4)
}

impl Board for Dsi {
    fn command(&mut self, command: &mut Command, moment: Moment) -> Step {
        self.hardware.run_until(moment.now);
        let (hardware, value) = (&mut self.hardware, command.name("").unwrap_or_default());
        let place = |field| index(command, field).ok_or(Errno::EINVAL);
        match (command.request.name.trim_start_matches("IOCTL_GSC_"), value) {
            _ if moment.fault == Some(Fault::Timeout) => {
                self.wait_or_time_out(moment, "GSC_IOCTL_TIMEOUT")?
            }
            _ if moment.fault.is_some() => {
                return Err(self.fail(Errno::EIO, Some("GSC_AUTOCAL_FAILED")).into());
            }
            ("INITIALIZE", _) => {
                (self.hardware, self.registers) = (Hardware::new(moment.now), HashMap::new())
            }
            ("READ_REGISTER", _) => {
                let (register, value) = (command.number("eRegister")?, self.read_register(command)?);
                command.reply(None, &format!("eRegister = {register}, ulValue = {value}"))?;
            }
            ("WRITE_REGISTER", _) => self.write_register(command)?,
            ("GET_DEVICE_ERROR", _) => command.reply(None, &self.error.to_string())?,
            ("GET_DEVICE_TYPE", _) => self.device_type(command)?,
            ("READ_PCI_CONFIG", _) => {
                command.reply(
                    None,
                    &format!("ulDeviceVendorID = {PLX_9080}, ulSubsystemVendorID = {SUBSYSTEM}"),
                )?;
            }
            ("READ_LOCAL_CONFIG", _) => command.reply(None, &format!("ulDeviceVendorID = {PLX_9080}"))?,

            ("SET_INPUT_RANGE", "RANGE_2p5V") => hardware.range = 2.5,
            ("SET_INPUT_RANGE", "RANGE_5V") => hardware.range = 5.0,
            ("SET_INPUT_RANGE", "RANGE_10V") => hardware.range = 10.0,
            ("SET_INPUT_MODE", "MODE_DIFFERENTIAL") => hardware.input = Input::Signal,
            ("SET_INPUT_MODE", "MODE_ZERO_TEST") => hardware.input = Input::Ground,
            ("SET_INPUT_MODE", "MODE_VREF_TEST") => hardware.input = Input::Reference,
            ("SET_DATA_FORMAT", _) => hardware.is_twos_complement = value == "FORMAT_TWOS_COMPLEMENT",
            ("SET_DATA_WIDTH", _) => {
                hardware.bits = value.trim_start_matches("DATA_WIDTH_").parse().or(Err(Errno::EINVAL))?;
            }
            ("SET_GEN_RATE", _) => hardware.nrates[place("eGenerator")?] = command.number("ulNrate")? as u32,
            ("ASSIGN_GEN_TO_GROUP", _) => {
                hardware.groups[place("eGroup")?].generator = index(command, "eGenAssign")
            }
            ("SET_RATE_DIVISOR", _) => {
                hardware.groups[place("ulGroup")?].divisor = command.number("ulDivisor")? as u32
            }
            ("SYNCHRONIZE_SCAN", _) => hardware.is_synchronized = value == "TRUE",
            ("SET_ACQUIRE_MODE", _) => hardware.is_acquiring = value == "START_ACQUIRE",
            ("SET_BUFFER_THRESHOLD", _) => hardware.threshold = command.number("")? as u32,
            ("CLEAR_BUFFER", _) => hardware.fifo.clear(),
            ("SET_SW_SYNCH", _) if self.clears_on_sync => hardware.fifo.clear(),

            ("SET_TIMEOUT", _) => self.timeout = command.number("")? as f64,
            ("SET_DMA_STATE", "DMA_DISABLE") => self.transfer = Transfer::Programmed,
            ("SET_DMA_STATE", "DMA_ENABLE") => self.transfer = Transfer::Dma,
            ("SET_DMA_STATE", "DMA_DEMAND_MODE") => self.transfer = Transfer::DemandDma,
            ("FILL_BUFFER", _) => self.fills_buffer = value == "TRUE",
            ("CLEAR_BUFFER_SYNC", _) => self.clears_on_sync = value == "TRUE",
            ("SET_OVERFLOW_CHECK", _) => self.checks_overflow = value == "TRUE",
            ("SET_OVERFLOW_LEVEL", _) => self.overflow_level = command.number("")?,

            // These change only analog behaviour and signals to other boards, which a program cannot see.
            ("NO_COMMAND" | "AUTO_CAL" | "SET_SW_SYNCH" | "SET_INITIATOR_MODE" | "SET_RATE_A_EXT_CLK", _)
            | ("SET_RATE_A_CLK_OUT" | "SELECT_IMAGE_FILTER" | "SELECT_TTL_EXTERN_SYNC", _) => {}
            _ => return Err(self.refuse(Refusal::OutOfRange).into()),
        }
        Ok(())
    }

    fn read(&mut self, read: Read, moment: Moment, bytes: &mut Vec<u8>) -> Step {
        self.hardware.run_until(moment.now);
        let (level, room) = (self.hardware.fifo.len(), (read.wanted - read.done) / 4);
        let is_overfull = read.is_first_step && self.checks_overflow && level as u64 > self.overflow_level;
        if is_overfull || moment.fault == Some(Fault::Overflow) {
            return Err(self.fail(Errno::EOVERFLOW, None).into());
        }
        let (available, wants_all, timeout) = match self.transfer {
            Transfer::Programmed => (level, self.fills_buffer, "GSC_PIO_TIMEOUT"),
            Transfer::Dma if level < self.hardware.threshold as usize => {
                (0, self.fills_buffer, "GSC_DMA_TIMEOUT")
            }
            Transfer::Dma => (level, self.fills_buffer, "GSC_DMA_TIMEOUT"),
            Transfer::DemandDma => (level, true, "GSC_DMA_TIMEOUT"),
        };
        let count = if moment.fault.is_some() { 0 } else { available.min(room) };
        bytes.extend(self.hardware.fifo.drain(..count).flat_map(u32::to_ne_bytes));
        match () {
            _ if count == room || count > 0 && !(wants_all && read.may_block) => Ok(()),
            _ if read.may_block => self.wait_or_time_out(moment, timeout),
            _ => Err(Errno::EAGAIN.into()),
        }
    }

    fn refuse(&mut self, refusal: Refusal) -> Errno {
        let (errno, code) = match refusal {
            Refusal::UnknownRequest => (Errno::ENOTTY, "GSC_INVALID_REQUEST"),
            Refusal::OutOfRange => (Errno::EINVAL, "GSC_INVALID_PARAMETER"),
            Refusal::Misaligned => (Errno::EINVAL, "GSC_INVALID_BUFFER_SIZE"),
            Refusal::Write => (Errno::EINVAL, "GSC_INVALID_REQUEST"),
            Refusal::Interrupted => (Errno::EINTR, "GSC_OPERATION_CANCELLED"),
        };
        self.fail(errno, Some(code))
    }
}
