/* A stand-in for the vendor's header, written from the manual's names and structs.
 * Every number is made up, and differs from the placeholder of the same name. */
#include <linux/ioctl.h>

struct device_register_params { unsigned int eRegister; unsigned long ulValue; };
struct gen_rate_params { unsigned int eGenerator; unsigned long ulNrate; };
struct gen_assign_params { unsigned int eGroup, eGenAssign; };
struct rate_divisor_params { unsigned long ulGroup, ulDivisor; };
struct board_entry { long subsystem_vendor, subsystem_device; char name[40]; int index; };
struct device_read_pci_config_param {
    unsigned long ulDeviceVendorID, ulStatusCommand, ulClassCodeRevisionID,
        ulBISTHdrTypeLatTimerCacheLineSize, ulRuntimeRegAddr, ulConfigRegAddr, ulPCIBaseAddr2,
        ulPCIBaseAddr3, ulUnusedBaseAddr1, ulUnusedBaseAddr2, ulCardbusCISPtr, ulSubsystemVendorID,
        ulPCIRomAddr, ulReserved1, ulReserved2, ulMaxLatMinGntIntPinIntLine;
};
struct config_regs {
    unsigned long ulPciLocRange0, ulPciLocRemap0, ulModeArb, ulEndianDescr, ulPciLERomRange,
        ulPciLERomRemap, ulPciLBRegDescr0, ulLocPciRange, ulLocPciMemBase, ulLocPciIOBase,
        ulLocPciRemap, ulLocPciConfig, ulOutPostQIntStatus, ulOutPostQIntMask;
    unsigned char uchReserved1[8];
    unsigned long ulMailbox[8], ulPciLocDoorBell, ulLocPciDoorBell, ulIntCntrlStat, ulRunTimeCntrl,
        ulDeviceVendorID, ulRevisionID, ulMailboxReg0, ulMailboxReg1, ulDMAMode0, ulDMAPCIAddress0,
        ulDMALocalAddress0, ulDMAByteCount0, ulDMADescriptorPtr0, ulDMAMode1, ulDMAPCIAddress1,
        ulDMALocalAddress1, ulDMAByteCount1, ulDMADescriptorPtr1, ulDMACmdStatus, ulDMAArbitration,
        ulDMAThreshold;
    unsigned char uchReserved3[12];
    unsigned long ulMsgUnitCfg, ulQBaseAddr, ulInFreeHeadPtr, ulInFreeTailPtr, ulInPostHeadPtr,
        ulInPostTailPtr, ulOutFreeHeadPtr, ulOutFreeTailPtr, ulOutPostHeadPtr, ulOutPostTailPtr,
        ulQStatusCtrl;
    unsigned char uchReserved4[4];
    unsigned long ulPciLocRange1, ulPciLocRemap1, ulPciLBRegDescr1;
};

#define RANGE_2p5V 100
#define RANGE_5V 101
#define RANGE_10V 102
enum { MODE_DIFFERENTIAL = 110, MODE_ZERO_TEST, MODE_VREF_TEST };
enum { FORMAT_TWOS_COMPLEMENT = 120, FORMAT_OFFSET_BINARY };
enum { TARGET_MODE = 130, INITIATOR_MODE };
#define START_ACQUIRE 140
#define STOP_ACQUIRE 141
enum { GEN_D, GEN_C, GEN_B, GEN_A };
enum { GRP_0 = 160, GRP_1, GRP_2, GRP_3 };
enum { ASN_GEN_A = 170, ASN_GEN_B, ASN_GEN_C, ASN_GEN_D, ASN_EXT_CLK, ASN_GEN_DIRECT_EXT_CLK,
    ASN_GEN_NONE };
#define DMA_DISABLE 180
#define DMA_ENABLE 181
#define DMA_DEMAND_MODE 182
enum { EXT_CLK_RATE_A = 190, EXT_CLK_GROUP_00 };
enum { IMAGE_FILTER_LO_FREQ = 200, IMAGE_FILTER_HI_FREQ };
enum { EXTERN_SYNC_TTL = 210, EXTERN_SYNC_LVDS };
#define DATA_WIDTH_16 220
#define DATA_WIDTH_18 221
#define DATA_WIDTH_20 222
#define DATA_WIDTH_24 223
enum { GSC_SUCCESS = 230, GSC_INVALID_PARAMETER, GSC_INVALID_BUFFER_SIZE, GSC_PIO_TIMEOUT,
    GSC_DMA_TIMEOUT, GSC_IOCTL_TIMEOUT, GSC_OPERATION_CANCELLED, GSC_RESOURCE_ALLOCATION_ERROR,
    GSC_INVALID_REQUEST, GSC_AUTOCAL_FAILED };

#define IOCTL_DEVICE_NO_COMMAND _IO(0xe9, 99)
#define IOCTL_DEVICE_READ_REGISTER _IOWR(0xe9, 98, struct device_register_params)
#define IOCTL_GSC_WRITE_REGISTER _IOW(0xe9, 97, struct device_register_params)
#define IOCTL_GSC_SET_INPUT_RANGE _IOW(0xe9, 96, unsigned long)
#define IOCTL_GSC_SET_INPUT_MODE _IOW(0xe9, 95, unsigned long)
#define IOCTL_GSC_SET_SW_SYNCH _IO(0xe9, 94)
#define IOCTL_GSC_AUTO_CAL _IO(0xe9, 93)
#define IOCTL_GSC_INITIALIZE _IO(0xe9, 92)
#define IOCTL_GSC_SET_DATA_FORMAT _IOW(0xe9, 91, unsigned long)
#define IOCTL_GSC_SET_INITIATOR_MODE _IOW(0xe9, 90, unsigned long)
#define IOCTL_GSC_SET_BUFFER_THRESHOLD _IOW(0xe9, 89, unsigned long)
#define IOCTL_GSC_CLEAR_BUFFER _IO(0xe9, 88)
#define IOCTL_GSC_SET_ACQUIRE_MODE _IOW(0xe9, 87, unsigned long)
#define IOCTL_GSC_SET_GEN_RATE _IOW(0xe9, 86, struct gen_rate_params)
#define IOCTL_GSC_ASSIGN_GEN_TO_GROUP _IOW(0xe9, 85, struct gen_assign_params)
#define IOCTL_SET_RATE_DIVISOR _IOW(0xe9, 84, struct rate_divisor_params)
#define IOCTL_GET_DEVICE_ERROR _IOR(0xe9, 83, unsigned long)
#define IOCTL_GSC_READ_PCI_CONFIG _IOR(0xe9, 82, struct device_read_pci_config_param)
#define IOCTL_GSC_READ_LOCAL_CONFIG _IOR(0xe9, 81, struct config_regs)
#define IOCTL_GSC_SET_TIMEOUT _IOW(0xe9, 80, unsigned long)
#define IOCTL_GSC_SET_DMA_ENABLE _IOW(0xe9, 79, unsigned long)
#define IOCTL_GSC_GET_DEVICE_TYPE _IOR(0xe9, 78, struct board_entry)
#define IOCTL_GSC_FILL_BUFFER _IOW(0xe9, 77, unsigned long)
#define IOCTL_GSC_SYNCRONIZE_SCAN _IOW(0xe9, 76, unsigned long)
#define IOCTL_GSC_SET_RATE_A_EXT_CLK _IOW(0xe9, 75, unsigned long)
#define IOCTL_GSC_CLEAR_BUFFER_SYNC _IOW(0xe9, 74, unsigned long)
#define IOCTL_GSC_SET_OVERFLOW_LEVEL _IOW(0xe9, 73, unsigned long)
#define IOCTL_GSC_SET_OVERFLOW_CHECK _IOW(0xe9, 72, unsigned long)
#define IOCTL_GSC_SET_RATE_A_CLK_OUT _IOW(0xe9, 71, unsigned long)
#define IOCTL_GSC_SELECT_IMAGE_FILTER _IOW(0xe9, 70, unsigned long)
#define IOCTL_GSC_SELECT_TTL_EXTERN_SYNC _IOW(0xe9, 69, unsigned long)
#define IOCTL_GSC_SET_DATA_WIDTH _IOW(0xe9, 68, unsigned long)
