//! What the driver fills in. The layouts are the description's; these only give the fields Rust names.

use explain_ioctl::internal::Value;

/// Something that can be taken from an argument after the driver has filled it.
pub(super) trait Output: Sized {
    fn from_value(value: Value) -> Option<Self>;
}

impl Output for u64 {
    fn from_value(value: Value) -> Option<u64> {
        value.integer().map(|integer| integer as u64)
    }
}

/// A register has 32 bits, though the driver keeps it in an `unsigned long`.
impl Output for u32 {
    fn from_value(value: Value) -> Option<u32> {
        value.integer().map(|integer| integer as u32)
    }
}

impl Output for [u32; 8] {
    fn from_value(value: Value) -> Option<Self> {
        value.elements().map(u32::from_value).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}

macro_rules! records {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty = $c_name:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct $name {
            $(#[doc = concat!("`", $c_name, "`.")] pub $field: $type,)*
        }

        impl Output for $name {
            fn from_value(value: Value) -> Option<Self> {
                Some(Self { $($field: Output::from_value(value.field($c_name)?)?,)* })
            }
        }
    )*};
}

records! {
    /// The PCI configuration header: `struct device_read_pci_config_param`.
    PciConfig {
        device_vendor_id: u32 = "ulDeviceVendorID",
        status_command: u32 = "ulStatusCommand",
        class_code_revision_id: u32 = "ulClassCodeRevisionID",
        bist_hdr_type_lat_timer_cache_line_size: u32 = "ulBISTHdrTypeLatTimerCacheLineSize",
        runtime_reg_addr: u32 = "ulRuntimeRegAddr",
        config_reg_addr: u32 = "ulConfigRegAddr",
        pci_base_addr2: u32 = "ulPCIBaseAddr2",
        pci_base_addr3: u32 = "ulPCIBaseAddr3",
        unused_base_addr1: u32 = "ulUnusedBaseAddr1",
        unused_base_addr2: u32 = "ulUnusedBaseAddr2",
        cardbus_cis_ptr: u32 = "ulCardbusCISPtr",
        subsystem_vendor_id: u32 = "ulSubsystemVendorID",
        pci_rom_addr: u32 = "ulPCIRomAddr",
        max_lat_min_gnt_int_pin_int_line: u32 = "ulMaxLatMinGntIntPinIntLine",
    }

    /// The registers of the PLX PCI9080 bridge: `struct config_regs`.
    LocalConfig {
        pci_loc_range0: u32 = "ulPciLocRange0",
        pci_loc_remap0: u32 = "ulPciLocRemap0",
        mode_arb: u32 = "ulModeArb",
        endian_descr: u32 = "ulEndianDescr",
        pci_expansion_rom_range: u32 = "ulPciLERomRange",
        pci_expansion_rom_remap: u32 = "ulPciLERomRemap",
        pci_bus_region_descr0: u32 = "ulPciLBRegDescr0",
        loc_pci_range: u32 = "ulLocPciRange",
        loc_pci_mem_base: u32 = "ulLocPciMemBase",
        loc_pci_io_base: u32 = "ulLocPciIOBase",
        loc_pci_remap: u32 = "ulLocPciRemap",
        loc_pci_config: u32 = "ulLocPciConfig",
        out_post_q_int_status: u32 = "ulOutPostQIntStatus",
        out_post_q_int_mask: u32 = "ulOutPostQIntMask",
        mailbox: [u32; 8] = "ulMailbox",
        pci_loc_door_bell: u32 = "ulPciLocDoorBell",
        loc_pci_door_bell: u32 = "ulLocPciDoorBell",
        int_cntrl_stat: u32 = "ulIntCntrlStat",
        run_time_cntrl: u32 = "ulRunTimeCntrl",
        device_vendor_id: u32 = "ulDeviceVendorID",
        revision_id: u32 = "ulRevisionID",
        mailbox_reg0: u32 = "ulMailboxReg0",
        mailbox_reg1: u32 = "ulMailboxReg1",
        dma_mode0: u32 = "ulDMAMode0",
        dma_pci_address0: u32 = "ulDMAPCIAddress0",
        dma_local_address0: u32 = "ulDMALocalAddress0",
        dma_byte_count0: u32 = "ulDMAByteCount0",
        dma_descriptor_ptr0: u32 = "ulDMADescriptorPtr0",
        dma_mode1: u32 = "ulDMAMode1",
        dma_pci_address1: u32 = "ulDMAPCIAddress1",
        dma_local_address1: u32 = "ulDMALocalAddress1",
        dma_byte_count1: u32 = "ulDMAByteCount1",
        dma_descriptor_ptr1: u32 = "ulDMADescriptorPtr1",
        dma_cmd_status: u32 = "ulDMACmdStatus",
        dma_arbitration: u32 = "ulDMAArbitration",
        dma_threshold: u32 = "ulDMAThreshold",
        msg_unit_cfg: u32 = "ulMsgUnitCfg",
        q_base_addr: u32 = "ulQBaseAddr",
        in_free_head_ptr: u32 = "ulInFreeHeadPtr",
        in_free_tail_ptr: u32 = "ulInFreeTailPtr",
        in_post_head_ptr: u32 = "ulInPostHeadPtr",
        in_post_tail_ptr: u32 = "ulInPostTailPtr",
        out_free_head_ptr: u32 = "ulOutFreeHeadPtr",
        out_free_tail_ptr: u32 = "ulOutFreeTailPtr",
        out_post_head_ptr: u32 = "ulOutPostHeadPtr",
        out_post_tail_ptr: u32 = "ulOutPostTailPtr",
        q_status_ctrl: u32 = "ulQStatusCtrl",
        pci_loc_range1: u32 = "ulPciLocRange1",
        pci_loc_remap1: u32 = "ulPciLocRemap1",
        pci_bus_region_descr1: u32 = "ulPciLBRegDescr1",
    }
}

/// The type of a board. The manual gives two forms for it, so this is whichever the driver used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceType {
    /// A number from the vendor's list of boards.
    Index(u64),
    /// A `struct board_entry`.
    #[non_exhaustive]
    Entry {
        /// The PCI subsystem's vendor.
        subsystem_vendor: u32,
        /// The PCI subsystem's device.
        subsystem_device: u32,
        /// The model.
        name: String,
        /// Its number in the vendor's list of boards.
        index: u64,
    },
}

/// From a `struct board_entry` that was all zeros. A lone number fills only its first field.
impl Output for DeviceType {
    fn from_value(entry: Value) -> Option<Self> {
        let first = entry.field("subsystem_vendor")?;
        Some(match entry.field("name")?.text() {
            [] => DeviceType::Index(u64::from_value(first)?),
            name => DeviceType::Entry {
                subsystem_vendor: u32::from_value(first)?,
                subsystem_device: u32::from_value(entry.field("subsystem_device")?)?,
                name: String::from_utf8_lossy(name).into(),
                index: u64::from_value(entry.field("index")?)?,
            },
        })
    }
}
