use std::sync::Arc;

use fieldbus_core::{
    Error, LineSettings, Parity, Port,
    link::{Pin, Wake},
    text::parse_hex,
};
use fieldbus_sim::serve::Rfc2217Server;
use tokio::{io::AsyncWriteExt, net::TcpStream};

use crate::{EVEN, Inverter, PLAIN, assert_inverts, eventually, exchange, heard, inverter};
use crate::{listen, much_later};

#[tokio::test]
async fn the_module_hears_only_its_own_speed_and_parity() {
    let simulator = inverter(EVEN);
    let mut link = listen(&simulator).await.open(PLAIN).await.unwrap();
    link.send(&[1]).await.unwrap();
    link.set_line(LineSettings::new(9600, Parity::Even)).await.unwrap();
    link.send(&[2]).await.unwrap();
    link.set_line(EVEN).await.unwrap();
    assert_eq!(exchange(&mut link, &[3]).await, [!3]);
    assert_eq!(heard(&simulator), [3]);
    assert_inverts(&mut link).await;
}

#[tokio::test]
async fn other_data_bits_stop_bits_or_parities_are_not_heard() {
    let simulator = inverter(PLAIN);
    let port = listen(&simulator).await;
    let mut client = TcpStream::connect(port.name().replace("rfc2217://", "")).await.unwrap();
    let script = "fffa2c010000e100fff0 01  fffa2c0207fff0 02 fffa2c0208fff0
                  fffa2c0402fff0 03 fffa2c0401fff0  fffa2c0304fff0 04 fffa2c0301fff0 05";
    client.write_all(&parse_hex(script).unwrap()).await.unwrap();
    eventually(async || heard(&simulator).contains(&5)).await;
    assert_eq!(heard(&simulator), [1, 5]);
}

#[tokio::test]
async fn all_three_pins_travel() {
    let simulator = inverter(PLAIN);
    let starts = || simulator.with_module(|module: &mut Inverter| module.starts).unwrap();
    let mut link = listen(&simulator).await.with_modem_pins().open(PLAIN).await.unwrap();
    for _ in 0..3 {
        link.set_pin(Pin::Ack, true).await.unwrap();
        assert_eq!(link.wait(&mut [0], much_later(), true).await.unwrap(), Wake::Interrupt);
        link.set_pin(Pin::Ack, false).await.unwrap();
        // The release of INT is ahead of this reply.
        exchange(&mut link, &[1]).await;
        let now = tokio::time::Instant::now();
        assert_eq!(link.wait(&mut [0], now, true).await.unwrap(), Wake::Deadline);
    }
    assert_eq!(starts(), 1);
    link.pulse_reset().await.unwrap();
    eventually(async || starts() == 2).await;
}

#[tokio::test]
async fn one_client_is_served_at_a_time_and_may_come_back_at_once() {
    let port = listen(&inverter(PLAIN)).await;
    for _ in 0..20 {
        assert_inverts(&mut port.open(PLAIN).await.unwrap()).await;
    }
    let mut first = port.open(PLAIN).await.unwrap();
    assert!(port.open(PLAIN).await.unwrap_err().to_string().contains("in use"));
    assert_inverts(&mut first).await;
}

#[tokio::test]
async fn an_unplugged_module_takes_the_connection_with_it() {
    let simulator = inverter(PLAIN);
    let port = listen(&simulator).await;
    let mut link = port.open(PLAIN).await.unwrap();
    simulator.unplug();
    assert!(matches!(link.wait(&mut [0], much_later(), false).await, Err(Error::Io(_))));
    assert!(matches!(port.open(PLAIN).await, Err(Error::Open(_))));
    simulator.plug();
    assert_inverts(&mut port.open(PLAIN).await.unwrap()).await;
}

#[tokio::test]
async fn a_taken_address_is_explained() {
    let module = Arc::new(inverter(PLAIN));
    let first = Rfc2217Server::bind(([127, 0, 0, 1], 0).into(), module.clone()).await.unwrap();
    let error = Rfc2217Server::bind(first.local_addr(), module).await.unwrap_err();
    assert!(error.to_string().contains("give a free port"), "{error}");
}

#[tokio::test]
async fn ipv6_works_where_the_machine_has_it() {
    let address = (std::net::Ipv6Addr::LOCALHOST, 0).into();
    let Ok(server) = Rfc2217Server::bind(address, Arc::new(inverter(PLAIN))).await else {
        return eprintln!("not run: this machine has no IPv6 loopback");
    };
    let port: Port = format!("rfc2217://{}", server.local_addr()).parse().unwrap();
    tokio::spawn(server.run());
    assert_inverts(&mut port.open(PLAIN).await.unwrap()).await;
}
