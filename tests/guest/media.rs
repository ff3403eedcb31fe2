use crate::scene::*;

fn controller() -> i64 {
    device("/dev/media0", &[crate::v4l2::VIVID])
}

guest_cases! {
    fn end_of_entities() { refused(controller(), "MEDIA_IOC_ENUM_ENTITIES", "0x80000fff", EINVAL, "because there are no more entities, …") }
    fn no_such_entity() { refused(controller(), "MEDIA_IOC_ENUM_LINKS", "999", EINVAL, "because \"/dev/media0\" has no entity with the id 999; …") }
    fn bad_link() { refused(controller(), "MEDIA_IOC_SETUP_LINK", "{ 1 }, { 1 }", EINVAL, "probably because there is no link between those pads of the entities 1 and 1…") }
}
