use crate::scene::*;

pub const VIVID: &str = "vivid n_devs=2 node_types=0x60101,0x1 multiplanar=1,2";
const MMAP: &str = "type = 1, memory = 1";
const MENU: u32 = 0x0098_f904;

fn node(name: &str) -> i64 {
    load(&[VIVID]);
    device(&format!("/dev/{}", named("/sys/class/video4linux", "name", name)), &[])
}

fn camera() -> i64 {
    node("000-vid-cap")
}

fn with_buffers(memory: u32) -> i64 {
    let camera = camera();
    send(camera, "VIDIOC_REQBUFS", &format!("4, 1, {memory}"));
    camera
}

fn streaming() -> i64 {
    let camera = with_buffers(1);
    send(camera, "VIDIOC_STREAMON", "1");
    camera
}

guest_cases! {
    fn type_not_set() { refused(camera(), "VIDIOC_REQBUFS", "4, 0, 1", EINVAL, "because type was left 0, which is no buffer type; set it to…") }
    fn unknown_type() { refused(camera(), "VIDIOC_G_FMT", "77", EINVAL, "because type is 77, which is not a member of enum v4l2_buf_type…") }
    fn metadata_node() { refused(node("meta-cap"), "VIDIOC_G_FMT", "1", EINVAL, "because \"/dev/video…\" is a metadata node, which gives no pictures; the first node of the same device is \"/dev/video0\"") }
    fn wrong_type() {
        refused(node("001-vid-cap"), "VIDIOC_REQBUFS", "4, 1, 1", EINVAL, "because type is V4L2_BUF_TYPE_VIDEO_CAPTURE, which … does not have: it takes V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE");
    }
    fn unknown_memory() { refused(camera(), "VIDIOC_REQBUFS", "4, 1, 0", EINVAL, "because memory is 0, and must be V4L2_MEMORY_MMAP, …") }
    fn in_use() {
        let pid = other_process("meeting", || _ = with_buffers(1));
        refused(camera(), "VIDIOC_REQBUFS", "4, 1, 1", EBUSY, &format!("probably because process {pid} \"meeting\" is already using \"/dev/video0\""));
    }
    fn in_use_through_another_node() {
        other_process("meeting", || _ = with_buffers(1));
        sh("mknod webcam c $(tr : ' ' < /sys/class/video4linux/video0/dev)");
        refused(device("webcam", &[]), "VIDIOC_S_FMT", "1", EBUSY, "probably because process … \"meeting\" is already using \"/mnt/webcam\"");
    }
    fn streaming_already() { refused(streaming(), "VIDIOC_REQBUFS", "2, 1, 1", EBUSY, "probably because the device is streaming, …; send VIDIOC_STREAMOFF first") }
    fn buffers_allocated() { refused(with_buffers(1), "VIDIOC_S_FMT", "1", EBUSY, "probably because buffers are allocated, …") }
    fn read_after_buffers() { fails!(read(with_buffers(1), buffer(), 4096), EBUSY, "probably because buffers were requested with VIDIOC_REQBUFS, and read cannot…") }
    fn no_read() { fails!(read(node("vid-out"), buffer(), 4096), EINVAL, "because … does not give pictures through read…") }
    fn no_buffers() { refused(camera(), "VIDIOC_STREAMON", "1", EINVAL, "because the device has no buffers yet; send VIDIOC_REQBUFS first") }
    fn buffer_index() { refused(with_buffers(1), "VIDIOC_QBUF", "9, 1, 1", EINVAL, "because index is 9, which is past the last buffer: VIDIOC_REQBUFS gave 4, numbered from 0") }
    fn other_memory() { refused(with_buffers(1), "VIDIOC_QBUF", "0, 1, 2", EINVAL, "because memory is V4L2_MEMORY_USERPTR, and the buffers were requested as V4L2_MEMORY_MMAP") }
    fn no_planes() {
        let camera = node("001-vid-cap");
        send(camera, "VIDIOC_REQBUFS", "2, 9, 1");
        refused(camera, "VIDIOC_QUERYBUF", "0, 9, 1", EINVAL, "because a multi-planar buffer needs m.planes to point to…(it is 0)");
    }
    fn already_queued() {
        let camera = with_buffers(1);
        send(camera, "VIDIOC_QBUF", "1, 1, 1");
        refused(camera, "VIDIOC_QBUF", "1, 1, 1", EINVAL, "because buffer 1 is queued already…");
    }
    fn buffer_too_small() {
        let data = format!("0, 1, 2, m.userptr = {}, length = 100", buffer());
        refused(with_buffers(2), "VIDIOC_QBUF", &data, EINVAL, "probably because length is 100, which is less than the sizeimage of the current format…");
    }
    fn not_streaming() { refused(with_buffers(1), "VIDIOC_DQBUF", MMAP, EINVAL, "probably because streaming is off…") }
    fn no_frame_yet() { refused(streaming(), "VIDIOC_DQBUF", MMAP, EAGAIN, "because the descriptor is non-blocking, and no queued buffer…") }
    fn unknown_pixel_format() { refused(camera(), "VIDIOC_ENUM_FRAMESIZES", "0, \"H264\"", EINVAL, "probably because the device does not have the pixel format \"H264\"; …") }
    fn end_of_list() { refused(camera(), "VIDIOC_ENUM_FMT", "500, 1", EINVAL, "because index 500 is past the last entry, which is the normal end of the list") }
    fn end_of_controls() { refused(camera(), "VIDIOC_QUERYCTRL", "0x8fff0000", EINVAL, "because there are no more controls, …") }
    fn no_such_control() { refused(camera(), "VIDIOC_S_CTRL", "V4L2_CID_ZOOM_ABSOLUTE, 1", EINVAL, "because \"/dev/video0\" has no control V4L2_CID_ZOOM_ABSOLUTE; …") }
    fn no_menu_item() { refused(camera(), "VIDIOC_QUERYMENU", &format!("{MENU}, 2"), EINVAL, "probably because the control has no menu item 2…") }
    fn control_value() { refused(camera(), "VIDIOC_S_CTRL", &format!("{MENU}, 99"), ERANGE, "because value is 99, and the control \"Menu\" takes 1 to 4") }
    fn read_only_control_unasked() { refused_unasked(camera(), "VIDIOC_S_CTRL", "0x0098f90c, 1", EACCES, "probably because the control is read-only, or…") }
    fn control_access() { refused(camera(), "VIDIOC_G_CTRL", "0x0098f900", EACCES, "because the control \"Button\" is write-only") }
    fn no_such_input() { refused(camera(), "VIDIOC_S_INPUT", "9", EINVAL, "because \"/dev/video0\" has no input or output number 9…") }
    fn no_tv_standard() { refused(camera(), "VIDIOC_G_STD", "", ENODATA, "because the current input of … is not analogue TV…") }
    fn private_mapping() { fails!(mmap(0, 4096, PROT_READ, MAP_PRIVATE, with_buffers(1), 0), EINVAL, "because video buffers can be mapped only with MAP_SHARED") }
    fn mapping_before_buffers() { fails!(mmap(0, 4096, PROT_READ, MAP_SHARED, camera(), 0), EINVAL, "because the device has no buffers to map yet…") }
    fn mapping_too_long() { fails!(mmap(0, 1 << 26, PROT_READ, MAP_SHARED, with_buffers(1), 0), EINVAL, "because the mapping is 67108864 bytes long, and a buffer has only …") }
    fn mapping_offset() { fails!(mmap(0, 4096, PROT_READ, MAP_SHARED, with_buffers(1), 1 << 28), EINVAL, "probably because the offset 0x10000000 is not that of any buffer…") }

    fn the_head_shows_the_member_that_the_type_selects() {
        let error = refused(camera(), "VIDIOC_S_FMT", "9, fmt.pix_mp.width = 640, fmt.pix_mp.num_planes = 2", ENOTTY, "because type is…");
        assert_words(&error.head().to_string(), "…{ type = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, fmt.pix_mp.width = 640, …num_planes = 2 }) failed…");
    }

    fn explaining_changes_nothing() {
        let camera = with_buffers(1);
        send(camera, "VIDIOC_QBUF", "1, 1, 1");
        let state = || [("VIDIOC_QUERYBUF", "0, 1, 1"), ("VIDIOC_QUERYBUF", "1, 1, 1"), ("VIDIOC_G_FMT", "1")].map(|(name, data)| send(camera, name, data));
        assert_unchanged(camera, &[("VIDIOC_QBUF", "0, 1, 1"), ("VIDIOC_STREAMON", "1"), ("VIDIOC_S_CTRL", "0x980900, 7")], state);
    }

    fn asking_can_be_switched_off() {
        ok!(setenv("EXPLAIN_OPTIONS", "no-ask-devices", 1));
        refused(with_buffers(1), "VIDIOC_QBUF", "9, 1, 1", EINVAL, "probably because index is 9, which is past the last buffer");
    }
}
