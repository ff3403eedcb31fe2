//! Descriptions of the kernel's own subsystems. Their requests are in the catalogue, so they hold only rules.

use once_cell::race::OnceBox;

use crate::{DeviceFacts, Driver, Fit};

/// One description, which is read only as far as it is needed.
pub struct Subsystem {
    text: &'static str,
    // These never wait for another thread, which after a fork might not be there.
    heading: OnceBox<Driver>,
    whole: OnceBox<Driver>,
}

macro_rules! subsystems {
    ($($name:literal)*) => {
        static ALL: [Subsystem; [$($name),*].len()] =
            [$(Subsystem { text: include_str!(concat!($name, ".toml")), heading: OnceBox::new(), whole: OnceBox::new() }),*];
    };
}
subsystems!(
    "alsa" "cdrom" "comedi" "dmabuf" "drm" "evdev" "framebuffer" "gpio" "hidraw" "i2c" "kvm" "media" "mtd" "nvme" "rtc"
    "scsi" "serial" "spi" "tape" "uinput" "usb" "v4l2" "vfio" "watchdog"
);

fn parse(text: &str) -> Box<Driver> {
    Box::new(Driver::parse(text).expect("the subsystems' descriptions are valid"))
}

impl Subsystem {
    /// Every one.
    pub fn all() -> &'static [Subsystem] {
        &ALL
    }

    /// Those that the object belongs to. An optical drive, for one, is also a SCSI device.
    pub fn of(facts: &DeviceFacts) -> impl Iterator<Item = &'static Subsystem> {
        // Anyone can make a node of any name, so the path counts only where there is nothing else to go by.
        let facts =
            DeviceFacts { path: facts.path.clone().filter(|_| facts.number.is_none()), ..facts.clone() };
        ALL.iter().filter(move |subsystem| subsystem.heading().family.fit(&facts) == Fit::Yes)
    }

    /// The description without its constants and rules: its name, and how to recognise its devices.
    pub fn heading(&self) -> &Driver {
        self.heading.get_or_init(|| {
            let ends =
                ["\n[constants]", "\n[types", "\n[let]", "\n[rules"].map(|table| self.text.find(table));
            parse(&self.text[..ends.into_iter().flatten().min().unwrap_or(self.text.len())])
        })
    }

    /// The whole description.
    pub fn driver(&self) -> &Driver {
        self.whole.get_or_init(|| parse(self.text))
    }
}
