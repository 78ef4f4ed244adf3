//! Serves a page of live values over HTTP, on a socket of a GS20-PN.
//!
//! ```text
//! cargo run -p fieldbus-adapters --example http_server -- sim:gs20 8080
//! curl http://127.0.0.1:8080/
//! ```

use std::{error::Error, io, process::ExitCode, time::Duration};

use fieldbus_adapters::{
    Device, Profile,
    gs20::{Sockets, TcpListener, TcpStream},
};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    task::JoinSet,
    time::{sleep, timeout},
};

const LONGEST_REQUEST: u64 = 4096;
const DEADLINE: Duration = Duration::from_secs(5);
const MOST_CONNECTIONS: usize = 8;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let parsed = match arguments.as_slice() {
        [port, number] => port.to_str().zip(number.to_str().and_then(|text| text.parse().ok())),
        _ => None,
    };
    let Some((port, tcp_port @ 1..)) = parsed else {
        eprintln!("usage: http_server PORT TCP_PORT, as in: http_server sim:gs20 8080");
        return ExitCode::from(2);
    };
    let Err(error) = run(port, tcp_port).await;
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

async fn run(port: &str, tcp_port: u16) -> Result<std::convert::Infallible, Box<dyn Error>> {
    let profile = Profile::from_toml(include_str!("pump.toml"))?;
    let device = fieldbus_adapters::connect(port, profile).await?;
    let mut listener = listen(&device, tcp_port).await?;
    loop {
        println!("listening on port {tcp_port} of the module");
        eprintln!("the listener has ended: {}", serve(&device, listener).await);
        // A module that restarts loses its sockets; the device sets it up again by itself.
        listener = loop {
            sleep(Duration::from_secs(1)).await;
            match listen(&device, tcp_port).await {
                Ok(listener) => break listener,
                Err(error) => eprintln!("cannot listen yet: {error}"),
            }
        };
    }
}

async fn listen(device: &Device, tcp_port: u16) -> Result<TcpListener, Box<dyn Error>> {
    Ok(Sockets::of(device).await?.listen(tcp_port).await?)
}

async fn serve(device: &Device, listener: TcpListener) -> io::Error {
    let mut connections = JoinSet::new();
    loop {
        if connections.len() == MOST_CONNECTIONS {
            connections.join_next().await;
        }
        let (device, stream) = match listener.accept().await {
            Ok(stream) => (device.clone(), stream),
            Err(error) => return error,
        };
        connections.spawn(async move {
            let outcome = timeout(DEADLINE, answer(&device, stream)).await;
            if let Err(error) = outcome.unwrap_or_else(|late| Err(late.into())) {
                eprintln!("a connection failed: {error}");
            }
        });
    }
}

async fn answer(device: &Device, mut stream: TcpStream) -> io::Result<()> {
    let request = read_request(&mut stream).await?;
    let words: Option<Vec<_>> = request.as_ref().map(|line| line.split(' ').collect());
    let (status, body) = match words.as_deref() {
        Some(["GET", "/", _]) => ("200 OK", page(device)),
        Some(["GET", _, _]) => ("404 Not Found", String::new()),
        Some([_, _, _]) => ("501 Not Implemented", String::new()),
        _ => ("400 Bad Request", String::new()),
    };
    let response = format!(
        "HTTP/1.1 {status}\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Length: {}\r\n\
         Cache-Control: no-store\r\nRefresh: 1\r\nConnection: close\r\n\r\n{body}",
        body.len()
    );
    stream.write_all(response.as_bytes()).await?;
    stream.close().await
}

/// The request's first line, once its head has ended. `None` if that is too long or cut short.
async fn read_request(stream: &mut TcpStream) -> io::Result<Option<String>> {
    let mut lines = BufReader::new(stream.take(LONGEST_REQUEST)).lines();
    let first = lines.next_line().await?;
    while let Some(line) = lines.next_line().await? {
        if line.is_empty() {
            return Ok(first);
        }
    }
    Ok(None)
}

fn page(device: &Device) -> String {
    let plc = device.from_plc();
    let mut page = format!(
        "state: {}\ncycles: {}\nvalid: {}\n",
        device.status().state,
        device.counters().cycles,
        plc.is_valid()
    );
    page.extend(plc.values().map(|(name, value)| format!("{name}: {value}\n")));
    page
}
