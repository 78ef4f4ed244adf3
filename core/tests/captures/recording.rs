use std::{
    fs,
    io::{self, Write},
    sync::mpsc,
    time::Duration,
};

use fieldbus_core::{
    capture::{Capture, Recorder},
    link::{Tap, Traffic},
};

use crate::assert_fails;

/// Hands each write over, and stalls until it is taken.
struct Handover(mpsc::SyncSender<Vec<u8>>);

impl Write for Handover {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.to_vec()).map_err(|_| io::Error::other("the disk is full"))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn recorder() -> (Recorder, mpsc::Receiver<Vec<u8>>) {
    let (sender, writes) = mpsc::sync_channel(0);
    (Recorder::new(Handover(sender)).unwrap(), writes)
}

#[tokio::test(start_paused = true)]
async fn whole_lines_are_written_without_waiting_for_the_end() {
    let (recorder, writes) = recorder();
    recorder.record("a#1", Traffic::Sent(&[0x7e, 0x01]));
    tokio::time::advance(Duration::from_micros(1_002_003)).await;
    recorder.record("a#1", Traffic::Received(&[0x83]));
    recorder.record("a#1", Traffic::Frame(&[0x83]));
    recorder.record("b\n> 00", Traffic::Received(&[0xff]));

    let expected = "fieldbus-capture 1\nport a#1\n0.000000 > 7e 01\n1.002003 < 83\n\
                    port b\\n> 00\n1.002003 < ff\n";
    let mut text = Vec::new();
    while text.len() < expected.len() {
        text.extend(writes.recv().unwrap());
        assert!(text.ends_with(b"\n"));
    }
    assert_eq!(String::from_utf8(text).unwrap(), expected);
    assert_eq!(expected.parse::<Capture>().unwrap().ports(), ["a#1", "b\\n> 00"]);
    recorder.finish().unwrap();
}

#[test]
fn a_write_error_comes_out_at_the_end() {
    let (recorder, writes) = recorder();
    drop(writes);
    recorder.record("a", Traffic::Sent(&[1]));
    assert_fails(recorder.finish(), "incomplete: the disk is full");
}

#[test]
fn a_stalled_disk_ends_the_capture_and_not_the_cycle() {
    let (recorder, writes) = recorder();
    assert_eq!(writes.recv().unwrap(), b"fieldbus-capture 1\n");
    let long_names = ["a", "b"].map(|name| name.repeat(4000));
    for name in long_names.iter().cycle().take(5000) {
        recorder.record(name, Traffic::Sent(&[1]));
    }
    let disk = std::thread::spawn(move || writes.iter().collect::<Vec<_>>().concat());
    assert_fails(recorder.finish(), "too slow");
    let written = disk.join().unwrap();
    assert!(written.len() < 17 << 20);
    assert!(written.ends_with(b"# recording stopped here: writing was too slow\n"));
}

#[test]
fn only_a_capture_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pump");
    for byte in [1, 2] {
        Recorder::create(&path).unwrap().record("a", Traffic::Sent(&[byte]));
    }
    let capture = Capture::load(&path).unwrap();
    assert_eq!(capture.records().iter().map(|r| r.event.to_string()).collect::<Vec<_>>(), ["> 02"]);

    fs::write(&path, "[device]").unwrap();
    assert_fails(Recorder::create(&path), "is not a capture");
    assert_eq!(fs::read(&path).unwrap(), b"[device]");
    assert_fails(Recorder::create(folder.path().join("no/folder")), "cannot record");
}
