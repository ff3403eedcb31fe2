/* The types of libacl, whose headers need not be installed. */
#ifndef LIBEXPLAIN_ACL_TYPES_H
#define LIBEXPLAIN_ACL_TYPES_H

#ifdef __has_include
#if __has_include(<sys/acl.h>)
#include <sys/acl.h>
#endif
#endif

#ifndef ACL_TYPE_ACCESS
typedef struct __acl_ext *acl_t;
typedef int acl_type_t;
#endif

#endif
