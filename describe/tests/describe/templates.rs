use fieldbus_describe::{MAX_TEMPLATE_SIZE, load_template};

use crate::{
    assert_refused,
    gsdml::{TEMPLATE, describe, edited},
};

#[test]
fn the_template_keeps_its_encoding() {
    type Encode = fn(&str) -> Vec<u8>;
    let utf8: Encode = |text| text.into();
    let little: Encode = |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Encode = |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let single: Encode = |text| text.chars().map(|c| u8::try_from(c).unwrap()).collect();
    for (label, mark, encode, name) in [
        ("UTF-8", "\u{feff}", utf8, "ü€😀"),
        ("UTF-16", "\u{feff}", little, "ü€😀"),
        ("UTF-16", "\u{feff}", big, "ü€😀"),
        ("UTF-16LE", "", little, "ü€😀"),
        ("ISO-8859-1", "", single, "ü&#x20AC;&#x1F600;"),
        ("GB2312", "", single, "&#xFC;&#x20AC;&#x1F600;"),
    ] {
        let template = mark.to_owned() + &edited(TEMPLATE, &[("UTF-8", label), ("\n", "\r\n")]);
        let file = describe("identity.name = 'ü€😀'", &encode(&template), &[(1, 8, 8)]).unwrap();
        let expected = edited(&template, &[("Gateway", name), ("Koppler", name)]);
        assert!(file.bytes == encode(&expected), "{label}");
    }
}

#[test]
fn what_is_no_gsdml_is_refused() {
    let attributes =
        |name: &str, count| -> String { (0..count).map(|n| format!(" {name}{n}='>'")).collect() };
    let namespaces = format!("<a{}>", attributes("xmlns:n", 200));
    for (template, words) in [
        (String::new(), "is not XML"),
        ("<a><b></a>".into(), "is not XML"),
        ("<a>&outside;</a>".into(), "is not XML"),
        ("<".repeat(500_000), "is not XML"),
        ("<html/>".into(), "no DeviceAccessPointItem"),
        ("<!DOCTYPE a [<!ENTITY x 'y'>]><a>&x;</a>".into(), "has a DTD"),
        ("<a x='/>'>".repeat(100_000), "64 levels"),
        (format!("<a{}/>", attributes("x", 300)), "256 attributes"),
        (namespaces.repeat(2), "256 namespace"),
        ("<a/>".repeat(1_000_001), "1000000 tags"),
        (" ".repeat(MAX_TEMPLATE_SIZE + 1), "larger than 32 MB"),
        (edited(TEMPLATE, &[("UTF-8", "EBCDIC")]), "unknown encoding"),
        (edited(TEMPLATE, &[("\"1 3\"", "\"3..1\"")]), "lists no slots"),
        (edited(TEMPLATE, &[("V2.3", "../x")]), "which version"),
    ] {
        assert_refused(describe("", template.as_bytes(), &[(1, 8, 8)]), words);
    }
    assert_refused(describe("", b"<a>\xfc</a>", &[(1, 8, 8)]), "not valid UTF-8");
    assert_refused(describe("", b"\xff\xfe<\0a", &[(1, 8, 8)]), "not valid UTF-16");
}

#[test]
fn the_loader_names_the_file_and_stops_at_the_limit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("supplier.xml");
    assert!(load_template(&path).unwrap_err().to_string().contains("supplier.xml: cannot be read"));
    std::fs::write(&path, TEMPLATE).unwrap();
    assert_eq!(load_template(&path).unwrap(), TEMPLATE.as_bytes());
    #[cfg(unix)]
    assert!(load_template("/dev/zero").unwrap_err().to_string().contains("larger than 32 MB"));
}
