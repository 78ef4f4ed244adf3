//! The very bytes on the line, with no simulated adapter.

use fieldbus_can::{Frame, LINE, Rate, Station};
use fieldbus_core::Error;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, DuplexStream},
    time::Instant,
};

use crate::bench::{Diary, ms, numbered, serve};

fn pair() -> (Station<Diary>, DuplexStream) {
    let (link, far) = fieldbus_testkit::pipe(LINE);
    (Station::new(link), far)
}

/// Expects each request, and gives its reply.
async fn play(far: &mut DuplexStream, script: &[(&str, &str)]) {
    for (request, reply) in script {
        let mut heard = vec![0; request.len()];
        far.read_exact(&mut heard).await.unwrap();
        assert_eq!(str::from_utf8(&heard).unwrap(), *request);
        far.write_all(reply.as_bytes()).await.unwrap();
    }
}

/// A station that has opened an adapter with the rate command `set`, and got `reply` to each step.
async fn joined(rate: Rate, set: &str, reply: &str) -> (Station<Diary>, DuplexStream) {
    let (mut station, mut far) = pair();
    let (close, set) = (format!("{set}\rC\rV\r"), format!("{set}\rV\r"));
    let opening = [&close, &set, "O\rV\r"].map(|line| (line, reply));
    tokio::join!(station.join(rate, Diary::default()), play(&mut far, &opening)).0.unwrap();
    (station, far)
}

#[tokio::test(start_paused = true)]
async fn each_firmware_is_opened_with_the_commands_that_it_knows() {
    const CANABLE: &str = "16e7497-dirty github.com/normaldotcom/canable2.git\r";
    const WEACT: &str = "\rWeAct Studio V1.0.0.6_4fa52575\r";
    let scripts: [&[(&str, &str)]; 4] = [
        &[("S5\rC\rV\r", "\r\x07V1013\r"), ("S5\rV\r", "\rV1013\r"), ("O\rV\r", "\rV1013\r")],
        &[("S5\rC\rV\r", CANABLE), ("S5\rV\r", CANABLE), ("O\rV\r", CANABLE)],
        &[("S5\rC\rV\r", WEACT), ("S5\rV\r", WEACT), ("A1\rV\r", WEACT), ("O\rV\r", WEACT)],
        &[("S5\rC\rV\rS5\rO\r", "")],
    ];
    for script in scripts {
        let (mut station, mut far) = pair();
        let (joined, ()) =
            tokio::join!(station.join(Rate::K250, Diary::default()), play(&mut far, script));
        joined.unwrap();
        let frames: [Frame; 3] = ["3C2#0AFF", "002#", "705#R1"].map(|text| text.parse().unwrap());
        station.act(|_, _, out| out.extend(frames));
        serve(&mut station, 1).await.unwrap();
        play(&mut far, &[("t3C220AFF\rt0020\rr7051\r", "")]).await;
    }
}

#[tokio::test(start_paused = true)]
async fn an_adapter_that_refuses_the_rate_is_not_opened() {
    let (mut station, mut far) = pair();
    let script = [("S5\rC\rV\r", "\r\rV1013\r"), ("S5\rV\r", "\x07V1013\r")].repeat(2);
    let (joined, ()) =
        tokio::join!(station.join(Rate::K250, Diary::default()), play(&mut far, &script));
    assert!(joined.unwrap_err().to_string().contains("the bit rate"));
    drop(station);
    assert_eq!(far.read(&mut [0]).await.unwrap(), 0);
}

#[tokio::test(start_paused = true)]
async fn a_second_hosts_commands_are_passed_over_and_only_a_garbled_line_is_a_loss() {
    let (mut station, mut far) = pair();
    station.join(Rate::K125, Diary::default()).await.unwrap();
    far.write_all(b"C\rS4\r\rO\rO\rt60514").await.unwrap();
    serve(&mut station, 150).await.unwrap();
    far.write_all(b"0\rT0000060510F\rt0000\r").await.unwrap();
    serve(&mut station, 10).await.unwrap();
    assert_eq!(station.node().unwrap().losses, 0);
    far.write_all(b"t60524t0000\rsb256256\r").await.unwrap();
    serve(&mut station, 10).await.unwrap();

    let diary = station.node().unwrap();
    let frames: Vec<_> = diary.frames.iter().map(|(frame, _)| frame.to_string()).collect();
    assert_eq!((frames, diary.losses), (vec!["605#40".to_owned(), "000#".to_owned()], 1));
    assert_eq!(station.link().counters().bad_frames, 1);
    assert!(station.is_bus_off());
    drop(far);
    assert!(matches!(serve(&mut station, 10).await, Err(Error::Io(_))));
}

#[tokio::test(start_paused = true)]
async fn a_version_in_an_unknown_form_is_learnt_and_is_no_lost_frame() {
    let (mut station, mut far) = pair();
    let opening =
        ["S5\rC\rV\r", "S5\rC\rV\r", "S5\rV\r", "O\rV\r"].map(|line| (line, "slcan 2.1\r"));
    let (joined, ()) =
        tokio::join!(station.join(Rate::K250, Diary::default()), play(&mut far, &opening));
    joined.unwrap();
    let fences = [("V\r", "slcan 2.1\r"); 10];
    let (served, ()) = tokio::join!(serve(&mut station, 540), play(&mut far, &fences));
    served.unwrap();
    assert_eq!((station.is_current(), station.node().unwrap().losses), (true, 0));
}

#[tokio::test(start_paused = true)]
async fn a_cut_line_that_the_flags_complete_is_no_frame() {
    let flood = "t20541C24BF00\r".to_owned() + &"t0800\r".repeat(1023);
    for (reply, first, count, losses) in [
        ("t20541C24BF00\rt0800\rF00\rV1013\r", "205#1C24BF00", 2, 0),
        ("F00\rt20541C24BF00\rV1013\r", "205#1C24BF00", 1, 0),
        ("t20541C24BF00\rt0800\rV1013\r", "080#", 1, 1),
        (&flood, "080#", 1023, 1),
    ] {
        let (mut station, mut far) = joined(Rate::K250, "S5", "\rV1013\r").await;
        let fences = [("F\rV\r", "F00\rV1013\r"), ("F\rV\r", reply)];
        tokio::join!(serve(&mut station, 110), play(&mut far, &fences)).0.unwrap();
        let Diary { frames, losses: lost, .. } = station.node().unwrap();
        assert_eq!((&*frames[0].0.to_string(), frames.len(), *lost), (first, count, losses));
    }
}

/// `F` and `C` are hexadecimal digits.
#[tokio::test(start_paused = true)]
async fn no_command_can_complete_a_frame_whose_line_was_cut() {
    let (mut station, mut far) = joined(Rate::K250, "S5", "\rV1013\r").await;
    station.act(|_, _, out| out.extend(numbered(1)));
    let script = [("t7FF100\rV\rF\rV\r", "z\rV1013\rF00\rV1013\r"), ("F\rV\r", "F00\rV1013\r")];
    tokio::join!(serve(&mut station, 110), play(&mut far, &script)).0.unwrap();
    assert_eq!(station.link().counters().retries, 0);

    station.act(|_, _, out| out.extend(numbered(1)));
    serve(&mut station, 1).await.unwrap();
    station.leave().await.unwrap();
    play(&mut far, &[("t7FF100\rS5\rC\r", "")]).await;
}

/// A frame of one byte holds a bus of 20k for 2.75 ms, and 3.44 ms with stuffed bits.
#[tokio::test(start_paused = true)]
async fn an_adapter_that_has_refused_a_frame_gets_them_at_the_pace_of_the_bus() {
    const BURST: &str = "t7FF100\rt7FE101\rt7FD102\rt7FC103\r";
    // The bridge to SocketCAN refuses only while nobody acknowledges.
    for (version, third_and_fourth) in [("V1013\r", [5, 8]), ("V0000\r", [0, 0])] {
        let (mut station, mut far) = joined(Rate::K20, "S1", &format!("\r{version}")).await;
        station.act(|_, _, out| out.extend(numbered(4)));
        let full = [(BURST, "z\rz\rz\r\x07")];
        let (served, ()) = tokio::join!(serve(&mut station, 10), play(&mut far, &full));
        served.unwrap();

        station.act(|_, _, out| out.extend(numbered(4)));
        let (began, mut times) = (Instant::now(), Vec::new());
        let listen = async {
            for line in BURST.split_inclusive('\r') {
                play(&mut far, &[(line, "z\r")]).await;
                times.push(began.elapsed());
            }
        };
        tokio::join!(serve(&mut station, 20), listen).0.unwrap();
        assert_eq!(times[2..], third_and_fourth.map(ms), "{version}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_stray_line_end_from_a_canable_does_not_make_later_frames_fail() {
    const VERSION: &str = "b158aa7 github.com/normaldotcom/canable2.git\r";
    let (mut station, mut far) = joined(Rate::K250, "S5", VERSION).await;
    for stray in ["\r", "", ""] {
        station.act(|_, _, out| out.extend(numbered(1)));
        let script = [("t7FF100\r", stray), ("V\r", VERSION)];
        tokio::join!(serve(&mut station, 55), play(&mut far, &script)).0.unwrap();
    }
}
