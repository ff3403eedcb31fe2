use crate::scene::*;

fn name() -> String {
    load(&["i2c-dev", "i2c-stub chip_addr=0x50,0x51"]);
    named("/sys/class/i2c-dev", "name", "stub")
}

fn chip(address: u8) -> i64 {
    let bus = device(&format!("/dev/{}", name()), &[]);
    send(bus, "I2C_SLAVE", &address.to_string());
    bus
}

fn messages(length: u64) -> String {
    format!("{}, 1", to([0x50 | length << 32, buffer()]) as u64)
}

guest_cases! {
    fn eight_bit_address() { refused(chip(0x50), "I2C_SLAVE", "0xa0", EINVAL, "because 0xa0 is not a 7-bit address; data sheets often include the read/write bit, so try 0x50") }
    fn address_out_of_range() { refused(chip(0x50), "I2C_SLAVE", "0x150", EINVAL, "because 0x150 is above 0x7f…") }
    fn claimed_by_driver() {
        load(&["at24"]);
        write(&format!("/sys/bus/i2c/devices/{}/new_device", name()), "24c02 0x51");
        refused(chip(0x50), "I2C_SLAVE", "0x51", EBUSY, "because a kernel driver, \"at24\", is using the chip at 0x51…");
    }
    fn message_count() { refused(chip(0x50), "I2C_RDWR", "4096, 43", EINVAL, "because msgs must point to between 1 and 42 messages, and nmsgs is 43") }
    fn message_too_long() {
        let (bus, (number, word)) = (chip(0x50), prepare("I2C_RDWR", &messages(9000)));
        if call("ioctl", &[&bus, &number, &word]) < 0 && errno::errno().0 == EOPNOTSUPP {
            skip("this kernel refuses an SMBus adapter before it reads the messages");
        }
        refused(bus, "I2C_RDWR", &messages(9000), EINVAL, "because message 0 has 9000 bytes, and the most is 8192")
    }
    fn smbus_only() { refused(chip(0x50), "I2C_RDWR", &messages(1), EOPNOTSUPP, "because the adapter \"SMBus stub driver\" has only SMBus commands…") }
    fn unknown_transaction() { refused(chip(0x50), "I2C_SMBUS", "1, 0, 16", EINVAL, "because size is 16, and must be a kind of transaction…") }
    fn unknown_direction() { refused(chip(0x50), "I2C_SMBUS", "2, 0, 2", EINVAL, "because read_write is 2, …") }
    fn no_data() { refused(chip(0x50), "I2C_SMBUS", "1, 0, 2", EINVAL, "because data is a null pointer, and I2C_SMBUS_BYTE_DATA needs…") }
    fn block_too_long() { refused(chip(0x50), "I2C_SMBUS", &format!("0, 0, 5, {}", bytes(&[40])), EINVAL, "probably because block[0] gives a length of 40…") }
    fn transaction_unsupported() { refused(chip(0x50), "I2C_SMBUS", &format!("0, 0, 4, {}", buffer()), EOPNOTSUPP, "because the adapter … does not have the transaction I2C_SMBUS_PROC_CALL…") }
    fn no_answer() { refused(chip(0x23), "I2C_SMBUS", &format!("1, 0, 2, {}", buffer()), ENODEV, "probably because no chip acknowledged the address that I2C_SLAVE set; …i2cdetect -y 0") }

    fn explaining_changes_nothing() {
        let (bus, byte) = (chip(0x50), to(7u8));
        let state = || {
            send(bus, "I2C_SMBUS", &format!("1, 0, 2, {}", byte as u64));
            explain::internal::View::this_process().read(byte as u64, 1)
        };
        assert_unchanged(bus, &[("I2C_SLAVE", "0x23"), ("I2C_SMBUS", &format!("0, 0, 2, {}", bytes(&[9]))), ("I2C_RDWR", &messages(1))], state);
    }
}
