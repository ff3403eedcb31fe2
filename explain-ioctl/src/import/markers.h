/* Comes before the header that is being imported. Each _IO macro keeps its value, but also
 * declares a struct, so that the debugging information shows its number and argument type. */

#include <stddef.h>
#include <stdint.h>
#include <linux/ioctl.h>
#include <linux/types.h>

/* Headers that were taken straight from a driver's source still have these. */
#ifndef __user
#define __user
#endif
#ifndef __iomem
#define __iomem
#endif
#ifndef __packed
#define __packed __attribute__((packed))
#endif

#define EXPLAIN_NUMBER(dir, type, nr, size) \
    ((unsigned)(dir) << _IOC_DIRSHIFT | (unsigned)(type) << _IOC_TYPESHIFT | \
     (unsigned)(nr) << _IOC_NRSHIFT | (unsigned)(size) << _IOC_SIZESHIFT)

#define EXPLAIN_MARK(number, argument) \
    ((number) + 0 * (unsigned)sizeof(struct { \
        __typeof__(argument) *explain_argument; \
        char explain_high[((number) >> 16) + 1], explain_low[((number) & 0xffff) + 1]; \
    }))

#undef _IOC
#undef _IOR
#undef _IOW
#undef _IOWR
#undef _IOR_BAD
#undef _IOW_BAD
#undef _IOWR_BAD
#define _IOC(dir, type, nr, size) EXPLAIN_MARK(EXPLAIN_NUMBER(dir, type, nr, size), void)
#define _IOR(type, nr, t) EXPLAIN_MARK(EXPLAIN_NUMBER(_IOC_READ, type, nr, sizeof(t)), t)
#define _IOW(type, nr, t) EXPLAIN_MARK(EXPLAIN_NUMBER(_IOC_WRITE, type, nr, sizeof(t)), t)
#define _IOWR(type, nr, t) EXPLAIN_MARK(EXPLAIN_NUMBER(_IOC_READ | _IOC_WRITE, type, nr, sizeof(t)), t)
#define _IOR_BAD _IOR
#define _IOW_BAD _IOW
#define _IOWR_BAD _IOWR
