//! The values that commands take. Each stands for a name in the vendor's header, not for a number.

/// One field of an argument.
#[derive(Clone, Copy)]
pub(super) enum Input {
    Number(u32),
    Named(&'static str),
}

impl From<u32> for Input {
    fn from(number: u32) -> Input {
        Input::Number(number)
    }
}

impl From<bool> for Input {
    fn from(is_on: bool) -> Input {
        Input::Named(if is_on { "TRUE" } else { "FALSE" })
    }
}

macro_rules! values {
    ($($(#[$doc:meta])* $name:ident {
        $($(#[$note:meta])* $variant:ident = $c_name:literal,)* $(.. $(#[$other_doc:meta])* $other:ident,)?
    })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $c_name, "`.")] $(#[$note])* $variant,)*
            $($(#[$other_doc])* $other(u32),)?
        }

        impl From<$name> for Input {
            fn from(value: $name) -> Input {
                match value {
                    $($name::$variant => Input::Named($c_name),)*
                    $($name::$other(number) => Input::Number(number),)?
                }
            }
        }
    )*};
}

values! {
    /// The input range, on either side of zero.
    Range {
        Volts2_5 = "RANGE_2p5V",
        Volts5 = "RANGE_5V",
        Volts10 = "RANGE_10V",
    }

    /// What the converters are connected to.
    InputMode {
        /// The board's inputs.
        Differential = "MODE_DIFFERENTIAL",
        /// Ground.
        ZeroTest = "MODE_ZERO_TEST",
        /// The positive full-scale reference.
        ReferenceTest = "MODE_VREF_TEST",
    }

    /// How a sample's sign is coded.
    Coding {
        TwosComplement = "FORMAT_TWOS_COMPLEMENT",
        OffsetBinary = "FORMAT_OFFSET_BINARY",
    }

    /// The bits in a sample.
    Width {
        Bits16 = "DATA_WIDTH_16",
        Bits18 = "DATA_WIDTH_18",
        Bits20 = "DATA_WIDTH_20",
        Bits24 = "DATA_WIDTH_24",
    }

    /// A board's role among several.
    Role {
        Target = "TARGET_MODE",
        /// It drives the sync output.
        Initiator = "INITIATOR_MODE",
    }

    /// A rate generator.
    Generator {
        A = "GEN_A",
        B = "GEN_B",
        C = "GEN_C",
        D = "GEN_D",
    }

    /// The channels that share a clock and a divisor: probably a quarter of the board's.
    Group {
        G0 = "GRP_0",
        G1 = "GRP_1",
        G2 = "GRP_2",
        G3 = "GRP_3",
    }

    /// The clock of a group.
    Clock {
        GeneratorA = "ASN_GEN_A",
        GeneratorB = "ASN_GEN_B",
        GeneratorC = "ASN_GEN_C",
        GeneratorD = "ASN_GEN_D",
        External = "ASN_EXT_CLK",
        DirectExternal = "ASN_GEN_DIRECT_EXT_CLK",
        Off = "ASN_GEN_NONE",
    }

    /// How `read` moves samples.
    TransferMode {
        /// The processor reads the FIFO until it is empty.
        Programmed = "DMA_DISABLE",
        /// It waits for the FIFO to reach the threshold.
        Dma = "DMA_ENABLE",
        /// It starts at any level, and waits for all the samples asked for.
        DemandDma = "DMA_DEMAND_MODE",
    }

    /// The source of the external clock output.
    ClockOutput {
        GeneratorA = "EXT_CLK_RATE_A",
        Group0 = "EXT_CLK_GROUP_0",
    }

    /// The cut-off of the analog filter.
    ImageFilter {
        Low = "IMAGE_FILTER_LO_FREQ",
        High = "IMAGE_FILTER_HI_FREQ",
    }

    /// The signalling of the external sync.
    Signalling {
        Ttl = "EXTERN_SYNC_TTL",
        Lvds = "EXTERN_SYNC_LVDS",
    }

    /// A register. If the vendor's header lacks a name, its index is taken from the order of the manual's list.
    Register {
        BoardControl = "BOARD_CTRL_REG",
        RateControlAB = "RATE_CTRL_A_B",
        RateControlCD = "RATE_CTRL_C_D",
        RateAssignments = "RATE_ASSIGN_REG",
        RateDivisors = "RATE_DIVISORS_REG",
        BufferControl = "BUFFER_CONTROL_REG",
        BoardConfiguration = "BOARD_CONFIG_REG",
        BufferSize = "BUFFER_SIZE_REG",
        AutocalValues = "AUTOCAL_VALUES_REG",
        InputData = "INPUT_DATA_BUFFER_REG",
        ..
        /// Any register from 0 to 94, such as a PCI or PLX one.
        Index,
    }
}

impl Group {
    /// All four, in order.
    pub const ALL: [Group; 4] = [Group::G0, Group::G1, Group::G2, Group::G3];
}

impl From<Generator> for Clock {
    fn from(generator: Generator) -> Clock {
        match generator {
            Generator::A => Clock::GeneratorA,
            Generator::B => Clock::GeneratorB,
            Generator::C => Clock::GeneratorC,
            Generator::D => Clock::GeneratorD,
        }
    }
}
