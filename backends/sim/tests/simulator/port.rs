use std::time::Duration;

use fieldbus_core::{
    Error, Port,
    link::{Connector, ModemOutput, Wake},
};
use fieldbus_sim::{Module, Simulator};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    time::{Instant, sleep, timeout},
};

use crate::toy::*;

#[tokio::test(start_paused = true)]
async fn a_port_leads_back_to_its_simulator_and_has_its_pins() {
    let module: Box<dyn Module> = Box::new(Toy::new());
    let port = Simulator::new(module).port();
    let sim = Simulator::of(&port).unwrap();
    assert!(Simulator::of(&"rfc2217://127.0.0.1:1".parse::<Port>().unwrap()).is_none());

    let mut link = port.open(SLOW).await.unwrap();
    link.pulse_reset().await.unwrap();
    assert_eq!(toy(&sim, |toy| toy.starts), 2);
    let _request = sim.plc().start_request(3, None);
    let wake = link.wait(&mut [0], Instant::now() + ms(10), true).await;
    assert_eq!(wake.unwrap(), Wake::Interrupt);
}

#[tokio::test(start_paused = true)]
async fn the_port_opens_once_at_a_time() {
    let (sim, host) = open().await;
    assert!(matches!(sim.connect(SLOW).await, Err(Error::Open(why)) if why.contains("in use")));
    drop(host);
    assert_eq!(ask(&mut sim.connect(SLOW).await.unwrap(), b"a\n").await, b"A\n");
}

#[tokio::test(start_paused = true)]
async fn only_the_release_of_dtr_restarts_the_module() {
    let (sim, mut host) = open().await;
    host.set_output(ModemOutput::Dtr, false).unwrap();
    host.set_output(ModemOutput::Dtr, true).unwrap();
    assert_eq!(ask(&mut host, b"a\n").await, b"A\n");
    assert_eq!(sim.counters().restarts, 0);
    host.set_output(ModemOutput::Dtr, false).unwrap();
    assert_eq!(sim.counters().restarts, 1);
    host.set_output(ModemOutput::Dtr, true).unwrap();
    drop(host);
    sim.connect(SLOW).await.unwrap().set_output(ModemOutput::Dtr, false).unwrap();
    assert_eq!(toy(&sim, |toy| toy.starts), 2);
}

#[tokio::test(start_paused = true)]
async fn unplugging_wakes_the_reader_and_kills_that_port_for_good() {
    let (sim, mut host) = open().await;
    let reader = tokio::spawn(async move { (host.read_u8().await, host) });
    sleep(ms(1)).await;
    sim.unplug();
    let (result, mut old) = timeout(ms(1), reader).await.unwrap().unwrap();
    assert!(result.is_err());
    assert!(matches!(sim.connect(SLOW).await, Err(Error::Open(why)) if why.contains("unplugged")));

    sim.plug();
    let mut new = sim.connect(SLOW).await.unwrap();
    assert!(old.write_all(b"a").await.is_err());
    drop(old);
    assert_eq!(ask(&mut new, b"b\n").await, b"B\n");
    assert_eq!(sim.counters().restarts, 0);
}

#[tokio::test(start_paused = true)]
async fn a_module_without_power_stops_in_the_middle_of_a_frame() {
    let (sim, mut host) = open().await;
    host.write_all(b"abc\n").await.unwrap();
    sleep(ms(7)).await;
    sim.set_power(false);
    assert_eq!(ask(&mut host, b"d\n").await, b"AB");
    sim.set_power(true);
    assert_eq!(ask(&mut host, b"e\n").await, b"E\n");
    sim.power_cycle();
    assert_eq!(toy(&sim, |toy| toy.starts), 3);
}

#[tokio::test(start_paused = true)]
async fn another_module_takes_over_the_open_port() {
    let (sim, mut host) = open().await;
    sim.replace_module(Toy { line: FAST, ..Toy::new() });
    assert_eq!(ask(&mut host, b"a\n").await, b"");
    host.set_line(FAST).unwrap();
    assert_eq!(ask(&mut host, b"a\n").await, b"A\n");
}

#[tokio::test(start_paused = true)]
async fn a_request_comes_at_its_very_time_and_ack_overtakes_the_bytes() {
    let (sim, mut host) = open().await;
    let at = Instant::now() + Duration::from_micros(2300);
    let request = sim.plc().start_request_at(at, 3, None);
    host.write_all(b"abcdefghij").await.unwrap();
    int(&mut host).await;
    assert!((Duration::ZERO..ms(1)).contains(&Instant::now().checked_duration_since(at).unwrap()));
    assert_eq!(toy(&sim, |toy| (toy.requests[0].1, toy.requests[0].2)), (at, 2));
    assert_eq!((request.try_answer(), sim.counters().ack_latency), (None, None));

    sleep(ms(2)).await;
    host.set_output(ModemOutput::Rts, true).unwrap();
    assert_eq!(request.try_answer(), Some(Ok(vec![7])));
    assert_eq!(sim.counters().ack_latency, Some(at.elapsed()));
    assert!(toy(&sim, |toy| toy.heard.len()) < 10);
}
