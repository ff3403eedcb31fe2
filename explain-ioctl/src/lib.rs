//! Names and decodes Linux ioctl requests.
