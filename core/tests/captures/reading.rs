use std::time::Duration;

use fieldbus_core::{
    Direction, LineSettings, Parity,
    capture::{Capture, Event},
    link::Pin,
};

use crate::{VERSION_1, assert_fails};

#[test]
fn version_1_still_opens() {
    let capture: Capture = VERSION_1.parse().unwrap();
    let records = capture.records();
    assert_eq!(records.len(), 16);
    assert_eq!(capture.ports(), ["/dev/ttyUSB0", "rfc2217://[::1]:2217"]);
    assert_eq!(records[1].bytes(), Some((Direction::ToModule, &[5, 3, 1, 2, 0x0b][..])));
    assert_eq!(records[3].bytes(), Some((Direction::FromModule, &[0xff, 0, 0x87][..])));
    assert_eq!((records[3].line_number, records[3].time), (7, Some(Duration::from_millis(7))));
    assert_eq!(records[4].event, Event::Pin(Pin::Int, true));
    assert_eq!(records[15].event, Event::Line(LineSettings::new(1200, Parity::Odd)));
    assert_eq!(records[15].time, Some(Duration::from_millis(1500)));
    assert_fails(capture.only_port("/dev/ttyUSB1"), "did you mean `/dev/ttyUSB0`?");
}

#[test]
fn a_plain_list_reads_however_it_was_saved() {
    let text = "# 泵\n> 7E 01\n\n<0x83 # done";
    let clean: Capture = text.parse().unwrap();
    let shown: Vec<_> = clean.records().iter().map(|record| record.event.to_string()).collect();
    assert_eq!(shown, ["> 7e 01", "< 83"]);
    assert!(clean.records().iter().all(|record| record.time.is_none() && record.port.is_none()));

    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        windows.as_bytes().to_vec(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        b"# \xb1\xc3\n> 7e 01\n\n< 83\n".to_vec(),
    ] {
        assert_eq!(Capture::from_bytes(&bytes).unwrap(), clean);
    }
}

#[test]
fn a_mistake_is_reported_with_its_line() {
    for (line, problem) in [
        ("fieldbus-capture 2", "this capture has format version 2"),
        ("fieldbus-capture", "the header needs a version"),
        ("> 7e 0", "`0` is not hex"),
        ("<", "`<` needs bytes"),
        ("7e 01", "expected `>`"),
        ("1,5 > 01", "write a time"),
        ("99999999999999999999 > 01", "write a time"),
        ("1.0000000001 > 01", "write a time"),
        ("line 9600 7N1", "write settings"),
        ("pin int high", "write `pin`"),
        ("# old Mac\r> 01", "it has a lone CR"),
        (&"0".repeat(2 << 20), "it is longer than 1 MB"),
    ] {
        assert_fails(format!("#\n{line}\n").parse::<Capture>(), &format!("line 2: {problem}"));
    }
}

#[test]
fn a_missing_or_huge_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("big.capture");
    assert_fails(Capture::load(&path), "cannot read");
    std::fs::File::create(&path).unwrap().set_len(Capture::MAX_SIZE as u64 + 1).unwrap();
    assert_fails(Capture::load(&path), "big.capture: a capture may have at most 256 MB");
}
