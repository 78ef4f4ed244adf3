use std::fs;

use fieldbus_core::Profile;

use crate::{FULL, assert_refused, parse};

/// Comments in GBK, where the second character ends in a backslash, and in Windows-1252.
const LEGACY: [&[u8]; 2] = [b"\xb1\xc3\x81\x5c", b"Gr\xf6\xdfe \x80\xe9"];

#[test]
fn the_way_a_file_is_saved_makes_no_difference() {
    for mark in ["", "\u{feff}"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}# 泵站\n{FULL}").replace('\n', line_end);
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            assert_eq!(parse(&text), parse(FULL));
            for bytes in
                [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(Profile::from_bytes(&bytes).unwrap(), parse(FULL));
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_harmless_in_a_comment() {
    for comment in LEGACY {
        let bytes = [b"# ", comment, b"\n", FULL.trim_end().as_bytes(), b" # ", comment].concat();
        assert_eq!(Profile::from_bytes(&bytes).unwrap(), parse(FULL));
    }
}

#[test]
fn a_legacy_code_page_is_refused_anywhere_else() {
    for text in LEGACY {
        for (before, after, line) in [
            ("name = \"", "\"", 3),
            ("name = '#", "'", 3),
            ("name = '''\n\n", "'''", 5),
            ("'", "' = 1", 3),
        ] {
            let bytes =
                [b"# \xff\n[identity]\n", before.as_bytes(), text, after.as_bytes()].concat();
            assert_refused(Profile::from_bytes(&bytes), Some(line), "save the file as UTF-8");
        }
    }
}

#[test]
fn the_size_limit_is_exact() {
    let mut text = format!("{FULL}#{}", " ".repeat(Profile::MAX_SIZE - FULL.len() - 1));
    assert_eq!(Profile::from_bytes(text.as_bytes()).unwrap(), parse(FULL));
    text.push(' ');
    assert_refused(text.parse(), None, "at most 1 MB");
    assert_refused(Profile::from_bytes(text.as_bytes()), None, "at most 1 MB");
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pump.toml");
    assert_refused(Profile::load(&path), None, "pump.toml: cannot be read");
    assert_refused(Profile::load(folder.path()), None, "cannot be read");
    for (contents, line, words) in [
        ("", None, "pump.toml: the profile is empty"),
        ("PK\x03\x04\0\0\0\0", None, "pump.toml: "),
        ("\nformat = 9", Some(2), "pump.toml)"),
    ] {
        fs::write(&path, contents).unwrap();
        assert_refused(Profile::load(&path), line, words);
    }
    fs::write(&path, FULL).unwrap();
    assert_eq!(Profile::load(&path).unwrap(), parse(FULL));
}

#[cfg(unix)]
#[test]
fn an_endless_file_is_refused() {
    use std::{io::Write, os::fd::AsRawFd};

    assert_refused(Profile::load("/dev/zero"), None, "/dev/zero: a profile may have at most 1 MB");
    let (reader, mut writer) = std::io::pipe().unwrap();
    let feeder = std::thread::spawn(move || while writer.write_all(&[b'#'; 4096]).is_ok() {});
    assert_refused(Profile::load(format!("/dev/fd/{}", reader.as_raw_fd())), None, "1 MB");
    drop(reader);
    feeder.join().unwrap();
}
