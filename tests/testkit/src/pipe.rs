//! A link whose far end a test plays byte by byte.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll},
};

use fieldbus_core::{LineSettings, Link, link::Transport};
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream, ReadBuf};

/// A link with these settings, and its far end. Bytes take no time.
pub fn pipe(line: LineSettings) -> (Link, DuplexStream) {
    let (near, far) = tokio::io::duplex(4096);
    (Link::new("pipe", Box::new(Pipe(near)), line), far)
}

struct Pipe(DuplexStream);

impl AsyncRead for Pipe {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Pipe {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, bytes)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

impl Transport for Pipe {
    fn set_line(&mut self, _: LineSettings) -> io::Result<()> {
        Ok(())
    }
}
