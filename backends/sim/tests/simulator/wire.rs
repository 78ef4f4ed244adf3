use std::time::Duration;

use fieldbus_core::{LineSettings, Parity, link::Connector};
use fieldbus_sim::{Rig, Simulator};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    time::{Instant, sleep, timeout},
};

use crate::toy::*;

#[tokio::test(start_paused = true)]
async fn each_byte_takes_its_wire_time_and_a_frame_is_one_wake_up() {
    let (sim, mut host) = open().await;
    let start = Instant::now();
    host.write_all(b"abc\n").await.unwrap();
    assert_eq!(read(&mut host).await, b"ABC\n");
    assert!((ms(8)..=ms(9)).contains(&start.elapsed()), "{:?}", start.elapsed());
    let heard = toy(&sim, |toy| toy.heard.clone());
    let micros: Vec<_> = heard.iter().map(|(_, at)| (*at - start).as_micros()).collect();
    assert_eq!(micros, [1000, 2000, 3000, 4000]);
    let counters = sim.counters();
    assert_eq!((counters.bytes_to_module, counters.frames_to_module), (4, 1));
    assert_eq!((counters.bytes_from_module, counters.frames_from_module), (4, 1));
}

#[tokio::test(start_paused = true)]
async fn a_read_gives_what_has_arrived_and_no_more() {
    let (_sim, mut host) = open().await;
    host.write_all(b"abc\n").await.unwrap();
    sleep(ms(7)).await;
    assert_eq!(read(&mut host).await, b"AB");
    assert_eq!(read(&mut host).await, b"C\n");
}

#[test]
fn both_directions_run_at_once() {
    let mut rig = Rig::new(Toy::new());
    rig.send(b"abc\ndef\n");
    assert_eq!(rig.wait(Duration::from_micros(11_999)), b"ABC\nDEF");
    assert_eq!(rig.wait(Duration::from_micros(2)), b"\n");
}

#[tokio::test(start_paused = true)]
async fn other_settings_hear_nothing_either_way() {
    let (sim, mut host) = open().await;
    for line in [FAST, LineSettings::new(SLOW.baud, Parity::Even)] {
        host.set_line(line).unwrap();
        assert_eq!(ask(&mut host, b"a\n").await, b"");
    }
    assert_eq!(toy(&sim, |toy| toy.heard.len()), 0);

    host.set_line(SLOW).unwrap();
    host.write_all(b"a\n").await.unwrap();
    host.set_line(FAST).unwrap();
    assert_eq!(drain(&mut host).await, b"");
    assert_eq!(toy(&sim, |toy| toy.heard.len()), 2);
}

#[test]
fn a_reply_leaves_at_the_speed_from_before_the_change() {
    let mut rig = Rig::new(Toy::new());
    assert_eq!(rig.exchange(b"fast\n"), b"FAST\n");
    assert_eq!(rig.simulator().line(), FAST);
    assert_eq!(rig.exchange(b"a\n"), b"A\n");
    rig.set_line(SLOW);
    assert_eq!(rig.exchange(b"a\n"), b"");
}

/// The runtime has no timers, so using one would panic.
#[test]
fn an_unpaced_loop_needs_no_timer_and_lets_other_tasks_run() {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        let (sim, mut host) = open().await;
        sim.set_paced(false);
        let other = tokio::spawn(async {});
        for _ in 0..500 {
            host.write_all(b"a\n").await.unwrap();
            assert_eq!(read(&mut host).await, b"A\n");
        }
        assert!(other.is_finished());
    });
}

#[tokio::test(start_paused = true)]
async fn a_host_that_writes_too_much_is_held_back_and_loses_nothing() {
    let (sim, mut host) = open().await;
    let start = Instant::now();
    for _ in 0..100 {
        host.write_all(&[b'x'; 100]).await.unwrap();
    }
    assert!(start.elapsed() >= ms(10_000 - 4096));
    sleep(ms(4100)).await;
    assert_eq!(toy(&sim, |toy| toy.heard.len()), 10_000);
}

#[test]
fn what_the_host_does_not_read_is_lost_as_an_overrun() {
    let mut rig = Rig::new(Toy { flood: Some(vec![1; 1000]), ..Toy::new() });
    rig.set_ack(true);
    assert_eq!(rig.wait(ms(100_001)).len(), 65_536);
    assert_eq!(rig.simulator().counters().overruns, 100_000 - 65_536);
}

#[test]
fn an_unpaced_module_that_never_stops_neither_hangs_nor_overruns() {
    let mut rig = Rig::new(Toy { flood: Some(vec![1; 10]), ..Toy::new() });
    rig.simulator().set_paced(false);
    rig.set_ack(true);
    assert!(rig.wait(ms(1000)).len() > 30_000);
    assert_eq!(rig.simulator().counters().overruns, 0);
}

#[tokio::test(start_paused = true)]
async fn the_halves_of_a_split_port_wake_each_other() {
    for paced in [true, false] {
        let (sim, host) = open().await;
        sim.set_paced(paced);
        let (mut reader, mut writer) = tokio::io::split(host);
        let reply = tokio::spawn(async move { reader.read_u8().await.unwrap() });
        sleep(ms(10)).await;
        writer.write_all(b"a\n").await.unwrap();
        assert_eq!(timeout(ms(10), reply).await.unwrap().unwrap(), b'A');
    }
}

#[test]
fn a_handle_on_another_thread_wakes_the_port_in_real_time() {
    let sim = Simulator::new(Toy::new());
    let (opened, is_open) = std::sync::mpsc::channel();
    let port = sim.clone();
    let host = std::thread::spawn(move || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
        runtime.block_on(async {
            let mut host = port.connect(SLOW).await.unwrap();
            let mut reply = [0; 4];
            let reading = timeout(ms(60_000), host.read_exact(&mut reply));
            tokio::join!(biased; reading, async { opened.send(()).unwrap() }).0.unwrap().unwrap();
            reply
        })
    });
    is_open.recv().unwrap();
    sim.send_to_host(b"ping");
    assert_eq!(&host.join().unwrap(), b"ping");
}
