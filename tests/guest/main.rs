//! Real failures from real drivers and from the kernel's policies, in a guest. `boot` says what it needs.

#[path = "../support/mod.rs"]
mod support;

mod alsa;
mod can;
mod cdrom;
mod comedi;
mod device;
mod dmabuf;
mod drm;
mod evdev;
mod framebuffer;
mod hidraw;
mod i2c;
mod kvm;
mod machine;
mod media;
mod modules;
mod mtd;
mod nvme;
mod policy;
mod rtc;
mod scene;
mod scsi;
mod serial;
mod settings;
mod tape;
mod uinput;
mod usb;
mod v4l2;
mod vfio;
mod watchdog;
