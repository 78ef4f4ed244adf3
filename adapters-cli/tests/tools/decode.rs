use serde_json::Value;

use crate::{BACKENDS, PUMP, fieldbus};

const XGATE_REQUEST: &str = "7e 01 01 11 01 6e";
const XGATE_REPLY: &str = "7e 01 05 11 01 0c 00 00 00 66";

fn vector_file(backend: &str) -> String {
    format!("{}/../backends/{backend}/tests/vectors/manual.txt", env!("CARGO_MANIFEST_DIR"))
}

/// The direction and the hex of each example frame in a module's manual.
fn vectors(backend: &str) -> Vec<(&'static str, String)> {
    let text = std::fs::read_to_string(vector_file(backend)).unwrap();
    let frames = text.lines().filter_map(|line| match line.split_once(' ')? {
        (">", hex) => Some(("to_module", hex.to_owned())),
        ("<", hex) => Some(("from_module", hex.to_owned())),
        _ => None,
    });
    frames.collect()
}

fn decode(input: &str) -> (i32, Vec<Value>) {
    let outcome = fieldbus(&["decode", "--json"], input);
    (outcome.code, outcome.json())
}

/// Each finding as `kind: bytes`, with a frame's check for its kind.
fn outline(found: &[Value]) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let kind = |finding: &Value| text(finding.get("check").unwrap_or(&finding["kind"]));
    found.iter().map(|finding| format!("{}: {}", kind(finding), text(&finding["bytes"]))).collect()
}

#[track_caller]
fn assert_frames(found: &[Value], backend: &str) {
    let frames = vectors(backend);
    assert!(!frames.is_empty());
    assert_eq!(found.len(), frames.len(), "{:#?}", outline(found));
    for (found, (direction, hex)) in found.iter().zip(frames) {
        assert_eq!((&found["backend"], &found["bytes"]), (&backend.into(), &hex.as_str().into()));
        assert_eq!(found["direction"], direction, "{found}");
        let fields = found["fields"].as_array().unwrap().iter();
        let fields: Vec<_> = fields.map(|field| field["bytes"].as_str().unwrap()).collect();
        assert_eq!(fields.join(" "), hex);
    }
}

#[test]
fn each_manual_is_read_as_a_file_as_bare_lines_and_as_one_run() {
    for backend in BACKENDS {
        let outcome = fieldbus(&["decode", "--json", &vector_file(backend)], "");
        assert_eq!((outcome.code, &*outcome.stderr), (0, ""));
        assert_frames(&outcome.json(), backend);
        let hex: Vec<_> = vectors(backend).into_iter().map(|(_, hex)| hex).collect();
        for separator in ["\n", " "] {
            assert_frames(&decode(&hex.join(separator)).1, backend);
        }
        assert_frames(&decode(&hex.join(" ").replace(' ', "\n")).1, backend);
    }
}

#[test]
fn each_frame_of_the_manuals_is_recognised_alone() {
    for backend in BACKENDS {
        for (direction, hex) in vectors(backend) {
            let outcome = fieldbus(&["decode", "--json", &hex], "");
            let found = outcome.json();
            assert_eq!((outcome.code, found.len()), (0, 1), "{outcome:?}");
            let others = found[0]["alternatives"].as_array().unwrap();
            let mut readings = found.iter().chain(others);
            assert!(readings.clone().all(|reading| reading["backend"] == backend), "{outcome:?}");
            assert!(readings.any(|reading| reading["direction"] == direction), "{outcome:?}");
        }
    }
}

#[test]
fn a_bad_check_shows_the_right_one_and_exits_1() {
    for (backend, check_size) in BACKENDS.into_iter().zip([1, 1, 2]) {
        let checked = |(_, hex): &(_, String)| hex.len() > "03 00 03".len();
        for (_, hex) in vectors(backend).into_iter().filter(checked) {
            let (body, last) = hex.rsplit_once(' ').unwrap();
            let wrong = format!("{body} {:02x}", u8::from_str_radix(last, 16).unwrap() ^ 0x10);
            let (code, found) = decode(&wrong);
            assert_eq!((code, outline(&found)), (1, vec![format!("bad: {wrong}")]));
            assert_eq!(found[0]["backend"], backend);
            assert_eq!(found[0]["right_check"], hex.split_at(hex.len() + 1 - 3 * check_size).1);
        }
    }
    let outcome = fieldbus(&["decode", "7e 01 01 11 01 00"], "");
    assert!(outcome.stdout.contains("bad, should be 6e"), "{outcome:?}");
}

#[test]
fn hex_is_taken_as_people_paste_it() {
    let expected = fieldbus(&["decode", XGATE_REQUEST], "").stdout;
    assert!(expected.starts_with("xgate, to module: "), "{expected}");
    for words in
        ["7E 01 01 11 01 6E", "0x7e,0x01,0x01,0x11,0x01,0x6e", "7e010111016e", "> 7e01 0111 016e"]
    {
        let arguments: Vec<_> = ["decode"].into_iter().chain(words.split(' ')).collect();
        assert_eq!(fieldbus(&arguments, "").stdout, expected);
    }
}

#[test]
fn an_ambiguous_frame_says_so_until_its_direction_is_given() {
    let frame = "7e 11 02 11 08 01 75";
    assert!(
        fieldbus(&["decode", frame], "").stdout.contains("ambiguous: may be xgate, from module")
    );
    let decided = fieldbus(&["decode", "--direction", "from-module", frame], "").stdout;
    assert!(
        decided.starts_with("xgate, from module") && !decided.contains("ambiguous"),
        "{decided}"
    );
}

#[test]
fn junk_and_a_cut_frame_do_not_hide_the_frames_after_them() {
    let cut = "7e 01 05 11 01 0c";
    let (code, found) =
        decode(&format!("ff 00 {XGATE_REQUEST} {cut} {XGATE_REQUEST}\n83\n{XGATE_REPLY} 7e"));
    let request = format!("good: {XGATE_REQUEST}");
    let (cut, reply) = (format!("junk: {cut}"), format!("good: {XGATE_REPLY}"));
    // Alone, 83 is a DN-1022's reply; here the other frames speak against that.
    assert_eq!(
        outline(&found),
        ["junk: ff 00", &request, &cut, &request, "junk: 83", &reply, "junk: 7e"]
    );
    assert_eq!(code, 0);
}

#[test]
fn a_frame_is_joined_across_the_lines_of_its_own_port_and_direction() {
    let capture = "fieldbus-capture 1\nport a\n0.1 line 115200 8E1\n0.2 < f0 06 00 03\n\
                   0.3 > 03 06 0b c0 00 00 00 01 a6 b4\nport b\n0.4 < 83\nport a\n0.5 < 00 04 02 01 ec 2e\n";
    let (code, found) = decode(capture);
    assert_eq!((code, &found[0]["text"]), (0, &"line 115200 8E1".into()));
    let frames = [
        "good: f0 06 00 03 00 04 02 01 ec 2e",
        "good: 03 06 0b c0 00 00 00 01 a6 b4",
        "absent: 83",
    ];
    assert_eq!(outline(&found[1..]), frames);
    assert_eq!((&found[1]["line"], &found[1]["time"]), (&4.into(), &0.2.into()));
    assert_eq!(found[3]["port"], "b");
}

#[test]
fn a_capture_of_a_real_run_decodes_whole() {
    let folder = tempfile::tempdir().unwrap();
    for backend in BACKENDS {
        let (port, path) = (format!("sim:{backend}"), folder.path().join(backend));
        let path = path.to_str().unwrap();
        fieldbus(&["bench", &port, "-p", PUMP, "--duration", "100ms", "--capture", path], "");
        let outcome = fieldbus(&["decode", "--json", path], "");
        let found = outcome.json();
        // The run may end in the middle of a frame that the module sends unasked.
        let whole = &found[..found.len() - 1];
        assert!(
            whole.len() > 6 && whole.iter().all(|finding| finding["kind"] != "junk"),
            "{found:?}"
        );
        assert!(whole.iter().filter(|finding| finding["backend"] == backend).count() > 6);
        assert_eq!(outcome.code, 0);
    }
}

#[test]
fn bad_input_exits_2_and_says_where() {
    for (arguments, input, message) in [
        (&["decode"][..], "# one\n83\n7e 0g\n", "line 3: `0g` is not hex"),
        (&["decode", "-"], "83\n> 7e 0\n", "standard input: line 2: `0` is not hex"),
        (&["decode", "7e", "\x1b[2J"], "", "`\\u{1b}` is not hex"),
        (&["decode", "no/such.txt"], "", "cannot read no/such.txt"),
        (&["decode", "--backend", "xgat", "83"], "", "did you mean `xgate`"),
        (&["decode", "--capture", "run.txt"], "", "fieldbus decode FILE"),
        (&["decode"], "# nothing\n", "no bytes"),
    ] {
        let outcome = fieldbus(arguments, input);
        assert!(outcome.code == 2 && outcome.stderr.contains(message), "{outcome:?}");
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn bytes_that_are_no_frame_of_the_named_backend_exit_1() {
    let outcome = fieldbus(&["decode", "--backend", "dn1022", XGATE_REPLY], "");
    assert!(outcome.code == 1 && outcome.stderr.contains("no whole frame"), "{outcome:?}");
}
