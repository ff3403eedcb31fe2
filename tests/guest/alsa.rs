use crate::scene::*;

const DUMMY: &str = "snd-dummy pcm_substreams=1";

fn node(name: &str) -> i64 {
    device(&format!("/dev/snd/{name}"), &[DUMMY])
}

fn speaker() -> i64 {
    node("pcmC0D0p")
}

/// Interleaved reads and writes in one format, with one period size if it is not 0.
fn parameters(format: u32, channels: u32, rate: u32, period: u32) -> String {
    let interval =
        |value| if value == 0 { "{ 0, 0xffffffff }".into() } else { format!("{{ {value}, {value} }}") };
    let intervals = [0, 0, channels, rate, 0, period, 0, 0, 0, 0, 0, 0].map(interval).join(", ");
    format!(
        "masks = {{ {{ {{ 8 }} }}, {{ {{ {} }} }}, {{ {{ 1 }} }} }}, intervals = {{ {intervals} }}, rmask = 0xffffffff",
        1 << format
    )
}

fn configured() -> i64 {
    let speaker = speaker();
    send(speaker, "SNDRV_PCM_IOCTL_HW_PARAMS", &parameters(2, 2, 48000, 0));
    speaker
}

fn prepared() -> i64 {
    let speaker = configured();
    send(speaker, "SNDRV_PCM_IOCTL_PREPARE", "");
    speaker
}

guest_cases! {
    fn in_use() {
        other_process("player", || _ = speaker());
        fails!(open("/dev/snd/pcmC0D0p", O_RDWR | O_NONBLOCK), EBUSY, "…because process … \"player\" is already using \"/dev/snd/pcmC0D0p\"; a hardware device…");
    }
    fn control_node() { refused(node("controlC0"), "SNDRV_PCM_IOCTL_PREPARE", "", ENOTTY, "because \"/dev/snd/controlC0\" is the card's mixer, …") }
    fn pcm_node() { refused(speaker(), "SNDRV_CTL_IOCTL_CARD_INFO", "", ENOTTY, "because … is for the card's mixer, \"/dev/snd/controlC0\"") }
    fn wrong_direction() { fails!(write(node("pcmC0D0c"), buffer(), 16), EINVAL, "because \"/dev/snd/pcmC0D0c\" is for capture only…") }
    fn rate() { refused(speaker(), "SNDRV_PCM_IOCTL_HW_PARAMS", &parameters(2, 2, 96000, 0), EINVAL, "because the request is for a sample rate of 96000 Hz, and the hardware has 5500 to 48000…") }
    fn channels() { refused(speaker(), "SNDRV_PCM_IOCTL_HW_PARAMS", &parameters(2, 6, 48000, 0), EINVAL, "because the request is for 6 channels, and the hardware has 1 to 2…") }
    fn format() { refused(speaker(), "SNDRV_PCM_IOCTL_HW_PARAMS", &parameters(14, 2, 48000, 0), EINVAL, "because the request allows no sample format that the hardware has…") }
    fn combination() { refused(speaker(), "SNDRV_PCM_IOCTL_HW_PARAMS", &parameters(2, 2, 48000, 1), EINVAL, "probably because the hardware does not have this combination…") }
    fn not_configured() { fails!(write(speaker(), buffer(), 16), EBADFD, "because the stream has no hardware parameters yet…") }
    fn not_prepared() { fails!(write(configured(), buffer(), 16), EBADFD, "because the stream has not been prepared…") }
    fn nothing_to_play() { refused(prepared(), "SNDRV_PCM_IOCTL_START", "", EPIPE, "because no samples have been written yet…") }
    fn partial_frame() { fails!(write(prepared(), buffer(), 7), EINVAL, "probably because 7 bytes is not a whole number of frames…") }
    fn running() {
        let microphone = node("pcmC0D0c");
        send(microphone, "SNDRV_PCM_IOCTL_HW_PARAMS", &parameters(2, 1, 5500, 0));
        _ = ["SNDRV_PCM_IOCTL_PREPARE", "SNDRV_PCM_IOCTL_START"].map(|request| send(microphone, request, ""));
        refused(microphone, "SNDRV_PCM_IOCTL_START", "", EBADFD, "because the stream is already running…");
    }
    fn xrun() {
        let speaker = prepared();
        ok!(write(speaker, buffer(), 256));
        until(|| read("/proc/asound/card0/pcm0p/sub0/status").contains("XRUN"));
        fails!(write(speaker, buffer(), 256), EPIPE, "because the stream has stopped after an underrun: …; send SNDRV_PCM_IOCTL_PREPARE…");
    }
    fn no_such_control() { refused(node("controlC0"), "SNDRV_CTL_IOCTL_ELEM_READ", "id = { name = \"Bass\" }", ENOENT, "because the card has no such mixer control as \"Bass\"…") }
    fn no_such_pcm() { refused(node("controlC0"), "SNDRV_CTL_IOCTL_PCM_INFO", "7", ENXIO, "because the card has no playback device 7…") }

    fn explaining_changes_nothing() {
        let speaker = prepared();
        let state = || ["status", "hw_params", "sw_params"].map(|file| read(&format!("/proc/asound/card0/pcm0p/sub0/{file}")).replace(|c: char| file == "status" && c.is_ascii_digit(), ""));
        assert_unchanged(speaker, &[("SNDRV_PCM_IOCTL_HW_PARAMS", &parameters(2, 6, 96000, 0)), ("SNDRV_PCM_IOCTL_START", "")], state);
    }
}
