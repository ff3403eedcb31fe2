use crate::scene::*;
use crate::support::*;

cases! {
    fn seek_before_start() {
        sh("echo hello > file");
        let file = updating("file");
        fails!(lseek(file, -10i64, SEEK_END), EINVAL,
            "because offset -10 from position 6 is position -4, which is before the start of the file");
    }

    fn seek_past_end() {
        sh("echo hello > file");
        let file = updating("file");
        fails!(lseek(file, 99, SEEK_DATA), ENXIO, "because offset is not within the file, which has 6 bytes");
    }

    fn too_many_buffers() {
        sh("echo hello > file");
        let file = updating("file");
        fails!(writev(file, buffer(), 1025), EINVAL, "because there are 1025 buffers, and IOV_MAX is 1024");
    }

    fn negative_buffer_length() {
        sh("echo hello > file");
        let file = updating("file");
        fails!(writev(file, to([buffer(), u64::MAX]), 1), EINVAL,
            "because data has the negative number -1 for the iov_len of buffer 0");
    }

    fn seek_before_start_from_fseek() {
        sh("echo hello > file");
        let stream = ok!(fopen("file", "r"));
        fails!(fseek(stream, -1i64, SEEK_SET), EINVAL,
            "because offset -1 from position 0 is position -1, which is before the start of the file");
        fails!(fseek(stream, -1i64, SEEK_CUR), EINVAL,
            "because offset -1 from position 0 is position -1, which is before the start of the file");
    }

    fn seek_before_start_in_the_position_of_a_stream_counts_what_is_buffered() {
        sh("echo hello > file");
        let read = ok!(fopen("file", "r"));
        let written = ok!(fopen("out", "w"));
        ok!(fgetc(read));
        fails!(fseek(read, -2i64, SEEK_CUR), EINVAL, "because offset -2 from position 1 is position -1…");
        ok!(fputs("abc", written));
        fails!(fseek(written, -5i64, SEEK_CUR), EINVAL, "because offset -5 from position 3 is position -2…");
    }

    fn no_data_after_offset() {
        sh("truncate -s 1M sparse");
        fails!(lseek(reading("sparse"), 0, SEEK_DATA), ENXIO,
            "because there is no data after that offset: the rest of the file is a hole");
    }

    fn seek_past_maximum() {
        mount_ext4("disk", "");
        fails!(lseek(updating("disk/file"), 1i64 << 60, SEEK_SET), EINVAL,
            "probably because position … is past the largest that the file system allows");
    }
}
