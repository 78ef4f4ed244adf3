// What the examples in the API docs run on: a module that returns `speed` as `setpoint`.

use std::{
    io,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use fieldbus_core::{
    Device, Port, Registry,
    link::{Connector, Transport},
};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

include!("loopback.rs");

pub fn parts() -> Result<(Registry, Port, Profile)> {
    let profile = "
        to_plc = [{ name = 'speed', type = 'u16' }]
        from_plc = [{ name = 'setpoint', type = 'u16' }]
        parameter = [{ name = 'ramp_ms', type = 'u16', default = 500, min = 10 }]";
    let port = Port::new("silent", Arc::new(Silent));
    Ok((Registry::new().with(LoopbackBackend), port, profile.parse()?))
}

pub async fn device() -> Result<Device> {
    let (registry, port, profile) = parts()?;
    let builder = Device::builder(registry, port, profile).set("speed", 1500);
    builder.runtime(tokio::runtime::Handle::current()).connect().await
}

#[derive(Debug)]
struct Silent;

#[async_trait]
impl Connector for Silent {
    async fn connect(&self, _: LineSettings) -> Result<Box<dyn Transport>> {
        Ok(Box::new(Self))
    }
}

impl Transport for Silent {
    fn set_line(&mut self, _: LineSettings) -> io::Result<()> {
        Ok(())
    }
}

impl AsyncRead for Silent {
    fn poll_read(self: Pin<&mut Self>, _: &mut Context, _: &mut ReadBuf) -> Poll<io::Result<()>> {
        Poll::Pending
    }
}

impl AsyncWrite for Silent {
    fn poll_write(self: Pin<&mut Self>, _: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
