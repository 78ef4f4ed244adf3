use std::{sync::Arc, time::Duration};

use fieldbus_core::{
    LineSettings, Link, Parity, Port,
    capture::{Capture, Recorder, Replay},
    link::{Pin, Wake},
};
use tokio::time::{Instant, sleep};

use crate::{VERSION_1, assert_fails};

const LINE: LineSettings = LineSettings::new(115_200, Parity::None);

fn replay(capture: &Capture) -> (Arc<Replay>, Port) {
    let replay = Arc::new(Replay::new(capture).unwrap());
    (replay.clone(), Port::new("/dev/ttyUSB0", replay).with_modem_pins())
}

async fn open(text: &str) -> (Arc<Replay>, Link) {
    let (replay, port) = replay(&text.parse().unwrap());
    (replay, port.open(LINE).await.unwrap())
}

async fn wait(link: &mut Link) -> Wake {
    link.wait(&mut [0; 16], Instant::now() + Duration::from_secs(1), true).await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn recording_a_replay_gives_the_capture_again() {
    let capture = VERSION_1.parse::<Capture>().unwrap().only_port("/dev/ttyUSB0").unwrap();
    let (replay, port) = replay(&capture);
    let file = tempfile::NamedTempFile::new().unwrap();
    let recorder = Arc::new(Recorder::create(file.path()).unwrap());
    let port = port.with_tap(recorder.clone());
    let pause = |millis| sleep(Duration::from_millis(millis));

    let host = async {
        let mut link = port.open(LINE).await.unwrap();
        pause(1).await;
        link.send(&[0x05, 0x03, 0x01, 0x02, 0x0b]).await.unwrap();
        for wake in [Wake::Bytes(2), Wake::Bytes(3), Wake::Interrupt] {
            assert_eq!(wait(&mut link).await, wake);
        }
        link.set_pin(Pin::Ack, true).await.unwrap();
        pause(1).await;
        assert_eq!(wait(&mut link).await, Wake::Bytes(4));
        link.set_pin(Pin::Ack, false).await.unwrap();
        pause(8).await;
        link.pulse_reset().await.unwrap();
        let slow = LineSettings::new(9600, Parity::Even);
        link.set_line(slow).await.unwrap();
        drop(link);
        pause(10).await;
        let mut link = port.open(slow).await.unwrap();
        link.send(&[0x03, 0x00, 0x03]).await.unwrap();
        assert_eq!(wait(&mut link).await, Wake::Bytes(1));
    };
    let start = Instant::now();
    let played = async {
        replay.played().await;
        start.elapsed()
    };
    assert_eq!(tokio::join!(played, host).0, Duration::from_millis(64));
    replay.finish().unwrap();
    recorder.finish().unwrap();

    let timed = |capture: &Capture| -> Vec<_> {
        capture.records().iter().map(|record| (record.time, record.event.clone())).collect()
    };
    assert_eq!(timed(&Capture::load(file.path()).unwrap()), timed(&capture));
}

#[tokio::test(start_paused = true)]
async fn a_reply_waits_for_the_whole_request_however_late_and_split() {
    let (replay, mut link) = open("0.0 > 01 02\n0.0 > 03\n0.25 < 81").await;
    link.send(&[1]).await.unwrap();
    assert_eq!(wait(&mut link).await, Wake::Deadline);
    link.send(&[2, 3]).await.unwrap();
    let sent = Instant::now();
    assert_eq!(wait(&mut link).await, Wake::Bytes(1));
    assert_eq!(sent.elapsed(), Duration::from_millis(250));
    replay.finish().unwrap();
}

#[tokio::test(start_paused = true)]
async fn what_an_early_host_has_gone_past_comes_at_once() {
    let (replay, mut link) = open("0 line 115200 8N1\n9 < 31\n9 > 01").await;
    link.send(&[1]).await.unwrap();
    assert_eq!(wait(&mut link).await, Wake::Bytes(1));
    replay.finish().unwrap();
}

#[tokio::test(start_paused = true)]
async fn the_first_departure_fails_the_port_and_is_reported() {
    let (replay, mut link) = open("# one\n> 01 02\n< 81").await;
    let mismatch = "line 2: the capture has `> 01 02`, but the host did `> 01 03`";
    assert_fails(link.send(&[1, 3]).await, mismatch);
    assert_fails(link.send(&[1, 2]).await, mismatch);
    replay.played().await;
    assert_fails(replay.finish(), mismatch);
    assert_fails(Port::new("again", replay).open(LINE).await, mismatch);

    let (replay, mut link) = open("> 01").await;
    assert!(link.send(&[1, 2]).await.is_err());
    assert_fails(replay.finish(), "has ended, but the host did `> 02`");

    let (replay, mut link) = open("> 01").await;
    assert!(link.set_pin(Pin::Ack, true).await.is_err());
    assert_fails(replay.finish(), "the host did `pin ack on`");

    let (replay, mut link) = open("line 115200 8N1\n> 01").await;
    assert!(link.set_line(LineSettings::new(9600, Parity::None)).await.is_err());
    assert_fails(replay.finish(), "the host did `line 9600 8N1`");
}

#[tokio::test(start_paused = true)]
async fn what_is_left_unplayed_is_reported() {
    let (replay, mut link) = open("> 01\n< 81\n> 02").await;
    link.send(&[1]).await.unwrap();
    assert_fails(replay.finish(), "line 2: the replay stopped at `< 81`, with 2 unplayed");
}

#[test]
fn a_replay_needs_exactly_one_port() {
    assert_fails(Replay::new(&VERSION_1.parse().unwrap()), "only_port");
    assert_fails(Replay::new(&"# nothing".parse().unwrap()), "no records");
}
