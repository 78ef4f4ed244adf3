use std::time::Duration;

use fieldbus_core::{Error, LineSettings, Parity, Port, link::Wake};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    task::coop,
    time::Instant,
};
use tokio_serial::{SerialPort, SerialStream};

use crate::{LINE, assert_mentions, much_later, open_error, receive};

struct Terminal {
    far_end: SerialStream,
    near_end: SerialStream,
    port: Port,
}

fn terminal() -> Terminal {
    let (far_end, near_end) = SerialStream::pair().unwrap();
    Terminal { port: near_end.name().unwrap().parse().unwrap(), far_end, near_end }
}

#[tokio::test]
async fn every_byte_passes_both_ways_and_stale_input_does_not() {
    let mut terminal = terminal();
    terminal.far_end.write_all(b"stale").await.unwrap();
    terminal.near_end.readable().await.unwrap();
    let mut link = terminal.port.open(LineSettings::new(9600, Parity::Even)).await.unwrap();

    let bytes: Vec<u8> = (0..=255).collect();
    link.send(&bytes).await.unwrap();
    let mut heard = [0; 256];
    terminal.far_end.read_exact(&mut heard).await.unwrap();
    assert_eq!(heard[..], bytes);
    terminal.far_end.write_all(&bytes).await.unwrap();
    assert_eq!(receive(&mut link, 256).await, bytes);
}

#[tokio::test]
async fn a_speed_change_waits_for_the_bytes_before_it() {
    let mut terminal = terminal();
    let mut link = terminal.port.open(LineSettings::new(1200, Parity::None)).await.unwrap();
    tokio::time::pause();
    let start = Instant::now();
    link.send(&[0x55; 120]).await.unwrap();
    assert!(tokio::time::timeout(Duration::from_millis(900), link.set_line(LINE)).await.is_err());
    assert_eq!(terminal.near_end.baud_rate().unwrap(), 1200);

    // The cancelled change still comes before the next frame.
    link.send(&[0xaa]).await.unwrap();
    assert!(start.elapsed() >= Duration::from_secs(1));
    assert_eq!(terminal.near_end.baud_rate().unwrap(), 115_200);
    let mut heard = [0; 121];
    terminal.far_end.read_exact(&mut heard).await.unwrap();
    assert_eq!(heard[119..], [0x55, 0xaa]);
}

#[tokio::test]
async fn waiting_bytes_are_read_though_the_task_has_used_up_its_turn() {
    let mut terminal = terminal();
    let mut link = terminal.port.open(LINE).await.unwrap();
    terminal.far_end.write_all(b"ab").await.unwrap();
    assert_eq!(receive(&mut link, 1).await, b"a");
    while coop::has_budget_remaining() {
        coop::consume_budget().await;
    }
    assert_eq!(link.wait(&mut [0], Instant::now(), false).await.unwrap(), Wake::Bytes(1));
}

#[tokio::test]
async fn a_hang_up_is_an_error() {
    let terminal = terminal();
    let mut link = terminal.port.open(LINE).await.unwrap();
    drop(terminal);
    assert!(matches!(link.wait(&mut [0], much_later(), false).await, Err(Error::Io(_))));
    assert!(matches!(link.send(&[1]).await, Err(Error::Io(_))));
}

#[tokio::test]
async fn a_port_has_one_user_at_a_time() {
    let terminal = terminal();
    let link = terminal.port.open(LINE).await.unwrap();
    assert_mentions(&open_error(terminal.port.name()).await, "in use");
    drop(link);
    terminal.port.open(LINE).await.unwrap();
}

#[tokio::test]
async fn what_is_no_port_is_explained_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("notes");
    assert_mentions(&open_error(file.to_str().unwrap()).await, "does not exist");
    std::fs::write(&file, "text").unwrap();
    for path in [&file, folder.path()] {
        assert_mentions(&open_error(path.to_str().unwrap()).await, "not a serial port");
    }
    assert_eq!(std::fs::read(&file).unwrap(), b"text");
}

#[tokio::test]
async fn pins_that_the_port_lacks_are_refused_on_opening() {
    let terminal = terminal();
    let name = terminal.port.name();
    for pins in ["int=cts,ack=rts", "reset=not-dtr"] {
        assert_mentions(&open_error(&format!("{name},{pins}")).await, "no modem lines");
    }
    let remedy = if cfg!(feature = "gpio") { "gpioinfo" } else { "--features gpio" };
    assert_mentions(&open_error(&format!("{name},reset=gpiochip4000000000:1")).await, remedy);
    assert_eq!(terminal.port.latency_timer(), None);
}
